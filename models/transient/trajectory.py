"""The solutions of successive intervals, chained through each change of staff.

Each interval starts with the distribution that the one before it ended with. For a site that never
closes, the periodic steady state is found by fixed-point iteration over the cycle.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..queue import AtShiftEnd, Floats, StagedQueue, flatten
from .forward import (
    TRUNCATION_ERROR,
    IntervalQueue,
    IntervalSolution,
    TruncatedChain,
    WaitingRoom,
    solve_interval,
)

_MIN_CYCLES, _MAX_STEPS = 20, 10_000  # before a cycle is taken never to converge
_CONVERGENCE_TOLERANCE = 100 * TRUNCATION_ERROR


@dataclass(frozen=True)
class Trajectory:
    """The solutions of successive intervals, each of which starts as the one before it ends."""

    solutions: Sequence[IntervalSolution]
    at_shift_end: AtShiftEnd
    cyclic: bool

    def next_index(self, index: int) -> int | None:
        """Return the index of the next interval, or None at closing."""
        return index + 1 if index + 1 < len(self.solutions) else 0 if self.cyclic else None

    def places_advanced(self, index: int) -> int:
        """Return how many places the queue moves up when an interval ends and the staff change.

        It is negative where customers in service are handed back to the head of the queue.
        """
        if (following := self.next_index(index)) is None:
            return 0
        now, later = (self.solutions[i].chain.interval.servers for i in (index, following))
        return later - now if self.at_shift_end == "hand-over" else max(0, later - now)

    def backward_values(
        self,
        at_closing: Callable[[TruncatedChain], Floats],
        step_back: Callable[[int, Floats], Floats],
    ) -> list[Floats]:
        """Return the values of a backward equation at the end of each interval.

        `at_closing` gives them for the last interval, and `step_back(index, values)` takes them
        from the end of the next interval to the end of interval `index`. A cycle is repeated until
        they converge.
        """
        count = len(self.solutions)
        ends = [at_closing(self.solutions[-1].chain)] * count
        for step in range(1, _max_steps(count) if self.cyclic else count):
            index = (-1 - step) % count
            values = step_back(index, ends[(index + 1) % count])
            if step >= count and np.allclose(
                values, ends[index], _CONVERGENCE_TOLERANCE, _CONVERGENCE_TOLERANCE
            ):
                break
            ends[index] = values
        return ends


def solve_trajectory(
    queue: StagedQueue, length: float, at_shift_end: AtShiftEnd, cyclic: bool
) -> Trajectory | None:
    """Solve the intervals in turn from an empty queue, each of them `length` long.

    A cycle is repeated until it starts as it ends. Return None if it never does.
    """
    intervals = _intervals(queue, length, at_shift_end, cyclic)
    if cyclic and _overloaded(intervals, at_shift_end):
        return None
    count, low, probabilities = len(intervals), 0, np.ones(1)
    solutions: dict[int, IntervalSolution] = {}
    for step in range(_max_steps(count) if cyclic else count):
        index = step % count
        if (
            step >= count
            and _distance(solutions[index], low, probabilities) < _CONVERGENCE_TOLERANCE
        ):
            return Trajectory(list(solutions.values()), at_shift_end, cyclic)
        solutions[index] = solve_interval(intervals[index], low, probabilities)
        low, probabilities = _starting_distribution(
            solutions[index], intervals[(index + 1) % count], at_shift_end
        )
    return None if cyclic else Trajectory(list(solutions.values()), at_shift_end, cyclic)


def _max_steps(count: int) -> int:
    """Return how many intervals may be solved in repeating a cycle of `count` intervals."""
    return max(_MIN_CYCLES * count, _MAX_STEPS)


def _intervals(
    queue: StagedQueue, length: float, at_shift_end: AtShiftEnd, cyclic: bool
) -> list[IntervalQueue]:
    """Split a queue whose parameters are arrays into the queue of each interval."""
    rates, service_rates, counts = (
        flatten(values, queue.shape).tolist()
        for values in (queue.arrival_rate, queue.service_rate, queue.service_places)
    )
    servers, room = [int(count) for count in counts], WaitingRoom.of(queue.stages)
    safe_positions = servers
    if at_shift_end == "hand-over":
        safe_positions = _safe_positions(servers, [rate * length for rate in service_rates], cyclic)
    return [
        IntervalQueue(rate, service_rate, count, room, length, position)
        for rate, service_rate, count, position in zip(
            rates, service_rates, servers, safe_positions, strict=True
        )
    ]


def _safe_positions(servers: list[int], mean_services: list[float], cyclic: bool) -> list[int]:
    """Return each interval's highest position from which nobody is later sent back to the queue.

    A position is safe if, but for a negligible probability, it moves up faster than the staff drop.
    `mean_services` is each interval's length over its mean service time.
    """
    safe, safe_later = servers.copy(), min(servers) if cyclic else servers[-1]
    for index in reversed(range(len(servers))):
        safe[index] = min(servers[index], safe_later)
        # A Poisson count with this mean almost surely stays below `safe_later`.
        mean_remaining = max(0, math.sqrt(safe_later + 5) - 3.5) ** 2
        safe_later = min(
            servers[index],
            max(safe_later, int(mean_remaining * math.exp(min(mean_services[index], 20)))),
        )
    return safe


def _overloaded(intervals: list[IntervalQueue], at_shift_end: AtShiftEnd) -> bool:
    """Return whether more arrive in a cycle than can leave it, however long the queue."""
    if _bounded(intervals, at_shift_end):
        return False
    long_queue, servers = np.array([1e15]), np.array([interval.servers for interval in intervals])
    arriving = sum(interval.arrival_rate * interval.length for interval in intervals)
    arriving *= intervals[0].admitted(long_queue)[0]
    leaving = sum(
        interval.departure_rate(long_queue)[0] * interval.length for interval in intervals
    )
    finished = np.maximum(servers - np.roll(servers, -1), 0).sum() * (at_shift_end == "finish")
    return bool(arriving and arriving >= leaving + finished)


def _bounded(intervals: list[IntervalQueue], at_shift_end: AtShiftEnd) -> bool:
    """Return whether the queue is always stopped, by a full room or a stage where everybody balks.

    Customers who are handed back can push the end of the queue beyond such a stage.
    """
    room = intervals[0].room
    if at_shift_end == "finish":
        return room.longest_queue(0) < math.inf
    staffs = {interval.servers for interval in intervals if interval.arrival_rate}
    most_present, before = 0.0, -1.0
    while before < most_present < math.inf:
        before = most_present
        most_present = max(
            (servers + room.longest_queue(before - servers) for servers in staffs), default=0
        )
    return most_present < math.inf


def _starting_distribution(
    solution: IntervalSolution, following: IntervalQueue, at_shift_end: AtShiftEnd
) -> tuple[int, Floats]:
    """Return the next interval's lowest likely state, and the probabilities from there up.

    Under `finish`, the customers of the servers who leave no longer count as present.
    """
    low, probabilities, servers = solution.chain.low, solution.end, solution.chain.interval.servers
    if at_shift_end == "finish" and following.servers < servers:
        states = np.arange(low, solution.chain.high + 1)
        states -= np.maximum(np.minimum(states, servers) - following.servers, 0)
        low = int(states[0])
        probabilities = np.bincount(states - states[0], probabilities).astype(float)
    first, last = np.flatnonzero(probabilities > TRUNCATION_ERROR / 1000)[[0, -1]].tolist()
    return low + first, probabilities[first : last + 1]


def _distance(solution: IntervalSolution, low: int, probabilities: Floats) -> float:
    """Return the L1 distance between a solution's starting distribution and this one."""
    difference = np.zeros(max(solution.chain.high + 1, low + len(probabilities)))
    difference[solution.chain.low : solution.chain.high + 1] = solution.start
    difference[low : low + len(probabilities)] -= probabilities
    return float(np.abs(difference).sum())
