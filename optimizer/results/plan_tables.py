"""A plan's intervals, shifts and days as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from queueplan.models.queue import Floats

from ..clock import time_of_day
from ..planning.assessment import Assessment
from ..planning.evaluation import servers_of
from ..planning.problem import Problem, Staff
from ..planning.requirement import stated_servers
from ..planning.schedule import Schedule
from ..service.capacity import Counts
from .service import aggregate_columns, measure_columns


def interval_table(
    problem: Problem, required: Counts, on_duty: Staff, assessment: Assessment
) -> pd.DataFrame:
    within = problem.requirement.within
    whole = not (on_duty % 1).any()  # fractions of people are held to a given need as it stands
    return pd.DataFrame(
        {
            "start": problem.horizon.clock.labels(problem.horizon.starts),
            "volume": problem.volume,
            "required": required if whole or problem.has_queue else stated_servers(problem),
            "on_duty": on_duty.astype(np.int64) if whole else on_duty,
            "servers": servers_of(on_duty, problem.shrinkage),
            **(measure_columns(assessment.performance, within) if assessment.performance else {}),
            "meets_targets": assessment.met,
        }
    )


def shift_table(schedule: Schedule) -> pd.DataFrame:
    clock = schedule.problem.horizon.clock
    ordered = sorted(
        zip(schedule.assignments, schedule.costs, strict=True),
        key=lambda pair: (pair[0].start, pair[0].length, pair[0].rule.name, pair[0].breaks),
    )
    assignments = [assignment for assignment, _ in ordered]
    edges = [
        at
        for c in assignments
        for start, pause in c.pauses()
        for at in (start, start + pause.length)
    ]
    times = map(time_of_day, clock.wall(edges).tolist())
    return pd.DataFrame(
        {
            "shift": [assignment.rule.name for assignment in assignments],
            "start": clock.labels([assignment.start for assignment in assignments]),
            "end": clock.labels(
                [assignment.start + assignment.length for assignment in assignments]
            ),
            "breaks": [
                " ".join(f"{next(times)}-{next(times)}" for _ in c.breaks) for c in assignments
            ],
            "people": [assignment.people for assignment in assignments],
            "cost": [cost for _, cost in ordered],
        }
    )


def day_table(problem: Problem, assessment: Assessment, priced: Schedule | None) -> pd.DataFrame:
    horizon, performance = problem.horizon, assessment.performance
    within = problem.requirement.within
    daily = [score.met for score in assessment.scores if score.scope == "day"]
    labels = horizon.clock.day_labels(list(horizon.day_rows))
    table = pd.DataFrame(
        {
            "day": labels[at],
            "volume": None if problem.volume is None else problem.volume[rows].sum(),
            "losses": assessment.losses[rows].sum(),
            **(
                aggregate_columns(performance, performance.values, within, rows)
                if performance
                else {}
            ),
            "meets_targets": bool(assessment.met[rows].all()) and all(met[at] for met in daily),
        }
        for at, rows in enumerate(horizon.day_rows.values())
    )
    return table if priced is None else _with_pay(table, priced)


def _with_pay(table: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """A shift counts on the day that it starts."""
    horizon = schedule.problem.horizon
    starting = np.searchsorted(list(horizon.day_rows), horizon.days[schedule.first_rows])

    def by_day(values: Sequence[float]) -> Floats:
        return np.bincount(starting, values, len(table)).astype(float).round(6)

    wages = by_day(schedule.costs)
    table.insert(
        2, "shifts", by_day([assignment.people for assignment in schedule.assignments]).astype(int)
    )
    table.insert(
        3, "paid_hours", by_day([assignment.paid_hours for assignment in schedule.assignments])
    )
    table.insert(4, "cost", wages + table["losses"].replace(np.inf, 0))
    table.insert(5, "wages", wages)
    return table
