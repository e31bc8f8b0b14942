"""`replan` keeps the past and the rules, and finds the least changes. All teams are made up."""

import json
import os
import random
import signal
from itertools import product

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, Scenario, check, replan
from support.cli import run

HOURS = [f"{hour:02}:00" for hour in range(8, 16)]
BREAK = {"length": "1h", "earliest": "1h", "latest": "2h"}


def rota(*rows, name="day"):
    table = pd.DataFrame(rows, columns=["start", "end", "breaks", "people"])
    return table.assign(shift=name)


def fixed(need, starts=HOURS, **tables):
    frame = pd.DataFrame({"start": starts, "agents": need})
    tables.setdefault("shift", [{"name": "day", "length": "4h", "wage": 20}])
    return Scenario(forecast={"file": frame, "required_column": "agents"}, **tables)


def queued(targets, queue=(), **tables):
    return Scenario(
        forecast=pd.DataFrame({"start": HOURS, "volume": 60}),
        queue={"service_time": "5min", "patience": "4min", **dict(queue)},
        targets=targets,
        shift=[{"name": "day", "length": ["2h", "4h"], "wage": 20}],
        **tables,
    )


HALVES = rota(("08:00", "12:00", "", 7), ("12:00", "16:00", "", 7))


def on_duty(start, length, pause):
    return np.array([start <= hour < start + length and hour != pause for hour in range(8)], int)


def clock(hour):
    return f"{8 + hour:02}:00"


def price(old, new):
    """Return the extra pay, and half an hour's wage for each edit."""
    edits = (old[:2] != new[:2]) + (old[2] != new[2])
    return 20 * max(0, new[1] - old[1]) + 10 * edits


def read_shift(start, end, breaks):
    return int(start[:2]) - 8, int(end[:2]) - int(start[:2]), int(breaks[:2]) - 8


@pytest.mark.parametrize("seed", range(14))
def test_tiny_repairs_are_those_of_brute_force(seed):
    rng = random.Random(seed)
    legal = [(s, n, s + b) for n in (4, 5) for s in range(9 - n) for b in (1, 2)]
    planned, now = [rng.choice(legal) for _ in range(3)], rng.randint(1, 3)
    need = np.maximum(sum(on_duty(*each) for each in planned) - rng.choices([0, 1], k=8), 0)
    need[rng.sample(range(now, 8), 2)] += 1

    def may(old, new):
        if old[0] >= now:
            return new[0] >= now and abs(new[0] - old[0]) <= 3
        return new[0] == old[0] and (new[2] == old[2] if old[2] < now else new[2] >= now)

    def rank(shifts):
        staff, before = (sum(on_duty(*each) for each in group) for group in (shifts, planned))
        if (staff < np.minimum(np.minimum(before, need), 1)).any():
            return np.inf, 0
        return np.maximum(need - staff, 0)[now:].sum(), sum(map(price, planned, shifts))

    least = min(map(rank, product(*([new for new in legal if may(old, new)] for old in planned))))
    rule = {"name": "day", "length": ["4h", "5h"], "wage": 20, "breaks": [BREAK], "max_per_day": 3}
    rows = [(clock(s), clock(s + n), f"{clock(b)}-{clock(b + 1)}", 1) for s, n, b in planned]
    result = replan(fixed(need, shift=[rule], solver={"gap": 0}), rota(*rows), now=clock(now))
    pairs = [
        (read_shift(c.old_start, c.old_end, c.old_breaks), read_shift(c.start, c.end, c.breaks))
        for c in result.changes.itertuples()
    ]
    assert all(may(*pair) and pair[1] in legal for pair in pairs)
    lacking = np.maximum(need - result.after.intervals["on_duty"], 0)[now:].sum()
    assert (lacking, sum(price(*pair) for pair in pairs)) == least
    assert (result.status == "short") == (least[0] > 0)


@pytest.mark.parametrize("carry_over", [False, True])
def test_a_daily_target_gets_the_fewest_call_ins_that_check_accepts(carry_over):
    tables = {"model": {"carry_over": carry_over}}
    targets = {"day": {"max_abandon": "7.5%"}}
    result = replan(queued(targets, **tables), HALVES, now="14:00", absent=3)
    assert (result.before.meets_targets, result.status) == (False, "feasible")

    def checked(called):
        staff = pd.DataFrame({"start": HOURS, "on_duty": [7] * 6 + [4 + called] * 2})
        return check(queued(targets, **tables), staff)

    count = len(result.changes)
    assert checked(count).meets_targets
    assert not checked(count - 1).meets_targets
    assert result.before.measures.p_abandon == pytest.approx(checked(0).measures.p_abandon)
    again = check(queued(targets, **tables), result.shifts)
    assert result.after.measures.p_abandon == pytest.approx(again.measures.p_abandon)
    assert result.after.cost == again.wages


@pytest.mark.parametrize("volume", [None, "-20%", "+2%"])
def test_nothing_changes_while_the_targets_hold(volume):
    result = replan(queued({"day": {"max_abandon": "9%"}}), HALVES, now="11:00", volume=volume)
    assert (result.status, len(result.changes), result.extra_cost) == ("feasible", 0, 0)


def test_a_missed_interval_of_the_past_is_not_held_against_the_day():
    result = replan(fixed([9, 7, 7, 7, 7, 7, 7, 7]), HALVES, now="08:20")
    assert (result.status, result.now, len(result.changes)) == ("feasible", "09:00", 0)


def test_a_lost_day_is_only_held_to_its_target_from_now_on():
    result = replan(queued({"day": {"max_abandon": "6%"}}), HALVES, now="14:00", volume="+60%")
    assert result.status == "short"
    assert "out of reach" in result.reasons[0]
    assert 0.03 < result.after.rest_of_day.p_abandon <= 0.06


def test_actuals_give_the_past_and_their_ratio_carries_on():
    so_far = pd.DataFrame({"start": HOURS[:4], "calls": [60, 90, 66, 999]})
    result = replan(
        queued({"interval": {"max_abandon": "6%"}}), HALVES, now="11:00", actuals=so_far
    )
    assert result.after.intervals["volume"].tolist() == pytest.approx([60, 90, 66] + [72] * 5)
    assert (result.status, result.volume_change) == ("feasible", pytest.approx(0.2))


def test_a_simulated_day_is_restored():
    scenario = queued({"interval": {"max_abandon": "12%"}}, {"service_cv": "50%"})
    result = replan(scenario, HALVES, now="14:00", absent="3 day 12:00")
    assert (result.method, result.status) == ("simulation", "feasible")
    assert result.before.misses == ("14:00", "15:00")


def test_an_overall_target_counts_the_other_days():
    starts = [f"{day} {hour}" for day in ("Mon", "Tue") for hour in HOURS[:4]]
    scenario = Scenario(
        forecast=pd.DataFrame({"start": starts, "volume": [20] * 4 + [60] * 4}),
        queue={"service_time": "5min", "patience": "4min"},
        targets={"overall": {"max_abandon": "10%"}},
        shift=[{"name": "day", "length": "4h", "wage": 20}],
    )
    shifts = rota(("Mon 08:00", "Mon 12:00", "", 6), ("Tue 08:00", "Tue 12:00", "", 6))
    result = replan(scenario, shifts, now="Tue 09:00")
    assert result.before.measures.p_abandon > 0.1
    assert result.before.targets[0].achieved == pytest.approx(
        check(scenario, shifts).targets[0].achieved
    )
    assert result.changes.empty


def test_a_backlog_that_cannot_be_cleared_gets_all_the_overtime_that_helps():
    scenario = Scenario(
        forecast=pd.DataFrame({"start": HOURS, "volume": 60}),
        queue={"service_time": "5min"},
        targets={"interval": {"max_mean_wait": "2min"}},
        shift=[{"name": "day", "length": "4h", "wage": 20, "max_per_day": 14}],
    )
    result = replan(scenario, HALVES, now="11:00", volume="+80%", overtime="1h")
    assert result.status == "short"
    assert result.after.intervals["on_duty"].tolist() == [7, 7, 7, 14, 14, 7, 7, 7]


NIGHTS = pd.date_range("2027-01-25 00:00", periods=72, freq="h")


def team_scenario(tmp_path, need, people, **contract):
    pd.DataFrame(people).assign(contract="all").to_csv(tmp_path / "team.csv", index=False)
    return fixed(
        need,
        NIGHTS,
        roster={"people": tmp_path / "team.csv", "rest": "11h"},
        contract=[{"name": "all", **contract}],
    )


def named(*rows):
    return pd.DataFrame(rows, columns=["name", "start", "end"]).assign(shift="day")


def test_a_call_in_across_midnight_keeps_rest_and_availability(tmp_path):
    need = [int(22 <= hour < 26 or 32 <= hour < 36) for hour in range(72)]
    people = {"name": list("ABCD"), "available": ["", "", "06:00-23:00", ""], "wage": [9, 9, 9, 30]}
    scenario = team_scenario(tmp_path, need, people)
    shifts = named(
        ("A", "2027-01-25 22:00", "2027-01-26 02:00"), ("B", "2027-01-26 08:00", "2027-01-26 12:00")
    )
    result = replan(scenario, shifts, now="2027-01-25 20:00", absent="a", out=tmp_path / "out")
    (change,) = result.changes.itertuples()
    assert (change.name, change.start, change.extra_cost) == ("D", "2027-01-25 22:00", 120)
    again = check(scenario, tmp_path / "out" / "roster.csv")
    assert again.meets_targets
    assert again.wages == result.after.cost
    assert "20270125T220000" in (tmp_path / "out" / "calendars" / "D.ics").read_text()


@pytest.mark.parametrize(("overtime", "misses"), [(None, 2), ("1h", 1), ("2h", 0)])
def test_overtime_goes_beyond_the_length_and_the_most_hours(tmp_path, overtime, misses):
    need = [int(8 <= hour < 14) for hour in range(72)]
    scenario = team_scenario(tmp_path, need, {"name": ["A"], "max_hours": [4]})
    shifts = named(("A", "2027-01-25 08:00", "2027-01-25 12:00"))
    result = replan(scenario, shifts, now="2027-01-25 11:00", overtime=overtime)
    assert (len(result.after.misses), result.extra_hours) == (misses, 2 - misses)
    warned = any("will list breaches for A" in warning for warning in result.warnings)
    assert warned == bool(check(scenario, result.roster).breaches) == bool(overtime)


def test_overtime_on_a_shift_with_one_cost_is_not_taken_to_be_free():
    shifts = [
        {"name": "day", "length": "4h", "cost": 400},
        {"name": "top", "length": "1h", "wage": 60},
    ]
    morning, need = rota(("08:00", "12:00", "", 1)), [1] * 5 + [0] * 3
    result = replan(fixed(need, shift=shifts), morning, now="11:00", overtime="1h")
    assert result.changes["change"].tolist() == ["call-in"]
    result = replan(fixed(need, shift=shifts[:1]), morning, now="11:00", overtime="1h")
    assert "would add 100" in result.warnings[-1]


def test_a_repeating_day_keeps_its_morning_when_the_night_shift_is_absent():
    hours = [f"{hour:02}:00" for hour in range(24)]
    frame = pd.DataFrame({"start": hours, "agents": 1})
    scenario = Scenario(
        forecast={"file": frame, "required_column": "agents", "repeat": True},
        shift=[{"name": "day", "length": "12h", "wage": 20, "starts": ["06:00", "18:00"]}],
    )
    shifts = rota(("06:00", "18:00", "", 1), ("18:00", "06:00", "", 1))
    result = replan(scenario, shifts, now="12:00", absent="day 18:00")
    assert result.before.intervals["on_duty"].tolist() == [1] * 18 + [0] * 6
    assert result.after.intervals["on_duty"].tolist() == [1] * 24


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"now": "soon"}, "`now` must be a time"),
        ({"now": "17:00"}, "no open interval"),
        ({"volume": "15%"}, "with its sign"),
        ({"volume": "+5%", "actuals": "calls.csv"}, "either `volume` or `actuals`"),
        ({"absent": "Somebody"}, "names no people"),
        ({"absent": 15}, "14 such shifts"),
        ({"overtime": "9h"}, "above the limit"),
        ({"schedule": pd.DataFrame({"start": HOURS, "on_duty": 7})}, "list of shifts"),
        ({"schedule": rota(("08:10", "12:10", "", 1))}, "finer interval"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        replan(
            queued({"day": {"max_abandon": "9%"}}),
            **{"schedule": HALVES, "now": "11:00", **settings},
        )


@pytest.mark.skipif(os.name == "nt", reason="It sends a signal.")
def test_ctrl_c_writes_the_best_repair_so_far(tmp_path):
    sent = []

    def interrupt(*_):
        if not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    scenario = queued({"interval": {"max_abandon": "6%"}})
    with pytest.raises(KeyboardInterrupt) as caught:
        replan(scenario, HALVES, now="12:00", absent=3, out=tmp_path, progress=interrupt)
    assert caught.value.result.stopped == "interrupt"
    assert len(pd.read_csv(tmp_path / "changes.csv")) == len(caught.value.result.changes) > 0


@pytest.mark.parametrize(("now", "code", "changes"), [("12:00", 0, 1), ("13:00", 3, 0)])
def test_the_command_gives_json_and_exit_codes(tmp_path, monkeypatch, now, code, changes):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"start": HOURS, "agents": 7}).to_csv("need.csv", index=False)
    HALVES.to_csv("rota.csv", index=False)
    (tmp_path / "site.toml").write_text(
        '[forecast]\nfile = "need.csv"\nrequired_column = "agents"\n'
        '[[shift]]\nname = "day"\nlength = "4h"\nwage = 20\n'
    )
    reply = run(f"replan site.toml --schedule rota.csv --now {now} --absent 1 --json --out new")
    answer = json.loads(reply.stdout)
    assert (reply.exit_code, len(answer["changes"])) == (code, changes)
    assert (answer["before"]["meets_targets"], answer["after"]["meets_targets"]) == (
        False,
        not code,
    )
    assert "Repaired day" in (tmp_path / "new" / "report.html").read_text("utf-8")
