"""The usual method, for comparison: Erlang C for each interval, under the same shift rules."""

import math
from dataclasses import dataclass, replace

from queueplan.models import QueueStage

from .choices import Choices
from .control import Control
from .outlook import headline_gauges
from .planner import cheapest_shifts
from .problem import Problem
from .requirement import attending_servers, required_servers
from .rules import Caps
from .schedule import Schedule
from .verdict import Verdict, judge
from .volumes import Volumes

_ABOUT_WAITING = {"service_level", "wait_served", "p_queue", "queue_length"}
_GAP, _EFFORT = 0.02, 0.1


@dataclass(frozen=True)
class UsualPlan:
    """The search is brief, so `bound` says how much cheaper such a plan might be."""

    schedule: Schedule
    bound: float
    verdict: Verdict  # by the scenario's own queue and targets


def usual_plan(problem: Problem, seconds: float) -> UsualPlan | None:
    """None if no target is about waiting, or if the shifts cannot cover what Erlang C asks for."""
    erlang = _as_erlang_c(problem)
    if erlang is None or problem.demand is None:
        return None
    required = required_servers(erlang)
    covering = replace(erlang, demand=None, given=required)
    choices = Choices(covering)
    if required[~choices.coverable].any():
        return None
    outcome = cheapest_shifts(choices, required, Control(seconds, _GAP, effort=_EFFORT))
    schedule = Schedule(problem, outcome.schedule.crews)
    if (schedule.servers < required).any() or outcome.bound == -math.inf:
        return None
    gauges = headline_gauges(problem.demand)
    verdict = judge(problem, schedule.servers, attending_servers(problem), gauges)
    return UsualPlan(schedule, min(outcome.bound, schedule.wages), verdict)


def _as_erlang_c(problem: Problem) -> Problem | None:
    """Nobody gives up, the forecast is certain, and every target is for each interval.

    It has no caps on the whole team, which would only hide what the method costs.
    """
    demand = problem.demand
    if demand is None or not any(goal.gauge.name in _ABOUT_WAITING for goal in demand.all_goals):
        return None
    goals = [g for g in demand.all_goals if g.gauge.name in {*_ABOUT_WAITING, "occupancy"}]
    erlang = replace(
        demand,
        queue=replace(demand.queue, stages=(QueueStage(math.inf, 0),)),
        goals={"interval": tuple(goals), "day": (), "overall": ()},
        volumes=Volumes(),
    )
    return replace(problem, demand=erlang, caps=Caps())
