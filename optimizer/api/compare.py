"""The public function `compare`, which sets today beside each of a scenario's options."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InfeasibleError, Interrupted
from ..inputs.options import Alternative, naming_option, read_alternatives
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..planning.search.context import ProgressCallback
from ..planning.search.stopping import Cancelled, checked_cancel
from ..reports.files import check_folder, write_files
from ..reports.plan_files import OPTIONS_FILES, options_files
from ..results.options import Options
from ..results.options_builder import build_options
from ..results.plan import Check, Plan
from ..results.plan_builder import build_check
from .plan import plan_in_batch


def compare(
    scenario: ScenarioGiven,
    schedule: Source | None = None,
    *,
    where: Mapping[str, object] | Sequence[str] | None = None,
    staff_column: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Options:
    """Compare today with each of a scenario's options, in money and service, and recommend one.

    Today is the scenario's fixed servers, the given schedule, or else a fresh plan. An option with
    shifts and no schedule of its own is planned afresh, with the scenario's whole time limit.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file, with at least one [[option]].
    schedule : DataFrame, str or path, optional
        Today's schedule, in any form that `check` reads.
    where : dict, optional
        The rows of today's schedule to keep, as in `{"Site": "North"}`.
    staff_column : str, optional
        The column of today's schedule that counts people.
    out : str or path, optional
        A folder for report.html, options.csv and summary.json.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1, and the best cost so
        far of the option that is being planned, or None.
    cancel : threading.Event, optional
        Set it from another thread to stop. The options that are done are then written and
        returned, with "interrupt" as `stopped`. A half-finished plan would be no fair rival.

    Returns
    -------
    Options
        The cost and service of today and of each option, and the recommendation.

    Raises
    ------
    InputError
        If the scenario, a schedule or any option is wrong, if an option changes nothing, or if
        `out` cannot be written. Every option is read before any is worked out.
    InfeasibleError
        If no number of servers could meet one of today's targets, or an option's target is one
        that no queue can meet, or `cancel` was set before today was worked out.
    KeyboardInterrupt
        After Ctrl-C, once any options that are done are written. It has them as its `result`.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, compare
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["12:00", "13:00"], "volume": [30, 50]}),
    ...     queue={"servers": 4, "service_time": "6min", "patience": "4min"},
    ...     costs={"abandon": 15},
    ...     model={"carry_over": False},
    ...     option=[{"name": "One more", "set": {"queue.servers": 5}, "cost": "60/day"}],
    ... )
    >>> result = compare(scenario)
    >>> result.best, result.options[1].own_cost
    ('One more', 60.0)
    """
    scenario, cancel = as_scenario(scenario), checked_cancel(cancel)
    alternatives = read_alternatives(scenario, schedule, checked_where(where), staff_column)
    if out is not None:
        rota = () if schedule is None else files_of(schedule)
        check_folder(Path(out), OPTIONS_FILES, [*alternatives[0].loaded.inputs, *rota])
    result = build_options(alternatives, dict(_outcomes(scenario, alternatives, progress, cancel)))
    if out is not None:
        write_files(Path(out), options_files(result))
    if result.stopped == "interrupt" and not cancel.is_set():
        raise Interrupted(result)
    return result


def _outcomes(
    scenario: Scenario,
    alternatives: Sequence[Alternative],
    progress: ProgressCallback | None,
    cancel: threading.Event,
) -> Iterator[tuple[str, Plan | Check | str]]:
    """Yield each name with its plan or check, or with why there is none, until stopped.

    Nothing can be compared without today, so its errors and its Ctrl-C are raised again.
    """
    for step, each in enumerate(alternatives):

        def report(done: float, cost: float | None, step: int = step) -> None:
            if progress:
                progress((step + done) / len(alternatives), cost)

        try:
            report(0, None)
            with naming_option(scenario, each.number, each.name):
                outcome = _solve(each, report, cancel)
        except Cancelled:
            if step:
                return
            raise InfeasibleError(
                "The comparison was stopped before today was worked out, so it has no result."
            ) from None
        except (InfeasibleError, KeyboardInterrupt) as error:
            if not step:
                raise
            if isinstance(error, KeyboardInterrupt):
                return
            yield each.name, str(error).removeprefix(f'Option "{each.name}": ')
        else:
            yield each.name, outcome


def _solve(
    alternative: Alternative, progress: ProgressCallback, cancel: threading.Event
) -> Plan | Check:
    if cancel.is_set():
        raise Cancelled
    loaded, problem = alternative.loaded, alternative.problem
    if sampling := problem.requirement.sampling:
        longer = sampling.for_comparison(len(problem.horizon.day_rows))
        loaded = replace(loaded, problem=problem.with_demand(sampling=longer))
    if alternative.given is None:
        return plan_in_batch(loaded, progress, cancel)
    return build_check(loaded, alternative.given)
