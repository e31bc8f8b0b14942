"""The targets that the rest of a day can still affect, and the queue on which they are judged.

The queue is evaluated from its opening, with the staff and volumes of the past, so that the
remaining intervals start from the queue as it stands. Past intervals are not held to their own
targets, but count towards those of the day and of the horizon.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from queueplan.models.caching import cached_property

from ...clock import DAY
from ...planning.assessment import Assessment, TargetScore, assess
from ...planning.evaluation import PlanPerformance
from ...planning.horizon import Indices
from ...planning.problem import Problem, Scope
from ...planning.requirement import stated_servers
from ...planning.service_terms import ServiceTerm, measures_for, service_terms
from ...service.capacity import Counts
from ...service.measures import Measure
from ...service.targets import Target
from .situation import Situation

_RUN_ON = 6 * 3600  # seconds, by which an endless opening is followed beyond the last day


@dataclass(frozen=True, eq=False)
class Goal:
    """A target over some of a window's intervals, and for an overall one the other days too."""

    scope: Scope
    target: Target
    rows: Indices
    other_total: float = 0.0
    other_weight: float = 0.0
    other_error: float = 0.0

    @property
    def term(self) -> ServiceTerm:
        """The target as a sum over intervals."""
        return ServiceTerm(self.scope, self.target)

    @property
    def other_excess(self) -> float:
        """The weighted excess over the target on the other days."""
        return self.target.sign * (self.other_total - self.target.limit * self.other_weight)

    def excess(self, performance: PlanPerformance) -> float:
        """Return the weighted excess over the target, which is 0 or less if it is met."""
        return float(performance.excess(self.target)[self.rows].sum()) + self.other_excess

    def measured(self, performance: PlanPerformance) -> tuple[float, float]:
        """Return the measure's value, and its standard error."""
        measure = self.target.measure
        error = float(np.max(performance.errors(measure, [self.rows])))
        if not self.other_weight:
            return performance.aggregate(measure, self.rows), error
        weight = performance.weights[measure][self.rows].sum()
        total = performance.totals(measure)[self.rows].sum() + self.other_total
        spread = np.hypot(error * weight, self.other_error * self.other_weight)
        whole = weight + self.other_weight
        return float(total / whole), float(spread / whole)


class Window:
    """The part of a horizon that is evaluated for one day, with a cache of its evaluations.

    `rows` are its intervals in the horizon. `days` (those of the calendar days concerned) and
    `remaining` index the window itself. Servers are given for the remaining intervals alone.
    """

    def __init__(self, situation: Situation, *, for_search: bool = False) -> None:
        whole = situation.problem
        if for_search and whole.has_queue:
            whole = replace(whole, requirement=whole.demand.for_search())
        horizon, period = whole.horizon, situation.period
        today = (horizon.starts >= period.opens) & (horizon.starts < period.ends)
        days = np.flatnonzero(np.isin(horizon.days, horizon.days[today]))
        self.rows = _with_warm_up(whole, days)
        self.problem = whole.take(self.rows)
        self.days = self.rows.searchsorted(days)
        self.today = self.rows.searchsorted(np.flatnonzero(today))
        self.remaining = self.rows.searchsorted(situation.remaining)
        self._whole, self._servers = whole, whole.shrinkage.servers(situation.on_duty)
        self._measures = _targeted(whole) if for_search else None
        self._assessments: dict[bytes, Assessment] = {}

    @property
    def planned(self) -> Counts:
        """The servers in the remaining intervals, if nothing is changed."""
        return self._servers[self.rows[self.remaining]]

    def filled(self, servers: Counts) -> Counts:
        """Return the servers in every interval of the window, given the remaining ones."""
        filled = self._servers[self.rows]
        filled[self.remaining] = servers
        return filled

    def assess(self, servers: Counts) -> Assessment:
        """Return the assessment of the whole window."""
        if (key := servers.tobytes()) not in self._assessments:
            least = stated_servers(self.problem)
            self._assessments[key] = assess(
                self.problem, self.filled(servers), least, self._measures
            )
        return self._assessments[key]

    @cached_property
    def goals(self) -> list[Goal]:
        """The scenario's targets, wherever they include a remaining interval."""
        targets, horizon = self.problem.requirement.targets, self.problem.horizon
        days = [horizon.day_rows[day] for day in np.unique(horizon.days[self.remaining]).tolist()]
        return [
            *(
                Goal("interval", t, row)
                for t in targets["interval"]
                for row in self.remaining[:, None]
            ),
            *(Goal("day", target, rows) for target in targets["day"] for rows in days),
            *self._overall_goals(targets["overall"]),
        ]

    def judge(self, servers: Counts, goals: Sequence[Goal]) -> Assessment:
        """Return the assessment of the remaining intervals, with scores for these goals alone."""
        whole, rows = self.assess(servers), self.remaining
        met = (servers >= stated_servers(self.problem)[rows]) & ~whole.overrun[rows]
        scores = []
        if performance := whole.performance:
            met &= performance.stable[rows]
            for (scope, target), group in groupby(goals, lambda goal: (goal.scope, goal.target)):
                alike = list(group)
                values, errors = np.array([goal.measured(performance) for goal in alike]).T
                sampling = self.problem.demand.sampling
                margin = sampling.margin_for(len(alike)) if sampling else 0.0
                scores.append(TargetScore(scope, target, values, errors, margin))
                if scope == "interval":
                    met[[goal.rows[0] - rows[0] for goal in alike]] &= scores[-1].met
        return Assessment(None, scores, met, whole.losses[rows], whole.overrun[rows])

    def _overall_goals(self, targets: Sequence[Target]) -> Iterator[Goal]:
        """Yield the overall targets, with the other days taken to go as planned."""
        whole = self._whole
        others = np.setdiff1d(np.arange(len(whole.horizon)), self.rows[self.days])
        if not (targets and others.size):
            yield from (Goal("overall", target, self.days) for target in targets)
            return
        performance = assess(whole, self._servers, self._servers, _targeted(whole)).performance
        assert performance
        for target in targets:
            total = performance.totals(target.measure)[others].sum()
            weight = performance.weights[target.measure][others].sum()
            error = np.max(performance.errors(target.measure, [others]))
            yield Goal("overall", target, self.days, float(total), float(weight), float(error))


def _targeted(problem: Problem) -> list[Measure] | None:
    if not problem.has_queue:
        return None
    return measures_for(problem.demand, service_terms(problem.demand))


def _with_warm_up(problem: Problem, days: Indices) -> Indices:
    """Return these intervals with those that share their queue, up to a day before them."""
    horizon = problem.horizon
    if not problem.requirement.carry_over:
        return days
    linked = np.concatenate([o.rows for o in horizon.openings if np.isin(o.rows, days).any()])
    first, last = horizon.starts[days[0]] - DAY, horizon.starts[days[-1]] + _RUN_ON
    elapsed = horizon.starts[linked] - first
    if horizon.period:
        elapsed %= horizon.period
    return np.sort(linked[(elapsed >= 0) & (elapsed <= last - first)])
