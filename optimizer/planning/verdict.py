"""What a number of servers in each interval delivers, and whether that meets the targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..sizing.goals import Goal, Mask
from ..sizing.measures import Gauge
from .burdens import LOSSES, groups
from .problem import Problem, Scope, Staff
from .service import PlanService, service_of


@dataclass(frozen=True)
class Score:
    """A target, and what was achieved in each interval or day, or overall."""

    scope: Scope
    goal: Goal
    values: Floats

    @property
    def met(self) -> Mask:
        return self.goal.met(self.values)


@dataclass(frozen=True)
class Verdict:
    service: PlanService | None
    scores: Sequence[Score]
    met: Mask  # whether each interval has enough servers, meets its own targets and closes in time
    losses: Floats  # their cost in each interval
    overrun: Mask  # the closing intervals that leave a longer queue than `max_after_closing` allows

    @property
    def holds(self) -> bool:
        return bool(self.met.all()) and all(score.met.all() for score in self.scores)


def judge(
    problem: Problem, servers: Staff, least: Staff, gauges: Sequence[Gauge] | None = None
) -> Verdict:
    """`gauges` may leave out the measures that no target or price needs."""
    demand, timeline = problem.demand, problem.timeline
    if demand is None:
        nothing = np.zeros(len(servers))
        return Verdict(None, (), servers >= least, nothing, nothing > 0)
    service = service_of(demand, timeline, servers, gauges or demand.gauges)
    scores = [Score("interval", g, service.values[g.gauge]) for g in demand.goals["interval"]]
    for scope in ("day", "overall"):
        runs = groups(timeline, scope)
        scores += [
            Score(scope, goal, np.array([service.pooled(goal.gauge, rows) for rows in runs]))
            for goal in demand.goals[scope]
        ]
    overrun = service.clearing > demand.max_after_closing
    met = service.meets(demand.goals["interval"]) & (servers >= least) & ~overrun
    return Verdict(service, scores, met, LOSSES.amounts(demand, timeline, service), overrun)
