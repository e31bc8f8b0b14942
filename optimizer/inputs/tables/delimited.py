"""Text files, in any usual encoding and with any usual separator.

Text with the same number of cells on every line, which pandas splits in half the time.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TextIO

import numpy as np
import pandas as pd

from ...errors import InputError
from .cells import kind_of, text_of
from .sheet import RawSheet, check_size, sheet_from_columns, sheet_from_rows
from .table import Indices

_SEPARATORS = "\t;|,"  # on a tie the comma comes last, since it also turns up inside numbers
_SAMPLE = 100  # lines
_LARGE = 1_000_000  # bytes
_OLD_EXCEL = re.compile(rb"\x09[\0\x02\x04\x08][\x04-\x10]\0..[\0-\x40][\0\x01]", re.DOTALL)
# NICE's exports begin with lines such as `#fields:date|period` and `#sort:date,period`.
_FIELDS = re.compile(r"# ?fields ?: *", re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_delimited(source: str, data: bytes) -> RawSheet:
    if _OLD_EXCEL.match(data):
        raise InputError(
            f"{source} is in an old Excel format that cannot be read: open it in a spreadsheet, "
            "and save it as xlsx or CSV."
        )
    opened = partial(io.TextIOWrapper, encoding=_encoding(data), errors="replace")
    text = opened(io.BytesIO(data))
    try:
        sample = list(islice(text, _SAMPLE))
    except UnicodeError:
        sample = ["\0"]
    _check_is_text(source, "".join(sample)[:4096])
    # Excel skips this line, and does not number it.
    if declared := sample and re.fullmatch(r'"?sep=."?\s*', sample[0], re.IGNORECASE):
        del sample[0]
    if has_fields := any(map(_FIELDS.match, sample)):
        sample = [_without_directive(line) for line in sample]
    lines: Iterable[str] = chain(sample, text)
    separator = _separator(sample)
    if separator and len(data) > _LARGE and not (declared or has_fields):
        sheet = read_regular(source, data, opened(io.BytesIO(data)), separator)
        if sheet:
            return sheet
    # A spreadsheet that opened the file as one column saves each whole line in quotes.
    if separator is None and (separator := _separator([_unquoted(line) for line in sample])):
        lines = map(_unquoted, lines)
    elif separator is None:
        widths = {len(line.split()) for line in sample} - {0}
        separator = " " if len(widths) == 1 else ","
    return sheet_from_rows(source, _rows(source, lines, separator), separator)


def _without_directive(line: str) -> str:
    """Return the header in a `#fields` line, and an empty line for any other that starts with #."""
    if found := _FIELDS.match(line):
        return line[found.end() :]
    return "\n" if line.startswith("#") else line


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8-sig"


def _check_is_text(source: str, head: str) -> None:
    markup = re.match(r"\s*(<[!?]?(html|xml|table|doctype)|%PDF|\[?\s*\{\s*\")", head, re.I)
    if markup or len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 20:
        raise InputError(f"{source} is not a table in CSV, xlsx, xls or ods form: save it as one.")


def _separator(sample: list[str]) -> str | None:
    """The one that leaves most cells looking like numbers or times."""
    found = {separator: _values_found(sample, separator) for separator in _SEPARATORS}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def _values_found(sample: list[str], separator: str) -> int:
    rows = (next(csv.reader([line[:2000]], delimiter=separator), []) for line in sample)
    cells = (cell for row in rows if len(row) > 1 for cell in row if "\t" not in cell.strip())
    return sum(kind_of(text_of(cell)) in ("number", "time") for cell in cells)


def _unquoted(line: str) -> str:
    return line.strip().removeprefix('"').removesuffix('"').replace('""', '"')


def _rows(source: str, lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = width = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(row, separator, width):
                raise _open_quote(source, number)
            if len(row) < width and separator == "\t":
                row = _restore_tabs(row, width)
            line, width = reader.line_num, len(row) or width
            yield row
    except csv.Error:
        raise _open_quote(source, number + 1) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is really whole rows after a stray quote mark."""
    later = (line for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells := line.split(separator)) >= max(width, 2)
        and any(kind_of(cell.strip()) in ("number", "time") for cell in cells)
        for line in later
    )


def _restore_tabs(row: list[str], width: int) -> list[str]:
    """Editors turn tabs into spaces; undo that where it gives the row its proper width."""
    cells = [part for cell in row for part in re.split(" {2,}", cell.strip())]
    return cells if len(cells) == width else row


def _open_quote(source: str, row: int) -> InputError:
    return InputError(f"{source}, row {row}: a cell runs on too far; look for an unclosed quote.")


_BATCH_CELLS = 2_000_000  # cells

# For each batch of a column's rows, their codes and the distinct cells that those stand for.
Batches = list[tuple[Indices, np.ndarray]]


def read_regular(source: str, data: bytes, text: TextIO, separator: str) -> RawSheet | None:
    """None if a line is short, long, empty or broken, which takes a closer look."""
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    gaps, spare = divmod(data.count(separator.encode()), lines)
    if spare or b"\0" in data:
        return None
    check_size(source, lines, gaps + 1)
    try:
        columns = _split(text, separator, gaps + 1)
    except ValueError:
        return None
    if sum(len(codes) for codes, _ in columns[0]) != lines:
        return None
    merged = (_merged(columns.pop(0)) for _ in range(gaps + 1))
    return sheet_from_columns(source, merged, np.full(lines, gaps + 1), separator)


def _split(text: TextIO, separator: str, width: int) -> list[Batches]:
    columns: list[Batches] = [[] for _ in range(width)]
    with pd.read_csv(
        text,
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        low_memory=False,
        chunksize=_BATCH_CELLS // width,
    ) as frames:
        for frame in frames:
            for batches, (_, cells) in zip(columns, frame.items(), strict=True):
                codes, distinct = pd.factorize(cells.to_numpy())
                batches.append((codes.astype(np.int32), distinct))
    return columns


def _merged(batches: Batches) -> tuple[Indices, list[object]]:
    found, cells = pd.factorize(np.concatenate([distinct for _, distinct in batches]))
    parts = np.split(found.astype(np.int32), np.cumsum([len(distinct) for _, distinct in batches]))
    codes = [part[own] for part, (own, _) in zip(parts, batches, strict=False)]
    return np.concatenate(codes), cells.tolist()
