"""Which shifts meet the targets most cheaply?"""

import os
import time
from pathlib import Path
from typing import TypeAlias, cast, overload

from ..clock import WEEK
from ..errors import InputError, Interrupted, located
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..planning.requirement import required_servers
from ..planning.search.stopping import ProgressCallback, TimeBudget
from ..planning.shift_set import ShiftSet
from ..planning.solve import cheapest_shifts
from ..reports.files import check_folder, write_files
from ..reports.plan_files import PLAN_FILES, plan_files
from ..results.plan import Plan
from ..results.plan_builder import build_plan
from ..results.sites import Sites
from ..sites.listing import ManyGiven, has_every_queue, is_many
from ..sites.run import Options, plan_sites

Out: TypeAlias = str | os.PathLike[str] | None

# For each week: starting up, the last evaluation, and the files.
_SECONDS_RESERVED = 5


@overload
def plan(  # type: ignore[overload-overlap]  # a str is a Sequence too
    scenario: ScenarioGiven, *, out: Out = None, progress: ProgressCallback | None = None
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
    jobs: int | str | None = None,
    cluster: str | None = None,
    resume: bool | None = None,
    progress: ProgressCallback | None = None,
) -> Plan | Sites:
    """The cheapest shifts that meet a scenario's targets; `out` is a folder for the files.

    If the rules cannot meet the targets, the plan's status is `short`. `progress` is called with
    the share done and the best cost so far. Ctrl-C writes the best plan found, and then raises a
    KeyboardInterrupt that has it as its `result`.

    A list or dict of scenarios, a folder of them, or `queue = "*"` gives a table of sites, as does
    any of `jobs` (how many at once), `cluster` (a Dask scheduler's address) and `resume` (keep the
    plans in `out` whose inputs have not changed).
    """
    began = time.monotonic()
    if (jobs, cluster, resume) == (None, None, None) and not is_many(scenario):
        scenario = as_scenario(cast(ScenarioGiven, scenario))
        if not has_every_queue(scenario):
            return _plan_one(scenario, out, progress, began)
    folder = None if out is None else Path(out)
    return plan_sites(scenario, whole_plan, Options(folder, jobs, cluster, bool(resume), progress))


def whole_plan(loaded: LoadedScenario, progress: ProgressCallback | None = None) -> Plan:
    """One of several plans: its time limit starts now, and Ctrl-C drops it."""
    control = TimeBudget(search_seconds(loaded), loaded.tables.solver.gap, progress)
    with control.catching_interrupt():
        result = solve(loaded, control)
    if control.stopped == "interrupt":
        raise KeyboardInterrupt
    return result


def _plan_one(
    scenario: Scenario, out: Out, progress: ProgressCallback | None, began: float
) -> Plan:
    loaded = load_problem(scenario)
    if out is not None:
        check_folder(Path(out), PLAN_FILES, loaded.inputs)
    seconds = search_seconds(loaded) - (time.monotonic() - began)
    control = TimeBudget(seconds, loaded.tables.solver.gap, progress)
    with control.catching_interrupt():
        with located(scenario.path):
            result = solve(loaded, control)
        if out is not None:
            write_files(Path(out), plan_files(result))
    if control.stopped == "interrupt":
        raise Interrupted(result)
    return result


def search_seconds(loaded: LoadedScenario) -> float:
    """The part of the time limit that the search may have."""
    starts, limit = loaded.problem.horizon.starts, loaded.tables.solver.time_limit
    return max(limit - _SECONDS_RESERVED, 0.6 * limit) * max(1, int(starts[-1] - starts[0]) / WEEK)


def solve(loaded: LoadedScenario, control: TimeBudget) -> Plan:
    """It touches no files."""
    problem = loaded.problem
    if not problem.shifts:
        raise InputError("Add at least one [[shift]], with a `length` and a `wage`.")
    required, shift_set = required_servers(problem), ShiftSet(problem)
    outcome = cheapest_shifts(shift_set, required, control)
    return build_plan(loaded, shift_set, outcome, control.stopped)
