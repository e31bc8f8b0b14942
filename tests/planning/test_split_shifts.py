"""Shifts that spend a closed time on a break."""

import numpy as np
import pytest

from queueplan import InputError, check, plan
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.rule_check import broken_rules
from queueplan.planning.schedule import Schedule
from queueplan.planning.shifts import candidates
from support import shift_list
from support.scenarios import needing, queueing

HOURS = {"default": "08:00-11:00, 13:00-17:00"}
NEED = [1, 1, 1, 0, 0, 1, 1, 1, 1]


def split(*breaks, **keys):
    return {"name": "split", "length": "9h", "wage": 10, "breaks": list(breaks)} | keys


@pytest.mark.parametrize(("paid", "cost"), [(False, 70), (True, 90)])
def test_a_break_takes_up_the_closed_time_and_is_paid_as_it_says(paid, cost):
    scenario = needing(NEED, split({"length": "2h", "paid": paid}), hours=HOURS)
    result = plan(scenario)
    assert (result.status, result.cost) == ("optimal", cost)
    assert result.shifts["breaks"].tolist() == ["11:00-13:00"]
    again = check(scenario, result.shifts)
    assert (again.meets_targets, again.cost, again.warnings) == (True, cost, ())


def test_a_break_longer_than_the_closed_time_is_staggered_around_it():
    result = plan(needing(NEED, split({"length": "3h", "paid": False}), hours=HOURS))
    assert (result.cost, sorted(result.shifts["breaks"])) == (120, ["10:00-13:00", "11:00-14:00"])


def test_a_break_that_is_too_short_is_refused_with_the_cure():
    with pytest.raises(InputError, match="needs a break that can span the whole closed time"):
        plan(needing(NEED, split({"length": "1h"}), hours=HOURS))


def test_a_split_shift_may_join_two_days():
    shift = split({"length": "2h", "paid": False}, length="6h")
    hours = {"default": "01:00-03:00, 21:00-23:00"}
    need = [0] * 21 + [2, 2, 0, 0, 2, 2] + [0] * 21
    assert plan(needing(need, shift, start="2027-01-25", hours=hours)).cost == 80


def test_the_programme_and_the_shift_list_agree_on_every_candidate():
    breaks = [{"length": "1h"}, {"length": "3h", "paid": False}, {"length": "1h"}]
    problem = load_problem(needing(NEED, split(*breaks), hours=HOURS)).problem
    (shift,) = candidates(problem)
    for end in (0, -1):
        starts = tuple(window.starts[end] for window in shift.windows)
        assignment = shift.assignment(problem.horizon, starts, 1)
        schedule = Schedule(problem, [assignment])
        assert shift.break_starts(problem.horizon, assignment) == starts
        assert (broken_rules(schedule), schedule.on_duty.sum(), schedule.wages) == (set(), 4, 60)


def test_split_and_plain_shifts_are_mixed_under_carry_over():
    volume = np.repeat([6, 9, 6, 0, 0, 5, 12, 12, 5], 2)
    breaks = [{"length": "2h", "paid": False}, {"length": "30min"}]
    plain = {"name": "plain", "length": ["3h", "4h"], "wage": 16}
    targets = {"day": {"max_abandon": "5%"}}
    both, only = (
        plan(queueing(volume, targets, *shifts, hours=HOURS))
        for shifts in ([split(*breaks), plain], [plain])
    )
    assert both.status == "optimal"
    assert both.cost < only.cost
    assert shift_list.counts(both)[1].tolist() == both.intervals["on_duty"].tolist()
