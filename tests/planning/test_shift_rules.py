import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, Scenario, plan
from queueplan.planning.shift_set import ShiftSet
from support.plain import solve_plainly
from support.scenarios import frame, needing
from support.shift_list import counts, people

HOUR = pd.Timedelta(hours=1)


def tiny_case(seed):
    """Seven hours from 08:00: a short shift, and a long one whose two break windows overlap."""
    rng = np.random.default_rng(seed)

    def sometimes(key, *values):
        return {key: rng.choice(values).item()} if rng.random() < 0.3 else {}

    breaks = [
        {"length": "1h", "earliest": "1h", "latest": "3h"},
        {"length": "1h", "earliest": "2h", "latest": "4h", "paid": False},
    ]
    long = {"name": "long", "length": "6h", "wage": int(rng.integers(4, 9)), "breaks": breaks}
    short = {"name": "short", "length": "2h", "cost": int(rng.integers(18, 30))}
    long |= sometimes("min_per_day", 1)
    short |= sometimes("max_share", 0.5, 0.67) | sometimes("max_per_day", 1, 2)
    staff = sometimes("max_on_shift", 2, 3) | sometimes("max_hours_per_week", 9, 12)
    staff |= sometimes("max_shifts_per_week", 2, 3)
    costs = {"premiums": [{"hours": "11:30-20:00", "factor": 1.5}], **sometimes("budget", 70, 110)}
    return rng.integers(0, 3, 7), long, short, staff, costs


def every_plan(long, short, staff, costs):
    """People on duty and cost, for all plans of up to six people that keep the limits."""
    factor, options = np.array([1, 1, 1, 1.25, 1.5, 1.5, 1.5]), []
    for start, one, two in itertools.product(range(2), range(1, 4), range(2, 5)):
        if one < two:
            span = np.isin(np.arange(7), range(start, start + 6))
            duty = span & ~np.isin(np.arange(7), [start + one, start + two])
            pay = long["wage"] * (factor @ span - factor[start + two])
            options.append([*duty, *span, pay, 5, 1, 0])
    for start in range(6):
        span = np.isin(np.arange(7), [start, start + 1])
        options.append([*span, *span, short["cost"] * (factor @ span) / 2, 2, 0, 1])
    table = np.array([*options, [0] * 18], dtype=float)
    total = table[list(itertools.combinations_with_replacement(range(len(table)), 6)), :].sum(
        axis=1
    )
    pay, hours, longs, shorts = total[:, 14:].T
    kept = (longs >= long.get("min_per_day", 0)) & (shorts <= short.get("max_per_day", 9))
    kept &= shorts <= short.get("max_share", 1) * (longs + shorts)
    kept &= total[:, 7:14].max(axis=1) <= staff.get("max_on_shift", 9)
    kept &= hours <= staff.get("max_hours_per_week", 99)
    kept &= (longs + shorts <= staff.get("max_shifts_per_week", 9)) & (
        pay <= costs.get("budget", 999)
    )
    return total[kept, :7], pay[kept]


@pytest.mark.parametrize("seed", range(30))
def test_tiny_plans_agree_with_brute_force_and_their_lists_keep_every_rule(seed):
    required, long, short, staff, costs = tiny_case(seed)
    result = plan(needing(required, long, short, staff=staff, costs=costs))
    duty, pay = every_plan(long, short, staff, costs)
    missing = np.maximum(required - duty, 0)
    least = missing.sum(axis=1) == missing.sum(axis=1).min()
    unevenness = (missing**2 / np.maximum(required, 1)).sum(axis=1)
    best = least & np.isclose(unevenness, unevenness[least].min())
    assert result.status == ("short" if missing[best].any() else "optimal")
    assert result.shortfall_hours == missing.sum(axis=1).min()
    assert result.cost == pytest.approx(pay[best].min())
    assert bool(result.reasons) == (result.status == "short")

    on_shift, on_duty = counts(result)
    assert on_duty.tolist() == result.intervals["on_duty"].tolist()
    assert ((duty == on_duty).all(axis=1) & np.isclose(pay, result.shifts["cost"].sum())).any()
    assert on_shift.max() <= staff.get("max_on_shift", 9)
    for name, start, _, breaks in people(result):
        if name == "long":
            one, two = ((begins - start) / HOUR for begins, _ in breaks)
            assert 1 <= one < two <= 4


@pytest.mark.parametrize("large", [False, True])
def test_a_larger_plan_with_breaks_keeps_every_rule_and_is_the_same_each_time(large, monkeypatch):
    monkeypatch.setattr(ShiftSet, "is_large", large)
    hours = np.arange(56) / 4
    required = np.ceil(3 + 6 * np.sin(hours / 4.5) ** 2 + np.random.default_rng(0).random(56))
    breaks = [
        {"length": "15min", "earliest": "1h30min", "latest": "3h45min"},
        {"length": "30min", "earliest": "3h", "latest": "5h", "paid": False},
    ]
    scenario = needing(
        required,
        {"name": "full", "length": ["6h", "8h30min"], "wage": 20, "breaks": breaks},
        {"name": "part", "length": "3h", "wage": 19, "max_share": "25%", "latest_start": "15:00"},
        every="15min",
        staff={"max_on_shift": 12},
    )
    result = plan(scenario)
    on_shift, on_duty = counts(result)
    assert (on_duty >= required).all()
    assert on_shift.max() <= 12
    assert result.bound <= result.cost <= 1.03 * result.bound
    names = Counter(name for name, *_ in people(result))
    assert names["part"] <= names.total() / 4
    for name, start, _, taken in people(result):
        if name == "full":
            assert (
                start + 1.5 * HOUR <= taken[0][0] < taken[0][1] <= taken[1][0] <= start + 5 * HOUR
            )
        else:
            assert start.hour + start.minute / 60 <= 15
    assert plan(scenario).shifts.equals(result.shifts)


def test_weekdays_and_the_highest_premium_apply_by_the_part_of_a_shift_that_they_touch():
    premiums = [{"days": ["sat"], "factor": 1.5}, {"hours": "22:00-06:00", "factor": 1.25}]
    result = plan(
        needing(
            [1] * 8,
            {"name": "friday", "length": "8h", "wage": 10, "days": "Friday"},
            {"name": "weekend", "length": "8h", "wage": 1, "days": ["sat", "sun"]},
            start="2027-01-29 20:00",
            costs={"premiums": premiums},
        )
    )
    assert result.shifts[["shift", "cost"]].values.tolist() == [["friday", 20 + 25 + 60]]


def test_weekly_caps_hold_in_each_week_and_fte_counts_a_working_week():
    shifts = [{"length": "24h", "cost": 24}, {"length": "12h", "cost": 13}]
    capped = {"max_hours_per_week": "168h", "full_time_week": "42h"}
    result = plan(needing([1] * 28, *shifts, start="2027-01-27", every="12h", staff=capped))
    assert (result.status, result.fte) == ("optimal", 4)


@pytest.mark.parametrize("seed", range(8))
def test_priced_losses_give_the_least_total_although_their_curve_is_not_convex(seed):
    rng = np.random.default_rng(seed)
    volume, stages = rng.uniform(5, 11, 3), [(6, 0.1), (math.inf, 8)]
    wage, abandon, wait = 10, rng.uniform(1, 9), rng.uniform(1, 9)
    measures = [[solve_plainly(v, 1, s, stages) for s in range(1, 21)] for v in volume]
    losses = np.array(
        [
            [abandon * v * m["p_abandon"] + wait * m["queue_length"] for m in row]
            for v, row in zip(volume, measures, strict=True)
        ]
    )
    assert np.diff(losses, 2).min() < 0
    best = min(
        2 * wage * (a + b) + losses[0, a - 1] + losses[1, a + b - 1] + losses[2, b - 1]
        for a in range(1, 20)
        for b in range(1, 21 - a)
    )
    result = plan(
        Scenario(
            forecast=frame(volume=volume),
            queue={"service_time": "1h", "seats": 6, "patience": "10h", "theta2": "8/h"},
            model={"carry_over": False},
            costs={"abandon": abandon, "wait": f"{wait}/h"},
            shift=[{"length": "2h", "wage": wage}],
        )
    )
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))
    assert result.wages + result.losses == pytest.approx(result.cost)


@pytest.mark.parametrize(
    ("shift", "cause"),
    [
        ({"breaks": [{"length": "1h", "earliest": "4h"}]}, "`breaks` cannot all fit"),
        ({"breaks": [{"length": "1h", "earliest": "1h", "latest": "1h"}] * 2}, "cannot all fit"),
        ({"breaks": [{"length": "1h", "earliest": "2h", "latest": "1h"}]}, "`earliest` after"),
        ({"breaks": [{"length": "15min"}]}, "`breaks`, `length` 15min does not fit"),
        ({"breaks": [{"length": "1h", "payed": False}]}, "breaks 1: Unknown key `payed`"),
        ({"length": ["4h", "9h"]}, "`length` 9h is longer than the opening hours"),
        ({"min_per_day": 3, "max_per_day": 2}, "`min_per_day` is above `max_per_day`"),
        ({"earliest_start": "11:00", "latest_start": "09:00"}, "is after `latest_start`"),
        ({"earliest_start": "13:00"}, "`earliest_start` it never lies inside"),
        ({"days": ["mno"]}, "`days` has the unknown day"),
        ({"min_per_day": 9}, "contradict each other"),
    ],
)
def test_contradictory_rules_name_the_shift_and_the_key(shift, cause):
    rule = {"name": "early", "length": "4h", "wage": 1, **shift}
    with pytest.raises(InputError, match=cause) as raised:
        plan(needing([1] * 8, rule, staff={"max_on_shift": 2}))
    assert '"early"' in str(raised.value)


def test_breaks_listed_out_of_order_are_taken_in_order():
    breaks = [{"length": "1h", "earliest": f"{h}h", "latest": f"{h}h"} for h in (3, 1)]
    result = plan(needing([1, 0, 1, 0, 1], {"length": "5h", "wage": 1, "breaks": breaks}))
    assert result.shifts["breaks"].tolist() == ["09:00-10:00 11:00-12:00"]
