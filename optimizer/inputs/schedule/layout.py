"""Opens a schedule, and brings each of its layouts to a table with one row a shift or interval."""

import csv
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...planning.problem import Problem
from ..tables import Column, Source, Table, read_table
from ..tables.cells import kind_of, text_of
from ..tables.delimited import read_delimited
from ..tables.layout import with_distinct_names
from ..tables.reader import MAX_ROWS
from ..tables.sheet import RawSheet, sheet_from_rows
from ..tables.table import listed
from ..tables.vocabulary import TOTAL, match_key
from ..tables.workbook import is_workbook, read_sheets
from ..timeseries.headers import END, START
from ..timeseries.wide import name_hour_columns
from .chart import chart_as_list
from .columns import persons_in, start_and_end, without_shift
from .days import is_day
from .grid import HOURS, Cells, grid_as_list, legend
from .hours import RANGE, fixed_shifts, with_start_and_end
from .vocabulary import NOT_WORKED, ON_DUTY, PERSON, SHIFT, is_absence, is_day_off

_SHEETS = ("schedule", "shifts", "roster", "rota")
# A rota that is laid out by hand is smaller than these.
_MAX_BYTES, _MAX_ROWS = 5_000_000, 10_000


def open_schedule(source: Source, problem: Problem) -> tuple[Table, list[str]]:
    """Return the schedule's table, with any warnings about how it was read."""
    sheets, named = _sheets(source), fixed_shifts(problem)
    grids = {}
    for title, sheet in sheets.items():
        cells = _cells(sheet)
        known = legend(cells) | named
        if grid := grid_as_list(sheet.source, cells, problem.horizon, known):
            grids[title] = grid, known
    if len(grids) > 1:
        raise InputError(
            f"{source} has rotas on {listed(list(grids))}: name just one of them {_SHEETS[0]}."
        )
    for grid, known in grids.values():
        return with_start_and_end(grid, grid.column(HOURS, "schedule"), problem, known)
    table = _table(source, list(sheets.values()))
    if not (found := _columns_of_hours(table, named)):
        return table, []
    if len(found) > 1 and not all(SHIFT.fits(column.name.rstrip("123")) for column in found):
        raise InputError(
            f"{table.source} has hours under {listed([column.name for column in found], most=3)}, "
            "which are not days: head each day's column with its date, or as Mon to Sun."
        )
    hours = reduce(lambda one, other: one.joined(other, " "), found)
    hours = replace(hours, name=found[0].name).rewritten([text.strip() for text in hours.texts])
    rest = tuple(column for column in table.columns if column not in found)
    return with_start_and_end(replace(table, columns=rest), hours, problem, named)


def _sheets(source: Source) -> dict[str, RawSheet]:
    """Return the cells as they stand, or none if the file is large or cannot be opened."""
    if isinstance(source, pd.DataFrame):
        return {"": _frame_sheet(source)} if 0 < len(source) <= _MAX_ROWS else {}
    try:
        path = Path(os.path.expanduser(source))
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            return {}
        data, name = path.read_bytes(), os.fspath(source)
    except (OSError, TypeError, ValueError):
        return {}  # the usual reader names the fault
    sheets = read_sheets(name, data, None) if is_workbook(data) else {"": _text_sheet(name, data)}
    sheets = {
        title: sheet for title, sheet in sheets.items() if match_key(title) in _SHEETS
    } or sheets
    return {title: sheet for title, sheet in sheets.items() if len(sheet.widths) <= _MAX_ROWS}


def _frame_sheet(frame: pd.DataFrame) -> RawSheet:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    rows = [*zip(*labels, strict=False), *frame.astype(object).where(frame.notna(), "").to_numpy()]
    texts = ([text_of(cell) for cell in row] for row in rows)
    return sheet_from_rows(
        "The DataFrame", ([t * (t[:8] != "Unnamed:") for t in row] for row in texts)
    )


def _text_sheet(name: str, data: bytes) -> RawSheet:
    """A separator is found by the numbers around it, and a rota of words has none."""
    sheet = read_delimited(name, data)
    if sheet.separator != " " and len(sheet.columns) != 1:
        return sheet
    lines = [" ".join(sheet.row(position)) for position in range(min(len(sheet.widths), _MAX_ROWS))]
    separator = max(",;|", key="".join(lines).count)
    if len(sheet.widths) > _MAX_ROWS or not any(separator in line for line in lines[:3]):
        return sheet
    return sheet_from_rows(
        name, (next(csv.reader([line], delimiter=separator)) for line in lines), separator
    )


def _cells(sheet: RawSheet) -> Cells:
    return [sheet.row(position) for position in range(len(sheet.widths))]


def _table(source: Source, sheets: list[RawSheet]) -> Table:
    """The usual reader goes by numbers and times, so days off may lead it past a list's header."""
    if len(sheets) == 1 and (chart := chart_as_list(sheets[0].source, _cells(sheets[0]))):
        return chart
    by_header = _list_of_persons(sheets[0]) if len(sheets) == 1 else None
    try:
        table = name_hour_columns(read_table(source, max_rows=MAX_ROWS, titles=_SHEETS))
    except InputError:
        if by_header is None or any(kind_of(c.cell(0)) == "time" for c in by_header.columns):
            raise
        return by_header
    if by_header and (len(by_header) > len(table) or not PERSON.among(table.columns)):
        return by_header
    return table


def _list_of_persons(sheet: RawSheet) -> Table | None:
    """Return the rows under a header that has a name, and a shift or a start and an end."""
    cells = _cells(sheet)
    top = next((at for at, row in enumerate(cells[:30]) if _heads_a_list(row)), None)
    if top is None:
        return None
    header = cells[top]
    body = [
        at
        for at, row in enumerate(cells)
        if at > top and row != header and _is_entry(row, header)
        if sum(map(bool, row)) > 1 and not any(map(TOTAL.match, row[:2]))
    ]
    columns = [
        replace(column.take(np.array(body, dtype=int)), name=name)
        for column, name in zip(sheet.columns, header, strict=True)
        if name
    ]
    return Table(sheet.source, with_distinct_names(columns)) if body else None


def _is_entry(row: Sequence[str], header: Sequence[str]) -> bool:
    """Tell a row with a shift, a time or an absence from a footer."""
    return any(
        SHIFT.fits(name) or is_absence(text) or (_is_edge(name) and kind_of(text) != "word")
        for name, text in zip(header, row, strict=True)
        if text
    )


def _is_edge(header: str) -> bool:
    return START.fits(_bare(header)) or END.fits(_bare(header))


def _bare(header: str) -> str:
    return match_key(header).removeprefix("shift")


def _heads_a_list(row: Sequence[str]) -> bool:
    edges = all(any(name.fits(_bare(text)) for text in row) for name in (START, END))
    return any(map(PERSON.fits, row)) and (edges or any(map(SHIFT.fits, row)))


def _columns_of_hours(table: Table, named: Mapping[str, str]) -> list[Column]:
    """In a list without a start and an end, find the columns whose cells have both."""
    columns = [without_shift(column) for column in table.columns]
    persons = [column for column in persons_in(columns) if kind_of(column.cell(0)) != "number"]
    if start_and_end(columns) or ON_DUTY.among(columns) or not (persons or SHIFT.among(columns)):
        return []
    columns = [column for column in table.columns if not NOT_WORKED.search(match_key(column.name))]
    ranges = [column for column in columns if _mostly(column, RANGE.search)]
    return ranges or [
        column for column in columns if _mostly(column, lambda text: match_key(text) in named)
    ]


def _mostly(column: Column, is_hours: Callable[[str], object]) -> bool:
    texts = [text for text in column.texts[:200] if not is_day_off(text)]
    found = sum(bool(is_hours(text)) for text in texts)
    return found * 2 >= max(len(texts), 1) and not any(is_day(text.split()[0]) for text in texts)
