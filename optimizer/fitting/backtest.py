"""Chooses a forecasting method by a rolling-origin backtest, and measures its error.

Each of the last weeks is forecast from everything before its Monday. The errors give `volume_sd`,
and the width of a band in which the real volume should fall four times in five.
"""

import math
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import Moments
from .days import DayTable
from .forecaster import Forecaster, Method
from .history import Flags
from .profiles import AVERAGE_WEEKS

BACKTEST_WEEKS = 12
MIN_SEASONAL_WEEKS = 8
ASSUMED_SPREAD = 0.15  # relative, where the history is too short to measure it

_MIN_DAYS = 5  # with a forecast error, from which to estimate anything
_COVERAGE, _NORMAL_QUANTILE = 0.8, 1.2816
_SPREADS = np.r_[0, np.geomspace(0.01, 2, 80)]
_MIN_BAND_VOLUME = 5  # smaller counts are too coarse to show how wide the band should be


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """Real volumes and one method's forecasts of them, with a row for each day tested."""

    days: Moments
    real: Floats  # like `predicted`, it is 0 where the real volume is not known
    predicted: Floats
    typical: Flags  # false for freak and partial days
    noise_scale: Floats  # corrects a squared error for a mean of fewer weeks than the final one

    @property
    def wape(self) -> float:
        """The sum of the intervals' absolute errors, over the real volume."""
        return float(np.abs(self.predicted - self.real).sum() / self.real.sum())

    @property
    def wape_daily(self) -> float:
        """The sum of the days' absolute errors, over the real volume."""
        return float(np.abs((self.predicted - self.real).sum(axis=1)).sum() / self.real.sum())

    @property
    def volume_sd(self) -> float:
        """The relative error in a typical day's total, in which busy days weigh most.

        The day's own Poisson noise is taken out, as the queueing model has that already.
        """
        real, predicted = (each[self.typical].sum(axis=1) for each in (self.real, self.predicted))
        squares = self.noise_scale[self.typical] * (real - predicted) ** 2 - real
        return math.sqrt(max(squares.sum(), 0) / (predicted**2).sum())

    @property
    def spread(self) -> float:
        """The least relative error beyond Poisson noise with which the band held often enough."""
        real, predicted = self.real[self.typical], self.predicted[self.typical]
        judged = predicted >= min(_MIN_BAND_VOLUME, np.median(predicted[predicted > 0]))
        real, predicted = real[judged], predicted[judged]
        for spread in _SPREADS:
            low, high = band(predicted, spread)
            if np.mean((low <= real) & (real <= high)) >= _COVERAGE:
                break
        return float(spread)


@dataclass(frozen=True, eq=False)
class Selection:
    """The method chosen for a history, and the evidence. The trials are None if it is too short."""

    forecaster: Forecaster
    method: Method
    seasonal: Trial | None
    average: Trial | None
    origins: dict[int, Forecaster]  # as fitted on the eve of each Monday tested

    @property
    def trial(self) -> Trial | None:
        """The chosen method's backtest, a week ahead."""
        return self.seasonal if self.method == "seasonal" else self.average

    def spreads(self, weeks_ahead: Moments) -> Floats:
        """Return the band's spread for days that are so many whole weeks after the history.

        It never narrows with distance, and stays level beyond what the backtest can measure.
        """
        if self.trial is None:
            return np.full(len(weeks_ahead), ASSUMED_SPREAD)
        leads = range(1, min(int(weeks_ahead.max()), len(self.origins) // 2) + 1)
        later = [_trial(self.forecaster, self.origins, self.method, lead) for lead in leads]
        spreads = np.maximum.accumulate([trial.spread for trial in (self.trial, *later) if trial])
        return np.asarray(spreads[weeks_ahead.clip(0, len(spreads) - 1)])


def select_method(table: DayTable) -> Selection:
    """Backtest both methods, and choose the average unless the seasonal one did better."""
    forecaster = Forecaster(table)
    mondays = np.unique((table.days - table.weekdays)[table.totals > 0])[1:][-BACKTEST_WEEKS:]
    origins = {monday: Forecaster(table.before(monday)) for monday in mondays.tolist()}
    average = _trial(forecaster, origins, "average", 0)
    enough = forecaster.weeks >= MIN_SEASONAL_WEEKS
    seasonal = _trial(forecaster, origins, "seasonal", 0) if enough else None
    better = seasonal and average and seasonal.wape < average.wape
    return Selection(forecaster, "seasonal" if better else "average", seasonal, average, origins)


def band(volume: Floats, spread: Floats | float) -> tuple[Floats, Floats]:
    """Return the 10% and 90% points of counts with these means, and a relative error of `spread`.

    They are those of a gamma distribution with Poisson noise added to its variance, by the
    Wilson-Hilferty approximation. The band always takes in the mean.
    """
    variance = np.minimum(1 / np.maximum(volume, 1e-9) + spread**2, 4)
    low, high = (
        volume * np.maximum(1 - variance / 9 + quantile * np.sqrt(variance) / 3, 0) ** 3
        for quantile in (-_NORMAL_QUANTILE, _NORMAL_QUANTILE)
    )
    return np.where(low < 0.5, 0, low), np.maximum(high, volume)


def _trial(
    final: Forecaster, origins: dict[int, Forecaster], method: Method, lead: int
) -> Trial | None:
    """Forecast the week that is `lead` weeks after each origin, or return None with too few days.

    A day is tested if it was open, and its weekday had been seen whole before the origin.
    """
    table = final.table
    tested, predictions, scales = [], [], []
    for monday, earlier in origins.items():
        past = earlier.table
        seen = np.bincount(past.weekdays[(past.totals > 0) & ~past.partial], minlength=7)
        in_week = (table.days - table.weekdays == monday + 7 * lead) & (seen[table.weekdays] > 0)
        rows = np.flatnonzero(in_week & (table.usable | table.freak))
        if not len(rows):
            continue
        days = table.days[rows]
        tested.append(rows)
        predictions.append(
            earlier.plain_average(days) if method == "average" else earlier.predict(days, method)
        )
        weeks = np.minimum(seen[table.weekdays[rows]], AVERAGE_WEEKS)
        scales.append((1 + 1 / min(final.weeks, AVERAGE_WEEKS)) / (1 + 1 / weeks))
    if not tested:
        return None
    rows = np.concatenate(tested)
    known = table.known[rows]
    real, predicted = table.volume[rows] * known, np.concatenate(predictions) * known
    typical = ~table.freak[rows] & ~table.partial[rows] & predicted.any(axis=1)
    if typical.sum() < _MIN_DAYS or not real.any():
        return None
    return Trial(
        days=table.days[rows],
        real=real,
        predicted=predicted,
        typical=typical,
        noise_scale=np.concatenate(scales),
    )
