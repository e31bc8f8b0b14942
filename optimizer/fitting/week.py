"""Gives the usual week's volume, which is a forecast without the effects of any one date."""

from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, FIRST_MONDAY, Clock, Moments
from .backtest import BACKTEST_WEEKS, select_method
from .days import Holidays, day_table
from .forecaster import Method
from .history import Arrivals
from .profiles import AVERAGE_WEEKS, mean_where_known


@dataclass(frozen=True, eq=False)
class UsualWeek:
    """The mean volume in each interval of the week, and how far a day strays from it."""

    clock: Clock
    interval: int  # seconds
    volume: Floats  # a row for each day from Monday, or one row if there are no weekdays
    weeks: int  # the most days behind any row
    volume_sd: float | None  # the relative error in a day's total, beyond Poisson noise
    outlier_days: Moments  # set aside, with under half or over twice their weekday's median
    method: Method

    @property
    def starts(self) -> Moments:
        """The start of each interval in seconds, in the shape of `volume`."""
        first = FIRST_MONDAY if self.clock.kind == "weekly" else 0
        return first + self.interval * np.arange(self.volume.size).reshape(self.volume.shape)


def usual_week(arrivals: Arrivals, interval: int, holidays: Holidays | None = None) -> UsualWeek:
    """Return each weekday's volume at the present level, in intervals of `interval` seconds.

    The method is chosen by a backtest, as for a dated forecast. The `holidays` count neither in
    the usual week nor, so far as they could be foreseen, in its error.
    """
    table = day_table(arrivals.wall, arrivals.volume, interval, holidays or {})
    selection = select_method(table)
    forecaster, method = selection.forecaster, selection.method
    if arrivals.has_weekdays:
        volume = forecaster.usual(FIRST_MONDAY // DAY + np.arange(7), method)
    else:
        volume = mean_where_known(table, np.flatnonzero(table.totals))[None]
    recent = table.days > table.days[-1] - 7 * BACKTEST_WEEKS
    return UsualWeek(
        clock=Clock("weekly" if arrivals.has_weekdays else "daily"),
        interval=interval,
        volume=np.roll(volume, table.day_start // interval),
        weeks=forecaster.weeks if method == "seasonal" else min(forecaster.weeks, AVERAGE_WEEKS),
        volume_sd=selection.trial.volume_sd if selection.trial else None,
        outlier_days=table.days[table.freak & recent],
        method=method,
    )
