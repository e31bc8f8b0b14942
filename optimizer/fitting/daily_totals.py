"""Forecasts each day's total volume, as a level times the effects of the calendar.

The effects come from a ridge regression of the log of the totals. Each group of effects has its own
penalty, which is estimated by empirical Bayes, so that an effect which a site lacks shrinks away.
The level is an exponentially weighted mean of the totals, once the effects are taken out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from queueplan.models.queue import Floats

from ..clock import Moments
from .days import MAX_DAYS, DayTable, day_of_month, weekdays_of
from .history import Flags

# The prior standard deviation of each group of effects, on the log scale.
_PRIOR_SD = {
    "weekday": 3.0,
    "month_part": 0.05,
    "month_end": 0.05,
    "month_day": 0.02,
    "holiday": 0.3,
    "holiday_name": 0.2,
    "near_holiday": 0.1,
    "drift": 1.0,
}
_MONTH_PARTS = (4, 8, 15, 22, 27)  # the first day of each part but the first
_HOLIDAY_GROUPS = ("holiday", "holiday_name", "near_holiday")
_EFFECT_HALF_LIFE = 365  # days
_LEVEL_HALF_LIVES = (14, 3.5, 7, 28, 56)  # days; the first is kept unless another is clearly better
_CLEARLY_BETTER = 0.95  # of its squared error
_KNOT_AGES = np.r_[0:392:28, 392 : MAX_DAYS + 91 : 91]  # days; sparser beyond a year
_ITERATIONS = 8
_HUBER = 2.5  # standard deviations, beyond which a day counts for less
_MIN_SD = 0.005


@dataclass(frozen=True, eq=False)
class DailyTotals:
    """A fitted model of the days' totals."""

    table: DayTable
    effects: dict[str, Floats]  # on the log scale, by group
    level: float

    def predict(self, days: Moments) -> Floats:
        """Return the expected total of each day, if the site opens on it."""
        return self.level * self._factor(days, tuple(self.effects))

    def usual(self, days: Moments) -> Floats:
        """Return the expected totals with no holiday, and averaged over the parts of the month."""
        month = np.arange(31, dtype=np.int64)
        average = self._factor(month, ("month_part", "month_end", "month_day")).mean()
        return self.level * float(average) * self._factor(days, ("weekday",))

    def holiday_factor(self, days: Moments) -> Floats:
        """Return the factor by which holidays change each day's total."""
        return self._factor(days, _HOLIDAY_GROUPS)

    def _factor(self, days: Moments, groups: tuple[str, ...]) -> Floats:
        columns = _calendar_columns(self.table, days)
        return np.asarray(np.exp(sum(columns[group] @ self.effects[group] for group in groups)))


def fit_daily_totals(table: DayTable) -> DailyTotals:
    """Estimate the calendar's effects and the present level from a table's usable days."""
    rows = table.usable & table.has_total
    days, totals = table.days[rows], table.whole_totals[rows]
    # A piecewise linear drift keeps a change of level from passing for an effect.
    ages = days[-1] - days
    knots = _KNOT_AGES[: np.searchsorted(_KNOT_AGES, ages[0]) + 1]
    drift = np.column_stack([np.interp(ages, knots, unit) for unit in np.eye(len(knots))])
    effects, variance = _ridge({**_calendar_columns(table, days), "drift": drift}, days, totals)
    del effects["drift"]
    expected = DailyTotals(table, effects, 1.0).predict(days)
    # A holiday says little about the level, as its own effect is so uncertain.
    weights = np.where(table.is_holiday[rows], 0.01, 1) / variance
    return DailyTotals(table, effects, _level(days, totals / expected, weights, np.sqrt(variance)))


def _calendar_columns(table: DayTable, days: Moments) -> dict[str, Floats]:
    """Return the indicators of each group of effects, with a row for each of the days."""
    around = np.arange(days.min() - 14, days.max() + 15)
    opens = table.open_weekdays[weekdays_of(around)]
    holidays = around[np.isin(around, list(table.holidays)) & opens]
    working = np.setdiff1d(around[opens], holidays)
    following = np.searchsorted(working, holidays)
    months = working.astype("datetime64[D]").astype("datetime64[M]")
    firsts = np.flatnonzero(months[1:] != months[:-1]) + 1

    def working_days(positions: Moments) -> Flags:
        return np.isin(days, working[positions[(positions >= 0) & (positions < len(working))]])

    seen = sorted({table.holidays[day] for day in table.days[table.is_holiday].tolist()})
    numbers = {name: number for number, name in enumerate(seen)}
    named = np.array([numbers.get(table.holidays.get(day, ""), -1) for day in days.tolist()])
    date = day_of_month(days)
    columns = {
        "weekday": weekdays_of(days)[:, None] == np.arange(7),
        "month_part": np.digitize(date, _MONTH_PARTS)[:, None] == np.arange(len(_MONTH_PARTS) + 1),
        "month_end": np.column_stack([working_days(firsts + lag) for lag in (-1, 0, 1)]),
        "month_day": date[:, None] == np.arange(1, 32),
        "holiday": np.isin(days, holidays)[:, None],
        "holiday_name": named[:, None] == np.arange(len(seen)),
        "near_holiday": np.column_stack([working_days(following + lag) for lag in (-1, 0, 1)]),
    }
    return {group: flags.astype(float) for group, flags in columns.items()}


def _ridge(
    columns: dict[str, Floats], days: Moments, totals: Floats
) -> tuple[dict[str, Floats], Floats]:
    """Return each group's effects, and the variance of the log of each day's total.

    The penalties, the variance and the Huber weights are re-estimated in turn with the effects.
    """
    # Dense products would start BLAS threads, which are many times slower on a busy machine.
    design = sparse.csr_array(np.hstack(list(columns.values())))
    group = np.repeat(np.arange(len(columns)), [each.shape[1] for each in columns.values()])
    first_prior = np.array([_PRIOR_SD[name] for name in columns]) ** 2
    logs = np.log(totals + 0.5)
    centre = logs.mean()
    recency = 0.5 ** ((days[-1] - days) / _EFFECT_HALF_LIFE)
    prior, variance, huber = first_prior, 0.1**2 + 1 / (totals + 1), np.ones(len(days))
    for _ in range(_ITERATIONS):
        weighted = design.T * (recency * huber / variance)
        covariance = np.linalg.inv((weighted @ design).toarray() + np.diag(1 / prior[group]))
        effects = covariance @ (weighted @ (logs - centre))
        fitted = centre + design @ effects
        determined = 1 - np.diag(covariance) / prior[group]  # MacKay's effective parameters
        squares, counts = (np.bincount(group, x, len(columns)) for x in (effects**2, determined))
        prior = (squares + first_prior) / (counts + 1)
        errors, poisson = np.abs(logs - fitted), np.exp(-fitted)
        freedom = max(1 - determined.sum() / len(days), 0.1)
        spread = (1.4826 * np.median(errors)) ** 2 / freedom
        variance = max(spread - np.median(poisson), _MIN_SD**2) + poisson
        huber = 1 / np.maximum(1, errors / (_HUBER * np.sqrt(variance)))
    return {name: effects[group == at] for at, name in enumerate(columns)}, variance


def _level(days: Moments, adjusted: Floats, weights: Floats, relative_sd: Floats) -> float:
    """Return the smoothed last value, with the half-life that best foretold the next seven days.

    Values are first clipped around a running median, which tames an odd day but not a lasting step.
    """
    median = pd.Series(adjusted).rolling(7, center=True, min_periods=1).median().to_numpy()
    reach = _HUBER * relative_sd * np.maximum(median, adjusted.mean() / 10)
    values = np.clip(adjusted, median - reach, median + reach)
    sums = np.zeros((days[-1] - days[0] + 1, 2))
    sums[days - days[0]] = np.c_[values * weights, weights]
    coming = pd.DataFrame(sums).rolling(7).sum().shift(-7).fillna(0).to_numpy()
    scored = np.flatnonzero(coming[:, 1] > 1e-6 * weights.min())[-182:]
    levels, errors = [], []
    for half_life in _LEVEL_HALF_LIVES:
        smooth = pd.DataFrame(sums).ewm(halflife=half_life).mean().to_numpy()
        level = smooth[:, 0] / smooth[:, 1]
        levels.append(float(level[-1]))
        errors.append(((coming[scored, 0] / coming[scored, 1] - level[scored]) ** 2).sum())
    errors[0] *= _CLEARLY_BETTER
    return levels[int(np.argmin(errors))]
