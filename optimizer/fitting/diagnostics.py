"""Warnings where the data are too thin, or do not behave as the model assumes."""

import math
from collections.abc import Iterator

from .. import formatting
from ..clock import Clock
from .customers import Customers
from .patience import Estimate
from .places import Places, overtaking_share
from .week import Week

_FEW = 30
_EXPONENTIAL = (0.7, 1.3)  # coefficients of variation that are near enough to 1


def patience_diagnostics(whole: Estimate, stages: list[Estimate]) -> Iterator[str]:
    fewest = min(stage.abandonments for stage in stages)
    if not whole.abandonments:
        yield "Nobody gave up after waiting, so patience cannot be estimated."
    elif fewest < _FEW and not math.isnan(whole.patience):
        where = " in one of the stages" if len(stages) > 1 else ""
        yield f"Only {fewest} gave up{where}, too few for a firm patience: use a longer period."


def service_diagnostics(count: int, cv: float | None) -> Iterator[str]:
    if 0 < count < _FEW:
        yield f"The service time rests on only {formatting.counted(count, 'customer')}."
    elif cv is not None and not _EXPONENTIAL[0] <= cv <= _EXPONENTIAL[1]:
        steady, rush = ("longer", "shorter") if cv > 1 else ("shorter", "longer")
        yield (
            f"Service times are far from exponential: their standard deviation is {cv:.2f} times "
            "their mean, and the model assumes 1. In a rush that lasts only a few service times, "
            f"as in a restaurant, real waits may be much {rush} than planned. Under a steady load "
            f"they may be somewhat {steady}."
        )


def queue_diagnostics(customers: Customers, places: Places) -> Iterator[str]:
    if not places.abandonments.any():
        return
    if places.watched < 0.97:
        yield (
            f"Waits are rounded to {formatting.duration(customers.wait_tick)}, which hides those who "
            f"gave up sooner: real patience may be {1 - places.watched:.0%} shorter than shown."
        )
    if customers.arrival_tick > customers.wait[customers.wait > 0].mean() / 4:
        yield (
            f"Arrivals are rounded to {formatting.duration(customers.arrival_tick)}, which blurs the "
            "places in the queue, and so the stages."
        )
    if (share := overtaking_share(customers)) > 0.05:
        yield (
            f"{share:.0%} of those served after a wait went ahead of someone who came earlier, as "
            "with priorities or several queues. Places are counted in order of arrival, so the "
            "stages are approximate."
        )


def week_diagnostics(week: Week) -> Iterator[str]:
    if week.volume_sd is None:
        yield (
            "With less than two weeks of data the forecast repeats their chance ups and downs, "
            "and its error cannot be measured."
        )
    if len(week.odd_days):
        days = formatting.listed([Clock().day_name(day) for day in week.odd_days.tolist()], most=3)
        yield (
            f"The forecast includes {days}, with under half or over twice the usual volume: "
            "remove holidays and outages from the data."
        )
