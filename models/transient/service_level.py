"""The shares who are answered, or give up, by a deadline: a quadrature over the time of arrival.

A deadline may fall in a later interval, with other staff. So an arrival at each Gauss-Legendre node
is followed through the queue, by the forward equations for its position, until its deadline or its
first answer.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..caching import cached_property
from ..jit import compiled, inner
from ..numerics import gauss_legendre
from ..queue import Floats
from .forward import TRUNCATION_ERROR, IntervalSolution
from .trajectory import Trajectory
from .uniformization import CURRENT, INTEGRAL, LinearSystem, check_size, uniformize

_MAX_NODES = 100
_MAX_HALVINGS = 6  # the last checkpoint is 1/64 of an interval before its end
# The columns of the table of intervals that the compiled loops read; see `_interval_row`.
_PLACES, _FIRST_STATE, _CAPACITY, _NEXT_INDEX, _PLACES_ADVANCED = range(5)

# The arguments of `uniformize`, except for the time.
KernelArguments = tuple[NDArray[Any], Floats, Floats, float]
# The way of leaving the queue that is counted: its rate at each place of each interval's block, and
# whether it is reneging rather than an answer.
Exit = tuple[Floats, bool]


class Checkpoint(NamedTuple):
    """A time in an interval, the probabilities of the states then, and their integrals so far."""

    time: float
    probabilities: Floats
    integrals: Floats


class Deadlines:
    """The outcomes of waiting until a deadline, with equations built once for all thresholds."""

    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory
        self._chains = [solution.chain for solution in trajectory.solutions]
        self._positions = LinearSystem(
            *(chain.position_equations(chain.interval.servers) for chain in self._chains)
        )
        self._waiting = _kernel_arguments(self._positions, self._positions.workspace())
        self._intervals = np.array(
            [_interval_row(trajectory, index) for index in range(len(self._chains))], dtype=float
        )
        self._state_systems: dict[int, LinearSystem | None] = {}
        self._checkpoints: dict[int, list[Checkpoint]] = {}

    def answered(self, index: int, within: float) -> float:
        """Return the share of an interval's arrivals who wait, and are answered in time."""
        return self._share(self._answer, index, within) if self._answer else 0

    def answered_in_search(self, index: int, within: float) -> float:
        """Return `answered` for one of many thresholds, as in the search for a quantile.

        Most of the work is to solve the interval up to the first arrival whose deadline falls
        beyond its end. That resumes from a checkpoint, which pays from the second threshold on.
        """
        return self._share(self._answer, index, within, _MAX_HALVINGS) if self._answer else 0

    def reneged(self, index: int, within: float) -> float:
        """Return the share of an interval's arrivals who give up in time, before any answer."""
        return self._share(self._reneging, index, within) if self._reneging else 0

    @cached_property
    def _answer(self) -> Exit | None:
        """The exit from the head of the queue into service, or None if there is never a server."""
        capacity, rates = self._intervals[:, _CAPACITY], np.zeros_like(self._waiting[1][0])
        rates[self._positions.layout[:, 0]] = capacity
        return (rates, False) if capacity.any() else None

    @cached_property
    def _reneging(self) -> Exit | None:
        """The exit by giving up, or None if nobody ever does."""
        rates = np.zeros_like(self._waiting[1][0])
        for first, chain in zip(self._positions.layout[:, 0], self._chains, strict=True):
            thetas = chain.theta_at_positions(chain.interval.servers)
            rates[first : first + len(thetas)] = thetas
        stranded = not (self._trajectory.cyclic or self._chains[-1].interval.servers)
        return (rates, True) if rates.any() or stranded else None

    def _share(self, counted: Exit, index: int, within: float, halvings: int = 0) -> float:
        """Return the share of an interval's arrivals who leave the queue this way in time."""
        if within <= 0 or not (system := self._state_system(index)):
            return 0
        chain, length = self._chains[index], self._chains[index].interval.length
        longest = within if self._trajectory.next_index(index) is None else min(within, length)
        check_size(
            self._positions.uniformization_rate * longest, int(self._intervals[index, _PLACES])
        )
        while halvings and within > length / 2**halvings:
            halvings -= 1
        start = self._checkpoint(index, system, halvings)
        total = _integrate_over_arrivals(
            _kernel_arguments(system, system.workspace([start.probabilities])),
            (start.time, start.integrals),
            chain.admitted,
            self._waiting,
            counted,
            self._intervals,
            index,
            _arrival_nodes(length, within, system.uniformization_rate),
            length,
            within,
        )
        return total / length

    def _checkpoint(self, index: int, system: LinearSystem, halvings: int) -> Checkpoint:
        """Return the checkpoint at which the time left in an interval has halved this often."""
        solution = self._trajectory.solutions[index]
        if index not in self._checkpoints:
            self._checkpoints[index] = [
                Checkpoint(0.0, solution.start, np.zeros(len(solution.start)))
            ]
        known = self._checkpoints[index]
        while len(known) <= halvings:
            time, probabilities, integrals = known[-1]
            step = (solution.chain.interval.length - time) / 2
            (later,), (added,) = system.advance([probabilities], step)
            known.append(Checkpoint(time + step, later.copy(), integrals + added))
        return known[halvings]

    def _state_system(self, index: int) -> LinearSystem | None:
        """Return the equations for the number present in an interval, or None if nobody waits."""
        if index not in self._state_systems:
            solution = self._trajectory.solutions[index]
            self._state_systems[index] = (
                LinearSystem(solution.chain.state_equations) if _anybody_waits(solution) else None
            )
        return self._state_systems[index]


def _interval_row(trajectory: Trajectory, index: int) -> tuple[float, ...]:
    """Return what the compiled loops need to know of an interval, in the order of the columns.

    They are its waiting places, the index of state s among the states kept, sμ, the next interval
    (-1 at closing), and the places advanced when it ends.
    """
    chain, following = trajectory.solutions[index].chain, trajectory.next_index(index)
    servers = chain.interval.servers
    places = max(0, chain.high - servers)
    return (
        places,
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
    start: tuple[float, Floats],
    admitted: Floats,
    waiting: KernelArguments,
    counted: Exit,
    intervals: Floats,
    index: int,
    nodes: Floats,
    length: float,
    within: float,
) -> float:
    """Return the probability of waiting and taking an exit in time, integrated over an interval.

    `present` is the system for the number of customers present, and `waiting` the system for the
    place of one arrival, which has a block for each interval. `admitted` is the probability that an
    arrival stays, in each state of `present`. That system is at the time in `start`, which also has
    its integrals until then.
    """
    layout, coefficients, probabilities, uniformization_rate = present
    first_place, queue = waiting[0][index, 0], waiting[2][CURRENT]
    now, integrals = start
    total = 0.0
    for node in range(nodes.shape[1]):
        time, weight = nodes[0, node], nodes[1, node]
        uniformize(layout, coefficients, probabilities, uniformization_rate, time - now)
        for place in range(waiting[0][index, 1]):
            state, found = int(intervals[index, _FIRST_STATE]) + place, 0.0
            if state >= 0 and place < intervals[index, _PLACES]:
                found = probabilities[CURRENT if weight else INTEGRAL, layout[0, 0] + state]
                found = (found if weight else found + integrals[state]) * admitted[state]
            queue[first_place + place] = found
        to_interval_end = length - time if weight else math.inf
        left = _follow_to_deadline(
            waiting, counted, intervals, index, to_interval_end, length, within
        )
        total, now = total + left * (weight or 1.0), time
    return total


@inner
def _follow_to_deadline(
    waiting: KernelArguments,
    counted: Exit,
    intervals: Floats,
    index: int,
    to_interval_end: float,
    length: float,
    to_deadline: float,
) -> float:
    """Return the probability that the customer in an interval's block takes an exit in time."""
    layout, coefficients, work, uniformization_rate = waiting
    rates, is_reneging = counted
    left = 0.0
    while True:
        following = int(intervals[index, _NEXT_INDEX])
        # After closing the last staff stay on, until the deadline or until the queue is empty.
        # If there are none, whoever is waiting gives up at closing.
        staff_stay = following < 0 and intervals[index, _CAPACITY] > 0
        time = min(to_deadline, length if staff_stay else to_interval_end)
        uniformize(layout[index : index + 1], coefficients, work, uniformization_rate, time)
        for column in range(layout[index, 0], layout[index, 0] + int(intervals[index, _PLACES])):
            left += rates[column] * work[INTEGRAL, column]
        to_deadline -= time
        if to_deadline <= 0:
            return left
        later = index if following < 0 else following
        at_once, still_waiting = _move_to_next_interval(layout, work, intervals, index, later)
        if following < 0 and not staff_stay:
            return left + still_waiting * is_reneging
        left, index, to_interval_end = left + at_once * (not is_reneging), later, length
        if still_waiting <= TRUNCATION_ERROR:
            return left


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
