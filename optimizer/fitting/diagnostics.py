"""Warns where the data are too thin, or do not behave as the model assumes."""

import math
from collections.abc import Iterator

from .. import formatting
from ..clock import Clock
from .exposure import PlaceTally, overtaking_share
from .history import Customers
from .patience import PatienceFit
from .service_time import ServiceTimeEstimate
from .week import UsualWeek

_MIN_SAMPLE = 30  # abandonments or service times, for a firm estimate
_EXPONENTIAL_CV = (0.7, 1.3)  # coefficients of variation that are near enough to 1


def patience_warnings(fit: PatienceFit) -> Iterator[str]:
    """Yield a warning if too few abandoned, in the whole queue or in one stage."""
    overall, stages = fit.overall, fit.stages.values()
    fewest = min(stage.abandonments for stage in stages)
    if not overall.abandonments:
        yield "Nobody gave up after waiting, so patience cannot be estimated."
    elif fewest < _MIN_SAMPLE and not math.isnan(overall.patience):
        where = " in one of the stages" if len(stages) > 1 else ""
        yield f"Only {fewest} gave up{where}, too few for a firm patience: use a longer period."


def service_time_warnings(estimate: ServiceTimeEstimate) -> Iterator[str]:
    """Yield a warning if service times are few, or far from exponential."""
    count, cv = estimate.sample_size, estimate.cv
    if 0 < count < _MIN_SAMPLE:
        yield f"The service time rests on only {formatting.counted(count, 'customer')}."
    elif cv is not None and not _EXPONENTIAL_CV[0] <= cv <= _EXPONENTIAL_CV[1]:
        steady, rush = ("longer", "shorter") if cv > 1 else ("shorter", "longer")
        yield (
            f"Service times are far from exponential: their standard deviation is {cv:.2f} times "
            "their mean, and the model assumes 1. In a rush that lasts only a few service times, "
            f"as in a restaurant, real waits may be much {rush} than planned. Under a steady load "
            f"they may be somewhat {steady}."
        )


def queue_warnings(customers: Customers, tally: PlaceTally) -> Iterator[str]:
    """Yield warnings where rounded times or overtaking make the places in the queue uncertain."""
    if not tally.abandonments.any():
        return
    if tally.observed_share < 0.97:
        yield (
            f"Waits are rounded to {formatting.duration(customers.wait_resolution)}, which hides "
            "those who gave up sooner: real patience may be "
            f"{1 - tally.observed_share:.0%} shorter than shown."
        )
    if customers.arrival_resolution > customers.wait[customers.wait > 0].mean() / 4:
        yield (
            f"Arrivals are rounded to {formatting.duration(customers.arrival_resolution)}, which "
            "blurs the places in the queue, and so the stages."
        )
    if (share := overtaking_share(customers)) > 0.05:
        yield (
            f"{share:.0%} of those served after a wait went ahead of someone who came earlier, as "
            "with priorities or several queues. Places are counted in order of arrival, so the "
            "stages are approximate."
        )


def week_warnings(week: UsualWeek) -> Iterator[str]:
    """Yield warnings if the history is short, or has freak days that were set aside."""
    if week.volume_sd is None:
        yield (
            "With less than two weeks of data the forecast repeats their chance ups and downs, "
            "and its error cannot be measured."
        )
    if len(week.outlier_days):
        names = [Clock().day_name(day) for day in week.outlier_days.tolist()]
        days = formatting.listed(names, most=3)
        yield (
            f"The forecast leaves out {days}, with under half or over twice the usual volume, as "
            "on a holiday or in an outage."
        )
