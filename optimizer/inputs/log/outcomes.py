"""Reads from a log's column of outcomes who gave up, and which rows are not customers."""

from dataclasses import dataclass

from ...errors import InputError, doubt
from ..tables import Column
from ..tables.table import Flags, listed, quoted
from ..tables.vocabulary import BLANK_MARKS, match_key
from . import names
from .columns import is_flag
from .options import LogOptions


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Flags for each row of a log, and how they were read."""

    abandoned: Flags
    ignored: Flags  # not customers, by the `ignore` setting
    blank: Flags  # with no outcome
    description: str
    warnings: list[str]


def read_outcomes(column: Column, options: LogOptions) -> Outcomes:
    """Classify each row by the `abandoned` and `ignore` settings, or else by the usual words."""
    ignored = _matching(column, options.ignore)
    abandoning_flags = is_flag(column) and _abandoning_flags(column.name)
    blank = (
        set()
        if abandoning_flags
        else {text for text in column.texts if text in BLANK_MARKS} - ignored
    )
    values = [text for text in column.texts if text not in ignored and text not in blank]
    if options.abandoned:
        abandoned = _matching(column, options.abandoned) - ignored
        if not abandoned:
            raise InputError(_no_such_value(column, options.abandoned[0], "abandoned"))
    elif abandoning_flags:
        abandoned = {text for text in values if match_key(text) in abandoning_flags}
    else:
        abandoned = _recognised_abandonments(column, values)
    served = [text for text in values if text not in abandoned]
    warnings = [
        _no_such_value(column, value, setting)
        for setting, typed in (("abandoned", options.abandoned), ("ignore", options.ignore))
        for value in typed
        if not _matching(column, (value,))
    ]
    doubtful = [text for text in served if not names.SERVED.fits(text)]
    if doubtful and len(set(map(match_key, served))) > 1 and not abandoning_flags:
        warnings.append(
            f"The outcomes {listed(doubtful)} were taken as served: name any that were not with "
            "`abandoned` or `ignore`."
        )
    meaning = f" ({listed(sorted(abandoned))} gave up)" if abandoned else ""
    return Outcomes(
        column.where(abandoned.__contains__),
        column.where(ignored.__contains__),
        column.where(blank.__contains__),
        f"outcome from {quoted(column.name)}{meaning}",
        warnings,
    )


def _abandoning_flags(header: str) -> frozenset[str]:
    """Return the values that mean giving up in a yes-or-no column with this header."""
    if names.ABANDONED_FLAG.fits(header):
        return names.YES
    return names.NO if names.ANSWERED_FLAG.fits(header) else frozenset()


def _matching(column: Column, typed: tuple[str, ...]) -> set[str]:
    """Return the column's values that the user typed, in any case or spacing."""
    wanted = set(map(_spelling, typed))
    return {text for text in column.texts if _spelling(text) in wanted}


def _spelling(text: str) -> str:
    """Return a value's form for comparison. Numbers keep their signs, so that -1 is not 1."""
    return match_key(text) if any(map(str.isalpha, text)) else text.strip()


def _recognised_abandonments(column: Column, values: list[str]) -> set[str]:
    """Return the values that mean giving up, or raise if any value's meaning is unknown."""
    abandoned = {text for text in values[:200] if names.GAVE_UP.fits(text)}
    if len(values) > 200 or not all(
        text in abandoned or names.SERVED.fits(text) for text in values
    ):
        raise doubt(
            f"{column.source}: {quoted(column.name)} holds {listed(values)}: say which mean "
            "giving up with `abandoned`, and which are not customers with `ignore`.",
            abandoned=values[:200],
            ignore=values[:200],
        )
    return abandoned


def _no_such_value(column: Column, value: str, setting: str) -> str:
    return (
        f"{column.source}: no row has the `{setting}` value {quoted(value)} in "
        f"{quoted(column.name)}, which holds {listed(column.texts)}."
    )
