"""Explains a short roster: the shifts left open, what binds, and the people who would do."""

from dataclasses import replace

import numpy as np

from ..planning.assessment import assess
from ..planning.decomposition import independent_parts
from ..planning.explanation import reasons
from ..planning.problem import FixedNeed, Problem
from ..planning.rule_check import broken_rules
from ..planning.rules import WorkforceLimits
from ..planning.schedule import Assignment, Schedule
from ..planning.search.context import Progress, SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.search.greedy import greedy
from ..planning.search.pipeline import EXACT, search
from ..planning.shift_set import ShiftSet
from ..planning.solve import cheapest_shifts
from ..service.capacity import Counts
from .causes import team_causes
from .result import RosterShortfall
from .roster import Roster
from .trials import Trials, for_people, people_lacking, sufficient_hires

_EFFORT = 0.3  # of the searches for anonymous shifts


def explain_shortfall(
    shift_set: ShiftSet, roster: Roster, need: Counts, context: SearchContext
) -> RosterShortfall:
    """Return what a roster lacks against `need`, the servers that would meet the targets.

    The open shifts are always listed. Causes and hires are those found in the time left.
    """
    problem, context = shift_set.problem, replace(context.auxiliary(), progress=Progress())
    missing, reachable = (need - roster.schedule.servers).clip(0), need * shift_set.coverable
    with context.budget.optional(0.3):
        opened = _open_shifts(roster, reachable, context.auxiliary(_EFFORT))
    filled = Schedule(problem, [*roster.schedule.assignments, *opened.assignments])
    with context.budget.optional(0.5):
        causes = _scenario_causes(shift_set, filled, need, context.auxiliary(_EFFORT))
    if not opened.assignments:
        return RosterShortfall(missing, opened, tuple(causes), ())
    with context.budget.optional(0.6):
        # No number of people would do against a cause in the scenario.
        hires = [] if causes else sufficient_hires(roster, reachable, opened, context)
    trials = Trials(roster, reachable, context)
    with context.budget.optional(0.9):
        causes += team_causes(shift_set, trials, reachable, try_rules=not causes)
    return RosterShortfall(missing, opened, tuple(causes), tuple(hires))


def _open_shifts(roster: Roster, need: Counts, context: SearchContext) -> Schedule:
    """Return the fewest shifts, and then the cheapest, that bring the servers up to `need`."""
    problem = roster.problem
    gap = for_people(problem, people_lacking(roster, need))
    rules = {rule.name: rule for rule in problem.shifts}
    shifts = [
        replace(shift, rule=rules[shift.rule.name])
        for rows in independent_parts(gap)
        if gap.requirement.servers[rows].any()
        for shift in _fewest_then_cheapest(gap.take(rows), context)
    ]
    return Schedule(problem, sorted(shifts, key=lambda shift: shift.start))


def _fewest_then_cheapest(problem: Problem, context: SearchContext) -> list[Assignment]:
    coverage = CoverageModel(np.asarray(problem.requirement.servers, dtype=np.int64))
    at_one = tuple(replace(rule, wage=None, cost=1, final=False) for rule in problem.shifts)
    counting = ShiftSet(replace(problem, shifts=at_one, pay_factor=np.ones(len(problem.horizon))))
    fewest = search(EXACT, counting, coverage, greedy(counting, coverage.floor), context).schedule
    rules = {rule.name: rule for rule in problem.shifts}
    shifts = [replace(shift, rule=rules[shift.rule.name]) for shift in fewest.assignments]

    people = [shift.people for shift in shifts]
    most = np.bincount(problem.horizon.weeks[fewest.first_rows], people).max(initial=0)
    capped = replace(problem, limits=WorkforceLimits(max_shifts_per_week=int(most)))
    cheapest = search(EXACT, ShiftSet(capped), coverage, Schedule(capped, shifts), context).schedule
    is_no_more = sum(shift.people for shift in cheapest.assignments) <= sum(people)
    return list(cheapest.assignments) if is_no_more else shifts


def _scenario_causes(
    shift_set: ShiftSet, filled: Schedule, need: Counts, context: SearchContext
) -> list[str]:
    """Return what would leave any team short, unless `filled` shows that nothing does."""
    if (filled.servers >= need).all() and not broken_rules(filled):
        return []
    anonymous = ShiftSet(replace(shift_set.problem, requirement=FixedNeed(need)))
    result = cheapest_shifts(anonymous, context)
    if not result.violations and shift_set.coverable[need > 0].all():
        return []
    assessment = assess(anonymous.problem, result.schedule.servers, need)
    return list(reasons(anonymous, result, assessment))
