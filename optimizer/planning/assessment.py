"""Decides whether the servers in each interval meet the targets, for plans and checks alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..service.measures import Measure
from ..service.targets import Mask, Target
from .evaluation import PlanPerformance, evaluate_staffing
from .problem import Problem, Scope, Staff
from .service_terms import LOSSES, scope_rows


@dataclass(frozen=True)
class TargetScore:
    """A target, and what was achieved in each interval or day, or overall."""

    scope: Scope
    target: Target
    values: Floats

    @property
    def met(self) -> Mask:
        """Whether each of the values meets the target."""
        return self.target.met(self.values)


@dataclass(frozen=True)
class Assessment:
    """A staffing's service against its targets. A fixed need has no `performance`."""

    performance: PlanPerformance | None
    scores: Sequence[TargetScore]
    met: Mask  # whether each interval has enough servers, meets its own targets and closes in time
    losses: Floats  # their cost in each interval
    overrun: Mask  # the closing intervals that leave a longer queue than `max_after_closing` allows

    @property
    def holds(self) -> bool:
        """Whether every interval, every day and the whole horizon meet their targets."""
        return bool(self.met.all()) and all(score.met.all() for score in self.scores)


def assess(
    problem: Problem, servers: Staff, least: Staff, measures: Sequence[Measure] | None = None
) -> Assessment:
    """Evaluate these servers, and judge them against the targets and the `least` servers.

    `measures` may leave out those that no target or price needs, to save time.
    """
    if not problem.has_queue:
        nothing = np.zeros(len(servers))
        return Assessment(None, (), servers >= least, nothing, nothing > 0)
    demand, horizon = problem.demand, problem.horizon
    performance = evaluate_staffing(demand, horizon, servers, measures or demand.measures)
    scores = [
        TargetScore("interval", target, performance.values[target.measure])
        for target in demand.targets["interval"]
    ]
    for scope in ("day", "overall"):
        groups = scope_rows(horizon, scope)
        scores += [
            TargetScore(
                scope,
                target,
                np.array([performance.aggregate(target.measure, rows) for rows in groups]),
            )
            for target in demand.targets[scope]
        ]
    overrun = performance.clearing > demand.max_after_closing
    met = performance.meets(demand.targets["interval"]) & (servers >= least) & ~overrun
    return Assessment(
        performance, scores, met, LOSSES.amounts(demand, horizon, performance), overrun
    )
