"""The public function `replan`, which repairs the rest of a day."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, Interrupted, located
from ..inputs.log import HistorySource, history_files
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.fixed_servers import refuse_fixed_servers
from ..inputs.scenario.problem import load_problem
from ..inputs.schedule import read_schedule
from ..inputs.situation import (
    Volumes,
    actual_volumes,
    read_overtime,
    read_situation,
    stated_volumes,
    with_absences,
)
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..planning.search.context import Progress, ProgressCallback, SearchContext
from ..planning.search.params import SearchParams
from ..planning.search.stopping import TimeBudget, cancel_on_interrupt
from ..reports.files import check_folder, write_files
from ..reports.replan_files import replan_file_names, replan_files
from ..results.replan import Replan
from ..results.replan_builder import Request, build_replan
from ..rostering.replanning.goals import Window
from ..rostering.replanning.repair import Repair, repair
from .check import refuse_incomparable


def replan(
    scenario: ScenarioGiven,
    schedule: Source,
    *,
    now: str | datetime | time,
    volume: str | None = None,
    actuals: HistorySource | None = None,
    actuals_options: Mapping[str, Any] | None = None,
    absent: str | int | Sequence[str | int] = (),
    overtime: str | timedelta | None = None,
    where: Mapping[str, object] | Sequence[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
) -> Replan:
    """Find the fewest and cheapest changes to the rest of a day that restore its targets.

    Nothing before `now` changes, and nothing at all if the targets still hold.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file.
    schedule : DataFrame, str or path
        The list of shifts that is being worked, such as a plan's roster.csv or shifts.csv.
    now : str, datetime or time
        The time at the site, such as "2027-01-26 11:00", "Tue 11:00" or, if the scenario has one
        day, "11:00". Changes begin with the first interval that starts then or later.
    volume : str, optional
        By how much the whole day differs from its forecast, with a sign, such as "+15%".
    actuals : DataFrame, str, path or list of them, optional
        In place of `volume`, the day so far as an interval report or a log. Its ratio to the
        forecast is taken to carry on.
    actuals_options : dict, optional
        How to read `actuals`, by the names of `fit`'s arguments, as in `{"queue": "Sales"}`.
    absent : str, int or list of them, optional
        The names of those who are off from `now` on. For a schedule without people, each is a
        count, a shift or both, such as 6, "2 early" or "2 early 08:00".
    overtime : str or timedelta, optional
        By how much a shift may exceed its lengths, and a person's week their most hours, such as
        "2h". By default there is none.
    where : dict, optional
        The schedule's rows to keep, as in `{"Site": "North"}`.
    out : str or path, optional
        A folder for changes.csv, shifts.csv, intervals.csv, report.html and summary.json, and with
        people also roster.csv and their calendars.
    progress : callable, optional
        It is called now and then with the share of the work done, from 0 to 1, and None.

    Returns
    -------
    Replan
        The changes and the new schedule. Its status is "short" if they cannot restore the targets.

    Raises
    ------
    InputError
        If the scenario, the schedule or a setting is wrong, or if `out` cannot be written.
    InfeasibleError
        If no number of servers could meet a target.
    KeyboardInterrupt
        After Ctrl-C, once the best repair so far is written. It has that repair as its `result`.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, plan, replan
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = replan(scenario, plan(scenario).shifts, now="10:00", absent=1)
    >>> result.status, result.changes["change"].tolist()
    ('feasible', ['call-in'])
    """
    if actuals is None and actuals_options:
        raise InputError(f"`actuals_{next(iter(actuals_options))}` needs `actuals` to read.")
    if actuals is not None and volume is not None:
        raise InputError("Give either `volume` or `actuals`, as each says how the day is running.")
    scenario = as_scenario(scenario)
    refuse_fixed_servers(scenario._tables)
    loaded = load_problem(scenario)
    allowed = read_overtime(overtime, loaded.problem.horizon)
    given = read_schedule(schedule, loaded, where=checked_where(where))
    situation, volumes = read_situation(loaded, given, now), Volumes(loaded.problem)
    if actuals is not None:
        refuse_incomparable(loaded)
        volumes = actual_volumes(loaded, situation, actuals, actuals_options or {})
    elif volume is not None:
        volumes = stated_volumes(loaded, situation.period, volume)
    entries = absent if isinstance(absent, Iterable) and not isinstance(absent, str) else [absent]
    situation, absences = with_absences(replace(situation, problem=volumes.problem), list(entries))
    if out is not None:
        history = [] if actuals is None else history_files(actuals)
        inputs = [*loaded.inputs, *files_of(schedule), *history]
        check_folder(Path(out), replan_file_names(situation), inputs)
    request = Request(loaded, given, volumes, situation, absences, allowed)
    with cancel_on_interrupt() as cancel:
        budget = TimeBudget(loaded.tables.solver.time_limit, cancel)
        params = SearchParams(gap=loaded.tables.solver.gap)
        with located(scenario.path):
            result = _repaired(request, SearchContext(params, budget, Progress(progress)))
        if out is not None:
            write_files(Path(out), replan_files(result))
    if cancel.is_set():
        raise Interrupted(result)
    return result


def _repaired(request: Request, context: SearchContext) -> Replan:
    """Search for changes, unless the targets hold by the same judgement as the report's."""
    window = Window(request.situation)
    found = Repair([], np.zeros_like(window.planned))
    if not window.judge(window.planned, window.goals).holds:
        found = repair(request.situation, request.overtime, context)
    return build_replan(request, window, found, context.budget.stopped)
