"""Columns of dates, times of day, or both.

Dates and times that were saved as plain numbers, spelt out as text.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...clock import DAY
from .cells import kind_of
from .dates import checked_order, read_dates, weekday_in
from .table import Column, Floats
from .times import read_times
from .vocabulary import match_key

_TIME_STARTS = re.compile(
    r"(?:^|(?<=[\s,_@])|(?<=\dT))(?="
    r"\d\d?(?::\d|h| ?(?:[ap]\.?m\b|[ap]$|uhr))"  # 9:00, 9h, 9 am
    r"|\d\d?\.\d\d(?![./-]?\d)(?!\.)"  # 9.15
    r"|(?:\d\d?|\d{4}|\d\d?\.\d\d) ?(?:[-\u2013]|to) ?(?:\d\d?|\d{4}|\d\d?\.\d\d)(?: ?[ap]m)?$"
    r")|(?:(?<=\d{8}[ T])|(?<=\d{4}-\d\d-\d\d[ T]))(?=\d)"  # 20270125 0900
    r"|(?<=\d[ T_])(?=\d\d?\.\d\d\.\d\d(?![\d/-]))",  # 25/01/2027 07.13.02
    re.IGNORECASE,
)
_DOTTED = re.compile(r"(\d\d?)\.(\d\d)\.(\d\d)((?:[.,]\d+)?(?: ?[ap]\.?m\.?)?)", re.IGNORECASE)
_ZEROS = str.maketrans("123456789", "0" * 9)
_FRACTIONS = {
    ".0": re.compile(r"[.,](?<=:\d\d:\d\d.)[0-4]\d*"),
    ".9": re.compile(r"[.,](?<=:\d\d:\d\d.)[5-9]\d*"),
}


@dataclass(frozen=True, eq=False)
class Timestamps:
    """The parts of each cell, NaN where it lacks that part."""

    day: Floats  # from 1970-01-01
    weekday: Floats  # 0 for Monday, where the cell names a weekday and no date
    second: Floats  # of the day
    offset: Floats  # seconds ahead of UTC
    length: Floats  # in seconds, of a range such as 09:00-09:15


def parse_timestamps(column: Column, date_order: str | None = None) -> Timestamps:
    """Dates and times are read apart, as millions of stamps share a few thousand of each."""
    dates, times = _halves(column)
    days = read_dates(column, dates.texts, dates.codes, checked_order(date_order))
    weekdays = np.array([weekday_in(text) for text in dates.texts], dtype=float)[dates.codes]
    parts = read_times(times.texts, dated=not np.isnan(days).all())
    second, offset, length = (part[times.codes] for part in parts.T)
    column.refuse(np.isnan(second) & times.where(bool), "is not a time such as 09:15 or 9:15 AM")
    return Timestamps(days, weekdays, second, offset, length)


def time_parts_in(column: Column) -> set[str]:
    """Which of `date`, `weekday` and `time` a column seems to hold; midnight alone is no time."""
    step = max(1, len(column) // 199) | 1
    sample = column.take(np.r_[: min(len(column), 100), 0 : len(column) : step])
    dates, times = _halves(sample)
    named = dates.where(lambda text: weekday_in(text) is not None)
    dated = dates.where(lambda text: kind_of(text) == "time" or (len(text) > 5 and text.isdigit()))
    timed = read_times(times.texts, dated=bool(dated.any()))[:, 0][times.codes]
    half = sample.where(bool).sum() / 2
    found = {
        "date": dated.sum() > half,
        "weekday": named.sum() > half,
        "time": (timed > 0).any() or ((timed == 0) & ~dated).sum() > half,
    }
    return {part for part, present in found.items() if present}


def _halves(column: Column) -> tuple[Column, Column]:
    texts, shapes = column.texts, _shapes(column.texts)
    if any(map(is_plain_number, set(shapes))):
        texts = spell_out(texts, column.name, from_1904=column.from_1904)
        shapes = _shapes(texts)
    if any(map(_DOTTED.fullmatch, set(shapes))) and _are_dotted_times(texts):
        texts = [_with_colons(text) for text in texts]
        shapes = _shapes(texts)
    cut_of = {shape: _cut(shape) for shape in set(shapes)}
    cuts = list(map(cut_of.__getitem__, shapes))
    del shapes
    dates = column.rewritten([text[:cut] for text, cut in zip(texts, cuts, strict=True)])
    clocks = [text[cut:] for text, cut in zip(texts, cuts, strict=True)]
    if any(_FRACTIONS[".0"].search(shape) for shape in cut_of):
        clocks = _to_the_second(clocks)
    return dates.rewritten([_date_part(text) for text in dates.texts]), column.rewritten(clocks)


def _are_dotted_times(texts: Sequence[str]) -> bool:
    """Tell times such as 07.13.02 from dates such as 07.01.27, by the column as a whole.

    They are dates if some order of the fields gives real months and days within a few years.
    """
    found = filter(None, map(_DOTTED.fullmatch, texts[:: len(texts) // 1000 + 1]))
    fields = np.array([match.groups()[:3] for match in found], dtype=int).reshape(-1, 3)
    if not len(fields) or (fields < [25, 60, 60]).all(axis=1).mean() < 0.9:
        return False
    for order in ([0, 1, 2], [1, 0, 2], [2, 1, 0]):
        day, month, year = fields[:, order].T
        real = (day >= 1) & (day <= 31) & (month >= 1) & (month <= 12) & (year >= 1)
        if (real & (np.abs(year - np.median(year)) <= 5)).mean() >= 0.8:
            return False
    return True


def _with_colons(text: str) -> str:
    return text.replace(".", ":", 2) if _DOTTED.fullmatch(text) else text


def _shapes(texts: Sequence[str]) -> list[str]:
    """With every digit a 0: a column has few shapes, and they say where to cut."""
    return "\n".join(texts).translate(_ZEROS).split("\n")


def _to_the_second(times: list[str]) -> list[str]:
    """Of a fraction of a second, only the way that it rounds is kept."""
    joined = "\n".join(times)
    for rounded, fraction in _FRACTIONS.items():
        joined = fraction.sub(rounded, joined)
    return joined.split("\n")


def _cut(text: str) -> int:
    """Where the time of day begins."""
    if text[13:14] == ":" and text[10] in " T" and text[4] == "-":  # ISO, the usual case
        return 11
    found = _TIME_STARTS.search(text)
    return found.end() if found else len(text)


def _date_part(text: str) -> str:
    text = re.sub(r"(?<=\d)[Tt]$", "", text).rstrip(" ,_@") or text.strip()
    # A spreadsheet's time of day, read as a date and time, falls on its day zero.
    return "" if text in ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01") else text


_PLAIN = re.compile(r"\d{1,14}([.,]\d+)?", re.ASCII)
_SERIAL_DAYS = (20_000, 80_000)  # 1954 to 2119, as spreadsheets count


def is_plain_number(text: str) -> bool:
    return _PLAIN.fullmatch(text) is not None


def spell_out(texts: Sequence[str], header: str, *, from_1904: bool) -> Sequence[str]:
    """The texts with each plain number replaced by the date or time that it stands for."""
    numbers = {text: float(text.replace(",", ".")) for text in texts if _PLAIN.fullmatch(text)}
    small = {
        text: value for text, value in numbers.items() if value <= 2400 and text[:5] != "0" * 5
    }
    others = len(numbers) * 2 < len(texts)  # a stray number among proper times is a bad cell
    as_time = _time_spelling(small, header) if small and not others else None
    day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    spelt = {
        text: _as_date(text, value, day_zero)
        if text not in small
        else as_time(value)
        if as_time
        else "?"
        for text, value in numbers.items()
    }
    return [spelt.get(text, text) for text in texts]


def _as_date(text: str, value: float, day_zero: datetime) -> str:
    if _SERIAL_DAYS[0] <= value < _SERIAL_DAYS[1] and not text.startswith("0"):
        return str(day_zero + timedelta(seconds=round(value * DAY)))
    digits = len(re.split("[.,]", text)[0])
    if digits in (12, 14):
        return f"{text[:8]} {text[8:10]}:{text[10:12]}:{text[12:] or '00'}"
    if digits in (10, 13) and text.startswith("1"):
        seconds = round(value / (1000 if digits == 13 else 1))
        return f"{datetime(1970, 1, 1) + timedelta(seconds=seconds)}Z"
    return text


def _time_spelling(numbers: dict[str, float], header: str) -> Callable[[float], str] | None:
    """The one way of counting that all the numbers fit, if there is one."""
    values = list(numbers.values())
    if all(value.is_integer() for value in values):
        if max(values) >= 100 or all(len(text) == 4 for text in numbers):
            return lambda value: f"{value // 100:.0f}:{value % 100:02.0f}"
        return _hours if _are_hours(values, match_key(header)) else None
    if max(values) <= 1:
        return lambda value: _hours(value * 24)
    if all((value * 4).is_integer() for value in values):
        return _hours
    if all(round(value * 100, 6) % 5 == 0 for value in values):
        return lambda value: f"{value:.2f}".replace(".", ":")
    return None


def _are_hours(values: list[float], header: str) -> bool:
    """Numbers from 1 may count periods, and hours from 1 to 24 may be named by their ends."""
    if 24 in values and "end" not in header:
        return False
    says_hour = re.search("hour|^hr|^h$|stunde|heure|hora|uur|^ora", header)
    counts = min(values) == 1 or (min(values) == 0 and re.search("period|interval|slot", header))
    return bool(says_hour) or (max(values) <= 24 and not (counts and max(values) != 23))


def _hours(value: float) -> str:
    minutes, seconds = divmod(round(value * 3600), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
