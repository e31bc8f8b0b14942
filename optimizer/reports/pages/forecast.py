"""Builds the page of a forecast: the coming days, the history behind them, and the backtest."""

from collections.abc import Iterator

import numpy as np

from ... import formatting
from ...clock import Clock, Moments
from ...fitting.days import weekdays_of
from ...inputs.forecast import Forecast
from ...planning.horizon import Horizon
from ...results.forecast import VolumeForecast, open_rows
from ...vocabulary import Words
from ..charts.axes import Axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Band, Boxes, Line, Points, steps
from ..text.forecast import date_name, day_table, forecast_summary
from ..text.summary import TextTable, sentence
from .page import Block, Bullets, Figure, Fold, Note, Page, Section
from .time_axis import all_days, day_axis, one_day
from .time_charts import volume_title

_HISTORY_DAYS = 26 * 7  # shown in the chart
_DETAILED_WEEKS = 6  # of the forecast, that have a chart by interval
_DETAILED_DAYS = 14  # of a forecast that was read; a longer one is charted by day
_ASSUMPTIONS = (
    "The recent level carries on. The forecast knows nothing of growth, the seasons of the year, "
    "campaigns or weather.",
    "It forecasts what the history counts. A phone system's volumes already include redials, and a "
    "log of those who were served leaves out the demand that was turned away.",
)


def forecast_page(result: VolumeForecast) -> Page:
    """Return the page that `forecast` writes as its report."""
    summary = forecast_summary(result)
    return Page(
        kind="Forecast",
        title=f"{date_name(result.start)} to {date_name(result.end)}",
        decision=summary.decision,
        figures=list(_figures(result)),
        warnings=result.warnings,
        sections=[
            Section("Forecast", [*_week_charts(result), day_table(result)]),
            Section("History", list(_history_blocks(result))),
            Section("Backtest", list(_backtest_blocks(result))),
            Section("Worth knowing", [Bullets(summary.notes)]),
        ],
        inputs=[("Data", result.history)],
        assumptions=_ASSUMPTIONS,
    )


def forecast_charts(result: VolumeForecast) -> list[Chart]:
    """Return the page's charts of the coming weeks, and of the history behind them."""
    blocks = (*_week_charts(result), *_history_blocks(result))
    return [block for block in blocks if isinstance(block, Chart)]


def volume_chart(read: Forecast, words: Words) -> Chart:
    """Return a chart of a forecast as it was read: its volumes, or else the servers it requires."""
    horizon = Horizon(read.clock, read.interval, read.starts)
    if (volume := read.volume) is not None and len(horizon.day_rows) > _DETAILED_DAYS:
        totals = [volume[rows].sum() for rows in horizon.day_rows.values()]
        days = np.arange(len(totals))
        bars = Boxes(days - 0.4, days + 0.4, 0, totals, "solid")
        title = f"{sentence(words.customers)} a day"
        return Chart(title, day_axis(horizon), value_axis(0, totals), [bars])
    values, title = volume, volume_title(read.interval, words)
    if values is None:
        values, title = read.required, f"{sentence(words.servers)} needed"
    assert values is not None  # only a requirement excuses the volume
    is_one_day = len(horizon.day_rows) == 1
    axis = one_day(horizon, np.arange(len(horizon))) if is_one_day else all_days(horizon)
    return Chart(title, axis.axis, value_axis(0, values), [axis.area(values, "solid")])


def _customers(result: VolumeForecast) -> str:
    return sentence(result.site.words.customers)


def _figures(result: VolumeForecast) -> Iterator[Figure]:
    yield Figure(_customers(result), f"{result.volume:,.0f}", f"in {len(result.days)} days")
    if result.service_time is not None:
        label = sentence(result.site.words.service_time)
        yield Figure(label, f"{formatting.number(result.service_time)} s", "on average")
    if (test := result.backtest).days:
        for label, error, baseline in (
            ("Error by day", test.wape_daily, test.baseline_wape_daily),
            ("Error by interval", test.wape, test.baseline_wape),
        ):
            yield Figure(label, f"{error:.1%}", f"a plain average: {baseline:.1%}")


def _week_charts(result: VolumeForecast) -> Iterator[Block]:
    """Yield a chart of the volume and its band for each of the first weeks."""
    outlook = result.outlook
    rows = np.flatnonzero(open_rows(outlook))
    weeks = Horizon(outlook.clock, result.interval, outlook.starts[rows]).days - outlook.days[0]
    for week in np.unique(weeks // 7)[:_DETAILED_WEEKS]:
        shown = rows[weeks // 7 == week]
        axis = all_days(Horizon(outlook.clock, result.interval, outlook.starts[shown]))
        (x, low), (_, high) = (steps(axis.left, 1, y[shown]) for y in (outlook.low, outlook.high))
        marks: list[Mark] = [
            Band(x, low, high, "pale", "80% band"),
            axis.line(outlook.volume[shown], "main", "Forecast"),
        ]
        yield Chart(
            volume_title(result.interval, result.site.words),
            axis.axis,
            value_axis(0, outlook.high),
            marks,
        )
    yield Note("The real volume should fall inside the band in four intervals out of five.")


def _history_blocks(result: VolumeForecast) -> Iterator[Block]:
    """Yield a chart of daily totals that runs on into the forecast, and the days set aside."""
    table, coming = result.outlook.selection.forecaster.table, result.outlook.days
    days, totals = table.days[-_HISTORY_DAYS:], table.totals[-_HISTORY_DAYS:]
    odd = (table.closed | table.freak | table.partial)[-_HISTORY_DAYS:]
    holiday = table.is_holiday[-_HISTORY_DAYS:]
    expected = result.days["volume"].to_numpy()
    marks: list[Mark] = [
        Boxes(days - 0.4, days + 0.4, 0, totals, "solid", "History"),
        Boxes(coming - 0.4, coming + 0.4, 0, expected, "strong", "Forecast"),
        Points(days[holiday], totals[holiday], "dot", "Holiday"),
        Points(days[odd], totals[odd], "cross", "Set aside"),
    ]
    y_axis = value_axis(0, totals, expected)
    yield Chart(f"{_customers(result)} a day", _date_axis(days[0], coming[-1]), y_axis, marks)
    if len(result.set_aside):
        rows = [
            [date_name(date), formatting.number(volume), reason]
            for date, volume, reason in result.set_aside.to_numpy()[::-1]
        ]
        listing = TextTable(["Day", _customers(result), "Reason"], rows)
        yield Fold("Days set aside", formatting.counted(len(rows), "day"), [listing])


def _backtest_blocks(result: VolumeForecast) -> Iterator[Block]:
    """Yield a chart of each tested day's real total, beside what was forecast for it."""
    selection = result.outlook.selection
    if (trial := selection.trial) is None or selection.average is None:
        return
    days = trial.days
    real, predicted = trial.real.sum(axis=1), trial.predicted.sum(axis=1)
    average = selection.average.predicted.sum(axis=1)
    marks: list[Mark] = [Boxes(days - 0.4, days + 0.4, 0, real, "pale", "Real")]
    if result.method == "seasonal":
        marks.append(Line(*steps(days - 0.5, 1, average), "limit-interval", "Plain average"))
    marks.append(Line(*steps(days - 0.5, 1, predicted), "main", "Forecast"))
    y_axis = value_axis(0, real, predicted, average)
    yield Chart(f"{_customers(result)} a day", _date_axis(days[0], days[-1]), y_axis, marks)
    yield Note(
        "Each week was forecast from the days before its Monday. An error is the sum of the "
        "differences from the real volume, as a share of that volume (WAPE)."
    )


def _date_axis(first: int, last: int) -> Axis:
    """Return an axis of days, with a tick on each Monday, or on each day if there are few."""
    days: Moments = np.arange(first, last + 1)
    ticks = days if len(days) <= 14 else days[weekdays_of(days) == 0]
    labels = Clock().day_labels(ticks)
    return Axis(first - 1, last + 1, list(zip(ticks.tolist(), labels, strict=True)))
