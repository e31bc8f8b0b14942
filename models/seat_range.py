"""Bounds on a measure over a whole range of n₁, so that a search can skip the range with proof.

Lowering any leaving rate dⱼ shifts the state distribution up in likelihood ratio. That lowers P_A,
and raises P_Q, L, the wait and the occupancy. So two queues enclose every n₁ in a range: a slow one
that gives the places in doubt the least θ, and a fast one that gives them the greatest.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .queue import Floats, QueueStage, StagedQueue, flatten
from .steady import SteadyState

_INVERSION_ERROR = 1e-9
# These count from a place that moves with n₁. As the distribution is log-concave, they never turn.
_MONOTONE = ("p_block", "p_standing")


def with_seats(queue: StagedQueue, seats: ArrayLike, total: float = np.inf) -> StagedQueue:
    """The queue with n₁ set, and cut off after `total` places."""
    return _cut(queue.with_stage(0, places=seats), total)


class SeatRange:
    """Queues (a flat array) whose n₁ lies anywhere from `low` to `high`."""

    def __init__(self, queue: StagedQueue, low: Floats, high: Floats, total: float) -> None:
        self._queue, self._low, self._high, self._total = queue, low, high, total
        first, *later = queue.stages
        self._theta1 = flatten(first.theta, low.shape)
        used = [np.where(np.equal(s.places, 0), self._theta1, s.theta) for s in later]
        thetas = np.array([self._theta1, *used])
        self._least, self._greatest = thetas.min(axis=0), thetas.max(axis=0)

    @property
    def surely_stable(self) -> NDArray[np.bool_]:
        return self._slow.stable

    @property
    def perhaps_stable(self) -> NDArray[np.bool_]:
        return self._fast.stable

    def lowest(self, name: str, within: float | None = None) -> Floats:
        if within is not None:
            return self._service_level(self._fast, self._slow, within, -1)
        if name in _MONOTONE:
            return np.minimum(*self._at_both_ends(name))
        return self._read(self._slow if name == "p_abandon" else self._fast, name)

    def highest(self, name: str, within: float | None = None) -> Floats:
        if within is not None:
            near = SteadyState(_cut(self._slow.queue, self._reach(within)))
            return self._service_level(near, self._fast, within, 1)
        if name in _MONOTONE:
            return np.maximum(*self._at_both_ends(name))
        return self._read(self._fast if name == "p_abandon" else self._slow, name)

    @cached_property
    def _slow(self) -> SteadyState:
        return SteadyState(_cut(self._padded(self._least), self._total))

    @cached_property
    def _fast(self) -> SteadyState:
        room = sum((np.asarray(stage.places) for stage in self._queue.stages[1:]), self._low)
        return SteadyState(_cut(self._padded(self._greatest), np.minimum(room, self._total)))

    def _padded(self, theta: Floats) -> StagedQueue:
        first, *later = self._queue.stages
        places = np.subtract(self._high, self._low, where=self._high > self._low, out=0 * theta)
        doubtful = QueueStage(places, theta)
        return replace(self._queue, stages=(QueueStage(self._low, first.theta), doubtful, *later))

    def _at_both_ends(self, name: str) -> tuple[Floats, Floats]:
        ends = np.array([self._low, self._high])
        low, high = self._read(SteadyState(with_seats(self._queue, ends, self._total)), name)
        return low, high

    def _service_level(
        self, top: SteadyState, bottom: SteadyState, within: float, side: int
    ) -> Floats:
        """The service level over π_s, and 1/π_s, both rise as any dⱼ falls."""
        level = top.service_level(within) + side * _INVERSION_ERROR
        log_ratio = bottom._parts.log_pi_s - top._parts.log_pi_s
        return np.clip(level * np.exp(np.minimum(log_ratio, 600)), 0, 1)

    def _reach(self, within: float) -> Floats:
        """A place from which next to nobody is served in time."""

        def reach(theta: Floats) -> Floats:
            capacity = np.multiply(self._queue.servers, self._queue.service_rate)
            moves = (capacity + theta) * within
            place = np.ceil(
                (moves + 12 * np.sqrt(moves) + 60) * np.exp(np.minimum(theta * within, 20))
            )
            return np.where(place > 1e7, np.inf, place)

        seated = reach(self._theta1)
        return np.where(seated <= self._low, seated, reach(self._greatest))

    @staticmethod
    def _read(state: SteadyState, name: str) -> Floats:
        values: Floats = getattr(state, name)
        return values


def _cut(queue: StagedQueue, total: ArrayLike) -> StagedQueue:
    stages, left = [], np.asarray(total, dtype=float)
    for stage in queue.stages:
        places = np.minimum(stage.places, left)
        stages.append(QueueStage(places, stage.theta))
        left = np.where(np.isinf(places), 0, left - np.where(np.isinf(places), 0, places))
    return replace(queue, stages=tuple(stages))
