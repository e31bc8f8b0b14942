"""The public function `frontier`, which traces cost against one setting.

The plan is solved once for each value. For a target, this is the epsilon-constraint method.
"""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InfeasibleError, Interrupted, located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario
from ..inputs.scenario.vary import Variation, read_variation
from ..inputs.schedule import read_schedule
from ..planning.requirement import period_by_period_servers
from ..planning.search.context import ProgressCallback
from ..planning.search.stopping import Cancelled, checked_cancel
from ..reports.files import check_folder, write_files
from ..reports.plan_files import FRONTIER_FILES, frontier_files
from ..results.frontier import Frontier
from ..results.frontier_builder import build_frontier
from ..results.plan import Check, Plan, is_too_close
from ..results.plan_builder import build_check, with_shifts_of
from .plan import plan_in_batch


def frontier(
    scenario: ScenarioGiven,
    vary: str,
    *,
    steps: int | str = 8,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """Find how the cost depends on one setting, by making a plan for each of several values.

    Each plan has the scenario's whole time limit. A looser target never costs more than a stricter.
    A scenario with fixed servers has no shifts to plan, so each of its steps is only evaluated.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file.
    vary : str
        Any numeric key of the scenario and its range, as in "queue.service_time=3min..5min" or
        "shift.full.wage=18..24". A target needs only its scope: "day.max_abandon=1%..8%". The ends
        are written as in a scenario, with their units.
    steps : int, default 8
        How many evenly spaced values to plan for, including both ends. There are fewer if the key
        takes whole numbers and the range has fewer.
    out : str or path, optional
        A folder for report.html, frontier.csv and summary.json.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1, and the best cost so
        far, or None if there is none yet.
    cancel : threading.Event, optional
        Set it from another thread to stop. The steps that are done are then written and returned,
        with "interrupt" as `stopped`.

    Returns
    -------
    Frontier
        The cost and service at each value, with the plans.

    Raises
    ------
    InputError
        If the scenario, its forecast, `vary` or `steps` is wrong, the key is not numeric or could
        have no effect, or `out` cannot be written.
    InfeasibleError
        If no number of servers could meet a target, or `cancel` was set before any step was done.
    KeyboardInterrupt
        After Ctrl-C, once any steps that are done are written. It has them as its `result`.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, frontier
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["09:00", "10:00"], "volume": [30, 50]}),
    ...     queue={"service_time": "6min", "patience": "4min"},
    ...     targets={"interval": {"max_abandon": "5%"}},
    ...     model={"carry_over": False},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = frontier(scenario, "interval.max_abandon=2%..10%", steps=2)
    >>> result.frontier[["target", "cost"]]
       target   cost
    0    0.10  240.0
    1    0.02  320.0
    """
    scenario, cancel = as_scenario(scenario), checked_cancel(cancel)
    variation = read_variation(scenario, vary, steps)
    if out is not None:
        check_folder(Path(out), FRONTIER_FILES, variation.steps[0].inputs)
    with located(scenario.path):
        for loaded in variation.steps:
            if not loaded.problem.fixed_servers:
                period_by_period_servers(loaded.problem)  # raises if no servers would do
        plans = list(_solve_each_step(variation.steps, progress, cancel))
        try:
            _share_shifts(plans, variation)
            result = build_frontier(variation, plans, interrupted=len(plans) < len(variation.steps))
        except KeyboardInterrupt:
            result = build_frontier(variation, plans, interrupted=True)
    if out is not None:
        write_files(Path(out), frontier_files(result))
    if result.stopped == "interrupt" and not cancel.is_set():
        raise Interrupted(result)
    return result


def _solve_each_step(
    steps: Sequence[LoadedScenario], progress: ProgressCallback | None, cancel: threading.Event
) -> Iterator[Plan | Check]:
    """Yield each step's result until stopped, and raise if no step is done by then."""
    for step, loaded in enumerate(steps):

        def report(done: float, cost: float | None, step: int = step) -> None:
            if progress:
                progress((step + done) / len(steps), cost)

        try:
            report(0, None)
            if cancel.is_set():
                raise Cancelled
            if loaded.problem.fixed_servers:
                yield build_check(loaded, read_schedule(None, loaded))
            else:
                yield plan_in_batch(loaded, report, cancel)
        except Cancelled:
            if step:
                return
            raise InfeasibleError("The frontier was stopped before any step was done.") from None
        except KeyboardInterrupt:
            if not step:
                raise
            return


def _share_shifts(plans: list[Plan | Check], variation: Variation) -> None:
    """Give each step a neighbour's shifts, wherever those are better under its own scenario.

    The neighbour's search may have been luckier. A target takes only a stricter step's shifts. Any
    other setting takes from both sides, but not shifts that a simulation finds too close to call,
    since choosing among several would favour those that pass by chance.
    """
    downwards = [(step, step + 1) for step in reversed(range(len(plans) - 1))]
    upwards = [] if variation.target else [(step, step - 1) for step in range(1, len(plans))]
    for step, neighbour in [*downwards, *upwards]:
        own, other = plans[step], plans[neighbour]
        if isinstance(own, Plan) and isinstance(other, Plan) and own.status != "optimal":
            to_beat = math.inf if own.status == "short" else own.cost
            better = with_shifts_of(other, own, variation.steps[step], to_beat)
            if better and (variation.target or not is_too_close(better)):
                plans[step] = better
