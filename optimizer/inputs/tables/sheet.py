"""Stores a sheet's cells by column, before anything is known of its header."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest
from typing import cast

import numpy as np

from ...errors import InputError
from .cells import are_tidy, text_of
from .table import Column, Indices

MAX_COLUMNS = 2_000
MAX_CELLS = 500_000_000
_BATCH_ROWS = 200  # with more alive at once, the garbage collector keeps running


@dataclass(frozen=True, eq=False)
class RawSheet:
    """All the cells of a sheet or a text file, in columns that are named by their letters."""

    source: str
    columns: tuple[Column, ...]
    widths: Indices  # how many cells each row was written with
    separator: str | None

    def row(self, position: int) -> list[str]:
        """Return the texts of the row at `position`, counted from 0."""
        return [column.cell(position) for column in self.columns]


def sheet_from_rows(
    source: str, rows: Iterable[Sequence[object]], separator: str | None = None
) -> RawSheet:
    """Build a sheet from rows of cells.

    Each distinct cell of a column is stored once, so that millions of rows fit in memory.
    """
    known: list[defaultdict[object, int]] = []
    codes: list[list[Indices]] = []
    widths: list[int] = []
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        done = len(widths)
        widths.extend(map(len, batch))
        width = max(len(known), *widths[done:])
        check_size(source, len(widths), width)
        while len(known) < width:
            known.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append([np.zeros(done, np.int32)])
        by_column = zip_longest(*batch, fillvalue="")
        for seen, parts in zip(known, codes, strict=True):
            cells = next(by_column, [""] * len(batch))
            parts.append(np.fromiter(map(seen.__getitem__, cells), np.int32, len(batch)))
    columns = ((np.concatenate(codes.pop(0)), [*known.pop(0)]) for _ in range(len(known)))
    return sheet_from_columns(source, columns, np.array(widths), separator)


def sheet_from_columns(
    source: str,
    coded: Iterable[tuple[Indices, list[object]]],
    widths: Indices,
    separator: str | None,
) -> RawSheet:
    """Build a sheet from each column's codes and distinct cells.

    `coded` is consumed one column at a time, so that the raw cells of each can be freed.
    """
    numbers = np.arange(1, len(widths) + 1, dtype=np.int32)
    columns = [
        Column(source, column_letter(index), numbers, codes, cast(list[str], cells))
        if are_tidy(cells)
        else text_column(source, column_letter(index), numbers, codes, cells)
        for index, (codes, cells) in enumerate(coded)
    ]
    return RawSheet(source, tuple(columns), widths, separator)


def text_column(
    source: str, name: str, rows: Indices, codes: Indices, cells: Iterable[object]
) -> Column:
    """Build a column from distinct cells of any type, merging those that give the same text."""
    return Column(source, name, rows, codes, ()).rewritten([text_of(cell) for cell in cells])


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def too_many_rows(source: str, limit: int) -> InputError:
    """Return the error for a table with more than `limit` rows."""
    return InputError(f"{source} has more than the limit of {limit:,} rows: split it.")


def check_size(source: str, rows: int, columns: int) -> None:
    """Raise if a sheet has too many columns or cells to hold in memory."""
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has more than the limit of {MAX_COLUMNS:,} columns.")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells: split it.")
