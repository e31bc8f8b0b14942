"""A list of shifts, and what follows from it with no help from the solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..sizing.shrinkage import Counts
from .problem import Problem
from .rules import Break, ShiftRule
from .timeline import Indices, Timeline


@dataclass(frozen=True)
class Crew:
    """People who work the same shift and take their breaks together."""

    rule: ShiftRule
    start: int
    length: int
    breaks: tuple[int, ...]  # when each of the rule's breaks starts, after the shift does
    people: int

    @property
    def paid_hours(self) -> float:
        return self.people * self.rule.paid_hours(self.length)

    def pauses(self) -> Iterator[tuple[int, Break]]:
        """Each break with the moment at which it starts."""
        return zip((self.start + after for after in self.breaks), self.rule.breaks, strict=True)


@dataclass(frozen=True)
class Schedule:
    problem: Problem
    crews: Sequence[Crew]

    @cached_property
    def on_shift(self) -> Counts:
        people = np.zeros(len(self.problem.timeline), dtype=np.int64)
        for crew in self.crews:
            people[self._rows(crew.start, crew.length)] += crew.people
        return people

    @cached_property
    def on_duty(self) -> Counts:
        people = self.on_shift.copy()
        for crew in self.crews:
            for start, pause in crew.pauses():
                people[self._rows(start, pause.length)] -= crew.people
        return people

    @property
    def servers(self) -> Counts:
        return self.problem.shrinkage.servers(self.on_duty)

    @cached_property
    def costs(self) -> list[float]:
        """Of each crew."""
        return [self._cost(crew) for crew in self.crews]

    @property
    def wages(self) -> float:
        return round(sum(self.costs), 6)

    @property
    def paid_hours(self) -> float:
        return sum((crew.paid_hours for crew in self.crews), 0.0)

    @cached_property
    def first_rows(self) -> Indices:
        """The interval in which each crew starts."""
        starts = self.problem.timeline.starts
        return np.searchsorted(starts[:-1], [crew.start for crew in self.crews])

    def without_one(self, number: int) -> "Schedule":
        """With one person fewer in a crew."""
        crews = list(self.crews)
        crews[number] = replace(crews[number], people=crews[number].people - 1)
        return Schedule(self.problem, [crew for crew in crews if crew.people])

    def _cost(self, crew: Crew) -> float:
        if crew.rule.final:
            return round(crew.people * (crew.rule.cost or 0), 6)
        unpaid = (self._hours(at, pause.length) for at, pause in crew.pauses() if not pause.paid)
        hours = self._hours(crew.start, crew.length) - sum(unpaid)
        return round(crew.people * crew.rule.hourly(crew.length) * hours, 6)

    def _hours(self, start: int, length: int) -> float:
        """Weighted by premiums. A given shift may run on while closed, at its plain wage."""
        extra = (self.problem.pay_factor[self._rows(start, length)] - 1).sum()
        return (length + float(extra) * self.problem.timeline.interval) / 3600

    def _rows(self, start: int, length: int) -> Indices:
        return rows_of(self.problem.timeline, start, length)


def rows_of(timeline: Timeline, start: int, length: int) -> Indices:
    """The open intervals that lie in a stretch of time."""
    moments = start + np.arange(0, length, timeline.interval)
    if timeline.period:
        moments = timeline.starts[0] + (moments - timeline.starts[0]) % timeline.period
    rows = np.minimum(np.searchsorted(timeline.starts, moments), len(timeline) - 1)
    inside: Indices = rows[timeline.starts[rows] == moments]
    return inside
