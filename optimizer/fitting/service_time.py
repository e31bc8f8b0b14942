"""Estimates service time by its sample mean and coefficient of variation."""

from dataclasses import dataclass

import numpy as np

from .history import Customers, ReportTotals


@dataclass(frozen=True)
class ServiceTimeEstimate:
    """The mean service time in seconds and its spread, each None if the data do not give it."""

    mean: float | None
    cv: float | None = None  # the standard deviation over the mean
    sample_size: int = 0  # of single service times, of which an interval report has none


def estimate_service_time(observations: Customers | ReportTotals) -> ServiceTimeEstimate:
    """Return the moments of the known service times. An interval report gives only the mean."""
    if isinstance(observations, ReportTotals):
        return ServiceTimeEstimate(observations.service_time)
    times = observations.service[~np.isnan(observations.service)]
    return ServiceTimeEstimate(
        mean=float(times.mean()) if len(times) else None,
        cv=float(times.std(ddof=1) / times.mean()) if len(times) > 1 else None,
        sample_size=len(times),
    )
