"""The exact searches with balking, redials, chat and a contract's definitions, by brute force."""

import math

import numpy as np
import pytest

from queueplan import (
    InfeasibleError,
    InputError,
    Queue,
    Stage,
    Targets,
    evaluate,
    max_load,
    patience,
    seats,
    tradeoff,
)
from support.targets import MEASURE_OF

DEFINITIONS = [
    {},
    {},
    {"service_level_of": "answered"},
    {"service_level_of": "removed"},
    {"short_abandon": 0.05},
]


def random_case(seed):
    """Return the random numbers, a function from the first stage to a queue, and definitions."""
    rng = np.random.default_rng(seed)
    thetas, balks = 10 ** rng.uniform(-1, 0.8, 3), rng.uniform(0, 0.6, 3) * (rng.random(3) < 0.8)
    sizes = [[math.inf], [rng.integers(1, 9)], [rng.integers(1, 5), math.inf]][seed % 3]
    later = [
        Stage(n, theta=t, balk=b) for n, t, b in zip(sizes, thetas[1:], balks[1:], strict=False)
    ]
    fixed = {
        "arrival_rate": rng.uniform(3, 12),
        "service_rate": 1,
        "redial": rng.uniform(0.2, 0.9) if seed % 2 else None,
        "concurrency": rng.choice([1, 1, 1.7, 2]),
    }

    def queue(places=None, theta=thetas[0], **given):
        return Queue(**fixed | given, stages=[Stage(places, theta=theta, balk=balks[0]), *later])

    servers = round(fixed["arrival_rate"] / fixed["concurrency"])
    return rng, queue, servers, {"within": 0.2, **DEFINITIONS[seed % 5]}


def value_of(measures, key):
    counted = measures.p_abandon_counted
    return counted if key == "max_abandon" and counted is not None else measures[MEASURE_OF[key]]


def limits_near(rng, measures):
    keys = [key for key in MEASURE_OF if value_of(measures, key) > 1e-6]
    return {
        key: min(0.99, value_of(measures, key) * rng.uniform(0.95, 1.05))
        for key in map(str, rng.choice(keys, 2, replace=False))
    }


def passing(measures, limits):
    met = [
        (value_of(measures, k) <= limit) != (k == "service_level") for k, limit in limits.items()
    ]
    return np.all(met, axis=0)


@pytest.mark.parametrize("seed", range(15))
def test_the_feasible_seats_are_those_that_pass_when_tried(seed):
    rng, queue, servers, definitions = random_case(seed)
    limits = limits_near(rng, evaluate(queue(4, servers=servers), **definitions).measures)
    tried = np.arange(120)
    expected = passing(evaluate(queue(tried, servers=servers), **definitions).measures, limits)
    try:
        ranges = seats(queue(servers=servers), Targets(**limits, **definitions)).feasible
    except InfeasibleError:
        ranges = ()
    found = [any(low <= n and (high is None or n <= high) for low, high in ranges) for n in tried]
    assert found == expected.tolist()


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7, 8, 12, 15])
def test_the_choice_is_the_cheapest_of_a_full_grid(seed):
    rng, queue, typical, definitions = random_case(seed)
    limits = limits_near(rng, evaluate(queue(4, servers=typical + 1), **definitions).measures)
    limits = limits if seed % 4 < 2 else {}
    seat, wait, abandon = 10 ** rng.uniform(-1.3, 0.3), *rng.uniform([0, 10], [6, 50])
    servers, places = np.ogrid[1:26, :40]
    grid = evaluate(queue(places, servers=servers), **definitions)
    first = queue().arrival_rate
    served = (first if grid.attempts is None else grid.attempts) * (1 - grid.measures.p_abandon)
    costs = 5 * servers + seat * places + wait * grid.measures.queue_length
    costs = np.where(passing(grid.measures, limits), costs + abandon * (first - served), np.inf)

    prices = {"seat_cost": seat, "wait_cost": wait, "abandon_cost": abandon}
    found = tradeoff(queue(), Targets(**limits, **definitions), server_cost=5, **prices)
    assert (found.servers - 1, found.seats) == np.unravel_index(costs.argmin(), costs.shape)
    assert found.cost == pytest.approx(costs.min())


@pytest.mark.parametrize("seed", range(5))
def test_the_patience_and_the_load_found_agree_with_a_scan(seed):
    rng, queue, servers, definitions = random_case(seed)
    limits = limits_near(rng, evaluate(queue(4, servers=servers), **definitions).measures)
    targets, scan = Targets(**limits, **definitions), np.geomspace(0.01, 100, 150)
    try:
        windows = patience(queue(4, None, servers=servers), targets).feasible
    except InfeasibleError:
        windows = ()
    found = [any(low <= x <= (high or math.inf) for low, high in windows) for x in scan]
    by_theta = evaluate(queue(4, scan, servers=servers), **definitions).measures
    assert found == passing(by_theta, limits).tolist()

    limits["max_abandon"] = 0.3
    highest = max_load(queue(4, servers=servers), Targets(**limits, **definitions)).arrival_rate
    by_rate = evaluate(queue(4, servers=servers, arrival_rate=scan), **definitions).measures
    assert (scan <= highest).tolist() == passing(by_rate, limits).tolist()


def test_a_fixed_total_may_make_the_share_blocked_turn():
    queue = {"arrival_rate": 12, "service_rate": 1, "servers": 6, "theta1": 0.1, "theta2": 1.5}
    tried = np.arange(13)
    blocked = evaluate(Queue(**queue, balk=0.3, seats=tried, standing=12 - tried)).measures.p_block
    limit = (blocked.max() + max(blocked[[0, -1]])) / 2
    found = seats(Queue(**queue, balk=0.3), Targets(max_block=limit), total_places=12)
    assert len(found.feasible) == 2
    assert [n for low, high in found.feasible for n in range(low, high + 1)] == [
        *tried[blocked <= limit]
    ]


def test_seats_that_never_empty_are_not_tried_one_by_one():
    queue = {"arrival_rate": 12, "service_rate": 1, "servers": 10, "theta2": 3}
    found = seats(Queue(**queue), Targets(max_abandon=0.16, short_abandon=0.05))
    counted = evaluate(Queue(**queue, seats=np.arange(400)), short_abandon=0.05).measures
    assert found.feasible == ((np.argmax(counted.p_abandon_counted <= 0.16), None),)


def test_the_room_is_full_as_often_as_arrivals_find_it_so():
    queue = Queue(arrival_rate=20, service_rate=1, servers=20, theta1=1.25, theta2=6)
    found = seats(queue, Targets(max_abandon=0.1))
    assert found.p_room_full == pytest.approx(found.measures.p_standing)


def test_redials_that_never_end_are_named_as_the_cause():
    queue = Queue(arrival_rate=12, service_rate=1, servers=5, concurrency=2, theta1=1, redial=1)
    with pytest.raises(InfeasibleError, match=r"`redial` of 100%.* at least 7 servers"):
        evaluate(queue)


@pytest.mark.parametrize("question", [patience, max_load])
def test_an_exact_question_refuses_regular_service_by_name(question):
    queue = Queue(arrival_rate=4, service_rate=1, servers=5, service_cv=0.2, seats=3)
    with pytest.raises(InputError, match="`service_cv`"):
        question(queue, Targets(max_abandon=0.1))
