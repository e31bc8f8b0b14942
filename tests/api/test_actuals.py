"""`check` with actuals: the plan against what happened."""

import io
import json
import random
from datetime import date, timedelta
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from queueplan import InputError, Scenario, check
from queueplan.planning.attribution import CAUSES, INPUTS, shapley_values
from queueplan.reports.text.plan import check_summary
from support import ROOT
from support.cli import answer, refusal, run
from support.example_history import PATIENCE, example_files, report_of_day

VOLUME = [30, 40, 55, 65, 60, 50, 45, 50, 55, 50, 40, 30]
STAFF = [7, 8, 11, 12, 12, 10, 9, 10, 11, 10, 8, 7]
MEASURES = ("p_abandon", "service_level", "wait_served")
DAYS = [date(2027, 1, 25) + timedelta(n) for n in range(5)]
TIMES = [f"{8 + n // 2:02}:{n % 2 * 30:02}" for n in range(len(VOLUME))]
SCHEDULE = pd.DataFrame({"start": TIMES, "on_duty": STAFF})


def scenario(days=DAYS, forecast=None, **tables):
    starts = [f"{day} {time}".strip() for day in days for time in TIMES]
    table = pd.DataFrame({"start": starts, "volume": VOLUME * len(days)})
    queue = {"service_time": "240s", "patience": f"{PATIENCE}s", "availability": "85%"}
    return Scenario(
        forecast={"file": table, **(forecast or {})},
        targets={"overall": {"max_abandon": "6%", "service_level": "70%", "within": "20s"}},
        **{"queue": queue, **tables},
    )


def week(seed=0, volume=1.0, service_time=240, absent=0, availability=0.85, days=DAYS, within=20):
    dice, calls, staff = (
        random.Random(seed),
        np.multiply(VOLUME, volume),
        np.subtract(STAFF, absent),
    )
    reports = [
        report_of_day(dice, day, calls.tolist(), staff.tolist(), service_time, availability, within)
        for day in days
    ]
    return pd.concat(reports, ignore_index=True)


def notes(result):
    return " ".join(result.comparison.notes)


def assert_adds_up(result, measures=MEASURES):
    for name in measures:
        parts = [getattr(effect, name) for effect in vars(result.causes).values() if effect]
        difference = getattr(result.actual, name) - getattr(result.planned, name)
        assert sum(parts) == pytest.approx(difference, abs=1e-12)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("cause", "planted", "words"),
    [
        ("volume", {"volume": 1.25}, "because volume was"),
        ("service_time", {"service_time": 300}, "because service time was"),
        ("staffing", {"absent": 2}, "because staffing was 21% below"),
        ("unexplained", {"availability": 0.65}, "reasons other than"),
    ],
)
def test_the_planted_cause_is_blamed(cause, planted, words, seed):
    actuals = week(seed, **planted).drop(columns="time to abandon (s)")
    result = check(scenario(), SCHEDULE, actuals=actuals)
    assert result.comparison.main_cause == cause
    assert words in check_summary(result).decision
    for name in MEASURES:
        assert max(CAUSES, key=lambda c: abs(getattr(getattr(result.causes, c), name))) == cause
    assert result.actual.p_abandon == pytest.approx(actuals.abandoned.sum() / actuals.offered.sum())
    assert result.planned.p_abandon == pytest.approx(result.measures.p_abandon)
    assert result.warnings == ()
    assert_adds_up(result)


def test_a_true_forecast_is_not_blamed_for_chance_and_the_rest_is_within_chance():
    results = [check(scenario(), SCHEDULE, actuals=week(seed)) for seed in range(10)]
    for cause in CAUSES:
        assert abs(np.mean([getattr(r.causes, cause).p_abandon for r in results])) < 0.004
    inside = [abs(r.causes.unexplained.p_abandon) < r.comparison.chance.p_abandon for r in results]
    assert sum(inside) >= 9


def test_shapley_values_are_the_mean_over_all_orders():
    dice = random.Random(0)
    orders = list(permutations(INPUTS))
    worth = {frozenset(order[:n]): dice.random() for order in orders for n in range(4)}
    for name, value in shapley_values(worth).items():
        before = [frozenset(order[: order.index(name)]) for order in orders]
        assert value == pytest.approx(np.mean([worth[b | {name}] - worth[b] for b in before]))


def test_what_the_file_lacks_is_null_and_lies_in_the_rest():
    actuals = week(absent=2).drop(columns=["staff", "AHT (s)", "answered within 20s"])
    result = check(scenario(), SCHEDULE, actuals=actuals)
    assert (result.causes.staffing, result.causes.service_time) == (None, None)
    assert (result.actual.service_level, result.causes.volume.service_level) == (None, None)
    assert result.comparison.main_cause == "unexplained"
    assert "no service time and no staff" in notes(result)
    assert_adds_up(result, ["p_abandon", "wait_served"])


def test_bare_volumes_give_the_effect_by_the_model_alone():
    actuals = week()[["start"]].assign(offered=np.multiply(VOLUME * 5, 1.2))
    result = check(scenario(), SCHEDULE, actuals=actuals)
    busier = check(scenario(forecast={"scale": "120%"}), SCHEDULE).measures.p_abandon
    assert result.planned.p_abandon + result.causes.volume.p_abandon == pytest.approx(busier)
    assert (result.actual.p_abandon, result.causes.unexplained) == (None, None)
    assert "do not say what the service really was" in result.to_html()


def test_only_the_times_that_both_cover_are_compared():
    actuals = week(days=[DAYS[3], DAYS[4], date(2027, 2, 1)])
    result = check(scenario(), SCHEDULE, actuals=actuals)
    assert (result.planned.volume, result.actual.volume) == pytest.approx(
        (2 * sum(VOLUME), actuals.offered[:24].sum())
    )
    assert result.comparison.days["day"].tolist() == ["2027-01-28", "2027-01-29"]
    assert "24 of the plan's 60" in notes(result)
    assert "times that the plan does not cover" in notes(result)


@pytest.mark.parametrize("days", [["Mon", "Tue", "Wed", "Thu", "Fri"], [""]])
def test_a_scenario_without_dates_is_the_plan_for_any_dates(days):
    dates = [*DAYS, *(day + timedelta(7) for day in DAYS)]
    actuals = week(days=dates, volume=1.2)
    undated, dated = (check(scenario(d), SCHEDULE, actuals=actuals) for d in (days, dates))
    assert vars(undated.causes.volume) == pytest.approx(vars(dated.causes.volume))
    assert vars(undated.planned) == pytest.approx(vars(dated.planned))


def test_longer_and_shorter_intervals_give_the_same_totals():
    actuals = week(volume=1.25)[["start", "offered", "abandoned"]]
    hourly = actuals.groupby(actuals.start.dt.floor("h"))[["offered", "abandoned"]].sum()
    usual = check(scenario(), SCHEDULE, actuals=actuals)
    coarse = check(scenario(), SCHEDULE, actuals=hourly.reset_index())
    fine = check(scenario(forecast={"interval": "15min"}), SCHEDULE, actuals=actuals)
    for result in (coarse, fine):
        assert vars(result.actual) == pytest.approx(vars(usual.actual))
        assert result.causes.volume.p_abandon == pytest.approx(usual.causes.volume.p_abandon, 0.05)


def test_a_log_is_counted_in_the_plans_intervals_and_threshold():
    arrivals = pd.date_range("2027-01-25 08:00", "2027-01-25 14:59", freq="1min")
    outcomes = ["Abandoned", *["Answered"] * 4] * 84
    log = pd.DataFrame({"Arrival": arrivals, "Wait": [50, 0, 10, 30, 40] * 84, "Outcome": outcomes})
    result = check(scenario(), SCHEDULE, actuals=log.assign(**{"Service time": 200}))
    figures = [getattr(result.actual, name) for name in ("volume", "service_time", *MEASURES)]
    assert figures == pytest.approx([360, 200, 0.2, 0.4, 20])
    assert_adds_up(result)


def test_the_plan_is_worked_out_for_the_files_threshold():
    result = check(scenario(), SCHEDULE, actuals=week(within=60))
    assert result.comparison.within == 60
    assert result.planned.service_level > result.measures.service_level + 0.05
    assert abs(result.causes.unexplained.service_level) < 0.03


def test_the_files_staff_are_after_shrinkage():
    schedule = SCHEDULE.assign(on_duty=np.multiply(STAFF, 2))
    result = check(scenario(staff={"shrinkage": "50%"}), schedule, actuals=week())
    assert result.causes.staffing.p_abandon == pytest.approx(0, abs=1e-9)
    assert "after shrinkage" in notes(result)


def test_forecast_error_is_in_the_plan_and_not_in_what_happened():
    errors = {"volume_sd": "15%", "service_time_sd": "5%"}
    sure, unsure = (
        check(scenario(DAYS[:1], error), SCHEDULE, actuals=week(days=DAYS[:1]))
        for error in (None, errors)
    )
    assert unsure.planned.p_abandon == pytest.approx(unsure.measures.p_abandon)
    assert vars(unsure.causes.unexplained) == pytest.approx(vars(sure.causes.unexplained))
    assert_adds_up(unsure)


def test_staff_who_could_not_have_done_the_work_are_not_used():
    result = check(scenario(), SCHEDULE, actuals=week().assign(staff=2))
    assert result.causes.staffing is None
    assert any("staff" in warning for warning in result.warnings)


def test_a_queue_that_grows_without_end_has_no_causes():
    patient = Scenario(
        forecast=SCHEDULE.assign(volume=VOLUME)[["start", "volume"]],
        queue={"service_time": "240s"},
        targets={"overall": {"max_mean_wait": "60s"}},
        model={"carry_over": False},
    )
    result = check(patient, SCHEDULE, actuals=week(volume=1.6, days=DAYS[:1]))
    assert (result.comparison.main_cause, result.causes.unexplained) == (None, None)
    assert "grows without end" in result.to_html()


def test_actuals_that_cannot_be_compared_are_refused():
    with pytest.raises(InputError, match=r"2027-03-01.*2027-01-25"):
        check(scenario(), SCHEDULE, actuals=week(days=[date(2027, 3, 1)]))
    with pytest.raises(InputError, match="add a column of dates"):
        check(scenario(), SCHEDULE, actuals=week(days=DAYS[:1]).assign(start=TIMES))
    need = Scenario(forecast={"file": SCHEDULE, "required_column": "on_duty"})
    with pytest.raises(InputError, match="required_column"):
        check(need, SCHEDULE, actuals=week())


def test_the_command_writes_the_comparison_everywhere(tmp_path):
    week(volume=1.25).assign(Site="North").to_csv(tmp_path / "actuals.csv", index=False)
    SCHEDULE.assign(volume=VOLUME).to_csv(tmp_path / "day.csv", index=False)
    (tmp_path / "day.toml").write_text(
        '[forecast]\nfile = "day.csv"\n[queue]\nservice_time = "240s"\npatience = "3min"\n'
        'availability = "85%"\n[targets.day]\nmax_abandon = "9%"\n'
    )
    plain = f"check {tmp_path}/day.toml --schedule {tmp_path}/day.csv"
    command = f"{plain} --actuals {tmp_path}/actuals.csv"
    summary = answer(f"{command} --actuals-where Site=North --out {tmp_path}/out")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert tuple(summary["causes"]) == CAUSES
    assert "mainly because volume" in " ".join(run(command).stdout.split())
    assert "Why it differed" in (tmp_path / "out/report.html").read_text("utf-8")
    book = load_workbook(io.BytesIO((tmp_path / "out/plan.xlsx").read_bytes()))
    steps = {row[0]: row[1] for row in book["Causes"].values}
    assert steps["Volume"] == pytest.approx(summary["causes"]["volume"]["p_abandon"])
    assert (answer(plain)["actual"], answer(plain)["causes"]) == (None, None)
    assert "--actuals-where" in refusal(f"{command} --actuals-where Region=North")
    assert "--actuals" in refusal(f"{plain} --actuals-queue Sales")


def test_init_hands_out_the_history_that_the_generator_makes(tmp_path):
    written = answer("init {} --example history", tmp_path)
    assert written["history"] == str(tmp_path / "made_up_history.csv")
    for name, text in example_files().items():
        assert (tmp_path / name).read_text() == (ROOT / "configs" / name).read_text() == text
