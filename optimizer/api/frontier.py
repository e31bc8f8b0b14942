"""What does better service cost?"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from .. import formatting
from ..errors import Interrupted, located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..inputs.scenario.vary import Variation, read_variation
from ..planning.search.stopping import ProgressCallback
from ..reports.files import check_folder, write_files
from ..reports.plan_files import FRONTIER_FILES, frontier_files
from ..results.plan import Achieved, Frontier, Plan, target_of
from ..results.plan_builder import with_shifts_of
from .plan import whole_plan


def frontier(
    scenario: ScenarioGiven,
    vary: str,
    *,
    steps: int | str = 8,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
) -> Frontier:
    """A plan for each of `steps` even values of one target, given as `day.max_abandon=1%..8%`.

    Each plan has the scenario's whole time limit. Ctrl-C writes the steps that are done, and then
    raises a KeyboardInterrupt that has them as its `result`.
    """
    scenario = as_scenario(scenario)
    variation = read_variation(scenario, vary, steps)
    problems = [load_problem(variation.applied(scenario, value)) for value in variation.values]
    if out is not None:
        check_folder(Path(out), FRONTIER_FILES, problems[0].inputs)
    with located(scenario.path):
        plans = _never_dearer_when_looser(list(_plans(problems, progress)), problems)
    result = _frontier(variation, plans, interrupted=len(plans) < len(problems))
    if out is not None:
        write_files(Path(out), frontier_files(result))
    if result.stopped == "interrupt":
        raise Interrupted(result)
    return result


def _plans(problems: Sequence[LoadedScenario], progress: ProgressCallback | None) -> Iterator[Plan]:
    for step, loaded in enumerate(problems):

        def report(done: float, cost: float | None, step: int = step) -> None:
            if progress:
                progress((step + done) / len(problems), cost)

        try:
            report(0, None)
            yield whole_plan(loaded, report)
        except KeyboardInterrupt:
            if not step:
                raise
            return


def _never_dearer_when_looser(plans: list[Plan], problems: Sequence[LoadedScenario]) -> list[Plan]:
    """A stricter step's shifts meet a looser target too, and its search may have been luckier."""
    for step in reversed(range(len(plans) - 1)):
        own, stricter, loaded = plans[step], plans[step + 1], problems[step]
        if stricter.status != "short" and (stricter.cost < own.cost or own.status == "short"):
            plans[step] = with_shifts_of(stricter, own, loaded)
    return plans


def _frontier(variation: Variation, plans: Sequence[Plan], interrupted: bool) -> Frontier:
    def varied(plan: Plan) -> Achieved:
        wanted = (variation.scope, variation.key)
        return next(each for each in plan.targets if (each.scope, each.target) == wanted)

    table = pd.DataFrame(
        {
            "target": varied(plan).limit,
            "achieved": varied(plan).achieved,
            **{key: getattr(plan, key) for key in ("status", "cost", "wages", "paid_hours", "fte")},
            **{name: value for name, value in asdict(plan.measures).items() if value is not None},
        }
        for plan in plans
    )
    table.insert(4, "step_cost", table["cost"].where(table["status"] != "short").diff().round(6))
    stopped = next((plan.stopped for plan in plans if plan.stopped), None)
    first, target = plans[0], target_of(varied(plans[0]))
    shared = [text for text in first.warnings if all(text in plan.warnings for plan in plans)]
    hurried = [target.measure.show(varied(p).limit) for p in plans if p.stopped == "time_limit"]
    return Frontier(
        vary=f"{variation.scope}.{variation.key}",
        current=variation.current,
        within=first.within,
        frontier=table,
        stopped="interrupt" if interrupted else stopped,
        forecast=first.forecast,
        warnings=(*shared, *_out_of_time(hurried)),
        units=first.units,
        settings=first.settings,
        versions=first.versions,
        plans=tuple(plans),
        _target=target,
    )


def _out_of_time(targets: Sequence[str]) -> Iterator[str]:
    if targets:
        yield (
            f"The time limit ended the search at {formatting.listed(targets)}, so the cost there may be "
            "far too high, and the steps wrong: raise `time_limit` under [solver]."
        )
