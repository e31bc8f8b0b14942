"""What is said about an odd plan must be as true as its figures."""

import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Targets, check, frontier, plan, seats
from queueplan.reports.plan_digests import (
    cost_step,
    delivery_digest,
    frontier_digest,
    schedule_seating_digest,
)
from support.cli import refusal
from support.scenarios import frame, needing, queueing

STEADY = {"carry_over": False}
DAILY = {"day": {"max_abandon": "5%"}}
ONE_SERVER = frame(every="30min", on_duty=[1, 1])


def shifts(name, people):
    return pd.DataFrame([{"shift": name, "start": "08:00", "end": "09:00", "people": people}])


def test_no_target_is_said_to_be_met_where_there_is_none():
    scenario = queueing([20, 20], {}, costs={"abandon": 5})
    assert delivery_digest(plan(scenario)).decision.startswith("The best plan found costs")
    assert "has no targets" in delivery_digest(check(scenario, ONE_SERVER)).decision


def test_a_plan_that_costs_nothing_is_optimal():
    result = plan(queueing([0, 0], DAILY))
    assert (result.status, result.cost, result.bound) == ("optimal", 0, 0)


def test_endless_losses_are_not_passed_over():
    queue, costs = {"service_time": "10min"}, {"wait": "10/h"}
    scenario = queueing([20, 20], {}, queue=queue, costs=costs, model=STEADY)
    decision = delivery_digest(check(scenario, shifts("any", 1))).decision
    assert "costs 10 in wages, and its losses grow without end" in decision


def test_shifts_of_unknown_pay_still_have_their_hours():
    result = check(queueing([20, 20], DAILY), shifts("other", 12))
    assert "It has 12 shifts, 12 paid hours" in delivery_digest(result).decision


def test_only_a_daily_target_that_is_met_is_said_to_hide_a_bad_interval():
    scenario = queueing([2, 200], DAILY, model=STEADY)
    for on_duty, hides in (([1, 90], True), ([1, 1], False)):
        warnings = check(scenario, frame(every="30min", on_duty=on_duty)).warnings
        assert any("guards single intervals" in text for text in warnings) == hides


def test_with_forecast_error_the_other_volumes_are_marked_as_exact():
    result = check(queueing([2, 2], DAILY, error={"volume_sd": "10%"}), ONE_SERVER)
    assert "If volume is exactly" in delivery_digest(result).text()


def test_with_no_standing_room_the_seatless_are_said_to_leave():
    result = seats(
        scenario=queueing([2, 2], {}), schedule=ONE_SERVER, targets=Targets(max_standing="5%")
    )
    assert "find no seat and leave" in schedule_seating_digest(result).decision


def test_a_frontier_names_the_steps_that_ran_out_of_time_and_says_what_a_cost_is():
    scenario = queueing([20, 20], {}, costs={"abandon": 1}, solver={"time_limit": "0s"})
    result = frontier(scenario, "day.max_abandon=2%..8%", steps=2)
    assert "ended the search at 8% and 2%" in result.warnings[-1]
    assert "Costs are wages plus losses." in frontier_digest(result).notes


def test_a_step_is_the_difference_of_the_costs_shown():
    assert cost_step(980.43, 1221.6) == "+242"


def test_a_frontier_is_refused_in_its_own_terms():
    with pytest.raises(InputError, match="A frontier varies a target"):
        frontier(needing([1, 1], {"length": "1h", "wage": 1}), "day.max_abandon=2%..8%")
    scenario = queueing([2, 2], {"day": {"service_level": "80%", "within": "20s"}})
    with pytest.raises(InfeasibleError, match="gives service level at least 100%"):
        frontier(scenario, "service_level=80%..100%")


def test_a_log_in_nobodys_home_folder_is_a_missing_file(tmp_path):
    assert "does not exist" in refusal("fit ~no-such-user/log.csv --out {}", tmp_path)
