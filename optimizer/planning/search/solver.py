"""All contact with PuLP and HiGHS. It works with PuLP 3 and with PuLP 4.

PuLP states the programme, with its costs, bounds, integrality and names, and hands it to HiGHS.
Every solve then goes through highspy, which can change costs and bounds without building the model
again, and which says truly why it stopped: PuLP calls a time-out "Optimal". Each programme has a
HiGHS object of its own, so that several can be solved on different threads.

A variable must appear only once in a row, because PuLP 3 keeps the last coefficient and PuLP 4 adds
them up.
"""

import math
import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, Literal

import highspy
import numpy as np
import pulp
from numpy.typing import ArrayLike

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ...service.targets import Mask
from ..horizon import Indices
from .stopping import TimeBudget

FILE_FORMATS = {".lp": "writeLP", ".mps": "writeMPS"}

_expression = getattr(pulp, "lpSum_vars_coefs", pulp.LpAffineExpression)
_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_MAX_SIMPLEX_COLUMNS = 3000
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies


@dataclass(frozen=True)
class Variables:
    """The cost, bounds and integrality of every variable, which a solve may change."""

    costs: Floats
    lower: Floats
    upper: Floats
    integer: Mask


@dataclass(frozen=True)
class Solution:
    """What a solve found. `bound` is inf if it is infeasible, and -inf if nothing is known."""

    values: Floats | None = None
    bound: float = -math.inf
    reduced_costs: Floats | None = None


class Milp:
    """A mixed-integer linear programme that minimises, and whose variables are known by index.

    Add every variable and row first: the model goes to HiGHS when it is first solved or read.
    """

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("plan", pulp.LpMinimize)
        self._objective: list[tuple[Any, float]] = []  # every variable, in order, with its cost
        self._row_names: Counter[str] = Counter()

    def add_variables(
        self,
        names: Sequence[str],
        costs: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        *,
        integer: bool,
    ) -> Indices:
        """Add a variable for each name, which `identifier` has cleaned, and return the indices."""
        first, category = len(self._objective), pulp.LpInteger if integer else pulp.LpContinuous
        columns = np.empty((3, len(names)))
        columns[0], columns[1], columns[2] = costs, lower, upper
        for index, name, cost, low, high in zip(count(first), names, *columns.tolist()):
            # PuLP 3 sorts its variables by name, so the index comes first.
            variable = self._problem.add_variable(
                f"x{index:07}_{name}", low, None if high == math.inf else high, category
            )
            self._objective.append((variable, cost))
        return np.arange(first, len(self._objective))

    def add_row(
        self,
        name: str,
        terms: Sequence[tuple[ArrayLike, ArrayLike]],
        sense: Literal["<=", ">=", "=="],
        limit: float,
    ) -> None:
        """Add the row Σ coefficients·variables `sense` limit, from (variables, coefficients)."""
        pairs: list[tuple[Any, float]] = []
        for variables, coefficients in terms:
            indices = np.atleast_1d(variables).tolist()
            factors = np.full(len(indices), coefficients, dtype=float).tolist()
            pairs += zip([self._objective[index][0] for index in indices], factors, strict=True)
        total, limit = _expression(pairs or [(self._objective[0][0], 0.0)]), float(limit)
        self._row_names[name] += 1
        repeats = self._row_names[name]
        self._problem += (
            total <= limit
            if sense == "<="
            else total >= limit
            if sense == ">="
            else total == limit,
            name if repeats == 1 else f"{name}.{repeats}",
        )

    @cached_property
    def variables(self) -> Variables:
        """The variables as PuLP stated them."""
        model = self._highs.getLp()
        integer = np.zeros(model.num_col_, dtype=bool)
        kinds = model.integrality_  # empty if no variable is an integer
        integer[: len(kinds)] = [kind.value for kind in kinds]
        columns = (model.col_cost_, model.col_lower_, model.col_upper_)
        costs, lower, upper = map(np.array, columns)
        return Variables(costs, lower, upper, integer)

    def as_text(self, suffix: str) -> str:
        """Return the programme as PuLP writes it, in one of the `FILE_FORMATS`."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"plan{suffix}")
            getattr(self._stated, FILE_FORMATS[suffix])(str(file))
            text = file.read_text("utf-8")
        if suffix != ".mps":
            return text
        # GLPK and others take an integer to be binary, unless it is declared to have no limit.
        unlimited = "".join(
            f" PL BND       {variable.name}\n"
            for variable, _ in self._objective
            if variable.cat == pulp.LpInteger and variable.upBound in (None, math.inf)
        )
        return text.replace("\nENDATA", f"\n{unlimited}ENDATA")

    def solve_relaxation(self, variables: Variables, budget: TimeBudget) -> Solution:
        """Return the optimum of the LP relaxation, with its reduced costs."""
        highs = self._reset(replace(variables, integer=variables.integer & False))
        if not _solve_lp(highs, budget, cold=True):
            return Solution(bound=math.inf if highs.getModelStatus() in _INFEASIBLE else -math.inf)
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        return Solution(values, float(variables.costs @ values), np.array(solution.col_dual))

    def restricted_relaxation(self, variables: Variables, kept: Indices) -> "WarmStartedLp":
        """Return a copy of the LP relaxation that has only the `kept` variables."""
        whole = self._reset(replace(variables, integer=variables.integer & False))
        restricted = highspy.Highs()
        _set_default_options(restricted)
        restricted.passModel(whole.getLp())
        dropped = np.setdiff1d(np.arange(len(variables.costs)), kept).astype(np.int32)
        restricted.deleteCols(len(dropped), dropped)
        return WarmStartedLp(restricted)

    def growing_relaxation(self) -> "GrowingLp":
        """Return a copy of the LP relaxation, to which rows and columns can be added."""
        whole = self._reset(replace(self.variables, integer=self.variables.integer & False))
        return GrowingLp(whole.getLp())

    def branch_and_bound(
        self,
        variables: Variables,
        budget: TimeBudget,
        should_stop: Callable[[int, float, float], bool],
        *,
        gap: float,
        start: Mapping[int, float] | None = None,
    ) -> Solution:
        """Return the best integer solution that HiGHS finds, from a partial `start` if given.

        `should_stop` is called with the number of progress reports that HiGHS has made so far, the
        incumbent's objective value, and the lower bound.
        """
        if budget.must_stop():
            return Solution()
        highs, reports = self._reset(variables), count(1)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("time_limit", budget.seconds_left)
        if start:
            # Diving and the local search have done these heuristics' work, at far less cost.
            for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
                highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
            highs.setSolution(len(start), np.array([*start], np.int32), np.array([*start.values()]))

        def is_done(state: Any) -> bool:
            return should_stop(next(reports), state.mip_primal_bound, state.mip_dual_bound)

        _run(highs, [highs.cbMipInterrupt], lambda state: is_done(state) or budget.must_stop())
        budget.must_stop()  # records a stop by HiGHS's own time limit
        if highs.getModelStatus() in _INFEASIBLE:
            return Solution(bound=math.inf)
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        return Solution(values, info.mip_dual_bound)

    def _reset(self, variables: Variables) -> Any:
        """Return the HiGHS model with these variables, and no memory of an earlier solve."""
        highs, columns = self._highs, np.arange(len(variables.costs), dtype=np.int32)
        highs.clearSolver()
        _set_default_options(highs)
        highs.changeColsCost(len(columns), columns, variables.costs)
        highs.changeColsBounds(len(columns), columns, variables.lower, variables.upper)
        highs.changeColsIntegrality(len(columns), columns, variables.integer.astype(np.uint8))
        return highs

    @cached_property
    def _stated(self) -> Any:
        # The objective names every variable, even at no cost, or PuLP 3 would drop the unused ones.
        self._problem += _expression(self._objective), "cost"
        return self._problem

    @cached_property
    def _highs(self) -> Any:
        api = pulp.HiGHS(msg=False)
        if hasattr(api, "createAndConfigureSolver"):  # PuLP 3
            api.createAndConfigureSolver(self._stated)
        api.buildSolverModel(self._stated)
        return self._stated.solverModel


class WarmStartedLp:
    """A linear programme that is solved again and again, each time from the last basis."""

    def __init__(self, highs: Any) -> None:
        self._highs, self._cold = highs, True

    def solve(self, lower: Floats, upper: Floats, budget: TimeBudget) -> Floats | None:
        """Return the optimum within these bounds, or None if there is none or time is up."""
        columns = np.arange(len(lower), dtype=np.int32)
        self._highs.changeColsBounds(len(lower), columns, lower, upper)
        solved = _solve_lp(self._highs, budget, cold=self._cold)
        self._cold &= not solved
        return np.array(self._highs.getSolution().col_value) if solved else None


class GrowingLp:
    """The master programme of column generation, which is solved again from its last basis."""

    def __init__(self, model: Any) -> None:
        self._highs, self._cold = highspy.Highs(), True
        _set_default_options(self._highs)
        self._highs.passModel(model)

    def add_rows(self, lower: Floats, upper: Floats, variables: Indices | None = None) -> Indices:
        """Add rows that are empty, or hold one of the `variables` each, and return the indices."""
        first, size = self._highs.getNumRow(), len(lower)
        held = np.array([] if variables is None else variables, dtype=np.int32)
        starts = np.minimum(np.arange(size), len(held)).astype(np.int32)
        self._highs.addRows(size, lower, upper, len(held), starts, held, np.ones(len(held)))
        return np.arange(first, first + size)

    def add_columns(self, costs: Floats, rows: Indices, coefficients: Floats) -> Indices:
        """Add variables from 0 up, each with a line of `coefficients` for its line of `rows`."""
        first, size, kept = self._highs.getNumCol(), len(costs), np.abs(coefficients) > 1e-9
        starts = np.append(0, np.cumsum(kept.sum(axis=1))[:-1]).astype(np.int32)
        indices = np.broadcast_to(rows, kept.shape)[kept].astype(np.int32)
        bounds = np.zeros(size), np.full(size, math.inf)
        self._highs.addCols(size, costs, *bounds, len(indices), starts, indices, coefficients[kept])
        return np.arange(first, first + size)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        """Change the costs of these variables."""
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        """Change the bounds of these variables."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_totals(self, rows: Indices, totals: Floats) -> None:
        """Make these rows equations, with these right-hand sides."""
        for row, total in zip(rows.tolist(), totals.tolist(), strict=True):
            self._highs.changeRowBounds(row, total, total)

    def delete_columns(self, columns: Indices) -> None:
        """Delete these variables, given in rising order. Later ones move down to fill the gaps."""
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    @property
    def iterations(self) -> int:
        """The simplex iterations of the last solve."""
        return max(0, int(self._highs.getInfo().simplex_iteration_count))

    def columns(self) -> tuple[Floats, Floats]:
        """Return the value and the reduced cost of every variable at the last optimum."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual)

    def solve(self, budget: TimeBudget, *, primal: bool = False) -> tuple[float, Floats | None]:
        """Return the optimum and the rows' duals. Without duals, it is inf only if infeasible.

        The `primal` simplex method suits a programme that has only gained columns.
        """
        self._highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        if not _solve_lp(self._highs, budget, cold=self._cold, brief=not self._cold):
            return math.inf if self._highs.getModelStatus() in _INFEASIBLE else -math.inf, None
        self._cold = False
        return self._highs.getObjectiveValue(), np.array(self._highs.getSolution().row_dual)


def identifier(text: str) -> str:
    """Return text, such as a user's name for a shift, as part of a name that any solver reads."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", re.sub("[-:]", "", letters)).strip("_")[:24]


def _set_default_options(highs: Any) -> None:
    """Make HiGHS silent, and keep it to the calling thread, as other days have the other cores."""
    highs.resetOptions()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)


def _solve_lp(highs: Any, budget: TimeBudget, *, cold: bool, brief: bool = False) -> bool:
    """Solve an LP, and return whether it reached the optimum.

    A large one with no basis gets the interior-point method: from cold, the simplex method takes
    over five times as long on a week with breaks.
    """
    if budget.must_stop():
        return False
    is_large = highs.getNumCol() > _MAX_SIMPLEX_COLUMNS
    highs.setOptionValue("solver", "ipm" if cold and is_large else "simplex")
    # HiGHS counts an LP's time from its first run.
    highs.setOptionValue("time_limit", highs.getRunTime() + budget.seconds_left)
    # A callback waits for the GIL at every iteration, and a small or brief LP soon ends without.
    hooks = [highs.cbSimplexInterrupt, highs.cbIpmInterrupt] if is_large and not brief else []
    _run(highs, hooks, lambda _: budget.must_stop())
    budget.must_stop()  # records a stop by HiGHS's own time limit
    return bool(highs.getModelStatus() == _Status.kOptimal)


def _run(highs: Any, hooks: list[Any], should_stop: Callable[[Any], bool]) -> None:
    """Run HiGHS with callbacks into Python, without which it would ignore Ctrl-C."""
    for hook in hooks:
        hook.subscribe(lambda event: event.interrupt(should_stop(event.data_out)))
    # Each thread has one scheduler, and HiGHS refuses to run if that was made with other `threads`.
    # The caller's own use of HiGHS may have left such a one, and must not be left with this one.
    highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(True)
        for hook in hooks:
            hook.clear()
