"""Finds the days in the header of a grid, and the columns that belong to each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from ..tables.cells import kind_of
from ..tables.vocabulary import match_key
from ..timeseries.headers import END, START, HeaderPattern
from .days import is_day
from .hours import CLOCK, RANGE
from .vocabulary import (
    ACTIVITY,
    PEOPLE,
    PERSON,
    SHIFT,
    is_break,
)

CellRows = Sequence[Sequence[str]]

START_HEADER = HeaderPattern(
    "start|begin(?:n)?|from|in|on|von|debut|inicio|entrada|van", r"time|shift|clock|\d"
)
END_HEADER = HeaderPattern(
    "end|ende|finish|to|out|off|until|stop|bis|fin|salida|tot", r"time|shift|clock|\d"
)
_INITIALS = re.compile(r"(M,Tu?,W,(Th?|R),F(,Sa?(,Su?)?)?|Su?,M,Tu?,W,(Th?|R),F,Sa?),")
_WEEK = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
CLOCK_TIME = re.compile(CLOCK, re.IGNORECASE)


@dataclass(frozen=True)
class GridDay:
    """One day of a grid: the headings above it, such as Mon and 25 Jan, and its columns."""

    headings: list[str]
    parts: dict[int, str]  # the header, such as Start, of each of its columns


def with_weekdays(row: Sequence[str]) -> Sequence[str]:
    """Spell out a header of initials, M T W T F S S."""
    line = ",".join(text.replace(",", "") for text in row)
    if (
        not (found := _INITIALS.search(f"{line},"))
        or line[found.start() - 1 : found.start()] != ","
    ):
        return row
    first, count = line.count(",", 0, found.start()), found[0].count(",")
    return [*row[:first], *_WEEK[found[0][0] == "M" :][:count], *row[first + count :]]


def may_have_days_down(cells: CellRows) -> bool:
    """Return whether the sheet may be a grid with days down the side and people across.

    A list has days down the side too, but its headers are words such as Name and Shift.
    """
    first = next((index for index, row in enumerate(cells) if any(map(is_day, row[:2]))), 0)
    if not first or len(cells) > 400:
        return False
    headers = [
        header
        for header, text in zip(cells[first - 1], cells[first], strict=True)
        if not is_day(text)
    ]
    known = (PERSON, PEOPLE, SHIFT, START, END, ACTIVITY)
    return not any(name.fits(header) for name in known for header in headers)


def is_in_a_list(cells: CellRows, row: int, column: int) -> bool:
    """Return whether a day is one of a column of days, under a header such as Date."""
    headers = (above for above in cells[: min(row, 30)] if START.fits(above[column]))
    return any(above.count(above[column]) == 1 and sum(map(bool, above)) > 2 for above in headers)


def day_columns(row: Sequence[str]) -> list[int]:
    """Return the columns in which a row has days, or none if it is not a header of days."""
    days = [index for index, text in enumerate(row) if index and is_day(_split_header(text)[0])]
    if not days or any(RANGE.fullmatch(text) or is_clock_time(text) for text in row[days[0] :]):
        return []
    # On its own, Sam or Mo is more likely to be a person.
    alone = len(days) == 1 and len(row[days[0]]) < 4
    return (
        []
        if alone and match_key(row[days[0]]) not in ("mon", "tue", "wed", "thu", "fri", "sat")
        else days
    )


def is_clock_time(text: str) -> bool:
    """Return whether a cell is a time of day, and not a bare number."""
    return bool(CLOCK_TIME.fullmatch(text)) and kind_of(text) != "number"


def read_day_headers(cells: CellRows, top: int, end: int) -> tuple[list[GridDay], int]:
    """Return the days over a block, and the first row under their headers."""
    header, columns = cells[top], day_columns(cells[top])
    first, rows = top + 1, [header]
    if first < end and _is_date_row(cells[first], columns):
        rows.append(cells[first])
        first += 1
    elif top and _is_date_row(cells[top - 1], columns):
        rows.append(cells[top - 1])
    parts = [_split_header(text)[1] for text in header]
    if first < end and _is_subheader(cells[first][columns[0] :], header[columns[0] :]):
        parts, first = list(cells[first]), first + 1
    runs = [
        (list(headings), list(run))
        for headings, run in groupby(
            columns, lambda index: [_split_header(row[index])[0] for row in rows]
        )
    ]
    starts = [run[0] for _, run in runs]
    width = starts[-1] - starts[-2] if len(starts) > 1 else len(header)
    days = []
    for (headings, run), stop in zip(runs, [*starts[1:], starts[-1] + width], strict=True):
        spanned = range(run[0], min(max(stop, run[-1] + 1), len(header)))
        days.append(
            GridDay(
                headings,
                {index: parts[index] for index in spanned if _is_under(header, index, run)},
            )
        )
    return days, first


def _split_header(text: str) -> tuple[str, str]:
    """Split a header such as `Mon Start` into its day and the rest."""
    found = re.fullmatch(r"(.+?)[ _-]+([^\W\d_]+(?:[ _]time)?)", text, re.IGNORECASE)
    if found and (START_HEADER.fits(found[2]) or END_HEADER.fits(found[2]) or is_break(found[2])):
        return found[1], found[2]
    return text, ""


def _is_under(header: Sequence[str], index: int, run: list[int]) -> bool:
    """Return whether a column is under a day's heading, which if merged reaches to the next."""
    return index in run or not any(header[run[-1] + 1 : index + 1])


def _is_date_row(row: Sequence[str], columns: list[int]) -> bool:
    """Return whether a row is a second header, with dates or the days of the month."""
    texts = [row[index] for index in columns]
    if all(map(is_day, texts)):
        return True
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 3 for text in texts):
        return False
    counting = all(after in (before + 1, 1) for before, after in pairwise(map(int, texts)))
    corner = [text for text in row[: columns[0]] if text]
    return counting and all(START.fits(text) or PERSON.fits(text) for text in corner)


def _is_subheader(row: Sequence[str], above: Sequence[str]) -> bool:
    """Return whether a row divides the days above it, as into Start and Finish or AM and PM."""
    halves = {"am", "pm"} <= set(map(match_key, row)) or {"lunch", "dinner"} <= set(
        map(match_key, row)
    )
    is_sparse = not all(above[:2])
    return (halves and is_sparse) or (
        any(map(START_HEADER.fits, row)) and any(map(END_HEADER.fits, row))
    )
