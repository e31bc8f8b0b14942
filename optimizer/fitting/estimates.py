"""Runs every estimator on a history."""

from dataclasses import dataclass

from . import diagnostics
from .history import Customers, History
from .patience import PatienceFit, estimate_patience
from .service_time import ServiceTimeEstimate, estimate_service_time
from .week import UsualWeek, usual_week


@dataclass(frozen=True, eq=False)
class Estimates:
    """The parameters that a history gives, with the reasons to doubt them."""

    customers: int  # those served, and those who abandoned after waiting
    service_time: ServiceTimeEstimate
    patience: PatienceFit
    week: UsualWeek | None  # None if the history has no volume by time of day
    warnings: list[str]


def estimate(history: History, *, interval: int, seats: int | None) -> Estimates:
    """Estimate service time, patience and the usual week's volume.

    `interval` is the length of the week's intervals, in seconds. `seats` fixes the number of
    places in the first stage, which is otherwise estimated too.
    """
    observations = history.observations
    service_time = estimate_service_time(observations)
    patience = estimate_patience(observations, seats)
    week = usual_week(history.arrivals, interval) if history.arrivals else None
    warnings: list[str] = []
    if isinstance(observations, Customers):
        customers = len(observations.wait)
        warnings += diagnostics.queue_warnings(observations, patience.tally)
    else:
        customers = round(observations.offered)
    warnings += diagnostics.service_time_warnings(service_time)
    warnings += diagnostics.patience_warnings(patience)
    if service_time.mean is None:
        warnings.append("No service times were found: name their column with `service`.")
    if week:
        warnings += diagnostics.week_warnings(week)
    else:
        warnings.append(f"There is no forecast. {history.why_no_arrivals}")
    return Estimates(customers, service_time, patience, week, warnings)
