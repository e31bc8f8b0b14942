"""The intervals of one opening, solved one after another, and what passes between them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .interval import ERROR, Course, Interval, Line, Window, solve
from .queue import Floats, StagedQueue, flatten

AtShiftEnd = Literal["hand-over", "finish"]

_FEWEST_LAPS, _MOST_VISITS = 20, 10_000  # before a cycle is held never to settle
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
    return max(_FEWEST_LAPS * count, _MOST_VISITS)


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
