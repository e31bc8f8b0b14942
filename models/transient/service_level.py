"""The service level of each interval, by Gauss-Legendre quadrature over the time of arrival.

A deadline may fall in a later interval, with other staff. So an arrival at each node of the
quadrature is followed through the queue, by the forward equations for its position, until its
deadline.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, inner
from ..numerics import gauss_legendre
from ..queue import Floats
from .forward import TRUNCATION_ERROR, IntervalSolution
from .trajectory import Trajectory
from .uniformization import CURRENT, INTEGRAL, LinearSystem, check_size, uniformize

_MAX_NODES = 100
# The columns of the table of intervals that the compiled loops read; see `_interval_row`.
_PLACES, _JOINABLE_PLACES, _FIRST_STATE, _CAPACITY, _NEXT_INDEX, _PLACES_ADVANCED = range(6)

# The arguments of `uniformize`, except for the time.
KernelArguments = tuple[NDArray[Any], Floats, Floats, float]


def answered_within(trajectory: Trajectory, thresholds: Floats) -> Floats:
    """Return the share of each interval's arrivals who wait, and are answered in time."""
    chains = [solution.chain for solution in trajectory.solutions]
    position_system = LinearSystem(
        *(chain.position_equations(chain.interval.servers) for chain in chains)
    )
    intervals = np.array(
        [_interval_row(trajectory, index) for index in range(len(chains))], dtype=float
    )
    length = chains[0].interval.length
    waiting = _kernel_arguments(position_system, position_system.workspace())
    shares = np.zeros(len(chains))
    if not (thresholds.any() and intervals[:, _CAPACITY].any()):
        return shares
    for index, (solution, within) in enumerate(
        zip(trajectory.solutions, thresholds.tolist(), strict=True)
    ):
        if within and _anybody_waits(solution):
            longest = within if trajectory.next_index(index) is None else min(within, length)
            check_size(
                position_system.uniformization_rate * longest, int(intervals[index, _PLACES])
            )
            state_system = LinearSystem(solution.chain.state_equations)
            present = _kernel_arguments(state_system, state_system.workspace([solution.start]))
            nodes = _arrival_nodes(length, within, state_system.uniformization_rate)
            shares[index] = (
                _integrate_over_arrivals(present, waiting, intervals, index, nodes, length, within)
                / length
            )
    return shares


def _interval_row(trajectory: Trajectory, index: int) -> tuple[float, ...]:
    """Return what the compiled loops need to know of an interval, in the order of the columns.

    They are its waiting places, those that an arrival may join, the index of state s among the
    states kept, sμ, the next interval (-1 at closing), and the places advanced when it ends.
    """
    chain, following = trajectory.solutions[index].chain, trajectory.next_index(index)
    servers = chain.interval.servers
    places = max(0, chain.high - servers)
    return (
        places,
        min(places, chain.interval.room.places),
        servers - chain.low,
        servers * chain.interval.service_rate,
        -1 if following is None else following,
        trajectory.places_advanced(index),
    )


def _anybody_waits(solution: IntervalSolution) -> bool:
    first = max(0, solution.chain.interval.servers - solution.chain.low)
    return bool(solution.mean[first:].sum() >= TRUNCATION_ERROR)


def _kernel_arguments(system: LinearSystem, work: Floats) -> KernelArguments:
    return system.layout, system.coefficients, work, system.uniformization_rate


def _arrival_nodes(length: float, within: float, uniformization_rate: float) -> Floats:
    """Return the arrival times and the weights of the quadrature over an interval, as two rows.

    A weight of 0 marks a node that stands for all arrivals until its time. Their deadlines fall
    within the interval, so the wait from a given place is the same for all of them.
    """
    # The deadline of whoever arrives at `crossover` falls on a change of interval.
    crossover = length - within % length
    early = (
        np.array([[crossover], [0]])
        if within < length
        else _quadrature(0, crossover, uniformization_rate)
    )
    return np.concatenate([early, _quadrature(crossover, length, uniformization_rate)], axis=1)


def _quadrature(first: float, last: float, uniformization_rate: float) -> Floats:
    """Return Gauss-Legendre times and weights from `first` to `last`, as two rows.

    The nodes grow as the square root of the events, which is about how often the queue changes
    markedly.
    """
    if last <= first:
        return np.zeros((2, 0))
    count = min(_MAX_NODES, 4 + int(math.sqrt(uniformization_rate * (last - first))))
    nodes = (last - first) * np.array(gauss_legendre(count))[:, :, 0]
    nodes[0] += first
    return nodes


@compiled
def _integrate_over_arrivals(
    present: KernelArguments,
    waiting: KernelArguments,
    intervals: Floats,
    index: int,
    nodes: Floats,
    length: float,
    within: float,
) -> float:
    """Return the probability of waiting and being answered in time, integrated over an interval.

    `present` is the system for the number of customers present, and `waiting` the system for the
    place of one arrival, which has a block for each interval.
    """
    layout, coefficients, probabilities, uniformization_rate = present
    first_place, queue = waiting[0][index, 0], waiting[2][CURRENT]
    total, now = 0.0, 0.0
    for node in range(nodes.shape[1]):
        time, weight = nodes[0, node], nodes[1, node]
        uniformize(layout, coefficients, probabilities, uniformization_rate, time - now)
        for place in range(waiting[0][index, 1]):
            state, found = int(intervals[index, _FIRST_STATE]) + place, 0.0
            if state >= 0 and place < intervals[index, _JOINABLE_PLACES]:
                found = probabilities[CURRENT if weight else INTEGRAL, layout[0, 0] + state]
            queue[first_place + place] = found
        to_interval_end = length - time if weight else math.inf
        answered = _follow_to_deadline(waiting, intervals, index, to_interval_end, length, within)
        total, now = total + answered * (weight or 1.0), time
    return total


@inner
def _follow_to_deadline(
    waiting: KernelArguments,
    intervals: Floats,
    index: int,
    to_interval_end: float,
    length: float,
    to_deadline: float,
) -> float:
    """Return the probability that the customer in interval `index`'s block is answered in time."""
    layout, coefficients, work, uniformization_rate = waiting
    answered = 0.0
    while True:
        following = int(intervals[index, _NEXT_INDEX])
        time = min(to_deadline, length if following < 0 else to_interval_end)
        uniformize(layout[index : index + 1], coefficients, work, uniformization_rate, time)
        if intervals[index, _PLACES]:
            answered += intervals[index, _CAPACITY] * work[INTEGRAL, layout[index, 0]]
        to_deadline -= time
        if to_deadline <= 0 or (following < 0 and not intervals[index, _CAPACITY]):
            return answered
        # After closing the last staff stay on, until the deadline or until the queue is empty.
        following = index if following < 0 else following
        at_once, still_waiting = _move_to_next_interval(layout, work, intervals, index, following)
        answered, index, to_interval_end = answered + at_once, following, length
        if still_waiting <= TRUNCATION_ERROR:
            return answered


@inner
def _move_to_next_interval(
    layout: NDArray[Any], work: Floats, intervals: Floats, index: int, following: int
) -> tuple[float, float]:
    """Move the waiting customer's distribution into the block of the next interval.

    Return the probability of being answered at once by new staff, and that of still waiting.
    """
    places = int(intervals[index, _PLACES])
    places_advanced = int(intervals[index, _PLACES_ADVANCED])
    first, at_once, still_waiting = layout[index, 0], 0.0, 0.0
    for place in range(min(places_advanced, places)):
        at_once += work[CURRENT, first + place]
    # Where an interval follows itself nobody moves, so no place is overwritten before it is read.
    for place in range(layout[following, 1]):
        kept = 0 <= place + places_advanced < places and place < intervals[following, _PLACES]
        probability = work[CURRENT, first + place + places_advanced] if kept else 0.0
        work[CURRENT, layout[following, 0] + place] = probability
        still_waiting += probability
    return at_once, still_waiting
