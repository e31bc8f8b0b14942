"""Layouts that are first turned into a table with one named row an interval."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.dates import weekday_in
from ..tables.stamps import parts_in
from ..tables.table import quoted
from ..tables.words import TOTAL
from . import names

_CALABRIO = ("skill", "start", "end", "volume", "task time", "after-task time", "agents")


def name_calabrio(table: Table) -> Table:
    """Calabrio's export has no header, and is known by the kinds of its columns."""
    kinds = [kind_of(column.cell(0)) for column in table.columns]
    if table.has_header or len(kinds) not in (6, 7) or kinds[1:4] != ["time", "time", "number"]:
        return table
    pairs = zip(table.columns, _CALABRIO, strict=False)
    return replace(table, columns=tuple(replace(column, name=name) for column, name in pairs))


def name_hours(table: Table) -> Table:
    """Bare hours across the top look like a row of data, so the header was not found."""
    first = [column.cell(0) for column in table.columns]
    labels = [text for text in first if not text.isdecimal() or len(text) > 2]
    hours = [int(text) for text in first if text not in labels]
    if table.has_header or len(table) < 2 or len(hours) < 3 or any(np.diff(hours) % 24 != 1):
        return table
    if any(kind_of(text) == "time" or weekday_in(text) is not None for text in labels):
        return table
    columns = tuple(
        replace(column, name=(text or column.name) if text in labels else f"{text}:00")
        for column, text in zip(table.columns, first, strict=True)
    )
    return Table(table.source, columns).take(np.arange(1, len(table)))


def stack(table: Table, name: str) -> Table | None:
    """Days or times across the top become a column of their own; None for any other layout."""
    across = [index for index, column in enumerate(table.columns) if _is_moment(column.name)]
    if not across or (len(across) == 1 and names.OFFERED.among(table.columns)):
        return None
    for column in table.columns[across[0] : across[-1]]:
        if not _is_moment(column.name) and not TOTAL.search(column.name) and any(column.texts):
            raise InputError(f"{table.source}: the header {quoted(column.name)} is not a day.")
    wide = [table.columns[index] for index in across]
    positions = np.repeat(np.arange(len(table)), len(wide))
    rest = [column.take(positions) for column in table.columns if column not in wide]
    if across[0] == 1 and rest[0].name in ("A", "B"):  # an empty corner cell
        rest[0] = replace(rest[0], name="time")
    labels = Column(
        table.source,
        "across the top",
        table.columns[0].rows[positions],
        np.tile(np.arange(len(wide)), len(table)),
        [column.name for column in wide],
    )
    beside = [column for column in rest if parts_in(column) or kind_of(column.cell(0)) == "word"]
    beside = [column for column in beside if not TOTAL.search(column.name)]
    return replace(table, columns=(*beside, labels, _stacked(wide, labels, name)))


def _is_moment(header: str) -> bool:
    is_dated = kind_of(header) == "time" or (header.isdigit() and len(header) in (5, 8))
    return is_dated or weekday_in(header) is not None


def _stacked(wide: list[Column], labels: Column, name: str) -> Column:
    firsts = np.cumsum([0, *(len(column.texts) for column in wide[:-1])])
    codes = (np.column_stack([column.codes for column in wide]) + firsts).ravel()
    texts = ["" if text.lower() == "closed" else text for part in wide for text in part.texts]
    cells = replace(wide[0], name=name, rows=labels.rows, codes=codes, headings=labels)
    return cells.rewritten(texts)
