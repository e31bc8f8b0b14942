"""What each column of a schedule is for."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..forecast.columns import TimeColumns, find_time
from ..forecast.names import END, START, Name
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.dates import weekday_in
from ..tables.stamps import parts_in
from ..tables.table import listed
from ..tables.words import key

_ON_DUTY = Name("onduty", "people|staff|agents?")
_PEOPLE = Name(
    "people|persons|staff|agents?|employees|workers|headcount|count|qty|quantity|scheduled|rostered",
    "number|no|of",
)
_OWN_NUMBER = Name("(?:staff|agent)(?:number|no)")
_COUNT_OR_CONTRACT = Name("ftes?|hc|heads")
_PERSON = Name("name|agent|employee|person|staff|worker", "full|first|last|member|id")
_SHIFT, _COST = Name("shift", "name|type"), Name("cost")
_DAY = Name("days?|date", "of|week|work(?:ing)?")
_BREAKS = Name("breaks?|lunch|meal", r"\d|times?")
_ABOUT_BREAKS = re.compile("break|lunch|meal")
_ACTIVITY = Name("activity|state|status|segment", "code|type|name")
_AWAY = re.compile("break|lunch|meal|meeting|training|holiday|vacation|leave|sick|absen", re.I)
_RANGE = re.compile(r"\d[\d:. apm]*[-\u2013] ?\d", re.I)
_DAY_OFF = frozenset(["", "off", "dayoff", "rest"])


@dataclass(frozen=True)
class ShiftColumns:
    name: Column | None
    breaks: list[Column]
    cost: Column | None
    unread_breaks: list[str]  # such as a length in minutes, which does not say when


@dataclass(frozen=True)
class Columns:
    time: TimeColumns
    people: Column
    shifts: ShiftColumns | None  # if it is a list of shifts


def without_days_off(table: Table) -> Table:
    """In a list of persons, a row with neither a start nor an end."""
    columns = [_without_shift(column) for column in table.columns]
    starts, ends = _starts_and_ends(columns)
    if not (starts and ends and any(map(_names_persons, _PERSON.among(columns)))):
        return table
    off = [column.where(lambda text: key(text) in _DAY_OFF) for column in (starts[0], ends[0])]
    return table.take(~(off[0] & off[1]))


def find_columns(table: Table, staff_column: str | None) -> Columns:
    if staff_column is not None:
        return Columns(find_time(table, None), table.column(staff_column, "staff_column"), None)
    if on_duty := _ON_DUTY.among(table.columns):
        if on_duty[0].headings and on_duty[0].where(_RANGE.match).any():
            raise InputError(
                f"{table.source} has shifts in a grid of days: list one a row, under `name`, "
                "`date`, `start` and `end`."
            )
        return Columns(find_time(table, None), _only(on_duty, table), None)
    columns = [_without_shift(column) for column in table.columns]
    if all(edges := _starts_and_ends(columns)):
        return _of_shifts(replace(table, columns=tuple(columns)), edges[1][0])
    if _SHIFT.among(columns):
        raise InputError(f"{table.source} lists shifts, so it needs times under `start` and `end`.")
    return Columns(find_time(table, None), _only(_PEOPLE.among(columns), table), None)


def _starts_and_ends(columns: list[Column]) -> list[list[Column]]:
    return [[*filter(_has_times, name.among(columns))] for name in (START, END)]


def _of_shifts(table: Table, end: Column) -> Columns:
    for activity in _ACTIVITY.among(table.columns):
        problem = "is not time on duty: delete such rows, and give breaks in a column named breaks"
        activity.refuse(activity.where(_AWAY.search), problem)
    names, costs = _SHIFT.among(table.columns), _COST.among(table.columns)
    pauses = [column for column in table.columns if _ABOUT_BREAKS.search(key(column.name))]
    breaks = _BREAKS.among(pauses)
    persons = [column for column in _PERSON.among(table.columns) if _names_persons(column)]
    # A shift may be called Saturday or 9-5, and must not be taken for its day or its time.
    other = {*names, *costs, *pauses, *persons, *END.among(table.columns)}
    rest = tuple(_with_plain_offsets(column) for column in table.columns if column not in other)
    time = replace(find_time(replace(table, columns=rest), None), end=_with_plain_offsets(end))
    if time.day is None and not {"date", "weekday"} & parts_in(time.time):
        # Without its days, a week of shifts would be piled onto every day.
        for days in _DAY.among(rest):
            days.refuse(days.where(lambda text: text and weekday_in(text) is None), "is not a day")
    counts = [column for column in _PEOPLE.among(table.columns) if column not in persons]
    if persons:
        counts = [column for column in counts if not _OWN_NUMBER.fits(column.name)]
    if persons and not counts:
        for column in _COUNT_OR_CONTRACT.among(table.columns):
            doubt = "may count people: name the column `people` if it does, or else delete it"
            column.refuse(column.where(lambda text: text.isdigit() and int(text) > 1), doubt)
        counts = [replace(persons[0], codes=np.zeros(len(table), dtype=np.int32), texts=["1"])]
    unread = [column.name for column in pauses if column not in breaks and any(column.texts)]
    cost = costs[0].rewritten([text.strip("$€£¥ ") for text in costs[0].texts]) if costs else None
    shifts = ShiftColumns(next(iter(names), None), breaks, cost, unread)
    return Columns(time, _only(counts, table), shifts)


def _only(found: list[Column], table: Table) -> Column:
    if len(found) != 1:
        raise InputError(
            f"{table.source} has the columns {listed([column.name for column in table.columns])}, "
            "but a schedule needs `start` and `on_duty`, or `start`, `end` and `people`."
        )
    return found[0]


def _without_shift(column: Column) -> Column:
    """`Shift Start` is a start."""
    bare = re.sub(r"(?i)^shift[\W_]*", "", column.name)
    return replace(column, name=bare) if START.fits(bare) or END.fits(bare) else column


def _has_times(column: Column) -> bool:
    """Every shift may start or end at midnight."""
    return "time" in parts_in(column) or "00:00" in column.cell(0)


def _names_persons(column: Column) -> bool:
    """`Staff` holds names or counts; a number under `Agent` is someone's own."""
    may_count = _PEOPLE.fits(column.name) and key(column.name) != "agent"
    return not may_count or all(kind_of(text) in ("word", "blank") for text in column.texts)


def _with_plain_offsets(column: Column) -> Column:
    """Beside an end, 04:00-05:00 is no range but a time five hours behind UTC."""
    pattern = re.compile(r"(?<=\d{4}-\d\d-\d\d[ T]\d\d:\d\d)(-\d\d):(\d\d)$")
    return column.rewritten([pattern.sub(r"\1\2", text) for text in column.texts])
