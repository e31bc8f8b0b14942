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

from queueplan.models.jit import compiled, inner, random_below, unsigned

Array = NDArray[Any]
# Constants are passed as int64, or numba would compile a function again for each value.
_int: Any = np.int64
_bool: Any = np.bool_

OBJECTIVE, BUDGET = 0, 1
TOLERANCE = 1e-8
MAX_MOVE = 8  # how many intervals a shift's start may move at once
_SAMPLE_SIZE = 6  # the people whose move is tried at each step
_FIXED_PENALTY = 0.3  # for any violation at all, or a tiny one would never be repaired
_MANY_PEOPLE = 150  # from here on, drawing people at random beats looking at them all
_MAX_STEPS = 300  # in one iteration
# The columns of `ShiftArrays.size`, `ShiftArrays.windows` and `ConstraintArrays.functions`.
_INTERVALS, _BREAKS = 0, 1
_EARLIEST, _LATEST, _LENGTH, _UNPAID = 0, 1, 2, 3
_CONSTRAINT, _ORIGIN, _FIRST, _LAST = 0, 1, 2, 3
# The rows of `Scratch.slopes`: for one person more, for the last one, and for one more in a trial.
_UP, _DOWN, _TRIAL = 0, 1, 2
_VALUE, _PAY, _NET, _LOST, _LEAST_LOST = range(5)  # the rows of `Scratch.sums`


class ShiftArrays(NamedTuple):
    """The candidate shifts. A kind of shift is a shift rule with one of its lengths."""

    candidate: Array  # [interval, kind]: the index of the candidate; -1 where it may not start
    size: Array  # [kind, (intervals, breaks)]
    windows: Array  # [kind, break, (earliest start, latest start, length, is unpaid)]
    wage: Array  # [kind]: the pay for one interval
    max_refund: Array  # [kind]: the most that its unpaid breaks can save
    pay_factor: Array  # [interval]
    pay_sums: Array  # prefix sums of the pay factor, twice round the horizon


class ConstraintArrays(NamedTuple):
    """What each interval's people on duty, and each shift, add to the constraints.

    Both are sparse matrices in compressed-row form. With n people on duty, a function has the value
    `values[origin + n]`, and is constant outside its first and last place.
    """

    function_starts: Array  # [interval, twice round]: where its rows of `functions` start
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


class Scratch(NamedTuple):
    """The arrays that the kernel works in, and its random number generator."""

    seed: Array
    slopes: Array  # [(up, down, trial), function]: at the people now on duty
    sums: Array  # [row, interval of the span in which a shift is sought]
    trial: Array  # [(best of a kind, being placed, best of all), as a person]
    sample: Array

    @classmethod
    def of(cls, shifts: ShiftArrays, model: ConstraintArrays, seed: int = 1) -> "Scratch":
        """Return scratch space of the right size."""
        return cls(
            np.array([seed], dtype=np.int64),
            np.zeros((3, len(model.functions))),
            np.zeros((5, 2 * (shifts.size[:, _INTERVALS].max() + MAX_MOVE + 1))),
            np.zeros((3, 2 + shifts.windows.shape[1]), dtype=np.int64),
            np.zeros(_SAMPLE_SIZE, dtype=np.int64),
        )


@inner
def _noise(key: int, number: int) -> int:
    """Return a hash of a random key and a number, from 0 to 255, which breaks ties."""
    return int(((key ^ number * 0x9E3779B1) & 0x7FFFFFFF) * 0x85EBCA6B >> 24 & 255)


@inner
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _add_excess(excess: Array, penalties: Array, constraint: int, amount: float) -> float:
    """Add to a constraint's excess, and return the change in the penalised objective."""
    before = excess[constraint]
    after = excess[constraint] = before + amount
    if constraint == unsigned(OBJECTIVE):
        return amount
    change = (after + _FIXED_PENALTY if after > TOLERANCE else 0.0) - (
        before + _FIXED_PENALTY if before > TOLERANCE else 0.0
    )
    return float(penalties[constraint] * change)


@inner
def _apply_person(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    excess: Array,
    penalties: Array,
    slopes: Array,
    person: Array,
    sign: int,
    along: int,
    is_priced: bool,
) -> float:
    """Add a person to the excesses (sign 1) or take them out (sign -1), along a row of the slopes.

    Return the change in the penalised objective, if it `is_priced`. Along `_DOWN`, the `_TRIAL` row
    follows, so that it holds the slopes for whoever is added next.
    """
    start, kind, count = person[0], unsigned(person[1]), unsigned(len(model.functions))
    breaks, functions = shifts.size[kind, _BREAKS], model.functions
    slope, trial, following = slopes[along], slopes[_TRIAL], slopes[_UP if sign > 0 else _DOWN]
    change, begin = 0.0, unsigned(start)
    last = unsigned(start + shifts.size[kind, _INTERVALS])
    paid = shifts.pay_sums[last] - shifts.pay_sums[begin]
    for pause in range(breaks + 1):
        end = unsigned(start + person[2 + pause]) if pause < breaks else last
        for entry in range(
            unsigned(model.function_starts[begin]), unsigned(model.function_starts[end])
        ):
            function = entry - count if entry >= count else entry
            constraint, amount = unsigned(functions[function, _CONSTRAINT]), sign * slope[function]
            if is_priced:
                change += _add_excess(excess, penalties, constraint, amount)
            else:
                excess[constraint] += amount
            if along == _DOWN:
                trial[function] = following[function]
        if pause < breaks:
            begin = end + unsigned(shifts.windows[kind, pause, _LENGTH])
            pay_factor = shifts.pay_sums[begin] - shifts.pay_sums[end]
            paid -= pay_factor * shifts.windows[kind, pause, _UNPAID]
    shift = shifts.candidate[start, kind]
    for entry in range(model.weight_starts[shift], model.weight_starts[shift + 1]):
        constraint = unsigned(model.weight_constraints[entry])
        change += _add_excess(excess, penalties, constraint, sign * model.weights[entry])
    pay = sign * paid * shifts.wage[kind]
    excess[OBJECTIVE] += pay
    return float(change + pay + _add_excess(excess, penalties, unsigned(BUDGET), pay / model.unit))


@inner
def _update_slopes(model: ConstraintArrays, on_duty: Array, slopes: Array, row: int) -> None:
    """Read the slopes of an interval's functions at its people on duty."""
    functions, values, one = model.functions, model.values, unsigned(1)
    for function in range(
        unsigned(model.function_starts[row]), unsigned(model.function_starts[row + 1])
    ):
        place, up, down = functions[function, _ORIGIN] + on_duty[row], 0.0, 0.0
        if functions[function, _FIRST] <= place < functions[function, _LAST]:
            up = values[unsigned(place) + one] - values[unsigned(place)]
        if functions[function, _FIRST] < place <= functions[function, _LAST]:
            down = values[unsigned(place)] - values[unsigned(place) - one]
        slopes[_UP, function] = slopes[_TRIAL, function] = up
        slopes[_DOWN, function] = down


@inner
def _change_staff(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    slopes: Array,
    person: Array,
    sign: int,
) -> None:
    """Add a person to the schedule (sign 1), or take out this row of its people (sign -1)."""
    along, kind, intervals = _int(_UP if sign > 0 else _DOWN), person[1], len(shifts.pay_factor)
    excess, pause = state.excess, 0
    _apply_person(shifts, model, excess, excess, slopes, person, sign, along, _bool(False))
    for step in range(shifts.size[kind, _INTERVALS]):
        if pause < shifts.size[kind, _BREAKS] and step >= person[2 + pause]:
            pause += step + 1 == person[2 + pause] + shifts.windows[kind, pause, _LENGTH]
            continue
        row = person[0] + step - intervals if person[0] + step >= intervals else person[0] + step
        state.on_duty[row] += sign
        _update_slopes(model, state.on_duty, slopes, row)
    if sign > 0:
        _copy(person, state.people[state.on_duty[-1]])
    else:
        _copy(state.people[state.on_duty[-1] - 1], person)
    state.on_duty[-1] += sign


@inner
def _fill_prefix_sums(
    pay_factors: Array,
    model: ConstraintArrays,
    excess: Array,
    penalties: Array,
    slopes: Array,
    first: int,
    count: int,
    sums: Array,
) -> None:
    """Write prefix sums of one more person's marginal value, and of the pay factor, into `sums`.

    They cover `count` intervals from `first`, and price any shift or break by two subtractions.
    """
    one, intervals = unsigned(1), unsigned(len(pay_factors))
    row, value, pay_factor = unsigned(first % len(pay_factors)), 0.0, 0.0
    for step in range(one, unsigned(count + 1)):
        function = unsigned(model.function_starts[row])
        while function < unsigned(model.function_starts[row + one]):
            constraint = unsigned(model.functions[function, _CONSTRAINT])
            if constraint == unsigned(OBJECTIVE):
                value -= slopes[_TRIAL, function]
            elif excess[constraint] > TOLERANCE:
                fall = -slopes[_TRIAL, function]
                repaired = _FIXED_PENALTY if fall >= excess[constraint] else 0.0
                value += penalties[constraint] * (fall + repaired)
            function += one
        pay_factor += pay_factors[row]
        sums[_VALUE, step], sums[_PAY, step] = value, pay_factor
        row = row + one if row + one < intervals else unsigned(0)


@inner
def _bound_insertions(
    shifts: ShiftArrays, sums: Array, starts: int, kind: int, to_beat: float
) -> bool:
    """Write the net cost of a shift at each start into `sums[_NET]`, as if breaks could overlap.

    Return False at once if no start can beat `to_beat`.
    """
    value, pay, net, lost, least = (
        sums[_VALUE],
        sums[_PAY],
        sums[_NET],
        sums[_LOST],
        sums[_LEAST_LOST],
    )
    size, wage, count = unsigned(shifts.size[kind, _INTERVALS]), shifts.wage[kind], unsigned(starts)
    low, high, limit = count, unsigned(0), to_beat + shifts.max_refund[kind]
    for at in range(count):
        cost = wage * (pay[at + size] - pay[at]) - (value[at + size] - value[at])
        net[at] = cost
        if cost < limit:
            low, high = min(low, at), at + unsigned(1)
    if high == unsigned(0):
        return False
    for at in range(count):
        net[at] = net[at] if low <= at < high else np.inf
    for pause in range(shifts.size[kind, _BREAKS]):
        window = shifts.windows[kind, pause]
        length, refund = unsigned(window[_LENGTH]), wage * window[_UNPAID]
        earliest, latest = unsigned(window[_EARLIEST]), unsigned(window[_LATEST])
        for at in range(low + earliest, high + latest):
            lost[at] = value[at + length] - value[at] - refund * (pay[at + length] - pay[at])
        # A window's minimum is that of its two halves, so its width doubles with each pass.
        width, covered = latest - earliest + unsigned(1), unsigned(1)
        while covered < width:
            step = min(covered, width - covered)
            covered += step
            for at in range(low + earliest, high + earliest + width - covered):
                least[at] = lost[at] if lost[at] < lost[at + step] else lost[at + step]
            lost, least = least, lost
        for at in range(low, high):
            net[at] += lost[at + earliest]
    return True


@inner
def _place_breaks(
    shifts: ShiftArrays, sums: Array, at: int, kind: int, key: int, person: Array
) -> float:
    """Give a person each break in turn at its cheapest time, and return the shift's net cost."""
    value, pay, wage, free = sums[_VALUE], sums[_PAY], shifts.wage[kind], 0
    size = shifts.size[kind, _INTERVALS]
    net = wage * (pay[at + size] - pay[at]) - (value[at + size] - value[at])
    for pause in range(shifts.size[kind, _BREAKS]):
        window, cheapest = shifts.windows[kind, pause], np.inf
        length, refund = window[_LENGTH], wage * window[_UNPAID]
        for begin in range(max(free, window[_EARLIEST]), window[_LATEST] + 1):
            first, last = unsigned(at + begin), unsigned(at + begin + length)
            lost = value[last] - value[first] - refund * (pay[last] - pay[first])
            lost += 1e-9 * _noise(key, begin)
            if lost < cheapest:
                cheapest, person[2 + pause] = lost, begin
        net, free = net + cheapest, person[2 + pause] + length
    return float(net)


@inner
def _best_insertion(
    shifts: ShiftArrays, scratch: Scratch, first: int, starts: int, kind: int, to_beat: float
) -> bool:
    """Write the best person to add on this kind of shift into `scratch.trial[0]`.

    The shift starts in one of `starts` intervals from `first`. Its effect is estimated from the
    prefix sums, for the starts with the lowest bounds. Return whether that beats `to_beat`.
    """
    sums, trial, intervals = scratch.sums, scratch.trial, len(shifts.pay_factor)
    net, least = sums[_NET], to_beat + 1e-3
    if not _bound_insertions(shifts, sums, starts, kind, least):
        return False
    key, first = random_below(scratch.seed, _int(1 << 30)), first % intervals
    while True:
        best, best_row, bound, row = -1, 0, least - 1e-6, first
        for at in range(starts):
            if net[unsigned(at)] < bound and shifts.candidate[unsigned(row), unsigned(kind)] >= 0:
                noisy = net[unsigned(at)] + 1e-6 * _noise(key, at)
                if noisy < bound:
                    best, best_row, bound = at, row, noisy
            row = row + 1 if row + 1 < intervals else 0
        if best < 0:
            return bool(least < to_beat + 1e-3)
        cost = _place_breaks(shifts, sums, best, kind, key >> 1, trial[1]) + bound - net[best]
        net[best] = np.inf
        if cost < least:
            least, trial[1, 0], trial[1, 1] = cost, best_row, kind
            _copy(trial[1], trial[0])
            if cost < bound + 1e-6:
                return True


@inner
def _is_near(sizes: Array, people: Array, index: int, row: int, reach: int, intervals: int) -> bool:
    """Return whether a person works within `reach` of an interval."""
    since = row + reach - people[unsigned(index), 0]
    since += intervals * ((since < 0) - (since >= intervals))
    return bool(since < sizes[unsigned(people[unsigned(index), 1]), _INTERVALS] + 2 * reach)


@inner
def _sample_people(
    shifts: ShiftArrays, state: SearchState, row: int, reach: int, seed: Array, sample: Array
) -> int:
    """Draw people who work within `reach` of an interval into `sample`, and return how many.

    Each such person is as likely as any other. It is rejection sampling among many people, and
    reservoir sampling among few or where that fails.
    """
    count, intervals, headcount = _int(0), len(shifts.pay_factor), state.on_duty[-1]
    for _ in range(headcount // 2 if headcount >= _MANY_PEOPLE else 0):
        index = random_below(seed, headcount)
        if _is_near(shifts.size, state.people, index, row, reach, intervals):
            sample[count], place = index, 0
            while sample[place] != index:
                place += 1
            count += place == count
            if count == len(sample):
                return int(count)
    count = _int(0)
    for index in range(headcount):
        if _is_near(shifts.size, state.people, index, row, reach, intervals):
            place = count if count < len(sample) else random_below(seed, count + 1)
            if place < len(sample):
                sample[place] = index
            count += 1
    return int(count if count < len(sample) else len(sample))


@inner
def _violated_interval(model: ConstraintArrays, state: SearchState, seed: Array) -> int:
    """Return a random interval of a random violated constraint, or -1 if none is violated."""
    count, chosen = _int(0), unsigned(0)
    for constraint in range(unsigned(1), unsigned(len(state.excess))):
        count += state.excess[constraint] > TOLERANCE
    if not count:
        return -1
    count = random_below(seed, count)
    while count >= 0:
        chosen += unsigned(1)
        count -= state.excess[chosen] > TOLERANCE
    row = model.spans[chosen, 0] + random_below(seed, model.spans[chosen, 1])
    return int(row % (len(state.on_duty) - 1))


@inner
def _is_same(shifts: ShiftArrays, person: Array, other: Array) -> bool:
    """Return whether two people have the same shift and breaks."""
    differences = 0
    for column in range(2 + shifts.size[person[1], _BREAKS]):
        differences += person[column] != other[column]
    return differences == 0


@inner
def _make_best_move(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    scratch: Scratch,
    row: int,
) -> float:
    """Make the best of a sample of moves near an interval, unless it is for the worse.

    Return its change in the penalised objective. The best person to add is kept in `trial[2]`.
    """
    seed, slopes, sums, trial, sample = scratch
    longest, add, remove = sums.shape[1] // 2 - MAX_MOVE - 1, _int(1), _int(-1)
    down, tried, priced, unpriced = _int(_DOWN), _int(_TRIAL), _bool(True), _bool(False)
    totals = shifts, model, state.excess, penalties, slopes
    least, removed, adds = 1e-5, -1, False
    # Turn -1 only adds a person. Every other turn removes one, and may add one in their place.
    for turn in range(-1, _sample_people(shifts, state, row, _int(MAX_MOVE), seed, sample)):
        index, first, starts, removal = -1, row - longest + 1, longest, 0.0
        if turn >= 0:
            index = sample[turn]
            first, starts = state.people[index, 0] - MAX_MOVE, 2 * MAX_MOVE + 1
            removal = _apply_person(*totals, state.people[index], remove, down, priced)
            if removal < least:
                least, removed, adds = removal, index, False
        _fill_prefix_sums(
            shifts.pay_factor, model, state.excess, penalties, slopes, first, starts + longest, sums
        )
        for kind in range(len(shifts.wage)):
            if _best_insertion(shifts, scratch, first, starts, kind, least - removal):
                change = 1e-8 * random_below(seed, _int(100))
                if turn < 0 or not _is_same(shifts, trial[0], state.people[index]):
                    change += removal + _apply_person(*totals, trial[0], add, tried, priced)
                    _apply_person(*totals, trial[0], remove, tried, unpriced)
                if change < least:
                    least, removed, adds = change, index, True
                    _copy(trial[0], trial[2])
        if turn >= 0:
            _apply_person(*totals, state.people[index], add, down, unpriced)
    if removed >= 0:
        _change_staff(shifts, model, state, slopes, state.people[removed], remove)
    if adds and state.on_duty[-1] < len(state.people):
        _change_staff(shifts, model, state, slopes, trial[2], add)
    return least


@compiled
def iterate(
    shifts: ShiftArrays,
    model: ConstraintArrays,
    state: SearchState,
    penalties: Array,
    scratch: Scratch,
) -> tuple[int, bool]:
    """Remove one person at a random time, and descend until the schedule is feasible again.

    Return the steps taken, and whether it is feasible.
    """
    seed, slopes, sums, _, sample = scratch
    intervals = len(shifts.pay_factor)
    for row in range(intervals):
        _update_slopes(model, state.on_duty, slopes, row)
    centre = random_below(seed, intervals)
    for offset in range(min(sums.shape[1], intervals)):  # the penalties near the perturbation decay
        row = (centre + offset - sums.shape[1] // 2) % intervals
        for function in range(model.function_starts[row], model.function_starts[row + 1]):
            constraint = model.functions[function, _CONSTRAINT]
            if constraint != OBJECTIVE:
                penalties[constraint] *= 1 - 0.1 / model.spans[constraint, 1]
    count = _sample_people(shifts, state, centre, _int(0), seed, sample)
    if count:
        person = state.people[sample[random_below(seed, count)]]
        _change_staff(shifts, model, state, slopes, person, _int(-1))
    has_losses = model.spans[OBJECTIVE, 1] > 0  # then adding people may lower the cost
    for step in range(_MAX_STEPS):
        violated = _violated_interval(model, state, seed)
        if violated < 0 and not has_losses:
            return step + 1, True
        row = centre if violated < 0 else violated
        if _make_best_move(shifts, model, state, penalties, scratch, row) > -1e-5:
            if violated < 0:
                return step + 1, _violated_interval(model, state, seed) < 0
            for constraint in range(unsigned(1), unsigned(len(penalties))):
                growth = 0.35 * model.unit + 0.015 * penalties[constraint]
                penalties[constraint] += growth if state.excess[constraint] > TOLERANCE else 0.0
    return _MAX_STEPS, False
