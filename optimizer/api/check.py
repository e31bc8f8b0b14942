"""The public function `check`, which works out the service of a given schedule."""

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
    """Work out the service that a given schedule delivers, judged as a plan is.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file.
    schedule : DataFrame, str or path
        A table or file with `start` and `on_duty` for each interval, or a list of shifts, or a
        grid of names by days.
    where : dict, optional
        The schedule's rows to keep, as in `{"Site": "North"}`.
    staff_column : str, optional
        The schedule's column that counts people.
    out : str or path, optional
        A folder for report.html, plan.xlsx, intervals.csv, summary.json and any shifts.csv.

    Returns
    -------
    Check
        The service, whether it meets the targets, and the pay if the schedule lists shifts.

    Raises
    ------
    InputError
        If the scenario, its forecast or the schedule is wrong, or `out` cannot be written.
    InfeasibleError
        If no number of servers could meet a target.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, check
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = check(scenario, pd.DataFrame({"start": ["09:00", "10:00"], "on_duty": [2, 3]}))
    >>> result.meets_targets
    True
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
