"""The types of a scenario's values, as pydantic annotations.

Durations become seconds, and times of day become seconds after midnight. Each parser takes the
value as given and the name of its key, for the message of any error.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from ...clock import DAY, WEEKDAYS
from ...errors import InputError, suggestion
from ...planning.fixed_servers import RunningCost
from .. import units
from ..question import read_seed

MAX_PEOPLE = 100_000_000

_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?\s*(am|pm)?")


def _validator(read: Callable[[Any, str], object]) -> BeforeValidator:
    """Wrap a parser as a pydantic validator that passes it the name of the key."""

    def validate(given: object, info: ValidationInfo) -> object:
        return read(given, str(info.field_name).rstrip("_"))

    return BeforeValidator(validate)


def _whole_seconds(given: object, name: str) -> int:
    seconds = units.seconds(given, name)
    if abs(seconds - round(seconds)) > 1e-6 or seconds > 366 * DAY:
        raise InputError(f"`{name}` must be whole seconds and at most a year, not {given}.")
    return round(seconds)


def _length(given: object, name: str) -> int:
    """Parse a duration of at least a second, in whole seconds."""
    if seconds := _whole_seconds(given, name):
        return seconds
    raise InputError(f"`{name}` must be longer than 0.")


def _count(given: object, name: str) -> int:
    return int(units.count(units.amount(given, name), name, most=MAX_PEOPLE))


def _time_of_day(given: object, name: str) -> int:
    """Parse 07:30, 7pm or a TOML time into seconds after midnight, up to 24:00."""
    text = given.strftime("%H:%M:%S") if isinstance(given, time) else str(given).strip().lower()
    if (found := _TIME.fullmatch(text)) and (found[2] or found[4]):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4] and 1 <= hour <= 12:
            return (hour % 12 + 12 * (found[4] == "pm")) * 3600 + minute * 60 + second
        if not found[4] and (seconds := hour * 3600 + minute * 60 + second) <= DAY:
            return seconds
    raise InputError(f"`{name}` must hold times of day such as 07:30, not '{given}'.")


def _time_ranges(given: object, name: str) -> tuple[tuple[int, int], ...]:
    """Parse `07:00-21:00`, several such ranges or `closed` into (start, end) pairs of seconds.

    A range that passes midnight ends after 24:00.
    """
    texts = given if isinstance(given, list | tuple) else str(given).split(",")
    if [str(text).strip().lower() for text in texts] == ["closed"]:
        return ()
    ranges = []
    for text in texts:
        ends = re.split(r"[-\N{EN DASH}\N{EM DASH}]| to ", str(text))
        if len(ends) != 2:
            raise InputError(f"`{name}` must be hours such as 07:00-21:00 or closed, not '{text}'.")
        start, end = (_time_of_day(end, name) % DAY for end in ends)
        ranges.append((start, end if end > start else end + DAY))
    return tuple(ranges)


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
    """Return the three-letter name of a weekday, given its first two letters or more."""
    text = str(given).strip().lower()
    for short, full in zip(WEEKDAYS, _WEEKDAY_NAMES, strict=True):
        if len(text) > 1 and full.startswith(text):
            return short
    raise InputError(f"`{name}` has the unknown day '{given}': {suggestion(text, WEEKDAYS)}")


def hours(given: object, name: str) -> float:
    """Parse a number of hours, with or without a unit."""
    if isinstance(given, timedelta) or (isinstance(given, str) and units.seconds_in(given)):
        return units.seconds(given, name) / units.HOUR
    return units.amount(given, name)


def _hourly_cost(given: object, name: str) -> float:
    """Parse a cost per unit of time, such as 10/h, into a cost per hour."""
    rate = units.rate(given, name)
    if rate.has_unit is False or rate.value.ndim:
        raise InputError(f"`{name}` must be a cost with a unit of time, such as 10/h, not {given}.")
    return float(rate.value) * units.HOUR


def running_cost(given: object, name: str) -> RunningCost:
    """Parse the cost of a server or a seat, such as 9/h or 60/day. None is no cost."""
    return RunningCost() if given is None else RunningCost(*units.amount_and_period(given, name))


def _running_cost_text(given: object, name: str) -> str:
    """Check a running cost, and keep it as it was written."""
    running_cost(given, name)
    return str(given)


def _growth(given: object, name: str) -> float:
    """Parse a yearly change such as 12% or -5%. A bare number above 1 lacks its % sign."""
    return units.factor(given, name, least=-0.9, most=10 if "%" in str(given) else 1)


def _one_or_more(given: object, name: str) -> object:
    """Wrap a single value in a list, and refuse an empty list."""
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise InputError(f"`{name}` is an empty list: give a value, or leave the key out.")
    return given


OneOrMore = _validator(_one_or_more)
Amount = Annotated[float, _validator(units.amount)]
Count = Annotated[int, _validator(_count)]
Date = Annotated[date, _validator(_date)]
Growth = Annotated[float, _validator(_growth)]
HourlyCost = Annotated[float, _validator(_hourly_cost)]
Hours = Annotated[float, _validator(hours)]
Length = Annotated[int, _validator(_length)]
Offset = Annotated[int, _validator(_whole_seconds)]
RunningCostText = Annotated[str, _validator(_running_cost_text)]
Scale = Annotated[float, _validator(partial(units.factor, least=0.01, most=10))]
Seconds = Annotated[float, _validator(units.seconds)]
Seed = Annotated[int, _validator(read_seed)]
Weekdays = Annotated[list[Annotated[str, _validator(_weekday)]], OneOrMore]
Share = Annotated[float, _validator(units.share)]
TimeRanges = Annotated[tuple[tuple[int, int], ...], _validator(_time_ranges)]
Text = Annotated[str, _validator(_text)]
TimeOfDay = Annotated[int, _validator(lambda given, name: _time_of_day(given, name) % DAY)]
