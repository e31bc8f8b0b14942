"""Made-up inputs on which an earlier release failed, each with its right result."""

import contextlib
import functools
import json
import operator

import pytest

from support import DATA
from support.cli import run

FOLDER = DATA / "faults"
TOPICS = ("verdicts", "files", "history", "search")
TIMED = "plan hurried.toml"  # benchmarks/stopped_search.py runs it
CASES = [json.loads(line) for line in (FOLDER / "cases.jsonl").read_text("utf-8").splitlines()]


def assert_value(value, wanted):
    if isinstance(wanted, list):
        assert wanted[0] <= value <= wanted[1]
    else:
        assert value == pytest.approx(wanted)


def assert_forecast(intervals, wanted):
    volume = sum(row["volume"] for row in intervals)
    assert len(intervals) == wanted["intervals"]
    assert intervals[0]["start"].startswith(wanted["first"])
    assert volume == pytest.approx(wanted["volume"], abs=0.005)
    if "service_time" in wanted:
        work = sum(row["volume"] * row["service_time"] for row in intervals)
        assert work / volume == pytest.approx(wanted["service_time"], abs=0.005)


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if case["topic"] in TOPICS and case["command"] != TIMED],
    ids=lambda case: case["fault"],
)
def test_a_fault_is_mended(case):
    exits = case.get("exit", [0, 2, 3])
    with contextlib.chdir(FOLDER):
        result = run(case["command"] + " --json" * ("json" in case or "forecast" in case))
        printed = run(case["command"]) if "says" in case and "json" in case else result
    assert result.exit_code in (exits if isinstance(exits, list) else [exits]), result.stderr
    said = " ".join((printed.stdout + printed.stderr).lower().split())
    assert [words for words in case.get("says", ()) if words.lower() not in said] == []
    for path, wanted in case.get("json", {}).items():
        answer = json.loads(result.stdout)
        assert_value(functools.reduce(operator.getitem, path.split("."), answer), wanted)
    if "forecast" in case:
        assert_forecast(json.loads(result.stdout)["intervals"], case["forecast"])
