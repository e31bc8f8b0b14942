"""`fit` writes the shape of service times for meals, and not for calls."""

import tomllib

import numpy as np
import pytest

from queueplan import fit
from support.logs import visits

MEALS = visits(lambda day: [12, 13, 18, 19, 20], weeks=2, per_hour=15)
CALLS = visits(lambda day: range(8, 18), weeks=1)


def with_times(log, mean, cv, shape):
    rng, variance = np.random.default_rng(0), np.log1p(cv**2)
    if shape == "lognormal":
        times = rng.lognormal(-variance / 2, variance**0.5, len(log))
    else:
        times = rng.gamma(cv**-2, cv**2, len(log)) if cv else np.ones(len(log))
    return log.assign(**{"Service time": (mean * times).round() + 1})


def fitted_queue(log, folder):
    result = fit(log, out=folder)
    return result, tomllib.loads((folder / "scenario.toml").read_text())["queue"]


@pytest.mark.parametrize(
    ("cv", "shape"), [(0, "gamma"), (0.3, "lognormal"), (0.5, "gamma"), (1.6, "lognormal")]
)
def test_meals_get_their_shape(cv, shape, tmp_path):
    result, queue = fitted_queue(with_times(MEALS, 3600, cv, shape), tmp_path)
    assert (queue["service_shape"], result.service_shape) == (shape, shape)
    assert queue["service_cv"] == f"{result.service_cv:.0%}"
    assert result.service_cv == pytest.approx(cv, rel=0.15)
    assert "far from exponential" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("log", "warned"),
    [
        (with_times(CALLS, 240, 0.3, "lognormal"), True),
        (with_times(CALLS, 240, 2, "gamma"), True),
        (with_times(MEALS, 3600, 1, "gamma"), False),
        (with_times(MEALS, 3600, 0.2, "gamma")[:25], False),
    ],
    ids=["regular calls", "variable calls", "exponential meals", "few meals"],
)
def test_other_scenarios_stay_exponential(log, warned, tmp_path):
    result, queue = fitted_queue(log, tmp_path)
    assert result.service_shape is None
    assert not {"service_cv", "service_shape"} & set(queue)
    assert ("far from exponential" in " ".join(result.warnings)) == warned
