"""Questions on which a loose bound would try every seat, and the model's part in that."""

import math

import numpy as np
import pytest

from queueplan import InfeasibleError, Queue, Targets, evaluate, seats, tradeoff
from queueplan.models import SteadyState
from queueplan.models.stationary import state
from support.plain import solve_plainly, staged


@pytest.fixture
def few_queues(monkeypatch):
    """Fails the test once it has solved more queues than a search should need."""
    decompose, solved = state.decompose, []

    def counted(queue, method):
        solved.append(math.prod(queue.shape))
        assert sum(solved) < 60_000
        return decompose(queue, method)

    monkeypatch.setattr(state, "decompose", counted)


@pytest.mark.usefixtures("few_queues")
class TestFewQueuesAreSolved:
    def test_for_a_service_level_in_overload(self):
        queue = Queue(arrival_rate=50, service_rate=1, servers=1, theta2=0.34, standing=5)
        with pytest.raises(InfeasibleError, match=r"above 2% with 1 server.* would do are 48"):
            seats(queue, Targets(service_level=0.95, within=14))

    def test_for_a_service_level_where_nobody_arrives(self):
        queue = Queue(arrival_rate=0, service_rate=1, servers=3, theta1=0.04, theta2=6)
        assert seats(queue, Targets(service_level=1 - 1e-12, within=1)).feasible == ((0, None),)

    def test_where_seats_are_too_cheap_to_show_in_the_total(self):
        queue = Queue(arrival_rate=50, service_rate=1)
        found = tradeoff(queue, Targets(max_abandon=0.05), server_cost=1e30, seat_cost=1)
        lost = [solve_plainly(50, 1, 48, [(n, 0)])["p_abandon"] for n in range(60)]
        assert (found.servers, found.seats) == (48, np.argmax(np.less_equal(lost, 0.05)))

    def test_where_a_loss_costs_far_more_than_a_server(self):
        queue = {"arrival_rate": 1000, "service_rate": 1}
        found = tradeoff(Queue(**queue), server_cost=0.54, seat_cost=0.01, abandon_cost=1e9)
        servers, places = np.ogrid[found.servers - 3 : found.servers + 4, :3000]
        lost = evaluate(Queue(**queue, servers=servers, seats=places)).measures.p_abandon
        assert found.cost == pytest.approx((0.54 * servers + 0.01 * places + 1e12 * lost).min())

    def test_where_a_server_costs_just_the_waiting_that_it_saves(self):
        queue = Queue(arrival_rate=1e5, service_rate=1, theta1=0.04, theta2=1.5)
        found = tradeoff(queue, server_cost=0.2, seat_cost=2.6, wait_cost=0.3)
        assert (found.seats, found.cost) == (0, pytest.approx(20_000))


@pytest.mark.parametrize("rate", [0.5, 9, 10 - 1e-9, 10, 10 + 1e-5, 10.1, 25])
@pytest.mark.parametrize("behind", [[], [(7, 2.0)], [(math.inf, 0.5)]])
def test_a_long_stage_that_nobody_leaves_has_the_measures_of_its_states(rate, behind):
    stages = [(150, 0.0), *behind]
    state, plain = SteadyState(staged(rate, 1, 10, stages)), solve_plainly(rate, 1, 10, stages)
    for name in ("p_queue", "queue_length", "wait_served", "occupancy"):
        assert getattr(state, name) == pytest.approx(plain[name], rel=1e-10), name
    assert state.p_abandon == pytest.approx(plain["p_abandon"], rel=1e-10, abs=1e-25)
