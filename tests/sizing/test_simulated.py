"""The questions about one queue by simulation, against exact answers and known formulas."""

import json

import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Queue, Targets, evaluate, seats, staff, tradeoff
from queueplan.reports.text.queue import evaluation_summary

ROOM = {"arrival_rate": 6, "service_rate": 1, "theta1": 0.5, "theta2": 4}


def test_fixed_service_at_one_server_halves_the_wait():
    found = evaluate(Queue(arrival_rate=0.7, service_rate=1, servers=1, service_cv=0))
    pollaczek_khinchine = 0.7 / (1 - 0.7) / 2
    error = found.standard_errors.wait_served
    assert abs(found.measures.wait_served - pollaczek_khinchine) < 4 * error < 0.05
    assert (found.method, found.exact) == ("simulation", None)
    assert "±" in evaluation_summary(found).text()


def test_a_second_opinion_agrees_with_the_exact_measures_beside_it():
    queue = Queue(**ROOM, servers=6, seats=3, standing_balk=0.3)
    settings = {"within": 0.2, "short_abandon": 0.05, "service_level_of": "removed"}
    found = evaluate(queue, **settings, simulate=True, seed=3)
    assert found.exact == evaluate(queue, **settings).measures
    written = json.loads(found.to_json())
    assert written["standard_errors"].keys() == written["measures"].keys()
    for name, error in found.standard_errors.items():
        if error:
            assert abs(found.measures[name] - found.exact[name]) < 4 * error, name


def test_the_searches_find_the_exact_answers_and_repeat():
    targets = Targets(max_abandon=0.12)
    staffed = staff(Queue(**ROOM, seats=3), targets, simulate=True)
    assert staffed.servers == staff(Queue(**ROOM, seats=3), targets).servers
    assert not staffed.too_close_to_call
    assert staffed == staff(Queue(**ROOM, seats=3), targets, simulate=True)

    window = Targets(max_abandon=0.18, max_mean_queue=0.95)
    seated = seats(Queue(**ROOM, servers=6), window, simulate=True)
    assert seated.feasible == seats(Queue(**ROOM, servers=6), window).feasible

    prices = {"server_cost": 10, "seat_cost": 3, "abandon_cost": 30}
    best, exact = (
        tradeoff(Queue(**ROOM), **prices, simulate=True),
        tradeoff(Queue(**ROOM), **prices),
    )
    assert (best.servers, best.seats) == (exact.servers, exact.seats)
    assert best.cost == pytest.approx(exact.cost, rel=0.005)


def test_a_loss_system_needs_erlang_b_servers_whatever_the_shape():
    calls, targets = (
        pd.DataFrame({"start": ["09:00", "09:30"], "calls": [30, 80]}),
        Targets(max_block=0.05),
    )
    queue = {"service_time": "3min", "seats": 0}
    regular = staff(Queue(**queue, service_cv=0.1), targets, forecast=calls)
    exact = staff(Queue(**queue), targets, forecast=calls)
    assert regular.intervals["required"].tolist() == exact.intervals["required"].tolist()
    difference = regular.measures.p_block - exact.measures.p_block
    assert abs(difference) < 4 * regular.standard_errors.p_block


def test_a_target_at_the_true_value_is_too_close_to_call():
    limit = evaluate(Queue(**ROOM, seats=3, servers=7)).measures.p_abandon
    found = staff(Queue(**ROOM, seats=3), Targets(max_abandon=limit), simulate=True)
    assert found.too_close_to_call
    assert any("too close to call" in warning for warning in found.warnings)


def test_an_unstable_queue_is_not_simulated():
    with pytest.raises(InfeasibleError, match="at least 7 servers"):
        evaluate(Queue(arrival_rate=6, service_rate=1, servers=6, service_cv=0.3))


@pytest.mark.parametrize(
    ("queue", "limit", "settings", "cause"),
    [
        ({}, 0.1, {"method": "normal"}, "`method`"),
        ({}, 1e-7, {}, "`max_abandon` limits too rare an event"),
        ({"arrival_rate": 1e6}, 0.1, {}, "1,000,000 Erlangs"),
        ({"arrival_rate": [5] * 1000}, 0.1, {}, "fewer queues"),
        ({"service_cv": None}, 0.1, {"seed": 1}, "`seed`"),
        ({"service_cv": None, "redial": 0.5}, 0.1, {"simulate": True}, "`redial_after`"),
    ],
)
def test_what_a_simulation_cannot_honour_is_refused_by_name(queue, limit, settings, cause):
    given = Queue(**{**ROOM, "seats": 3, "service_cv": 0.5, **queue})
    with pytest.raises(InputError, match=cause):
        staff(given, Targets(max_abandon=limit), **settings)
