"""Dates and times that were saved as plain numbers, spelt out as text."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from ...clock import DAY
from .words import key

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
        return _hours if _are_hours(values, key(header)) else None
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
