from datetime import timedelta

import numpy as np
import pytest

from queueplan import InputError, Queue, Targets, evaluate, staff
from support.plain import random_queue, solve_plainly
from support.targets import MEASURE_OF, missed, public_queue, targets_near


@pytest.mark.parametrize("seed", range(80))
def test_the_answer_passes_and_every_smaller_staff_fails(seed):
    rng = np.random.default_rng(seed)
    rate, mu, servers, stages = random_queue(rng, most_load=25)
    within = 0.2 / mu
    targets = targets_near(rng, solve_plainly(rate, mu, servers, stages, within), within)
    found = staff(public_queue(rate, mu, None, stages), Targets(**targets))

    plain = [solve_plainly(rate, mu, s, stages, within) for s in range(1, found.servers + 1)]
    assert [bool(missed(one, targets)) for one in plain] == [
        count < found.servers for count in range(1, found.servers + 1)
    ]
    if found.servers > 1:
        name, limit = MEASURE_OF[found.binding], targets[found.binding]
        step = (plain[-2][name] - limit) / (plain[-2][name] - plain[-1][name])
        assert found.binding in missed(plain[-2], targets)
        assert found.fractional == pytest.approx(found.servers - 1 + step)
        assert found.one_fewer[name] == pytest.approx(plain[-2][name])


def test_an_array_of_queues_has_the_answers_of_each():
    rng = np.random.default_rng(0)
    loads, theta = np.append(10 ** rng.uniform(-2, 4, 700), 0), rng.uniform(0.1, 3, 701)
    targets = Targets(max_abandon="5%", service_level="80%", within=0.07)

    def queue(load, theta, servers=None):
        return Queue(
            arrival_rate=load, service_rate=1, seats=10, theta1=theta, theta2=2.5, servers=servers
        )

    found = staff(queue(loads, theta), targets)
    for row in range(0, 701, 50):
        alone = staff(queue(loads[row], theta[row]), targets)
        assert (found.servers[row], found.binding[row]) == (alone.servers, alone.binding)
    fewer = found.one_fewer
    assert ((fewer.p_abandon > 0.05) | (fewer.service_level < 0.8))[:-1].all()
    assert ((found.measures.p_abandon <= 0.05) & (found.measures.service_level >= 0.8)).all()


def test_a_target_met_exactly_is_met():
    found = staff(Queue(arrival_rate=17, service_rate=1), Targets(max_occupancy="85%"))
    assert (found.servers, found.fractional) == (20, pytest.approx(20))


def test_stability_binds_where_the_target_alone_would_allow_an_endless_queue():
    queue = Queue(arrival_rate=10, service_rate=1, seats=1, theta1=0.5, theta2=0)
    found = staff(queue, Targets(max_abandon="50%"))
    assert (found.servers, found.binding) == (10, "stability")


def test_shrinkage_that_rounding_makes_absurd_is_warned_about():
    found = staff(
        Queue(arrival_rate=0.1, service_rate=1), Targets(max_queueing=0.5), shrinkage=0.12
    )
    assert (found.servers, found.scheduled) == (1, 2)
    assert "12% shrinkage into 50%" in found.warnings[0]


def test_evaluate_broadcasts_over_seats_and_patience_with_units():
    common = {"arrival_rate": "40/h", "service_time": timedelta(minutes=12), "servers": 8}
    grid = evaluate(Queue(**common, seats=[[0], [5]], patience=["2min", "1h"])).measures
    corner = evaluate(Queue(**common, seats=5, theta1="1/h")).measures
    assert grid.p_abandon.shape == (2, 2)
    assert grid.wait_served[1, 1] == pytest.approx(corner.wait_served)
    with pytest.raises(InputError, match="do not broadcast"):
        evaluate(Queue(**common, seats=[1, 2, 3], patience=["2min", "1h"]))
