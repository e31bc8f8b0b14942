"""Solves a small problem under carry-over exactly, by breadth-first branch and bound.

A column is a shift with its breaks placed. The search chooses the people on each column in order
of time, for all partial plans at once. It drops a partial plan only if every completion costs as
much as the incumbent, breaks a rule, or misses a target by what `prefix_bounds` has counted so far.
It never assumes that more servers help. The plans that remain are evaluated, cheapest first.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ...service.targets import Mask
from ..horizon import Indices
from ..schedule import Assignment, Schedule
from ..search.context import SearchContext
from ..shift_set import ShiftSet
from .incumbent import Incumbent
from .prefix_bounds import PrefixBounds

_log = logging.getLogger(__name__)

_ROUNDING = 1e-6
_MAX_COLUMNS = 150
_MAX_MATRIX_WORK = 3e6  # about a quarter of a second
_MAX_PEOPLE = 100  # on one column
_MAX_CEILINGS, _CEILING_GROWTH = 5, 1.2


def solve_exactly(incumbent: Incumbent, context: SearchContext) -> float:
    """Offer the incumbent the cheapest plan of a small problem, and return the bound proved.

    That is the incumbent's cost if it is optimal, and inf if no plan exists. It is less if the work
    ran out, and -inf if nothing was proved.
    """
    shift_set, params = incumbent.shift_set, context.params
    if incumbent.demand.sampling or _estimated_plans(incumbent) > params.exact_plans:
        return -math.inf
    bounds = PrefixBounds(shift_set.problem, shift_set.coverable)
    if _matrix_work(incumbent, bounds) > _MAX_MATRIX_WORK:
        return -math.inf
    search = _Enumeration(incumbent, bounds, context)
    bound = _search_below(incumbent.cost, search, incumbent, context)
    if bound == -math.inf and not incumbent.schedule:
        bound = _search_upwards(search, incumbent, context)
    _log.info("  exact search: bound %.2f", bound)
    return bound


def _search_upwards(search: "_Enumeration", incumbent: Incumbent, context: SearchContext) -> float:
    """Search below ever higher costs, for when neither a plan nor the rules limit the team."""
    bound, ceiling = -math.inf, search.cost_of(incumbent.stationary_servers)
    for _ in range(_MAX_CEILINGS):
        bound = max(bound, _search_below(ceiling, search, incumbent, context))
        if not ceiling <= bound < incumbent.cost:
            break
        ceiling = min(ceiling * _CEILING_GROWTH, incumbent.cost)
    return bound


def _estimated_plans(incumbent: Incumbent) -> float:
    """Return roughly how many ways there are to put the team on the columns."""
    shifts = incumbent.shift_set.candidates
    columns = sum(math.prod(len(window.starts) for window in shift.windows) for shift in shifts)
    if columns > _MAX_COLUMNS:
        return math.inf
    people = incumbent.shift_set.problem.shrinkage.people(incumbent.stationary_servers)
    on_duty = incumbent.schedule.on_duty if incumbent.schedule else people
    team = math.ceil(on_duty.sum() / np.mean([len(shift.rows) for shift in shifts]))
    return math.comb(columns + team, columns)


def _matrix_work(incumbent: Incumbent, bounds: PrefixBounds) -> int:
    """Return the matrices that the bounds are likely to need, times the cube of their size."""
    servers, nodes = incumbent.stationary_servers, len(incumbent.demand.forecast_error.weights)
    return len(servers) * nodes * (int(servers.max()) + 1) * bounds.states**3


def _columns(shift_set: ShiftSet) -> Iterator[tuple[int, Assignment]]:
    """Yield each candidate shift's index, with one person for each way to place its breaks."""
    for index, shift in enumerate(shift_set.candidates):
        for starts in product(*(window.starts for window in shift.windows)):
            placed = pairwise(zip(starts, shift.windows, strict=True))
            if all(start + window.size <= later for (start, window), (later, _) in placed):
                yield index, shift.assignment(shift_set.problem.horizon, starts, 1)


@dataclass(frozen=True)
class _Plans:
    """Partial plans, with a row for each in every array."""

    people: Counts  # on each column
    on_duty: Counts
    wages: Floats
    used: Floats  # of each side constraint
    history: Indices  # its place in the distributions and amounts of the intervals so far

    def take(self, plans: Indices | Mask) -> "_Plans":
        return _Plans(*(values[plans] for values in vars(self).values()))


class _Enumeration:
    """Lists every plan that may be feasible and cheaper than a ceiling."""

    def __init__(self, incumbent: Incumbent, bounds: PrefixBounds, context: SearchContext) -> None:
        shift_set, self.bounds, self._context = incumbent.shift_set, bounds, context
        self._problem = problem = shift_set.problem
        self._need = problem.shrinkage.people(incumbent.min_servers).astype(np.int16)
        shifts, self._assignments = zip(*_columns(shift_set), strict=True)
        alone = [Schedule(problem, [each]) for each in self._assignments]
        self._on_duty = np.array([each.on_duty for each in alone], dtype=np.int16)
        self._wages = np.array([each.wages for each in alone])
        self._limits = np.array([each.limit + _ROUNDING for each in shift_set.side_constraints])
        self._weights = np.zeros((len(alone), len(self._limits)))
        for at, constraint in enumerate(shift_set.side_constraints):
            by_shift = np.bincount(constraint.shifts, constraint.weights, len(shift_set.candidates))
            is_budget = constraint.rule.kind.limits_wages
            self._weights[:, at] = self._wages if is_budget else by_shift[list(shifts)]
        self._work = self.evaluations = 0

    def run(self, ceiling: float) -> _Plans | None:
        """Return the complete plans that remain, or None if the work or the time ran out."""
        self._ceiling, bounds = ceiling - _ROUNDING, self.bounds
        self._open = np.ones(len(self._wages), dtype=bool)  # the columns still to be chosen
        self._present, self._amounts = bounds.empty(), np.zeros((1, len(bounds.allowances)))
        plans: _Plans | None = _Plans(
            np.zeros((1, len(self._wages)), dtype=np.int16),
            np.zeros((1, len(self._need)), dtype=np.int16),
            np.zeros(1),
            np.zeros((1, len(self._limits))),
            np.zeros(1, dtype=np.intp),
        )
        for opening in self._problem.horizon.openings:
            for before, row in pairwise([None, *opening.rows.tolist(), None]):
                if plans and row is not None:
                    plans = self._staff(plans, row)
                if plans and before is not None and self.bounds.applies and len(plans.wages):
                    plans = self._advance(plans, before, row)
        while plans and self._open.any():  # shifts that are all break may count for a rule
            plans = self._branch(plans, int(self._open.argmax()))
        return plans

    def cost_of(self, servers: Counts) -> float:
        """Return what these servers would cost at the mean wage, with no idle time."""
        people = self._problem.shrinkage.people(servers).sum()
        return float(people * self._wages.sum() / max(self._on_duty.sum(), 1))

    def least_costs(self, plans: _Plans) -> Floats:
        """Return each plan's wages so far, plus a lower bound on its losses."""
        costs: Floats = plans.wages + self._amounts[plans.history, 0]
        return costs

    def schedule(self, people: Counts) -> Schedule:
        """Return the schedule with these people on each column."""
        chosen = zip(self._assignments, people.tolist(), strict=True)
        return Schedule(self._problem, [replace(each, people=n) for each, n in chosen if n])

    def _staff(self, plans: _Plans, row: int) -> _Plans | None:
        """Choose the people on every open column that works in an interval."""
        for column in np.flatnonzero(self._open & (self._on_duty[:, row] > 0)).tolist():
            if (branched := self._branch(plans, column)) is None:
                return None
            plans = branched
        return plans

    def _branch(self, plans: _Plans, column: int) -> _Plans | None:
        """Return the viable plans with each number of people on a column."""
        self._open[column] = False
        weights = self._weights[column]
        rising = (weights > 0) & self._cannot_fall()
        spare = (self._limits - plans.used)[:, rising] / weights[rising]
        most = spare.min(axis=1, initial=math.inf)
        if self._wages[column] > 0:
            most = np.minimum(most, (self._ceiling - self.least_costs(plans)) / self._wages[column])
        choices = np.maximum(np.floor(most) + 1, 0)
        if choices.max(initial=0) > _MAX_PEOPLE or not self._spend(int(choices.sum())):
            return None
        counts = choices.astype(np.intp)
        parents = np.repeat(np.arange(len(counts)), counts)
        added = (np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]).astype(np.int16)
        plans = plans.take(parents)
        plans.people[:, column] = added
        plans.on_duty[:] += added[:, None] * self._on_duty[column]
        plans.wages[:] += added * self._wages[column]
        plans.used[:] += added[:, None] * weights
        return plans.take(self._is_viable(plans))

    def _advance(self, plans: _Plans, row: int, following: int | None) -> _Plans | None:
        """Carry the queue through an interval, and drop the plans that it rules out."""
        if not self._spend(len(plans.wages) * len(self._present)):
            return None
        rows = [row, row if following is None else following]
        servers = self._problem.shrinkage.servers(plans.on_duty[:, rows])
        size = int(servers.max()) + 1
        keys = (plans.history * size + servers[:, 0]) * size + servers[:, 1]
        _, firsts, history = np.unique(keys, return_index=True, return_inverse=True)
        parents = plans.history[firsts]
        self._present, added = self.bounds.advance(
            self._present[:, parents], (row, following), servers[firsts]
        )
        self._amounts = self._amounts[parents] + added
        plans = replace(plans, history=history)
        holds = np.asarray((self._amounts <= self.bounds.allowances).all(axis=1))
        return plans.take(holds[history] & self._is_viable(plans))

    def _is_viable(self, plans: _Plans) -> Mask:
        """Flag the plans that can still have the least staff, within the rules and the cost."""
        missing = np.maximum(self._need - plans.on_duty, 0)
        on_duty, wages = self._on_duty[self._open], self._wages[self._open]
        rate = (wages / np.maximum(on_duty.sum(axis=1), 1)).min() if len(wages) else 0
        firm = self._cannot_fall()
        viable: Mask = (
            (self.least_costs(plans) + rate * missing.sum(axis=1) < self._ceiling)
            & ~missing[:, ~on_duty.any(axis=0)].any(axis=1)
            & (plans.used[:, firm] <= self._limits[firm]).all(axis=1)
        )
        return viable

    def _cannot_fall(self) -> Mask:
        """Flag the side constraints that no open column can bring back within their limits."""
        return np.asarray((self._weights[self._open] >= 0).all(axis=0))

    def _spend(self, steps: int) -> bool:
        """Count these steps, and return whether the search may take them."""
        self._work += steps
        params = self._context.params
        return (
            self._work <= params.exact_steps
            and steps <= params.exact_steps / 5  # which limits the memory
            and self.bounds.work <= params.exact_intervals
            and not self._context.budget.must_stop()
        )


def _search_below(
    ceiling: float, search: _Enumeration, incumbent: Incumbent, context: SearchContext
) -> float:
    """Offer the plans that may cost less than a ceiling, cheapest first, and return the bound."""
    if (plans := search.run(ceiling)) is None:
        return -math.inf
    problem, costs = incumbent.shift_set.problem, search.least_costs(plans)
    order = np.argsort(costs, kind="stable")
    servers = problem.shrinkage.servers(plans.on_duty[order])
    order = order[np.sort(np.unique(servers, axis=0, return_index=True)[1])]
    intervals = len(problem.horizon) * len(problem.demand.forecast_error.weights)
    most = context.params.exact_intervals // intervals - search.evaluations
    if len(order) > most and not search.bounds.is_complete:
        return -math.inf  # nearly all would have to be evaluated
    for count, plan in enumerate(order.tolist()):
        if costs[plan] >= incumbent.cost - _ROUNDING:
            break
        if count >= most or context.budget.must_stop():
            return float(costs[plan])
        search.evaluations += 1
        incumbent.offer(search.schedule(plans.people[plan]))
    return min(ceiling, incumbent.cost)
