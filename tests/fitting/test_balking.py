"""`fit` recovers the shares who balk from simulated logs, and its scenario reproduces them."""

import math
import tomllib

import pandas as pd
import pytest

from queueplan import InputError, check, fit, forecast
from queueplan.fitting.balking import balking_boundary, tally_arrivals
from queueplan.fitting.exposure import EMPTY_TALLY
from queueplan.fitting.history import Customers
from queueplan.reports.text.fit import fit_summary
from support.cli import answer, run
from support.logs import interval_report, simulate

LOG = simulate(5300, patience=(400, 150), balk=(0.1, 0.5)).frame()
LOST = LOG["Outcome"] == "Abandoned"
AT_ONCE = LOST & (LOG["Wait"] == 0)


@pytest.mark.parametrize(
    ("patience", "balk", "places"),
    [
        ((400, 150), (0.1, 0.5), [4, None]),
        ((300, 300), (0.05, 0.4), [4, None]),  # only balking shows the boundary
        ((600, 60), (0.2, 0.2), [4, None]),  # only patience does
        ((300, 300), (0.1, 1), [4, None]),  # nobody waits behind it
        ((math.inf, math.inf), (0.1, 0.5), [4, None]),
        ((300, 300), (0.25, 0.25), [None]),
    ],
)
def test_the_shares_are_recovered_and_the_scenario_loses_as_many(patience, balk, places, tmp_path):
    log = simulate(12_000, patience=patience, balk=balk).frame()
    result = fit(log, balked=True, out=tmp_path)
    stages = result.stages
    assert stages["places"].tolist() == places
    # Whole seconds blur the place that a few arrivals found.
    assert (stages["balk_low"].to_numpy() - 0.02 <= balk[: len(places)]).all()
    assert (stages["balk_high"].to_numpy() + 0.02 >= balk[: len(places)]).all()
    assert stages["patience"].tolist() == pytest.approx(patience[: len(places)], rel=0.25)
    assert "leave at once is" in fit_summary(result).decision

    queue = tomllib.loads((tmp_path / "scenario.toml").read_text())["queue"]
    written = [stage["balk"] for stage in queue.get("stages", [queue])]
    assert written == [f"{share:.1%}" for share in stages["balk"]]
    servers = pd.DataFrame({"start": result.forecast["start"], "on_duty": 10})
    predicted = check(tmp_path / "scenario.toml", servers).measures.p_abandon
    assert predicted == pytest.approx((log["Outcome"] == "Abandoned").mean(), abs=0.02)


def test_the_interval_usually_holds_the_true_share():
    fits = [
        fit(simulate(600, balk=(0.3, 0.3), seed=seed).frame(), balked=True) for seed in range(20)
    ]
    held = [f.stages["balk_low"][0] <= 0.3 <= f.stages["balk_high"][0] for f in fits]
    assert sum(held) >= 17


def test_one_share_seldom_passes_for_two():
    def boundary(log):
        arrival, leaves, _ = log.seconds()
        customers = Customers(arrival, leaves - arrival, log.abandoned, log.service)
        return balking_boundary(tally_arrivals(customers), EMPTY_TALLY)

    found = [boundary(simulate(600, balk=(0.3, 0.3), seed=seed)) for seed in range(200)]
    assert sum(map(bool, found)) <= 6  # the test's level of 1% gives more in 1 run of 230


@pytest.mark.parametrize("balk", [(0.1, 0.5), (0.1, 1)])
def test_seats_fix_the_boundary(balk):
    log = simulate(3000, balk=balk).frame()
    assert fit(log, balked=True, seats=4).stages["balk"].tolist() == pytest.approx(balk, abs=0.1)


def test_those_who_balk_are_volume_and_losses_but_do_not_change_patience():
    counted, left_out = fit(LOG, balked=True), fit(LOG)
    assert (counted.calls, counted.abandoned, counted.balked) == (5300, LOST.sum(), AT_ONCE.sum())
    assert (counted.patience, left_out.balked) == (left_out.patience, None)
    for volume in (
        lambda **given: fit(LOG, **given).forecast["volume"].sum(),
        lambda **given: forecast(LOG, **given).volume,
    ):
        assert volume(balked=True) / volume() == pytest.approx(1 / (1 - AT_ONCE.mean()), rel=0.01)


def test_actuals_count_those_who_balk_if_the_scenario_does(tmp_path):
    starts = fit(LOG[:1000], balked=True, out=tmp_path).forecast["start"]
    servers = pd.DataFrame({"start": starts, "on_duty": 10})
    actual = check(tmp_path / "scenario.toml", servers, actuals=LOG[:1000]).actual
    assert (actual.volume, actual.p_abandon) == pytest.approx((1000, LOST[:1000].mean()))


def test_a_calibration_allows_for_balking():
    agents = pd.Series("", index=LOG.index)
    free = [pd.Timestamp(0)] * 10
    for row, (arrival, wait, service) in LOG.loc[
        ~LOST, ["Arrival", "Wait", "Handle time"]
    ].iterrows():
        agents[row] = f"Agent {(agent := free.index(min(free)))}"
        free[agent] = arrival + pd.Timedelta(seconds=wait + service)
    result = fit(LOG.assign(Agent=agents), balked=True, agent="Agent")
    assert result.availability == pytest.approx(1, abs=0.04)


def test_the_option_is_offered_where_many_left_at_once(tmp_path):
    LOG[:1000].to_csv(path := tmp_path / "calls.csv", index=False)
    assert "add --balked to count them" in run("fit {}", path).stderr
    assert answer("fit {} --balked", path)["balked"] == AT_ONCE[:1000].sum()
    assert "`balked`" not in " ".join(fit(simulate(1000).frame()).warnings)


@pytest.mark.parametrize(
    "history",
    [interval_report(LOG), LOG.drop(columns="Wait"), LOG.assign(Wait=LOG["Wait"].where(~LOST))],
)
def test_a_history_without_everybody_s_wait_is_refused(history):
    with pytest.raises(InputError, match="`balked` needs a log"):
        fit(history, balked=True)
