"""Parses columns of dates, times of day, or both.

Each cell is cut into a date and a time, which `dates` and `times` parse. Those that were saved as
plain numbers, such as a spreadsheet's serial dates or Unix times, are first written out as text.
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
    """The parts of each cell of a column, which are NaN where the cell lacks that part."""

    day: Floats  # from 1970-01-01
    weekday: Floats  # 0 for Monday, where the cell names a weekday and no date
    second: Floats  # of the day
    offset: Floats  # seconds ahead of UTC
    length: Floats  # in seconds, of a range such as 09:00-09:15


def parse_timestamps(column: Column, date_order: str | None = None) -> Timestamps:
    """Return the date and time in each cell, and refuse a cell that cannot be read.

    Dates and times are parsed separately, as millions of timestamps share a few thousand of each.
    """
    dates, times = _split_date_and_time(column)
    days = read_dates(column, dates.texts, dates.codes, checked_order(date_order))
    weekdays = np.array([weekday_in(text) for text in dates.texts], dtype=float)[dates.codes]
    parts = read_times(times.texts, dated=not np.isnan(days).all())
    second, offset, length = (part[times.codes] for part in parts.T)
    column.refuse(np.isnan(second) & times.where(bool), "is not a time such as 09:15 or 9:15 AM")
    return Timestamps(days, weekdays, second, offset, length)


def time_parts_in(column: Column) -> set[str]:
    """Return which of `date`, `weekday` and `time` a sample of the column seems to hold.

    Dates that are all at midnight do not count as having a time.
    """
    step = max(1, len(column) // 199) | 1
    sample = column.take(np.r_[: min(len(column), 100), 0 : len(column) : step])
    dates, times = _split_date_and_time(sample)
    has_weekday = dates.where(lambda text: weekday_in(text) is not None)
    has_date = dates.where(
        lambda text: kind_of(text) == "time" or (len(text) > 5 and text.isdigit())
    )
    seconds = read_times(times.texts, dated=bool(has_date.any()))[:, 0][times.codes]
    half = sample.where(bool).sum() / 2
    found = {
        "date": has_date.sum() > half,
        "weekday": has_weekday.sum() > half,
        "time": (seconds > 0).any() or ((seconds == 0) & ~has_date).sum() > half,
    }
    return {part for part, present in found.items() if present}


def _split_date_and_time(column: Column) -> tuple[Column, Column]:
    """Return the date part and the time part of each cell, as two columns."""
    texts, patterns = column.texts, _digit_patterns(column.texts)
    if any(map(_is_plain_number, set(patterns))):
        texts = _numbers_as_text(texts, column.name, from_1904=column.from_1904)
        patterns = _digit_patterns(texts)
    if any(map(_DOTTED.fullmatch, set(patterns))) and _are_dotted_times(texts):
        texts = [_with_colons(text) for text in texts]
        patterns = _digit_patterns(texts)
    cut_of = {pattern: _time_position(pattern) for pattern in set(patterns)}
    cuts = list(map(cut_of.__getitem__, patterns))
    del patterns
    dates = column.rewritten([text[:cut] for text, cut in zip(texts, cuts, strict=True)])
    clocks = [text[cut:] for text, cut in zip(texts, cuts, strict=True)]
    if any(_FRACTIONS[".0"].search(pattern) for pattern in cut_of):
        clocks = _coarsen_fractions(clocks)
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


def _digit_patterns(texts: Sequence[str]) -> list[str]:
    """Return the texts with every digit replaced by 0.

    A column has few such patterns, so the place to cut is searched for only once for each.
    """
    return "\n".join(texts).translate(_ZEROS).split("\n")


def _coarsen_fractions(times: list[str]) -> list[str]:
    """Replace each fraction of a second by .0 or .9, which round as it does.

    This leaves far fewer distinct times to parse.
    """
    joined = "\n".join(times)
    for rounded, fraction in _FRACTIONS.items():
        joined = fraction.sub(rounded, joined)
    return joined.split("\n")


def _time_position(text: str) -> int:
    """Return the index at which the time of day begins, or the text's length if it has none."""
    if text[13:14] == ":" and text[10] in " T" and text[4] == "-":  # ISO, the usual case
        return 11
    found = _TIME_STARTS.search(text)
    return found.end() if found else len(text)


def _date_part(text: str) -> str:
    """Return the date without the separator after it, or "" for a spreadsheet's day zero."""
    text = re.sub(r"(?<=\d)[Tt]$", "", text).rstrip(" ,_@") or text.strip()
    # A spreadsheet's time of day, read as a date and time, falls on its day zero.
    return "" if text in ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01") else text


_PLAIN_NUMBER = re.compile(r"\d{1,14}([.,]\d+)?", re.ASCII)
_SERIAL_DAYS = (20_000, 80_000)  # 1954 to 2119, as spreadsheets count


def _is_plain_number(text: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(text) is not None


def _numbers_as_text(texts: Sequence[str], header: str, *, from_1904: bool) -> Sequence[str]:
    """Return the texts with each plain number replaced by the date or time that it stands for."""
    numbers = {
        text: float(text.replace(",", ".")) for text in texts if _PLAIN_NUMBER.fullmatch(text)
    }
    small = {
        text: value for text, value in numbers.items() if value <= 2400 and text[:5] != "0" * 5
    }
    mostly_text = len(numbers) * 2 < len(texts)  # a stray number among proper times is a bad cell
    as_time = _time_formatter(small, header) if small and not mostly_text else None
    day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    written = {
        text: _number_as_date(text, value, day_zero)
        for text, value in numbers.items()
        if text not in small
    }
    written |= {text: as_time(value) if as_time else "?" for text, value in small.items()}
    return [written.get(text, text) for text in texts]


def _number_as_date(text: str, value: float, day_zero: datetime) -> str:
    """Write out a serial date, a yyyymmddhhmm[ss] number or a Unix time; keep any other text."""
    if _SERIAL_DAYS[0] <= value < _SERIAL_DAYS[1] and not text.startswith("0"):
        return str(day_zero + timedelta(seconds=round(value * DAY)))
    digits = len(re.split("[.,]", text)[0])
    if digits in (12, 14):
        return f"{text[:8]} {text[8:10]}:{text[10:12]}:{text[12:] or '00'}"
    if digits in (10, 13) and text.startswith("1"):
        seconds = round(value / (1000 if digits == 13 else 1))
        return f"{datetime(1970, 1, 1) + timedelta(seconds=seconds)}Z"
    return text


def _time_formatter(numbers: dict[str, float], header: str) -> Callable[[float], str] | None:
    """Return a function that writes these numbers as times of day, or None if no notation fits.

    The notations are hhmm, whole hours, fractions of a day, decimal hours and hh.mm.
    """
    values = list(numbers.values())
    if all(value.is_integer() for value in values):
        if max(values) >= 100 or all(len(text) == 4 for text in numbers):
            return lambda value: f"{value // 100:.0f}:{value % 100:02.0f}"
        return _format_hours if _are_hours(values, match_key(header)) else None
    if max(values) <= 1:
        return lambda value: _format_hours(value * 24)
    if all((value * 4).is_integer() for value in values):
        return _format_hours
    if all(round(value * 100, 6) % 5 == 0 for value in values):
        return lambda value: f"{value:.2f}".replace(".", ":")
    return None


def _are_hours(values: list[float], header: str) -> bool:
    """Return whether whole numbers are the hours at which intervals start.

    Numbers from 1 may count periods instead, and hours from 1 to 24 may be named by their ends.
    """
    if 24 in values and "end" not in header:
        return False
    says_hour = re.search("hour|^hr|^h$|stunde|heure|hora|uur|^ora", header)
    may_count_periods = min(values) == 1 or (
        min(values) == 0 and re.search("period|interval|slot", header)
    )
    return bool(says_hour) or (max(values) <= 24 and not (may_count_periods and max(values) != 23))


def _format_hours(value: float) -> str:
    minutes, seconds = divmod(round(value * 3600), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
