"""Targets that are only just out of reach, and what is said of those that cannot be met."""

import math

import numpy as np
import pytest

from queueplan import InfeasibleError, Queue, Targets, patience, seats, staff, tradeoff
from support.plain import solve_plainly

TABLES = {"arrival_rate": "24/h", "service_time": "50min"}  # a load of 20


@pytest.mark.parametrize(
    ("ask", "target"),
    [
        (seats, {"max_abandon": "10%"}),
        (seats, {"max_block": "10%"}),
        (seats, {"max_standing": "10%"}),
        (patience, {"max_abandon": "10%"}),
        (patience, {"service_level": "90%", "within": "100h"}),
    ],
)
def test_a_target_that_needs_servers_never_to_be_idle_is_not_met_by_rounding(ask, target):
    with pytest.raises(InfeasibleError, match=r"with 18 servers\. .* would do are 19"):
        ask(Queue(**TABLES, servers=18), Targets(**target))


def test_no_patience_explains_the_losses_of_servers_that_are_never_idle():
    with pytest.raises(InfeasibleError, match="loses more than 10%"):
        patience(Queue(**TABLES, servers=18), observed_abandon="10%")


def test_serving_nine_in_ten_takes_more_than_nine_tenths_of_the_load():
    targets = Targets(max_abandon="10%")
    found = staff(Queue(arrival_rate=5000, service_rate=1, theta1=0.5), targets)
    assert (found.servers, found.binding) == (4501, "max_abandon")
    assert found.fractional == pytest.approx(4500)
    assert tradeoff(Queue(**TABLES), targets, server_cost="9/h", seat_cost="0.01/h").servers == 19


def test_those_who_give_up_make_room_for_a_target_on_blocking():
    queue = Queue(arrival_rate=20, service_rate=1, servers=10, theta1=1)
    blocked = [solve_plainly(20, 1, 10, [(n, 1)])["p_block"] for n in range(20)]
    assert seats(queue, Targets(max_block=0.1)).seats == np.argmax(np.less_equal(blocked, 0.1))


def test_the_best_service_level_is_that_of_its_peak():
    levels = [
        solve_plainly(100, 1, 95, [(math.inf, theta)], 0.3)["service_level"]
        for theta in (1.2, 1.3, 1.4)
    ]
    assert np.argmax(levels) == 1
    queue = Queue(arrival_rate=100, service_rate=1, servers=95)
    with pytest.raises(InfeasibleError, match=f"above {max(levels):.1%} with"):
        patience(queue, Targets(service_level=0.99, within=0.3))


def test_a_target_that_only_the_tolerance_rules_out_is_not_called_impossible():
    queue = Queue(**TABLES, servers=20, patience="40min", standing_patience="2min..20min")
    targets = Targets(max_mean_wait="3min")
    assert seats(queue, targets).seats == 0
    with pytest.raises(InfeasibleError, match="No number of seats within `tolerance` gives"):
        seats(queue, targets, tolerance="1%")


def test_no_servers_are_advised_with_which_the_tolerance_would_be_refused():
    queue = Queue(**TABLES, servers=18, standing_patience="2min..20min")
    with pytest.raises(InfeasibleError, match=r"18 servers\. Give a `patience`"):
        seats(queue, Targets(max_mean_wait="3min"), tolerance="5%")
