"""Improves a plan by local search. Small teams with breaks need it: rounding costs them dearly."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..schedule import Assignment, Schedule
from ..shift_set import ShiftSet
from ..shifts import BreakLayout, CandidateShift
from .coverage import CoverageModel, PiecewiseLinear
from .local_search_kernel import REACH, TRIED, Array, ConstraintArrays, ShiftArrays, State, iterate
from .stopping import TimeBudget

_ANNEALING = 4.0  # how much dearer, in people for one interval, an early round may leave the plan

_Kind: TypeAlias = tuple[str, int, int, BreakLayout]


def local_search(
    shift_set: ShiftSet,
    coverage: CoverageModel,
    start: Schedule,
    steps: int,
    enough: Callable[[float], bool],
    control: TimeBudget,
) -> Schedule | None:
    """The cheapest plan found that keeps the aim and the limits; `start` need keep neither."""
    kinds = list(dict.fromkeys(map(_kind, shift_set.candidates)))
    shapes = _shapes(shift_set, kinds)
    constraints, balance = _constraints(shift_set, coverage, start, float(shapes.wage.mean()))
    state = _state(shift_set, kinds, start, balance, shapes)
    weight, seed = (
        np.append(1.0, np.full(len(balance) - 1, constraints.unit)),
        np.ones(1, dtype=np.int64),
    )
    scratch = (
        np.zeros((2 * (shapes.size[:, 0].max() + REACH + 1), 2)),
        np.zeros((3, state.people.shape[1]), dtype=np.int64),
        np.zeros(TRIED, dtype=np.int64),
    )
    best = kept = _copied(state) if (balance[1:] <= 1e-8).all() else None
    rng, taken = np.random.default_rng(0), 0
    while taken < steps and not control.must_stop():
        spent, whole = iterate(shapes, constraints, state, weight, seed, *scratch)
        taken += spent
        slack = _ANNEALING * constraints.unit * max(0, 1 - taken / steps) * rng.exponential() + 1e-6
        if whole and (kept is None or state.balance[0] <= kept.balance[0] + slack):
            kept = _copied(state)
            if best is None or kept.balance[0] < best.balance[0] - 1e-6:
                best = kept
                if enough(float(best.balance[0])):
                    break
        elif kept is not None:
            state = _copied(kept)
    return (
        None if best is None else Schedule(shift_set.problem, _assignments(shift_set, shapes, best))
    )


def _kind(shift: CandidateShift) -> _Kind:
    """Return what the compiled loops take to be the same wherever a shift starts."""
    return shift.rule.name, shift.length, len(shift.rows), shift.shape


def _copied(state: State) -> State:
    return State(*(array.copy() for array in state))


def _shapes(shift_set: ShiftSet, kinds: list[_Kind]) -> ShiftArrays:
    problem = shift_set.problem
    breaks = max(len(rule.breaks) for rule in problem.shifts)
    shapes = ShiftArrays(
        np.full((len(problem.horizon), len(kinds)), -1),
        np.zeros((len(kinds), 2), dtype=np.int64),
        np.zeros((len(kinds), breaks, 4), dtype=np.int64),
        np.zeros(len(kinds)),
        np.zeros(len(kinds)),
        problem.pay_factor,
    )
    for number, shift in enumerate(shift_set.candidates):
        kind = kinds.index(_kind(shift))
        shapes.candidate[shift.rows[0], kind] = number
        shapes.size[kind] = len(shift.rows), len(shift.windows)
        shapes.wage[kind] = shift.rule.hourly(shift.length) * problem.horizon.interval / 3600
        if closed := shift.shape.paid_while_closed:  # spread over the paid time that the loops see
            seen = len(shift.rows) - sum(each.size for each in shift.windows if not each.paid)
            shapes.wage[kind] *= 1 + closed / seen
        for pause, window in enumerate(shift.windows):
            shapes.windows[kind, pause] = (
                window.starts[0],
                window.starts[-1],
                window.size,
                not window.paid,
            )
    unpaid = (shapes.windows[:, :, 2] * shapes.windows[:, :, 3]).sum(axis=1)
    shapes.refund[:] = shapes.wage * unpaid * problem.pay_factor.max()
    return shapes


def _constraints(
    shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, unit: float
) -> tuple[ConstraintArrays, Array]:
    """And each account's balance at the start."""
    problem, servers = shift_set.problem, start.servers
    intervals, needed = len(servers), problem.shrinkage.people(coverage.floor)
    budget = math.inf if problem.limits.budget is None else problem.limits.budget
    balance = [start.wages + coverage.loss(servers), max(-1e9, (start.wages - budget) / unit)]
    scope = [(0, intervals if coverage.losses else 0), (0, intervals)]
    # Every floor reads one falling ramp, from its own place.
    top = int(needed.max())
    tables, curves = [np.arange(top, -1.0, -1)], []

    def add_curves(account: int, some: Sequence[PiecewiseLinear]) -> None:
        first = sum(map(len, tables))
        for curve in some:
            low, high = problem.shrinkage.people([curve.first, curve.first + len(curve.values) - 1])
            tables.append(
                curve.values[problem.shrinkage.servers(np.arange(low, high + 1)) - curve.first]
            )
            curves.append((curve.row, account, first - low, first, first + high - low))
            first += len(tables[-1])

    add_curves(0, coverage.losses)
    for row in np.flatnonzero(needed).tolist():
        curves.append((row, len(balance), top - needed[row], 0, top))
        balance.append(max(0, needed[row] - start.on_duty[row]))
        scope.append((row, 1))
    for account in coverage.accounts:
        add_curves(len(balance), account.curves)
        balance.append(account.excess(servers))
        scope.append((account.curves[0].row, len(account.curves)))
    limits, counts = [], shift_set.counts(start.assignments)
    for limit in (limit for limit in shift_set.side_constraints if limit.key != "budget"):
        limits += [
            (shift, len(balance), w) for shift, w in zip(limit.shifts, limit.weights, strict=True)
        ]
        balance.append(float(counts[limit.shifts] @ limit.weights) - limit.most)
        scope.append(
            (0, intervals)
            if "week" in limit.key
            else (
                limit.row,
                1
                if limit.key == "max_on_shift"
                else min(intervals, 86400 // problem.horizon.interval),
            )
        )
    by_row = np.array(sorted(curves), dtype=np.int64).reshape(-1, 5)
    by_shift = np.array(sorted(limits), dtype=float).reshape(-1, 3)
    constraints = ConstraintArrays(
        np.searchsorted(by_row[:, 0], np.arange(intervals + 1)),
        by_row[:, 1:].copy(),
        np.concatenate(tables),
        np.searchsorted(by_shift[:, 0], np.arange(len(shift_set.candidates) + 1)),
        by_shift[:, 1].astype(np.int64),
        by_shift[:, 2].copy(),
        np.array(scope, dtype=np.int64),
        unit,
    )
    return constraints, np.array(balance, dtype=float)


def _state(
    shift_set: ShiftSet, kinds: list[_Kind], start: Schedule, balance: Array, shapes: ShiftArrays
) -> State:
    horizon, count = shift_set.problem.horizon, 0
    headcount = sum(assignment.people for assignment in start.assignments)
    people = np.zeros((2 * headcount + 100, 2 + shapes.windows.shape[1]), dtype=np.int64)
    for assignment, row in zip(start.assignments, start.first_rows, strict=True):
        shift = shift_set.candidates[shift_set.number(assignment)]
        person = [row, kinds.index(_kind(shift)), *shift.break_starts(horizon, assignment)]
        people[count : count + assignment.people, : len(person)] = person
        count += assignment.people
    return State(people, np.append(start.on_duty, count), balance)


def _assignments(shift_set: ShiftSet, shapes: ShiftArrays, state: State) -> list[Assignment]:
    groups = Counter(
        (shapes.candidate[start, kind], tuple(breaks[: shapes.size[kind, 1]]))
        for start, kind, *breaks in state.people[: state.duty[-1]].tolist()
    )
    return [
        shift_set.candidates[shift].assignment(shift_set.problem.horizon, breaks, people)
        for (shift, breaks), people in sorted(groups.items())
    ]
