"""The kinds of value in a scenario. Durations and times of day become seconds."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from ...clock import DAY, WEEKDAYS
from ...errors import InputError, suggestion
from .. import units

MAX_PEOPLE = 100_000_000

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?\s*(am|pm)?")


def _reading(read: Callable[[Any, str], object]) -> BeforeValidator:
    def validate(given: object, info: ValidationInfo) -> object:
        return read(given, str(info.field_name).rstrip("_"))

    return BeforeValidator(validate)


def _whole_seconds(given: object, name: str) -> int:
    seconds = units.seconds(given, name)
    if abs(seconds - round(seconds)) > 1e-6 or seconds > 366 * DAY:
        raise InputError(f"`{name}` must be whole seconds and at most a year, not {given}.")
    return round(seconds)


def _length(given: object, name: str) -> int:
    if seconds := _whole_seconds(given, name):
        return seconds
    raise InputError(f"`{name}` must be longer than 0.")


def _count(given: object, name: str) -> int:
    return int(units.count(units.amount(given, name), name, most=MAX_PEOPLE))


def _time_of_day(given: object, name: str) -> int:
    text = given.strftime("%H:%M:%S") if isinstance(given, time) else str(given).strip().lower()
    if (found := _TIME.fullmatch(text)) and (found[2] or found[4]):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4] and 1 <= hour <= 12:
            return (hour % 12 + 12 * (found[4] == "pm")) * 3600 + minute * 60 + second
        if not found[4] and (seconds := hour * 3600 + minute * 60 + second) <= DAY:
            return seconds
    raise InputError(f"`{name}` must hold times of day such as 07:30, not '{given}'.")


def _spans(given: object, name: str) -> tuple[tuple[int, int], ...]:
    """`07:00-21:00`, several of them, or `closed`. One that passes midnight ends after 24:00."""
    texts = given if isinstance(given, list | tuple) else str(given).split(",")
    if [str(text).strip().lower() for text in texts] == ["closed"]:
        return ()
    spans = []
    for text in texts:
        ends = re.split(r"[-\N{EN DASH}\N{EM DASH}]| to ", str(text))
        if len(ends) != 2:
            raise InputError(f"`{name}` must be hours such as 07:00-21:00 or closed, not '{text}'.")
        start, end = (_time_of_day(end, name) % DAY for end in ends)
        spans.append((start, end if end > start else end + DAY))
    return tuple(spans)


def _date(given: object, name: str) -> date:
    if isinstance(given, datetime) and given.time() == time():
        return given.date()
    try:
        return date.fromisoformat(str(given).strip())
    except ValueError:
        raise InputError(f"`{name}` must be a date such as 2027-01-25, not '{given}'.") from None


def _text(given: object, name: str) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int) or not str(given).strip():
        raise InputError(f"`{name}` must be some text in quotes, not {given!r}.")
    return str(given)


def _weekday(given: object, name: str) -> str:
    text = str(given).strip().lower()
    for short, full in zip(WEEKDAYS, _FULL_NAMES, strict=True):
        if len(text) > 1 and full.startswith(text):
            return short
    raise InputError(f"`{name}` has the unknown day '{given}': {suggestion(text, WEEKDAYS)}")


def _hours(given: object, name: str) -> float:
    """A number of hours, with or without its unit."""
    if isinstance(given, timedelta) or (isinstance(given, str) and units.seconds_in(given)):
        return units.seconds(given, name) / units.HOUR
    return units.amount(given, name)


def _hourly(given: object, name: str) -> float:
    rate = units.rate(given, name)
    if rate.has_unit is False or rate.value.ndim:
        raise InputError(f"`{name}` must be a cost with a unit of time, such as 10/h, not {given}.")
    return float(rate.value) * units.HOUR


def _one_or_more(given: object, name: str) -> object:
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise InputError(f"`{name}` is an empty list: give a value, or leave the key out.")
    return given


OneOrMore = _reading(_one_or_more)
Amount = Annotated[float, _reading(units.amount)]
Count = Annotated[int, _reading(_count)]
Date = Annotated[date, _reading(_date)]
Hourly = Annotated[float, _reading(_hourly)]
Hours = Annotated[float, _reading(_hours)]
Length = Annotated[int, _reading(_length)]
Offset = Annotated[int, _reading(_whole_seconds)]
Seconds = Annotated[float, _reading(units.seconds)]
Weekdays = Annotated[list[Annotated[str, _reading(_weekday)]], OneOrMore]
Share = Annotated[float, _reading(units.share)]
Spans = Annotated[tuple[tuple[int, int], ...], _reading(_spans)]
Text = Annotated[str, _reading(_text)]
TimeOfDay = Annotated[int, _reading(lambda given, name: _time_of_day(given, name) % DAY)]
