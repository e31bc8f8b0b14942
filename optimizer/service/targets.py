"""Checked targets, and whether a queue meets them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..errors import InfeasibleError, InputError
from .evaluator import Evaluated
from .measures import Measure
from .structure import ROUNDING

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Target:
    measure: Measure
    limit: float

    @property
    def key(self) -> str:
        """The target's name in a scenario."""
        return str(self.measure.spec.target)

    @property
    def sign(self) -> int:
        """1 where less is better, -1 where more is."""
        return -1 if self.measure.spec.more_is_better else 1

    def excess(self, values: Floats) -> Floats:
        """How far the values are on the wrong side of the limit."""
        return self.sign * (values - self.limit)

    def met(self, values: Floats) -> Mask:
        return self.excess(values) <= ROUNDING * self.limit

    def beyond_capacity(self, queue: StagedQueue) -> Mask:
        """Where it could be met only if no server were ever idle.

        18 servers for a load of 20 lose more than 10%, but with enough seats or patience by less
        than rounding shows, and a search would stop there.
        """
        bound = self.measure.spec.capacity_bound
        return ~self.met(bound(queue)) if bound else np.zeros((), dtype=bool)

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
        met = met & target.met(target.measure.read_bounded(state))
    return met


def refuse_idle_targets(queue: StagedQueue, targets: Sequence[Target]) -> None:
    """A target that cannot fail means that the queue is not the one its user has in mind."""
    for target in targets:
        if reason := _why_never_missed(queue, target):
            raise InputError(f"`{target.key}` can never be missed, because {reason}.")


def refuse_perfection(targets: Sequence[Target]) -> None:
    """Measures only tend to 0 or 100%; a search would stop wherever they underflow."""
    for target in targets:
        perfect = 0 if target.sign > 0 else 1 if target.measure.spec.kind == "share" else np.inf
        if target.limit == perfect:
            nearest = "99.9%" if target.sign < 0 else "a small limit above 0"
            wanted = f"{target.measure.spec.label} {target.bound(timed=False)}"
            raise InfeasibleError(
                f"No number of servers or seats gives {wanted}, because "
                f"customers arrive at random: set `{target.key}` to {nearest}."
            )


def limit_losses(targets: Sequence[Target]) -> bool:
    """Whether any goal counts against a queue those that it turns away."""
    return not all(target.measure.spec.ignores_losses for target in targets)


def _why_never_missed(queue: StagedQueue, target: Target) -> str | None:
    spec = target.measure.spec
    if spec.kind == "share" and target.limit == (0 if spec.more_is_better else 1):
        return f"it is {target.limit:.0%}: for 1% write 1% or 0.01"
    return spec.why_never_missed(queue, target.limit) if spec.why_never_missed else None
