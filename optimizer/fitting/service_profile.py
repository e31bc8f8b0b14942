"""Estimates how the mean service time moves with the time of day, and from one day to the next."""

import math
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, Moments
from .history import IntervalHistory

_PRIOR_CUSTOMERS = 20  # the weight of the overall mean in each time of day's own
_MIN_DAYS_FOR_SD = 10


@dataclass(frozen=True, eq=False)
class ServiceTimeProfile:
    """The mean service time in seconds, overall and in each interval of the day."""

    mean: float
    interval: int
    by_time_of_day: Floats  # from midnight; the overall mean where nobody was served

    def at(self, wall: Moments) -> Floats:
        """Return the mean service time of the intervals that start at these wall-clock times."""
        return self.by_time_of_day[wall % DAY // self.interval]


def service_time_profile(history: IntervalHistory) -> ServiceTimeProfile | None:
    """Return each time of day's mean, shrunk towards the overall one, or None if unknown."""
    wall, served, times = _timed_intervals(history)
    if not len(wall):
        return None
    mean = float(np.average(times, weights=served))
    slots, count = wall % DAY // history.interval, math.ceil(DAY / history.interval)
    work = np.bincount(slots, served * times, count) + _PRIOR_CUSTOMERS * mean
    customers = np.bincount(slots, served, count) + _PRIOR_CUSTOMERS
    return ServiceTimeProfile(mean, history.interval, work / customers)


def service_time_sd(history: IntervalHistory) -> float | None:
    """Return the standard deviation of a day's mean service time, as a share of the usual one.

    It is the variance between days of a one-way random-effects analysis of variance, so it leaves
    out the chance variation of a mean of few customers. It is None if there are too few days.
    """
    profile = service_time_profile(history)
    wall, served, times = _timed_intervals(history)
    dates, day = np.unique(wall // DAY, return_inverse=True)
    if profile is None or history.clock.kind != "dated" or len(dates) < _MIN_DAYS_FOR_SD:
        return None
    ratios, customers = times / profile.at(wall), np.bincount(day, served)
    means, total = np.bincount(day, served * ratios) / customers, customers.sum()
    spare = len(wall) - len(dates)
    # With one interval a day, take the variance of exponential service times.
    within = served @ (ratios - means[day]) ** 2 / spare if spare else 1.0
    between = customers @ (means - np.average(means, weights=customers)) ** 2
    variance = (between - (len(dates) - 1) * within) / (total - customers @ customers / total)
    return math.sqrt(max(variance, 0))


def _timed_intervals(history: IntervalHistory) -> tuple[Moments, Floats, Floats]:
    """Return the wall-clock start, customers served and mean service time, where that is known."""
    served = history.offered
    if history.abandoned is not None:
        served = served - np.nan_to_num(history.abandoned)
    times = np.zeros(len(served)) if history.service_time is None else history.service_time
    rows = (served > 0) & (times > 0)
    return history.clock.wall(history.starts[rows]), served[rows], times[rows]
