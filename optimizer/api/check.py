"""What service does this schedule deliver?"""

import os
from pathlib import Path

from ..errors import located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import load_problem
from ..inputs.schedule import read_schedule
from ..inputs.tables import Source, files_of
from ..reports.files import check_folder, write_files
from ..reports.plan_files import PLAN_FILES, plan_files
from ..results.plan import Check
from ..results.plan_builder import build_check


def check(
    scenario: ScenarioGiven, schedule: Source, *, out: str | os.PathLike[str] | None = None
) -> Check:
    """The service that a schedule gives, judged as a plan is; `out` is a folder for the files.

    The schedule has `start` and `on_duty`, or is a list of shifts like a plan's `shifts`.
    """
    scenario = as_scenario(scenario)
    loaded = load_problem(scenario)
    given = read_schedule(schedule, loaded)
    if out is not None:
        names = [name for name in PLAN_FILES if given.shifts or name != "shifts.csv"]
        check_folder(Path(out), names, [*loaded.inputs, *files_of(schedule)])
    with located(scenario.path):
        result = build_check(loaded, given)
    if out is not None:
        write_files(Path(out), plan_files(result))
    return result
