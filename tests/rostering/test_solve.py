"""`cheapest_roster` on small made-up teams, for every kind of scenario."""

import itertools
import math
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, Scenario
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.assessment import assess
from queueplan.planning.requirement import minimum_servers
from queueplan.planning.search.context import Progress, SearchContext
from queueplan.planning.search.coverage import CoverageModel
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.solve import cheapest_shifts
from queueplan.rostering.breaches import breaches
from queueplan.rostering.master import roster_under
from queueplan.rostering.solve import cheapest_roster
from queueplan.rostering.team import Span
from support.scenarios import queueing
from support.teams import HOUR, alike, at, contract, every_day, person, problem_needing, team_of

HOURLY = {"name": "hour", "length": "1h", "wage": 10}
DAY_SHIFT = {"name": "day", "length": "8h", "wage": 10, "starts": ["08:00"]}
NIGHT_SHIFT = {"name": "night", "length": "8h", "wage": 10, "starts": ["22:00"]}
OFFICE_DAY = [0] * 8 + [1] * 8 + [0] * 8
DAILY = {"day": {"max_abandon": "12%"}}


def context(cancel=None, progress=None):
    return SearchContext(
        SearchParams(effort=0.05), TimeBudget(math.inf, cancel), Progress(progress)
    )


def solve(problem, team, **how):
    result = cheapest_roster(ShiftSet(problem), team, context(**how))
    assert not breaches(result.roster)
    assert result.bound <= result.cost
    return result


def queue(targets=DAILY, carry_over=True, volume=(6, 18, 9), **tables):
    tables.setdefault("model", {"carry_over": carry_over})
    return load_problem(queueing(list(volume), targets, HOURLY, every="1h", **tables)).problem


def judged(problem, servers):
    return assess(problem, np.array(servers), minimum_servers(problem))


def staffings(people, most):
    """Every way to put so many people on three hours, with at most these in each."""
    ways = itertools.product(*(range(1, limit + 1) for limit in most))
    return [way for way in ways if sum(way) == people]


def abandoned(problem, servers):
    return judged(problem, servers).scores[0].values[0]


@pytest.mark.parametrize("carry_over", [False, True])
def test_cover_moves_to_where_the_team_has_people(carry_over):
    problem = queue(carry_over=carry_over)
    terms = contract(problem)
    hours = [(8, 9)] * 4 + [(9, 10)] * (4 - carry_over) + [(10, 11)] * 5
    people = [person(problem, f"p{n}", terms, available=every_day(*h)) for n, h in enumerate(hours)]
    fewest = next(
        count
        for count in range(14)
        if any(judged(problem, way).holds for way in staffings(count, (4, 4 - carry_over, 5)))
    )
    result = solve(problem, team_of(*people))
    assert result.cost == 10 * fewest
    assert judged(problem, result.roster.schedule.servers).holds


@pytest.mark.parametrize("carry_over", [False, True])
@pytest.mark.parametrize("people", [6, 14])
def test_a_fixed_team_gives_the_best_service_that_it_can(carry_over, people):
    problem = queue(carry_over=carry_over)
    result = solve(problem, alike(problem, people, min_hours=1, idle_wage=10))
    best = min(abandoned(problem, way) for way in staffings(people, (7, 7, 7)))
    assert result.roster.cost == 10 * people
    assert not any(result.roster.idle_hours)
    assert abandoned(problem, result.roster.schedule.servers) == pytest.approx(best)
    assert result.is_feasible == (best <= 0.12) == (result.explanation is None)
    assert result.is_feasible == (people == 14)


def test_a_short_roster_lacks_servers_that_would_do():
    problem = queue()
    result = solve(problem, alike(problem, 6))
    assert result.shortfall == result.explanation.missing.sum() > 0
    assert judged(problem, result.roster.schedule.servers + result.explanation.missing).holds


def test_too_few_people_for_one_server_each_hour_are_proved_short():
    problem = queue()
    assert solve(problem, alike(problem, 2)).bound == math.inf


@pytest.mark.parametrize("carry_over", [False, True])
def test_priced_losses_are_weighed_against_personal_wages(carry_over):
    problem = queue({}, carry_over, costs={"abandon": 12})
    terms = contract(problem)
    team = team_of(*(person(problem, f"p{n}", terms, wage=4) for n in range(15)))
    ways = itertools.product(range(2, 5), range(4, 8), range(2, 6))
    least = min(4 * sum(way) + judged(problem, way).losses.sum() for way in ways)
    result = solve(problem, team)
    assert result.cost == pytest.approx(least, rel=1e-3)
    assert result.bound <= least + 1e-6


def test_lower_personal_wages_stretch_a_budget():
    usual = solve(queue(), alike(queue(), 12)).cost
    problem = queue(costs={"budget": usual / 2})
    terms = contract(problem)
    result = solve(problem, team_of(*(person(problem, f"p{n}", terms, wage=5) for n in range(12))))
    assert result.cost == usual / 2


def test_a_budget_below_the_guaranteed_pay_is_refused():
    problem = problem_needing(OFFICE_DAY, DAY_SHIFT, costs={"budget": 100})
    with pytest.raises(InputError, match=r"`budget` is 100, but .* at least 160"):
        solve(problem, alike(problem, 2, min_hours=8, idle_wage=10))


def test_a_limit_that_leaves_any_team_short_is_named():
    problem = problem_needing([2 * n for n in OFFICE_DAY], DAY_SHIFT, staff={"max_on_shift": 1})
    result = solve(problem, alike(problem, 3))
    assert (result.shortfall, result.bound) == (8, math.inf)
    assert [each.rule.kind.key for each in result.violations] == ["max_on_shift"]


def test_a_simulated_queue_meets_its_target_on_fresh_random_numbers():
    service = {"service_time": "10min", "patience": "8min", "service_cv": 0.5}
    problem = queue(queue=service, volume=(6, 12))
    assert problem.demand.sampling
    result = solve(problem, alike(problem, 10))
    assert result.is_feasible
    assert abandoned(problem, result.roster.schedule.servers) < 0.12


def test_a_team_that_can_work_the_anonymous_plan_keeps_its_breaks():
    shift = {"length": "4h", "wage": 10, "breaks": [{"length": "1h", "paid": False}]}
    problem = load_problem(queueing([6, 18, 9, 12, 6], DAILY, shift, every="1h")).problem
    plan = cheapest_shifts(ShiftSet(problem), context())
    roster = solve(problem, alike(problem, 20)).roster
    assert Counter(roster.schedule.assignments) == Counter(plan.schedule.assignments)


def test_spare_hours_follow_a_fixed_need():
    problem = problem_needing([1, 4, 2], HOURLY)
    result = solve(problem, alike(problem, 14, min_hours=1, idle_wage=10))
    assert result.roster.schedule.servers.tolist() == [2, 8, 4]
    assert result.cost == result.bound == 140


def test_people_stay_idle_where_work_would_cost_more():
    problem = problem_needing([1, 4, 2], HOURLY)
    result = solve(problem, alike(problem, 14, min_hours=1, idle_wage=9))
    assert result.cost == 7 * 10 + 7 * 9


def test_spare_hours_keep_the_limits():
    problem = problem_needing([1, 4, 2], HOURLY, staff={"max_on_shift": 4})
    result = solve(problem, alike(problem, 14, min_hours=1, idle_wage=10))
    assert result.roster.schedule.servers.tolist() == [4, 4, 4]


def test_previous_shifts_decide_who_may_start():
    problem = problem_needing(OFFICE_DAY, DAY_SHIFT)
    terms, late = contract(problem), Span(at(problem, 0, -8), at(problem, 0))
    tired = person(problem, "tired", terms, wage=5, previous=(late,))
    result = solve(problem, team_of(tired, person(problem, "rested", terms), rest=11 * HOUR))
    assert [duty.person for duty in result.roster.duties] == [1]


def nights(start, days, **forecast):
    starts = pd.date_range(start, periods=24 * days, freq="1h", tz=forecast.get("timezone"))
    required = ((starts.hour >= 23) | (starts.hour < 5)).astype(int)
    forecast |= {"file": pd.DataFrame({"start": starts, "n": required}), "required_column": "n"}
    return load_problem(Scenario(forecast=forecast, shift=[NIGHT_SHIFT])).problem


def test_nights_cross_weeks_and_a_clock_change():
    problem = nights("2027-03-15 12:00", 21, timezone="Europe/London")
    result = solve(problem, alike(problem, 2, rest=11 * HOUR, max_days_in_row=2, max_shifts=4))
    assert result.cost == result.bound == 21 * 80


def test_rules_wrap_round_a_cycle_of_weeks():
    problem = nights("2027-01-25 00:00", 14, repeat=True)
    terms = contract(problem, max_days_in_row=4)
    team = team_of(person(problem, "cheap", terms, wage=5), person(problem, "dear", terms))
    result = solve(problem, team)
    assert result.cost == 11 * 40 + 3 * 80  # 14 nights in a ring need three nights off


def test_weeks_in_turn_come_close_to_the_whole_horizon():
    rng = np.random.default_rng(2)
    need = np.repeat(rng.integers(1, 3, 3 * 12), 8)
    shift = {"name": "any", "length": "8h", "wage": 10, "starts": ["06:00", "14:00", "22:00"]}
    problem = problem_needing(need, shift, start="2027-01-25 06:00", staff={"max_on_shift": 2})
    team = alike(problem, 8, rest=11 * HOUR, max_days_in_row=5, max_shifts=5, idle_wage=10)
    team = replace(team, people=(replace(team.people[0], wage=6), *team.people[1:]))
    whole = roster_under(ShiftSet(problem), team, CoverageModel(need), context())
    result = solve(problem, team)
    assert result.bound <= whole.cost
    assert whole.bound <= result.cost <= 1.01 * whole.cost


def test_an_overall_target_holds_over_weeks():
    starts = [
        day + pd.Timedelta(hours=hour)
        for day in pd.date_range("2027-01-25", periods=5, freq="3D")
        for hour in (8, 9)
    ]
    scenario = Scenario(
        forecast={"file": pd.DataFrame({"start": starts, "volume": [6, 18] * 5})},
        queue={"service_time": "10min", "patience": "8min"},
        targets={"overall": {"max_abandon": "12%"}},
        shift=[HOURLY],
        model={"carry_over": False},
    )
    problem = load_problem(scenario).problem
    result = solve(problem, alike(problem, 8))
    assert judged(problem, result.roster.schedule.servers).holds
    assert result.cost == result.bound


def test_an_interrupt_leaves_a_roster_that_keeps_the_rules():
    cancel, problem = threading.Event(), queue()
    cancel.set()
    assert solve(problem, alike(problem, 12), cancel=cancel).roster.duties


def test_an_interrupt_leaves_no_week_empty():
    cancel, problem = threading.Event(), problem_needing(OFFICE_DAY * 14, DAY_SHIFT)
    cancel.set()
    assert solve(problem, alike(problem, 2, max_shifts=5), cancel=cancel).cost == 14 * 80


def test_progress_rises_to_the_final_cost():
    problem, seen = queue(), []
    result = solve(problem, alike(problem, 12), progress=lambda *each: seen.append(each))
    assert [done for done, _ in seen] == sorted(done for done, _ in seen)
    assert seen[-1] == (1, result.cost)


@pytest.mark.parametrize(("budget", "paid", "missing"), [(2000, 960, 0), (900, 880, 8)])
def test_a_budget_holds_over_weeks_whether_or_not_it_binds(budget, paid, missing):
    problem, done = problem_needing(OFFICE_DAY * 12, DAY_SHIFT, costs={"budget": budget}), []
    result = solve(problem, alike(problem, 2), progress=lambda share, _: done.append(share))
    assert (result.roster.cost, result.shortfall) == (paid, missing)
    assert (done, done[-1]) == (sorted(done), 1)


def test_a_small_team_with_shrinkage_gets_the_anonymous_optimum_and_its_proof():
    problem = queue(carry_over=False, volume=(6, 18, 9, 14), staff={"shrinkage": "30%"})
    plan = cheapest_shifts(ShiftSet(problem), context())
    result = solve(problem, alike(problem, 30))
    assert result.cost == result.bound == plan.cost


def test_a_short_roster_pays_nobody_who_adds_no_server():
    problem = problem_needing([1, 1, 1], HOURLY, staff={"shrinkage": "30%"})
    result = solve(problem, alike(problem, 5))
    assert (result.shortfall, result.roster.cost) == (1, 40)
