"""Reads a log's durations in seconds, from columns of durations and from the times of events."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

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
from .moments import ArrivalTimes, seconds_until
from .options import LogOptions

_NEGATIVE = re.compile(r"-[\d.,:]")
_FULL_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T]+\d")
_SAMPLE = 5000  # rows, on which columns are checked against each other


@dataclass(frozen=True, eq=False)
class Lengths:
    """Seconds for each row, NaN where unknown, and where they came from."""

    seconds: Floats
    column: Column
    description: str
    warnings: list[str]
    contradicted: bool = False  # by other columns, which cannot take their place


class Events:
    """The seconds from each arrival to the events that a log has times for.

    Times are slow to parse, so those that serve only as a check are read for a sample of rows.
    """

    def __init__(self, columns: LogColumns, arrivals: ArrivalTimes, options: LogOptions) -> None:
        self._columns, self._arrivals, self._options = columns, arrivals, options
        size = len(arrivals.moment)
        # At random, as every nth row could fall in step with a pattern in the file.
        self.sample = np.sort(np.random.default_rng(0).choice(size, min(size, _SAMPLE), False))
        self.sampled_arrivals = arrivals.take(self.sample)
        self.sampled_answered = self.sampled(columns.answered)
        self.sampled_ended = self.sampled(columns.ended)

    @cached_property
    def answered(self) -> Floats:
        return self.until(self._columns.answered, "answered")

    @cached_property
    def ended(self) -> Floats:
        return self.until(self._columns.ended, "ended")

    @cached_property
    def slack(self) -> float:
        """The seconds by which rounding alone can put two accounts of one duration apart."""
        arrival = self.sampled_arrivals.written
        times = (arrival, arrival + self.sampled_answered, arrival + self.sampled_ended)
        return 61.0 if any(mostly(one[~np.isnan(one)] % 60 == 0) for one in times) else 2.0

    def until(self, column: Column | None, setting: str) -> Floats:
        """Return the seconds until the column's time, in every row."""
        assert column
        return self._until(column, self._arrivals, setting)

    def sampled(self, column: Column | None) -> Floats:
        """Return the same for the sample, or NaN if the column holds no such times."""
        if column:
            with suppress(InputError):
                return self._until(column.take(self.sample), self.sampled_arrivals, "")
        return np.full(len(self.sample), np.nan)

    def are_times(self, column: Column) -> bool:
        """Tell whether a column's filled cells are times after the arrival, however few."""
        rows = np.flatnonzero(column.where(bool))[:_SAMPLE]
        try:
            self._until(column.take(rows), self._arrivals.take(rows), "")
        except InputError:
            return False
        return True

    def _until(self, column: Column, arrivals: ArrivalTimes, setting: str) -> Floats:
        seconds = seconds_until(column, arrivals, self._options)
        known = seconds[~np.isnan(seconds)]
        if len(known) and np.mean((known < -60) | (known > 12 * HOUR)) > 0.5:
            raise InputError(
                f"{column.source}: {quoted(column.name)} is mostly before the arrival or many "
                f"hours after it: name the right column with `{setting}`, or give `wait` and "
                "`service` if the log has durations."
            )
        return seconds


class Durations:
    """A log's columns of durations, in the unit that the times of its events bear out.

    Where the times say nothing of a column of plain numbers, it shares the unit of the others.
    """

    def __init__(self, columns: LogColumns, events: Events, abandoned: Flags) -> None:
        self._columns, self._events = columns, events
        self._units = self._measured_units(abandoned[events.sample])
        self._shared = next((unit for one, unit in self._units.items() if is_bare(one)), 1.0)

    def seconds(self, column: Column) -> Floats:
        return _as_written(column) * self._unit(column)

    def sampled(self, column: Column | None) -> Floats:
        """Return the seconds in the sample, or NaN if the column holds no durations."""
        return self._sampled_as_written(column) * (self._unit(column) if column else 1)

    def named(self, column: Column) -> str:
        return quoted(column.name) + (f" in {UNITS[self._unit(column)]}" * is_bare(column))

    def unit_warnings(self, column: Column, seconds: Floats, shortest: float) -> Iterator[str]:
        """Say that the unit was corrected, or that it is doubtful and could not be checked."""
        name, unit = quoted(column.name), self._unit(column)
        if unit != 1:
            how = f"read as {UNITS[unit]}" if is_bare(column) else f"multiplied by {unit:g}"
            if column in self._units:
                yield f"{name} was {how}, since only then does it agree with the log's times."
            else:
                yield f"{name} was {how}, like the other durations: if not, add (s) to its header."
        elif column not in self._units and (seconds > 0).any() and not header_unit(column.name):
            yield from _unit_doubts(column, float(np.median(seconds[seconds > 0])), shortest)

    def are_in_minutes(self) -> bool:
        """Tell whether the log seems to count in minutes, by its times or its service column."""
        service = self._columns.service or self._columns.talk
        if service and header_unit(service.name) == 60:
            return True
        lengths = self.sampled(service)
        lengths = lengths[lengths > 0]
        to_the_second = len(lengths) and np.median(lengths) > 90 and (lengths % 60).any()
        return self._events.slack > 60 and not to_the_second

    def _unit(self, column: Column) -> float:
        return self._units.get(column, self._shared if is_bare(column) else 1.0)

    def _measured_units(self, lost: Flags) -> dict[Column, float]:
        columns, events = self._columns, self._events
        answered, ended = events.sampled_answered, events.sampled_ended
        first = columns.service or columns.talk
        for column, settings in ((columns.wait, "answered"), (first, "answered` or `ended")):
            self._refuse_times(column, settings)
        wait, service = map(self._sampled_as_written, (columns.wait, first))
        served = np.where(lost, np.nan, ended)
        units = {
            first: unit_between(service, served - answered),
            columns.wait: unit_between(wait, np.where(lost, np.nan, answered))
            or unit_between(wait, np.where(lost & (wait > 0), ended, np.nan)),
        }
        if first and columns.wait and np.isnan(answered).all():
            if unit := units[columns.wait]:
                units[first] = unit_between(service, served - unit * wait)
            elif is_bare(first) and is_bare(columns.wait):
                units = dict.fromkeys(units, unit_between(wait + service, served))
            else:
                units[first] = unit_between(service, served - wait)
        return {column: unit for column, unit in units.items() if column and unit}

    def _sampled_as_written(self, column: Column | None) -> Floats:
        if column:
            with suppress(InputError):
                return _as_written(column.take(self._events.sample))
        return np.full(len(self._events.sample), np.nan)

    def _refuse_times(self, column: Column | None, settings: str) -> None:
        """Refuse a column of clock times, which would pass for durations of many hours."""
        if column is None or is_bare(column):
            return
        clock = self._events.sampled_arrivals.written % DAY
        seconds = self._sampled_as_written(column)
        later = (seconds - clock)[(seconds > 0) & (clock > 4 * HOUR)]
        dated = np.array([bool(_FULL_DATE.match(text)) for text in column.texts[:50] if text])
        if mostly(dated) or mostly((later >= 0) & (later < 4 * HOUR)):
            raise InputError(
                f"{column.source}: {quoted(column.name)} holds times of day, not durations: name "
                f"it with `{settings}`."
            )


def is_bare(column: Column) -> bool:
    """Tell whether a column has plain numbers, with no unit in its cells or its header."""
    spelt = any(re.search(r"\d ?(?!e[-+]?\d)[:a-z]", text.lower()) for text in column.texts[:50])
    return not (spelt or header_unit(column.name))


def _as_written(column: Column) -> Floats:
    """Parse durations. A negative one is a slip of the clocks that costs its row, not the log."""
    negative = column.where(_NEGATIVE.match)
    if negative.any():
        texts = [text[1:] if _NEGATIVE.match(text) else text for text in column.texts]
        column = column.rewritten(texts)
    return parse_durations(column) * np.where(negative, -1, 1)


def _unit_doubts(column: Column, typical: float, shortest: float) -> Iterator[str]:
    about = f"{quoted(column.name)} is typically {formatting.duration(typical)}"
    if typical < 0.02 and is_bare(column):
        yield f"{about}: if these are fractions of a day, format the cells as times."
    elif typical < shortest and is_bare(column):
        yield f"{about}: if it is in minutes, add (min) to its header."
    elif typical > 2 * HOUR:
        yield f"{about}: if that is wrong, add its unit to its header, such as (ms)."
