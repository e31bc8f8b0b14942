"""The usual week's volume, and how far a day strays from it.

The opening hours that a week's volume suggests.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..clock import DAY, FIRST_MONDAY, Clock, Moments

Flags = NDArray[np.bool_]

RECENT_WEEKS = 6
_MIN_ERRORS = 5  # days
_CUT = 0.02  # of a day's volume, missing from the log's first or last day


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Volume by the site's wall clock: one customer an entry, or a report's intervals."""

    wall: Moments
    volume: Floats
    has_weekdays: bool = True


@dataclass(frozen=True, eq=False)
class Week:
    clock: Clock
    interval: int
    volume: Floats  # a row for each day from Monday, or one row if there are no weekdays
    weeks: int  # the most days behind any row
    volume_sd: float | None
    odd_days: Moments  # in the mean, though below half or above twice their weekday's usual volume

    @property
    def starts(self) -> Moments:
        first = FIRST_MONDAY if self.clock.kind == "weekly" else 0
        return first + self.interval * np.arange(self.volume.size).reshape(self.volume.shape)


def usual_week(arrivals: Arrivals, interval: int) -> Week:
    """The mean of each weekday's last few days. A day with nobody was closed, and is left out."""
    days, counts, seen = _by_day(arrivals, interval)
    weekdays = (days - FIRST_MONDAY // DAY) % 7 if arrivals.has_weekdays else np.zeros_like(days)
    volume = np.zeros((7 if arrivals.has_weekdays else 1, DAY // interval))
    histories, odd = [], []
    for weekday in np.unique(weekdays):
        rows = np.flatnonzero(weekdays == weekday)
        recent = rows[-RECENT_WEEKS:]
        volume[weekday] = usual = _mean(counts[recent], seen[recent])
        whole = rows[~seen[rows] @ usual <= _CUT * usual.sum() + 2 * usual.max()]
        histories.append(counts[whole].sum(axis=1))
        odd.append(days[whole[-RECENT_WEEKS:]][_are_odd(histories[-1][-RECENT_WEEKS:])])
    return Week(
        clock=Clock("weekly" if arrivals.has_weekdays else "daily"),
        interval=interval,
        volume=volume,
        weeks=min(int(np.bincount(weekdays).max()), RECENT_WEEKS),
        volume_sd=_volume_sd(histories),
        odd_days=np.sort(np.concatenate(odd)),
    )


def _by_day(arrivals: Arrivals, interval: int) -> tuple[Moments, Floats, Flags]:
    """The days with any volume, their intervals' volumes, and which lie wholly inside the log."""
    wall, volume = (values[arrivals.volume > 0] for values in (arrivals.wall, arrivals.volume))
    days, rows = np.unique(wall // DAY, return_inverse=True)
    width = DAY // interval
    cells = rows * width + wall % DAY // interval
    counts = np.bincount(cells, weights=volume, minlength=len(days) * width)
    seen = np.zeros(len(counts), dtype=bool)
    seen[cells.min() + 1 : cells.max()] = True
    return days.astype(np.int64), counts.astype(float).reshape(-1, width), seen.reshape(-1, width)


def _mean(counts: Floats, seen: Flags) -> Floats:
    """An export may begin or end in the middle of a day, which is not a quiet half-day."""
    times = seen.sum(axis=0)
    means: Floats = (counts * seen).sum(axis=0) / np.maximum(times, 1)
    return np.where(times > 0, means, counts.max(axis=0))


def _are_odd(totals: Floats) -> Flags:
    usual = np.median(totals) if len(totals) > 2 else totals
    beyond_chance = np.abs(totals - usual) > 4 * np.sqrt(usual)
    return np.asarray(beyond_chance & ((totals < usual / 2) | (totals > usual * 2)))


def _volume_sd(histories: list[Floats]) -> float | None:
    """Each day is forecast from earlier ones alone, and busy days weigh most.

    The day's own Poisson noise is taken out, as the queueing model has that already.
    """
    squares, sizes = [], []
    for totals in histories:
        for index in range(1, len(totals)):
            earlier = totals[max(0, index - RECENT_WEEKS) : index]
            # A mean of fewer weeks than the final forecast has would be unfairly noisy.
            scale = (1 + 1 / min(len(totals), RECENT_WEEKS)) / (1 + 1 / len(earlier))
            squares.append(scale * (totals[index] - earlier.mean()) ** 2 - totals[index])
            sizes.append(earlier.mean() ** 2)
    if len(squares) < _MIN_ERRORS:
        return None
    return math.sqrt(max(sum(squares), 0) / sum(sizes))


_HOUR = 3600
_SHORTEST_CLOSURE = 2 * _HOUR
_STRAYS_AN_HOUR = 4  # early birds, and those who ring just after closing
_STRAYS_WHILE_CLOSED = 0.25  # an hour, in the usual week
_STRAYS_SEEN = 0.6  # an hour, over all weeks: it leaves three half-hours in four empty


def open_intervals(week: Week) -> Flags:
    """Flag the intervals outside closures: long quiet stretches in which hardly anybody came.

    Every limit is a rate by the hour, so that the length of the interval does not decide.
    """
    volume, an_hour = week.volume.ravel(), _HOUR // week.interval
    hourly = volume.reshape(-1, an_hour).sum(axis=1)
    strays = min(_STRAYS_AN_HOUR, hourly[hourly > 0].mean() / 10)
    quiet = volume * an_hour < strays
    for run in runs_of(~quiet, cyclic=True):
        quiet[run] = volume[run].sum() < strays  # a lone caller fills a short interval
    is_open = np.ones(len(volume), dtype=bool)
    for run in runs_of(quiet, cyclic=True):
        edge = min(an_hour, len(run) // 4)  # strays gather just outside the opening hours
        rate = volume[run[edge : len(run) - edge]].mean() * an_hour
        empty = rate <= max(_STRAYS_WHILE_CLOSED, _STRAYS_SEEN / week.weeks)
        is_open[run] = not (empty and len(run) * week.interval >= _SHORTEST_CLOSURE)
    days = is_open.reshape(week.volume.shape)
    for day, counts in zip(days, week.volume, strict=True):
        for run in runs_of(day, cyclic=False):
            day[run] = counts[run].sum() >= strays  # a few just after midnight open no day
    return days


def runs_of(flags: Flags, *, cyclic: bool) -> list[NDArray[np.intp]]:
    """The positions of each unbroken run; in a cycle the last may go on into the first."""
    positions = np.flatnonzero(flags)
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if flags.any() else []
    if cyclic and len(runs) > 1 and flags[0] and flags[-1]:
        return [*runs[1:-1], np.r_[runs[-1], runs[0]]]
    return runs
