"""The fairness step, against brute force and on cases whose answer is plain."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from queueplan import Scenario
from queueplan.clock import DAY
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.requirement import minimum_servers
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.coverage import CoverageModel
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.rostering.breaches import breaches
from queueplan.rostering.fairness import fairer
from queueplan.rostering.master import roster_under
from queueplan.rostering.team import Span, is_night, is_weekend, week_of
from support.teams import (
    CASES,
    HOUR,
    alike,
    at,
    contract,
    person,
    problem_needing,
    roster_of,
    team_of,
)
from support.tiny_rosters import tiny_roster

NIGHT = {"name": "night", "length": "8h", "wage": 20, "starts": ["22:00"]}
DAYTIME = {"name": "day", "length": "8h", "wage": 20, "start_every": "1h"}


def context(seconds=math.inf):
    return SearchContext(SearchParams(), TimeBudget(seconds))


def aims(roster):
    """The cost, refused wishes, squared deviations within contracts, and windows of start times."""
    horizon, people = roster.problem.horizon, roster.team.people
    refused = np.subtract(roster.wishes, roster.wishes_granted)
    before = [
        [sum(is_night(horizon, a, b - a) for a, b in each.previous) for each in people],
        [sum(is_weekend(horizon, a) for a, _ in each.previous) for each in people],
    ]
    counts = np.array([*np.add([roster.nights, roster.weekends], before), refused])
    names = np.array([each.contract.name for each in people])
    uneven = sum(
        counts[:, names == name].var(axis=1).sum() * (names == name).sum() for name in set(names)
    )
    windows = 0
    for shifts, week in product(roster.shifts_by_person, range(2)):
        times = [
            horizon.clock.wall_at(s.start) for s in shifts if week_of(horizon, s.start) == week
        ]
        windows += min((max((b - a) % DAY for b in times) for a in times), default=0)
    return roster.cost, int(refused.sum()), round(float(uneven), 6), windows


def random_roster(case, rng):
    """A legal roster of up to six duties."""
    tours = [()] * len(case.team.people)
    for who, shift in zip(
        rng.integers(len(tours), size=40), rng.choice(case.shifts, 40), strict=True
    ):
        if sum(map(len, tours)) < 6 and not breaches(case.alone(who, (*tours[who], shift))):
            tours[who] += (shift,)
    return case.roster(tours)


def every_sharing(case, roster):
    """Every legal roster with the same shifts."""
    shifts, people = [duty.shift for duty in roster.duties], range(len(case.team.people))
    known = {}

    def is_legal(who, tour):
        if (who, tour) not in known:
            known[who, tour] = not breaches(case.alone(who, tour))
        return known[who, tour]

    shared_out = (
        [
            tuple(s for s, owner in zip(shifts, owners, strict=True) if owner == who)
            for who in people
        ]
        for owners in product(people, repeat=len(shifts))
    )
    return [case.roster(tours) for tours in shared_out if all(map(is_legal, people, tours))]


@pytest.mark.parametrize("seed", range(24))
def test_exchanges_reach_the_best_way_to_share_out_the_same_shifts(seed):
    case = tiny_roster(seed)
    ways = sorted(every_sharing(case, random_roster(case, np.random.default_rng(seed))), key=aims)
    roster = [each for each in ways if each.cost == ways[0].cost][-1]
    fair = fairer(roster, context())
    assert not breaches(fair)
    assert Counter(d.shift for d in fair.duties) == Counter(d.shift for d in roster.duties)
    assert aims(fair) == aims(ways[0])


def test_nights_go_to_whoever_had_fewer_in_the_previous_period():
    problem = problem_needing([1] * 120, NIGHT)
    terms = contract(problem)
    earlier = tuple(Span(at(problem, day, 22), at(problem, day, 30)) for day in (-6, -5))
    team = team_of(person(problem, "a", terms, previous=earlier), person(problem, "b", terms))
    fair = fairer(roster_of(problem, team, *((0, day, 22) for day in range(4))), context())
    assert fair.nights == [1, 3]


def test_weekends_are_spread_over_several_weeks():
    problem = problem_needing([1] * 24 * 28, DAYTIME)
    weekends = [(0, day, 9) for day in range(28) if day % 7 >= 5]
    fair = fairer(roster_of(problem, alike(problem, 4), *weekends), context())
    assert fair.weekends == [2, 2, 2, 2]


@pytest.mark.parametrize(("wage", "granted"), [(None, 1), (21, 0)])
def test_a_wish_is_granted_only_if_that_is_free(wage, granted):
    problem = problem_needing([1] * 24, DAYTIME)
    terms, monday = contract(problem), frozenset(problem.horizon.days[:1].tolist())
    team = team_of(
        person(problem, "a", terms, prefers_off=monday), person(problem, "b", terms, wage=wage)
    )
    fair = fairer(roster_of(problem, team, (0, 0, 9)), context())
    assert (fair.wishes_granted[0], fair.cost) == (granted, 160)


def test_idle_pay_is_not_saved_with_wages_that_the_budget_lacks():
    problem = problem_needing([1] * 24, DAYTIME)
    dear = person(problem, "b", contract(problem, "full", min_hours=8, idle_wage=20), wage=25)
    monday = frozenset(problem.horizon.days[:1].tolist())
    team = team_of(person(problem, "a", contract(problem), prefers_off=monday), dear)
    assert fairer(roster_of(problem, team, (0, 0, 9)), context()).cost == 200
    problem = replace(problem, limits=replace(problem.limits, budget=170))
    assert fairer(roster_of(problem, team, (0, 0, 9)), context()).wages == 160


def test_start_times_are_steadied_unless_time_is_up():
    problem = problem_needing([1] * 48, DAYTIME)
    duties = (0, 0, 6), (0, 1, 14), (1, 0, 14), (1, 1, 6)
    roster = roster_of(problem, alike(problem, 2), *duties)
    assert aims(fairer(roster, context()))[-1] == 0
    assert aims(fairer(roster, context(0)))[-1] == 16 * HOUR


def test_every_wish_of_the_centre_is_granted_at_its_least_cost():
    loaded = load_problem(Scenario.load(CASES / "centre" / "scenario.toml"))
    coverage = CoverageModel(minimum_servers(loaded.problem))
    roster = roster_under(ShiftSet(loaded.problem), loaded.team, coverage, context()).roster
    fair = fairer(roster, context())
    assert (sum(fair.wishes_granted), fair.cost) == (28, roster.cost)
    assert not breaches(fair)
