"""Evaluates plans under carry-over, keeps the best that holds, and says what to aim for next."""

import math
import time
from dataclasses import replace

import numpy as np

from ...service.capacity import Counts
from ..assessment import Assessment, assess
from ..requirement import ample_servers, attending_servers
from ..rule_check import broken_rules
from ..schedule import Schedule
from ..search.coverage import CoverageModel, SeparableConstraint
from ..search.stopping import TimeBudget
from ..service_terms import measures_for, service_terms
from ..shift_set import ShiftSet
from .closing_cuts import ClosingCuts
from .finite_differences import FiniteDifferences, response
from .linearization import Anchor, local_aim

LEAST_MARGIN = 1e-4  # of a server


class Incumbent:
    def __init__(self, shift_set: ShiftSet, control: TimeBudget) -> None:
        problem = shift_set.problem
        self.shift_set, self.control, self.demand = shift_set, control, problem.demand
        self.ample = ample_servers(problem) * shift_set.coverable
        self.least = attending_servers(problem) * shift_set.coverable
        self.closing_cuts = ClosingCuts(shift_set)
        self.best: Schedule | None = None
        self.latest: Schedule | None = None
        self.cost = self._seconds = math.inf
        self._measures = measures_for(self.demand, service_terms(self.demand))
        self._assessments: dict[bytes, Assessment] = {}
        self._response: FiniteDifferences | None = None

    def offer(self, schedule: Schedule) -> bool:
        """Whether it holds, wherever anybody can work."""
        assessment, staffed = self.assessment(schedule.servers), self.shift_set.coverable
        self.latest = schedule
        aggregate = all(score.met.all() for score in assessment.scores if score.scope != "interval")
        holds = aggregate and bool(assessment.met[staffed].all()) and not broken_rules(schedule)
        if holds and (cost := schedule.wages + assessment.losses.sum()) < self.cost:
            self.best, self.cost = schedule, cost
        return holds

    def aim_at(self, servers: Counts, margin: float = LEAST_MARGIN) -> CoverageModel | None:
        """An aim that is right near these servers; None if the search must stop."""
        horizon, staffed = self.shift_set.problem.horizon, self.shift_set.coverable
        performance = None if self.control.must_stop() else self.assessment(servers).performance
        if self._response is None or not self._response.still_fits(servers):
            self._response = response(self.demand, horizon, servers, self.control)
        if self._response is None or performance is None:
            return None
        near = np.minimum(servers, self.ample)
        floor = np.maximum(near - 1 - np.sqrt(near).astype(np.int64), self.least)
        if not performance.stable.all():
            return CoverageModel(np.maximum(self.ample, servers))
        anchor = Anchor(servers, performance, self._response)
        coverage = local_aim(self.demand, horizon, anchor, floor, staffed, margin)
        self.closing_cuts.add(servers, self.assessment(servers))
        cuts = self.closing_cuts.accounts(margin)
        if self.demand.load[~staffed].any():  # no staff elsewhere may make up for these gaps
            accounts = [each for each in coverage.accounts if each.least_excess < 0]
        else:
            accounts = [_within_reach(each, servers) for each in coverage.accounts]
        return replace(coverage, accounts=[*accounts, *cuts])

    def assessment(self, servers: Counts) -> Assessment:
        problem = self.shift_set.problem
        if not self._assessments:  # loading the compiled loops is no part of an evaluation's time
            assess(problem.take(np.arange(1)), servers[:1], self.least[:1], self._measures)
        if (key := servers.tobytes()) not in self._assessments:
            began = time.monotonic()
            self._assessments[key] = assess(problem, servers, self.least, self._measures)
            self._seconds = min(self._seconds, time.monotonic() - began)
            # The summary has every measure, and five more volumes.
            self.control.hold_back(
                self._seconds * (3 + 5 / len(self.demand.forecast_error.factors))
            )
        return self._assessments[key]


def _within_reach(account: SeparableConstraint, servers: Counts) -> SeparableConstraint:
    """Far from its target, an account asks only for a good step towards it."""
    excess = account.excess(servers)
    step = 0.8 * (excess - account.least_excess)
    return replace(account, most=account.most + max(0, excess - step))
