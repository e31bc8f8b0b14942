"""Reads a log's columns of durations in seconds, inferring the unit of plain numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ... import formatting
from ...clock import DAY
from ...errors import InputError
from ..tables import Column, parse_durations
from ..tables.durations import header_unit
from ..tables.table import Flags, Floats, quoted
from ..units import HOUR
from .agreement import UNITS, mostly, unit_between
from .columns import LogColumns
from .event_times import EventTimes

_NEGATIVE = re.compile(r"-[\d.,:]")
_FULL_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T]+\d")


@dataclass(frozen=True, eq=False)
class RowDurations:
    """A duration in seconds for each row, NaN where unknown, and where it came from."""

    seconds: Floats
    column: Column
    description: str
    warnings: list[str]
    contradicted: bool = False  # by other columns, which cannot take their place


class DurationColumns:
    """A log's columns of durations, in the unit that the times of its events bear out.

    Where the times say nothing of a column of plain numbers, it shares the unit of the others.
    """

    def __init__(self, columns: LogColumns, events: EventTimes, abandoned: Flags) -> None:
        self._columns, self._events = columns, events
        self._units = self._measured_units(abandoned[events.sample])
        self._shared_unit = next(
            (unit for column, unit in self._units.items() if lacks_unit(column)), 1.0
        )

    def seconds(self, column: Column) -> Floats:
        """Return the column's durations in seconds, in every row."""
        return _as_written(column) * self._unit(column)

    def sampled(self, column: Column | None) -> Floats:
        """Return the seconds in the sample, or NaN if the column holds no durations."""
        return self._sampled_as_written(column) * (self._unit(column) if column else 1)

    def describe(self, column: Column) -> str:
        """Return the column's quoted name, with the unit used if it states none."""
        return quoted(column.name) + (f" in {UNITS[self._unit(column)]}" * lacks_unit(column))

    def unit_warnings(self, column: Column, seconds: Floats, shortest: float) -> Iterator[str]:
        """Yield a warning if the unit was corrected, or is doubtful and could not be checked.

        A median below `shortest` seconds suggests that the column is in minutes.
        """
        name, unit = quoted(column.name), self._unit(column)
        if unit != 1:
            how = f"read as {UNITS[unit]}" if lacks_unit(column) else f"multiplied by {unit:g}"
            if column in self._units:
                yield f"{name} was {how}, since only then does it agree with the log's times."
            else:
                yield f"{name} was {how}, like the other durations: if not, add (s) to its header."
        elif column not in self._units and (seconds > 0).any() and not header_unit(column.name):
            yield from _unit_suspicions(column, float(np.median(seconds[seconds > 0])), shortest)

    def are_in_minutes(self) -> bool:
        """Return whether the log seems to count in minutes, by its times or its service column."""
        service = self._columns.service or self._columns.talk
        if service and header_unit(service.name) == 60:
            return True
        seconds = self.sampled(service)
        seconds = seconds[seconds > 0]
        to_the_second = len(seconds) and np.median(seconds) > 90 and (seconds % 60).any()
        return self._events.tolerance > 60 and not to_the_second

    def _unit(self, column: Column) -> float:
        return self._units.get(column, self._shared_unit if lacks_unit(column) else 1.0)

    def _measured_units(self, abandoned: Flags) -> dict[Column, float]:
        """Return the factor to seconds of each column that the times of events can confirm."""
        columns, events = self._columns, self._events
        answered, ended = events.sampled_answered, events.sampled_ended
        service_column = columns.service or columns.talk
        self._refuse_times(columns.wait, "`answered`")
        self._refuse_times(service_column, "`answered` or `ended`")
        wait, service = map(self._sampled_as_written, (columns.wait, service_column))
        served = np.where(abandoned, np.nan, ended)
        units = {
            service_column: unit_between(service, served - answered),
            columns.wait: unit_between(wait, np.where(abandoned, np.nan, answered))
            or unit_between(wait, np.where(abandoned & (wait > 0), ended, np.nan)),
        }
        if service_column and columns.wait and np.isnan(answered).all():
            if unit := units[columns.wait]:
                units[service_column] = unit_between(service, served - unit * wait)
            elif lacks_unit(service_column) and lacks_unit(columns.wait):
                units = dict.fromkeys(units, unit_between(wait + service, served))
            else:
                units[service_column] = unit_between(service, served - wait)
        return {column: unit for column, unit in units.items() if column and unit}

    def _sampled_as_written(self, column: Column | None) -> Floats:
        if column:
            with suppress(InputError):
                return _as_written(column.take(self._events.sample))
        return np.full(len(self._events.sample), np.nan)

    def _refuse_times(self, column: Column | None, settings: str) -> None:
        """Raise if a column holds clock times, which would pass for durations of many hours."""
        if column is None or lacks_unit(column):
            return
        clock = self._events.sampled_arrivals.written % DAY
        seconds = self._sampled_as_written(column)
        later = (seconds - clock)[(seconds > 0) & (clock > 4 * HOUR)]
        dated = np.array([bool(_FULL_DATE.match(text)) for text in column.texts[:50] if text])
        if mostly(dated) or mostly((later >= 0) & (later < 4 * HOUR)):
            raise InputError(
                f"{column.source}: {quoted(column.name)} holds times of day, not durations: name "
                f"it with {settings}."
            )


def lacks_unit(column: Column) -> bool:
    """Return whether a column has plain numbers, with no unit in its cells or its header."""
    spelt = any(re.search(r"\d ?(?!e[-+]?\d)[:a-z]", text.lower()) for text in column.texts[:50])
    return not (spelt or header_unit(column.name))


def _as_written(column: Column) -> Floats:
    """Parse durations, keeping negative ones.

    A negative duration comes from clocks that disagree, and should cost its row, not the whole log.
    """
    negative = column.where(_NEGATIVE.match)
    if negative.any():
        texts = [text[1:] if _NEGATIVE.match(text) else text for text in column.texts]
        column = column.rewritten(texts)
    return parse_durations(column) * np.where(negative, -1, 1)


def _unit_suspicions(column: Column, typical: float, shortest: float) -> Iterator[str]:
    """Yield a warning if the median of `typical` seconds suggests a wrong unit."""
    about = f"{quoted(column.name)} is typically {formatting.duration(typical)}"
    if typical < 0.02 and lacks_unit(column):
        yield f"{about}: if these are fractions of a day, format the cells as times."
    elif typical < shortest and lacks_unit(column):
        yield f"{about}: if it is in minutes, add (min) to its header."
    elif typical > 2 * HOUR:
        yield f"{about}: if that is wrong, add its unit to its header, such as (ms)."
