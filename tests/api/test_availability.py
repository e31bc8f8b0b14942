"""Availability and scale: 3 minutes at 75% serve as 4 minutes do, but are still called 3."""

import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Queue, Targets, check, evaluate, plan, staff
from queueplan.reports.workbook.plan import plan_workbook
from queueplan.results.plan import context_of
from support.cli import run
from support.scenarios import frame, needing, queueing

SLOWED = {"service_time": "3min", "availability": "75%", "patience": "2min"}
LONGER = {"service_time": "4min", "patience": "2min"}
SERVICE = {"service_level": "80%", "within": "20s"}
VOLUME = [200, 300, 250]
SEATS = "seats --servers 14 --patience 9min --standing-patience 1min --max-abandon 8%"
TRADEOFF = "tradeoff --patience 2min --server-cost 20/h --abandon-cost 5"


def planned(queue, **tables):
    return plan(queueing(VOLUME, {"day": SERVICE}, queue=queue, **tables))


@pytest.mark.parametrize(
    "command",
    [
        "evaluate --servers 15 --patience 2min",
        "staff --patience 2min --max-abandon 5%",
        "patience --servers 14 --max-abandon 5%",
        "max-load --servers 14 --patience 2min --max-abandon 5%",
        SEATS,
        TRADEOFF,
    ],
)
def test_every_command_multiplies_the_service_rate(command):
    slowed, longer = (
        json.loads(run(f"{command} --arrival-rate 200/h --json --aht {service}").stdout)
        for service in ("3min --availability 75%", "4min")
    )
    assert slowed["measures"] == pytest.approx(longer["measures"])


@pytest.mark.parametrize("command", [SEATS, TRADEOFF])
def test_a_page_gives_the_service_time_as_it_was_typed(command, tmp_path):
    run(command + " --arrival-rate 200/h --aht 3min --availability 0.75 --out {}", tmp_path)
    inputs = (tmp_path / "report.html").read_text().partition("Mean service time")[2][:120]
    assert all(text in inputs for text in ("3 min", "Availability", "75%"))


def test_an_array_is_swept_and_occupancy_is_a_share_of_the_available_time():
    shares = pd.Series({"north": "75%", "south": 1.1})
    queue = Queue(arrival_rate="200/h", service_time="3min", servers=20, availability=shares)
    table = evaluate(queue).to_frame()
    assert table["availability"].to_dict() == {"north": 0.75, "south": 1.1}
    assert table["occupancy"].tolist() == pytest.approx([10 / 15, 10 / 22])
    with pytest.raises(InputError, match="do not broadcast"):
        evaluate(replace(queue, service_time=["1min", "2min", "3min"]))


def test_an_unstable_queue_is_described_by_its_true_load():
    with pytest.raises(InfeasibleError, match=r"load of 10 at 75.*at least 14 servers"):
        evaluate(Queue(arrival_rate="200/h", service_time="3min", servers=12, availability=0.75))


@pytest.mark.parametrize("bad", [0, "0%", -1, 80, "151%", "most", float("nan"), True, [1, 0], []])
def test_a_bad_availability_is_refused(bad):
    with pytest.raises(InputError, match=r"`availability`|empty"):
        evaluate(Queue(arrival_rate=1, service_time=1, servers=3, availability=bad))


def test_a_forecast_is_staffed_with_its_own_service_times_slowed_and_its_volumes_scaled():
    file = frame(volume=[100, 200], aht=["3min", "6min"])
    slowed = staff(
        Queue(availability="75%"), Targets(**SERVICE), forecast={"file": file, "scale": "150%"}
    ).intervals
    file = frame(volume=[150, 300], aht=["4min", "8min"])
    longer = staff(Queue(), Targets(**SERVICE), forecast=file).intervals
    assert slowed.pop("service_time").tolist() == pytest.approx([180, 360])
    pd.testing.assert_frame_equal(slowed, longer.drop(columns="service_time"))


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_plan_is_that_of_the_longer_service_time(carry_over):
    slowed, longer = (planned(each, model={"carry_over": carry_over}) for each in (SLOWED, LONGER))
    pd.testing.assert_frame_equal(slowed.intervals, longer.intervals)
    assert (slowed.availability, longer.availability) == (0.75, None)


def test_the_time_allowed_after_closing_is_one_true_service_time():
    queue = {"service_time": "45min", "availability": "75%", "patience": "9min"}
    scenario = queueing([2, 2], {"day": SERVICE}, queue=queue)
    assert check(scenario, frame(every="30min", on_duty=[6, 6])).after_closing.limit_minutes == 45


def test_reports_say_what_is_assumed_and_erlang_c_does_not_know_the_availability(tmp_path):
    results = []
    for name, queue in (("plain", {**SLOWED, "availability": None}), ("slowed", SLOWED)):
        scenario = queueing(VOLUME, {"day": SERVICE}, queue=queue)
        results.append(plan(scenario, out=tmp_path / name))
        page = (tmp_path / name / "report.html").read_text()
        sheet = zipfile.ZipFile(io.BytesIO(plan_workbook(results[-1]))).read("xl/sharedStrings.xml")
        for text in (page, sheet.decode()):
            assert ("queueplan fit or validate" in text) == (name == "plain")
        assert ("saving in wages is optimism" in page) == (name == "plain")
        assert ("without knowing the availability of 75" in page) == (name == "slowed")
    plain, slowed = (context_of(result).baseline for result in results)
    assert plain.wages == slowed.wages
    assert (plain.meets_targets, slowed.meets_targets) == (True, False)


def test_a_scaled_plan_shows_the_scaled_volumes_and_says_so():
    scaled = plan(queueing([20, 40], {"day": SERVICE}, error={"scale": "150%"}))
    pd.testing.assert_frame_equal(
        scaled.intervals, plan(queueing([30, 60], {"day": SERVICE})).intervals
    )
    assert "scaled to 150%: 90 in all" in scaled.forecast


@pytest.mark.parametrize(
    ("scale", "cause"), [("110%", "`required_column`"), (0, "lie between"), (115, "add the %")]
)
def test_a_scale_that_cannot_be_honoured_is_refused(scale, cause):
    scenario = needing([1, 1], {"length": "1h", "cost": 1})
    with pytest.raises(InputError, match=f"`scale`.*{cause}"):
        plan(replace(scenario, forecast={**scenario.forecast, "scale": scale}))
