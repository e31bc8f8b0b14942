"""The forward equations of one interval, in which λ, μ and s are constant.

A state is the number of customers present. A customer's position is 1 more than the number who
came before and are still there: up to s it is in service, and s + j is place j of the queue.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .queue import Floats, QueueStage
from .uniformization import Block, Equations, TooLarge

ERROR = 1e-9  # the most probability that may reach either edge of the states kept
_MOST_STATES = 3_000_000


@dataclass(frozen=True)
class Line:
    """The waiting places. Whoever is pushed past the last has the last stage's θ."""

    seats: float
    places: float
    corners: Floats
    reneging: Floats  # θ(1) + … + θ(j), for j at each of `corners`

    @classmethod
    def of(cls, stages: tuple[QueueStage, ...]) -> "Line":
        stages = stages or (QueueStage(0, 0),)
        places, thetas = np.array([(stage.places, stage.theta) for stage in stages], dtype=float).T
        widths = np.minimum(np.append(places[:-1], math.inf), 1e9)
        corners, reneging = (np.cumsum([0, *steps]) for steps in (widths, widths * thetas))
        return cls(places[0], places.sum(), corners, reneging)


@dataclass(frozen=True)
class Interval:
    arrival_rate: float
    service_rate: float
    servers: int
    line: Line
    length: float
    safe: int  # from this position down, nobody is ever sent back to the queue

    def reneging(self, states: Floats) -> Floats:
        return np.interp(states - self.servers, self.line.corners, self.line.reneging)

    def departures(self, states: Floats) -> Floats:
        return self.service_rate * np.minimum(states, self.servers) + self.reneging(states)

    def admitted(self, states: Floats) -> Floats:
        return (states < self.servers + self.line.places).astype(float)


@dataclass(frozen=True)
class Window:
    """The states that an interval's equations keep, from `low` to `top`."""

    interval: Interval
    low: int
    top: int

    @property
    def states(self) -> Floats:
        return np.arange(self.low, self.top + 1.0)

    def positions(self, above: int) -> Floats:
        return np.arange(above + 1.0, self.top + 1)

    @cached_property
    def population(self) -> Block:
        """The chance of each state. The window's edges reflect."""
        births = self.interval.arrival_rate * self.interval.admitted(self.states)
        deaths = self.interval.departures(np.arange(self.low, self.top + 2.0))
        births[-1] = deaths[0] = deaths[-1] = 0
        return Block(births + deaths[:-1], deaths[1:], np.append(0, births[:-1]), 0, -1)

    def arrivals(self, above: int) -> Block:
        """The share of the interval's arrivals at each position, fed by block 0."""
        before = self.positions(above) - 1
        joining = self.interval.admitted(before) * (before >= self.low) / self.interval.length
        return self.moving(above)._replace(feed=joining, source=0, offset=above - self.low)

    def moving(self, above: int) -> Block:
        """Customers at each position, who move up as those before them leave."""
        rates = self.interval.departures(self.positions(above))
        return Block(rates, rates, 0 * rates)

    def giving_up(self, above: int) -> Floats:
        """θ at each position."""
        return np.diff(self.interval.reneging(np.arange(above, self.top + 1.0)))


@dataclass(frozen=True)
class Course:
    """An interval, solved. The first three are chances of the window's states."""

    window: Window
    start: Floats
    mean: Floats
    end: Floats
    reneged: float  # the share of its arrivals who give up before it ends
    at_risk: Floats  # and who are then at each position above the safe one


def solve(interval: Interval, low: int, chances: Floats) -> Course:
    """`chances` are of the states from `low` up. The window grows until its edges do not matter."""
    lowest, top = _reach(interval, low, chances)
    while True:
        window, start = Window(interval, lowest, top), np.zeros(top - lowest + 1)
        start[low - lowest : low - lowest + len(chances)] = chances
        equations = Equations(window.population, window.arrivals(interval.safe))
        (end, at_risk), (times, waits) = equations.advance([start], interval.length)
        edges = np.array([lowest, top], dtype=float)
        under = times[0] * interval.departures(edges)[0] > ERROR
        over = times[-1] * interval.arrival_rate * interval.admitted(edges)[1] > ERROR
        if not (under or over):
            reneged = float(waits @ window.giving_up(interval.safe))
            mean = times / times.sum()
            return Course(window, start, mean, end / end.sum(), reneged, at_risk.copy())
        more = len(start) // 4 + 3
        lowest, top = max(0, lowest - more * int(under)), top + more * int(over)


def _reach(interval: Interval, low: int, chances: Floats) -> tuple[int, int]:
    """A first guess at the window: where the states are, and where they are heading."""
    top, load = low + len(chances) - 1, interval.arrival_rate / interval.service_rate
    mean = low + float(chances @ np.arange(len(chances)))
    settled = load + (mean - load) * math.exp(-interval.service_rate * interval.length)
    settled = min(settled, interval.servers)
    lowest = max(0, min(low - 3, int(settled - 7 * math.sqrt(settled))))
    volume = interval.arrival_rate * interval.length
    most = min(top + volume + 7 * math.sqrt(volume) + 10, interval.servers + interval.line.places)
    if not volume or most <= top:
        return lowest, top
    if most > _MOST_STATES:
        raise TooLarge
    deaths = interval.departures(np.arange(low + 1.0, most + 1))
    fall = np.cumsum(np.log(np.maximum(deaths, interval.arrival_rate) / interval.arrival_rate))
    far = int(np.searchsorted(fall, math.log((1 + volume / 20) / ERROR))) + 1
    return lowest, int(min(most, max(top + 3, low + far)))
