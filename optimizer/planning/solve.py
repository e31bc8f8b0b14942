"""From a problem to its cheapest shifts, part by part.

Splits a problem into parts that share no shift, limit or target: they are far quicker apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..errors import InfeasibleError
from ..service.capacity import Counts
from .horizon import Indices
from .infeasibility import RuleViolation, SearchResult, lacking, least_short
from .problem import Problem
from .requirement import ample_servers
from .rule_check import broken_rules, over_caps
from .schedule import Schedule
from .search.greedy import greedy
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .shifts import split_shifts
from .subproblem import PartSearch, search_for

_DRAFT = 0.15  # the share of the progress shown that each round of drafts has


def cheapest_shifts(shift_set: ShiftSet, required: Counts, control: TimeBudget) -> SearchResult:
    """Return the cheapest shifts found, which have passed the audit.

    Customers who arrive when no shift can work are left out of the search. The plan is short
    whatever it does, and would otherwise pile staff on the next shift to make up for them.
    """
    problem, demand = shift_set.problem, shift_set.problem.requirement
    if not demand.load[~shift_set.coverable].any():
        return _audited_search(shift_set, required, control)
    queue = replace(
        problem.demand.queue,
        arrival_rate=np.multiply(problem.demand.queue.arrival_rate, shift_set.coverable),
    )
    covered = ShiftSet(problem.with_demand(queue=queue))
    outcome = _audited_search(covered, required, control)
    return replace(outcome, schedule=Schedule(problem, outcome.schedule.assignments))


def _audited_search(shift_set: ShiftSet, required: Counts, control: TimeBudget) -> SearchResult:
    problem = shift_set.problem
    ample = ample_servers(problem)
    fallback = greedy(shift_set, ample)
    attempts = list(loosened(problem))
    enough: dict[str, float] = {}  # how far one cap gave, for a plan that met the targets
    for attempt in attempts:
        start = fallback if attempt is attempts[-1] else greedy(ShiftSet(attempt), ample)
        with control.sparing(1 if attempt is attempts[-1] else 0.7):
            outcome = _by_parts(attempt, required, start, control)
        schedule = Schedule(problem, outcome.schedule.assignments)
        if not (broken := broken_rules(schedule)):
            violations = [each.at_most(enough.get(each.rule[0])) for each in outcome.violations]
            return replace(outcome, schedule=schedule, violations=violations)
        if len(broken) == 1 and not (outcome.violations or outcome.shortfall):
            enough |= over_caps(schedule)
        if broken == {"budget"} and (short := _over_budget(shift_set, schedule, outcome, control)):
            return short
    if broken_rules(fallback):
        raise InfeasibleError(
            "The search ended before any plan kept the rules: raise `time_limit`."
        )
    return SearchResult(fallback)


def _over_budget(
    shift_set: ShiftSet, schedule: Schedule, outcome: SearchResult, control: TimeBudget
) -> SearchResult | None:
    """With carry-over, a second search for the least wages would only find the same again."""
    demand, budget = shift_set.problem.requirement, shift_set.problem.limits.budget
    if not demand.carry_over or demand.prices or budget is None:
        return None
    need = schedule.servers
    if outcome.violations or not (
        short := least_short(shift_set, need, greedy(shift_set, need), control)
    ):
        return None
    violation = RuleViolation(("budget", None), schedule.wages - budget, alone=True, least=False)
    return SearchResult(short, violations=[violation], shortfall=lacking(need, short))


def _by_parts(
    problem: Problem, required: Counts, start: Schedule, control: TimeBudget
) -> SearchResult:
    """Every part gets its drafts first, so that a search that is stopped leaves no dear day."""
    searches = list(_searches(problem, required, start, control))
    steps = max(len(search.drafts) for search in searches)
    for step in range(steps):
        for search, _, _ in _in_turn(searches, control, step * _DRAFT, _DRAFT):
            for draft in search.drafts[step : step + 1]:
                draft()
    for search, share, later in _in_turn(searches, control, steps * _DRAFT, 1 - steps * _DRAFT):
        with control.taking_turns(share, later):
            search.finish()
    outcomes = [search.outcome for search in searches]
    return SearchResult(
        Schedule(
            problem,
            [assignment for outcome in outcomes for assignment in outcome.schedule.assignments],
        ),
        sum(outcome.bound for outcome in outcomes),
        all(outcome.proved for outcome in outcomes),
        [violation for outcome in outcomes for violation in outcome.violations],
        sum(outcome.shortfall for outcome in outcomes),
    )


def _searches(
    problem: Problem, required: Counts, start: Schedule, control: TimeBudget
) -> Iterator[PartSearch]:
    pieces = parts(problem)
    control.parts = len(pieces)
    for rows in pieces:
        part, own = problem.take(rows), np.flatnonzero(np.isin(start.first_rows, rows))
        assignments = [start.assignments[index] for index in own.tolist()]
        yield search_for(Schedule(part, assignments), required[rows], control)


def _in_turn(
    searches: Sequence[PartSearch], control: TimeBudget, shown: float, weight: float
) -> Iterator[tuple[PartSearch, float, float]]:
    """Each with its share of the intervals, and the share of those after it."""
    sizes = np.array([len(search.shift_set.problem.horizon) for search in searches])
    shares, done = sizes / sizes.sum(), 0.0
    total = sum(search.outcome.schedule.wages for search in searches)
    for search, share in zip(searches, shares.tolist(), strict=True):
        others = total - search.outcome.schedule.wages
        control.turn_to(shown + weight * done, share, others)
        done += share
        yield search, share, max(0, 1 - done)
        total = others + search.outcome.schedule.wages


def loosened(problem: Problem) -> Iterator[Problem]:
    """The problem without its widest limits, then with them: often they hold by themselves."""
    caps = problem.limits
    weekly = replace(caps, budget=None)
    daily = replace(weekly, max_hours_per_week=None, max_shifts_per_week=None)
    for some in dict.fromkeys([daily, weekly, caps]):
        yield replace(problem, limits=some)


def parts(problem: Problem) -> list[Indices]:
    horizon, caps = problem.horizon, problem.limits
    if caps.budget is not None or (problem.requirement.targets["overall"]):
        return [np.arange(len(horizon))]
    by_week = caps.max_hours_per_week is not None or caps.max_shifts_per_week is not None
    labels = np.unique(horizon.weeks if by_week else horizon.days, return_inverse=True)[1]
    split = (
        rows
        for rule in problem.shifts
        for length in rule.lengths
        for rows, _ in split_shifts(horizon, rule, length)
    )
    for rows in chain((opening.rows for opening in horizon.openings), split):
        joined = np.unique(labels[rows])
        if len(joined) > 1:
            labels[np.isin(labels, joined)] = joined[0]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
