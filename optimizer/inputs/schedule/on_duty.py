"""Reads a schedule that gives the number of people on duty in each interval."""

from dataclasses import replace

import numpy as np

from ... import formatting
from ...clock import Moments
from ...planning.horizon import Horizon, Indices
from ..tables.table import Flags, quoted
from ..timeseries.headers import END
from ..timeseries.spacing import format_length, row_lengths
from .result import GivenSchedule, averaged_warning
from .rows import ScheduleRows

_NO_ROW = -1


def read_on_duty(rows: ScheduleRows, series: Moments, horizon: Horizon) -> GivenSchedule:
    """Return the people on duty, added up over the `series` that the rows belong to."""
    lengths, step = row_lengths(rows.times, rows.time.time, series, horizon.interval)
    if END.fits(rows.time.time.name):
        rows = replace(rows, times=replace(rows.times, starts=rows.times.starts - lengths))
    # Rows may be finer or coarser than the grid, so each interval is sampled wherever one may end.
    offset = rows.times.clock.wall(rows.times.starts[:1])[0] - horizon.wall[0]
    sample_step = int(np.gcd.reduce([step, horizon.interval, offset]))
    moments = horizon.starts[:, None] + np.arange(0, horizon.interval, sample_step)
    found = np.array(
        [
            _rows_at(rows, series == code, lengths, horizon, moments.ravel()).reshape(moments.shape)
            for code in np.unique(series)
        ]
    )
    if (found == _NO_ROW).all():
        raise rows.outside_horizon_error(horizon)
    people = np.where(found == _NO_ROW, 0, rows.people[found]).sum(axis=0)
    is_uneven = bool(np.ptp(people, axis=1).any())
    on_duty = people.mean(axis=1) if is_uneven else people[:, 0]
    warnings = [averaged_warning(rows.table.source, horizon.interval)] if is_uneven else []
    missing = np.flatnonzero((found == _NO_ROW).all(axis=(0, 2)))
    if missing.size:
        spans = formatting.listed(horizon.spans(missing), most=3)
        warnings.append(f"The schedule has no rows for {spans}: nobody is on duty then.")
    return GivenSchedule(
        on_duty=on_duty.astype(np.int64) if rows.are_whole and not is_uneven else on_duty,
        description=f"Read {rows.table.source}: time from {rows.time.name}, people on duty from "
        f"{quoted(rows.people_column)}; {formatting.counted(len(rows.table), 'row')} "
        f"of {format_length(step)}.",
        warnings=tuple(warnings),
    )


def _rows_at(
    rows: ScheduleRows, wanted: Flags, lengths: Moments, horizon: Horizon, moments: Moments
) -> Indices:
    """Return the `wanted` row that covers each moment, or `_NO_ROW`.

    Rows are matched by the wall clock, so one row serves for an hour that comes twice, unless each
    of the two has its own.
    """
    index, wall, _ = rows.occurrences(horizon)
    index, wall = index[wanted[index]], wall[wanted[index]]
    # A row for an hour that the clocks skip gives way to the next hour's own.
    order = np.argsort(~rows.times.skipped[index], kind="stable")
    index, wall = index[order], wall[order]
    found = _covering(index, wall, lengths, horizon.clock.wall(moments))
    if not rows.both_have_zones(horizon):
        return found
    exact = _covering(index, rows.times.starts[index], lengths, moments)
    return np.where(exact == _NO_ROW, found, exact)


def _covering(index: Indices, starts: Moments, lengths: Moments, moments: Moments) -> Indices:
    """Return the last row to start by each moment, or `_NO_ROW` if that row has ended."""
    order = np.argsort(starts, kind="stable")
    latest = order[np.searchsorted(starts[order], moments, side="right") - 1]
    elapsed = moments - starts[latest]
    return np.where((elapsed >= 0) & (elapsed < lengths[index[latest]]), index[latest], _NO_ROW)
