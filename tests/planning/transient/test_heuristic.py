"""The heuristic under carry-over, on its own: larger problems get no help from the exact search."""

import math

import numpy as np
import pytest

from queueplan import check, plan
from queueplan.planning import subproblem
from queueplan.planning.transient.incumbent import Incumbent
from support import DATA
from support.scenarios import queueing


@pytest.fixture(autouse=True)
def without_the_exact_search(monkeypatch):
    monkeypatch.setattr(subproblem, "solve_exactly", lambda *_: -math.inf)


@pytest.mark.parametrize(
    ("name", "optimum"), [("looser_dearer", 640), ("within_budget", 504), ("small_day", 456)]
)
def test_it_finds_the_optimum_that_brute_force_gives(name, optimum):
    result = plan(DATA / "faults" / f"{name}.toml")
    assert (result.cost, result.status == "short") == (optimum, False)


def test_a_search_stopped_before_any_linearization_has_a_fair_plan(monkeypatch):
    volume = 250 + 150 * np.sin(np.arange(48) * 2 * np.pi / 48)
    pause = {"length": "30min", "earliest": "3h", "latest": "4h30min", "paid": False}
    shift = {"length": ["8h", "6h"], "wage": 20, "breaks": [pause]}
    scenario = queueing(volume, {"interval": {"max_abandon": 0.05}}, shift, error={"repeat": True})
    full = plan(scenario)
    monkeypatch.setattr(Incumbent, "linearize", lambda *_, **__: None)  # as when time is up
    stopped = plan(scenario)
    assert check(scenario, stopped.shifts).meets_targets
    assert stopped.cost <= 1.05 * full.cost
