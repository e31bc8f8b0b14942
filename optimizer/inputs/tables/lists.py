"""Reads a list, such as one of people, whose header is found by its words.

`layout` finds a table by its numbers and times, which a list may have in few rows or in none.
"""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from .delimited import read_delimited
from .layout import check_widths, nonempty_rows, repeated_headers, with_distinct_names
from .numbers import decimal_mark_of
from .reader import Source, preferred_sheets, raw_frame, read_bytes
from .sheet import RawSheet, too_many_rows
from .table import Table, listed
from .vocabulary import TOTAL
from .workbook import is_workbook, read_sheets

_HEADER_ROWS = 50  # in which the header is looked for
_FOOTER = re.compile(r"(exported|generated|printed|created|page|rows|records|end of)\b.+", re.I)


def read_list(
    source: Source, is_heading: Callable[[str], bool], *, max_rows: int, titles: Sequence[str]
) -> Table:
    """Return the rows under the one that has most known headings. There may be no rows.

    Among a workbook's sheets, one with any of the `titles` is preferred.
    """
    sheets = _sheets(source, is_heading, max_rows, titles)
    headers = {title: _header(sheet, is_heading) for title, sheet in sheets.items()}
    most = max((count for count, _ in headers.values()), default=0)
    best = [title for title, (count, _) in headers.items() if count >= min(most, 2)]
    name = "The DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source)
    if not most:
        raise InputError(f"{name} has no header: its first row must name the columns.")
    if len(best) > 1:
        raise InputError(f"{name} has tables on {listed(best)}: name just one of them {titles[0]}.")
    table = _table_under(sheets[best[0]], headers[best[0]][1])
    if len(table) > max_rows:
        raise too_many_rows(name, max_rows)
    return table


def _sheets(
    source: Source, is_heading: Callable[[str], bool], max_rows: int, titles: Sequence[str]
) -> dict[str, RawSheet]:
    if isinstance(source, pd.DataFrame):
        return {"": raw_frame(source)}
    name = os.fspath(source)
    data = read_bytes(name, max_rows)
    if is_workbook(data):
        return preferred_sheets(read_sheets(name, data, None), titles)
    return {"": read_delimited(name, data, is_heading)}


def _header(sheet: RawSheet, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    """Return the most known headings in any one row, and the first row that has so many."""
    rows = range(min(len(sheet.widths), _HEADER_ROWS))
    counts = [sum(map(is_heading, set(sheet.row(position)))) for position in rows] or [0]
    return max(counts), counts.index(max(counts))


def _table_under(sheet: RawSheet, header: int) -> Table:
    """Return the rows below a header, without comments, repeats of the header and footers."""
    names = sheet.row(header)
    comments = sheet.columns[0].where(lambda text: text.startswith("# "))
    body = np.flatnonzero(nonempty_rows(sheet) & ~repeated_headers(sheet, names) & ~comments)
    body = body[body > header]
    while len(body) and _is_footer(sheet.row(body[-1])):
        body = body[:-1]
    check_widths(sheet, body, header, names)
    texts = (text for column in sheet.columns for text in column.texts)
    mark = decimal_mark_of(texts) or ("." if sheet.separator == "," else None)
    columns = [
        replace(column.take(body), name=name or column.name, decimal_mark=mark)
        for column, name in zip(sheet.columns, names, strict=True)
        if name or column.where(bool)[body].any()
    ]
    return Table(sheet.source, with_distinct_names(columns))


def _is_footer(row: list[str]) -> bool:
    """Return whether a row is a total of numbers, or a lone remark such as `Printed on ...`."""
    first, *others = filter(None, row)
    if TOTAL.fullmatch(first.rstrip(":")):
        return all(re.fullmatch(r"[\d.,: ]+", cell) for cell in others)
    return not others and bool(_FOOTER.fullmatch(first)) and bool(re.search(r"\d|end of", first))
