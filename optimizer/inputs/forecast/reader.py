"""Turns a file or a DataFrame into a forecast, and says how it was read and what was missing."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...clock import DAY, Clock, Moments
from ...errors import InputError
from ...formatting import counted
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

_LOG_SAMPLE_ROWS = 500


@dataclass(frozen=True)
class Forecast:
    """The demand in each interval, in time order. Durations are in seconds."""

    clock: Clock
    interval: int
    starts: Moments
    volume: Floats | None
    service_time: Floats | None  # NaN where unknown
    required: Floats | None
    filled: Flags  # missing inside a day, and taken as zero
    description: str  # one line on how the file was read
    warnings: tuple[str, ...]


def read_forecast(source: Source, options: ForecastOptions) -> Forecast:
    """Read one queue's forecast, or raise `InputError` with the cell or the setting at fault."""
    return forecast_from(open_forecast(source, options), options)


def queue_names(source: Source, options: ForecastOptions) -> list[str]:
    """Return the values that `queue` can take, in the file's order; none without such a column."""
    return open_forecast(source, options).names


def forecast_from(source: ForecastSource, options: ForecastOptions) -> Forecast:
    """Read a forecast from a table that is already open."""
    try:
        return _build_forecast(source, options)
    except InputError:
        refuse_log(source.time.time, options.date_order)
        raise


def _build_forecast(source: ForecastSource, options: ForecastOptions) -> Forecast:
    selection = source.select(options.queue)
    table = selection.table
    time = source.time if table is source.table else find_time_columns(table, options.time_column)
    row_times, step, date_warnings = timed_rows(selection, time, options)
    wanted = _rows_in_date_range(table, row_times, options)
    kept = table if wanted.all() else table.take(wanted)
    demand = read_demand(kept, time, options)
    rows = _row_segments(row_times, wanted, demand)
    clock, interval = row_times.clock, options.interval or step
    segments = fill_gaps(rows, clock)
    grid = regroup(segments, clock, step, interval, options.max_intervals)
    spacing = format_length(step)
    if interval != step:
        spacing += f" regrouped to {format_length(interval)}"
    columns = [*_origin_phrases(selection, time, row_times), *demand.columns]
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
        description=_describe(table.source, columns, rows, clock, spacing),
        warnings=(
            *division_warnings(kept, options.where),
            *date_warnings,
            *demand.warnings,
            *_row_warnings(demand, row_times.skipped[wanted]),
            *gap_warning(segments, clock, step),
            *_coverage_warning(
                rows, clock, _day_number(options.first_day), _day_number(options.last_day)
            ),
        ),
    )


def timed_rows(
    selection: QueueRows, time: TimeColumns, options: ForecastOptions
) -> tuple[RowTimes, int, list[str]]:
    """Return each row's start and length, the step of their grid in seconds, and any warnings."""
    table, queues = selection.table, selection.queues
    series: Moments = np.zeros(len(table), dtype=np.int64)
    for part in filter(None, (queues, *subqueue_columns(table))):
        series = series * len(part.texts) + part.codes
    row_times = read_row_times(
        time, series, options.date_order, options.timezone, across=bool(table.columns[-1].headings)
    )
    stray = stray_date(row_times, time.day or time.time)
    if stray and not (options.first_day and options.last_day):
        raise InputError(stray)
    lengths, step = row_lengths(row_times, time.time, series, options.interval, table.columns)
    if queues and np.isnan(row_times.lengths).any():
        lengths = lengths_by_queue(row_times.starts, queues, step)
    if headers.END.fits(time.time.name):
        row_times = replace(row_times, starts=row_times.starts - lengths)
    return replace(row_times, lengths=lengths.astype(float)), step, [stray] if stray else []


def _rows_in_date_range(table: Table, row_times: RowTimes, options: ForecastOptions) -> Flags:
    """Flag the rows between `from` and `to`, and raise if there are none."""
    first, last = _day_number(options.first_day), _day_number(options.last_day)
    if row_times.clock.kind != "dated" and (first, last) != (None, None):
        raise InputError(f"{table.source} has no dates, so leave out `from` and `to`.")
    days = row_times.clock.wall(row_times.starts) // DAY
    wanted = (days >= (days.min() if first is None else first)) & (
        days <= (days.max() if last is None else last)
    )
    if not wanted.any():
        begins, ends = row_times.clock.day_labels([days.min(), days.max()])
        raise InputError(
            f"{table.source} runs from {begins} to {ends}, and has no rows between `from` and `to`."
        )
    return wanted


def _day_number(day: date | None) -> int | None:
    """Return the date in days from 1970-01-01."""
    return None if day is None else day.toordinal() - date(1970, 1, 1).toordinal()


def _row_segments(row_times: RowTimes, wanted: Flags, demand: RowDemand) -> DemandSegments:
    """Return the wanted rows in time order.

    In a table with days across the top, an empty cell is left out instead of counting as zero.
    """
    starts = row_times.starts[wanted]
    order = np.argsort(starts, kind="stable")
    if demand.main.headings:
        order = order[~demand.empty[order]]
    zeros = required = np.zeros(len(order))
    if demand.required is not None:
        required = _summed_requirements(
            demand.required[order], starts[order], row_times.skipped[wanted][order]
        )
    return DemandSegments(
        starts=starts[order],
        lengths=row_times.lengths[wanted][order].astype(np.int64),
        volume=zeros if demand.volume is None else demand.volume[order],
        service_time=zeros + np.nan if demand.service_time is None else demand.service_time[order],
        required=required,
        filled=np.zeros(len(order), dtype=bool),
    )


def _summed_requirements(required: Floats, starts: Moments, skipped: Flags) -> Floats:
    """Give each row the servers that all rows of its start require together."""
    same = np.unique(starts, return_inverse=True)[1]
    return np.maximum(np.bincount(same, np.where(skipped, 0, required))[same], required)


def _origin_phrases(selection: QueueRows, time: TimeColumns, row_times: RowTimes) -> list[str]:
    """Return phrases that say which queue was read, and where its times came from."""
    parts = " and ".join(quoted(column.name) for column in subqueue_columns(selection.table))
    phrases = [
        selection.phrase and selection.phrase + (f" summed over {parts}" if parts else ""),
        f"time from {time.name}" + (f" in {row_times.zone_name}" if row_times.zone_name else ""),
    ]
    return [phrase for phrase in phrases if phrase]


def _row_warnings(demand: RowDemand, skipped: Flags) -> list[str]:
    """Warn of empty cells, and of volume in the hour that the clocks skip."""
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


def _describe(
    source: str, columns: list[str], rows: DemandSegments, clock: Clock, spacing: str
) -> str:
    """Return a line such as `Read week.csv: time from 'Time', ...; 8 rows of 15 min, ...`."""
    first, last = clock.labels(rows.starts[[0, -1]])
    facts = [f"{counted(len(rows.starts), 'row')} of {spacing}, {first} to {last}"]
    if total := rows.volume.sum():
        facts.append(f"total volume {total:,.2f}".rstrip("0").rstrip("."))
    known = ~np.isnan(rows.service_time) & (rows.volume > 0)
    if known.any():
        mean = np.average(rows.service_time[known], weights=rows.volume[known])
        facts.append(f"mean service time {mean:,.{0 if mean >= 10 else 2}f} s")
    return f"Read {source}: {', '.join(columns)}; {'; '.join(facts)}."


def gap_warning(segments: DemandSegments, clock: Clock, step: int) -> list[str]:
    """Warn of the intervals that were missing inside a day."""
    if not segments.filled.any():
        return []
    count = int(segments.lengths[segments.filled].sum()) // step
    first = clock.labels(segments.starts[segments.filled][:1])[0]
    return [
        f"{counted(count, 'interval')} of {format_length(step)} missing inside a day "
        + (
            f"were taken as zero, the first at {first}."
            if count > 1
            else f"was taken as zero: {first}."
        )
    ]


def _coverage_warning(
    rows: DemandSegments, clock: Clock, first: int | None, last: int | None
) -> list[str]:
    """Warn if the rows do not reach the `first` or the `last` day that the user asked for."""
    days = clock.wall(rows.starts[[0, -1]]) // DAY
    if (first is None or first >= days[0]) and (last is None or last <= days[1]):
        return []
    return [
        "Between `from` and `to` there are rows only from {} to {}.".format(*clock.day_labels(days))
    ]


def has_uneven_times(time: Column, date_order: str | None) -> bool:
    """Return whether times fall at any moment and at no steady pace, as customers' arrivals do."""
    sample = time.take(np.arange(min(len(time), _LOG_SAMPLE_ROWS)))
    try:
        seconds = parse_timestamps(sample, date_order).second
    except InputError:
        return False
    seconds = np.unique(seconds[~np.isnan(seconds)])
    if len(seconds) < 10 or np.mean((seconds + 5) % 300 > 10) < 0.5:
        return False
    return bool(np.unique(np.diff(seconds), return_counts=True)[1].max() * 2 < len(seconds))


def refuse_log(time: Column, date_order: str | None) -> None:
    """Refuse a log of customers that was given as a forecast."""
    if has_uneven_times(time, date_order):
        raise InputError(
            f"{time.source} seems to have a row for each customer and not for each interval, as "
            f"the times in {quoted(time.name)} are uneven. To make a forecast from such a log, "
            "run queueplan forecast on it with an output folder."
        ) from None
