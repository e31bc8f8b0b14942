"""Puts a forecast into words, for the terminal and for its page."""

from collections.abc import Iterator

import numpy as np

from ... import formatting
from ...clock import DAY, Clock, time_of_day
from ...fitting.backtest import MIN_SEASONAL_WEEKS
from ...results.forecast import VolumeForecast
from .summary import Summary, TextTable, sentence

_MAX_DAYS_LISTED = 14
_SET_ASIDE = {
    "closed or missing": "Closed or missing, and not counted as zeros",
    "freak": "Set aside, with under half or over twice the usual volume",
    "partial": "Recorded only in part, and used only for that part",
}


def forecast_summary(result: VolumeForecast, *closing: str) -> Summary:
    """Return a forecast's headline, table and notes, ending with the `closing` notes."""
    table = day_table(result) if len(result.days) <= _MAX_DAYS_LISTED else _week_table(result)
    return Summary(_headline(result), [table], [*_notes(result), *closing])


def date_name(date: str) -> str:
    """Return an ISO date with its weekday."""
    return Clock().day_name(int(np.datetime64(date).astype(int)))


def day_table(result: VolumeForecast) -> TextTable:
    """Return each day's volume and busiest interval."""
    outlook, rows = result.outlook, []
    wall = outlook.clock.wall(outlook.starts)
    for day, (date, volume, holiday) in zip(outlook.days, result.days.to_numpy(), strict=True):
        busiest = int(np.argmax(outlook.volume * (wall // DAY == day)))
        peak = [time_of_day(int(wall[busiest])), formatting.number(outlook.volume[busiest])]
        name = f"{date_name(date)}, {holiday}" if holiday else date_name(date)
        rows.append([name, formatting.number(volume), *peak] if volume else [name, "none", "", ""])
    customers = sentence(result.site.words.customers)
    return TextTable(["Day", customers, "Busiest interval", f"{customers} in it"], rows)


def _week_table(result: VolumeForecast) -> TextTable:
    totals = result.days["volume"].to_numpy().reshape(-1, 7).sum(axis=1)
    weeks = zip(result.days["date"][::7], totals, strict=True)
    rows = [[date_name(date), formatting.number(total)] for date, total in weeks]
    return TextTable(["Week from", sentence(result.site.words.customers)], rows)


def _headline(result: VolumeForecast) -> str:
    text = (
        f"Expect {result.site.words.n_customers(round(result.volume))} from "
        f"{date_name(result.start)} to {date_name(result.end)}."
    )
    test = result.backtest
    if test.wape is None or test.wape_daily is None:
        return text
    return (
        f"{text} On the history's last {test.days} open days, forecasts made a week ahead were out "
        f"by {test.wape_daily:.1%} for a day and {test.wape:.1%} for an interval, on average."
    )


def _notes(result: VolumeForecast) -> Iterator[str]:
    yield _method_sentence(result)
    if result.service_time is not None:
        yield f"Service is expected to take {formatting.number(result.service_time)} s on average."
    if result.volume_sd:
        yield (
            f'To plan for the error in a day\'s volume, put volume_sd = "{result.volume_sd:.1%}" '
            "under [forecast] in the scenario."
        )
    for reason, label in _SET_ASIDE.items():
        dates = result.set_aside["date"][result.set_aside["reason"] == reason]
        if names := [date_name(date) for date in dates[::-1]]:
            yield f"{label}: {formatting.listed(names, most=4)}."


def _method_sentence(result: VolumeForecast) -> str:
    selection = result.outlook.selection
    holidays = bool(selection.forecaster.table.holidays)
    if result.method == "seasonal":
        effects = ["the recent level", "the weekday", "the part of the month"]
        return (
            f"The forecast follows {formatting.listed(effects + ['holidays'] * holidays)}. A plain "
            f"average of six weeks was out by {result.backtest.baseline_wape:.1%} for an interval."
        )
    text = "The forecast is a plain average of each weekday over the last six weeks at most"
    if holidays:
        text += ", adjusted around holidays"
    if selection.seasonal:
        return (
            f"{text}, as that did better than following the level and the calendar, which was "
            f"out by {selection.seasonal.wape:.1%} for an interval."
        )
    return f"{text}, as anything more needs {MIN_SEASONAL_WEEKS} weeks of history."
