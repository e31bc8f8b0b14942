"""Tells the two kinds of schedule apart, and reads the rows that both have."""

import numpy as np

from ...errors import InputError, rename_settings
from ...planning.schedule import Schedule
from ...sizing.shrinkage import Counts
from ..forecast import ForecastOptions
from ..forecast.export import MAX_ROWS
from ..forecast.timeline import read_timeline
from ..forecast.wide import name_hours, stack
from ..scenario.fields import MOST_PEOPLE
from ..scenario.problem import Loaded
from ..tables import Column, Source, Table, parse_numbers, read_table
from ..tables.where import Where, rows_where
from .columns import Columns, find_columns, without_days_off
from .on_duty import read_on_duty
from .own import own_list
from .result import GivenSchedule
from .rows import Rows
from .shifts import as_given, read_shifts

_SHEETS = ("schedule", "shifts", "roster", "rota")


def read_schedule(
    source: Source, loaded: Loaded, *, where: Where = (), staff_column: str | None = None
) -> GivenSchedule:
    """Lays it over the scenario's open intervals. One without dates repeats every day or week."""
    table = own_list(source)
    if table is None:
        table = name_hours(read_table(source, max_rows=MAX_ROWS, titles=_SHEETS))
        table = stack(table, "on_duty") or without_days_off(table)
    elif not len(table):
        return as_given(table.source, Schedule(loaded.problem, []))
    table = rows_where(table, where)
    columns, forecast = _columns(table, staff_column), loaded.tables.forecast
    options = ForecastOptions(date_order=forecast.date_order, timezone=forecast.timezone)
    series = np.arange(len(table)) if columns.shifts else np.zeros(len(table), dtype=np.int64)
    times = read_timeline(columns.time, options, series, across=bool(columns.people.headings))
    rows = Rows(table, columns.time, times, options, _counts(columns.people), columns.people.name)
    if columns.shifts:
        return read_shifts(rows, columns.shifts, loaded.problem)
    return read_on_duty(rows, loaded.problem.timeline)


def _columns(table: Table, staff_column: str | None) -> Columns:
    try:
        return find_columns(table, staff_column)
    except InputError as error:  # a schedule has no setting to name its column of times
        raise InputError(
            rename_settings(str(error), {"time_column": "the header `start`"})
        ) from None


def _counts(column: Column) -> Counts:
    counts = parse_numbers(column)
    column.refuse(np.isnan(counts) & (column.headings is None), "must be a number: 0 for nobody")
    counts = np.nan_to_num(counts)
    column.refuse(counts != counts.round(), "is not a whole number of people")
    column.refuse(counts > MOST_PEOPLE, f"is above the limit of {MOST_PEOPLE:,} people")
    return counts.astype(np.int64)
