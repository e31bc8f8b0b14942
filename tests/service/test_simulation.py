"""The stand-ins that guide a simulated search, and the standard errors that end it."""

import numpy as np
import pytest

from queueplan.errors import InputError
from queueplan.models import StagedQueue
from queueplan.service import simulation
from queueplan.service.measures import Measure
from queueplan.service.targets import Target


def test_the_error_of_a_ratio_matches_its_spread_over_many_runs():
    random = np.random.default_rng(1)
    arrivals = random.poisson(random.gamma(2, 50, (30, 4000))) + 1
    lost = random.binomial(arrivals, 0.1)
    errors = simulation.standard_error(lost / arrivals, arrivals)
    assert errors.mean() == pytest.approx((lost.sum(0) / arrivals.sum(0)).std(), rel=0.05)


@pytest.mark.parametrize("shape", ["gamma", "lognormal"])
def test_no_table_frees_early_in_a_rush_of_regular_meals(shape):
    rush = StagedQueue(np.full(12, 20.0), 1, 25, service_cv=0.1, service_shape=shape)
    rates = simulation.opening_stand_in(rush, 0.25).service_rate
    assert rates[:2].max() < 0.1
    assert rates[-4:] == pytest.approx(1, rel=1e-3)
    assert simulation.opening_stand_in(rush, 0.25, True).service_rate == pytest.approx(1)


def test_nearly_exponential_service_keeps_its_rate():
    rush = StagedQueue(np.array([5.0, 20, 30, 10, 0]), 1, 25, service_cv=0.999)
    assert simulation.opening_stand_in(rush, 0.5).service_rate == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    ("value", "least", "most"), [(0.2, 1, 1), (0.06, 25, 99), (0.05, 999, 999)]
)
def test_the_nearer_the_limit_the_longer_the_run(value, least, most):
    target = Target(Measure("p_abandon"), 0.05)
    done = simulation.run_until_precise(
        1, 1, 999, int.__add__, lambda n: simulation.imprecision(target, value, 0.01 / n**0.5)
    )
    assert least <= done <= most


def test_too_much_work_is_refused_with_the_limit():
    with pytest.raises(InputError, match="past the limit of 200 million: ask less"):
        simulation.refuse_long_simulation(1e9, "ask less")
