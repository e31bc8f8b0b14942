"""Tells the two kinds of schedule apart, and reads the rows that both have."""

import numpy as np

from ...errors import InputError
from ..forecast import ForecastOptions
from ..forecast.columns import find_time
from ..forecast.export import MAX_ROWS
from ..forecast.names import Name
from ..forecast.timeline import read_timeline
from ..forecast.wide import stack
from ..scenario.fields import MOST_PEOPLE
from ..scenario.problem import Loaded
from ..tables import Column, Source, Table, parse_numbers, read_table
from ..tables.table import listed
from .on_duty import read_on_duty
from .result import GivenSchedule
from .rows import Rows
from .shifts import SHIFT, read_shifts

_ON_DUTY = Name("onduty", "people|staff|agents?")
_PEOPLE = Name("people|staff|agents?|headcount|scheduled|rostered", "number|no|of")


def read_schedule(source: Source, loaded: Loaded) -> GivenSchedule:
    """Lays it over the scenario's open intervals. One without dates repeats every day or week."""
    table = read_table(source, max_rows=MAX_ROWS)
    table = stack(table, "on_duty") or table
    people = _people_column(table)
    forecast = loaded.tables.forecast
    options = ForecastOptions(date_order=forecast.date_order, timezone=forecast.timezone)
    time = find_time(table, None)
    is_list = time.end is not None and not _ON_DUTY.fits(people.name)
    if SHIFT.among(table.columns) and time.end is None and not _ON_DUTY.fits(people.name):
        raise InputError(f"{table.source} lists shifts, but has no column `end` for when they end.")
    series = np.arange(len(table)) if is_list else np.zeros(len(table), dtype=np.int64)
    times = read_timeline(time, options, series, across=bool(people.headings))
    rows = Rows(table, time, times, options, _counts(people), people.name)
    return read_shifts(rows, loaded) if is_list else read_on_duty(rows, loaded.problem.timeline)


def _people_column(table: Table) -> Column:
    found = _ON_DUTY.among(table.columns) or _PEOPLE.among(table.columns)
    if len(found) != 1:
        raise InputError(
            f"{table.source} has the columns {listed([column.name for column in table.columns])}, "
            "but a schedule needs `start` and `on_duty`, or `start`, `end` and `people`."
        )
    return found[0]


def _counts(column: Column) -> np.ndarray:
    counts = parse_numbers(column)
    column.refuse(np.isnan(counts) & (column.headings is None), "must be a number: 0 for nobody")
    counts = np.nan_to_num(counts)
    column.refuse(counts != counts.round(), "is not a whole number of people")
    column.refuse(counts > MOST_PEOPLE, f"is above the limit of {MOST_PEOPLE:,} people")
    return counts.astype(np.int64)
