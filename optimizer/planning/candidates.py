"""Every shift that the rules allow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, weekday
from .problem import Problem
from .rules import ShiftRule
from .schedule import Crew
from .timeline import Indices, Opening, Timeline


@dataclass(frozen=True)
class Window:
    """Where a break may start, in intervals from the start of its shift."""

    starts: range
    size: int
    paid: bool


@dataclass(frozen=True)
class Candidate:
    rule: ShiftRule
    length: int
    rows: Indices  # the intervals that it spans, in order
    windows: tuple[Window, ...]
    pay: Floats  # for each of those intervals, if all were paid

    def refunds(self, window: Window) -> Floats:
        """What the break takes off the pay, for each start."""
        if window.paid:
            return np.zeros(len(window.starts))
        return np.array([self.pay[start : start + window.size].sum() for start in window.starts])

    def crew(self, timeline: Timeline, breaks: tuple[int, ...], people: int) -> Crew:
        offsets = tuple(start * timeline.interval for start in breaks)
        return Crew(self.rule, int(timeline.starts[self.rows[0]]), self.length, offsets, people)


def candidates(problem: Problem) -> list[Candidate]:
    timeline, found = problem.timeline, []
    for rule in problem.shifts:
        for length in rule.lengths:
            windows = break_windows(rule, length, timeline.interval)
            pay = problem.pay_factor * rule.hourly(length) * timeline.interval / 3600
            found += [
                Candidate(rule, length, rows, windows, pay[rows])
                for opening in timeline.openings
                for rows in spans(timeline, opening, rule, length)
            ]
    return found


def spans(timeline: Timeline, opening: Opening, rule: ShiftRule, length: int) -> Iterator[Indices]:
    """The intervals of each shift of this rule and length that lies inside the opening."""
    size = length // timeline.interval
    if size <= len(opening.rows):
        rows = np.tile(opening.rows, 2) if opening.cyclic else opening.rows
        allowed = may_start(rule, timeline.wall[opening.rows], timeline.opened[opening.rows[0]])
        for first in np.flatnonzero(allowed[: len(rows) - size + 1]):
            yield rows[first : first + size]


def may_start(rule: ShiftRule, wall: Indices, opening: int) -> np.ndarray:
    allowed, time = np.ones(len(wall), dtype=bool), wall % DAY
    if rule.starts is not None:
        allowed &= np.isin(time, rule.starts)
    if rule.start_every is not None:
        allowed &= (wall - opening) % DAY % rule.start_every == 0
    if rule.weekdays is not None:
        allowed &= [weekday(day) in rule.weekdays for day in (wall // DAY).tolist()]
    earliest = rule.earliest_start or 0
    latest = DAY - 1 if rule.latest_start is None else rule.latest_start
    allowed &= (time - earliest) % DAY <= (latest - earliest) % DAY
    return allowed


def break_windows(rule: ShiftRule, length: int, interval: int) -> tuple[Window, ...]:
    """Each narrowed to leave room for the breaks before and after it; perhaps to nothing.

    A break without a window is neither the first nor the last thing in its shift.
    """
    sizes, size = [pause.length // interval for pause in rule.breaks], length // interval
    firsts, free = [], 0
    for pause, taken in zip(rule.breaks, sizes, strict=True):
        firsts.append(max(free, 1 if pause.earliest is None else -(-pause.earliest // interval)))
        free = firsts[-1] + taken
    windows, end = [], size
    for pause, first, taken in zip(rule.breaks[::-1], firsts[::-1], sizes[::-1], strict=True):
        end = min(
            end - taken, size - 1 - taken if pause.latest is None else pause.latest // interval
        )
        windows.append(Window(range(first, end + 1), taken, pause.paid))
    return tuple(windows[::-1])
