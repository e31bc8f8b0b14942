"""Reads the shifts.csv that a plan wrote, exactly as it stands.

A shift may have any name, so none of the usual guesses about titles, totals and separators are
made.
"""

import csv
import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..tables import Column, Source, Table

_HEADER = ["shift", "start", "end", "breaks", "people", "cost"]
_MAX_BYTES = 100_000_000  # more than any plan writes


def read_plan_file(source: Source) -> Table | None:
    """Return the table, which may have no rows, or None unless it is just as a plan wrote it."""
    if isinstance(source, pd.DataFrame):
        is_empty = source.empty and list(source.columns) == _HEADER
        return _table("The DataFrame", []) if is_empty else None
    try:
        path = Path(os.path.expanduser(source))
        if not path.is_file() or path.stat().st_size > _MAX_BYTES:
            return None
        with path.open(encoding="utf-8-sig", newline="") as file:
            lines = csv.reader(file, strict=True)
            rows = list(lines) if list(islice(lines, 1)) == [_HEADER] else None
    except (OSError, TypeError, ValueError, csv.Error):
        return None  # the usual reader names the fault
    if rows is None or not all(map(_is_as_written, rows)):
        return None
    return _table(os.fspath(source), rows)


def _is_as_written(row: list[str]) -> bool:
    plain = all(cell.isascii() and cell.isprintable() and cell == cell.strip() for cell in row[1:])
    return len(row) == len(_HEADER) and plain and ":" in row[1] and row[4].isdecimal()


def _table(source: str, rows: list[list[str]]) -> Table:
    def column(name: str, cells: Iterable[str]) -> Column:
        numbers = np.arange(len(rows))
        return Column(source, name, numbers + 2, numbers, (), ".").rewritten(list(cells))

    return Table(
        source,
        tuple(column(name, (row[index] for row in rows)) for index, name in enumerate(_HEADER)),
    )
