"""The public function `check`, which works out the service of a given schedule."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, located
from ..inputs.actuals import Actuals, read_actuals
from ..inputs.log import HistorySource, history_files
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..inputs.schedule import read_schedule
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..planning.attribution import attribute
from ..reports.files import check_folder, write_files
from ..reports.plan_files import PLAN_FILES, plan_file_names, plan_files
from ..results.actuals import build_comparison
from ..results.plan import Check, context_of
from ..results.plan_builder import build_check


def check(
    scenario: ScenarioGiven,
    schedule: Source | None = None,
    *,
    where: Mapping[str, object] | Sequence[str] | None = None,
    staff_column: str | None = None,
    actuals: HistorySource | None = None,
    actuals_options: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Check:
    """Work out the service that a given schedule delivers, judged as a plan is.

    With [roster], a schedule that names people is also held to the rules of their contracts.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file.
    schedule : DataFrame, str or path, optional
        A table or file with `start` and `on_duty` for each interval, or a list of shifts, or a
        grid of names by days. A scenario with fixed `servers` takes none.
    where : dict, optional
        The schedule's rows to keep, as in `{"Site": "North"}`.
    staff_column : str, optional
        The schedule's column that counts people.
    actuals : DataFrame, str, path or list of them, optional
        What happened, as an interval report or a log. Its difference from the plan is split into
        volume, service time, staffing and the rest.
    actuals_options : dict, optional
        How to read `actuals`, by the names of `fit`'s arguments, as in `{"queue": "Sales"}`.
    out : str or path, optional
        A folder for report.html, plan.xlsx, intervals.csv, summary.json and any shifts.csv,
        and for a roster also roster.csv, people.csv and calendars/.
    progress : callable, optional
        It is called with the share of the comparison with `actuals` that is done, and None.

    Returns
    -------
    Check
        The service, whether it meets the targets, any breaches of the rules on people, and the pay
        if the schedule lists shifts.

    Raises
    ------
    InputError
        If the scenario, its forecast or the schedule is wrong, if the schedule names somebody who
        is not in the team, if `actuals` are wrong or share no time with the scenario, or if `out`
        cannot be written.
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
    if actuals is None and actuals_options:
        raise InputError(f"`actuals_{next(iter(actuals_options))}` needs `actuals` to read.")
    scenario = as_scenario(scenario)
    loaded = load_problem(scenario)
    if actuals is not None:
        refuse_incomparable(loaded)
    given = read_schedule(schedule, loaded, where=checked_where(where), staff_column=staff_column)
    if out is not None:
        names = [name for name in PLAN_FILES if given.shifts or name != "shifts.csv"]
        names = plan_file_names(loaded) if given.roster else names
        history = [] if actuals is None else history_files(actuals)
        rota = [] if schedule is None else files_of(schedule)
        check_folder(Path(out), names, [*loaded.inputs, *rota, *history])
    happened = None
    if actuals is not None:
        happened = read_actuals(actuals, actuals_options or {}, loaded, given.on_duty)
    with located(scenario.path):
        result = build_check(loaded, given)
        if happened:
            result = _with_actuals(result, happened, progress)
    if out is not None:
        write_files(Path(out), plan_files(result))
    return result


def refuse_incomparable(loaded: LoadedScenario) -> None:
    """Refuse the settings with which the model cannot be run on the volumes that happened."""
    if loaded.tables.forecast.observed:
        raise InputError(
            "`actuals` are compared with a forecast, and with `observed` the scenario has counts "
            "instead: leave one of them out."
        )
    if loaded.problem.has_queue and loaded.problem.demand.queue.has_redials:
        raise InputError(
            "`actuals` cannot be compared with a scenario that has `redial`, because their volumes "
            "already include redials and the forecast's do not. Leave `redial` out, and forecast "
            "all attempts."
        )


def _definition_notes(result: Check) -> Iterator[str]:
    """Say so if the comparison's measures are not defined as those of the scenario's targets."""
    measures = context_of(result).headline_measures
    if any(
        each.service_level_of != "offered" or each.short_abandon is not None for each in measures
    ):
        yield (
            "In this comparison, abandonment and the service level are shares of all who arrive, "
            "on both sides. The scenario's own definitions apply only to its targets."
        )


def _with_actuals(
    result: Check, actuals: Actuals, progress: Callable[[float, float | None], None] | None
) -> Check:
    """Return the check with its comparison to what happened."""
    attribution = attribute(actuals.observed, actuals.measures, actuals.errors, progress)
    planned, actual, causes, comparison = build_comparison(
        attribution,
        actuals.measures,
        actuals.description,
        (*actuals.notes, *_definition_notes(result)),
    )
    return replace(
        result,
        planned=planned,
        actual=actual,
        causes=causes,
        comparison=comparison,
        warnings=(*result.warnings, *actuals.warnings),
    )
