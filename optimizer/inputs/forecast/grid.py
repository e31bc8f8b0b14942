"""From the rows of a forecast to an even grid of intervals, with no volume lost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...clock import DAY, Clock, Moments
from ...errors import InputError
from ..tables.table import Floats


@dataclass(frozen=True)
class DemandSegments:
    """Stretches of time in order, and the demand in each. Those that coincide add up."""

    starts: Moments
    lengths: Moments
    volume: Floats
    service_time: Floats  # NaN where unknown
    required: Floats
    filled: NDArray[np.bool_]


def fill_gaps(spans: DemandSegments, clock: Clock) -> DemandSegments:
    """Add a span without demand for each gap between two rows of one day."""
    ends = np.maximum.accumulate(spans.starts + spans.lengths)
    days = clock.wall(spans.starts) // DAY
    before = np.flatnonzero((ends[:-1] < spans.starts[1:]) & (days[:-1] == days[1:]))
    after = before + 1
    return DemandSegments(
        starts=np.insert(spans.starts, after, ends[before]),
        lengths=np.insert(spans.lengths, after, spans.starts[after] - ends[before]),
        volume=np.insert(spans.volume, after, 0),
        service_time=np.insert(spans.service_time, after, np.nan),
        required=np.insert(spans.required, after, 0),
        filled=np.insert(spans.filled, after, True),
    )


def regroup(
    spans: DemandSegments, clock: Clock, step: int, interval: int, most: int
) -> DemandSegments:
    """The same demand in spans of `interval`; `step` is the spacing of the rows' own grid."""
    wall = int(clock.wall(spans.starts[:1])[0])
    # Midnight, unless the rows are out of step with it, as hours that start at half past are.
    origin = int(spans.starts[0]) - (wall - wall % step) % interval
    source, slot, overlap = _pieces(spans.starts - origin, spans.lengths, interval, most)
    order = np.argsort(slot, kind="stable")
    source, slot, overlap = source[order], slot[order], overlap[order]
    firsts = np.flatnonzero(np.diff(slot, prepend=-1))
    volume = spans.volume[source] * (overlap / spans.lengths[source])
    return DemandSegments(
        starts=origin + slot[firsts] * interval,
        lengths=np.full(len(firsts), interval),
        volume=np.add.reduceat(volume, firsts),
        service_time=_weighted_means(spans.service_time[source], volume, firsts),
        required=np.maximum.reduceat(spans.required[source], firsts),
        filled=np.logical_and.reduceat(spans.filled[source], firsts),
    )


def too_many_intervals(most: int) -> InputError:
    return InputError(
        f"The forecast would have more than the limit of {most:,} intervals: choose a longer "
        "`interval`, or fewer days with `from` and `to`."
    )


def _pieces(
    starts: Moments, lengths: Moments, interval: int, most: int
) -> tuple[Moments, Moments, Moments]:
    """Cut spans at the grid's lines: for each piece its span, its slot and its length."""
    ends = starts + lengths
    first = starts // interval
    counts = (ends - 1) // interval - first + 1
    if (counts - 1).sum() > most:
        raise too_many_intervals(most)
    source = np.repeat(np.arange(len(starts)), counts)
    slot = np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]
    opens = np.maximum(starts[source], slot * interval)
    return source, slot, np.minimum(ends[source], (slot + 1) * interval) - opens


def _weighted_means(values: Floats, weights: Floats, firsts: Moments) -> Floats:
    """By group, over the known values. A group that has one value keeps it to the last digit."""
    known = np.where(np.isnan(values), 0, weights)
    total = np.add.reduceat(known, firsts)
    means = np.fmax.reduceat(values, firsts)
    mixed = (total > 0) & (np.fmin.reduceat(values, firsts) < means)
    sums = np.add.reduceat(known * np.nan_to_num(values), firsts)
    means[mixed] = sums[mixed] / total[mixed]
    return means
