"""Numbers with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .table import Column, Floats
from .vocabulary import BLANK_MARKS

LARGEST = 1e12

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TWO_READINGS = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")


def parse_numbers(column: Column) -> Floats:
    """Numbers from zero up; NaN for an empty cell or a dash."""
    values = read_numbers(column, column.texts)[column.codes]
    column.refuse(np.isnan(values) & ~column.where(BLANK_MARKS.__contains__), "is not a number")
    check_range(column, values)
    return values


def read_numbers(column: Column, texts: Sequence[str]) -> Floats:
    """For each of `texts`, which stand for the column's own, its value or NaN."""
    doubtful = np.array([bool(_TWO_READINGS.fullmatch(text)) for text in texts], dtype=bool)
    mark: str | None = "."
    if doubtful.any():
        mark = decimal_mark_of(texts) or column.decimal_mark or _mark_by_size(texts)
    if mark is None:
        column.refuse(
            doubtful[column.codes],
            "could have decimals or thousands: save the file without thousands separators, "
            "or with other than three decimals",
        )
    marks = ",." if mark == "," else ".,"
    return np.array([_value(text, marks) for text in texts], dtype=float)


def check_range(column: Column, values: Floats) -> None:
    column.refuse(values < 0, "is negative, but must be 0 or more")
    column.refuse(values > LARGEST, f"is above the limit of {LARGEST:,.0f}")


def decimal_mark_of(texts: Iterable[str]) -> str | None:
    """The mark that the numbers with only one reading agree on."""
    marks = set()
    for text in texts:
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks.pop() if len(marks) == 1 else None


def _mark_by_size(texts: Sequence[str]) -> str | None:
    """Beside 987, 1.050 is a thousand and fifty; beside 1200, it cannot have been grouped."""
    marked = [text for text in texts if _TWO_READINGS.fullmatch(text)]
    longest = max((len(text) for text in texts if text.isdigit()), default=0)
    used = {text[-4] for text in marked}
    if len(used) > 1 or longest < 3:
        return None
    if longest > 3:
        return used.pop()
    if all(len(text) == 5 for text in marked):
        return ({".", ","} - used).pop()
    return None


def _value(text: str, marks: str) -> float:
    if text.isascii() and text.isdigit():
        return float(text)
    for mark in marks:
        if _FORMS[mark].fullmatch(text):
            return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, ".")) + 0.0
    return np.nan
