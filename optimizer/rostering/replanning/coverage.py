"""Writes the goals of a day as a coverage model of its remaining intervals alone.

In steady state the model is exact. With carry-over or simulation it is a linearization, as in
`planning.transient.linearization`, in which the past is a constant.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...planning.evaluation import PlanPerformance
from ...planning.requirement import minimum_servers, period_by_period_servers, required_servers
from ...planning.search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from ...planning.search.stopping import TimeBudget
from ...planning.service_terms import service_terms, steady_amounts
from ...planning.transient.closing_cuts import ClosingCuts
from ...planning.transient.finite_differences import FiniteDifferences, finite_differences
from ...planning.transient.linearization import LinearizationPoint, term_functions
from ...service.capacity import Counts
from .goals import Goal, Window

_STEP = 0.8  # the most that a linearized constraint asks for, of all that its functions can give


class DayCoverage:
    """Builds the coverage models of one window, and keeps the slopes and cuts between them.

    `steady` are the servers that meet every target in each remaining interval on its own. `ample`
    are two standard deviations more, with whom hardly anybody waits.
    """

    def __init__(self, window: Window, budget: TimeBudget) -> None:
        self._window, self._budget = window, budget
        self._rest = window.problem.take(window.remaining)
        requirement = self._rest.requirement
        self.is_exact = not (requirement.carry_over or requirement.sampling)
        self.steady = period_by_period_servers(self._rest)
        spare = np.ceil(2 * np.sqrt(requirement.load)).astype(np.int64)
        self.ample = np.maximum(self.steady + spare + 1, window.planned)
        is_remaining = np.isin(np.arange(len(window.rows)), window.remaining)
        self._closing_cuts = ClosingCuts(window.problem, is_remaining)
        self._differences: FiniteDifferences | None = None

    def at(self, servers: Counts, goals: Sequence[Goal], margin: float) -> CoverageModel | None:
        """Return the model near these servers, tightened by `margin`, or None if time is up."""
        if self.is_exact:
            floor = required_servers(self._rest)
            sums = [goal for goal in goals if goal.scope != "interval"]
            return CoverageModel(floor, list(self._tabulated(floor, sums, margin)))
        window = self._window
        filled, assessment = window.filled(servers), window.assess(servers)
        if self._differences is None or not self._differences.is_valid_at(filled):
            demand, horizon = window.problem.demand, window.problem.horizon
            self._differences = finite_differences(demand, horizon, filled, self._budget)
        if self._differences is None or assessment.performance is None:
            return None
        if not assessment.performance.stable[window.remaining].all():  # it has no slopes
            return CoverageModel(np.maximum(self.steady, servers))
        centre = np.minimum(servers, self.steady)
        edge = np.minimum(centre - 1 - np.sqrt(centre).astype(np.int64), window.planned)
        floor = np.maximum(edge, minimum_servers(self._rest))
        point = LinearizationPoint(filled, assessment.performance, self._differences)
        self._closing_cuts.add(filled, assessment)
        constraints = [
            *self._linearized(point, floor, goals, margin),
            *(
                replace(cut, functions=self._of_remaining(cut.functions))
                for cut in self._closing_cuts.constraints(margin)
            ),
        ]
        return CoverageModel(floor, [each for each in constraints if each.excess(floor) > 0])

    def _tabulated(
        self, floor: Counts, goals: Sequence[Goal], margin: float
    ) -> Iterator[SeparableConstraint]:
        """Yield each goal's exact constraint in steady state."""
        if not goals:
            return
        window, rest = self._window, self._rest
        performance = window.assess(self.ample).performance
        assert performance
        terms = [goal.term for goal in goals]
        tables = steady_amounts(rest.demand, rest.horizon, terms, floor, self.ample)
        for goal, amounts in zip(goals, tables, strict=True):
            scale = goal.term.scale(window.problem.demand, goal.rows)
            rows = np.flatnonzero(np.isin(window.remaining, goal.rows)).tolist()
            functions = [PiecewiseLinear(row, floor[row], amounts[row] / scale) for row in rows]
            yield self._anchored(goal, functions, self.ample, performance, margin)

    def _linearized(
        self, point: LinearizationPoint, floor: Counts, goals: Sequence[Goal], margin: float
    ) -> Iterator[SeparableConstraint]:
        """Yield each goal's constraint, relaxed where the slopes are too flat to reach it."""
        window, centre = self._window, point.differences.servers
        demand, horizon = window.problem.demand, window.problem.horizon
        terms, servers = service_terms(demand), point.servers[window.remaining]
        low = np.minimum(window.filled(floor), np.maximum(centre - 1, 0))
        steady = dict(zip(terms, steady_amounts(demand, horizon, terms, low, centre), strict=True))
        for goal in goals:
            scale = goal.term.scale(demand, goal.rows)
            functions = term_functions(point, goal.term, goal.rows, steady[goal.term], scale)
            constraint = self._anchored(
                goal, self._of_remaining(functions), servers, point.performance, margin
            )
            if np.isfinite(excess := constraint.excess(servers)) and constraint.functions:
                beyond = max(0, excess - _STEP * (excess - constraint.least_excess))
                yield replace(constraint, limit=constraint.limit + beyond)

    def _anchored(
        self,
        goal: Goal,
        functions: Sequence[PiecewiseLinear],
        servers: Counts,
        performance: PlanPerformance,
        margin: float,
    ) -> SeparableConstraint:
        """Return the constraint whose excess at these servers is the goal's true one."""
        demand = self._window.problem.demand
        excess = goal.excess(performance)
        if demand.sampling:
            weight = performance.weights[goal.target.measure][goal.rows].sum() + goal.other_weight
            excess += demand.sampling.margin_for(1) * goal.measured(performance)[1] * weight
        modelled = sum(function.at(servers) for function in functions)
        limit = modelled - excess / goal.term.scale(demand, goal.rows) - margin
        return SeparableConstraint(goal.term.name, functions, float(limit))

    def _of_remaining(self, functions: Iterable[PiecewiseLinear]) -> list[PiecewiseLinear]:
        """Return the functions of the remaining intervals, numbered from the first of those."""
        first, last = self._window.remaining[[0, -1]].tolist()
        return [replace(f, row=f.row - first) for f in functions if first <= f.row <= last]
