"""`compare` sets today beside each option, fairly, and says only what its figures support."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Scenario, check, compare, plan
from queueplan.planning import sampling
from support.cli import answer, refusal, rows, run

RUSH = [5, 11, 14, 11, 5, 2, 1, 1, 1, 1, 2, 4, 8, 13, 16, 16, 13, 8, 4, 2, 1]
LUNCH = pd.DataFrame({"start": ["11:00", "12:00", "13:00"], "volume": [20, 50, 30]})
MORE = {"name": "More", "set": {"queue.servers": 5}, "cost": "60/day"}


def counter(*options, **tables):
    """Return a made-up site with four fixed servers, in steady state."""
    queue = {"servers": 4, "service_time": "6min", "patience": "4min"}
    defaults = {"forecast": LUNCH, "queue": queue, "model": {"carry_over": False}}
    return Scenario(**defaults | tables, option=list(options))


def office(*options, **tables):
    """Return a made-up site that needs 2 and then 3 people, on shifts of one hour."""
    need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    defaults = {
        "forecast": {"file": need, "required_column": "agents"},
        "shift": [{"length": "1h", "wage": 20}],
    }
    return Scenario(**defaults | tables, option=list(options))


def on_duty(*people):
    return pd.DataFrame({"start": LUNCH["start"], "on_duty": people})


def lost_by_birth_and_death(servers, volumes=(20, 50, 30)):
    """Return the customers that `counter` loses, from the balance equations of Erlang A."""
    present = np.arange(1, 200)
    leaving = 15 * np.maximum(present - servers, 0)
    total = 0
    for volume in volumes:
        weights = np.cumprod(volume / (10 * np.minimum(present, servers) + leaving))
        total += weights @ leaving / (1 + weights.sum())
    return total


def restaurant(*options):
    starts = pd.date_range("2027-01-01 11:30", periods=len(RUSH), freq="30min").strftime("%H:%M")
    stages = [{"places": 6, "patience": "40min"}, {"patience": "8min"}]
    return Scenario(
        forecast=pd.DataFrame({"start": starts, "volume": RUSH}),
        queue={"servers": 20, "service_time": "60min", "service_cv": 0.1, "stages": stages},
        model={"at_shift_end": "finish"},
        option=list(options),
    )


def test_a_table_or_ten_seats_agree_with_an_independent_simulation():
    result = compare(
        restaurant(
            {"name": "Table", "set": {"queue.servers": 21}, "cost": "60/day"},
            {"name": "Seats", "set": {"queue.stages.1.places": 16}, "cost": "5000/year"},
        )
    )
    shares = [each.measures.p_abandon for each in result.options]
    assert shares == pytest.approx([0.147, 0.127, 0.139], abs=0.003)
    for each in result.options:  # so that another seed does as well
        assert each.standard_errors.p_abandon < 0.0008
        assert each.lost_change_error < 0.5 * each.standard_errors.p_abandon * sum(RUSH)
    assert result.best is None
    assert "Money cannot decide" in result.recommendation


def test_a_difference_within_the_paired_error_is_too_close_to_call(monkeypatch):
    monkeypatch.setattr(sampling, "_COMPARED_RUN", 0)
    table = {"name": "Table", "set": {"queue.servers": 21}}
    scenario = replace(restaurant(table), costs={"abandon": 30})
    first = compare(scenario)
    assert (first.best, first.too_close) == ("Table", ())
    even = -first.options[1].cost_change - first.options[1].cost_change_error
    result = compare(replace(scenario, option=[table | {"cost": f"{even:.4f}/day"}]))
    assert (result.best, result.too_close) == ("Table", ("Today",))
    assert "too close to call" in result.recommendation


def test_costs_and_losses_agree_with_the_balance_equations():
    result = compare(counter(MORE, costs={"abandon": 15, "server": "9/h"}))
    today, more = result.options
    lost = [lost_by_birth_and_death(servers) for servers in (4, 5)]
    assert [today.lost, more.lost] == pytest.approx(lost)
    assert [today.cost, more.cost] == pytest.approx([108 + 15 * lost[0], 195 + 15 * lost[1]])
    assert more.yearly_cost_change == pytest.approx(365 * (more.cost - today.cost))
    assert more.break_even_price == pytest.approx(87 / (lost[0] - lost[1]))


@pytest.mark.parametrize(("factor", "best"), [(0.99, "Today"), (1.01, "More")])
def test_the_choice_turns_at_the_break_even_price(factor, best):
    unpriced = compare(counter(MORE))
    price = unpriced.options[1].break_even_price
    assert unpriced.best is None
    assert f"{price:.2f}" in unpriced.recommendation
    assert compare(counter(MORE, costs={"abandon": factor * price})).best == best


def test_a_cheaper_option_that_misses_the_targets_is_not_best():
    fewer = {"name": "Fewer", "set": {"queue.servers": 3}, "cost": "-60/day"}
    limit = lost_by_birth_and_death(4) / 100 - 0.01
    result = compare(counter(fewer, MORE, targets={"overall": {"max_abandon": limit}}))
    assert [each.meets_targets for each in result.options] == [False, False, True]
    assert result.best == "More"


@pytest.mark.parametrize(
    ("cost", "in_a_week"),
    [
        ("10/h", 150),
        ("60/day", 300),
        ("400 a week", 400),
        ("-5,200/year", -100),
        ("130 per month", 30),
        ("+5,200/y", 100),
        ("5/30min", 150),
        (0, 0),
    ],
)
def test_an_own_cost_is_spread_over_the_horizon(cost, in_a_week):
    days = [LUNCH.assign(start=f"2027-01-0{day} " + LUNCH["start"]) for day in range(4, 9)]
    option = compare(counter(MORE | {"cost": cost}, forecast=pd.concat(days))).options[1]
    assert (option.cost, option.yearly_cost) == pytest.approx((in_a_week, 52 * in_a_week))


def test_the_page_says_what_each_option_changes_in_words():
    changes = {"queue.servers": 5, "costs.abandon": 12, "hours.default": "11:00-13:00"}
    changes |= {"targets": {"day": {"max_abandon": "30%"}}}
    site = {"kind": "restaurant", "currency": "EUR"}
    page = compare(replace(counter(MORE | {"set": changes}), site=site)).to_html()
    assert (
        "The number of tables is 5; the price of a lost party is €12; hours, default: 11:00-13:00; "
        "the daily target is share of parties lost at most 30%."
    ) in page
    assert "queue.servers" not in page


def test_an_option_may_set_a_value_that_is_itself_a_table():
    both = pd.concat([LUNCH.assign(site="A"), LUNCH.assign(site="B", volume=10)])
    other = {"name": "B", "set": {"forecast.where": {"site": "B"}}}
    result = compare(counter(other, forecast={"file": both, "where": {"site": "A"}}))
    assert [each.customers for each in result.options] == [100, 30]
    assert "Forecast, where: (site B)." in result.to_html()


def test_shorter_hours_lose_the_customers_who_are_shut_out():
    early = {"name": "Early", "set": {"hours.default": "11:00-13:00"}}
    result = compare(counter(early, costs={"abandon": 15}))
    assert result.options[1].lost == pytest.approx(lost_by_birth_and_death(4, (20, 50)) + 30)
    assert result.best == "Today"


def test_longer_hours_win_the_customers_whom_today_shuts_out():
    late = {"name": "Late", "set": {"hours.default": "11:00-14:00"}}
    result = compare(counter(late, costs={"abandon": 15}, hours={"default": "11:00-13:00"}))
    assert [each.shut_out for each in result.options] == [30, 0]
    assert result.best == "Late"


def test_a_shorter_horizon_is_no_saving():
    dates = pd.date_range("2027-01-04", periods=14).strftime("%Y-%m-%d ")
    forecast = pd.concat(LUNCH.assign(start=date + LUNCH["start"]) for date in dates)
    week = {"name": "One week", "set": {"forecast.to": "2027-01-10"}}
    option = compare(counter(week, forecast=forecast, costs={"abandon": 15})).options[1]
    assert (option.scale, option.cost_change) == pytest.approx((2, 0), abs=1e-5)


@pytest.mark.parametrize("change", [{"forecast.scale": "50%"}, {"costs.abandon": 1}])
def test_fewer_customers_or_a_lower_price_do_not_win(change):
    result = compare(counter({"name": "Other", "set": change}, MORE, costs={"abandon": 15}))
    assert result.options[1].cost < result.options[2].cost
    assert result.best == "More"
    assert '"Other" is not ranked' in result.recommendation


def test_covering_less_of_a_given_need_does_not_win():
    result = compare(office({"name": "Early", "set": {"hours.default": "09:00-10:00"}}))
    assert (result.options[1].cost, result.best) == (40, None)


def test_an_option_gets_no_credit_for_planning_afresh():
    shifts = plan(office(MORE, staff={"min_servers": 4})).shifts
    result = compare(office({"name": "Dearer", "set": {"shift.wage": 22}}), shifts)
    assert [(each.name, each.cost) for each in result.options] == [("Today", 160), ("Dearer", 110)]
    assert (result.replanned.cost, result.best) == (100, "Today, planned afresh")


def test_a_plan_within_its_gap_of_the_best_is_too_close_to_call(monkeypatch):
    module = import_module("queueplan.api.compare")

    solve = module.plan_in_batch

    def with_a_gap(*arguments):
        found = solve(*arguments)
        return replace(found, bound=0.9 * found.cost, gap=0.1)

    monkeypatch.setattr(module, "plan_in_batch", with_a_gap)
    options = [{"name": f"Pay {wage}", "set": {"shift.wage": wage}} for wage in (21, 23)]
    result = compare(office(*options))
    assert (result.best, result.too_close) == ("Today", ("Pay 21",))


def test_without_shifts_an_option_keeps_todays_schedule_and_unknown_wages_are_not_free():
    faster = {"name": "Faster", "set": {"queue.service_time": "5min"}}
    queue = {"service_time": "6min", "patience": "4min"}
    crowd = {"name": "Crowd", "schedule": on_duty(9, 9, 9)}
    scenario = counter(faster, crowd, queue=queue, costs={"abandon": 15})
    result = compare(scenario, on_duty(3, 5, 4))
    alone = check(replace(scenario, queue=queue | {"service_time": "5min"}), on_duty(3, 5, 4))
    assert result.options[1].measures == alone.measures
    assert (result.options[2].cost, result.best) == (None, "Faster")


def test_a_roster_counts_its_idle_pay():
    starts = [f"2027-01-0{day} {hour}:00" for day in range(4, 9) for hour in (10, 11)]
    scenario = office(
        {"name": "No guarantee", "set": {"contract.all.min_hours": 0}},
        forecast={"file": pd.DataFrame({"start": starts, "n": 1}), "required_column": "n"},
        shift=[{"length": "2h", "wage": 20}],
        roster={"people": pd.DataFrame({"name": ["A"], "contract": ["all"]})},
        contract=[{"name": "all", "min_hours": 14}],
    )
    today, option = compare(scenario).options
    assert today.cost == plan(scenario).cost == today.wages + today.idle_pay
    assert option.cost_change == -today.idle_pay < 0


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"set": {"queue.server": 5}}, "queue.servers"),
        ({"set": {"queue.patience": "soon"}}, "patience"),
        ({"set": {"queue.service_time": "360s"}}, "changes nothing"),
        ({"set": {"site.currency": "EUR"}}, "cannot change"),
        ({"cost": "60/day"}, "changes nothing"),
        ({"set": 5}, "table of keys"),
        ({"sett": {}}, "did you mean set"),
        (MORE | {"name": "Bad", "cost": 60}, "`cost` must be"),
        (MORE | {"name": "Bad", "cost": "1,5/day"}, "`cost` must be"),
        (MORE | {"name": "more "}, "already that of option 1"),
        (MORE | {"name": "Today"}, "already that of the scenario"),
    ],
)
def test_a_bad_option_is_named_before_any_work(option, cause):
    option, calls = {"name": "Bad"} | option, []
    with pytest.raises(InputError, match=cause) as raised:
        compare(counter(MORE, option), progress=lambda *done: calls.append(done))
    assert f'[[option]] "{option["name"]}"' in str(raised.value)
    assert not calls


def test_an_option_with_an_impossible_target_is_named():
    perfect = {"name": "Perfect", "set": {"targets.day.max_abandon": "0%"}}
    with pytest.raises(InfeasibleError, match='Option "Perfect"'):
        compare(counter(MORE, perfect))


def test_ctrl_c_keeps_the_options_that_are_done(tmp_path):
    def interrupt(done, _):
        if done > 0.5:
            raise KeyboardInterrupt

    later = {"name": "Later", "set": {"queue.servers": 6}}
    with pytest.raises(KeyboardInterrupt) as raised:
        compare(counter(MORE, later), out=tmp_path, progress=interrupt)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [each["name"] for each in summary["options"]] == ["Today", "More"]
    assert '"Later"' in raised.value.result.warnings[0]


@pytest.fixture
def site(tmp_path):
    LUNCH.to_csv(tmp_path / "lunch.csv", index=False)
    (tmp_path / "site.toml").write_text(
        """
        forecast.file = "lunch.csv"
        queue = { servers = 4, service_time = "6min", patience = "4min" }
        model.carry_over = false
        targets.overall.max_abandon = "15%"
        [[option]]
        name = "=<b>More</b>"
        set.queue.servers = 5
        """
    )
    return tmp_path / "site.toml"


def test_the_command_writes_its_files_and_keeps_names_as_text(site):
    out = site.parent / "out"
    options = answer("compare {} --out {}", site, out)["options"]
    assert [each["meets_targets"] for each in options] == [False, True]
    assert options[1]["measures"]["p_abandon"] == pytest.approx(lost_by_birth_and_death(5) / 100)
    assert [row["name"] for row in rows((out / "options.csv").read_text())][1] == "'=<b>More</b>"
    assert "<b>More" not in (out / "report.html").read_text("utf-8")
    assert "option" not in answer("check {}", site, exit_code=3)["settings"]
    assert run("compare {} --out {}", site, out).exit_code == 0


@pytest.mark.parametrize(("command", "name"), [("compare", "options"), ("check", "intervals")])
def test_no_command_overwrites_an_options_file(site, command, name):
    (LUNCH.assign(volume=9)).to_csv(site.with_name(f"{name}.csv"), index=False)
    site.write_text(f'{site.read_text()}set.forecast.file = "{name}.csv"')
    assert "is an input" in refusal(f"{command} {{}} --out {{}}", site, site.parent)
