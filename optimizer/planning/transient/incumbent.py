"""The best plan so far under carry-over, judged by evaluating or simulating the queue."""

import logging
import math
from dataclasses import replace

import numpy as np

from queueplan.models.stopwatch import WORKING_TIME

from ...service.capacity import Counts
from ..assessment import Assessment, assess
from ..requirement import minimum_servers, period_by_period_servers
from ..rule_check import broken_rules
from ..schedule import Schedule
from ..search.context import SearchContext
from ..search.coverage import CoverageModel, SeparableConstraint
from ..service_terms import measures_for, service_terms
from ..shift_set import ShiftSet
from .closing_cuts import ClosingCuts
from .finite_differences import FiniteDifferences, finite_differences
from .linearization import LinearizationPoint, linearize

_log = logging.getLogger(__name__)

_HOPELESS = -1.5  # standard errors of a brief run, beyond which a long one would hardly pass
_FIXED_WORK = 100  # the Erlangs that would take as long to evaluate as an empty interval does


class Incumbent:
    """Keeps the cheapest schedule that truly meets the targets, and linearizes the queue.

    Both need evaluations of the queue, which are the dearest part of the search, so they share one
    cache here. `schedule` is None and `cost` is inf until a feasible schedule has been offered.

    `relaxed_cost` is the optimum of the latest LP relaxation. It estimates the least cost, and is
    no bound, as the linearization is not exact. `work` is that of one evaluation, in Erlangs times
    intervals.
    """

    def __init__(self, shift_set: ShiftSet, context: SearchContext) -> None:
        problem = replace(shift_set.problem, requirement=shift_set.problem.demand.for_search())
        self._problem = problem
        self.shift_set, self.demand, self._context = shift_set, problem.demand, context
        self.stationary_servers = period_by_period_servers(problem) * shift_set.coverable
        self.min_servers = minimum_servers(problem) * shift_set.coverable
        self.closing_cuts = ClosingCuts(problem, shift_set.coverable)
        self.schedule: Schedule | None = None
        self.cost = math.inf
        self.relaxed_cost = -math.inf
        nodes = len(self.demand.forecast_error.factors)
        self.work = float((self.demand.load + _FIXED_WORK).sum()) * nodes
        self.last_offered: Schedule | None = None
        self._measures = measures_for(self.demand, service_terms(self.demand))
        self._assessments: dict[bytes, Assessment] = {}
        self._differences: FiniteDifferences | None = None
        self._seconds_to_evaluate = math.inf

    def offer(self, schedule: Schedule) -> bool:
        """Return whether a schedule is feasible, and keep it if it is also the cheapest so far.

        Intervals that no shift can cover are not held against it.
        """
        assessment, self.last_offered = self.assess(schedule.servers), schedule
        is_feasible = (
            all(score.met.all() for score in assessment.scores if score.scope != "interval")
            and bool(assessment.met[self.shift_set.coverable].all())
            and not broken_rules(schedule)
        )
        if is_feasible and (cost := schedule.wages + assessment.losses.sum()) < self.cost:
            self.schedule, self.cost = schedule, float(cost)
            self._context.report(self.cost)
            _log.info("  new incumbent, evaluated with carry-over: cost %.2f", cost)
        return is_feasible

    @property
    def is_cheap(self) -> bool:
        """Whether evaluations are quick enough, in all subproblems together, to use freely."""
        params = self._context.params
        return self.work * params.subproblems <= params.cheap_work * params.effort

    def is_within(self, gap: float) -> bool:
        """Return whether there is a plan within this relative gap of `relaxed_cost`."""
        return self.schedule is not None and self.cost - self.relaxed_cost <= gap * self.cost

    def assess(self, servers: Counts) -> Assessment:
        """Return the true assessment of these servers, from the cache if it is there."""
        problem = self._problem
        if not self._assessments:  # load the compiled loops before anything is timed
            first = replace(problem, requirement=self.demand.brief()).take(np.arange(1))
            assess(first, servers[:1], self.min_servers[:1], self._measures)
        if (key := servers.tobytes()) not in self._assessments:
            began = WORKING_TIME.seconds()
            self._assessments[key] = assess(problem, servers, self.min_servers, self._measures)
            self._reserve_time_for_report(WORKING_TIME.seconds() - began)
        return self._assessments[key]

    def is_hopeless(self, servers: Counts) -> bool:
        """Return whether a brief simulation shows that these servers clearly miss a target."""
        if not (sampling := self.demand.sampling):
            return False
        problem = self._problem.with_demand(sampling=replace(sampling.brief(), margin=_HOPELESS))
        scores = assess(problem, servers, self.min_servers, self._measures).scores
        coverable = self.shift_set.coverable
        return not all(
            (score.met[coverable] if score.scope == "interval" else score.met).all()
            for score in scores
        )

    def linearize(
        self, servers: Counts, margin: float | None = None, *, any_slopes: bool = False
    ) -> CoverageModel | None:
        """Return a coverage model anchored at these servers, or None if time is up.

        Its constraints start from the true assessment, with slopes that may be cached from nearby
        servers. They are then tightened by `margin` servers (by default the least repair margin),
        damped if they are far from holding, and joined by the closing cuts. If the queue is
        unstable, the model is only a floor of servers.

        With `any_slopes`, dear slopes are reused from however far away they were taken.
        """
        horizon, coverable = self.shift_set.problem.horizon, self.shift_set.coverable
        margin = self._context.params.repair_margins[0] if margin is None else margin
        if self._context.budget.must_stop():
            return None
        assessment = self.assess(servers)
        reuse = any_slopes and not self.is_cheap
        if self._differences is None or not (reuse or self._differences.is_valid_at(servers)):
            budget = self._context.budget
            self._differences = finite_differences(self.demand, horizon, servers, budget)
        if self._differences is None or assessment.performance is None:
            return None
        if not assessment.performance.stable.all():  # an endless queue has no slopes
            return CoverageModel(np.maximum(self.stationary_servers, servers))
        point = LinearizationPoint(servers, assessment.performance, self._differences)
        model = linearize(self.demand, horizon, point, self._floor(servers), coverable, margin)
        self.closing_cuts.add(servers, assessment)
        constraints = [_damped(each, servers) for each in model.constraints]
        return replace(model, constraints=[*constraints, *self.closing_cuts.constraints(margin)])

    def _floor(self, servers: Counts) -> Counts:
        """Return the trust region's lower edge: about one standard deviation below the servers."""
        centre = np.minimum(servers, self.stationary_servers)
        edge: Counts = centre - 1 - np.sqrt(centre).astype(np.int64)
        return np.maximum(edge, self.min_servers)

    def _reserve_time_for_report(self, seconds: float) -> None:
        """Stop the search early enough to evaluate the whole plan for its report.

        That needs every measure, about three evaluations' worth, and five evaluations at
        other levels of demand. A simulation runs those five only briefly, and gets every measure
        from one run.
        """
        self._seconds_to_evaluate = min(self._seconds_to_evaluate, seconds)
        nodes = len(self.demand.forecast_error.factors)
        evaluations = 3 if self.demand.sampling else 3 + 5 / nodes
        self._context.budget.reserve(
            self._seconds_to_evaluate * evaluations * self._context.params.subproblems
        )


def _damped(constraint: SeparableConstraint, servers: Counts) -> SeparableConstraint:
    """Relax a constraint that is far from holding, so that it asks only for a good step.

    Far from the point of linearization the model underrates what more servers can do, and might
    otherwise be infeasible.
    """
    excess = constraint.excess(servers)
    step = 0.8 * (excess - constraint.least_excess)
    return replace(constraint, limit=constraint.limit + max(0, excess - step))
