"""Parses durations: plain numbers, m:ss, h:mm:ss, or with a unit in the cell or the header."""

import re
from datetime import date

import numpy as np

from ..units import HOUR, seconds_in
from .numbers import check_range, read_numbers
from .table import Column, Floats
from .vocabulary import BLANK_MARKS, in_any_language, match_key, split_words

_UNITS = {
    "ms|msecs?|millis|milliseconds?": 0.001,
    in_any_language("s|secs?|seconds?"): 1,
    in_any_language("m|mins?|minutes?"): 60,
    in_any_language("h|hrs?|hours?"): HOUR,
}
_COLONS = re.compile(r"(?:(\d+):)?(\d*):([0-5]\d(?:[.,]\d+)?)")
_WITH_DAYS = re.compile(r"(\d+) days (\d\d:\d\d:\d\d(?:\.\d+)?)")  # as pandas saves them
# A spreadsheet counts a duration from its day zero, so one of 24 hours or more can show as a date.
_AS_DATE = re.compile(r"(1899|190[04])-(\d\d)-(\d\d)(?: (\d\d:\d\d:\d\d(?:\.\d+)?))?")
_DOTS = re.compile(r"\d\d?\.\d\d\.\d\d")
_WITH_UNIT = re.compile(r"([\d.,' ]+?) ?([a-z]+)\.?")
# What a report prints for the mean of no calls.
_UNDEFINED = frozenset(["n/a", "na", "nan", "null", "none", "#div/0!", "#n/a", "\\n"])


def parse_durations(column: Column, unit: float | None = None) -> Floats:
    """Return each cell's duration in seconds, or NaN where there is none.

    A plain number counts units of `unit` seconds, or else the header's unit, or else seconds. Any
    other text is refused.
    """
    unit = unit or header_unit(column.name)
    texts = [text.lower() for text in column.texts]
    amounts, scales = zip(*(_amount_and_scale(text) for text in texts), strict=True)
    values = read_numbers(column, amounts)
    unitless = np.isnan(scales) & (values > 0)
    values *= np.where(np.isnan(scales), unit or 1, scales)
    in_hours = bool(re.search(r"(?<![a-z])h+:?mm(?![:\w])", column.name.lower())) or unit == HOUR
    for index in np.flatnonzero(np.isnan(values)):
        values[index] = _formatted_seconds(texts[index], in_hours)
    empty = np.array([text in BLANK_MARKS or text in _UNDEFINED for text in texts])
    column.refuse(
        (np.isnan(values) & ~empty)[column.codes], "is not a duration such as 300 or 5:00"
    )
    if unit is None and any(":" in text for text in np.array(texts, dtype=object)[values > 0]):
        column.refuse(
            unitless[column.codes], "has no unit, among durations such as 5:00: write it so"
        )
    check_range(column, values[column.codes])
    return values[column.codes]


def header_unit(name: str) -> float | None:
    """Return the seconds in the unit of a header such as `AHT (min)` or `talk_ms`, or None."""
    if re.search(r"[hm]:[ms]", name.lower()):
        return None
    # Not the first word, nor after `per`: Min Wait and Talk Time per Hour state no unit.
    words = split_words(re.sub(r"(?i)(\b(?:per|por|par|pro)\b|/)\s*\w+", "", name))
    for word in reversed(words[1:] or words):
        if unit := _unit_seconds(word):
            return unit
    suffix = re.search(r"(milliseconds|seconds|minutes|hours|secs?|mins?)$", match_key(name))
    return _unit_seconds(suffix[0]) if suffix and len(words) == 1 else None


def _unit_seconds(word: str) -> float | None:
    return next((size for names, size in _UNITS.items() if re.fullmatch(names, word)), None)


def _amount_and_scale(text: str) -> tuple[str, float]:
    """Split `5 min` into its number and the seconds in its unit, which are NaN if it has none."""
    found = _WITH_UNIT.fullmatch(text)
    unit = _unit_seconds(found[2]) if found else None
    return (found[1], unit) if found and unit else (text, np.nan)


def _formatted_seconds(text: str, in_hours: bool) -> float:
    """Return the seconds in a duration that is not a plain number, or NaN if it is unreadable.

    With `in_hours`, 5:30 is hours and minutes, and otherwise it is minutes and seconds.
    """
    if text.startswith("-"):
        return -_formatted_seconds(text.lstrip("-"), in_hours)
    if found := _WITH_DAYS.fullmatch(text):
        return float(found[1]) * 24 * HOUR + _formatted_seconds(found[2], in_hours)
    if found := _AS_DATE.fullmatch(text):
        days = _serial_days(int(found[1]), int(found[2]), int(found[3]))
        return days * 24 * HOUR + _formatted_seconds(found[4] or "0:00:00", in_hours)
    if found := _COLONS.fullmatch(text.replace(".", ":") if _DOTS.fullmatch(text) else text):
        seconds = float(found[2] or 0) * 60 + float(found[3].replace(",", "."))
        if found[1] is None:
            return seconds * 60 if in_hours else seconds
        return float(found[1]) * HOUR + seconds if seconds < HOUR else np.nan
    length = seconds_in(text.removeprefix("pt"))  # PT5M10S is the ISO spelling
    return np.nan if length is None else length


def _serial_days(year: int, month: int, day: int) -> float:
    """Return a spreadsheet's serial number for an early date, counting its 29 February 1900."""
    try:
        shown = date(year, month, day)
    except ValueError:
        return np.nan
    zero = date(1904, 1, 1) if year == 1904 else date(1899, 12, 31 if month < 3 else 30)
    return 0 if year == 1899 else (shown - zero).days
