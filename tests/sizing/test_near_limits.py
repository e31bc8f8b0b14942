"""The searches where the usual order of things fails: at capacity, and with falling balking."""

import math

import numpy as np
import pandas as pd
import pytest

from queueplan import Queue, Stage, Targets, evaluate, max_load, seats, staff, tradeoff
from queueplan.models import SteadyState
from queueplan.service.measures import Measure
from queueplan.service.performance import Performance
from support.cli import answer, refusal, run
from support.plain import solve_plainly, staged

CALLS = "--arrival-rate 100/h --service-time 6min"
REGULAR = {"service_time": "6min", "service_cv": "50%"}


@pytest.mark.parametrize("rate", [9.99, 10, 10.01])
@pytest.mark.parametrize(
    ("name", "sign", "limit", "definition"),
    [
        ("service_level", -1, 0.02, {"within": 0.1, "service_level_of": "answered"}),
        ("service_level", -1, 0.02, {"within": 0.1, "service_level_of": "removed"}),
        ("p_abandon_counted", 1, 0.004, {"short_abandon": 0.05}),
    ],
)
def test_patient_seats_at_capacity_match_brute_force(rate, name, sign, limit, definition):
    queue = {"arrival_rate": rate, "service_rate": 1, "servers": 10, "theta2": 3}
    target = {"service_level" if sign < 0 else "max_abandon": limit}
    found = seats(Queue(**queue), Targets(**target, **definition))
    counts = np.arange(1000)
    values = getattr(evaluate(Queue(**queue, seats=counts), **definition).measures, name)
    passing = counts[sign * (values - limit) <= 0]
    assert 100 < len(passing) < 900
    assert found.feasible == ((passing[0], None if sign > 0 else passing[-1]),)


def test_staff_finds_the_fewest_where_one_more_server_loses_more():
    stages = [(3, 0.06, 0.85), (math.inf, 0.04, 0.04)]
    lost = {s: solve_plainly(19, 1, s, stages)["p_abandon"] for s in range(12, 25)}
    assert lost[17] > lost[16]
    limit = (lost[16] + lost[17]) / 2
    given = [Stage(places, theta=theta, balk=balk) for places, theta, balk in stages]
    found = staff(Queue(arrival_rate=19, service_rate=1, stages=given), Targets(max_abandon=limit))
    assert found.servers == min(s for s in lost if lost[s] <= limit)
    assert any("Fewer balk" in warning for warning in found.warnings)


def test_max_load_stops_at_a_dip_from_which_the_service_level_recovers():
    queue = Queue(service_rate=1, servers=10, seats=9, theta1=0.07, theta2=21)
    targets = Targets(service_level=0.9, within=0.97, service_level_of="removed")

    def level(rate):
        plain = solve_plainly(rate, 1, 10, [(9, 0.07), (math.inf, 21)], within=0.97)
        return plain["service_level"] + plain["p_renege_within"]

    highest = max_load(queue, targets).arrival_rate
    assert level(highest) == pytest.approx(0.9)
    assert min(map(level, np.linspace(1, 0.999 * highest, 10))) > 0.9 > level(1.01 * highest)
    assert level(100) > 0.9


def test_simulated_searches_pass_a_load_just_below_capacity():
    queue, targets = Queue(arrival_rate="99.95/h", **REGULAR), Targets(max_mean_wait="5min")
    assert staff(queue, targets).servers == 11
    assert tradeoff(queue, server_cost="20/h", wait_cost="0.1/h").servers == 11
    starts = ["2025-03-03 09:00", "2025-03-03 10:00"]
    forecast = pd.DataFrame({"start": starts, "volume": [99.95, 100]})
    table = staff(Queue(**REGULAR), targets, forecast=forecast).intervals
    assert table["required"].tolist() == [11, 11]


def test_simulating_a_load_just_below_capacity_is_refused():
    command = "evaluate --arrival-rate 99.95/h --service-time 6min --servers 10 --simulate"
    assert "just below capacity" in refusal(command)


def test_diverging_redials_leave_an_aggregate_finite():
    queue = staged(np.array([5.0, 12]), 1, 10, [(math.inf, 1)], redial=1)
    state, lost = SteadyState(queue), Measure("p_abandon")
    total = Performance.of(state, [lost]).aggregate(lost)
    assert total == pytest.approx(np.average(state.p_abandon, weights=[state.attempt_rate[0], 12]))


@pytest.mark.filterwarnings("error")
def test_the_service_level_with_no_threshold_is_the_share_served():
    stages = [(3, 0.5), (math.inf, 2)]
    served = 1 - solve_plainly(9, 1, 10, stages)["p_abandon"]
    assert SteadyState(staged(9, 1, 10, stages)).service_level(math.inf) == pytest.approx(served)


def test_balking_without_seats_is_pointed_out_unless_the_seats_are_asked_for():
    queue = f"{CALLS} --servers 10 --patience 3min --balk 10%"
    assert "no effect" in answer(f"evaluate {queue} --seats 0")["warnings"][0]
    assert not answer(f"seats {queue} --max-abandon 18%")["warnings"]


def test_every_range_of_patience_is_told_as_a_time():
    options = "--servers 11 --max-abandon 8% --short-abandon 10s --redial 30% --balk 5%"
    text = " ".join(run(f"patience {CALLS} {options}").stdout.split())
    assert "min or more, or 19.3 s or less." in text
