"""The usual method, for comparison: Erlang C for each interval, under the same shift rules."""

import math
from dataclasses import dataclass, replace

from queueplan.models import QueueStage

from .assessment import Assessment, assess
from .forecast_error import ForecastError
from .problem import FixedNeed, Problem
from .requirement import attending_servers, required_servers
from .rules import WorkforceLimits
from .schedule import Schedule
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .solve import cheapest_shifts

_ABOUT_WAITING = {"service_level", "wait_served", "p_queue", "queue_length"}
_GAP, _EFFORT = 0.02, 0.1


@dataclass(frozen=True)
class Baseline:
    """The search is brief, so `bound` says how much cheaper such a plan might be."""

    schedule: Schedule
    bound: float
    assessment: Assessment  # by the scenario's own queue and targets


def erlang_c_baseline(problem: Problem, seconds: float) -> Baseline | None:
    """None if no target is about waiting, or if the shifts cannot cover what Erlang C asks for."""
    erlang = _as_erlang_c(problem)
    if erlang is None:
        return None
    required = required_servers(erlang)
    covering = replace(erlang, requirement=FixedNeed(required))
    shift_set = ShiftSet(covering)
    if required[~shift_set.coverable].any():
        return None
    outcome = cheapest_shifts(shift_set, required, TimeBudget(seconds, _GAP, effort=_EFFORT))
    schedule = Schedule(problem, outcome.schedule.assignments)
    if (schedule.servers < required).any() or outcome.bound == -math.inf:
        return None
    measures = problem.demand.headline_measures
    assessment = assess(problem, schedule.servers, attending_servers(problem), measures)
    return Baseline(schedule, min(outcome.bound, schedule.wages), assessment)


def _as_erlang_c(problem: Problem) -> Problem | None:
    """Nobody gives up, the forecast is certain, and every target is for each interval.

    It has no caps on the whole team, which would only hide what the method costs.
    """
    demand = problem.requirement
    if not any(target.measure.name in _ABOUT_WAITING for target in demand.all_targets):
        return None
    targets = [g for g in demand.all_targets if g.measure.name in {*_ABOUT_WAITING, "occupancy"}]
    erlang = replace(
        problem.demand,
        queue=replace(problem.demand.queue, stages=(QueueStage(math.inf, 0),)),
        targets={"interval": tuple(targets), "day": (), "overall": ()},
        forecast_error=ForecastError(),
    )
    return replace(problem, requirement=erlang, limits=WorkforceLimits())
