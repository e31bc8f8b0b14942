"""From a file or a DataFrame to a forecast."""

from dataclasses import replace
from datetime import date

import numpy as np

from ...clock import DAY, Moments
from ...errors import InputError
from ..tables import Source, Table
from ..tables.table import Flags, Floats, quoted
from ..tables.where import described
from . import names
from .columns import TimeColumns, find_time
from .demand import Demand, read_demand
from .export import Export, Selection, open_export
from .grid import Spans, fill_gaps, regroup
from .notes import coverage_warning, describe, gap_warning
from .options import ForecastOptions
from .periods import refuse_log
from .queues import division_warnings, parts_of_queue
from .result import Forecast
from .spacing import lengths_by_queue, row_lengths, span, stray_date
from .timeline import RowTimes, read_row_times


def read_forecast(source: Source, options: ForecastOptions) -> Forecast:
    """Read one queue's forecast, or raise `InputError` with the cell or the setting at fault."""
    return forecast_in(open_export(source, options), options)


def queue_names(source: Source, options: ForecastOptions) -> list[str]:
    """The values that `queue` can take, in the file's order; none if it has no such column."""
    return open_export(source, options).names


def forecast_in(export: Export, options: ForecastOptions) -> Forecast:
    """Read a forecast from a table that is already open."""
    try:
        return _forecast(export, options)
    except InputError:
        refuse_log(export.time.time, options.date_order)
        raise


def _forecast(export: Export, options: ForecastOptions) -> Forecast:
    selection = export.select(options.queue)
    table = selection.table
    time = export.time if table is export.table else find_time(table, options.time_column)
    timeline, step, doubts = _timeline(selection, time, options)
    wanted = _in_dates(table, timeline, options)
    kept = table if wanted.all() else table.take(wanted)
    demand = read_demand(kept, time, options)
    rows = _spans(timeline, wanted, demand)
    clock, interval = timeline.clock, options.interval or step
    spans = fill_gaps(rows, clock)
    grid = regroup(spans, clock, step, interval, options.most_intervals)
    spacing = span(step) + (f" regrouped to {span(interval)}" if interval != step else "")
    columns = [*_origin(selection, time, timeline), *demand.columns]
    if options.where:
        columns.insert(0, described(options.where))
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
    selection: Selection, time: TimeColumns, options: ForecastOptions
) -> tuple[RowTimes, int, list[str]]:
    """With every row's length known; also the step of the rows' grid, and warnings."""
    table, queues = selection.table, selection.queues
    series: Moments = np.zeros(len(table), dtype=np.int64)
    for part in filter(None, (queues, *parts_of_queue(table))):
        series = series * len(part.texts) + part.codes
    timeline = read_row_times(time, options, series, across=bool(table.columns[-1].headings))
    stray = stray_date(timeline, time.day or time.time)
    if stray and not (options.first_day and options.last_day):
        raise InputError(stray)
    lengths, step = row_lengths(timeline, time.time, series, options.interval, table.columns)
    if queues and np.isnan(timeline.lengths).any():
        lengths = lengths_by_queue(timeline.starts, queues, step)
    if names.END.fits(time.time.name):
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


def _spans(timeline: RowTimes, wanted: Flags, demand: Demand) -> Spans:
    """The wanted rows in time order. Under days across the top, an empty cell is no row."""
    starts = timeline.starts[wanted]
    order = np.argsort(starts, kind="stable")
    if demand.main.headings:
        order = order[~demand.empty[order]]
    zeros = required = np.zeros(len(order))
    if demand.required is not None:
        required = _added_up(demand.required[order], starts[order], timeline.skipped[wanted][order])
    return Spans(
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


def _origin(selection: Selection, time: TimeColumns, timeline: RowTimes) -> list[str]:
    parts = " and ".join(quoted(column.name) for column in parts_of_queue(selection.table))
    phrases = [
        selection.phrase and selection.phrase + (f" summed over {parts}" if parts else ""),
        f"time from {time.name}" + (f" in {timeline.zone_name}" if timeline.zone_name else ""),
    ]
    return [phrase for phrase in phrases if phrase]


def _row_warnings(demand: Demand, skipped: Flags) -> list[str]:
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
