"""Long plans with carry-over are put together from weeks."""

import numpy as np
import pytest

from queueplan import check, plan
from queueplan.planning.transient import rolling_horizon
from support.scenarios import queueing, tune

VOLUME = np.tile([20, 15, 60, 70, 45, 30], 11) * np.random.default_rng(0).uniform(0.8, 1.2, 66)
SHIFTS = [
    {"name": "long", "length": "12h", "wage": 18, "starts": ["08:00", "20:00"]},
    {"name": "short", "length": "8h", "wage": 20, "start_every": "20h", "max_per_day": 3},
]


@pytest.mark.parametrize("repeat", [False, True])
def test_the_weeks_of_a_site_that_never_closes_join_into_nearly_the_best_plan(repeat, monkeypatch):
    targets = {"day": {"max_abandon": 0.05}, "interval": {"max_abandon": 0.15}}
    scenario = queueing(VOLUME, targets, *SHIFTS, every="4h", error={"repeat": repeat})
    joined, repair = [], rolling_horizon.restore_feasibility
    monkeypatch.setattr(
        rolling_horizon, "restore_feasibility", lambda *it: joined.append(repair(*it))
    )
    result = plan(scenario)
    checked = check(scenario, result.shifts)
    assert (len(joined), checked.meets_targets, checked.warnings) == (1, True, ())
    tune(monkeypatch, rolling_horizon_days=99)
    assert result.cost <= 1.01 * plan(scenario).cost
