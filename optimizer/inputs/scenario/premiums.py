"""What night and weekend premiums make of the pay in each interval."""

import numpy as np

from queueplan.models.queue import Floats

from ...clock import DAY, FIRST_MONDAY, WEEK, WEEKDAYS
from ...errors import InputError, located
from ...planning.timeline import Timeline
from .tables import PremiumTable


def pay_factor(premiums: list[PremiumTable], timeline: Timeline) -> Floats:
    """The highest premium applies at each second, and an interval gets the mean of its seconds."""
    if not premiums:
        return np.ones(len(timeline))
    week = np.zeros((7, DAY))
    for number, premium in enumerate(premiums, start=1):
        with located(f"[costs] premiums {number}"):
            _check(premium, timeline)
        hours = np.full(DAY, premium.hours is None)
        for start, end in premium.hours or ():
            hours[np.arange(start, end) % DAY] = True
        days = np.isin(WEEKDAYS, premium.days or WEEKDAYS)
        week = np.maximum(week, premium.factor * np.outer(days, hours))
    factors = np.tile(np.where(week > 0, week, 1).ravel(), 2)
    firsts, rows = np.unique((timeline.wall - FIRST_MONDAY) % WEEK, return_inverse=True)
    means = np.array([factors[first : first + timeline.interval].mean() for first in firsts])
    return means.round(12)[rows]


def _check(premium: PremiumTable, timeline: Timeline) -> None:
    if not (premium.days or premium.hours):
        raise InputError("Give its `days`, its `hours`, or both.")
    if not 0 < premium.factor <= 10:
        raise InputError("`factor` must be above 0 and at most 10: 1.25 pays a quarter more.")
    if premium.days and timeline.clock.kind == "daily":
        raise InputError("`days` names weekdays, but the forecast has none.")
