"""Opens the files, folders or DataFrames of a history, and joins them into one table.

They are joined before any cell is parsed, so that a day's file whose date could be read in two
orders is settled by the others.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import formatting
from ...errors import InputError
from ..forecast.vendors import name_calabrio
from ..tables import Column, Source, Table, files_of, read_table
from ..tables.sheet import too_many_rows
from ..tables.table import Flags, listed
from ..tables.vocabulary import match_key
from ..timeseries.wide import name_hour_columns, unpivot
from .layout import is_report, offered_columns
from .options import LogOptions
from .report import labelled_rows

HistorySource = Source | Sequence[Source]

MAX_ROWS = 20_000_000  # of all files together
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MARKED_NUMBER = re.compile(r"\d+[.,][\d.,]+ ?%?")


@dataclass(frozen=True, eq=False)
class OpenHistory:
    """The rows of all of a history's sources, each row once."""

    table: Table
    is_report: bool
    warnings: list[str]


def history_files(history: HistorySource) -> tuple[Path, ...]:
    """Return the files that a history is read from, which no output may overwrite."""
    return tuple(path for source in _sources(history) for path in files_of(source))


def open_history(history: HistorySource, options: LogOptions) -> OpenHistory:
    """Read every source and join them, or raise with the name of one that does not fit."""
    sources = _sources(history)
    tables: list[Table] = []
    for number, source in enumerate(sources, 1):
        table = read_table(source, max_rows=MAX_ROWS, sheet=options.sheet)
        if len(sources) > 1 and isinstance(source, pd.DataFrame):
            table = _renamed(table, f"DataFrame {number}")
        tables.append(_in_long_form(table, options))
        if sum(map(len, tables)) > MAX_ROWS:
            raise too_many_rows("The history", MAX_ROWS)
    tables, warnings = _with_common_columns(tables)
    largest = max(tables, key=len)
    is_interval_report = bool(largest.columns[-1].headings) or is_report(largest, options)
    if is_interval_report:
        tables = [labelled_rows(table, options) for table in tables]
    if len(tables) == 1:
        return OpenHistory(tables[0], is_interval_report, warnings)
    table, repeat_warnings = _joined(tables)
    return OpenHistory(table, is_interval_report, warnings + repeat_warnings)


def _sources(history: HistorySource) -> list[Source]:
    """Return each source, with the tables in a folder in place of the folder."""
    given: list[Any] = list(history) if isinstance(history, list | tuple) else [history]
    if not given:
        raise InputError("The history is an empty list: give a file, a folder or a DataFrame.")
    sources: list[Source] = []
    for source in given:
        folders = [path for path in files_of(source) if os.path.isdir(path)]
        sources += _tables_in(folders[0]) if folders else [source]
    return sources


def _tables_in(folder: Path) -> list[Path]:
    """Return a folder's tables by name, without hidden files and a spreadsheet's lock files."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {str(error.strerror).lower()}.") from None
    visible = [path for path in paths if not path.name.startswith((".", "~$"))]
    if found := [path for path in visible if path.suffix.lower() in _SUFFIXES and path.is_file()]:
        return found
    raise InputError(f"{folder} is a folder with no CSV, text or Excel files in it.")


def _renamed(table: Table, source: str) -> Table:
    columns = tuple(replace(column, source=source) for column in table.columns)
    return replace(table, source=source, columns=columns)


def _in_long_form(table: Table, options: LogOptions) -> Table:
    """Return volumes that have days or times across the top with one row for each interval."""
    if options.offered or options.outcome or options.arrival or offered_columns(table):
        return table
    table = name_hour_columns(name_calabrio(table))
    return unpivot(table, "volume") or table


def _with_common_columns(tables: list[Table]) -> tuple[list[Table], list[str]]:
    """Return the tables with the same columns in the same order, and warn of any left out.

    A file may have more columns than another. If each has some that the other lacks, they may be
    the same under different names, which only the user can tell.
    """
    if len(tables) == 1:
        return tables, []
    keyed = [_by_header(table) for table in tables]
    fewest = min(range(len(tables)), key=lambda at: len(keyed[at]))
    common = keyed[fewest]
    extras: dict[str, str] = {}  # a file that has each
    for table, columns in zip(tables, keyed, strict=True):
        extra = [column for key, column in columns.items() if key not in common]
        if missing := [column.name for key, column in common.items() if key not in columns]:
            raise InputError(
                f"{table.source} has {listed([column.name for column in extra])} where "
                f"{tables[fewest].source} has {listed(missing)}: give the files of one history "
                "the same headers, or leave one out."
            )
        extras |= {column.name: table.source for column in extra if any(column.texts)}
    tables = [
        replace(table, columns=tuple(columns[key] for key in common))
        for table, columns in zip(tables, keyed, strict=True)
    ]
    if not extras:
        return tables, []
    return tables, [
        f"{tables[fewest].source} lacks {listed(list(extras))}, which "
        f"{next(iter(extras.values()))} has, so only the columns that all files share were read."
    ]


def _by_header(table: Table) -> dict[str, Column]:
    keyed: dict[str, Column] = {}
    for column in table.columns:
        key = match_key(column.name)
        keyed[column.name + "\n" if key in keyed else key] = column
    return keyed


def _joined(tables: list[Table]) -> tuple[Table, list[str]]:
    """Return the tables as one, without the rows that an earlier one has, and warn of those."""
    names = [table.source for table in tables]
    source = f"{names[0]} and {formatting.counted(len(names) - 1, 'more file')}"
    if len(names) == 2:
        source = " and ".join(names)
    origin = np.repeat(np.arange(len(tables), dtype=np.int32), list(map(len, tables)))
    files = Column(source, "file", origin, origin, names)
    stacks = zip(*(table.columns for table in tables), strict=True)
    table = Table(source, tuple(_stacked(parts, files) for parts in stacks), tables[0].has_header)
    repeated = _in_earlier_table(table, origin)
    if not repeated.any():
        return table, []
    repeating = formatting.listed(list(files.take(repeated).texts), most=3)
    return table.take(~repeated), [
        f"The files overlap: {formatting.counted(int(repeated.sum()), 'row')} of {repeating} "
        "came in an earlier file too, and counted only once."
    ]


def _stacked(parts: Sequence[Column], files: Column) -> Column:
    """Return one column with the cells of all `parts`, or raise if they need different parsing."""
    marked = [part for part in parts if any(map(_MARKED_NUMBER.fullmatch, part.texts[:200]))]
    marks = {part.decimal_mark: part for part in marked if part.decimal_mark}
    serial = [part for part in parts if re.fullmatch(r"\d{5}(\.\d+)?", part.cell(0))]
    epochs = {part.from_1904: part for part in serial}
    for kinds, what in ((marks, "decimal marks"), (epochs, "date systems")):
        if len(kinds) > 1:
            first, second = (part.source for part in kinds.values())
            raise InputError(
                f"{first} and {second} have different {what} in {listed([parts[0].name])}: save "
                "the files of one history in the same way."
            )
    firsts = np.cumsum([0, *(len(part.texts) for part in parts[:-1])])
    headings = [part.headings for part in parts if part.headings]
    column = replace(
        parts[0],
        source=files.source,
        rows=np.concatenate([part.rows for part in parts]),
        codes=np.concatenate([part.codes + at for part, at in zip(parts, firsts, strict=True)]),
        decimal_mark=next(iter(marks), parts[0].decimal_mark),
        from_1904=any(epochs),
        headings=_stacked(headings, files) if len(headings) == len(parts) else None,
        files=files,
    )
    return column.rewritten([text for part in parts for text in part.texts])


def _in_earlier_table(table: Table, origin: np.ndarray) -> Flags:
    """Flag the rows that an earlier source has too.

    Rows that are alike within one source may be different customers, so the second of them repeats
    only a second one elsewhere.
    """
    rows = np.zeros(len(table), dtype=np.int64)
    for column in table.columns:
        rows = pd.factorize(rows * len(column.texts) + column.codes)[0]
    frame = pd.DataFrame({"row": rows, "origin": origin})
    frame["occurrence"] = frame.groupby(["row", "origin"], sort=False).cumcount()
    return frame.duplicated(["row", "occurrence"]).to_numpy()
