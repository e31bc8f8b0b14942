"""Past each limit in docs/limits.md there is a refusal that names it."""

import re
import tracemalloc
import zipfile
from dataclasses import replace

import pytest

from queueplan import InputError, Scenario, check, frontier, plan, seats
from queueplan.inputs.scenario.problem import load_problem
from support import ROOT
from support.cli import refusal
from support.scenarios import frame, queueing

WEEK = 168  # hours
SHIFT = {"length": "8h", "wage": 20}
QUEUE = "--service-time 1s --patience 3s --max-abandon 1%"


def hourly(count, volume=30, shift=SHIFT, hours=None, **keys):
    return Scenario(
        forecast={"file": frame("2027-01-04", volume=[volume] * count), **keys},
        hours=hours,
        queue={"service_time": "1h", "patience": "3min"},
        targets={"interval": {"max_abandon": "5%"}},
        shift=[shift],
    )


def assert_names(message, limit):
    assert f"limit of {limit}" in message
    assert re.search(rf"\| .*{limit}", (ROOT / "docs/limits.md").read_text("utf-8"))


def refused(scenario):
    """The message, which must come with little memory spent."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as raised:
            plan(scenario)
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()
    return str(raised.value)


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ("--arrival-rate 10000001/s", "10,000,000"),
        ("--arrival-rate 9/s --seats 1000001", "1,000,000"),
    ],
)
def test_one_queue(options, limit):
    assert_names(refusal(f"staff {options} {QUEUE}"), limit)


@pytest.mark.parametrize(
    ("scenario", "limit"),
    [
        (hourly(9, volume=10_000_001), "10,000,000"),
        (hourly(54 * WEEK + 1), "54 weeks"),
        (hourly(53 * WEEK, interval="10s"), "200,000"),
        (hourly(2, interval="1s", hours={"default": "00:00-24:00"}), "20,000,000"),
        (
            hourly(20 * WEEK, interval="5min", shift={**SHIFT, "breaks": [{"length": "5min"}]}),
            "3,000,000",
        ),
    ],
    ids=["load", "horizon", "intervals", "cover", "choices"],
)
def test_a_plan(scenario, limit):
    assert_names(refused(scenario), limit)


def test_opening_hours_count_towards_the_intervals():
    scenario = hourly(WEEK, interval="1s", hours={"default": "00:00-24:00"})
    table = scenario.forecast["file"]
    scenario = replace(scenario, forecast={"file": table[table.index % 24 < 2], "interval": "1s"})
    assert_names(refused(scenario), "200,000")


def test_the_longest_horizon_is_taken_on_a_grid_of_five_minutes():
    problem = load_problem(hourly(54 * WEEK, interval="5min")).problem
    assert len(problem.horizon) == 54 * WEEK * 12


@pytest.mark.parametrize(
    ("volume", "error", "cause"),
    [(140_000, None, "30,000 Erlangs"), (60_000, {"volume_sd": "7%"}, "forecast error")],
)
def test_the_load_with_carry_over(volume, error, cause):
    queue, targets = {"service_time": "4min", "patience": "3min"}, {"day": {"max_abandon": 0.05}}
    scenario = queueing([volume] * 40, targets, every="15min", error=error, queue=queue)
    staff = frame(every="15min", on_duty=[volume // 3] * 40)
    for command in (
        lambda: plan(scenario),
        lambda: check(scenario, staff),
        lambda: frontier(scenario, "day.max_abandon=4%..5%"),
        lambda: seats(scenario=scenario, schedule=staff),
    ):
        with pytest.raises(InputError, match=f"{cause}.*carry_over"):
            command()


def test_a_backlog_of_customers_who_never_leave():
    queue, targets = {"service_time": "4min"}, {"day": {"max_mean_wait": "1min"}}
    scenario = queueing([20_000] * 40, targets, every="15min", queue=queue)
    with pytest.raises(InputError, match=r"Too few staff.*carry_over"):
        check(scenario, frame(every="15min", on_duty=[2000] * 40))


def test_forecast_rows(tmp_path):
    (tmp_path / "long.csv").write_bytes(b"start,volume\n" + b"9,1\n" * 5_002_000)
    assert_names(refused(replace(hourly(9), forecast=tmp_path / "long.csv")), "5,000,000")


def test_an_unpacked_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", "")
        book.filelist[0].file_size = 500_000_001  # as its directory states
    assert_names(refused(replace(hourly(9), forecast=tmp_path / "large.xlsx")), "500 MB")


@pytest.mark.parametrize("year", [2127, 2072, 2017, 1927])
def test_a_mistyped_year_is_named_by_its_row(year):
    table = frame(volume=[30] * WEEK)
    table.loc[27, "start"] = table.loc[27, "start"].replace(year=year)
    message = refused(replace(hourly(9), forecast={"file": table, "interval": "1min"}))
    assert re.search(r"row 29, .* check its year", message)
