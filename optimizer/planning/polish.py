"""Improves a plan by local search. Small teams with breaks need it: rounding costs them dearly."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .aim import Aim, Curve
from .candidates import Candidate, Shape
from .choices import Choices
from .control import Control
from .polish_loops import REACH, TRIED, Array, Books, Shapes, State, play_round
from .schedule import Crew, Schedule

_ANNEALING = 4.0  # how much dearer, in people for one interval, an early round may leave the plan

_Kind: TypeAlias = tuple[str, int, int, Shape]


def polish(
    choices: Choices,
    aim: Aim,
    start: Schedule,
    steps: int,
    enough: Callable[[float], bool],
    control: Control,
) -> Schedule | None:
    """The cheapest plan found that keeps the aim and the limits; `start` need keep neither."""
    kinds = list(dict.fromkeys(map(_kind, choices.candidates)))
    shapes = _shapes(choices, kinds)
    books, balance = _books(choices, aim, start, float(shapes.wage.mean()))
    state = _state(choices, kinds, start, balance, shapes)
    weight, seed = np.append(1.0, np.full(len(balance) - 1, books.unit)), np.ones(1, dtype=np.int64)
    scratch = (
        np.zeros((2 * (shapes.size[:, 0].max() + REACH + 1), 2)),
        np.zeros((3, state.people.shape[1]), dtype=np.int64),
        np.zeros(TRIED, dtype=np.int64),
    )
    best = kept = _copied(state) if (balance[1:] <= 1e-8).all() else None
    dice, taken = np.random.default_rng(0), 0
    while taken < steps and not control.must_stop():
        spent, whole = play_round(shapes, books, state, weight, seed, *scratch)
        taken += spent
        slack = _ANNEALING * books.unit * max(0, 1 - taken / steps) * dice.exponential() + 1e-6
        if whole and (kept is None or state.balance[0] <= kept.balance[0] + slack):
            kept = _copied(state)
            if best is None or kept.balance[0] < best.balance[0] - 1e-6:
                best = kept
                if enough(float(best.balance[0])):
                    break
        elif kept is not None:
            state = _copied(kept)
    return None if best is None else Schedule(choices.problem, _crews(choices, shapes, best))


def _kind(shift: Candidate) -> _Kind:
    """Return what the compiled loops take to be the same wherever a shift starts."""
    return shift.rule.name, shift.length, len(shift.rows), shift.shape


def _copied(state: State) -> State:
    return State(*(array.copy() for array in state))


def _shapes(choices: Choices, kinds: list[_Kind]) -> Shapes:
    problem = choices.problem
    breaks = max(len(rule.breaks) for rule in problem.shifts)
    shapes = Shapes(
        np.full((len(problem.timeline), len(kinds)), -1),
        np.zeros((len(kinds), 2), dtype=np.int64),
        np.zeros((len(kinds), breaks, 4), dtype=np.int64),
        np.zeros(len(kinds)),
        np.zeros(len(kinds)),
        problem.pay_factor,
    )
    for number, shift in enumerate(choices.candidates):
        kind = kinds.index(_kind(shift))
        shapes.candidate[shift.rows[0], kind] = number
        shapes.size[kind] = len(shift.rows), len(shift.windows)
        shapes.wage[kind] = shift.rule.hourly(shift.length) * problem.timeline.interval / 3600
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


def _books(choices: Choices, aim: Aim, start: Schedule, unit: float) -> tuple[Books, Array]:
    """And each account's balance at the start."""
    problem, servers = choices.problem, start.servers
    intervals, needed = len(servers), problem.shrinkage.people(aim.floor)
    budget = math.inf if problem.caps.budget is None else problem.caps.budget
    balance = [start.wages + aim.loss(servers), max(-1e9, (start.wages - budget) / unit)]
    scope = [(0, intervals if aim.losses else 0), (0, intervals)]
    # Every floor reads one falling ramp, from its own place.
    top = int(needed.max())
    tables, curves = [np.arange(top, -1.0, -1)], []

    def add_curves(account: int, some: Sequence[Curve]) -> None:
        first = sum(map(len, tables))
        for curve in some:
            low, high = problem.shrinkage.people([curve.first, curve.first + len(curve.values) - 1])
            tables.append(
                curve.values[problem.shrinkage.servers(np.arange(low, high + 1)) - curve.first]
            )
            curves.append((curve.row, account, first - low, first, first + high - low))
            first += len(tables[-1])

    add_curves(0, aim.losses)
    for row in np.flatnonzero(needed).tolist():
        curves.append((row, len(balance), top - needed[row], 0, top))
        balance.append(max(0, needed[row] - start.on_duty[row]))
        scope.append((row, 1))
    for account in aim.accounts:
        add_curves(len(balance), account.curves)
        balance.append(account.excess(servers))
        scope.append((account.curves[0].row, len(account.curves)))
    limits, counts = [], choices.counts(start.crews)
    for limit in (limit for limit in choices.limits if limit.key != "budget"):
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
                else min(intervals, 86400 // problem.timeline.interval),
            )
        )
    by_row = np.array(sorted(curves), dtype=np.int64).reshape(-1, 5)
    by_shift = np.array(sorted(limits), dtype=float).reshape(-1, 3)
    books = Books(
        np.searchsorted(by_row[:, 0], np.arange(intervals + 1)),
        by_row[:, 1:].copy(),
        np.concatenate(tables),
        np.searchsorted(by_shift[:, 0], np.arange(len(choices.candidates) + 1)),
        by_shift[:, 1].astype(np.int64),
        by_shift[:, 2].copy(),
        np.array(scope, dtype=np.int64),
        unit,
    )
    return books, np.array(balance, dtype=float)


def _state(
    choices: Choices, kinds: list[_Kind], start: Schedule, balance: Array, shapes: Shapes
) -> State:
    timeline, count = choices.problem.timeline, 0
    headcount = sum(crew.people for crew in start.crews)
    people = np.zeros((2 * headcount + 100, 2 + shapes.windows.shape[1]), dtype=np.int64)
    for crew, row in zip(start.crews, start.first_rows, strict=True):
        shift = choices.candidates[choices.number(crew)]
        person = [row, kinds.index(_kind(shift)), *shift.break_starts(timeline, crew)]
        people[count : count + crew.people, : len(person)] = person
        count += crew.people
    return State(people, np.append(start.on_duty, count), balance)


def _crews(choices: Choices, shapes: Shapes, state: State) -> list[Crew]:
    groups = Counter(
        (shapes.candidate[start, kind], tuple(breaks[: shapes.size[kind, 1]]))
        for start, kind, *breaks in state.people[: state.duty[-1]].tolist()
    )
    return [
        choices.candidates[shift].crew(choices.problem.timeline, breaks, people)
        for (shift, breaks), people in sorted(groups.items())
    ]
