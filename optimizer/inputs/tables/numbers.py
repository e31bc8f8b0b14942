"""Parses numbers with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .table import Column, Floats
from .vocabulary import BLANK_MARKS

LARGEST = 1e12

_NUMBER_BY_DECIMAL_MARK = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
# 1,234 is either a thousand and more, or little more than one.
_AMBIGUOUS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")


def parse_numbers(column: Column) -> Floats:
    """Return each cell's number, or NaN for an empty cell or a dash.

    Other text is refused, and so is a number that is negative or above `LARGEST`.
    """
    values = read_numbers(column, column.texts)[column.codes]
    column.refuse(np.isnan(values) & ~column.where(BLANK_MARKS.__contains__), "is not a number")
    check_range(column, values)
    return values


def read_numbers(column: Column, texts: Sequence[str]) -> Floats:
    """Return the value of each of `texts`, or NaN if it is not a number.

    `texts` has one entry for each of the column's distinct texts. A number such as 1,234 is refused
    if neither the column nor the file shows which mark is the decimal one.
    """
    ambiguous = np.array([bool(_AMBIGUOUS.fullmatch(text)) for text in texts], dtype=bool)
    mark: str | None = "."
    if ambiguous.any():
        mark = decimal_mark_of(texts) or column.decimal_mark or _decimal_mark_by_size(texts)
    if mark is None:
        column.refuse(
            ambiguous[column.codes],
            "could have decimals or thousands: save the file without thousands separators, "
            "or with other than three decimals",
        )
    marks = ",." if mark == "," else ".,"
    return np.array([_parse_number(text, marks) for text in texts], dtype=float)


def check_range(column: Column, values: Floats) -> None:
    """Refuse the first cell whose value is negative or above `LARGEST`."""
    column.refuse(values < 0, "is negative, but must be 0 or more")
    column.refuse(values > LARGEST, f"is above the limit of {LARGEST:,.0f}")


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """Return the decimal mark on which all the unambiguous numbers agree, or None."""
    marks = set()
    for text in texts:
        fitting = [mark for mark, form in _NUMBER_BY_DECIMAL_MARK.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks.pop() if len(marks) == 1 else None


def _decimal_mark_by_size(texts: Sequence[str]) -> str | None:
    """Infer the decimal mark from the size of the column's whole numbers, or return None.

    Beside 987, 1.050 is a thousand and fifty. Beside 1200, which shows that thousands are not
    grouped, it has decimals.
    """
    marked = [text for text in texts if _AMBIGUOUS.fullmatch(text)]
    longest = max((len(text) for text in texts if text.isdigit()), default=0)
    used = {text[-4] for text in marked}
    if len(used) > 1 or longest < 3:
        return None
    if longest > 3:
        return used.pop()
    if all(len(text) == 5 for text in marked):
        return ({".", ","} - used).pop()
    return None


def _parse_number(text: str, marks: str) -> float:
    """Return the number, trying each decimal mark in `marks` in turn, or NaN."""
    if text.isascii() and text.isdigit():
        return float(text)
    for mark in marks:
        if _NUMBER_BY_DECIMAL_MARK[mark].fullmatch(text):
            return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, ".")) + 0.0
    return np.nan
