"""What plans and checks have in common: the service that a schedule delivers."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

import queueplan

from ..inputs.scenario.problem import LoadedScenario
from ..planning.assessment import Assessment, TargetScore
from ..planning.evaluation import servers_of
from ..planning.problem import Problem, Staff
from ..planning.requirement import required_servers
from ..planning.schedule import Schedule
from ..planning.sensitivity import other_volumes, overtime
from ..service.measures import Measure
from ..service.targets import Target
from .measures import plain, units_of
from .plan import Achieved, AfterClosing, WorstInterval
from .plan_tables import day_table, interval_table
from .service import aggregate_columns, aggregate_measures


def delivered(
    loaded: LoadedScenario,
    on_duty: Staff,
    least: Staff,
    assessment: Assessment,
    priced: Schedule | None,
) -> dict[str, Any]:
    """The fields of a `Delivery`, but for `status` and `reasons`."""
    problem, forecast = loaded.problem, loaded.tables.forecast
    servers, required = servers_of(on_duty, problem.shrinkage), required_servers(problem)
    worst = worst_interval(problem, assessment)
    return {
        "losses": plain(assessment.losses.sum()),
        "volume": None if problem.volume is None else float(problem.volume.sum()),
        "measures": aggregate_measures(assessment.performance),
        "within": problem.requirement.within,
        "targets": achieved(problem, assessment),
        "worst_interval": worst,
        **_overtime(problem, servers, assessment, priced),
        "volume_sd": forecast.volume_sd,
        "confidence": forecast.confidence,
        "sensitivity": _sensitivity(problem, other_volumes(problem, servers, least, assessment)),
        "days": day_table(problem, assessment, priced),
        "forecast": loaded.description,
        "warnings": (
            *loaded.warnings,
            *problem.shrinkage.warnings(required),
            *(_unguarded(problem, worst) if assessment.holds else ()),
        ),
        "units": {**(units_of(timed=True) or {}), "cost": "total"},
        "settings": loaded.settings,
        "versions": {
            "queueplan": queueplan.__version__,
            **{name: version(name) for name in ("pulp", "highspy")},
        },
        "intervals": interval_table(problem, required, on_duty, assessment),
        "_problem": problem,
    }


def pay(loaded: LoadedScenario, schedule: Schedule, assessment: Assessment) -> dict[str, Any]:
    losses, days = float(assessment.losses.sum()), list(loaded.problem.horizon.day_rows)
    # Monday to Friday is one working week, and so is anything shorter.
    weeks = len(days) / len({day % 7 for day in days})
    return {
        "cost": round(schedule.wages + (losses if losses < math.inf else 0), 6),
        "wages": schedule.wages,
        "paid_hours": schedule.paid_hours,
        "fte": schedule.paid_hours / weeks / (loaded.tables.staff.full_time_week / 3600),
    }


def achieved(problem: Problem, assessment: Assessment) -> tuple[Achieved, ...]:
    return tuple(_achieved(problem, score) for score in assessment.scores)


def worst_interval(problem: Problem, assessment: Assessment) -> WorstInterval | None:
    """By the first target's measure, or else by losses."""
    demand = problem.requirement
    if assessment.performance is None or not demand.load.any():
        return None
    target = next(iter(demand.all_targets), Target(Measure("p_abandon"), 0))
    values = assessment.performance.values[target.measure]
    row = int(np.where(demand.load > 0, target.excess(values), -np.inf).argmax())
    return WorstInterval(
        start=problem.horizon.clock.labels(problem.horizon.starts[[row]])[0],
        measure=target.measure.name,
        within=target.measure.within,
        value=plain(values[row]),
    )


def _achieved(problem: Problem, score: TargetScore) -> Achieved:
    horizon, target = problem.horizon, score.target
    at = int(target.excess(score.values).argmax())
    places = {
        "interval": horizon.clock.labels(horizon.starts[[at]]),
        "day": horizon.clock.day_labels(list(horizon.day_rows)[at : at + 1]),
    }
    return Achieved(
        scope=score.scope,
        target=target.key,
        limit=target.limit,
        within=target.measure.within,
        achieved=plain(score.values[at]),
        worst=places[score.scope][0] if score.scope in places else None,
        missed=int((~score.met).sum()),
        _target=target,
    )


def _overtime(
    problem: Problem, servers: Staff, assessment: Assessment, priced: Schedule | None
) -> dict[str, object]:
    extra = overtime(problem, servers)
    if extra is None or assessment.performance is None:
        return {"after_closing": None, "finishing_minutes": None}
    hours = extra.after_closing / 3600
    cost = hours * priced.wages / priced.paid_hours if priced and priced.paid_hours else None
    closing = AfterClosing(
        minutes=extra.longest / 60,
        server_hours=hours,
        cost=cost,
        waiting_minutes=plain(assessment.performance.clearing.max() / 60),
        limit_minutes=problem.demand.max_after_closing / 60,
        missed=int(assessment.overrun.sum()),
    )
    closes = not all(opening.cyclic for opening in problem.horizon.openings)
    finishes = problem.demand.at_shift_end == "finish"
    return {
        "after_closing": closing if closes else None,
        "finishing_minutes": extra.finishing / 60 if finishes else None,
    }


def _sensitivity(problem: Problem, assessments: dict[float, Assessment]) -> pd.DataFrame:
    demand = problem.requirement
    return pd.DataFrame(
        {
            "volume_change": change,
            **aggregate_columns(assessment.performance, demand.headline_measures, demand.within),
            "meets_targets": assessment.holds,
        }
        for change, assessment in assessments.items()
        if assessment.performance
    )


def _unguarded(problem: Problem, worst: WorstInterval | None) -> Iterator[str]:
    """A day's target that is met can hide a very bad hour."""
    demand = problem.requirement
    if worst is None or demand.targets["interval"] or not demand.all_targets:
        return
    target = demand.all_targets[0]
    room = target.limit if target.sign > 0 else 1 - target.limit
    if worst.value is None or target.sign * (worst.value - target.limit) > min(
        3 * room, max(room, 0.4)
    ):
        yield (
            f"No target guards single intervals, and at {worst.start} {target.measure.label()} is "
            f"{target.measure.show(worst.value)}: a looser `{target.key}` under [targets.interval] "
            "would rule that out."
        )
