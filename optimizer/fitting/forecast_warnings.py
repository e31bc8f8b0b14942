"""Says where a dated forecast is in doubt, because of its history or its holidays."""

from collections.abc import Iterator

import numpy as np

from .. import formatting
from ..clock import Clock, Moments
from .backtest import ASSUMED_SPREAD
from .days import weekdays_of
from .outlook import Outlook

_FAR_WEEKS = 8
_NOTABLE_BIAS = 0.02
_MIN_BIASED_WEEKS = 6
_RECENT_DAYS = 8 * 7
_WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def forecast_warnings(outlook: Outlook) -> list[str]:
    """Return the reasons to doubt a forecast."""
    checks = (_length_warnings, _bias_warnings, _day_warnings, _holiday_warnings)
    return [warning for check in checks for warning in check(outlook)]


def _length_warnings(outlook: Outlook) -> Iterator[str]:
    table = outlook.selection.forecaster.table
    if outlook.selection.trial is None:
        yield (
            "The history is too short to measure the forecast's error. The forecast repeats its "
            f"chance ups and downs, and the band assumes an error of {ASSUMED_SPREAD:.0%}."
        )
    unseen = [name for day, name in enumerate(_WEEKDAY_NAMES) if day not in table.weekdays]
    if unseen:
        yield f"The history has no {formatting.listed(unseen)}, so nothing is forecast for them."
    if (weeks := (outlook.days[-1] - table.days[-1]) // 7) > _FAR_WEEKS:
        yield (
            f"The forecast ends {weeks} weeks after the history, which ends on "
            f"{_named(table.days[-1:])}. It has no growth or seasons of the year, so expect more "
            "error than the backtest and the band show."
        )


def _bias_warnings(outlook: Outlook) -> Iterator[str]:
    """Warn if nearly every week of the backtest erred in one direction, as under a trend."""
    if (trial := outlook.selection.trial) is None:
        return
    days = trial.days[trial.typical]
    errors = (trial.predicted - trial.real)[trial.typical].sum(axis=1)
    weekly = np.bincount(np.unique(days - weekdays_of(days), return_inverse=True)[1], errors)
    bias = errors.sum() / max(trial.real[trial.typical].sum(), 1)
    alike = np.count_nonzero(weekly * bias > 0)
    if abs(bias) > _NOTABLE_BIAS and alike >= max(_MIN_BIASED_WEEKS, 0.9 * len(weekly)):
        side, trend = ("low", "growing") if bias < 0 else ("high", "falling")
        yield (
            f"The backtest was too {side} in {alike} of the {len(weekly)} weeks, by "
            f"{abs(bias):.0%} on average. If the volume is still {trend}, allow for it with a "
            "scenario's scale."
        )


def _day_warnings(outlook: Outlook) -> Iterator[str]:
    table = outlook.selection.forecaster.table
    age = table.days[-1] - table.days
    if (last_week := table.freak & (age < 7)).sum() >= 3:
        yield (
            f"{_named(table.days[last_week])} were set aside as freak days, in the history's last "
            "week. If the volume has changed for good, give only the history since the change."
        )
    recent = table.open_weekdays[table.weekdays] & ~table.is_holiday & (age < _RECENT_DAYS)
    if (missing := (table.closed & recent).sum()) > recent.sum() / 4:
        yield (
            f"{missing} of the last {recent.sum()} working days are closed or missing, so the "
            "forecast rests on few or old days."
        )
    for weekday, name in enumerate(_WEEKDAY_NAMES):
        came = (table.weekdays == weekday) & (table.totals > 0) & (age < _RECENT_DAYS)
        rows = table.ordinary_rows(weekday)
        if came.any() and not table.open_weekdays[weekday]:
            yield f"{name}s are taken as closed, though some came on {_named(table.days[came])}."
        elif len(rows) and table.partial[rows].all():
            yield f"The history has only part of a {name}, so the rest of that day is missing."


def _holiday_warnings(outlook: Outlook) -> Iterator[str]:
    forecaster = outlook.selection.forecaster
    table, past = forecaster.table, forecaster.past_holidays
    closures = sum(closed for _, closed in past)
    for day in outlook.days[table.open_weekdays[weekdays_of(outlook.days)]].tolist():
        if day not in table.holidays or forecaster.closures_like(day):
            continue
        if forecaster.closes_on(day):
            guess = f"closed, as the site was on all {closures} holidays that it has"
        elif closures < len(past) and forecaster.fits_effects:
            guess = "like the other holidays on which the site was open"
        else:
            guess = "an ordinary day: correct its rows if the site closes or is quieter"
        yield (
            f"The history has no {table.holidays[day]}, so {Clock().day_name(day)} is taken to be "
            f"{guess}."
        )


def _named(days: Moments) -> str:
    return formatting.listed([Clock().day_name(day) for day in days.tolist()], most=3)
