"""Evaluates plans under carry-over, keeps the best that holds, and says what to aim for next."""

import math
import time
from dataclasses import replace

import numpy as np

from ..sizing.shrinkage import Counts
from .aim import Account, Aim
from .audit import broken_rules
from .burdens import burdens, gauges_for
from .choices import Choices
from .closing import ClosingCuts
from .control import Control
from .local_aim import Anchor, local_aim
from .requirement import ample_servers, attending_servers
from .response import Response, response
from .schedule import Schedule
from .verdict import Verdict, judge

LEAST_MARGIN = 1e-4  # of a server


class Trials:
    def __init__(self, choices: Choices, control: Control) -> None:
        problem = choices.problem
        assert problem.demand is not None
        self.choices, self.control, self.demand = choices, control, problem.demand
        self.ample = ample_servers(problem) * choices.coverable
        self.least = attending_servers(problem) * choices.coverable
        self.closing_cuts = ClosingCuts(choices)
        self.best: Schedule | None = None
        self.latest: Schedule | None = None
        self.cost = self._seconds = math.inf
        self._gauges = gauges_for(self.demand, burdens(self.demand))
        self._verdicts: dict[bytes, Verdict] = {}
        self._response: Response | None = None

    def offer(self, schedule: Schedule) -> bool:
        """Whether it holds, wherever anybody can work."""
        verdict, staffed = self.verdict(schedule.servers), self.choices.coverable
        self.latest = schedule
        pooled = all(score.met.all() for score in verdict.scores if score.scope != "interval")
        holds = pooled and bool(verdict.met[staffed].all()) and not broken_rules(schedule)
        if holds and (cost := schedule.wages + verdict.losses.sum()) < self.cost:
            self.best, self.cost = schedule, cost
        return holds

    def aim_at(self, servers: Counts, margin: float = LEAST_MARGIN) -> Aim | None:
        """An aim that is right near these servers; None if the search must stop."""
        timeline, staffed = self.choices.problem.timeline, self.choices.coverable
        service = None if self.control.must_stop() else self.verdict(servers).service
        if self._response is None or not self._response.still_fits(servers):
            self._response = response(self.demand, timeline, servers, self.control)
        if self._response is None or service is None:
            return None
        near = np.minimum(servers, self.ample)
        floor = np.maximum(near - 1 - np.sqrt(near).astype(np.int64), self.least)
        if not service.stable.all():
            return Aim(np.maximum(self.ample, servers))
        anchor = Anchor(servers, service, self._response)
        aim = local_aim(self.demand, timeline, anchor, floor, staffed, margin)
        self.closing_cuts.add(servers, self.verdict(servers))
        cuts = self.closing_cuts.accounts(margin)
        if self.demand.load[~staffed].any():  # no staff elsewhere may make up for these gaps
            accounts = [each for each in aim.accounts if each.least_excess < 0]
        else:
            accounts = [_within_reach(each, servers) for each in aim.accounts]
        return replace(aim, accounts=[*accounts, *cuts])

    def verdict(self, servers: Counts) -> Verdict:
        problem = self.choices.problem
        if not self._verdicts:  # loading the compiled loops is no part of an evaluation's time
            judge(problem.take(np.arange(1)), servers[:1], self.least[:1], self._gauges)
        if (key := servers.tobytes()) not in self._verdicts:
            began = time.monotonic()
            self._verdicts[key] = judge(problem, servers, self.least, self._gauges)
            self._seconds = min(self._seconds, time.monotonic() - began)
            # The summary has every measure, and five more volumes.
            self.control.hold_back(self._seconds * (3 + 5 / len(self.demand.volumes.factors)))
        return self._verdicts[key]


def _within_reach(account: Account, servers: Counts) -> Account:
    """Far from its target, an account asks only for a good step towards it."""
    excess = account.excess(servers)
    step = 0.8 * (excess - account.least_excess)
    return replace(account, most=account.most + max(0, excess - step))
