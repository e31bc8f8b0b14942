"""The pricing of tours, against every tour that the independent check accepts."""

from dataclasses import replace

import numpy as np
import pytest

from queueplan.planning.shift_set import ShiftSet
from queueplan.rostering.breaches import breaches
from queueplan.rostering.pools import pools
from queueplan.rostering.roster import Duty, Roster
from queueplan.rostering.team import calendar_days
from queueplan.rostering.tours import TourPricer
from support.teams import HOUR, alike, contract, every_day, person, problem_needing, team_of
from support.tiny_rosters import TinyRoster, tiny_roster

SEEDS = range(20)


def own_costs(case, shift_set, who):
    """Every tour of a person, as a set of candidates, with its cost beyond the plain wages."""
    rosters = {tour: case.alone(who, tour) for tour in case.tours(who)}
    return {
        frozenset(map(shift_set.index, tour)): roster.cost - roster.schedule.wages
        for tour, roster in rosters.items()
    }


def assert_cheapest(tours, costs, prices):
    values = {shifts: cost + prices[list(shifts)].sum() for shifts, cost in costs.items()}
    assert bool(tours) == bool(values)
    if tours:
        assert tours[0].value == pytest.approx(min(values.values()))
    assert len({tour.shifts for tour in tours}) == len(tours)
    for tour in tours:
        assert tour.cost == pytest.approx(costs[frozenset(tour.shifts)], abs=1e-5)
        assert tour.value == pytest.approx(values[frozenset(tour.shifts)], abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_first_tour_is_the_cheapest_and_all_keep_the_rules(seed):
    case, rng = tiny_roster(seed), np.random.default_rng(seed)
    shift_set = ShiftSet(case.problem)
    groups = pools(case.team, shift_set)
    pricer = TourPricer(shift_set, groups)
    costs = [own_costs(case, shift_set, pool.people[-1]) for pool in groups]
    shape = (len(groups), len(shift_set.candidates))
    for trial in range(12):
        prices = rng.normal(-60, 100, shape).round(-2 if trial % 2 else 2)
        forbidden, forced = (rng.random(shape) < share * (trial > 7) for share in (0.2, 0.08))
        found = pricer.best(prices, 3, forbidden=forbidden, forced=forced)
        for at, tours in enumerate(found):
            barred, needed = (set(np.flatnonzero(mask[at])) for mask in (forbidden, forced))
            kept = {s: cost for s, cost in costs[at].items() if needed <= s and not barred & s}
            assert_cheapest(tours, kept, prices[at])
            for tour in tours:
                assert pricer.cost(at, tour.shifts) == pytest.approx(tour.cost)


def weeks_of(days, *shifts, repeat=False):
    problem = problem_needing([1] * 24 * days, *shifts)
    return replace(
        problem, horizon=replace(problem.horizon, period=repeat * days * 24 * HOUR or None)
    )


@pytest.mark.parametrize(("days", "repeat"), [(14, True), (15, False), (8, True), (21, True)])
@pytest.mark.parametrize("rest", [11, 25])
def test_rest_and_runs_of_days_carry_over_between_weeks(days, repeat, rest):
    early = {"name": "early", "length": "8h", "wage": 20, "starts": ["01:00"], "days": ["mon"]}
    late = {"name": "late", "length": "6h", "wage": 20, "starts": ["22:00"]}
    problem = weeks_of(days, early, late | {"days": ["sat", "sun"][days > 15 :]}, repeat=repeat)
    team = alike(problem, 1, rest * HOUR, max_days_in_row=2 - (days == 8), start_spread=3 * HOUR)
    case, rng = TinyRoster(problem, team), np.random.default_rng(days)
    shift_set = ShiftSet(problem)
    pricer, costs = TourPricer(shift_set, pools(team, shift_set)), own_costs(case, shift_set, 0)
    for prices in rng.normal(-100, 60, (10, len(shift_set.candidates))):
        assert_cheapest(pricer.best(prices, 2)[0], costs, prices)


def test_a_run_of_days_wraps_round_a_week_without_a_day_off():
    problem = weeks_of(
        7, {"name": "day", "length": "8h", "wage": 20, "starts": ["09:00"]}, repeat=True
    )
    shift_set = ShiftSet(problem)
    pricer = TourPricer(shift_set, pools(alike(problem, 1, max_days_in_row=10), shift_set))
    assert pricer.best(-np.array([5.0, 5, 5, 1, 5, 5, 5]))[0][0].shifts == (0, 1, 2, 4, 5, 6)


@pytest.mark.parametrize("wage", [15, 30])
def test_a_personal_wage_costs_what_the_best_break_time_would(wage):
    pause = {"length": "1h", "earliest": "3h", "latest": "5h", "paid": False}
    shift = {"name": "day", "length": "8h", "wage": 20, "starts": ["09:00"], "breaks": [pause]}
    problem = replace(weeks_of(1, shift), pay_factor=np.where(np.arange(24) < 13, 1.0, 1.5))
    team = team_of(person(problem, "p", contract(problem), wage=wage))
    shift_set = ShiftSet(problem)
    duties = [shift_set.candidates[0].assignment(problem.horizon, (at,), 1) for at in (3, 4, 5)]
    rosters = [Roster(problem, team, [Duty(0, each)]) for each in duties]
    least = min(roster.cost - roster.schedule.wages for roster in rosters)
    assert TourPricer(shift_set, pools(team, shift_set)).cost(0, [0]) == pytest.approx(least)


def test_further_tours_are_under_the_limit_and_keep_the_rules_round_the_clock():
    problem = weeks_of(7, {"name": "any", "length": ["6h", "12h"], "wage": 20}, repeat=True)
    rules = {"max_hours": 42, "days_off_in_row": 2, "max_days_in_row": 3, "start_spread": 4 * HOUR}
    team, shift_set = alike(problem, 1, 16 * HOUR, **rules), ShiftSet(problem)
    pricer = TourPricer(shift_set, pools(team, shift_set))
    prices = np.random.default_rng(0).normal(-20, 10, len(shift_set.candidates))
    least = pricer.best(prices)[0][0].value
    tours = pricer.best(prices, 6, below=np.array([0.8 * least]))[0]
    assert len({tour.shifts for tour in tours}) == 6
    for tour in tours:
        shifts = [shift_set.candidates[at].assignment(problem.horizon, (), 1) for at in tour.shifts]
        assert not breaches(Roster(problem, team, [Duty(0, shift) for shift in shifts]))
        assert least <= tour.value < 0.8 * least
    assert len(pricer.best(prices, 6, below=np.array([least]))[0]) == 1


def test_people_share_a_pool_if_the_same_shifts_are_open_to_them_on_the_same_terms():
    problem = weeks_of(2, {"name": "day", "length": "8h", "wage": 20, "starts": ["09:00"]})
    terms, shift_set = contract(problem, min_hours=8, idle_wage=20), ShiftSet(problem)
    own = [
        {},
        {"available": every_day(8, 18), "prefers_off": frozenset(calendar_days(problem.horizon))},
        {"available": every_day(10, 18)},
        {"wage": 25},
    ]
    team = team_of(*(person(problem, f"p{n}", terms, **each) for n, each in enumerate(own)))
    groups = pools(team, shift_set)
    assert [pool.people for pool in groups] == [(0, 1), (2,), (3,)]
    assert TourPricer(shift_set, groups[1:2]).best(np.zeros(2)) == [[((), 160, 160)]]
