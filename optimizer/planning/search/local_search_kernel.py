"""The compiled moves of the local search: one perturbation, and the descent that repairs it.

The descent minimises the cost plus a weighted penalty on every violated constraint. At a local
minimum that is still infeasible, the weights of the violated constraints grow until some move pays
off. This is constraint weighting, or Morris's breakout method. A move removes a person, adds one,
or does both, which shifts a start time or a break.

A person is a row of integers: the interval in which they start, their kind of shift, and the start
of each break. Every constraint has a running `excess`, and holds while that is at most 0. The first
"constraint" is the objective, whose excess is the cost, and the second is the budget.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queueplan.models.jit import compiled, inner

Array = NDArray[Any]
# Constants are passed as int64, or numba would compile a function again for each value.
_int: Any = np.int64

OBJECTIVE, BUDGET = 0, 1
TOLERANCE = 1e-8
MAX_MOVE = 8  # how many intervals a shift's start may move at once
SAMPLE_SIZE = 6  # the people whose move is tried at each step
_FIXED_PENALTY = 0.3  # for any violation at all, or a tiny one would never be repaired
_MAX_STEPS = 300  # in one iteration
# The columns of `ShiftArrays.size`, `ShiftArrays.windows` and `ConstraintArrays.functions`.
_INTERVALS, _BREAKS = 0, 1
_EARLIEST, _LATEST, _LENGTH, _UNPAID = 0, 1, 2, 3
_CONSTRAINT, _ORIGIN, _FIRST, _LAST = 0, 1, 2, 3


class ShiftArrays(NamedTuple):
    """The candidate shifts. A kind of shift is a shift rule with one of its lengths."""

    candidate: Array  # [interval, kind]: the index of the candidate; -1 where it may not start
    size: Array  # [kind, (intervals, breaks)]
    windows: Array  # [kind, break, (earliest start, latest start, length, is unpaid)]
    wage: Array  # [kind]: the pay for one interval
    max_refund: Array  # [kind]: the most that its unpaid breaks can save
    pay_factor: Array  # [interval]


class ConstraintArrays(NamedTuple):
    """What each interval's people on duty, and each shift, add to the constraints.

    Both are sparse matrices in compressed-row form. With n people on duty, a function has the value
    `values[origin + n]`, and is constant outside its first and last place.
    """

    function_starts: Array  # [interval]: where its rows of `functions` start
    functions: Array  # [function, (constraint, origin, first place, last place)]
    values: Array
    weight_starts: Array  # [candidate]: where its entries in the next two arrays start
    weight_constraints: Array
    weights: Array
    spans: Array  # [constraint, (first interval, intervals)]: where to look for a repair
    unit: float  # about what one person costs for one interval


class SearchState(NamedTuple):
    """A schedule, with the running totals that make a move cheap to evaluate."""

    people: Array  # [person, (start, kind, break starts...)]
    on_duty: Array  # [interval], followed by the number of people in the schedule
    excess: Array  # [constraint]


@inner
def _random_below(seed: Array, count: int) -> int:
    """Return a random integer below `count`, from Park and Miller's generator."""
    seed[0] = seed[0] * 48271 % 2147483647
    return int(seed[0] % count)


@inner
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _add_excess(excess: Array, penalties: Array, constraint: int, amount: float) -> float:
    """Add to a constraint's excess, and return the change in the penalised objective."""
    before = excess[constraint]
    after = excess[constraint] = before + amount
    if constraint == OBJECTIVE:
        return amount
    change = (after + _FIXED_PENALTY if after > TOLERANCE else 0.0) - (
        before + _FIXED_PENALTY if before > TOLERANCE else 0.0
    )
    return float(penalties[constraint] * change)


@inner
def _apply_person(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    person: Array,
    sign: int,
) -> float:
    """Add a person to the running totals (sign 1) or take them out (sign -1).

    Return the change in the penalised objective.
    """
    start, kind, intervals = person[0], person[1], len(shifts.pay_factor)
    change, paid, pause = 0.0, 0.0, 0
    for step in range(shifts.size[kind, _INTERVALS]):
        row = start + step - intervals if start + step >= intervals else start + step
        if pause < shifts.size[kind, _BREAKS] and step >= person[2 + pause]:
            paid += shifts.pay_factor[row] * (1 - shifts.windows[kind, pause, _UNPAID])
            pause += step + 1 == person[2 + pause] + shifts.windows[kind, pause, _LENGTH]
            continue
        paid += shifts.pay_factor[row]
        for function in range(model.function_starts[row], model.function_starts[row + 1]):
            place = model.functions[function, _ORIGIN] + state.on_duty[row] - (sign < 0)
            if model.functions[function, _FIRST] <= place < model.functions[function, _LAST]:
                amount = sign * (model.values[place + 1] - model.values[place])
                constraint = model.functions[function, _CONSTRAINT]
                change += _add_excess(state.excess, penalties, constraint, amount)
        state.on_duty[row] += sign
    shift = shifts.candidate[start, kind]
    for entry in range(model.weight_starts[shift], model.weight_starts[shift + 1]):
        amount = sign * model.weights[entry]
        change += _add_excess(state.excess, penalties, model.weight_constraints[entry], amount)
    pay = sign * paid * shifts.wage[kind]
    state.excess[OBJECTIVE] += pay
    over_budget = _add_excess(state.excess, penalties, _int(BUDGET), pay / model.unit)
    return float(change + pay + over_budget)


@inner
def _remove_person(
    shifts: ShiftArrays, model: ConstraintArrays, state: SearchState, penalties: Array, index: int
) -> None:
    _apply_person(shifts, model, state, penalties, state.people[index], _int(-1))
    state.on_duty[-1] -= 1
    _copy(state.people[state.on_duty[-1]], state.people[index])


@inner
def _fill_prefix_sums(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    first: int,
    count: int,
    sums: Array,
) -> None:
    """Write prefix sums of one more person's marginal value, and of the pay factor, into `sums`.

    They cover `count` intervals from `first`, and price any shift or break by two subtractions.
    """
    row, value, pay_factor = first % len(shifts.pay_factor), 0.0, 0.0
    for step in range(count):
        for function in range(model.function_starts[row], model.function_starts[row + 1]):
            constraint = model.functions[function, _CONSTRAINT]
            place = model.functions[function, _ORIGIN] + state.on_duty[row]
            if model.functions[function, _FIRST] <= place < model.functions[function, _LAST] and (
                constraint == OBJECTIVE or state.excess[constraint] > TOLERANCE
            ):
                fall = model.values[place] - model.values[place + 1]
                repairs = constraint > OBJECTIVE and fall >= state.excess[constraint]
                value += penalties[constraint] * (fall + _FIXED_PENALTY * repairs)
        pay_factor += shifts.pay_factor[row]
        sums[step + 1, 0], sums[step + 1, 1] = value, pay_factor
        row = row + 1 if row + 1 < len(shifts.pay_factor) else 0


@inner
def _best_insertion(
    shifts: ShiftArrays,
    sums: Array,
    first: int,
    starts: int,
    kind: int,
    to_beat: float,
    seed: Array,
    trial: Array,
) -> bool:
    """Write the best person to add on this kind of shift into `trial[0]`, using `trial[1]`.

    The shift starts in one of `starts` intervals from `first`. Its effect is estimated from the
    prefix sums. Return whether that estimate beats `to_beat`.
    """
    size, wage, least = shifts.size[kind, _INTERVALS], shifts.wage[kind], to_beat + 1e-3
    row = (first - 1) % len(shifts.pay_factor)
    for at in range(starts):
        row = row + 1 if row + 1 < len(shifts.pay_factor) else 0
        net = wage * (sums[at + size, 1] - sums[at, 1]) - (sums[at + size, 0] - sums[at, 0])
        if net - shifts.max_refund[kind] >= least or shifts.candidate[row, kind] < 0:
            continue
        free, noise = 0, _random_below(seed, _int(1 << 30))  # which breaks ties at random
        for pause in range(shifts.size[kind, _BREAKS]):
            length = shifts.windows[kind, pause, _LENGTH]
            refund, cheapest = wage * shifts.windows[kind, pause, _UNPAID], np.inf
            earliest = max(free, shifts.windows[kind, pause, _EARLIEST])
            for begin in range(earliest, shifts.windows[kind, pause, _LATEST] + 1):
                lost = sums[at + begin + length, 0] - sums[at + begin, 0]
                lost -= refund * (sums[at + begin + length, 1] - sums[at + begin, 1])
                lost += 1e-9 * ((noise >> (begin & 15)) & 255)
                if lost < cheapest:
                    cheapest, trial[1, 2 + pause] = lost, begin
            net, free = net + cheapest, trial[1, 2 + pause] + length
        net += 1e-6 * (noise & 255)
        if net < least:
            least, trial[1, 0], trial[1, 1] = net, row, kind
            _copy(trial[1], trial[0])
    return bool(least < to_beat + 1e-3)


@inner
def _sample_people(
    shifts: ShiftArrays, state: SearchState, row: int, reach: int, seed: Array, sample: Array
) -> int:
    """Draw people who work within `reach` of an interval into `sample`, and return how many.

    It is reservoir sampling, so each such person is as likely as any other.
    """
    count, intervals = _int(0), len(shifts.pay_factor)
    for index in range(state.on_duty[-1]):
        since = row + reach - state.people[index, 0]
        since += intervals * ((since < 0) - (since >= intervals))
        if since < shifts.size[state.people[index, 1], _INTERVALS] + 2 * reach:
            place = count if count < len(sample) else _random_below(seed, count + 1)
            if place < len(sample):
                sample[place] = index
            count += 1
    return int(count if count < len(sample) else len(sample))


@inner
def _violated_interval(model: ConstraintArrays, state: SearchState, seed: Array) -> int:
    """Return a random interval of a random violated constraint, or -1 if none is violated."""
    count, chosen = _int(0), 0
    for constraint in range(1, len(state.excess)):
        if state.excess[constraint] > TOLERANCE:
            count += 1
            if _random_below(seed, count) == 0:
                chosen = constraint
    if not count:
        return -1
    row = model.spans[chosen, 0] + _random_below(seed, model.spans[chosen, 1])
    return int(row % (len(state.on_duty) - 1))


@inner
def _make_best_move(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    row: int,
    seed: Array,
    sums: Array,
    trial: Array,
    sample: Array,
) -> float:
    """Make the best of a sample of moves near an interval, unless it is for the worse.

    Return its change in the penalised objective. The best person to add is kept in `trial[2]`.
    """
    longest, add, remove = (len(sums) - 2 * MAX_MOVE - 2) // 2, _int(1), _int(-1)
    least, removed, adds = 1e-5, -1, False
    # Turn -1 only adds a person. Every other turn removes one, and may add one in their place.
    for turn in range(-1, _sample_people(shifts, state, row, _int(MAX_MOVE), seed, sample)):
        index, first, starts, removal = -1, row - longest + 1, longest, 0.0
        if turn >= 0:
            index = sample[turn]
            first, starts = state.people[index, 0] - MAX_MOVE, 2 * MAX_MOVE + 1
            removal = _apply_person(shifts, model, state, penalties, state.people[index], remove)
            if removal < least:
                least, removed, adds = removal, index, False
        _fill_prefix_sums(shifts, model, state, penalties, first, starts + longest, sums)
        for kind in range(len(shifts.wage)):
            if _best_insertion(shifts, sums, first, starts, kind, least - removal, seed, trial):
                change = removal + _apply_person(shifts, model, state, penalties, trial[0], add)
                _apply_person(shifts, model, state, penalties, trial[0], remove)
                change += 1e-8 * _random_below(seed, _int(100))
                if change < least:
                    least, removed, adds = change, index, True
                    _copy(trial[0], trial[2])
        if turn >= 0:
            _apply_person(shifts, model, state, penalties, state.people[index], add)
    if removed >= 0:
        _remove_person(shifts, model, state, penalties, removed)
    if adds and state.on_duty[-1] < len(state.people):
        _apply_person(shifts, model, state, penalties, trial[2], add)
        _copy(trial[2], state.people[state.on_duty[-1]])
        state.on_duty[-1] += 1
    return least


@compiled
def iterate(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    seed: Array,
    sums: Array,
    trial: Array,
    sample: Array,
) -> tuple[int, bool]:
    """Remove one person at a random time, and descend until the schedule is feasible again.

    Return the steps taken, and whether it is feasible. The last three arguments are scratch space.
    """
    intervals = len(shifts.pay_factor)
    centre = _random_below(seed, intervals)
    for offset in range(len(sums)):  # the penalties near the perturbation decay
        row = (centre + offset - len(sums) // 2) % intervals
        for function in range(model.function_starts[row], model.function_starts[row + 1]):
            constraint = model.functions[function, _CONSTRAINT]
            if constraint != OBJECTIVE and offset < intervals:
                penalties[constraint] *= 1 - 0.1 / model.spans[constraint, 1]
    count = _sample_people(shifts, state, centre, _int(0), seed, sample)
    if count:
        _remove_person(shifts, model, state, penalties, sample[_random_below(seed, count)])
    has_losses = model.spans[OBJECTIVE, 1] > 0  # then adding people may lower the cost
    for step in range(_MAX_STEPS):
        violated = _violated_interval(model, state, seed)
        if violated < 0 and not has_losses:
            return step + 1, True
        row = centre if violated < 0 else violated
        if _make_best_move(shifts, model, state, penalties, row, seed, sums, trial, sample) > -1e-5:
            if violated < 0:
                return step + 1, _violated_interval(model, state, seed) < 0
            for constraint in range(1, len(penalties)):
                if state.excess[constraint] > TOLERANCE:
                    penalties[constraint] += 0.35 * model.unit + 0.015 * penalties[constraint]
    return _MAX_STEPS, False
