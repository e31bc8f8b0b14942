"""Who gave up, and which rows are not customers."""

from dataclasses import dataclass

from ...errors import InputError
from ..tables import Column
from ..tables.table import Flags, listed, quoted
from ..tables.vocabulary import BLANK_MARKS, match_key
from . import names
from .columns import is_flag
from .options import LogOptions


@dataclass(frozen=True, eq=False)
class Outcomes:
    abandoned: Flags
    ignored: Flags
    blank: Flags
    description: str
    warnings: list[str]


def read_outcomes(column: Column, options: LogOptions) -> Outcomes:
    ignored = _matching(column, options.ignore)
    flag = is_flag(column) and _flag_means(column.name)
    blank = set() if flag else {text for text in column.texts if text in BLANK_MARKS} - ignored
    values = [text for text in column.texts if text not in ignored and text not in blank]
    if options.abandoned:
        lost = _matching(column, options.abandoned) - ignored
        if not lost:
            raise InputError(_absent(column, options.abandoned[0], "abandoned"))
    elif flag:
        lost = {text for text in values if match_key(text) in flag}
    else:
        lost = _obvious(column, values)
    served = [text for text in values if text not in lost]
    warnings = [
        _absent(column, value, setting)
        for setting, typed in (("abandoned", options.abandoned), ("ignore", options.ignore))
        for value in typed
        if not _matching(column, (value,))
    ]
    doubtful = [text for text in served if not names.SERVED.fits(text)]
    if doubtful and len(set(map(match_key, served))) > 1 and not flag:
        warnings.append(
            f"The outcomes {listed(doubtful)} were taken as served: name any that were not with "
            "`abandoned` or `ignore`."
        )
    meaning = f" ({listed(sorted(lost))} gave up)" if lost else ""
    return Outcomes(
        column.where(lost.__contains__),
        column.where(ignored.__contains__),
        column.where(blank.__contains__),
        f"outcome from {quoted(column.name)}{meaning}",
        warnings,
    )


def _flag_means(header: str) -> frozenset[str]:
    """The values for giving up, in a column of yes and no."""
    if names.ABANDONED_FLAG.fits(header):
        return names.YES
    return names.NO if names.ANSWERED_FLAG.fits(header) else frozenset()


def _matching(column: Column, typed: tuple[str, ...]) -> set[str]:
    """In any case or spacing; but -1 is not 1."""
    wanted = set(map(_spelling, typed))
    return {text for text in column.texts if _spelling(text) in wanted}


def _spelling(text: str) -> str:
    return match_key(text) if any(map(str.isalpha, text)) else text.strip()


def _obvious(column: Column, values: list[str]) -> set[str]:
    lost = {text for text in values[:200] if names.GAVE_UP.fits(text)}
    if len(values) > 200 or not all(text in lost or names.SERVED.fits(text) for text in values):
        raise InputError(
            f"{column.source}: {quoted(column.name)} holds {listed(values)}: say which mean "
            "giving up with `abandoned`, and which are not customers with `ignore`."
        )
    return lost


def _absent(column: Column, value: str, setting: str) -> str:
    return (
        f"{column.source}: no row has the `{setting}` value {quoted(value)} in "
        f"{quoted(column.name)}, which holds {listed(column.texts)}."
    )
