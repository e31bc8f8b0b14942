"""Puts a schedule and its verdict together as a plan."""

import math
from importlib.metadata import version

import numpy as np

import queueplan

from ..inputs.scenario.problem import Loaded
from ..planning.schedule import Schedule
from ..planning.verdict import Verdict
from ..sizing.shrinkage import Counts
from .measures import units_of
from .plan import Plan
from .plan_tables import day_table, interval_table, shift_table
from .service import pooled_measures


def build_plan(
    loaded: Loaded,
    required: Counts,
    schedule: Schedule,
    verdict: Verdict,
    *,
    bound: float,
    proved: bool,
    reasons: tuple[str, ...],
    stopped: str | None,
) -> Plan:
    problem = loaded.problem
    hours = problem.timeline.interval / 3600
    losses = float(verdict.losses.sum())
    cost = round(schedule.wages + (losses if losses < math.inf else 0), 6)
    paid_hours = sum(crew.paid_hours for crew in schedule.crews)
    status = "short" if not verdict.met.all() else "optimal" if proved else "feasible"
    bound = cost if status == "optimal" else min(cost, round(bound, 6))
    known = status != "short" and bound > -math.inf
    working = schedule.on_duty.sum() * hours * (1 - problem.shrinkage.share)
    return Plan(
        status=status,
        cost=cost,
        wages=schedule.wages,
        losses=losses if losses < math.inf else None,
        bound=bound if known else None,
        gap=(1 - bound / cost if cost else 0.0) if known else None,
        stopped=stopped,
        paid_hours=paid_hours,
        fte=paid_hours / _weeks(loaded) / (loaded.tables.staff.full_time_week / 3600),
        shrinkage_with_breaks=round(1 - working / paid_hours, 12) if paid_hours else None,
        shortfall_hours=float(
            np.maximum(required - schedule.servers, 0)[~verdict.met].sum() * hours
        ),
        reasons=reasons,
        volume=None if problem.volume is None else float(problem.volume.sum()),
        measures=pooled_measures(verdict.service),
        within=problem.demand.within if problem.demand else None,
        days=day_table(schedule, verdict),
        forecast=loaded.description,
        warnings=(*loaded.warnings, *problem.shrinkage.warnings(required)),
        units=units_of(timed=True),
        settings=loaded.settings,
        versions={
            "queueplan": queueplan.__version__,
            **{n: version(n) for n in ("pulp", "highspy")},
        },
        intervals=interval_table(problem, required, schedule.on_duty, verdict),
        shifts=shift_table(schedule),
        _problem=problem,
    )


def _weeks(loaded: Loaded) -> float:
    """Working weeks: Monday to Friday is one, and so is anything shorter."""
    days = list(loaded.problem.timeline.day_rows)
    return len(days) / len({day % 7 for day in days})
