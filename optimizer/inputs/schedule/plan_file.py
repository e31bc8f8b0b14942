"""Reads the shifts.csv or roster.csv that a plan wrote, exactly as it stands.

A shift or a person may have any name, so none of the usual guesses about titles, totals and
separators are made.
"""

import csv
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ..tables import Column, Source, Table
from ..tables.reader import shown_name

_HEADERS = (
    ["shift", "start", "end", "breaks", "people", "cost"],
    ["name", "shift", "start", "end", "breaks"],
)
_MAX_BYTES = 100_000_000  # more than any plan writes


def read_plan_file(source: Source) -> Table | None:
    """Return the table, which may have no rows, or None unless it is just as a plan wrote it."""
    if isinstance(source, pd.DataFrame):
        is_empty = source.empty and list(source.columns) in _HEADERS
        return _table("The DataFrame", list(source.columns), []) if is_empty else None
    try:
        path = Path(os.path.expanduser(source))
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            return None
        with path.open(encoding="utf-8-sig", newline="") as file:
            lines = csv.reader(file, strict=True)
            header = next(lines, [])
            rows = list(lines) if header in _HEADERS else None
    except (OSError, TypeError, ValueError, csv.Error):
        return None  # the usual reader names the fault
    if rows is None or not all(_is_as_written(header, row) for row in rows):
        return None
    return _table(shown_name(source), header, rows)


def _is_as_written(header: list[str], row: list[str]) -> bool:
    if len(row) != len(header):
        return False
    cells = dict(zip(header, row, strict=True))
    figures = row[header.index("start") :]
    plain = all(cell.isascii() and cell.isprintable() and cell == cell.strip() for cell in figures)
    return plain and ":" in cells["start"] and cells.get("people", "1").isdecimal()


def _table(source: str, header: list[str], rows: list[list[str]]) -> Table:
    def column(name: str, cells: Iterable[str]) -> Column:
        numbers = np.arange(len(rows))
        return Column(source, name, numbers + 2, numbers, (), ".").rewritten(list(cells))

    return Table(
        source,
        tuple(column(name, (row[index] for row in rows)) for index, name in enumerate(header)),
    )
