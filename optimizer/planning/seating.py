"""Finds the numbers of seats with which a whole schedule meets its targets."""

import math
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np

from queueplan.models.stationary.seat_bounds import with_seats

from ..service.measures import PAPER_MEASURES, Measure
from .assessment import Assessment, assess
from .problem import Problem, Staff
from .weather import in_each_weather, worst_of

MAX_SEATS = 5000
STANDING = Measure("p_standing")
_NEVER_FULL = 1e-8
_STEPS_UP = 3
_NO_DOUBT = 5.0  # standard errors


def is_ever_full(assessment: Assessment) -> bool:
    """Return whether anybody finds every seat taken. If not, more seats change nothing."""
    performance = assessment.performance
    return performance is not None and bool(np.max(performance.values[STANDING]) > _NEVER_FULL)


@dataclass
class SeatSearch:
    """A grid search over the seats, refined by bisection.

    Service need not be monotone in the seats. So it tries every small number, and then ever longer
    steps until the seats are never full, and bisects wherever any target's result changes.
    """

    problem: Problem
    servers: Staff
    total: float = math.inf  # seats and standing room together
    weather: tuple[float, float] | None = None  # a range of θ for those who stand
    assessments: dict[int, Assessment] = field(default_factory=dict)

    def seated(self, seats: int) -> Problem:
        """Return the problem with this many seats."""
        demand = self.problem.demand
        queue = with_seats(demand.queue, seats, self.total)
        return self.problem.with_demand(queue=queue)

    def of(self, problem: Problem) -> "SeatSearch":
        """Return a fresh search of another problem, with the same servers, room and weather."""
        return SeatSearch(problem, self.servers, self.total, self.weather)

    def by_weather(self, seats: int, measures: list[Measure] | None = None) -> list[Assessment]:
        """Return the service with this many seats in each weather, the most patient first."""
        return [
            assess(problem, self.servers, 0 * self.servers, measures)
            for problem in in_each_weather(self.seated(seats), self.weather)
        ]

    def feasible(self) -> list[tuple[int, int | None]]:
        """Return the ranges of seats that meet the targets. An upper end of None is endless."""
        seats, most = 0, int(min(self.total, MAX_SEATS))
        while is_ever_full(self._assessment(seats)) and seats < most:
            seats = min(most, seats + 1 + seats // 8)
        while between := [
            (low + high) // 2
            for low, high in pairwise(sorted(self.assessments))
            if high - low > 1 and self._results(low) != self._results(high)
        ]:
            for middle in between:
                self._assessment(middle)
        last = None if self.total == math.inf else int(self.total)
        tried = groupby(sorted(self.assessments), lambda each: self.assessments[each].holds)
        runs = [list(run) for holds, run in tried if holds]
        return [(run[0], last if run[-1] == seats else run[-1]) for run in runs]

    def fewest(self) -> int | None:
        """Return the fewest seats that meet the targets in steady state, or None if none do.

        A simulation is slow, so it steps from the exact stand-in's answer, and tries the whole
        grid only if that leads nowhere.
        """
        if self.problem.demand.sampling:
            stand_in = self.of(self.problem.with_demand(sampling=None))
            tried = self._from(stand_in.fewest())
            search = self._on_hard_days(stand_in, tried)
            for seats in tried:
                if search._assessment(seats).holds:
                    while seats and search._assessment(seats - 1).holds:
                        seats -= 1
                    return seats
        return next((low for low, _ in self.feasible()), None)

    def _on_hard_days(self, stand_in: "SeatSearch", tried: range) -> "SeatSearch":
        """Return the search for only the days that the stand-in misses with some such seats.

        In steady state the days are independent, unless a target is for the whole horizon.
        """
        if not tried or self.problem.demand.targets["overall"]:
            return self
        days = list(self.problem.horizon.day_rows.values())
        is_hard = np.zeros(len(days), dtype=bool)
        for seats in (max(0, tried[0] - _STEPS_UP), tried[-1]):
            assessment = stand_in._assessment(seats)
            is_hard |= [not assessment.met[rows].all() for rows in days]
            for score in assessment.scores:
                is_hard |= ~score.met if score.scope == "day" else False
        if not is_hard.any():
            return self
        rows = np.concatenate([days[at] for at in np.flatnonzero(is_hard)])
        return SeatSearch(self.problem.take(rows), self.servers[rows], self.total, self.weather)

    def _from(self, guess: int | None) -> range:
        """Return the guess and the next few numbers of seats that there is room for."""
        if guess is None:
            return range(0)
        return range(guess, int(min(guess + _STEPS_UP, self.total, MAX_SEATS)) + 1)

    def _results(self, seats: int) -> list[bool]:
        assessment = self._assessment(seats)
        return [assessment.holds, *(bool(score.met.all()) for score in assessment.scores)]

    def _assessment(self, seats: int) -> Assessment:
        if seats not in self.assessments:
            measures = [
                *self.problem.demand.headline_measures,
                STANDING,
                *map(Measure, PAPER_MEASURES),
            ]
            self.assessments[seats] = self._clear_verdict(seats, measures) or worst_of(
                self.by_weather(seats, measures)
            )
        return self.assessments[seats]

    def _clear_verdict(self, seats: int, measures: list[Measure]) -> Assessment | None:
        """Return a short simulation's assessment, if it leaves no doubt about the targets.

        One value that is far off settles a miss, however near to their limits the others are.
        """
        sampling = self.problem.demand.sampling
        if not sampling or sampling == sampling.brief():
            return None
        brief = self.of(self.problem.with_demand(sampling=sampling.brief()))
        found = worst_of(brief.by_weather(seats, measures))
        verdicts = {
            all(replace(score, margin=margin).met.all() for score in found.scores)
            for margin in (-_NO_DOUBT, _NO_DOUBT)
        }
        return found if len(verdicts) == 1 else None
