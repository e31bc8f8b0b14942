"""From a problem to its cheapest shifts, part by part."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import words
from ..errors import InfeasibleError, InputError
from ..sizing.shrinkage import Counts
from .aim import Aim
from .audit import broken_rules
from .blame import Culprit, culprits, name_of
from .choices import Choices
from .control import Control
from .correction import correct, enough_servers
from .greedy import greedy
from .parts import loosened, parts
from .problem import Problem
from .requirement import ample_servers
from .rolling import by_weeks
from .schedule import Schedule
from .search import cheapest
from .shortfall import least_short
from .steady_aim import steady_aim
from .trials import Trials


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    bound: float = -math.inf
    proved: bool = False
    culprits: list[Culprit] = field(default_factory=list)
    lacking: int = 0  # servers, summed over the intervals, against staff that would do


def cheapest_shifts(choices: Choices, required: Counts, control: Control) -> Outcome:
    """Whatever comes back has passed the audit."""
    problem = choices.problem
    ample = ample_servers(problem)
    fallback = greedy(choices, ample)
    attempts = list(loosened(problem))
    for attempt in attempts:
        start = fallback if attempt is attempts[-1] else greedy(Choices(attempt), ample)
        with control.sparing(1 if attempt is attempts[-1] else 0.7):
            outcome = _by_parts(attempt, required, start, control)
        schedule = Schedule(problem, outcome.schedule.crews)
        if not (broken := broken_rules(schedule)):
            return replace(outcome, schedule=schedule)
        if broken == {"budget"} and (short := _over_budget(choices, schedule, outcome, control)):
            return short
    if broken_rules(fallback):
        raise InfeasibleError(
            "The search ended before any plan kept the rules: raise `time_limit`."
        )
    return Outcome(fallback)


def _over_budget(
    choices: Choices, schedule: Schedule, outcome: Outcome, control: Control
) -> Outcome | None:
    """With carry-over, a second search for the least wages would only find the same again."""
    demand, budget = choices.problem.demand, choices.problem.caps.budget
    if demand is None or not demand.carry_over or demand.prices or budget is None:
        return None
    need = schedule.servers
    if outcome.culprits or not (
        short := least_short(choices, need, greedy(choices, need), control)
    ):
        return None
    culprit = Culprit(("budget", None), schedule.wages - budget, alone=True, least=False)
    return Outcome(short, culprits=[culprit], lacking=_lacking(need, short))


def _lacking(need: Counts, schedule: Schedule) -> int:
    return int(np.maximum(need - schedule.servers, 0).sum())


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
        sum(outcome.lacking for outcome in outcomes),
    )


def _solve_part(problem: Problem, required: Counts, start: Schedule, control: Control) -> Outcome:
    carry_over = problem.demand is not None and problem.demand.carry_over
    if control.must_stop() and not carry_over:  # with it, even the start may need mending
        return Outcome(start)
    choices = Choices(problem)
    if not choices.candidates:
        return Outcome(start, 0, proved=True)
    if carry_over:
        trials = Trials(choices, control)
        if rolled := by_weeks(trials):
            return Outcome(rolled)
        aim = correct(trials, start)
        if trials.best or aim is None:
            return Outcome(trials.best or start)
        outcome = _fall_short(choices, aim, enough_servers(trials), start, control)
        return replace(outcome, culprits=[replace(it, least=False) for it in outcome.culprits])
    aim = steady_aim(problem, required * choices.coverable)
    found = cheapest(choices, aim, start, control)
    if found.schedule:
        return Outcome(found.schedule, found.bound, found.within(0))
    return _fall_short(choices, aim, ample_servers(problem) * choices.coverable, start, control)


def _fall_short(
    choices: Choices, aim: Aim, need: Counts, start: Schedule, control: Control
) -> Outcome:
    """No plan keeps the aim: this one comes nearest to `need`, which would."""
    problem, blamed = choices.problem, culprits(choices, replace(aim, losses=()), control)
    if schedule := least_short(choices, need, start, control):
        return Outcome(schedule, culprits=blamed, lacking=_lacking(need, schedule))
    if clashing := culprits(choices, Aim(0 * need), control):
        rules = words.listed([name_of(culprit.rule, problem) for culprit in clashing])
        raise InputError(f"The rules contradict each other: no plan keeps all of {rules}.")
    return Outcome(start)
