"""Reports give money and the trade's words, sum up long horizons, and keep settings for the end."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from queueplan import Scenario, check, plan
from queueplan.reports.text.baseline import baseline_summary
from queueplan.reports.text.delivery import findings, remedies
from queueplan.reports.text.plan import delivery_summary
from queueplan.reports.text.sites import sites_summary
from queueplan.reports.text.summary import ADVICE
from support.pages import parse

JARGON = re.compile(r"\b(feasible|binds|theta|servers?|customers?|[a-z]+_[a-z_]+)\b|\[\w+\]", re.I)


def desk(days=7, **tables):
    dates = pd.date_range("2027-01-04 09:00", periods=days)
    starts = [day + pd.Timedelta(hours=hour) for day in dates for hour in range(2)]
    volume = np.random.default_rng(1).integers(20, 60, len(starts))
    defaults = {
        "site": {"name": "Desk", "kind": "call-centre", "currency": "GBP"},
        "forecast": pd.DataFrame({"start": starts, "volume": volume}),
        "queue": {"service_time": "5min", "patience": "4min"},
        "targets": {"interval": {"service_level": "80%", "within": "20s"}},
        "model": {"carry_over": False},
        "shift": [{"length": "1h", "wage": 20}],
    }
    return Scenario(**defaults | tables)


def prose(result):
    """Return the terminal's text and the page's, each up to the advice on settings."""
    page = parse(result.to_html().encode())
    shown = page.all("header")[0].text + page.all("main")[0].text
    return [text.partition(ADVICE)[0] for text in (delivery_summary(result).text(), shown)]


@pytest.fixture(scope="module")
def week():
    return plan(desk())


def test_the_cost_is_given_for_each_customer_and_for_a_year(week):
    calls, wages = desk().forecast["volume"].sum(), 20 * week.shifts["people"].sum()
    summary = json.loads(week.to_json())
    assert summary["cost_per_customer"] == pytest.approx(wages / calls)
    assert summary["annual_cost"] == 52 * wages
    for text in prose(week):
        assert f"£{wages / calls:.2f} per call" in " ".join(text.split())
        assert "52 weeks" in text


def test_the_prose_has_no_keys_and_no_jargon(week):
    for result in (week, plan(desk(1, staff={"max_on_shift": 3}))):
        assert [JARGON.findall(text) for text in prose(result)] == [[], []]
        assert "volume_sd" in delivery_summary(result).text().partition(ADVICE)[2]


def test_a_warning_keeps_its_setting_for_the_end():
    warnings = ["At 09:00 half are lost: a looser `max_abandon` would help.", "`seed` is unused."]
    assert findings(warnings) == ["At 09:00 half are lost.", "seed is unused."]
    assert remedies(warnings) == ["At 09:00 half are lost: a looser max_abandon would help."]


def test_erlang_c_is_weighed_against_the_calls_that_it_would_keep(week):
    summary = baseline_summary(week)
    rows = {name: cells for name, *cells in summary.tables[0].rows}
    own, usual = map(int, rows["Calls abandoned"])
    assert own == round((week.intervals["volume"] * week.intervals["p_abandon"]).sum())
    more = int(re.search(r"about (\d+) more calls abandoned", summary.decision)[1])
    assert more == pytest.approx(own - usual, abs=1)
    assert "this plan gives up service" in summary.decision


@pytest.mark.parametrize(
    ("days", "period", "first"), [(17, "W", "Week of"), (120, "M", "Jan 2027")]
)
def test_a_long_horizon_is_summed_up_from_its_intervals(days, period, first):
    scenario = desk(days)
    result = check(scenario, pd.DataFrame({"start": ["09:00", "10:00"], "on_duty": [4, 4]}))
    table, rows = delivery_summary(result).tables[0], result.intervals
    periods = pd.to_datetime(rows["start"]).dt.to_period(period)
    calls = rows["volume"].groupby(periods).sum()
    lost = (rows["volume"] * rows["p_abandon"]).groupby(periods).sum() / calls
    columns = dict(zip(table.header, zip(*table.rows, strict=True), strict=True))
    assert columns[""][0].startswith(first)
    assert list(columns["Calls"]) == [f"{count:,.0f}" for count in calls]
    assert [float(cell[:-1]) for cell in columns["Abandoned"]] == pytest.approx(
        100 * lost, abs=0.05
    )


def test_tables_are_never_shifts():
    scenario = desk(
        site={"kind": "restaurant", "currency": "EUR"},
        queue={"servers": 5, "service_time": "5min", "patience": "4min"},
        costs={"server": "10/day"},
        model={},
        shift=None,
    )
    result = check(scenario)
    assert result.annual_cost == 5 * 10 * 7 * 52
    for text in prose(result):
        assert "With 5 tables" in text
        assert not re.findall(r"shift|full-time|on duty|staff|wages", text, re.I)


def test_sites_in_different_currencies_are_not_added_up():
    london = desk(1)
    result = plan({"london": london, "paris": replace(london, site={"currency": "EUR"})}, jobs=1)
    cost = f"{result.plans['london'].cost:,.0f}"
    assert f"at a cost of £{cost} and €{cost}:" in sites_summary(result).decision
    assert "currencies differ" in result.warnings[-1]
