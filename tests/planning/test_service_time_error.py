"""Error in the day's mean service time, against a plain grid over both factors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from queueplan import InputError, check, plan
from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState
from queueplan.planning.forecast_error import ForecastError
from support.scenarios import frame, needing, queueing

VOLUME = np.array([24.0, 45, 30])
TARGETS = {"day": {"max_abandon": 0.05, "within": "20s"}}
BOTH = {"volume_sd": 0.1, "service_time_sd": 0.15}


def grid(sd):
    """Returns factors and their weights, by Gauss-Legendre over the gamma density."""
    if not sd:
        return [(1, 1)]
    factor = stats.gamma(sd**-2, scale=sd**2)
    points, weights = np.polynomial.legendre.leggauss(14)
    low, high = factor.ppf([1e-6, 0.999])
    factors = low + (high - low) * (points + 1) / 2
    return list(zip(factors, weights * factor.pdf(factors), strict=True))


def expected(servers, carry_over, volume_sd=0, service_time_sd=0):
    """Returns each interval's expected share lost, and its service level."""
    totals, arrivals = 0, 0
    for volume, volume_weight in grid(volume_sd):
        for time, time_weight in grid(service_time_sd):
            stages = (QueueStage(np.inf, 1 / 480),)
            queue = StagedQueue(VOLUME * volume / 1800, 1 / (600 * time), servers, stages)
            state = CarryOver(queue, 1800) if carry_over else SteadyState(queue)
            weight = volume_weight * time_weight * volume
            totals += weight * np.array([state.p_abandon, state.service_level(20)])
            arrivals += weight
    return totals / arrivals


def checked(error, carry_over=False, **tables):
    scenario = queueing(VOLUME, TARGETS, error=error, model={"carry_over": carry_over}, **tables)
    return check(scenario, frame(every="30min", on_duty=[10, 16, 12]))


@pytest.mark.parametrize("carry_over", [False, True])
@pytest.mark.parametrize("error", [BOTH, {"service_time_sd": 0.15}])
def test_a_check_gives_the_expected_shares(error, carry_over):
    shares = checked(error, carry_over).intervals[["p_abandon", "service_level"]].to_numpy()
    assert shares == pytest.approx(expected([10, 16, 12], carry_over, **error).T, abs=3e-4)


@pytest.mark.parametrize("error", [BOTH, {"service_time_sd": 0.15}])
def test_the_requirement_is_the_fewest_servers_that_meet_the_expected_target(error):
    targets = {"interval": {"max_abandon": 0.03}}
    result = plan(queueing(VOLUME, targets, error=error, model={"carry_over": False}))
    required = result.intervals["required"].to_numpy()
    assert result.intervals["servers"].tolist() == required.tolist()
    assert expected(required, False, **error)[0].max() <= 0.03
    assert expected(required - 1, False, **error)[0].min() > 0.03


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_plan_meets_its_daily_target_in_expectation_and_costs_more(carry_over):
    lean, careful = (
        plan(queueing(VOLUME, TARGETS, error=error, model={"carry_over": carry_over}))
        for error in ({"volume_sd": 0.1}, BOTH)
    )
    lost = expected(careful.intervals["servers"].to_numpy(), carry_over, **BOTH)[0]
    assert np.average(lost, weights=VOLUME) <= 0.05
    assert careful.cost > lean.cost


@pytest.mark.parametrize("sds", [(0.1, 0.15), (0.3, 0.01), (0.07, 0.06)])
def test_confidence_takes_a_typical_day_at_that_quantile_of_the_load(sds):
    random = np.random.default_rng(1)
    volume, time = (random.gamma(sd**-2, sd**2, 400_000) for sd in sds)
    low, load, high = np.quantile(volume * time, [0.89, 0.9, 0.91])
    day = ForecastError.at_quantile(*sds, 0.9)
    assert day.factors == pytest.approx([load], rel=2e-3)
    nearby = (low < volume * time) & (volume * time < high)
    assert day.time_factors == pytest.approx([np.median(time[nearby])], rel=5e-3)


def test_confidence_with_only_this_error_lengthens_the_service_time():
    longer = {"service_time": f"{600 * stats.gamma(100, scale=0.01).ppf(0.9)}s", "patience": "8min"}
    result = checked({"service_time_sd": "10%", "confidence": "90%"})
    assert result.measures.p_abandon == pytest.approx(checked({}, queue=longer).measures.p_abandon)


@pytest.mark.parametrize("sds", [(1e-6, 1e-6), (1, 1e-6), (1e-6, 0.5), (1, 0.5)])
def test_the_rule_keeps_the_mean_volume_at_the_limits(sds):
    rule = ForecastError.expected(*sds, load=50)
    assert sum(rule.weights) == pytest.approx(1)
    volume = np.dot(rule.weights, np.divide(rule.factors, rule.time_factors))
    assert volume == pytest.approx(1, abs=0.01)  # the cut-off takes a little


def test_an_error_that_cannot_be_honoured_is_refused():
    with pytest.raises(InputError, match="`service_time_sd` is above the limit of 50%"):
        checked({"service_time_sd": "100%"})
    scenario = needing([1, 1], {"length": "1h", "cost": 1})
    with pytest.raises(InputError, match=r"`service_time_sd` needs a \[queue\]"):
        plan(replace(scenario, forecast={**scenario.forecast, "service_time_sd": "5%"}))
