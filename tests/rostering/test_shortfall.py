"""The explanation of a short roster, on teams that are short for one known reason each."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from queueplan.planning.rule_check import broken_rules
from queueplan.planning.schedule import Schedule
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.coverage import CoverageModel
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.rostering.master import roster_under
from queueplan.rostering.shortfall import explain_shortfall
from queueplan.rostering.team import Span, week_count
from queueplan.service.capacity import Shrinkage
from support.teams import (
    HOUR,
    alike,
    at,
    contract,
    every_day,
    person,
    problem_needing,
    roster_of,
    team_of,
)
from support.tiny_rosters import tiny_roster

EARLY = {"name": "early", "length": "8h", "wage": 20, "starts": ["06:00"]}
LATE = {"name": "late", "length": "8h", "wage": 20, "starts": ["14:00"]}


def days(*needs):
    """The hourly need of some days, each given as its early and its late people."""
    return [n for early, late in needs for n in [0] * 6 + [early] * 8 + [late] * 8 + [0] * 2]


def explained(problem, team, roster=None, seconds=math.inf):
    shift_set, need = ShiftSet(problem), np.asarray(problem.requirement.servers, dtype=np.int64)
    context = SearchContext(SearchParams(effort=0.02), TimeBudget(math.inf))
    roster = roster or roster_under(shift_set, team, CoverageModel(need), context).roster
    context = SearchContext(SearchParams(), TimeBudget(seconds))
    return explain_shortfall(shift_set, roster, need, context)


def said(found):
    return list(found.causes)


@pytest.mark.parametrize(
    ("need", "rules"),
    [
        ([(0, 1), (1, 0)], {"rest": 11 * HOUR}),
        ([(1, 0), (0, 1)], {"start_spread": 2 * HOUR}),
        ([(1, 0)] * 3, {"max_days_in_row": 2}),
        ([(1, 0), (0, 0)] * 3 + [(1, 0)], {"days_off_in_row": 2}),
        ([(1, 0)] * 3, {"max_shifts": 2}),
        ([(1, 0)] * 3, {"max_hours": 16}),
    ],
)
def test_the_one_rule_that_binds_is_named_and_no_other(need, rules):
    problem = problem_needing(days(*need), EARLY, LATE)
    slack = {"max_hours": 48, "max_shifts": 6, "max_days_in_row": 6, "rest": HOUR}
    found = explained(problem, alike(problem, 1, **slack | rules))
    (key,) = rules
    (reason,) = (s for s in said(found) if s.startswith("Without"))
    assert reason.endswith(", the team could close the gap.")
    assert (", or " in reason, "`" in reason) == (False, False)
    assert said(found)[-1] == f"To relax the rules on people, change `{key}`."
    assert (found.hours, found.hires) == (8, ({"staff": 1},))


def test_rules_that_bind_only_together_are_named_together():
    problem = problem_needing(days(*[(1, 0)] * 6), EARLY)
    found = explained(problem, alike(problem, 1, 11 * HOUR, max_hours=40, max_shifts=5))
    assert said(found) == [
        "The team can work at most 40 hours, and the need is 48 hours.",
        "Without the limit on weekly hours and the limit on shifts a week together, the team could "
        "close the gap.",
        "To relax the rules on people, change `max_hours` and `max_shifts`.",
    ]


def test_the_week_that_lacks_hours_is_named():
    problem = problem_needing(days(*[(1, 0)] * 4, *[(0, 0)] * 3, *[(1, 0)] * 7), EARLY)
    assert said(explained(problem, alike(problem, 1, max_hours=40)))[0] == (
        "The team can work at most 40 hours in the week from Mon 2027-02-01, "
        "and the need is 56 hours."
    )


def test_too_few_people_at_one_time_are_counted():
    problem = problem_needing(days((0, 3), (1, 0), (0, 0)), EARLY, LATE)
    terms = contract(problem)
    morning = person(problem, "a", terms, available=every_day(6, 14))
    away = person(problem, "b", terms, leave=(Span(at(problem, 0), at(problem, 1)),))
    team = team_of(morning, away, person(problem, "c", terms), person(problem, "d", terms))
    assert explained(problem, team).sentences == [
        "The roster is short by 8 hours, on Mon 2027-01-25 14:00-22:00.",
        "Only 2 people are available on Mon 2027-01-25 14:00-22:00, where 3 are needed. "
        "1 other is on leave.",
        'It would be enough to add 1 more person on the contract "staff".',
    ]


def test_somebody_who_is_free_for_part_of_a_shift_is_not_called_unavailable():
    problem = problem_needing([0] * 6 + [1] * 2 + [0] * 16, EARLY)
    team = team_of(person(problem, "a", contract(problem), available=every_day(6, 9)))
    assert said(explained(problem, team))[0].startswith("Nobody can take a shift on Mon")


def test_contracts_are_mixed_when_none_would_do_alone():
    problem = problem_needing(days((3, 1)), EARLY, LATE)
    early, late = (contract(problem, name, [name]) for name in ("early", "late"))
    team = replace(team_of(person(problem, "a", early)), contracts=(early, late))
    assert explained(problem, team).hires == ({"early": 2, "late": 1},)


def test_a_hire_may_free_somebody_else_for_the_open_shift():
    problem = problem_needing(days((1, 1)), EARLY, LATE)
    both, early = contract(problem, "both"), contract(problem, "early", ["early"])
    team = replace(team_of(person(problem, "a", both)), contracts=(both, early))
    found = explained(problem, team, roster_of(problem, team, (0, 0, 6)))
    assert found.hires == ({"both": 1}, {"early": 1})


def test_a_large_team_is_told_how_many_it_lacks_after_shrinkage():
    problem = problem_needing(days(*[(40, 0)] * 7), EARLY)
    problem = replace(problem, shrinkage=Shrinkage(0.2))
    found = explained(problem, alike(problem, 60, max_shifts=5))
    assert sum(shift.people for shift in found.open_shifts.assignments) == 7 * 50 - 5 * 60
    assert found.hires == ({"staff": 10},)


def test_nobody_is_hired_against_a_limit_of_the_scenario():
    problem = problem_needing(days((3, 0)), EARLY)
    problem = replace(problem, limits=replace(problem.limits, max_on_shift=2))
    found = explained(problem, alike(problem, 5))
    assert said(found) == [
        "The limit of 2 on shift at once is too low on Mon 2027-01-25 06:00-14:00; 3 are needed.",
        "Raise `max_on_shift` from 2 to 3, or loosen the targets.",
    ]
    assert not found.hires


def test_a_time_without_any_shift_is_not_blamed_on_the_team():
    problem = problem_needing(days((1, 1)), EARLY)
    found = explained(problem, alike(problem, 3))
    assert said(found) == ["No shift covers Mon 2027-01-25 14:00-22:00."]
    assert not found.hires
    assert not found.open_shifts.assignments


def test_open_shifts_cover_breaks_and_are_listed_when_time_is_up():
    shift = {"name": "day", "length": "8h", "wage": 20, "breaks": [{"length": "1h"}]}
    problem = problem_needing([1] * 8, shift)
    for seconds in (math.inf, 0):
        found = explained(problem, alike(problem, 1), seconds=seconds)
        assert found.hours == 1
        assert (found.open_shifts.on_duty >= found.missing).all()
        assert not broken_rules(found.open_shifts)


@pytest.mark.parametrize("seed", range(6))
def test_what_is_said_of_tiny_teams_agrees_with_brute_force(seed):
    case = tiny_roster(seed)
    found = explained(case.problem, case.team)
    opened = sum(shift.people for shift in found.open_shifts.assignments)
    useful = [s for s in case.shifts if Schedule(case.problem, [s]).on_duty @ found.missing]
    closing = (
        (count, each.wages)
        for count in range(opened + 1)
        for shifts in combinations_with_replacement(useful, count)
        if ((each := Schedule(case.problem, shifts)).on_duty >= found.missing).all()
    )
    assert (opened, found.open_shifts.wages) == min(closing)

    weeks, contracts = week_count(case.problem.horizon), {c.name: c for c in case.team.contracts}
    for hires in found.hires[:1]:
        new = [contracts[name] for name, count in hires.items() for _ in range(count)]
        people = [person(case.problem, "new", c, min_hours=(0,) * weeks) for c in new]
        team = replace(case.team, people=(*case.team.people, *people))
        assert len(new) > 2 or replace(case, team=team).optimum()[0] == 0
    assert bool(found.causes) == bool(found.missing.any())
