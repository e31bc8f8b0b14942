import pickle
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from queueplan import Queue, Targets, check, plan, staff
from queueplan.errors import InfeasibleError
from queueplan.reports.plan_files import PLAN_FILES, plan_files
from support.cli import rows
from support.pages import number, parse, report_in
from support.scenarios import frame, needing

USUAL = "Against the usual method"


def page_of(result):
    return parse(plan_files(result)["report.html"])


def test_the_page_gives_the_plans_own_figures(planned):
    result, folder = planned
    page = report_in(folder)
    assert sorted(file.name for file in folder.iterdir()) == sorted(PLAN_FILES)
    assert number(page.figures["Cost"]) == pytest.approx(result.cost)
    assert number(page.figures["Lost"]) == pytest.approx(result.measures.p_abandon, abs=1e-4)
    wages = {name: row[2] for name, row in page.section("Cost").rows.items()}
    for name, cost in result.shifts.groupby("shift")["cost"].sum().items():
        assert number(wages[name]) == pytest.approx(cost)
    inputs = page.all("footer")[0].text
    assert "breaks (length 1h, earliest 1h, latest 2h, paid yes)" in inputs
    assert "Default 08:00-14:00" in inputs
    assert f"queueplan {result.versions['queueplan']}" in inputs


def test_names_come_out_as_typed_and_inert(planned, names):
    _, folder = planned
    page = report_in(folder)
    labels = [label.text for label in page.chart("Shifts").all("text")]
    for name in names:
        assert name in page.section("Cost").rows
        assert f"Wages: {name}" in page.chart("Cost by day and shift").all("figcaption")[0].text
        assert any(f" × {name}, " in label for label in labels)
    assert page.all("script") == page.all("r") == []
    written = {row["shift"] for row in rows((folder / "shifts.csv").read_text())}
    assert written == {*names, "'=1+1"} - {"=1+1"}


def test_the_same_result_gives_the_same_bytes(planned):
    result, folder = planned
    files = plan_files(pickle.loads(pickle.dumps(result)))
    for name in ("report.html", "plan.xlsx"):
        assert files[name] == (folder / name).read_bytes()


def test_the_comparison_is_erlang_c_judged_by_the_real_queue(site):
    scenario = site(shift=[{"length": "1h", "wage": 20}])
    result = plan(scenario)
    calls = [f"{volume}/h" for volume in result.intervals["volume"]]
    erlang = Queue(arrival_rate=calls, service_time="6min")
    servers = staff(erlang, Targets(service_level="80%", within="30s")).servers
    judged = check(scenario, result.intervals[["start"]].assign(on_duty=servers))
    section = page_of(result).section(USUAL)
    assert list(map(number, section.rows["Wages"])) == [result.wages, 20 * servers.sum()]
    lost = number(section.rows["Abandonment, overall"][1])
    assert lost == pytest.approx(judged.measures.p_abandon, abs=1e-4)
    assert f"in wages, {20 * servers.sum() - result.wages:,.0f} (" in section.text


def test_a_usual_method_that_is_cheaper_and_misses_is_shown_as_such(site):
    targets = {"interval": {"max_abandon": "0.1%", "service_level": "50%", "within": "30s"}}
    section = page_of(plan(site(targets=targets, shift=[{"length": "1h", "wage": 20}]))).section(
        USUAL
    )
    assert "less than this plan: a difference of about" in section.text
    assert "as Erlang C gives up service" in section.text
    assert "Erlang C would miss a target." in section.text
    own, usual = section.rows["Each interval: abandonment at most 0.1%"]
    assert (own[:3], usual[:22]) == ("met", "missed in 12 intervals")


def test_there_is_no_comparison_after_an_interrupt_or_if_it_fails(site, planned, monkeypatch):
    assert report_in(planned[1]).section(USUAL)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        plan(site(), progress=press_ctrl_c_once())
    assert page_of(interrupt.value.result).section(USUAL) is None

    def failing(*_):
        raise InfeasibleError

    monkeypatch.setattr("queueplan.results.baseline.erlang_c_baseline", failing)
    assert page_of(plan(site())).section(USUAL) is None


def press_ctrl_c_once():
    presses = [signal.SIGINT]
    return lambda *_: presses and signal.raise_signal(presses.pop())


def test_the_comparison_is_searched_for_once_and_only_for_a_page(site, monkeypatch):
    searches = []
    monkeypatch.setattr(
        "queueplan.results.baseline.erlang_c_baseline", lambda *given: searches.append(given)
    )
    result = plan(site())
    assert searches == []
    page_of(result), page_of(result)
    assert len(searches) == 1


def test_every_miss_is_marked_in_a_check_without_shifts_or_pay(site, planned):
    result = check(site(), planned[0].intervals[["start"]].assign(on_duty=4))
    page = page_of(result)
    assert 0 < page.chart("Servers").count("cross") == len(result.misses) < len(result.intervals)
    assert page.chart("Abandonment").count("cross") == (result.intervals["p_abandon"] > 0.08).sum()
    assert "Cost" not in page.figures
    assert page.section("Cost") is page.section(USUAL) is None


def test_a_missed_day_is_announced_though_no_interval_misses(site, planned):
    scenario = site(targets={"day": {"max_abandon": "0.1%"}})
    page = page_of(check(scenario, planned[0].shifts))
    assert "abandonment at most 0.1% is missed on 2 days" in page.all("aside", "failure")[0].text


def test_an_endless_wait_is_marked_and_breaks_no_chart(site, planned):
    scenario = site(queue={"service_time": "6min"}, targets={"interval": {"max_mean_wait": "1h"}})
    result = check(scenario, planned[0].intervals[["start"]].assign(on_duty=3))
    endless = np.isinf(result.intervals["wait_served"]).sum()
    assert page_of(result).chart("Mean wait").count("cross") == endless > 0


def test_a_repeating_night_shift_is_drawn_on_the_first_morning_too():
    shift = {"name": "night", "length": "12h", "wage": 1, "starts": ["06:00", "18:00"]}
    scenario = needing([2, 1, 1, 2], shift, start="2027-01-25 00:00", every="6h", repeat=True)
    page = page_of(plan(scenario))
    chart = page.chart("Shifts")
    labels = [label.text for label in chart.all("text", "end")]
    assert labels == ["2 × night, 18:00-06:00", "1 × night, 06:00-18:00", "2 × night, 18:00-06:00"]
    assert chart.count("carried") == 1
    assert "Abandonment" not in page.figures


def test_a_year_stays_small_and_shows_the_day_that_misses():
    required = np.random.default_rng(0).integers(200, 300, 53 * 7 * 24)
    duty = frame("2027-01-04", on_duty=np.full(len(required), 300))
    duty.loc[duty["start"] == pd.Timestamp("2027-06-15 12:00"), "on_duty"] = 1
    html = plan_files(
        check(needing(required, {"length": "1h", "wage": 1}, start="2027-01-04"), duty)
    )["report.html"]
    assert len(html) < 500_000
    opened = [fold for fold in parse(html).all("details") if "open" in fold.attributes]
    assert [fold.all("h3")[0].text for fold in opened] == ["Tue 2027-06-15"]


def test_a_search_that_was_cut_short_is_announced_at_the_top(planned):
    result, folder = planned
    assert report_in(folder).all("aside", "warning") == []
    page = page_of(replace(result, status="feasible", stopped="time_limit"))
    assert "ran out of time" in page.all("aside", "warning")[0].text


def test_long_names_that_begin_alike_are_told_apart_in_the_timeline():
    name = "Senior multilingual customer care specialists, "
    shifts = [{"name": name + end, "length": "1h", "wage": 1, "min_per_day": 1} for end in "AB"]
    labels = page_of(plan(needing([1, 1], *shifts))).chart("Shifts").all("text", "end")
    assert len({label.text.rpartition(",")[0] for label in labels}) == 2
