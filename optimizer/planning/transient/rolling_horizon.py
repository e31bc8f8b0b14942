"""Plans a long horizon under carry-over a week at a time, and then repairs the joins.

The work of one search grows faster than its horizon. Each week is planned with an overlap of the
shifts around it, so that it sees the queue that it inherits, and only its own shifts are kept.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...clock import DAY
from ..horizon import Indices
from ..problem import Problem
from ..schedule import Assignment, Schedule
from ..search.context import SearchContext
from ..search.greedy import greedy
from ..search.parallel import core_count, parallel_map
from ..search.params import SearchParams
from ..shift_set import ShiftSet
from .incumbent import Incumbent
from .sequential import (
    drop_redundant,
    optimize,
    restore_feasibility,
    stationary_start,
    top_up,
    warm_start,
)

_EFFORT_IN_WEEKS, _EFFORT_AT_JOINS = 0.5, 0.2


def is_long(problem: Problem, params: SearchParams) -> bool:
    """Return whether to plan by weeks. A budget ties the weeks together, and rules that out."""
    days = len(problem.horizon.day_rows)
    return days >= params.rolling_horizon_days and problem.limits.budget is None


def plan_by_weeks(incumbent: Incumbent, context: SearchContext) -> bool:
    """Offer the incumbent a plan joined from weeks, and return whether that is feasible."""
    with context.budget.limited_to(0.8):
        joined = _join_weeks(incumbent.shift_set, context.auxiliary(_EFFORT_IN_WEEKS))
    at_joins = context.auxiliary(_EFFORT_AT_JOINS)
    restore_feasibility(incumbent, joined, at_joins)
    if incumbent.schedule is None:
        top_up(incumbent, incumbent.last_offered or joined, context)
    drop_redundant(incumbent, at_joins)
    return incumbent.schedule is not None


def _join_weeks(shift_set: ShiftSet, context: SearchContext) -> Schedule:
    """Return the shifts that start in each week's own plan. The weeks are planned in parallel.

    A week that has no feasible plan, which may be an artefact of its edges, gives its last try.
    """
    problem = shift_set.problem
    context = replace(context, params=replace(context.params, integer_rounds=1))
    weeks, windows = zip(*_windows(shift_set), strict=True)
    incumbents = [Incumbent(ShiftSet(problem.take(rows)), context) for rows in windows]

    def first_plan(each: Incumbent) -> Schedule:
        return stationary_start(each, greedy(each.shift_set, each.stationary_servers), context)

    starts = parallel_map(first_plan, incumbents)
    parallel_map(lambda at: warm_start(incumbents[at], starts[at], context), range(len(weeks)))

    def own_shifts(at: int) -> list[Assignment]:
        incumbent = incumbents[at]
        with context.budget.fair_share(1, len(weeks) - at - 1, core_count()):
            optimize(incumbent, starts[at], context)
        plan = incumbent.schedule or incumbent.last_offered or starts[at]
        in_week = np.flatnonzero(plan.problem.horizon.weeks[plan.first_rows] == weeks[at])
        return [plan.assignments[index] for index in in_week.tolist()]

    return Schedule(problem, list(chain(*parallel_map(own_shifts, range(len(weeks))))))


def _windows(shift_set: ShiftSet) -> Iterator[tuple[int, Indices]]:
    """Yield each week with its intervals, and those of the shifts just before and after it."""
    horizon = shift_set.problem.horizon
    first, last = np.array([shift.rows[[0, -1]] for shift in shift_set.candidates]).T
    overlap = max(DAY // 2, *(shift.length for shift in shift_set.candidates))
    for week in np.unique(horizon.weeks[first]).tolist():
        opens, closes = horizon.starts[horizon.weeks == week][[0, -1]]
        near = (horizon.starts[first] >= opens - overlap) & (
            horizon.starts[last] <= closes + overlap
        )
        if (near := near & (first <= last)).any():  # not round the end of a cycle
            yield week, np.arange(first[near].min(), last[near].max() + 1)
