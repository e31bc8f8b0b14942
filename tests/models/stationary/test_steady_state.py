import math

import mpmath
import numpy as np
import pytest
from scipy.stats import poisson

from queueplan.models import SteadyState
from support.plain import random_queue, solve_plainly, staged

INF = math.inf
PAPER = ("p_abandon", "p_queue", "queue_length")
SHARES = ("p_queue", "p_abandon", "p_renege", "p_block", "p_standing", "occupancy")
MEASURES = (*SHARES, "queue_length", "wait_served")


@pytest.mark.parametrize("seed", range(150))
def test_every_measure_equals_a_state_by_state_solution(seed):
    rng = np.random.default_rng(seed)
    parameters = random_queue(rng)
    within = 10 ** rng.uniform(-2, 1) / parameters[1]
    state, plain = SteadyState(staged(*parameters)), solve_plainly(*parameters, within)
    for name in MEASURES:
        assert getattr(state, name) == pytest.approx(plain[name], rel=1e-10, abs=1e-25), name
    assert state.service_level(within) == pytest.approx(plain["service_level"], abs=1e-9)
    listed = state.distribution(len(plain["distribution"]) - 1)
    assert listed == pytest.approx(plain["distribution"], rel=1e-9, abs=1e-25)
    assert state.distribution().sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    "parameters",
    [
        (1e6, 1, 990_000, [(500, 0.5), (INF, 2)]),
        (1e6, 1, 1_005_000, [(INF, 1)]),
        (1e5, 1, 60_000, [(INF, 3)]),
        (10, 1, 10, [(INF, 1e-7)]),
        (10, 1, 10, [(20_000, 0)]),
        (10.01, 1, 10, [(INF, 1e-6)]),
        (3000, 1, 1, [(INF, 50)]),
        (2, 1, 1, [(INF, 1e4)]),
    ],
)
def test_extreme_queues_keep_their_digits(parameters):
    state, plain = SteadyState(staged(*parameters)), solve_plainly(*parameters)
    for name in MEASURES:
        assert getattr(state, name) == pytest.approx(plain[name], rel=2e-8, abs=1e-25), name


@pytest.mark.parametrize("within", [0.5, 2.0, 2.3, 3.0])
def test_a_long_queue_split_in_two_equal_stages_waits_like_erlang_a(within):
    whole = SteadyState(staged(5000, 1, 4000, [(INF, 0.1)]))
    split = SteadyState(staged(5000, 1, 4000, [(9900, 0.1), (INF, 0.1)]))
    assert split.service_level(within) == pytest.approx(whole.service_level(within), abs=1e-8)


def test_no_parameters_give_nan_or_an_impossible_share():
    rng, rows = np.random.default_rng(1), 1500

    def thetas():
        return 10 ** rng.uniform(-12, 9, rows) * (rng.random(rows) > 0.15)

    def places():
        return rng.choice([0, 1, 7, 300, INF], rows)

    load = 10 ** rng.uniform(-9, 4, rows) * (rng.random(rows) > 0.03)
    servers = np.floor(load * 10 ** rng.uniform(-1, 1, rows) + rng.integers(0, 3, rows))
    state = SteadyState(staged(load, 1, servers, [(places(), thetas()) for _ in range(3)]))
    level = state.service_level(10 ** rng.uniform(-6, 0, rows))
    for values in (level, *(getattr(state, name) for name in SHARES)):
        assert ((values >= 0) & (values <= 1)).all()
    assert (state.queue_length >= 0).all()
    assert (state.wait_served >= 0).all()
    assert (level <= 1 - state.p_abandon + 1e-8).all()
    served = state.occupancy * servers
    assert served[state.stable] == pytest.approx(
        (load * (1 - state.p_abandon))[state.stable], rel=1e-7, abs=1e-9
    )


def test_arrays_of_any_parameter_equal_single_calls():
    load, seats, theta = np.array([[0], [8.5], [60]]), np.array([0, 4, INF]), np.array([1, 0.2, 3])
    together = SteadyState(staged(load, 1, 9, [(seats, theta), (INF, 2)]))
    for row, column in np.ndindex(3, 3):
        alone = SteadyState(staged(load[row, 0], 1, 9, [(seats[column], theta[column]), (INF, 2)]))
        for name in MEASURES:
            assert getattr(together, name)[row, column] == pytest.approx(getattr(alone, name))
        assert together.service_level(0.1)[row, column] == pytest.approx(alone.service_level(0.1))


def test_an_endless_patient_stage_is_unstable_from_its_own_base_rate():
    state = SteadyState(staged([14.9, 15, 20], 1, 10, [(5, 1), (INF, 0)]))
    assert state.stable.tolist() == [True, False, False]
    assert np.isinf(state.queue_length).tolist() == [False, True, True]


def test_a_load_equal_to_the_servers_but_for_rounding_is_unstable():
    assert not SteadyState(staged(0.3 * (1 - 1e-16), 0.1, 3, [(INF, 0)])).stable


@pytest.mark.parametrize("seed", range(40))
def test_corollary_1_holds(seed):
    rate, mu, servers, stages = random_queue(np.random.default_rng(seed))
    state = SteadyState(staged(rate, mu, servers, stages))
    p, blocking = 1 - servers * mu / rate, 1 / state.h[0]
    assert state.p_abandon == pytest.approx(p * (state.p_queue - state.pi_s) + state.pi_s)  # (8)
    by_nine = ((p - blocking) * state.p_queue + (1 - p) * blocking) / (1 - blocking)
    assert state.p_abandon == pytest.approx(by_nine)


@pytest.mark.parametrize(
    ("raised", "order", "endless", "signs"),
    [
        ("servers", 1, False, (-1, -1, -1)),
        ("mu", 1, False, (-1, -1, -1)),
        ("rate", 1, False, (1, 1, 1)),
        ("theta1", -1, False, (1, -1, -1)),
        ("theta2", 1, True, (1, -1, -1)),
        ("n2", -1, False, (-1, 1, 1)),
        ("n1", 1, False, (-1, 1, 1)),
        ("n1", 1, True, (-1, 1, 1)),
        ("n1", -1, True, (1, -1, -1)),
    ],
)
def test_measures_move_in_the_known_directions(raised, order, endless, signs):
    rng, rows = np.random.default_rng(2), 300
    rate = 10 ** rng.uniform(0, 2.5, rows)
    theta1, theta2 = np.sort(10 ** rng.uniform(-1.5, 1, (2, rows)), axis=0)[::order]
    before = {
        "rate": rate,
        "mu": 1,
        "servers": np.ceil(rate * rng.uniform(0.6, 1.3, rows)),
        "n1": rng.integers(0, 20, rows),
        "n2": INF if endless else rng.integers(1, 20, rows),
        "theta1": theta1,
        "theta2": theta2,
    }

    def solve(rate, mu, servers, n1, n2, theta1, theta2):
        return SteadyState(staged(rate, mu, servers, [(n1, theta1), (n2, theta2)]))

    low, high = solve(**before), solve(**{**before, raised: before[raised] + 1})
    for name, sign in zip(PAPER, signs, strict=True):
        change = sign * (getattr(high, name) - getattr(low, name))
        assert (change >= -1e-11 * getattr(low, name)).all(), name
        assert change.max() > 0


def test_poisson_is_exact_where_staffing_levels_are_whole():
    queue = staged(50, 1, 40, [(5, 2), (20, 5)])
    for name in PAPER:
        exact = getattr(SteadyState(queue), name)
        assert getattr(SteadyState(queue, "poisson"), name) == pytest.approx(exact, rel=1e-12)


def test_poisson_rounds_staffing_levels_as_proposition_3_says():
    rate, servers, (n1, theta1), (n2, theta2) = 50, 41, (6, 3), (20, 7)

    def r_and_h(level, places, load):
        mass = poisson(load).pmf(np.arange(level, level + places + 1))
        return mass[-1] / mass[0], mass[1:].sum() / mass[0]

    (r1, h1), (r2, h2) = r_and_h(14, n1, rate / theta1), r_and_h(8, n2, rate / theta2)
    h, p = h1 + r1 * h2, 1 - servers / rate
    pi_s = 1 / (poisson.cdf(servers, rate) / poisson.pmf(servers, rate) + h)
    length = rate / theta1 * (p * h1 + 1 - r1)
    length += r1 * rate / theta2 * ((p + n1 * (theta2 - theta1) / rate) * h2 + 1 - r2)

    state = SteadyState(staged(rate, 1, servers, [(n1, theta1), (n2, theta2)]), "poisson")
    assert (*state.r, *state.h[1:]) == pytest.approx((r1, r2, h1, h2))
    assert state.p_queue == pytest.approx(pi_s * (1 + h))
    assert state.p_abandon == pytest.approx(pi_s * (1 + p * h))
    assert state.queue_length == pytest.approx(pi_s * length)


def test_the_sum_of_an_endless_stage_is_a_hypergeometric_function():
    state = SteadyState(staged(7.3, 1.1, 6, [(INF, 0.37)]))
    assert state.h[1] == pytest.approx(float(mpmath.hyp1f1(1, 6.6 / 0.37 + 1, 7.3 / 0.37)) - 1)


def test_approximations_refuse_what_they_cannot_give():
    with pytest.raises(ValueError, match="θ > 0"):
        SteadyState(staged(5, 1, 6, [(INF, 0)]), "normal")
    with pytest.raises(ValueError, match="does not give service_level"):
        SteadyState(staged(5, 1, 6, [(INF, 1)]), "poisson").service_level(1)


@pytest.mark.parametrize("load", [8.5, np.array([0, 8.5, 60]), np.array([8.5])])
def test_an_array_of_thresholds_broadcasts_with_the_queues(load):
    state = SteadyState(staged(load, 1, 9, [(4, 0.5), (INF, 2)]))
    thresholds = np.array([0, 0.1, 0.5, 3])
    levels = state.service_level(thresholds.reshape(-1, *[1] * np.ndim(load)))
    assert levels.shape == (4, *np.shape(load))
    for level, within in zip(levels, thresholds, strict=True):
        assert level == pytest.approx(state.service_level(within), abs=1e-9)


def test_the_share_answered_is_the_service_level_with_no_deadline():
    state = SteadyState(staged(np.array([0, 8.5, 60]), 1, 9, [(4, 0.5), (7, 2)]))
    assert state.p_answered == pytest.approx(state.service_level(1000), abs=1e-9)
