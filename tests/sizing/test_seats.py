import math

import numpy as np
import pytest

from queueplan import InfeasibleError, InputError, Queue, Stage, Targets, seats
from queueplan.models.stationary.seat_bounds import SeatRange
from queueplan.service.measures import Measure
from support.plain import random_queue, solve_plainly, staged
from support.targets import MEASURE_OF, missed, targets_near

BUSY = {"arrival_rate": 50, "service_rate": 1}


def seat_case(seed):
    """Small enough for brute force. A third have θ₁ > θ₂ with a finite n₂."""
    rng = np.random.default_rng(seed)
    rate = float(rng.uniform(2, 12))
    servers = max(1, round(rate * rng.uniform(0.6, 1.3)))
    theta1, theta2 = sorted(10 ** rng.uniform(-0.7, 0.7, 2), reverse=seed % 3 > 0)
    standing = math.inf if seed % 3 == 2 else int(rng.integers(1, 12))
    return rng, rate, servers, 0.0 if seed % 12 == 0 else theta1, standing, theta2


def passing(found, most):
    return [
        n for low, high in found.feasible for n in range(low, most if high is None else high + 1)
    ]


@pytest.mark.parametrize("seed", range(60))
def test_the_feasible_ranges_are_those_of_brute_force(seed):
    rng, rate, servers, theta1, standing, theta2 = seat_case(seed)
    total = 14 if seed % 5 == 4 else None
    plain = [
        solve_plainly(
            rate, 1, servers, [(n, theta1), (total - n if total else standing, theta2)], 0.3
        )
        for n in range(15 if total else 40)
    ]
    targets = targets_near(rng, plain[rng.integers(0, 8)], 0.3, spread=0.04)
    expected = [n for n, measures in enumerate(plain) if not missed(measures, targets)]
    queue = Queue(
        arrival_rate=rate,
        service_rate=1,
        servers=servers,
        theta1=theta1,
        theta2=theta2,
        standing=None if total else standing,
    )
    try:
        found = passing(seats(queue, Targets(**targets), total_places=total), 40)
    except InfeasibleError:
        found = []
    assert [n for n in found if n < 40] == expected


@pytest.mark.parametrize("seed", range(25))
def test_the_bounds_of_a_range_enclose_every_seat_count_in_it(seed):
    rng = np.random.default_rng(seed)
    rate, mu, servers, stages = random_queue(rng, most_load=12)
    theta1, (low, high) = mu * rng.uniform(0, 3), sorted(rng.integers(0, 9, 2))
    queue = staged([rate], mu, servers, [(0, theta1), *stages])
    bounds = SeatRange(queue, np.array([low], float), np.array([high], float), math.inf)
    plain = [
        solve_plainly(rate, mu, servers, [(n, theta1), *stages], 0.3 / mu)
        for n in range(low, high + 1)
    ]
    for name in MEASURE_OF.values():
        measure = Measure.named(name, 0.3 / mu)
        values = [measures[name] for measures in plain]
        assert bounds.lowest(measure) <= min(values) + 1e-10, name
        assert bounds.highest(measure) >= max(values) - 1e-10, name


def test_a_range_of_weather_passes_only_where_all_of_it_does():
    targets = {"max_abandon": 0.125, "max_mean_queue": 3, "service_level": 0.45, "within": 0.2}
    queue = Queue(arrival_rate=10, service_rate=1, servers=10, theta1=0.4, theta2="0.3..6")
    found = seats(queue, Targets(**targets))
    expected = [
        n
        for n in range(15)
        if not any(
            missed(solve_plainly(10, 1, 10, [(n, 0.4), (math.inf, theta)], 0.2), targets)
            for theta in np.linspace(0.3, 6, 7)
        )
    ]
    assert 0 < expected[0] == found.seats
    assert passing(found, 15) == expected
    assert found.measures.p_abandon == pytest.approx(found.weather.impatient.p_abandon)
    assert found.measures.queue_length == pytest.approx(found.weather.patient.queue_length)


def test_seats_that_nobody_leaves_fill_up_in_overload():
    queue = Queue(**BUSY, servers=30, theta2=2)
    found = seats(queue, Targets(max_mean_queue=5000))
    ((low, high),) = found.feasible
    lengths = [
        solve_plainly(50, 1, 30, [(n, 0), (math.inf, 2)])["queue_length"] for n in (high, high + 1)
    ]
    assert (low, found.rule_of_thumb) == (0, None)
    assert lengths[0] <= 5000 < lengths[1]


@pytest.mark.parametrize(("theta1", "rule"), [(2, 15), (4, 9)])
def test_the_rule_of_thumb_gives_the_papers_seats(theta1, rule):
    queue = Queue(**BUSY, servers=30, stages=[Stage(theta=theta1), Stage(theta=5)])
    assert seats(queue, Targets(max_standing="10%")).rule_of_thumb == rule


@pytest.mark.parametrize(
    ("targets", "reason"),
    [
        ({"max_abandon": 0.02}, "No number of seats gets abandonment below 3.48% with 50 servers"),
        ({"max_abandon": 0.04, "max_mean_queue": 3}, "The targets conflict"),
    ],
)
def test_an_infeasible_question_names_its_reason_and_the_fewest_servers_that_would_do(
    targets, reason
):
    def ask(servers):
        return seats(Queue(**BUSY, servers=servers, theta1=0.2, theta2=5), Targets(**targets))

    with pytest.raises(InfeasibleError, match=reason) as raised:
        ask(50)
    enough = int(str(raised.value).rstrip(".").split()[-1])
    assert ask(enough).measures.p_abandon <= targets["max_abandon"]
    with pytest.raises(InfeasibleError):
        ask(enough - 1)


def test_turning_everybody_away_is_no_answer():
    with pytest.raises(InputError, match="add a target on losses"):
        seats(Queue(**BUSY, servers=50, theta1=1), Targets(max_mean_wait=0.1))


@pytest.mark.parametrize("stages", [Stage(theta=1), [{"theta": 1}], "places=3"])
def test_stages_of_the_wrong_type_are_refused(stages):
    with pytest.raises(InputError, match="a list of Stage"):
        seats(Queue(**BUSY, servers=50, stages=stages), Targets(max_abandon=0.1))
