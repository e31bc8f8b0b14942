"""Bounds on a measure over a whole range of n₁, so that a search can skip the range with proof.

Lowering any leaving rate dⱼ shifts the state distribution up in likelihood ratio. That lowers P_A,
and raises P_Q, L, the wait and the occupancy. So two queues enclose every n₁ in a range: a slow one
that gives the places in doubt the least θ, and a fast one that gives them the greatest.

The service level has no direction, but it is the share served less the share served late, and
both of those rise as any dⱼ falls. So it strays from either queue's by no more than P_A can.

Lowering the share who balk at a place shifts the distribution in the same way, and those served
still come from each state in proportion to its departures. So the slow queue has the least balking
too, and the fast one the most.

With redials, the attempts fall as more are served, so they lie between the slow queue's and the
fast one's. Every measure is monotone in the arrival rate, so its bounds are the wider of those
without redials at these two rates.

A measure with no proved direction has no bound, until there are so many seats that they never fill.
Or else, if nobody gives up in them, until they never empty: one more then only puts one more place
in front of everybody, so any measure lies between its values at the ends of the range. The
same holds once they are too many to get through within the measure's thresholds: every share is
then linear in ρ^n₁ (in n₁ at capacity) but for a common factor, so a ratio of shares cannot turn.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..caching import cached_property
from ..queue import Floats, StagedQueue, flatten
from .state import SteadyState

SeatTrend = Literal[
    "rises_with_reneging",  # rises with every leaving rate dⱼ and with arrivals, as P_A does
    "falls_with_reneging",  # falls with every dⱼ, as P_Q does
    "monotone",  # a tail beyond a place that moves with n₁, which log-concavity keeps from turning
    "served_in_time",  # the share served less the share served late
    "unknown",
]

_NEVER_FULL = 1e-30  # a probability too small to show in any measure


class SeatMeasure(Protocol):
    """A measure that can be bounded over a range of seats."""

    @property
    def in_seats(self) -> SeatTrend:
        """How the measure is proved to move with the seats."""

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The waiting times at which a state is read for the measure."""

    def read(self, state: SteadyState) -> Floats:
        """Return the measure's value for each queue."""


def with_seats(queue: StagedQueue, seats: ArrayLike, total: float = np.inf) -> StagedQueue:
    """Return the queue with n₁ set to `seats`, and cut off after `total` places."""
    return _cut(queue.with_stage(0, places=seats), total)


class SeatRange:
    """A flat array of queues, in each of which n₁ lies anywhere from `low` to `high`."""

    def __init__(self, queue: StagedQueue, low: Floats, high: Floats, total: float) -> None:
        self._queue, self._low, self._high, self._total = queue, low, high, total
        first, *later = queue.stages
        self._theta1 = flatten(first.theta, low.shape)
        used = [np.where(np.equal(s.places, 0), self._theta1, s.theta) for s in later]
        thetas = np.array([self._theta1, *used])
        self._least, self._greatest = thetas.min(axis=0), thetas.max(axis=0)

    @property
    def surely_stable(self) -> NDArray[np.bool_]:
        """Whether the queue is stable throughout each range."""
        return self._slow.stable

    @property
    def perhaps_stable(self) -> NDArray[np.bool_]:
        """Whether the queue may be stable somewhere in each range."""
        return self._fast.stable

    def lowest(self, measure: SeatMeasure) -> Floats:
        """Return a lower bound on the measure over each range."""
        if self._depends_on_attempts(measure):
            return np.minimum(*(each.lowest(measure) for each in self._at_extreme_attempts))
        match self._trend(measure):
            case "rises_with_reneging":
                return measure.read(self._slow)
            case "falls_with_reneging":
                return measure.read(self._fast)
            case "monotone":
                return np.asarray(measure.read(self._ends).min(axis=0))
            case "served_in_time":
                return np.maximum(measure.read(self._slow) - self._spread_of_losses, 0)
            case "unknown":
                return self._bound_by_ends(measure, np.min, -np.inf)

    def highest(self, measure: SeatMeasure) -> Floats:
        """Return an upper bound on the measure over each range."""
        if self._depends_on_attempts(measure):
            return np.maximum(*(each.highest(measure) for each in self._at_extreme_attempts))
        match self._trend(measure):
            case "rises_with_reneging":
                return measure.read(self._fast)
            case "falls_with_reneging":
                return measure.read(self._slow)
            case "monotone":
                return np.asarray(measure.read(self._ends).max(axis=0))
            case "served_in_time":
                return np.minimum(measure.read(self._fast) + self._spread_of_losses, 1)
            case "unknown":
                return self._bound_by_ends(measure, np.max, np.inf)

    def _depends_on_attempts(self, measure: SeatMeasure) -> bool:
        """Return whether redials may reverse the measure's trend. They only add to that of P_A."""
        return self._queue.has_redials and measure.in_seats != "rises_with_reneging"

    def _trend(self, measure: SeatMeasure) -> SeatTrend:
        """Return how the measure is proved to move with the seats in this queue.

        Within a fixed total a seat replaces a standing place, and may then add patience and
        balking at once, which move the share blocked in opposite directions.
        """
        if measure.in_seats == "monotone" and self._queue.has_balking and self._total < np.inf:
            return "unknown"
        return measure.in_seats

    @cached_property
    def _at_extreme_attempts(self) -> list["SeatRange"]:
        """The ranges without redials, at the fewest and at the most attempts that they can have."""
        first = self._queue.arrival_rate
        rates = (
            np.where(np.isfinite(state.attempt_rate), state.attempt_rate, first)
            for state in (self._slow, self._fast)
        )
        queues = (replace(self._queue, arrival_rate=rate, redial=0) for rate in rates)
        return [SeatRange(queue, self._low, self._high, self._total) for queue in queues]

    @cached_property
    def _slow(self) -> SteadyState:
        """The queue whose leaving rates are at most those of any in the range."""
        return SteadyState(_cut(self._padded(self._least, np.minimum), self._total))

    @cached_property
    def _fast(self) -> SteadyState:
        """The queue whose leaving rates are at least those of any in the range."""
        room = sum((np.asarray(stage.places) for stage in self._queue.stages[1:]), self._low)
        padded = self._padded(self._greatest, np.maximum)
        return SteadyState(_cut(padded, np.minimum(room, self._total)))

    def _padded(self, theta: Floats, extreme: np.ufunc) -> StagedQueue:
        """Return the queue with the places from `low` to `high` as a stage of this θ.

        With fewer seats, a place beyond `low` may belong to any stage further back. So it gets the
        `extreme` of their shares who balk.
        """
        first, *later = self._queue.stages
        places = np.subtract(self._high, self._low, where=self._high > self._low, out=0 * theta)
        certain = replace(first, places=self._low)
        doubtful = replace(first, places=places, theta=theta)
        behind = [doubtful, *later]
        if self._queue.has_balking:
            balks = [stage.balk for stage in behind]
            behind = [
                replace(stage, balk=reduce(extreme, balks[index:]))
                for index, stage in enumerate(behind)
            ]
        return replace(self._queue, stages=(certain, *behind))

    @cached_property
    def _ends(self) -> SteadyState:
        """The queues with the fewest and the most seats, with the shape (2, ranges)."""
        return SteadyState(with_seats(self._queue, np.array([self._low, self._high]), self._total))

    def _bound_by_ends(
        self, measure: SeatMeasure, extreme: Callable[..., Floats], otherwise: float
    ) -> Floats:
        """Return the extreme of the two ends where the measure cannot turn between them."""
        never_empty = (self._theta1 == 0) & (self._ends.pi_s[0] < _NEVER_FULL) & (self._low > 0)
        settled = (self._low == self._high) | (self._slow.p_standing < _NEVER_FULL)
        settled |= (never_empty | self._too_long_to_pass(measure)) & np.isinf(self._total)
        bounds = np.full(len(settled), otherwise)
        if settled.any():
            ends = np.array([self._low[settled], self._high[settled]])
            state = SteadyState(with_seats(self._flat.take(settled), ends, self._total))
            bounds[settled] = extreme(measure.read(state), axis=0)
        return bounds

    def _too_long_to_pass(self, measure: SeatMeasure) -> NDArray[np.bool_]:
        """Return where nobody gives up in the seats, or passes them all within the thresholds."""
        if not measure.thresholds:
            return np.zeros(len(self._low), dtype=bool)
        capacity = np.multiply(self._queue.service_places, self._queue.service_rate)
        passing = special.pdtrc(self._low, capacity * max(measure.thresholds))
        return np.asarray((self._theta1 == 0) & (passing < _NEVER_FULL))

    @property
    def _flat(self) -> StagedQueue:
        """The queue as an array with one element for each range."""
        return self._queue.with_stage(0, places=self._low)

    @property
    def _spread_of_losses(self) -> Floats:
        return np.maximum(self._fast.p_abandon - self._slow.p_abandon, 0)


def _cut(queue: StagedQueue, total: ArrayLike) -> StagedQueue:
    """Return the queue without the places beyond the first `total`."""
    stages, left = [], np.asarray(total, dtype=float)
    for stage in queue.stages:
        places = np.minimum(stage.places, left)
        stages.append(replace(stage, places=places))
        left = np.where(np.isinf(places), 0, left - np.where(np.isinf(places), 0, places))
    return replace(queue, stages=tuple(stages))
