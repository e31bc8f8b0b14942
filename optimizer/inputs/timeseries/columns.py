"""Finds the columns that say when each row is, by their headers and by a sample of their cells."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, doubt
from ..tables import Column, Table
from ..tables.cells import CellKind, kind_of
from ..tables.table import listed, quoted
from ..tables.timestamps import time_parts_in
from ..tables.vocabulary import MONTH_NUMBERS, fold_text, match_key
from . import headers

_NOT_COLUMNS = ("interval", "timezone")  # settings that take a value in place of a column
_MERIDIEM = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
TWELVE_HOUR = re.compile(r"(0?[1-9]|1[0-2])(:\d\d){0,2}")


@dataclass(frozen=True)
class TimeColumns:
    """The columns that give each row's start and, if the table has them, its end or length."""

    time: Column
    day: Column | None  # a date or a weekday, if `time` has none
    end: Column | None  # the time at which each row ends
    length: Column | None  # of each row's interval
    zone: Column | None  # the name of a time zone

    @property
    def name(self) -> str:
        """The quoted headers of the day and the time, for messages."""
        return " + ".join(quoted(column.name) for column in (self.day, self.time) if column)


def single_candidate(columns: list[Column], meaning: str, setting: str) -> Column | None:
    """Return the only candidate, not counting empty columns and copies, or None if there is none.

    If there are several, raise an error that says that each could be `meaning`, and asks the user
    to choose with `setting`.
    """
    filled = [column for column in columns if any(column.texts)]
    if not all(_have_same_cells(column, filled[0]) for column in filled[1:]):
        names = [column.name for column in filled]
        raise doubt(
            f"{filled[0].source}: {listed(names)} could each be "
            f"{meaning}: choose one with `{setting}`.",
            **({} if setting in _NOT_COLUMNS else {setting: names}),
        )
    return filled[0] if filled else None


def find_time_columns(table: Table, chosen: str | None) -> TimeColumns:
    """Return the table's time columns, or raise if they are missing or ambiguous.

    `chosen` is the `time_column` setting, which may name the column of times or that of dates.
    """
    parts = {column: time_parts_in(column) for column in table.columns if _may_be_time(column)}
    given = table.column(chosen, "time_column") if chosen else None
    if given and "time" in time_parts_in(given):
        time, given = given, None
    else:
        time = _start_column(table, parts, given)
    day = None
    if not {"date", "weekday"} & time_parts_in(time):
        day = given or _day_column(table, parts)
    ends = [end for end in headers.END.among(parts) if "time" in parts[end] and _may_end(end, time)]
    if (minute := headers.MINUTE.among(table.columns)) and all(map(str.isdigit, time.texts)):
        time = time.joined(minute[0].rewritten([text.zfill(2) for text in minute[0].texts]), ":")
    return TimeColumns(
        _with_meridiem(time, table, ends),
        day and day.filled_down(),
        next(iter(ends), None),
        single_candidate(headers.INTERVAL_LENGTH.among(table.columns), "the interval", "interval"),
        single_candidate(headers.TIME_ZONE.among(table.columns), "the time zone", "timezone"),
    )


def _start_column(table: Table, parts: dict[Column, set[str]], given: Column | None) -> Column:
    """Return the column that most likely holds each row's start.

    `parts` says which parts of a timestamp each column holds. A fitting header together with
    formatted times is the best evidence, and a column of end times is the last resort.
    """
    timed = [column for column in parts if "time" in parts[column]]
    named = [column for column in headers.START.among(timed) if not _is_day_number(column)]
    formatted = [column for column in timed if _has_formatted_times(column)]
    ends = headers.END.among(timed)
    candidates = (
        [column for column in named if column in formatted]
        or [column for column in named if len(column.texts) > 1]
        or [column for column in formatted if column not in ends]
        or named
        or ends
    )
    with_dates = [column for column in candidates if "date" in parts[column]]
    if time := single_candidate(
        with_dates or candidates, "the start of the interval", "time_column"
    ):
        return time
    if not given and not any("date" in found for found in parts.values()):
        refuse_long_periods(table.columns[0])
    # Let the parser name what is wrong with the likeliest column: a bad cell, or days alone.
    starts = [column for column in headers.START.among(parts) if any(column.texts)]
    unparsed = [column for column in starts if not parts[column] and not _is_day_number(column)]
    for column in (
        given,
        *unparsed,
        *starts,
        *(column for column in parts if parts[column] - {"time"}),
    ):
        if column:
            return column
    raise doubt(
        f"{table.source} has no column of times among {listed_headers(table)}: "
        "name it with `time_column`.",
        time_column=table.headers,
    )


def _with_meridiem(time: Column, table: Table, ends: list[Column]) -> Column:
    """Add AM and PM to 12-hour times that lack them.

    They may have a column of their own, or be on the end time alone, as in `1:00, -, 1:30PM`.
    """
    if not all(map(TWELVE_HOUR.fullmatch, time.texts)):
        return time
    for column in table.columns:
        texts = list(filter(None, column.texts[:50]))
        if texts and all(map(_MERIDIEM.fullmatch, texts)):
            return replace(time.joined(column.filled_down(), " "), name=time.name)
        is_end = column in ends or len(column.name) == 1  # one without a header has its letter
        if is_end and _has_formatted_times(column) and all(map(_MERIDIEM.search, texts)):
            return replace(time.joined(column, "-"), name=time.name)
    return time


def _day_column(table: Table, parts: dict[Column, set[str]]) -> Column | None:
    """Return the column of dates or weekdays, joining a year, a month and a day if need be."""
    dated = [column for column in parts if "date" in parts[column]]
    dated = [column for column in dated if not headers.END.fits(column.name)]
    if date := single_candidate(headers.START.among(dated), "the date", "time_column"):
        return date
    pieces = [
        name.among(table.columns) for name in (headers.YEAR, headers.MONTH, headers.DAY_OF_MONTH)
    ]
    if all(pieces):
        return pieces[0][0].joined(pieces[1][0], "-").joined(pieces[2][0], "-")
    formatted = [column for column in dated if _has_formatted_times(column)]
    weekdays = [
        column for column in parts if "weekday" in parts[column] and column not in pieces[1]
    ]
    # A date under an unknown name may be that of the export, or of the week.
    if weekdays and all(len(column.texts) < len(weekdays[0].texts) for column in formatted):
        return weekdays[0]
    unparsed = [
        column for column in parts if match_key(column.name) == "date" and any(column.texts)
    ]
    return single_candidate(formatted, "the date", "time_column") or next(
        iter(weekdays + unparsed), None
    )


def _may_be_time(column: Column) -> bool:
    """Return whether the header allows the column to hold dates or times of day."""
    if headers.START.fits(column.name) or headers.END.fits(column.name):
        return not headers.INTERVAL_LENGTH.fits(column.name)
    is_duration = any(name.fits(column.name) for name in headers.DURATIONS)
    is_site = headers.SITE.fits(column.name)
    return not (is_duration or is_site) and not headers.NOT_TIME.search(match_key(column.name))


def _may_end(column: Column, time: Column) -> bool:
    """Tell the ends of intervals from other small numbers, such as 0 and 1 under `Weekend`."""
    if column is time or _has_formatted_times(column):
        return column is not time
    is_flag = set(column.texts) <= {"", "0", "1"}
    if not is_flag and not headers.MAY_NOT_BE_END.search(match_key(column.name)):
        return True
    return len(set(column.texts) & set(time.texts)) * 2 >= len(time.texts)


def _is_day_number(column: Column) -> bool:
    return bool(headers.DAY.fits(column.name)) and all(len(text) < 3 for text in column.texts)


def _has_formatted_times(column: Column) -> bool:
    return is_mostly(column, "time")


def is_mostly(column: Column, kind: CellKind) -> bool:
    """Return whether at least half of the column's first distinct texts are of this kind."""
    kinds = [kind_of(text) for text in column.texts[:50] if text]
    return kinds.count(kind) * 2 >= max(len(kinds), 1)


def _have_same_cells(first: Column, second: Column) -> bool:
    return list(first.texts) == list(second.texts) and np.array_equal(first.codes, second.codes)


def listed_headers(table: Table) -> str:
    """Return the table's headers in quotes, for a message."""
    return listed([column.name for column in table.columns])


_YEAR, _MONTH = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])"
_MONTH_NAME = "|".join(MONTH_NUMBERS)
_PERIODS = {
    "month": re.compile(
        rf"{_YEAR}[-/m]{_MONTH}|{_YEAR}(?:0[1-9]|1[0-2])|{_MONTH}[-/.]{_YEAR}"
        rf"|(?:{_MONTH_NAME})\.?(?:[-/ ']+{_YEAR})?|{_YEAR}[-/ ](?:{_MONTH_NAME})"
    ),
    "week": re.compile(rf"(?:{_YEAR}[- ]?)?(?:w|wk|week) ?\d\d?(?:[-/ ]{_YEAR})?"),
    "quarter": re.compile(rf"(?:{_YEAR}[- ]?)?q[1-4](?:[-/ ]{_YEAR})?"),
}


def too_coarse(source: str, period: str) -> InputError:
    """Return the refusal of a table with one row for each `period`, such as a month."""
    return InputError(
        f"{source} has one row a {period}, but staffing depends on the peaks within a day: "
        "export it by interval, such as 15 or 30 minutes."
    )


def refuse_long_periods(column: Column) -> None:
    """Refuse a column of months, weeks or quarters. 2027-01 could otherwise pass for 20:27."""
    texts = [fold_text(text) for text in column.texts[:50] if text]
    for period, form in _PERIODS.items():
        if texts and all(map(form.fullmatch, texts)):
            raise too_coarse(column.source, period)
