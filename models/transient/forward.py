"""Kolmogorov's forward equations for one interval, in which λ, μ and s are constant.

A state is the number of customers present. A customer's position is 1 more than the number who
came before and are still there: up to s it is in service, and s + j is place j of the queue.

These classes describe one interval for the measures that are worked out in NumPy. `chains` holds
the same equations for the compiled loops.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..caching import cached_property
from ..queue import Floats, QueueStage
from .uniformization import EquationBlock


@dataclass(frozen=True)
class WaitingRoom:
    """The waiting places of all stages, with reneging and balking as functions of those taken.

    A customer who is pushed past the last place, when servers leave, has the last stage's θ.
    Arrivals are blocked meanwhile, and do not balk.
    """

    seats: float  # the places of the first stage
    places: float  # the places of all stages
    breakpoints: Floats  # 0, then the place at which each stage ends
    reneging: Floats  # θ(1) + … + θ(j), for j at each of `breakpoints`
    # The numbers waiting at which each stage begins, then `places`. They divide the numbers waiting
    # into ranges: below 0 (a server is free), each stage, and a full room.
    edges: Floats
    balking: Floats  # the share of arrivals who balk, in each range
    joining: Floats  # the share who neither balk nor are blocked, in each range

    @classmethod
    def of(cls, stages: tuple[QueueStage, ...]) -> "WaitingRoom":
        """Return the waiting room that these stages make up."""
        stages = stages or (QueueStage(0, 0),)
        places, thetas, balks = np.array(
            [(stage.places, stage.theta, stage.balk) for stage in stages], dtype=float
        ).T
        widths = np.minimum(np.append(places[:-1], math.inf), 1e9)
        breakpoints, reneging, edges = (
            np.cumsum([0, *steps]) for steps in (widths, widths * thetas, places)
        )
        balking, joining = np.array([0, *balks, 0]), np.array([1, *(1 - balks), 0])
        return cls(places[0], places.sum(), breakpoints, reneging, edges, balking, joining)

    def p_balk(self, waiting: Floats) -> Floats:
        """Return the probability that an arrival balks, on finding each number waiting."""
        return self.balking[self.edges.searchsorted(waiting, "right")]

    def p_join(self, waiting: Floats) -> Floats:
        """Return the probability that an arrival stays, on finding each number waiting."""
        return self.joining[self.edges.searchsorted(waiting, "right")]

    def longest_queue(self, waiting: float) -> float:
        """Return the length to which arrivals can bring the queue, from this number waiting."""
        lengths = np.maximum(self.edges, waiting)
        return float(lengths[self.p_join(lengths) == 0][0])


@dataclass(frozen=True)
class IntervalQueue:
    """The queue during one interval, as a birth-death chain with constant rates."""

    arrival_rate: float
    service_rate: float
    servers: int  # the places in service, of which a server with concurrency has several
    room: WaitingRoom
    length: float

    def reneging(self, states: Floats) -> Floats:
        """Return the total rate at which customers give up in each state."""
        return np.interp(states - self.servers, self.room.breakpoints, self.room.reneging)

    def departure_rate(self, states: Floats) -> Floats:
        """Return the total rate at which customers finish or give up in each state."""
        return self.service_rate * np.minimum(states, self.servers) + self.reneging(states)

    def admitted(self, states: Floats) -> Floats:
        """Return the probability that an arrival finds room and does not balk, in each state."""
        return self.room.p_join(states - self.servers)


@dataclass(frozen=True)
class TruncatedChain:
    """An interval's chain, kept to the states from `low` to `high`, and its equations."""

    interval: IntervalQueue
    low: int
    high: int

    @property
    def states(self) -> Floats:
        """The states that are kept, in rising order."""
        return np.arange(self.low, self.high + 1.0)

    def positions(self, above: int) -> Floats:
        """Return the positions from `above` + 1 to the highest."""
        return np.arange(above + 1.0, self.high + 1)

    @cached_property
    def admitted(self) -> Floats:
        """The probability that an arrival finds room and does not balk, in each of `states`."""
        return self.interval.admitted(self.states)

    @cached_property
    def state_equations(self) -> EquationBlock:
        """The forward equations for the probability of each state, with reflecting edges."""
        births = self.interval.arrival_rate * self.admitted
        deaths = self.interval.departure_rate(np.arange(self.low, self.high + 2.0))
        births[-1] = deaths[0] = deaths[-1] = 0
        return EquationBlock(births + deaths[:-1], deaths[1:], np.append(0, births[:-1]), 0, -1)

    def arrival_equations(self, above: int) -> EquationBlock:
        """Return the equations for the share of the interval's arrivals at each position.

        They cover `positions(above)`, and need `state_equations` as block 0 of their system.
        """
        joining = self.admitted[max(0, above - self.low) : -1] / self.interval.length
        if above < self.low:
            joining = np.concatenate([np.zeros(self.low - above), joining])
        return self.position_equations(above)._replace(
            from_source=joining, source=0, offset=above - self.low
        )

    def position_equations(self, above: int) -> EquationBlock:
        """Return the equations for customers at each position, who move up as others leave."""
        rates = self.interval.departure_rate(self.positions(above))
        return EquationBlock(rates, rates, 0 * rates)


@dataclass(frozen=True)
class IntervalSolution:
    """The solution of one interval's forward equations.

    `start`, `mean` and `end` are the probabilities of the chain's states at the interval's start,
    averaged over its time, and at its end.
    """

    chain: TruncatedChain
    start: Floats
    mean: Floats
    end: Floats

    @property
    def end_tail(self) -> Floats:
        """The probability that at least 0, 1, 2, … customers are present at the end."""
        return np.cumsum(np.append(np.zeros(self.chain.low), self.end)[::-1])[::-1]
