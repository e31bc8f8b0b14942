"""Names what keeps a team from covering its need, in the user's words.

Counting proves some causes: too few people at one time, or too few hours in a week. The others are
found by lifting rules and rostering again. Rules that bind only together are narrowed down by a
deletion filter, as for an irreducible infeasible set.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..planning.horizon import Horizon
from ..planning.infeasibility import total_shortfall
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .eligibility import eligible
from .team import Person, Team, calendar_days, day_of, week_count
from .trials import Trials

_CONTRACT_LIMITS = ("max_shifts", "days_off_in_row", "max_days_in_row", "start_spread")
_RULES = {  # by their keys, as a sentence names them
    "leave": "anybody's leave",
    "available": "the limits on availability",
    "shifts": "the contracts' limits on kinds of shift",
    "max_hours": "the limit on weekly hours",
    "max_shifts": "the limit on shifts a week",
    "days_off_in_row": "the rule on days off in a row",
    "max_days_in_row": "the limit on working days in a row",
    "start_spread": "the rule on steady start times",
    "rest": "the rest between shifts",
}
_MOST_SENTENCES = 4  # of one kind
_LEAST_GAIN = 0.1  # the share of a shortfall that a rule must account for, to be worth naming
_MANY_PEOPLE = 30  # beyond which rules are tried only if counting finds no cause


def team_causes(shift_set: ShiftSet, trials: Trials, need: Counts, *, try_rules: bool) -> list[str]:
    """Return what binds. If counting explains the whole shortfall, no rule need be tried."""
    capacity, roster = _Capacity(shift_set, trials.roster.team, need), trials.roster
    causes = [*capacity.too_few_people(), *capacity.too_few_hours()]
    missing = total_shortfall(need, roster.schedule)
    is_worth_trying = not causes or len(roster.team.people) <= _MANY_PEOPLE
    if try_rules and is_worth_trying and capacity.unavoidable < missing:
        causes += _binding_rules(trials, missing, is_explained=bool(causes))
    return causes


class _Capacity:
    """Upper bounds on what a team can cover, from the shifts that each person could work."""

    def __init__(self, shift_set: ShiftSet, team: Team, need: Counts) -> None:
        problem = shift_set.problem
        self._shift_set, self._team, self._horizon = shift_set, team, problem.horizon
        self._shifts = [
            shift.assignment(problem.horizon, tuple(w.starts[0] for w in shift.windows), 1)
            for shift in shift_set.candidates
        ]
        self._eligible = eligible(problem.horizon, team, self._shifts)
        self._needed = problem.shrinkage.people(need)
        self._able = np.array([self._eligible[:, s].any(axis=1).sum() for s in shift_set.covering])
        self.unavoidable = int((need - problem.shrinkage.servers(self._able)).clip(0).sum())

    def too_few_people(self) -> Iterator[str]:
        """Yield the times at which more people are needed than could be on shift."""
        horizon, groups = self._horizon, dict[tuple[int, int, bool], list[int]]()
        for row in np.flatnonzero(self._able < self._needed).tolist():
            able, time = int(self._able[row]), (horizon, int(horizon.starts[row]), horizon.interval)
            willing = [person for person in self._team.people if person.is_available(*time)]
            away = sum(person.is_on_leave(*time) for person in willing)
            groups.setdefault((able, away, len(willing) - away == able), []).append(row)
        for (able, away, is_plain), rows in list(groups.items())[:_MOST_SENTENCES]:
            who = f"Only {formatting.counted(able, 'person', 'people')}" if able else "Nobody"
            state = f"{'are' if able > 1 else 'is'} available" if is_plain else "can take a shift"
            when = formatting.listed(horizon.spans(np.array(rows)), most=4)
            least, most = self._needed[rows].min(), self._needed[rows].max()
            wanted = f"{least} to {most}" if least < most else str(most)
            sentence = f"{who} {state} on {when}, where {wanted} {_is(most)} needed."
            if away:
                sentence += f" {formatting.counted(away, 'other is', 'others are')} on leave."
            yield sentence
        if rest := sorted(row for rows in list(groups.values())[_MOST_SENTENCES:] for row in rows):
            when = formatting.listed(horizon.spans(np.array(rest)), most=4)
            yield f"Too few people can take a shift on {when} as well."

    def too_few_hours(self) -> Iterator[str]:
        """Yield the weeks that need more hours than the team can work.

        If a shift can reach from one week into another, only the totals prove anything.
        """
        horizon, days = self._horizon, calendar_days(self._horizon)
        weeks = horizon.weeks % week_count(horizon)
        starts = np.array([day_of(horizon, shift.start) - days[0] for shift in self._shifts])
        most = self._most_hours(starts)
        needed = np.bincount(weeks, self._needed, len(most)) * horizon.interval / 3600
        names = [f" in the week from {horizon.clock.day_name(day)}" for day in days[::7]]
        spans = zip(self._shift_set.candidates, starts // 7, strict=True)
        if len(most) == 1 or any((weeks[shift.rows] != week).any() for shift, week in spans):
            most, needed, names = most.sum(keepdims=True), needed.sum(keepdims=True), [""]
        for week in np.flatnonzero(most < needed - 1e-6)[:_MOST_SENTENCES]:
            yield (
                f"The team can work at most {formatting.exact_hours(most[week])}{names[week]}, "
                f"and the need is {formatting.exact_hours(needed[week])}."
            )

    def _most_hours(self, days: Counts) -> Floats:
        """Return a bound on the team's hours in each week, given the day of each shift."""
        people, weeks = self._team.people, week_count(self._horizon)
        hours = self._eligible * np.array([shift.paid_hours for shift in self._shifts])
        longest = np.array(
            [hours[:, days == day].max(axis=1, initial=0) for day in range(7 * weeks)]
        )
        ranked = -np.sort(-longest.T.reshape(len(people), weeks, 7))
        total = np.zeros(weeks)
        for person, own in zip(people, ranked, strict=True):
            terms = person.contract
            count = min(7 - (terms.days_off_in_row or 0), terms.max_shifts or 7)
            limits = [np.inf if most is None else most for most in person.max_hours]
            total += np.minimum(own[:, :count].sum(axis=1), limits)
        return total


def _binding_rules(trials: Trials, missing: int, *, is_explained: bool) -> Iterator[str]:
    """Yield the rules without which the team was rostered with fewer servers missing."""
    team, horizon = trials.roster.team, trials.roster.problem.horizon
    names = frozenset(rule.name for rule in trials.roster.problem.shifts)

    goal = math.floor(missing * (1 - _LEAST_GAIN))

    @cache
    def left(*keys: str) -> float:
        return trials.shortfall(_without(team, keys, names), goal)

    rules = [key for key in _RULES if _without(team, [key], names) != team]
    if left() == 0:
        yield "The team could cover that, but the search ended too early."
        return
    baseline = min(missing, left())
    if left(*rules) >= baseline:
        if trials.has_time and not is_explained:
            yield (
                "Lifting every rule on people hardly helped: each of them still works only one "
                "shift a day."
            )
        return
    helpful = sorted((key for key in rules if left(key) < baseline), key=left)
    for gap, equals in groupby(helpful, key=left):
        which = ", or without ".join(_RULES[key] for key in equals)
        yield f"Without {which}, {_outcome(gap, horizon)}."
    if not helpful:
        rules = _irreducible(rules, lambda fewer: left(*fewer) < baseline)
        together = formatting.listed([_RULES[key] for key in rules], most=len(rules))
        yield f"Without {together} together, {_outcome(left(*rules), horizon)}."
    if settings := [key for key in helpful or rules if key not in ("leave", "available")]:
        named = formatting.listed([f"`{key}`" for key in settings], most=len(settings))
        yield f"To relax the rules on people, change {named}."


def _irreducible(rules: list[str], helps: Callable[[list[str]], bool]) -> list[str]:
    """Drop each rule in turn, if lifting only the others still helps."""
    for key in rules:
        if helps(fewer := [other for other in rules if other != key]):
            rules = fewer
    return rules


def _without(team: Team, keys: Collection[str], shifts: frozenset[str]) -> Team:
    """Return the team with these rules lifted. `shifts` names every kind of shift."""

    def freed(person: Person) -> Person:
        terms = {key: None for key in _CONTRACT_LIMITS if key in keys}
        contract = replace(person.contract, **terms)  # type: ignore[arg-type]
        return replace(
            person,
            contract=replace(contract, shifts=shifts) if "shifts" in keys else contract,
            max_hours=tuple(None if "max_hours" in keys else most for most in person.max_hours),
            available=None if "available" in keys else person.available,
            leave=() if "leave" in keys else person.leave,
        )

    people = tuple(map(freed, team.people))
    return replace(team, people=people, rest=0 if "rest" in keys else team.rest)


def _outcome(missing: float, horizon: Horizon) -> str:
    hours = formatting.exact_hours(missing * horizon.interval / 3600)
    return f"the gap could shrink to {hours}" if missing else "the team could close the gap"


def _is(count: int) -> str:
    return "is" if count == 1 else "are"
