"""What service does this schedule deliver?"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import load_problem
from ..inputs.schedule import read_schedule
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..reports.files import check_folder, write_files
from ..reports.plan_files import PLAN_FILES, plan_files
from ..results.plan import Check
from ..results.plan_builder import build_check


def check(
    scenario: ScenarioGiven,
    schedule: Source,
    *,
    where: Mapping[str, object] | Sequence[str] | None = None,
    staff_column: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Check:
    """Return the service that a schedule gives, judged as a plan is.

    The schedule has `start` and `on_duty`, or is a list of shifts, or a grid of names by days.
    `where` keeps only some rows, as in `{"Site": "North"}`; `staff_column` names the column that
    counts people; `out` is a folder for the files.
    """
    scenario = as_scenario(scenario)
    loaded = load_problem(scenario)
    given = read_schedule(schedule, loaded, where=checked_where(where), staff_column=staff_column)
    if out is not None:
        names = [name for name in PLAN_FILES if given.shifts or name != "shifts.csv"]
        check_folder(Path(out), names, [*loaded.inputs, *files_of(schedule)])
    with located(scenario.path):
        result = build_check(loaded, given)
    if out is not None:
        write_files(Path(out), plan_files(result))
    return result
