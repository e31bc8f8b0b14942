"""The search for a roster under one coverage model. All the teams are made up."""

import math
import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

from queueplan import Scenario
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.problem import FixedNeed
from queueplan.planning.requirement import required_servers
from queueplan.planning.rule_check import broken_rules
from queueplan.planning.schedule import Schedule
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.pipeline import EXACT, search
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.stationary import stationary_coverage
from queueplan.rostering import master
from queueplan.rostering.breaches import breaches
from queueplan.rostering.master import master_as_text, roster_under
from queueplan.rostering.team import Span, calendar_days, day_of
from support.scenarios import queueing
from support.teams import CASES, alike, at, contract, person, problem_needing, roster_of, team_of
from support.tiny_rosters import tiny_roster

STEADY = {"model": {"carry_over": False}}
DAY = {"name": "day", "length": "8h", "wage": 10, "starts": ["08:00"]}
HALF = {"name": "half", "length": "4h", "wage": 10, "starts": ["08:00", "12:00"]}


def days_needing(*people):
    """The need of each hour, with so many people from 08:00 to 16:00 on each day."""
    return [count * (8 <= hour < 16) for count in people for hour in range(24)]


def posed(problem):
    shift_set = ShiftSet(problem)
    return shift_set, stationary_coverage(problem, required_servers(problem) * shift_set.coverable)


def solved(problem, team, cancel=None, **more):
    shift_set, coverage = posed(problem)
    context = SearchContext(SearchParams(), TimeBudget(600, cancel))
    result = roster_under(shift_set, team, coverage, context, **more)
    assert not breaches(result.roster)
    return result


def case(name):
    loaded = load_problem(Scenario.load(CASES / name / "scenario.toml"))
    return loaded.problem, loaded.team


@pytest.mark.parametrize("seed", range(12))
def test_tiny_teams_agree_with_brute_force(seed):
    tiny = tiny_roster(seed)
    shortfall, cost = tiny.optimum()
    result = solved(tiny.problem, tiny.team)
    assert result.shortfall == tiny.shortfall(result.roster) == shortfall
    assert result.roster.cost == pytest.approx(cost)
    assert result.bound == result.cost == (math.inf if shortfall else pytest.approx(cost))


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_over_tours_is_true_before_it_has_converged(seed, monkeypatch):
    monkeypatch.setattr(master, "_ROOT_ROUNDS", 1 + seed % 3)
    monkeypatch.setattr(master, "_MAX_BRANCH_SIZE", 0)
    monkeypatch.setattr(master, "_WORK", -1)
    tiny = tiny_roster(seed)
    need = tiny.roster([tiny.tours(p)[-1] for p in range(len(tiny.team.people))]).schedule.on_duty
    tiny = replace(tiny, problem=replace(tiny.problem, requirement=FixedNeed(need)))
    assert solved(tiny.problem, tiny.team).bound <= tiny.optimum()[1] + 1e-6


def test_the_shop_is_proved_short_by_three_hours():
    result = solved(*case("shop"))
    assert (result.shortfall, result.roster.cost, result.bound) == (3, 3194, math.inf)


@pytest.mark.parametrize(("name", "least"), [("ward", 9336), ("centre", 36584)])
def test_known_optima_are_reached(name, least):
    result = solved(*case(name))
    assert 0.998 * least <= result.bound <= least <= result.cost <= 1.002 * least


def test_a_shortfall_is_spread_even_where_piling_it_is_cheaper():
    dear = {"premiums": [{"days": ["tue"], "factor": 2}]}
    problem = problem_needing(days_needing(3, 3), DAY, costs=dear)
    result = solved(problem, alike(problem, 4, max_shifts=1))
    assert result.roster.schedule.on_duty[[8, 32]].tolist() == [2, 2]


def test_a_minimum_that_nobody_can_work_gives_way_on_that_day_alone():
    problem = problem_needing(days_needing(0, 0, 1), {**DAY, "min_per_day": 1})
    away = (Span(at(problem, 0), at(problem, 1)),)
    result = solved(problem, team_of(person(problem, "a", contract(problem), leave=away)))
    assert [each.rule.kind.key for each in result.violations] == ["min_per_day"]
    assert (len(result.roster.duties), result.is_feasible) == (2, False)


@pytest.mark.parametrize(("budget", "shortfall", "pay"), [(340, 0, 340), (339, 8, 180)])
def test_a_budget_counts_personal_wages_and_idle_pay(budget, shortfall, pay):
    problem = problem_needing(days_needing(1, 1), DAY, costs={"budget": budget})
    idle = contract(problem, "idle", max_shifts=0, min_hours=2, idle_wage=10)
    team = team_of(person(problem, "a", contract(problem), wage=20), person(problem, "b", idle))
    result = solved(problem, team)
    assert (result.shortfall, result.roster.cost) == (shortfall, pay)


def test_guaranteed_hours_are_worked_when_they_alone_break_the_budget():
    problem = problem_needing(days_needing(1, 1), DAY, costs={"budget": 50})
    result = solved(problem, alike(problem, 1, min_hours=8, idle_wage=10))
    assert (result.shortfall, result.roster.cost) == (8, 80)
    assert [(each.rule.kind.key, each.excess) for each in result.violations] == [("budget", 30)]


@pytest.mark.parametrize("more", [{}, {"staff": {"shrinkage": "20%"}}])
def test_a_free_team_costs_what_anonymous_shifts_with_breaks_do(more):
    pause = {"length": "30min", "earliest": "1h", "latest": "2h30min", "paid": False}
    shift = {"name": "any", "length": "4h", "wage": 10, "breaks": [pause]}
    targets = {"day": {"max_abandon": "5%"}}
    problem = load_problem(queueing([3, 5, 7, 4, 2] * 2, targets, shift, **STEADY, **more)).problem
    shift_set, coverage = posed(problem)
    context = SearchContext(SearchParams(gap=0), TimeBudget(600))
    anonymous = search(EXACT, shift_set, coverage, Schedule(problem, []), context)
    result = solved(problem, alike(problem, 12))
    assert coverage.is_satisfied(result.roster.schedule.servers)
    assert not broken_rules(result.roster.schedule)
    assert result.bound <= anonymous.cost == pytest.approx(result.cost)


def test_duties_outside_the_days_stay_and_count():
    problem = problem_needing(days_needing(0, 1, 1), DAY, HALF)
    team = alike(problem, 2, max_shifts=1)
    start = roster_of(problem, team, (0, 0, 8, "half"))
    days = calendar_days(problem.horizon)[1:]
    result = solved(problem, team, start=start, days=days)
    held = [d for d in result.roster.duties if day_of(problem.horizon, d.shift.start) not in days]
    assert (held, result.shortfall) == (start.duties, 8)


def test_a_search_that_is_stopped_at_once_still_covers_most_of_the_need():
    (problem, team), cancel = case("centre"), threading.Event()
    cancel.set()
    assert solved(problem, team, cancel).shortfall < 0.1 * np.sum(problem.requirement.servers)


def test_the_written_programme_has_the_rosters_cost_as_its_optimum(tmp_path):
    problem = problem_needing(days_needing(2, 1, 2), DAY, HALF)
    result = solved(problem, alike(problem, 3, min_hours=16, max_shifts=2, idle_wage=7))
    shift_set, coverage = posed(problem)
    file = tmp_path / "master.lp"
    file.write_text(master_as_text(shift_set, result.roster, coverage, TimeBudget(600), ".lp"))
    highs = highspy.Highs()
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.cost) == 5 * 80 + 8 * 7
