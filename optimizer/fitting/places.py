"""The time spent at each place in the queue, and the number who gave up there."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from .customers import Customers

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Places:
    """Entry 0 is the head of the queue."""

    exposure: Floats  # customer-seconds; they add up to all the waits
    abandonments: Counts
    watched: float = 1.0  # the share of that time in which giving up would have been counted


def tally_places(customers: Customers) -> Places:
    """Places follow the order of arrival, and what rounding hides is drawn at random."""
    queued = np.flatnonzero(customers.wait > 0)
    if not len(queued):
        return Places(np.zeros(0), np.zeros(0, dtype=np.int64))
    # In an order that the file's has no part in, so that the same rows draw the same numbers.
    keys = (customers.abandoned, customers.wait, customers.arrival)
    queued = queued[np.lexsort([key[queued] for key in keys])]
    random = np.random.default_rng(0)
    # A small log is drawn several times, so that the luck of one draw does not show.
    draws = [_draw(customers, queued, random) for _ in range(min(8, 1 + 200_000 // len(queued)))]
    tallies = np.zeros((2, max(draw.shape[1] for draw in draws)))
    for draw in draws:
        tallies[:, : draw.shape[1]] += draw
    exposure, abandonments = tallies / len(draws)
    whole_numbers = np.diff(np.round(np.cumsum(abandonments)), prepend=0).astype(np.int64)
    watched = float(exposure.sum() / customers.wait.sum())
    return Places(exposure / watched, whole_numbers, min(watched, 1.0))


def overtaking_share(customers: Customers) -> float:
    """Of those served after a wait, the share who went before someone who had come earlier."""
    queued = np.flatnonzero(customers.wait > 0)
    queued = queued[np.argsort(customers.arrival[queued])]
    joins, served = customers.arrival[queued], ~customers.abandoned[queued]
    leaves = joins + customers.wait[queued]
    slack = 2 * max(customers.arrival_tick, customers.wait_tick, 1)
    last_to_leave = np.r_[-np.inf, np.maximum.accumulate(leaves)]
    passed = last_to_leave[np.searchsorted(joins, joins - slack)] > leaves + slack
    return float(passed[served].mean()) if served.any() else 0.0


def _draw(customers: Customers, queued: Counts, random: np.random.Generator) -> Floats:
    """A row of exposures and a row of abandonments."""
    joins, leaves = _unrounded(customers, queued, random)
    order = np.lexsort((random.random(len(queued)), joins))
    joins, leaves, abandoned = joins[order], leaves[order], customers.abandoned[queued][order]
    ahead = _later_before(np.argsort(leaves, kind="stable"))[abandoned]
    exposure = _exposure(joins, leaves)
    return np.array([exposure, np.bincount(ahead, minlength=len(exposure))])


def _unrounded(
    customers: Customers, queued: Counts, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """When each comes under watch, and leaves.

    Whoever gives up before the clock's next tick is logged with no wait, and is not counted. So
    the time before that tick must not count either, or the back of the queue would look patient.
    """
    tick = customers.wait_tick
    arrival = customers.arrival[queued] - customers.arrival.min()
    if customers.arrival_tick > tick:
        arrival = arrival + customers.arrival_tick * random.random(len(queued))
    leaves = arrival + customers.wait[queued] + tick * random.random(len(queued))
    return arrival + tick, np.maximum(leaves, np.nextafter(arrival + tick, np.inf))


def _exposure(joins: Floats, leaves: Floats) -> Floats:
    """Place j is taken for as long as j or more are waiting."""
    moments = np.r_[leaves, joins]
    order = np.argsort(moments, kind="stable")
    waiting = np.cumsum(np.where(order < len(leaves), -1, 1))
    time_at_length = np.bincount(waiting[:-1], weights=np.diff(moments[order]))
    return np.cumsum(time_at_length[:0:-1], dtype=float)[::-1]


def _later_before(leaving_order: Counts) -> Counts:
    """For each customer, how many with a lower number leave later.

    The numbers are halved again and again, each group staying in order of leaving. At each cut,
    those in the upper half count how many of the lower half left before them.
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
