"""When customers arrived, and how long after that something happened."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np

from ...clock import DAY, Clock
from ...errors import InputError
from ..tables import Column, Timestamps, parse_timestamps
from ..tables.table import Flags, Floats, Indices, quoted
from ..tables.vocabulary import BLANK_MARKS
from ..timeseries.zones import localize, zone_in_header, zone_named
from .options import LogOptions

_NO_STAMP = frozenset(
    [*BLANK_MARKS, "NULL", "null", "N/A", "n/a", "NA", "NaT", "None", "#N/A", "\\N"]
    + [f"{day} 00:00:00" for day in ("0000-00-00", "0001-01-01")]
)
_SLIP = DAY / 4  # a time of day up to this much before the arrival is not on the next day


@dataclass(frozen=True, eq=False)
class ArrivalTimes:
    """One entry a row; NaN where it is blank."""

    moment: Floats  # runs evenly through clock changes, where the zone or the offsets are known
    wall: Floats  # on the site's clock
    written: Floats  # on the file's clock
    offset: Floats  # that the cell states
    zone: tzinfo | None  # of cells that state none
    dated: bool
    warnings: list[str]

    def take(self, rows: Indices) -> "ArrivalTimes":
        return replace(
            self,
            moment=self.moment[rows],
            wall=self.wall[rows],
            written=self.written[rows],
            offset=self.offset[rows],
        )


def read_arrivals(column: Column, date: Column | None, options: LogOptions) -> ArrivalTimes:
    stamps = _stamps(column, options)
    days = _stamps(date, options).day if date else stamps.day
    dated = not np.isnan(days).all()
    if date and not dated:
        raise InputError(f"{date.source}: {quoted(date.name)} has no dates: choose with `date`.")
    seconds = _seconds(stamps)
    _check_midnights(column, seconds)
    written = seconds + (days * DAY if dated else 0)
    site = zone_named(options.timezone) if options.timezone and dated else None
    own = zone_in_header((column, date), site)
    zone = own or site
    moment = _in_utc(column, written, stamps.offset, zone)
    wall, warnings = written.copy(), []
    if site:
        known = ~np.isnan(moment)
        wall[known] = Clock("dated", site).wall(moment[known])
    elif own is UTC or ((stamps.offset == 0).any() and not (np.abs(stamps.offset) > 0).any()):
        warnings.append("Times are in UTC, and so is the forecast: set the site's `timezone`.")
    if not dated:
        warnings.append(f"{quoted(column.name)} has no dates, so all rows were taken as one day.")
    return ArrivalTimes(moment, wall, written, stamps.offset, zone, dated, warnings)


def seconds_until(column: Column, arrivals: ArrivalTimes, options: LogOptions) -> Floats:
    """From each arrival. A time without a date may be past midnight."""
    stamps = _stamps(column, options, _NO_STAMP | {"0"})
    seconds = _seconds(stamps)
    by_clock: Floats = (seconds - arrivals.written + _SLIP) % DAY - _SLIP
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
    """Some systems write 0:00:00 or 1 January 1970 for no time; a real midnight comes soon."""
    zeros = np.isnan(stamps.day) & (stamps.second == 0)
    far = (by_clock < 0) | (by_clock > _SLIP)
    never: Flags = (stamps.day == 0) | (zeros & far[zeros].any())
    return never


def _check_not_durations(column: Column, seconds: Floats, by_clock: Floats) -> None:
    """An `Answer time` of 0:00:20 stays near zero, whenever the customer came."""
    known = ~np.isnan(by_clock)
    if (seconds[known] * 4 < np.abs(by_clock[known])).sum() * 2 > known.sum():
        raise InputError(
            f"{column.source}: {quoted(column.name)} holds durations, not times of day: name it "
            "with `wait` or `service`."
        )


def _stamps(column: Column, options: LogOptions, blanks: frozenset[str] = _NO_STAMP) -> Timestamps:
    if not blanks.isdisjoint(filter(None, column.texts)):
        column = column.rewritten(["" if text in blanks else text for text in column.texts])
    return parse_timestamps(column, options.date_order)


def _seconds(stamps: Timestamps) -> Floats:
    """Spreadsheets and databases write midnight as the date alone."""
    return np.where(np.isnan(stamps.day), stamps.second, np.nan_to_num(stamps.second))


def _check_midnights(column: Column, seconds: Floats) -> None:
    """Some systems write 0:00:00 for an event that never happened."""
    known = seconds[~np.isnan(seconds)]
    midnights = np.count_nonzero(known == 0)
    if midnights == len(known) or midnights > 10 + len(known) / 8:
        raise InputError(
            f"{column.source}: {quoted(column.name)} has no time of day, or just 0:00, in "
            f"{len(seconds) - len(known) + midnights:,} of {len(seconds):,} rows: name the column "
            "with every customer's time of arrival as `arrival`."
        )


def _in_utc(column: Column, written: Floats, offset: Floats, zone: tzinfo | None) -> Floats:
    moment: Floats = written - np.nan_to_num(offset)
    bare = np.isnan(offset) & ~np.isnan(written)
    if zone and bare.any():
        wall = written[bare].astype(np.int64)
        moment[bare] = localize(wall, zone, np.arange(len(wall)))[0]
    elif not np.isnan(offset).all():
        column.refuse(bare, "has no offset from UTC, though other rows have: set `timezone`")
    return moment
