"""The public function `plan`, which finds the cheapest shifts for one site or for many."""

import os
import threading
import time
from pathlib import Path
from typing import TypeAlias, cast, overload

from ..clock import WEEK
from ..errors import InfeasibleError, InputError, Interrupted, located
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.fixed_servers import refuse_fixed_servers
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..planning.search.context import Progress, ProgressCallback, SearchContext
from ..planning.search.params import SearchParams
from ..planning.search.solver import FILE_FORMATS
from ..planning.search.stopping import Cancelled, TimeBudget, cancel_on_interrupt
from ..planning.shift_set import ShiftSet
from ..planning.solve import cheapest_shifts, integer_programme, whole_coverage
from ..reports.files import check_folder, write_files
from ..reports.plan_files import plan_file_names, plan_files
from ..results.plan import Plan
from ..results.plan_builder import build_plan, build_roster_plan
from ..results.sites import Sites
from ..sites.listing import ManyGiven, has_every_queue, is_many
from ..sites.run import RunOptions, plan_sites

Out: TypeAlias = str | os.PathLike[str] | None

# Of each week's time limit, for starting up, the last evaluation and writing the files.
_SECONDS_RESERVED = 5


@overload
def plan(  # type: ignore[overload-overlap]  # a str is a Sequence too
    scenario: ScenarioGiven,
    *,
    out: Out = None,
    write_model: Out = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Plan: ...


@overload
def plan(
    scenario: ScenarioGiven | ManyGiven,
    *,
    out: Out = None,
    jobs: int | str = ...,
    cluster: str = ...,
    resume: bool = ...,
    progress: ProgressCallback | None = None,
) -> Sites: ...


def plan(
    scenario: ScenarioGiven | ManyGiven,
    *,
    out: Out = None,
    write_model: Out = None,
    jobs: int | str | None = None,
    cluster: str | None = None,
    resume: bool | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Plan | Sites:
    """Find the cheapest shifts that meet a scenario's targets.

    With [roster], it also says who works each shift, within the rules of their contracts.

    The steps of the search are logged at level INFO to the logger `queueplan`.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file. To plan many sites, give a list or dict of these, a folder
        of scenario files, or a scenario with `queue = "*"` under [forecast].
    out : str or path, optional
        A folder for report.html, plan.xlsx, intervals.csv, shifts.csv and summary.json, and for a
        roster also roster.csv, people.csv and calendars/. Of many sites, each has a folder in it.
    write_model : str or path, optional
        A file, ending in .lp or .mps, for the integer programme of a single scenario. Under
        carry-over or simulation it is the programme as linearized at the plan that was found. For
        a roster, people choose among its own tours of duty and other promising ones.
    jobs : int, optional
        How many sites to plan at once on this machine.
    cluster : str, optional
        The address of a Dask scheduler, whose workers then plan the sites.
    resume : bool, optional
        Whether to keep the sites' plans in `out` whose inputs have not changed.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1, and the best cost so
        far, or None if there is none yet.
    cancel : threading.Event, optional
        Set it from another thread to stop the search for a single scenario. The best plan so far
        is then written and returned, with "interrupt" as its `stopped`.

    Returns
    -------
    Plan or Sites
        The plan, whose status is "short" if the rules cannot meet the targets. Many sites give
        `Sites`, and so does any of `jobs`, `cluster` and `resume`.

    Raises
    ------
    InputError
        If the scenario or its forecast is wrong, or `out` cannot be written. Of many sites, one
        that is wrong gets the status "failed" instead, and the others go on.
    InfeasibleError
        If no number of servers could meet a target, or the search was stopped before it had any
        plan that keeps the rules.
    KeyboardInterrupt
        After Ctrl-C, once the best plan so far is written. It has that plan as its `result`.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, plan
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = plan(scenario)
    >>> result.status, result.cost
    ('optimal', 100.0)
    """
    began = time.monotonic()
    if (jobs, cluster, resume) == (None, None, None) and not is_many(scenario):
        scenario = as_scenario(cast(ScenarioGiven, scenario))
        if not has_every_queue(scenario):
            return _plan_one(scenario, out, write_model, progress, cancel, began)
    for name, given in (("write_model", write_model), ("cancel", cancel)):
        if given is not None:
            raise InputError(f"`{name}` is for one scenario, and not for many sites.")
    folder = None if out is None else Path(out)
    return plan_sites(
        scenario, plan_in_batch, RunOptions(folder, jobs, cluster, bool(resume), progress)
    )


def plan_in_batch(
    loaded: LoadedScenario,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Return the plan for one of many sites, or for one step of a frontier.

    Its time limit starts now. Ctrl-C drops the plan and raises KeyboardInterrupt. Setting `stop`
    drops it too, and raises `Cancelled`.
    """
    with cancel_on_interrupt(stop) as cancel:
        try:
            result = _solve(loaded, _search_seconds(loaded), cancel, progress)
        except InfeasibleError:
            if not cancel.is_set():
                raise
    if cancel.is_set():
        raise KeyboardInterrupt if cancel.by_ctrl_c else Cancelled
    return result


def _plan_one(
    scenario: Scenario,
    out: Out,
    model_file: Out,
    progress: ProgressCallback | None,
    stop: threading.Event | None,
    began: float,
) -> Plan:
    """Plan a single scenario and write its files, keeping the best plan so far if it is stopped.

    The time limit counts from `began`, a reading of `time.monotonic`.
    """
    loaded = load_problem(scenario)
    if out is not None:
        check_folder(Path(out), plan_file_names(loaded), loaded.inputs)
    model = None if model_file is None else _checked_model_file(Path(model_file), loaded)
    seconds = _search_seconds(loaded) - (time.monotonic() - began)
    with cancel_on_interrupt(stop) as cancel:
        with located(scenario.path):
            result = _solve(loaded, seconds, cancel, progress)
        if out is not None:
            write_files(Path(out), plan_files(result))
        if model is not None:
            text = _model_text(result, model.suffix.lower(), TimeBudget(seconds, cancel))
            write_files(model.parent, {model.name: text})
    if cancel.by_ctrl_c:
        raise Interrupted(result)
    return result


def _checked_model_file(file: Path, loaded: LoadedScenario) -> Path:
    if file.suffix.lower() not in FILE_FORMATS:
        raise InputError(f"`write_model` must end in {' or '.join(FILE_FORMATS)}, unlike {file}.")
    check_folder(file.parent, [file.name], loaded.inputs)
    return file


def _model_text(result: Plan, suffix: str, budget: TimeBudget) -> str:
    """Return a plan's programme as a file. A roster's takes time, to generate its tours again."""
    if result._roster is None:
        return integer_programme(result._schedule).as_text(suffix)
    from ..rostering.master import master_as_text  # plans without people need not load it

    shift_set, coverage = whole_coverage(result._schedule)
    return master_as_text(shift_set, result._roster, coverage, budget, suffix)


def _search_seconds(loaded: LoadedScenario) -> float:
    """Return the seconds that the search may take, out of a time limit that is for each week."""
    starts, limit = loaded.problem.horizon.starts, loaded.tables.solver.time_limit
    return max(limit - _SECONDS_RESERVED, 0.6 * limit) * max(1, int(starts[-1] - starts[0]) / WEEK)


def _solve(
    loaded: LoadedScenario,
    seconds: float,
    cancel: threading.Event,
    progress: ProgressCallback | None,
) -> Plan:
    """Search for the cheapest shifts, or the cheapest roster of a team, and return their plan."""
    refuse_fixed_servers(loaded.tables)
    if not loaded.problem.shifts:
        raise InputError("Add at least one [[shift]], with a `length` and a `wage`.")
    params, budget = SearchParams(gap=loaded.tables.solver.gap), TimeBudget(seconds, cancel)
    shift_set = ShiftSet(loaded.problem)
    context = SearchContext(params, budget, Progress(progress))
    if loaded.team:
        from ..rostering.solve import cheapest_roster  # plans without people need not load it

        rostered = cheapest_roster(shift_set, loaded.team, context)
        return build_roster_plan(loaded, shift_set, rostered, budget.stopped)
    found = cheapest_shifts(shift_set, context)
    return build_plan(loaded, shift_set, found, budget.stopped)
