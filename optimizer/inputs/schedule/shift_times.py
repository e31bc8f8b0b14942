"""Finds when the shifts of a list start and end, and refuses times that cannot be right."""

import numpy as np

from ...clock import DAY, Moments
from ...planning.horizon import Horizon, Indices
from ...planning.problem import Problem
from ..tables import parse_timestamps
from ..tables.table import Flags
from ..timeseries.columns import TWELVE_HOUR
from .rows import ScheduleRows


def moments_of(horizon: Horizon, wall: Moments) -> Moments:
    """Convert wall-clock times at the site into moments."""
    if horizon.clock.zone is None:
        return wall
    return np.array([horizon.clock.moment(time) for time in wall.tolist()], dtype=np.int64)


def open_rows(horizon: Horizon, start: int, length: int) -> tuple[Moments, Indices]:
    """Return the start and the row of each open interval that a span covers in whole or in part.

    The span may wrap round a cycle, in which case the starts go on past the horizon's end.
    """
    first = horizon.starts[0]
    moments = np.arange(
        start - (start - first) % horizon.interval, start + length, horizon.interval
    )
    wrapped = first + (moments - first) % horizon.period if horizon.period else moments
    rows = np.minimum(np.searchsorted(horizon.starts, wrapped), len(horizon) - 1)
    is_open = horizon.starts[rows] == wrapped
    return moments[is_open], rows[is_open]


def inside_horizon(horizon: Horizon, starts: Moments, lengths: Moments) -> Flags:
    """Flag the shifts that cover at least one open interval."""
    inside = np.array(
        [open_rows(horizon, *shift)[1].size > 0 for shift in zip(starts, lengths, strict=True)]
    )
    if horizon.period:  # another week's shifts must not wrap round into this one
        closed = horizon.period - (horizon.starts[-1] + horizon.interval - horizon.starts[0])
        inside &= (starts - horizon.starts[0] + closed // 2) // horizon.period == 0
    return inside


def shift_lengths(rows: ScheduleRows, horizon: Horizon, index: Indices, starts: Moments) -> Moments:
    """Return the seconds that each occurrence lasts; `index` gives its row.

    Ends are read by the wall clock, so a night on which the clocks change has its true length.
    """
    assert rows.time.end is not None
    end, clock = parse_timestamps(rows.time.end, rows.options.date_order), rows.times.clock
    rows.time.end.refuse(np.isnan(end.second) & np.isnan(end.day), "is not a time such as 17:00")
    second, wall = np.nan_to_num(end.second).astype(np.int64), clock.wall(rows.times.starts)
    wall_lengths = DAY - (wall - second) % DAY
    if clock.kind == "weekly":  # day 0 was a Thursday, which is weekday 3
        extra_days = (end.weekday - (wall + wall_lengths) // DAY - 3) % 7
        wall_lengths += DAY * np.nan_to_num(extra_days).astype(np.int64)
    if clock.kind == "dated":
        wall_lengths = np.where(
            np.isnan(end.day), wall_lengths, end.day * DAY + second - wall
        ).astype(np.int64)
    lengths = moments_of(horizon, horizon.clock.wall(starts) + wall_lengths[index]) - starts
    if rows.both_have_zones(horizon):
        stated = (end.day * DAY + second - end.offset - rows.times.starts)[index]
        lengths = np.where(np.isnan(stated), lengths, stated)
    bad = (lengths <= 0) | (lengths > 7 * DAY)
    rows.time.end.refuse(
        np.isin(np.arange(len(wall_lengths)), index[bad]), "must be soon after the start"
    )
    return np.asarray(lengths, dtype=np.int64)


def refuse_nine_to_five(
    rows: ScheduleRows, problem: Problem, index: Indices, lengths: Moments
) -> None:
    """Raise if a shift may lack its AM and PM, as 9:00 to 5:00 would pass for twenty hours."""
    end = rows.time.end
    assert end is not None
    if all(map(TWELVE_HOUR.fullmatch, [*rows.time.time.texts, *end.texts])):
        rule_lengths = [length for rule in problem.shifts for length in rule.lengths]
        odd = (lengths > DAY / 2) & (lengths < DAY) & ~np.isin(lengths, rule_lengths)
        doubt = "may be in the afternoon: add AM and PM"
        end.refuse(np.isin(np.arange(len(end)), index[odd]), doubt)
