import math

import numpy as np
import pytest

from queueplan import InputError, Queue, Targets, evaluate, tradeoff
from support.cli import answer, rows
from support.plain import solve_plainly
from support.targets import MEASURE_OF, targets_near


@pytest.mark.parametrize("seed", range(45))
def test_the_choice_is_the_cheapest_of_a_full_grid(seed):
    rng = np.random.default_rng(seed)
    rate = rng.uniform(2, 14)
    theta1, theta2 = sorted(10 ** rng.uniform(-1, 0.8, 2), reverse=seed % 3 > 0)
    standing = math.inf if seed % 3 == 2 else int(rng.integers(0, 12))
    server, seat, wait, abandon = 10, 10 ** rng.uniform(-1.3, 0.3), *rng.uniform(0, [6, 50])
    typical = solve_plainly(rate, 1, round(rate) + 1, [(4, theta1), (standing, theta2)], 0.2)
    targets = targets_near(rng, typical, 0.2) if seed % 2 else {}
    queue = {"arrival_rate": rate, "service_rate": 1, "theta1": theta1, "theta2": theta2}

    servers, seats = np.ogrid[:35, :60]
    grid = evaluate(Queue(**queue, standing=standing, servers=servers, seats=seats), within=0.2)
    costs = server * servers + seat * seats + wait * grid.measures.queue_length
    costs += abandon * rate * grid.measures.p_abandon
    for key in targets.keys() - {"within"}:
        costs[(grid.measures[MEASURE_OF[key]] > targets[key]) != (key == "service_level")] = np.inf

    found = tradeoff(
        Queue(**queue, standing=standing),
        Targets(**targets),
        server_cost=server,
        seat_cost=seat,
        wait_cost=wait,
        abandon_cost=abandon,
    )
    assert (found.servers, found.seats) == np.unravel_index(costs.argmin(), costs.shape)
    assert found.cost == pytest.approx(costs.min())
    frontier = found.frontier.query("meets_targets")
    assert frontier["cost"].tolist() == pytest.approx(costs.min(axis=1)[frontier["servers"]])


def test_without_a_seat_cost_only_the_servers_are_chosen():
    found = tradeoff(
        Queue(arrival_rate="60/h", service_time="10min"), server_cost="20/h", wait_cost="45/h"
    )
    costs = {
        s: 20 * s + 45 * solve_plainly(10, 1, s, [(math.inf, 0)])["queue_length"]
        for s in range(11, 25)
    }
    assert (found.servers, found.seats) == (min(costs, key=costs.get), None)
    assert found.cost == pytest.approx(min(costs.values()))


def test_the_seats_that_do_the_work_of_a_server_are_the_fewest_that_do():
    queue = Queue(arrival_rate=50, service_rate=1, theta1=0.2, theta2=5)
    found = tradeoff(queue, server_cost=20, seat_cost=3, abandon_cost=60)

    def lost(servers, seats):
        return solve_plainly(50, 1, servers, [(seats, 0.2), (math.inf, 5)])["p_abandon"]

    more = found.seats + found.seats_per_server
    assert lost(found.servers, more) <= lost(found.servers + 1, found.seats)
    assert lost(found.servers, more - 1) > lost(found.servers + 1, found.seats)


def test_a_cost_without_a_unit_among_units_is_refused():
    with pytest.raises(InputError, match="`server_cost` has none"):
        tradeoff(Queue(arrival_rate="9/h", service_time="1h"), server_cost=20, wait_cost=5)


def test_out_writes_the_frontier(tmp_path):
    command = "tradeoff --lam 9 --mu 1 --theta1 1 --server-cost 2 --abandon-cost 9 --out {}"
    found = answer(command, tmp_path)
    written = rows((tmp_path / "frontier.csv").read_text())
    assert min(float(row["cost"]) for row in written) == pytest.approx(found["cost"])
    assert len(written) == len(found["frontier"])
