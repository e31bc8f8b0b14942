"""Cutting planes that keep the queue at closing within `max_after_closing`.

The work left at closing is convex in the servers, and close to linear once there is a backlog. Each
plan that overruns the limit gives one cut, so a search that never overruns it pays nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ...service.targets import Mask
from ..assessment import Assessment, cautious_clearing
from ..evaluation import evaluate_staffing, exact_stand_in, until_closing
from ..horizon import Horizon, Indices
from ..problem import Problem
from ..search.coverage import PiecewiseLinear, SeparableConstraint

_GROWTH = 1.4  # from one block of intervals to the one before it
_MIN_EFFECT = 0.01  # an interval that does less than this share of the most useful one is left out


class ClosingCuts:
    """The cuts that one search has found so far."""

    def __init__(self, problem: Problem, coverable: Mask) -> None:
        self._problem, self._coverable = problem, coverable
        self._cuts: dict[bytes, SeparableConstraint] = {}

    def __bool__(self) -> bool:
        return bool(self._cuts)

    def add(self, servers: Counts, assessment: Assessment) -> None:
        """Add a cut for each closing that these servers overrun, unless nobody can work then."""
        problem, coverable = self._problem, self._coverable
        assert assessment.performance
        clearing = cautious_clearing(problem, assessment.performance)
        for rows in overrun_openings(problem, servers, assessment.overrun & coverable):
            key = rows.tobytes() + servers[rows].tobytes()
            if key not in self._cuts and (cut := _cut(problem, coverable, servers, rows, clearing)):
                self._cuts[key] = cut

    def constraints(self, margin: float) -> list[SeparableConstraint]:
        """Return the cuts, each tightened by `margin` servers."""
        return [replace(cut, limit=cut.limit - margin) for cut in self._cuts.values()]


def overrun_openings(problem: Problem, servers: Counts, overrun: Mask) -> Iterator[Indices]:
    """Yield the intervals of each opening whose closing interval is marked in `overrun`."""
    for opening in problem.horizon.openings:
        if overrun[opening.rows].any():
            yield until_closing(problem.demand, opening, servers)


def _cut(
    problem: Problem, coverable: Mask, servers: Counts, rows: Indices, clearing: Floats
) -> SeparableConstraint | None:
    """Return the tangent to the excess work, by finite differences over blocks of intervals.

    Its height is that of the true `clearing` times. Its slopes may be those of an exact stand-in.
    """
    staff = servers[rows]
    excess = float((clearing[rows[-1]] - problem.demand.max_after_closing) * max(staff[-1], 1))
    before = _excess_work(problem, rows, staff)
    if math.isinf(excess) or math.isinf(before):
        return None
    gains: Floats = np.zeros(len(rows))
    for block in _blocks(np.flatnonzero(coverable[rows])):
        more = staff + np.isin(np.arange(len(rows)), block)
        gains[block] = (before - _excess_work(problem, rows, more)) / len(block)
    if (scale := gains.max()) <= 0:
        return None
    # Beyond this many more servers in one interval, the tangent is no guide.
    reach = min(math.ceil(excess / scale) + 3, 2 * int(staff.max()) + 10)
    functions = [
        PiecewiseLinear(row, 0, gain / scale * np.arange(count, -reach - 1.0, -1))
        for row, count, gain in zip(rows.tolist(), staff.tolist(), gains.tolist(), strict=True)
        if gain > _MIN_EFFECT * scale
    ]
    cut = SeparableConstraint("max_after_closing", functions)
    return replace(cut, limit=-min(excess / scale, -0.8 * cut.least_excess))


def _blocks(places: Indices) -> Iterator[Indices]:
    """Yield ever longer runs back from closing, so that a long opening takes few evaluations."""
    end, size = len(places), 1.0
    while end > 0:
        yield places[max(0, end - int(size)) : end]
        end, size = end - int(size), size * _GROWTH


def _excess_work(problem: Problem, rows: Indices, servers: Counts) -> float:
    """Return the closing staff's seconds beyond the limit, for the opening that has these rows."""
    demand, interval = problem.demand.take(rows), problem.horizon.interval
    alone = Horizon(problem.horizon.clock, interval, interval * np.arange(len(rows)))
    clearing = evaluate_staffing(exact_stand_in(demand, alone), alone, servers, []).clearing[-1]
    return float((clearing - demand.max_after_closing) * max(servers[-1], 1))
