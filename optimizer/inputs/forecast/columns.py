"""Which columns say when, and which says how many."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ..tables import Column, Table
from ..tables.cells import Kind, kind_of
from ..tables.stamps import parts_in
from ..tables.table import listed, quoted
from ..tables.words import key
from . import names
from .periods import refuse_long_periods
from .vendors import connect_volume

_DURATIONS = (
    names.SERVICE,
    names.TALK,
    names.TALK_AND_HOLD,
    names.HOLD,
    names.WRAP_UP,
    names.INTERVAL_LENGTH,
)
_HALF = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
TWELVE_HOUR = re.compile(r"(0?[1-9]|1[0-2])(:\d\d){0,2}")


@dataclass(frozen=True)
class TimeColumns:
    time: Column
    day: Column | None  # a date or a weekday, if `time` has none
    end: Column | None
    length: Column | None
    zone: Column | None

    @property
    def name(self) -> str:
        return " + ".join(quoted(column.name) for column in (self.day, self.time) if column)


def one_of(columns: list[Column], meaning: str, setting: str) -> Column | None:
    """The only candidate, not counting empty ones and copies."""
    filled = [column for column in columns if any(column.texts)]
    if not all(_same(column, filled[0]) for column in filled[1:]):
        raise InputError(
            f"{filled[0].source}: {listed([column.name for column in filled])} could each be "
            f"{meaning}: choose one with `{setting}`."
        )
    return filled[0] if filled else None


def find_time(table: Table, chosen: str | None) -> TimeColumns:
    parts = {column: parts_in(column) for column in table.columns if _may_be_time(column)}
    given = table.column(chosen, "time_column") if chosen else None
    if given and "time" in parts_in(given):
        time, given = given, None
    else:
        time = _time_column(table, parts, given)
    day = None
    if not {"date", "weekday"} & parts_in(time):
        day = given or _day_column(table, parts)
    ends = [end for end in names.END.among(parts) if "time" in parts[end] and _may_end(end, time)]
    if (minute := names.MINUTE.among(table.columns)) and all(map(str.isdigit, time.texts)):
        time = time.joined(minute[0].rewritten([text.zfill(2) for text in minute[0].texts]), ":")
    return TimeColumns(
        _with_halves(time, table, ends),
        day and day.filled_down(),
        next(iter(ends), None),
        one_of(names.INTERVAL_LENGTH.among(table.columns), "the interval", "interval"),
        one_of(names.TIME_ZONE.among(table.columns), "the time zone", "timezone"),
    )


def find_volume(table: Table, time: TimeColumns) -> tuple[Column, list[str]]:
    """The offered volume, or the next best thing with a warning."""
    handled = names.HANDLED.among(table.columns)
    offered = [column for column in names.OFFERED.among(table.columns) if column not in handled]
    unread = [column for column in offered if not names.MAY_BE_LABEL.fits(column.name)]
    offered = [column for column in offered if _has_numbers(column)] or unread
    offered = connect_volume(table, offered)
    if volume := one_of(offered, "the offered volume", "volume_column"):
        return volume, []
    if offered:
        raise InputError(f"{table.source}: the column {quoted(offered[0].name)} is empty.")
    if volume := one_of(handled, "the volume", "volume_column"):
        return volume, [
            f"{quoted(volume.name)} leaves out those who gave up, so the real demand may be "
            "higher: use the offered volume if you have it."
        ]
    taken = {column.name for column in (time.time, time.day, time.end, time.length) if column}
    others = [one for one in table.columns if one.name not in taken and _has_numbers(one)]
    others = [column for column in others if not any(n.fits(column.name) for n in _DURATIONS)]
    others = [column for column in others if not names.SITE.fits(column.name)] or others
    if len(others) == 1 and not names.NOT_VOLUME.search(key(others[0].name)):
        return others[0], [f"Column {quoted(others[0].name)} was taken as the volume."]
    raise InputError(
        f"{table.source} has no column that is clearly the volume among {_all_names(table)}: "
        "name it with `volume_column`."
    )


def _time_column(table: Table, parts: dict[Column, set[str]], given: Column | None) -> Column:
    timed = [column for column in parts if "time" in parts[column]]
    named = [column for column in names.START.among(timed) if not _is_day_number(column)]
    spelt = [column for column in timed if _is_spelt_as_time(column)]
    ends = names.END.among(timed)
    candidates = (
        [column for column in named if column in spelt]
        or [column for column in named if len(column.texts) > 1]
        or [column for column in spelt if column not in ends]
        or named
        or ends
    )
    full = [column for column in candidates if "date" in parts[column]]
    if time := one_of(full or candidates, "the start of the interval", "time_column"):
        return time
    if not given and not any("date" in found for found in parts.values()):
        refuse_long_periods(table.columns[0])
    # Let the parser name what is wrong with the likeliest column: a bad cell, or days alone.
    starts = [column for column in names.START.among(parts) if any(column.texts)]
    unread = [column for column in starts if not parts[column] and not _is_day_number(column)]
    for column in (
        given,
        *unread,
        *starts,
        *(column for column in parts if parts[column] - {"time"}),
    ):
        if column:
            return column
    raise InputError(
        f"{table.source} has no column of times among {_all_names(table)}: "
        "name it with `time_column`."
    )


def _with_halves(time: Column, table: Table, ends: list[Column]) -> Column:
    """AM and PM may have a column of their own, or be on the end alone: `1:00, -, 1:30PM`."""
    if not all(map(TWELVE_HOUR.fullmatch, time.texts)):
        return time
    for column in table.columns:
        texts = list(filter(None, column.texts[:50]))
        if texts and all(map(_HALF.fullmatch, texts)):
            return replace(time.joined(column.filled_down(), " "), name=time.name)
        is_end = column in ends or len(column.name) == 1  # one without a header has its letter
        if is_end and _is_spelt_as_time(column) and all(map(_HALF.search, texts)):
            return replace(time.joined(column, "-"), name=time.name)
    return time


def _day_column(table: Table, parts: dict[Column, set[str]]) -> Column | None:
    dated = [column for column in parts if "date" in parts[column]]
    dated = [column for column in dated if not names.END.fits(column.name)]
    if date := one_of(names.START.among(dated), "the date", "time_column"):
        return date
    pieces = [name.among(table.columns) for name in (names.YEAR, names.MONTH, names.DAY_OF_MONTH)]
    if all(pieces):
        return pieces[0][0].joined(pieces[1][0], "-").joined(pieces[2][0], "-")
    spelt = [column for column in dated if _is_spelt_as_time(column)]
    weekdays = [one for one in parts if "weekday" in parts[one] and one not in pieces[1]]
    # A date under an unknown name may be that of the export, or of the week.
    if weekdays and all(len(column.texts) < len(weekdays[0].texts) for column in spelt):
        return weekdays[0]
    unread = [column for column in parts if key(column.name) == "date" and any(column.texts)]
    return one_of(spelt, "the date", "time_column") or next(iter(weekdays + unread), None)


def _may_be_time(column: Column) -> bool:
    if names.START.fits(column.name) or names.END.fits(column.name):
        return not names.INTERVAL_LENGTH.fits(column.name)
    is_duration = any(name.fits(column.name) for name in _DURATIONS)
    is_site = names.SITE.fits(column.name)
    return not (is_duration or is_site) and not names.NOT_TIME.search(key(column.name))


def _may_end(column: Column, time: Column) -> bool:
    """Tell the ends of intervals from other small numbers, such as 0 and 1 under `Weekend`."""
    if column is time or _is_spelt_as_time(column):
        return column is not time
    is_flag = set(column.texts) <= {"", "0", "1"}
    if not is_flag and not names.MAY_NOT_BE_END.search(key(column.name)):
        return True
    return len(set(column.texts) & set(time.texts)) * 2 >= len(time.texts)


def _is_day_number(column: Column) -> bool:
    return bool(names.DAY.fits(column.name)) and all(len(text) < 3 for text in column.texts)


def _is_spelt_as_time(column: Column) -> bool:
    return _mostly(column, "time")


def _has_numbers(column: Column) -> bool:
    return _mostly(column, "number")


def _mostly(column: Column, kind: Kind) -> bool:
    kinds = [kind_of(text) for text in column.texts[:50] if text]
    return kinds.count(kind) * 2 >= max(len(kinds), 1)


def _same(one: Column, other: Column) -> bool:
    return list(one.texts) == list(other.texts) and np.array_equal(one.codes, other.codes)


def _all_names(table: Table) -> str:
    return listed([column.name for column in table.columns])
