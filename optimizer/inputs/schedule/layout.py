"""Opens a schedule in any of its layouts as a table with a row for each shift or interval."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...errors import InputError
from ..scenario.problem import LoadedScenario
from ..tables import Column, Source, Table, read_table
from ..tables.cells import kind_of
from ..tables.layout import with_distinct_names
from ..tables.reader import MAX_ROWS, read_raw_sheets
from ..tables.sheet import RawSheet
from ..tables.table import listed
from ..tables.vocabulary import match_key
from ..team.names import NameIndex
from ..timeseries.headers import END, START
from ..timeseries.wide import name_hour_columns
from .chart import chart_as_list
from .columns import person_columns, start_and_end, with_edge_name
from .days import is_day
from .grid import HOURS, grid_as_list, read_legend
from .grid_headers import CellRows
from .hours import RANGE, fixed_shifts, with_start_and_end
from .people import names_of
from .vocabulary import (
    NOT_WORKED,
    ON_DUTY,
    PERSON,
    SHIFT,
    is_absence,
    is_day_off,
    is_opening,
    is_total,
)

_SHEET_TITLES = ("schedule", "shifts", "roster", "rota")
# A rota that is laid out by hand is smaller than these.
_MAX_BYTES, _MAX_ROWS = 5_000_000, 10_000


def open_schedule(source: Source, loaded: LoadedScenario) -> tuple[Table, list[str]]:
    """Return the schedule's table, with any warnings about how it was read.

    A row that names one of the scenario's team is never taken for a total or a remark.
    """
    problem, team = loaded.problem, names_of(loaded.team)
    sheets = read_raw_sheets(source, max_bytes=_MAX_BYTES, max_rows=_MAX_ROWS, titles=_SHEET_TITLES)
    shift_hours = fixed_shifts(problem)
    grids = {}
    for title, sheet in sheets.items():
        cells = _cells(sheet)
        if problem.horizon.clock.kind == "daily" and [*map(list, cells[:1])] == [["Name", "day"]]:
            cells = [["Name", "Mon"], *cells[1:]]  # a plan's Rota without dates: any day will do
        known = read_legend(cells) | shift_hours
        if grid := grid_as_list(sheet.source, cells, problem.horizon, known, team):
            grids[title] = grid, known
    if len(grids) > 1:
        raise InputError(
            f"{source} has rotas on {listed(list(grids))}: name just one of them "
            f"{_SHEET_TITLES[0]}."
        )
    for grid, known in grids.values():
        return with_start_and_end(grid, grid.column(HOURS, "schedule"), problem, known)
    table = _find_table(source, list(sheets.values()), team)
    if not (found := _columns_of_hours(table, shift_hours)):
        return table, []
    if len(found) > 1 and not all(SHIFT.fits(column.name.rstrip("123")) for column in found):
        raise InputError(
            f"{table.source} has hours under {listed([column.name for column in found], most=3)}, "
            "which are not days: head each day's column with its date, or as Mon to Sun."
        )
    hours = reduce(lambda left, right: left.joined(right, " "), found)
    hours = replace(hours, name=found[0].name).rewritten([text.strip() for text in hours.texts])
    rest = tuple(column for column in table.columns if column not in found)
    return with_start_and_end(replace(table, columns=rest), hours, problem, shift_hours)


def _cells(sheet: RawSheet) -> CellRows:
    return [sheet.row(position) for position in range(len(sheet.widths))]


def _find_table(source: Source, sheets: list[RawSheet], team: NameIndex) -> Table:
    """Return the table of a schedule that is not a grid: a chart, or a plain list.

    `read_table` finds a header by the numbers and times under it, so days off may lead it past a
    list's header. A header that is found by its words wins if it gives more rows, or the names.
    """
    if len(sheets) == 1 and (chart := chart_as_list(sheets[0].source, _cells(sheets[0]), team)):
        return chart
    by_header = _list_of_persons(sheets[0], team) if len(sheets) == 1 else None
    try:
        table = name_hour_columns(read_table(source, max_rows=MAX_ROWS, titles=_SHEET_TITLES))
    except InputError:
        if by_header is None or any(
            kind_of(column.cell(0)) == "time" for column in by_header.columns
        ):
            raise
        return by_header
    if by_header and (len(by_header) > len(table) or not PERSON.among(table.columns)):
        return by_header
    return table


def _list_of_persons(sheet: RawSheet, team: NameIndex) -> Table | None:
    """Return the rows under a header that has a name, and a shift or a start and an end."""
    cells = _cells(sheet)
    header_row = next((index for index, row in enumerate(cells[:30]) if _heads_a_list(row)), None)
    if header_row is None:
        return None
    header = cells[header_row]
    body = [
        index
        for index, row in enumerate(cells)
        if index > header_row and row != header and _is_entry(row, header)
        if sum(map(bool, row)) > 1 and not is_total(row, team)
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
        SHIFT.fits(name)
        or is_absence(text)
        or (_is_edge(name) and (kind_of(text) != "word" or is_opening(text)))
        for name, text in zip(header, row, strict=True)
        if text
    )


def _is_edge(header: str) -> bool:
    """Return whether a header is that of a shift's start or end."""
    return START.fits(_header_key(header)) or END.fits(_header_key(header))


def _header_key(header: str) -> str:
    return match_key(header).removeprefix("shift")


def _heads_a_list(row: Sequence[str]) -> bool:
    """Return whether a row has a header for the person, and for a shift or its start and end."""
    edges = all(any(name.fits(_header_key(text)) for text in row) for name in (START, END))
    return any(map(PERSON.fits, row)) and (edges or any(map(SHIFT.fits, row)))


def _columns_of_hours(table: Table, shift_hours: Mapping[str, str]) -> list[Column]:
    """In a list without a start and an end, find the columns whose cells have both."""
    columns = [with_edge_name(column) for column in table.columns]
    persons = [column for column in person_columns(columns) if kind_of(column.cell(0)) != "number"]
    if start_and_end(columns) or ON_DUTY.among(columns) or not (persons or SHIFT.among(columns)):
        return []
    columns = [column for column in table.columns if not NOT_WORKED.search(match_key(column.name))]
    ranges = [column for column in columns if _mostly(column, RANGE.search)]
    return ranges or [
        column for column in columns if _mostly(column, lambda text: match_key(text) in shift_hours)
    ]


def _mostly(column: Column, is_hours: Callable[[str], object]) -> bool:
    """Return whether at least half of a column's values, days off aside, are hours."""
    texts = [text for text in column.texts[:200] if not is_day_off(text)]
    found = sum(bool(is_hours(text)) for text in texts)
    return found * 2 >= max(len(texts), 1) and not any(is_day(text.split()[0]) for text in texts)
