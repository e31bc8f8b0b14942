"""Decides whether the servers in each interval meet the targets, for plans and checks alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import get_args

import numpy as np

from queueplan.models.queue import Floats

from ..service.measures import Measure
from ..service.simulation import imprecision, too_close
from ..service.targets import Mask, Target
from .evaluation import PlanPerformance, evaluate_staffing
from .horizon import Horizon
from .problem import Problem, Scope, Staff
from .service_terms import LOSSES, scope_rows


@dataclass(frozen=True)
class TargetScore:
    """A target, and what was achieved in each interval or day, or overall."""

    scope: Scope
    target: Target
    values: Floats
    errors: Floats | float = 0.0  # the standard errors of a simulation
    margin: float = 0.0  # how many of them count against each value; negative if they count for it

    @property
    def met(self) -> Mask:
        """Whether each of the values meets the target."""
        return self.target.met(self.values + self.target.sign * self.margin * self.errors)

    @property
    def too_close(self) -> Mask:
        """Whether each of the values counts as met, although it may well miss the target."""
        near = too_close(self.target, self.values, self.errors)
        return self.met & (near | ~self.target.met(self.values))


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

    @property
    def too_close(self) -> bool:
        """Whether the targets hold only as far as a simulation can tell."""
        return self.holds and any(score.too_close.any() for score in self.scores)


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
    performance = evaluate_staffing(
        demand, horizon, servers, measures or demand.measures, partial(_imprecision, problem)
    )
    scores = _scores(problem, performance)
    overrun = cautious_clearing(problem, performance) > demand.max_after_closing
    own_targets = (score.met for score in scores if score.scope == "interval")
    met = np.all([performance.stable, servers >= least, ~overrun, *own_targets], axis=0)
    return Assessment(
        performance, scores, met, LOSSES.amounts(demand, horizon, performance), overrun
    )


def worst_intervals(assessment: Assessment, horizon: Horizon) -> Mask:
    """Flag the intervals that miss, and those that add most to each missed daily target."""
    assert assessment.performance is not None
    worst = ~assessment.met
    for score in assessment.scores:
        excess, groups = (
            assessment.performance.excess(score.target),
            scope_rows(horizon, score.scope),
        )
        for missed in np.flatnonzero(~score.met).tolist():
            rows = groups[missed]
            worst[rows] |= excess[rows] >= excess[rows].max() / 2
    return worst


def cautious_clearing(problem: Problem, performance: PlanPerformance) -> Floats:
    """Return the seconds that the queue takes to clear at each closing, with any margin."""
    margin = _margin(problem, len(problem.horizon.openings))
    return performance.clearing + margin * performance.clearing_errors


def _margin(problem: Problem, count: int) -> float:
    sampling = problem.demand.sampling
    return sampling.margin_for(count) if sampling else 0.0


def _scores(problem: Problem, performance: PlanPerformance) -> list[TargetScore]:
    scores = []
    for scope in get_args(Scope):
        for target in problem.demand.targets[scope]:
            measure, groups = target.measure, None
            values = performance.values[measure]
            if scope != "interval":
                groups = scope_rows(problem.horizon, scope)
                values = np.array([performance.aggregate(measure, rows) for rows in groups])
            errors, margin = performance.errors(measure, groups), _margin(problem, len(values))
            scores.append(TargetScore(scope, target, values, errors, margin))
    return scores


def _imprecision(problem: Problem, performance: PlanPerformance) -> Floats:
    """Return, for each interval, how many times too large the errors are that it is part of."""
    ratios = np.zeros(len(problem.horizon))
    for score in _scores(problem, performance):
        groups = scope_rows(problem.horizon, score.scope)
        for rows, value, error in zip(groups, score.values, np.asarray(score.errors), strict=True):
            ratios[rows] = np.maximum(ratios[rows], imprecision(score.target, value, error))
    return ratios
