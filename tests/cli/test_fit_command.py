"""What `fit` prints and writes."""

import json
import math
import tomllib

import pandas as pd
import pytest

from queueplan import fit, forecast, plan
from queueplan.reports.text.fit import fit_summary
from support import ROOT
from support.cli import answer, refusal, run
from support.logs import MONDAY, interval_report, simulate, visits

LOG = simulate(3000, patience=(400, 100)).frame()


@pytest.fixture
def log(tmp_path):
    LOG.to_csv(tmp_path / "calls.csv", index=False)
    return tmp_path / "calls.csv"


def scenario_in(folder):
    return tomllib.loads((folder / "scenario.toml").read_text())


def test_the_json_is_the_library_s_result_and_the_summary(log, tmp_path):
    printed, result = answer("fit {} --out {}", log, tmp_path), fit(log)
    for key in ("calls", "dropped", "service_time", "service_cv", "patience", "volume_sd"):
        assert printed[key] == getattr(result, key)
    assert printed["stages"] == result.stages.to_dict("records")
    assert printed["stages"][0].keys() >= {"places", "patience", "low", "high"}
    assert printed == json.loads((tmp_path / "summary.json").read_text())


def test_people_get_the_stages_and_how_the_log_was_read(log):
    result = run("fit {}", log)
    first, second = fit(log).stages["patience"].round()
    sentence = f"Mean patience is {first:.0f} s in the first 4 places, and {second:.0f} s further"
    assert sentence in " ".join(result.stdout.split())
    assert "arrival from 'Arrival', wait from 'Wait' in seconds" in result.stderr


def test_a_refusal_names_the_option_as_typed(log):
    assert "--wait" in refusal("fit {} --wait Hold", log)


def test_the_scenario_holds_what_was_measured(tmp_path):
    result = fit(LOG, out=tmp_path)
    first, second = (f"{value:.1f}s" for value in result.stages["patience"])
    assert scenario_in(tmp_path)["queue"] == {
        "service_time": f"{result.service_time:.1f}s",
        "stages": [{"places": 4, "patience": first}, {"patience": second}],
    }


def test_opening_hours_follow_the_arrivals(tmp_path):
    days = {0: range(8, 18), 1: [9, 10, 11, 17, 18], 4: range(20, 26)}
    fit(visits(lambda day: days.get(day % 7, [])), out=tmp_path)
    assert scenario_in(tmp_path)["hours"] == {
        **dict.fromkeys(["wed", "thu", "sun"], "closed"),
        "mon": "08:00-18:00",
        "tue": "09:00-12:00, 17:00-19:00",
        "fri": "20:00-24:00",
        "sat": "00:00-02:00",
    }


@pytest.mark.parametrize("interval", ["5min", "15min", "30min", "1h"])
def test_a_few_calls_at_night_do_not_open_it(interval, tmp_path):
    log = visits(lambda day: range(7, 24), weeks=4, per_hour=100)
    minutes = [1440 * day + minute for day in range(1, 8) for minute in (1, 3, 200, 370)]
    strays = log[: len(minutes)].assign(Arrival=MONDAY + pd.to_timedelta(minutes, unit="min"))
    fit(pd.concat([log, strays]), interval=interval, out=tmp_path)
    assert set(scenario_in(tmp_path)["hours"].values()) == {"07:00-24:00"}


@pytest.mark.parametrize("interval", ["5min", "15min", "30min", "1h"])
def test_a_quiet_night_stays_open(interval, tmp_path):
    days = visits(lambda day: range(7, 24), weeks=4, per_hour=100)
    nights = visits(lambda day: range(7), weeks=4, per_hour=2)
    fit(pd.concat([days, nights]), interval=interval, out=tmp_path)
    assert set(scenario_in(tmp_path)["hours"].values()) == {"00:00-24:00"}


@pytest.mark.parametrize(
    ("balked", "first"),
    [
        (2, "Of 100 customers, 10 (10%) gave up."),
        (
            25,
            "Of 100 customers, 10 (10%) gave up after waiting; with the 25 more who left at once, "
            "35 of 125 (28%) were lost.",
        ),
    ],
)
def test_many_who_left_at_once_are_in_the_first_sentence(balked, first):
    log = LOG[: 100 + balked].assign(
        Wait=[30] * 100 + [0] * balked, Outcome=["Answered"] * 90 + ["Abandoned"] * (10 + balked)
    )
    assert fit_summary(fit(log)).decision.startswith(first)


def test_the_log_is_never_overwritten(log, tmp_path):
    named = log.rename(tmp_path / "forecast.csv")
    assert "would be overwritten" in refusal("fit {} --out {}", named, tmp_path)


def test_a_scenario_is_replaced_only_until_it_is_edited(log, tmp_path):
    fit(LOG[:1000], out=tmp_path)
    first = scenario_in(tmp_path)
    fit(LOG, out=tmp_path)
    assert scenario_in(tmp_path) != first
    path = tmp_path / "scenario.toml"
    path.write_text(edited := path.read_text().replace("wage = 20", "wage = 31"))
    assert "scenario.toml has your own" in refusal("fit {} --out {}", log, tmp_path)
    assert path.read_text() == edited


@pytest.mark.parametrize(("first", "second"), [("fit", "forecast"), ("forecast", "fit")])
def test_fit_and_forecast_replace_their_own_files_only(first, second, log, tmp_path):
    folder = tmp_path / "out"
    for _ in range(2):
        assert run(first + " {} --out {}", log, folder).exit_code == 0
    files = {file: file.read_bytes() for file in folder.iterdir()}
    assert "would be overwritten" in refusal(second + " {} --out {}", log, folder)
    assert {file: file.read_bytes() for file in folder.iterdir()} == files


def test_with_holidays_the_volume_s_error_is_that_of_forecast():
    volumes = pd.read_csv(ROOT / "configs/made_up_history.csv").iloc[:, :3]
    expected = forecast(volumes, holidays="US").volume_sd
    assert fit(volumes, holidays="US").volume_sd == expected < 0.6 * fit(volumes).volume_sd


def test_holidays_need_dates(tmp_path):
    LOG[:100].assign(Arrival=LOG["Arrival"].dt.time).to_csv(path := tmp_path / "day.csv")
    assert "--holidays need a history with dates" in refusal("fit {} --holidays US", path)


SITES = {
    "two stages": LOG[:600],
    "a report": interval_report(LOG[:600]),
    "weeks": visits(lambda day: [9, 10, 17] if day % 7 == 0 else [], weeks=7),
    "a night": visits(lambda day: range(22, 27) if day % 7 == 6 else []),
    "no dates": LOG[:600].assign(Arrival=LOG["Arrival"].dt.time),
    "no service times": LOG[:600].drop(columns="Handle time"),
    "nobody leaves": simulate(300, per_hour=80, servers=5, patience=(math.inf,) * 2).frame(),
}


@pytest.mark.parametrize("site", SITES)
def test_plan_runs_the_scenario_as_it_is(site, tmp_path):
    result = fit(SITES[site], out=tmp_path)
    planned = plan(tmp_path / "scenario.toml")
    assert planned.status in ("optimal", "feasible")
    assert planned.intervals["volume"].sum() == pytest.approx(result.forecast["volume"].sum())
