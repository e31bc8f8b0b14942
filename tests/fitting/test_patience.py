"""Patience by place, against simulations whose truth is known."""

import math

import numpy as np
import pytest
from scipy.stats import chi2

from queueplan import InputError, fit
from queueplan.fitting.exposure import tally_places
from queueplan.fitting.history import Customers
from queueplan.fitting.patience import best_split, one_stage
from support.logs import simulate


def places_of(run, tick=1):
    arrival, leaves, _ = run.seconds(tick)
    wait = leaves - arrival
    return tally_places(Customers(arrival, wait, run.abandoned & (wait > 0), run.service))


@pytest.fixture(scope="module")
def two_stage_log():
    return simulate(12_000, patience=(380, 120), seats=4).frame()


@pytest.mark.parametrize("seed", range(3))
def test_exact_times_give_the_simulation_s_own_tally_by_place(seed):
    run = simulate(3000, patience=(400, 150), seed=seed)
    places = tally_places(Customers(run.arrival, run.wait, run.abandoned, run.service))
    assert places.abandonments.tolist() == run.abandonments.tolist()
    assert places.exposure == pytest.approx(run.exposure, rel=1e-9)


@pytest.mark.parametrize(
    ("patience", "seats"), [((380, 200), 4), ((600, 120), 1), ((900, 150), 7), ((150, 500), 3)]
)
def test_known_stages_are_recovered(patience, seats):
    result = fit(simulate(30_000, patience=patience, seats=seats).frame())
    assert result.stages["places"].tolist() == [seats, None]
    for stage, truth in zip(result.stages.itertuples(), patience, strict=True):
        assert stage.patience == pytest.approx(truth, rel=3 / math.sqrt(stage.abandonments))
    assert result.service_time == pytest.approx(180, rel=0.02)
    assert result.service_cv == pytest.approx(1, abs=0.03)


def test_the_intervals_hold_the_truth_about_95_times_in_100():
    held = np.zeros(3)
    for seed in range(100):
        split = best_split(places_of(simulate(2000, patience=(400, 130), seed=seed)))
        held += [
            split.first.low <= 400 <= split.first.high,
            split.second.low <= 130 <= split.second.high,
            split.seats_low <= 4 <= split.seats_high,
        ]
    assert held.min() >= 90


def test_one_stage_seldom_passes_for_two():
    splits = [best_split(places_of(simulate(1500, seed=seed))) for seed in range(100)]
    assert sum(split.supported for split in splits) <= 3  # 1 is expected
    assert 0.4 < np.mean([split.p_value for split in splits]) < 0.6


def test_rounded_times_make_no_second_stage_in_a_busy_queue():
    run = simulate(40_000, per_hour=4200, servers=200)
    assert [tick for tick in (1, 5) if best_split(places_of(run, tick)).supported] == []


def test_one_stage_is_reported_as_one():
    result = fit(simulate(10_000).frame())
    assert result.stages[["places", "patience"]].to_numpy().tolist() == [[None, result.patience]]
    assert result.patience_low < 300 < result.patience_high
    assert not result.split.supported


def test_one_stage_has_the_exact_poisson_interval():
    estimate = one_stage(exposure=6000, abandonments=20)
    expected = (300, 12_000 / chi2.ppf(0.975, 42), 12_000 / chi2.ppf(0.025, 40))
    assert (estimate.patience, estimate.low, estimate.high) == pytest.approx(expected)


def test_the_places_add_up_to_the_stages_and_to_the_log(two_stage_log):
    result = fit(two_stage_log)
    places = result.places
    assert places["place"].tolist() == list(range(1, len(places) + 1))
    assert places["exposure"].sum() == pytest.approx(two_stage_log["Wait"].sum())
    assert places["abandonments"].sum() == result.abandoned
    assert places.eval("low <= patience <= high").all()
    head = places[:4].sum()
    assert head["exposure"] / head["abandonments"] == pytest.approx(result.stages["patience"][0])


def test_the_order_of_rows_changes_nothing(two_stage_log):
    plain, shuffled = fit(two_stage_log), fit(two_stage_log.sample(frac=1, random_state=0))
    assert shuffled.places.equals(plain.places)
    assert shuffled.forecast.equals(plain.forecast)


def test_seats_fixes_the_first_stage(two_stage_log):
    result = fit(two_stage_log, seats=2)
    assert result.stages["places"].tolist() == [2, None]
    assert result.stages["abandonments"][0] == result.places["abandonments"][:2].sum()


@pytest.mark.parametrize(("seats", "cause"), [(500, "never more than"), (0, "1 or more")])
def test_seats_that_the_log_cannot_judge_are_refused(two_stage_log, seats, cause):
    with pytest.raises(InputError, match=cause):
        fit(two_stage_log, seats=seats)


def test_a_log_in_which_nobody_gives_up_has_no_patience():
    result = fit(simulate(500, servers=13, patience=(math.inf, math.inf)).frame())
    assert (result.patience, result.patience_high, result.split) == (None, None, None)
    assert "Nobody gave up" in " ".join(result.warnings)


def constant_service(log):
    return log.assign(**{"Handle time": 180})


def waits_in_minutes(log):
    return log.assign(Wait=log["Wait"] // 60 * 60)


def arrivals_in_minutes(log):
    return log.assign(Arrival=log["Arrival"].dt.floor("min"))


def two_queues(log):
    other = simulate(len(log), seed=1).frame()
    return log.where(log["Call ID"] % 2 == 0, other)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (constant_service, "far from exponential"),
        (lambda log: log[:120], "too few for a firm patience"),
        (lambda log: log[:20], "service time rests on only"),
        (waits_in_minutes, "Waits are rounded"),
        (arrivals_in_minutes, "Arrivals are rounded"),
        (two_queues, "went ahead of someone"),
    ],
)
def test_failed_assumptions_are_warned_of(two_stage_log, change, warning):
    log = two_stage_log[:2000]
    assert warning not in " ".join(fit(log).warnings)
    assert warning in " ".join(fit(change(log)).warnings)
