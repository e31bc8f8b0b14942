"""Tests the model on a site's history by walk-forward (rolling-origin) validation.

Each week is predicted from its real volumes and staff. Every other parameter is calibrated on days
before that week, so no day's outcomes reach its own prediction.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, Moments
from ..errors import InputError
from ..formatting import counted
from .calibration import (
    TRAINING_DAYS,
    Calibration,
    availability_warnings,
    calibrate,
    check_supported,
    coverage_warnings,
    method_warnings,
)
from .history import Flags, IntervalHistory
from .replay import Outcome, Series, day_numbers, observed, predict, staffed, take, work

Predictor = Literal["calibrated", "uncalibrated", "no_model"]
PREDICTORS: tuple[Predictor, ...] = get_args(Predictor)

MIN_TRAINING_DAYS, MIN_TESTED_DAYS = 7, 3
_FIRST_TRAINING_DAYS = 20  # before the first tested day, unless that is over half of the history
_MAX_WORK = 10_000_000  # of the tested days, unless that leaves fewer than `TRAINING_DAYS`
FEW_TESTED_DAYS = 20
_LONG_GAP = 28  # days


@dataclass(frozen=True)
class PredictionError:
    """How far predictions of one measure were from what happened, in the measure's own unit."""

    bias: float  # predicted less real, over all customers
    daily: float  # the mean absolute error of a day
    interval: float  # that of an interval, weighted by its customers


@dataclass(frozen=True, kw_only=True, eq=False)
class WalkForward:
    """The real and the predicted measures of a history's intervals."""

    history: IntervalHistory
    tested: Flags  # the intervals that were predicted
    real: dict[Outcome, Series]
    predicted: dict[Predictor, dict[Outcome, Series]]
    availability: Floats  # that each tested interval was predicted with
    latest: Calibration  # on the last days of the history, for planning the next ones
    days_skipped: int  # early days that could have been tested, but for the limit on work
    warnings: list[str]

    def by_day(self, values: Floats, rows: Flags | bool = True) -> Floats:
        """Return the sum over each tested day's tested intervals, or those of them in `rows`."""
        _, day = np.unique(day_numbers(self.history)[self.tested], return_inverse=True)
        return np.bincount(day, np.where(rows, values, 0)[self.tested]).astype(float)

    def daily(self, measure: Outcome, predictor: Predictor | None = None) -> Floats:
        """Return each tested day's predicted value, or else its real one.

        Both cover only the intervals whose real value is known, and are NaN if there are none.
        """
        series = self.predicted[predictor][measure] if predictor else self.real[measure]
        rows = self.real[measure].known & np.isfinite(series.values)
        weights = self.by_day(series.weights, rows)
        return self.by_day(series.totals, rows) / np.where(weights > 0, weights, np.nan)

    def error(self, measure: Outcome, predictor: Predictor) -> PredictionError:
        """Return a predictor's errors in one measure over the tested days."""
        real, predicted = self.real[measure], self.predicted[predictor][measure]
        rows = self.tested & real.known
        daily = np.abs(self.daily(measure, predictor) - self.daily(measure))
        daily = daily[np.isfinite(daily)]
        return PredictionError(
            bias=predicted.mean(rows) - real.mean(rows),
            daily=float(daily.mean()) if len(daily) else math.nan,
            interval=Series(np.abs(predicted.values - real.values), real.weights).mean(rows),
        )


def walk_forward(
    history: IntervalHistory, progress: Callable[[float], None] | None = None
) -> WalkForward:
    """Predict each week of a history from the days before it.

    `progress` is called with the share of the work that is done. Raise `InputError` if the history
    is too short, or if most of it cannot be calibrated on.
    """
    check_supported(history)
    days, usable = day_numbers(history), staffed(history)
    open_days = np.unique(days[usable & (history.offered > 0)])
    testable = _testable_days(history, open_days)
    to_test = _affordable_days(history, testable)
    latest = calibrate(history)
    real = observed(history)
    predicted = {
        name: {measure: Series.unknown(series.weights) for measure, series in real.items()}
        for name in PREDICTORS
    }
    availability, refusals = np.full(len(days), np.nan), {}
    for week, calibration in _calibrated_weeks(history, to_test):
        if isinstance(calibration, InputError):
            refusals.update(dict.fromkeys(week.tolist(), str(calibration)))
            continue
        training = np.isin(days, open_days[open_days < week[0]][-TRAINING_DAYS:])
        rows = usable & np.isin(days, week)
        model, availability[rows] = calibration.model, calibration.availability
        found: dict[Predictor, dict[Outcome, Series]] = {
            "calibrated": predict(history, model, list(real), rows),
            "uncalibrated": predict(history, replace(model, availability=1), list(real), rows),
            "no_model": _usual_values(history, real, training & usable),
        }
        for name, measures in found.items():
            for measure, series in measures.items():
                predicted[name][measure].fill(rows, series)
        if progress:
            progress(float(np.mean(to_test <= week[-1])))
    if len(to_test) - len(refusals) < max(MIN_TESTED_DAYS, len(to_test) / 2):
        raise InputError(next(iter(refusals.values())))
    tested = np.isfinite(availability)
    return WalkForward(
        history=history,
        tested=tested,
        real={name: series for name, series in real.items() if math.isfinite(series.mean(tested))},
        predicted=predicted,
        availability=availability,
        latest=latest,
        days_skipped=len(testable) - len(to_test),
        warnings=[
            *coverage_warnings(history),
            *(availability_warnings(latest.availability) or _drift_warnings(availability[tested])),
            *method_warnings(latest),
            *_day_warnings(history, open_days, to_test, refusals),
        ],
    )


def _testable_days(history: IntervalHistory, open_days: Moments) -> Moments:
    """Return the open days that have enough history before them."""
    if history.clock.kind != "dated":
        raise InputError(
            "The history has no dates, so there are no earlier days to predict later ones from."
        )
    if len(open_days) < (least := MIN_TRAINING_DAYS + MIN_TESTED_DAYS):
        raise InputError(
            f"The history is too short: it has {counted(len(open_days), 'day')} with customers and "
            f"staff, and the model needs {least} to be tested. Eight weeks are better."
        )
    first = min(max(len(open_days) // 2, MIN_TRAINING_DAYS), _FIRST_TRAINING_DAYS)
    return open_days[first:]


def _affordable_days(history: IntervalHistory, days: Moments) -> Moments:
    """Return as many of the latest days as the limit on work allows."""
    later_work = np.cumsum(work(history)[::-1])[::-1]
    first = day_numbers(history)[later_work <= _MAX_WORK].min(initial=days[-TRAINING_DAYS:][0])
    return days[np.searchsorted(days, first) :]


def _calibrated_weeks(
    history: IntervalHistory, to_test: Moments
) -> Iterator[tuple[Moments, Calibration | InputError]]:
    """Yield each week with a calibration on the days before it, or the reason why there is none.

    A calibration on anything but abandonment is slow, and so serves for four weeks.
    """
    days, calibration, expires = day_numbers(history), None, 0
    for week in _weeks(to_test):
        if calibration is None or week[0] >= expires:
            guess = calibration.model.availability if calibration else 1.0
            try:
                calibration = calibrate(take(history, days < week[0]), guess=guess)
            except InputError as error:
                yield week, error
                continue
            expires = week[0] + (0 if calibration.matched == "p_abandon" else 28)
        yield week, calibration


def _weeks(days: Moments) -> Iterator[Moments]:
    """Split days into groups that each lie within seven days of their first."""
    while len(days):
        week = days < days[0] + 7
        yield days[week]
        days = days[~week]


def _usual_values(
    history: IntervalHistory, real: dict[Outcome, Series], training: Flags
) -> dict[Outcome, Series]:
    """Predict with no model: each time of day gets its mean over the training days."""
    slots = history.clock.wall(history.starts) % DAY // history.interval
    usual = {}
    for measure, series in real.items():
        weights = np.bincount(slots, series.weights * (training & np.isfinite(series.values)))
        means = np.full(len(weights), series.mean(training))
        np.divide(np.bincount(slots, series.totals * training), weights, means, where=weights > 0)
        usual[measure] = Series(means[slots], np.nan_to_num(history.offered))
    return usual


def _drift_warnings(availability: Floats) -> list[str]:
    """Warn if the availability was unusual earlier in the history."""
    low, high = float(availability.min()), float(availability.max())
    warnings = availability_warnings(low) or availability_warnings(high)
    span = f"Over the history, the availability ranged from {low:.0%} to {high:.0%}."
    return [f"{span} {warning}" for warning in warnings]


def _day_warnings(
    history: IntervalHistory, open_days: Moments, to_test: Moments, refusals: dict[int, str]
) -> Iterator[str]:
    """Warn of days that could not be tested, of too few that were, and of long gaps."""
    label = history.clock.day_labels
    if refusals:
        day, reason = next(iter(refusals.items()))
        yield (
            f"The test leaves out {counted(len(refusals), 'day')}, the first on {label([day])[0]}, "
            f"because the weeks before could not be calibrated on. {reason}"
        )
    if (tested := len(to_test) - len(refusals)) < FEW_TESTED_DAYS:
        yield (
            f"The history is short: only {tested} days could be tested, so the errors are a rough "
            "guide. Eight weeks of history are better."
        )
    if (gaps := np.diff(open_days)).max() > _LONG_GAP:
        before, after = label(open_days[gaps.argmax() :][:2])
        yield (
            f"The history has a gap between {before} and {after}. The days after a gap are "
            "predicted from those before it, which may overstate the errors."
        )
