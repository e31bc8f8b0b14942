"""Reads a log with one row for each customer, and accounts for every row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import formatting
from ...clock import DAY, Clock
from ...errors import InputError
from ...fitting.history import Abandonment, Arrivals, Customers, History
from ..tables import Column, Table
from ..tables.table import Flags, Floats, quoted
from .agents import staff_present
from .cleaning import filter_rows, usable_service_times
from .columns import LogColumns, find_columns
from .divisions import division_warnings
from .durations import DurationColumns
from .event_times import ArrivalTimes, EventTimes, read_arrivals
from .intervals import log_intervals
from .options import DEFAULT_INTERVAL, LogOptions
from .outcomes import Outcomes, read_outcomes
from .service_times import ServiceTimeReader
from .waits import WaitReader

_NO_OUTCOMES = (
    "No column says who gave up, so every row was taken as a customer who was served. If others "
    "left unserved, this is not all of demand. If a column tells them apart, name it with "
    "`outcome`."
)
_NO_LOST_WAITS = (
    "The log does not say how long most of those who gave up had waited, so patience cannot be "
    "measured: name a column with everybody's `wait`, or with the times at which each was "
    "`answered` and each call `ended`."
)


def read_customers(table: Table, merged_columns: list[Column], options: LogOptions) -> History:
    """Read a log. `merged_columns` name the queues that the user chose to take as one."""
    if options.staff_column:
        raise InputError(
            "`staff_column` needs an interval report. In a log with one row a customer, name the "
            "column that says who served with `agent`."
        )
    columns = find_columns(table, options)
    times = read_arrivals(columns.arrival, columns.date, options)
    events = EventTimes(columns, times, options)
    outcomes = _outcomes(table, columns, events, options)
    durations = DurationColumns(columns, events, outcomes.abandoned)
    waits = WaitReader(columns, events, durations, options).read(outcomes.abandoned)
    wait = waits.seconds if waits else np.full(len(table), np.nan)
    services = ServiceTimeReader(columns, events, durations, wait, options).read()
    rows = filter_rows(table, columns, times, outcomes, waits, services, keep_balked=options.balked)
    kept = rows.kept
    service, service_warnings = usable_service_times(services, kept & ~outcomes.abandoned)
    unknown = (outcomes.abandoned & rows.lacks_lost_waits) | bool(waits and waits.contradicted)
    abandonment = _abandonment(columns, outcomes.abandoned[kept])
    has_waits = bool(waits and not waits.contradicted and not rows.lacks_lost_waits)
    customers = Customers(
        arrival=times.moment[kept],
        wait=np.where(unknown, np.nan, wait)[kept],
        abandoned=outcomes.abandoned[kept],
        service=service[kept],
        waits_usable=has_waits and abandonment == "recorded",
    )
    lacks_waits = waits is None or rows.lacks_lost_waits
    wall = times.wall[kept].astype(np.int64)
    sources = [source for source in (waits, services, outcomes) if source]
    origins = [source.description for source in sources if source.description]
    if columns.agent:
        origins.append(f"staff from {quoted(columns.agent.name)}")
    history = History(
        observations=customers,
        arrivals=Arrivals(wall, np.ones(len(wall)), times.dated),
        intervals=log_intervals(
            customers,
            wall,
            clock=Clock("dated" if times.dated else "daily"),
            interval=options.interval or DEFAULT_INTERVAL,
            within=options.within,
            has_outcomes=abandonment == "recorded",
        ),
        abandonment=abandonment,
        why_no_patience=_NO_LOST_WAITS if lacks_waits and customers.abandoned.any() else "",
        dropped=rows.dropped,
        description=_describe(table, columns, origins, times, kept),
        warnings=[
            *division_warnings(table, kept, [*columns.all(), *merged_columns], options.where),
            *times.warnings,
            *_overlap_warning(columns.arrival, times, kept),
            *(warning for source in sources for warning in source.warnings),
            *rows.warnings,
            *service_warnings,
            *([] if abandonment == "recorded" else [_NO_OUTCOMES]),
        ],
    )
    if columns.agent is None:
        return history
    return _with_staff(history, customers, columns.agent.take(kept), times.wall[kept])


def _outcomes(
    table: Table, columns: LogColumns, events: EventTimes, options: LogOptions
) -> Outcomes:
    """Read the outcomes from their column, or else take a missing answer time as giving up."""
    if columns.outcome:
        return read_outcomes(columns.outcome, options)
    if options.abandoned or options.ignore:
        raise InputError("`abandoned` and `ignore` are values of a column: name it with `outcome`.")
    none = np.zeros(len(table), dtype=bool)
    if columns.answered is None:
        return Outcomes(none, none, none, "", [])
    unanswered = np.isnan(events.answered)
    return Outcomes(unanswered, none, none, f"no {quoted(columns.answered.name)} as giving up", [])


def _abandonment(columns: LogColumns, abandoned: Flags) -> Abandonment:
    """Say whether the log records those who gave up. One with only durations is of the served."""
    if columns.outcome or abandoned.any():
        return "recorded"
    return (
        "left out"
        if columns.wait or columns.answered or columns.service or columns.talk
        else "unknown"
    )


def _overlap_warning(arrival: Column, times: ArrivalTimes, kept: Flags) -> list[str]:
    """Warn if two files cover the same time with different rows, which were added up."""
    if arrival.files is None:
        return []
    moments = pd.Series(times.moment[kept]).groupby(arrival.files.codes[kept])
    spans = moments.agg(["min", "max"]).sort_values("min")
    overlaps = np.flatnonzero(spans["min"].to_numpy()[1:] < spans["max"].to_numpy()[:-1])
    if not len(overlaps):
        return []
    first, second = (arrival.files.texts[code] for code in spans.index[overlaps[0] :][:2])
    return [
        f"{first} and {second} cover some of the same time with different rows, which were added "
        "up. If they list the same customers in different ways, those count twice."
    ]


def _with_staff(history: History, customers: Customers, agents: Column, wall: Floats) -> History:
    """Return the history with the staff that its agents' services show."""
    intervals = history.intervals
    assert intervals
    begins = wall + np.nan_to_num(customers.wait)
    staff, warnings = staff_present(agents, begins, customers.service, intervals)
    return replace(
        history,
        intervals=replace(intervals, staff=staff, staff_basis="log"),
        warnings=[*history.warnings, *warnings],
    )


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
    used = ", ".join([f"arrival from {arrival}", *origins])
    return f"Read {table.source}: {used}; {rows}{dates}."
