"""Which shifts meet the targets most cheaply?"""

import os
import time
from pathlib import Path

from ..clock import WEEK
from ..errors import InputError, Interrupted, located
from ..inputs.scenario import Scenario
from ..inputs.scenario.problem import Loaded, load_problem
from ..planning.choices import Choices
from ..planning.control import Control, Progress
from ..planning.planner import cheapest_shifts
from ..planning.requirement import required_servers
from ..planning.verdict import judge, reasons
from ..reports.csv import to_csv
from ..reports.files import SUMMARY, check_folder, write_files
from ..reports.json import to_json
from ..results.plan import Plan
from ..results.plan_builder import build_plan

# For each week: starting up, the last evaluation, and the files.
_SECONDS_RESERVED = 3


def plan(
    scenario: Scenario | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The cheapest shifts that meet a scenario's targets; `out` is a folder for the files.

    If the rules cannot meet the targets, the plan's status is `short`. `progress` is called with
    the share done and the best cost so far. Ctrl-C writes the best plan found, and then raises a
    KeyboardInterrupt that has it as its `result`.
    """
    began = time.monotonic()
    scenario = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
    loaded = load_problem(scenario)
    if out is not None:
        check_folder(Path(out), ("intervals.csv", "shifts.csv", SUMMARY), loaded.inputs)
    control = Control(
        _seconds(loaded) - (time.monotonic() - began), loaded.tables.solver.gap, progress
    )
    with control.catching_interrupt():
        with located(scenario.path):
            result = _solve(loaded, control)
        if out is not None:
            files = {"intervals.csv": to_csv(result.intervals), "shifts.csv": to_csv(result.shifts)}
            write_files(Path(out), {**files, SUMMARY: to_json(result)})
    if control.stopped == "interrupt":
        raise Interrupted(result)
    return result


def _seconds(loaded: Loaded) -> float:
    starts, limit = loaded.problem.timeline.starts, loaded.tables.solver.time_limit
    return max(limit - _SECONDS_RESERVED, limit / 2) * max(1, int(starts[-1] - starts[0]) / WEEK)


def _solve(loaded: Loaded, control: Control) -> Plan:
    problem = loaded.problem
    if not problem.shifts:
        raise InputError("Add at least one [[shift]], with a `length` and a `wage`.")
    required, choices = required_servers(problem), Choices(problem)
    outcome = cheapest_shifts(choices, required, control)
    verdict = judge(problem, required, outcome.schedule.servers)
    return build_plan(
        loaded,
        required,
        outcome.schedule,
        verdict,
        bound=outcome.bound,
        proved=outcome.proved,
        reasons=tuple(text.replace("`", "") for text in reasons(choices, outcome, ~verdict.met)),
        stopped=control.stopped,
    )
