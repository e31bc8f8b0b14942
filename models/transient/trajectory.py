"""The solutions of successive intervals, chained through each change of staff.

Each interval starts with the distribution that the one before it ended with. For a site that never
closes, the periodic steady state is found by fixed-point iteration over the cycle.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..caching import cached_property
from ..queue import AtShiftEnd, Floats, StagedQueue, flatten
from .chains import (
    ADVANCED,
    ARRIVAL,
    FIRST,
    HIGH,
    LOW,
    NEXT,
    SAFE,
    SERVERS,
    SERVICE,
    SLOT,
    Chains,
    workspace,
)
from .forward import IntervalQueue, IntervalSolution, TruncatedChain, WaitingRoom
from .sweeps import AT_RISK, CONVERGENCE_TOLERANCE, END, MEAN, START, OutOfSpace, sweep_forward

Indices: TypeAlias = NDArray[np.int64]

_MIN_CYCLES, _MAX_STEPS = 20, 10_000  # before a cycle is taken never to converge


@dataclass(frozen=True)
class Trajectory:
    """The solutions of successive intervals, each of which starts as the one before it ends.

    `results` has a slot of columns for each interval. Its rows are those of `IntervalSolution`, and
    the share of the interval's arrivals at each position above the safe one at its end.
    """

    chains: Chains
    room: WaitingRoom
    results: Floats
    reneged: Floats  # the share of each interval's arrivals who give up before it ends
    at_shift_end: AtShiftEnd
    cyclic: bool

    @cached_property
    def solutions(self) -> Sequence[IntervalSolution]:
        """The solution of each interval."""
        return [self.solution(index) for index in range(len(self.reneged))]

    @property
    def max_steps(self) -> int:
        """How many intervals a pass may solve."""
        return _max_steps(len(self.reneged), self.cyclic)

    def solution(self, index: int) -> IntervalSolution:
        """Return the solution of one interval."""
        counts, rates = self.chains.counts[index].tolist(), self.chains.rates[index].tolist()
        interval = IntervalQueue(
            rates[ARRIVAL], rates[SERVICE], counts[SERVERS], self.room, self.chains.length
        )
        chain = TruncatedChain(interval, counts[LOW], counts[HIGH])
        slot = self.results[:, counts[FIRST] : counts[FIRST] + chain.high - chain.low + 1]
        return IntervalSolution(chain, slot[START], slot[MEAN], slot[END])

    def cells(self, sizes: Indices) -> tuple[Indices, Indices]:
        """Return the interval and the column of the first cells of every slot, this many each."""
        sizes = np.maximum(sizes, 0)
        rows = np.repeat(np.arange(len(sizes)), sizes)
        offsets = self.chains.counts[:, FIRST] - (np.cumsum(sizes) - sizes)
        return rows, np.arange(len(rows)) + offsets[rows]

    def time_average(self, value: Callable[[Indices, Indices], Floats]) -> Floats:
        """Return each interval's mean of a function of the interval and the state, over time."""
        rows, states, probabilities = self._mean_distribution
        return np.bincount(rows, probabilities * value(rows, states)).astype(float)

    @cached_property
    def _mean_distribution(self) -> tuple[Indices, Indices, Floats]:
        counts = self.chains.counts
        rows, columns = self.cells(counts[:, HIGH] - counts[:, LOW] + 1)
        states = columns + (counts[:, LOW] - counts[:, FIRST])[rows]
        return rows, states, self.results[MEAN, columns]

    def next_index(self, index: int) -> int | None:
        """Return the index of the next interval, or None at closing."""
        following = int(self.chains.counts[index, NEXT])
        return None if following < 0 else following

    def places_advanced(self, index: int) -> int:
        """Return how many places the queue moves up when an interval ends and the staff change.

        It is negative where customers in service are handed back to the head of the queue.
        """
        return int(self.chains.counts[index, ADVANCED])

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
        for step in range(1, self.max_steps):
            index = (-1 - step) % count
            values = step_back(index, ends[(index + 1) % count])
            if step >= count and np.allclose(
                values, ends[index], CONVERGENCE_TOLERANCE, CONVERGENCE_TOLERANCE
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
    counts, rates = _parameters(queue, length, at_shift_end, cyclic)
    room, count = WaitingRoom.of(queue.stages), len(counts)
    if cyclic and _overloaded(counts[:, SERVERS], rates, room, length, at_shift_end):
        return None
    present = rates[:, ARRIVAL] * np.minimum(1 / rates[:, SERVICE], length * count)
    states = int(min(2 * present.max(), 50_000)) + 300
    while True:
        waiting = np.arange(float(states))
        reneging = np.interp(waiting, room.breakpoints, room.reneging)
        chains = Chains(counts.copy(), rates, reneging, room.p_join(waiting), float(length))
        columns = (count + 4) * states
        results, reneged = np.empty((AT_RISK + 1, columns)), np.zeros(count)
        try:
            converged = sweep_forward(
                chains,
                workspace(states),
                np.zeros(states),
                results,
                reneged,
                at_shift_end == "finish",
                _max_steps(count, cyclic),
                float(room.places),
            )
        except OutOfSpace:
            states *= 4
            continue
        trajectory = Trajectory(chains, room, results, reneged, at_shift_end, cyclic)
        return trajectory if converged or not cyclic else None


def _max_steps(count: int, cyclic: bool) -> int:
    """Return how many intervals may be solved in a pass over `count`, which a cycle repeats."""
    return max(_MIN_CYCLES * count, _MAX_STEPS) if cyclic else count


def _parameters(
    queue: StagedQueue, length: float, at_shift_end: AtShiftEnd, cyclic: bool
) -> tuple[Indices, Floats]:
    """Return the `counts` and `rates` of the chains, as far as they are known before solving."""
    shape = queue.shape
    servers = np.minimum(flatten(queue.service_places, shape), 2.0**53).astype(np.int64)
    counts, rates = np.zeros((len(servers), SLOT + 1), np.int64), np.zeros((len(servers), 3))
    rates[:, ARRIVAL] = flatten(queue.arrival_rate, shape)
    rates[:, SERVICE] = flatten(queue.service_rate, shape)
    counts[:, NEXT] = np.arange(1, len(servers) + 1)
    counts[-1, NEXT] = 0 if cyclic else -1
    counts[:, SERVERS] = counts[:, SAFE] = servers
    counts[:, ADVANCED] = servers[counts[:, NEXT]] - servers  # 0 at closing
    if at_shift_end == "hand-over":
        mean_services = (rates[:, SERVICE] * length).tolist()
        counts[:, SAFE] = _safe_positions(servers.tolist(), mean_services, cyclic)
    else:
        counts[:, ADVANCED] = np.maximum(counts[:, ADVANCED], 0)
    return counts, rates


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


def _overloaded(
    servers: Indices, rates: Floats, room: WaitingRoom, length: float, at_shift_end: AtShiftEnd
) -> bool:
    """Return whether more arrive in a cycle than can leave it, however long the queue."""
    if _bounded(set(servers[rates[:, ARRIVAL] > 0].tolist()), room, at_shift_end):
        return False
    long_queue = np.array([1e15])
    arriving = sum((rates[:, ARRIVAL] * length).tolist()) * room.p_join(long_queue)[0]
    reneging = np.interp(long_queue, room.breakpoints, room.reneging)
    leaving = sum(((rates[:, SERVICE] * servers + reneging) * length).tolist())
    finished = np.maximum(servers - np.roll(servers, -1), 0).sum() * (at_shift_end == "finish")
    return bool(arriving and arriving >= leaving + finished)


def _bounded(staffs: set[int], room: WaitingRoom, at_shift_end: AtShiftEnd) -> bool:
    """Return whether the queue is always stopped, by a full room or a stage where everybody balks.

    Customers who are handed back can push the end of the queue beyond such a stage. `staffs` are
    the servers of the intervals with arrivals.
    """
    if at_shift_end == "finish":
        return room.longest_queue(0) < math.inf
    most_present, before = 0.0, -1.0
    while before < most_present < math.inf:
        before = most_present
        most_present = max(
            (servers + room.longest_queue(before - servers) for servers in staffs), default=0
        )
    return most_present < math.inf
