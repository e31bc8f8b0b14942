"""A list of shifts, and what follows from it with no help from the solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..sizing.shrinkage import Counts
from .rules import ShiftRule
from .timeline import Indices, Timeline


@dataclass(frozen=True)
class Crew:
    """People who work the same shift."""

    rule: ShiftRule
    start: int
    length: int
    people: int

    @property
    def paid_hours(self) -> float:
        return self.people * self.length / 3600

    @property
    def cost(self) -> float:
        return self.rule.hourly(self.length) * self.paid_hours


def rows_of(timeline: Timeline, start: int, length: int) -> Indices:
    """The open intervals that lie in a stretch of time."""
    moments = start + np.arange(0, length, timeline.interval)
    if timeline.period:
        moments = timeline.starts[0] + (moments - timeline.starts[0]) % timeline.period
    rows = np.minimum(np.searchsorted(timeline.starts, moments), len(timeline) - 1)
    inside: Indices = rows[timeline.starts[rows] == moments]
    return inside


def on_duty(timeline: Timeline, crews: Sequence[Crew]) -> Counts:
    people = np.zeros(len(timeline), dtype=np.int64)
    for crew in crews:
        people[rows_of(timeline, crew.start, crew.length)] += crew.people
    return people
