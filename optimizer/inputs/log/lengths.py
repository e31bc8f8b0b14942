"""How long each customer waited, and was served for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import words
from ...errors import InputError
from ..forecast.names import WRAP_UP
from ..tables import Column, parse_durations
from ..tables.durations import header_unit
from ..tables.table import Flags, Floats, quoted
from ..units import HOUR
from . import names
from .columns import LogColumns
from .moments import ArrivalTimes, seconds_until
from .options import LogOptions

_NEGATIVE = re.compile(r"-[\d.,:]")


@dataclass(frozen=True, eq=False)
class Lengths:
    """Seconds for each row, NaN where unknown, and where they came from."""

    seconds: Floats
    column: Column
    description: str
    warnings: list[str]


class LengthReader:
    def __init__(self, columns: LogColumns, arrivals: ArrivalTimes, options: LogOptions) -> None:
        self._columns, self._arrivals, self._options = columns, arrivals, options

    @cached_property
    def until_answered(self) -> Floats:
        return self._until(self._columns.answered, "answered")

    @cached_property
    def _until_ended(self) -> Floats:
        return self._until(self._columns.ended, "ended")

    def waits(self, abandoned: Flags) -> Lengths:
        columns = self._columns
        if columns.wait is None:
            assert columns.answered  # or the columns would have been refused
            assert columns.ended
            seconds = np.where(abandoned, self._until_ended, self.until_answered)
            origin = f"wait until {quoted(columns.answered.name)} or {quoted(columns.ended.name)}"
            return Lengths(seconds, columns.answered, origin, [])
        seconds, origin = _durations(columns.wait), f"wait from {_named(columns.wait)}"
        warnings = list(_unit_doubts(columns.wait, seconds, shortest=2))
        if abandoned.any() and not (seconds[abandoned] > 0).any():
            if columns.wait_to_abandon:
                seconds = np.where(abandoned, _durations(columns.wait_to_abandon), seconds)
                origin += f" or {_named(columns.wait_to_abandon)}"
            elif columns.ended:
                seconds = np.where(abandoned, self._until_ended, seconds)
                origin += f" or until {quoted(columns.ended.name)}"
        if np.isnan(seconds[~abandoned]).any() and not (seconds[~abandoned] == 0).any():
            blank = ~abandoned & np.isnan(seconds)
            warnings.append(
                f"{quoted(columns.wait.name)} is never 0 for those served, so its "
                f"{words.counted(int(blank.sum()), 'empty cell')} for them counted as no wait."
            )
            seconds[blank] = 0
        return Lengths(seconds, columns.wait, origin, warnings)

    def services(self, waits: Floats) -> Lengths | None:
        columns = self._columns
        if parts := columns.service:
            first, *others = map(_durations, parts)
            seconds = first + np.nansum(others, axis=0)
            warnings = list(_unit_doubts(parts[0], seconds, shortest=30))
            talk_only = names.TALK.fits(parts[0].name) and not WRAP_UP.among(parts)
            if talk_only and not self._options.service:
                warnings.append(_no_wrap_up(parts[0]))
            origin = f"service time from {' + '.join(map(_named, parts))}"
            return Lengths(seconds, parts[0], origin, warnings)
        if not columns.ended:
            return None
        origin = f"service time until {quoted(columns.ended.name)}"
        warnings = [
            f"{quoted(column.name)} was not added to the service time, which is too short if "
            f"wrap-up comes after {quoted(columns.ended.name)}."
            for column in columns.wrap_up
        ]
        return Lengths(self._until_ended - waits, columns.ended, origin, warnings)

    def _until(self, column: Column | None, setting: str) -> Floats:
        assert column
        seconds = seconds_until(column, self._arrivals, self._options)
        known = seconds[~np.isnan(seconds)]
        if len(known) and np.mean((known < -60) | (known > 12 * HOUR)) > 0.5:
            raise InputError(
                f"{column.source}: {quoted(column.name)} is mostly before the arrival or many "
                f"hours after it: name the right column with `{setting}`, or give `wait` and "
                "`service` if the log has durations."
            )
        return seconds


def _durations(column: Column) -> Floats:
    """A negative one is a slip of the clocks that costs its row, not the whole log."""
    negative = column.where(_NEGATIVE.match)
    if negative.any():
        texts = [text[1:] if _NEGATIVE.match(text) else text for text in column.texts]
        column = column.rewritten(texts)
    return parse_durations(column) * np.where(negative, -1, 1)


def _is_bare(column: Column) -> bool:
    spelt = any(re.search(r"\d ?(?!e[-+]?\d)[:a-z]", text.lower()) for text in column.texts[:50])
    return not (spelt or header_unit(column.name))


def _named(column: Column) -> str:
    return quoted(column.name) + (" in seconds" if _is_bare(column) else "")


def _no_wrap_up(column: Column) -> str:
    return f"{quoted(column.name)} has no wrap-up time in it, so the service time may be too short."


def _unit_doubts(column: Column, seconds: Floats, shortest: float) -> Iterator[str]:
    if not (seconds > 0).any() or header_unit(column.name):
        return
    typical = float(np.median(seconds[seconds > 0]))
    about = f"{quoted(column.name)} is typically {words.duration(typical)}"
    if typical < 0.02 and _is_bare(column):
        yield f"{about}: if these are fractions of a day, format the cells as times."
    elif typical < shortest and _is_bare(column):
        yield f"{about}: if it is in minutes, add (min) to its header."
    elif typical > 2 * HOUR:
        yield f"{about}: if that is wrong, add its unit to its header, such as (ms)."
