"""Guesses a site's opening hours from its usual week, by thresholds on the arrival rate."""

import numpy as np
from numpy.typing import NDArray

from .history import Flags
from .week import UsualWeek

_HOUR = 3600
_MIN_CLOSURE = 2 * _HOUR
# Rates in customers an hour. Some come even while a site is closed.
_MAX_QUIET_RATE = 4  # allows for those who come just before opening or just after closing
_MAX_CLOSED_RATE = 0.25  # in the usual week
_MAX_CLOSED_RATE_SUMMED = 0.6  # summed over all weeks: it leaves three half-hours in four empty


def open_intervals(week: UsualWeek) -> Flags:
    """Flag the open intervals, in the shape of the week's volume.

    A closure is a long quiet stretch in which hardly anybody came. Every threshold is a rate by the
    hour, so that the length of the interval does not decide.
    """
    volume, per_hour = week.volume.ravel(), _HOUR // week.interval
    hourly = volume.reshape(-1, per_hour).sum(axis=1)
    threshold = min(_MAX_QUIET_RATE, hourly[hourly > 0].mean() / 10)
    quiet = volume * per_hour < threshold
    for run in runs_of(~quiet, cyclic=True):
        quiet[run] = volume[run].sum() < threshold  # a lone caller fills a short interval
    is_open = np.ones(len(volume), dtype=bool)
    for run in runs_of(quiet, cyclic=True):
        edge = min(per_hour, len(run) // 4)  # strays gather just outside the opening hours
        rate = volume[run[edge : len(run) - edge]].mean() * per_hour
        empty = rate <= max(_MAX_CLOSED_RATE, _MAX_CLOSED_RATE_SUMMED / week.weeks)
        is_open[run] = not (empty and len(run) * week.interval >= _MIN_CLOSURE)
    days = is_open.reshape(week.volume.shape)
    for day, counts in zip(days, week.volume, strict=True):
        for run in runs_of(day, cyclic=False):
            day[run] = counts[run].sum() >= threshold  # a few just after midnight open no day
    return days


def runs_of(flags: Flags, *, cyclic: bool) -> list[NDArray[np.intp]]:
    """Return the positions of each run of true flags. If `cyclic`, the last may join the first."""
    positions = np.flatnonzero(flags)
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if flags.any() else []
    if cyclic and len(runs) > 1 and flags[0] and flags[-1]:
        return [*runs[1:-1], np.r_[runs[-1], runs[0]]]
    return runs
