import json
import signal

import numpy as np
import pytest

from queueplan import plan
from support.scenarios import needing
from support.shift_list import counts

REQUIRED = np.random.default_rng(1).integers(4, 12, 60)
SHIFT = {
    "length": ["5h", "8h"],
    "wage": 20,
    "breaks": [{"length": "30min", "earliest": "2h", "latest": "4h"}],
}


def test_with_no_time_there_is_still_a_plan_that_claims_no_bound():
    result = plan(needing(REQUIRED, SHIFT, every="15min", solver={"time_limit": "0s"}))
    assert (result.status, result.stopped, result.bound) == ("feasible", "time_limit", None)
    assert (counts(result)[1] >= REQUIRED).all()


def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    costs = []

    def interrupt_after_an_improvement(_, cost):
        costs.append(cost)
        if cost < costs[0] and costs.count(cost) == 1 and len(set(costs)) == 2:
            signal.raise_signal(signal.SIGINT)

    scenario = needing(REQUIRED, SHIFT, every="15min", solver={"gap": 0})
    with pytest.raises(KeyboardInterrupt) as raised:
        plan(scenario, out=tmp_path, progress=interrupt_after_an_improvement)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["stopped"], summary["cost"]) == ("interrupt", pytest.approx(min(costs)))
    assert (counts(raised.value.result)[1] >= REQUIRED).all()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
