"""Parses when customers arrived, and how long after that they were answered or left."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import cached_property

import numpy as np

from ...clock import DAY, Clock
from ...errors import InputError
from ..tables import Column, Timestamps, parse_timestamps
from ..tables.table import Flags, Floats, Indices, quoted
from ..tables.vocabulary import BLANK_MARKS
from ..timeseries.zones import localize, zone_in_header, zone_named
from ..units import HOUR
from .agreement import mostly
from .columns import LogColumns
from .options import LogOptions

_NO_TIME = frozenset(
    [*BLANK_MARKS, "NULL", "null", "N/A", "n/a", "NA", "NaT", "None", "#N/A", "\\N"]
    + [f"{day} 00:00:00" for day in ("0000-00-00", "0001-01-01")]
)
# A time of day up to this many seconds before the arrival is an error, not on the next day.
_MAX_EARLY = DAY / 4
_SAMPLE_SIZE = 5000  # rows, on which columns are checked against each other


@dataclass(frozen=True, eq=False)
class ArrivalTimes:
    """Each row's arrival in seconds, on several clocks; NaN where it is blank."""

    moment: Floats  # runs evenly through clock changes, where the zone or the offsets are known
    wall: Floats  # on the site's clock
    written: Floats  # on the file's clock
    offset: Floats  # from UTC, where the cell states one
    zone: tzinfo | None  # of the cells that state no offset
    dated: bool
    warnings: list[str]

    def take(self, rows: Indices) -> "ArrivalTimes":
        """Return the arrivals of the given rows."""
        return replace(
            self,
            moment=self.moment[rows],
            wall=self.wall[rows],
            written=self.written[rows],
            offset=self.offset[rows],
        )


class EventTimes:
    """The seconds from each arrival to the events that a log has times for.

    Times are slow to parse, so those that serve only as a check are read for a sample of rows.
    """

    def __init__(self, columns: LogColumns, arrivals: ArrivalTimes, options: LogOptions) -> None:
        self._columns, self._arrivals, self._options = columns, arrivals, options
        size = len(arrivals.moment)
        # At random, as every nth row could fall in step with a pattern in the file.
        self.sample = np.sort(np.random.default_rng(0).choice(size, min(size, _SAMPLE_SIZE), False))
        self.sampled_arrivals = arrivals.take(self.sample)
        self.sampled_answered = self.sampled(columns.answered)
        self.sampled_ended = self.sampled(columns.ended)

    @cached_property
    def answered(self) -> Floats:
        """The seconds until service began, in every row; NaN where it never did."""
        return self.until(self._columns.answered, "answered")

    @cached_property
    def ended(self) -> Floats:
        """The seconds until the customer left, in every row."""
        return self.until(self._columns.ended, "ended")

    @cached_property
    def tolerance(self) -> float:
        """The seconds by which rounding alone can put two records of one duration apart."""
        arrival = self.sampled_arrivals.written
        times = (arrival, arrival + self.sampled_answered, arrival + self.sampled_ended)
        return 61.0 if any(mostly(time[~np.isnan(time)] % 60 == 0) for time in times) else 2.0

    def until(self, column: Column | None, setting: str) -> Floats:
        """Return the seconds until the column's time, in every row."""
        assert column
        return self._until(column, self._arrivals, setting)

    def sampled(self, column: Column | None) -> Floats:
        """Return the seconds until the column's time in the sample, or NaN if it has no times."""
        if column:
            with suppress(InputError):
                return self._until(column.take(self.sample), self.sampled_arrivals, "")
        return np.full(len(self.sample), np.nan)

    def are_times(self, column: Column) -> bool:
        """Return whether a column's filled cells are times after the arrival, however few."""
        rows = np.flatnonzero(column.where(bool))[:_SAMPLE_SIZE]
        try:
            self._until(column.take(rows), self._arrivals.take(rows), "")
        except InputError:
            return False
        return True

    def _until(self, column: Column, arrivals: ArrivalTimes, setting: str) -> Floats:
        seconds = _seconds_until(column, arrivals, self._options)
        known = seconds[~np.isnan(seconds)]
        if len(known) and np.mean((known < -60) | (known > 12 * HOUR)) > 0.5:
            raise InputError(
                f"{column.source}: {quoted(column.name)} is mostly before the arrival or many "
                f"hours after it: name the right column with `{setting}`, or give `wait` and "
                "`service` if the log has durations."
            )
        return seconds


def read_arrivals(column: Column, date: Column | None, options: LogOptions) -> ArrivalTimes:
    """Parse the arrivals, taking their dates from `date` if that is a column of its own."""
    stamps = _parsed(column, options)
    days = _parsed(date, options).day if date else stamps.day
    dated = not np.isnan(days).all()
    if date and not dated:
        raise InputError(f"{date.source}: {quoted(date.name)} has no dates: choose with `date`.")
    seconds = _seconds_of_day(stamps)
    _check_midnights(column, seconds)
    written = seconds + (days * DAY if dated else 0)
    site_zone = zone_named(options.timezone) if options.timezone and dated else None
    header_zone = zone_in_header((column, date), site_zone)
    zone = header_zone or site_zone
    moment = _in_utc(column, written, stamps.offset, zone)
    wall, warnings = written.copy(), []
    if site_zone:
        known = ~np.isnan(moment)
        wall[known] = Clock("dated", site_zone).wall(moment[known])
    elif header_zone is UTC or (
        (stamps.offset == 0).any() and not (np.abs(stamps.offset) > 0).any()
    ):
        warnings.append("Times are in UTC, and so is the forecast: set the site's `timezone`.")
    if not dated:
        warnings.append(f"{quoted(column.name)} has no dates, so all rows were taken as one day.")
    return ArrivalTimes(moment, wall, written, stamps.offset, zone, dated, warnings)


def _seconds_until(column: Column, arrivals: ArrivalTimes, options: LogOptions) -> Floats:
    """Return the seconds from each arrival to the column's time.

    A time without a date may be past midnight.
    """
    stamps = _parsed(column, options, _NO_TIME | {"0"})
    seconds = _seconds_of_day(stamps)
    by_clock: Floats = (seconds - arrivals.written + _MAX_EARLY) % DAY - _MAX_EARLY
    by_clock[_never_happened(stamps, by_clock)] = np.nan
    if not arrivals.dated or np.isnan(stamps.day).all():
        _check_not_durations(column, seconds, by_clock)
        return by_clock
    offset = np.where(np.isnan(stamps.offset), arrivals.offset, stamps.offset)
    written = stamps.day * DAY + seconds
    if arrivals.zone is None and np.isnan(arrivals.offset).all():
        elapsed = written - arrivals.written
    else:
        elapsed = _in_utc(column, written, offset, arrivals.zone) - arrivals.moment
    return np.where(np.isnan(stamps.day) | (stamps.day == 0), by_clock, elapsed)


def _never_happened(stamps: Timestamps, by_clock: Floats) -> Flags:
    """Flag the placeholders that some systems write for no time: 0:00:00 or 1 January 1970.

    Midnight is taken as real only if it always comes soon after the arrival.
    """
    zeros = np.isnan(stamps.day) & (stamps.second == 0)
    far = (by_clock < 0) | (by_clock > _MAX_EARLY)
    never: Flags = (stamps.day == 0) | (zeros & far[zeros].any())
    return never


def _check_not_durations(column: Column, seconds: Floats, by_clock: Floats) -> None:
    """Raise if a column of supposed times of day holds durations.

    An `Answer time` of 0:00:20 stays near zero, whenever the customer came.
    """
    known = ~np.isnan(by_clock)
    if (seconds[known] * 4 < np.abs(by_clock[known])).sum() * 2 > known.sum():
        raise InputError(
            f"{column.source}: {quoted(column.name)} holds durations, not times of day: name it "
            "with `wait` or `service`."
        )


def _parsed(column: Column, options: LogOptions, blanks: frozenset[str] = _NO_TIME) -> Timestamps:
    if not blanks.isdisjoint(filter(None, column.texts)):
        column = column.rewritten(["" if text in blanks else text for text in column.texts])
    return parse_timestamps(column, options.date_order)


def _seconds_of_day(stamps: Timestamps) -> Floats:
    """Return the time of day in seconds, taking a date alone as midnight, as spreadsheets do."""
    return np.where(np.isnan(stamps.day), stamps.second, np.nan_to_num(stamps.second))


def _check_midnights(column: Column, seconds: Floats) -> None:
    """Raise if too many arrivals are at 0:00:00, which some systems write for no time."""
    known = seconds[~np.isnan(seconds)]
    midnights = np.count_nonzero(known == 0)
    if midnights == len(known) or midnights > 10 + len(known) / 8:
        raise InputError(
            f"{column.source}: {quoted(column.name)} has no time of day, or just 0:00, in "
            f"{len(seconds) - len(known) + midnights:,} of {len(seconds):,} rows: name the column "
            "with every customer's time of arrival as `arrival`."
        )


def _in_utc(column: Column, written: Floats, offset: Floats, zone: tzinfo | None) -> Floats:
    """Convert written times to UTC, by each cell's own offset or else by the zone."""
    moment: Floats = written - np.nan_to_num(offset)
    naive = np.isnan(offset) & ~np.isnan(written)
    if zone and naive.any():
        wall = written[naive].astype(np.int64)
        moment[naive] = localize(wall, zone, np.arange(len(wall)))[0]
    elif not np.isnan(offset).all():
        column.refuse(naive, "has no offset from UTC, though other rows have: set `timezone`")
    return moment
