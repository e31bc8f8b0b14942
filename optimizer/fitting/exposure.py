"""Tallies the time at risk and the abandonments at each place in the queue.

A log does not record places, so the queue is rebuilt from arrivals and waits, assuming first come,
first served. What the rounding of times hides is filled in by multiple imputation, with a fixed
seed.
"""

from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from .history import Customers

_MAX_DRAWS = 8
_CUSTOMERS_TO_DRAW = 200_000  # over all draws, after which one more adds little


@dataclass(frozen=True, eq=False)
class PlaceTally:
    """The time spent and the abandonments at each place. Entry 0 is the head of the queue."""

    exposure: Floats  # customer-seconds; they add up to all the waits
    abandonments: Counts
    observed_share: float = 1.0  # of that time, in which an abandonment would have been logged


EMPTY_TALLY = PlaceTally(np.zeros(0), np.zeros(0, dtype=np.int64))


def tally_places(customers: Customers) -> PlaceTally:
    """Return the exposure and abandonments by place, averaged over draws of the unrounded times."""
    queued = np.flatnonzero(customers.wait > 0)
    if not len(queued):
        return EMPTY_TALLY
    # Sort, so that the same rows draw the same random numbers in whatever order the file has them.
    keys = (customers.abandoned, customers.wait, customers.arrival)
    queued = queued[np.lexsort([key[queued] for key in keys])]
    rng = np.random.default_rng(0)
    # A small log is drawn several times, so that the luck of one draw does not show.
    repeats = min(_MAX_DRAWS, 1 + _CUSTOMERS_TO_DRAW // len(queued))
    draws = [_tally_one_draw(customers, queued, rng) for _ in range(repeats)]
    tallies = np.zeros((2, max(draw.shape[1] for draw in draws)))
    for draw in draws:
        tallies[:, : draw.shape[1]] += draw
    exposure, abandonments = tallies / len(draws)
    # Round the running total, so that the counts are whole and keep their sum.
    whole_numbers = np.diff(np.round(np.cumsum(abandonments)), prepend=0).astype(np.int64)
    observed_share = float(exposure.sum() / customers.wait.sum())
    return PlaceTally(exposure / observed_share, whole_numbers, min(observed_share, 1.0))


def overtaking_share(customers: Customers) -> float:
    """Return the share of those served after a wait who went ahead of an earlier arrival."""
    queued = np.flatnonzero(customers.wait > 0)
    queued = queued[np.argsort(customers.arrival[queued])]
    joins, served = customers.arrival[queued], ~customers.abandoned[queued]
    leaves = joins + customers.wait[queued]
    tolerance = 2 * max(customers.arrival_resolution, customers.wait_resolution, 1)
    last_to_leave = np.r_[-np.inf, np.maximum.accumulate(leaves)]
    passed = last_to_leave[np.searchsorted(joins, joins - tolerance)] > leaves + tolerance
    return float(passed[served].mean()) if served.any() else 0.0


def _tally_one_draw(customers: Customers, queued: Counts, rng: np.random.Generator) -> Floats:
    """Return a row of exposures and a row of abandonments, for one draw of the unrounded times."""
    joins, leaves = _imputed_times(customers, queued, rng)
    order = np.lexsort((rng.random(len(queued)), joins))
    joins, leaves, abandoned = joins[order], leaves[order], customers.abandoned[queued][order]
    ahead = _ahead_on_leaving(np.argsort(leaves, kind="stable"))[abandoned]
    exposure = _exposure_by_place(joins, leaves)
    return np.array([exposure, np.bincount(ahead, minlength=len(exposure))])


def _imputed_times(
    customers: Customers, queued: Counts, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw the times at which each customer comes under observation and leaves the queue.

    Whoever abandons before the clock's next tick is logged with no wait, and is not counted. So the
    time before that tick must not count either, or the back of the queue would look patient.
    """
    resolution = customers.wait_resolution
    arrival = customers.arrival[queued] - customers.arrival.min()
    if customers.arrival_resolution > resolution:
        arrival = arrival + customers.arrival_resolution * rng.random(len(queued))
    leaves = arrival + customers.wait[queued] + resolution * rng.random(len(queued))
    return arrival + resolution, np.maximum(leaves, np.nextafter(arrival + resolution, np.inf))


def _exposure_by_place(joins: Floats, leaves: Floats) -> Floats:
    """Return the seconds for which each place was taken: place j, while j or more were waiting."""
    moments = np.r_[leaves, joins]
    order = np.argsort(moments, kind="stable")
    waiting = np.cumsum(np.where(order < len(leaves), -1, 1))
    time_at_length = np.bincount(waiting[:-1], weights=np.diff(moments[order]))
    return np.cumsum(time_at_length[:0:-1], dtype=float)[::-1]


def _ahead_on_leaving(leaving_order: Counts) -> Counts:
    """Return, for each customer, how many earlier arrivals are still waiting when they leave.

    Customers are numbered by arrival, and `leaving_order` lists the numbers in order of leaving.
    This counts inversions by radix partitioning, in O(n log n). The range of numbers is halved
    again and again, each group staying in order of leaving. At each cut, those in the upper half
    count how many of the lower half left before them.
    """
    numbers, gone = leaving_order, np.zeros_like(leaving_order)
    positions = np.arange(len(numbers))
    for bit in reversed(range(len(numbers).bit_length())):
        half = 1 << bit
        upper, start = (numbers & half) > 0, positions & -(2 * half)
        lower_so_far: Counts = np.cumsum(~upper) - start // 2
        source = np.empty_like(positions)
        source[np.where(upper, positions + half - lower_so_far, start + lower_so_far - 1)] = (
            positions
        )
        numbers, gone = numbers[source], (gone + upper * lower_so_far)[source]
    return positions - gone
