"""Frontiers over any numeric key, and what holds up a cost that levels off."""

from dataclasses import replace

import pandas as pd
import pytest

from queueplan import InputError, Scenario, check, frontier, plan
from queueplan.inputs.scenario import with_settings
from queueplan.inputs.scenario.problem import load_problem
from queueplan.reports.text.frontier import frontier_summary
from queueplan.results.plan_builder import with_shifts_of
from support.scenarios import frame, queueing

STEADY = {"carry_over": False}
SITE = queueing([20, 45], {"interval": {"max_abandon": "5%"}}, model=STEADY)
TABLES = Scenario(
    forecast=frame(every="30min", volume=[4, 9]),
    queue={"servers": 8, "service_time": "30min", "seats": 3, "patience": "20min"},
    site={"kind": "restaurant", "currency": "EUR"},
)


@pytest.mark.parametrize(
    ("key", "ends", "written", "values"),
    [
        ("queue.service_time", "12min..8min", ["8min", "10min", "12min"], [480, 600, 720]),
        ("queue.patience", "1min..3min", ["1min", "2min", "3min"], [60, 120, 180]),
        ("staff.shrinkage", "10%..30%", ["10%", "20%", "30%"], [0.1, 0.2, 0.3]),
        ("forecast.scale", "80%..120%", ["80%", "100%", "120%"], [0.8, 1, 1.2]),
        ("shift.any.cost", "10..15", [10, 12.5, 15], [10, 12.5, 15]),
        ("shift.length", "30min..1h", ["30min", "1h"], [1800, 3600]),
        ("staff.min_servers", "12..13", [12, 13], [12, 13]),
        ("costs.wait", "60/h..180/h", ["60/h", "120/h", "180/h"], [60, 120, 180]),
    ],
)
def test_each_step_is_the_plan_for_that_setting(key, ends, written, values):
    result = frontier(SITE, f"{key}={ends}", steps=3)
    costs = [plan(with_settings(SITE, {key: value})).cost for value in written]
    assert (result.frontier["target"].tolist(), result.frontier["cost"].tolist()) == (values, costs)
    assert len(set(costs)) > 1
    assert "The difference" in result.to_html()


def test_a_forecasts_own_service_times_are_scaled_to_each_mean():
    def site(seconds):
        table = frame(every="30min", volume=[10, 30], aht=seconds)
        return replace(SITE, forecast=table, queue={"patience": "8min"})

    result = frontier(site([600, 200]), "queue.service_time=5min..10min", steps=2)
    assert result.current == 300
    costs = [plan(site(seconds)).cost for seconds in ([600, 200], [1200, 400])]
    assert result.frontier["cost"].tolist() == costs


def test_fixed_servers_are_evaluated_at_each_whole_number():
    result = frontier(TABLES, "queue.servers=7..9")
    lost = [
        check(with_settings(TABLES, {"queue.servers": n})).measures.p_abandon for n in (7, 8, 9)
    ]
    assert (result.current, result.frontier["p_abandon"].tolist()) == (8, lost)
    assert "the share of parties lost falls" in frontier_summary(result).decision
    assert "Parties lost at 8" in result.to_html()
    priced = frontier(replace(TABLES, costs={"server": "9/h"}), "queue.servers=7..9")
    assert priced.frontier["cost"].tolist() == [63, 72, 81]
    assert "€81" in priced.to_html()


@pytest.mark.parametrize(
    ("scenario", "vary", "cause"),
    [
        (SITE, "model.carry_over=0..1", "model.carry_over, which is not a number"),
        (SITE, "solver.gap=1%..2%", "solver.gap, which sets how"),
        (SITE, "staff.full_time_week=35h..40h", "no effect"),
        (SITE, "interval.within=10s..30s", "interval.within, which has no effect"),
        (SITE, "staff.shrinkge=1%..2%", "did you mean staff.shrinkage"),
        (SITE, "shrinkage=1%..2%", "did you mean staff.shrinkage"),
        (SITE, "staff.max_on_shift=1.5..4", "whole number"),
        (SITE, "queue.service_time=3..5", "with a unit"),
        (SITE, "staff.shrinkage=50%..100%", "with staff.shrinkage at 100%"),
        (SITE, "queue.servers=5..9", "leave one of them out"),
        (TABLES, "day.max_abandon=1%..5%", "the servers are fixed"),
        (
            with_settings(TABLES, {"queue.standing": 0}),
            "queue.standing_patience=1min..2min",
            "no effect",
        ),
    ],
)
def test_a_key_that_cannot_be_swept_is_refused_before_any_plan(scenario, vary, cause):
    calls = []
    with pytest.raises(InputError, match=cause):
        frontier(scenario, vary, progress=lambda *step: calls.append(step))
    assert not calls


def test_a_neighbours_shifts_are_repriced_and_must_hold():
    own = plan(SITE)

    def borrowed(settings):
        return with_shifts_of(own, own, load_problem(with_settings(SITE, settings)))

    assert borrowed({"shift.any.cost": 20}).cost == 2 * own.cost
    assert borrowed({"forecast.scale": "130%"}) is None
    assert borrowed({"staff.shrinkage": "20%"}) is None
    assert borrowed({"staff.max_on_shift": 5}) is None
    assert borrowed({"shift.any.length": "1h"}) is None


@pytest.mark.parametrize(
    ("settings", "vary", "cause"),
    [
        (
            {},
            "day.max_abandon=1%..19%",
            "the target for abandonment (at most 5% in every interval)",
        ),
        ({}, "costs.budget=500..900", "the target for abandonment (at most 5% in every interval)"),
        ({"staff.min_servers": 14}, "forecast.scale=10%..130%", "the minimum of 14 servers"),
        ({"staff.min_servers": 17}, "max_abandon=0.1%..30%", "the minimum of 17 servers"),
        ({"costs.abandon": 60}, "max_abandon=0.01%..30%", "the price put on poor service"),
    ],
)
def test_what_holds_up_a_level_cost_is_named(settings, vary, cause):
    result = frontier(with_settings(SITE, settings), vary, steps=4)
    assert f"It is held up by {cause}" in result.levels_off


def test_a_target_that_is_slack_is_not_blamed():
    slack = with_settings(SITE, {"targets.day.max_abandon": "50%"})
    result = frontier(slack, "interval.max_abandon=5%..5.001%", steps=2)
    assert result.frontier["cost"].nunique() == 1
    assert result.levels_off is None


def test_guaranteed_hours_hold_up_a_rosters_cost():
    people = pd.DataFrame({"name": [f"Person {n}" for n in range(8)], "contract": "all"})
    settings = {
        "forecast.scale": "10%",
        "shift.any.length": "1h",
        "roster.people": people,
        "contract": [{"name": "all", "min_hours": 5}],
    }
    result = frontier(with_settings(SITE, settings), "max_abandon=5%..40%", steps=2)
    assert result.frontier["cost"].tolist() == [80, 80]
    assert "guaranteed hours" in result.levels_off
    idle = frontier(with_settings(SITE, settings), "contract.all.idle_wage=2..4", steps=2)
    assert idle.frontier["step_cost"].iloc[1] == idle.plans[0].idle_pay > 0
    assert "Idle pay" in idle.to_html()


def test_a_neighbours_roster_is_not_reused_if_its_idle_pay_breaks_the_budget():
    people = pd.DataFrame({"name": ["Person 1", "Person 2"], "contract": "all"})

    def scenario(budget):
        return Scenario(
            forecast={
                "file": pd.DataFrame({"start": ["09:00", "10:00"], "agents": [1, 1]}),
                "required_column": "agents",
            },
            shift=[{"length": "2h", "wage": 10}],
            roster={"people": people},
            contract=[{"name": "all", "min_hours": 2}],
            costs={"budget": budget},
        )

    planned = plan(scenario(24))
    assert (planned.wages, planned.idle_pay) == (20, 4)  # one day guarantees a fifth of a week
    assert with_shifts_of(planned, planned, load_problem(scenario(24))).cost == 24
    assert with_shifts_of(planned, planned, load_problem(scenario(22))) is None
