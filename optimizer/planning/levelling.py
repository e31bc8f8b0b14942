"""Finds what keeps a schedule from being cheaper, by taking one person off it at a time.

If the schedule without that person is cheaper and breaks only one target or rule, then that one
holds the cost up: the cheaper schedule is the proof. Nothing is claimed without such a witness.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ..service.targets import Target
from .assessment import assess
from .problem import Scope
from .requirement import minimum_servers, stated_servers
from .rule_check import broken_rules
from .schedule import Schedule

Rule: TypeAlias = Literal[
    "cover", "min_servers", "need", "min_per_day", "max_share", "closing", "losses", "idle_pay"
]
Obstacle: TypeAlias = Rule | tuple[Scope, Target]

_EXACT_TRIES, _SIMULATED_TRIES = 24, 4  # each is an evaluation of the whole horizon


@dataclass(frozen=True)
class Cut:
    """A schedule with one person fewer, and what that saves in pay of every kind."""

    schedule: Schedule
    saving: float


def cuts_of(schedule: Schedule) -> list[Cut]:
    """Return every way to take one person off a schedule."""
    pairs = enumerate(zip(schedule.assignments, schedule.costs, strict=True))
    return [Cut(schedule.without_one(at), cost / shift.people) for at, (shift, cost) in pairs]


def obstacles_to(cuts: Sequence[Cut], losses: float) -> list[frozenset[Obstacle]]:
    """Return, for some of the cuts, everything that stands in the way of each.

    `losses` are those of the schedule before any cut. The smallest cuts are tried, as they are the
    likeliest to break one thing alone.
    """
    if not cuts:
        return []
    problem = cuts[0].schedule.problem
    customers = problem.requirement.load > 0
    staffed = [cut for cut in cuts if cut.schedule.servers[customers].all()]
    if not staffed and problem.min_servers <= 1:
        return [frozenset(["cover"])]
    tries = _SIMULATED_TRIES if problem.requirement.sampling else _EXACT_TRIES
    smallest = sorted(staffed or cuts, key=lambda cut: cut.saving)[: 3 * tries]
    chosen = np.unique(np.linspace(0, len(smallest) - 1, tries).round().astype(int))
    return [found for at in chosen if (found := _obstacles(smallest[at], losses)) is not None]


def _obstacles(cut: Cut, losses: float) -> frozenset[Obstacle] | None:
    """Return what stands in the way of a cut, or None if its queue would grow without end."""
    problem, servers = cut.schedule.problem, cut.schedule.servers
    assessment = assess(problem, servers, minimum_servers(problem))
    if assessment.performance and not assessment.performance.stable.all():
        return None
    broken, is_under = broken_rules(cut.schedule), (servers < stated_servers(problem)).any()
    rules: dict[Rule, object] = {
        "min_servers": (servers < problem.min_servers).any(),
        "need": is_under and (servers < problem.requirement.servers).any(),
        "min_per_day": "min_per_day" in broken,
        "max_share": "max_share" in broken,
        "closing": assessment.overrun.any(),
        "idle_pay": cut.saving <= 0,
        "losses": 0 < cut.saving <= assessment.losses.sum() - losses,
    }
    missed = [(score.scope, score.target) for score in assessment.scores if not score.met.all()]
    return frozenset([*missed, *(rule for rule, is_broken in rules.items() if is_broken)])
