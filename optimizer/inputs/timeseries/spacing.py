"""Works out how long each row lasts, and refuses rows that do not fit with the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...clock import DAY, Moments, time_of_day
from ...errors import InputError
from ..tables import Column
from ..tables.cells import kind_of
from ..tables.table import Floats, Indices, quoted
from ..tables.where import where_example
from . import headers
from .row_times import RowTimes, daily_totals

_STRAY_DAY_GAP = 180  # days from any other row, beyond which a lone day is suspect
_STRAY_GROUP_GAP = 5 * 365  # days, beyond which any number of days are suspect
_MIN_RUN = 6  # so many equal gaps in succession cannot be chance
_MIN_EVEN_GAPS = 3  # nor can so many, if they are all the gaps that a queue has


def stray_date(row_times: RowTimes, dates: Column) -> str | None:
    """Return a sentence about a date far from all others, as with a mistyped year, or None."""
    days = row_times.clock.wall(row_times.starts) // DAY
    distinct, counts = np.unique(days, return_counts=True)
    cuts = np.flatnonzero(np.diff(distinct) > _STRAY_DAY_GAP) + 1
    groups = np.split(distinct, cuts)
    sizes = np.add.reduceat(counts, np.r_[0, cuts])
    main = groups[sizes.argmax()]
    for group, size in zip(groups, sizes, strict=True):
        away = max(group[0] - main[-1], main[0] - group[-1])
        if away > _STRAY_GROUP_GAP or (away > 0 and len(group) == 1 and size * 2 <= sizes.max()):
            place = dates.place(int(np.argmax(days == group[0])))
            return f"{place} is {away:,} days from the other rows: check its year."
    return None


def row_lengths(
    row_times: RowTimes,
    time: Column,
    series: Moments,
    interval: int | None,
    columns: Sequence[Column] = (),
) -> tuple[Moments, int]:
    """Return the length of each row, and the step of the grid that they lie on, in seconds.

    If times repeat, the refusal names the one of the table's `columns` that tells them apart.
    """
    existing = np.flatnonzero(~row_times.skipped)
    _check_repeats(row_times, time, series, existing, columns)
    starts, firsts = np.unique(row_times.starts[existing], return_index=True)
    if np.isnan(row_times.lengths).any() or not len(starts):
        step = _infer_step(starts, time, existing[firsts], interval)
        return np.full(len(time), step), step
    if row_times.lengths.min() >= DAY:
        raise daily_totals(time.source)
    lengths = _checked_lengths(row_times, time, starts)
    step = int(np.gcd.reduce(np.r_[lengths, row_times.starts - starts[0]]))
    if step < min(lengths.min(), 300):
        usual = _mode(lengths)
        time.refuse(lengths != usual, f"is not {format_length(usual)} long, as the other rows are")
        _check_on_grid(starts, time, existing[firsts], usual)
    return lengths, step


def lengths_by_queue(starts: Moments, queues: Column, step: int) -> Moments:
    """Return each row's length, where one queue may be listed by the hour and another more finely.

    A queue's rows are longer than `step` only if they are evenly spaced throughout, since a quiet
    queue may just leave out its empty intervals.
    """
    order = np.lexsort((starts, queues.codes))
    codes, gaps = queues.codes[order], np.diff(starts[order])
    inside = (np.diff(codes) == 0) & (gaps > 0) & (gaps < DAY / 4)
    by_queue = pd.Series(gaps[inside]).groupby(codes[1:][inside]).agg(["min", "max", "size"])
    even = by_queue[(by_queue["min"] == by_queue["max"]) & (by_queue["size"] >= _MIN_EVEN_GAPS)]
    lengths = np.full(len(queues.texts), step)
    lengths[even.index] = even["min"]
    return lengths[queues.codes]


def format_length(seconds: int) -> str:
    """Return a length in the largest unit that divides it, as in `2 h`, `15 min` or `20 s`."""
    size, unit = next(
        pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if not seconds % pair[0]
    )
    return f"{seconds // size} {unit}"


def _check_repeats(
    row_times: RowTimes, time: Column, series: Moments, existing: Indices, columns: Sequence[Column]
) -> None:
    """Raise if two rows of one series start together, with advice on the likely cause."""
    order = existing[np.lexsort((row_times.starts[existing], series[existing]))]
    repeats = np.flatnonzero(
        (np.diff(row_times.starts[order]) == 0) & (np.diff(series[order]) == 0)
    )
    if not len(repeats):
        return
    at = repeats[order[repeats + 1].argmin()]
    start, clock = int(row_times.starts[order[at]]), row_times.clock
    if clock.kind == "dated" and not (row_times.starts % DAY).any():
        raise daily_totals(time.source)
    advice = "keep one row for each interval"
    earlier, later = (time.file(int(row)) for row in order[at : at + 2])
    if divider := _dividing_column(columns, order[repeats], order[repeats + 1]):
        advice = (
            f"the column {quoted(divider.name)} tells such rows apart, so choose among them with "
            f"`where`, such as {where_example(divider)}"
        )
    elif earlier != later and clock.kind == "dated":
        advice = "the files overlap and disagree, so leave out one of them or its rows"
    elif clock.kind == "daily":
        advice += ", or add a column of dates"
    elif clock.kind == "dated" and clock.zone is None and time_of_day(start) < "04":
        advice += ", or set `timezone` if the clocks went back"
    raise InputError(
        f"{time.place(int(order[at + 1]))} repeats {clock.labels([start])[0]} of row "
        f"{time.rows[order[at]]}{f' in {earlier}' * (earlier != later)}: {advice}."
    )


def _dividing_column(columns: Sequence[Column], earlier: Indices, later: Indices) -> Column | None:
    """Return the column with the fewest values that differs within most of the pairs of rows."""
    measures = (headers.OFFERED, headers.HANDLED, headers.SERVICE, headers.START)
    found = [
        column
        for column in (other.filled_down() for other in columns if not other.headings)
        if (kind_of(column.cell(0)) == "word" or len(column.texts) * 3 <= len(column))
        and not any(name.fits(column.name) for name in measures)
        and np.mean(column.codes[earlier] != column.codes[later]) > 0.9
        and (kind_of(column.cell(0)) == "word" or len(later) > 2)
    ]
    return min(found, key=lambda column: len(column.texts), default=None)


def _infer_step(starts: Moments, time: Column, positions: Indices, interval: int | None) -> int:
    """Return the grid's step in seconds, from the gaps between the sorted, distinct `starts`."""
    gaps = np.diff(starts)
    if not len(gaps):
        if interval is None:
            raise InputError(f"{time.source} has one interval only: give its length as `interval`.")
        return interval
    if gaps.min() >= DAY - 3600:
        raise daily_totals(time.source)
    inside = gaps[gaps < DAY - 3600]
    step = _mode(inside)
    # A quiet queue may skip most intervals, but then the shortest gap is common too.
    shortest = int(inside.min())
    if not (inside % shortest).any() and (inside == shortest).sum() * 3 > (inside == step).sum():
        step = shortest
    _check_on_grid(starts, time, positions, step)
    _check_one_step(gaps, time, positions, step)
    if DAY % step:
        raise InputError(
            f"{time.source} has rows {format_length(step)} apart, which does not divide a day."
        )
    return step


def _check_on_grid(starts: Moments, time: Column, positions: Indices, step: int) -> None:
    """Refuse a row whose start is off the grid that most rows lie on."""
    off = np.zeros(len(time), dtype=bool)
    off[positions] = starts % step != _mode(starts % step)
    time.refuse(
        off,
        f"is out of step with the other rows, which are {format_length(step)} apart: correct it, "
        "or if the rows differ in length, add a column named end with the time at which each ends",
    )


def _check_one_step(gaps: Moments, time: Column, positions: Indices, step: int) -> None:
    """Raise if the spacing changes part of the way through the table.

    Half-hours among quarter-hours must not be read as every other quarter being empty.
    """
    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    runs = np.diff(firsts, append=len(gaps))
    wider = (gaps[firsts] > step) & (gaps[firsts] < DAY / 2)
    long = wider & (runs >= _MIN_RUN)
    if long.any() and runs[long].sum() * 2 > runs[wider].sum():
        at = firsts[long.argmax()]
        raise InputError(
            f"{time.place(int(positions[at]))} begins rows {format_length(int(gaps[at]))} apart, "
            f"but others are {format_length(step)} apart: use one length, or add a column with "
            "each row's end."
        )


def _checked_lengths(row_times: RowTimes, time: Column, starts: Moments) -> Moments:
    """Return the lengths that the table states, and refuse a row that overlaps the next."""
    following: Floats = np.r_[starts, np.inf][np.searchsorted(starts, row_times.starts, "right")]
    lengths = np.minimum(row_times.lengths, DAY).astype(np.int64)
    # An end read off the wall clock is wrong by the change, where the clocks change at it.
    usual, clock = _mode(lengths), row_times.clock
    shown = (clock.wall(row_times.starts + usual) - clock.wall(row_times.starts) - 1) % DAY + 1
    lengths[lengths == shown] = usual
    time.refuse(row_times.starts + lengths > following, "ends after the next row has begun")
    time.refuse(lengths > DAY * 0.75, "does not end within the hours after it starts")
    return lengths


def _mode(values: Moments) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
