"""Opens a text file, a workbook or a DataFrame as a table, within limits on its size."""

import csv
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from ...errors import InputError, check_file_name, doubt
from .cells import kind_of, text_of
from .delimited import read_delimited
from .layout import find_table, rows_of_data, with_distinct_names
from .sheet import RawSheet, sheet_from_rows, text_column, too_many_rows
from .table import Table, listed
from .vocabulary import match_key
from .workbook import is_workbook, read_sheets

Source = str | os.PathLike[str] | pd.DataFrame

MAX_ROWS = 5_000_000  # of a forecast or a schedule
MAX_BYTES = 4_000_000_000
_BLOCK_BYTES = 1 << 22
_hidden_folder: ContextVar[str] = ContextVar("hidden_folder", default="")


@contextmanager
def naming_files_within(folder: Path) -> Iterator[None]:
    """Let the tables that are read in the block go by their names within this folder.

    The reports then say "calls.csv" of an upload, whose temporary folder would mean nothing.
    """
    token = _hidden_folder.set(f"{folder}{os.sep}")
    try:
        yield
    finally:
        _hidden_folder.reset(token)


def shown_name(path: str | os.PathLike[str]) -> str:
    """Return what messages and reports call a table's file."""
    return os.fspath(path).removeprefix(_hidden_folder.get())


def read_table(
    source: Source, *, max_rows: int, sheet: str | None = None, titles: Sequence[str] = ()
) -> Table:
    """Return the one table in a text file, a workbook or a DataFrame, or raise `InputError`.

    `sheet` is the user's choice among a workbook's sheets. A caller that has no such setting gives
    `titles`, and a sheet with one of these is preferred.
    """
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, max_rows)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table must be a path or a DataFrame, not a {type(source).__name__}.")
    name = os.fspath(source)
    if "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a file.")
    check_file_name(name)
    data, name = read_bytes(name, max_rows), shown_name(name)
    if is_workbook(data):
        table = _from_workbook(name, data, sheet, titles)
    elif sheet is None:
        table = find_table(read_delimited(name, data))
    else:
        raise InputError(f"{name} is not a workbook, so leave out `sheet`.")
    if table is None:
        hint = "" if is_workbook(data) else ", with cells parted by , ; | or a tab"
        raise InputError(f"{name} has no rows of data{hint}.")
    if len(table) > max_rows:
        raise too_many_rows(name, max_rows)
    return table


def read_raw_sheets(
    source: Source, *, max_bytes: int, max_rows: int, titles: Sequence[str] = ()
) -> dict[str, RawSheet]:
    """Return the cells of each sheet by its title, without looking for a header or a table.

    This is for layouts made by hand, such as rotas. A source that is above the limits or cannot
    be opened gives no sheets, so that `read_table` can read it or name the fault. If any sheets
    have one of the `titles`, only those are returned.
    """
    if isinstance(source, pd.DataFrame):
        return {"": raw_frame(source)} if 0 < len(source) <= max_rows else {}
    try:
        path = Path(os.path.expanduser(source))
        if not path.is_file() or path.stat().st_size > max_bytes:
            return {}
        data, name = path.read_bytes(), shown_name(source)
    except (OSError, TypeError, ValueError):
        return {}
    if is_workbook(data):
        sheets = preferred_sheets(read_sheets(name, data, None), titles)
    else:
        sheets = {"": _raw_text(name, data, max_rows)}
    return {title: sheet for title, sheet in sheets.items() if len(sheet.widths) <= max_rows}


def sheet_names(path: Path, max_rows: int) -> list[str]:
    """Return the names of a workbook's visible sheets, and none for a text file."""
    data = read_bytes(str(path), max_rows)
    return list(read_sheets(str(path), data, None)) if is_workbook(data) else []


def files_of(source: Source) -> tuple[Path, ...]:
    """Return the file that the source is read from, if any, which no output may overwrite."""
    return (Path(os.path.expanduser(source)),) if isinstance(source, str | os.PathLike) else ()


def read_bytes(name: str, max_rows: int) -> bytes:
    """Return the file's bytes.

    Lines are counted first, so that a file past the limit is neither held in memory nor parsed.
    """
    try:
        with open(os.path.expanduser(name), "rb") as file:
            blocks = _checked_blocks(name, file, max_rows)
            if not file.seekable():
                return b"".join(blocks)
            size = sum(map(len, blocks))
            file.seek(0)
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist: check the path.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {str(error.strerror).lower()}.") from None


def _checked_blocks(name: str, file: BinaryIO, max_rows: int) -> Iterator[bytes]:
    """Yield the file in blocks, and raise as soon as it has too many lines or bytes."""
    lines = size = 0
    is_binary = False
    while block := file.read(_BLOCK_BYTES):
        is_binary = is_binary if size else is_workbook(block)
        size += len(block)
        lines += block.count(b"\n") or block.count(b"\r")
        if lines > max_rows + 1 and not is_binary:  # one is the header
            raise too_many_rows(name, max_rows)
        if max(size, os.fstat(file.fileno()).st_size) > MAX_BYTES:
            raise InputError(f"{name} is above the limit of {MAX_BYTES // 10**9} GB.")
        yield block


def _from_workbook(
    name: str, data: bytes, sheet: str | None, titles: Sequence[str]
) -> Table | None:
    """Return the workbook's only table, passing over sheets of notes; raise if it has several."""
    sheets = preferred_sheets(read_sheets(name, data, sheet), titles)
    found = {title: find_table(cells) for title, cells in sheets.items()}
    tables = {title: table for title, table in found.items() if table is not None}
    candidates = [title for title, table in tables.items() if not _is_notes(table)] or list(tables)
    if len(candidates) > 1:
        advice = f"name just one of them {titles[0]}" if titles else "choose one with `sheet`"
        choices = {} if titles else {"sheet": candidates}
        raise doubt(f"{name} has tables on {listed(candidates)}: {advice}.", **choices)
    return tables[candidates[0]] if candidates else None


def _is_notes(table: Table) -> bool:
    """Return whether a table has too few rows, or too few numbers and times, to be the data."""
    kinds = [kind_of(column.cell(len(table) // 2)) for column in table.columns]
    return len(table) < 2 or kinds.count("number") + kinds.count("time") < 2


def _from_frame(frame: pd.DataFrame, max_rows: int) -> Table:
    """Return a DataFrame as a table.

    Rows are numbered as in the file that the frame would be saved to, the header being row 1.
    """
    source = "The DataFrame"
    if len(frame) > max_rows:
        raise too_many_rows(source, max_rows)
    frame = _with_index_as_columns(frame)
    rows = np.arange(2, len(frame) + 2)
    columns = []
    for label, series in frame.items():
        codes, cells = pd.factorize(series.astype(str) if _has_unhashable_cells(series) else series)
        name = " ".join(map(text_of, label if isinstance(label, tuple) else [label])).strip()
        columns.append(text_column(source, name, rows, codes + 1, ["", *cells]))
    sheet = RawSheet(source, tuple(columns), np.full(len(frame), len(columns)), None)
    body = rows_of_data(sheet, [column.name for column in columns])
    if not len(body):
        raise InputError(f"{source} has no rows of data.")
    has_header = not frame.columns.equals(pd.RangeIndex(len(columns)))
    return Table(source, with_distinct_names(columns), has_header).take(body)


def _has_unhashable_cells(series: "pd.Series[float]") -> bool:
    return series.dtype == object and not all(map(pd.api.types.is_hashable, series))


def preferred_sheets(sheets: dict[str, RawSheet], titles: Sequence[str]) -> dict[str, RawSheet]:
    """Return the sheets that have one of the `titles`, or all of them if none has."""
    return {title: sheet for title, sheet in sheets.items() if match_key(title) in titles} or sheets


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with its index among the columns, unless the index only numbers the rows."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        return frame.reset_index(allow_duplicates=True)
    return frame


def raw_frame(frame: pd.DataFrame) -> RawSheet:
    """Return a frame's labels and cells as rows, without the names that pandas makes up."""
    frame = _with_index_as_columns(frame)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    rows = [*zip(*labels, strict=False), *frame.astype(object).where(frame.notna(), "").to_numpy()]
    texts = (
        ["" if text.startswith("Unnamed:") else text for text in map(text_of, row)] for row in rows
    )
    return sheet_from_rows("The DataFrame", texts)


def _raw_text(name: str, data: bytes, max_rows: int) -> RawSheet:
    """Split a text file into cells, even if it holds only words.

    `read_delimited` finds the separator by the numbers around it, and a rota may have none.
    """
    sheet = read_delimited(name, data)
    if (sheet.separator != " " and len(sheet.columns) != 1) or len(sheet.widths) > max_rows:
        return sheet
    lines = [" ".join(sheet.row(position)) for position in range(len(sheet.widths))]
    separator = max(",;|", key="".join(lines).count)
    if not any(separator in line for line in lines[:3]):
        return sheet
    rows = (next(csv.reader([line], delimiter=separator)) for line in lines)
    return sheet_from_rows(name, rows, separator)
