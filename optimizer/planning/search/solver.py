"""All contact with PuLP and HiGHS. It works with PuLP 3 and with PuLP 4.

PuLP states the programme and hands it to HiGHS. Later solves change only bounds, costs and
integrality, and read what HiGHS itself reports: PuLP calls a time-out "Optimal".
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from ...service.targets import Mask
from ..horizon import Indices
from .stopping import TimeBudget

_expression = getattr(pulp, "lpSum_vars_coefs", pulp.LpAffineExpression)
_Status = highspy.HighsModelStatus
_NONE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class Task:
    """What to minimise, and within which bounds, with one entry for each variable."""

    costs: Floats
    low: Floats
    high: Floats
    integer: Mask


@dataclass(frozen=True)
class Solution:
    """`bound` is inf if there is proved to be no solution, and -inf if nothing is known."""

    values: Floats | None = None
    bound: float = -math.inf
    reduced_costs: Floats | None = None


class Programme:
    """A minimisation whose variables are known by number."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("plan", pulp.LpMinimize)
        self._variables: list[Any] = []
        self._columns: list[Floats] = []
        self._lows: dict[int, float] = {}

    def add_variables(
        self, costs: ArrayLike, high: ArrayLike = math.inf, *, integer: bool
    ) -> Indices:
        first, costs = len(self._variables), np.atleast_1d(costs)
        self._columns.append(np.array(np.broadcast_arrays(costs, high, integer), dtype=float))
        numbers = range(first, first + len(costs))
        # PuLP 3 orders variables by name.
        self._variables += [self._problem.add_variable(f"v{number:09}", 0) for number in numbers]
        return np.array(numbers, dtype=np.intp)

    def require(self, sense: str, limit: float, *terms: tuple[ArrayLike, ArrayLike]) -> None:
        """Adds Σ weights·variables `sense` limit. Each term is (variables, weights)."""
        pairs: list[tuple[Any, float]] = []
        for variables, weights in terms:
            numbers = np.atleast_1d(variables).tolist()
            factors = np.broadcast_to(np.asarray(weights, dtype=float), len(numbers)).tolist()
            pairs += zip(map(self._variables.__getitem__, numbers), factors, strict=True)
        total, limit = _expression(pairs or [(self._variables[0], 0.0)]), float(limit)
        self._problem += (
            total <= limit if sense == "<=" else total >= limit if sense == ">=" else total == limit
        )

    def set_low(self, variable: int, low: float) -> None:
        self._lows[variable] = low

    @property
    def task(self) -> Task:
        costs, high, integer = np.hstack(self._columns)
        low = np.zeros(len(costs))
        low[list(self._lows)] = list(self._lows.values())
        return Task(costs, low, high, integer > 0)

    def relax(self, task: Task, control: TimeBudget) -> Solution:
        """The optimum in fractions."""
        highs = self._prepared(replace(task, integer=task.integer & False))
        if not _solve_lp(highs, control, fresh=True):
            return Solution(bound=math.inf if highs.getModelStatus() in _NONE else -math.inf)
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        return Solution(values, float(task.costs @ values), np.array(solution.col_dual))

    def relaxation(self, task: Task, kept: Indices) -> "Relaxation":
        """A copy in fractions that has only some of the variables."""
        whole, part = self._prepared(replace(task, integer=task.integer & False)), highspy.Highs()
        part.setOptionValue("output_flag", False)
        part.passModel(whole.getLp())
        dropped = np.setdiff1d(np.arange(len(task.costs)), kept).astype(np.int32)
        part.deleteCols(len(dropped), dropped)
        return Relaxation(part)

    def solve(
        self,
        task: Task,
        control: TimeBudget,
        enough: Callable[[int, float, float], bool],
        *,
        gap: float,
        start: Mapping[int, float] | None = None,
    ) -> Solution:
        """Branch and bound. `enough` takes the work done, the best objective and the bound."""
        if control.must_stop():
            return Solution()
        highs, work = self._prepared(task), count(1)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("time_limit", control.seconds_left)
        if start:
            # The dive and the local search have done these heuristics' work, at far less cost.
            for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
                highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
            highs.setSolution(len(start), np.array([*start], np.int32), np.array([*start.values()]))

        def done(state: Any) -> bool:
            return enough(next(work), state.mip_primal_bound, state.mip_dual_bound)

        _run(highs, [highs.cbMipInterrupt], lambda state: done(state) or control.must_stop())
        control.must_stop()
        if highs.getModelStatus() in _NONE:
            return Solution(bound=math.inf)
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Solution(
            np.array(highs.getSolution().col_value) if found else None, info.mip_dual_bound
        )

    def _prepared(self, task: Task) -> Any:
        highs, columns = self._highs, np.arange(len(task.costs), dtype=np.int32)
        highs.clearSolver()
        highs.resetOptions()
        highs.setOptionValue("output_flag", False)
        highs.changeColsCost(len(columns), columns, task.costs)
        highs.changeColsBounds(len(columns), columns, task.low, task.high)
        highs.changeColsIntegrality(len(columns), columns, task.integer.astype(np.uint8))
        return highs

    @cached_property
    def _highs(self) -> Any:
        # An objective that names every variable keeps PuLP 3 from dropping the unused ones.
        self._problem += _expression([(variable, 1.0) for variable in self._variables])
        api = pulp.HiGHS(mip=False, msg=False)
        if hasattr(api, "createAndConfigureSolver"):
            api.createAndConfigureSolver(self._problem)
        api.buildSolverModel(self._problem)
        return self._problem.solverModel


class Relaxation:
    """A linear programme that is solved again and again, each time from the last answer."""

    def __init__(self, highs: Any) -> None:
        self._highs, self._fresh = highs, True

    def solve(self, low: Floats, high: Floats, control: TimeBudget) -> Floats | None:
        self._highs.changeColsBounds(len(low), np.arange(len(low), dtype=np.int32), low, high)
        solved = _solve_lp(self._highs, control, fresh=self._fresh)
        self._fresh &= not solved
        return np.array(self._highs.getSolution().col_value) if solved else None


def _solve_lp(highs: Any, control: TimeBudget, *, fresh: bool) -> bool:
    """From cold, the simplex method takes over five times as long on a week with breaks."""
    if control.must_stop():
        return False
    highs.setOptionValue("solver", "ipm" if fresh and highs.getNumCol() > 3000 else "simplex")
    # HiGHS counts an LP's time from its first run.
    highs.setOptionValue("time_limit", highs.getRunTime() + control.seconds_left)
    _run(highs, [highs.cbSimplexInterrupt, highs.cbIpmInterrupt], lambda _: control.must_stop())
    control.must_stop()
    return bool(highs.getModelStatus() == _Status.kOptimal)


def _run(highs: Any, hooks: list[Any], stop: Callable[[Any], bool]) -> None:
    """HiGHS ignores Ctrl-C unless it calls back into Python."""
    for hook in hooks:
        hook.subscribe(lambda event: event.interrupt(stop(event.data_out)))
    try:
        highs.run()
    finally:
        for hook in hooks:
            hook.clear()
