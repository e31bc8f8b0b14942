"""What every result about one queue offers in a notebook."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import queueplan as qp
from support.cli import answer

QUEUE = qp.Queue(arrival_rate="24/h", service_time="10min", patience="10min")
STAFFED = replace(QUEUE, servers=5)
TARGETS = qp.Targets(max_abandon="12%")
OPTIONS = "--arrival-rate 24/h --service-time 10min"
COSTS = {"server_cost": "9/h", "seat_cost": "1/h", "abandon_cost": 35}
CASES = {
    "Evaluation": (lambda: qp.evaluate(STAFFED), "evaluate --patience 10min --servers 5"),
    "Staffing": (lambda: qp.staff(QUEUE, TARGETS), "staff --patience 10min --max-abandon 12%"),
    "Seating": (
        lambda: qp.seats(STAFFED, TARGETS),
        "seats --patience 10min --servers 5 --max-abandon 12%",
    ),
    "Patience": (
        lambda: qp.patience(replace(STAFFED, patience=None), TARGETS),
        "patience --servers 5 --max-abandon 12%",
    ),
    "MaxLoad": (
        lambda: qp.max_load(STAFFED, TARGETS),
        "max-load --patience 10min --servers 5 --max-abandon 12%",
    ),
    "Tradeoff": (
        lambda: qp.tradeoff(QUEUE, **COSTS),
        "tradeoff --patience 10min --server-cost 9/h --seat-cost 1/h --abandon-cost 35",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_result_has_the_commands_json_a_table_and_a_short_repr(name):
    ask, command = CASES[name]
    result = ask()
    assert type(result) is getattr(qp, name)
    assert json.loads(result.to_json()) == answer(f"{command} {OPTIONS}")
    table = result.to_frame()
    assert np.isclose(table["p_abandon"], result.measures.p_abandon).any()
    assert "service_level" not in table
    assert repr(result).startswith(f"{name}(")
    assert len(repr(result)) < 100
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), table)


def test_the_repr_of_a_long_sweep_is_short():
    result = qp.evaluate(replace(QUEUE, servers=np.arange(1, 1001)))
    assert repr(result).startswith("Evaluation(servers=[1, ..., 1000], ")
    assert len(repr(result)) < 160


def test_the_page_is_the_report_that_is_written(tmp_path):
    seating = qp.seats(STAFFED, TARGETS, out=tmp_path / "seats")
    cheapest = qp.tradeoff(QUEUE, **COSTS, out=tmp_path / "tradeoff")
    assert seating.to_html() == (tmp_path / "seats" / "report.html").read_text("utf-8")
    assert cheapest.to_html() == (tmp_path / "tradeoff" / "report.html").read_text("utf-8")


def test_changing_a_table_leaves_the_result_as_it_was():
    calls = pd.DataFrame({"start": ["09:00", "09:30"], "calls": [12, 20]})
    by_interval = qp.staff(replace(QUEUE, arrival_rate=None), TARGETS, forecast=calls)
    for result in (by_interval, qp.seats(STAFFED, TARGETS), qp.evaluate(STAFFED)):
        table = result.to_frame()
        table.loc[:, "p_abandon"] = -1.0
        assert (result.to_frame()["p_abandon"] >= 0).all()
