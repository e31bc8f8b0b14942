"""Builds a `Plan` from what a search found, and a `Check` from the user's own schedule."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .. import formatting
from ..inputs.scenario.fixed_servers import priced_seats
from ..inputs.scenario.problem import LoadedScenario
from ..inputs.schedule import GivenSchedule
from ..planning.assessment import Assessment, assess
from ..planning.evaluation import servers_of
from ..planning.explanation import is_proved_short, overruns, reasons, unfilled_minima
from ..planning.problem import Problem, Staff
from ..planning.requirement import minimum_servers, required_servers, stated_servers
from ..planning.rule_check import broken_rules
from ..planning.schedule import Assignment, Schedule
from ..planning.search.result import SearchResult
from ..planning.shift_set import ShiftSet
from ..rostering.breaches import breaches
from ..rostering.result import RosterResult
from ..rostering.roster import Roster, broken_limits
from ..vocabulary import capitalized
from .baseline import baseline_outcome
from .context import ReportContext, staffed_shifts
from .delivery import build_delivery
from .plan import Check, Delivery, Plan, context_of
from .plan_tables import shift_table
from .year import year_of


def build_plan(
    loaded: LoadedScenario,
    shift_set: ShiftSet,
    found: SearchResult,
    stopped: str | None,
    roster: Roster | None = None,
    known_reasons: Sequence[str] = (),
) -> Plan:
    """Return the plan for the schedule that a search found, given why it `stopped` early, if so.

    The schedule is assessed afresh, so the service is that of its shifts and not the search's
    estimate of it. `roster` is the same shifts with names, if there is a team, and
    `known_reasons` say why that team falls short.
    """
    problem, schedule = loaded.problem, found.schedule
    min_servers = minimum_servers(problem)
    assessment = assess(problem, schedule.servers, min_servers)
    delivery = build_delivery(
        loaded,
        schedule.on_duty,
        min_servers,
        assessment,
        shifts=schedule,
        priced=True,
        reasons=reasons(shift_set, found, assessment, known_reasons),
        roster=roster,
    )
    wages = (roster or schedule).wages
    cost = _total_cost(wages, delivery)
    status = "optimal" if assessment.holds and (found.is_optimal or not cost) else delivery.status
    bound = cost if status == "optimal" else min(cost, round(found.bound, 6))
    has_bound = status != "short" and (status == "optimal" or math.isfinite(found.bound))
    context = replace(
        context_of(delivery),
        reasons_give_amount=any(violation.has_amount for violation in found.violations),
        # The usual method names nobody, so its cost is no measure for a roster's.
        find_baseline=None if roster else partial(baseline_outcome, problem, stopped),
    )
    return Plan(
        **vars(replace(delivery, status=status, _context=context)),
        cost=cost,
        wages=wages,
        bound=bound if has_bound else None,
        gap=(1 - bound / cost if cost else 0.0) if has_bound else None,
        proved_short=is_proved_short(shift_set, found) if status == "short" else None,
        stopped=stopped,
        paid_hours=schedule.paid_hours,
        fte=_full_time_equivalents(loaded, schedule),
        shrinkage_with_breaks=_shrinkage_with_breaks(schedule),
        shortfall_hours=_shortfall_hours(schedule, found, assessment),
        shifts=shift_table(context.shifts or (), problem.horizon.clock),
        _schedule=schedule,
        _roster=roster,
    )


def build_roster_plan(
    loaded: LoadedScenario, shift_set: ShiftSet, found: RosterResult, stopped: str | None
) -> Plan:
    """Return the plan for the roster that a search found, once its rules are checked again."""
    if broken := breaches(found.roster):
        raise RuntimeError(f"The search returned a roster that breaks a rule: {broken[0].message}")
    short, clock = found.explanation, loaded.problem.horizon.clock
    why = short.sentences if short else ()
    plan = build_plan(loaded, shift_set, found.anonymous, stopped, found.roster, why)
    if unfilled := tuple(unfilled_minima(found.roster.schedule)):
        plan = replace(
            plan,
            status="short",
            reasons=(*unfilled, *plan.reasons),
            bound=None,
            gap=None,
            proved_short=is_proved_short(shift_set, found.anonymous),
        )
    if plan.status != "short" or not (short and short.hours):
        return replace(plan, open_shifts=shift_table((), clock), extra_people=())
    return replace(
        plan,
        shortfall_hours=short.hours,
        open_shifts=shift_table(staffed_shifts(short.open_shifts), clock),
        extra_people=short.hires,
        _context=replace(context_of(plan), reasons_give_amount=True),
    )


def with_shifts_of(
    other: Plan, plan: Plan, loaded: LoadedScenario, to_beat: float = math.inf
) -> Plan | None:
    """Return `plan`, which was made for `loaded`, with the shifts of `other` in place of its own.

    They are priced and judged afresh, since any setting may differ. The result is None unless they
    keep every rule, meet every target and cost less than `to_beat`. The bound of `plan` holds for
    any shifts, so it is kept.
    """
    problem, roster = loaded.problem, None
    rules = {rule.name: rule for rule in problem.shifts}

    def repriced(shift: Assignment) -> Assignment:
        return replace(shift, rule=rules[shift.rule.name])

    schedule = Schedule(problem, [repriced(shift) for shift in other._schedule.assignments])
    if other._roster and loaded.team:
        duties = [replace(duty, shift=repriced(duty.shift)) for duty in other._roster.duties]
        roster = Roster(problem, loaded.team, duties)
    pay = roster.cost if roster else schedule.wages
    broken = (broken_limits(roster) or breaches(roster)) if roster else broken_rules(schedule)
    if pay >= to_beat or broken:
        return None
    assessment = assess(problem, schedule.servers, minimum_servers(problem))
    cost = pay + float(assessment.losses.sum())
    if not assessment.holds or cost >= to_beat - 1e-6:
        return None
    shift_set, bound = ShiftSet(problem), -math.inf if plan.bound is None else plan.bound
    if roster:
        return build_roster_plan(loaded, shift_set, RosterResult(roster, bound, cost), plan.stopped)
    return build_plan(loaded, shift_set, SearchResult(schedule, bound, cost), plan.stopped)


def build_check(loaded: LoadedScenario, given: GivenSchedule) -> Check:
    """Assess the user's own schedule, and return what it delivers and which rules it breaks."""
    roster = given.roster
    broken = tuple(breaches(roster)) if roster else None
    problem, shifts, horizon = loaded.problem, given.shifts, loaded.problem.horizon
    servers, min_servers = servers_of(given.on_duty, problem.shrinkage), stated_servers(problem)
    assessment = assess(problem, servers, min_servers)
    delivery = build_delivery(
        loaded,
        given.on_duty,
        min_servers,
        assessment,
        shifts=shifts,
        priced=given.priced,
        reasons=(*_describe_misses(problem, assessment), *(each.message for each in broken or ())),
        roster=roster,
    )
    wages = (roster or shifts).wages if shifts and given.priced else None
    warnings = (*delivery.warnings, *given.warnings, *_unattended_warnings(problem, servers))
    if loaded.team and not roster:
        warnings += (
            "The schedule does not say who works each shift, so the rules on people were not "
            "checked, and any cost leaves out idle pay and personal wages.",
        )
    check = Check(
        **vars(replace(delivery, warnings=warnings)),
        meets_targets=assessment.holds,
        misses=tuple(horizon.clock.labels(horizon.starts[~assessment.met])),
        breaches=broken,
        cost=None if wages is None else _total_cost(wages, delivery),
        wages=wages,
        paid_hours=shifts.paid_hours if shifts else None,
        fte=_full_time_equivalents(loaded, shifts) if shifts else None,
        schedule=given.description,
        shifts=_given_shift_table(context_of(delivery), given.priced),
    )
    return _with_fixed_servers(check, problem)


def _with_fixed_servers(check: Check, problem: Problem) -> Check:
    """Return the check with any fixed servers, and with a cost if anything has a price."""
    if not (fixed := problem.fixed_servers):
        return check
    prices = fixed.prices(problem.horizon, year_of(problem.horizon).scale)
    servers = fixed.count * prices.server
    seats = priced_seats(fixed, problem.demand.queue) * prices.seat
    is_priced = fixed.server_cost or fixed.seat_cost or problem.demand.prices
    return replace(
        check,
        servers=fixed.count,
        cost_of_servers=round(servers, 6),
        cost_of_seats=round(seats, 6),
        cost=_total_cost(servers + seats, check) if is_priced else None,
    )


def _given_shift_table(context: ReportContext, priced: bool) -> pd.DataFrame | None:
    if context.shifts is None:
        return None
    table = shift_table(context.shifts, context.horizon.clock)
    return table if priced else table.assign(cost=np.nan)


def _total_cost(wages: float, delivery: Delivery) -> float:
    """Return wages plus idle pay plus losses, leaving out losses that grow without end."""
    return round(wages + (delivery.idle_pay or 0) + (delivery.losses or 0), 6)


def _full_time_equivalents(loaded: LoadedScenario, schedule: Schedule) -> float:
    """Return a week's paid hours over the full-time week.

    Monday to Friday counts as one working week, and so does anything shorter.
    """
    days = list(loaded.problem.horizon.day_rows)
    weeks = len(days) / len({day % 7 for day in days})
    return schedule.paid_hours / weeks / (loaded.tables.staff.full_time_week / 3600)


def _shrinkage_with_breaks(schedule: Schedule) -> float | None:
    """Return the share of paid time that is lost to shrinkage and paid breaks together."""
    problem = schedule.problem
    on_duty = schedule.on_duty.sum() * problem.horizon.interval / 3600
    working = on_duty * (1 - problem.shrinkage.share)
    return round(1 - working / schedule.paid_hours, 12) if schedule.paid_hours else None


def _shortfall_hours(schedule: Schedule, found: SearchResult, assessment: Assessment) -> float:
    """Return the server-hours that a plan lacks.

    Intervals that miss are counted against their requirement, and lack at least one server. If the
    search found that more is lacking against staff that would meet the targets, that counts.
    """
    if assessment.holds:
        return 0.0
    problem = schedule.problem
    lacking = np.maximum(required_servers(problem) - schedule.servers, 1) * ~assessment.met
    return max(int(lacking.sum()), found.shortfall) * problem.horizon.interval / 3600


def _describe_misses(problem: Problem, assessment: Assessment) -> Iterator[str]:
    """Yield a sentence each on missed intervals, late closings and an unstable queue."""
    if (missed := np.flatnonzero(~assessment.met)).size:
        spans = formatting.listed(problem.horizon.spans(missed), most=8)
        yield f"{formatting.counted(missed.size, 'interval misses', 'intervals miss')}: {spans}."
    yield from overruns(problem, assessment, assessment.overrun)
    if assessment.performance and not assessment.performance.stable.all():
        unstable = problem.horizon.spans(np.flatnonzero(~assessment.performance.stable))
        spans = formatting.listed(unstable, most=3)
        yield f"The queue is unstable, and grows without end, on {spans}."


def _unattended_warnings(problem: Problem, servers: Staff) -> Iterator[str]:
    if (rows := np.flatnonzero((problem.requirement.load > 0) & (servers == 0))).size:
        spans = formatting.listed(problem.horizon.spans(rows), most=3)
        yield f"{capitalized(problem.site.words.customers)} arrive but nobody serves on {spans}."
