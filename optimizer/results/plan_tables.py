"""The tables of a plan or a check: a row for each interval, shift or day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from queueplan.models.queue import Floats

from ..clock import Clock, time_of_day
from ..planning.assessment import Assessment
from ..planning.evaluation import servers_of
from ..planning.horizon import Horizon
from ..planning.problem import Problem, Staff
from ..planning.requirement import stated_servers
from ..service.capacity import Counts
from .context import StaffedShift, in_time_order
from .service import aggregate_columns, measure_columns
from .year import periods_of


def interval_table(
    problem: Problem, required: Counts, on_duty: Staff, assessment: Assessment
) -> pd.DataFrame:
    """Return the volume, staff and service of each interval, as in intervals.csv."""
    definitions = problem.requirement.definitions
    # Fractions of people are held to a fixed need as it was stated, without rounding it up.
    whole = not (on_duty % 1).any()
    return pd.DataFrame(
        {
            "start": problem.horizon.clock.labels(problem.horizon.starts),
            "volume": problem.volume,
            "required": required if whole or problem.has_queue else stated_servers(problem),
            "on_duty": on_duty.astype(np.int64) if whole else on_duty,
            "servers": servers_of(on_duty, problem.shrinkage),
            **(
                measure_columns(assessment.performance, definitions)
                if assessment.performance
                else {}
            ),
            "meets_targets": assessment.met,
        }
    )


def shift_table(shifts: Sequence[StaffedShift], clock: Clock) -> pd.DataFrame:
    """Return the shifts in time order, as in shifts.csv."""
    shifts = in_time_order(shifts)
    return pd.DataFrame(
        {
            **shift_columns(shifts, clock),
            "people": [shift.people for shift in shifts],
            "cost": [shift.cost for shift in shifts],
        }
    )


def shift_columns(shifts: Sequence[StaffedShift], clock: Clock) -> dict[str, list[str]]:
    """Return the name and the times of each shift, as shifts.csv and roster.csv write them."""
    edges = [moment for shift in shifts for span in shift.breaks for moment in span]
    times = map(time_of_day, clock.wall(edges).tolist())
    return {
        "shift": [shift.name for shift in shifts],
        "start": clock.labels([shift.start for shift in shifts]),
        "end": clock.labels([shift.start + shift.length for shift in shifts]),
        "breaks": [
            " ".join(f"{next(times)}-{next(times)}" for _ in shift.breaks) for shift in shifts
        ],
    }


def day_table(
    problem: Problem, assessment: Assessment, priced: Sequence[StaffedShift] | None
) -> pd.DataFrame:
    """Return the totals and service of each day, with its pay if there are `priced` shifts."""
    horizon, performance = problem.horizon, assessment.performance
    definitions = problem.requirement.definitions
    daily = [score.met for score in assessment.scores if score.scope == "day"]
    labels = horizon.clock.day_labels(list(horizon.day_rows))
    table = pd.DataFrame(
        {
            "day": labels[at],
            "volume": None if problem.volume is None else problem.volume[rows].sum(),
            "losses": assessment.losses[rows].sum(),
            **(
                aggregate_columns(performance, performance.values, definitions, rows)
                if performance
                else {}
            ),
            "meets_targets": bool(assessment.met[rows].all()) and all(met[at] for met in daily),
        }
        for at, rows in enumerate(horizon.day_rows.values())
    )
    if priced is not None:
        _insert_pay(table, priced, horizon)
    return table


def period_table(problem: Problem, assessment: Assessment, days: pd.DataFrame) -> pd.DataFrame:
    """Return the table of `days` summed up by week or month, which is empty for a short horizon.

    The service is aggregated from the intervals, as it is for a day, and not averaged over days.
    """
    horizon, performance = problem.horizon, assessment.performance
    definitions = problem.requirement.definitions
    totals = days.filter(["volume", "shifts", "paid_hours", "wages", "losses"])
    table = []
    for name, members in periods_of(horizon).items():
        own, rows = np.isin(list(horizon.day_rows), members), np.isin(horizon.days, members)
        row = {"period": name, "days": len(members), **totals[own].sum()}
        if performance:
            intervals = np.flatnonzero(rows)
            row |= aggregate_columns(performance, performance.values, definitions, intervals)
        table.append({**row, "days_missed": int((~days["meets_targets"][own]).sum())})
    return pd.DataFrame(table)


def _insert_pay(days: pd.DataFrame, shifts: Sequence[StaffedShift], horizon: Horizon) -> None:
    """Add the columns of pay to the table of days. A shift counts on the day that it starts."""
    rows = np.searchsorted(list(horizon.day_rows), [shift.day for shift in shifts])

    def by_day(values: Sequence[float]) -> Floats:
        return np.bincount(rows, values, len(days)).astype(float).round(6)

    wages = by_day([shift.cost for shift in shifts])
    days.insert(2, "shifts", by_day([shift.people for shift in shifts]).astype(int))
    days.insert(3, "paid_hours", by_day([shift.paid_hours for shift in shifts]))
    days.insert(4, "cost", wages + days["losses"].replace(np.inf, 0))
    days.insert(5, "wages", wages)
