"""What plans and checks have in common: the service that a schedule delivers."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

import queueplan

from ..inputs.scenario.problem import Loaded
from ..planning.outlook import headline_gauges, other_volumes, overtime
from ..planning.problem import Problem, Staff
from ..planning.requirement import required_servers
from ..planning.schedule import Schedule
from ..planning.service import servers_of
from ..planning.verdict import Score, Verdict
from ..sizing.goals import Goal
from ..sizing.measures import Gauge
from .measures import plain, units_of
from .plan import Achieved, AfterClosing, WorstInterval
from .plan_tables import day_table, interval_table
from .service import pooled_columns, pooled_measures


def delivered(
    loaded: Loaded, on_duty: Staff, least: Staff, verdict: Verdict, priced: Schedule | None
) -> dict[str, Any]:
    """The fields of a `Delivery`, but for `status` and `reasons`."""
    problem, forecast = loaded.problem, loaded.tables.forecast
    servers, required = servers_of(on_duty, problem.shrinkage), required_servers(problem)
    worst = worst_interval(problem, verdict)
    return {
        "losses": plain(verdict.losses.sum()),
        "volume": None if problem.volume is None else float(problem.volume.sum()),
        "measures": pooled_measures(verdict.service),
        "within": problem.demand.within if problem.demand else None,
        "targets": achieved(problem, verdict),
        "worst_interval": worst,
        **_overtime(problem, servers, verdict, priced),
        "volume_sd": forecast.volume_sd,
        "confidence": forecast.confidence,
        "sensitivity": _sensitivity(problem, other_volumes(problem, servers, least, verdict)),
        "days": day_table(problem, verdict, priced),
        "forecast": loaded.description,
        "warnings": (
            *loaded.warnings,
            *problem.shrinkage.warnings(required),
            *(_unguarded(problem, worst) if verdict.holds else ()),
        ),
        "units": {**(units_of(timed=True) or {}), "cost": "total"},
        "settings": loaded.settings,
        "versions": {
            "queueplan": queueplan.__version__,
            **{name: version(name) for name in ("pulp", "highspy")},
        },
        "intervals": interval_table(problem, required, on_duty, verdict),
        "_problem": problem,
    }


def pay(loaded: Loaded, schedule: Schedule, verdict: Verdict) -> dict[str, Any]:
    losses, days = float(verdict.losses.sum()), list(loaded.problem.timeline.day_rows)
    # Monday to Friday is one working week, and so is anything shorter.
    weeks = len(days) / len({day % 7 for day in days})
    return {
        "cost": round(schedule.wages + (losses if losses < math.inf else 0), 6),
        "wages": schedule.wages,
        "paid_hours": schedule.paid_hours,
        "fte": schedule.paid_hours / weeks / (loaded.tables.staff.full_time_week / 3600),
    }


def achieved(problem: Problem, verdict: Verdict) -> tuple[Achieved, ...]:
    return tuple(_achieved(problem, score) for score in verdict.scores)


def worst_interval(problem: Problem, verdict: Verdict) -> WorstInterval | None:
    """By the first target's measure, or else by losses."""
    demand = problem.demand
    if demand is None or verdict.service is None or not demand.load.any():
        return None
    goal = next(iter(demand.all_goals), Goal(Gauge("p_abandon"), 0))
    values = verdict.service.values[goal.gauge]
    row = int(np.where(demand.load > 0, goal.excess(values), -np.inf).argmax())
    return WorstInterval(
        start=problem.timeline.clock.labels(problem.timeline.starts[[row]])[0],
        measure=goal.gauge.name,
        within=goal.gauge.within,
        value=plain(values[row]),
    )


def _achieved(problem: Problem, score: Score) -> Achieved:
    timeline, goal = problem.timeline, score.goal
    at = int(goal.excess(score.values).argmax())
    places = {
        "interval": timeline.clock.labels(timeline.starts[[at]]),
        "day": timeline.clock.day_labels(list(timeline.day_rows)[at : at + 1]),
    }
    return Achieved(
        scope=score.scope,
        target=goal.key,
        limit=goal.limit,
        within=goal.gauge.within,
        achieved=plain(score.values[at]),
        worst=places[score.scope][0] if score.scope in places else None,
        missed=int((~score.met).sum()),
        _goal=goal,
    )


def _overtime(
    problem: Problem, servers: Staff, verdict: Verdict, priced: Schedule | None
) -> dict[str, object]:
    extra = overtime(problem, servers)
    if extra is None or problem.demand is None or verdict.service is None:
        return {"after_closing": None, "finishing_minutes": None}
    hours = extra.after_closing / 3600
    cost = hours * priced.wages / priced.paid_hours if priced and priced.paid_hours else None
    closing = AfterClosing(
        minutes=extra.longest / 60,
        server_hours=hours,
        cost=cost,
        waiting_minutes=plain(verdict.service.clearing.max() / 60),
        limit_minutes=problem.demand.max_after_closing / 60,
        missed=int(verdict.overrun.sum()),
    )
    closes = not all(opening.cyclic for opening in problem.timeline.openings)
    finishes = problem.demand.at_shift_end == "finish"
    return {
        "after_closing": closing if closes else None,
        "finishing_minutes": extra.finishing / 60 if finishes else None,
    }


def _sensitivity(problem: Problem, verdicts: dict[float, Verdict]) -> pd.DataFrame:
    demand = problem.demand
    return pd.DataFrame(
        {
            "volume_change": change,
            **pooled_columns(verdict.service, headline_gauges(demand), demand.within),
            "meets_targets": verdict.holds,
        }
        for change, verdict in verdicts.items()
        if demand and verdict.service
    )


def _unguarded(problem: Problem, worst: WorstInterval | None) -> Iterator[str]:
    """A day's target that is met can hide a very bad hour."""
    demand = problem.demand
    if demand is None or worst is None or demand.goals["interval"] or not demand.all_goals:
        return
    goal = demand.all_goals[0]
    room = goal.limit if goal.sign > 0 else 1 - goal.limit
    if worst.value is None or goal.sign * (worst.value - goal.limit) > min(
        3 * room, max(room, 0.4)
    ):
        yield (
            f"No target guards single intervals, and at {worst.start} {goal.gauge.label()} is "
            f"{goal.gauge.show(worst.value)}: a looser `{goal.key}` under [targets.interval] "
            "would rule that out."
        )
