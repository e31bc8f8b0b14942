"""Converts the time columns of a table to the moment at which each row starts."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from ...clock import DAY, FIRST_MONDAY, WEEK, Clock, Moments
from ...errors import InputError
from ..tables import Column, parse_durations, parse_timestamps
from ..tables.durations import header_unit
from ..tables.table import Flags, Floats, quoted
from ..tables.vocabulary import match_key
from ..units import HOUR
from .columns import TimeColumns, refuse_long_periods, too_coarse
from .zones import find_zone, localize, zone_in_header, zone_named, zone_with_offsets

_JITTER_SECONDS = 5


@dataclass(frozen=True)
class RowTimes:
    """The start and length of each row, in seconds and in the file's order."""

    clock: Clock
    starts: Moments
    lengths: Floats  # NaN where the file does not say
    skipped: Flags  # at a time that did not exist, as the clocks went forward
    zone_name: str | None


def read_row_times(
    columns: TimeColumns,
    series: Moments,
    date_order: str | None,
    timezone: str | None,
    *,
    across: bool,
) -> RowTimes:
    """Return when each row starts, on a dated, weekly or daily clock as the table allows.

    `series` numbers the time series that each row belongs to, and rows of different series may
    share a time. `across` says that the table had its days across the top.
    """
    time = columns.time
    refuse_long_periods(time)
    stamps = parse_timestamps(time, date_order)
    days = parse_timestamps(columns.day, date_order) if columns.day else stamps
    seconds = _seconds_of_day(time, stamps.second, stamps.day)
    lengths = _stated_lengths(columns, stamps.length, seconds, date_order)
    dated, weekly = ~np.isnan(days.day), ~np.isnan(days.weekday)
    if across or not (dated | weekly).any():
        seconds = _unwrap_midnight(seconds)
    elif columns.day:
        seconds = _unwrap_business_days(seconds, columns.day, series)
    if dated.any():
        (columns.day or time).refuse(~dated, "has no date, though other rows have")
        wall = days.day.astype(np.int64) * DAY + seconds
        return _dated_row_times(columns, wall, stamps.offset, lengths, timezone, series)
    if timezone:
        time.refuse(~np.isnan(stamps.offset), "needs a date to be converted to the `timezone`")
    clock = Clock("daily")
    if weekly.any():
        (columns.day or time).refuse(~weekly, "has no weekday, though other rows have")
        clock = Clock("weekly")
        seconds = FIRST_MONDAY + (days.weekday.astype(np.int64) * DAY + seconds) % WEEK
    return RowTimes(clock, seconds, lengths, np.zeros(len(time), dtype=bool), None)


def daily_totals(source: str) -> InputError:
    """Return the error for a table whose rows cover a day or more each."""
    return too_coarse(source, "day or fewer")


def _seconds_of_day(time: Column, seconds: Floats, days: Floats) -> Moments:
    """Return each row's time of day in whole seconds, and refuse a row that has none."""
    if np.isnan(seconds).all():
        raise daily_totals(time.source)
    # Spreadsheets and databases write midnight as the date alone.
    time.refuse(np.isnan(seconds) & np.isnan(days), "is not a time such as 09:15")
    _check_lone_dates(time, seconds)
    whole = _without_jitter(np.nan_to_num(seconds)).astype(np.int64)
    _check_afternoons(time, whole)
    return whole


def _without_jitter(seconds: Floats) -> Floats:
    """Round the times to whole minutes if all are within seconds of one, as a program's are."""
    rounded: Floats = np.round(seconds / 60) * 60
    return seconds if (np.abs(rounded - seconds) > _JITTER_SECONDS).any() else rounded


def _check_lone_dates(time: Column, seconds: Floats) -> None:
    """Refuse a date without a time if no other row is near midnight: it is the day's total."""
    times = np.unique(seconds[~np.isnan(seconds)])
    if len(times) > 1 and min(times[0], DAY - times[-1]) > max(np.diff(times).min(), 3 * HOUR):
        time.refuse(np.isnan(seconds), "has no time of day: delete the row if it is a day's total")


def _check_afternoons(time: Column, seconds: Moments) -> None:
    """Refuse 12-hour times without AM and PM, such as 11:00, 12:00, 1:00."""
    gaps = np.diff(seconds)
    steady = (gaps[:-1] > 0) & (gaps[1:] == gaps[:-1] - DAY // 2)
    if steady.any() and 12 * HOUR <= seconds.max() < 13 * HOUR and seconds.min() >= HOUR:
        time.refuse(np.r_[False, False, steady], "may be in the afternoon: add AM and PM")


def _stated_lengths(
    columns: TimeColumns, ranges: Floats, seconds: Moments, order: str | None
) -> Floats:
    """Return each row's length in seconds, from an end, a length or a range; NaN if unstated."""
    lengths = ranges
    if columns.end:
        ends = parse_timestamps(columns.end, order)
        end = np.where(np.isnan(ends.day), ends.second, np.nan_to_num(ends.second))
        lengths = DAY - (seconds - _without_jitter(end)).astype(float) % DAY
    elif columns.length and columns.length.where(lambda text: match_key(text) == "daily").any():
        raise daily_totals(columns.length.source)
    elif columns.length and _states_unit(columns.length):
        lengths = np.round(parse_durations(columns.length))
        columns.length.refuse(lengths == 0, "is not the length of an interval")
    # An end such as 09:14 or 09:14:59 is the last moment inside the interval.
    shortfall: Floats = np.select([lengths % 60 == 59, lengths % 300 == 240], [1.0, 60.0], 0.0)
    return lengths + shortfall


def _states_unit(column: Column) -> bool:
    """Return whether a column of lengths gives their unit, in its cells or its header.

    A plain 15 or 00:15 could be in any unit, so the spacing of the rows is used instead.
    """
    in_cells = all(re.search(r"[a-z]|:.*:", text.lower()) for text in column.texts)
    return in_cells or (header_unit(column.name) is not None and ":" not in column.cell(0))


def _unwrap_midnight(seconds: Moments) -> Moments:
    """Move times of day into the next day where the list runs on through midnight."""
    distinct = pd.unique(seconds)
    if (np.diff(distinct) < 0).sum() > len(distinct) / 2:
        distinct = distinct[::-1]
    drops = np.flatnonzero(np.diff(distinct) < 0)
    if len(drops) != 1:
        return seconds
    over_midnight = distinct[drops[0] + 1] + DAY - distinct[drops[0]]
    if over_midnight > distinct[0] - distinct[-1]:
        return seconds
    return np.where(seconds < distinct[0], seconds + DAY, seconds)


def _unwrap_business_days(seconds: Moments, day: Column, series: Moments) -> Moments:
    """Move times after midnight into the next day, where they are listed under the day before.

    A till lists the small hours at the end of the business day, under that day's date.
    """
    order = np.argsort(series, kind="stable")
    ordered, same_series = seconds[order], np.diff(series[order]) == 0
    gaps, day_steps = np.diff(ordered), np.diff(day.codes[order])
    same_day = same_series & (day_steps == 0)
    drops = same_day & (gaps < 0)
    if (
        not drops.any()
        or (gaps[drops] + DAY > 2 * HOUR).any()
        or (day_steps[same_series] < 0).any()
    ):
        return seconds
    starts_day = np.r_[True, ~same_day]
    unwrapped = np.where(
        ordered < ordered[starts_day][np.cumsum(starts_day) - 1], ordered + DAY, ordered
    )
    return unwrapped[np.argsort(order)] if (np.diff(unwrapped)[same_day] >= 0).all() else seconds


def _dated_row_times(
    columns: TimeColumns,
    wall: Moments,
    offsets: Floats,
    lengths: Floats,
    timezone: str | None,
    series: Moments,
) -> RowTimes:
    """Convert wall-clock times to moments, by their offsets, the file's zone or `timezone`."""
    site_zone = zone_named(timezone) if timezone else None
    file_zone = _file_zone(columns, site_zone)
    zone, naive = site_zone or file_zone, np.isnan(offsets)
    starts = wall - np.nan_to_num(offsets).astype(np.int64)
    skipped = np.zeros(len(wall), dtype=bool)
    name = str(zone) if zone else None
    if zone and naive.any():
        starts[naive], skipped[naive] = localize(wall[naive], file_zone or zone, series[naive])
    elif not zone and not naive.all():
        columns.time.refuse(naive, "has no offset from UTC, though other rows have: set `timezone`")
        zone = zone_with_offsets(starts, wall - starts)
        if zone is None:
            columns.time.refuse(offsets != offsets[0], "changes its offset: set the `timezone`")
        name = "the file's own offsets" if np.ptp(offsets) else str(zone)
    return RowTimes(Clock("dated", zone), starts, lengths, skipped, name)


def _file_zone(columns: TimeColumns, site_zone: tzinfo | None) -> tzinfo | None:
    """Return the zone that the file says its times are in, if it says."""
    if columns.zone is None:
        return zone_in_header((columns.time, columns.day), site_zone)
    column = columns.zone.filled_down()
    column.refuse(column.codes > 0, f"is a second time zone, after {quoted(column.cell(0))}")
    zone = find_zone(column.cell(0)) or site_zone
    column.refuse(zone is None, "is not a zone such as America/Chicago: set `timezone`")
    return zone
