"""A plan's intervals, shifts and days as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from queueplan.models.queue import Rows

from ..planning.problem import Problem
from ..planning.schedule import Crew, rows_of
from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .measures import Measures, plain


def measure_columns(service: Service) -> dict[str, object]:
    return {gauge.name: values for gauge, values in service.values.items()}


def pooled_measures(service: Service | None, rows: Rows = slice(None)) -> Measures:
    if service is None:
        return Measures()
    return Measures(**{g.name: plain(np.array(service.pooled(g, rows))) for g in service.values})


def interval_table(
    problem: Problem, required: Counts, on_duty: Counts, service: Service | None
) -> pd.DataFrame:
    servers = problem.shrinkage.servers(on_duty)
    met = servers >= required
    return pd.DataFrame(
        {
            "start": problem.timeline.clock.labels(problem.timeline.starts),
            "volume": problem.volume,
            "required": required,
            "on_duty": on_duty,
            "servers": servers,
            **(measure_columns(service) if service else {}),
            "meets_targets": met,
        }
    )


def shift_table(problem: Problem, crews: Sequence[Crew]) -> pd.DataFrame:
    clock = problem.timeline.clock
    crews = sorted(crews, key=lambda crew: (crew.start, crew.length, crew.rule.name))
    return pd.DataFrame(
        {
            "shift": pd.Series([crew.rule.name for crew in crews], dtype=str),
            "start": clock.labels([crew.start for crew in crews]),
            "end": clock.labels([crew.start + crew.length for crew in crews]),
            "breaks": ["" for crew in crews],
            "people": [crew.people for crew in crews],
            "cost": [round(crew.cost, 6) for crew in crews],
        }
    )


def day_table(
    problem: Problem, intervals: pd.DataFrame, crews: Sequence[Crew], service: Service | None
) -> pd.DataFrame:
    """A shift counts on the day that it starts."""
    timeline = problem.timeline
    starting: dict[int, list[Crew]] = {day: [] for day in timeline.day_rows}
    for crew in crews:
        starting[timeline.days[rows_of(timeline, crew.start, 1)[0]]].append(crew)
    return pd.DataFrame(
        {
            "day": timeline.clock.day_labels([day])[0],
            "volume": None if problem.volume is None else problem.volume[rows].sum(),
            "shifts": sum(crew.people for crew in starting[day]),
            "paid_hours": sum(crew.paid_hours for crew in starting[day]),
            "cost": round(sum(crew.cost for crew in starting[day]), 6),
            **({g.name: service.pooled(g, rows) for g in service.values} if service else {}),
            "meets_targets": bool(intervals["meets_targets"].iloc[rows].all()),
        }
        for day, rows in timeline.day_rows.items()
    )
