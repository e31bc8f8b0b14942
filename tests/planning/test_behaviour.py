"""Plans and checks with balking, chat, redials and a contract's own service level."""

import itertools

import numpy as np
import pytest

from queueplan import Queue, check, evaluate, plan, seats
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.assessment import assess
from queueplan.planning.baseline import erlang_c_baseline
from queueplan.reports.text.plan import check_summary
from support.scenarios import frame, queueing

QUEUE = {"service_time": "10min", "patience": "8min"}
STEADY = {"carry_over": False}
LEVEL = {"service_level": "80%", "within": "2min"}
LOST = {"max_abandon": "8%"}


def staff(on_duty):
    return frame(every="30min", on_duty=on_duty)


@pytest.mark.parametrize(
    ("queue", "target", "carry_over"),
    [
        ({"balk": "30%"}, LOST, False),
        ({"redial": "70%"}, LOST, False),
        ({"concurrency": 1.5}, LOST, False),
        ({"concurrency": 1.5}, LOST, True),
        ({"balk": "20%"}, {**LOST, "short_abandon": "30s"}, False),
        ({}, {**LEVEL, "service_level_of": "answered"}, False),
        ({"balk": "20%"}, {**LEVEL, "service_level_of": "removed"}, True),
    ],
)
def test_a_plan_costs_what_brute_force_finds(queue, target, carry_over):
    model = {"carry_over": carry_over}
    scenario = queueing([5, 14], {"day": target}, queue=QUEUE | queue, model=model)
    problem = load_problem(scenario).problem
    staffings = map(np.array, sorted(itertools.product(range(1, 10), repeat=2), key=sum))
    measures = problem.demand.headline_measures
    fewest = next(each for each in staffings if assess(problem, each, 0 * each, measures).holds)
    result = plan(scenario)
    assert result.status != "short"
    assert result.cost == 10 * fewest.sum()


def test_a_chat_server_is_so_many_places_and_more_staff_are_never_worse():
    def checked(on_duty, **more):
        scenario = queueing([20] * len(on_duty), {"day": LOST}, queue=QUEUE | more, model=STEADY)
        return check(scenario, staff(on_duty)).intervals["p_abandon"]

    assert checked([4, 5], concurrency=1.5).tolist() == pytest.approx(checked([6, 7]).tolist())
    assert checked([4, 4.5, 4.99, 5, 5.01, 5.6, 6], concurrency=1.5).is_monotonic_decreasing


def test_only_those_who_do_not_redial_are_priced_as_lost():
    queue = QUEUE | {"redial": "60%"}
    scenario = queueing([20, 20], {}, queue=queue, model=STEADY, costs={"abandon": 1})
    result = check(scenario, staff([5, 5]))
    served = 2 * result.measures.occupancy * 5 * 30 / 10
    assert result.losses == pytest.approx(40 - served)


def test_the_erlang_c_baseline_knows_the_concurrency():
    def servers(**more):
        scenario = queueing([30, 30], {"interval": LEVEL}, queue=QUEUE | more)
        return erlang_c_baseline(load_problem(scenario).problem, 30).schedule.servers

    assert servers(concurrency=2, balk="20%").tolist() == np.ceil(servers() / 2).tolist()


def test_a_report_says_which_service_level_it_used():
    targets = {"day": {**LEVEL, "service_level_of": "answered", "percentile": "90%"}}
    result = check(queueing([5, 14], targets), staff([3, 6]))
    assert any("out of those answered" in note for note in check_summary(result).notes)
    by_interval = result.intervals["wait_percentile"]
    assert by_interval.min() < result.measures.wait_percentile < by_interval.max()


def test_the_room_is_full_for_as_long_as_arrivals_find_it_so():
    scenario = queueing([5, 14], {"interval": {"max_standing": "5%"}}, model=STEADY)
    result = seats(scenario=scenario, schedule=staff([3, 5]))
    queues = (
        Queue(arrival_rate=rate, servers=servers, seats=result.seats, **QUEUE)
        for rate, servers in (("10/h", 3), ("28/h", 5))
    )
    standing = [evaluate(queue).measures.p_standing for queue in queues]
    assert result.time_full == pytest.approx(np.mean(standing))
    assert result.worst_time_full == pytest.approx(max(standing))
