"""What is said about an odd plan must be as true as its figures."""

from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Targets, check, frontier, plan, seats
from queueplan.reports.text.capacity import schedule_seating_summary
from queueplan.reports.text.frontier import cost_step, frontier_summary
from queueplan.reports.text.plan import (
    delivery_summary,
)
from queueplan.reports.text.settings import delivery_inputs
from queueplan.reports.workbook.plan import plan_workbook
from queueplan.vocabulary import Site
from support.cli import refusal
from support.scenarios import frame, needing, queueing

STEADY = {"carry_over": False}
DAILY = {"day": {"max_abandon": "5%"}}
ONE_SERVER = frame(every="30min", on_duty=[1, 1])


def shifts(name, people):
    return pd.DataFrame([{"shift": name, "start": "08:00", "end": "09:00", "people": people}])


def test_no_target_is_said_to_be_met_where_there_is_none():
    scenario = queueing([20, 20], {}, costs={"abandon": 5})
    unproved = replace(plan(scenario), status="feasible")
    assert delivery_summary(unproved).decision.startswith("The best plan found costs")
    assert "has no targets" in delivery_summary(check(scenario, ONE_SERVER)).decision


@pytest.mark.parametrize(("bound", "shown"), [(2153.9, "2,153"), (7.499, "7.49")])
def test_a_bound_is_rounded_down_in_the_terminal_the_page_and_the_workbook(bound, shown):
    result = plan(needing([1, 1], {"length": "2h", "cost": 2168}))
    result = replace(result, status="feasible", bound=bound, gap=0.007)
    said = f"No plan can cost less than {shown}. So at most 0.7% more could be saved."
    assert said in delivery_summary(result).notes
    assert said in result.to_html()
    with ZipFile(BytesIO(plan_workbook(result))) as book:
        assert said in book.read("xl/sharedStrings.xml").decode()


def test_a_plan_that_costs_nothing_is_optimal():
    result = plan(queueing([0, 0], DAILY))
    assert (result.status, result.cost, result.bound) == ("optimal", 0, 0)


def test_endless_losses_are_not_passed_over():
    queue, costs = {"service_time": "10min"}, {"wait": "10/h"}
    scenario = queueing([20, 20], {}, queue=queue, costs=costs, model=STEADY)
    decision = delivery_summary(check(scenario, shifts("any", 1))).decision
    assert "costs 10 for the day, apart from losses that grow without end" in decision


def test_shifts_of_unknown_pay_still_have_their_hours():
    result = check(queueing([20, 20], DAILY), shifts("other", 12))
    assert "It has 12 shifts, 12 paid hours" in delivery_summary(result).decision


def test_only_a_daily_target_that_is_met_is_said_to_hide_a_bad_interval():
    scenario = queueing([2, 200], DAILY, model=STEADY)
    for on_duty, hides in (([1, 90], True), ([1, 1], False)):
        warnings = check(scenario, frame(every="30min", on_duty=on_duty)).warnings
        assert any("guards single intervals" in text for text in warnings) == hides


def test_with_forecast_error_the_other_volumes_are_marked_as_exact():
    result = check(queueing([2, 2], DAILY, error={"volume_sd": "10%"}), ONE_SERVER)
    assert "If volume is exactly" in delivery_summary(result).text()


def test_with_no_standing_room_the_seatless_are_said_to_leave():
    result = seats(
        scenario=queueing([2, 2], {}), schedule=ONE_SERVER, targets=Targets(max_standing="5%")
    )
    assert "find no seat and leave" in schedule_seating_summary(result).decision


def test_a_frontier_names_the_steps_that_ran_out_of_time_and_says_what_a_cost_is():
    scenario = queueing([20, 20], {}, costs={"abandon": 1}, solver={"time_limit": "0s"})
    result = frontier(scenario, "day.max_abandon=2%..8%", steps=2)
    assert "ended the search at 8% and 2%" in result.warnings[-1]
    assert "Costs are wages plus losses." in frontier_summary(result).notes


def test_a_step_is_the_difference_of_the_costs_shown():
    assert cost_step(980.43, 1221.6, Site()) == "+242"


def test_a_frontier_is_refused_in_its_own_terms():
    with pytest.raises(InputError, match="A frontier varies a target"):
        frontier(needing([1, 1], {"length": "1h", "wage": 1}), "day.max_abandon=2%..8%")
    scenario = queueing([2, 2], {"day": {"service_level": "80%", "within": "20s"}})
    with pytest.raises(InfeasibleError, match="gives service level at least 100%"):
        frontier(scenario, "service_level=80%..100%")


def test_a_log_in_nobodys_home_folder_is_a_missing_file(tmp_path):
    assert "does not exist" in refusal("fit ~no-such-user/log.csv --out {}", tmp_path)


def test_the_costs_of_a_plan_are_totals():
    assert plan(queueing([20, 20], DAILY, model=STEADY)).units["cost"] == "total"


def test_a_check_without_wages_still_gives_its_priced_losses(tmp_path):
    result = check(queueing([20, 20], {}, costs={"abandon": 5}), ONE_SERVER, out=tmp_path)
    lost = round(5 * 40 * result.measures.p_abandon)
    said = f"Its losses cost {lost} for the day, apart from wages."
    assert said in delivery_summary(result).decision
    assert said in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_short_plan_states_one_shortfall():
    shift = {"length": "2h", "wage": 10}
    capped = plan(needing([4, 1], shift, staff={"max_hours_per_week": 6}))
    assert delivery_summary(capped).notes[:-1] == [
        "The limit of 6 paid hours a week is too low on Mon 2027-01-25 08:00-09:00; 8 are needed.",
        "The plan is short in 1 interval.",
        "It is proved that no plan meets the targets within these rules.",
    ]
    advice = "Raise max_hours_per_week from 6 to 8, or loosen the targets."
    assert delivery_summary(capped).advice == [advice]
    late = plan(needing([4, 1, 1], shift | {"starts": ["09:00"]}))
    assert "The plan is short in 1 interval, by 4 hours of work." in delivery_summary(late).notes


@pytest.mark.parametrize(("days", "shown"), [(1, False), (3, False), (5, True)])
def test_only_a_week_of_shifts_is_given_in_full_time_equivalents(days, shown, tmp_path):
    scenario = needing([1] * 24 * days, {"length": "8h", "wage": 10}, start="2027-01-25")
    assert ("full-time" in delivery_summary(plan(scenario, out=tmp_path)).text()) == shown
    assert ("full-time" in (tmp_path / "report.html").read_text(encoding="utf-8")) == shown


@pytest.mark.parametrize("carry_over", [True, False])
def test_only_a_steady_state_answer_says_that_its_rush_never_ends(carry_over):
    result = check(queueing([2, 2], DAILY, model={"carry_over": carry_over}), ONE_SERVER)
    assert ("rush never ended" in delivery_summary(result).text()) != carry_over


def test_the_rows_chosen_with_where_are_among_the_inputs():
    table = pd.concat(frame(volume=[5, 5]).assign(Site=site) for site in ("North", "South"))
    scenario = queueing([5, 5], DAILY, every="1h", model=STEADY)
    result = plan(replace(scenario, forecast={"file": table, "where": {"Site": "North"}}))
    assert result.settings["forecast"]["where"] == {"Site": ("North",)}
    assert ("Forecast", "Where Site is North") in delivery_inputs(result)
