"""Wages that the rules fix buy the best service, and so does a plan that falls short."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from queueplan import check, plan
from queueplan.models import CarryOver, QueueStage, StagedQueue, SteadyState
from queueplan.planning.best_service import best_service
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from support.scenarios import frame, queueing

SHIFT = {"name": "team", "length": "90min", "wage": 20}
TIME = np.linspace(0, 1, 12)
SHAPES = {
    "peak": 15 + 45 * np.sin(np.pi * TIME) ** 2,
    "two peaks": 15 + 45 * np.sin(2 * np.pi * TIME) ** 2,
    "falling": 60 - 45 * TIME,
}


def losses_of_every_team(volume, people, carry_over):
    """Yield the share lost in each interval, and the servers, for any starts of `SHIFT`."""
    for starts in combinations_with_replacement(range(len(volume) - 2), people):
        servers = np.convolve(np.bincount(starts, minlength=len(volume) - 2), [1, 1, 1])
        if servers.all():
            queue = StagedQueue(volume / 1800, 1 / 600, servers, (QueueStage(np.inf, 1 / 480),))
            yield (CarryOver(queue, 1800, "finish") if carry_over else SteadyState(queue)).p_abandon


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rule", "limit", "status"), [("min_per_day", 0.45, "met"), ("max_per_day", 0.01, "short")]
)
def test_a_team_of_six_loses_as_few_as_brute_force_finds(rule, limit, status, seed, carry_over):
    volume = np.random.default_rng(seed).uniform(2, 11, 6)
    model = {"carry_over": carry_over, "at_shift_end": "finish"}
    result = plan(queueing(volume, {"day": {"max_abandon": limit}}, SHIFT | {rule: 6}, model=model))
    best = min(lost @ volume for lost in losses_of_every_team(volume, 6, carry_over)) / volume.sum()
    assert (result.cost, result.status == "short") == (180, status == "short")
    assert result.measures.p_abandon == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("carry_over", [True, False])
def test_better_service_overall_never_costs_an_interval_its_target(carry_over):
    volume, model = np.array([1, 2, 16, 18, 3, 1.5]), {"carry_over": carry_over}
    model["at_shift_end"], targets = "finish", {"interval": {"max_abandon": 0.25}}
    result = plan(queueing(volume, targets, SHIFT | {"min_per_day": 8}, model=model))
    teams = [lost for lost in losses_of_every_team(volume, 8, carry_over) if lost.max() <= 0.25]
    assert (result.cost, result.reasons) == (240, ())
    assert result.measures.p_abandon == pytest.approx(min(teams @ volume) / volume.sum())


def test_wages_beyond_those_of_the_cheapest_plan_are_spent_where_they_help_most():
    volume, model = np.array([3, 9, 4, 2, 8, 6.0]), {"at_shift_end": "finish"}
    cheapest = plan(queueing(volume, {"day": {"max_abandon": 0.45}}, SHIFT, model=model))
    better = best_service(
        cheapest._schedule, 215, SearchContext(SearchParams(), TimeBudget(np.inf))
    )
    queue = StagedQueue(volume / 1800, 1 / 600, better.servers, (QueueStage(np.inf, 1 / 480),))
    best = min(lost @ volume for lost in losses_of_every_team(volume, 7, True))
    assert cheapest.wages < better.wages == 210
    assert CarryOver(queue, 1800, "finish").p_abandon @ volume == pytest.approx(best)


def test_a_simulated_team_is_placed_where_the_customers_are():
    queue = {"service_time": "10min", "patience": "8min", "service_cv": 0.5}
    shift = SHIFT | {"min_per_day": 7}
    result = plan(
        queueing([2, 2, 2, 12, 12, 12], {"day": {"max_abandon": 0.5}}, shift, queue=queue)
    )
    assert result.cost == 210
    assert result.intervals["servers"][3:].min() >= 4


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize(
    ("shape", "tables", "queue"),
    [
        ("peak", {"staff": {"max_hours_per_week": 72}}, {"patience": "8min"}),
        ("two peaks", {"staff": {"max_shifts_per_week": 36}}, {}),
        ("falling", {"costs": {"budget": 720}}, {"patience": "8min"}),
        ("peak", {"staff": {"max_on_shift": 6}}, {"patience": "8min"}),
    ],
)
def test_a_short_plan_beats_level_staffing_of_the_same_hours(shape, tables, queue, carry_over):
    scenario = queueing(
        SHAPES[shape],
        {"day": {"service_level": 0.8, "within": "30s"}},
        {"length": "2h", "wage": 10},
        every="1h",
        queue={"service_time": "10min", **queue},
        model={"carry_over": carry_over},
        **tables,
    )
    result = plan(scenario)
    level = check(scenario, frame(on_duty=[result.paid_hours // 12] * 12))
    assert result.status == "short"
    assert 60 <= result.paid_hours <= 72
    assert result.measures.service_level > level.measures.service_level
