"""The opening hours that a week's volume suggests."""

import numpy as np
from numpy.typing import NDArray

from .week import Flags, Week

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
