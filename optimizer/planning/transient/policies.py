"""Staffing policies for the lower bound: the servers that they must have, and the cheapest one.

A policy may choose each interval's servers by the number of customers present. A fixed schedule is
one such policy, so no schedule costs less than the cheapest policy, which a backward recursion
finds. An action is a range of servers. It pays for the fewest of them and gets the service of an
`OptimisticQueue`, and the ranges leave out no number that a plan could have.

Every value in the recursion rises with the customers present. It is therefore safe to carry over
too few customers, and to start empty where the site never closes.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..horizon import Opening
from ..problem import Problem
from . import policy_kernel as kernel
from .optimistic_queue import (
    LOST,
    UNLIMITED,
    Harm,
    OptimisticQueue,
    Period,
    allowance,
    periods_of,
    workspace,
)


class OutOfTime(Exception):
    """The bound has used up its share of the time."""


@dataclass(frozen=True)
class Node:
    """One opening at one node of the forecast error, with the states to keep in each interval."""

    number: int
    probability: float
    opening: Opening
    periods: Sequence[Period]
    states: Sequence[int]

    @cached_property
    def work(self) -> Floats:
        """The updates of a state that it takes to solve one chain in each interval."""
        return np.array(list(map(Period.work, self.periods, self.states)))


def nodes_of(problem: Problem, servers: Counts) -> list[Node]:
    """Return every opening at every node, with enough states for staffing near these servers."""
    error, horizon, nodes = problem.demand.forecast_error, problem.horizon, []
    for number, queue in enumerate(error.queues(problem.demand.queue)):
        periods = periods_of(queue, len(horizon), horizon.interval)
        for opening in horizon.openings:
            own, states = [periods[row] for row in opening.rows], [0]
            for period, count in zip(own, servers[opening.rows].tolist(), strict=True):
                states.append(period.states_for(count, states[-1]))
            nodes.append(Node(number, error.weights[number], opening, own, states[1:]))
    return nodes


def raised_floor(
    problem: Problem,
    nodes: Sequence[Node],
    floor: Counts,
    servers: Counts,
    check_time: Callable[[], None],
) -> Counts:
    """Return the fewest servers, from `floor` up to `servers`, that interval targets might allow.

    A range of servers is ruled out if it misses a target even when the earlier intervals had the
    most favourable staff above their own floors. Each step tries a range half as wide as the last
    that could not be ruled out.
    """
    demand, interval, floor = problem.demand, problem.horizon.interval, floor.copy()
    limits = [
        (harm, target.limit, allowance(target, demand, interval))
        for target in demand.targets["interval"]
        if (harm := Harm.of(target, interval))
    ]
    for opening in problem.horizon.openings if limits else ():
        own = [node for node in nodes if node.opening is opening]
        present = [np.ones(1) for _ in own]
        for step, row in enumerate(opening.rows.tolist()):
            check_time()
            start = _Start(own, step, present, demand.at_shift_end == "finish")
            width = int(servers[row] - floor[row] + 2) // 3
            while (width := min(width, int(servers[row] - floor[row]))) > 0:
                chains = start.chains(int(floor[row]), int(floor[row]) + width - 1)
                if any(_own(chains, harm, limit) > most[row] for harm, limit, most in limits):
                    floor[row] += width
                    width = min(width, int(servers[row] - floor[row] + 2) // 3)
                else:
                    width //= 2
            chains = start.chains(int(floor[row]), UNLIMITED)
            present = [queue.at_end(probabilities[None])[0] for _, queue, probabilities in chains]
    return floor


_Chains = list[tuple[float, OptimisticQueue, Floats]]  # each node's probability, chain and start


@dataclass(frozen=True)
class _Start:
    """The fewest customers, in distribution, that an interval can inherit at each node."""

    nodes: Sequence[Node]
    step: int
    present: Sequence[Floats]
    finishes: bool

    def chains(self, low: int, high: int) -> _Chains:
        chains = []
        for node, present in zip(self.nodes, self.present, strict=True):
            period, states = node.periods[self.step], node.states[self.step]
            queue = OptimisticQueue.of(period, states, np.array([low]), np.array([high]))
            # Under `finish`, earlier staff may have taken all who find no place in service.
            last = min(states - 1, queue.fewest[0]) if self.finishes else states - 1
            start = np.bincount(np.minimum(np.arange(len(present)), last), present, states)
            chains.append((node.probability, queue, start.astype(float)))
        return chains


def _own(chains: _Chains, harm: Harm, limit: float) -> float:
    """Return the expected harm that counts against an interval's own target, with this limit.

    Its losses are those of its own arrivals, so they need a deadline. Any is safe, and this one is
    a few times the usual wait of those who queue, where the limit is just met.
    """
    total = 0.0
    for probability, queue, start in chains:
        period, counted = queue.period, harm
        if harm == LOST:
            theta = float(period.room.least_theta(np.ones(1))[0])
            leaving = period.service_rate * int(queue.most[0]) + theta
            wait = 2 * limit / theta + 2.5 / leaving if theta else 0.0
            counted = Harm(LOST.name, min(wait, period.length / 3))
        total += probability * float(queue.expected(counted)[0] @ start)
    return total


def server_ranges(floor: int, ceiling: int, planned: int, load: float) -> tuple[Counts, Counts]:
    """Divide the servers from `floor` to `ceiling` into ranges, and return their two ends.

    A range gets all but its first server for nothing. So ranges are single numbers near the plan,
    and widen with the distance from it, more slowly than that distance costs.
    """
    planned, spread = min(max(planned, floor), ceiling), math.sqrt(load) + 1

    def distances(limit: float) -> Iterator[int]:
        distance = 0
        while distance <= limit:
            yield distance
            distance += 1 + int(min(distance**2 / (8 * spread), distance / 6))

    above = min(ceiling - planned, max(load - planned, 0) + 2 * spread + 1)
    starts = [planned + distance for distance in distances(above)]
    starts += [planned - distance for distance in distances(planned - floor)]
    low = np.unique([floor, *starts])
    return low, np.append(low[1:] - 1, ceiling)


@dataclass(frozen=True)
class Usage:
    """The expected people on duty in each interval of an opening, and each harm there."""

    people: Floats
    harms: Floats  # weighted by the node's probability, with a column for each harm


class Policies:
    """The policies of one node, whose cheapest is the pricing problem of the lower bound.

    If they `commit_early`, the servers of an interval are chosen at the start of the one before.
    That gives a higher bound than choosing them at its own start, for several times the work.
    """

    def __init__(
        self,
        problem: Problem,
        node: Node,
        ranges: Sequence[tuple[Counts, Counts]],
        harms: Sequence[Harm],
        check_time: Callable[[], None],
    ) -> None:
        self.node, self._check_time = node, check_time
        self._finishes = problem.demand.at_shift_end == "finish"
        own = [ranges[row] for row in node.opening.rows]
        self.people = [problem.shrinkage.people(low).astype(float) for low, _ in own]
        self._queues = [
            OptimisticQueue.of(period, states, *ends)
            for period, states, ends in zip(node.periods, node.states, own, strict=True)
        ]
        self._harms = []  # for each interval, by action, state and harm
        for queue in self._queues:
            check_time()
            expected = [queue.expected(harm) for harm in harms]
            if queue is self._queues[-1] and LOST in harms and not node.opening.cyclic:
                expected[harms.index(LOST)] += queue.before_end(queue.lost_after_closing())
            self._harms.append(node.probability * np.stack(expected, axis=-1))

    def steady_harms(self) -> list[Floats]:
        """Return each interval's harms by action, if it started in its steady state."""
        return [
            np.einsum("an,anh->ah", queue.steady_state(), harms)
            for queue, harms in zip(self._queues, self._harms, strict=True)
        ]

    def cheapest(
        self, wages: Floats, prices: Floats, *, commit_early: bool
    ) -> tuple[float, Callable[[], Usage]]:
        """Return the least expected cost at these prices of people and harms, in each interval.

        The function that comes with it works out what that policy uses.
        """
        later, choices = np.zeros((0, 0)), []
        for step in reversed(range(len(self._queues))):
            self._check_time()
            queue = self._queues[step]
            values = self._harms[step] @ prices[step] + wages[step] * self.people[step][:, None]
            if later.size:
                least, chosen = np.full(values.shape, math.inf), np.zeros(values.shape, np.int64)
                # Only what is above the least value is exposed to the error of uniformization.
                base, change = later.min(), (*self._change(step), commit_early)
                work = workspace(queue.states)
                kernel.step_back(queue.backward_rates, *change, later - base, least, chosen, work)
                values += least + base
                choices.append(chosen)
            later = values
        first = int(later[:, 0].argmin())
        return float(later[first, 0]), lambda: self._usage(first, choices[::-1], commit_early)

    def _usage(self, first: int, choices: Sequence[Counts], commit_early: bool) -> Usage:
        now, people, harms = np.zeros(self._harms[0].shape[:2]), [], []
        now[first, 0] = 1
        for step, queue in enumerate(self._queues):
            people.append(now.sum(axis=1) @ self.people[step])
            harms.append(now.ravel() @ self._harms[step].reshape(now.size, -1))
            if step < len(choices):
                later, work = np.zeros(self._harms[step + 1].shape[:2]), workspace(queue.states)
                change = (*self._change(step), commit_early)
                kernel.step_forward(queue.forward_rates, *change, now, choices[step], later, work)
                now = later / later.sum()
        return Usage(np.array(people), np.array(harms))

    def _change(self, step: int) -> tuple[float, Counts, Counts]:
        """Return an interval's length, the most whom `finish` could take, and the places after."""
        queue, following = self._queues[step : step + 2]
        return float(queue.period.length), queue.most * self._finishes, following.fewest
