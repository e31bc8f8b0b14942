"""The one rule by which a figure for a horizon is scaled to a year, and its weeks or months.

Use it as in `year = year_of(horizon)`, `year.scale * cost`, and print `year.assumption` nearby.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from .. import formatting
from ..clock import DAY, WEEK
from ..planning.horizon import Horizon
from .measures import DAYS_A_YEAR

WEEKS_A_YEAR = 52
_MAX_BY_DAY, _MAX_BY_WEEK = 14, 112  # open days, and calendar days


@dataclass(frozen=True)
class Year:
    """How many times a horizon fits into a year, and the words for that.

    Attributes
    ----------
    scale
        The factor from a total over the horizon to a total over a year.
    period
        The horizon's name after "for", as in "the day", "the week" or "these 4 weeks".
    assumption
        The sentence that a report prints with any figure for a year.
    """

    scale: float
    period: str
    assumption: str


def year_of(horizon: Horizon) -> Year:
    """Return how a horizon is scaled to a year.

    A day that has no weekday, or that repeats, stands for all 365. Otherwise a year is 52 weeks,
    and weekdays that the horizon lacks count as closed, since nothing is known of their volume.
    """
    if horizon.clock.kind == "daily" or horizon.period == DAY:
        return Year(DAYS_A_YEAR, "the day", f"A year is taken as {DAYS_A_YEAR} days like this one.")
    weeks, days = _weeks(horizon), len(horizon.day_rows)
    year = f"A year is taken as {WEEKS_A_YEAR} weeks"
    if weeks == 1 and days < 5:
        period = "the day" if days == 1 else f"these {days} days"
        return Year(WEEKS_A_YEAR, period, f"{year}, each with only {period} shown here.")
    if weeks == 1:
        return Year(WEEKS_A_YEAR, "the week", f"{year} like this one.")
    if WEEKS_A_YEAR <= weeks < WEEKS_A_YEAR + 0.5:
        return Year(1, "the year", "The forecast covers a whole year.")
    span = int(horizon.days[-1] - horizon.days[0]) + 1
    period = f"these {formatting.number(weeks)} weeks" if weeks % 1 == 0 else f"these {span:,} days"
    return Year(WEEKS_A_YEAR / weeks, period, f"{year} like the average of {period}.")


def period_unit(horizon: Horizon) -> str:
    """Return whether reports sum a horizon up by "day", "week" or "month"."""
    if len(horizon.day_rows) <= _MAX_BY_DAY:
        return "day"
    return "week" if horizon.days[-1] - horizon.days[0] < _MAX_BY_WEEK else "month"


def periods_of(horizon: Horizon) -> dict[str, list[int]]:
    """Return the days of each week or month under its name, or nothing for a short horizon."""
    days, unit = list(horizon.day_rows), period_unit(horizon)
    periods: dict[str, list[int]] = {}
    for day in days if unit != "day" else ():
        if unit == "week":
            name = f"Week of {horizon.clock.day_labels([day - (day - days[0]) % 7])[0]}"
        else:
            name = f"{date(1970, 1, 1) + timedelta(day):%b %Y}"
        periods.setdefault(name, []).append(day)
    return periods


def _weeks(horizon: Horizon) -> float:
    """Return the horizon's weeks. The last counts by its share of a usual week's open time."""
    *earlier, last = np.bincount((horizon.wall - horizon.wall.min()) // WEEK).tolist()
    if not earlier:
        return 1
    usual = float(np.median([count for count in earlier if count]))
    # A week in which the clocks change is an hour short, and is still a whole week.
    is_whole = (usual - last) * horizon.interval <= 3600 < last * horizon.interval
    return len(earlier) + (1 if is_whole else min(1, last / usual))
