"""The lower bound under carry-over, against brute force and the exact evaluation of the queue."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from queueplan import Scenario, plan
from queueplan.inputs.scenario.problem import load_problem
from queueplan.models import CarryOver, QueueStage, StagedQueue
from queueplan.planning.assessment import assess
from queueplan.planning.requirement import minimum_servers
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.service_terms import measures_for, service_terms
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.transient.lower_bound import lower_bound
from queueplan.planning.transient.optimistic_queue import (
    LOST,
    UNLIMITED,
    WAITING,
    Harm,
    OptimisticQueue,
    periods_of,
)
from queueplan.planning.transient.policies import Policies, nodes_of, raised_floor, server_ranges
from queueplan.service.measures import Measure
from support.tiny_plans import tiny_case

ROOMS = [
    [(math.inf, 0.5, 0)],
    [(2, 0.2, 0), (math.inf, 3, 0)],
    [(3, 0, 0)],
    [(1, 0.5, 0.1), (0, 9, 1), (3, 2, 0.5)],
    [(2, 3, 0.6), (math.inf, 0.3, 0)],  # those further back balk less and are more patient
]


def bound_of(scenario, budget=None, **params):
    context = SearchContext(SearchParams(**params), budget or TimeBudget(math.inf))
    return lower_bound(ShiftSet(load_problem(scenario).problem), None, math.inf, context)


def hourly(volume, queue=None, forecast=None, **tables):
    """Return a scenario whose shifts of one hour, at 10 each, allow any servers."""
    starts = pd.date_range("2027-01-25 09:00", periods=len(volume), freq="h")
    return Scenario(
        forecast={"file": pd.DataFrame({"start": starts, "volume": volume}), **(forecast or {})},
        queue={"service_time": "6min", "stages": [{"patience": "4min"}], **(queue or {})},
        shift=[{"length": "1h", "wage": 10}],
        **tables,
    )


def cheapest_of(scenario, choices):
    """Return the least cost of an `hourly` scenario, by trying these servers in every interval."""
    problem, best = load_problem(scenario).problem, math.inf
    measures = measures_for(problem.demand, service_terms(problem.demand))
    for servers in sorted(product(choices, repeat=len(problem.horizon)), key=sum):
        if 10 * sum(servers) < best:
            found = assess(problem, np.array(servers), minimum_servers(problem), measures)
            best = min(best, 10 * sum(servers) + found.losses.sum()) if found.holds else best
    return best


@pytest.mark.parametrize("room", ROOMS)
def test_the_optimistic_queue_is_exact_for_one_staffing_and_no_worse_for_a_range(room):
    queue = StagedQueue(np.array([4.0]), 1, 0, tuple(QueueStage(*stage) for stage in room))
    (period,) = periods_of(queue, 1, 3)

    def optimistic(low, high, states):
        chain = OptimisticQueue.of(period, states, np.array([low]), np.array([high]))
        harms = (LOST, WAITING, Harm("p_queue"), Harm("p_block"))
        totals = [chain.expected(harm)[0, 0] for harm in harms]
        totals[0] += chain.before_end(chain.lost_after_closing())[0, 0]
        return np.array(totals)

    for servers in range(1, 7):
        true = CarryOver(replace(queue, servers=servers), 3)
        shares = (true.p_abandon, true.queue_length / 4, true.p_queue, true.p_block)
        totals = 12 * np.concatenate(shares)
        if room is not ROOMS[-1]:
            assert optimistic(servers, servers, 50) == pytest.approx(totals, rel=2e-4)
        for low, high, states in product((1, servers), (servers, 7, UNLIMITED), (4, 50)):
            assert (optimistic(low, high, states) <= totals + 1e-7).all()


@pytest.mark.parametrize("room", ROOMS[:-1])
def test_the_late_are_those_of_the_intervals_first_part(room):
    queue = StagedQueue(np.array([4.0]), 1, 3, tuple(QueueStage(*stage) for stage in room))
    chain = OptimisticQueue.of(periods_of(queue, 1, 3)[0], 50, np.array([3]), np.array([3]))
    late = 4 * 2.5 * (1 - CarryOver(queue, 2.5).service_level(0.5)[0])
    # The allowance for rounding is 3.6e-7 for each of about 600 steps, and only ever lowers it.
    assert late * (1 - 3e-4) <= chain.expected(Harm("service_level", 0.5))[0, 0] <= late


@pytest.mark.parametrize("limits", [(0, 0, 0, 0), (1, UNLIMITED, 300, 280.0), (40, 45, 90, 60.0)])
def test_the_ranges_leave_out_no_number_of_servers(limits):
    low, high = server_ranges(*limits)
    assert (low[0], high[-1]) == limits[:2]
    assert (low <= high).all()
    assert (low[1:] == high[:-1] + 1).all()


@pytest.mark.parametrize("seed", [2, 6, 8, 11])
def test_no_tiny_plan_costs_less_than_the_bound(seed):
    case = tiny_case(seed)
    committing_early, choosing_late = (bound_of(case.scenario(), bound_work=w) for w in (3e9, 1e7))
    assert 0 < max(committing_early, choosing_late) <= case.optimum()


LOSS, LEVEL = {"max_abandon": "6%"}, {"service_level": "85%", "within": "30s"}


@pytest.mark.parametrize(
    "tables",
    [
        {"targets": {"day": LOSS}, "queue": {"concurrency": 1.5}},
        {"targets": {"overall": LEVEL}, "queue": {"availability": "85%"}},
        {"targets": {"day": LOSS | LEVEL}, "model": {"at_shift_end": "finish"}},
        {"targets": {"interval": LOSS}, "model": {"at_shift_end": "finish"}},
        {"targets": {"interval": LEVEL}, "queue": {"stages": [{"places": 2, "patience": "inf"}]}},
        {"targets": {"day": LOSS}, "forecast": {"service_time_sd": 0.1}},
        {"targets": {"day": {"max_mean_queue": 0.2}}},
        {"costs": {"abandon": 5, "wait": "20/h"}},
    ],
)
def test_the_bound_is_just_below_the_cheapest_servers(tables):
    scenario = hourly([45, 20], **tables)
    optimum = cheapest_of(scenario, range(1, 11))
    assert 0.85 * optimum <= bound_of(scenario) <= optimum


def test_a_large_queue_has_a_close_bound_in_its_summary(tmp_path):
    plan(hourly([900, 1500, 1100], targets={"day": {"max_abandon": "3%"}}), out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert 0.99 * summary["cost"] <= summary["bound"] <= summary["cost"]
    assert summary["gap"] == pytest.approx(1 - summary["bound"] / summary["cost"], abs=1e-6)


@pytest.mark.parametrize(
    "tables",
    [
        {"targets": {"day": LOSS}, "costs": {"budget": 70}},
        {"targets": {"interval": LOSS}, "staff": {"max_on_shift": 4}},
        {"targets": {"day": LOSS}, "staff": {"max_on_shift": 4}},
        {"targets": {"day": LOSS}, "staff": {"max_hours_per_week": 8}},
    ],
)
def test_a_limit_that_no_plan_can_keep_gives_an_infinite_bound(tables):
    assert bound_of(hourly([45, 20], **tables)) == math.inf


@pytest.mark.parametrize(
    "tables",
    [
        {"targets": {"day": LOSS}, "queue": {"service_cv": 2}},
        {"targets": {"day": LOSS}, "queue": {"redial": "30%", "redial_after": "5min"}},
        {"targets": {"day": {"max_mean_wait": "10s"}}},
    ],
)
def test_there_is_no_bound_where_none_can_be_proved(tables):
    assert bound_of(hourly([45, 20], **tables)) == -math.inf


def test_a_bound_that_runs_out_of_time_does_not_stop_the_search():
    budget = TimeBudget(1000)
    assert bound_of(hourly([45, 20], targets={"day": LOSS}), budget, bound_share=0) == -math.inf
    assert budget.stopped is None


@pytest.mark.parametrize("seed", range(12))
def test_no_policy_or_floor_is_worse_than_a_fixed_staffing(seed):
    case, rng = tiny_case(seed), np.random.default_rng(seed)
    targets = (("interval", "max_abandon", 0.5), ("interval", "service_level", 0.5))
    volume, within = case.volume * rng.choice([1, 4, 12]), min(case.within, case.interval // 2)
    case = replace(case, volume=volume, targets=targets, within=within, limits=())
    problem = load_problem(case.scenario()).problem
    queue = replace(problem.demand.queue, concurrency=rng.choice([1, 1, 1.5]))
    problem = problem.with_demand(queue=queue)
    demand, load = problem.demand, problem.demand.load
    servers = np.ceil(load * rng.uniform(0.7, 1.4, len(load))).astype(np.int64)
    measures = [*(target.measure for target in demand.all_targets), Measure("queue_length")]
    true = assess(problem, servers, servers, measures).performance
    nodes, ones = nodes_of(problem, servers), np.ones_like(servers)

    for target in demand.all_targets:  # which these servers just meet
        values = true.values[target.measure]
        tight = replace(target, limit=values.max() if target.sign > 0 else values.min())
        held = problem.with_demand(targets={"interval": (tight,)})
        assert (raised_floor(held, nodes, ones, servers + 9, lambda: None) <= servers).all()

    harms = [Harm(measure.name, measure.within) for measure in measures]
    totals = [true.totals(measure).sum() for measure in measures]
    totals[1] = true.weights[measures[1]].sum() - totals[1]
    for spread, early in product((0, 3), (False, True)):
        ranges = [(np.array([max(s - spread, 0)]), np.array([s + spread])) for s in servers]
        policies = [Policies(problem, node, ranges, harms, lambda: None) for node in nodes]
        for prices, total in zip(np.eye(3), totals, strict=True):
            prices = np.tile(prices, (len(load), 1))
            least = sum(p.cheapest(0 * load, prices, commit_early=early)[0] for p in policies)
            assert least <= total * case.interval * (1 + 1e-6) + 1e-6
