"""A plan's intervals, shifts and days as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from queueplan.models.queue import Floats

from ..clock import time_of_day
from ..planning.problem import Problem, Staff
from ..planning.requirement import stated_servers
from ..planning.schedule import Schedule
from ..planning.service import servers_of
from ..planning.verdict import Verdict
from ..sizing.shrinkage import Counts
from .service import measure_columns, pooled_columns


def interval_table(
    problem: Problem, required: Counts, on_duty: Staff, verdict: Verdict
) -> pd.DataFrame:
    within = problem.demand.within if problem.demand else None
    whole = not (on_duty % 1).any()  # fractions of people are held to a given need as it stands
    return pd.DataFrame(
        {
            "start": problem.timeline.clock.labels(problem.timeline.starts),
            "volume": problem.volume,
            "required": required if whole or problem.demand else stated_servers(problem),
            "on_duty": on_duty.astype(np.int64) if whole else on_duty,
            "servers": servers_of(on_duty, problem.shrinkage),
            **(measure_columns(verdict.service, within) if verdict.service else {}),
            "meets_targets": verdict.met,
        }
    )


def shift_table(schedule: Schedule) -> pd.DataFrame:
    clock = schedule.problem.timeline.clock
    ordered = sorted(
        zip(schedule.crews, schedule.costs, strict=True),
        key=lambda pair: (pair[0].start, pair[0].length, pair[0].rule.name, pair[0].breaks),
    )
    crews = [crew for crew, _ in ordered]
    edges = [
        at for c in crews for start, pause in c.pauses() for at in (start, start + pause.length)
    ]
    times = map(time_of_day, clock.wall(edges).tolist())
    return pd.DataFrame(
        {
            "shift": [crew.rule.name for crew in crews],
            "start": clock.labels([crew.start for crew in crews]),
            "end": clock.labels([crew.start + crew.length for crew in crews]),
            "breaks": [" ".join(f"{next(times)}-{next(times)}" for _ in c.breaks) for c in crews],
            "people": [crew.people for crew in crews],
            "cost": [cost for _, cost in ordered],
        }
    )


def day_table(problem: Problem, verdict: Verdict, priced: Schedule | None) -> pd.DataFrame:
    timeline, service = problem.timeline, verdict.service
    within = problem.demand.within if problem.demand else None
    daily = [score.met for score in verdict.scores if score.scope == "day"]
    labels = timeline.clock.day_labels(list(timeline.day_rows))
    table = pd.DataFrame(
        {
            "day": labels[at],
            "volume": None if problem.volume is None else problem.volume[rows].sum(),
            "losses": verdict.losses[rows].sum(),
            **(pooled_columns(service, service.values, within, rows) if service else {}),
            "meets_targets": bool(verdict.met[rows].all()) and all(met[at] for met in daily),
        }
        for at, rows in enumerate(timeline.day_rows.values())
    )
    return table if priced is None else _with_pay(table, priced)


def _with_pay(table: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """A shift counts on the day that it starts."""
    timeline = schedule.problem.timeline
    starting = np.searchsorted(list(timeline.day_rows), timeline.days[schedule.first_rows])

    def by_day(values: Sequence[float]) -> Floats:
        return np.bincount(starting, values, len(table)).astype(float).round(6)

    wages = by_day(schedule.costs)
    table.insert(2, "shifts", by_day([crew.people for crew in schedule.crews]).astype(int))
    table.insert(3, "paid_hours", by_day([crew.paid_hours for crew in schedule.crews]))
    table.insert(4, "cost", wages + table["losses"].replace(np.inf, 0))
    table.insert(5, "wages", wages)
    return table
