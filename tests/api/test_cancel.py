"""Setting `cancel` returns the best so far, marked as stopped, and raises no KeyboardInterrupt."""

import json
import threading
from dataclasses import replace

import pandas as pd
import pytest

import queueplan
from queueplan import InfeasibleError, InputError, Queue, Scenario

SHIFTS = Scenario(
    forecast=pd.DataFrame({"start": ["09:00", "10:00", "11:00"], "volume": [30, 50, 20]}),
    queue={"service_time": "6min", "patience": "4min"},
    targets={"interval": {"max_abandon": "5%"}},
    model={"carry_over": False},
    shift=[{"length": "2h", "wage": 20}],
    option=[{"name": "Faster", "set": {"queue.service_time": "5min"}}],
)
TABLES = Scenario(
    forecast=pd.DataFrame({"start": ["18:00", "19:00"], "volume": [6, 10]}),
    queue={"service_time": "50min", "patience": "30min"},
    costs={"server": "9/h", "seat": "1/h", "abandon": 35},
    targets={"interval": {"max_abandon": "40%"}},
    model={"carry_over": False},
)
LONG = {
    "plan": lambda **more: queueplan.plan(SHIFTS, **more),
    "compare": lambda **more: queueplan.compare(SHIFTS, **more),
    "frontier": lambda **more: queueplan.frontier(SHIFTS, "interval.max_abandon=2%..9%", **more),
    "tradeoff": lambda **more: queueplan.tradeoff(scenario=TABLES, **more),
}


def cancelled_at(share):
    """Return the arguments that cancel a call once this share of it is done."""
    cancel = threading.Event()
    if not share:
        cancel.set()
    return {"cancel": cancel, "progress": lambda done, _: done > share and cancel.set()}


def test_a_cancelled_plan_is_returned_and_written_and_meets_the_targets(tmp_path):
    plan = LONG["plan"](out=tmp_path, **cancelled_at(0))
    assert plan.stopped == json.loads((tmp_path / "summary.json").read_text())["stopped"]
    assert plan.stopped == "interrupt"
    assert queueplan.check(SHIFTS, plan.shifts).meets_targets


@pytest.mark.parametrize("share", [0, 0.2, 0.7])
def test_a_cancelled_tradeoff_gives_a_choice_at_its_true_cost(tmp_path, share):
    found = LONG["tradeoff"](out=tmp_path, **cancelled_at(share))
    assert found.stopped == "interrupt"
    assert "The best choice found is" in found.to_html()
    assert "cheapest" not in found.to_html().lower()
    assert "may be a cheaper choice" in (tmp_path / "report.html").read_text(encoding="utf-8")
    chosen = {**TABLES.queue, "servers": found.servers, "seats": found.seats}
    checked = queueplan.check(replace(TABLES, queue=chosen))
    assert checked.meets_targets
    assert found.measures.p_abandon == pytest.approx(checked.measures.p_abandon)
    assert found.cost >= LONG["tradeoff"]().cost


def test_a_cancelled_comparison_or_frontier_keeps_the_parts_that_are_done():
    options = LONG["compare"](**cancelled_at(0.5))
    assert (options.stopped, len(options.options)) == ("interrupt", 1)
    steps = LONG["frontier"](steps=2, **cancelled_at(0.5))
    assert (steps.stopped, len(steps.plans)) == ("interrupt", 1)


@pytest.mark.parametrize("name", ["compare", "frontier"])
def test_with_no_part_done_the_error_says_so(name):
    with pytest.raises(InfeasibleError, match="stopped before"):
        LONG[name](**cancelled_at(0))


@pytest.mark.parametrize("name", LONG)
def test_only_an_event_is_accepted(name):
    with pytest.raises(InputError, match="`cancel` must be a threading"):
        LONG[name](cancel=True)


def test_it_is_refused_where_it_could_not_be_honoured():
    with pytest.raises(InputError, match="`cancel` is for one scenario"):
        queueplan.plan([SHIFTS, SHIFTS], cancel=threading.Event())
    with pytest.raises(InputError, match="`cancel` is for the search"):
        queueplan.tradeoff(Queue(), cancel=threading.Event())
