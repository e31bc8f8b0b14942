"""The compiled passes over all intervals: forward for the states, and backward for reneging.

Each chain is truncated to a range of states, which is widened until almost no probability reaches
its edges. The interval's own arrivals are followed through their positions in the same pass.
"""

import math

from ..jit import compiled, inner
from ..queue import Floats
from .chains import (
    ADVANCED,
    ARRIVAL,
    FIRST,
    FIRST_POSITION,
    HIGH,
    LOW,
    NEXT,
    POSITIONS,
    SAFE,
    SERVERS,
    SERVICE,
    SLOT,
    STATES,
    UNIFORMIZATION,
    Chains,
    Workspace,
    admitted,
    departure_rate,
    reneging,
    write_positions,
    write_states,
)
from .chebyshev import advance_states
from .uniformization import CURRENT, INTEGRAL, MAX_UPDATES, VECTOR_WIDTH, TooLarge, uniformize

TRUNCATION_ERROR = 1e-9  # the most probability that may cross an edge of the states kept
CONVERGENCE_TOLERANCE = 100 * TRUNCATION_ERROR
START, MEAN, END, AT_RISK = range(4)  # the rows of the results; see `IntervalSolution`
_MAX_STATES = 3_000_000
# The arrivals are found as a difference only if there are this many, and this many for each state.
_MIN_VOLUME, _MIN_VOLUME_PER_STATE = 5, 0.02


class OutOfSpace(Exception):
    """The arrays are too small for the states that the chains reach."""


@compiled
def sweep_forward(
    chains: Chains,
    space: Workspace,
    carried: Floats,
    results: Floats,
    reneged: Floats,
    finish: bool,
    steps: int,
    places: float,
) -> bool:
    """Solve this many intervals in turn from an empty queue, or until a cycle starts as it ends.

    Return whether it does. `carried` is scratch space for the probability of each state between
    intervals, and `places` is the size of the waiting room.
    """
    counts, used = chains.counts, 0
    low = high = counts[0, LOW]
    carried[0] = 1.0
    for step in range(steps):
        index = step % len(counts)
        if step >= len(counts):
            distance = 0.0
            for state in range(min(low, counts[index, LOW]), max(high, counts[index, HIGH]) + 1):
                change = carried[state] if low <= state <= high else 0.0
                if counts[index, LOW] <= state <= counts[index, HIGH]:
                    change -= results[START, counts[index, FIRST] + state - counts[index, LOW]]
                distance += abs(change)
            if distance < CONVERGENCE_TOLERANCE:
                return True
        _guess_truncation(chains, index, carried, low, high, places)
        while not _solve_interval(chains, index, space, carried, low, high):
            pass
        size = counts[index, HIGH] - min(counts[index, LOW] - 1, counts[index, SAFE])
        if size > counts[index, SLOT]:
            counts[index, FIRST], counts[index, SLOT] = used, size + size // 8
            used += counts[index, SLOT]
            if used > results.shape[1]:
                raise OutOfSpace
        reneged[index] = _store(chains, index, space, carried, low, high, results)
        low, high = _carry(chains, index, results, finish, carried)
    return False


@inner
def _guess_truncation(
    chains: Chains, index: int, carried: Floats, low: int, high: int, places: float
) -> None:
    """Set a first guess at the lowest and highest state that the interval will reach.

    It covers the states at the start, and those towards which the rates drive the queue.
    """
    arrival_rate, service_rate = chains.rates[index, ARRIVAL], chains.rates[index, SERVICE]
    servers, load, mean = chains.counts[index, SERVERS], arrival_rate / service_rate, 0.0
    for state in range(low, high + 1):
        mean += state * carried[state]
    drifted = load + (mean - load) * math.exp(-service_rate * chains.length)
    drifted = max(0.0, min(drifted, float(servers)))
    chains.counts[index, LOW] = max(0, min(low - 3, int(drifted - 7 * math.sqrt(drifted))))
    volume = arrival_rate * chains.length
    max_state = min(high + volume + 7 * math.sqrt(volume) + 10, servers + places)
    if volume > 0 and max_state > high:
        if max_state > _MAX_STATES:
            raise TooLarge
        state, tail = low, 1 + volume / 20
        while state < max_state and tail > TRUNCATION_ERROR:
            if state + 1 >= len(carried):
                raise OutOfSpace
            births = arrival_rate * max(admitted(chains, index, state), TRUNCATION_ERROR)
            state += 1
            tail *= births / max(departure_rate(chains, index, state), births)
        high = min(int(max_state), max(high + 3, state))
    chains.counts[index, HIGH] = high


@inner
def _solve_interval(
    chains: Chains, index: int, space: Workspace, carried: Floats, low: int, high: int
) -> bool:
    """Solve an interval in the workspace. If probability leaks, widen it and return False.

    Block `POSITIONS` gets the share of the interval's arrivals at each position above the safe one.
    """
    counts, (layout, coefficients, work, series) = chains.counts, space
    lowest, highest, safe = counts[index, LOW], counts[index, HIGH], counts[index, SAFE]
    if highest >= len(carried):
        raise OutOfSpace
    arrival_rate, rate = chains.rates[index, ARRIVAL], 1e-12
    for state in range(lowest, highest + 1):
        births = arrival_rate * admitted(chains, index, state)
        rate = max(rate, births + departure_rate(chains, index, state) + 1e-12)
    chains.rates[index, UNIFORMIZATION] = rate
    size, positions = highest - lowest + 1, max(0, highest - safe)
    if rate * chains.length * (size + positions + 75) > MAX_UPDATES:
        raise TooLarge
    first = FIRST_POSITION + (positions // VECTOR_WIDTH + 2) * VECTOR_WIDTH
    write_states(chains, index, space, first)
    for state in range(lowest, highest + 1):
        work[CURRENT, first + state - lowest] = carried[state] if low <= state <= high else 0.0
    volume = arrival_rate * chains.length
    by_difference = volume >= _MIN_VOLUME + _MIN_VOLUME_PER_STATE * highest
    if by_difference:
        advance_states(layout[STATES:], coefficients, work, series, rate, chains.length)
    else:
        write_positions(chains, index, space, safe, rate)
        layout[POSITIONS, 2] = first + safe - lowest
        for state in range(safe, highest):  # an arrival who finds it takes the next position
            joining = admitted(chains, index, state) if state >= lowest else 0.0
            coefficients[2, FIRST_POSITION + state - safe] = joining / (chains.length * rate)
            work[CURRENT, FIRST_POSITION + state - safe] = 0.0
        uniformize(layout, coefficients, work, rate, chains.length)
    flow_down = work[INTEGRAL, first] * departure_rate(chains, index, lowest)
    flow_up = work[INTEGRAL, first + size - 1] * arrival_rate * admitted(chains, index, highest)
    if flow_down > TRUNCATION_ERROR or flow_up > TRUNCATION_ERROR:
        counts[index, LOW] = max(0, lowest - (size // 4 + 3) * (flow_down > TRUNCATION_ERROR))
        counts[index, HIGH] = highest + (size // 4 + 3) * (flow_up > TRUNCATION_ERROR)
        return False
    if by_difference:
        _arrivals_by_difference(chains, index, space, carried, low, high)
    return True


@inner
def _arrivals_by_difference(
    chains: Chains, index: int, space: Workspace, carried: Floats, low: int, high: int
) -> None:
    """Find the arrivals at each position as all customers there, less those from earlier.

    Position k is taken whenever at least k are present. The earlier customers soon pass the safe
    position, so following them takes far fewer steps than following the arrivals.
    """
    layout, coefficients, work, _ = space
    lowest, highest = chains.counts[index, LOW], chains.counts[index, HIGH]
    safe, at_least = chains.counts[index, SAFE], 0.0
    rate = write_positions(chains, index, space, safe, 0.0)
    for position in range(highest, safe, -1):
        at_least += carried[position] if low <= position <= high else 0.0
        work[CURRENT, FIRST_POSITION + position - safe - 1] = at_least
    uniformize(layout[:STATES], coefficients, work, rate, chains.length)
    share = 1 / (chains.rates[index, ARRIVAL] * chains.length)
    for row in range(CURRENT, INTEGRAL + 1, INTEGRAL - CURRENT):
        at_least = 0.0
        for position in range(highest, safe, -1):
            if position >= lowest:
                at_least += work[row, layout[STATES, 0] + position - lowest]
            column = FIRST_POSITION + position - safe - 1
            work[row, column] = max(0.0, at_least - work[row, column]) * share


@inner
def _store(
    chains: Chains,
    index: int,
    space: Workspace,
    carried: Floats,
    low: int,
    high: int,
    results: Floats,
) -> float:
    """Copy a solution into its slot, and return the share of its arrivals who gave up in it."""
    counts, work, first = chains.counts[index], space.work, space.layout[STATES, 0]
    time, total, reneged = 0.0, 0.0, 0.0
    for step in range(counts[HIGH] - counts[LOW] + 1):
        time, total = time + work[INTEGRAL, first + step], total + work[CURRENT, first + step]
    for step in range(counts[HIGH] - counts[LOW] + 1):
        state, column = counts[LOW] + step, counts[FIRST] + step
        results[START, column] = carried[state] if low <= state <= high else 0.0
        results[MEAN, column] = work[INTEGRAL, first + step] / time
        results[END, column] = work[CURRENT, first + step] / total
    for step in range(counts[HIGH] - counts[SAFE]):
        ahead = counts[SAFE] + step
        theta = reneging(chains, index, ahead + 1) - reneging(chains, index, ahead)
        reneged += theta * work[INTEGRAL, FIRST_POSITION + step]
        results[AT_RISK, counts[FIRST] + step] = work[CURRENT, FIRST_POSITION + step]
    return reneged


@inner
def _carry(
    chains: Chains, index: int, results: Floats, finish: bool, carried: Floats
) -> tuple[int, int]:
    """Write the next interval's starting probabilities, and return its range of likely states.

    Under `finish`, the customers of the servers who leave no longer count as present.
    """
    counts = chains.counts[index]
    staying = chains.counts[counts[NEXT], SERVERS] if finish else counts[SERVERS]
    low, high = min(counts[LOW], staying), counts[HIGH]
    for state in range(low, high + 1):
        carried[state] = 0.0
    for state in range(counts[LOW], high + 1):
        leaving = max(0, min(state, counts[SERVERS]) - staying)
        carried[state - leaving] += results[END, counts[FIRST] + state - counts[LOW]]
    while low < high and carried[low] <= TRUNCATION_ERROR / 1000:
        low += 1
    while low < high and carried[high] <= TRUNCATION_ERROR / 1000:
        high -= 1
    return low, high


@compiled
def sweep_backward(chains: Chains, space: Workspace, values: Floats, steps: int) -> None:
    """Write the probability of giving up later, from each position at each interval's end.

    `values` is laid out like a row of the results. The pass starts at the last interval, and goes
    back by this many intervals, or until the values of a cycle converge. It solves for their
    distance from the values under constant rates, which soon dies out.
    """
    counts, (layout, coefficients, work, _) = chains.counts, space
    index = len(counts) - 1
    for step in range(counts[index, HIGH] - counts[index, SAFE]):
        lost = _p_renege(chains, index, counts[index, SAFE] + step + 1)
        values[counts[index, FIRST] + step] = lost if counts[index, SERVERS] else 1.0
    for done in range(1, steps):
        later, index = index, index - 1 if index else len(counts) - 1
        safe, size = counts[later, SAFE], max(0, counts[later, HIGH] - counts[later, SAFE])
        rate = write_positions(chains, later, space, safe, 0.0)
        for step in range(size):
            column, moving_up = FIRST_POSITION + step, departure_rate(chains, later, safe + step)
            coefficients[1, column], coefficients[2, column] = 0.0, moving_up / rate * (step > 0)
            steady = _p_renege(chains, later, safe + step + 1)
            work[CURRENT, column] = values[counts[later, FIRST] + step] - steady
        uniformize(layout[:STATES], coefficients, work, rate, chains.length)
        shift = counts[later, SERVERS] - counts[index, SERVERS] - counts[index, ADVANCED]
        change = 0.0
        for step in range(counts[index, HIGH] - counts[index, SAFE]):
            # A position beyond the last takes its value, as almost nobody is there.
            number, value = min(size, counts[index, SAFE] + step + 1 + shift - safe), 0.0
            if number > 0:
                distance = work[CURRENT, FIRST_POSITION + number - 1]
                value = max(0.0, _p_renege(chains, later, safe + number) + distance)
            change = max(change, abs(value - values[counts[index, FIRST] + step]))
            values[counts[index, FIRST] + step] = value
        if done >= len(counts) and change <= CONVERGENCE_TOLERANCE:
            return


@inner
def _p_renege(chains: Chains, index: int, position: int) -> float:
    """Return the probability of giving up from a position, if the interval never ends."""
    rate = reneging(chains, index, position)
    return rate / departure_rate(chains, index, position) if rate else 0.0
