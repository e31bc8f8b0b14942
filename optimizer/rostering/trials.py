"""Rosters a short team again with more people or fewer rules, to see what would close its gap.

A trial that succeeds is a real roster, so what it shows is true. One that fails proves nothing.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..planning.horizon import Horizon
from ..planning.infeasibility import total_shortfall
from ..planning.problem import FixedNeed, Problem
from ..planning.rule_check import broken_rules
from ..planning.rules import WorkforceLimits
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts, Shrinkage
from .master import roster_under
from .roster import Duty, Roster
from .team import Contract, Person, Team, week_count

# Only so many people are rostered again, and the others keep their duties.
_MOST_FREED = 40
_EFFORT, _GAP = 0.02, 0.5  # a trial is about cover, so its cost need not be least


def for_people(problem: Problem, people: Counts) -> Problem:
    """Return the problem of putting these people on duty, without limits on the shifts' numbers."""
    rules = (replace(r, max_share=None, min_per_day=0, max_per_day=None) for r in problem.shifts)
    return replace(
        problem,
        requirement=FixedNeed(people),
        shifts=tuple(rules),
        limits=WorkforceLimits(),
        shrinkage=Shrinkage(),
        min_servers=0,
    )


class Trials:
    """The experiments on one short roster. `need` has servers only where a shift can cover."""

    def __init__(self, roster: Roster, need: Counts, context: SearchContext) -> None:
        self.roster, self._need = roster, need
        context = context.auxiliary(_EFFORT)
        self._context = replace(context, params=replace(context.params, gap=_GAP))
        problem, count = roster.problem, len(roster.team.people)
        self._freed = (
            np.linspace(0, count - 1, min(count, _MOST_FREED)).round().astype(int).tolist()
        )
        self._kept = [duty for duty in roster.duties if duty.person not in self._freed]
        if self._kept:
            on_duty = Roster(problem, roster.team, self._kept).schedule.on_duty
            problem = for_people(problem, (problem.shrinkage.people(need) - on_duty).clip(0))
        else:
            problem = replace(problem, requirement=FixedNeed(need))
        self._shift_set = ShiftSet(problem)

    @property
    def has_time(self) -> bool:
        """Whether there is time for another trial."""
        return not self._context.budget.must_stop()

    def shortfall(self, team: Team) -> float:
        """Return the servers missing with this team, or inf if no roster kept the limits.

        The team has the roster's people first, under rules that are no stricter.
        """
        problem, known = self._shift_set.problem, len(self.roster.team.people)
        chosen = [*self._freed, *range(known, len(team.people))]
        part = replace(team, people=tuple(team.people[number] for number in chosen))
        duties = [
            Duty(chosen.index(duty.person), duty.shift)
            for duty in self.roster.duties
            if duty.person in chosen
        ]
        coverage = CoverageModel(np.asarray(problem.requirement.servers, dtype=np.int64))
        start = Roster(problem, part, duties)
        found = roster_under(self._shift_set, part, coverage, self._context, start).roster
        rules = {rule.name: rule for rule in self.roster.problem.shifts}
        duties = [
            Duty(chosen[duty.person], replace(duty.shift, rule=rules[duty.shift.rule.name]))
            for duty in found.duties
        ]
        schedule = Roster(self.roster.problem, team, [*self._kept, *duties]).schedule
        return math.inf if broken_rules(schedule) else total_shortfall(self._need, schedule)


def sufficient_hires(trials: Trials, open_shifts: int, guess: int) -> list[Mapping[str, int]]:
    """Return the fewest people found to close the gap on each contract, or else on a mix of them.

    Each search starts at `guess`, and gives up at as many people as there are `open_shifts`, since
    they could then take one each.
    """
    team, horizon = trials.roster.team, trials.roster.problem.horizon

    def is_enough(others: Mapping[Contract, int], contract: Contract, count: int) -> bool:
        hired = [
            _newcomer(terms, horizon)
            for terms, people in {**others, contract: count}.items()
            for _ in range(people)
        ]
        larger = replace(team, people=(*team.people, *hired))
        return trials.has_time and trials.shortfall(larger) == 0

    # A contract with shorter shifts than the open ones may need several people for each.
    lengths = [length for rule in trials.roster.problem.shifts for length in rule.lengths]
    most = open_shifts * math.ceil(max(lengths) / min(lengths))
    counts = {c: _fewest(partial(is_enough, {}, c), guess, 1, most) for c in team.contracts}
    if alone := sorted(((n, c.name) for c, n in counts.items() if n), key=lambda each: each[0]):
        return [{name: count} for count, name in alone]
    mix = dict.fromkeys(team.contracts, most)
    if len(mix) < 2 or not is_enough(mix, team.contracts[0], most):
        return []
    for contract in _dearest_first(team.contracts, trials.roster.problem):
        fewer = _fewest(partial(is_enough, mix, contract), 0, 0, most)
        mix[contract] = most if fewer is None else fewer
    return [{contract.name: count for contract, count in mix.items() if count}]


def _fewest(is_enough: Callable[[int], bool], guess: int, least: int, most: int) -> int | None:
    """Return the least count that is enough, by galloping from a guess and then bisecting."""
    fails, works, step = least - 1, most + 1, 1
    count = min(max(guess, least), most)
    while works - fails > 1:
        if is_enough(count):
            works, count = count, count - step
        else:
            fails, count = count, min(count + step, most)
        step *= 3
        if not fails < count < works:
            count = (fails + works) // 2
    return works if works <= most else None


def _dearest_first(contracts: Sequence[Contract], problem: Problem) -> list[Contract]:
    """Order contracts by their guaranteed pay, and then by their lowest wage."""

    def pay(contract: Contract) -> tuple[float, float]:
        rules = (rule for rule in problem.shifts if rule.name in contract.shifts)
        wage = min((rule.hourly(length) for rule in rules for length in rule.lengths), default=0)
        return contract.min_hours * contract.idle_wage, wage

    return sorted(contracts, key=pay, reverse=True)


def _newcomer(contract: Contract, horizon: Horizon) -> Person:
    """Return a person who is always available. Guaranteed hours have no bearing on cover."""
    weeks = week_count(horizon)
    least, most = (0.0,) * weeks, (contract.max_hours,) * weeks
    return Person(name="", contract=contract, min_hours=least, max_hours=most)
