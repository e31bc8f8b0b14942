"""Forecasts the volume of any day from a table of earlier days, by either of two methods.

The "seasonal" method is a day's total times its weekday's profile. The "average" is the mean of the
same weekday and time over the last few weeks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from queueplan.models.queue import Floats

from ..clock import Moments
from .daily_totals import DailyTotals, fit_daily_totals
from .days import DayTable, weekdays_of
from .profiles import average_week, weekday_profiles, within_hours_of

Method = Literal["seasonal", "average"]

_MIN_WEEKS_TO_FIT = 3
_MIN_CLOSED_HOLIDAYS = 5  # with none open, for a holiday that is not in the history to be closed


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Both methods, fitted to one table when first used. Volumes have a row for each day."""

    table: DayTable

    def predict(self, days: Moments, method: Method) -> Floats:
        """Return the days' volumes, with the effects, hours and closures of holidays."""
        if self._totals is None:
            volume = self.plain_average(days)
        elif method == "seasonal":
            volume = self._profiles[weekdays_of(days)] * self._totals.predict(days)[:, None]
        else:
            volume = self.plain_average(days) * self._totals.holiday_factor(days)[:, None]
        table = self.table
        for row, day in enumerate(days.tolist()):
            if self.closes_on(day):
                volume[row] = 0
            elif name := table.holidays.get(day):
                past = np.flatnonzero(table.is_holiday & ~table.partial)
                same = [at for at in past if table.holidays[int(table.days[at])] == name]
                volume[row] = within_hours_of(volume[row], table.volume[same])
        return volume

    def usual(self, days: Moments, method: Method) -> Floats:
        """Return the days' volumes as their weekdays alone would make them."""
        if method == "average" or self._totals is None:
            return self.plain_average(days)
        return self._profiles[weekdays_of(days)] * self._totals.usual(days)[:, None]

    def plain_average(self, days: Moments) -> Floats:
        """Return the mean of the last few weeks for each of the days."""
        return self._average[weekdays_of(days)]

    def closes_on(self, day: int) -> bool:
        """Return whether a day is a holiday on which the site is expected to close."""
        if day not in self.table.holidays:
            return False
        if closures := self.closures_like(day):
            return bool(np.mean(closures[-3:]) > 0.5)
        everything = [closed for _, closed in self.past_holidays]
        return len(everything) >= _MIN_CLOSED_HOLIDAYS and all(everything)

    def closures_like(self, day: int) -> list[bool]:
        """Return whether the site closed, for each time that it has seen this day's holiday."""
        name = self.table.holidays[day]
        same = [closed for other, closed in self.past_holidays if other == name]
        return same or [
            closed for other, closed in self.past_holidays if _stem(other) == _stem(name)
        ]

    @cached_property
    def past_holidays(self) -> list[tuple[str, bool]]:
        """The name of each holiday that fell on an open weekday, and whether the site closed."""
        table = self.table
        rows = np.flatnonzero(table.is_holiday & table.open_weekdays[table.weekdays])
        return [(table.holidays[int(table.days[row])], bool(table.closed[row])) for row in rows]

    @cached_property
    def weeks(self) -> int:
        """The most usable days that any weekday has."""
        return int(np.bincount(self.table.weekdays[self.table.usable], minlength=7).max())

    @property
    def fits_effects(self) -> bool:
        """Whether there are enough weeks to estimate the effects of the calendar."""
        return self.weeks >= _MIN_WEEKS_TO_FIT

    @cached_property
    def _totals(self) -> DailyTotals | None:
        return fit_daily_totals(self.table) if self.fits_effects else None

    @cached_property
    def _average(self) -> Floats:
        return average_week(self.table)

    @cached_property
    def _profiles(self) -> Floats:
        return weekday_profiles(self.table)


def _stem(name: str) -> str:
    """Return a holiday's name without a remark such as "(observed)"."""
    return name.partition(" (")[0]
