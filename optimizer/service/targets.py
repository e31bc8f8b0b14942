"""Targets, the one judgement of whether values meet them, and the refusal of senseless ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..errors import InfeasibleError, InputError
from ..vocabulary import NEUTRAL, Words
from .evaluator import Evaluated
from .measures import MEASURES, Measure
from .structure import ROUNDING, least_gone_within

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Target:
    """A limit on a measure: a minimum where more is better, and otherwise a maximum."""

    measure: Measure
    limit: float

    @property
    def key(self) -> str:
        """The target's name in a scenario."""
        return str(self.measure.spec.target)

    @property
    def sign(self) -> int:
        """The factor that makes less better: 1 for a maximum, and -1 for a minimum."""
        return -1 if self.measure.spec.more_is_better else 1

    def excess(self, values: Floats) -> Floats:
        """Return how far the values are on the wrong side of the limit."""
        return self.sign * (values - self.limit)

    def met(self, values: Floats) -> Mask:
        """Return whether each value meets the limit, or equals it but for rounding.

        The values should come from `Measure.read_bounded`, or be aggregates of such values.
        """
        return self.excess(values) <= ROUNDING * self.limit

    def beyond_capacity(self, queue: StagedQueue) -> Mask:
        """Return where the target could be met only if no server were ever idle.

        There it is missed whatever the seats or the patience, so a search need not try them.
        """
        bound = self.measure.spec.capacity_bound
        return ~self.met(bound(queue)) if bound else np.zeros((), dtype=bool)

    def bound(self, timed: bool = True) -> str:
        """Return the limit in words, such as "at most 5%"."""
        return (
            f"{'at most' if self.sign > 0 else 'at least'} {self.measure.show(self.limit, timed)}"
        )

    def describe(self, timed: bool = True, words: Words = NEUTRAL) -> str:
        """Return the target in words, such as "abandonment at most 5%"."""
        return f"{self.measure.label(timed, words)} {self.bound(timed)}"


def meets(state: Evaluated, targets: Sequence[Target]) -> Mask:
    """Return whether each queue is stable and meets every target."""
    met = state.stable
    for target in targets:
        met = met & target.met(target.measure.read_bounded(state))
    return met


def refuse_idle_targets(
    queue: StagedQueue, targets: Sequence[Target], others: Sequence[Target] = ()
) -> None:
    """Raise `InputError` if the queue can never miss one of the targets.

    Such a target means that the queue is not the one that its user has in mind. `others` are
    targets that hold as well.
    """
    for target in targets:
        if reason := _why_never_missed(queue, target):
            raise InputError(f"`{target.key}` can never be missed, because {reason}.")
    _refuse_met_by_giving_up(queue, [*targets, *others])


def _refuse_met_by_giving_up(queue: StagedQueue, targets: Sequence[Target]) -> None:
    """Raise `InputError` if customers meet every target just by giving up."""
    if targets and all(
        target.measure.spec.counts_giving_up
        and np.all(least_gone_within(queue, target.measure.within or 0) >= target.limit)
        for target in targets
    ):
        raise InputError(
            "`service_level` is met with no servers at all, because `service_level_of` removed "
            "counts those who give up in time, and enough of them do: add `max_abandon`."
        )


def refuse_perfection(targets: Sequence[Target]) -> None:
    """Raise `InfeasibleError` if a target asks for a perfect 0 or 100%.

    Measures only tend to these values, so a search would stop wherever they underflow.
    """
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
    """Return whether any target counts the customers turned away against the queue."""
    return not all(target.measure.spec.ignores_losses for target in targets)


def _why_never_missed(queue: StagedQueue, target: Target) -> str | None:
    spec = target.measure.spec
    if spec.kind == "share" and target.limit == (0 if spec.more_is_better else 1):
        return f"it is {target.limit:.0%}: for 1% write 1% or 0.01"
    return spec.why_never_missed(queue, target.limit) if spec.why_never_missed else None


def target_name(key: str, words: Words) -> str:
    """Return the words that stand before a target's limit, such as "abandon rate at most"."""
    name, spec = next(each for each in MEASURES.items() if each[1].target == key)
    label = words.measures.get(name, spec.label)
    return f"{label} at {'least' if spec.more_is_better else 'most'}"
