"""Reads a log with one row for each customer, and accounts for every row."""

import numpy as np

from ... import formatting
from ...clock import DAY, Clock
from ...errors import InputError
from ...fitting.history import Arrivals, Customers, History
from ..tables import Column, Table
from ..tables.table import Flags, quoted
from .cleaning import filter_rows, usable_service_times
from .columns import LogColumns, find_columns
from .divisions import division_warnings
from .durations import DurationColumns
from .event_times import ArrivalTimes, EventTimes, read_arrivals
from .options import LogOptions
from .outcomes import Outcomes, read_outcomes
from .service_times import ServiceTimeReader
from .waits import WaitReader


def read_customers(table: Table, merged_columns: list[Column], options: LogOptions) -> History:
    """Read a log. `merged_columns` name the queues that the user chose to take as one."""
    columns = find_columns(table, options)
    times = read_arrivals(columns.arrival, columns.date, options)
    events = EventTimes(columns, times, options)
    outcomes = _outcomes(columns, events, options)
    durations = DurationColumns(columns, events, outcomes.abandoned)
    waits = WaitReader(columns, events, durations, options).read(outcomes.abandoned)
    services = ServiceTimeReader(columns, events, durations, waits.seconds, options).read()
    rows = filter_rows(table, columns, times, outcomes, waits, services)
    kept = rows.kept
    service, service_warnings = usable_service_times(services, kept & ~outcomes.abandoned)
    sources = [source for source in (waits, services, outcomes) if source]
    return History(
        observations=Customers(
            arrival=times.moment[kept],
            wait=waits.seconds[kept],
            abandoned=outcomes.abandoned[kept],
            service=service[kept],
            waits_usable=not waits.contradicted,
        ),
        arrivals=Arrivals(times.wall[kept].astype(np.int64), np.ones(kept.sum()), times.dated),
        dropped=rows.dropped,
        description=_describe(table, columns, [each.description for each in sources], times, kept),
        warnings=[
            *division_warnings(table, kept, [*columns.all(), *merged_columns], options.where),
            *times.warnings,
            *(warning for source in sources for warning in source.warnings),
            *rows.warnings,
            *service_warnings,
        ],
    )


def _outcomes(columns: LogColumns, events: EventTimes, options: LogOptions) -> Outcomes:
    """Read the outcomes from their column, or else take a missing answer time as giving up."""
    if columns.outcome:
        return read_outcomes(columns.outcome, options)
    assert columns.answered  # or the columns would have been refused
    if options.abandoned or options.ignore:
        raise InputError("`abandoned` and `ignore` are values of a column: name it with `outcome`.")
    unanswered = np.isnan(events.answered)
    none = np.zeros_like(unanswered)
    return Outcomes(unanswered, none, none, f"no {quoted(columns.answered.name)} as giving up", [])


def _describe(
    table: Table, columns: LogColumns, origins: list[str], times: ArrivalTimes, kept: Flags
) -> str:
    """Return one line on the columns used, the number of rows and the span of dates."""
    arrival = " + ".join(
        quoted(column.name) for column in (columns.date, columns.arrival) if column
    )
    wall = times.wall[kept]
    first, last = Clock().day_labels([wall.min() // DAY, wall.max() // DAY])
    span = first if first == last else f"{first} to {last}"
    dates = f", {span}" if times.dated else ""
    rows = formatting.counted(len(table), "row")
    return f"Read {table.source}: arrival from {arrival}, {', '.join(origins)}; {rows}{dates}."
