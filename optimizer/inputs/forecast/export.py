"""A forecast's table, opened once for any number of its queues."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables import Column, Source, Table, read_table
from ..tables.cells import kind_of
from ..tables.numbers import read_numbers
from ..tables.table import Indices
from ..tables.where import rows_where
from .columns import TimeColumns, find_time
from .options import ForecastOptions, check_options
from .queues import queue_column, queue_meant
from .wide import name_calabrio, name_hours, stack

MAX_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class Export:
    table: Table
    time: TimeColumns
    queues: Column | None

    @property
    def names(self) -> list[str]:
        return list(self.queues.texts) if self.queues else []

    def chosen(self, wanted: str | None) -> str | None:
        """The name of the queue that the user means."""
        return queue_meant(self.table.source, self.names, wanted)

    def rows_of(self, queue: str | None) -> Table:
        if queue is None or len(self.names) == 1:
            return self.table
        return self.table.take(self._positions[queue])

    @cached_property
    def _positions(self) -> dict[str, Indices]:
        """One sort serves every queue."""
        assert self.queues is not None
        codes = self.queues.codes
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return dict(zip(self.names, groups, strict=True))


def open_export(source: Source, options: ForecastOptions) -> Export:
    check_options(options)
    table = name_hours(name_calabrio(read_table(source, max_rows=MAX_ROWS, sheet=options.sheet)))
    table = rows_where(table, options.where)
    if not options.volume_column:
        table = stack(table, options.required_column or "volume") or table
    time = find_time(table, options.time_column)
    if not time.time.cell(-1) and ends_with_sum(table):
        table = table.take(np.arange(len(table) - 1))
        time = find_time(table, options.time_column)
    return Export(table, time, queue_column(table, time))


def ends_with_sum(table: Table) -> bool:
    """Whether some number in the last row is the sum of those above it."""
    if len(table) < 3:
        return False
    columns = [column for column in table.columns if kind_of(column.cell(-1)) == "number"]
    values = (read_numbers(column, column.texts)[column.codes] for column in columns)
    return any(
        abs(np.nansum(numbers[:-1]) - numbers[-1]) < numbers[-1] / 1000 for numbers in values
    )
