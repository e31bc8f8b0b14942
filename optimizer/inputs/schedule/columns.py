"""Finds what each column of a schedule holds, from its header and its cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ...errors import InputError, doubt
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.dates import weekday_in
from ..tables.table import listed
from ..tables.timestamps import time_parts_in
from ..tables.vocabulary import match_key
from ..timeseries.columns import TimeColumns, find_time_columns
from ..timeseries.headers import END, START, HeaderPattern
from .vocabulary import (
    DIVISION,
    ON_DUTY,
    PEOPLE,
    PERSON,
    PERSONAL_NUMBER,
    SHIFT,
    is_closing,
    is_opening,
)

_COUNT_OR_CONTRACT = HeaderPattern("ftes?|hc|heads")
_STAFFING = HeaderPattern(
    "ftes?|hc|heads|scheduled|staffing|staffed", "open|staff|agents?|total|net"
)
_COST = HeaderPattern("cost")
_DAY = HeaderPattern("days?|date", "of|week|work(?:ing)?")
_BREAKS = HeaderPattern("breaks?|lunch|meal", r"\d|times?")
_ABOUT_BREAKS = re.compile("break|lunch|meal")
# Headers of numbers that plainly do not count people.
_NOT_A_COUNT = re.compile("id$|^(number|no|index)$|hour|hrs|length|duration|rate|wage|pay|week")


@dataclass(frozen=True)
class ShiftColumns:
    """The columns that only a list of shifts has."""

    name: Column | None
    breaks: list[Column]
    cost: Column | None
    persons: Column | None  # who works it, if each row is one person
    unread_breaks: list[str]  # such as a length in minutes, which does not say when


@dataclass(frozen=True)
class ScheduleColumns:
    """The columns that say when a row applies, and to how many people."""

    time: TimeColumns
    people: Column
    shifts: ShiftColumns | None  # if it is a list of shifts


def find_columns(table: Table, staff_column: str | None) -> ScheduleColumns:
    """Tell a list of shifts from the people on duty by interval, and find the columns of either."""
    staff = None if staff_column is None else table.column(staff_column, "staff_column")
    on_duty = ON_DUTY.among([staff] if staff else table.columns)
    columns = [with_edge_name(column) for column in table.columns]
    if not on_duty and (edges := start_and_end(columns)):
        return _shift_list_columns(
            replace(table, columns=_with_break_spans(columns)), edges[1], staff
        )
    if staff:
        rest = replace(
            table, columns=tuple(column for column in table.columns if column is not staff)
        )
        return ScheduleColumns(find_time_columns(rest, None), staff, None)
    if not on_duty and SHIFT.among(columns):
        raise InputError(
            f"{table.source} lists shifts, so it needs times under `start` and `end`, or names of "
            "the scenario's shifts that have one `length` and one time in `starts`."
        )
    counts = on_duty or PEOPLE.among(columns) or _STAFFING.among(columns)
    counts = [column for column in counts if not _names_persons(column)] or counts
    return ScheduleColumns(find_time_columns(table, None), _only_count(counts, table), None)


def start_and_end(columns: Iterable[Column]) -> tuple[Column, Column] | None:
    """Return the columns that make a table a list of shifts, if it has them."""
    columns = list(columns)
    starts, ends = ([*filter(_has_times, header.among(columns))] for header in (START, END))
    return (starts[0], ends[0]) if starts and ends else None


def person_columns(columns: Iterable[Column]) -> list[Column]:
    """Return the columns that hold people's names or their own numbers."""
    return [column for column in PERSON.among(columns) if _names_persons(column)]


def _shift_list_columns(table: Table, end: Column, staff: Column | None) -> ScheduleColumns:
    """Find the columns of a list of shifts, given its `end` and any named `staff` column."""
    names, costs = SHIFT.among(table.columns), _COST.among(table.columns)
    about_breaks = [
        column for column in table.columns if _ABOUT_BREAKS.search(match_key(column.name))
    ]
    # A bare number of minutes does not say when the break is.
    breaks = [
        column
        for column in _BREAKS.among(about_breaks)
        if not (person_columns(table.columns) and _holds_lengths(column))
    ]
    persons = [column for column in person_columns(table.columns) if column is not staff]
    # A shift may be called Saturday or 9-5, and must not be taken for its day or its time.
    ids = [column for column in table.columns if match_key(column.name).endswith("id")]
    other = {*ids, *names, *costs, *about_breaks, *persons, *END.among(table.columns), staff}
    rest = tuple(_with_plain_offsets(column) for column in table.columns if column not in other)
    time = replace(
        find_time_columns(replace(table, columns=rest), None), end=_with_plain_offsets(end)
    )
    if time.day is None and not {"date", "weekday"} & time_parts_in(time.time):
        # Without its days, a week of shifts would be piled onto every day.
        for days in _DAY.among(rest):
            days.refuse(days.where(lambda text: text and weekday_in(text) is None), "is not a day")
    unread = [
        column.name
        for column in about_breaks
        if column not in breaks and any(text.strip("0:.-") for text in column.texts)
    ]
    cost = costs[0].rewritten([text.strip("$€£¥ ") for text in costs[0].texts]) if costs else None
    counts, identities = _counts_and_identities(table, staff, persons, _unknown_numbers(rest, time))
    shifts = ShiftColumns(next(iter(names), None), breaks, cost, identities, unread)
    return ScheduleColumns(time, _only_count(counts, table), shifts)


def _counts_and_identities(
    table: Table, staff: Column | None, persons: list[Column], unknown: list[Column]
) -> tuple[list[Column], Column | None]:
    """Return the columns that count people, or else a count of 1 and who each row's person is."""
    numbers = PERSONAL_NUMBER.among(table.columns) if persons else []
    counts = [staff] if staff else PEOPLE.among(table.columns)
    counts = [column for column in counts if column is staff or column not in persons + numbers]
    identities = None
    if not counts:
        _refuse_unknown_counts(table, [] if persons else unknown)
        rows = table.columns[0].rows
        counts = [Column(table.source, "people", rows, np.zeros(len(rows), np.int32), ["1"])]
        identities = _identities(persons + numbers)
    return counts, identities


def _with_break_spans(columns: list[Column]) -> tuple[Column, ...]:
    """Join `Break Start` and the `Break End` after it into one column of breaks."""
    joined = list(columns)
    for start, end in pairwise(columns):
        stem = re.fullmatch(
            r"((?:break|lunch|meal)\d?)(?:start|from)(?:time)?", match_key(start.name)
        )
        if stem and END.fits(match_key(end.name).removeprefix(stem[1])):
            spans = replace(start.joined(end, "-"), name=stem[1])
            joined[joined.index(start)] = spans.rewritten([text.strip("-") for text in spans.texts])
            joined.remove(end)
    return tuple(joined)


def _holds_lengths(column: Column) -> bool:
    """Return whether a column of breaks has no range of times, such as 12:30-13:00."""
    return not any(re.search(r"\d.*(?:[-\u2013]|to).*\d", text) for text in column.texts)


def _unknown_numbers(columns: Iterable[Column], time: TimeColumns) -> list[Column]:
    """Return the columns of numbers whose headers do not rule out that they count people."""
    return [
        column
        for column in columns
        if column.name not in (time.time.name, time.day and time.day.name)
        and not (_NOT_A_COUNT.search(match_key(column.name)) or DIVISION.fits(column.name))
        and any(kind_of(text) == "number" for text in column.texts[:50])
    ]


def _refuse_unknown_counts(table: Table, unknown: list[Column]) -> None:
    """Raise if a column may count people, before each row is taken for one person."""
    if unknown:
        raise _no_count_error(table)
    for column in _COUNT_OR_CONTRACT.among(table.columns):
        problem = "may count people: name it with `staff_column` if it does, or else delete it"
        column.refuse(
            column.where(lambda text: text.isdigit() and int(text) > 1),
            problem,
            staff_column=[column.name],
        )


def _identities(columns: list[Column]) -> Column | None:
    """Join first names, last names and numbers, so that namesakes are told apart."""
    if not columns:
        return None
    joined = reduce(lambda left, right: left.joined(right, " "), columns)
    return joined.rewritten([text.strip() for text in joined.texts])


def _only_count(found: list[Column], table: Table) -> Column:
    if len(found) != 1:
        raise _no_count_error(table)
    return found[0]


def _no_count_error(table: Table) -> InputError:
    return doubt(
        f"{table.source} has the columns {listed(table.headers)}, but "
        "a schedule needs one that counts people, such as `on_duty`: name it with `staff_column`.",
        staff_column=table.headers,
    )


def with_edge_name(column: Column) -> Column:
    """Rename `Shift Start` and `Time In` as a start, and likewise an end."""
    name = re.sub(r"(?i)^(shift|scheduled?|activity|segment)[\W_]*", "", column.name)
    if edge := re.fullmatch("(?:time|clock)?(in|out)(?:time)?", match_key(name)):
        name = "start" if edge[1] == "in" else "end"
    is_edge = START.fits(name) or END.fits(name)
    return replace(column, name=name) if is_edge and name != column.name else column


def _has_times(column: Column) -> bool:
    """Return whether a column holds times of day, even if all are midnight or Close."""
    in_words = any(is_opening(text) or is_closing(text) for text in column.texts[:50])
    return "time" in time_parts_in(column) or "00:00" in column.cell(0) or in_words


def _names_persons(column: Column) -> bool:
    """Return whether a column identifies people rather than counts them.

    `Staff` may hold names or counts, whereas a number under `Agent` is that person's number.
    """
    may_count = PEOPLE.fits(column.name) and match_key(column.name) != "agent"
    return not may_count or all(kind_of(text) != "number" for text in column.texts)


def _with_plain_offsets(column: Column) -> Column:
    """Rewrite a UTC offset such as -05:00 as -0500.

    In a list that has a column of ends, 04:00-05:00 is a time five hours behind UTC, and must not
    be read as a range.
    """
    pattern = re.compile(r"(?<=\d{4}-\d\d-\d\d[ T]\d\d:\d\d)(-\d\d):(\d\d)$")
    return column.rewritten([pattern.sub(r"\1\2", text) for text in column.texts])
