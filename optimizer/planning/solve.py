"""The planner's entry point: from a problem to its cheapest shifts.

It first leaves out the limits that tie days together, so that the problem splits into independent
subproblems. If the plan breaks those limits, it adds them back and solves again.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import InfeasibleError
from ..service.capacity import Counts
from .best_service import with_best_service
from .decomposition import independent_parts, with_ever_more_limits
from .horizon import Indices
from .infeasibility import (
    explain_infeasibility,
    is_far_out_of_reach,
    least_shortfall,
    most_wages,
    total_shortfall,
)
from .problem import Problem
from .requirement import period_by_period_servers
from .rule_check import broken_rules, exceeded_limits
from .schedule import Schedule
from .search.context import SearchContext
from .search.coverage import CoverageModel
from .search.greedy import greedy
from .search.milp import ShiftModel
from .search.parallel import core_count, parallel_map
from .search.params import SearchParams
from .search.result import SearchResult
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .side_constraints import BUDGET, Rule, RuleViolation
from .subproblem import Subproblem, subproblems_for

_log = logging.getLogger(__name__)

_WARM_START_PROGRESS = 0.15  # the share of the progress shown that each round of warm starts has


def cheapest_shifts(shift_set: ShiftSet, context: SearchContext) -> SearchResult:
    """Return the cheapest schedule found. It always keeps the rules, and may miss the targets."""
    result = _solve_with_ever_more_limits(without_unreachable_demand(shift_set), context)
    result = with_best_service(result, context)
    return replace(result, schedule=Schedule(shift_set.problem, result.schedule.assignments))


def integer_programme(schedule: Schedule) -> ShiftModel:
    """Return the integer programme of a plan's whole horizon, for another solver to read."""
    return ShiftModel(*whole_coverage(schedule))


def whole_coverage(schedule: Schedule) -> tuple[ShiftSet, CoverageModel]:
    """Return the candidate shifts and the coverage model of a plan's whole horizon.

    Under carry-over it is the linearization at the plan, which is where the search ended.
    """
    shift_set = without_unreachable_demand(ShiftSet(schedule.problem))
    context = SearchContext(SearchParams(), TimeBudget(math.inf))
    start = Schedule(shift_set.problem, schedule.assignments)
    (subproblem,) = subproblems_for(start, [np.arange(len(schedule.servers))], context)
    coverage = subproblem.coverage_at(schedule.servers)
    assert coverage is not None  # time is never up
    return shift_set, coverage


def without_unreachable_demand(shift_set: ShiftSet) -> ShiftSet:
    """Leave out the customers who arrive when no shift can work.

    The plan is short whatever it does, and would otherwise pile staff on the next shift to make up
    for them.
    """
    problem = shift_set.problem
    if not problem.requirement.load[~shift_set.coverable].any():
        return shift_set
    rates = np.multiply(problem.demand.queue.arrival_rate, shift_set.coverable)
    return ShiftSet(problem.with_demand(queue=replace(problem.demand.queue, arrival_rate=rates)))


def _solve_with_ever_more_limits(shift_set: ShiftSet, context: SearchContext) -> SearchResult:
    """Solve without the limits that tie days together, and add them back while they are broken."""
    problem = shift_set.problem
    servers = period_by_period_servers(problem)
    fallback = greedy(shift_set, servers)
    attempts = list(with_ever_more_limits(problem))
    sufficient: dict[str, float] = {}  # how far one limit gave, in a plan that met the targets
    bound = -math.inf  # a bound under fewer limits holds under more
    enough: Counts | None = None  # the servers of a plan that met the targets, but broke a limit
    for attempt in attempts:
        is_last, parts = attempt is attempts[-1], independent_parts(attempt)
        context = replace(context, params=replace(context.params, subproblems=len(parts)))
        start = fallback if is_last else greedy(ShiftSet(attempt), servers)
        # Time is kept for the next attempt, or else for a good short plan.
        with context.budget.limited_to(1 if is_last and enough is None else 0.7):
            result = _solve_parts(attempt, parts, start, context)
        schedule, bound = Schedule(problem, result.schedule.assignments), max(bound, result.bound)
        if not problem.requirement.prices and bound > most_wages(shift_set) * (1 + 1e-9) + 1e-6:
            bound = math.inf
        if not (broken := broken_rules(schedule)):
            is_unexplained = not (result.is_feasible or result.violations)
            if enough is not None and is_unexplained and context.budget.stopped:
                result = _short_of(shift_set, enough, context)
            return _under_all_limits(problem, result, bound, sufficient)
        _log.info("That plan breaks %s, which it was not held to.", ", ".join(sorted(broken)))
        if not result.is_feasible:
            continue
        enough = schedule.servers
        if len(broken) == 1:
            sufficient |= exceeded_limits(schedule)
        if broken == {BUDGET.key} and (short := _within_budget(shift_set, schedule, context)):
            return replace(short, bound=bound)
        if is_far_out_of_reach(shift_set, np.minimum(enough, servers), context):
            short = _short_of(shift_set, enough, context)
            return _under_all_limits(problem, short, bound, sufficient)
    if broken_rules(fallback):
        raise InfeasibleError(
            "The search ended before any plan kept the rules: raise `time_limit`."
        )
    return SearchResult(fallback)


def _under_all_limits(
    problem: Problem, result: SearchResult, bound: float, sufficient: dict[str, float]
) -> SearchResult:
    """Return a result for the whole problem, with what the earlier attempts have shown."""
    return replace(
        result,
        schedule=Schedule(problem, result.schedule.assignments),
        bound=min(bound, result.cost),
        violations=[_at_most(each, sufficient) for each in result.violations],
    )


def _short_of(shift_set: ShiftSet, enough: Counts, context: SearchContext) -> SearchResult:
    """Return the plan nearest to servers that would meet the targets, and the rules to blame."""
    start = greedy(shift_set, enough)
    short = explain_infeasibility(shift_set, CoverageModel(enough), enough, start, context)
    return replace(short, violations=[replace(each, is_minimal=False) for each in short.violations])


def _at_most(violation: RuleViolation, sufficient: dict[str, float]) -> RuleViolation:
    """Lower an estimated excess to one that a real plan has shown to be enough."""
    known = sufficient.get(violation.rule.kind.key, violation.excess)
    return replace(violation, excess=min(violation.excess, known))


def _within_budget(
    shift_set: ShiftSet, cheapest: Schedule, context: SearchContext
) -> SearchResult | None:
    """Return the least short plan within the budget, given the cheapest that meets the targets.

    Under carry-over with no priced losses, a second search for the least wages would only find the
    same plan again. In any other case, return None so that the search goes on.
    """
    requirement, wage_budget = shift_set.problem.requirement, shift_set.problem.limits.budget
    if not requirement.carry_over or requirement.prices or wage_budget is None:
        return None
    need = cheapest.servers
    if (short := least_shortfall(shift_set, need, greedy(shift_set, need), context)) is None:
        return None
    violation = RuleViolation(
        Rule(BUDGET), cheapest.wages - wage_budget, alone=True, is_minimal=False
    )
    return SearchResult(short, violations=[violation], shortfall=total_shortfall(need, short))


def _solve_parts(
    problem: Problem, parts: Sequence[Indices], start: Schedule, context: SearchContext
) -> SearchResult:
    """Solve each subproblem, and join their plans.

    All get their warm starts before any is solved in full, so that a search that is stopped early
    leaves no day with the dear greedy plan.
    """
    subproblems = subproblems_for(start, parts, context)
    rounds = max(len(each.warm_starts) for each in subproblems)
    for number in range(rounds):
        warm_start = partial(_warm_start, number)
        _run_round(
            warm_start, subproblems, context, number * _WARM_START_PROGRESS, _WARM_START_PROGRESS
        )
    done = rounds * _WARM_START_PROGRESS
    _run_round(partial(_solve, context.budget), subproblems, context, done, 1 - done)
    results = [each.result for each in subproblems]
    # Rounding errors in the bounds of optimal parts must not add up to a gap.
    bounds = [result.cost if result.is_optimal else result.bound for result in results]
    return SearchResult(
        Schedule(problem, [each for result in results for each in result.schedule.assignments]),
        bound=math.inf if math.inf in bounds else sum(bounds),
        cost=sum(result.cost for result in results),
        violations=[each for result in results for each in result.violations],
        shortfall=sum(result.shortfall for result in results),
    )


def _run_round(
    step: Callable[[Subproblem, float, float], None],
    subproblems: Sequence[Subproblem],
    context: SearchContext,
    done: float,
    weight: float,
) -> None:
    """Run a step on all the subproblems, side by side.

    The step is given each one's share of the intervals, and the share of those after it. Meanwhile
    the progress shown moves on from `done`, by `weight` in all.
    """
    sizes = np.array([len(each.shift_set.problem.horizon) for each in subproblems])
    shares = (sizes / sizes.sum()).tolist()
    context.progress.start_round(done, [each.result.schedule.wages for each in subproblems])

    def run(number: int) -> None:
        with context.progress.subproblem(number, weight * shares[number]):
            step(subproblems[number], shares[number], sum(shares[number + 1 :]))

    parallel_map(run, range(len(subproblems)))


def _warm_start(number: int, subproblem: Subproblem, *_: float) -> None:
    for warm_start in subproblem.warm_starts[number : number + 1]:
        _log_start(subproblem, warm_start.__name__)
        warm_start()


def _solve(budget: TimeBudget, subproblem: Subproblem, share: float, remaining: float) -> None:
    _log_start(subproblem, "solve")
    with budget.fair_share(share, remaining, core_count()):
        subproblem.solve()


def _log_start(subproblem: Subproblem, step: str) -> None:
    horizon, shifts = subproblem.shift_set.problem.horizon, subproblem.shift_set.candidates
    first = horizon.clock.labels(horizon.starts[:1])[0]
    _log.info(
        "%s: %d intervals from %s, %d candidate shifts", step, len(horizon), first, len(shifts)
    )
