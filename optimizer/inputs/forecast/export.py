"""A forecast's table, opened once for any number of its queues."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ..tables import Column, Source, Table, read_table
from ..tables.cells import kind_of
from ..tables.numbers import read_numbers
from ..tables.table import Indices, listed, quoted
from ..tables.where import example, rows_where, unmerged
from .columns import TimeColumns, find_time
from .options import ForecastOptions, check_options
from .queues import adds_up, is_total, joined_names, queue_keys, queue_meant
from .vendors import date_nice, name_calabrio
from .wide import name_hours, stack

MAX_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows that make one forecast."""

    table: Table
    queues: Column | None  # each row's, where several are added up
    phrase: str | None  # for the description


@dataclass(frozen=True, eq=False)
class Export:
    table: Table
    time: TimeColumns
    keys: list[Column]  # whose values, joined, name a row's queue

    @cached_property
    def queues(self) -> Column | None:
        return joined_names(self.keys)

    @property
    def names(self) -> list[str]:
        return list(self.queues.texts) if self.queues else []

    def select(self, wanted: str | None) -> Selection:
        """Return the rows of the queue that the user means, or of all queues to be added up."""
        if wanted is None and len(self.names) > 1:
            raise self._several_queues()
        if not adds_up(self.names, wanted):
            queue = queue_meant(self.table.source, self.names, wanted)
            return Selection(self._rows_of(queue), None, queue and f"queue {quoted(queue)}")
        if self.queues is None:
            return Selection(self.table, None, None)
        totals = [name for name in self.names if is_total(name)]
        if len(totals) in (0, len(self.names)):
            return Selection(self.table, self.queues, f"queues {listed(self.names, 6)} added up")
        kept = ~self.queues.where(totals.__contains__)
        queues = self.queues.take(kept)
        phrase = f"queues {listed(queues.texts, 6)} added up without {listed(totals, 6)}"
        return Selection(self.table.take(kept), queues, phrase)

    def _several_queues(self) -> InputError:
        keys = [column for column in self.keys if len(column.texts) > 1]
        return InputError(
            f"{self.table.source} holds several queues, {listed(self.names)}, under "
            f"{' and '.join(quoted(column.name) for column in keys)}: choose one with `queue`, or "
            f"with `where`, such as {example(keys[-1])}. If one team serves them in one line, set "
            "`queue` to all."
        )

    def _rows_of(self, queue: str | None) -> Table:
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
    if not options.date_order:
        table = date_nice(table)
    table = rows_where(unmerged(table, options.where), options.where)
    if not options.volume_column:
        table = stack(table, options.required_column or "volume") or table
    time = find_time(table, options.time_column)
    if not time.time.cell(-1) and ends_with_sum(table):
        table = table.take(np.arange(len(table) - 1))
        time = find_time(table, options.time_column)
    if day := time.day:  # a merged date may reach over several queues
        columns = tuple(day if one.name == day.name else one for one in table.columns)
        table = replace(table, columns=columns)
    return Export(table, time, queue_keys(table, time))


def ends_with_sum(table: Table) -> bool:
    """Whether some number in the last row is the sum of those above it."""
    if len(table) < 3:
        return False
    columns = [column for column in table.columns if kind_of(column.cell(-1)) == "number"]
    values = (read_numbers(column, column.texts)[column.codes] for column in columns)
    return any(
        abs(np.nansum(numbers[:-1]) - numbers[-1]) < numbers[-1] / 1000 for numbers in values
    )
