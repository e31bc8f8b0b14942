import json
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from queueplan import plan
from support.scenarios import frame, needing, queueing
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


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_search_stopped_halfway_leaves_no_day_with_its_first_dear_plan(carry_over):
    volume = 150 + 100 * np.sin(np.arange(20) / 2)
    days = pd.concat(frame(f"2027-01-{day} 08:00", "30min", volume=volume) for day in (25, 26, 27))
    targets, model = {"day": {"max_abandon": 0.05}}, {"carry_over": carry_over}
    scenario = replace(queueing(volume, targets, SHIFT, model=model), forecast=days)

    def interrupt_halfway(done, _):
        if done > 0.4 and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as raised:
        plan(scenario, progress=interrupt_halfway)
    result = raised.value.result
    assert result.status == "feasible"
    assert result.days["wages"].max() <= 1.02 * result.days["wages"].min()
