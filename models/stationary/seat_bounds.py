"""Bounds on a measure over a whole range of n₁, so that a search can skip the range with proof.

Lowering any leaving rate dⱼ shifts the state distribution up in likelihood ratio. That lowers P_A,
and raises P_Q, L, the wait and the occupancy. So two queues enclose every n₁ in a range: a slow one
that gives the places in doubt the least θ, and a fast one that gives them the greatest.

The service level has no direction, but it is the share served less the share served late, and
both of those rise as any dⱼ falls. So it strays from either queue's by no more than P_A can.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..queue import Floats, StagedQueue, flatten
from .state import SteadyState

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
            return np.maximum(self._slow.service_level(within) - self._spread_of_losses, 0)
        if name in _MONOTONE:
            return np.minimum(*self._at_both_ends(name))
        return self._read(self._slow if name == "p_abandon" else self._fast, name)

    def highest(self, name: str, within: float | None = None) -> Floats:
        if within is not None:
            return np.minimum(self._fast.service_level(within) + self._spread_of_losses, 1)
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
        certain = replace(first, places=self._low)
        doubtful = replace(first, places=places, theta=theta)
        return replace(self._queue, stages=(certain, doubtful, *later))

    def _at_both_ends(self, name: str) -> tuple[Floats, Floats]:
        ends = np.array([self._low, self._high])
        low, high = self._read(SteadyState(with_seats(self._queue, ends, self._total)), name)
        return low, high

    @property
    def _spread_of_losses(self) -> Floats:
        return np.maximum(self._fast.p_abandon - self._slow.p_abandon, 0)

    @staticmethod
    def _read(state: SteadyState, name: str) -> Floats:
        values: Floats = getattr(state, name)
        return values


def _cut(queue: StagedQueue, total: ArrayLike) -> StagedQueue:
    stages, left = [], np.asarray(total, dtype=float)
    for stage in queue.stages:
        places = np.minimum(stage.places, left)
        stages.append(replace(stage, places=places))
        left = np.where(np.isinf(places), 0, left - np.where(np.isinf(places), 0, places))
    return replace(queue, stages=tuple(stages))
