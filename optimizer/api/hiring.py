"""The public function `hiring`, which says how many people to hire in each month."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .. import formatting
from ..clock import DAY
from ..errors import located
from ..inputs.scenario import ScenarioGiven, as_scenario
from ..inputs.scenario.hiring import HiringQuestion, load_hiring
from ..planning.search.context import Progress, ProgressCallback
from ..planning.search.stopping import TimeBudget, cancel_on_interrupt
from ..reports.files import check_folder, write_files
from ..reports.plan_files import HIRING_FILES, hiring_files
from ..results.hiring import Hiring
from ..workforce.need import WeeklyNeed, weekly_needs
from ..workforce.programme import MAX_HIRES, HiringPlan, Workforce, cheapest_hires

_LATE = 1 / 3  # a month's last part, in which the end of training is too late to rely on


def hiring(
    scenario: ScenarioGiven,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: ProgressCallback | None = None,
) -> Hiring:
    """Find the people that each month needs, and the cheapest hires and overtime that give them.

    The scenario's week is planned at each month's volume, so the need follows from the queue and
    the shift rules. Each month's search has the scenario's whole time limit.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its TOML file. It must have a ``hiring`` table.
    out : str or path, optional
        A folder for report.html, hiring.xlsx, months.csv and summary.json.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1, and None.

    Returns
    -------
    Hiring
        The need, hires, overtime and cost of each month. Its status is "short" if a month cannot
        be covered.

    Raises
    ------
    InputError
        If the scenario, its forecast or its monthly volumes are wrong, or `out` cannot be written.
    InfeasibleError
        If no number of servers could meet a target.
    KeyboardInterrupt
        After Ctrl-C. Nothing is written.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, hiring
    >>> volumes = pd.DataFrame({"month": ["Jan 2027", "Feb 2027"], "volume": [9000, 12000]})
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["09:00", "10:00"], "volume": [150, 150]}),
    ...     queue={"service_time": "6min", "patience": "4min"},
    ...     targets={"interval": {"max_abandon": "5%"}},
    ...     model={"carry_over": False},
    ...     shift=[{"length": "2h", "wage": 20}],
    ...     hiring={"volumes": volumes, "headcount": 6},
    ... )
    >>> hiring(scenario).months[["month", "required_fte", "hires"]]
         month  required_fte  hires
    0  2027-01          5.95      0
    1  2027-02          8.40      3
    """
    scenario = as_scenario(scenario)
    question = load_hiring(scenario)
    if out is not None:
        check_folder(Path(out), HIRING_FILES, question.loaded.inputs)
    solver, days = question.loaded.tables.solver, question.loaded.problem.horizon.day_rows
    with located(scenario.path), cancel_on_interrupt() as cancel:
        found = weekly_needs(
            list(question.problems.values()),
            gap=solver.gap,
            seconds=solver.time_limit * max(1, len(days) / 7),
            cancel=cancel,
            progress=Progress(progress),
        )
        by_scale = dict(zip(question.problems, found, strict=True))
        needs = [by_scale[scale] for scale in question.scales.tolist()]
        plan = cheapest_hires(_workforce(question, needs), TimeBudget(math.inf, cancel))
    if cancel.is_set():
        raise KeyboardInterrupt
    result = _build_hiring(question, needs, plan)
    if out is not None:
        write_files(Path(out), hiring_files(result))
    return result


def _full_time_hours(question: HiringQuestion) -> float:
    return question.loaded.tables.staff.full_time_week / 3600


def _hourly_wage(question: HiringQuestion, needs: Sequence[WeeklyNeed]) -> float:
    """Return the mean wage of all the planned shifts, or the lowest if none is needed."""
    if hours := question.weeks @ [need.hours for need in needs]:
        return float(question.weeks @ [need.wages for need in needs] / hours)
    return min(rule.hourly(rule.lengths[0]) for rule in question.loaded.problem.shifts)


def _workforce(question: HiringQuestion, needs: Sequence[WeeklyNeed]) -> Workforce:
    terms, week = question.terms, _full_time_hours(question)
    return Workforce(
        required=np.array([need.hours for need in needs]) / week,
        days=np.array([month.days for month in question.months], dtype=float),
        pay=question.weeks * week * _hourly_wage(question, needs),
        headcount=terms.headcount,
        attrition=terms.attrition,
        training_days=terms.training / DAY,
        hire_cost=terms.hire_cost,
        max_hires=MAX_HIRES if terms.max_hires is None else min(terms.max_hires, MAX_HIRES),
        max_overtime=terms.max_overtime,
        overtime_factor=terms.overtime_factor,
    )


def _build_hiring(
    question: HiringQuestion, needs: Sequence[WeeklyNeed], plan: HiringPlan
) -> Hiring:
    hours = question.weeks * _full_time_hours(question)
    costs = {name: amounts.round(2) for name, amounts in plan.costs.items()}
    table = pd.DataFrame(
        {
            "month": [month.key for month in question.months],
            "volume": question.volumes,
            "required_fte": plan.workforce.required,
            "headcount": plan.headcount,
            "serving_fte": plan.serving,
            "hires": plan.hires,
            "leavers": plan.headcount * plan.workforce.attrition,
            "overtime_hours": plan.overtime * hours,
            "shortfall_fte": plan.shortfall,
            "shortfall_hours": plan.shortfall * hours,
            **costs,
            "cost": sum(costs.values()),
            "meets_targets": (plan.shortfall == 0) & [need.meets_targets for need in needs],
        }
    ).round(6)
    names = tuple(month.name for month in question.months)
    short = tuple(table.loc[~table["meets_targets"], "month"])
    timed_out = [name for name, need in zip(names, needs, strict=True) if need.timed_out]
    is_proved = plan.is_optimal and not timed_out
    return Hiring(
        status="short" if short else "optimal" if is_proved else "feasible",
        cost=round(float(table["cost"].sum()), 2),
        hires=int(plan.hires.sum()),
        overtime_hours=round(float(table["overtime_hours"].sum()), 6),
        shortfall_hours=round(float(table["shortfall_hours"].sum()), 6),
        hourly_wage=round(_hourly_wage(question, needs), 6),
        months=table,
        short_months=short,
        reasons=(*_shortfalls(names, plan, table), *_missed_targets(names, needs)),
        stopped="time_limit" if timed_out else None,
        forecast=question.loaded.description,
        volumes=question.description,
        warnings=(*question.warnings, *_warnings(names, plan, timed_out)),
        settings=question.loaded.settings,
        _names=names,
        _site=question.loaded.site,
    )


def _shortfalls(names: Sequence[str], plan: HiringPlan, table: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence for each month that lacks people, with the amount and the cause."""
    terms = plan.workforce
    for at in np.flatnonzero(plan.shortfall).tolist():
        cause = "no hire can finish training in time"
        if terms.serving[at].any():
            limit = f"even {terms.max_hires:,} a month is too few hires"
            cause = limit if terms.max_hires else "nobody may be hired"
        elif terms.trained[at].any():
            cause = "every hire leaves before the end of training"
        hours = formatting.counted(math.ceil(table["shortfall_hours"].iloc[at]), "hour")
        people = formatting.number(round(plan.shortfall[at], 1) or plan.shortfall[at])
        yield f"{names[at]} is short by {people} FTE ({hours}): {cause}."


def _missed_targets(names: Sequence[str], needs: Sequence[WeeklyNeed]) -> Iterator[str]:
    """Yield the months that no shifts can cover, and what goes wrong in the first of them."""
    if missed := [at for at, need in enumerate(needs) if not need.meets_targets]:
        months = formatting.listed([names[at] for at in missed], most=len(missed))
        yield (
            f"In {months}, the shifts allowed miss the targets however many people are hired. The "
            "need shown is that of the best shifts found."
        )
        yield from (
            f"At the volume of {names[missed[0]]}: {why}" for why in needs[missed[0]].reasons
        )


def _warnings(names: Sequence[str], plan: HiringPlan, timed_out: Sequence[str]) -> Iterator[str]:
    terms = plan.workforce
    without_late = terms.remaining + (terms.serving * (terms.trained >= _LATE)) @ plan.hires
    relies = (without_late * (1 + terms.max_overtime) < terms.required) & (
        without_late < plan.serving
    )
    if late := [names[at] for at in np.flatnonzero(relies & (plan.shortfall == 0)).tolist()]:
        yield (
            f"The cover in {formatting.listed(late)} counts on people who finish training only in "
            "the last third of the month. The month has enough hours in all, but its first weeks "
            "do not."
        )
    if timed_out:
        yield (
            f"The time limit ended the search for {formatting.listed(timed_out)}, so the need "
            "there may be too high: raise `time_limit` under [solver]."
        )
