"""Several sites, teams or priorities in one file."""

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, fit
from support.cli import answer
from support.logs import interval_report, simulate

NORTH, SOUTH = simulate(500).frame(), simulate(700, service=240, seed=1).frame()
LOG = pd.concat([NORTH.assign(Site="North"), SOUTH.assign(Site="South")])
REPORT = pd.concat(
    [interval_report(NORTH).assign(Site="North"), interval_report(SOUTH).assign(Site="South")]
)


def divisions(header, values, **settings):
    log = NORTH.assign(**{header: np.random.default_rng(0).choice(values, len(NORTH))})
    return [text for text in fit(log, **settings).warnings if "`where`" in text]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Clinic", ["Eye", "Skin"]),
        ("Agent team", ["Red", "Blue"]),
        ("Priority", [1, 2, 3]),
        ("Triage level", [1, 2, 3, 4, 5]),
        ("store_id", range(100, 140)),
        ("Call type", ["Sales", "Repairs"]),
        ("Toimipiste", ["Espoo", "Turku"]),
        ("VIP", ["yes", "no"]),
    ],
)
def test_a_column_that_may_divide_the_rows_is_named(header, values):
    (warning,) = divisions(header, list(values))
    assert f"'{header}'" in warning


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Agent Name", ["Agent A", "Agent B"]),
        ("Handled by", ["A", "B"]),
        ("Doctor", ["A", "B"]),
        ("Customer ID", ["C1", "C2", "C3"]),
        ("Notes", ["", "Call back", "Angry"]),
        ("Disconnect reason", ["Customer", "Agent"]),
        ("Wrap-up code", ["Sold", "Solved"]),
        ("Party size", [2, 3, 4]),
        ("Viikko", ["Mon", "Tue"]),
        ("Recorded", ["Y", "N"]),
        ("Site", ["North"]),
    ],
)
def test_other_columns_draw_no_warning(header, values):
    assert not divisions(header, values)


def test_groups_that_the_user_pooled_draw_no_warning():
    assert not divisions("Queue", ["A", "B"], queue="all")
    assert not divisions("Site", ["A", "B", "C"], where={"Site": ["A", "B"]})


@pytest.mark.parametrize("pooled", [LOG, REPORT], ids=["log", "report"])
def test_the_first_warning_names_the_sites_once(pooled):
    first, *others = fit(pooled.assign(**{"Site ID": pooled["Site"].str.count("N")})).warnings
    assert '"Site=North"' in first
    assert "Site ID" not in " ".join(others)


@pytest.mark.parametrize(
    ("pooled", "alone"), [(LOG, SOUTH), (REPORT, interval_report(SOUTH))], ids=["log", "report"]
)
def test_where_gives_the_fit_of_those_rows_alone(pooled, alone, tmp_path):
    pooled.to_csv(tmp_path / "sites.csv", index=False)
    printed, expected = answer("fit {} --where site=south", tmp_path / "sites.csv"), fit(alone)
    for key in ("calls", "patience", "service_time"):
        assert printed[key] == pytest.approx(getattr(expected, key))
    assert fit(pooled, where={"Site": "South"}).forecast.equals(expected.forecast)


MERGED = REPORT.rename(columns={"Site": "Queue"})
MERGED["Queue"] = MERGED["Queue"].mask(MERGED["Queue"].duplicated(), "")
SUMS = interval_report(LOG.reset_index(drop=True))


@pytest.mark.parametrize(
    ("report", "settings"),
    [
        (REPORT, {}),
        (REPORT.assign(Queue="Sales"), {"queue": "Sales"}),
        (pd.concat([REPORT, SUMS.assign(Site="All sites")]), {}),
        (MERGED, {"queue": "all"}),
        (pd.concat([MERGED, SUMS.assign(Queue="Total")]), {"queue": "All"}),
    ],
)
def test_a_pooled_report_gives_the_forecast_of_the_sum(report, settings):
    result, expected = fit(report, **settings), fit(SUMS)
    assert (result.calls, result.patience) == pytest.approx((len(LOG), expected.patience))
    assert result.forecast.equals(expected.forecast)


def test_a_queue_in_a_merged_cell_has_all_the_rows_below_it():
    assert fit(MERGED, queue="South").calls == len(SOUTH)


def test_a_value_that_no_row_has_is_refused():
    with pytest.raises(InputError, match=r"no 'West'.*'North', 'South'"):
        fit(LOG, where={"Site": "West"})
