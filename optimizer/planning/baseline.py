"""The baseline that a plan is compared with: Erlang C staffing, covered by the same shifts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models import QueueStage, StagedQueue

from .assessment import Assessment, assess
from .forecast_error import ForecastError
from .problem import FixedNeed, Problem
from .requirement import minimum_servers, required_servers
from .rules import WorkforceLimits
from .schedule import Schedule
from .search.context import SearchContext
from .search.params import SearchParams
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .solve import cheapest_shifts

_ABOUT_WAITING = {"service_level", "wait_served", "p_queue", "queue_length"}
_BRIEF_SEARCH = SearchParams(gap=0.02, effort=0.1)


@dataclass(frozen=True)
class Baseline:
    """The Erlang C plan. Its search is brief, so `bound` says how much cheaper it might be."""

    schedule: Schedule
    bound: float
    assessment: Assessment  # by the scenario's own queue and targets


def erlang_c_baseline(problem: Problem, seconds: float) -> Baseline | None:
    """Return the plan that Erlang C would give, searching for at most these seconds.

    Return None if no target is about waiting, or if the shifts cannot cover that staffing.
    """
    erlang = _as_erlang_c(problem)
    if erlang is None:
        return None
    required = required_servers(erlang)
    covering = replace(erlang, requirement=FixedNeed(required))
    shift_set = ShiftSet(covering)
    if required[~shift_set.coverable].any():
        return None
    result = cheapest_shifts(shift_set, SearchContext(_BRIEF_SEARCH, TimeBudget(seconds)))
    schedule = Schedule(problem, result.schedule.assignments)
    if (schedule.servers < required).any() or result.bound == -math.inf:
        return None
    measures = problem.demand.headline_measures
    assessment = assess(problem, schedule.servers, minimum_servers(problem), measures)
    return Baseline(schedule, min(result.bound, schedule.wages), assessment)


def _as_erlang_c(problem: Problem) -> Problem | None:
    """Return the problem with endless patience, no forecast error and only interval targets.

    It has no limits on the whole workforce, which would only hide what the method costs. Nor
    does it know the availability, since a planner who uses Erlang C has not calibrated one. The
    queue is built afresh, so that it has no parameter that Erlang C lacks. It keeps the
    concurrency, which such a planner does allow for.
    """
    demand = problem.requirement
    if not any(target.measure.name in _ABOUT_WAITING for target in demand.all_targets):
        return None
    targets = [
        target
        for target in demand.all_targets
        if target.measure.name in {*_ABOUT_WAITING, "occupancy"}
    ]
    queue = problem.demand.queue
    service_rate = np.divide(queue.service_rate, problem.demand.availability)
    endless = (QueueStage(math.inf, 0),)
    erlang = replace(
        problem.demand,
        queue=StagedQueue(
            queue.arrival_rate, service_rate, 0, endless, concurrency=queue.concurrency
        ),
        availability=1.0,
        targets={"interval": tuple(targets), "day": (), "overall": ()},
        forecast_error=ForecastError(),
        sampling=None,
    )
    return replace(problem, requirement=erlang, limits=WorkforceLimits())
