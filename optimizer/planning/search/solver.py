"""All contact with HiGHS, which solves the programmes, and PuLP 3 or 4, which writes them to files.

A programme goes to HiGHS as arrays, several times as fast as PuLP could hand it over. highspy can
then change costs and bounds without building the model again, and says truly why it stopped.
Each programme has a HiGHS object of its own, so that several can be solved on different threads.

A variable must appear only once in a row.
"""

import math
import operator
import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from pathlib import Path
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ...service.targets import Mask
from ..horizon import Indices
from .stopping import TimeBudget

FILE_FORMATS = {".lp": "writeLP", ".mps": "writeMPS"}

_SENSES = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_MAX_SIMPLEX_COLUMNS = 3000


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
        self._names: list[str] = []
        self._columns: list[Floats] = []  # blocks of costs, lower and upper bounds, and integrality
        self._rows: list[tuple[str, str, float]] = []  # each one's name, sense and limit
        # The matrix, in compressed sparse rows.
        self._starts, self._indices, self._coefficients = [0], list[int](), list[float]()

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
        columns = np.empty((4, len(names)))
        columns[0], columns[1], columns[2], columns[3] = costs, lower, upper, integer
        self._columns.append(columns)
        self._names += names
        return np.arange(len(self._names) - len(names), len(self._names))

    def add_row(
        self,
        name: str,
        terms: Sequence[tuple[ArrayLike, ArrayLike]],
        sense: Literal["<=", ">=", "=="],
        limit: float,
    ) -> None:
        """Add the row Σ coefficients·variables `sense` limit, from (variables, coefficients)."""
        for variables, coefficients in terms:
            indices = np.asarray(variables).ravel().tolist()
            self._indices += indices
            if isinstance(coefficients, int | float):
                self._coefficients += [float(coefficients)] * len(indices)
            else:
                self._coefficients += np.full(len(indices), coefficients, dtype=float).tolist()
        self._starts.append(len(self._indices))
        self._rows.append((name, sense, float(limit)))

    @cached_property
    def variables(self) -> Variables:
        """The variables as they were added."""
        costs, lower, upper, integer = np.concatenate(self._columns, axis=1)
        return Variables(costs, lower, upper, integer.astype(bool))

    def as_text(self, suffix: str) -> str:
        """Return the programme as PuLP writes it, in one of the `FILE_FORMATS`."""
        problem, unlimited = self._in_pulp()
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"plan{suffix}")
            getattr(problem, FILE_FORMATS[suffix])(str(file))
            text = file.read_text("utf-8")
        if suffix != ".mps":
            return text
        # GLPK and others take an integer to be binary, unless it is declared to have no limit.
        bounds = "".join(f" PL BND       {name}\n" for name in unlimited)
        return text.replace("\nENDATA", f"\n{bounds}ENDATA")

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
    def _highs(self) -> Any:
        highs, stated = highspy.Highs(), self.variables
        _set_default_options(highs)
        highs.addVars(len(stated.costs), stated.lower, stated.upper)
        status = highs.addRows(
            len(self._rows),
            np.array([-math.inf if sense == "<=" else limit for _, sense, limit in self._rows]),
            np.array([math.inf if sense == ">=" else limit for _, sense, limit in self._rows]),
            len(self._indices),
            np.array(self._starts[:-1], np.int32),
            np.array(self._indices, np.int32),
            np.array(self._coefficients),
        )
        if status == highspy.HighsStatus.kError:
            raise ValueError("A row of the programme repeats a variable, or has a huge number.")
        return highs

    def _in_pulp(self) -> tuple[Any, list[str]]:
        """Return the programme as a PuLP problem, and the names of its unlimited integers."""
        import pulp  # slow to load, and seldom needed

        expression = getattr(pulp, "lpSum_vars_coefs", pulp.LpAffineExpression)  # PuLP 4, or 3
        problem, variables, unlimited = pulp.LpProblem("plan", pulp.LpMinimize), [], []
        costs, *columns = np.concatenate(self._columns, axis=1).tolist()
        for index, name, low, high, integer in zip(count(), self._names, *columns):
            label = f"x{index:07}_{name}"  # PuLP 3 sorts its variables by name
            limits = (None if math.isinf(bound) else bound for bound in (low, high))
            category = pulp.LpInteger if integer else pulp.LpContinuous
            variables.append(problem.add_variable(label, *limits, category))
            if integer and high == math.inf:
                unlimited.append(label)
        terms = list(zip([variables[at] for at in self._indices], self._coefficients, strict=True))
        repeats = Counter[str]()
        for (name, sense, limit), span in zip(self._rows, pairwise(self._starts), strict=True):
            total = expression(terms[slice(*span)] or [(variables[0], 0.0)])
            repeats[name] += 1
            label = name if repeats[name] == 1 else f"{name}.{repeats[name]}"
            problem += _SENSES[sense](total, limit), label
        # The objective names every variable, even at no cost, or PuLP 3 would drop the unused ones.
        problem += expression(list(zip(variables, costs, strict=True))), "cost"
        return problem, unlimited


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
        self._highs.setOptionValue("output_flag", False)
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

    def solve(self, budget: TimeBudget) -> tuple[float, Floats | None]:
        """Return the optimum and the rows' duals. Without duals, it is inf only if infeasible."""
        if not _solve_lp(self._highs, budget, cold=self._cold):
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


def _solve_lp(highs: Any, budget: TimeBudget, *, cold: bool) -> bool:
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
    # A callback waits for the GIL at every iteration, and a small LP soon ends without one.
    hooks = [highs.cbSimplexInterrupt, highs.cbIpmInterrupt] if is_large else []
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
