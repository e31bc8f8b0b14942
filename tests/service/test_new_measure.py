"""A measure that declares only whether more is better gets right answers from every search."""

import math

import numpy as np
import pytest

from queueplan.models import SteadyState
from queueplan.service.measures import MEASURES, Measure, MeasureSpec
from queueplan.service.targets import Target, limit_losses
from queueplan.sizing.patience import PatienceQuestion, feasible_thetas
from queueplan.sizing.seats import SeatQuestion, feasible_seats
from queueplan.sizing.staff import fewest_servers
from queueplan.sizing.tradeoff import Prices, TradeoffQuestion, cheapest
from support.plain import solve_plainly, staged


@pytest.fixture
def at_least(monkeypatch):
    """Register a share where more is better, and return a target on it."""

    def target(name, limit):
        spec = MeasureSpec(name, "share", "arrivals", f"min_{name}", more_is_better=True)
        monkeypatch.setitem(MEASURES, name, spec)
        return Target(Measure(name), limit)

    return target


def served(rate, servers, stages):
    return 1 - solve_plainly(rate, 1, servers, stages)["p_abandon"]


def seats_below(most, question):
    ranges = feasible_seats(question)
    return [n for n in range(most) if any(a <= n and (b is None or n <= b) for a, b in ranges)]


@pytest.mark.parametrize(
    ("theta1", "standing"),
    [(0.3, (math.inf, 3.0)), (3.0, (math.inf, 0.3)), (2.0, (4, 0.1)), (0.5, (0, 1.0))],
)
def test_the_seats_are_those_of_brute_force(at_least, theta1, standing):
    shares = [served(9, 8, [(n, theta1), standing]) for n in range(40)]
    target = at_least("p_answered", (shares[2] + shares[3]) / 2)
    expected = [n for n, share in enumerate(shares) if share >= target.limit]
    assert 0 < len(expected) < 40
    question = SeatQuestion(staged(9, 1, 8, [(0, theta1), standing]), (target,))
    assert seats_below(40, question) == expected
    assert limit_losses([target])


def test_a_measure_that_turns_is_not_pruned_at_its_peak(at_least, monkeypatch):
    def peaked(queue_length):
        return np.exp(-((queue_length - 2) ** 2))

    reader = property(lambda state: peaked(state.queue_length))
    monkeypatch.setattr(SteadyState, "peaked", reader, raising=False)
    lengths = [solve_plainly(9, 1, 8, [(n, 0.2)])["queue_length"] for n in range(40)]
    expected = [n for n, length in enumerate(lengths) if peaked(length) >= 0.8]
    assert 0 < expected[0] <= expected[-1] < 39
    question = SeatQuestion(staged(9, 1, 8, [(0, 0.2)]), (at_least("peaked", 0.8),))
    assert seats_below(40, question) == expected

    queue = staged(9, 1, 8, [(math.inf, 0)])
    ((low, high),) = feasible_thetas(PatienceQuestion(queue, 0), [at_least("peaked", 0.999)])
    for theta in (low, high):
        length = solve_plainly(9, 1, 8, [(math.inf, theta)])["queue_length"]
        assert peaked(length) == pytest.approx(0.999)


def test_the_patience_is_that_which_gives_the_share(at_least):
    target = at_least("p_answered", served(9, 8, [(math.inf, 0.7)]))
    (window,) = feasible_thetas(PatienceQuestion(staged(9, 1, 8, [(math.inf, 0)]), 0), [target])
    assert window == pytest.approx((0, 0.7))


def test_the_servers_and_the_cheapest_choice_are_those_of_brute_force(at_least):
    target, queue = at_least("p_answered", 0.9), staged(9, 1, 0, [(0, 0.2), (3, 4.0)])
    costs = {
        (servers, seats): 10 * servers + 0.7 * seats
        for servers in range(1, 15)
        for seats in range(25)
        if served(9, servers, [(seats, 0.2), (3, 4.0)]) >= 0.9
    }
    assert fewest_servers(queue, [target]).servers == min(s for s, seats in costs if not seats)
    question = TradeoffQuestion(queue, (target,), Prices(10, 0.7, 0, 0))
    assert cheapest(question) == min(costs, key=costs.get)
