"""What a schedule delivers, and why it falls short if it does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from .. import words
from ..sizing.goals import Mask
from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .blame import Culprit, Rule, reason
from .choices import Choices
from .losses import loss_costs
from .planner import Outcome
from .problem import Problem
from .service import service_of


@dataclass(frozen=True)
class Verdict:
    service: Service | None
    met: Mask  # for each interval
    losses: Floats  # their cost in each interval


def judge(problem: Problem, required: Counts, servers: Counts) -> Verdict:
    if problem.demand is None:
        return Verdict(None, servers >= required, np.zeros(len(servers)))
    service = service_of(problem.demand, servers)
    return Verdict(service, servers >= required, loss_costs(problem, service))


def reasons(choices: Choices, outcome: Outcome, missed: Mask) -> Iterator[str]:
    problem = choices.problem
    if (bare := np.flatnonzero(missed & ~choices.coverable)).size:
        spans = words.listed(problem.timeline.spans(bare), most=4)
        paused = any(choices.covering[row].size for row in bare)
        yield f"No shift covers {spans}{', other than with a break' if paused else ''}."
    missed = missed & choices.coverable
    worst: dict[Rule, Culprit] = {}
    for culprit in sorted(outcome.culprits, key=lambda culprit: culprit.excess):
        worst[culprit.rule] = culprit
    for culprit in worst.values():
        full = missed & (outcome.schedule.on_shift == problem.caps.max_on_shift)
        rows = full if culprit.rule[0] == "max_on_shift" and full.any() else missed
        yield reason(culprit, problem, np.flatnonzero(rows))
    if missed.any() and not worst:
        spans = words.listed(problem.timeline.spans(np.flatnonzero(missed)), most=4)
        yield f"The search ended before it found a plan that is enough on {spans}."
