"""A schedule with fractions of people, such as 5.4 on duty."""

import numpy as np
import pytest

from queueplan.inputs.scenario.problem import load_problem
from queueplan.inputs.schedule import GivenSchedule
from queueplan.results.plan_builder import build_check
from support.scenarios import needing, queueing

TARGETS = {"day": {"max_abandon": "50%"}}
PATIENT = {"service_time": "10min"}
STEADY = {"carry_over": False}


def checked(scenario, on_duty):
    given = GivenSchedule(on_duty=np.array(on_duty), description="", warnings=())
    return build_check(load_problem(scenario), given)


@pytest.mark.parametrize("carry_over", [True, False])
def test_a_fraction_makes_the_whole_servers_faster(carry_over):
    def scenario(service_time):
        queue = {"service_time": service_time, "patience": "8min"}
        return queueing([12, 18, 9], TARGETS, queue=queue, model={"carry_over": carry_over})

    fraction, whole = checked(scenario("540s"), [5.4] * 3), checked(scenario("500s"), [5] * 3)
    assert vars(fraction.measures) == pytest.approx(vars(whole.measures))
    assert fraction.intervals["servers"].tolist() == [5.4] * 3
    if carry_over:
        hours = whole.after_closing.server_hours * 5.4 / 5
        assert fraction.after_closing.server_hours == pytest.approx(hours)


def test_occupancy_is_the_work_over_the_time_on_duty_also_below_one_person():
    targets = {"day": {"max_occupancy": "90%"}}
    result = checked(queueing([0.6, 9], targets, queue=PATIENT, model=STEADY), [0.4, 5.9])
    assert result.intervals["occupancy"].tolist() == pytest.approx([0.2 / 0.4, 3 / 5.9])
    assert result.measures.occupancy == pytest.approx(3.2 / 6.3)


def test_shrinkage_takes_a_fraction_between_its_whole_neighbours():
    scenario = queueing([3] * 5, TARGETS, staff={"shrinkage": "30%"})
    result = checked(scenario, [3, 3.5, 5, 5.4, 6 - 1e-12])
    assert result.intervals["servers"].tolist() == [2, 2, 3, 3.4, 4]


def test_whole_numbers_give_the_same_however_they_are_typed():
    scenario = queueing([12, 18, 9], TARGETS, staff={"shrinkage": "30%"})
    assert checked(scenario, [7.0, 9.0, 0.0]).intervals.equals(
        checked(scenario, [7, 9, 0]).intervals
    )


def test_a_given_need_is_compared_with_its_fraction():
    result = checked(needing([5.2, 5.6, 5, 6], {"length": "1h", "wage": 1}), [5.4] * 4)
    assert result.intervals["meets_targets"].tolist() == [True, False, True, False]
    assert result.intervals["required"].tolist() == [5.2, 5.6, 5, 6]
