"""Judges a schedule in good and bad weather, which is a range of patience for those who stand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..service.measures import Measure
from .assessment import Assessment, TargetScore
from .evaluation import PlanPerformance
from .problem import Problem

_POINTS = 5  # in the range, for a measure whose worst value may lie inside it


def in_each_weather(problem: Problem, weather: tuple[float, float] | None) -> list[Problem]:
    """Return the problem for each θ to try in the second stage's range, the most patient first."""
    if weather is None:
        return [problem]
    demand, (low, high) = problem.demand, weather
    thetas = [low, high]
    if demand.queue.has_redials or any(each.measure.spec.may_turn for each in demand.all_targets):
        thetas = [low, *np.geomspace(max(low, high * 1e-4), high, _POINTS)[1:].tolist()]
    return [problem.with_demand(queue=demand.queue.with_stage(1, theta=each)) for each in thetas]


def worst_of(assessments: Sequence[Assessment]) -> Assessment:
    """Return one assessment that has each target, each measure and the losses at their worst."""
    if len(assessments) == 1:
        return assessments[0]
    by_target = zip(*(each.scores for each in assessments), strict=True)
    return Assessment(
        _worst_performance([each.performance for each in assessments if each.performance]),
        [_worst_score(scores) for scores in by_target],
        np.all([each.met for each in assessments], axis=0),
        max((each.losses for each in assessments), key=np.sum),
        np.any([each.overrun for each in assessments], axis=0),
    )


def _worst_score(scores: Sequence[TargetScore]) -> TargetScore:
    """Return a target's score in each interval or day, from the weather that is worst for it."""
    first = scores[0]
    values = np.array([each.values for each in scores])
    errors = np.array([np.broadcast_to(each.errors, first.values.shape) for each in scores])
    worst = np.argmax(first.target.sign * values + first.margin * errors, axis=0)
    columns = np.arange(values.shape[1])
    return replace(first, values=values[worst, columns], errors=errors[worst, columns])


def _worst_performance(performances: Sequence[PlanPerformance]) -> PlanPerformance:
    """Return each measure from the weather in which it is worst over the whole horizon.

    A simulation's standard errors are those of the weather in which most customers are lost.
    """

    def worst(measure: Measure) -> PlanPerformance:
        pick = min if measure.spec.more_is_better else max
        return pick(performances, key=lambda each: each.aggregate(measure))

    sources = {measure: worst(measure) for measure in performances[0].values}
    return replace(
        sources[Measure("p_abandon")],
        values={measure: each.values[measure] for measure, each in sources.items()},
        weights={measure: each.weights[measure] for measure, each in sources.items()},
        waits={measure: sources[measure].waits[measure] for measure in performances[0].waits},
    )
