"""The exact search for small problems under carry-over, and the bounds by which it prunes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from queueplan import plan
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.evaluation import evaluate_staffing
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.service_terms import LOSSES, scope_rows
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.transient.exact import solve_exactly
from queueplan.planning.transient.incumbent import Incumbent
from queueplan.planning.transient.prefix_bounds import PrefixBounds
from support.scenarios import queueing
from support.tiny_plans import faults, tiny_case


def solved_alone(scenario, **params):
    """Return the bound and the cost of an exact search that has no plan to start from."""
    context = SearchContext(SearchParams(**params), TimeBudget(math.inf))
    incumbent = Incumbent(ShiftSet(load_problem(scenario).problem), context)
    return solve_exactly(incumbent, context), incumbent.cost


def counted(problem, servers):
    """Return the allowances, and the amounts that the bounds count for these servers."""
    bounds = PrefixBounds(problem, np.ones(len(servers), dtype=bool))
    present, total = bounds.empty(), 0
    for opening in problem.horizon.openings:
        for row, following in pairwise([*opening.rows.tolist(), None]):
            staff = servers[None, [row, following or row]]
            present, amounts = bounds.advance(present, (row, following), staff)
            total += amounts[0]
    return bounds.allowances, total


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_never_count_more_than_an_evaluation_does(seed):
    rng, case = np.random.default_rng(seed), tiny_case(seed)
    case = replace(case, repeat=False, interval=min(case.interval, 3600), limits=(), premium=1)
    scope = ("interval", "day", "overall")[seed % 3]
    limits = {"max_mean_wait": case.service_time // 5, "max_mean_queue": 0.3}
    shares = ["max_abandon", "service_level", "max_queueing"]
    shares += ["max_block"] * (case.stages[-1][0] < math.inf)
    shares += ["max_standing"] * (case.stages[0][0] < math.inf)
    limits |= dict.fromkeys(shares, 0.3)
    case = replace(case, targets=tuple((scope, *each) for each in limits.items()), prices=(7, 30))
    problem = load_problem(case.scenario()).problem
    demand, horizon = problem.demand, problem.horizon
    servers = rng.integers(0, 5, len(horizon))
    performance = evaluate_staffing(demand, horizon, servers, demand.headline_measures)
    allowances, amounts = counted(problem, servers)
    excess = [
        performance.excess(target)[rows].sum()
        for target in demand.all_targets
        for rows in scope_rows(horizon, scope)
    ]
    assert (amounts[1:] - allowances[1:] <= excess).all()
    assert 0 < amounts[0] <= LOSSES.amounts(demand, horizon, performance).sum()


@pytest.mark.parametrize("rule", ["hand-over", "finish"])
@pytest.mark.parametrize(
    "target",
    [{"max_abandon": 0.1}, {"max_mean_wait": "1min"}, {"service_level": 0.8, "within": "3min"}],
)
def test_the_bounds_are_close_where_waits_are_short(rule, target):
    scenario = queueing([6, 9, 4], {"day": target}, model={"at_shift_end": rule})
    problem, servers = load_problem(scenario).problem, np.array([2, 4, 2])
    (goal,) = problem.demand.all_targets
    performance = evaluate_staffing(problem.demand, problem.horizon, servers, [goal.measure])
    allowances, amounts = counted(problem, servers)
    assert amounts[1] == pytest.approx(allowances[1] + performance.excess(goal).sum(), 0.005)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6, 9, 11, 13, 18])
def test_alone_it_finds_and_proves_what_brute_force_does(seed):
    case = tiny_case(seed)
    assert solved_alone(case.scenario()) == pytest.approx((case.optimum(),) * 2)


@pytest.mark.parametrize("params", [{"exact_steps": 300}, {"exact_intervals": 12}])
def test_with_too_little_work_it_claims_no_more_than_is_true(params):
    case = tiny_case(11)
    bound, cost = solved_alone(case.scenario(), **params)
    assert bound < case.optimum() <= cost


def test_it_declines_a_large_problem_without_solving_an_interval(monkeypatch):
    monkeypatch.delattr("queueplan.planning.transient.exact.PrefixBounds")
    scenario = queueing([30] * 16, {"day": {"max_abandon": 0.05}})
    assert solved_alone(scenario) == (-math.inf, math.inf)


@pytest.mark.parametrize("seed", [8, 12, 14, 15, 17, 21])
def test_a_tiny_plan_is_optimal_at_the_cost_that_brute_force_finds(seed):
    case = tiny_case(seed)
    result = plan(case.scenario())
    assert (result.status, faults(result, case.optimum())) == ("optimal", [])


@pytest.mark.parametrize(
    "limit", [("budget", 101.9), ("max_on_shift", 2), ("max_hours_per_week", 4)]
)
def test_a_tiny_plan_that_cannot_keep_a_limit_is_proved_short(limit):
    case = replace(tiny_case(0), limits=(limit,))
    result = plan(case.scenario())
    assert (result.status, result.proved_short, case.optimum()) == ("short", True, math.inf)
