"""Cutting planes that keep the queue at closing within `max_after_closing`.

The work left at closing is convex in the servers, and close to linear once there is a backlog. Each
plan that overruns the limit gives one cut, so a search that never overruns it pays nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queueplan.models.queue import Floats

from ..sizing.goals import Mask
from ..sizing.shrinkage import Counts
from .aim import Account, Curve
from .choices import Choices
from .problem import Problem
from .service import service_of, until_closing
from .timeline import Indices, Timeline
from .verdict import Verdict

_GROWTH = 1.4  # from one block of intervals to the one before it
_FAINT = 0.01  # an interval that does less than this share of the most useful one is left out


class ClosingCuts:
    """The cuts that one search has found so far."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        self._cuts: dict[bytes, Account] = {}

    def __bool__(self) -> bool:
        return bool(self._cuts)

    def add(self, servers: Counts, verdict: Verdict) -> None:
        """Add a cut for each closing that these servers overrun, unless nobody can work then."""
        problem, staffed = self._choices.problem, self._choices.coverable
        for rows in overrun_openings(problem, servers, verdict.overrun & staffed):
            key = rows.tobytes() + servers[rows].tobytes()
            if key not in self._cuts and (cut := _cut(self._choices, servers, rows)):
                self._cuts[key] = cut

    def accounts(self, margin: float) -> list[Account]:
        """Return the cuts, each with `margin` servers in hand."""
        return [replace(cut, most=cut.most - margin) for cut in self._cuts.values()]


def overrun_openings(problem: Problem, servers: Counts, overrun: Mask) -> Iterator[Indices]:
    """Yield the intervals of each opening whose closing interval is marked in `overrun`."""
    assert problem.demand is not None
    for opening in problem.timeline.openings:
        if overrun[opening.rows].any():
            yield until_closing(problem.demand, opening, servers)


def _cut(choices: Choices, servers: Counts, rows: Indices) -> Account | None:
    """Return the tangent to the excess work, by finite differences over blocks of intervals."""
    problem, own = choices.problem, servers[rows]
    excess = _excess_work(problem, rows, own)
    if math.isinf(excess):
        return None
    gains: Floats = np.zeros(len(rows))
    for block in _blocks(np.flatnonzero(choices.coverable[rows])):
        more = own + np.isin(np.arange(len(rows)), block)
        gains[block] = (excess - _excess_work(problem, rows, more)) / len(block)
    if (unit := gains.max()) <= 0:
        return None
    # Beyond this many more servers in one interval, the tangent is no guide.
    reach = min(math.ceil(excess / unit) + 3, 2 * int(own.max()) + 10)
    curves = [
        Curve(row, 0, gain / unit * np.arange(count, -reach - 1.0, -1))
        for row, count, gain in zip(rows.tolist(), own.tolist(), gains.tolist(), strict=True)
        if gain > _FAINT * unit
    ]
    cut = Account(curves)
    return replace(cut, most=-min(excess / unit, -0.8 * cut.least_excess))


def _blocks(places: Indices) -> Iterator[Indices]:
    """Yield ever longer runs back from closing, so that a long opening takes few evaluations."""
    end, size = len(places), 1.0
    while end > 0:
        yield places[max(0, end - int(size)) : end]
        end, size = end - int(size), size * _GROWTH


def _excess_work(problem: Problem, rows: Indices, servers: Counts) -> float:
    """Return the closing staff's seconds beyond the limit, for the opening that has these rows."""
    assert problem.demand is not None
    demand, interval = problem.demand.take(rows), problem.timeline.interval
    alone = Timeline(problem.timeline.clock, interval, interval * np.arange(len(rows)))
    clearing = service_of(demand, alone, servers, []).clearing[-1]
    return float((clearing - demand.max_after_closing) * max(servers[-1], 1))
