"""No half-written file, and no summary beside the files of another run."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

from queueplan import InputError, check, frontier, plan
from queueplan.reports import files
from queueplan.reports.files import SUMMARY, claimed, write_files
from support.scenarios import frame, needing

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
@pytest.mark.parametrize("step", range(7))
def test_a_killed_run_leaves_whole_files_and_no_summary_of_a_mix(step, tmp_path):
    write_files(tmp_path, run_of("old"))
    ended = subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(step), *NAMES])
    assert ended.returncode == -9
    left = contents(tmp_path, "[!.]*")
    assert set(left.values()) <= {"old" * 9999, "new" * 9999}
    assert left == run_of("old") if step < 4 else SUMMARY not in left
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
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    check(needing([1, 2], SHIFT), frame(on_duty=[5, 5]), out=tmp_path)
    assert own.items() < contents(tmp_path).items()
    assert pd.read_csv(tmp_path / "intervals.csv")["on_duty"].tolist() == [5, 5]
