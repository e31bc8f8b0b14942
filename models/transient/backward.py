"""What becomes of each interval's arrivals, who may still be there when the staff change.

Within their own interval they are followed forward. For those left at its end, a backward equation
gives the outcome from each position.
"""

import numpy as np

from ..queue import Floats
from .forward import Course, Opening, Window
from .uniformization import Block, Equations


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
    equations = Equations(window.population, waiting, ages)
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
