import re
from dataclasses import replace

import numpy as np
import pytest

from queueplan import plan
from support.scenarios import needing, queueing, tune

HOURLY = {"name": "hour", "length": "1h", "wage": 100}


@pytest.mark.parametrize(
    ("shift", "tables", "reason"),
    [
        ({"earliest_start": "09:00"}, {}, "No shift covers Mon 2027-01-25 08:00-09:00."),
        (
            {},
            {"staff": {"max_on_shift": 40}},
            "40 on shift at once is too low on Mon 2027-01-25 09:00-11:00; 46 are needed.",
        ),
        ({}, {"costs": {"budget": 10_000}}, "The budget is 3,200 short."),
        ({}, {"staff": {"max_hours_per_week": 100}}, "; 132 are needed."),
        ({"max_per_day": 120}, {}, '120 a day for the shift "hour" is too low'),
    ],
)
def test_a_short_plan_names_the_rule_to_blame(shift, tables, reason):
    result = plan(needing([20, 46, 44, 22], HOURLY | shift, **tables))
    assert (result.status, result.bound, result.gap) == ("short", None, None)
    given, *advice = result.reasons
    assert reason in given
    keys = [key for table in (shift, *tables.values()) for key in table if key != "earliest_start"]
    assert [each.split()[:2] for each in advice] == [["Raise", key] for key in keys]


def test_two_rules_that_must_both_give_are_both_named():
    tables = {"staff": {"max_on_shift": 3}, "costs": {"budget": 500}}
    first, second, *_ = plan(needing([4, 4], HOURLY, **tables)).reasons
    assert "4 are needed, and another rule" in first
    assert "300 short, and another rule" in second


def test_a_shortfall_is_spread_in_proportion_even_where_dumping_it_would_be_cheaper():
    costs = {"premiums": [{"hours": "08:00-09:00", "factor": 2}]}
    result = plan(needing([10, 20, 10], HOURLY, staff={"max_hours_per_week": 32}, costs=costs))
    assert result.intervals["on_duty"].tolist() == [8, 16, 8]
    assert result.intervals["meets_targets"].tolist() == [False] * 3


def test_a_night_that_the_horizon_cuts_in_two_is_pointed_to_repeat():
    shift = {"length": "12h", "wage": 20, "starts": ["08:00", "20:00"]}
    cut, whole = (
        plan(needing([1] * 24, shift, start="2027-01-25", repeat=repeat))
        for repeat in (False, True)
    )
    assert (cut.status, whole.status) == ("short", "optimal")
    assert "repeat = true" in cut.reasons[-1]


def test_the_hours_said_to_be_needed_are_near_those_of_the_plan_without_the_cap(monkeypatch):
    tune(monkeypatch, branch_work=0)  # its tries for a proof are slow, and beside the point
    breaks = [{"length": "30min", "earliest": f"{h}h", "latest": f"{h + 1}h"} for h in (1, 3)]
    scenario = queueing(
        60 * (1 + np.sin(np.arange(40) / 5) ** 2),
        {"day": {"max_abandon": 0.05}, "interval": {"max_abandon": 0.1}},
        {"length": ["5h", "6h"], "wage": 20, "breaks": breaks},
        staff={"shrinkage": 0.12},
        model={"carry_over": False},
    )
    hours = plan(scenario).paid_hours
    capped = replace(scenario, staff={"shrinkage": 0.12, "max_hours_per_week": 0.8 * hours})
    reason, _ = plan(capped).reasons
    needed = re.search(r"([\d.]+) are needed", reason.replace(",", ""))
    assert 0.95 * hours <= float(needed[1]) <= hours


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize("scope", ["interval", "day"])
def test_staff_are_not_piled_up_to_make_up_for_hours_that_no_shift_covers(scope, carry_over):
    def planned(volume):
        shift = {"length": "3h", "wage": 10, "starts": ["10:00"]}
        targets = {scope: {"service_level": "80%", "within": "30s"}}
        tables = {"queue": {"service_time": "4min"}, "model": {"carry_over": carry_over}}
        return plan(queueing(volume, targets, shift, every="1h", **tables))

    short, covered = planned([9, 9, 30, 30, 30]), planned([0, 0, 30, 30, 30])
    assert (short.status, short.cost) == ("short", covered.cost)
    assert short.reasons[0] == "No shift covers Mon 2027-01-25 08:00-10:00."


def test_an_hour_that_the_clocks_add_is_explained_and_the_advice_cures_it():
    def planned(*shifts):
        scenario = needing([1] * 48, *shifts, start="2027-10-30 06:00")
        return plan(replace(scenario, forecast={**scenario.forecast, "timezone": "Europe/Berlin"}))

    watch = {"name": "watch", "length": "8h", "wage": 20, "starts": ["06:00", "14:00", "22:00"]}
    assert "The clocks go back on Sun 2027-10-31" in planned(watch).reasons[1]
    longer = watch | {"name": "long", "length": "9h", "starts": ["22:00"], "days": ["sat"]}
    assert planned(watch, longer).paid_hours == 49


@pytest.mark.parametrize(
    "tables",
    [
        {"staff": {"max_on_shift": 4}},
        {"staff": {"max_hours_per_week": 20}},
        {"costs": {"budget": 2000}},
    ],
)
def test_one_impossible_day_proves_the_whole_plan_short(tables):
    need = [5, 5] + [0] * 22 + [4] * 3
    result = plan(needing(need, HOURLY, **tables))
    assert (result.status, result.proved_short, result.bound) == ("short", True, None)
    assert plan(needing(need, HOURLY)).proved_short is None


def test_a_search_that_was_stopped_proves_nothing_short():
    tables = {"staff": {"max_on_shift": 4}, "solver": {"time_limit": "0.001s"}}
    result = plan(needing([5, 5], HOURLY, **tables))
    assert (result.status, result.stopped, result.proved_short) == ("short", "time_limit", False)


def test_a_simulated_search_proves_nothing_short():
    queue = {"service_time": "10min", "patience": "8min", "service_cv": 0.5}
    targets = {"day": {"max_abandon": 0.05}}
    result = plan(queueing([15, 15], targets, queue=queue, staff={"max_on_shift": 4}))
    assert (result.status, result.proved_short) == ("short", False)


def test_a_cap_far_below_the_need_spares_a_large_plan_the_search_under_it(caplog):
    shift = {"length": ["1h", "2h", "3h", "4h"], "wage": 20}
    scenario = queueing([40, 60, 80, 60] * 10, {"day": {"max_abandon": 0.05}}, shift, every="15min")
    hours = plan(scenario).paid_hours
    with caplog.at_level("INFO", "queueplan"):
        result = plan(replace(scenario, staff={"max_hours_per_week": 300}))
    needed = re.search(r"about ([\d.]+) are needed", result.reasons[0])
    assert (result.status, result.paid_hours, result.proved_short) == ("short", 300, True)
    assert 0.95 * hours <= float(needed[1]) <= hours
    assert caplog.text.count("solve: ") == 1
