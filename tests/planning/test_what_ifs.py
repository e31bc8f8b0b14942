"""check, frontier, and the seats for a schedule."""

import json
import signal
from dataclasses import replace

import pytest

from queueplan import InfeasibleError, InputError, Queue, Targets, check, frontier, plan, seats
from support.cli import answer, refusal, rows, run
from support.scenarios import frame, queueing

STEADY = {"carry_over": False}
LUNCH = [2, 14, 3, 1]
TABLES = frame(every="30min", on_duty=[12] * 4)


def restaurant(places, targets, **tables):
    stages = [{"places": places, "patience": "40min"}, {"patience": "5min"}]
    return queueing(LUNCH, targets, queue={"service_time": "40min", "stages": stages}, **tables)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "day.csv").write_text("start,volume\n09:00,30\n09:30,50\n10:00,40\n10:30,9\n")
    (tmp_path / "day.toml").write_text(
        '[forecast]\nfile = "day.csv"\n[queue]\nservice_time = "4min"\npatience = "3min"\n'
        '[targets.interval]\nmax_abandon = "5%"\n[[shift]]\nlength = "1h"\nwage = 20\n'
    )
    return tmp_path


def test_checking_a_plan_gives_the_plans_own_figures(files):
    planned = answer("plan {} --out {}", files / "day.toml", files / "plan")
    for name in ("shifts.csv", "intervals.csv"):
        checked = answer("check {} --schedule {}", files / "day.toml", files / "plan" / name)
        for key in ("measures", "targets", "sensitivity"):
            assert checked[key] == planned[key]
        assert checked["cost"] == (planned["cost"] if name == "shifts.csv" else None)


def test_a_schedule_that_misses_exits_3_and_names_the_intervals(files):
    (files / "mine.csv").write_text("start,on_duty\n09:00,9\n09:30,5\n10:00,12\n10:30,12\n")
    paths = (files / name for name in ("day.toml", "mine.csv", "out"))
    result = run("check {} --schedule {} --out {}", *paths)
    assert result.exit_code == 3
    assert "1 interval misses: 09:30-10:00." in result.stdout
    assert json.loads((files / "out/summary.json").read_text())["misses"] == ["09:30"]
    written = rows((files / "out/intervals.csv").read_text())
    assert [row["meets_targets"] for row in written] == ["True", "False", "True", "True"]


def test_an_interval_with_nobody_on_duty_has_no_occupancy_and_a_warning():
    result = check(
        queueing([5, 5], {"day": {"max_abandon": 0.9}}), TABLES[:2].assign(on_duty=[0, 9])
    )
    assert result.intervals["occupancy"].isna().tolist() == [True, False]
    assert any("nobody serves on Mon 2027-01-25 08:00-08:30" in text for text in result.warnings)


def test_finishing_minutes_are_given_only_under_that_rule():
    staff = TABLES.assign(on_duty=[12, 12, 4, 4])
    handed, finished = (
        check(restaurant(5, {"day": {"max_abandon": 0.5}}, model={"at_shift_end": rule}), staff)
        for rule in ("hand-over", "finish")
    )
    assert handed.finishing_minutes is None
    assert 0 < finished.finishing_minutes < 8 * 40


@pytest.mark.parametrize(
    "targets",
    [
        {"interval": {"max_standing": 0.02}},
        {"day": {"max_abandon": 0.035, "max_mean_queue": 0.115}},
    ],
)
def test_the_seats_for_a_schedule_are_those_at_which_check_passes(targets):
    result = seats(scenario=restaurant(1, targets), schedule=TABLES)
    passing = [n for n in range(25) if check(restaurant(n, targets), TABLES).meets_targets]
    ((low, high),) = result.feasible
    assert passing == list(range(low, 25 if high is None else high + 1))
    assert result.seats == passing[0] > 0


def test_a_short_rush_needs_fewer_seats_than_its_steady_state():
    result = seats(scenario=restaurant(1, {}), schedule=TABLES, targets=Targets(max_standing="2%"))
    peak = Queue(
        arrival_rate="14/30min",
        service_time="40min",
        servers=12,
        patience="40min",
        standing_patience="5min",
    )
    assert result.seats < result.steady_state_seats == seats(peak, Targets(max_standing="2%")).seats


def test_where_no_seats_will_do_it_says_how_near_they_come():
    with pytest.raises(InfeasibleError, match=r"at best it is [\d.]+% on 2027-01-25"):
        seats(scenario=restaurant(1, {"day": {"max_abandon": 0.001}}), schedule=TABLES)


def test_each_step_of_a_frontier_is_the_plan_for_that_target():
    scenario = queueing([20, 45, 30], {"day": {"max_abandon": 0.05}}, model=STEADY)
    table = frontier(scenario, "day.max_abandon=2%..8%", steps=3).frontier
    targets = [0.08, 0.05, 0.02]
    costs = [plan(replace(scenario, targets={"day": {"max_abandon": t}})).cost for t in targets]
    assert (table["target"].tolist(), table["cost"].tolist()) == (targets, costs)
    assert table["step_cost"].tolist()[1:] == [costs[1] - costs[0], costs[2] - costs[1]]
    assert (table["achieved"] <= table["target"]).all()


def test_a_frontier_is_written_and_may_vary_a_duration(files):
    command = "frontier {} --vary overall.max_mean_wait=2s..4s --steps 2 --out {}"
    summary = answer(command, files / "day.toml", files / "out")
    written = rows((files / "out/frontier.csv").read_text())
    assert [float(row["target"]) for row in written] == [4, 2]
    assert [float(row["cost"]) for row in written] == [row["cost"] for row in summary["frontier"]]


def test_steps_that_the_rules_cannot_meet_are_short_and_have_no_price():
    scenario = queueing([20, 20], {}, model=STEADY, staff={"max_on_shift": 8})
    table = frontier(scenario, "interval.max_abandon=1%..15%", steps=2).frontier
    assert table["status"].tolist() == ["optimal", "short"]
    assert table["step_cost"].isna().all()


def test_ctrl_c_keeps_the_steps_that_are_done(tmp_path):
    def interrupt(done, _):
        if done > 0.5:  # in the third step of four
            signal.raise_signal(signal.SIGINT)

    scenario = queueing([20, 20], {}, model=STEADY)
    with pytest.raises(KeyboardInterrupt):
        frontier(scenario, "day.max_abandon=2%..8%", steps=4, out=tmp_path, progress=interrupt)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["stopped"], len(summary["frontier"])) == ("interrupt", 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "Give the target to --vary"),
        ("--vary day.max_abandon", "must look like"),
        ("--vary day.abandon=1%..8%", "did you mean max_abandon?"),
        ("--vary week.max_abandon=1%..8%", "unknown scope"),
        ("--vary max_queueing=1%..8%", "must say which"),
        ("--vary day.max_abandon=2..8", "add the %"),
        ("--vary day.service_level=70%..90%", "needs within"),
        ("--vary day.max_abandon=1%..8% --steps 1", "2 --steps or more"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(files, options, cause):
    assert cause in refusal(f"frontier {{}} {options}", files / "day.toml")


def test_a_scenario_and_a_schedule_go_together():
    with pytest.raises(InputError, match="Give the `schedule`"):
        seats(scenario=restaurant(1, {"day": {"max_abandon": 0.1}}))
