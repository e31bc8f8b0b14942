"""A lower bound on the cost of any plan under carry-over, by Dantzig-Wolfe decomposition.

Targets on single intervals give a floor of servers. Targets on days and on the horizon, and the
priced losses, are sums of a `Harm` over intervals. The master programme is the LP relaxation of the
shifts, with a column for each staffing policy (see `policies`) and these further rows:

    duty[k,t]    the people on duty in t ≥ those whom the policies of node k expect to use
    limit[j]     the policies' expected harm ≤ what target j allows
    choice[k,o]  the weights of the policies for node k and opening o add up to 1

Any duals of the first two kinds give a Lagrangian bound: what the shifts contribute at those duals,
plus the cost of the cheapest policies. So the method may stop after any round. The first duals come
from steady-state curves, and later ones are kept near the best so far (the boxstep method).

A target that is not such a sum is left out, as is `max_after_closing`. That can only lower the
bound.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..horizon import Horizon, Indices
from ..problem import Problem
from ..requirement import minimum_servers, period_by_period_servers
from ..schedule import Schedule
from ..search.context import SearchContext
from ..search.coverage import CoverageModel
from ..search.milp import ShiftModel
from ..search.stopping import TimeBudget
from ..service_terms import scope_rows
from ..shift_set import ShiftSet
from .optimistic_queue import (
    EVALUATOR_TOLERANCE,
    LOST,
    UNLIMITED,
    WAITING,
    Harm,
    allowance,
    exposure,
)
from .policies import OutOfTime, Policies, nodes_of, raised_floor, server_ranges

_log = logging.getLogger(__name__)

_LP_TOLERANCE = 2e-6  # relative; the bound is lowered by it
# The rounds end when the master promises less than this share of the gap, or of the bound itself.
_SHARE_OF_GAP, _SHARE_OF_BOUND = 0.15, 5e-4
_FLOOR_CHAINS = 12  # about how many chains it takes to find an interval's floor
_EARLY_ROUNDS = 20  # policies commit early if there is work enough for this many rounds
# The updates that would take as long as the other work on an interval, at first and in each round.
_SETUP_OVERHEAD, _ROUND_OVERHEAD = 5e6, 2e5
_BOX, _SMOOTHING = 0.15, 0.5
_WAGE_UNITS = 10**6  # wages are rounded to a millionth


def lower_bound(
    shift_set: ShiftSet, best: Schedule | None, cost: float, context: SearchContext
) -> float:
    """Return a cost, in wages plus losses, below which no plan meets the targets.

    It is inf if no plan does, and -inf if nothing is known: for a simulated queue, one that is too
    large, or one with no target or price that the bound can use. `best` is the best plan so far and
    `cost` its cost. They only guide the work, which ends once `cost` is within the gap. Running out
    of the bound's share of the time does not count as a stop by the time limit.
    """
    demand = shift_set.problem.demand
    if demand.for_search().sampling or demand.queue.has_redials or shift_set.is_large:
        return -math.inf
    bound = -math.inf
    with suppress(OutOfTime), context.budget.optional(context.params.bound_share):
        for found in _Relaxation(shift_set, best, cost, context).bounds():
            bound = max(bound, _rounded(found, shift_set))
            if bound == math.inf or bound >= cost * (1 - context.params.gap):
                break
    _log.info("  lower bound with carry-over: %.2f", bound)
    return float(bound) if bound > 0 else -math.inf


def _rounded(bound: float, shift_set: ShiftSet) -> float:
    """Lower a bound by the solver's tolerance, and raise it to the next cost that a plan can have.

    Without priced losses, every cost is a multiple of the greatest common divisor of the shifts'
    costs and refunds.
    """
    problem = shift_set.problem
    if not math.isfinite(bound):
        return bound
    bound -= _LP_TOLERANCE * abs(bound)
    if problem.demand.prices:
        return bound
    units = _WAGE_UNITS * np.concatenate(
        [[shift.cost for shift in shift_set.candidates]]
        + [shift.refunds(window) for shift in shift_set.candidates for window in shift.windows]
    )
    divisor = int(np.gcd.reduce(units.round().astype(np.int64)))
    if not divisor or np.abs(units - units.round()).max() > 1e-4:
        return bound
    return math.ceil(bound * _WAGE_UNITS / divisor) * divisor / _WAGE_UNITS


@dataclass(frozen=True)
class _Terms:
    """The pooled targets and the priced losses, as weights on each harm in each interval."""

    harms: Sequence[Harm]
    limits: Floats  # by target, interval and harm; each target's weighted sum must be at most 1
    prices: Floats  # by interval and harm
    tolerance: float  # the most by which the evaluator might understate the priced losses

    @classmethod
    def of(cls, problem: Problem) -> "_Terms":
        demand, horizon = problem.demand, problem.horizon
        pooled = [
            (harm, rows, allowance(target, demand, horizon.interval)[rows].sum())
            for scope in ("day", "overall")
            for target in demand.targets[scope]
            if (harm := Harm.of(target, horizon.interval))
            for rows in _groups(horizon, scope_rows(horizon, scope), harm)
        ]
        pooled = [(harm, rows, allowed) for harm, rows, allowed in pooled if allowed > 0]
        priced = {LOST: demand.prices.abandon, WAITING: demand.prices.wait}
        priced = {harm: price for harm, price in priced.items() if price}
        harms = list(dict.fromkeys([*(harm for harm, _, _ in pooled), *priced]))
        limits = np.zeros((len(pooled), len(horizon), len(harms)))
        for weights, (harm, rows, allowed) in zip(limits, pooled, strict=True):
            weights[rows, harms.index(harm)] = 1 / allowed
        prices = np.tile([float(priced.get(harm, 0)) for harm in harms], (len(horizon), 1))
        at_stake = sum(
            price * exposure(harm.name, demand, horizon.interval).sum()
            for harm, price in priced.items()
        )
        return cls(harms, limits, prices, EVALUATOR_TOLERANCE * at_stake)


def _groups(horizon: Horizon, groups: Sequence[Indices], harm: Harm) -> Sequence[Indices]:
    """Return the groups of intervals over which a harm is limited.

    Customers who arrive on one day may be lost on the next, so for losses the days that an opening
    joins are pooled. A plan that meets each day's target meets their sum.
    """
    if harm != LOST:
        return groups
    labels = np.zeros(len(horizon), dtype=np.intp)
    for label, rows in enumerate(groups):
        labels[rows] = label
    for opening in horizon.openings:
        labels[np.isin(labels, labels[opening.rows])] = labels[opening.rows[0]]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


@dataclass(frozen=True)
class _Duals:
    """The duals of the rows `duty` and `limit`, and at least what the shifts contribute at them."""

    wages: Floats  # by node of the forecast error, and interval
    penalties: Floats
    constant: float

    def towards(self, other: "_Duals", share: float) -> "_Duals":
        """Return duals on the way to others. The shifts' part is concave, so it stays safe."""
        return _Duals(
            self.wages + share * (other.wages - self.wages),
            self.penalties + share * (other.penalties - self.penalties),
            self.constant + share * (other.constant - self.constant),
        )


class _Master:
    """The LP relaxation of the shifts, with the rows that policies enter.

    Elastic columns keep it feasible. Their costs are limits on the duals.
    """

    def __init__(self, model: ShiftModel, terms: _Terms, choices: int) -> None:
        self._lp, self._terms = model.milp.growing_relaxation(), terms
        nodes, targets = len(model.problem.demand.forecast_error.weights), len(terms.limits)
        on_duty, add = np.tile(model.on_duty, nodes), self._lp.add_rows
        duty = add(np.zeros(len(on_duty)), np.full(len(on_duty), math.inf), on_duty)
        self._duty = duty.reshape(nodes, -1)
        self._limit = add(np.full(targets, -1.0), np.full(targets, math.inf))
        self._choice = add(np.ones(choices), np.ones(choices))
        rows = np.append(duty, self._limit)[:, None]
        self._elastic = [
            self._lp.add_columns(np.zeros(len(rows)), rows, np.full(rows.shape, sign))
            for sign in (-1.0, 1.0)
        ]

    def add(self, choice: int, node: int, rows: Indices, people: Floats, harms: Floats) -> None:
        """Add a column for each line of people and harms, which cover these intervals."""
        limited = np.einsum("cth,jth->cj", harms, self._terms.limits[:, rows])
        costs = np.einsum("cth,th->c", harms, self._terms.prices[rows])
        indices = np.concatenate([self._duty[node, rows], self._limit, [self._choice[choice]]])
        self._lp.add_columns(costs, indices, np.hstack([-people, -limited, costs[:, None] * 0 + 1]))

    def solve(self, low: Floats, high: Floats, budget: TimeBudget) -> tuple[float, _Duals]:
        """Return the optimum and its duals, which are held between `low` and `high`."""
        self._lp.set_costs(np.concatenate(self._elastic), np.append(-low, high))
        value, duals = self._lp.solve(budget)
        if duals is None:
            raise OutOfTime
        wages, penalties = (np.maximum(duals[rows], 0) for rows in (self._duty, self._limit))
        return value, _Duals(wages, penalties, value - duals[self._choice].sum())


class _Relaxation:
    """Works out ever better bounds for one subproblem."""

    def __init__(
        self, shift_set: ShiftSet, best: Schedule | None, cost: float, context: SearchContext
    ) -> None:
        self._cost = cost
        self._shift_set, self._problem, self._context = shift_set, shift_set.problem, context
        self._budget = context.budget
        self._terms = _Terms.of(self._problem)
        self._servers = best.servers if best else period_by_period_servers(self._problem)

    def bounds(self) -> Iterator[float]:
        """Yield valid bounds until the work is done, or raise `OutOfTime`."""
        problem, params, coverable = self._problem, self._context.params, self._shift_set.coverable
        self._check_time()
        cells = len(problem.horizon) * len(problem.demand.forecast_error.weights)
        if cells * _SETUP_OVERHEAD > params.max_bound_work:
            return
        nodes, least = nodes_of(problem, self._servers), minimum_servers(problem) * coverable
        if _FLOOR_CHAINS * sum(node.work.sum() for node in nodes) > params.max_bound_work:
            return
        floor = raised_floor(problem, nodes, least, self._servers * coverable, self._check_time)
        if not self._terms.harms and problem.demand.all_targets and (floor == least).all():
            return  # the bound would ignore every target
        model = ShiftModel(self._shift_set, CoverageModel(floor))
        wages = model.milp.solve_relaxation(model.milp.variables, self._budget).bound
        if not math.isfinite(wages) or not self._terms.harms or (floor > least).any():
            yield wages
        if not math.isfinite(wages) or not self._terms.harms:
            return
        ranges = self._ranges(floor)
        actions = np.array([len(low) for low, _ in ranges])
        late, early = (
            sum(float(node.work @ actions[node.opening.rows] ** power) for node in nodes)
            for power in (1, 2)
        )
        if late * (1 + len(self._terms.harms)) > params.max_bound_work:
            return
        overhead = _ROUND_OVERHEAD * cells
        work = params.bound_work * params.effort / params.subproblems
        commit_early = _EARLY_ROUNDS * (early + overhead) <= work
        rounds = work / ((early if commit_early else late) + late + overhead)
        policies = [
            Policies(problem, node, ranges, self._terms.harms, self._check_time) for node in nodes
        ]
        rounds = min(max(1, int(rounds)), params.bound_rounds)
        yield from self._generate_columns(model, policies, rounds, commit_early)

    def _ranges(self, floor: Counts) -> list[tuple[Counts, Counts]]:
        """Return the ranges of servers that a policy chooses from in each interval."""
        problem, cap = self._problem, self._problem.limits.max_on_shift
        most = UNLIMITED if cap is None else problem.shrinkage.servers(int(cap))
        ceiling = np.maximum(most * self._shift_set.coverable, floor)
        load = problem.demand.load * max(problem.demand.forecast_error.factors)
        columns = (floor, ceiling, self._servers, load)
        return list(map(server_ranges, *(column.tolist() for column in columns)))

    def _generate_columns(
        self, model: ShiftModel, policies: Sequence[Policies], rounds: int, commit_early: bool
    ) -> Iterator[float]:
        """Yield the Lagrangian bound of each round."""
        terms, master = self._terms, _Master(model, self._terms, len(policies))
        duals = centre = self._steady_duals(model, policies)
        best, box = -math.inf, _BOX
        dearest = math.inf if self._cost < math.inf else self._dearest(model)
        for number in range(1, rounds + 1):
            prices = terms.prices + np.tensordot(duals.penalties, terms.limits, 1)
            cheapest = []
            for each in policies:
                rows = each.node.opening.rows
                wages = duals.wages[each.node.number, rows]
                cheapest.append(each.cheapest(wages, prices[rows], commit_early=commit_early))
            bound = duals.constant + sum(cost for cost, _ in cheapest) - terms.tolerance
            yield math.inf if bound > dearest else bound
            if number == rounds:
                return
            if bound > best:
                best, centre, box = bound, duals, min(box * 1.5, 1)
            else:
                box = max(box * 0.85, _BOX / 5)
            for choice, (each, (_, usage_of)) in enumerate(zip(policies, cheapest, strict=True)):
                node, usage = each.node, usage_of()
                rows = node.opening.rows
                master.add(choice, node.number, rows, usage.people[None], usage.harms[None])
            value, found = master.solve(*self._box(centre, box), self._budget)
            _log.debug("  round %d: bound %.2f, master %.2f, box %.2f", number, bound, value, box)
            gap = self._cost - best if self._cost < math.inf else 0
            worthwhile = max(_SHARE_OF_GAP * gap, _SHARE_OF_BOUND * abs(best))
            if value - terms.tolerance - best <= worthwhile * box:
                return
            duals = found.towards(centre, _SMOOTHING)

    def _dearest(self, model: ShiftModel) -> float:
        """Return a cost that the rules let no plan exceed. A bound above it leaves no plan."""
        if self._problem.demand.prices:
            return math.inf
        negated = replace(model.milp.variables, costs=-model.milp.variables.costs)
        most = -model.milp.solve_relaxation(negated, self._budget).bound
        return most * (1 + 2 * _LP_TOLERANCE) if math.isfinite(most) else math.inf

    def _box(self, centre: _Duals, size: float) -> tuple[Floats, Floats]:
        """Return the least and the greatest duals of the next round."""
        wages, penalties = centre.wages, centre.penalties
        typical = wages.mean(axis=1, keepdims=True) + 0.05 * self._wage / len(wages)
        staff_cost = self._wage * self._servers.sum() / max(len(penalties), 1)
        widths = np.append((wages + typical) / 2, penalties + 0.01 * staff_cost)
        middle = np.append(wages, penalties)
        return np.maximum(middle - size * widths, 0), middle + size * widths

    def _steady_duals(self, model: ShiftModel, policies: Sequence[Policies]) -> _Duals:
        """Return the duals of the master in which each interval is a steady state of its own."""
        master = _Master(model, self._terms, sum(len(each.people) for each in policies))
        choice = 0
        for each in policies:
            for step, harms in enumerate(each.steady_harms()):
                rows, people = each.node.opening.rows[step : step + 1], each.people[step]
                master.add(choice, each.node.number, rows, people[:, None], harms[:, None])
                choice += 1
        size = len(self._problem.demand.forecast_error.weights) * len(self._servers)
        high = np.repeat(
            [self._wage * len(self._servers), 10 * self._wage * (self._servers.sum() + 1)],
            [size, len(self._terms.limits)],
        )
        return master.solve(0 * high, high, self._budget)[1]

    @property
    def _wage(self) -> float:
        """The dearest pay for one interval, which gives the duals a scale."""
        return max(shift.cost / len(shift.rows) for shift in self._shift_set.candidates) or 1

    def _check_time(self) -> None:
        if self._budget.must_stop():
            raise OutOfTime
