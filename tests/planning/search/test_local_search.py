"""The kernel's running totals, against those worked out afresh from its schedule."""

import numpy as np
import pytest

from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.requirement import required_servers
from queueplan.planning.search.greedy import greedy
from queueplan.planning.search.local_search import pack, unpack
from queueplan.planning.search.local_search_kernel import Scratch, iterate
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.stationary import stationary_coverage
from support.scenarios import queueing

BREAKS = [{"length": "30min", "earliest": "1h", "latest": "2h", "paid": False}]


@pytest.mark.parametrize("seed", range(3))
def test_the_running_totals_never_drift(seed):
    scenario = queueing(
        np.random.default_rng(seed).integers(5, 30, 16),
        {"day": {"max_abandon": 0.06}, "interval": {"max_abandon": 0.2}},
        {"name": "long", "length": "4h", "wage": 18, "breaks": BREAKS, "max_per_day": 12},
        {"name": "short", "length": "2h", "wage": 21, "max_share": 0.6},
        model={"carry_over": False},
        staff={"shrinkage": 0.2, "max_on_shift": 16, "max_hours_per_week": 120},
        costs={"abandon": 4, "budget": 2500, "premiums": [{"days": ["mon"], "factor": 1.2}]},
    )
    shift_set = ShiftSet(problem := load_problem(scenario).problem)
    coverage = stationary_coverage(problem, required_servers(problem))
    shifts, constraints, state = pack(shift_set, coverage, greedy(shift_set, coverage.floor))
    penalties = np.full(len(state.excess), constraints.unit)
    scratch = Scratch.of(shifts, constraints, seed + 1)
    costs = set()
    for _ in range(30):
        iterate(shifts, constraints, state, penalties, scratch)
        schedule = unpack(shift_set, shifts, state)
        assert state.on_duty[:-1].tolist() == schedule.on_duty.tolist()
        assert state.excess[0] == pytest.approx(schedule.wages + coverage.loss(schedule.servers))
        assert state.excess == pytest.approx(
            pack(shift_set, coverage, schedule)[2].excess, abs=1e-6
        )
        costs.add(schedule.wages)
    assert len(costs) > 1
