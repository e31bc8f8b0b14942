"""A forecast, once read.

From a file or a DataFrame to a forecast.

What the reader says about a forecast: how it was read, and what was missing.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ...clock import DAY, Clock, Moments
from ...errors import InputError
from ..tables import Column, Source, Table, parse_timestamps
from ..tables.table import Flags, Floats, quoted
from ..tables.where import describe_where
from ..timeseries import headers
from ..timeseries.columns import TimeColumns, find_time_columns
from ..timeseries.queues import division_warnings, subqueue_columns
from ..timeseries.row_times import RowTimes, read_row_times
from ..timeseries.spacing import format_length, lengths_by_queue, row_lengths, stray_date
from .demand import RowDemand, read_demand
from .grid import DemandSegments, fill_gaps, regroup
from .source import ForecastOptions, ForecastSource, QueueRows, open_forecast

_LOG_SAMPLE = 500  # rows


@dataclass(frozen=True)
class Forecast:
    """One entry an interval, in time order. Durations are in seconds."""

    clock: Clock
    interval: int
    starts: Moments
    volume: Floats | None
    service_time: Floats | None  # NaN where unknown
    required: Floats | None
    filled: NDArray[np.bool_]  # missing inside a day, and taken as zero
    description: str  # one line on how the file was read
    warnings: tuple[str, ...]


def read_forecast(source: Source, options: ForecastOptions) -> Forecast:
    """Read one queue's forecast, or raise `InputError` with the cell or the setting at fault."""
    return forecast_from(open_forecast(source, options), options)


def queue_names(source: Source, options: ForecastOptions) -> list[str]:
    """The values that `queue` can take, in the file's order; none if it has no such column."""
    return open_forecast(source, options).names


def forecast_from(export: ForecastSource, options: ForecastOptions) -> Forecast:
    """Read a forecast from a table that is already open."""
    try:
        return _forecast(export, options)
    except InputError:
        _refuse_log(export.time.time, options.date_order)
        raise


def _forecast(export: ForecastSource, options: ForecastOptions) -> Forecast:
    selection = export.select(options.queue)
    table = selection.table
    time = export.time if table is export.table else find_time_columns(table, options.time_column)
    timeline, step, doubts = _timeline(selection, time, options)
    wanted = _in_dates(table, timeline, options)
    kept = table if wanted.all() else table.take(wanted)
    demand = read_demand(kept, time, options)
    rows = _spans(timeline, wanted, demand)
    clock, interval = timeline.clock, options.interval or step
    spans = fill_gaps(rows, clock)
    grid = regroup(spans, clock, step, interval, options.most_intervals)
    spacing = format_length(step) + (
        f" regrouped to {format_length(interval)}" if interval != step else ""
    )
    columns = [*_origin(selection, time, timeline), *demand.columns]
    if options.where:
        columns.insert(0, describe_where(options.where))
    return Forecast(
        clock=clock,
        interval=interval,
        starts=grid.starts,
        volume=None if demand.volume is None else grid.volume,
        service_time=None if demand.service_time is None else grid.service_time,
        required=None if demand.required is None else grid.required,
        filled=grid.filled,
        description=describe(table.source, columns, rows, clock, spacing),
        warnings=(
            *division_warnings(kept, options.where),
            *doubts,
            *demand.warnings,
            *_row_warnings(demand, timeline.skipped[wanted]),
            *gap_warning(spans, clock, step),
            *coverage_warning(rows, clock, _day(options.first_day), _day(options.last_day)),
        ),
    )


def _timeline(
    selection: QueueRows, time: TimeColumns, options: ForecastOptions
) -> tuple[RowTimes, int, list[str]]:
    """With every row's length known; also the step of the rows' grid, and warnings."""
    table, queues = selection.table, selection.queues
    series: Moments = np.zeros(len(table), dtype=np.int64)
    for part in filter(None, (queues, *subqueue_columns(table))):
        series = series * len(part.texts) + part.codes
    timeline = read_row_times(
        time, series, options.date_order, options.timezone, across=bool(table.columns[-1].headings)
    )
    stray = stray_date(timeline, time.day or time.time)
    if stray and not (options.first_day and options.last_day):
        raise InputError(stray)
    lengths, step = row_lengths(timeline, time.time, series, options.interval, table.columns)
    if queues and np.isnan(timeline.lengths).any():
        lengths = lengths_by_queue(timeline.starts, queues, step)
    if headers.END.fits(time.time.name):
        timeline = replace(timeline, starts=timeline.starts - lengths)
    return replace(timeline, lengths=lengths.astype(float)), step, [stray] if stray else []


def _in_dates(table: Table, timeline: RowTimes, options: ForecastOptions) -> Flags:
    first, last = _day(options.first_day), _day(options.last_day)
    if timeline.clock.kind != "dated" and (first, last) != (None, None):
        raise InputError(f"{table.source} has no dates, so leave out `from` and `to`.")
    days = timeline.clock.wall(timeline.starts) // DAY
    wanted = (days >= (days.min() if first is None else first)) & (
        days <= (days.max() if last is None else last)
    )
    if not wanted.any():
        begins, ends = timeline.clock.day_labels([days.min(), days.max()])
        raise InputError(
            f"{table.source} runs from {begins} to {ends}, and has no rows between `from` and `to`."
        )
    return wanted


def _day(day: date | None) -> int | None:
    return None if day is None else day.toordinal() - date(1970, 1, 1).toordinal()


def _spans(timeline: RowTimes, wanted: Flags, demand: RowDemand) -> DemandSegments:
    """The wanted rows in time order. Under days across the top, an empty cell is no row."""
    starts = timeline.starts[wanted]
    order = np.argsort(starts, kind="stable")
    if demand.main.headings:
        order = order[~demand.empty[order]]
    zeros = required = np.zeros(len(order))
    if demand.required is not None:
        required = _added_up(demand.required[order], starts[order], timeline.skipped[wanted][order])
    return DemandSegments(
        starts=starts[order],
        lengths=timeline.lengths[wanted][order].astype(np.int64),
        volume=zeros if demand.volume is None else demand.volume[order],
        service_time=zeros + np.nan if demand.service_time is None else demand.service_time[order],
        required=required,
        filled=np.zeros(len(order), dtype=bool),
    )


def _added_up(required: Floats, starts: Moments, skipped: Flags) -> Floats:
    """Give each row the servers that all rows of its start require together."""
    same = np.unique(starts, return_inverse=True)[1]
    return np.maximum(np.bincount(same, np.where(skipped, 0, required))[same], required)


def _origin(selection: QueueRows, time: TimeColumns, timeline: RowTimes) -> list[str]:
    parts = " and ".join(quoted(column.name) for column in subqueue_columns(selection.table))
    phrases = [
        selection.phrase and selection.phrase + (f" summed over {parts}" if parts else ""),
        f"time from {time.name}" + (f" in {timeline.zone_name}" if timeline.zone_name else ""),
    ]
    return [phrase for phrase in phrases if phrase]


def _row_warnings(demand: RowDemand, skipped: Flags) -> list[str]:
    warnings = []
    if demand.empty.any() and not demand.main.headings:
        more = f", as were {demand.empty.sum() - 1:,} more" if demand.empty.sum() > 1 else ""
        warnings.append(f"{demand.main.place(int(demand.empty.argmax()))} was taken as zero{more}.")
    if demand.volume is not None and (moved := skipped & (demand.volume > 0)).any():
        warnings.append(
            f"{demand.main.place(int(moved.argmax()))} is in the hour that the clocks skip, "
            "whose volume was added to the next hour."
        )
    return warnings


def describe(
    source: str, columns: list[str], rows: DemandSegments, clock: Clock, spacing: str
) -> str:
    """Such as `Read week.csv: start 'Time', volume 'Calls'; 8 rows of 15 min, ...`."""
    first, last = clock.labels(rows.starts[[0, -1]])
    facts = [f"{_counted(len(rows.starts), 'row')} of {spacing}, {first} to {last}"]
    if total := rows.volume.sum():
        facts.append(f"total volume {total:,.2f}".rstrip("0").rstrip("."))
    known = ~np.isnan(rows.service_time) & (rows.volume > 0)
    if known.any():
        mean = np.average(rows.service_time[known], weights=rows.volume[known])
        facts.append(f"mean service time {mean:,.{0 if mean >= 10 else 2}f} s")
    return f"Read {source}: {', '.join(columns)}; {'; '.join(facts)}."


def gap_warning(spans: DemandSegments, clock: Clock, step: int) -> list[str]:
    if not spans.filled.any():
        return []
    count = int(spans.lengths[spans.filled].sum()) // step
    first = clock.labels(spans.starts[spans.filled][:1])[0]
    return [
        f"{_counted(count, 'interval')} of {format_length(step)} missing inside a day "
        + (
            f"were taken as zero, the first at {first}."
            if count > 1
            else f"was taken as zero: {first}."
        )
    ]


def coverage_warning(
    rows: DemandSegments, clock: Clock, first: int | None, last: int | None
) -> list[str]:
    """`first` and `last` are the days that were asked for."""
    days = clock.wall(rows.starts[[0, -1]]) // DAY
    if (first is None or first >= days[0]) and (last is None or last <= days[1]):
        return []
    return [
        "Between `from` and `to` there are rows only from {} to {}.".format(*clock.day_labels(days))
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _refuse_log(time: Column, date_order: str | None) -> None:
    """Refuse times that fall at any moment and at no steady pace, as customers' arrivals do."""
    try:
        seconds = parse_timestamps(
            time.take(np.arange(min(len(time), _LOG_SAMPLE))), date_order
        ).second
    except InputError:
        return
    seconds = np.unique(seconds[~np.isnan(seconds)])
    if len(seconds) < 10 or np.mean((seconds + 5) % 300 > 10) < 0.5:
        return
    if np.unique(np.diff(seconds), return_counts=True)[1].max() * 2 < len(seconds):
        raise InputError(
            f"{time.source} seems to have a row for each customer and not for each interval, as "
            f"the times in {quoted(time.name)} are uneven. To make a forecast from such a log, "
            "run queueplan fit on it with an output folder."
        ) from None
