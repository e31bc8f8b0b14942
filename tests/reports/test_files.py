"""No half-written file, and no summary beside the files of another run."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from queueplan import InputError, Queue, Targets, check, frontier, plan, seats, tradeoff
from queueplan.reports import files
from queueplan.reports.files import SUMMARY, claimed, write_files
from support.scenarios import frame, needing, queueing

NAMES = ("intervals.csv", "shifts.csv", SUMMARY)
SHIFT = {"length": "1h", "wage": 20}
posix = pytest.mark.skipif(sys.platform == "win32", reason="It needs POSIX signals and limits")

# It is killed at the given one of its steps on the disk.
KILLED = """
import os, pathlib, signal, sys
from queueplan.reports.files import write_files

steps = iter(range(int(sys.argv[2]), -1, -1))

def step(act):
    return lambda *args: act(*args) if next(steps) else os.kill(os.getpid(), signal.SIGKILL)

os.fsync, os.unlink = step(os.fsync), step(os.unlink)
pathlib.Path.replace = step(pathlib.Path.replace)
write_files(pathlib.Path(sys.argv[1]), dict.fromkeys(sys.argv[3:], "new" * 9999))
"""


def run_of(word):
    return dict.fromkeys(NAMES, word * 9999)


def contents(folder, pattern="*"):
    return {path.name: path.read_text("latin-1") for path in folder.glob(pattern)}


@posix
@pytest.mark.parametrize("step", range(10))
def test_a_killed_run_leaves_whole_files_and_no_summary_of_a_mix(step, tmp_path):
    write_files(tmp_path, run_of("old"))
    ended = subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(step), *NAMES])
    assert ended.returncode == -9
    left = contents(tmp_path, "[!.]*")
    assert set(left.values()) <= {"old" * 9999, "new" * 9999}
    assert left == run_of("old") if step < 4 else (SUMMARY in left) == (step == 9)
    assert len(set(left.values())) <= 1
    write_files(tmp_path, run_of("next"))
    assert contents(tmp_path) == run_of("next")


@posix
def test_a_full_disk_leaves_the_last_plan_as_it_was(tmp_path):
    import resource

    plan(needing([1, 2], SHIFT), out=tmp_path)
    before, usual = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, usual[1]))  # room for the tables alone
    try:
        with pytest.raises(InputError, match="Cannot write"):
            plan(needing([3, 4], SHIFT), out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents(tmp_path) == before


def test_runs_at_once_take_turns(tmp_path):
    runs = [run_of(word) for word in "abcdef"]
    with ThreadPoolExecutor(len(runs)) as threads:
        list(threads.map(lambda run: write_files(tmp_path, run), runs))
    assert contents(tmp_path) in runs


def test_a_folder_that_another_run_keeps_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_SECONDS_TO_WAIT", 0)
    with claimed(tmp_path), pytest.raises(InputError, match="Another run is writing"):
        write_files(tmp_path, run_of("a"))
    assert contents(tmp_path) == {}


def test_a_run_with_fewer_files_does_not_join_a_plans(tmp_path):
    scenario = replace(
        needing([1, 2], SHIFT),
        forecast=frame(volume=[30, 40]),
        queue={"service_time": "4min", "patience": "3min"},
        targets={"interval": {"max_abandon": "5%"}},
        model={"carry_over": False},
    )
    plan(scenario, out=tmp_path)
    before = contents(tmp_path)
    for other in (
        lambda: check(scenario, frame(on_duty=[5, 5]), out=tmp_path),
        lambda: frontier(scenario, "max_abandon=1%..5%", out=tmp_path),
        lambda: plan([scenario], out=tmp_path),
    ):
        with pytest.raises(InputError, match=r"shifts\.csv from another kind of run"):
            other()
    assert contents(tmp_path) == before


def test_a_users_own_files_are_left_alone(tmp_path):
    own = {"shifts.csv": "who,when\n", "frontier.csv": "mine", ".notes.partial": "mine"}
    own["seats.csv"] = "seats,room\n"
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    check(needing([1, 2], SHIFT), frame(on_duty=[5, 5]), out=tmp_path)
    assert own.items() < contents(tmp_path).items()
    assert pd.read_csv(tmp_path / "intervals.csv")["on_duty"].tolist() == [5, 5]


ROOM = Queue(arrival_rate=5, service_rate=1, servers=6, theta1=1)
LOSSES = Targets(max_abandon="20%")


def test_a_plan_does_not_join_the_files_of_seats(tmp_path):
    scenario = queueing([5, 6], {"interval": LOSSES}, model={"carry_over": False})
    seats(ROOM, LOSSES, out=tmp_path / "one")
    seats(scenario=scenario, schedule=frame(every="30min", on_duty=[4, 4]), out=tmp_path / "all")
    for folder in (tmp_path / "one", tmp_path / "all"):
        before = contents(folder)
        with pytest.raises(InputError, match=r"seats\.csv from another kind of run"):
            plan(scenario, out=folder)
        assert contents(folder) == before


def test_a_plans_workbook_is_told_from_a_users_own(tmp_path):
    plan(needing([1, 2], SHIFT), out=tmp_path)
    for table in tmp_path.glob("*.csv"):
        table.unlink()
    with pytest.raises(InputError, match=r"plan\.xlsx from another kind of run"):
        tradeoff(replace(ROOM, servers=None), LOSSES, server_cost=1, out=tmp_path)
    frame(mine=[1]).to_excel(tmp_path / "plan.xlsx")
    assert tradeoff(replace(ROOM, servers=None), LOSSES, server_cost=1, out=tmp_path).servers


def deny(monkeypatch, method, when):
    """Make a method of Path fail as it does on Windows for a file that another program has open."""
    usual = getattr(Path, method)

    def guarded(path, *args, **keys):
        if when(path, *args):
            raise PermissionError(13, "The process cannot access the file")
        return usual(path, *args, **keys)

    monkeypatch.setattr(Path, method, guarded)


@pytest.mark.parametrize("name", ["plan.xlsx", "shifts.csv"])
def test_an_open_output_is_named_before_the_search(name, tmp_path, monkeypatch):
    plan(needing([1, 2], SHIFT), out=tmp_path)
    deny(monkeypatch, "open", lambda path, mode="r", *_: path.name == name and mode != "rb")
    monkeypatch.setattr("queueplan.api.plan._solve", lambda *_: pytest.fail("It searched."))
    with pytest.raises(InputError, match=f"{name}: it is open in Excel"):
        plan(needing([3, 4], SHIFT), out=tmp_path)


@pytest.mark.parametrize(("earlier", "move"), [(n, m) for n in (0, 3) for m in range(n + 3)])
def test_a_move_that_fails_half_way_is_undone(earlier, move, tmp_path, monkeypatch):
    before = run_of("old") if earlier else {}
    write_files(tmp_path, before)
    moves = iter(range(99))
    deny(monkeypatch, "replace", lambda *_: next(moves) >= move)
    with pytest.raises(InputError, match="open in Excel"):
        write_files(tmp_path, run_of("new"))
    assert contents(tmp_path) == before


def test_an_undo_that_fails_leaves_no_mix_and_no_summary(tmp_path, monkeypatch):
    write_files(tmp_path, run_of("old"))
    deny(monkeypatch, "replace", lambda _, to: to.name == SUMMARY)
    deny(monkeypatch, "unlink", lambda path: path.name == "intervals.csv")
    with pytest.raises(InputError, match="open in Excel"):
        write_files(tmp_path, run_of("new"))
    assert contents(tmp_path, "[!.]*") == {"intervals.csv": "new" * 9999}


@posix
@pytest.mark.parametrize("name", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_an_owner_file_counts_unless_it_is_stale(name, tmp_path, monkeypatch):
    def ask():
        files.check_folder(tmp_path, ["plan.xlsx"], ())

    (tmp_path / name).touch()
    ask()  # there is no workbook for it to own
    (tmp_path / "plan.xlsx").touch()
    with pytest.raises(InputError, match=r"open in Excel.*delete the hidden file"):
        ask()
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        ask()  # an open workbook would be locked
    os.utime(tmp_path / name, (0, 0))
    ask()
