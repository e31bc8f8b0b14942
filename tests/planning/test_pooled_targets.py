"""Targets for days, with and without carry-over, against brute force and simulation."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from queueplan import InfeasibleError, check, plan
from queueplan.models import CarryOver, QueueStage, StagedQueue
from queueplan.planning.shift_set import ShiftSet
from support.plain import solve_plainly
from support.scenarios import frame, queueing
from support.shift_list import counts
from support.simulator import simulate

STEADY = {"carry_over": False}
STAGES = [(2, 1 / 480), (math.inf, 1 / 120)]
QUEUE = {
    "service_time": "10min",
    "stages": [{"places": 2, "patience": "8min"}, {"patience": "2min"}],
}
LIMITS = {
    "p_abandon": ("max_abandon", 0.1),
    "p_queue": ("max_queueing", 0.3),
    "p_standing": ("max_standing", 0.04),
    "queue_length": ("max_mean_queue", 0.2),
    "service_level": ("service_level", 0.8),
    "wait_served": ("max_mean_wait", 40),
    "occupancy": ("max_occupancy", 0.55),
}


def day_targets(measure):
    key, limit = LIMITS[measure]
    return {key: f"{limit}s" if measure == "wait_served" else limit, "within": "60s"}


def fewest_in_all(meets, intervals, most=7):
    choices = sorted(itertools.product(range(1, most + 1), repeat=intervals), key=sum)
    return sum(next(filter(meets, choices)))


@pytest.mark.parametrize("measure", LIMITS)
def test_in_steady_state_a_target_for_the_day_costs_what_brute_force_finds(measure):
    volume = np.random.default_rng(len(measure)).uniform(1, 11, 4)
    solved = {
        (row, count): solve_plainly(volume[row] / 1800, 1 / 600, count, STAGES, 60)
        for row in range(4)
        for count in range(1, 8)
    }

    def meets(servers):
        each = [solved[pair] for pair in enumerate(servers)]
        weights = {
            "queue_length": None,
            "occupancy": servers,
            "wait_served": volume * [1 - one["p_abandon"] for one in each],
        }.get(measure, volume)
        value = np.average([one[measure] for one in each], weights=weights)
        return (value >= LIMITS[measure][1]) == (measure == "service_level")

    result = plan(queueing(volume, {"day": day_targets(measure)}, queue=QUEUE, model=STEADY))
    assert (result.status, result.cost) == ("optimal", 10 * fewest_in_all(meets, 4))
    assert meets(result.intervals["servers"].tolist())


@pytest.mark.parametrize("rule", ["hand-over", "finish"])
@pytest.mark.parametrize("scope", ["interval", "day"])
@pytest.mark.parametrize("seed", range(2))
def test_with_carry_over_a_tiny_day_costs_what_brute_force_finds(rule, scope, seed):
    volume = np.random.default_rng(seed).uniform(1, 11, 3)
    stages = tuple(QueueStage(*stage) for stage in STAGES)

    def meets(servers):
        queue = StagedQueue(volume / 1800, 1 / 600, np.array(servers), stages)
        lost = CarryOver(queue, 1800, rule).p_abandon
        return (np.average(lost, weights=volume) if scope == "day" else lost.max()) <= 0.1

    targets, model = {scope: {"max_abandon": 0.1}}, {"at_shift_end": rule}
    result = plan(queueing(volume, targets, queue=QUEUE, model=model))
    assert (result.status, result.bound) == ("optimal", result.cost)
    assert result.cost == 10 * fewest_in_all(meets, 3)


def test_the_service_reported_is_what_a_simulation_of_the_written_shifts_gives():
    volume = [4, 9, 14, 15, 8, 5, 9, 3]
    shift = {"length": "3h", "wage": 20, "breaks": [{"length": "30min", "earliest": "1h"}]}
    targets = {"day": {"max_abandon": 0.1, "service_level": 0.7, "within": "60s"}}
    result = plan(queueing(volume, targets, shift, queue=QUEUE, staff={"shrinkage": "10%"}))
    servers = [int(people * 9 // 10) for people in counts(result)[1]]
    rates = [each / 1800 for each in volume]
    simulated = simulate(rates, 1 / 600, servers, STAGES, 1800, "hand-over", 60, 2500, seed=1)
    for name in ("p_renege", "service_level"):
        assert result.intervals[name].tolist() == pytest.approx(simulated[name], abs=0.02)
    assert result.status == "optimal"
    assert result.after_closing.minutes * 60 == pytest.approx(simulated["after_closing"][0], 0.06)
    assert result.after_closing.cost == pytest.approx(20 * result.after_closing.server_hours)


def test_nobody_can_be_taken_out_of_a_plan_with_carry_over():
    targets = {"day": {"max_abandon": 0.05}, "interval": {"max_abandon": 0.15}}
    shifts = [{"name": name, "length": name, "wage": 20} for name in ("1h", "2h30min")]
    scenario = queueing([12, 30, 41, 38, 22, 25, 16, 7], targets, *shifts)
    written = plan(scenario).shifts
    assert check(scenario, written).meets_targets
    for row in written.index:
        fewer = written.assign(people=written["people"] - (written.index == row))
        assert not check(scenario, fewer).meets_targets


@pytest.mark.parametrize("size", [1, 8])
def test_the_search_for_large_programmes_does_about_as_well_as_the_other(size, monkeypatch):
    targets = {"day": {"max_abandon": 0.05}, "interval": {"max_abandon": 0.15}}
    shift = {"length": ["2h", "3h"], "wage": 20, "breaks": [{"length": "30min"}]}
    scenario = queueing(size * np.array([6, 15, 20, 19, 11, 12, 8, 14, 9, 4]), targets, shift)
    usual = plan(scenario)
    monkeypatch.setattr(ShiftSet, "is_large", True)
    result = plan(scenario)
    assert check(scenario, result.shifts).meets_targets
    assert result.cost <= 1.01 * usual.cost


def test_an_overall_target_lets_one_day_make_up_for_another():
    days = frame(every="1h", volume=[60] * 4 + [0] * 20 + [3] * 4).query("volume > 0")
    base = replace(queueing([1, 1], {}, every="1h", model=STEADY), forecast=days)
    daily, overall = (
        plan(replace(base, targets={scope: {"max_abandon": 0.05}})) for scope in ("day", "overall")
    )
    assert overall.cost < daily.cost
    assert overall.measures.p_abandon <= 0.05 < overall.days["p_abandon"].max()
    assert daily.days["p_abandon"].max() <= 0.05


def test_a_quiet_hour_keeps_a_server_and_is_shown_as_the_worst():
    result = plan(queueing([300, 2, 300], {"day": {"max_abandon": 0.05}}, model=STEADY))
    assert result.intervals["servers"][1] >= 1
    worst = result.intervals.loc[result.intervals["p_abandon"].idxmax()]
    assert (result.worst_interval.start, result.worst_interval.value) == (
        worst["start"],
        worst["p_abandon"],
    )


def test_each_threshold_of_the_service_level_has_its_own_column():
    targets = {
        "interval": {"service_level": 0.6, "within": "20s"},
        "day": {"service_level": 0.95, "within": "5min"},
    }
    result = plan(queueing([10, 20], targets, model=STEADY))
    assert result.measures.service_level == result.days["service_level"][0]
    assert result.days["service_level"][0] < 0.95 <= result.days["service_level_300s"][0]


@pytest.mark.parametrize("model", [{}, STEADY])
@pytest.mark.parametrize(
    ("tables", "blame"),
    [({"costs": {"budget": 100}}, "The budget is"), ({"staff": {"max_on_shift": 4}}, "is too low")],
)
def test_a_day_that_the_rules_cannot_meet_is_short_and_says_why(model, tables, blame):
    result = plan(queueing([15, 25, 15], {"day": {"max_abandon": 0.03}}, model=model, **tables))
    assert (result.status, result.days["meets_targets"].tolist()) == ("short", [False])
    assert result.targets[0].achieved > 0.03
    assert result.shortfall_hours > 0
    assert blame in result.reasons[0]


def test_with_no_time_to_search_a_plan_is_still_mended_until_it_holds():
    # Its steady-state staff miss: the queue of the rush meets the few who stay on.
    scenario = queueing(
        [80, 2, 2], {"interval": {"max_abandon": 0.03}}, solver={"time_limit": "0s"}
    )
    result = plan(scenario)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    steady = frame(every="30min", on_duty=result.intervals["required"])
    assert not check(scenario, steady).meets_targets


def test_no_plan_loses_nobody():
    with pytest.raises(InfeasibleError, match="customers arrive at random"):
        plan(queueing([5, 5], {"day": {"max_abandon": 0}}))
