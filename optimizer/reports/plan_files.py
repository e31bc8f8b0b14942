"""The files that plans, checks and frontiers write."""

from ..results.plan import Check, Frontier, Plan
from .csv import to_csv
from .files import SUMMARY, Files
from .json import to_json

PLAN_FILES = ("intervals.csv", "shifts.csv", SUMMARY)
FRONTIER_FILES = ("frontier.csv", SUMMARY)


def plan_files(result: Plan | Check) -> Files:
    return {
        "intervals.csv": to_csv(result.intervals),
        **({} if result.shifts is None else {"shifts.csv": to_csv(result.shifts)}),
        SUMMARY: to_json(result),
    }


def frontier_files(result: Frontier) -> Files:
    return {"frontier.csv": to_csv(result.frontier), SUMMARY: to_json(result)}
