"""What becomes of each interval's arrivals, who may still be there when the staff change.

Within their own interval they are followed forward. For those left at its end, a backward equation
gives the outcome from each position.
"""

import math
from functools import cache

import numpy as np

from .interval import ERROR, Course, Window
from .opening import Opening
from .queue import Floats
from .uniformization import Block, Equations

_MOST_NODES = 100


def reneging(opening: Opening) -> Floats:
    """The share who give up, or are still waiting when the doors close on no server."""

    def at_closing(window: Window) -> Floats:
        interval = window.interval
        positions = window.positions(interval.safe)
        if not interval.servers:
            return np.ones(len(positions))
        return interval.reneging(positions) / interval.departures(positions)

    def before(index: int, values: Floats) -> Floats:
        window, later = _windows(opening, index)
        safe = later.interval.safe
        block = _looking_ahead(later, safe, later.giving_up(safe))
        (start,), _ = Equations(block).advance([values[::-1]], later.interval.length)
        places = window.positions(window.interval.safe) - window.interval.servers
        return _at(start[::-1], places - opening.moved(index) + later.interval.servers - safe, 0)

    ends = opening.backward(at_closing, before)
    pairs = zip(opening.courses, ends, strict=True)
    return np.array([course.reneged + course.at_risk @ end for course, end in pairs])


def answers(opening: Opening) -> tuple[Floats, Floats]:
    """The share whose service starts after a wait, and that wait summed over them."""

    def at_closing(window: Window) -> Floats:
        servers = window.interval.servers
        rates = window.interval.departures(window.positions(servers))
        if not servers:
            return np.zeros((2, len(rates)))
        answered = servers * window.interval.service_rate / rates
        return np.array([answered, answered * np.cumsum(1 / rates)])

    def before(index: int, values: Floats) -> Floats:
        window, later = _windows(opening, index)
        servers, count = later.interval.servers, values.shape[1]
        first_place = (np.arange(count) == 0) * servers * later.interval.service_rate
        answered = _looking_ahead(later, servers, first_place)
        equations = Equations(answered, answered._replace(feed=np.ones(count), source=0))
        start, _ = equations.advance(list(values[:, ::-1]), later.interval.length)
        places = np.arange(1.0, window.top - window.interval.servers + 1) - opening.moved(index)
        return np.array([_at(start[0][::-1], places, 1), _at(start[1][::-1], places, 0)])

    ends = opening.backward(at_closing, before)
    answered, waited = np.array(list(map(_answers, opening.courses, ends))).T
    return answered, waited


def _answers(course: Course, ends: Floats) -> tuple[float, float]:
    window, interval = course.window, course.window.interval
    if not ends.size:
        return 0, 0
    waiting = window.arrivals(interval.servers)
    ages = waiting._replace(feed=np.ones(ends.shape[1]), source=1, offset=0)
    equations = Equations(window.population(), waiting, ages)
    (_, left, aged), (_, *totals) = equations.advance([course.start], interval.length)
    answered, waited = (interval.servers * interval.service_rate * total[0] for total in totals)
    return answered + left @ ends[0], waited + aged @ ends[0] + left @ ends[1]


def _windows(opening: Opening, index: int) -> tuple[Window, Window]:
    courses = opening.courses
    return courses[index].window, courses[(index + 1) % len(courses)].window


def _looking_ahead(window: Window, above: int, gain: Floats) -> Block:
    """The backward equation, with the positions from the top down."""
    rates = window.interval.departures(np.arange(window.top, above - 1.0, -1))
    return Block(rates[: len(gain)], rates[1:], gain[::-1])


def _at(values: Floats, numbers: Floats, below: float) -> Floats:
    """`values` are numbered from 1. Hardly anybody is beyond their end."""
    return np.append(below, values).take(numbers.astype(np.intp), mode="clip")


class Deadline:
    """The share of each interval's arrivals who wait, and are answered within a time."""

    def __init__(self, opening: Opening, within: float) -> None:
        self._opening, self._within = opening, within
        self._windows = [course.window for course in opening.courses]
        self._queue = cache(self._queue_equations)

    def shares(self) -> Floats:
        return np.array([self._share(index) for index in range(len(self._windows))])

    def _share(self, index: int) -> float:
        course, window = self._opening.courses[index], self._windows[index]
        servers, length = window.interval.servers, window.interval.length
        before = window.positions(servers) - 1
        admitted = window.interval.admitted(before) * (before >= window.low)
        states = np.maximum(before - window.low, 0).astype(np.intp)
        if not self._within or course.mean[states] @ admitted < ERROR:
            return 0
        equations, chances, now, total = Equations(window.population()), course.start, 0.0, 0.0
        # The deadline of whoever arrives at `turn` falls on a change of interval.
        turn = length - self._within % length
        pieces = [(0.0, turn), (turn, length)]
        if self._within < length:  # until then every arrival's prospects are the same
            (chances,), (times,) = equations.advance([chances], turn)
            total, now = self._answered(index, times[states] * admitted, math.inf), turn
            del pieces[0]
        for first, last in pieces:
            for time, weight in _nodes(first, last, equations.pace):
                (chances,), _ = equations.advance([chances], time - now)
                total += weight * self._answered(index, chances[states] * admitted, length - time)
                now = time
        return total / length

    def _answered(self, index: int, waiting: Floats, remaining: float) -> float:
        """Of those `waiting` at each place, when their interval has `remaining` time to run."""
        answered, left = 0.0, self._within
        while waiting.sum() > ERROR:
            interval, following = self._windows[index].interval, self._opening.after(index)
            time = left if following is None else min(left, remaining)
            (waiting,), (times,) = self._queue(index).advance([waiting], time)
            answered += interval.servers * interval.service_rate * times[0]
            if following is None or (left := left - time) <= 0:
                break
            moved, later = self._opening.moved(index), self._windows[following]
            answered += waiting[: max(moved, 0)].sum()
            places = np.arange(1.0, later.top - later.interval.servers + 1) + moved
            waiting, index, remaining = (
                _at(np.append(waiting, 0), places, 0),
                following,
                interval.length,
            )
        return answered

    def _queue_equations(self, index: int) -> Equations:
        window = self._windows[index]
        return Equations(window.moving(window.interval.servers))


def _nodes(first: float, last: float, pace: float) -> list[tuple[float, float]]:
    """Gauss-Legendre. A queue changes markedly in about the square root of its events."""
    if last <= first:
        return []
    points, weights = _legendre(min(_MOST_NODES, 4 + int(math.sqrt(pace * (last - first)))))
    half = (last - first) / 2
    return list(zip((first + half * (points + 1)).tolist(), (half * weights).tolist(), strict=True))


@cache
def _legendre(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)
