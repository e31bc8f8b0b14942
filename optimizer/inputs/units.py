"""Reads durations, rates, shares and counts as people type them.

Durations with a unit come out in seconds, and rates with a unit per second. Bare numbers stay as
they are. Each reader takes the name of the setting, for the InputError that a bad value raises.
"""

import math
import numbers
import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import formatting
from ..errors import InputError

HOUR = 3600
_DAY = 24 * HOUR

_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], HOUR),
    **dict.fromkeys(["d", "day", "days"], _DAY),
    **dict.fromkeys(["w", "wk", "wks", "week", "weeks"], 7 * _DAY),
}
# The periods that a rate may name without a number. A month and a year have their mean lengths.
_PERIODS = {
    **_SECONDS,
    **dict.fromkeys(["half hour", "half an hour"], HOUR / 2),
    **dict.fromkeys(["quarter hour", "quarter of an hour"], HOUR / 4),
    **dict.fromkeys(["mo", "month"], 365.25 * _DAY / 12),
    **dict.fromkeys(["y", "yr", "year"], 365.25 * _DAY),
}
_ADVERBS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_MINUTES_SECONDS = re.compile(r"(\d+):([0-5]\d(?:\.\d+)?)")
# Only known nouns may follow the number, since another word may change it: 2 thousand an hour.
_COUNTED = (
    r"(?:arrival|call|case|chat|client|contact|customer|e-?mail|guest|message|order|patient"
    r"|request|ticket|visit|visitor)s?|party|parties|people"
)
_RATE = re.compile(
    rf"(\+?(?:{_NUMBER}|inf|infinity))\s*(?:(?:{_COUNTED})\s*)?"
    rf"(?:(?:/|(?:per|an?|each|every|in(?: an?)?)\s)(.+)|({'|'.join(_ADVERBS)}))"
)
# Beyond these, products of rates leave the range of floating point.
SMALLEST, _LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Quantity:
    """A duration or a rate, or an array of them, under the name of its setting."""

    name: str
    value: NDArray[np.float64]
    has_unit: bool | None  # None for 0 and inf, which mean the same in any unit
    warnings: tuple[str, ...] = ()  # how it was read, where its user may have meant otherwise


def seconds_in(text: str) -> float | None:
    """Return the seconds in `20s`, `1h30min` or `0:03:00`, or None for any other text."""
    text = text.strip().lower()
    if clock := _CLOCK.fullmatch(text):
        return float(clock[1]) * HOUR + float(clock[2]) * 60 + float(clock[3])
    seconds, position = 0.0, 0
    while (part := _PART.match(text, position)) and part[2] in _SECONDS:
        seconds += float(part[1]) * _SECONDS[part[2]]
        position = part.end()
    return seconds if text and position == len(text) else None


def duration(given: object, name: str) -> Quantity:
    """Read `3min`, `3:30` (minutes and seconds), a timedelta, a bare number or `inf`."""
    values = _as_array(given, name)
    if values.dtype.kind == "m":
        return _checked(name, values / np.timedelta64(1, "s"), True, given)
    return _quantity(values, name, given, is_rate=False)


def rate(given: object, name: str) -> Quantity:
    """Read `40/h`, `100/30min`, `40 calls per hour` or a bare number."""
    quantity = _quantity(_as_array(given, name), name, given, is_rate=True)
    if np.isinf(quantity.value).any():
        raise InputError(f"`{name}` must be a finite rate, not {_shown(given)}.")
    return quantity


def amount_and_period(given: object, name: str) -> tuple[float, float]:
    """Return the amount in a cost such as `9/h` or `60/day`, and the seconds that it is for."""
    quantity = rate(given, name)
    if quantity.has_unit is False or quantity.value.ndim:
        raise InputError(
            f"`{name}` must be a cost with a unit of time, such as 9/h or 60/day, not {given}."
        )
    if not quantity.value:
        return 0.0, HOUR
    paid = float(re.findall(_NUMBER, str(given).lower())[0])
    return paid, round(paid / float(quantity.value), 6)


def seconds(given: object, name: str) -> float:
    """Return the seconds in one finite duration, which must have a unit as a plan's times must."""
    if found := _MINUTES_SECONDS.fullmatch(str(given).strip()):
        raise InputError(
            f"`{name}` is {found[0]}, which may be hours or minutes: write "
            f"{_spelt_as_hours_and_minutes(found)} or "
            f"{formatting.length(_as_minutes_and_seconds(found))}."
        )
    quantity = duration(given, name)
    if quantity.has_unit is False or quantity.value.ndim or np.isinf(quantity.value):
        raise InputError(f"`{name}` must be a duration with a unit, such as 15min, not {given}.")
    return float(quantity.value)


def share(given: object, name: str) -> float:
    """Read `5%` or `0.05` as a number from 0 to 1."""
    text = str(given).strip()
    value = _number(text.removesuffix("%"))
    if value is None or not math.isfinite(value):
        raise InputError(f"`{name}` must be a share such as 5% or 0.05, not {_shown(given)}.")
    if text.endswith("%"):
        value = _from_percent(value)
    elif 1 < value <= 100:
        raise InputError(f"`{name}` is {text}, but a share is at most 1: for {text}% add the %.")
    if not 0 <= value <= 1:
        raise InputError(f"`{name}` must lie between 0% and 100%, not {text}.")
    if 0 < value < SMALLEST:
        raise InputError(f"`{name}` is {text}, below the limit of 1e-30.")
    return value


def shares(given: object, name: str) -> NDArray[np.float64]:
    """Read one share or an array of them, as `share` does."""
    values = _as_array(given, name)
    if values.dtype.kind in "iuf" and ((values == 0) | (values >= SMALLEST) & (values <= 1)).all():
        return values.astype(float)
    return np.array([share(item, name) for item in values.flat], dtype=float).reshape(values.shape)


def factors(given: object, name: str, *, least: float, most: float) -> NDArray[np.float64]:
    """Read multipliers such as `115%` or `1.15`, which unlike shares may be above 1."""
    values = _as_array(given, name)
    if values.dtype.kind in "iuf" and ((values >= least) & (values <= most)).all():
        return values.astype(float)
    parsed = [factor(item, name, least=least, most=most) for item in values.flat]
    return np.array(parsed, dtype=float).reshape(values.shape)


def factor(given: object, name: str, *, least: float, most: float) -> float:
    """Read one multiplier, such as `115%` or `1.15`, from `least` to `most`."""
    text = str(given).strip()
    value = _number(text.removesuffix("%"))
    if value is None:
        raise InputError(f"`{name}` must be a share such as 90% or 0.9, not {_shown(given)}.")
    if text.endswith("%"):
        value = _from_percent(value)
    elif most < value <= 100 * most:
        raise InputError(f"`{name}` is {text}, but is at most {most:g}: for {text}% add the %.")
    if not least <= value <= most:
        raise InputError(f"`{name}` must lie between {least:.0%} and {most:,.0%}, not {text}.")
    return value


def amount(given: object, name: str) -> float:
    """Read one plain number that is 0 or more."""
    value = _number(str(given))
    if value is None or not 0 <= value <= _LARGEST:
        raise InputError(f"`{name}` must be a plain number, 0 or more, not {_shown(given)}.")
    return value


def amounts(given: object, name: str, *, least: float, most: float) -> NDArray[np.float64]:
    """Read plain numbers from `least` to `most`, which need not be whole."""
    values = _as_array(given, name)
    if values.dtype.kind not in "iuf":
        parsed = [_number(str(item)) for item in values.flat]
        values = np.array(parsed, dtype=float).reshape(values.shape)
    if not ((values >= least) & (values <= most)).all():
        raise InputError(
            f"`{name}` must be a number from {least:g} to {most:g}, not {_shown(given)}."
        )
    return values.astype(float)


def count(given: object, name: str, *, most: int, endless: bool = False) -> NDArray[np.float64]:
    """Read whole numbers from 0 to `most`, and also `inf` if `endless`."""
    values = _as_array(given, name)
    if values.dtype.kind not in "iuf":
        parsed = [_number(str(item)) for item in values.flat]
        values = np.array(parsed, dtype=float).reshape(values.shape)
    values = values.astype(float)
    finite = values[values != np.inf] if endless else values
    if not (np.isfinite(finite) & (finite >= 0) & (finite == np.floor(finite))).all():
        kind = "a whole number, 0 or more" + (", or inf" if endless else "")
        raise InputError(f"`{name}` must be {kind}, not {_shown(given)}.")
    if (finite > most).any():
        raise InputError(
            f"`{name}` is {formatting.number(finite.max())}, above the limit of {most:,}."
        )
    return values


def have_units(quantities: list[Quantity]) -> bool:
    """Return whether the quantities have units, and raise InputError if only some do."""
    timed = [quantity.name for quantity in quantities if quantity.has_unit]
    unitless = [quantity.name for quantity in quantities if quantity.has_unit is False]
    if timed and unitless:
        raise InputError(
            f"`{timed[0]}` has a unit but `{unitless[0]}` has none: give every time and rate a "
            "unit (such as 3min or 40/h), or none."
        )
    return bool(timed)


def _as_array(given: object, name: str) -> NDArray[Any]:
    try:
        return np.asarray(given)
    except ValueError:
        raise InputError(f"`{name}` must be one value or a regular array of values.") from None


def _quantity(values: NDArray[Any], name: str, given: object, *, is_rate: bool) -> Quantity:
    """Read an array of durations or rates, keeping only the first item's warning."""
    if values.dtype.kind in "iuf":
        return _checked(name, values.astype(float), False, given)
    parts = [_one_quantity(item, name, is_rate=is_rate) for item in values.flat]
    value = np.array([part.value for part in parts], dtype=float).reshape(values.shape)
    warnings = [warning for part in parts for warning in part.warnings]
    return replace(_checked(name, value, have_units(parts), given), warnings=tuple(warnings[:1]))


def _one_quantity(given: object, name: str, *, is_rate: bool) -> Quantity:
    if isinstance(given, timedelta) and not is_rate:
        return _checked(name, np.array(given.total_seconds()), True, given)
    text = str(given).strip().lower()
    if (number := _number(text)) is not None:
        return _checked(name, np.array(number), False, given)
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    value, warnings = _read_rate(text, name) if is_rate else _read_duration(text, name)
    if value is None:
        kind = "a rate such as 40/h or 100/30min" if is_rate else "a duration such as 20s or 3min"
        raise InputError(f"`{name}` must be {kind}, not {_shown(given)}.")
    return replace(_checked(name, np.array(sign * value), True, given), warnings=warnings)


def _read_duration(text: str, name: str) -> tuple[float | None, tuple[str, ...]]:
    """Return the seconds in the text, with a warning if it might also be hours and minutes."""
    if not (found := _MINUTES_SECONDS.fullmatch(text)):
        return seconds_in(text), ()
    length = _as_minutes_and_seconds(found)
    warning = (
        f"`{name}` {text} was read as minutes and seconds, {formatting.length(length)}. "
        f"For hours and minutes write {_spelt_as_hours_and_minutes(found)}."
    )
    return length, (warning,) if length else ()


def _as_minutes_and_seconds(clock: re.Match[str]) -> float:
    return float(clock[1]) * 60 + float(clock[2])


def _spelt_as_hours_and_minutes(clock: re.Match[str]) -> str:
    return formatting.length(60 * _as_minutes_and_seconds(clock))


def _read_rate(text: str, name: str) -> tuple[float | None, tuple[str, ...]]:
    """Return the rate per second, with a warning if its period may include closed hours."""
    if not (found := _RATE.fullmatch(text)):
        return None, ()
    spelt = _ADVERBS.get(found[3]) or " ".join(re.sub(r"(?<=\w)-", " ", found[2]).split())
    if not (period := _PERIODS.get(spelt) or seconds_in(spelt)):
        return None, ()
    events, hours = float(found[1]), period / HOUR
    warning = (
        f"`{name}` {text} was spread evenly over {formatting.number(hours)} hours, day and night, "
        f"which gives {formatting.number(events / hours)}/h. If you close, or some hours are "
        "busier, give the rate for one hour."
    )
    return events / period, (warning,) if events and period >= _DAY else ()


def _checked(name: str, value: NDArray[np.float64], has_unit: bool, given: object) -> Quantity:
    """Return the quantity, or raise InputError if a value is missing or out of range."""
    if np.isnan(value).any():
        raise InputError(f"`{name}` has a missing value (NaN): give a number.")
    if (value < 0).any():
        raise InputError(f"`{name}` cannot be negative, but is {_shown(given)}.")
    scaled = value[(value > 0) & (value < np.inf)]
    if ((scaled < SMALLEST) | (scaled > _LARGEST)).any():
        raise InputError(f"`{name}` is {_shown(given)}, outside the limits of 1e-30 to 1e30.")
    return Quantity(name, value, has_unit if has_unit or scaled.size else None)


def _from_percent(percent: float) -> float:
    return float(f"{percent / 100:.15g}")  # so that 1.1% is exactly the float 0.011


def _number(text: str) -> float | None:
    text = text.strip().lower()
    return float(text) if re.fullmatch(rf"[+-]?(?:{_NUMBER}|inf|infinity)", text) else None


def _shown(given: object) -> str:
    """Return the value as an error message quotes it, with a long array cut short."""
    if isinstance(given, str):
        return repr(str(given))
    if isinstance(given, numbers.Number) or np.ndim(np.asarray(given, dtype=object)) == 0:
        return str(given)
    return np.array2string(np.asarray(given, dtype=object), threshold=6, separator=", ")
