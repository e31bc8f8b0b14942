"""Find the table on a sheet: its header, and its rows without titles, totals and footers."""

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

_SAMPLE = 200  # rows
_FREE_TEXT = ("shift", "breaks")  # may look like a number or a time, say Total, or be empty
_IN_STAMPS = b"0123456789 +-/:.,TZAPM"
_UNIT = re.compile(
    r"(in)?(m?s|secs?|seconds?|sek|mins?|minutes?|h|hrs?|hours?|h*m+ss|h+mm|[ymd]{6,8}(hhmm(ss)?)?"
    r"|number|count|n|percent|units?|calls|contacts|utc|local|date|time|text|)"
)
# A heading over several columns that changes what they mean.
_GROUP = re.compile(
    "offered|answered|handled|abandoned|missed|(in|out)bound|forecast|actuals?|totals?|average|avg"
)

# Which columns hold numbers and which hold times, in a typical row of data.
ColumnKinds = dict[int, CellKind]


def find_table(sheet: RawSheet) -> Table | None:
    """None if the sheet has no numbers or times at all."""
    used = np.flatnonzero(_is_used(sheet))
    sample = [sheet.row(position) for position in used[:_SAMPLE]]
    shape = _shape(sample)
    if not shape:
        return None
    first = next(index for index, row in enumerate(sample) if _fits(row, shape) * 2 > len(shape))
    header = _header_index(sample[:first], shape)
    if header is None:
        names = [""] * len(sheet.columns)
        # A first row with a bad cell is to be named, not passed over as a title.
        while first and kind_of(sample[first - 1][min(shape)]) == shape[min(shape)]:
            first -= 1
    else:
        names, first = _names(sample[:first], header)
    body = _data_rows(sheet, used[first:], shape, [] if header is None else sample[header])
    if not len(body):
        return None
    _check_widths(sheet, body, body[0] if header is None else used[header], names)
    numbers = [row[index] for row in sample[first:] for index in shape if shape[index] == "number"]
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
    """On a sheet whose header is already known, the rows that are not empty, totals or footers."""
    used = np.flatnonzero(_is_used(sheet))
    shape = _shape([sheet.row(position) for position in used[:_SAMPLE]])
    return _data_rows(sheet, used, shape, names) if shape else used


def with_distinct_names(columns: list[Column]) -> tuple[Column, ...]:
    """A second `Calls` becomes `Calls (2)`, so that a setting can name it."""
    seen: Counter[str] = Counter()
    renamed = []
    for column in columns:
        seen[column.name] += 1
        suffix = f" ({seen[column.name]})" if seen[column.name] > 1 else ""
        renamed.append(replace(column, name=column.name + suffix))
    return tuple(renamed)


def _is_used(sheet: RawSheet) -> Flags:
    used = np.zeros(len(sheet.widths), dtype=bool)
    for column in sheet.columns:
        used |= column.where(bool)
    return used


def _shape(sample: list[list[str]]) -> ColumnKinds:
    shapes = Counter(
        tuple(cell for cell in enumerate(map(kind_of, row)) if cell[1] in ("number", "time"))
        for row in sample
    )
    # Squared, so that a few full rows outweigh many lines of export details; the later on a tie.
    ranked = sorted(shapes, key=lambda shape: shapes[shape] * len(shape) ** 2)
    return dict(ranked[-1]) if ranked else {}


def _fits(row: list[str], shape: ColumnKinds) -> int:
    return sum(kind_of(row[index]) == kind for index, kind in shape.items())


def _header_index(above: list[list[str]], shape: ColumnKinds) -> int | None:
    """The row above the data that labels most of its columns; the lowest of equals."""
    ranks = []
    for index, row in enumerate(above):
        labels = sum(kind_of(row[column]) not in ("blank", shape[column]) for column in shape)
        fits = _fits(row, shape)
        if labels * 2 >= len(shape) and labels > fits:
            ranks.append((labels - fits, not _is_units(row), index))
    return max(ranks)[-1] if ranks else None


def _is_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(match_key(cell)) for cell in row) and not {
        "time",
        "date",
        "hour",
    } & {cell.lower() for cell in row}


def _names(above: list[list[str]], header: int) -> tuple[list[str], int]:
    """The names, completed from the rows around the header, and the index of the next row."""
    names = above[header]
    if header and sum(map(bool, above[header - 1])) > 1:
        names = _under_headings(names, above[header - 1])
    below = above[header + 1 : header + 2]
    if not below or any(kind_of(cell) in ("number", "time") for cell in below[0]):
        return names, header + 1
    units = [unit.strip("()[]-") for unit in below[0]]
    pairs = zip(names, units, strict=True)
    return [
        f"{name} ({unit})" if name and unit else name or unit for name, unit in pairs
    ], header + 2


def _under_headings(names: list[str], upper: list[str]) -> list[str]:
    """`Calls` under `Abandoned` is `Abandoned Calls`. A merged heading reaches to the next."""
    is_header = not any(kind_of(cell) in ("number", "time") or ":" in cell for cell in upper)
    groups = [next(filter(None, upper[at::-1]), "") for at in range(len(upper))]
    return [
        f"{group} {name}"
        if name and is_header and _GROUP.fullmatch(match_key(group))
        else name or own
        for name, own, group in zip(names, upper, groups, strict=True)
    ]


def _data_rows(sheet: RawSheet, rows: Indices, shape: ColumnKinds, header: list[str]) -> Indices:
    free = {index for index, name in enumerate(header) if match_key(name) in _FREE_TEXT}
    shape = {index: kind for index, kind in shape.items() if index not in free} or shape
    comments = sheet.columns[0].where(methodcaller("startswith", "# ")) & (0 not in free)
    rows = rows[~(_is_total(sheet, shape) | _repeats(sheet, header) | comments)[rows]]
    end = len(rows)
    while end > max(0, len(rows) - _SAMPLE) and _is_footer(sheet.row(rows[end - 1]), shape):
        end -= 1
    return rows[:end]


def _is_footer(row: list[str], shape: ColumnKinds) -> bool:
    """Text with none of the data's values, or a line such as `Rows, 96`."""
    if kind_of(row[min(shape)]) in ("number", "time") or row[min(shape)] == UNCALCULATED:
        return False
    labelled = re.fullmatch(r"[^\d]+:|rows?|records?|count|page", row[0], re.IGNORECASE)
    return bool(labelled) or not _fits(row, shape)


def _is_total(sheet: RawSheet, shape: ColumnKinds) -> Flags:
    """`Total` in place of a time, or beside an empty one: a queue may be called Total Care."""
    first_number = min((index for index in shape if shape[index] == "number"), default=np.inf)
    keys = {index for index in shape if index < first_number} or set(shape)
    total = np.zeros(len(sheet.widths), dtype=bool)
    lacking = total.copy()
    for index in keys:
        total |= _says_total(sheet.columns[index])
        lacking |= ~sheet.columns[index].where(bool)
    if lacking.any():
        for index in set(range(len(sheet.columns))) - keys:
            codes = sheet.columns[index].codes[lacking]
            texts = sheet.columns[index].texts
            labels = [code for code in np.unique(codes).tolist() if TOTAL.search(texts[code])]
            total[lacking] |= np.isin(codes, labels)
    return total


def _says_total(column: Column) -> Flags:
    """Plain numbers and times are passed over all at once, as there may be millions of them."""
    wordy = "\n".join(column.texts).encode(errors="replace").translate(None, _IN_STAMPS)
    labels = {
        text
        for text in compress(column.texts, wordy.split(b"\n"))
        if (not text[-2:].isdigit() and TOTAL.search(text))
        or (text[:1].isalpha() and TOTAL.match(text))
    }
    return column.where(labels.__contains__) if labels else np.zeros(len(column), dtype=bool)


def _repeats(sheet: RawSheet, header: list[str]) -> Flags:
    """The header again, as on each page of a report or in files that were joined."""
    same = np.full(len(sheet.widths), bool(header))
    for column, name in zip(sheet.columns, header, strict=False):
        same &= name in column.texts and column.codes == column.texts.index(name)
        if not same.any():
            break
    return same


def _check_widths(sheet: RawSheet, body: Indices, model: int, names: list[str]) -> None:
    """A separator inside a value would shift every later cell into the wrong column."""
    named = max((index + 1 for index, name in enumerate(names) if name), default=0)
    width = int(sheet.widths[model])
    spilt = np.zeros(len(body), dtype=bool)
    for column in sheet.columns[named or width :]:
        spilt |= column.where(bool)[body]
    spilt &= sheet.widths[body] > width
    if spilt.any():
        position = body[spilt.argmax()]
        raise InputError(
            f"{sheet.source}, row {position + 1} has {sheet.widths[position]} cells where row "
            f"{model + 1} has {width}: put quotes around any value with {sheet.separator!r} in it."
        )
