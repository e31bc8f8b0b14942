"""A list of shifts, with its staffing and its cost worked out independently of any solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.caching import cached_property

from ..service.capacity import Counts
from .horizon import Horizon, Indices
from .problem import Problem
from .rules import Break, ShiftRule


@dataclass(frozen=True)
class Assignment:
    """People who work the same shift and take their breaks together."""

    rule: ShiftRule
    start: int
    length: int
    breaks: tuple[int, ...]  # when each of the rule's breaks starts, after the shift does
    people: int

    @property
    def paid_hours(self) -> float:
        """The paid hours of all these people together."""
        return self.people * self.rule.paid_hours(self.length)

    def pauses(self) -> Iterator[tuple[int, Break]]:
        """Yield each break with the moment at which it starts."""
        return zip((self.start + after for after in self.breaks), self.rule.breaks, strict=True)


@dataclass(frozen=True)
class Schedule:
    """The shifts that are worked in a problem's horizon. They need not keep its rules."""

    problem: Problem
    assignments: Sequence[Assignment]

    @cached_property
    def on_shift(self) -> Counts:
        """The people at work in each interval, including those on a break."""
        people = np.zeros(len(self.problem.horizon), dtype=np.int64)
        for assignment in self.assignments:
            people[self._rows(assignment.start, assignment.length)] += assignment.people
        return people

    @cached_property
    def on_duty(self) -> Counts:
        """The people at work in each interval who are not on a break."""
        people = self.on_shift.copy()
        for assignment in self.assignments:
            for start, pause in assignment.pauses():
                people[self._rows(start, pause.length)] -= assignment.people
        return people

    @property
    def servers(self) -> Counts:
        """The servers in each interval: the people on duty, less shrinkage."""
        return self.problem.shrinkage.servers(self.on_duty)

    @cached_property
    def costs(self) -> list[float]:
        """The wages of each assignment."""
        return [self._cost(assignment) for assignment in self.assignments]

    @property
    def wages(self) -> float:
        """The wages of the whole schedule, with premiums."""
        return round(sum(self.costs), 6)

    @property
    def paid_hours(self) -> float:
        """The paid hours of the whole schedule."""
        return sum((assignment.paid_hours for assignment in self.assignments), 0.0)

    @cached_property
    def first_rows(self) -> Indices:
        """The interval in which each assignment starts."""
        starts = self.problem.horizon.starts
        return np.searchsorted(starts[:-1], [assignment.start for assignment in self.assignments])

    def take(self, rows: Indices) -> "Schedule":
        """Return the shifts that start in these intervals, as a schedule for those alone."""
        inside = np.flatnonzero(np.isin(self.first_rows, rows)).tolist()
        return Schedule(self.problem.take(rows), [self.assignments[index] for index in inside])

    def without_one(self, number: int) -> "Schedule":
        """Return the schedule with one person fewer in one of its assignments."""
        assignments = list(self.assignments)
        assignments[number] = replace(assignments[number], people=assignments[number].people - 1)
        return Schedule(
            self.problem, [assignment for assignment in assignments if assignment.people]
        )

    def _cost(self, assignment: Assignment) -> float:
        if assignment.rule.final:
            return round(assignment.people * (assignment.rule.cost or 0), 6)
        unpaid = (
            self._hours(at, pause.length) for at, pause in assignment.pauses() if not pause.paid
        )
        hours = self._hours(assignment.start, assignment.length) - sum(unpaid)
        hours *= 1 - assignment.rule.untimed_unpaid / assignment.length
        return round(assignment.people * assignment.rule.hourly(assignment.length) * hours, 6)

    def _hours(self, start: int, length: int) -> float:
        """Return the hours of a span, weighted by premiums. Closed time is at the plain wage."""
        extra = (self.problem.pay_factor[self._rows(start, length)] - 1).sum()
        return (length + float(extra) * self.problem.horizon.interval) / 3600

    def _rows(self, start: int, length: int) -> Indices:
        return rows_of(self.problem.horizon, start, length)


def rows_of(horizon: Horizon, start: int, length: int) -> Indices:
    """Return the open intervals that lie in a span of time, which may wrap round a cycle."""
    if (known := horizon.known_spans.get((start, length))) is not None:
        return known
    moments = start + np.arange(0, length, horizon.interval)
    if horizon.period:
        moments = horizon.starts[0] + (moments - horizon.starts[0]) % horizon.period
    rows = np.minimum(np.searchsorted(horizon.starts, moments), len(horizon) - 1)
    inside: Indices = rows[horizon.starts[rows] == moments]
    inside.flags.writeable = False
    horizon.known_spans[start, length] = inside
    return inside
