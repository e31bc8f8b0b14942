"""Waits from a table that many queues share, against the state-by-state solution."""

import math

import numpy as np
import pytest

from queueplan.models import SteadyState
from queueplan.models.stationary import wait_convolution, wait_laplace, wait_table
from support.plain import random_balking_queue, solve_plainly, staged

INF = math.inf
ROWS = 4 * wait_table.MIN_ROWS


@pytest.fixture
def table_only(monkeypatch):
    """Leave the table as the only method for more than one stage."""
    monkeypatch.setattr(wait_convolution, "_MAX_NODES", -1)
    monkeypatch.delattr(wait_laplace, "deepest_relevant_place")


def intervals(rng, load, spread=0.4):
    """Arrival rates, service rates and servers, from overloaded to overstaffed."""
    loads = load * rng.uniform(1 - spread, 1 + spread, ROWS)
    rates = rng.uniform(1 - spread / 2, 1 + spread / 2, ROWS)
    return loads * rates, rates, np.ceil(loads * rng.uniform(1 - spread, 1 + spread, ROWS))


def assert_exact(queues, stages, within, rows, tolerance=2e-11):
    state = SteadyState(staged(*queues, stages))
    level, gave_up = state.service_level(within), state.p_renege_within(within)
    for row in rows:
        rate, service_rate, servers, its_within = (
            np.broadcast_to(values, ROWS)[row] for values in (*queues, within)
        )
        its_stages = [[np.broadcast_to(value, ROWS)[row] for value in stage] for stage in stages]
        plain = solve_plainly(rate, service_rate, int(servers), its_stages, its_within)
        assert level[row] == pytest.approx(plain["service_level"], abs=tolerance)
        assert gave_up[row] == pytest.approx(plain["p_renege_within"], abs=tolerance)


@pytest.mark.usefixtures("table_only")
@pytest.mark.parametrize("seed", range(30))
def test_any_stages_with_balking_are_exact(seed):
    rng = np.random.default_rng(seed)
    stages = [(3, rng.choice([0, 1e-9, 0.5, 20])), *random_balking_queue(rng)[-1]]
    queues = intervals(rng, 10 ** rng.uniform(-4, 2))
    assert_exact(queues, stages, 10 ** rng.uniform(-2, -0.3), [0, 1, queues[0].argmin()])


@pytest.mark.usefixtures("table_only")
@pytest.mark.parametrize("stages", [[(10, 0.8), (10, 2.5)], [(10, 0.8), (60, 0), (INF, 5)]])
@pytest.mark.parametrize("within", [0.07, 0.45, 1.05])
def test_a_thousand_erlangs_are_exact(stages, within):
    queues = intervals(np.random.default_rng(0), 1000, spread=0.05)
    assert_exact(queues, stages, within, [queues[0].argmin(), queues[0].argmax()])


@pytest.mark.parametrize("differs", ["places", "theta", "balk", "within"])
def test_only_queues_with_the_same_stages_and_threshold_share_a_table(differs):
    # Two large groups are interleaved, and the first row is like no other.
    kind = np.r_[2, np.arange(1, ROWS) % 2]
    given = {"places": 4, "theta": 2.0, "balk": 0.1, "within": 0.1}
    given[differs] *= 1 + kind
    within = given.pop("within")
    stages = [(3, 0.5), tuple(given.values()), (5, 7)]
    assert_exact(intervals(np.random.default_rng(0), 30), stages, within, range(6), 1e-9)


@pytest.mark.parametrize(
    ("load", "servers", "stages", "within"),
    [
        (30, 29, [(4, 1e6), (3, 1), (INF, 2)], 0.2),
        (30, 29, [(4, 1), (3, 2)], 1e4),
        (3000, 100, [(4, 1), (3, 2), (9, 0)], 0.3),
    ],
)
def test_queues_that_need_too_large_a_table_are_exact_too(load, servers, stages, within):
    assert_exact((np.full(ROWS, load), 1, servers), stages, within, [0], 1e-9)
