import itertools

import numpy as np
import pandas as pd
import pytest

from queueplan import Queue, Scenario, Targets, plan, staff
from support import DATA
from support.scenarios import frame, needing

STEADY = {"carry_over": False}


def test_union_airways_costs_what_the_textbook_says():
    result = plan(DATA / "union_airways.toml")
    assert (result.status, result.cost, result.bound) == ("optimal", 30610, 30610)


@pytest.mark.parametrize("seed", range(15))
def test_the_plan_is_as_cheap_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    required, costs = rng.integers(0, 4, 5), rng.integers(5, 30, 2).tolist()
    result = plan(
        needing(required, {"length": "2h", "cost": costs[0]}, {"length": "3h", "cost": costs[1]})
    )
    shifts = [(size, start) for size in (2, 3) for start in range(6 - size)]
    cover = np.array([[start <= t < start + size for t in range(5)] for size, start in shifts])
    counts = np.array(list(itertools.product(range(4), repeat=len(shifts))))
    enough = (counts @ cover >= required).all(axis=1)
    assert result.cost == (counts[enough] @ [costs[size - 2] for size, _ in shifts]).min()
    assert (result.intervals["on_duty"] >= required).all()


def test_a_night_shift_covers_the_next_morning_and_the_last_night_the_first():
    required = [2, 0, 0, 1, 1, 0, 0, 2]
    shift = {"length": "12h", "wage": 1, "starts": "18:00"}
    result = plan(needing(required, shift, start="2027-01-25", every="6h", repeat=True))
    assert result.intervals["on_duty"].tolist() == required
    assert result.shifts[["start", "end", "people"]].values.tolist() == [
        ["2027-01-25 18:00", "2027-01-26 06:00", 1],
        ["2027-01-26 18:00", "2027-01-27 06:00", 2],
    ]


def test_shrinkage_and_minimum_staff_raise_the_people_on_duty():
    tables = {"staff": {"shrinkage": "30%", "min_servers": 7}}
    table = plan(needing([21, 0], {"length": "1h", "wage": 1}, **tables)).intervals
    assert table[["required", "on_duty", "servers"]].values.tolist() == [[21, 30, 21], [7, 10, 7]]


def test_hours_leave_out_volume_with_a_warning_and_shifts_stay_inside():
    hours = {"default": "09:00-11:00, 22:00-02:00", "tue": "closed"}
    result = plan(needing([1] * 48, {"length": "2h", "wage": 1}, start="2027-01-25", hours=hours))
    assert result.shifts["start"].str[-8:].tolist() == [
        "25 00:00",
        "25 09:00",
        "25 22:00",
        "26 00:00",
    ]
    assert "outside [hours]" in result.warnings[0]


def test_a_day_without_rows_is_closed():
    days = pd.concat([frame(f"2027-01-{day} 08:00", required=[1, 1]) for day in (25, 27)])
    scenario = Scenario(
        forecast={"file": days, "required_column": "required"},
        hours={"default": "08:00-10:00"},
        staff={"min_servers": 1},
        shift=[{"length": "2h", "wage": 1}],
    )
    assert plan(scenario).days["day"].tolist() == ["2027-01-25", "2027-01-27"]


def test_a_shift_through_a_clock_change_lasts_its_real_length():
    times = pd.date_range("2027-10-30 22:00", periods=9, freq="1h", tz="Europe/Berlin")
    forecast = {"file": pd.DataFrame({"start": times, "required": 1}), "timezone": "Europe/Berlin"}
    scenario = Scenario(
        forecast={**forecast, "required_column": "required"}, shift=[{"length": "9h", "wage": 1}]
    )
    assert plan(scenario).shifts[["start", "end", "cost"]].values.tolist() == [
        ["2027-10-30 22:00+02:00", "2027-10-31 06:00+01:00", 9]
    ]


def test_regrouping_weights_service_times_by_volume():
    forecast = frame(every="30min", volume=[90, 10, 0, 0], service_time=[100, 600, 0, 0])
    targets = Targets(service_level="80%", within="20s")
    result = plan(
        Scenario(
            forecast={"file": forecast, "interval": "1h"},
            targets=targets,
            model=STEADY,
            shift=[{"length": "1h", "wage": 10}],
        )
    )
    needed = staff(Queue(arrival_rate="100/h", service_time="150s"), targets)
    assert result.intervals["required"].tolist() == [needed.servers, 0]
    assert result.measures.service_level == pytest.approx(needed.measures.service_level)


def test_no_volume_needs_nobody():
    result = plan(
        Scenario(
            forecast=frame(volume=[0, 0]),
            queue=Queue(service_time="3min"),
            targets=Targets(max_queueing="20%"),
            model=STEADY,
            shift=[{"length": "1h", "wage": 10}],
        )
    )
    assert (result.status, result.cost, len(result.shifts)) == ("optimal", 0, 0)
