"""Puts a schedule and its verdict together as a plan, or as a check."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import formatting
from ..inputs.scenario.problem import LoadedScenario
from ..inputs.schedule import GivenSchedule
from ..planning.assessment import Assessment, assess
from ..planning.evaluation import servers_of
from ..planning.explanation import overruns, reasons
from ..planning.infeasibility import SearchResult
from ..planning.problem import Problem, Staff
from ..planning.requirement import attending_servers, required_servers, stated_servers
from ..planning.schedule import Schedule
from ..planning.shift_set import ShiftSet
from .delivery import delivered, pay
from .plan import Check, Plan
from .plan_tables import shift_table


def build_plan(
    loaded: LoadedScenario, shift_set: ShiftSet, outcome: SearchResult, stopped: str | None
) -> Plan:
    """The service is that of the shifts themselves, whatever the search believed."""
    problem, schedule = loaded.problem, outcome.schedule
    least = attending_servers(problem)
    assessment = assess(problem, schedule.servers, least)
    paid = pay(loaded, schedule, assessment)
    cost = paid["cost"]
    proved = outcome.proved or not cost
    status = "short" if not assessment.holds else "optimal" if proved else "feasible"
    bound = cost if status == "optimal" else min(cost, round(outcome.bound, 6))
    known = status != "short" and bound > -math.inf
    return Plan(
        status=status,
        bound=bound if known else None,
        gap=(1 - bound / cost if cost else 0.0) if known else None,
        stopped=stopped,
        shrinkage_with_breaks=_shrinkage_with_breaks(schedule),
        shortfall_hours=_shortfall_hours(schedule, outcome, assessment),
        reasons=tuple(text.replace("`", "") for text in reasons(shift_set, outcome, assessment)),
        shifts=shift_table(schedule),
        _schedule=schedule,
        _has_cure=any(violation.has_amount for violation in outcome.violations),
        **paid,
        **delivered(loaded, schedule.on_duty, least, assessment, schedule),
    )


def build_check(loaded: LoadedScenario, given: GivenSchedule) -> Check:
    problem, shifts = loaded.problem, given.shifts
    servers, least = servers_of(given.on_duty, problem.shrinkage), stated_servers(problem)
    assessment, priced = assess(problem, servers, least), shifts if given.priced else None
    fields = delivered(loaded, given.on_duty, least, assessment, priced)
    fields["warnings"] += (*given.warnings, *_unattended(problem, servers))
    fields |= dict.fromkeys(("cost", "wages", "paid_hours", "fte"))
    if shifts:
        fields |= pay(loaded, shifts, assessment) | (
            {} if priced else {"cost": None, "wages": None}
        )
    missed = np.flatnonzero(~assessment.met)
    return Check(
        status="feasible" if assessment.holds else "short",
        reasons=tuple(text.replace("`", "") for text in _misses(problem, assessment)),
        meets_targets=assessment.holds,
        misses=tuple(problem.horizon.clock.labels(problem.horizon.starts[missed])),
        schedule=given.description,
        shifts=_shift_list(given),
        _schedule=shifts,
        **fields,
    )


def _shift_list(given: GivenSchedule) -> pd.DataFrame | None:
    if given.shifts is None:
        return None
    table = shift_table(given.shifts)
    return table if given.priced else table.assign(cost=np.nan)


def _shrinkage_with_breaks(schedule: Schedule) -> float | None:
    problem = schedule.problem
    on_duty = schedule.on_duty.sum() * problem.horizon.interval / 3600
    working = on_duty * (1 - problem.shrinkage.share)
    return round(1 - working / schedule.paid_hours, 12) if schedule.paid_hours else None


def _shortfall_hours(schedule: Schedule, outcome: SearchResult, assessment: Assessment) -> float:
    """Against the requirement, where intervals miss; else against staff that would do."""
    if assessment.holds:
        return 0.0
    problem = schedule.problem
    lacking = np.maximum(required_servers(problem) - schedule.servers, 1) * ~assessment.met
    return max(int(lacking.sum()), outcome.shortfall) * problem.horizon.interval / 3600


def _misses(problem: Problem, assessment: Assessment) -> Iterator[str]:
    if (missed := np.flatnonzero(~assessment.met)).size:
        spans = formatting.listed(problem.horizon.spans(missed), most=8)
        yield f"{formatting.counted(missed.size, 'interval misses', 'intervals miss')}: {spans}."
    yield from overruns(problem, assessment, assessment.overrun)
    if assessment.performance and not assessment.performance.stable.all():
        unstable = problem.horizon.spans(np.flatnonzero(~assessment.performance.stable))
        yield f"The queue is unstable, and grows without end, on {formatting.listed(unstable, most=3)}."


def _unattended(problem: Problem, servers: Staff) -> Iterator[str]:
    if (rows := np.flatnonzero((problem.requirement.load > 0) & (servers == 0))).size:
        spans = formatting.listed(problem.horizon.spans(rows), most=3)
        yield f"Customers arrive but nobody serves on {spans}."
