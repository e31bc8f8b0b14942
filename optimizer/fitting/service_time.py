"""Estimates service times by their sample moments, and says whether their shape matters."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from queueplan.models.queue import Floats, ServiceShape

from .history import Customers, ReportTotals
from .week import UsualWeek

MIN_SAMPLE = 30  # observations, for a firm estimate
_MAX_SERVICES_IN_RUSH = 30  # in a longer rush, the queue settles and the shape matters little
_EXPONENTIAL_CV = (0.7, 1.3)  # coefficients of variation that are near enough to 1
_FIXED_CV = 0.01  # below this, the two shapes cannot be told apart
_HOUR = 3600


@dataclass(frozen=True)
class ServiceTimeEstimate:
    """The mean service time in seconds and its spread, each None if the data do not give it."""

    mean: float | None
    cv: float | None = None  # the standard deviation over the mean
    sample_size: int = 0  # of single service times, of which an interval report has none
    shape: ServiceShape | None = None  # the likelier one; None unless far from exponential


def estimate_service_time(observations: Customers | ReportTotals) -> ServiceTimeEstimate:
    """Return the moments of the known service times. An interval report gives only the mean."""
    if isinstance(observations, ReportTotals):
        return ServiceTimeEstimate(observations.service_time)
    times = observations.service[~np.isnan(observations.service)]
    if len(times) < 2:
        return ServiceTimeEstimate(float(times[0]) if len(times) else None, None, len(times))
    mean, cv = float(times.mean()), float(times.std(ddof=1) / times.mean())
    shape = _likelier_shape(times / mean, cv) if _is_far_from_exponential(cv, len(times)) else None
    return ServiceTimeEstimate(mean, cv, len(times), shape)


def shape_matters(estimate: ServiceTimeEstimate, week: UsualWeek) -> bool:
    """Return whether service times are far from exponential, and long beside the rushes."""
    if estimate.shape is None or estimate.mean is None:
        return False
    return rush_length(week) < _MAX_SERVICES_IN_RUSH * estimate.mean


def rush_length(week: UsualWeek) -> float:
    """Return the seconds in which a day's customers would come at the pace of its busiest hour."""
    hours = np.lib.stride_tricks.sliding_window_view(week.volume, _HOUR // week.interval, axis=1)
    busiest = float(hours.sum(axis=2).max(axis=1).sum())
    return _HOUR * float(week.volume.sum()) / busiest if busiest else math.inf


def _is_far_from_exponential(cv: float, count: int) -> bool:
    """Return whether a cv is far from 1, also beside its standard error of 1 / sqrt(`count`)."""
    near = _EXPONENTIAL_CV[0] <= cv <= _EXPONENTIAL_CV[1]
    return count >= MIN_SAMPLE and not near and abs(cv - 1) * math.sqrt(count) > 3


def _likelier_shape(times: Floats, cv: float) -> ServiceShape:
    """Return the distribution with mean 1 and this cv under which `times` are the more likely."""
    if cv < _FIXED_CV:
        return "gamma"
    logs, k, variance = np.log(times), 1 / cv**2, math.log1p(cv**2)
    gamma = k * (math.log(k) + logs - times) - gammaln(k)
    lognormal = -((logs + variance / 2) ** 2 / variance + math.log(2 * math.pi * variance)) / 2
    return "lognormal" if lognormal.sum() > gamma.sum() else "gamma"
