"""A scenario's definitions reach its plan, its columns and its reports."""

import json

import pytest

from queueplan import InputError, Queue, evaluate, plan, seats
from queueplan.reports.text.settings import scenario_assumptions
from support.scenarios import frame, queueing

QUEUE = {"service_time": "10min", "patience": "8min"}
STEADY = {"carry_over": False}
LEVEL = {"service_level": "80%", "within": "1min"}


def test_each_table_keeps_its_own_definition_and_every_report_names_it(tmp_path):
    queue = {**QUEUE, "balk": "10%"}
    targets = {
        "interval": {**LEVEL, "service_level_of": "removed", "percentile": "90%"},
        "day": {**LEVEL, "max_abandon": "3%", "short_abandon": "20s"},
    }
    result = plan(queueing([20, 45], targets, queue=queue, model=STEADY), out=tmp_path)
    alone = Queue(**queue, arrival_rate=["40/h", "90/h"], servers=result.intervals["servers"])
    for column, name, settings in (
        ("service_level", "service_level", {"service_level_of": "removed"}),
        ("service_level_60s_counted", "service_level", {"short_abandon": "20s"}),
        ("p_abandon_counted", "p_abandon_counted", {"short_abandon": "20s"}),
        ("wait_percentile", "wait_percentile", {"percentile": "90%"}),
        ("p_balk", "p_balk", {}),
    ):
        expected = evaluate(alone, within="1min", **settings).measures[name]
        assert result.intervals[column].tolist() == pytest.approx(expected)
    assert result.measures.p_abandon_counted <= 0.03 < result.measures.p_abandon

    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["service_level_of"], summary["short_abandon"]) == ("removed", 20)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "answered or giving up within" in page
    assert "less those who balk or give up within" in page


def test_a_scenario_without_them_gains_no_columns():
    result = plan(queueing([20, 45], {"interval": LEVEL}, model=STEADY))
    assert not {"p_balk", "p_abandon_counted", "wait_percentile"} & {
        *result.intervals,
        *result.days,
    }
    assert result.measures.p_balk == 0


def test_two_percentiles_are_refused():
    targets = {"interval": {**LEVEL, "percentile": "90%"}, "day": {"percentile": "95%"}}
    with pytest.raises(InputError, match="`percentile` must be the same"):
        plan(queueing([20, 45], targets, model=STEADY))


def test_the_assumptions_are_those_of_the_queue():
    queue = {**QUEUE, "redial": "60%", "concurrency": 2}
    result = plan(queueing([20, 45], {"interval": LEVEL}, queue=queue, model=STEADY))
    text = " ".join(scenario_assumptions(result.settings))
    assert "60% of the lost try again" in text
    assert "2 customers at once" in text
    assert "does not try again" not in text
    assert any("already include redials" in warning for warning in result.warnings)


def test_the_seats_for_a_schedule_say_which_definition_they_meet(tmp_path):
    targets = {"day": {**LEVEL, "service_level_of": "answered", "max_abandon": "10%"}}
    schedule = frame(every="30min", on_duty=[9, 17])
    scenario = queueing([20, 45], targets, model=STEADY)
    assert seats(scenario=scenario, schedule=schedule, out=tmp_path).service_level_of == "answered"
    assert "out of those answered" in (tmp_path / "report.html").read_text("utf-8")
