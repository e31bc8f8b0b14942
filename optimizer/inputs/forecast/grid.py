"""Resamples the rows of a forecast to an even grid of intervals, conserving their volume."""

from dataclasses import dataclass

import numpy as np

from ...clock import DAY, Clock, Moments
from ...errors import InputError
from ..tables.table import Flags, Floats


@dataclass(frozen=True)
class DemandSegments:
    """Stretches of time in order, and the demand in each. Those that coincide add up.

    Starts, lengths and service times are in seconds.
    """

    starts: Moments
    lengths: Moments
    volume: Floats
    service_time: Floats  # NaN where unknown
    required: Floats
    filled: Flags  # added for a gap, and not read from the file


def fill_gaps(segments: DemandSegments, clock: Clock) -> DemandSegments:
    """Add a segment without demand for each gap between two rows of one day."""
    ends = np.maximum.accumulate(segments.starts + segments.lengths)
    days = clock.wall(segments.starts) // DAY
    before = np.flatnonzero((ends[:-1] < segments.starts[1:]) & (days[:-1] == days[1:]))
    after = before + 1
    return DemandSegments(
        starts=np.insert(segments.starts, after, ends[before]),
        lengths=np.insert(segments.lengths, after, segments.starts[after] - ends[before]),
        volume=np.insert(segments.volume, after, 0),
        service_time=np.insert(segments.service_time, after, np.nan),
        required=np.insert(segments.required, after, 0),
        filled=np.insert(segments.filled, after, True),
    )


def regroup(
    segments: DemandSegments, clock: Clock, step: int, interval: int, max_intervals: int
) -> DemandSegments:
    """Return the same demand in segments of `interval` seconds.

    `step` is the spacing of the rows' own grid. A row's volume is shared out in proportion to time,
    service times are averaged by volume, and the requirement is the largest in the interval.
    """
    wall = int(clock.wall(segments.starts[:1])[0])
    # Midnight, unless the rows are out of step with it, as hours that start at half past are.
    origin = int(segments.starts[0]) - (wall - wall % step) % interval
    source, slot, overlap = _cut_at_grid(
        segments.starts - origin, segments.lengths, interval, max_intervals
    )
    order = np.argsort(slot, kind="stable")
    source, slot, overlap = source[order], slot[order], overlap[order]
    firsts = np.flatnonzero(np.diff(slot, prepend=-1))
    volume = segments.volume[source] * (overlap / segments.lengths[source])
    return DemandSegments(
        starts=origin + slot[firsts] * interval,
        lengths=np.full(len(firsts), interval),
        volume=np.add.reduceat(volume, firsts),
        service_time=_weighted_means(segments.service_time[source], volume, firsts),
        required=np.maximum.reduceat(segments.required[source], firsts),
        filled=np.logical_and.reduceat(segments.filled[source], firsts),
    )


def too_many_intervals(most: int) -> InputError:
    """Return the error for a forecast with more than `most` intervals."""
    return InputError(
        f"The forecast would have more than the limit of {most:,} intervals: choose a longer "
        "`interval`, or fewer days with `from` and `to`."
    )


def _cut_at_grid(
    starts: Moments, lengths: Moments, interval: int, max_intervals: int
) -> tuple[Moments, Moments, Moments]:
    """Cut segments at the grid's lines, and return each piece's segment, interval and length."""
    ends = starts + lengths
    first = starts // interval
    counts = (ends - 1) // interval - first + 1
    if (counts - 1).sum() > max_intervals:
        raise too_many_intervals(max_intervals)
    source = np.repeat(np.arange(len(starts)), counts)
    slot = np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]
    opens = np.maximum(starts[source], slot * interval)
    return source, slot, np.minimum(ends[source], (slot + 1) * interval) - opens


def _weighted_means(values: Floats, weights: Floats, firsts: Moments) -> Floats:
    """Return the weighted mean of the known values in each group; groups begin at `firsts`.

    A group whose values are all equal keeps that value to the last digit.
    """
    known = np.where(np.isnan(values), 0, weights)
    total = np.add.reduceat(known, firsts)
    means = np.fmax.reduceat(values, firsts)
    mixed = (total > 0) & (np.fmin.reduceat(values, firsts) < means)
    sums = np.add.reduceat(known * np.nan_to_num(values), firsts)
    means[mixed] = sums[mixed] / total[mixed]
    return means
