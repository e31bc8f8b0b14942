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
from ..planning.schedule import Schedule
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts, Shrinkage
from .columns import TourMaster
from .completion import best_breaks
from .master import roster_under
from .programme import RosterModel
from .roster import Duty, Roster
from .team import Contract, Person, Team, week_count

_SMALL_TEAM = 12  # for which a dive alone is not reliable
_ROUNDS, _LP_GAP = 60, 0.2  # of column generation
_EFFORT, _GAP = 0.01, 1.0  # a trial is about cover, so its cost need not be least
_WITH_UNEVENNESS = 1.01  # what a missing server may cost in all, over its flat penalty
_PRECISION = 0.05  # of a number of hires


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


def people_lacking(roster: Roster, need: Counts) -> Counts:
    """Return the people to add on duty in each interval for the servers to reach `need`."""
    return (roster.problem.shrinkage.people(need) - roster.schedule.on_duty).clip(0)


class Trials:
    """The experiments on one short roster. `need` has servers only where a shift can cover.

    With `keep_duties`, only people who are added get shifts, which is much quicker.
    """

    def __init__(
        self, roster: Roster, need: Counts, context: SearchContext, *, keep_duties: bool = False
    ) -> None:
        self.roster, self._need, self._keep_duties = roster, need, keep_duties
        context = context.auxiliary(_EFFORT)
        self._context = replace(context, params=replace(context.params, gap=_GAP))
        problem = replace(roster.problem, requirement=FixedNeed(need))
        if keep_duties:
            problem = for_people(problem, people_lacking(roster, need))
        self.shift_set = ShiftSet(problem)

    @property
    def has_time(self) -> bool:
        """Whether there is time for another trial."""
        return not self._context.budget.must_stop()

    def shortfall(self, team: Team, at_most: float) -> float:
        """Return the servers missing with this team, or inf if none was found with so few.

        The team has the roster's people first, under rules that are no stricter.
        """
        if not self.has_time:
            return math.inf
        first = len(self.roster.team.people) if self._keep_duties else 0
        kept, moved = (self.roster.duties, ()) if self._keep_duties else ((), self.roster.duties)
        start = Roster(self.shift_set.problem, replace(team, people=team.people[first:]), moved)
        rules = {rule.name: rule for rule in self.roster.problem.shifts}
        duties = [
            Duty(first + duty.person, replace(duty.shift, rule=rules[duty.shift.rule.name]))
            for duty in self._rostered(start, at_most).duties
        ]
        schedule = Roster(self.roster.problem, team, [*kept, *duties]).schedule
        missing = total_shortfall(self._need, schedule)
        return math.inf if missing > at_most or broken_rules(schedule) else missing

    def is_enough(self, others: Mapping[Contract, int], contract: Contract, count: int) -> bool:
        """Return whether the gap was closed with `count` hires on a contract, and the `others`."""
        team, horizon = self.roster.team, self.roster.problem.horizon
        hires = {**others, contract: count}.items()
        hired = [each for terms, people in hires for each in [_newcomer(terms, horizon)] * people]
        return self.shortfall(replace(team, people=(*team.people, *hired)), 0) == 0

    def _rostered(self, start: Roster, at_most: float) -> Roster:
        """Dive for a roster, but give up once the LP shows that more than `at_most` are missing."""
        coverage = CoverageModel(np.asarray(start.problem.requirement.servers, dtype=np.int64))
        model, budget = RosterModel(self.shift_set, start.team, coverage), self._context.budget
        master, people = TourMaster(model, budget), range(len(start.team.people))
        master.free(model.draft(start).tours, people, np.ones(len(model.candidates), dtype=bool))
        master.offer_current_tours()
        pay = model.unit * len(people) * len(np.unique(model.days))
        cutoff = pay + _WITH_UNEVENNESS * model.missing_penalty * at_most
        if not master.generate(_ROUNDS, _LP_GAP, cutoff):
            return start
        if tours := master.dive(cutoff):
            start = model.named(tours, best_breaks(master, tours, [], budget))
        if len(people) > _SMALL_TEAM or total_shortfall(coverage.floor, start.schedule) <= at_most:
            return start
        return roster_under(self.shift_set, start.team, coverage, self._context, start).roster


def sufficient_hires(
    roster: Roster, need: Counts, open_shifts: Schedule, context: SearchContext
) -> list[Mapping[str, int]]:
    """Return the fewest people found to close the gap on each contract, or else on a mix of them.

    The hires are first rostered alone, which is quick. Fewer may do if the present team's duties
    change too, which is tried next unless there are so many breaks that each trial is slow.
    """
    problem, contracts = roster.problem, roster.team.contracts
    alone, together = Trials(roster, need, context, keep_duties=True), Trials(roster, need, context)
    # Each could take one open shift, or a part of one if their own shifts are shorter.
    lengths = [length for rule in problem.shifts for length in rule.lengths]
    most = sum(math.ceil(s.length / min(lengths)) * s.people for s in open_shifts.assignments)
    horizon, people = problem.horizon, [shift.people for shift in open_shifts.assignments]
    daily = np.bincount(horizon.days[open_shifts.first_rows] - horizon.days[0], people).max()
    hours = np.bincount(horizon.weeks, people_lacking(roster, need)).max() * horizon.interval / 3600

    counts = {}
    for contract in contracts:
        guess = math.ceil(max(daily, hours / (contract.max_hours or math.inf)))
        counts[contract] = _fewest(partial(alone.is_enough, {}, contract), guess, 1, most)
    if not (together.shift_set.is_large and any(counts.values())):
        for contract, count in counts.items():
            fewer = most if count is None else math.ceil(count * (1 - _PRECISION) - 1)
            found = _fewest(partial(together.is_enough, {}, contract), fewer, 1, fewer)
            counts[contract] = found or count
    hires = sorted(((n, c.name) for c, n in counts.items() if n), key=lambda each: each[0])
    return [{name: count} for count, name in hires] or _mixed_hires(together, most)


def _mixed_hires(trials: Trials, most: int) -> list[Mapping[str, int]]:
    """Start with plenty on every contract, and then cut each to its fewest, the dearest first."""
    contracts = trials.roster.team.contracts
    mix = dict.fromkeys(contracts, most)
    if len(mix) < 2 or not trials.is_enough(mix, contracts[0], most):
        return []
    for contract in _dearest_first(contracts, trials.roster.problem):
        fewer = _fewest(partial(trials.is_enough, mix, contract), 0, 0, most)
        mix[contract] = most if fewer is None else fewer
    return [{contract.name: count for contract, count in mix.items() if count}]


def _fewest(is_enough: Callable[[int], bool], guess: int, least: int, most: int) -> int | None:
    """Return the least count that is enough, by galloping from a guess and then bisecting."""
    fails, works, step = least - 1, most + 1, max(1, int(_PRECISION * guess))
    count = min(max(guess, least), most)
    while works - fails > max(1, _PRECISION * works * (works <= most)):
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
