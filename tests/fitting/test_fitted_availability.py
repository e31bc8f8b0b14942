"""`fit` recovers the availability of simulated staff, and a plan counts it once."""

import heapq
import tomllib

import numpy as np
import pandas as pd
import pytest

import queueplan
from support.logs import MONDAY, interval_report

AGENTS, AVAILABILITY, DAYS = 10, 0.8, 14


def simulated_log():
    """Run a queue from 9 to 13, whose agents lose a fifth of their time in unrecorded pauses."""
    rng, rows = np.random.default_rng(1), []
    for day in range(DAYS):
        opens = (24 * day + 9) * 3600
        free = [(opens, agent) for agent in range(AGENTS)]
        for arrival in np.sort(opens + rng.uniform(0, 4 * 3600, rng.poisson(4 * 150))):
            wait, patience = max(free[0][0] - arrival, 0), rng.exponential(240)
            if patience < wait:
                rows.append((arrival, patience, 0, "Abandoned", ""))
                continue
            service, agent = rng.exponential(160 if arrival < opens + 7200 else 200), free[0][1]
            heapq.heapreplace(free, (arrival + wait + service / AVAILABILITY, agent))
            rows.append((arrival, wait, service, "Answered", f"Agent {agent}"))
    log = pd.DataFrame(rows, columns=["Arrival", "Wait", "Handle time", "Outcome", "Agent"])
    return log.assign(Arrival=MONDAY + pd.to_timedelta(log["Arrival"].round(), "s")).round(
        {"Wait": 1, "Handle time": 1}
    )


LOG = simulated_log()
REPORT = interval_report(LOG).assign(Agents=AGENTS)


@pytest.mark.parametrize(
    ("history", "settings", "basis", "meaning"),
    [
        (REPORT, {}, "column", "people in your history's column of staff"),
        (LOG, {"agent": "Agent"}, "log", "agents whom your log shows to be present"),
    ],
)
def test_the_scenario_reproduces_the_history_with_its_staff(
    history, settings, basis, meaning, tmp_path
):
    result = queueplan.fit(history, **settings, out=tmp_path)
    assert result.availability == pytest.approx(AVAILABILITY, abs=0.025)
    assert result.staff_basis == basis
    assert result.service_time_sd < 0.04
    times = result.forecast.set_index("start")["service_time"]
    assert [times["Mon 09:30"], times["Mon 12:00"]] == pytest.approx([160, 200], rel=0.08)

    scenario = tmp_path / "scenario.toml"
    tables = tomllib.loads(scenario.read_text())
    assert meaning in scenario.read_text()
    assert tables["staff"] == {"shrinkage": "0%"}
    assert all(set(shift) == {"name", "length", "wage"} for shift in tables["shift"])
    starts = result.forecast["start"][result.forecast["volume"] > 0]
    checked = queueplan.check(scenario, pd.DataFrame({"start": starts, "on_duty": AGENTS}))
    real = (LOG["Outcome"] == "Abandoned").mean()
    assert checked.measures.p_abandon == pytest.approx(real, abs=0.012)


def test_staff_that_cannot_be_right_give_no_availability(tmp_path):
    result = queueplan.fit(REPORT.assign(Agents=4 * AGENTS), out=tmp_path)
    assert (result.availability, result.staff_basis) == (None, None)
    assert "cannot be right" in " ".join(result.warnings)
    assert "availability" not in tomllib.loads((tmp_path / "scenario.toml").read_text())["queue"]
