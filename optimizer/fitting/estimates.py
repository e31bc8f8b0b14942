"""Runs every estimator on a history."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import diagnostics
from .calibration import Calibration, calibrate
from .days import Holidays
from .history import Customers, History, IntervalHistory
from .patience import PatienceFit, estimate_patience
from .service_profile import service_time_sd
from .service_time import ServiceTimeEstimate, estimate_service_time
from .week import UsualWeek, usual_week

_ASSUMED_SERVICE_TIME = 300.0  # seconds


@dataclass(frozen=True, eq=False)
class Estimates:
    """The parameters that a history gives, with the reasons to doubt them."""

    customers: int  # those served, and those who abandoned after waiting
    service_time: ServiceTimeEstimate
    patience: PatienceFit
    week: UsualWeek | None  # None if the history has no volume by time of day
    service_time_sd: float | None  # of a day's mean service time, as a share of the usual one
    calibration: Calibration | None  # None if the history has no staff, or they cannot be right
    assumed: dict[str, float]  # seconds, for a `service_time` or `patience` that was not measured
    warnings: list[str]


def estimate(
    history: History, *, interval: int, seats: int | None, holidays: Holidays
) -> Estimates:
    """Estimate whichever of service time, patience, volume and availability a history gives.

    `interval` is the length of the week's intervals, in seconds. `seats` fixes the number of
    places in the first stage, which is otherwise estimated too.
    """
    observations = history.observations
    service_time = estimate_service_time(observations)
    patience = estimate_patience(observations, seats)
    week = usual_week(history.arrivals, interval, holidays) if history.arrivals else None
    warnings = [history.why_no_patience] if history.why_no_patience else []
    if isinstance(observations, Customers):
        customers = len(observations.wait)
        warnings += diagnostics.queue_warnings(observations, patience.tally)
    else:
        customers = round(observations.offered)
    warnings += diagnostics.service_time_warnings(service_time)
    if history.abandonment == "recorded":
        warnings += diagnostics.patience_warnings(patience)
    if service_time.mean is None:
        warnings.append("No service times were found: name their column with `service`.")
    if week:
        warnings += diagnostics.week_warnings(week)
    else:
        warnings.append(f"There is no forecast. {history.why_no_arrivals}")
    intervals, calibration = history.intervals, None
    if intervals and intervals.staff is not None:
        try:
            calibration = calibrate(intervals, patience.queue_stages)
            warnings += calibration.warnings
        except InputError as error:  # the other estimates do not rest on the staff
            warnings.append(f"Availability could not be measured. {error}")
    return Estimates(
        customers=customers,
        service_time=service_time,
        patience=patience,
        week=week,
        service_time_sd=service_time_sd(intervals) if intervals else None,
        calibration=calibration,
        assumed=_assumptions(service_time, patience, calibration, intervals),
        warnings=warnings,
    )


def _assumptions(
    service_time: ServiceTimeEstimate,
    patience: PatienceFit,
    calibration: Calibration | None,
    intervals: IntervalHistory | None,
) -> dict[str, float]:
    """Return the seconds that a scenario takes for what could not be measured."""
    assumed = {}
    if service_time.mean is None:
        assumed["service_time"] = _ASSUMED_SERVICE_TIME
    if patience.queue_stages is None:
        # An availability holds only together with the patience that it was calibrated with.
        guess = calibration.patience if calibration else _patience_from_answered(intervals)
        if guess and math.isfinite(guess):
            assumed["patience"] = guess
    return assumed


def _patience_from_answered(intervals: IntervalHistory | None) -> float | None:
    """Return the patience if those who gave up had waited as long as those who were answered."""
    if intervals is None or intervals.abandoned is None or intervals.wait_served is None:
        return None
    known = np.isfinite(intervals.wait_served + intervals.abandoned)
    abandoned = float(intervals.abandoned[known].sum())
    waited = float(intervals.wait_served[known] @ intervals.offered[known])
    return waited / abandoned if abandoned else None
