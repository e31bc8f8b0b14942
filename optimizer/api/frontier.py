"""The public function `frontier`, which traces cost against one target.

This is the epsilon-constraint method: the plan is solved once for each value of the target.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from .. import formatting
from ..errors import Interrupted, located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..inputs.scenario.vary import Variation, read_variation
from ..planning.search.context import ProgressCallback
from ..reports.files import check_folder, write_files
from ..reports.plan_files import FRONTIER_FILES, frontier_files
from ..results.measures import measures_in_use
from ..results.plan import Achieved, Frontier, Plan, is_too_close, target_of
from ..results.plan_builder import with_shifts_of
from ..results.service import definition_fields
from .plan import plan_in_batch


def frontier(
    scenario: ScenarioGiven,
    vary: str,
    *,
    steps: int | str = 8,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
) -> Frontier:
    """Find what better service costs, by making a plan for each of several values of one target.

    Each plan has the scenario's whole time limit. A looser target never costs more than a stricter.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file.
    vary : str
        The target's scope and key, and its range, as in "day.max_abandon=1%..8%". The ends are
        written as in a scenario, with their units.
    steps : int, default 8
        How many evenly spaced values to plan for, including both ends.
    out : str or path, optional
        A folder for report.html, frontier.csv and summary.json.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1, and the best cost so
        far, or None if there is none yet.

    Returns
    -------
    Frontier
        The cost and service at each value, from the loosest to the strictest, with the plans.

    Raises
    ------
    InputError
        If the scenario, its forecast, `vary` or `steps` is wrong, or `out` cannot be written.
    InfeasibleError
        If no number of servers could meet a target.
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
    scenario = as_scenario(scenario)
    variation = read_variation(scenario, vary, steps)
    problems = [load_problem(variation.applied(scenario, value)) for value in variation.values]
    if out is not None:
        check_folder(Path(out), FRONTIER_FILES, problems[0].inputs)
    with located(scenario.path):
        plans = _never_dearer_when_looser(list(_plan_each_step(problems, progress)), problems)
    result = _build_frontier(variation, plans, interrupted=len(plans) < len(problems))
    if out is not None:
        write_files(Path(out), frontier_files(result))
    if result.stopped == "interrupt":
        raise Interrupted(result)
    return result


def _plan_each_step(
    problems: Sequence[LoadedScenario], progress: ProgressCallback | None
) -> Iterator[Plan]:
    """Yield each step's plan, and stop at Ctrl-C, which is raised again if no step is done."""
    for step, loaded in enumerate(problems):

        def report(done: float, cost: float | None, step: int = step) -> None:
            if progress:
                progress((step + done) / len(problems), cost)

        try:
            report(0, None)
            yield plan_in_batch(loaded, report)
        except KeyboardInterrupt:
            if not step:
                raise
            return


def _never_dearer_when_looser(plans: list[Plan], problems: Sequence[LoadedScenario]) -> list[Plan]:
    """Give each step the shifts of the next stricter step, wherever those are better.

    A stricter step's shifts meet a looser target too, and its search may have been luckier.
    """
    for step in reversed(range(len(plans) - 1)):
        looser, stricter, loaded = plans[step], plans[step + 1], problems[step]
        if stricter.status != "short" and (stricter.cost < looser.cost or looser.status == "short"):
            plans[step] = with_shifts_of(stricter, looser, loaded)
    return plans


def _build_frontier(variation: Variation, plans: Sequence[Plan], interrupted: bool) -> Frontier:
    """Return the frontier of these plans, with only the warnings that all of them share."""

    def varied(plan: Plan) -> Achieved:
        wanted = (variation.scope, variation.key)
        return next(each for each in plan.targets if (each.scope, each.target) == wanted)

    table = pd.DataFrame(
        {
            "target": varied(plan).limit,
            "achieved": varied(plan).achieved,
            **{key: getattr(plan, key) for key in ("status", "cost", "wages", "paid_hours", "fte")},
            **{
                name: value
                for name, value in measures_in_use(plan.measures).items()
                if value is not None
            },
        }
        for plan in plans
    )
    table.insert(4, "step_cost", table["cost"].where(table["status"] != "short").diff().round(6))
    stopped = next((plan.stopped for plan in plans if plan.stopped), None)
    first, target = plans[0], target_of(varied(plans[0]))
    shared = [text for text in first.warnings if all(text in plan.warnings for plan in plans)]
    timed_out = [target.measure.show(varied(p).limit) for p in plans if p.stopped == "time_limit"]
    close = [target.measure.show(varied(p).limit) for p in plans if is_too_close(p)]
    return Frontier(
        vary=f"{variation.scope}.{variation.key}",
        current=variation.current,
        **definition_fields(first.definitions),
        method=first.method,
        frontier=table,
        stopped="interrupt" if interrupted else stopped,
        forecast=first.forecast,
        warnings=(*shared, *_time_limit_warnings(timed_out), *_close_call_warnings(close)),
        units=first.units,
        settings=first.settings,
        versions=first.versions,
        plans=tuple(plans),
        _target=target,
    )


def _close_call_warnings(targets: Sequence[str]) -> Iterator[str]:
    if targets:
        yield (
            f"At {formatting.listed(targets)} the simulation finds a target too close to call, "
            "and counts it as met."
        )


def _time_limit_warnings(targets: Sequence[str]) -> Iterator[str]:
    if targets:
        yield (
            f"The time limit ended the search at {formatting.listed(targets)}, so the cost "
            "there may be far too high, and the steps wrong: raise `time_limit` under "
            "[solver]."
        )
