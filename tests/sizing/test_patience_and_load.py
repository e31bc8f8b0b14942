import math

import numpy as np
import pytest

from queueplan import InfeasibleError, InputError, Queue, Stage, Targets, max_load, patience
from support.plain import random_queue, solve_plainly
from support.targets import missed, public_queue, targets_near


@pytest.mark.parametrize("seed", range(30))
def test_the_windows_of_theta_are_those_of_a_scan(seed):
    rng, index = np.random.default_rng(seed), seed % 2
    rate, servers = rng.uniform(4, 9), int(rng.integers(4, 9))
    stages = [(int(rng.integers(1, 6)), rng.uniform(0.2, 2)), (12, rng.uniform(0.2, 2))]

    def plain(theta):
        tried = [(n, theta if i == index else given) for i, (n, given) in enumerate(stages)]
        return solve_plainly(rate, 1, servers, tried, 0.4)

    targets = targets_near(rng, plain(1), 0.4, spread=0.05)
    given = [Stage(n, theta=None if i == index else theta) for i, (n, theta) in enumerate(stages)]
    queue = Queue(arrival_rate=rate, service_rate=1, servers=servers, stages=given)
    try:
        windows = patience(queue, Targets(**targets), stage=("seats", "standing")[index]).feasible
    except InfeasibleError:
        windows = ()
    for theta in np.geomspace(0.01, 100, 60):
        inside = any(low <= theta <= (high or math.inf) for low, high in windows)
        assert inside == (not missed(plain(theta), targets))


def test_the_observed_abandonment_gives_back_the_patience_that_caused_it():
    lost = solve_plainly(200 / 3600, 1 / 180, 11, [(math.inf, 1 / 240)])["p_abandon"]
    queue = Queue(arrival_rate="200/h", service_time="3min", servers=11)
    found = patience(queue, observed_abandon=lost)
    assert (found.patience_min, found.patience_max) == pytest.approx((240, 240))
    assert found.theta_min == pytest.approx(15)
    assert not found.warnings


def test_an_abandonment_that_hardly_depends_on_patience_is_flagged():
    lost = solve_plainly(100, 1, 85, [(math.inf, 1)])["p_abandon"]
    found = patience(Queue(arrival_rate=100, service_rate=1, servers=85), observed_abandon=lost)
    assert found.theta_min == pytest.approx(1)
    assert "says little about patience" in found.warnings[0]


@pytest.mark.parametrize("observed", ["0%", "5%", "40%"])
def test_an_abandonment_that_no_patience_explains_is_given_its_range(observed):
    with pytest.raises(InfeasibleError, match=r"more than 10% and less than 27\.3%"):
        patience(Queue(arrival_rate=10, service_rate=1, servers=9), observed_abandon=observed)


def test_the_rule_of_thumb_gives_the_papers_theta():
    queue = Queue(arrival_rate=50, service_rate=1, servers=30, seats=6, standing=20, theta2=2)
    assert round(patience(queue, Targets(max_mean_queue=5)).rule_of_thumb, 1) == 6.3


@pytest.mark.parametrize("seed", range(25))
def test_the_highest_load_passes_and_a_little_more_fails(seed):
    rng = np.random.default_rng(seed)
    rate, mu, servers, stages = random_queue(rng, most_load=20)
    targets = targets_near(rng, solve_plainly(rate, mu, servers, stages, 0.2 / mu), 0.2 / mu)
    found = max_load(public_queue(rate, mu, servers, stages), Targets(**targets))
    below, above = (
        solve_plainly(found.arrival_rate * factor, mu, servers, stages, 0.2 / mu)
        for factor in (1 - 1e-6, 1 + 1e-6)
    )
    assert (missed(below, targets), missed(above, targets)) == ([], [found.binding])
    assert found.headroom == pytest.approx(found.arrival_rate / rate - 1)


def test_a_target_that_holds_at_any_load_is_refused():
    with pytest.raises(InputError, match="hold at any load"):
        max_load(Queue(service_rate=1, servers=5, seats=2), Targets(max_mean_wait=1))
