"""Checks and plans of queues that have no exact method."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from queueplan import InputError, check, frontier, plan, seats
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.assessment import TargetScore
from queueplan.planning.sampling import Sampling
from queueplan.planning.seating import SeatSearch
from queueplan.reports.text.plan import check_summary, plan_summary
from queueplan.service.measures import Measure
from queueplan.service.targets import Target
from support.scenarios import frame, needing, queueing
from support.simulator import simulate

LINES = (Path(__file__).parents[1] / "data" / "simulated.jsonl").read_text().splitlines()
CASES = {case["case"]: case for case in map(json.loads, LINES)}
REGULAR = {"service_time": "10min", "patience": "8min", "service_cv": "10%"}
SHIFT = {"length": "1h", "wage": 20}
OVERALL = {"overall": {"max_abandon": "10%"}}


def staff(on_duty):
    return frame(every="30min", on_duty=on_duty)


def reference_check(case, servers):
    scenario = queueing(
        case["volume"],
        {"overall": {"max_abandon": "10%", "within": case["within"]}},
        queue=case["queue"],
        model={"at_shift_end": case["at_shift_end"], "simulate": True},
    )
    return check(scenario, staff(servers))


@pytest.mark.parametrize("name", CASES)
def test_a_check_agrees_with_an_independent_simulation(name):
    case = CASES[name]
    result = reference_check(case, case["servers"])
    assert result.method == "simulation"
    for key, expected in case["measures"].items():
        error = math.hypot(case["standard_errors"][key], result.standard_errors[key] or 0)
        assert result.measures[key] == pytest.approx(expected, abs=4 * error)
    assert result.standard_errors.p_abandon < 0.002
    assert result.meets_targets == (case["measures"]["p_abandon"] <= 0.1) or result.warnings


def test_regular_meals_need_23_tables():
    case = CASES["rush, regular meals"]
    verdicts = [reference_check(case, [tables] * 21).meets_targets for tables in (20, 22, 23)]
    assert verdicts == [False, False, True]


@pytest.mark.parametrize(
    ("settings", "behaviour"),
    [
        ({"service_cv": "10%"}, {"service_cv": 0.1}),
        ({"redial": "70%", "redial_after": "5min"}, {"redial": 0.7, "redial_after": 5}),
    ],
)
def test_a_plan_meets_its_target_in_the_tests_own_simulator_with_little_to_spare(
    settings, behaviour
):
    volume, queue = np.array([12, 30, 15]), {"service_time": "10min", "patience": "8min"}
    result = plan(queueing(volume, OVERALL, queue=queue | settings))
    assert (result.status, result.method) == ("feasible", "simulation")
    servers = result.intervals["servers"].tolist()
    truth = simulate(
        volume / 30, 1 / 10, servers, [(math.inf, 1 / 8)], 30, "hand-over", 1, 1500, 1, **behaviour
    )
    assert 0.075 < np.average(truth["p_abandon"], weights=truth["attempt_rate"]) < 0.1


def test_a_plan_in_steady_state_holds_on_other_random_numbers():
    def scenario(seed):
        model = {"carry_over": False, "seed": seed}
        return queueing([12, 30], {"interval": {"max_abandon": "5%"}}, queue=REGULAR, model=model)

    result = plan(scenario(0))
    servers = result.intervals["servers"]
    again, fewer = (check(scenario(7), staff(servers - less)) for less in (0, 1))
    assert again.meets_targets
    assert again.measures.p_abandon != result.measures.p_abandon
    assert fewer.intervals["p_abandon"].min() > 0.045  # so only the margin is to spare


@pytest.mark.parametrize(
    ("error", "model"),
    [
        ({"volume_sd": "15%"}, {"at_shift_end": "finish"}),
        ({"volume_sd": "15%", "confidence": "90%"}, {"carry_over": False}),
    ],
)
def test_a_second_opinion_agrees_with_the_exact_answer(error, model):
    exact, simulated = (
        check(
            queueing([12, 30, 15], OVERALL, error=error, model={**model, "simulate": asked}),
            staff([5, 9.5, 6]),
        )
        for asked in (False, True)
    )
    assert (exact.method, exact.standard_errors, exact.exact) == ("exact", None, None)
    assert simulated.exact == exact.measures
    for name in ("p_abandon", "wait_served", "queue_length", "occupancy"):
        tolerance = 4 * simulated.standard_errors[name]
        assert simulated.measures[name] == pytest.approx(exact.measures[name], abs=tolerance)
    assert any("The simulation agrees" in note for note in check_summary(simulated).notes)


def test_quick_redials_are_planned_for_when_they_are_simulated_in_steady_state():
    queue = {"service_time": "10min", "patience": "2min", "redial": "80%", "redial_after": "20s"}
    exact, simulated = (
        plan(queueing([24, 24], OVERALL, queue=queue, model={"carry_over": False, "simulate": on}))
        for on in (False, True)
    )
    assert simulated.status == "feasible"
    assert simulated.cost > exact.cost
    assert any("is the better guide" in note for note in plan_summary(simulated).notes)


@pytest.mark.parametrize(("cv", "limit"), [(0.1, 0.05), (2, 0.02)])
def test_stepping_from_the_stand_in_finds_the_seats_of_the_whole_grid(cv, limit):
    scenario = queueing(
        [20, 20],
        {"overall": {"max_standing": limit}},
        queue={**REGULAR, "service_cv": cv, "seats": 1},
        model={"carry_over": False},
    )
    problem = load_problem(scenario).problem.with_demand(sampling=Sampling(margin=0).brief())
    stepped, grid = (SeatSearch(problem, np.array([7, 7])) for _ in range(2))
    assert stepped.fewest() == grid.feasible()[0][0] > 0
    assert len(stepped.assessments) < len(grid.assessments) / 2


def test_the_need_of_a_simulated_queue_meets_the_targets_on_other_random_numbers():
    def scenario(seed):
        targets = {"interval": {"max_abandon": "5%"}}
        return queueing([12, 30], targets, queue=REGULAR, model={"seed": seed})

    need = check(scenario(1), staff([5, 9])).intervals["need"].tolist()
    assert check(scenario(2), staff(need)).meets_targets
    assert not check(scenario(2), staff([each - 1 for each in need])).meets_targets


def test_a_seed_without_a_simulation_gets_a_warning():
    result = check(queueing([12, 30], OVERALL, model={"seed": 4}), staff([5, 9]))
    assert any("has no effect" in text for text in result.warnings)


def test_a_limit_at_the_true_value_is_too_close_to_call():
    lost = check(queueing([12, 30], OVERALL), staff([5, 9])).measures.p_abandon
    targets = {"overall": {"max_abandon": lost}}
    result = check(queueing([12, 30], targets, model={"simulate": True}), staff([5, 9]))
    assert result.meets_targets
    assert result.targets[0].too_close == 1
    assert any("too close to call" in text for text in json.loads(result.to_json())["warnings"])
    assert "too close" in check_summary(result).decision
    assert "too close to call" in result.to_html()


def test_noise_alone_seldom_fails_hundreds_of_intervals_that_are_just_met():
    target, dice = Target(Measure("p_abandon"), 0.08), np.random.default_rng(1)
    margin = Sampling().margin_for(300)

    def holds(truth):
        return TargetScore("interval", target, dice.normal(truth, 0.001, 300), 0.001, margin).met

    assert np.mean([holds(0.08).all() for _ in range(200)]) > 0.95
    assert not holds(0.088).any()


def test_observed_counts_lose_fewer_than_the_same_rates():
    rates, counts = (
        check(queueing([12, 30, 15], OVERALL, error={"observed": replay}), staff([5, 11, 7]))
        for replay in (False, True)
    )
    assert counts.method == "simulation"
    assert counts.measures.p_abandon < 0.85 * rates.measures.p_abandon
    assert counts.sensitivity["p_abandon"].is_monotonic_increasing


def test_seats_and_a_frontier_are_simulated_too():
    scenario = queueing([12, 20], {"overall": {"max_standing": "5%"}}, queue=REGULAR)
    seating = seats(scenario=scenario, schedule=staff([5, 7]))
    standing = seating.by_seats.set_index("seats")["p_standing"]
    assert seating.method == "simulation"
    assert standing[seating.seats] <= 0.05 < standing[seating.seats - 1]
    assert seating.worst_time_full > seating.time_full > 0
    steps = frontier(
        queueing([9, 9], OVERALL, queue=REGULAR), "overall.max_abandon=2%..20%", steps=2
    )
    assert steps.method == "simulation"
    assert (steps.frontier["achieved"] < steps.frontier["target"]).all()


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (queueing([6e6, 6e6], OVERALL, queue=REGULAR), "past the limit of 200 million.*service_cv"),
        (
            queueing([5, 5], OVERALL, error={"observed": True}, model={"carry_over": False}),
            "observed.*carry_over",
        ),
        (
            needing([1, 1], SHIFT, every="30min", model={"simulate": True}),
            "simulate.*required_column",
        ),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(scenario, cause):
    with pytest.raises(InputError, match=cause):
        check(scenario, staff([5, 5]))


def test_actuals_are_refused_with_redials():
    queue = {"service_time": "10min", "patience": "8min", "redial": "50%"}
    with pytest.raises(InputError, match="already include redials"):
        check(queueing([5, 5], OVERALL, queue=queue), staff([5, 5]), actuals=frame(offered=[5, 5]))
