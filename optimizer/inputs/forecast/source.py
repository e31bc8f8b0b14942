"""Opens a forecast's table once, for any number of its queues, and defines the reading options."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from ...clock import DAY
from ...errors import InputError, doubt
from ..tables import Column, Source, Table, read_table
from ..tables.cells import kind_of
from ..tables.dates import checked_order
from ..tables.numbers import read_numbers
from ..tables.reader import MAX_ROWS
from ..tables.table import Indices, listed, quoted
from ..tables.where import Where, fill_merged_cells, rows_where, where_example
from ..timeseries.columns import TimeColumns, find_time_columns
from ..timeseries.queues import (
    is_total,
    queue_choices,
    queue_columns,
    queue_labels,
    resolve_queue,
    wants_all_queues,
)
from ..timeseries.wide import name_hour_columns, unpivot
from ..timeseries.zones import zone_named
from .vendors import name_calabrio, rewrite_nice_dates


@dataclass(frozen=True)
class ForecastOptions:
    """The settings that decide how a forecast is read, where its file leaves doubt.

    `interval` is in seconds. `first_day` and `last_day`, both included, are the user's `from` and
    `to`.
    """

    time_column: str | None = None
    volume_column: str | None = None
    service_time_column: str | None = None
    service_time_unit: str | None = None
    required_column: str | None = None
    queue: str | None = None
    where: Where = ()
    sheet: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    interval: int | None = None
    first_day: date | None = None
    last_day: date | None = None
    max_intervals: int = 5_000_000


def _check_options(options: ForecastOptions) -> None:
    """Raise if a setting is invalid whatever the file holds."""
    checked_order(options.date_order)
    if options.timezone is not None:
        zone_named(options.timezone)
    if options.interval is not None and (options.interval < 1 or DAY % options.interval):
        raise InputError("`interval` must divide a day evenly, as 15min, 30min and 1h do.")
    if options.first_day and options.last_day and options.first_day > options.last_day:
        raise InputError(f"`from` is {options.first_day}, after `to`, {options.last_day}.")


@dataclass(frozen=True, eq=False)
class QueueRows:
    """The rows that make one forecast."""

    table: Table
    queues: Column | None  # each row's queue, if several are added up
    phrase: str | None  # names the selection in the forecast's description


@dataclass(frozen=True, eq=False)
class ForecastSource:
    """An open table in long form, with the columns that give each row's time and queue."""

    table: Table
    time: TimeColumns
    keys: list[Column]  # whose values, joined, name a row's queue

    @cached_property
    def queues(self) -> Column | None:
        """The queue of each row, or None if the table names no queues."""
        return queue_labels(self.keys)

    @property
    def names(self) -> list[str]:
        """The names of the queues, in the file's order."""
        return list(self.queues.texts) if self.queues else []

    def select(self, wanted: str | None) -> QueueRows:
        """Return the rows of the queue that the user means, or of all queues to be added up."""
        if wanted is None and len(self.names) > 1:
            raise self._several_queues_error()
        if not wants_all_queues(self.names, wanted):
            queue = resolve_queue(self.table.source, self.names, wanted)
            return QueueRows(self._rows_of(queue), None, queue and f"queue {quoted(queue)}")
        if self.queues is None:
            return QueueRows(self.table, None, None)
        totals = [name for name in self.names if is_total(name)]
        if len(totals) in (0, len(self.names)):
            return QueueRows(self.table, self.queues, f"queues {listed(self.names, 6)} added up")
        kept = ~self.queues.where(totals.__contains__)
        queues = self.queues.take(kept)
        phrase = f"queues {listed(queues.texts, 6)} added up without {listed(totals, 6)}"
        return QueueRows(self.table.take(kept), queues, phrase)

    def _several_queues_error(self) -> InputError:
        keys = [column for column in self.keys if len(column.texts) > 1]
        return doubt(
            f"{self.table.source} holds several queues, {listed(self.names)}, under "
            f"{' and '.join(quoted(column.name) for column in keys)}: choose one with `queue`, or "
            f"with `where`, such as {where_example(keys[-1])}. If one team serves them in one "
            "line, set `queue` to all.",
            queue=queue_choices(self.names),
        )

    def _rows_of(self, queue: str | None) -> Table:
        if queue is None or len(self.names) == 1:
            return self.table
        return self.table.take(self._positions[queue])

    @cached_property
    def _positions(self) -> dict[str, Indices]:
        """The positions of each queue's rows, found with one sort for all queues."""
        assert self.queues is not None
        codes = self.queues.codes
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return dict(zip(self.names, groups, strict=True))


def named_table(source: Source, sheet: str | None) -> Table:
    """Return a forecast's table, with the names by which the settings choose its columns."""
    return name_hour_columns(name_calabrio(read_table(source, max_rows=MAX_ROWS, sheet=sheet)))


def open_forecast(source: Source, options: ForecastOptions) -> ForecastSource:
    """Read the table, keep the rows that `where` chooses, and find its times and queues."""
    _check_options(options)
    table = named_table(source, options.sheet)
    if not options.date_order:
        table = rewrite_nice_dates(table)
    table = rows_where(fill_merged_cells(table, options.where), options.where)
    if not options.volume_column:
        table = unpivot(table, options.required_column or "volume") or table
    time = find_time_columns(table, options.time_column)
    if not time.time.cell(-1) and ends_with_sum(table):
        table = table.take(np.arange(len(table) - 1))
        time = find_time_columns(table, options.time_column)
    if day := time.day:  # a merged date may reach over several queues
        columns = tuple(day if column.name == day.name else column for column in table.columns)
        table = replace(table, columns=columns)
    return ForecastSource(table, time, queue_columns(table, time))


def source_from_table(table: Table, options: ForecastOptions) -> ForecastSource:
    """Find the columns of times and queues in a table that has one row for each interval."""
    time = find_time_columns(table, options.time_column)
    return ForecastSource(table, time, queue_columns(table, time))


def ends_with_sum(table: Table) -> bool:
    """Return whether some number in the last row is the sum of those above it."""
    if len(table) < 3:
        return False
    columns = [column for column in table.columns if kind_of(column.cell(-1)) == "number"]
    values = (read_numbers(column, column.texts)[column.codes] for column in columns)
    return any(
        abs(np.nansum(numbers[:-1]) - numbers[-1]) < numbers[-1] / 1000 for numbers in values
    )
