"""Iterated local search over people's shifts and breaks, with weighted penalties.

Small teams with breaks need it, because rounding the LP relaxation costs them dearly. Each
iteration perturbs the schedule by removing one person, and then repairs it by adding, moving and
removing people (`local_search_kernel`). An iteration that ends feasible is accepted as in simulated
annealing: always if it is cheaper, and sometimes, ever more rarely, if it is dearer.

This module packs the problem into arrays for the compiled kernel, and unpacks its answer.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...clock import DAY
from ..schedule import Schedule
from ..shift_set import ShiftSet
from ..shifts import BreakLayout, CandidateShift
from .coverage import CoverageModel, PiecewiseLinear
from .local_search_kernel import (
    OBJECTIVE,
    TOLERANCE,
    Array,
    ConstraintArrays,
    Scratch,
    SearchState,
    ShiftArrays,
    iterate,
)
from .stopping import TimeBudget

_INITIAL_TEMPERATURE = 4.0  # in the cost of one person for one interval

_Kind: TypeAlias = tuple[str, int, int, BreakLayout]


def local_search(
    shift_set: ShiftSet,
    coverage: CoverageModel,
    start: Schedule,
    moves: int,
    should_stop: Callable[[float], bool],
    budget: TimeBudget,
) -> Schedule | None:
    """Return the cheapest feasible schedule found in this many moves, or None if there is none.

    `start` need not be feasible. `should_stop` is called with the cost of each new best schedule.
    """
    shifts, constraints, state = pack(shift_set, coverage, start)
    penalties = np.append(1.0, np.full(len(state.excess) - 1, constraints.unit))
    scratch = Scratch.of(shifts, constraints)
    best = accepted = _copy(state) if (state.excess[1:] <= TOLERANCE).all() else None
    rng, made = np.random.default_rng(0), 0
    while made < moves and not budget.must_stop():
        count, is_feasible = iterate(shifts, constraints, state, penalties, scratch)
        made += count
        temperature = _INITIAL_TEMPERATURE * constraints.unit * max(0, 1 - made / moves)
        allowance, cost = temperature * rng.exponential() + 1e-6, state.excess[OBJECTIVE]
        if is_feasible and (accepted is None or cost <= accepted.excess[OBJECTIVE] + allowance):
            accepted = _copy(state)
            if best is None or cost < best.excess[OBJECTIVE] - 1e-6:
                best = accepted
                if should_stop(float(cost)):
                    break
        elif accepted is not None:
            state = _copy(accepted)
    return None if best is None else unpack(shift_set, shifts, best)


def pack(
    shift_set: ShiftSet, coverage: CoverageModel, start: Schedule
) -> tuple[ShiftArrays, ConstraintArrays, SearchState]:
    """Return the candidate shifts, the constraints and a schedule as arrays for the kernel."""
    kinds = list(dict.fromkeys(map(_kind, shift_set.candidates)))
    shifts = _shift_arrays(shift_set, kinds)
    packer = _ConstraintPacker(shift_set, coverage, start, float(shifts.wage.mean()))
    people, headcount = _people_array(shift_set, kinds, start, shifts.windows.shape[1])
    state = SearchState(people, np.append(start.on_duty, headcount), np.array(packer.excess, float))
    return shifts, packer.arrays(), state


def unpack(shift_set: ShiftSet, shifts: ShiftArrays, state: SearchState) -> Schedule:
    """Return the kernel's state as a schedule, with like people grouped."""
    groups = Counter(
        (shifts.candidate[start, kind], tuple(breaks[: shifts.size[kind, 1]]))
        for start, kind, *breaks in state.people[: state.on_duty[-1]].tolist()
    )
    assignments = [
        shift_set.candidates[index].assignment(shift_set.problem.horizon, breaks, people)
        for (index, breaks), people in sorted(groups.items())
    ]
    return Schedule(shift_set.problem, assignments)


def _kind(shift: CandidateShift) -> _Kind:
    """Return what the kernel takes to be the same wherever a shift starts."""
    return shift.rule.name, shift.length, len(shift.rows), shift.layout


def _copy(state: SearchState) -> SearchState:
    return SearchState(*(array.copy() for array in state))


def _shift_arrays(shift_set: ShiftSet, kinds: list[_Kind]) -> ShiftArrays:
    problem = shift_set.problem
    breaks = max(len(rule.breaks) for rule in problem.shifts)
    shifts = ShiftArrays(
        np.full((len(problem.horizon), len(kinds)), -1),
        np.zeros((len(kinds), 2), dtype=np.int64),
        np.zeros((len(kinds), breaks, 4), dtype=np.int64),
        np.zeros(len(kinds)),
        np.zeros(len(kinds)),
        problem.pay_factor,
        np.cumsum(np.concatenate([[0.0], problem.pay_factor, problem.pay_factor])),
    )
    for index, shift in enumerate(shift_set.candidates):
        kind = kinds.index(_kind(shift))
        shifts.candidate[shift.rows[0], kind] = index
        shifts.size[kind] = len(shift.rows), len(shift.windows)
        shifts.wage[kind] = shift.rule.hourly(shift.length) * problem.horizon.interval / 3600
        if closed := shift.layout.paid_while_closed:  # spread over the paid time while open
            paid = len(shift.rows) - sum(each.size for each in shift.windows if not each.paid)
            shifts.wage[kind] *= 1 + closed / paid
        for number, window in enumerate(shift.windows):
            first, last = window.starts[0], window.starts[-1]
            shifts.windows[kind, number] = first, last, window.size, not window.paid
    unpaid = (shifts.windows[:, :, 2] * shifts.windows[:, :, 3]).sum(axis=1)
    shifts.max_refund[:] = shifts.wage * unpaid * problem.pay_factor.max()
    return shifts


def _people_array(
    shift_set: ShiftSet, kinds: list[_Kind], start: Schedule, breaks: int
) -> tuple[Array, int]:
    """Return a row for each person of a schedule, with room for more, and the number in use."""
    headcount, count = sum(assignment.people for assignment in start.assignments), 0
    people = np.zeros((2 * headcount + 100, 2 + breaks), dtype=np.int64)
    for assignment, row in zip(start.assignments, start.first_rows, strict=True):
        shift = shift_set.candidates[shift_set.index(assignment)]
        starts = shift.break_starts(shift_set.problem.horizon, assignment)
        person = [row, kinds.index(_kind(shift)), *starts]
        people[count : count + assignment.people, : len(person)] = person
        count += assignment.people
    return people, headcount


class _ConstraintPacker:
    """Numbers the constraints for the kernel, and works out each one's initial excess.

    They are, in order: the objective, the budget, each interval's floor, the separable constraints
    and the other side constraints.
    """

    def __init__(
        self, shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, unit: float
    ) -> None:
        self._shift_set, self._problem, self._unit = shift_set, shift_set.problem, unit
        self.excess: list[float] = []
        self._spans: list[tuple[int, int]] = []
        self._functions: list[tuple[int, int, int, int, int]] = []  # a row, then as in the kernel
        self._weights: list[tuple[int, int, float]] = []  # a shift, a constraint, and its weight
        intervals, servers, budget = len(start.servers), start.servers, self._problem.limits.budget
        needed = self._problem.shrinkage.people(coverage.floor)
        # The shortfall against every floor is read from one falling ramp, each from its own place.
        top = int(needed.max())
        self._tables = [np.arange(top, -1.0, -1)]

        cost = start.wages + coverage.loss(servers)
        self._add(cost, 0, intervals if coverage.losses else 0, coverage.losses)
        overspend = start.wages - (math.inf if budget is None else budget)
        self._add(max(-1e9, overspend / unit), 0, intervals)
        for row in np.flatnonzero(needed).tolist():
            self._functions.append((row, len(self.excess), top - needed[row], 0, top))
            self._add(max(0, needed[row] - start.on_duty[row]), row, 1)
        for each in coverage.constraints:
            self._add(
                each.excess(servers), each.functions[0].row, len(each.functions), each.functions
            )
        self._add_side_constraints(start)

    def arrays(self) -> ConstraintArrays:
        """Return the constraints, with their terms sorted by interval and by candidate shift."""
        by_row = np.array(sorted(self._functions), dtype=np.int64).reshape(-1, 5)
        by_shift = np.array(sorted(self._weights), dtype=float).reshape(-1, 3)
        starts = np.searchsorted(by_row[:, 0], np.arange(len(self._problem.horizon) + 1))
        return ConstraintArrays(
            np.append(starts, starts[1:] + len(by_row)),
            by_row[:, 1:].copy(),
            np.concatenate(self._tables),
            np.searchsorted(by_shift[:, 0], np.arange(len(self._shift_set.candidates) + 1)),
            by_shift[:, 1].astype(np.int64),
            by_shift[:, 2].copy(),
            np.array(self._spans, dtype=np.int64),
            self._unit,
        )

    def _add(
        self, excess: float, row: int, intervals: int, functions: Sequence[PiecewiseLinear] = ()
    ) -> None:
        """Add a constraint on these intervals, with its functions tabulated by people on duty."""
        shrinkage, first = self._problem.shrinkage, sum(map(len, self._tables)) if functions else 0
        for function in functions:
            most = function.first + len(function.values) - 1
            low, high = shrinkage.people([function.first, most])
            servers = shrinkage.servers(np.arange(low, high + 1))
            self._tables.append(function.values[servers - function.first])
            places = first - low, first, first + high - low
            self._functions.append((function.row, len(self.excess), *places))
            first += len(self._tables[-1])
        self.excess.append(excess)
        self._spans.append((row, intervals))

    def _add_side_constraints(self, start: Schedule) -> None:
        horizon, counts = self._problem.horizon, self._shift_set.counts(start.assignments)
        day = min(len(horizon), DAY // horizon.interval)
        for each in self._shift_set.side_constraints:
            if (kind := each.rule.kind).limits_wages:
                continue  # the kernel tracks the wages itself
            pairs = zip(each.shifts, each.weights, strict=True)
            self._weights += [(shift, len(self.excess), weight) for shift, weight in pairs]
            excess = float(counts[each.shifts] @ each.weights) - each.limit
            if kind.spans_days:
                self._add(excess, 0, len(horizon))
            else:
                self._add(excess, each.row, 1 if kind.period == "interval" else day)
