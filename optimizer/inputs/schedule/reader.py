"""Tells the two kinds of schedule apart, and reads the rows that both have."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ... import formatting
from ...errors import InputError, doubt, rename_settings
from ...planning.schedule import Schedule
from ...rostering.roster import Roster
from ..forecast import ForecastOptions
from ..scenario.fields import MAX_PEOPLE
from ..scenario.problem import LoadedScenario
from ..tables import Column, Source, Table, parse_numbers
from ..tables.table import Floats, Indices
from ..tables.timestamps import time_parts_in
from ..tables.where import Where, division_warning, rows_where
from ..timeseries.row_times import read_row_times
from ..timeseries.wide import unpivot
from .columns import ScheduleColumns, find_columns, person_columns
from .exclusions import dividing_columns, selected_rows, without_days_off
from .layout import open_schedule
from .on_duty import read_on_duty
from .opening_hours import with_opening_times
from .plan_file import read_plan_file
from .result import GivenSchedule, given_roster, given_schedule
from .rows import ScheduleRows
from .shifts import read_shifts


def read_schedule(
    source: Source | None,
    loaded: LoadedScenario,
    *,
    where: Where = (),
    staff_column: str | None = None,
) -> GivenSchedule:
    """Lay a schedule over the scenario's open intervals; one without dates repeats.

    `where` chooses its rows, and `staff_column` names the column that counts people. A scenario
    with fixed servers takes no `source`, and has those servers in every interval.
    """
    if source is None:
        return _fixed_schedule(loaded, where, staff_column)
    if loaded.problem.fixed_servers:
        raise InputError(
            "The scenario's [queue] fixes the servers all day, so it takes no `schedule`: leave "
            "that out, or take servers out of [queue]."
        )
    if not isinstance(staff_column, str | None):
        raise InputError(f"`staff_column` must be the name of a column, not {staff_column!r}.")
    plan_table = read_plan_file(source)
    if plan_table is not None and not len(plan_table):
        if loaded.team and person_columns(plan_table.columns):
            return given_roster(plan_table.source, Roster(loaded.problem, loaded.team, []))
        return given_schedule(plan_table.source, Schedule(loaded.problem, []))
    table, warnings = (plan_table, []) if plan_table else open_schedule(source, loaded)
    table, days_off, doubts = without_days_off(selected_rows(table, where))
    if not len(table):
        raise InputError(f"{table.source} has only days off in the rows that were read.")
    if staff_column is None and (unpivoted := unpivot(table, "on_duty")):
        table, where = unpivoted, ()
        if person_columns(table.columns) and not any(
            "time" in time_parts_in(column) for column in table.columns[:-1]
        ):
            raise InputError(
                f"{table.source} does not say when its people work: give hours such as 09:00-17:00 "
                "under each day."
            )
    table, open_ends = with_opening_times(table, loaded.problem.horizon)
    columns = _find_columns(table, staff_column)
    if columns.shifts:
        rows = _read_rows(table, columns, loaded, np.arange(len(table)))
        given = read_shifts(rows, columns.shifts, loaded.problem, loaded.team, where, open_ends)
    else:
        given = _read_intervals(rows_where(table, where), staff_column, loaded, where)
    if days_off:
        left_out = f"Left out {formatting.counted(days_off, 'day off', 'days off')}."
        given = replace(given, description=f"{given.description} {left_out}")
    return replace(given, warnings=(*warnings, *doubts, *given.warnings))


def _fixed_schedule(
    loaded: LoadedScenario, where: Where, staff_column: str | None
) -> GivenSchedule:
    """Return the scenario's fixed servers as the same number on duty in every interval."""
    if not (fixed := loaded.problem.fixed_servers):
        raise InputError(
            "Give the `schedule`: a rota, or a file with start and on_duty. If the servers are the "
            "same all day, give their number as servers under the scenario's [queue] instead."
        )
    if where or staff_column is not None:
        raise InputError("`where` and `staff_column` are about a `schedule`, and there is none.")
    return GivenSchedule(
        on_duty=np.full(len(loaded.problem.horizon), fixed.count, dtype=np.int64),
        description=f"The scenario has {loaded.site.words.n_servers(fixed.count)} at all times.",
        warnings=(),
    )


def _read_intervals(
    table: Table, staff_column: str | None, loaded: LoadedScenario, where: Where
) -> GivenSchedule:
    """Read the people on duty by interval, adding up the rows of each site, role or person."""
    columns = _find_columns(table, staff_column)
    time = columns.time
    stamps = time.day.joined(time.time, " ") if time.day else time.time
    dividing = [column for column in dividing_columns(table, where) if column is not columns.people]
    chosen = [table.column(name, "where") for name, _ in where]
    persons = [column for column in person_columns(table.columns) if column is not columns.people]
    series: Indices = np.zeros(len(table), dtype=np.int64)
    if len(stamps.texts) == len(table):
        dividing = []
    elif keys := [*dividing, *chosen, *persons]:
        series = reduce(lambda left, right: left.joined(right, "\n"), keys).codes
    series = series.astype(np.int64)
    given = read_on_duty(_read_rows(table, columns, loaded, series), series, loaded.problem.horizon)
    return replace(given, warnings=(*map(division_warning, dividing), *given.warnings))


def _read_rows(
    table: Table, columns: ScheduleColumns, loaded: LoadedScenario, series: Indices
) -> ScheduleRows:
    forecast = loaded.tables.forecast
    options = ForecastOptions(date_order=forecast.date_order, timezone=forecast.timezone)
    across = bool(columns.people.headings) and not columns.shifts
    times = read_row_times(
        columns.time, series.astype(np.int64), options.date_order, options.timezone, across=across
    )
    return ScheduleRows(
        table, columns.time, times, options, _read_counts(columns.people), columns.people.name
    )


def _find_columns(table: Table, staff_column: str | None) -> ScheduleColumns:
    try:
        return find_columns(table, staff_column)
    except InputError as error:  # a schedule has no setting to name its column of times
        message = rename_settings(str(error), {"time_column": "the header `start`"})
        choices = {name: each for name, each in error.choices.items() if name != "time_column"}
        raise doubt(message, **choices) from None


def _read_counts(column: Column) -> Floats:
    """Return the people in each row. A blank cell means nobody only in a grid of counts."""
    counts = parse_numbers(column)
    column.refuse(np.isnan(counts) & (column.headings is None), "must be a number: 0 for nobody")
    column.refuse(counts > MAX_PEOPLE, f"is above the limit of {MAX_PEOPLE:,} people")
    return np.nan_to_num(counts)
