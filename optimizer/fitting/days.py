"""Lays a history out as a table of days by intervals, and finds the days that are not typical.

Each day is compared with the median of the same weekday in the three weeks on either side of it.
That tells a closed or missing day, a gap within a day and a freak day from an ordinary one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..clock import DAY, FIRST_MONDAY, Moments
from .history import Flags

Holidays = Mapping[int, str]  # names by day, where days are numbered as `wall // DAY`

MAX_DAYS = 160 * 7  # older days are not used: this takes in every holiday three times

_HOUR = 3600
_NEIGHBOURS = 3  # weeks on either side of a day
_MAX_MISSING = 0.02  # of a day's volume, for the day to count as complete
_MIN_KNOWN = 0.5  # of a day's volume, for the rest to be inferred
_MIN_GAP_SHARE = 0.1  # of a day's volume, for a stretch without customers to be a gap
_MIN_GAP_VOLUME = 20  # customers expected in it, so that chance cannot explain it
_MAX_CHANCE_ZERO = 4  # a day that usually has fewer customers may have none by chance
_CLOSED_SHARE = 0.02  # of the busiest hour's volume, below which an hour is taken as closed


@dataclass(frozen=True, kw_only=True, eq=False)
class DayTable:
    """Volume with a row for every day of a history, open or not, and a column for each interval."""

    days: Moments  # consecutive, and numbered as `wall // DAY`
    interval: int  # seconds
    day_start: int  # seconds after midnight: a night's last hours belong to the evening before
    volume: Floats
    covered: Flags  # false outside the history, and in an hour that a clock change skipped
    holidays: Holidays

    def before(self, day: int) -> "DayTable":
        """Return the table as it was on the eve of `day`, up to its last day with customers."""
        rows = self.days <= self.days[(self.days < day) & (self.totals > 0)][-1]
        return replace(
            self, days=self.days[rows], volume=self.volume[rows], covered=self.covered[rows]
        )

    def cells(self, wall: Moments) -> Moments:
        """Return the position of each wall-clock time in the flattened table."""
        return (wall - self.day_start - int(self.days[0]) * DAY) // self.interval

    @cached_property
    def weekdays(self) -> Moments:
        """The weekday of each row, from 0 for Monday."""
        return weekdays_of(self.days)

    @cached_property
    def totals(self) -> Floats:
        """The volume that was recorded on each day."""
        return np.asarray(self.volume.sum(axis=1))

    @cached_property
    def is_holiday(self) -> Flags:
        """Whether each day is a holiday."""
        return np.isin(self.days, list(self.holidays))

    @cached_property
    def open_weekdays(self) -> Flags:
        """Whether the site now opens on each weekday.

        It does not if it was closed the last three times, or has opened on it only once of late.
        """
        is_open = np.zeros(7, dtype=bool)
        telling = (self.totals > 0) | (self._in_working_week & ~self.is_holiday)
        for weekday in range(7):
            came = self.totals[telling & (self.weekdays == weekday)][-6:] > 0
            one_off = len(came) >= 4 and came.sum() == 1 and not came[-1]
            is_open[weekday] = came[-3:].any() and not one_off
        return is_open

    @cached_property
    def closed(self) -> Flags:
        """Flag the days without customers, on weekdays that usually have some.

        A file does not say whether such a day was closed or is missing. Neither is a zero.
        """
        by_chance = self._in_working_week & (self._usual_totals < _MAX_CHANCE_ZERO)
        empty = (self.totals == 0) & self.open_weekdays[self.weekdays]
        return np.asarray(empty & (self.is_holiday | ~by_chance))

    @cached_property
    def known(self) -> Flags:
        """Flag the intervals whose volume is known: those covered, less any gaps within a day."""
        known = self.covered.copy()
        least = np.maximum(_MIN_GAP_VOLUME, _MIN_GAP_SHARE * self._usual.sum(axis=1))
        gaps = empty_stretches(self.volume, self._usual * self.covered, least)
        known[gaps & ((self.totals > 0) & ~self.is_holiday)[:, None]] = False
        return known

    @cached_property
    def known_share(self) -> Floats:
        """The share of each day's usual volume that falls in its known intervals."""
        usual = self._usual.sum(axis=1)
        return np.asarray(1 - (self._usual * ~self.known).sum(axis=1) / np.maximum(usual, 1e-9))

    @cached_property
    def partial(self) -> Flags:
        """Flag the open days of which a notable part is not known."""
        missing = (self._usual * ~self.known).sum(axis=1)
        # The history's very first and last intervals are never taken as known.
        edges = np.isin(self.days, self.days[[0, -1]]) * 2 * self._usual.max(axis=1)
        allowed = _MAX_MISSING * self._usual.sum(axis=1) + edges
        return np.asarray((self.totals > 0) & (missing > allowed))

    @cached_property
    def has_total(self) -> Flags:
        """Flag the days of which enough is known to estimate the total."""
        return np.asarray((self.known_share >= _MIN_KNOWN) | ~self.partial)

    @cached_property
    def whole_totals(self) -> Floats:
        """Each day's total, scaled up for the part of the day that is not known."""
        seen = (self.volume * self.known).sum(axis=1)
        scaled = seen / np.maximum(self.known_share, 1e-9)
        return np.where(self.known_share >= _MIN_KNOWN, scaled, self.totals)

    @cached_property
    def freak(self) -> Flags:
        """Flag the days with under half or over twice the usual volume, for no known reason.

        Chance, a holiday, and a peak on the same day of most months are such reasons.
        """
        judged = self.totals > 0
        judged[[0, -1]] &= self.has_total[[0, -1]]  # the export may have cut these short
        totals = np.where(self.partial, self.whole_totals, self.totals)
        ratios = pd.Series(np.where(judged, totals / np.maximum(self._usual_totals, 1e-9), np.nan))
        by_date = ratios.groupby(day_of_month(self.days))
        monthly = by_date.transform("median").where(by_date.transform("count") >= 3, 1).to_numpy()
        by_holiday = np.isin(self.days, [day + lag for day in self.holidays for lag in (0, 1, 2)])
        extreme = _is_extreme(totals, self._usual_totals)
        return judged & ~by_holiday & extreme & _is_extreme(totals, self._usual_totals * monthly)

    @cached_property
    def usable(self) -> Flags:
        """Flag the days from which to learn, which include holidays that were open."""
        return self.open_weekdays[self.weekdays] & ~self.closed & ~self.freak

    def ordinary_rows(self, weekday: int) -> NDArray[np.intp]:
        """Return a weekday's usable rows, without the holidays unless there is nothing else."""
        rows = np.flatnonzero(self.usable & (self.weekdays == weekday))
        return rows if self.is_holiday[rows].all() else rows[~self.is_holiday[rows]]

    @cached_property
    def _in_working_week(self) -> Flags:
        """Flag the days that are not inside a whole week or more without customers."""
        came = self.days[self.totals > 0]
        following = np.searchsorted(came, self.days).clip(max=len(came) - 1)
        return np.asarray(came[following] - came[(following - 1).clip(min=0)] <= 7)

    @cached_property
    def _usual(self) -> Floats:
        """The median volume of each interval on the same weekday of the weeks around."""
        seen = self.covered & (self.totals > 0)[:, None]
        return _weekly_median(np.where(seen, self.volume, np.nan), fewest=1)

    @cached_property
    def _usual_totals(self) -> Floats:
        """The median total of the same weekday in the weeks around, or the day's own if too few."""
        totals = np.where(self.partial, self.whole_totals, self.totals)
        seen = (self.totals > 0) & self.has_total
        medians = _weekly_median(np.where(seen, totals, np.nan)[:, None], fewest=3)[:, 0]
        few = _weekly_median(np.where(self.totals > 0, totals, np.nan)[:, None], fewest=1)[:, 0]
        own = np.where(self.totals > 0, totals, np.where(few > 0, few, np.inf))
        return np.where(medians > 0, medians, own)


def day_table(wall: Moments, volume: Floats, interval: int, holidays: Holidays) -> DayTable:
    """Add up volumes at wall-clock times into a table. At least one volume must be positive."""
    wall, volume = wall[volume > 0], volume[volume > 0]
    day_start = _day_start(wall, volume) // interval * interval
    last = int(wall.max() - day_start) // DAY
    recent = wall - day_start >= (last + 1 - MAX_DAYS) * DAY
    first = int(wall[recent].min() - day_start) // DAY
    width = DAY // interval
    cells = (wall[recent] - day_start - first * DAY) // interval
    counts = np.bincount(cells, weights=volume[recent], minlength=(last + 1 - first) * width)
    # An export may begin or end within an interval, which must not pass for a quiet one.
    edge = int(interval <= _HOUR)
    covered = np.zeros(len(counts), dtype=bool)
    covered[cells.min() + edge : cells.max() + 1 - edge] = True
    return DayTable(
        days=np.arange(first, last + 1, dtype=np.int64),
        interval=interval,
        day_start=day_start,
        volume=counts.astype(float).reshape(-1, width),
        covered=covered.reshape(-1, width),
        holidays=holidays,
    )


def weekdays_of(days: Moments) -> Moments:
    """Return the weekday of each day, from 0 for Monday."""
    return (days - FIRST_MONDAY // DAY) % 7


def day_of_month(days: Moments) -> Moments:
    """Return each day's number in its month, from 1."""
    dates = days.astype("datetime64[D]")
    return np.asarray((dates - dates.astype("datetime64[M]")).astype(np.int64) + 1)


def empty_stretches(volume: Floats, expected: Floats, least: Floats | float) -> Flags:
    """Flag each row's runs of zeros in which more than `least` customers were expected."""
    empty = volume == 0
    begins = ~empty
    begins[:, 0] = True
    runs = np.cumsum(begins).reshape(volume.shape)
    missed = np.bincount(runs.ravel(), weights=(expected * empty).ravel())
    return np.asarray(empty & (missed[runs] > np.reshape(least, (-1, 1))))


def _day_start(wall: Moments, volume: Floats) -> int:
    """Return midnight, or the quietest hour if the site is open at midnight and closes later."""
    hourly = np.bincount(wall % DAY // _HOUR, weights=volume, minlength=24)
    closed = hourly <= _CLOSED_SHARE * hourly.max()
    if closed[0] or closed[23] or not closed[:12].any():
        return 0
    return (11 - int(hourly[11::-1].argmin())) * _HOUR


def _weekly_median(values: Floats, *, fewest: int) -> Floats:
    """Return the median of each row and those whole weeks around it, ignoring NaN.

    It is 0 where there are fewer than `fewest` values.
    """
    padded = np.pad(values, ((7 * _NEIGHBOURS,) * 2, (0, 0)), constant_values=np.nan)
    shifted = [padded[7 * week :][: len(values)] for week in range(2 * _NEIGHBOURS + 1)]
    ordered = np.sort(np.stack(shifted, axis=-1))  # far quicker than np.nanmedian
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], -1), -1)
    return np.where(count[..., 0] >= fewest, middle.mean(axis=-1), 0)


def _is_extreme(totals: Floats, usual: Floats) -> Flags:
    """Flag the totals under half or over twice the usual, and beyond Poisson noise."""
    beyond_chance = np.abs(totals - usual) > 4 * np.sqrt(usual)
    return np.asarray(beyond_chance & ((totals < usual / 2) | (totals > usual * 2)))
