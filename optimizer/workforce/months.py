"""Calendar months, and how many of a scenario's weeks each of them holds."""

import calendar
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from ..clock import DAY, weekday
from ..planning.horizon import Horizon

_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_COMMON_YEAR = 2027  # stands for any year that is not a leap year
_MEAN_DAYS = 365.25 / 12


@dataclass(frozen=True)
class Month:
    """A month, counted from 0 for January. Without a year, the count runs on past December.

    A month that is not `in_calendar` is only the first, second or later month of a plan.
    """

    index: int
    year: int | None = None
    in_calendar: bool = True

    def after(self, months: int) -> "Month":
        """Return the month that comes this many months later."""
        if self.year is None:
            return Month(self.index + months, None, self.in_calendar)
        years, index = divmod(self.index + months, 12)
        return Month(index, self.year + years)

    @property
    def name(self) -> str:
        """The month as people read it: "Mar 2027", "Mar" or "Month 3"."""
        if not self.in_calendar:
            return f"Month {self.index + 1}"
        name = _NAMES[self.index % 12]
        return f"{name} {self.year}" if self.year else name

    @property
    def key(self) -> str:
        """The month as programs read it, which is "2027-03" if it has a year."""
        return f"{self.year}-{self.index + 1:02}" if self.year else self.name

    @property
    def days(self) -> float:
        """The month's length in days."""
        if not self.in_calendar:
            return _MEAN_DAYS
        return calendar.monthrange(self.year or _COMMON_YEAR, self.index % 12 + 1)[1]

    def weeks(self, by_weekday: Floats) -> float:
        """Return how many weeks' work the month holds, given the work on each day from Monday.

        Without a year its weekdays are unknown, and each is taken to occur equally often.
        """
        if self.year is None or not by_weekday.any():
            return self.days / 7
        first = calendar.weekday(self.year, self.index + 1, 1)
        return float(by_weekday[(first + np.arange(int(self.days))) % 7].sum() / by_weekday.sum())


def stands_for_every_day(horizon: Horizon) -> bool:
    """Return whether a horizon is one day that has no weekday, or that repeats."""
    return horizon.clock.kind == "daily" or horizon.period == DAY


def mean_by_weekday(horizon: Horizon, rows: ArrayLike, amounts: ArrayLike) -> Floats:
    """Return the mean daily total of amounts in these intervals, for each weekday from Monday.

    A weekday that the horizon lacks counts as closed.
    """
    if stands_for_every_day(horizon):
        return np.full(7, np.sum(np.asarray(amounts, dtype=float)))
    weekdays = np.array([weekday(day) for day in horizon.days.tolist()])
    totals = np.bincount(weekdays[np.asarray(rows, dtype=np.intp)], np.asarray(amounts), 7)
    days = np.bincount([weekday(day) for day in horizon.day_rows], minlength=7)
    return np.asarray(totals / np.maximum(days, 1))
