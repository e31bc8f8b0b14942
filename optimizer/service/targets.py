"""Checked targets, and whether a queue meets them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import Floats

from ..errors import InfeasibleError, InputError
from .evaluator import Evaluated
from .measures import MEASURES, Measure

Mask = NDArray[np.bool_]

# A measure that equals its target but for rounding meets it.
_ROUNDING = 1e-12
_COUNT_LOSSES = ("p_abandon", "p_block", "p_standing", "service_level")


@dataclass(frozen=True)
class Target:
    measure: Measure
    limit: float

    @property
    def key(self) -> str:
        """The target's name in a scenario."""
        return str(MEASURES[self.measure.name].target)

    @property
    def sign(self) -> int:
        """1 where less is better, -1 where more is."""
        return -1 if self.measure.name == "service_level" else 1

    def excess(self, values: Floats) -> Floats:
        """How far the values are on the wrong side of the limit."""
        return self.sign * (values - self.limit)

    def met(self, values: Floats) -> Mask:
        return self.excess(values) <= _ROUNDING * self.limit

    def beyond_capacity(self, queue: StagedQueue) -> Mask:
        """Where it could be met only if no server were ever idle.

        18 servers for a load of 20 lose more than 10%, but with enough seats or patience by less
        than rounding shows, and a search would stop there.
        """
        capacity = np.multiply(queue.servers, queue.service_rate)
        wanted = np.multiply(queue.arrival_rate, self._share_to_serve(queue))
        beyond: Mask = capacity < wanted * (1 + _ROUNDING)
        return beyond

    def read(self, state: Evaluated) -> Floats:
        """Its measure, kept on the wrong side of the limit where only rounding would meet it."""
        values = self.measure.read(state)
        if not isinstance(state, SteadyState) or state.method != "exact":
            return values
        missed = self.limit * (1 + 2 * self.sign * _ROUNDING)
        return np.where(self.beyond_capacity(state.queue) & self.met(values), missed, values)

    def _share_to_serve(self, queue: StagedQueue) -> Floats | float:
        name = self.measure.name
        if name not in _COUNT_LOSSES:
            return 0.0
        # Whoever gets a place that nobody leaves will be served.
        stages = {"p_standing": queue.stages[:1], "p_block": queue.stages}.get(name, ())
        leaving = sum((np.asarray(stage.theta) for stage in stages), np.zeros(()))
        return np.where(leaving > 0, 0.0, self.limit if self.sign < 0 else 1 - self.limit)

    def bound(self, timed: bool = True) -> str:
        return (
            f"{'at most' if self.sign > 0 else 'at least'} {self.measure.show(self.limit, timed)}"
        )

    def describe(self, timed: bool = True) -> str:
        return f"{self.measure.label(timed)} {self.bound(timed)}"


def meets(state: Evaluated, targets: Sequence[Target]) -> Mask:
    """An unstable queue meets nothing."""
    met = state.stable
    for target in targets:
        met = met & target.met(target.read(state))
    return met


def refuse_idle_targets(queue: StagedQueue, targets: Sequence[Target]) -> None:
    """A target that cannot fail means that the queue is not the one its user has in mind."""
    for target in targets:
        if reason := _why_it_cannot_fail(queue, target):
            raise InputError(f"`{target.key}` can never be missed, because {reason}.")


def refuse_perfection(targets: Sequence[Target]) -> None:
    """Measures only tend to 0 or 100%; a search would stop wherever they underflow."""
    for target in targets:
        if target.limit == (0 if target.sign > 0 else 1):
            nearest = "99.9%" if target.sign < 0 else "a small limit above 0"
            wanted = f"{MEASURES[target.measure.name].label} {target.bound(timed=False)}"
            raise InfeasibleError(
                f"No number of servers or seats gives {wanted}, because "
                f"customers arrive at random: set `{target.key}` to {nearest}."
            )


def limit_losses(targets: Sequence[Target]) -> bool:
    """Whether any goal counts against a queue those that it turns away."""
    return any(target.measure.name in _COUNT_LOSSES for target in targets)


def loses_nobody(queue: StagedQueue) -> bool:
    endless = np.isinf(sum(np.asarray(stage.places, dtype=float) for stage in queue.stages)).all()
    return bool(endless) and all(
        np.all(np.equal(stage.theta, 0) | np.equal(stage.places, 0)) for stage in queue.stages
    )


def _why_it_cannot_fail(queue: StagedQueue, target: Target) -> str | None:
    name = target.measure.name
    if MEASURES[name].kind == "share" and target.limit == (1 if target.sign > 0 else 0):
        return f"it is {target.limit:.0%}: for 1% write 1% or 0.01"
    places = [np.asarray(stage.places, dtype=float) for stage in queue.stages]
    total = sum(places, np.zeros(()))
    if name == "p_abandon" and loses_nobody(queue):
        return "nobody gives up or is turned away: give a `patience`, or a limit on `seats`"
    if name == "p_block" and np.isinf(total).all():
        return "the queue has no end: limit its places with `seats` and `standing`"
    if name == "p_standing" and places and np.isinf(places[0]).all():
        return "everybody has a seat: give the number of `seats`"
    if name in ("queue_length", "wait_served") and not total.any():
        return "there is nowhere to wait: put the target on `max_abandon`"
    if name == "queue_length" and (total <= target.limit).all():
        return f"the queue has only {total.max():.0f} places"
    return None
