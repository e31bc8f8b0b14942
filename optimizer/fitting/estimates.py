"""Runs every estimator on a history."""

import math
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import ServiceShape

from ..errors import InputError
from . import diagnostics
from .balking import BalkEstimate, balking_boundary, balking_by_stage, tally_arrivals
from .calibration import Calibration, calibrate
from .days import Holidays
from .history import Customers, History, IntervalHistory, ReportTotals
from .patience import PatienceFit, estimate_patience
from .service_profile import service_time_sd
from .service_time import ServiceTimeEstimate, estimate_service_time, shape_matters
from .week import UsualWeek, usual_week

_ASSUMED_SERVICE_TIME = 300.0  # seconds


@dataclass(frozen=True, eq=False)
class Estimates:
    """The parameters that a history gives, with the reasons to doubt them."""

    customers: int  # those served, and those who abandoned after waiting or are known to balk
    service_time: ServiceTimeEstimate
    service_shape: ServiceShape | None  # None where a scenario keeps exponential service times
    patience: PatienceFit
    balking: list[BalkEstimate]  # for each stage of `patience`; empty unless it was asked for
    week: UsualWeek | None  # None if the history has no volume by time of day
    service_time_sd: float | None  # of a day's mean service time, as a share of the usual one
    calibration: Calibration | None  # None if the history has no staff, or they cannot be right
    assumed: dict[str, float]  # seconds, for a `service_time` or `patience` that was not measured
    warnings: list[str]


def estimate(
    history: History, *, interval: int, seats: int | None, holidays: Holidays, balked: bool
) -> Estimates:
    """Estimate whichever of service time, patience, volume and availability a history gives.

    `interval` is the length of the week's intervals, in seconds. `seats` fixes the number of
    places in the first stage, which is otherwise estimated too. With `balked`, those who left at
    once give the share who balk in each stage.
    """
    observations = history.observations
    service_time = estimate_service_time(observations)
    if balked:
        patience, balking = _patience_and_balking(observations, seats)
    else:
        patience, balking = estimate_patience(observations, seats), []
    week = usual_week(history.arrivals, interval, holidays) if history.arrivals else None
    warnings = [history.why_no_patience] if history.why_no_patience else []
    if isinstance(observations, Customers):
        customers = len(observations.wait)
        warnings += diagnostics.queue_warnings(observations, patience.tally)
        warnings += diagnostics.balking_warnings(observations, balking, history.dropped)
    else:
        customers = round(observations.offered)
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
            stages = patience.queue_stages([stage.balk for stage in balking])
            calibration = calibrate(intervals, stages)
            warnings += calibration.warnings
        except InputError as error:  # the other estimates do not rest on the staff
            warnings.append(f"Availability could not be measured. {error}")
    has_patience = bool(balking) or math.isfinite(patience.overall.patience)
    matters = week is not None and shape_matters(service_time, week)
    warnings += diagnostics.service_time_warnings(service_time, matters, calibration is not None)
    return Estimates(
        customers=customers,
        service_time=service_time,
        service_shape=service_time.shape if matters and calibration is None else None,
        patience=patience,
        balking=balking,
        week=week,
        service_time_sd=service_time_sd(intervals) if intervals else None,
        calibration=calibration,
        assumed=_assumptions(service_time, has_patience, calibration, intervals),
        warnings=warnings,
    )


def _patience_and_balking(
    observations: Customers | ReportTotals, seats: int | None
) -> tuple[PatienceFit, list[BalkEstimate]]:
    """Estimate patience and balking in the same stages, or raise if the history lacks waits."""
    if isinstance(observations, ReportTotals):
        raise InputError("`balked` needs a log with one row a customer, not an interval report.")
    if not observations.waits_usable:
        raise InputError(
            "`balked` needs a log that says who gave up and how long everybody waited, with a wait "
            "of 0 for those who left at once."
        )
    found, patience = tally_arrivals(observations), estimate_patience(observations, None)
    if seats and seats == len(patience.tally.exposure) < len(found.arrivals):
        patience = patience.divided_at(seats)  # everybody who found the seats full balked
    elif seats:
        patience = estimate_patience(observations, seats)
    elif (boundary := balking_boundary(found, patience.tally)) and boundary != patience.seats:
        patience = patience.divided_at(boundary)
    return patience, balking_by_stage(found, patience.seats)


def _assumptions(
    service_time: ServiceTimeEstimate,
    has_patience: bool,
    calibration: Calibration | None,
    intervals: IntervalHistory | None,
) -> dict[str, float]:
    """Return the seconds that a scenario takes for what could not be measured."""
    assumed = {}
    if service_time.mean is None:
        assumed["service_time"] = _ASSUMED_SERVICE_TIME
    if not has_patience:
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
