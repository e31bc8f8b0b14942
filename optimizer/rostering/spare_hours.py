"""Puts the hours that are paid anyway where they improve service most.

The cheapest roster is indifferent to where guaranteed hours are worked, and even to whether they
are. A short roster is indifferent to where it is short. Both are settled here, at no more cost.
"""

import math
from dataclasses import replace

from ..planning.best_service import ServiceSearch
from ..planning.problem import Problem
from ..planning.requirement import period_by_period_servers
from ..planning.schedule import Schedule
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .reassignment import Reassignment, in_proportion
from .roster import Roster


def without_budget(problem: Problem) -> Problem:
    """Return the problem for code that knows no personal pay, and so cannot judge its budget."""
    return replace(problem, limits=replace(problem.limits, budget=None))


def spread_over_need(
    shift_set: ShiftSet, roster: Roster, floor: Counts, context: SearchContext
) -> Roster:
    """Return a roster whose surplus or shortfall is in proportion to the need, for no more cost.

    It lacks no more servers against `floor`, and idle people work wherever that is free.
    """
    need = period_by_period_servers(shift_set.problem)
    model = in_proportion(need, floor, len(roster.team.people) + 1)
    return Reassignment(shift_set, roster.team, context).improve(roster, model, roster.cost)


def with_best_service(
    shift_set: ShiftSet, roster: Roster, context: SearchContext
) -> tuple[Roster, Counts | None]:
    """Return the roster with the best service found for no more cost, and staffing that would do.

    The objective is that of `planning.best_service`, and whatever target is met stays met. The
    staffing adds servers to the roster's until all are met, and is None if that is not found.
    """
    reassignment = Reassignment(shift_set, roster.team, context)
    problem = without_budget(shift_set.problem)
    rosters = {tuple(roster.schedule.assignments): roster}

    def solve(best: Schedule, model: CoverageModel) -> Schedule:
        found = reassignment.improve(rosters[tuple(best.assignments)], model, roster.cost)
        rosters.setdefault(tuple(found.schedule.assignments), found)
        return Schedule(problem, found.schedule.assignments)

    search = ServiceSearch(Schedule(problem, roster.schedule.assignments), math.inf, context, solve)
    return rosters[tuple(search.run().assignments)], search.enough_servers()
