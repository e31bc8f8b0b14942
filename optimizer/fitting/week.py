"""Forecasts a week's volume by a seasonal moving average, and measures that forecast's error.

Each interval is the mean of the same weekday and time over the last few weeks. The error comes from
rolling-origin forecasts of daily totals.
"""

import math
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, FIRST_MONDAY, Clock, Moments
from .history import Arrivals, Flags

RECENT_WEEKS = 6
_MIN_ERRORS = 5  # days with a forecast error, from which to estimate `volume_sd`
_MAX_MISSING = 0.02  # of a day's volume, for the log's first or last day to count as complete


@dataclass(frozen=True, eq=False)
class UsualWeek:
    """The mean volume in each interval of the week, and how far a day strays from it."""

    clock: Clock
    interval: int  # seconds
    volume: Floats  # a row for each day from Monday, or one row if there are no weekdays
    weeks: int  # the most days behind any row
    volume_sd: float | None  # the relative error in a day's total, beyond Poisson noise
    outlier_days: Moments  # averaged in, though under half or over twice their weekday's median

    @property
    def starts(self) -> Moments:
        """The start of each interval in seconds, in the shape of `volume`."""
        first = FIRST_MONDAY if self.clock.kind == "weekly" else 0
        return first + self.interval * np.arange(self.volume.size).reshape(self.volume.shape)


def usual_week(arrivals: Arrivals, interval: int) -> UsualWeek:
    """Return the mean of each weekday's last few days, in intervals of `interval` seconds.

    A day on which nobody came is taken as closed, and is left out.
    """
    days, counts, covered = _by_day(arrivals, interval)
    weekdays = (days - FIRST_MONDAY // DAY) % 7 if arrivals.has_weekdays else np.zeros_like(days)
    volume = np.zeros((7 if arrivals.has_weekdays else 1, DAY // interval))
    daily_totals, outliers = [], []
    for weekday in np.unique(weekdays):
        rows = np.flatnonzero(weekdays == weekday)
        recent = rows[-RECENT_WEEKS:]
        volume[weekday] = usual = _mean_where_covered(counts[recent], covered[recent])
        missing = ~covered[rows] @ usual  # the volume expected outside the log
        complete = rows[missing <= _MAX_MISSING * usual.sum() + 2 * usual.max()]
        daily_totals.append(counts[complete].sum(axis=1))
        outliers.append(
            days[complete[-RECENT_WEEKS:]][_are_outliers(daily_totals[-1][-RECENT_WEEKS:])]
        )
    return UsualWeek(
        clock=Clock("weekly" if arrivals.has_weekdays else "daily"),
        interval=interval,
        volume=volume,
        weeks=min(int(np.bincount(weekdays).max()), RECENT_WEEKS),
        volume_sd=_volume_sd(daily_totals),
        outlier_days=np.sort(np.concatenate(outliers)),
    )


def _by_day(arrivals: Arrivals, interval: int) -> tuple[Moments, Floats, Flags]:
    """Return the days with any volume, their intervals' volumes, and which the log fully covers."""
    wall, volume = (values[arrivals.volume > 0] for values in (arrivals.wall, arrivals.volume))
    days, rows = np.unique(wall // DAY, return_inverse=True)
    width = DAY // interval
    cells = rows * width + wall % DAY // interval
    counts = np.bincount(cells, weights=volume, minlength=len(days) * width)
    covered = np.zeros(len(counts), dtype=bool)
    covered[cells.min() + 1 : cells.max()] = True
    return (
        days.astype(np.int64),
        counts.astype(float).reshape(-1, width),
        covered.reshape(-1, width),
    )


def _mean_where_covered(counts: Floats, covered: Flags) -> Floats:
    """Return each interval's mean over the days on which the log covers it.

    An export may begin or end in the middle of a day, which must not pass for a quiet half-day.
    """
    days_covered = covered.sum(axis=0)
    means: Floats = (counts * covered).sum(axis=0) / np.maximum(days_covered, 1)
    return np.where(days_covered > 0, means, counts.max(axis=0))


def _are_outliers(totals: Floats) -> Flags:
    """Flag the daily totals under half or over twice the median, and beyond Poisson noise."""
    usual = np.median(totals) if len(totals) > 2 else totals
    beyond_chance = np.abs(totals - usual) > 4 * np.sqrt(usual)
    return np.asarray(beyond_chance & ((totals < usual / 2) | (totals > usual * 2)))


def _volume_sd(daily_totals: list[Floats]) -> float | None:
    """Return the relative error of forecasts of daily totals, or None with too few days.

    `daily_totals` has one array for each weekday. Each day is forecast from earlier ones alone, and
    busy days weigh most. The day's own Poisson noise is taken out, as the queueing model has that
    already.
    """
    squares, sizes = [], []
    for totals in daily_totals:
        for index in range(1, len(totals)):
            earlier = totals[max(0, index - RECENT_WEEKS) : index]
            # A mean of fewer weeks than the final forecast has would be unfairly noisy.
            scale = (1 + 1 / min(len(totals), RECENT_WEEKS)) / (1 + 1 / len(earlier))
            squares.append(scale * (totals[index] - earlier.mean()) ** 2 - totals[index])
            sizes.append(earlier.mean() ** 2)
    if len(squares) < _MIN_ERRORS:
        return None
    return math.sqrt(max(sum(squares), 0) / sum(sizes))
