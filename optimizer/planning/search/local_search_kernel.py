"""The local search's compiled loops.

It takes one person off the plan, and mends the damage by moving, adding and dropping people. Each
rule that is broken has a weight, which grows for as long as it stays broken. The round is kept if
the plan is then whole again, and not much dearer.

A person is a row: the interval in which they start, their kind of shift, and each break's start.
Rules are accounts, kept while their balance is at most 0. Account 0 is the cost, and 1 the budget.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queueplan.models.jit import compiled, inner

Array = NDArray[Any]
# numba would compile a function once more for each constant that it is passed.
_whole: Any = np.int64

_KEPT = 1e-8
_CHARGE = 0.3  # for being broken at all, or a tiny excess would never be mended
REACH = 8  # how many intervals a shift may move in one step
TRIED = 6  # people whose move is tried in one step
_STEPS = 300  # in one round


class ShiftArrays(NamedTuple):
    """The shifts to choose from. A kind is a rule with one of its lengths."""

    candidate: Array  # [interval, kind]; -1 where it may not start
    size: Array  # [kind, (intervals, breaks)]
    windows: Array  # [kind, break, (first, last, intervals, unpaid)]
    wage: Array  # [kind], for an interval
    refund: Array  # [kind], the most that its unpaid breaks can save
    factor: Array  # [interval]


class ConstraintArrays(NamedTuple):
    """What each interval's people on duty, and each shift, add to the accounts."""

    curve_ends: Array  # [interval], into `curves`
    curves: Array  # [curve, (account, place of 0 people in `values`, first place, last place)]
    values: Array
    limit_ends: Array  # [candidate], into the next two
    limit_accounts: Array
    limit_weights: Array
    scope: Array  # [account, (first interval, intervals)]
    unit: float  # about what one person costs for one interval


class State(NamedTuple):
    people: Array
    duty: Array  # [interval], and last the number of people
    balance: Array  # [account]


@inner
def _below(seed: Array, count: int) -> int:
    seed[0] = seed[0] * 48271 % 2147483647
    return int(seed[0] % count)


@inner
def _post(balance: Array, weight: Array, account: int, amount: float) -> float:
    """Returns the change in the weighted objective."""
    before = balance[account]
    after = balance[account] = before + amount
    if account == 0:
        return amount
    change = (after + _CHARGE if after > _KEPT else 0.0) - (
        before + _CHARGE if before > _KEPT else 0.0
    )
    return float(weight[account] * change)


@inner
def _work(
    shapes: ShiftArrays,
    constraints: ConstraintArrays,
    state: State,
    weight: Array,
    person: Array,
    sign: int,
) -> float:
    """Puts a person on duty, or takes them off."""
    start, kind, intervals = person[0], person[1], len(shapes.factor)
    change, paid, pause = 0.0, 0.0, 0
    for step in range(shapes.size[kind, 0]):
        row = start + step - intervals if start + step >= intervals else start + step
        if pause < shapes.size[kind, 1] and step >= person[2 + pause]:
            paid += shapes.factor[row] * (1 - shapes.windows[kind, pause, 3])
            pause += step + 1 == person[2 + pause] + shapes.windows[kind, pause, 2]
            continue
        paid += shapes.factor[row]
        for curve in range(constraints.curve_ends[row], constraints.curve_ends[row + 1]):
            lower = constraints.curves[curve, 1] + state.duty[row] - (sign < 0)
            if constraints.curves[curve, 2] <= lower < constraints.curves[curve, 3]:
                amount = sign * (constraints.values[lower + 1] - constraints.values[lower])
                change += _post(state.balance, weight, constraints.curves[curve, 0], amount)
        state.duty[row] += sign
    shift = shapes.candidate[start, kind]
    for limit in range(constraints.limit_ends[shift], constraints.limit_ends[shift + 1]):
        amount = sign * constraints.limit_weights[limit]
        change += _post(state.balance, weight, constraints.limit_accounts[limit], amount)
    pay = sign * paid * shapes.wage[kind]
    state.balance[0] += pay
    return float(change + pay + _post(state.balance, weight, _whole(1), pay / constraints.unit))


@inner
def _add_up(
    shapes: ShiftArrays,
    constraints: ConstraintArrays,
    state: State,
    weight: Array,
    first: int,
    count: int,
    sums: Array,
) -> None:
    """Running totals of what one more person is worth in each interval, and of the pay factor."""
    row, worth, factor = first % len(shapes.factor), 0.0, 0.0
    for step in range(count):
        for curve in range(constraints.curve_ends[row], constraints.curve_ends[row + 1]):
            account, lower = (
                constraints.curves[curve, 0],
                constraints.curves[curve, 1] + state.duty[row],
            )
            if constraints.curves[curve, 2] <= lower < constraints.curves[curve, 3] and (
                account == 0 or state.balance[account] > _KEPT
            ):
                fall = constraints.values[lower] - constraints.values[lower + 1]
                worth += weight[account] * (
                    fall + _CHARGE * (account > 0 and fall >= state.balance[account])
                )
        factor += shapes.factor[row]
        sums[step + 1, 0], sums[step + 1, 1] = worth, factor
        row = row + 1 if row + 1 < len(shapes.factor) else 0


@inner
def _best_of_kind(
    shapes: ShiftArrays,
    sums: Array,
    first: int,
    starts: int,
    kind: int,
    to_beat: float,
    seed: Array,
    found: Array,
) -> bool:
    """Writes the most useful shift and breaks into `found[0]`, if any seems to beat `to_beat`."""
    size, wage, least = shapes.size[kind, 0], shapes.wage[kind], to_beat + 1e-3
    row = (first - 1) % len(shapes.factor)
    for at in range(starts):
        row = row + 1 if row + 1 < len(shapes.factor) else 0
        net = wage * (sums[at + size, 1] - sums[at, 1]) - (sums[at + size, 0] - sums[at, 0])
        if net - shapes.refund[kind] >= least or shapes.candidate[row, kind] < 0:
            continue
        free, dice = 0, _below(seed, _whole(1 << 30))
        for pause in range(shapes.size[kind, 1]):
            taken, refund = shapes.windows[kind, pause, 2], wage * shapes.windows[kind, pause, 3]
            cheapest = np.inf
            for begin in range(
                max(free, shapes.windows[kind, pause, 0]), shapes.windows[kind, pause, 1] + 1
            ):
                lost = sums[at + begin + taken, 0] - sums[at + begin, 0]
                lost -= refund * (sums[at + begin + taken, 1] - sums[at + begin, 1])
                lost += 1e-9 * ((dice >> (begin & 15)) & 255)  # ties fall at random
                if lost < cheapest:
                    cheapest, found[1, 2 + pause] = lost, begin
            net, free = net + cheapest, found[1, 2 + pause] + taken
        net += 1e-6 * (dice & 255)
        if net < least:
            least, found[1, 0], found[1, 1] = net, row, kind
            _copy(found[1], found[0])
    return bool(least < to_beat + 1e-3)


@inner
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _near(shapes: ShiftArrays, state: State, row: int, reach: int, seed: Array, near: Array) -> int:
    """A random few of the people at work within `reach` of an interval."""
    count, intervals = _whole(0), len(shapes.factor)
    for index in range(state.duty[-1]):
        since = row + reach - state.people[index, 0]
        since += intervals * ((since < 0) - (since >= intervals))
        if since < shapes.size[state.people[index, 1], 0] + 2 * reach:
            place = count if count < len(near) else _below(seed, count + 1)
            if place < len(near):
                near[place] = index
            count += 1
    return int(count if count < len(near) else len(near))


@inner
def _trouble(constraints: ConstraintArrays, state: State, seed: Array) -> int:
    """An interval of a broken account, at random; -1 if none is broken."""
    count, chosen = _whole(0), 0
    for account in range(1, len(state.balance)):
        if state.balance[account] > _KEPT:
            count += 1
            if _below(seed, count) == 0:
                chosen = account
    if not count:
        return -1
    return int(
        (constraints.scope[chosen, 0] + _below(seed, constraints.scope[chosen, 1]))
        % (len(state.duty) - 1)
    )


@inner
def _drop(
    shapes: ShiftArrays, constraints: ConstraintArrays, state: State, weight: Array, index: int
) -> None:
    _work(shapes, constraints, state, weight, state.people[index], _whole(-1))
    state.duty[-1] -= 1
    _copy(state.people[state.duty[-1]], state.people[index])


@inner
def _step(
    shapes: ShiftArrays,
    constraints: ConstraintArrays,
    state: State,
    weight: Array,
    row: int,
    seed: Array,
    sums: Array,
    found: Array,
    near: Array,
) -> float:
    """Makes the best of a few moves near an interval, unless it is for the worse."""
    longest, on, off = (len(sums) - 2 * REACH - 2) // 2, _whole(1), _whole(-1)
    least, leaver, joins = 1e-5, -1, False
    for turn in range(-1, _near(shapes, state, row, _whole(REACH), seed, near)):
        index, first, starts, leaving = -1, row - longest + 1, longest, 0.0
        if turn >= 0:
            index = near[turn]
            first, starts = state.people[index, 0] - REACH, 2 * REACH + 1
            leaving = _work(shapes, constraints, state, weight, state.people[index], off)
            if leaving < least:
                least, leaver, joins = leaving, index, False
        _add_up(shapes, constraints, state, weight, first, starts + longest, sums)
        for kind in range(len(shapes.wage)):
            if _best_of_kind(shapes, sums, first, starts, kind, least - leaving, seed, found):
                change = leaving + _work(shapes, constraints, state, weight, found[0], on)
                _work(shapes, constraints, state, weight, found[0], off)
                change += 1e-8 * _below(seed, _whole(100))
                if change < least:
                    least, leaver, joins = change, index, True
                    _copy(found[0], found[2])
        if turn >= 0:
            _work(shapes, constraints, state, weight, state.people[index], on)
    if leaver >= 0:
        _drop(shapes, constraints, state, weight, leaver)
    if joins and state.duty[-1] < len(state.people):
        _work(shapes, constraints, state, weight, found[2], on)
        _copy(found[2], state.people[state.duty[-1]])
        state.duty[-1] += 1
    return least


@compiled
def iterate(
    shapes: ShiftArrays,
    constraints: ConstraintArrays,
    state: State,
    weight: Array,
    seed: Array,
    sums: Array,
    found: Array,
    near: Array,
) -> tuple[int, bool]:
    """Returns the steps taken, and whether every account is kept."""
    centre = _below(seed, len(shapes.factor))
    for offset in range(len(sums)):
        row = (centre + offset - len(sums) // 2) % len(shapes.factor)
        for curve in range(constraints.curve_ends[row], constraints.curve_ends[row + 1]):
            account = constraints.curves[curve, 0]
            if account and offset < len(shapes.factor):
                weight[account] *= 1 - 0.1 / constraints.scope[account, 1]
    count = _near(shapes, state, centre, _whole(0), seed, near)
    if count:
        _drop(shapes, constraints, state, weight, near[_below(seed, count)])
    for step in range(_STEPS):
        trouble = _trouble(constraints, state, seed)
        if trouble < 0 and not constraints.scope[0, 1]:
            return step + 1, True
        if (
            _step(
                shapes,
                constraints,
                state,
                weight,
                centre if trouble < 0 else trouble,
                seed,
                sums,
                found,
                near,
            )
            > -1e-5
        ):
            if trouble < 0:
                return step + 1, _trouble(constraints, state, seed) < 0
            for account in range(1, len(weight)):
                if state.balance[account] > _KEPT:
                    weight[account] += 0.35 * constraints.unit + 0.015 * weight[account]
    return _STEPS, False
