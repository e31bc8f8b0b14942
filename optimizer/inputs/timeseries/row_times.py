"""When each row starts."""

import re
from dataclasses import dataclass, replace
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

_JITTER = 5  # seconds


@dataclass(frozen=True)
class RowTimes:
    """One entry a row, in the file's order."""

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
    """Rows of different `series` may share a time. `across` is for days across the top."""
    time = columns.time
    refuse_long_periods(time)
    stamps = parse_timestamps(time, date_order)
    days = parse_timestamps(columns.day, date_order) if columns.day else stamps
    seconds = _seconds(time, stamps.second, stamps.day)
    lengths = _lengths(columns, stamps.length, seconds, date_order)
    dated, weekly = ~np.isnan(days.day), ~np.isnan(days.weekday)
    if across or not (dated | weekly).any():
        seconds = _past_midnight(seconds)
    elif columns.day:
        seconds = _in_business_days(seconds, columns.day, series)
    if dated.any():
        (columns.day or time).refuse(~dated, "has no date, though other rows have")
        wall = days.day.astype(np.int64) * DAY + seconds
        return replace(_in_zone(columns, wall, stamps.offset, timezone, series), lengths=lengths)
    if timezone:
        time.refuse(~np.isnan(stamps.offset), "needs a date to be converted to the `timezone`")
    clock = Clock("daily")
    if weekly.any():
        (columns.day or time).refuse(~weekly, "has no weekday, though other rows have")
        clock = Clock("weekly")
        seconds = FIRST_MONDAY + (days.weekday.astype(np.int64) * DAY + seconds) % WEEK
    return RowTimes(clock, seconds, lengths, np.zeros(len(time), dtype=bool), None)


def daily_totals(source: str) -> InputError:
    return too_coarse(source, "day or fewer")


def _seconds(time: Column, seconds: Floats, days: Floats) -> Moments:
    if np.isnan(seconds).all():
        raise daily_totals(time.source)
    # Spreadsheets and databases write midnight as the date alone.
    time.refuse(np.isnan(seconds) & np.isnan(days), "is not a time such as 09:15")
    _check_lone_dates(time, seconds)
    whole = _on_the_minute(np.nan_to_num(seconds)).astype(np.int64)
    _check_afternoons(time, whole)
    return whole


def _on_the_minute(seconds: Floats) -> Floats:
    """Round times that all miss a whole minute by moments, as those that a program stamps do."""
    rounded: Floats = np.round(seconds / 60) * 60
    return seconds if (np.abs(rounded - seconds) > _JITTER).any() else rounded


def _check_lone_dates(time: Column, seconds: Floats) -> None:
    """Far from any other row, a date alone is not midnight but the day's total."""
    times = np.unique(seconds[~np.isnan(seconds)])
    if len(times) > 1 and min(times[0], DAY - times[-1]) > max(np.diff(times).min(), 3 * HOUR):
        time.refuse(np.isnan(seconds), "has no time of day: delete the row if it is a day's total")


def _check_afternoons(time: Column, seconds: Moments) -> None:
    """In 11:00, 12:00, 1:00 the last is not at night."""
    gaps = np.diff(seconds)
    steady = (gaps[:-1] > 0) & (gaps[1:] == gaps[:-1] - DAY // 2)
    if steady.any() and 12 * HOUR <= seconds.max() < 13 * HOUR and seconds.min() >= HOUR:
        time.refuse(np.r_[False, False, steady], "may be in the afternoon: add AM and PM")


def _lengths(columns: TimeColumns, ranges: Floats, seconds: Moments, order: str | None) -> Floats:
    lengths = ranges
    if columns.end:
        ends = parse_timestamps(columns.end, order)
        end = np.where(np.isnan(ends.day), ends.second, np.nan_to_num(ends.second))
        lengths = DAY - (seconds - _on_the_minute(end)).astype(float) % DAY
    elif columns.length and columns.length.where(lambda text: match_key(text) == "daily").any():
        raise daily_totals(columns.length.source)
    elif columns.length and _states_unit(columns.length):
        lengths = np.round(parse_durations(columns.length))
        columns.length.refuse(lengths == 0, "is not the length of an interval")
    # An end such as 09:14 or 09:14:59 is the last moment inside the interval.
    short: Floats = np.select([lengths % 60 == 59, lengths % 300 == 240], [1.0, 60.0], 0.0)
    return lengths + short


def _states_unit(column: Column) -> bool:
    """A bare 15 or 00:15 could be in any unit; the spacing of the rows then tells."""
    spelt = all(re.search(r"[a-z]|:.*:", text.lower()) for text in column.texts)
    return spelt or (header_unit(column.name) is not None and ":" not in column.cell(0))


def _past_midnight(seconds: Moments) -> Moments:
    """Times of day that are listed through midnight go on into the next day."""
    listed = pd.unique(seconds)
    if (np.diff(listed) < 0).sum() > len(listed) / 2:
        listed = listed[::-1]
    drops = np.flatnonzero(np.diff(listed) < 0)
    if len(drops) != 1:
        return seconds
    over_midnight = listed[drops[0] + 1] + DAY - listed[drops[0]]
    if over_midnight > listed[0] - listed[-1]:
        return seconds
    return np.where(seconds < listed[0], seconds + DAY, seconds)


def _in_business_days(seconds: Moments, day: Column, series: Moments) -> Moments:
    """A till lists the hours after midnight at the end of the day before, under its date."""
    order = np.argsort(series, kind="stable")
    listed, same_series = seconds[order], np.diff(series[order]) == 0
    gaps, days_on = np.diff(listed), np.diff(day.codes[order])
    same_day = same_series & (days_on == 0)
    drops = same_day & (gaps < 0)
    if not drops.any() or (gaps[drops] + DAY > 2 * HOUR).any() or (days_on[same_series] < 0).any():
        return seconds
    opens = np.r_[True, ~same_day]
    later = np.where(listed < listed[opens][np.cumsum(opens) - 1], listed + DAY, listed)
    return later[np.argsort(order)] if (np.diff(later)[same_day] >= 0).all() else seconds


def _in_zone(
    columns: TimeColumns, wall: Moments, offsets: Floats, timezone: str | None, series: Moments
) -> RowTimes:
    site = zone_named(timezone) if timezone else None
    own = _own_zone(columns, site)
    zone, bare = site or own, np.isnan(offsets)
    starts = wall - np.nan_to_num(offsets).astype(np.int64)
    skipped = np.zeros(len(wall), dtype=bool)
    name = str(zone) if zone else None
    if zone and bare.any():
        starts[bare], skipped[bare] = localize(wall[bare], own or zone, series[bare])
    elif not zone and not bare.all():
        columns.time.refuse(bare, "has no offset from UTC, though other rows have: set `timezone`")
        zone = zone_with_offsets(starts, wall - starts)
        if zone is None:
            columns.time.refuse(offsets != offsets[0], "changes its offset: set the `timezone`")
        name = "the file's own offsets" if np.ptp(offsets) else str(zone)
    return RowTimes(Clock("dated", zone), starts, offsets, skipped, name)


def _own_zone(columns: TimeColumns, site: tzinfo | None) -> tzinfo | None:
    """The zone that the file says its times are in."""
    if columns.zone is None:
        return zone_in_header((columns.time, columns.day), site)
    column = columns.zone.filled_down()
    column.refuse(column.codes > 0, f"is a second time zone, after {quoted(column.cell(0))}")
    zone = find_zone(column.cell(0)) or site
    column.refuse(zone is None, "is not a zone such as America/Chicago: set `timezone`")
    return zone
