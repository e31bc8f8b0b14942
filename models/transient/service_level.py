"""The share of each interval's arrivals who wait, and are answered within a time.

A deadline may fall in a later interval, with other staff. So arrivals are taken at the nodes of a
quadrature, and each is followed through the queue until its time is up.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, inner
from ..queue import Floats
from .forward import ERROR, Course, Opening
from .uniformization import INTEGRAL, NOW, Equations, refuse_too_large, sweep

_MAX_NODES = 100
# The columns of a route, which has a row for each interval.
_PLACES, _OPEN_PLACES, _FIRST_STATE, _SERVING, _FOLLOWING, _MOVED = range(6)

Compiled = tuple[NDArray[Any], Floats, Floats, float]  # the arguments of `sweep`, but for the time


def answered_within(opening: Opening, thresholds: Floats) -> Floats:
    windows = [course.window for course in opening.courses]
    queues = Equations(*(window.moving(window.interval.servers) for window in windows))
    route = np.array([_stop(opening, index) for index in range(len(windows))], dtype=float)
    length, waiting = windows[0].interval.length, _compiled(queues, queues.work())
    shares = np.zeros(len(windows))
    if not (thresholds.any() and route[:, _SERVING].any()):
        return shares
    for index, (course, within) in enumerate(
        zip(opening.courses, thresholds.tolist(), strict=True)
    ):
        if within and _anybody_waits(course):
            longest = within if opening.after(index) is None else min(within, length)
            refuse_too_large(queues.pace * longest, int(route[index, _PLACES]))
            people = Equations(course.window.population)
            present = _compiled(people, people.work([course.start]))
            nodes = _arrivals(length, within, people.pace)
            shares[index] = _summed(present, waiting, route, index, nodes, length, within) / length
    return shares


def _stop(opening: Opening, index: int) -> tuple[float, ...]:
    window, following = opening.courses[index].window, opening.after(index)
    servers = window.interval.servers
    places = max(0, window.top - servers)
    return (
        places,
        min(places, window.interval.line.places),
        servers - window.low,
        servers * window.interval.service_rate,
        -1 if following is None else following,
        opening.moved(index),
    )


def _anybody_waits(course: Course) -> bool:
    first = max(0, course.window.interval.servers - course.window.low)
    return bool(course.mean[first:].sum() >= ERROR)


def _compiled(equations: Equations, work: Floats) -> Compiled:
    return equations.layout, equations.shares, work, equations.pace


def _arrivals(length: float, within: float, pace: float) -> Floats:
    """Times and weights. A weight of 0 stands for everybody until then, who all fare alike."""
    # The deadline of whoever arrives at `turn` falls on a change of interval.
    turn = length - within % length
    early = np.array([[turn], [0]]) if within < length else _nodes(0, turn, pace)
    return np.concatenate([early, _nodes(turn, length, pace)], axis=1)


def _nodes(first: float, last: float, pace: float) -> Floats:
    """Gauss-Legendre. A queue changes markedly in about the square root of its events."""
    if last <= first:
        return np.zeros((2, 0))
    nodes = (last - first) * _legendre(min(_MAX_NODES, 4 + int(math.sqrt(pace * (last - first)))))
    nodes[0] += first
    return nodes


@cache
def _legendre(count: int) -> Floats:
    """From 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return np.array([points + 1, weights]) / 2


@compiled
def _summed(
    present: Compiled,
    waiting: Compiled,
    route: Floats,
    index: int,
    nodes: Floats,
    length: float,
    within: float,
) -> float:
    """The chance to wait and be answered in time, integrated over an interval's arrival times."""
    layout, shares, chances, pace = present
    first_place, queue = waiting[0][index, 0], waiting[2][NOW]
    total, now = 0.0, 0.0
    for node in range(nodes.shape[1]):
        time, weight = nodes[0, node], nodes[1, node]
        sweep(layout, shares, chances, pace, time - now)
        for place in range(waiting[0][index, 1]):
            state, found = int(route[index, _FIRST_STATE]) + place, 0.0
            if state >= 0 and place < route[index, _OPEN_PLACES]:
                found = chances[NOW if weight else INTEGRAL, layout[0, 0] + state]
            queue[first_place + place] = found
        remaining = length - time if weight else math.inf
        answered = _followed(waiting, route, index, remaining, length, within)
        total, now = total + answered * (weight or 1.0), time
    return total


@inner
def _followed(
    waiting: Compiled, route: Floats, index: int, remaining: float, length: float, left: float
) -> float:
    """Those in the queue of an interval that has `remaining` time to run, answered in `left`."""
    layout, shares, work, pace = waiting
    answered = 0.0
    while True:
        following = int(route[index, _FOLLOWING])
        time = min(left, length if following < 0 else remaining)
        sweep(layout[index : index + 1], shares, work, pace, time)
        if route[index, _PLACES]:
            answered += route[index, _SERVING] * work[INTEGRAL, layout[index, 0]]
        left -= time
        if left <= 0 or (following < 0 and not route[index, _SERVING]):
            return answered
        # After closing the last staff stay on, until the deadline or until the queue is empty.
        following = index if following < 0 else following
        at_once, still_waiting = _handed_on(layout, work, route, index, following)
        answered, index, remaining = answered + at_once, following, length
        if still_waiting <= ERROR:
            return answered


@inner
def _handed_on(
    layout: NDArray[Any], work: Floats, route: Floats, index: int, following: int
) -> tuple[float, float]:
    """Moves the queue into the next interval's. Returns those answered by that, and the rest."""
    places, moved = int(route[index, _PLACES]), int(route[index, _MOVED])
    first, at_once, still_waiting = layout[index, 0], 0.0, 0.0
    for place in range(min(moved, places)):
        at_once += work[NOW, first + place]
    # Where an interval follows itself nobody moves, so no place is overwritten before it is read.
    for place in range(layout[following, 1]):
        kept = 0 <= place + moved < places and place < route[following, _PLACES]
        chance = work[NOW, first + place + moved] if kept else 0.0
        work[NOW, layout[following, 0] + place] = chance
        still_waiting += chance
    return at_once, still_waiting
