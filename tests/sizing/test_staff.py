import pickle
from dataclasses import asdict, replace
from datetime import timedelta

import numpy as np
import pytest

import queueplan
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


@pytest.mark.parametrize("stages", [{"theta1": 1.7}, {"seats": 10, "theta1": 0.8, "theta2": 2.5}])
def test_a_year_of_intervals_has_the_answers_of_a_state_by_state_solution(stages):
    rng, rows = np.random.default_rng(3), 20_000
    rate, mu = 10 ** rng.uniform(-1, 2.3, rows) * (rng.random(rows) > 0.1), rng.uniform(1, 2, rows)
    targets = {"max_abandon": 0.05, "service_level": 0.8, "within": 0.07}
    found = staff(Queue(arrival_rate=rate, service_rate=mu, **stages), Targets(**targets))

    assert ((found.servers == 0) == (rate == 0)).all()
    assert ((found.measures.p_abandon <= 0.05) & (found.measures.service_level >= 0.8)).all()
    fewer = found.one_fewer
    assert ((fewer.p_abandon > 0.05) | (fewer.service_level < 0.8))[rate > 0].all()
    places = [(10, 0.8), (np.inf, 2.5)] if "seats" in stages else [(np.inf, 1.7)]
    for row in rng.choice(np.flatnonzero(found.servers > 1), 25):
        servers, name = found.servers[row], MEASURE_OF[found.binding[row]]
        below, at = (
            solve_plainly(rate[row], mu[row], count, places, 0.07)
            for count in (servers - 1, servers)
        )
        assert missed(below, targets)
        assert not missed(at, targets)
        step = (below[name] - targets[found.binding[row]]) / (below[name] - at[name])
        assert found.fractional[row] == pytest.approx(servers - 1 + step, abs=1e-7)


def test_many_equal_queues_have_the_answer_of_one():
    one, many = (
        staff(Queue(arrival_rate=rate, service_rate=1, theta1=2), Targets(max_abandon=0.05))
        for rate in (40, np.full((30, 30), 40))
    )
    assert many.fractional == pytest.approx(np.full((30, 30), one.fractional))


def test_measures_read_later_are_those_of_the_question_as_it_was_asked():
    rate, targets = np.array([5.0, 50.0]), Targets(max_abandon=0.05)
    first, later = (
        staff(Queue(arrival_rate=rate, service_rate=1, theta1=2), targets) for _ in "12"
    )
    expected = asdict(first)
    rate[:], later.servers[:] = 1, 1
    for copy in (pickle.loads(pickle.dumps(later)), replace(later), later):
        np.testing.assert_equal(asdict(copy.measures), expected["measures"])
        np.testing.assert_equal(asdict(copy.one_fewer), expected["one_fewer"])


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


@pytest.mark.parametrize("name", ["staff", "seats", "patience", "max_load", "tradeoff"])
def test_a_dict_in_place_of_a_queue_or_targets_is_named(name):
    ask, queue = getattr(queueplan, name), {"arrival_rate": 5, "service_rate": 1}
    with pytest.raises(InputError, match="must be a Queue, not a dict"):
        ask(queue, Targets(max_queueing=0.2))
    with pytest.raises(InputError, match="must be a Targets, not a dict"):
        ask(Queue(**queue), {"max_queueing": 0.2})
