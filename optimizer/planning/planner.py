"""From a problem to its cheapest shifts, part by part."""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import words
from ..errors import InfeasibleError, InputError
from ..sizing.shrinkage import Counts
from .aim import Aim
from .audit import broken_rules
from .blame import Culprit, culprits, name_of
from .choices import Choices
from .control import Control
from .greedy import greedy
from .losses import loss_curves
from .parts import loosened, parts
from .problem import Problem
from .schedule import Schedule
from .search import cheapest
from .shortfall import least_short


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    bound: float = -math.inf
    proved: bool = False
    culprits: list[Culprit] = field(default_factory=list)


def cheapest_shifts(choices: Choices, required: Counts, control: Control) -> Outcome:
    """Whatever comes back has passed the audit."""
    problem = choices.problem
    fallback = greedy(choices, required)
    for attempt in loosened(problem):
        outcome = _by_parts(attempt, required, fallback, control)
        schedule = Schedule(problem, outcome.schedule.crews)
        if not broken_rules(schedule):
            return Outcome(schedule, outcome.bound, outcome.proved, outcome.culprits)
    if broken_rules(fallback):
        raise InfeasibleError(
            "The search ended before any plan kept the rules: raise `time_limit`."
        )
    return Outcome(fallback)


def _by_parts(problem: Problem, required: Counts, start: Schedule, control: Control) -> Outcome:
    pieces, done = parts(problem), 0.0
    control.parts = len(pieces)
    owners = np.zeros(len(required), dtype=np.intp)
    for number, rows in enumerate(pieces):
        owners[rows] = number
    owners = owners[start.first_rows]
    costs = np.bincount(owners, start.costs, len(pieces)).astype(float)
    outcomes = []
    for number, rows in enumerate(pieces):
        part, share = problem.take(rows), len(rows) / len(required)
        crews = [start.crews[index] for index in np.flatnonzero(owners == number).tolist()]
        with control.part(done, share, costs.sum() - costs[number]):
            outcomes.append(_solve_part(part, required[rows], Schedule(part, crews), control))
        done, costs[number] = done + share, outcomes[-1].schedule.wages
    return Outcome(
        Schedule(problem, [crew for outcome in outcomes for crew in outcome.schedule.crews]),
        sum(outcome.bound for outcome in outcomes),
        all(outcome.proved for outcome in outcomes),
        [culprit for outcome in outcomes for culprit in outcome.culprits],
    )


def _solve_part(problem: Problem, required: Counts, start: Schedule, control: Control) -> Outcome:
    if control.must_stop():
        return Outcome(start)
    choices = Choices(problem)
    if not choices.candidates:
        return Outcome(start, 0, proved=True)
    floor = required * choices.coverable
    found = cheapest(choices, Aim(floor, losses=loss_curves(problem, floor)), start, control)
    if found.schedule:
        return Outcome(found.schedule, found.bound, found.within(0))
    blamed = culprits(choices, Aim(floor), control)
    if schedule := least_short(choices, floor, start, control):
        return Outcome(schedule, culprits=blamed)
    if clashing := culprits(choices, Aim(0 * floor), control):
        rules = words.listed([name_of(culprit.rule, problem) for culprit in clashing])
        raise InputError(f"The rules contradict each other: no plan keeps all of {rules}.")
    return Outcome(start)
