"""`validate` predicts each day from earlier days, and says how near it came."""

import json

import numpy as np
import pandas as pd
import pytest

import queueplan
from queueplan import InputError
from queueplan.fitting import validation
from queueplan.reports.text.validation import validation_summary
from support.cli import answer, refusal, rows, run
from support.histories import simulated_report
from support.pages import report_in

MEASURES = ["p_abandon", "service_level", "wait_served"]
OUTCOMES = [
    "abandoned",
    "answered within 20 s",
    "AHT (s)",
    "mean wait of all callers (s)",
    "ASA (s)",
]


@pytest.fixture(scope="module")
def report():
    return simulated_report(team=20, days=24, hours=(8, 12), load=1)


@pytest.fixture(scope="module")
def result(report):
    return queueplan.validate(report)


def test_calibration_removes_the_bias_of_a_planted_availability(result):
    calibrated, raw, plain = (errors["p_abandon"] for errors in result.errors.values())
    assert result.availability == pytest.approx(0.8, abs=0.02)
    assert abs(calibrated["bias"]) < 0.015
    assert raw["bias"] < -0.05
    assert calibrated["daily"] < plain["daily"]
    assert "daily abandonment is usually within" in validation_summary(result).decision


def test_the_errors_are_those_of_the_days(report, result):
    days = result.to_frame()
    sums = report.groupby(report["start"].dt.date)[["offered", "abandoned"]].sum().tail(12)
    assert days["volume"].tolist() == sums["offered"].tolist()
    assert days["p_abandon"].tolist() == pytest.approx(list(sums["abandoned"] / sums["offered"]))
    misses, errors = days["p_abandon_predicted"] - days["p_abandon"], result.errors["calibrated"]
    assert errors["p_abandon"]["daily"] == pytest.approx(misses.abs().mean())
    assert errors["p_abandon"]["bias"] == pytest.approx(np.average(misses, weights=days["volume"]))


@pytest.mark.parametrize("date", ["2027-01-16", "2027-01-22"])
def test_changing_a_days_outcomes_does_not_change_its_prediction(report, result, date):
    changed, day = report.copy(), report["start"].dt.normalize() == date
    changed.loc[day, OUTCOMES] = (changed.loc[day, OUTCOMES] * [1.5, 0.5, 1.3, 1.4, 1.4]).round()
    before, after = (each.days.set_index("date") for each in (result, queueplan.validate(changed)))
    predictions = before.columns.difference(MEASURES)
    pd.testing.assert_frame_equal(
        before.loc[:date, predictions], after.loc[:date, predictions], check_exact=True
    )
    assert (before.loc[date, MEASURES] != after.loc[date, MEASURES]).all()
    assert before["availability"].iloc[-1] != after["availability"].iloc[-1]


def test_the_first_sentence_says_when_no_model_does_as_well(report):
    noise = np.repeat(np.random.default_rng(0).uniform(0.6, 1.5, 24), 8)
    result = queueplan.validate(report.assign(agents=report["agents"] * noise))
    assert "does no better here than no model" in validation_summary(result).decision


def test_gaps_in_the_history_are_left_out_and_named(report, result):
    holed = report.copy()
    holed.loc[[5, 150], "agents"] = [0, np.nan]
    holed.loc[[20, 170], ["answered within 20 s", "AHT (s)", "ASA (s)"]] = np.nan
    holed.loc[160:167, ["offered", *OUTCOMES, "agents"]] = 0
    found = queueplan.validate(holed.drop(range(176, 184)))
    assert not {"2027-01-24", "2027-01-26"} & set(found.days["date"])
    assert found.days.notna().all(axis=None)
    assert found.availability == pytest.approx(result.availability, abs=0.01)
    assert any("2 intervals with customers but no staff" in text for text in found.warnings)


@pytest.mark.parametrize("hours", [(22, 26), (0, 24)])
def test_a_site_may_work_through_midnight(hours):
    found = queueplan.validate(simulated_report(team=30, days=10, hours=hours, minutes=60, load=1))
    assert found.availability == pytest.approx(0.8, abs=0.02)
    assert abs(found.errors["calibrated"]["p_abandon"]["bias"]) < 0.02


def test_a_report_with_only_a_mean_wait_is_tested_on_that():
    made_up = simulated_report(days=12, hours=(8, 12), patience=1e12, load=0.85)
    found = queueplan.validate(made_up[["start", "offered", "AHT (s)", "ASA (s)", "agents"]])
    assert list(found.errors["calibrated"]) == ["wait_served"]
    assert "daily mean wait" in validation_summary(found).decision
    assert "Mean wait" in found.to_html()


def test_only_the_latest_days_of_a_very_large_history_are_tested(monkeypatch):
    monkeypatch.setattr(validation, "_MAX_WORK", 1000)
    shares = []
    found = queueplan.validate(simulated_report(days=50, hours=(8, 9)), progress=shares.append)
    assert (found.days_tested, found.days_skipped) == (28, 2)
    assert shares == [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.head(72), "too short: it has 9 days"),
        (lambda table: table.drop(columns="agents"), "how many people were at work"),
        (lambda table: table.drop(columns="AHT (s)"), "no service times"),
        (lambda table: table.assign(agents=table["agents"] * 4), "cannot be right"),
        (lambda table: table[["start", "offered", "AHT (s)", "agents"]], "no abandonment"),
    ],
)
def test_a_history_that_cannot_test_the_model_is_refused(report, change, cause):
    with pytest.raises(InputError, match=cause):
        queueplan.validate(change(report))


def test_the_command_writes_its_files(report, tmp_path):
    report.head(80).to_csv(history := tmp_path / "history.csv", index=False)
    printed = answer("validate {} --within 20s --out {}", history, out := tmp_path / "out")
    assert printed == json.loads((out / "summary.json").read_text())
    assert list(printed["errors"]) == ["calibrated", "uncalibrated", "no_model"]
    assert list(printed["errors"]["no_model"]["wait_served"]) == ["bias", "daily", "interval"]
    days = rows((out / "days.csv").read_text())
    assert len(days) == printed["days_tested"] == 3
    assert list(days[0])[:4] == ["date", "volume", "p_abandon", "p_abandon_predicted"]
    assert "rough guide from only 3 days" in report_in(out).text
    assert "--within" in refusal("validate {} --within 30s", history)


def test_ctrl_c_exits_with_130_and_writes_nothing(report, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(validation, "predict", interrupt)
    report.to_csv(history := tmp_path / "history.csv", index=False)
    assert run("validate {} --out {}", history, tmp_path / "out").exit_code == 130
    assert not (tmp_path / "out").exists()


def test_a_real_call_centre_is_predicted_without_bias(real_data):
    errors = queueplan.validate(real_data / "anonymous_bank_half_hours.csv").errors["calibrated"]
    assert abs(errors["p_abandon"]["bias"]) <= 0.005
    assert abs(errors["service_level"]["bias"]) <= 0.04
    assert errors["p_abandon"]["daily"] <= 0.031
    assert errors["service_level"]["daily"] <= 0.072
