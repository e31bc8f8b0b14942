"""Balking, redials, chat and the distributions of waits, against a state-by-state solution."""

import math

import numpy as np
import pytest

from queueplan.models import SteadyState
from queueplan.models.stationary import wait_convolution, wait_reneging, waiting_time
from queueplan.models.waits import wait_cdf, wait_quantile
from support.plain import attempts_plainly, random_balking_queue, solve_plainly, staged

INF = math.inf
SHARES = ("p_queue", "p_abandon", "p_renege", "p_block", "p_balk", "p_standing", "occupancy")
MEASURES = (*SHARES, "queue_length", "wait_served")
TIMED = ("service_level", "p_renege_within", "wait_cdf")


def assert_solves(state, parameters, within, rel=1e-10):
    plain = solve_plainly(*parameters, within)
    for name in MEASURES:
        assert getattr(state, name) == pytest.approx(plain[name], rel=rel, abs=1e-22), name
    for name in TIMED:
        assert getattr(state, name)(within) == pytest.approx(plain[name], abs=2e-9), name
    return plain


def random_case(seed):
    rng = np.random.default_rng(seed)
    parameters = random_balking_queue(rng)
    return parameters, 10 ** rng.uniform(-2, 0.7) / parameters[1]


@pytest.mark.parametrize("seed", range(120))
def test_every_measure_with_balking_equals_a_state_by_state_solution(seed):
    parameters, within = random_case(seed)
    state = SteadyState(staged(*parameters))
    p = assert_solves(state, parameters, within)["distribution"]
    assert state.distribution(len(p) - 1) == pytest.approx(p, rel=1e-9, abs=1e-25)
    tails = [p[parameters[2] + waiting + 1 :].sum() for waiting in range(40)]
    assert state.p_queue_exceeds(np.arange(40)) == pytest.approx(tails, rel=1e-9, abs=1e-22)
    assert state.attempt_rate == parameters[0]


@pytest.mark.parametrize("enumerated_places", [2000, 0], ids=["inversion", "interpolation"])
@pytest.mark.parametrize("seed", range(30))
def test_the_slower_methods_for_waits_agree_too(seed, enumerated_places, monkeypatch):
    for module in (waiting_time, wait_reneging):
        monkeypatch.setattr(module, "has_closed_form", lambda stage: False)
    monkeypatch.setattr(wait_convolution, "_MAX_NODES", -1)
    monkeypatch.setattr(waiting_time, "_MAX_ENUMERATED_PLACES", enumerated_places)
    parameters, within = random_case(seed)
    assert_solves(SteadyState(staged(*parameters)), parameters, within)


@pytest.mark.parametrize(
    ("parameters", "within"),
    [
        ((1000, 1, 960, [(10, 0.5, 0.02), (30, 1, 0.05), (INF, 2, 0.3)]), 0.02),
        ((2000, 1, 1900, [(40, 0.5), (INF, 2, 0.01)]), 0.05),
        ((3000, 1, 2000, [(INF, 1, 0.1)]), 0.3),
        ((5000, 1, 4000, [(4000, 0.1), (INF, 0.3, 0.02)]), 1.2),
        ((5000, 1, 4000, [(4000, 0.3), (INF, 0.01)]), 0.9),
        ((5000, 1, 4000, [(3000, 0.1), (500, 0, 0.05)]), 0.2),
        ((9, 1, 10, [(5, 1e-9, 0.1), (INF, 1e-12)]), 2),
        ((12, 1, 10, [(5, 1e-9), (INF, 1e5, 0.5)]), 0.2),
        ((12, 1, 10, [(3, 1e6), (INF, 1)]), 1e-6),
        ((12, 1, 10, [(INF, 1e6, 0.2)]), 1e-6),
        ((20, 1, 10, [(60, 0.2), (INF, 3)]), 0.01),
        ((20, 1, 10, [(60, 0.2), (60, 0.1), (INF, 3)]), 0.1),
        ((20, 1, 10, [(4, 2), (INF, 0, 0.5)]), 0.3),
        ((3, 1, 2, [(INF, 0, 0.5)]), 0.1),
        ((3, 1, 2, [(0, 1, 1), (5, 1, 1 - 1e-9), (INF, 2)]), 0.1),
    ],
)
def test_extreme_queues_keep_their_digits(parameters, within):
    state = SteadyState(staged(*parameters))
    p = assert_solves(state, parameters, within, rel=2e-8)["distribution"]
    waiting = int(state.queue_length)
    tail = p[parameters[2] + waiting + 1 :].sum()
    assert state.p_queue_exceeds(waiting) == pytest.approx(tail, rel=1e-8)
    assert state.wait_cdf(state.wait_quantile(0.999)) >= 0.999 - 1e-8


@pytest.mark.parametrize("seed", range(40))
def test_a_quantile_is_the_first_wait_that_reaches_its_share(seed):
    parameters, _ = random_case(seed)
    state, shares = SteadyState(staged(*parameters)), [0.2, 0.9, 0.999]
    for share, wait in zip(shares, wait_quantile(state, shares), strict=True):
        reached = solve_plainly(*parameters, wait)["wait_cdf"]
        assert reached == pytest.approx(share, abs=2e-9) if wait else reached >= share


def test_the_ends_of_the_distributions():
    state = SteadyState(staged(8, 1, 9, [(4, 0.5, 0.1), (3, 2)]))
    assert wait_cdf(state, [-1, INF]).tolist() == [0, 1]
    assert state.wait_quantile([0, wait_cdf(state, 0), 1]).tolist() == [0, 0, INF]
    assert state.p_renege_within([0, 100, INF]) == pytest.approx([0, *[float(state.p_renege)] * 2])
    assert state.p_queue_exceeds([-1, 7, INF]).tolist() == [1, 0, 0]
    assert state.p_queue_exceeds([6, 6.5]) == pytest.approx([float(state.p_block)] * 2)
    assert SteadyState(staged(8, 1, 9, [])).wait_quantile(1) == 0
    with pytest.raises(ValueError, match="from 0 to 1"):
        state.wait_quantile(90)


def test_with_no_arrivals_no_servers_or_an_endless_queue():
    state = SteadyState(staged([0, 5, 30], 1, [3, 0, 3], [(2, 1), (INF, [1, 1, 0], 0.5)]))
    assert state.stable.tolist() == [True, True, False]
    assert state.attempt_rate.tolist() == [0, 5, 30]
    assert state.wait_cdf(1).tolist() == [1, 0, 0]
    assert state.wait_quantile(0.9).tolist() == [0, INF, INF]
    assert state.p_balk[[0, 2]].tolist() == [0, 0.5]
    assert state.p_queue_exceeds(1000).round(12).tolist() == [0, 0, 1]
    # With no servers and one θ, everybody who joins gives up after an exponential time.
    assert state.p_renege[1] + state.p_balk[1] == pytest.approx(1)
    assert state.p_renege_within(1) == pytest.approx([0, state.p_renege[1] * -math.expm1(-1), 0])


def test_balking_can_make_a_patient_queue_stable():
    state = SteadyState(staged(20, 1, 10, [(INF, 0, [0.4, 0.5, 0.6, 1])]))
    assert state.stable.tolist() == [False, False, True, True]


def test_many_queues_at_once_equal_single_calls():
    rng, rows = np.random.default_rng(3), 900
    load, balk = rng.uniform(1, 30, rows), rng.choice([0, 0.3, 1], (2, rows), p=[0.3, 0.6, 0.1])
    stages = [(6, 0.7, balk[0]), (INF, 2, balk[1])]
    queues = staged(load, 1, np.ceil(load), stages, redial=rng.choice([0, 0.5], rows))
    together = SteadyState(queues)
    timed = {name: getattr(together, name)(0.8) for name in (*TIMED, "wait_quantile")}
    for row in range(0, rows, 45):
        alone = SteadyState(queues.one(row))
        for name in (*MEASURES, "attempt_rate"):
            assert getattr(together, name)[row] == pytest.approx(getattr(alone, name), rel=1e-9)
        for name, values in timed.items():
            assert values[row] == pytest.approx(getattr(alone, name)(0.8), abs=1e-9)


def test_no_parameters_give_nan_or_an_impossible_share():
    rng, rows = np.random.default_rng(4), 300

    def stage():
        thetas = 10 ** rng.uniform(-9, 9, rows) * (rng.random(rows) > 0.15)
        return rng.choice([0, 1, 7, 300, INF], rows), thetas, rng.choice([0, 0, 0.3, 1], rows)

    load = 10 ** rng.uniform(-9, 3, rows) * (rng.random(rows) > 0.03)
    servers = np.floor(load * 10 ** rng.uniform(-1, 1, rows) + rng.integers(0, 3, rows))
    redial = rng.choice([0, 0.5, 1], rows)
    state = SteadyState(staged(load, 1, servers, [stage() for _ in range(3)], redial=redial))
    within = 10 ** rng.uniform(-6, 0, rows)
    timed = [getattr(state, name)(within) for name in TIMED]
    for values in (*timed, state.p_queue_exceeds(5), *(getattr(state, name) for name in SHARES)):
        assert ((values >= 0) & (values <= 1)).all()
    assert (state.wait_quantile(0.9) >= 0).all()
    stable = state.stable
    attempts, lost = state.attempt_rate[stable], state.p_abandon[stable]
    assert attempts == pytest.approx(load[stable] + redial[stable] * attempts * lost, rel=1e-9)
    served = (state.occupancy * servers)[stable]
    assert served == pytest.approx(attempts * (1 - lost), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_redials_are_the_fixed_point_of_a_state_by_state_solution(seed):
    (rate, *rest), within = random_case(seed)
    redial = 1 if rate < 0.8 * rest[0] * rest[1] else 0.6
    state = SteadyState(staged(rate, *rest, redial=redial))
    attempts = attempts_plainly(rate, *rest, redial)
    assert state.queue.arrival_rate == rate
    assert state.attempt_rate == pytest.approx(attempts, rel=1e-10)
    assert_solves(state, (attempts, *rest), within, rel=1e-8)


@pytest.mark.parametrize("stages", [[], [(3, 0.2)], [(4, 0.5), (INF, 2, 0.2)]])
def test_if_everybody_redials_the_servers_must_outpace_the_first_attempts(stages):
    state = SteadyState(staged([9.99, 10, 12, 1], 1, [10, 10, 10, 0], stages, redial=1))
    assert state.stable.tolist() == [True, False, False, False]
    assert state.occupancy[0] == pytest.approx(0.999)
    for values in (state.attempt_rate, state.wait_served, state.wait_quantile(0.9)):
        assert np.isinf(values).tolist() == [False, True, True, True]
    assert state.p_abandon[1:] == pytest.approx(1)
    assert state.service_level(1)[1:] == pytest.approx(0, abs=1e-8)


def test_redials_can_overload_a_patient_stage():
    stages = [(INF, 0, 0.5)]
    assert SteadyState(staged(16, 1, 10, stages, redial=[0, 0.9])).stable.tolist() == [True, False]


def test_chat_has_the_places_in_service_of_more_servers():
    stages = [(4, 0.5, 0.1), (INF, 2)]
    state = SteadyState(staged(24, 1, 15, stages, concurrency=1.7))
    plain = assert_solves(state, (24, 1, 25, stages), 0.1)["distribution"]
    assert state.distribution(len(plain) - 1) == pytest.approx(plain)


@pytest.mark.parametrize(("method", "error"), [("poisson", 1e-10), ("normal", 0.03)])
def test_approximations_honour_the_new_settings(method, error):
    stages = [(10, 2, 0.1), (20, 5, 0.4), (5, 1, 1)]
    queue = staged(100, 1, 45, stages, concurrency=2, redial=0.5)
    exact, approximate = SteadyState(queue), SteadyState(queue, method)
    for name in ("p_abandon", "p_queue", "queue_length", "attempt_rate"):
        assert getattr(approximate, name) == pytest.approx(getattr(exact, name), rel=error), name


@pytest.mark.parametrize("service", [{"service_cv": [1, 0.5]}, {"service_shape": "lognormal"}])
def test_service_times_that_are_not_exponential_are_refused(service):
    with pytest.raises(ValueError, match="exponential"):
        SteadyState(staged(5, 1, 6, [], **service))


@pytest.mark.parametrize("change", [{"servers": 1}, {"load": -0.05}], ids=["servers", "load"])
def test_more_servers_or_less_load_never_hurt_with_balking_and_redials(change):
    rng, rows = np.random.default_rng(5), 600
    load = 10 ** rng.uniform(-0.5, 1.7, rows)
    servers = np.ceil(load * rng.uniform(0.4, 1.4, rows))
    thetas = 10 ** rng.uniform(-1.5, 1, (2, rows))
    # The next test shows why the share who balk must not fall along the queue.
    balks = np.sort(rng.random((2, rows)) * (rng.random((2, rows)) < 0.6), axis=0)
    stages = list(zip((rng.integers(0, 12, rows), INF), thetas, balks, strict=True))
    redial = rng.choice([0, 0.8], rows)
    before = SteadyState(staged(load, 1, servers, stages, redial=redial))
    load, servers = load * (1 + change.get("load", 0)), servers + change.get("servers", 0)
    after = SteadyState(staged(load, 1, servers, stages, redial=redial))
    for name in ("p_abandon", "p_queue", "p_standing", "queue_length", "wait_served", "occupancy"):
        assert (getattr(after, name) <= getattr(before, name) * (1 + 1e-9)).all(), name
    for name in ("service_level", "wait_cdf"):
        assert (getattr(after, name)(0.2) >= getattr(before, name)(0.2) - 1e-9).all(), name


def test_a_server_more_can_lose_more_if_a_short_queue_deters_more_than_a_long_one():
    stages = [(3, 0.06, 0.85), (INF, 0.04, 0.04)]
    lost = SteadyState(staged(19, 1, [16, 17], stages)).p_abandon
    assert lost == pytest.approx([solve_plainly(19, 1, s, stages)["p_abandon"] for s in (16, 17)])
    assert lost[1] > lost[0] + 0.01
