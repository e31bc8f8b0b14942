import math
from dataclasses import replace

import numpy as np
import pytest

from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState
from support.dense_day import DenseDay
from support.plain import staged
from support.simulator import simulate

RULES = ["hand-over", "finish"]
MEALS = [5, 11, 14, 11, 5, 2, 1, 1, 1, 1, 2, 4, 8, 13, 16, 16, 13, 8, 4, 2, 1]
RESTAURANT = [(6, 1 / 2400, 0.05), (math.inf, 1 / 480, 0.4)]


def random_day(seed):
    """A small day with any mix of stages, and with no staff in some intervals."""
    rng = np.random.default_rng(seed)
    stages = [
        (
            rng.integers(0, 4),
            rng.choice([0, 0.4, 2]),
            rng.choice([0, 0.2, 0.7, 1], p=[0.3] * 3 + [0.1]),
        )
        for _ in range(rng.integers(1, 4))
    ]
    if seed % 3 == 0:
        stages[-1] = (math.inf, 1.5, rng.uniform(0.2, 0.8))
    servers = rng.integers(0, 6, 3).tolist()
    servers[seed % 2] += 1
    return rng.uniform(0.5, 4, 3), rng.uniform(0.6, 1.5, 3), servers, stages


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(8))
def test_every_measure_is_that_of_a_dense_solution(seed, rule, cyclic):
    rates, _, servers, stages = day = random_day(seed)
    size = 7 + int(min(sum(stage[0] for stage in stages), 14))
    dense, solved = (
        DenseDay(*day, rule, cyclic, size),
        CarryOver(staged(*day), 1, rule, cyclic=cyclic),
    )

    def close(values):
        return pytest.approx(values, abs=2e-6)

    assert solved.attempt_rate == close(rates)
    assert solved.p_balk == close(dense.time_average(dense.balk))
    assert solved.p_block == close(dense.time_average(dense.block))
    for most in (0, 2):
        exceeds = dense.time_average(lambda index, found, most=most: found > servers[index] + most)
        assert solved.p_queue_exceeds(most) == close(exceeds)
    answered, lost_unanswered, lost_later = dense.outcomes(100)
    assert solved.p_answered == close(answered)
    assert solved.p_renege == close(lost_unanswered + lost_later)
    assert solved.p_renege_within(math.inf) == close(lost_unanswered)
    assert solved.p_answered + solved.p_abandon - 1 == close(lost_later)
    for within in (0.01, 0.3, 1.7):
        in_time, lost_in_time, _ = dense.outcomes(within)
        assert solved.service_level(within) == close(in_time)
        assert solved.p_renege_within(within) == close(lost_in_time)
        assert solved.wait_cdf(within) * answered == close(in_time)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(8))
def test_a_quantile_is_the_shortest_wait_that_covers_its_share(seed, rule):
    solved = CarryOver(staged(*random_day(seed)), 1, rule)
    shares = np.array([[0], [0.3], [0.9], [0.999]])
    waits, served = solved.wait_quantile(shares), solved.p_answered > 1e-9
    expected = np.maximum(shares, solved.wait_cdf(0))
    assert solved.wait_cdf(waits)[:, served] == pytest.approx(expected[:, served], abs=1e-5)
    assert ((waits == 0) == (shares <= solved.wait_cdf(0)))[:, served].all()
    assert np.isinf(waits[:, ~served]).all()


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(
    ("rate", "servers", "concurrency", "stages"),
    [
        (50, 40, 1, [(6, 2, 0.1), (20, 5, 0.5)]),
        (9, 6, 1, [(2, 0, 0), (math.inf, 0, 0.7)]),
        (300, 118, 2.5, [(10, 0.6, 0.02), (math.inf, 2, 0.3)]),
        (4, 3, 1.5, [(2, 1, 0.3), (1, 1, 1), (math.inf, 0, 0)]),
    ],
)
def test_a_long_constant_day_converges_to_steady_state(rate, servers, concurrency, stages, cyclic):
    day = replace(staged([rate] * 20, 1, servers, stages), concurrency=concurrency)
    solved, steady = CarryOver(day, 4, cyclic=cyclic), SteadyState(day)
    for name in ("p_balk", "p_abandon", "attempt_rate", "occupancy", "wait_served"):
        assert getattr(solved, name)[15] == pytest.approx(getattr(steady, name)[15], abs=1e-6), name
    arguments = {
        "p_renege_within": 0.1,
        "wait_cdf": 0.1,
        "wait_quantile": 0.9,
        "p_queue_exceeds": 1,
    }
    for name, argument in arguments.items():
        expected = getattr(steady, name)(argument)[15]
        assert getattr(solved, name)(argument)[15] == pytest.approx(expected, abs=1e-6), name


def test_a_restaurant_where_people_walk_off_is_within_four_errors_of_a_long_simulation():
    solved = CarryOver(staged(np.array(MEALS) / 1800, 1 / 3600, 20, RESTAURANT), 1800, "finish")
    for values, weights, expected, error in [
        (solved.p_abandon, MEALS, 0.10055, 0.00022),
        (solved.p_balk, MEALS, 0.03516, 0.0001),
        (solved.service_level(600), MEALS, 0.8196, 0.00039),
        (solved.wait_served, MEALS * solved.p_answered, 129.2748, 0.271),
    ]:
        assert np.average(values, weights=weights) == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("rule", RULES)
def test_a_simulation_of_chats_with_balking_agrees(rule):
    rates, servers, stages = [3, 6, 4, 2], [2, 4, 1, 2], [(1, 0.2, 0.1), (2, 1, 0.5)]
    solved = CarryOver(replace(staged(rates, 0.8, servers, stages), concurrency=1.5), 1, rule)
    simulated = simulate(rates, 0.8, servers, stages, 1, rule, 0.4, 4000, 1, concurrency=1.5)
    for name, values in simulated.items():
        exact = getattr(solved, name)
        if callable(exact):
            exact = exact(0 if name == "p_queue_exceeds" else 0.4)
        assert exact == pytest.approx(values, abs=0.015, rel=0.03), name


def test_a_cycle_is_stable_if_enough_balk():
    def cycle(*stages, servers=(2, 2), rule="hand-over"):
        return CarryOver(staged([8, 8], 1, servers, stages), 1, rule, cyclic=True)

    assert cycle((math.inf, 0, 0.85)).stable.all()
    unstable = cycle((2, 1, 0.1), (math.inf, 0, 0.25))
    assert not unstable.stable.any()
    assert unstable.p_balk.tolist() == [0.25, 0.25]
    assert unstable.p_abandon + unstable.p_answered == pytest.approx([1, 1])
    assert unstable.p_queue_exceeds(1000).tolist() == [1, 1]
    assert unstable.p_renege_within(5).tolist() == unstable.wait_cdf(5).tolist() == [0, 0]
    assert np.isinf(unstable.wait_quantile(0.5)).all()
    # Only those who are handed back can carry the queue past two places where everybody balks.
    barrier = (1, 0, 0), (2, 0, 1), (math.inf, 0, 0)
    assert cycle(*barrier, servers=(3, 2)).stable.all()
    assert cycle(*barrier, servers=(4, 2), rule="finish").stable.all()
    assert not cycle(*barrier, servers=(4, 2)).stable.any()


def test_a_backlog_grows_by_those_who_do_not_balk():
    solved = CarryOver(staged([500, 500], 1, 0, [(math.inf, 0, 0.6)]), 2)
    assert solved.queue_length == pytest.approx([200, 600])
    assert solved.p_renege_within(1) == pytest.approx([0, 0.2], abs=1e-6)
    assert np.isinf(solved.wait_quantile(0.5)).all()


def test_an_interval_with_no_arrivals_has_no_waits_but_may_have_a_queue():
    solved = CarryOver(staged([9, 0], 1, 2, [(math.inf, 0.2, 0.1)]), 1)
    assert solved.p_balk[1] == solved.p_renege_within(1)[1] == solved.wait_quantile(1)[1] == 0
    assert solved.wait_cdf(0)[1] == solved.wait_cdf(math.inf)[0] == 1
    assert solved.wait_quantile(1)[0] == math.inf
    assert solved.p_queue_exceeds(np.arange(60)[:, None]).sum(axis=0) == pytest.approx(
        solved.queue_length
    )


@pytest.mark.parametrize(
    "setting", [{"redial": [0, 0.5]}, {"service_cv": 0.5}, {"service_shape": "lognormal"}]
)
def test_a_queue_with_no_exact_equations_is_refused_by_name(setting):
    with pytest.raises(ValueError, match=f"`{next(iter(setting))}`"):
        CarryOver(StagedQueue([1, 1], 1, 2, (QueueStage(3, 1),), **setting), 1)


@pytest.mark.parametrize("share", [-0.1, 90, math.nan])
def test_a_quantile_needs_a_share(share):
    with pytest.raises(ValueError, match="from 0 to 1"):
        CarryOver(StagedQueue([1, 1], 1, 2), 1).wait_quantile(share)
