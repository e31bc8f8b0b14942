"""Warns where the data are too thin, or do not behave as the model assumes."""

import math
from collections.abc import Iterator, Mapping

from .. import formatting
from ..clock import Clock
from .balking import BalkEstimate
from .exposure import PlaceTally, overtaking_share
from .history import Customers
from .patience import PatienceFit
from .service_time import MIN_SAMPLE, ServiceTimeEstimate
from .week import UsualWeek

NOTABLE_BALKING = 0.02  # of all who came


def patience_warnings(fit: PatienceFit) -> Iterator[str]:
    """Yield a warning if too few abandoned, in the whole queue or in one stage."""
    overall, stages = fit.overall, list(fit.stages.values())
    if stages[0].patience == stages[-1].patience:  # one estimate serves for all
        stages = [overall]
    fewest = min(stage.abandonments for stage in stages)
    if not overall.abandonments:
        yield "Nobody gave up after waiting, so patience cannot be estimated."
    elif fewest < MIN_SAMPLE and not math.isnan(overall.patience):
        where = " in one of the stages" if len(stages) > 1 else ""
        yield f"Only {fewest} gave up{where}, too few for a firm patience: use a longer period."


def service_time_warnings(
    estimate: ServiceTimeEstimate, shape_matters: bool, calibrated: bool
) -> Iterator[str]:
    """Yield a warning if service times are few, or have a shape that the scenario leaves out."""
    count, cv = estimate.sample_size, estimate.cv
    if 0 < count < MIN_SAMPLE:
        yield f"The service time rests on only {formatting.counted(count, 'customer')}."
    if cv is None or estimate.shape is None or (shape_matters and not calibrated):
        return
    finding = (
        f"Service times are far from exponential: their standard deviation is {cv:.2f} times "
        "their mean, and the scenario assumes 1."
    )
    if shape_matters:
        yield (
            f"{finding} The availability was calibrated with that assumption, and makes up for it "
            "at the usual staffing. To simulate the real shape, replace the scenario's "
            f'availability with service_cv = "{cv:.0%}" and service_shape = "{estimate.shape}".'
        )
    else:
        yield (
            f"{finding} That changes little where service is short beside the rushes, as for "
            f"calls, although real waits may be somewhat {'longer' if cv > 1 else 'shorter'}."
        )


def balking_warnings(
    customers: Customers, balking: list[BalkEstimate], dropped: Mapping[str, int]
) -> Iterator[str]:
    """Yield an offer to count those who left at once, or the reasons to doubt their shares."""
    left_out = dropped.get("left_at_once", 0)
    if left_out > NOTABLE_BALKING * (left_out + len(customers.wait)):
        yield (
            f"The {left_out:,} who left without waiting are not in the volume or the losses of the "
            "scenario. If the queue put them off, add `balked` to count them."
        )
    if not customers.balked.any():
        return
    if (fewest := min(stage.arrivals for stage in balking)) < MIN_SAMPLE:
        where = "one of the stages" if len(balking) > 1 else "the queue"
        yield f"Only {fewest} came to {where}, too few for a firm share who leave at once."
    if not (customers.wait[~customers.abandoned] == 0).any():
        yield (
            "Nobody was served without a wait, so everybody was taken to have found the servers "
            "busy. If the waits include ringing or walking in, the share who leave at once from a "
            "real queue is higher than shown."
        )
    waits = customers.wait[customers.wait > 0]
    if len(waits) and customers.wait_resolution > waits.mean() / 10:
        yield (
            f"Waits are rounded to {formatting.duration(customers.wait_resolution)}, which hides "
            "shorter ones and blurs the places. The share who leave at once may be lower at the "
            "front, and higher at the back, than its interval shows."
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
