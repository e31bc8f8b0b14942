"""Each faster method, against the state-by-state solution."""

import math

import numpy as np
import pytest
from scipy import special

from queueplan.models import SteadyState
from queueplan.models.stationary import series, wait_convolution, wait_interpolation, wait_laplace
from queueplan.models.stationary.decomposition import decompose
from support.plain import place_thetas, random_queue, solve_plainly, staged

INF = math.inf
MEASURES = ("p_queue", "p_abandon", "p_block", "p_standing", "queue_length", "occupancy")
THETAS = (0, 1e-12, 1e-6, 0.3, 5, 1e3, 1e9)
FIRST = np.array([0])


def level_by(method, parameters, within):
    """The service level, with `method` for the share who queue and are served in time."""
    queue = decompose(staged(*parameters), "exact")
    in_time = method(queue, np.array([within]))
    return (queue.p_idle + queue.capacity / queue.arrival_rate * in_time).item()


def by_convolution(queue, within):
    return wait_convolution.probability_in_time(queue, FIRST, within)


def by_inversion(queue, within):
    return wait_laplace.probability_in_time(
        queue, FIRST, within, wait_laplace.deepest_relevant_place(queue, FIRST, within)
    )


def by_interpolation(queue, within):
    return wait_interpolation.probability_in_time(queue, 0, within.item())


def plain_level(parameters, within):
    return solve_plainly(*parameters, within)["service_level"]


@pytest.mark.parametrize("theta1", THETAS)
@pytest.mark.parametrize(("places2", "theta2"), [(INF, 2), (INF, 1e9), (7, 0), (7, 1e-12)])
def test_many_short_queues_are_added_up_exactly(theta1, places2, theta2):
    rng, rows = np.random.default_rng(0), 2 * series.MIN_ROWS
    load = 10 ** rng.uniform(-3, 2.2, rows)
    servers = np.ceil(load * rng.uniform(0.5, 1.5, rows))
    stages = [(10, theta1), (places2, theta2)]
    state = SteadyState(staged(load, 1, servers, stages))
    for row in range(0, rows, 40):
        plain = solve_plainly(load[row], 1, int(servers[row]), stages)
        # From θ itself, because dⱼ - sμ has few digits where θ is tiny.
        queued = plain["distribution"][int(servers[row]) + 1 :]
        reneging = np.cumsum(np.fromiter(place_thetas(stages), float, len(queued)))
        plain["p_abandon"] = plain["p_block"] + queued @ reneging / load[row]
        for name in MEASURES:
            assert getattr(state, name)[row] == pytest.approx(plain[name], rel=1e-10, abs=1e-25)


@pytest.mark.parametrize("theta", [1e-12, 1e-3, 0.1, 2])
@pytest.mark.parametrize("places", [150, 600])
def test_many_long_rooms_are_exact_whether_or_not_they_fill(theta, places):
    rng, rows = np.random.default_rng(0), 2 * series.MIN_ROWS
    load = rng.uniform(50, 300, rows)
    servers = np.ceil(load * rng.uniform(0.8, 1.4, rows))
    stages = [(10, 0.5), (places, theta)]
    state = SteadyState(staged(load, 1, servers, stages))
    for row in range(0, rows, 40):
        plain = solve_plainly(load[row], 1, int(servers[row]), stages)
        for name in MEASURES:
            assert getattr(state, name)[row] == pytest.approx(plain[name], rel=1e-10, abs=1e-200)


@pytest.mark.parametrize(("load", "servers"), [(1e-9, 200), (1e6, 1), (5, 0), (1e-100, 3)])
def test_weights_too_large_or_small_to_add_up_give_what_one_queue_does(load, servers):
    stages = [(100, 1e-9), (INF, 1e5)]
    many = SteadyState(staged(np.full(series.MIN_ROWS, load), 1, servers, stages))
    one = SteadyState(staged(load, 1, servers, stages))
    for name in MEASURES:
        assert getattr(many, name) == pytest.approx(
            float(getattr(one, name)), rel=1e-10, abs=1e-300
        )


@pytest.mark.parametrize("seed", range(120))
def test_the_convolution_keeps_within_its_bound(seed):
    rng = np.random.default_rng(seed)
    load = 10 ** rng.uniform(-1, 3)
    servers = max(1, round(load + rng.uniform(-2, 2) * math.sqrt(load)))
    theta1, theta2 = rng.choice(THETAS[:5]), rng.choice(THETAS[:5] if servers > 1.2 * load else [5])
    parameters = (load, 1, servers, [(int(rng.integers(1, 40)), theta1), (INF, theta2)])
    within = 10 ** rng.uniform(-3, 0) * min(0.2, 100 / load)
    level = level_by(by_convolution, parameters, within)
    assert level == pytest.approx(plain_level(parameters, within), abs=2e-11)


@pytest.mark.parametrize(
    "stages",
    [
        [(4, 0.5), (6, 0.5), (INF, 2)],
        [(4, 0.5), (0, 7), (6, 2), (INF, 2)],
        [(4, 0.5), (90, 2), (INF, 9)],
        [(4, 0.5), (90, 0)],
        [(400, 0), (3, 1), (INF, 9)],
        [(12, 0.5)],
        [(4, 2), (INF, 2)],
    ],
)
def test_the_convolution_takes_whatever_is_two_stages_within_the_threshold(stages):
    parameters = (30, 1, 29, stages)
    level = level_by(by_convolution, parameters, 0.2)
    assert level == pytest.approx(plain_level(parameters, 0.2), abs=2e-11)


@pytest.mark.parametrize("stages", [[(4, 1), (3, 2)], [(4, 1e9), (INF, 2)], [(4, 1), (INF, 1e9)]])
def test_the_convolution_declines_what_it_cannot_bound(stages):
    assert math.isnan(level_by(by_convolution, (30, 1, 29, stages), 0.2))


@pytest.mark.parametrize("theta1", THETAS[:-1])
@pytest.mark.parametrize("theta2", THETAS[:-1])
def test_the_service_level_of_many_queues_is_exact_for_any_patience(theta1, theta2):
    rng, rows = np.random.default_rng(1), 2 * series.MIN_ROWS
    load, seats = 10 ** rng.uniform(-8, 1.7, rows), rng.integers(0, 12, rows)
    servers, within = np.ceil(1.3 * load), 10 ** rng.uniform(-2, 0, rows)
    state = SteadyState(staged(load, 1, servers, [(seats, theta1), (INF, theta2)]))
    level = state.service_level(within)
    for row in range(0, rows, 100):
        parameters = (load[row], 1, int(servers[row]), [(seats[row], theta1), (INF, theta2)])
        assert level[row] == pytest.approx(plain_level(parameters, within[row]), abs=1e-9)


@pytest.mark.parametrize("method", [by_inversion, by_interpolation])
@pytest.mark.parametrize("seed", range(40))
def test_the_methods_for_any_stages_are_exact(method, seed):
    rng = np.random.default_rng(seed)
    rate, mu, servers, stages = random_queue(rng)
    parameters = (rate, mu, servers, [(2, rng.choice(THETAS[:-1])), *stages])
    within = 10 ** rng.uniform(-1, 1) / mu
    level = level_by(method, parameters, within)
    assert level == pytest.approx(plain_level(parameters, within), abs=1e-9)


@pytest.mark.parametrize("method", [by_inversion, by_interpolation])
@pytest.mark.parametrize(
    ("parameters", "within"),
    [
        ((5e-8, 1, 1, [(3, 1), (3, 2)]), 0.5),
        ((100, 1, 100, [(30, 1e-12), (600, 0)]), 3),
        ((100, 1, 80, [(5, 0.1), (INF, 0.06)]), 3.5),
        ((30, 1, 20, [(5, 1e6), (INF, 1e9)]), 1e-6),
        ((500, 1, 1, [(1, 0), (1, 499), (600, 1e-3)]), 0.7),
    ],
)
def test_extreme_waits_are_exact(method, parameters, within):
    level = level_by(method, parameters, within)
    assert level == pytest.approx(plain_level(parameters, within), abs=1e-9)


@pytest.mark.parametrize("within", [1e-4, 0.003, 0.05, 0.0999, 1e6])
def test_a_million_patient_places_wait_for_a_sum_of_exponentials(within):
    load, places = 1e7, 1_000_000
    state = SteadyState(staged(load, 1, load, [(places, 0)]))
    in_time = special.pdtrc(np.arange(places), load * within).sum()
    expected = 1 - state.p_queue + state.pi_s * in_time
    assert state.service_level(within) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("servers", "theta"), [(9_999_000, 1e-3), (9_990_000, 1), (1e7, 1e-9)])
@pytest.mark.parametrize("factor", [0.5, 0.97, 1, 1.05, 3])
def test_the_largest_load_in_two_equal_stages_waits_like_erlang_a(servers, theta, factor):
    whole = SteadyState(staged(1e7, 1, servers, [(INF, theta)]))
    split = SteadyState(staged(1e7, 1, servers, [(1e6, theta), (INF, theta)]))
    within = factor * whole.wait_served
    assert split.service_level(within) == pytest.approx(whole.service_level(within), abs=1e-8)
