"""Unpivots tables that have days or times across the top, to one row for each interval."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from ...errors import doubt
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.dates import weekday_in
from ..tables.table import quoted
from ..tables.timestamps import time_parts_in
from ..tables.vocabulary import TOTAL, WEEKDAY_NUMBERS, split_words
from . import headers

# Headers of only digits and units that are not dates or times: `911_10`, `20s`, `<30`, `80%`.
_MEASURE = re.compile(r"\d+_\d{1,3}|[^:]*\d ?(?:s|sec|mins?|[%+])|[<>\u2264\u2265][^:]*", re.I)
_DAY_WORDS = [*(day for day in WEEKDAY_NUMBERS if len(day) > 5), "weekend", "weekday", "holiday"]


def name_hour_columns(table: Table) -> Table:
    """Rename columns that are headed by consecutive hours, such as 8, 9, 10, as times of day.

    In a file such headers look like data, so they may be the table's first row. Any other table is
    returned unchanged.
    """
    first = [column.name if table.has_header else column.cell(0) for column in table.columns]
    body = np.arange(0 if table.has_header else 1, len(table))
    labels = [text for text in first if not text.isdecimal() or len(text) > 2]
    hours = [int(text) for text in first if text not in labels]
    if not len(body) or len(hours) < 3 or any(np.diff(hours) % 24 != 1):
        return table
    if any(kind_of(text) == "time" or weekday_in(text) is not None for text in labels):
        return table
    columns = tuple(
        replace(column, name=(text or column.name) if text in labels else f"{text}:00")
        for column, text in zip(table.columns, first, strict=True)
    )
    return Table(table.source, columns).take(body)


def unpivot(table: Table, name: str) -> Table | None:
    """Return the table in long form, or None if it has no days or times across the top.

    Those headers become one column, and the cells under them become a last column called `name`.
    """
    across = [index for index, column in enumerate(table.columns) if _is_day_or_time(column.name)]
    if not across or (len(across) == 1 and not _is_lone_day(table, table.columns[across[0]])):
        return None
    if _has_times_down(table, across):
        return None
    for column in _unrecognized_days(table, across):
        raise doubt(
            f"{table.source}: the header {quoted(column.name)} is not a day: head each day's "
            "column with its date, or as Mon to Sun, and delete any other. If the columns are "
            "not days, name the one that has the volume with `volume_column`.",
            volume_column=table.headers,
        )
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
        from_1904=wide[0].from_1904,
    )
    beside = [column for column in rest if _is_label(column)]
    beside = [column for column in beside if not TOTAL.search(column.name)]
    return replace(table, columns=(*beside, labels, _stack_cells(wide, labels, name)))


def _is_label(column: Column) -> bool:
    """Return whether a column says when or where its row is, and so stays beside the values."""
    return (
        bool(time_parts_in(column))
        or kind_of(column.cell(0)) == "word"
        or headers.SITE.fits(column.name)
    )


def _has_times_down(table: Table, across: list[int]) -> bool:
    """Return whether a column gives each row a date and a time, leaving none to the header."""
    side = [column for at, column in enumerate(table.columns) if at not in across]
    return any(
        kind_of(column.cell(0)) == "time"
        and len({text[-8:] for text in column.texts[:50]}) > 1
        and time_parts_in(column) >= {"date", "time"}
        and not any(weekday_in(table.columns[at].name) is not None for at in across)
        for column in headers.START.among(side)
    )


def _is_day_or_time(header: str) -> bool:
    if _MEASURE.fullmatch(header):
        return False
    is_dated = kind_of(header) == "time" or (header.isdigit() and len(header) in (5, 8))
    return is_dated or weekday_in(header) is not None


def _is_lone_day(table: Table, column: Column) -> bool:
    """Return whether the only header that looks like a day really is one.

    On its own, MA or Sex is more likely to mean something else.
    """
    has_numbers = any(kind_of(text) == "number" for text in column.texts[:50])
    return has_numbers and len(column.name) > 2 and not headers.OFFERED.among(table.columns)


def _unrecognized_days(table: Table, across: list[int]) -> list[Column]:
    """Return the other columns that seem to be days, whose volume would be lost."""
    others = {
        index: column
        for index, column in enumerate(table.columns)
        if index not in across and any(column.texts) and not TOTAL.search(column.name)
    }
    if between := [column for index, column in others.items() if across[0] < index < across[-1]]:
        return between
    numbers = [
        column for at, column in others.items() if at and kind_of(column.cell(0)) == "number"
    ]
    if weekday_in(table.columns[across[0]].name) is None:
        return []
    if len(across) < len(numbers) and len(across) + len(numbers) >= 5:
        return numbers  # a week in another language, with a name or two in common
    return [column for column in numbers if any(map(_is_like_a_day, split_words(column.name)))]


def _is_like_a_day(word: str) -> bool:
    return word in WEEKDAY_NUMBERS or bool(get_close_matches(word, _DAY_WORDS, cutoff=0.8))


def _stack_cells(wide: list[Column], labels: Column, name: str) -> Column:
    """Return the cells of the `wide` columns as one column, row by row, with Closed as empty."""
    firsts = np.cumsum([0, *(len(column.texts) for column in wide[:-1])])
    codes = (np.column_stack([column.codes for column in wide]) + firsts).ravel()
    texts = ["" if text.lower() == "closed" else text for part in wide for text in part.texts]
    cells = replace(wide[0], name=name, rows=labels.rows, codes=codes, headings=labels)
    return cells.rewritten(texts)
