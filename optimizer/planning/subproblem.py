"""The solvers for one independent part of a problem: in steady state, and under carry-over."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from queueplan.models.caching import cached_property

from ..service.capacity import Counts
from .horizon import Indices
from .infeasibility import explain_infeasibility
from .requirement import period_by_period_servers, required_servers
from .schedule import Schedule
from .search.context import SearchContext
from .search.coverage import CoverageModel
from .search.pipeline import EXACT, WARM_START, Step, search
from .search.result import SearchResult
from .shift_set import ShiftSet
from .stationary import stationary_coverage
from .transient import sequential
from .transient.exact import solve_exactly
from .transient.incumbent import Incumbent
from .transient.probing import probe
from .transient.rolling_horizon import is_long, plan_by_weeks


class Subproblem(Protocol):
    """A search in stages: quick `warm_starts`, and then `solve`. `result` is the best so far."""

    shift_set: ShiftSet
    result: SearchResult
    warm_starts: Sequence[Callable[[], None]]

    def solve(self) -> None:
        """Search in full, and explain the shortfall if no plan meets the targets."""

    def coverage_at(self, servers: Counts) -> CoverageModel | None:
        """Return a coverage model that is right near these servers; None if time is up."""


def subproblems_for(
    start: Schedule, parts: Sequence[Indices], context: SearchContext
) -> list[Subproblem]:
    """Return a solver for each part of the problem of `start`, the plan to fall back on."""
    if start.problem.needs_linearization:
        return [_Transient(start.take(rows), context) for rows in parts]
    required = required_servers(start.problem)  # far quicker for all the parts at once
    return [_Stationary(start.take(rows), required[rows], context) for rows in parts]


def _initial_result(shift_set: ShiftSet, start: Schedule) -> SearchResult:
    """With no candidate shifts, the empty plan is the only one, and so is optimal."""
    return SearchResult(start) if shift_set.candidates else SearchResult(start, bound=0, cost=0)


class _Stationary:
    """Solves a part whose coverage model is exact, so that one search settles it."""

    def __init__(self, start: Schedule, required: Counts, context: SearchContext) -> None:
        self.shift_set, self._required, self._context = ShiftSet(start.problem), required, context
        self.result = _initial_result(self.shift_set, start)
        # A small problem in one part would only do the first steps of its search twice.
        worthwhile = context.params.subproblems > 1 or self.shift_set.is_large
        self.warm_starts: Sequence[Callable[[], None]] = [self.warm_start] if worthwhile else []

    def warm_start(self) -> None:
        self._search(WARM_START)

    def solve(self) -> None:
        if self._search(EXACT) and not self.result.is_feasible:
            need = period_by_period_servers(self.shift_set.problem) * self.shift_set.coverable
            short = explain_infeasibility(
                self.shift_set, self._coverage, need, self.result.schedule, self._context
            )
            self.result = replace(short, bound=self.result.bound)

    def coverage_at(self, servers: Counts) -> CoverageModel:
        return self._coverage

    @cached_property
    def _coverage(self) -> CoverageModel:
        return stationary_coverage(
            self.shift_set.problem, self._required * self.shift_set.coverable
        )

    def _search(self, steps: Sequence[Step]) -> bool:
        """Run these steps and return True, unless the plan is optimal already or time is up."""
        if self.result.is_optimal or self._context.budget.must_stop():
            return False
        found = search(steps, self.shift_set, self._coverage, self.result.schedule, self._context)
        bound = max(found.bound, self.result.bound)
        self.result = replace(found if found.is_feasible else self.result, bound=bound)
        return True


class _Transient:
    """Solves a part under carry-over or by simulation, with `planning.transient`'s search."""

    def __init__(self, start: Schedule, context: SearchContext) -> None:
        self.shift_set, self._start, self._context = ShiftSet(start.problem), start, context
        self.result = _initial_result(self.shift_set, start)
        self._incumbent = Incumbent(self.shift_set, context)
        self._is_long = is_long(start.problem, context.params)
        self.warm_starts: Sequence[Callable[[], None]] = []
        if self.shift_set.candidates and not self._is_long:  # each week has warm starts of its own
            self.warm_starts = [self.stationary_start, self.warm_start]

    def stationary_start(self) -> None:
        self._start = sequential.stationary_start(self._incumbent, self._start, self._context)
        self.result = SearchResult(self._start)

    def warm_start(self) -> None:
        sequential.warm_start(self._incumbent, self._start, self._context)
        self._take_incumbent()

    def solve(self) -> None:
        incumbent, context = self._incumbent, self._context
        if not self.shift_set.candidates:
            return
        if self._is_long and plan_by_weeks(incumbent, context):
            self._take_incumbent(self._raised(-math.inf))
            return
        coverage = sequential.optimize(incumbent, self._start, context)
        sequential.drop_redundant(incumbent, context)
        bound = self._raised(solve_exactly(incumbent, context))
        if incumbent.schedule or coverage is None:
            probe(incumbent, bound, context)
            self._take_incumbent(bound)
            return
        need = sequential.sufficient_servers(incumbent, context)
        short = explain_infeasibility(self.shift_set, coverage, need, self._start, context)
        if incumbent.offer(short.schedule):  # the model was too pessimistic
            sequential.drop_redundant(incumbent, context)
            self._take_incumbent(bound)
            return
        # The model was only an approximation, so it proves nothing about the least excess.
        violations = [replace(each, is_minimal=False) for each in short.violations]
        self.result = replace(short, violations=violations, bound=bound)

    def coverage_at(self, servers: Counts) -> CoverageModel | None:
        return self._incumbent.linearize(servers)

    def _raised(self, bound: float) -> float:
        """Return the better of this bound and that over policies, unless it is close enough."""
        from .transient.lower_bound import lower_bound  # brings in numba

        best, cost, context = self._incumbent.schedule, self._incumbent.cost, self._context
        if SearchResult(self._start, bound, cost).within(context.params.gap):
            return bound
        return max(bound, lower_bound(self.shift_set, best, cost, context))

    def _take_incumbent(self, bound: float = -math.inf) -> None:
        incumbent = self._incumbent
        self.result = SearchResult(incumbent.schedule or self._start, bound, incumbent.cost)
