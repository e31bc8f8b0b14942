"""Calibration recovers what an independent simulation planted, or says why it cannot."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from queueplan import InputError
from queueplan.fitting.calibration import calibrate
from queueplan.fitting.replay import day_numbers, predict, take
from queueplan.fitting.service_profile import service_time_profile, service_time_sd
from queueplan.inputs.log import log_options, read_history
from queueplan.models import CarryOver, QueueStage, StagedQueue
from support.histories import simulated_report


@cache
def simulated(**site):
    return read_history(simulated_report(**site), log_options()).intervals


def without(history, *columns):
    return replace(history, **dict.fromkeys(columns))


@pytest.mark.parametrize(
    ("site", "tolerance"),
    [
        ({"team": 4, "availability": 0.7}, 0.03),
        ({"team": 8, "availability": 0.9}, 0.02),
        ({"team": 200, "availability": 0.8, "days": 10, "hours": (8, 12), "load": 1}, 0.01),
    ],
)
def test_a_known_availability_and_patience_are_recovered(site, tolerance):
    found = calibrate(simulated(**site))
    assert found.availability == pytest.approx(site["availability"], abs=tolerance)
    assert found.patience == pytest.approx(180, rel=0.06)
    assert (found.matched, found.warnings) == ("p_abandon", [])


@pytest.mark.parametrize(
    ("missing", "source"),
    [(["wait_all"], "wait_served"), (["wait_all", "wait_served"], "service_level")],
)
def test_patience_comes_from_the_measure_that_the_report_has(missing, source):
    found = calibrate(without(simulated(), *missing))
    assert found.patience_source == source
    assert found.patience == pytest.approx(180, rel=0.1)
    assert found.availability == pytest.approx(0.8, abs=0.02)


def test_patience_that_nothing_shows_is_marked_as_assumed():
    found = calibrate(without(simulated(), "wait_all", "wait_served", "answered_in_time"))
    assert found.patience_source == "assumed"
    assert "assumes a mean patience of one service time" in found.warnings[0]


def test_the_stages_of_a_log_are_kept():
    stages = (QueueStage(3, 1 / 180), QueueStage(math.inf, 1 / 180))
    found = calibrate(without(simulated(), "wait_all"), stages)
    assert (found.model.stages, found.patience) == (stages, None)
    assert found.availability == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("missing", "matched"),
    [([], "service_level"), (["abandoned", "answered_in_time"], "wait_served")],
)
def test_a_site_where_nobody_gives_up_is_calibrated_on_its_waits(missing, matched):
    found = calibrate(without(simulated(patience=1e12, load=0.8, days=14), *missing))
    assert (found.matched, found.patience) == (matched, math.inf)
    assert found.availability == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(("factor", "side"), [(30, "below 35%"), (0.3, "above 150%")])
def test_staff_that_cannot_be_right_are_refused(factor, side):
    with pytest.raises(InputError, match=f"cannot be right.*{side}"):
        calibrate(replace(simulated(), staff=simulated().staff * factor))


def test_doubtful_staff_and_a_short_history_get_warnings():
    history = take(simulated(), np.arange(80))
    unusual, short = calibrate(replace(history, staff=history.staff * 1.6)).warnings
    assert "is unusual" in unusual
    assert "only 5 days" in short


def test_a_site_where_nobody_waits_is_refused():
    with pytest.raises(InputError, match="Too few customers waited"):
        calibrate(simulated(load=0.1, days=10))


@pytest.mark.parametrize("planted", [0, 0.1])
def test_the_drift_in_service_time_leaves_out_sampling_noise(planted):
    # A day's mean of about 190 services varies by 7% through chance alone.
    history = simulated(team=3, days=200, service_time_sd=planted)
    assert service_time_sd(history) == pytest.approx(planted, abs=0.025)


def test_a_quiet_time_of_day_is_shrunk_towards_the_overall_service_time():
    history = replace(
        take(simulated(), np.arange(2)),
        offered=np.array([980.0, 20.0]),
        abandoned=None,
        service_time=np.array([100.0, 600.0]),
    )
    profile = service_time_profile(history)
    assert profile.mean == pytest.approx(110)
    assert profile.at(history.starts) == pytest.approx([100.2, 355])


def test_the_queue_carries_over_midnight_and_fractions_of_people_count():
    history = simulated(hours=(0, 24), days=3, load=1.1)
    history = replace(history, staff=history.staff + 0.4)
    model, days = calibrate(history).model, day_numbers(history)
    servers = np.floor(history.staff)
    rates = model.availability * history.staff / servers / model.service_time.at(history.starts)
    whole = CarryOver(StagedQueue(history.offered / 1800, rates, servers, model.stages), 1800)
    middle = days == days[0] + 1
    found = predict(history, model, ["p_abandon"], middle)["p_abandon"].values
    assert found[middle] == pytest.approx(whole.p_abandon[middle], abs=1e-6)
    assert np.isnan(found[~middle]).all()
