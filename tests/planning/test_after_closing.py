"""The limit on the queue that a plan leaves at closing."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from queueplan import InputError, check, frontier, plan
from support.scenarios import frame, needing, queueing

WITHIN_A_DAY = {"day": {"service_level": "90%", "within": "24h"}}
INBOX = {"service_time": "10min"}


def clearing_minutes(volumes, servers, patience=np.inf):
    """By a dense matrix exponential, for hourly intervals and ten minutes' service."""
    states = np.arange(130)
    chances = (states == 0).astype(float)
    for volume, count in zip(volumes, servers, strict=True):
        leaving = np.minimum(states, count) / 10 + np.maximum(states - count, 0) / patience
        rates = np.diag(np.full(len(states) - 1, volume / 60), 1) + np.diag(leaving[1:], -1)
        chances = chances @ expm(60 * (rates - np.diag(rates.sum(axis=1))))
    return chances[count + 1 :] @ np.cumsum(1 / leaving[count + 1 :])


def inbox(volumes, *shifts, queue=INBOX, **tables):
    return queueing(volumes, WITHIN_A_DAY, *shifts, every="1h", queue=queue, **tables)


def checked(scenario, on_duty, **options):
    return check(scenario, frame(on_duty=on_duty), **options)


@pytest.mark.parametrize("patience", [np.inf, 600])
def test_a_check_reports_a_backlog_at_closing_everywhere(patience, tmp_path):
    queue = INBOX | ({"patience": f"{patience}min"} if patience < np.inf else {})
    result = checked(inbox([18, 18, 18], queue=queue), [2, 2, 2], out=tmp_path)
    closing = json.loads((tmp_path / "summary.json").read_text())["after_closing"]
    assert closing["waiting_minutes"] == pytest.approx(
        clearing_minutes([18] * 3, [2] * 3, patience)
    )
    assert (closing["limit_minutes"], closing["missed"]) == (30, 1)
    assert (result.meets_targets, result.misses) == (False, ("2027-01-25 10:00",))
    assert "the limit is 30min" in result.reasons[-2]
    assert "raise max_after_closing" in result.reasons[-1]
    assert "the limit is 30min" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_limit_is_the_scenarios_own_or_one_long_service_time():
    assert checked(inbox([18] * 3, model={"max_after_closing": "3h"}), [2] * 3).meets_targets
    slow = checked(inbox([1] * 3, queue={"service_time": "50min"}), [2] * 3)
    assert slow.after_closing.limit_minutes == 50


def test_customers_whom_nobody_is_left_to_serve_are_a_miss():
    result = checked(inbox([18, 18, 1]), [6, 6, 0])
    assert (result.meets_targets, result.after_closing.waiting_minutes) == (False, None)
    assert "nobody is on duty to serve them" in result.reasons[-1]


def test_empty_rows_after_the_last_shift_neither_hide_a_backlog_nor_need_staff():
    scenario = inbox([18, 18, 0, 0])
    assert checked(scenario, [1, 1, 0, 0]).misses == ("2027-01-25 09:00",)
    assert checked(scenario, [5, 5, 0, 0]).after_closing.missed == 0


@pytest.mark.parametrize("limit", [2, 30, 90])
def test_a_plan_keeps_the_limit_at_the_cost_that_brute_force_finds(limit):
    volumes, shift = [24, 18, 12], {"length": "2h", "cost": 10}
    result = plan(inbox(volumes, shift, model={"max_after_closing": f"{limit}min"}))
    cheapest = min(
        10 * (early + late)
        for early, late in itertools.product(range(1, 7), repeat=2)
        if clearing_minutes(volumes, [early, early + late, late]) <= limit
    )
    assert (result.status, result.cost) == ("optimal", cheapest)
    assert clearing_minutes(volumes, result.intervals["servers"]) <= limit


@pytest.mark.parametrize("repeat", [False, True])
def test_every_opening_of_a_day_is_held_to_it(repeat):
    scenario = inbox(
        [24, 24, 0, 12, 12],
        {"length": "2h", "cost": 10},
        hours={"default": "08:00-10:00, 11:00-13:00"},
        error={"repeat": repeat},
    )
    fewest = [
        next(count for count in range(1, 9) if clearing_minutes([volume] * 2, [count] * 2) <= 30)
        for volume in (24, 12)
    ]
    assert plan(scenario).shifts["people"].tolist() == fewest


def test_a_cap_that_forces_a_backlog_gives_a_short_plan():
    result = plan(inbox([24] * 4, {"length": "4h", "cost": 10}, staff={"max_on_shift": 2}))
    assert result.status == "short"
    assert all(key in " ".join(result.reasons) for key in ("max_after_closing", "max_on_shift"))


def test_every_step_of_a_frontier_keeps_it():
    result = frontier(inbox([24] * 3), "day.service_level=50%..90%", steps=2)
    for each in result.plans:
        assert clearing_minutes([24] * 3, each.intervals["servers"]) <= 30


def test_it_is_refused_where_no_queue_is_followed_to_closing():
    model = {"max_after_closing": "1h"}
    with pytest.raises(InputError, match="`max_after_closing` needs `carry_over`"):
        plan(inbox([24, 24], model=model | {"carry_over": False}))
    with pytest.raises(InputError, match=r"`max_after_closing` needs a \[queue\]"):
        plan(replace(needing([1, 1], {"length": "1h", "wage": 1}), model=model))
