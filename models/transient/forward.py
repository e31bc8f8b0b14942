"""The forward equations of one interval, in which λ, μ and s are constant.

A state is the number of customers present. A customer's position is 1 more than the number who
came before and are still there: up to s it is in service, and s + j is place j of the queue.

The intervals of one opening, solved one after another, and what passes between them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..queue import Floats, QueueStage, StagedQueue, flatten
from .uniformization import Block, Equations, TooLarge

ERROR = 1e-9  # the most probability that may reach either edge of the states kept
_MAX_STATES = 3_000_000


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
    if most > _MAX_STATES:
        raise TooLarge
    deaths = interval.departures(np.arange(low + 1.0, most + 1))
    fall = np.cumsum(np.log(np.maximum(deaths, interval.arrival_rate) / interval.arrival_rate))
    far = int(np.searchsorted(fall, math.log((1 + volume / 20) / ERROR))) + 1
    return lowest, int(min(most, max(top + 3, low + far)))


AtShiftEnd = Literal["hand-over", "finish"]

_MIN_LAPS, _MAX_VISITS = 20, 10_000  # before a cycle is held never to settle
_SETTLED = 100 * ERROR


@dataclass(frozen=True)
class Opening:
    courses: Sequence[Course]
    at_shift_end: AtShiftEnd
    cyclic: bool

    def after(self, index: int) -> int | None:
        """The next interval; None at closing."""
        return index + 1 if index + 1 < len(self.courses) else 0 if self.cyclic else None

    def moved(self, index: int) -> int:
        """By how many places the queue moves up when an interval ends."""
        if (following := self.after(index)) is None:
            return 0
        before, after = (self.courses[at].window.interval.servers for at in (index, following))
        return after - before if self.at_shift_end == "hand-over" else max(0, after - before)

    def backward(
        self,
        at_closing: Callable[[Window], Floats],
        before: Callable[[int, Floats], Floats],
    ) -> list[Floats]:
        """The backward equation's values at the end of each interval.

        `before(index, values)` takes them from the end of the next interval to that of `index`.
        """
        count = len(self.courses)
        ends = [at_closing(self.courses[-1].window)] * count
        for visit in range(1, _most_visits(count) if self.cyclic else count):
            index = (-1 - visit) % count
            values = before(index, ends[(index + 1) % count])
            if visit >= count and np.allclose(values, ends[index], _SETTLED, _SETTLED):
                break
            ends[index] = values
        return ends


def solve_opening(
    queue: StagedQueue, length: float, at_shift_end: AtShiftEnd, cyclic: bool
) -> Opening | None:
    """None for a cycle that does not settle."""
    intervals = _intervals(queue, length, at_shift_end, cyclic)
    if cyclic and _overloaded(intervals, at_shift_end):
        return None
    count, low, chances = len(intervals), 0, np.ones(1)
    courses: dict[int, Course] = {}
    for visit in range(_most_visits(count) if cyclic else count):
        index = visit % count
        if visit >= count and _distance(courses[index], low, chances) < _SETTLED:
            return Opening(list(courses.values()), at_shift_end, cyclic)
        courses[index] = solve(intervals[index], low, chances)
        low, chances = _passed_on(courses[index], intervals[(index + 1) % count], at_shift_end)
    return None if cyclic else Opening(list(courses.values()), at_shift_end, cyclic)


def _most_visits(count: int) -> int:
    return max(_MIN_LAPS * count, _MAX_VISITS)


def _intervals(
    queue: StagedQueue, length: float, at_shift_end: AtShiftEnd, cyclic: bool
) -> list[Interval]:
    rates, service_rates, counts = (
        flatten(values, queue.shape).tolist()
        for values in (queue.arrival_rate, queue.service_rate, queue.servers)
    )
    servers, line = [int(count) for count in counts], Line.of(queue.stages)
    safe = servers
    if at_shift_end == "hand-over":
        safe = _safe_positions(servers, [rate * length for rate in service_rates], cyclic)
    return [
        Interval(rate, service_rate, count, line, length, position)
        for rate, service_rate, count, position in zip(
            rates, service_rates, servers, safe, strict=True
        )
    ]


def _safe_positions(servers: list[int], services: list[float], cyclic: bool) -> list[int]:
    """A position is safe if, but for a negligible chance, it moves up faster than staff drop."""
    safe, ahead = servers.copy(), min(servers) if cyclic else servers[-1]
    for index in reversed(range(len(servers))):
        safe[index] = min(servers[index], ahead)
        left = max(0, math.sqrt(ahead + 5) - 3.5) ** 2  # a Poisson count this large stays below
        ahead = min(servers[index], max(ahead, int(left * math.exp(min(services[index], 20)))))
    return safe


def _overloaded(intervals: list[Interval], at_shift_end: AtShiftEnd) -> bool:
    """Whether more arrive in a cycle than leave it, however long the queue."""
    if intervals[0].line.places < math.inf:
        return False
    endless, servers = np.array([1e15]), np.array([each.servers for each in intervals])
    arriving = sum(each.arrival_rate * each.length for each in intervals)
    leaving = sum(each.departures(endless)[0] * each.length for each in intervals)
    finished = np.maximum(servers - np.roll(servers, -1), 0).sum() * (at_shift_end == "finish")
    return bool(arriving and arriving >= leaving + finished)


def _passed_on(course: Course, following: Interval, at_shift_end: AtShiftEnd) -> tuple[int, Floats]:
    """The lowest state worth keeping, and the chances from there up."""
    low, chances, servers = course.window.low, course.end, course.window.interval.servers
    if at_shift_end == "finish" and following.servers < servers:
        states = np.arange(low, course.window.top + 1)
        states -= np.maximum(np.minimum(states, servers) - following.servers, 0)
        low, chances = int(states[0]), np.bincount(states - states[0], chances).astype(float)
    first, last = np.flatnonzero(chances > ERROR / 1000)[[0, -1]].tolist()
    return low + first, chances[first : last + 1]


def _distance(course: Course, low: int, chances: Floats) -> float:
    difference = np.zeros(max(course.window.top + 1, low + len(chances)))
    difference[course.window.low : course.window.top + 1] = course.start
    difference[low : low + len(chances)] -= chances
    return float(np.abs(difference).sum())
