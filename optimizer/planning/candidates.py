"""Every shift that the rules allow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..clock import DAY
from .problem import Problem
from .rules import ShiftRule
from .timeline import Indices, Opening, Timeline


@dataclass(frozen=True)
class Candidate:
    rule: ShiftRule
    length: int
    rows: Indices  # the intervals that it spans, in order
    cost: float


def candidates(problem: Problem) -> list[Candidate]:
    timeline = problem.timeline
    return [
        Candidate(rule, length, rows, rule.hourly(length) * length / 3600)
        for opening in timeline.openings
        for rule in problem.shifts
        for length in rule.lengths
        for rows in spans(timeline, opening, rule, length)
    ]


def spans(timeline: Timeline, opening: Opening, rule: ShiftRule, length: int) -> Iterator[Indices]:
    """The intervals of each shift of this rule and length that lies inside the opening."""
    size, open_for = length // timeline.interval, len(opening.rows)
    if size > open_for:
        return
    rows = np.tile(opening.rows, 2) if opening.cyclic else opening.rows
    wall = timeline.wall[opening.rows]
    allowed = np.ones(open_for, dtype=bool)
    if rule.starts is not None:
        allowed &= np.isin(wall % DAY, rule.starts)
    if rule.start_every is not None:
        allowed &= (wall - wall[0]) % DAY % rule.start_every == 0
    for first in np.flatnonzero(allowed[: len(rows) - size + 1]):
        yield rows[first : first + size]
