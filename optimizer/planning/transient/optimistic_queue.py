"""A queue that is never worse than the true one, for any number of servers within a range.

The lower bound needs a finite chain, and cannot afford one for every number of servers. Both
shortcuts are safe because birth-death chains are stochastically monotone:

1. In each state, the optimistic chain has the lowest birth rate and the highest death rate of any
   servers in the range, and no births in its last state. If it starts with no more customers than
   the true chain, the two can be coupled so that it never has more.
2. Each `Harm` accrues at a rate that never falls with the customers present, and is at most the
   true rate with any servers in the range. Where a later stage has less balking or more patience
   than an earlier one, the rate uses that of the later stage for both.

So the expected harm is at most the true one. For a single number of servers and ordinary stages,
only the cut at the last state makes it less.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from queueplan.models import StagedQueue
from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats, flatten
from queueplan.models.transient.forward import WaitingRoom

from ...service.capacity import Counts
from ...service.targets import Target
from ..problem import QueueDemand
from . import policy_kernel as kernel

UNLIMITED = 10**7  # the upper end of a range of servers that has none
# The evaluator's shares are right to about 1e-7. Every limit is loosened by this much.
EVALUATOR_TOLERANCE = 2e-6
_TAIL = 1e-4  # the steady-state probability of the last state kept, relative to the likeliest
_STEP_OVERHEAD = 30  # the states that would take as long to update as a step takes to set up
_ADDITIVE = ("p_abandon", "service_level", "queue_length", "p_queue", "p_standing", "p_block")


class Harm(NamedTuple):
    """The total behind a measure: customers lost, late or queueing, or seconds spent waiting.

    With a `deadline`, it counts what befalls an interval's own arrivals within that time, and only
    for those who come at least that long before it ends, since other staff may serve the rest.
    Without one, customers are counted in the interval in which they are lost.
    """

    name: str  # of the measure
    deadline: float | None = None

    @classmethod
    def of(cls, target: Target, interval: float) -> "Harm | None":
        """Return the harm that a target limits, or None if it does not add up over intervals."""
        measure = target.measure
        if measure.name not in _ADDITIVE or measure.spec.ratio or (measure.within or 0) >= interval:
            return None
        return cls(measure.name, measure.within)


LOST, WAITING = Harm("p_abandon"), Harm("queue_length")


def allowance(target: Target, demand: QueueDemand, interval: float) -> Floats:
    """Return the expected harm in each interval at which a target is just met."""
    limit = target.limit if target.sign > 0 else 1 - target.limit
    loosened = limit + EVALUATOR_TOLERANCE * max(1, limit)
    return loosened * exposure(target.measure.name, demand, interval)


def exposure(name: str, demand: QueueDemand, interval: float) -> Floats:
    """Return what a measure is a mean over, in each interval: expected arrivals, or seconds."""
    if name == WAITING.name:
        return np.full(len(demand.load), float(interval))
    error = demand.forecast_error
    rates = [flatten(each.arrival_rate, demand.load.shape) for each in error.queues(demand.queue)]
    return np.asarray(np.dot(error.weights, rates) * interval)


@dataclass(frozen=True)
class Room:
    """A waiting room, with the monotone envelopes of its balking and its patience."""

    true: WaitingRoom

    def joining(self, waiting: Floats, *, most: bool) -> Floats:
        """Return an upper or a lower limit on the share of arrivals who stay. It never rises."""
        return self._joining[most][self.true.edges.searchsorted(waiting, "right")]

    def reneging(self, waiting: Floats) -> Floats:
        """Return the total rate at which these many waiting customers give up."""
        return np.interp(waiting, self.true.breakpoints, self.true.reneging)

    def least_theta(self, places: Floats) -> Floats:
        """Return the least rate of giving up at each of these places or any behind it."""
        stages = self.true.breakpoints[1:-1].searchsorted(places, "left")
        return self._least_thetas[stages]

    @cached_property
    def _joining(self) -> tuple[Floats, Floats]:
        shares, is_empty = self.true.joining, np.diff(self.true.edges) == 0
        skipped = np.concatenate([[False], is_empty, [False]])
        least = np.minimum.accumulate(np.where(skipped, 1, shares))
        return least, np.maximum.accumulate(np.where(skipped, 0, shares)[::-1])[::-1]

    @cached_property
    def _least_thetas(self) -> Floats:
        widths, thetas = np.diff(self.true.breakpoints), np.diff(self.true.reneging)
        thetas = np.divide(thetas, widths, out=np.full(len(widths), math.inf), where=widths > 0)
        return np.minimum.accumulate(thetas[::-1])[::-1]


@dataclass(frozen=True)
class Period:
    """One interval of the queue, at one node of the forecast error."""

    arrival_rate: float
    service_rate: float
    concurrency: float
    length: float
    room: Room

    def places(self, servers: Counts) -> Counts:
        """Return the places in service that these servers give, as `StagedQueue` counts them."""
        return np.floor(servers * self.concurrency * (1 + 1e-12)).astype(np.int64)

    def states_for(self, servers: int, before: int) -> int:
        """Return how many states to keep for about these servers. Any number would be safe.

        The chain must reach far enough that a policy with fewer servers cannot shed its queue over
        the edge. It keeps part of the states of the interval `before`, for a backlog.
        """
        load, places = self.arrival_rate / self.service_rate, int(self.places(np.array(servers)))
        spread = math.sqrt(max(load, places)) + 1
        fewer, start = max(1, places - spread / 2), int(min(load, places))
        states = np.arange(start + 1.0, max(load, places) + 8 * spread + 20)
        deaths = self.service_rate * np.minimum(states, fewer) + self.room.reneging(states - fewer)
        births = self.arrival_rate * self.room.joining(states - 1 - places - spread, most=True)
        decay = np.cumsum(np.log(np.clip(births / deaths, _TAIL, 1)))
        needed = start + int(np.searchsorted(-decay, -math.log(_TAIL))) + 2
        return max(needed, int(before * math.exp(-self.service_rate * self.length / 8)))

    def work(self, states: int) -> float:
        """Return about how many updates of a state it takes to solve one chain."""
        load = self.arrival_rate / self.service_rate
        deaths = self.service_rate * states + float(self.room.reneging(np.array(states - load)))
        events = (self.arrival_rate + deaths) * self.length
        steps = events + kernel.POISSON_DEVIATIONS * math.sqrt(events) + 6
        return steps * (states + _STEP_OVERHEAD)


def periods_of(queue: StagedQueue, count: int, length: float) -> list[Period]:
    """Split a queue whose parameters are arrays into its intervals."""
    room, columns = Room(WaitingRoom.of(queue.stages)), np.empty((3, count))
    columns[0], columns[1], columns[2] = queue.arrival_rate, queue.service_rate, queue.concurrency
    return [Period(rate, mu, each, length, room) for rate, mu, each in columns.T.tolist()]


@dataclass(frozen=True)
class OptimisticQueue:
    """An interval's optimistic chains, one for each range of places in service.

    Its arrays have a row for each range, from `fewest` to `most`, and a column for each state.
    """

    period: Period
    states: int
    fewest: Counts
    most: Counts

    @classmethod
    def of(cls, period: Period, states: int, low: Counts, high: Counts) -> "OptimisticQueue":
        """Return the chains for the ranges of servers from `low` to `high`."""
        return cls(period, states, period.places(low), period.places(high))

    @cached_property
    def backward_rates(self) -> Floats:
        """The rates of each chain's backward equations, as `policy_kernel` takes them."""
        period, room, present = self.period, self.period.room, np.arange(float(self.states))
        fewest, most = self.fewest[:, None], self.most[:, None]
        rates = np.zeros((len(fewest), 3, self.states))
        # Departures are piecewise linear in the places, so they peak at an end or a breakpoint.
        for waiting in (-math.inf, *room.true.breakpoints[:-1], math.inf):
            places = np.minimum(np.maximum(present - waiting, fewest), most)
            deaths = period.service_rate * np.minimum(present, places)
            deaths += room.reneging(present - places)
            rates[:, kernel.BELOW] = np.maximum(rates[:, kernel.BELOW], deaths)
        joining = room.joining(present[:-1] - fewest, most=False)
        rates[:, kernel.ABOVE, :-1] = period.arrival_rate * joining
        rates[:, kernel.OUT] = rates[:, kernel.BELOW] + rates[:, kernel.ABOVE]
        return rates

    @cached_property
    def forward_rates(self) -> Floats:
        """The rates of each chain's forward equations."""
        backward, rates = self.backward_rates, np.zeros_like(self.backward_rates)
        rates[:, kernel.BELOW, 1:] = backward[:, kernel.ABOVE, :-1]
        rates[:, kernel.ABOVE, :-1] = backward[:, kernel.BELOW, 1:]
        rates[:, kernel.OUT] = backward[:, kernel.OUT]
        return rates

    def steady_state(self) -> Floats:
        """Return each chain's steady-state probabilities."""
        rates = np.log(self.backward_rates[:, : kernel.OUT] + 1e-30)
        logs = np.zeros((len(rates), self.states))
        logs[:, 1:] = np.cumsum(rates[:, kernel.ABOVE, :-1] - rates[:, kernel.BELOW, 1:], axis=1)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def at_end(self, probabilities: Floats) -> Floats:
        """Return the probabilities at the interval's end, given those at its start.

        What uniformization loses of them goes to the empty state, which is the safe side.
        """
        end = _solved(self.forward_rates, probabilities, self.period.length, integrate=False)
        end[:, 0] += 1 - end.sum(axis=1)
        return end

    def before_end(self, values: Floats) -> Floats:
        """Return the expectation of values at the interval's end, from each state at its start."""
        return _solved(self.backward_rates, values, self.period.length, integrate=False)

    def expected(self, harm: Harm) -> Floats:
        """Return the expected harm in the interval, from each state at its start."""
        time = self.period.length - (harm.deadline or 0)
        return _solved(self.backward_rates, self._rate(harm), time, integrate=True)

    def lost_after_closing(self) -> Floats:
        """Return how many give up from each state, if arrivals stop and the staff stay on."""
        reneging = self.period.room.reneging(self._waiting)
        leaving = reneging + self.period.service_rate * self.most[:, None]
        return np.cumsum(reneging / np.maximum(leaving, 1e-300), axis=1)

    @property
    def _waiting(self) -> Floats:
        return np.arange(float(self.states)) - self.most[:, None]

    def _rate(self, harm: Harm) -> Floats:
        """Return the rate at which a harm accrues in each state."""
        room, waiting, arrivals = self.period.room, self._waiting, self.period.arrival_rate
        if harm == WAITING:
            return np.maximum(waiting, 0)
        found = {"p_queue": 0, "p_standing": room.true.seats, "p_block": room.true.places}
        if harm.name in found:
            return np.where(waiting >= found[harm.name], float(arrivals), 0.0)
        joining = room.joining(waiting, most=True)
        if harm == LOST:
            return arrivals * (1 - joining) + room.reneging(waiting)
        harmed = self._harmed_by_place(harm)
        places = np.maximum(waiting + 1, 0).astype(np.intp)
        return arrivals * (1 - joining * (1 - np.take_along_axis(harmed, places, axis=1)))

    def _harmed_by_place(self, harm: Harm) -> Floats:
        """Return the probability of being late, or lost in time, from each place; 0 is in service.

        Those ahead leave faster with more servers, and the customer's own patience is the envelope,
        so the probability rises with the place and falls with the servers.
        """
        room, deadline = self.period.room, harm.deadline or 0
        places = np.arange(1.0, max(self.states - int(self.most.min()), 1) + 1)
        serving = self.period.service_rate * np.minimum(self.most, self.states)[:, None]
        rates = np.zeros((len(serving), 3, len(places) + 1))
        rates[:, kernel.BELOW, 1:] = serving + room.reneging(places - 1)
        rates[:, kernel.OUT, 1:] = rates[:, kernel.BELOW, 1:] + room.least_theta(places)
        thetas = rates[:, kernel.OUT] - rates[:, kernel.BELOW]
        harmed = _solved(rates, thetas, deadline, integrate=True)
        if harm.name != LOST.name:
            waits = np.broadcast_to(np.append(0, places) > 0, thetas.shape)
            harmed += _solved(rates, waits.astype(float), deadline, integrate=False)
        return harmed


def workspace(states: int) -> NDArray[np.float32]:
    """Return an array for `policy_kernel` to work in."""
    return np.zeros((kernel.WORK_ROWS, states + 2), dtype=np.float32)


def _solved(rates: Floats, start: Floats, time: float, *, integrate: bool) -> Floats:
    values = np.array(start, dtype=float, order="C")
    kernel.advance(rates, values, float(time), integrate, workspace(values.shape[1]))
    return values
