"""What to do when no schedule meets the targets: blame a rule, and fall short by the least.

The rules to blame are found by elastic programming. One rule at a time may be broken at a high
penalty, and the optimum then says how far it must give. If no rule is enough alone, all are made
elastic together.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InputError
from ..service.capacity import Counts
from .explanation import describe_rule
from .schedule import Schedule
from .search.context import SearchContext
from .search.coverage import CoverageModel, PiecewiseLinear
from .search.diving import dive
from .search.milp import ShiftModel
from .search.pipeline import EXACT, search
from .search.result import SearchResult
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .side_constraints import Rule, RuleViolation
from .stationary import coverage_without_targets

_BRANCH_WORK = 10_000  # HiGHS's progress reports times the integer variables, for each rule
_PROOF_TOLERANCE = 1 + 1e-7
# In units of the dearest shift: a missing server outweighs any unevenness, and that any wage.
_MISSING_PENALTY, _UNEVEN_PENALTY = 5000, 10
_PENALTY_SEGMENTS = 30
_MOST = 0.95  # of the servers in each interval, which is then rounded down
_MANY_SHIFTS = 100  # candidates; with fewer, a full search is quick and may end in a proof


def explain_infeasibility(
    shift_set: ShiftSet,
    coverage: CoverageModel,
    need: Counts,
    start: Schedule,
    context: SearchContext,
) -> SearchResult:
    """Return the rules that keep `coverage` from holding, and the plan nearest to `need`.

    `need` is staffing that would meet the targets. Raise InputError if the rules contradict each
    other, so that no schedule at all keeps them.
    """
    if schedule := least_shortfall(shift_set, need, start, context):
        with context.budget.limited_to(0.6):  # the plan's service is still to be improved
            violations = _violations(shift_set, replace(coverage, losses=()), context.budget)
        shortfall = total_shortfall(need, schedule)
        return SearchResult(schedule, violations=violations, shortfall=shortfall)
    if clashing := _violations(shift_set, CoverageModel(0 * need), context.budget):
        rules = formatting.listed([describe_rule(v.rule, shift_set.problem) for v in clashing])
        raise InputError(f"The rules contradict each other: no plan keeps all of {rules}.")
    return SearchResult(start)


def is_far_out_of_reach(shift_set: ShiftSet, need: Counts, context: SearchContext) -> bool:
    """Return whether to spare a large problem the search under carry-over, as it would be in vain.

    That is so if the rules allow not even fractions of people to cover most of `need`, which is
    the staffing of a cheap plan that meets the targets. It is strong evidence, but no proof.
    """
    requirement = shift_set.problem.requirement
    if (
        not (requirement.carry_over or requirement.sampling)
        or len(shift_set.candidates) < _MANY_SHIFTS
    ):
        return False
    model = ShiftModel(shift_set, CoverageModel((_MOST * need).astype(np.int64)))
    return model.milp.solve_relaxation(model.milp.variables, context.budget).bound == math.inf


def most_wages(shift_set: ShiftSet) -> float:
    """Return wages that no plan can exceed under the limits on hours, shifts and money, or inf."""
    costs, most = np.array([shift.cost for shift in shift_set.candidates]), dict[Rule, float]()
    for each in shift_set.side_constraints:
        if each.rule.kind.spans_days:  # every shift is in one row of such a rule
            dearest = np.max(costs[each.shifts] / np.maximum(each.weights, 1e-12), initial=0)
            most[each.rule] = most.get(each.rule, 0) + each.limit * float(dearest)
    return min(most.values(), default=math.inf)


def least_shortfall(
    shift_set: ShiftSet, need: Counts, start: Schedule, context: SearchContext
) -> Schedule | None:
    """Return the plan that falls least short of `need`, or None if no plan keeps the rules.

    The objectives are lexicographic: the fewest missing servers, then a shortfall that is spread in
    proportion to the need, and then the least cost.
    """
    dearest, context = max(shift.cost for shift in shift_set.candidates), context.auxiliary()
    penalties = [
        PiecewiseLinear(row, 0, dearest * _penalty(count))
        for row, count in enumerate(need)
        if count
    ]
    nearest = search(EXACT, shift_set, CoverageModel(0 * need, losses=penalties), start, context)
    if not nearest.is_feasible:
        return None
    reached = np.minimum(need, nearest.schedule.servers)
    coverage = coverage_without_targets(shift_set.problem, reached)
    return search(EXACT, shift_set, coverage, nearest.schedule, context).schedule


def total_shortfall(need: Counts, schedule: Schedule) -> int:
    """Return the servers by which a schedule falls short of `need`, summed over the intervals."""
    return int(np.maximum(need - schedule.servers, 0).sum())


def _penalty(need: int) -> Floats:
    """Return the penalty for having 0, 1, ... `need` servers: linear plus quadratic in the gap.

    The quadratic has few segments, which keeps a large team's programme small.
    """
    missing = np.arange(need, -1.0, -1)
    vertices = np.linspace(0, need, _PENALTY_SEGMENTS + 1).round()
    uneven: Floats = np.interp(missing, vertices, vertices**2 / need)
    return _MISSING_PENALTY * missing + _UNEVEN_PENALTY * uneven


def _violations(
    shift_set: ShiftSet, coverage: CoverageModel, budget: TimeBudget
) -> list[RuleViolation]:
    """Return each rule whose relaxation alone is enough, or else those that must give together."""
    if budget.must_stop() or not shift_set.side_constraints:
        return []
    model = ShiftModel(shift_set, coverage)
    found = [each for rule in model.excess for each in _solve_elastic(model, [rule], budget)]
    if found or len(model.excess) == 1:
        return found
    return _solve_elastic(model, list(model.excess), budget)


def _solve_elastic(
    model: ShiftModel, rules: Sequence[Rule], budget: TimeBudget
) -> list[RuleViolation]:
    """Return how far these rules must give, or nothing if relaxing them is not enough."""
    variables = model.elastic(rules)
    relaxed = model.milp.solve_relaxation(variables, budget)
    values = None if relaxed.values is None else dive(model, variables, relaxed, budget)
    if values is None:
        return []
    bound = relaxed.bound
    if (work := _BRANCH_WORK / variables.integer.sum()) >= 8:
        start = model.values(model.schedule(values).assignments)
        found = model.milp.branch_and_bound(
            variables, budget, lambda done, *_: done >= work, gap=0, start=start
        )
        bound = max(bound, found.bound)
        # The solver may have dropped the start, and stopped at a far worse plan of its own.
        to_beat = max(float(variables.costs @ values), bound * _PROOF_TOLERANCE)
        if found.values is not None and variables.costs @ found.values <= to_beat:
            values = found.values
    is_minimal = bound / _PROOF_TOLERANCE <= variables.costs @ values <= bound * _PROOF_TOLERANCE
    return [
        RuleViolation(rule, excess, alone=len(rules) == 1, is_minimal=bool(is_minimal))
        for rule in rules
        if (excess := round(float(values[model.excess[rule]]), 5))
    ]
