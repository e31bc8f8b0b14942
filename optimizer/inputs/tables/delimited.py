"""Splits text files, in any usual encoding and with any usual separator, into cells.

The csv module splits most files. A large file with the same number of cells on every line goes to
pandas instead, which takes half the time.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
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
_SAMPLE_LINES = 100
_FAST_PATH_BYTES = 1_000_000  # larger files are tried with pandas first
_OLD_EXCEL = re.compile(rb"\x09[\0\x02\x04\x08][\x04-\x10]\0..[\0-\x40][\0\x01]", re.DOTALL)
# NICE's exports begin with lines such as `#fields:date|period` and `#sort:date,period`.
_FIELDS_DIRECTIVE = re.compile(r"# ?fields ?: *", re.IGNORECASE)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_delimited(
    source: str, data: bytes, is_heading: Callable[[str], bool] | None = None
) -> RawSheet:
    """Return the cells of a text file, or raise `InputError` if the bytes are not a text table.

    The separator is found by the numbers and times around it, or with `is_heading` by the header.
    """
    if _OLD_EXCEL.match(data):
        raise InputError(
            f"{source} is in an old Excel format that cannot be read: open it in a spreadsheet, "
            "and save it as xlsx or CSV."
        )
    decode = partial(io.TextIOWrapper, encoding=_encoding(data), errors="replace")
    text = decode(io.BytesIO(data))
    try:
        sample = list(islice(text, _SAMPLE_LINES))
    except UnicodeError:
        sample = ["\0"]
    _check_is_text(source, "".join(sample)[:4096])
    # Excel skips this line, and does not number it.
    if declared := sample and re.fullmatch(r'"?sep=."?\s*', sample[0], re.IGNORECASE):
        del sample[0]
    if has_fields := any(map(_FIELDS_DIRECTIVE.match, sample)):
        sample = [_without_directive(line) for line in sample]
    lines: Iterable[str] = chain(sample, text)
    find = partial(_separator_of_header, is_heading) if is_heading else _find_separator
    separator = find(sample)
    if separator and len(data) > _FAST_PATH_BYTES and not (declared or has_fields):
        sheet = read_regular(source, data, decode(io.BytesIO(data)), separator)
        if sheet:
            return sheet
    # A spreadsheet that opened the file as one column saves each whole line in quotes.
    if separator is None and (separator := find([_unquoted(line) for line in sample])):
        lines = map(_unquoted, lines)
    elif separator is None:
        separator = " " if not is_heading and _is_parted_by_spaces(sample) else ","
    return sheet_from_rows(source, _split_lines(source, lines, separator), separator)


def _without_directive(line: str) -> str:
    """Return the header in a `#fields` line, and an empty line for any other that starts with #."""
    if found := _FIELDS_DIRECTIVE.match(line):
        return line[found.end() :]
    return "\n" if line.startswith("#") else line


def _encoding(data: bytes) -> str:
    """Return the encoding: that of a byte order mark, else UTF-16, UTF-8 or Windows-1252."""
    for mark, name in _BYTE_ORDER_MARKS:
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
    """Raise if the start of the file is markup, JSON, PDF or binary data."""
    markup = re.match(r"\s*(<[!?]?(html|xml|table|doctype)|%PDF|\[?\s*\{\s*\")", head, re.I)
    if markup or len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 20:
        raise InputError(f"{source} is not a table in CSV, xlsx, xls or ods form: save it as one.")


def _find_separator(sample: list[str]) -> str | None:
    """Return the separator that leaves most cells looking like numbers or times, if any does."""
    found = {separator: _count_values(sample, separator) for separator in _SEPARATORS}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def _separator_of_header(is_heading: Callable[[str], bool], sample: list[str]) -> str | None:
    """Return the separator that splits some line into most known headings, if any does."""

    def headings(separator: str) -> int:
        rows = (next(csv.reader([line[:2000]], delimiter=separator), []) for line in sample)
        counts = (sum(is_heading(text_of(cell)) for cell in row) for row in rows if len(row) > 1)
        return max(counts, default=0)

    best = max(_SEPARATORS, key=headings)
    return best if headings(best) else None


def _is_parted_by_spaces(sample: list[str]) -> bool:
    """Return whether every line has as many words, unless each is just a date and its time."""
    rows = [words for words in map(str.split, sample) if words]
    is_one_timestamp = all(
        len(row) == 2 and ":" in row[1] and ":" not in row[0] for row in rows[1:]
    )
    return len({len(row) for row in rows}) == 1 and not is_one_timestamp


def _count_values(sample: list[str], separator: str) -> int:
    """Count the cells that look like numbers or times when the lines are split at `separator`."""
    rows = (next(csv.reader([line[:2000]], delimiter=separator), []) for line in sample)
    cells = (cell for row in rows if len(row) > 1 for cell in row if "\t" not in cell.strip())
    return sum(kind_of(text_of(cell)) in ("number", "time") for cell in cells)


def _unquoted(line: str) -> str:
    return line.strip().removeprefix('"').removesuffix('"').replace('""', '"')


def _split_lines(source: str, lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Yield the cells of each row, and raise at a quote mark that is never closed."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = width = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(row, separator, width):
                raise _unclosed_quote_error(source, number)
            if len(row) < width and separator == "\t":
                row = _restore_tabs(row, width)
            line, width = reader.line_num, len(row) or width
            yield row
    except csv.Error:
        raise _unclosed_quote_error(source, number + 1) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Return whether a cell of several lines is really whole rows after a stray quote mark."""
    later = (line for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells := line.split(separator)) >= max(width, 2)
        and any(kind_of(cell.strip()) in ("number", "time") for cell in cells)
        for line in later
    )


def _restore_tabs(row: list[str], width: int) -> list[str]:
    """Split at runs of spaces too, if that gives the row its proper width.

    Some editors turn tabs into spaces.
    """
    cells = [part for cell in row for part in re.split(" {2,}", cell.strip())]
    return cells if len(cells) == width else row


def _unclosed_quote_error(source: str, row: int) -> InputError:
    return InputError(f"{source}, row {row}: a cell runs on too far; look for an unclosed quote.")


_BATCH_CELLS = 2_000_000

# For each batch of a column's rows, their codes and the distinct cells that those stand for.
Batches = list[tuple[Indices, np.ndarray]]


def read_regular(source: str, data: bytes, text: TextIO, separator: str) -> RawSheet | None:
    """Split a file with pandas, if every line has the same number of cells.

    Return None if a line is short, long, empty or broken, so that the csv module reads the file.
    """
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    separators, remainder = divmod(data.count(separator.encode()), lines)
    if remainder or b"\0" in data:
        return None
    check_size(source, lines, separators + 1)
    try:
        columns = _split_in_batches(text, separator, separators + 1)
    except ValueError:
        return None
    if sum(len(codes) for codes, _ in columns[0]) != lines:
        return None
    merged = (_merge_batches(columns.pop(0)) for _ in range(separators + 1))
    return sheet_from_columns(source, merged, np.full(lines, separators + 1), separator)


def _split_in_batches(text: TextIO, separator: str, width: int) -> list[Batches]:
    """Return each column's cells, factorized batch by batch to limit the memory in use."""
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


def _merge_batches(batches: Batches) -> tuple[Indices, list[object]]:
    """Return one column's codes and distinct cells, from those of its batches."""
    found, cells = pd.factorize(np.concatenate([distinct for _, distinct in batches]))
    recodings = np.split(
        found.astype(np.int32), np.cumsum([len(distinct) for _, distinct in batches])
    )
    codes = [
        recoding[batch_codes]
        for recoding, (batch_codes, _) in zip(recodings, batches, strict=False)
    ]
    return np.concatenate(codes), cells.tolist()
