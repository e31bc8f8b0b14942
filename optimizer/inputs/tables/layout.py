"""Finds the table on a sheet: its header, and its rows without titles, totals and footers.

The commonest pattern of numbers and times in a sample of rows marks the data. The header is the row
above the data that labels most of those columns.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress
from operator import methodcaller

import numpy as np

from ...errors import InputError
from .cells import CellKind, kind_of
from .numbers import decimal_mark_of
from .sheet import RawSheet
from .table import Column, Flags, Indices, Table
from .vocabulary import TOTAL, UNCALCULATED, match_key

_SAMPLE_ROWS = 200
# Cells under these headers may look like a number or a time, say Total, or be empty.
_FREE_TEXT_HEADERS = ("shift", "breaks")
_TIMESTAMP_CHARACTERS = b"0123456789 +-/:.,TZAPM"
_UNIT = re.compile(
    r"(in)?(m?s|secs?|seconds?|sek|mins?|minutes?|h|hrs?|hours?|h*m+ss|h+mm|[ymd]{6,8}(hhmm(ss)?)?"
    r"|number|count|n|percent|units?|calls|contacts|utc|local|date|time|text|)"
)
# A heading over several columns that changes what they mean.
_GROUP_HEADING = re.compile(
    "offered|answered|handled|abandoned|missed|(in|out)bound|forecast|actuals?|totals?|average|avg"
)

# Which columns hold numbers and which hold times, in a typical row of data.
ColumnKinds = dict[int, CellKind]


def find_table(sheet: RawSheet) -> Table | None:
    """Return the table on a sheet, or None if the sheet has no rows with numbers or times."""
    used = np.flatnonzero(nonempty_rows(sheet))
    sample = [sheet.row(position) for position in used[:_SAMPLE_ROWS]]
    kinds = _typical_kinds(sample)
    if not kinds:
        return None
    first = next(
        index for index, row in enumerate(sample) if _count_matching(row, kinds) * 2 > len(kinds)
    )
    header = _header_index(sample[:first], kinds)
    if header is None:
        names = [""] * len(sheet.columns)
        # A first row with a bad cell is to be named, not passed over as a title.
        while first and kind_of(sample[first - 1][min(kinds)]) == kinds[min(kinds)]:
            first -= 1
    else:
        names, first = _column_names(sample[:first], header)
    body = _data_rows(sheet, used[first:], kinds, [] if header is None else sample[header])
    if not len(body):
        return None
    check_widths(sheet, body, body[0] if header is None else used[header], names)
    numbers = [row[index] for row in sample[first:] for index in kinds if kinds[index] == "number"]
    mark = decimal_mark_of(numbers) or ("." if sheet.separator == "," else None)
    columns = [
        replace(column.take(body), name=name or column.name, decimal_mark=mark)
        for column, name in zip(sheet.columns, names, strict=True)
    ]
    kept = [
        column for column, name in zip(columns, names, strict=True) if name or any(column.texts)
    ]
    return Table(sheet.source, with_distinct_names(kept), has_header=header is not None)


def rows_of_data(sheet: RawSheet, names: list[str]) -> Indices:
    """Return the rows that are not empty, totals or footers, on a sheet whose header is known."""
    used = np.flatnonzero(nonempty_rows(sheet))
    kinds = _typical_kinds([sheet.row(position) for position in used[:_SAMPLE_ROWS]])
    return _data_rows(sheet, used, kinds, names) if kinds else used


def with_distinct_names(columns: list[Column]) -> tuple[Column, ...]:
    """Rename a second `Calls` to `Calls (2)`, so that a setting can name it."""
    seen: Counter[str] = Counter()
    renamed = []
    for column in columns:
        seen[column.name] += 1
        suffix = f" ({seen[column.name]})" if seen[column.name] > 1 else ""
        renamed.append(replace(column, name=column.name + suffix))
    return tuple(renamed)


def nonempty_rows(sheet: RawSheet) -> Flags:
    """Flag the rows that have any text."""
    used = np.zeros(len(sheet.widths), dtype=bool)
    for column in sheet.columns:
        used |= column.where(bool)
    return used


def _typical_kinds(sample: list[list[str]]) -> ColumnKinds:
    """Return which columns hold numbers and which hold times in the sample's typical row."""
    counts = Counter(
        tuple(cell for cell in enumerate(map(kind_of, row)) if cell[1] in ("number", "time"))
        for row in sample
    )
    # Squared, so that a few full rows outweigh many lines of export details; the later on a tie.
    ranked = sorted(counts, key=lambda kinds: counts[kinds] * len(kinds) ** 2)
    return dict(ranked[-1]) if ranked else {}


def _count_matching(row: list[str], kinds: ColumnKinds) -> int:
    """Count the row's cells that are of the kind expected in their column."""
    return sum(kind_of(row[index]) == kind for index, kind in kinds.items())


def _header_index(above: list[list[str]], kinds: ColumnKinds) -> int | None:
    """Return the index of the row above the data that labels most columns; the lowest on a tie."""
    ranks = []
    for index, row in enumerate(above):
        labels = sum(kind_of(row[column]) not in ("blank", kinds[column]) for column in kinds)
        matching = _count_matching(row, kinds)
        if labels * 2 >= len(kinds) and labels > matching:
            ranks.append((labels - matching, not _is_row_of_units(row), index))
    return max(ranks)[-1] if ranks else None


def _is_row_of_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(match_key(cell)) for cell in row) and not {
        "time",
        "date",
        "hour",
    } & {cell.lower() for cell in row}


def _column_names(above: list[list[str]], header: int) -> tuple[list[str], int]:
    """Return the columns' names, and the index of the first row after the header.

    The names take in group headings from the row above and units from the row below.
    """
    names = above[header]
    if header and sum(map(bool, above[header - 1])) > 1:
        names = _with_group_headings(names, above[header - 1])
    below = above[header + 1 : header + 2]
    if not below or any(kind_of(cell) in ("number", "time") for cell in below[0]):
        return names, header + 1
    units = [unit.strip("()[]-") for unit in below[0]]
    pairs = zip(names, units, strict=True)
    return [
        f"{name} ({unit})" if name and unit else name or unit for name, unit in pairs
    ], header + 2


def _with_group_headings(names: list[str], upper: list[str]) -> list[str]:
    """Prefix each name with its group heading: `Calls` under `Abandoned` is `Abandoned Calls`.

    A merged heading reaches as far as the next one.
    """
    is_header = not any(kind_of(cell) in ("number", "time") or ":" in cell for cell in upper)
    groups = [next(filter(None, upper[at::-1]), "") for at in range(len(upper))]
    return [
        f"{group} {name}"
        if name and is_header and _GROUP_HEADING.fullmatch(match_key(group))
        else name or above
        for name, above, group in zip(names, upper, groups, strict=True)
    ]


def _data_rows(sheet: RawSheet, rows: Indices, kinds: ColumnKinds, header: list[str]) -> Indices:
    """Return `rows` without totals, repeated headers, comments and the footer."""
    free_text = {
        index for index, name in enumerate(header) if match_key(name) in _FREE_TEXT_HEADERS
    }
    kinds = {index: kind for index, kind in kinds.items() if index not in free_text} or kinds
    comments = sheet.columns[0].where(methodcaller("startswith", "# ")) & (0 not in free_text)
    rows = rows[~(_total_rows(sheet, kinds) | repeated_headers(sheet, header) | comments)[rows]]
    end = len(rows)
    while end > max(0, len(rows) - _SAMPLE_ROWS) and _is_footer(sheet.row(rows[end - 1]), kinds):
        end -= 1
    return rows[:end]


def _is_footer(row: list[str], kinds: ColumnKinds) -> bool:
    """Return whether a row is text with none of the data's values, or a line such as `Rows, 96`."""
    if kind_of(row[min(kinds)]) in ("number", "time") or row[min(kinds)] == UNCALCULATED:
        return False
    labelled = re.fullmatch(r"[^\d]+:|rows?|records?|count|page", row[0], re.IGNORECASE)
    return bool(labelled) or not _count_matching(row, kinds)


def _total_rows(sheet: RawSheet, kinds: ColumnKinds) -> Flags:
    """Flag the rows that have `Total` in place of a time, or beside an empty one.

    The word elsewhere is not enough, since a queue may be called Total Care.
    """
    first_number = min((index for index in kinds if kinds[index] == "number"), default=np.inf)
    key_columns = {index for index in kinds if index < first_number} or set(kinds)
    total = np.zeros(len(sheet.widths), dtype=bool)
    lacking = total.copy()
    for index in key_columns:
        total |= _says_total(sheet.columns[index])
        lacking |= ~sheet.columns[index].where(bool)
    if lacking.any():
        for index in set(range(len(sheet.columns))) - key_columns:
            codes = sheet.columns[index].codes[lacking]
            texts = sheet.columns[index].texts
            labels = [code for code in np.unique(codes).tolist() if TOTAL.search(texts[code])]
            total[lacking] |= np.isin(codes, labels)
    return total


def _says_total(column: Column) -> Flags:
    """Flag the cells that label a total.

    Plain numbers and times are skipped all at once, because there may be millions of them.
    """
    residue = (
        "\n".join(column.texts).encode(errors="replace").translate(None, _TIMESTAMP_CHARACTERS)
    )
    labels = {
        text
        for text in compress(column.texts, residue.split(b"\n"))
        if (not text[-2:].isdigit() and TOTAL.search(text))
        or (text[:1].isalpha() and TOTAL.match(text))
    }
    return column.where(labels.__contains__) if labels else np.zeros(len(column), dtype=bool)


def repeated_headers(sheet: RawSheet, header: list[str]) -> Flags:
    """Flag the rows that repeat the header, as on each page of a report or in joined files."""
    same = np.full(len(sheet.widths), bool(header))
    for column, name in zip(sheet.columns, header, strict=False):
        same &= name in column.texts and column.codes == column.texts.index(name)
        if not same.any():
            break
    return same


def check_widths(sheet: RawSheet, body: Indices, reference: int, names: list[str]) -> None:
    """Raise if a row of data has more cells than the `reference` row, and fills the extra ones.

    A separator inside a value would shift every later cell into the wrong column.
    """
    named = max((index + 1 for index, name in enumerate(names) if name), default=0)
    width = int(sheet.widths[reference])
    overflows = np.zeros(len(body), dtype=bool)
    for column in sheet.columns[named or width :]:
        overflows |= column.where(bool)[body]
    overflows &= sheet.widths[body] > width
    if overflows.any():
        position = body[overflows.argmax()]
        raise InputError(
            f"{sheet.source}, row {position + 1} has {sheet.widths[position]} cells where row "
            f"{reference + 1} has {width}: put quotes around any value with "
            f"{sheet.separator!r} in it."
        )
