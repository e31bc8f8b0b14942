"""Rates and times as people write them, and answers that point to a wrong unit."""

from dataclasses import replace

import numpy as np
import pytest

from queueplan import InputError, Queue, Targets, evaluate, seats, staff
from queueplan.api import schedule_seats
from queueplan.inputs import units
from support.cli import answer, refusal, run
from support.scenarios import frame, needing, queueing

LEVEL = "--service-level 80% --within 20s"
STEADY = "assume a rush that never ends"


@pytest.mark.parametrize(
    "text",
    [
        "30 per hour",
        "30 an hour",
        "30 Calls/Hour",
        "30 patients per hr",
        "30 hourly",
        "15 per half-hour",
        "15 calls in half an hour",
        "7.5 every 15 minutes",
        "60 in 2 hours",
        "0.5 a minute",
        "720 a day",
        "5040/week",
        "5040 weekly",
        "10080 / 2 weeks",
        "21915 per month",
        "262980/year",
    ],
)
def test_thirty_an_hour_however_it_is_written(text):
    assert units.rate(text, "rate").value * 3600 == pytest.approx(30, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["30k/h", "2 thousand an hour", "30 per", "30 per agent", "1,200/h", "100/0:30", "3/0w"]
)
def test_a_doubtful_rate_is_refused(text):
    with pytest.raises(InputError, match="must be a rate"):
        units.rate(text, "rate")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--arrival-rate 5040/week --service-time 8min", "168 hours, day and night"),
        ("--arrival-rate '30 per hour' --aht 8:00", "minutes and seconds, 8min"),
    ],
)
def test_a_reading_that_may_not_be_meant_is_stated(options, said):
    found = answer(f"staff {options} {LEVEL}")
    assert (found["servers"], len(found["warnings"])) == (7, 1)
    assert said in found["warnings"][0]


@pytest.mark.parametrize(
    ("text", "seconds", "doubts"), [("3:30", 210, 1), ("75:05", 4505, 1), ("8:00:00", 28800, 0)]
)
def test_times_with_colons(text, seconds, doubts):
    read = units.duration(text, "time")
    assert (read.value, len(read.warnings)) == (seconds, doubts)


def test_a_shift_of_8_00_is_not_taken_for_eight_minutes():
    with pytest.raises(InputError, match="write 8h or 8min"):
        needing([1], {"length": "8:00", "wage": 20})


def test_a_head_count_is_evaluated_after_shrinkage():
    queue = "evaluate --arrival-rate 90/h --service-time 8min"
    found = answer(f"{queue} --servers 20 --shrinkage 30%")
    assert (found["scheduled"], found["servers"]) == (20, 14)
    assert found["measures"]["occupancy"] == pytest.approx(12 / 14)
    assert "20 people give 14 servers" in run(f"{queue} -s 20 --shrinkage 30%").stdout
    assert "13 servers, or 19 people" in refusal(f"{queue} -s 18 --shrinkage 30%", exit_code=3)


def test_evaluate_and_staff_agree_about_shrinkage():
    queue = {"arrival_rate": np.arange(1, 60), "service_rate": 1, "theta1": 1}
    needed = staff(Queue(**queue), Targets(max_abandon="5%"), shrinkage="30%")
    for fewer in (0, 1):
        found = evaluate(Queue(**queue, servers=needed.scheduled - fewer), shrinkage="30%")
        assert ((found.measures.p_abandon > 0.05) == fewer).all()
    assert "rounding down" in evaluate(Queue(**queue, servers=1), shrinkage="10%").warnings[0]


@pytest.mark.parametrize(
    "command",
    [
        "evaluate -s 20 --patience {time}",
        "staff --patience {time} --max-mean-queue 30",
        "seats -s 20 --patience {time} --standing-patience {time} --max-standing 5%",
        "patience -s 20 --max-mean-queue 30",
        "max-load -s 20 --patience {time} --max-mean-queue 900",
        "tradeoff --patience {time} --server-cost 9{per} --abandon-cost 0.1",
    ],
)
@pytest.mark.parametrize(("unit", "per"), [("", ""), ("h", "/h")])
def test_an_answer_that_loses_most_customers_asks_about_units(command, unit, per):
    asked = command.format(time=f"1{unit}", per=per)
    result = run(f"{asked} --arrival-rate 48{per} --service-time 60{unit}")
    assert "Most customers are lost" in result.stderr
    assert "Are the units right?" in result.stderr
    assert "good enough" not in result.stdout
    assert STEADY in result.stdout
    assert ("No units were given" in result.stdout) == (not unit)


def test_a_forecast_that_loses_most_customers_asks_about_units():
    queue = Queue(service_time="3h", patience="1min")
    table = staff(queue, Targets(max_abandon="80%"), forecast=frame(volume=[50, 60]))
    assert "Most customers are lost" in table.warnings[-1]


@pytest.mark.parametrize("command", ["seats -s 6", "tradeoff --server-cost 1"])
def test_pages_say_that_the_rush_never_ends(command, tmp_path):
    run(f"{command} --lam 5 --mu 1 --theta1 1 --max-abandon 20% --out {{}}", tmp_path)
    assert STEADY in (tmp_path / "report.html").read_text("utf-8")


def restaurant(most_lost):
    queue = {"service_time": "10min", "patience": "8min", "standing_patience": "2min"}
    targets = {"day": {"max_abandon": most_lost}}
    return queueing([12, 12], targets, queue=queue, model={"carry_over": False})


def test_seats_warn_of_the_scenarios_own_target():
    asked = {"schedule": frame(every="30min", on_duty=[4, 4])}
    asked["targets"] = Targets(max_standing="5%")
    broken, kept = (seats(scenario=restaurant(most), **asked) for most in ("5%", "40%"))
    assert 0.05 < broken.measures.p_abandon < 0.4
    assert (broken.seats, kept.warnings) == (kept.seats, ())
    assert "own target of abandonment at most 5% ([targets.day]) is missed" in broken.warnings[0]


def test_seats_take_some_rows_and_one_column_of_a_schedule():
    rota = frame(every="30min", waiters=[4, 4], cooks=[9, 9], store="A")
    rota = rota.merge(frame(every="30min", waiters=[7, 7], cooks=[1, 1], store="B"), how="outer")
    asked = {"scenario": restaurant("40%"), "targets": Targets(max_standing="5%")}
    chosen = seats(schedule=rota, where={"store": "A"}, staff_column="waiters", **asked)
    assert chosen.measures == seats(schedule=frame(every="30min", on_duty=[4, 4]), **asked).measures
    with pytest.raises(InputError, match="about a `schedule`"):
        seats(Queue(), where={"store": "A"})
    assert "--scenario and --schedule go together" in refusal("seats --schedule a --where b=c")
    assert "about a --schedule" in refusal("seats --staff-column waiters")


def test_seats_count_a_fraction_of_a_person(monkeypatch):
    def half_more(*given, **keys):
        schedule = usual(*given, **keys)
        return replace(schedule, on_duty=schedule.on_duty + 0.5)

    def lost(people):
        rota = frame(every="30min", on_duty=[people, people])
        return seats(scenario=restaurant("40%"), schedule=rota).measures.p_abandon

    usual, most, least = schedule_seats.read_schedule, lost(4), lost(5)
    monkeypatch.setattr(schedule_seats, "read_schedule", half_more)
    assert least < lost(4) < most
