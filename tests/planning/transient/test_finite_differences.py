"""Differences taken in groups, against changing one interval at a time."""

import math

import numpy as np
import pytest

from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.evaluation import evaluate_staffing
from queueplan.planning.requirement import period_by_period_servers
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.service_terms import service_terms
from queueplan.planning.transient.finite_differences import FiniteDifferences, finite_differences
from support.scenarios import queueing


@pytest.mark.parametrize("repeat", [False, True])
def test_grouped_differences_are_those_of_each_interval_alone(repeat):
    volume, targets = np.random.default_rng(1).integers(20, 60, 24), {"day": {"max_abandon": 0.05}}
    problem = load_problem(queueing(volume, targets, every="1h", error={"repeat": repeat})).problem
    demand, horizon, servers = problem.demand, problem.horizon, period_by_period_servers(problem)
    (term,) = service_terms(demand)

    def total(staff):
        performance = evaluate_staffing(demand, horizon, staff, [term.target.measure])
        return term.amounts(demand, horizon, performance).sum()

    differences = finite_differences(demand, horizon, servers, TimeBudget(math.inf))
    causes, gains, harms = differences.effects_on(term, np.arange(24))
    steps, base = np.eye(24, dtype=int), total(servers)
    assert len(differences.causes) <= 6
    assert gains[causes >= 0] == pytest.approx([base - total(servers + s) for s in steps], rel=0.01)
    assert harms[causes >= 0] == pytest.approx([total(servers - s) - base for s in steps], rel=0.01)


def test_a_server_without_whom_nobody_is_answered_is_not_taken_for_harmless():
    problem = load_problem(
        queueing([0, 1], {"interval": {"max_mean_wait": "1min"}}, every="1h")
    ).problem
    demand, horizon = problem.demand, problem.horizon
    differences = finite_differences(demand, horizon, np.array([1, 1]), TimeBudget(math.inf))
    _, gains, harms = differences.effects_on(service_terms(demand)[0], np.array([1]))
    assert 0 < gains[-1] < harms[-1] < math.inf


def test_differences_are_not_reused_where_one_interval_is_far_off():
    servers = np.full(672, 100)
    differences = FiniteDifferences(servers, np.zeros((1, 672), dtype=int), {}, {})
    assert differences.is_valid_at(servers + 1)
    assert not differences.is_valid_at(servers - 30 * (np.arange(672) == 5))
