"""Works out the total wait in an interval report, and checks it against the other columns.

Patience needs the waits of all callers. The average speed of answer (ASA) covers only those who
were answered, so it serves only together with the mean time to abandon.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ... import formatting
from ...errors import InputError
from ..tables import Column, Table, parse_durations
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..timeseries.headers import AVERAGED, SUMMED
from . import names
from .agreement import means_differ, mostly
from .columns import report_columns, value_columns
from .durations import lacks_unit
from .options import LogOptions
from .report_checks import ROUNDING

_MIN_PATIENCE = 20  # seconds; less is more likely a wrong unit
_RINGING = 10  # seconds, which a speed of answer may count and a wait may not


@dataclass(frozen=True, eq=False)
class TotalWait:
    """The time that all callers together waited in each row, and where it came from."""

    seconds: Floats | None  # None if the columns lack it or contradict each other; NaN for a cell
    description: str
    warnings: list[str]
    of_served: Floats | None = None  # the part of it that those who were answered waited
    why_no_patience: str = ""  # a message for the user, if some gave up and no column has waits


def total_wait(
    table: Table, options: LogOptions, offered: Floats, abandoned: Floats | None
) -> TotalWait:
    """Return the total wait, from ASA and the time to abandon, or from a mean over all callers."""
    speeds = value_columns(table, names.ANSWER_SPEED)
    to_abandon = value_columns(table, names.MEAN_WAIT_TO_ABANDON)
    means = [column for column in value_columns(table, names.MEAN_WAIT) if column not in speeds]
    lost = np.zeros_like(offered) if abandoned is None else abandoned
    if not options.wait and len(speeds) == len(to_abandon) == 1:
        waits = _from_both_groups(speeds[0], to_abandon[0], means, offered, lost)
    elif options.wait or means:
        meaning = "the mean wait of all callers"
        (mean,) = report_columns(table, [options.wait], means, meaning, "wait")
        waits = _from_mean(table, mean, speeds, offered, lost, chosen=bool(options.wait))
    else:
        origin = f"speed of answer from {quoted(speeds[0].name)}" if speeds else ""
        waits = TotalWait(None, origin, [], why_no_patience=_no_waits(speeds) if lost.any() else "")
    for speed in speeds[:1]:
        with suppress(InputError):
            return replace(waits, of_served=_row_totals(speed, np.maximum(offered - lost, 0)))
    return waits


def _no_waits(speeds: list[Column]) -> str:
    cause = "No column has the waits"
    if speeds:
        cause = f"{quoted(speeds[0].name)} leaves out those who gave up"
    return (
        f"{cause}, so patience cannot be measured: add the mean time to abandon beside the speed "
        "of answer, or name the mean wait of all callers with `wait`."
    )


def _from_both_groups(
    speed: Column, to_abandon: Column, means: list[Column], offered: Floats, abandoned: Floats
) -> TotalWait:
    """Add the waits of the answered to those of the abandoned, and warn of `means` that differ."""
    parts = [_total(speed, np.maximum(offered - abandoned, 0)), _total(to_abandon, abandoned)]
    total = parts[0] + parts[1]
    both = f"{quoted(speed.name)} and {quoted(to_abandon.name)}"
    warnings = [
        f"{quoted(mean.name)} does not agree with {both}, which were used: name it with "
        "`wait` if it is the mean wait of all callers."
        for mean in means
        if _says_all(mean) and _totals_differ(_total(mean, offered), total, offered)
    ]
    warnings += _empty_cell_warning(speed, parts[0]) + _empty_cell_warning(to_abandon, parts[1])
    return TotalWait(total, f"waits from {both}", warnings)


def _totals_differ(first: Floats, second: Floats, offered: Floats) -> bool:
    """Return whether two total waits differ, in the rows that have both."""
    known = ~np.isnan(first + second)
    return means_differ(first[known].sum(), second[known].sum(), tolerance=offered[known].sum())


def _from_mean(
    table: Table,
    mean: Column,
    speeds: list[Column],
    offered: Floats,
    abandoned: Floats,
    *,
    chosen: bool,
) -> TotalWait:
    """Use a mean wait of all callers, unless it is contradicted and the user did not choose it."""
    total, name = _total(mean, offered), quoted(mean.name)
    if abandoned.any() and not (total > 0).any():
        raise InputError(f"{table.source}: some gave up, but {name} has no waits.")
    origin = f"wait from {name}"
    warnings = _empty_cell_warning(mean, total)
    other_speeds = [speed for speed in speeds if speed is not mean]
    if finding := _contradiction(table, mean, other_speeds, offered, abandoned):
        if chosen:
            warning = f"{finding} It was used, since `wait` names it: check it."
            return TotalWait(total, origin, [warning, *warnings])
        remedy = "add the mean time to abandon, or name the mean wait of all callers with `wait`"
        return TotalWait(None, origin, [f"{finding} So it was not used: {remedy}."])
    if not (_says_all(mean) or (chosen and mean not in speeds)):
        warnings.append(f"{name} must cover all callers, not just those who were answered.")
    if lacks_unit(mean) and np.nansum(total) < _MIN_PATIENCE * abandoned[~np.isnan(total)].sum():
        warnings.append(
            f"{name} was read as seconds, which makes patience very short: if it is in minutes, "
            "add (min) to its header."
        )
    return TotalWait(total, origin, warnings)


def _says_all(column: Column) -> bool:
    """Return whether a header has the word "all", other than inside "call"."""
    return "all" in match_key(column.name).replace("call", "")


def _total(column: Column, counts: Floats) -> Floats:
    """Return each row's total seconds, which are NaN if a row with callers has no wait."""
    seconds = _row_totals(column, counts)
    return np.where(counts > 0, seconds, np.nan_to_num(seconds))


def _empty_cell_warning(column: Column, total: Floats) -> list[str]:
    """Warn of the rows that have callers and no wait, which is not a wait of zero."""
    if not (empty := np.isnan(total)).any():
        return []
    more = f", with {empty.sum() - 1:,} more like it" if empty.sum() > 1 else ""
    return [
        f"{column.place(int(empty.argmax()))} gives no wait, though the row has callers, and was "
        f"left out of the waits{more}."
    ]


def _row_totals(column: Column, counts: Floats) -> Floats:
    """Return each row's total seconds, from a column of totals or of means over `counts`."""
    seconds, header = parse_durations(column), match_key(column.name)
    return seconds if SUMMED.search(header) and not AVERAGED.search(header) else seconds * counts


def _contradiction(
    table: Table, wait: Column, speeds: list[Column], offered: Floats, abandoned: Floats
) -> str | None:
    """Say why a column cannot be the mean wait of all callers, if another column shows that."""
    waited = _row_totals(wait, offered)
    for speed in speeds:
        with suppress(InputError):
            answered = _row_totals(speed, np.maximum(offered - abandoned, 0))
            if cause := _contradiction_by_speed(waited, answered, offered, abandoned):
                return f"{quoted(wait.name)} does not agree with {quoted(speed.name)}: {cause}."
    for longest in names.LONGEST_WAIT.among(table.columns):
        with suppress(InputError):
            upper_bound = (parse_durations(longest) + ROUNDING) * offered
            beyond = (waited > upper_bound)[(offered > 0) & ~np.isnan(upper_bound)]
            if longest is not wait and beyond.sum() * 2 > len(beyond):
                return f"{quoted(wait.name)} is mostly longer than {quoted(longest.name)}."
    return None


def _contradiction_by_speed(
    waited: Floats, answered: Floats, offered: Floats, abandoned: Floats
) -> str | None:
    """Say why the total waits of all callers and of the answered conflict, if they do.

    Their difference is the total wait of those who gave up, which must be plausible.
    """
    known = ~np.isnan(waited + answered) & (offered > abandoned)
    waited, answered, offered, lost = (
        values[known] for values in (waited, answered, offered, abandoned)
    )
    if not lost.any():
        return None
    none_lost = lost == 0
    if offered[none_lost].sum() >= 30:
        first, second = (
            values[none_lost].sum() / offered[none_lost].sum() for values in (waited, answered)
        )
        if means_differ(first, second, _RINGING):
            return (
                f"where nobody gave up they should be equal, but are "
                f"{formatting.duration(first)} and {formatting.duration(second)}"
            )
    if mostly(np.isclose(waited / offered, answered / (offered - lost))[~none_lost]):
        return "it is the same even where callers gave up, so it leaves them out"
    speed = answered.sum() / (offered - lost).sum()
    lost_wait = waited.sum() - answered.sum()
    if lost_wait < 0 and means_differ(waited.sum(), answered.sum(), ROUNDING * offered.sum()):
        return "all callers together would have waited less than those who were answered"
    if lost_wait - _RINGING * offered.sum() > (10 * speed + 120) * lost.sum():
        return (
            f"those who gave up would have waited {formatting.duration(lost_wait / lost.sum())} "
            f"each, and those who were answered {formatting.duration(speed)}"
        )
    return None
