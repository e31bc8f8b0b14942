"""From a problem to its cheapest shifts, part by part."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InfeasibleError
from ..sizing.shrinkage import Counts
from .audit import broken_rules, over_caps
from .blame import Culprit
from .choices import Choices
from .control import Control
from .greedy import greedy
from .outcome import Outcome, lacking
from .part_search import PartSearch, search_for
from .parts import loosened, parts
from .problem import Problem
from .requirement import ample_servers
from .schedule import Schedule
from .shortfall import least_short

_DRAFT = 0.15  # the share of the progress shown that each round of drafts has


def cheapest_shifts(choices: Choices, required: Counts, control: Control) -> Outcome:
    """Return the cheapest shifts found, which have passed the audit.

    Customers who arrive when no shift can work are left out of the search. The plan is short
    whatever it does, and would otherwise pile staff on the next shift to make up for them.
    """
    problem, demand = choices.problem, choices.problem.demand
    if demand is None or not demand.load[~choices.coverable].any():
        return _audited_search(choices, required, control)
    queue = replace(
        demand.queue, arrival_rate=np.multiply(demand.queue.arrival_rate, choices.coverable)
    )
    covered = Choices(replace(problem, demand=replace(demand, queue=queue)))
    outcome = _audited_search(covered, required, control)
    return replace(outcome, schedule=Schedule(problem, outcome.schedule.crews))


def _audited_search(choices: Choices, required: Counts, control: Control) -> Outcome:
    problem = choices.problem
    ample = ample_servers(problem)
    fallback = greedy(choices, ample)
    attempts = list(loosened(problem))
    enough: dict[str, float] = {}  # how far one cap gave, for a plan that met the targets
    for attempt in attempts:
        start = fallback if attempt is attempts[-1] else greedy(Choices(attempt), ample)
        with control.sparing(1 if attempt is attempts[-1] else 0.7):
            outcome = _by_parts(attempt, required, start, control)
        schedule = Schedule(problem, outcome.schedule.crews)
        if not (broken := broken_rules(schedule)):
            culprits = [each.at_most(enough.get(each.rule[0])) for each in outcome.culprits]
            return replace(outcome, schedule=schedule, culprits=culprits)
        if len(broken) == 1 and not (outcome.culprits or outcome.lacking):
            enough |= over_caps(schedule)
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
    return Outcome(short, culprits=[culprit], lacking=lacking(need, short))


def _by_parts(problem: Problem, required: Counts, start: Schedule, control: Control) -> Outcome:
    """Every part gets its drafts first, so that a search that is stopped leaves no dear day."""
    searches = list(_searches(problem, required, start, control))
    steps = max(len(search.drafts) for search in searches)
    for step in range(steps):
        for search, _, _ in _in_turn(searches, control, step * _DRAFT, _DRAFT):
            for draft in search.drafts[step : step + 1]:
                draft()
    for search, share, later in _in_turn(searches, control, steps * _DRAFT, 1 - steps * _DRAFT):
        with control.taking_turns(share, later):
            search.finish()
    outcomes = [search.outcome for search in searches]
    return Outcome(
        Schedule(problem, [crew for outcome in outcomes for crew in outcome.schedule.crews]),
        sum(outcome.bound for outcome in outcomes),
        all(outcome.proved for outcome in outcomes),
        [culprit for outcome in outcomes for culprit in outcome.culprits],
        sum(outcome.lacking for outcome in outcomes),
    )


def _searches(
    problem: Problem, required: Counts, start: Schedule, control: Control
) -> Iterator[PartSearch]:
    pieces = parts(problem)
    control.parts = len(pieces)
    for rows in pieces:
        part, own = problem.take(rows), np.flatnonzero(np.isin(start.first_rows, rows))
        crews = [start.crews[index] for index in own.tolist()]
        yield search_for(Schedule(part, crews), required[rows], control)


def _in_turn(
    searches: Sequence[PartSearch], control: Control, shown: float, weight: float
) -> Iterator[tuple[PartSearch, float, float]]:
    """Each with its share of the intervals, and the share of those after it."""
    sizes = np.array([len(search.choices.problem.timeline) for search in searches])
    shares, done = sizes / sizes.sum(), 0.0
    total = sum(search.outcome.schedule.wages for search in searches)
    for search, share in zip(searches, shares.tolist(), strict=True):
        others = total - search.outcome.schedule.wages
        control.turn_to(shown + weight * done, share, others)
        done += share
        yield search, share, max(0, 1 - done)
        total = others + search.outcome.schedule.wages
