"""The seats that a whole schedule needs."""

import math
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np

from queueplan.models.seat_range import with_seats

from ..sizing.measures import PAPER_MEASURES, Gauge
from .outlook import headline_gauges
from .problem import Problem, Staff
from .verdict import Verdict, judge

MOST_SEATS = 5000
_STANDING = Gauge("p_standing")
_NEVER_FULL = 1e-8


@dataclass
class SeatSearch:
    """Tries every small number, and then ever longer steps, until the seats are never full.

    It looks between two numbers wherever any target's result differs between them.
    """

    problem: Problem
    servers: Staff
    total: float = math.inf  # seats and standing room together
    verdicts: dict[int, Verdict] = field(default_factory=dict)

    def seated(self, seats: int) -> Problem:
        demand = self.problem.demand
        assert demand is not None
        queue = with_seats(demand.queue, seats, self.total)
        return replace(self.problem, demand=replace(demand, queue=queue))

    def feasible(self) -> list[tuple[int, int | None]]:
        """The ranges that pass, in order. None is an upper end that is never reached."""
        seats, most = 0, int(min(self.total, MOST_SEATS))
        while self._ever_full(seats) and seats < most:
            seats = min(most, seats + 1 + seats // 8)
        while between := [
            (low + high) // 2
            for low, high in pairwise(sorted(self.verdicts))
            if high - low > 1 and self._results(low) != self._results(high)
        ]:
            for middle in between:
                self._verdict(middle)
        last = None if self.total == math.inf else int(self.total)
        tried = groupby(sorted(self.verdicts), lambda each: self.verdicts[each].holds)
        runs = [list(run) for holds, run in tried if holds]
        return [(run[0], last if run[-1] == seats else run[-1]) for run in runs]

    def _ever_full(self, seats: int) -> bool:
        service = self._verdict(seats).service
        return service is not None and bool(np.max(service.values[_STANDING]) > _NEVER_FULL)

    def _results(self, seats: int) -> list[bool]:
        verdict = self._verdict(seats)
        return [verdict.holds, *(bool(score.met.all()) for score in verdict.scores)]

    def _verdict(self, seats: int) -> Verdict:
        if seats not in self.verdicts:
            assert self.problem.demand is not None
            gauges = [*headline_gauges(self.problem.demand), _STANDING, *map(Gauge, PAPER_MEASURES)]
            self.verdicts[seats] = judge(self.seated(seats), self.servers, 0 * self.servers, gauges)
        return self.verdicts[seats]
