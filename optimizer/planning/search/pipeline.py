"""The search for the cheapest shifts under one coverage model, as lists of named steps.

`search` runs the steps in order on one `Search`, which holds the best schedule and the bound. The
lists at the end of this module are all the searches that the planner makes.

Here "feasible" means that a schedule keeps the rules and satisfies the coverage model. Under
carry-over that model is approximate, and `transient.incumbent` judges the true queue afterwards.
"""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..rule_check import broken_rules
from ..schedule import Schedule
from ..shift_set import ShiftSet
from .context import SearchContext
from .coverage import CoverageModel
from .diving import dive, round_lp
from .milp import ShiftModel
from .params import DEFAULT_GAP
from .result import SearchResult
from .solver import Solution

_log = logging.getLogger(__name__)

Step = Callable[["Search"], None]


def search(
    steps: Sequence[Step],
    shift_set: ShiftSet,
    coverage: CoverageModel,
    start: Schedule,
    context: SearchContext,
    bound: float = -math.inf,
) -> SearchResult:
    """Run these steps from `start`, which need not be feasible, and return the best schedule.

    If a `bound` on the cost is known already, the steps stop once they are close to it.
    """
    state = Search(shift_set, coverage, start, context)
    state.result = replace(state.result, bound=bound)
    for step in steps:
        began, before = time.monotonic(), state.result
        step(state)
        if (after := state.result).cost < before.cost or after.bound > before.bound:
            _log.info("    %s: %s, %.2f s", step.__name__, after, time.monotonic() - began)
        if state.is_finished:
            break
    return state.result


def relaxed_servers(
    shift_set: ShiftSet, coverage: CoverageModel, context: SearchContext
) -> tuple[Counts, float] | None:
    """Return the LP relaxation's servers, rounded, and its cost; None if it has no optimum.

    The side constraints are elastic here, so that tight rules still give a point to work from.
    """
    model = ShiftModel(shift_set, coverage)
    relaxed = model.milp.solve_relaxation(model.elastic(model.excess), context.budget)
    if relaxed.values is None:
        return None
    servers = relaxed.values[model.on_duty] * float(shift_set.problem.shrinkage.kept)
    return servers.round().astype(np.int64), relaxed.bound + model.constant


class Search:
    """The state that the steps share. Each public method is a step."""

    def __init__(
        self, shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, context: SearchContext
    ) -> None:
        self.result = SearchResult(start)
        self.is_finished = False
        self._shift_set, self._coverage, self._context = shift_set, coverage, context
        self._params, self._budget = context.params, context.budget
        self._relaxed = Solution()
        self._size = 0  # of the integer programme, once it has been built
        # Where the next local search starts: the best schedule, or a cheaper infeasible schedule.
        self._current = start
        self._consider(start)

    def solve_relaxation(self) -> None:
        """Solve the LP relaxation for a bound. If that settles the problem, finish the search."""
        self.is_finished = not self._relax()

    def round_relaxation(self) -> None:
        """Turn the LP solution into whole people, by diving or, if it is large, by rounding."""
        assert self._relaxed.values is not None
        if self._shift_set.is_large:
            # A dive would take several times as long as the local search takes to repair this.
            self._consider_values(round_lp(self._model, self._relaxed.values))
            self.repair()
            if self.result.is_feasible:
                return
        # With about one person on each shift in use, the local search alone does better.
        people = self._relaxed.values[self._model.shifts]
        has_groups = people.sum() > 1.2 * np.count_nonzero(people > 1e-6)
        if not self.result.is_feasible or self._is_easy or has_groups:
            variables = self._model.milp.variables
            self._consider_values(dive(self._model, variables, self._relaxed, self._budget))

    def relax_and_round_if_small(self) -> None:
        """Solve, round and repair the LP relaxation, unless solving it would take seconds."""
        if not self._shift_set.is_large and self._relax():
            self.round_relaxation()
            self.repair()

    def repair(self) -> None:
        """Run the local search from an infeasible schedule, only until it is feasible."""
        if not (self.result.is_feasible and self._current is self.result.schedule):
            self._local_search(1, lambda _: True)

    def improve(self, effort: float = 1) -> None:
        """Run the local search until its moves are used up or the gap is small."""
        # Getting well inside the gap spares the work of branch and bound, where that follows.
        gap = self._params.gap / (2 if self._size <= self._params.max_branch_size else 1)

        def is_good_enough(cost: float) -> bool:
            self._context.report(cost)
            return replace(self.result, cost=cost).within(gap)

        if not self.result.within(gap):
            self._local_search(effort, is_good_enough)

    def improve_briefly(self) -> None:
        """Run a short local search, unless the best schedule is already a fair plan."""
        if not self.result.within(self._params.warm_start_gap):
            self.improve(self._params.warm_start_effort)

    def branch_if_easy(self) -> None:
        """Run branch and bound where it is likely to prove the optimum at once."""
        if self._is_easy:
            self._branch_and_bound(max(150, 20 * self._branch_work), gap=0, once_close=1 / 3)

    def branch_or_improve(self) -> None:
        """Run branch and bound on a small programme, and the local search on any other."""
        if self._measure() <= self._params.easy_size:
            self.branch_if_easy()
        else:
            self.improve()

    def branch_if_hard(self) -> None:
        """Try briefly for a proof on any other programme that is not too large."""
        if not self._is_easy and self._branch_work >= 8:
            self._branch_and_bound(self._branch_work, gap=0)

    def branch_if_needed(self) -> None:
        """Run a long branch and bound if the user tightened the gap, or nothing is feasible yet."""
        if self._params.gap < DEFAULT_GAP:
            self._branch_and_bound(math.inf, self._params.gap)
        elif not self.result.is_feasible and self._size <= self._params.max_branch_size:
            self._branch_and_bound(self._params.branch_work * 3 / self._size, self._params.gap)

    def branch_if_needed_in_half_the_time(self) -> None:
        """Do as `branch_if_needed`, but leave time to repair the plan under the true queue."""
        with self._budget.limited_to(0.5):
            self.branch_if_needed()

    @cached_property
    def _model(self) -> ShiftModel:
        return ShiftModel(self._shift_set, self._coverage)

    @property
    def _is_easy(self) -> bool:
        """Whether the programme is small, or is plain set covering with no breaks."""
        has_breaks = any(shift.windows for shift in self._shift_set.candidates)
        is_plain = not (self._coverage.constraints or has_breaks)
        return is_plain or self._size <= self._params.easy_size

    @property
    def _branch_work(self) -> float:
        """The work for one proof: less, the larger the programme and the more there are."""
        scale = self._size * max(1, self._size / 400) * min(self._params.subproblems, 7)
        return self._params.branch_work / scale * self._params.effort

    def _measure(self) -> int:
        """Build the integer programme, and record and return its size."""
        variables = self._model.milp.variables
        self._size = int(variables.integer.sum()) + len(variables.costs) // 5
        return self._size

    def _relax(self) -> bool:
        """Solve the LP relaxation, and return whether it has a solution that needs rounding."""
        if self._budget.must_stop():
            return False
        variables = self._model.milp.variables
        self._measure()
        self._relaxed = self._model.milp.solve_relaxation(variables, self._budget)
        self._raise_bound(self._relaxed.bound)
        if (values := self._relaxed.values) is None:
            return False
        if np.allclose(values[variables.integer], values[variables.integer].round(), 0, 1e-7):
            self._consider_values(values)
        return not self.result.within(0)

    def _local_search(self, effort: float, should_stop: Callable[[float], bool]) -> None:
        if self._budget.must_stop():
            return
        from .local_search import local_search  # brings in numba

        params, intervals = self._params, len(self._coverage.floor)
        moves = int(effort * int(params.effort * params.local_search_moves * (intervals + 60)))
        found = local_search(
            self._shift_set, self._coverage, self._current, moves, should_stop, self._budget
        )
        if found is not None:
            self._consider(found)

    def _branch_and_bound(self, work: float, gap: float, once_close: float = 1 / 12) -> None:
        """Run HiGHS for this much work, or its `once_close` share when within the user's gap."""
        if self.result.within(gap):
            return
        model, best = self._model, self.result

        def should_stop(done: int, objective: float, bound: float) -> bool:
            cost = objective + model.constant
            self._context.report(cost)
            is_close = objective - bound <= self._params.gap * abs(cost) < math.inf
            return done >= (work * once_close if is_close else work)

        start = model.values(best.schedule.assignments) if best.is_feasible else None
        solution = model.milp.branch_and_bound(
            model.milp.variables, self._budget, should_stop, gap=gap, start=start
        )
        self._consider_values(solution.values)
        self._raise_bound(solution.bound)

    def _consider_values(self, values: Floats | None) -> None:
        if values is not None:
            self._consider(self._model.schedule(values))

    def _consider(self, schedule: Schedule) -> None:
        """Keep a schedule as the best if it satisfies the model and the rules, and is cheaper.

        It is checked from its own list of shifts, whichever step it came from.
        """
        cost = schedule.wages + self._coverage.loss(schedule.servers)
        is_feasible = self._coverage.is_satisfied(schedule.servers) and not broken_rules(schedule)
        if cost < self.result.cost:
            self._current = schedule
            if is_feasible:
                self.result = replace(self.result, schedule=schedule, cost=cost)
                self._context.report(cost)

    def _raise_bound(self, bound: float) -> None:
        bound = min(bound + self._model.constant, self.result.cost)
        self.result = replace(self.result, bound=max(self.result.bound, bound))


# A fair plan, quickly, so that a search which is stopped early has one.
WARM_START: Sequence[Step] = (Search.relax_and_round_if_small, Search.improve_briefly)
# The cheapest plan under an exact coverage model, with a proof where that is cheap.
EXACT: Sequence[Step] = (
    Search.solve_relaxation,
    Search.round_relaxation,
    Search.branch_if_easy,
    Search.improve,
    Search.branch_if_hard,
    Search.branch_if_needed,
)
# The cheapest plan under an approximate coverage model. A proof would hold only for the model, so
# it branches only to find a first plan, or if the user asks for a tighter gap.
APPROXIMATE: Sequence[Step] = (
    Search.solve_relaxation,
    Search.round_relaxation,
    Search.improve,
    Search.branch_if_needed_in_half_the_time,
)
# A cheaper plan near the starting one.
IMPROVE: Sequence[Step] = (Search.improve,)
# The same, but with a proof for the model where that is quick.
PROBE: Sequence[Step] = (Search.branch_or_improve,)
# A feasible plan near the starting one.
REPAIR: Sequence[Step] = (Search.repair,)
