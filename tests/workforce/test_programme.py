"""The hires are held to brute force over a month-by-month account of the team."""

import itertools
import math

import numpy as np
import pytest

from queueplan.planning.search.stopping import TimeBudget
from queueplan.workforce.need import WeeklyNeed, never_falling
from queueplan.workforce.programme import Workforce, cheapest_hires


def account(terms, hires):
    """Return the shortfall and the cost, following each intake by its days of training left."""
    intakes, shortfall, cost = [[terms.headcount, 0]], 0, 0
    for hired, need, days, pay in zip(hires, terms.required, terms.days, terms.pay, strict=True):
        intakes.append([hired, terms.training_days])
        serving = sum(people * max(0, days - left) / days for people, left in intakes)
        overtime = min(max(0, need - serving), terms.max_overtime * serving)
        shortfall += max(0, need - serving - overtime)
        paid = sum(people for people, _ in intakes) + overtime * terms.overtime_factor
        cost += paid * pay + hired * terms.hire_cost
        intakes = [[n * (1 - terms.attrition), max(0, left - days)] for n, left in intakes]
    return round(shortfall, 7), cost


@pytest.mark.parametrize("seed", range(40))
def test_the_hires_are_those_of_brute_force(seed):
    random = np.random.default_rng(seed)
    terms = Workforce(
        required=random.uniform(6, 12, 4),
        days=random.choice([28.0, 30, 31], 4),
        pay=random.uniform(2800, 3600, 4),
        headcount=random.uniform(8, 12),
        attrition=random.choice([0, 0.03, 0.2, 1], p=[0.2, 0.4, 0.35, 0.05]),
        training_days=random.choice([0, 14, 42, 70]),
        hire_cost=random.choice([0, 2500, 20_000]),
        max_hires=int(random.integers(0, 5)),
        max_overtime=random.choice([0, 0.1, 0.5]),
        overtime_factor=random.choice([1, 1.5, 3]),
    )
    every = itertools.product(range(terms.max_hires + 1), repeat=4)
    best = min(account(terms, hires) for hires in every)
    plan = cheapest_hires(terms, TimeBudget(math.inf))
    assert plan.is_optimal
    assert account(terms, plan.hires) == pytest.approx(best)
    assert (plan.shortfall.sum(), sum(plan.costs.values()).sum()) == pytest.approx(best, abs=1e-6)


def test_unlimited_hires_leave_only_the_months_of_training_short():
    terms = Workforce(
        required=np.full(3, 20.0),
        days=np.full(3, 30.0),
        pay=np.ones(3),
        headcount=10,
        training_days=45,
    )
    plan = cheapest_hires(terms, TimeBudget(math.inf))
    assert (plan.hires.tolist(), plan.shortfall.tolist()) == ([20, 0, 0], [10, 0, 0])


def test_a_busier_month_never_needs_fewer_people():
    found = [(10, True), (13, True), (15, False), (12, True), (14, True), (11, False)]
    kept = never_falling([WeeklyNeed(hours, 0, met, (), False) for hours, met in found])
    assert [need.hours for need in kept] == [10, 12, 12, 12, 14, 14]
    assert [need.meets_targets for need in kept] == [True] * 5 + [False]
