"""The result of `forecast`: the volume to expect on given dates, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..clock import DAY
from ..fitting.backtest import Selection
from ..fitting.days import DayTable
from ..fitting.forecaster import Method
from ..fitting.history import Flags
from ..fitting.outlook import Outlook
from ..vocabulary import Site
from .base import Result
from .measures import NOT_IN_JSON, units_of

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """The errors of forecasts made a week ahead, which are None if the history is too short.

    Attributes
    ----------
    days : int
        The number of days tested.
    wape, wape_daily : float or None
        The sum of absolute errors over the real volume, by interval and by day.
    baseline_wape, baseline_wape_daily : float or None
        The same for the plain average of six weeks.
    """

    days: int = 0
    wape: float | None = None
    wape_daily: float | None = None
    baseline_wape: float | None = None
    baseline_wape_daily: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VolumeForecast(Result):
    """The volume and service time in each interval of the coming days, as `forecast` gave them.

    All but `outlook` are also keys of `summary.json`.

    Attributes
    ----------
    format : int
        The version of the JSON layout.
    start, end : str
        The first and the last date of the forecast.
    interval : int
        The length of an interval, in seconds.
    volume : float
        The customers expected in all.
    service_time : float or None
        Their mean service time in seconds, if the history has any.
    method : str
        "seasonal", or "average" if the history is short or the plain average did better.
    backtest : Backtest
        The errors of the history's last weeks, each forecast from the days before it: `wape` by
        interval, `wape_daily`, the plain average's `baseline_wape` and `baseline_wape_daily`, and
        the number of `days` tested. The errors are None if there are too few days.
    volume_sd : float or None
        The error in a day's volume beyond Poisson noise, as a share of that volume. It is the
        `volume_sd` of a scenario's `[forecast]`.
    days : pandas.DataFrame
        One row for each `date`, with its `volume` and the name of its `holiday`, if any.
    set_aside : pandas.DataFrame
        The history's days that were not taken as they stand: the `date`, its recorded `volume`, and
        the `reason`, which is "closed or missing", "freak" or "partial".
    history : str
        One line on how the data were read.
    warnings : tuple of str
        Reasons to doubt the forecast.
    units : mapping of str to str
        The units of the JSON's figures.
    intervals : pandas.DataFrame
        The rows of `forecast.csv`: `start`, `volume`, the `low` and `high` ends of an 80% band, and
        `service_time` in seconds where it is known.
    outlook : Outlook
        The forecast as arrays, from which reports are drawn. Its layout may change.

    Examples
    --------
    >>> import pandas as pd
    >>> import queueplan
    >>> hours = pd.date_range("2027-01-04", periods=3 * 7 * 24, freq="h")
    >>> result = queueplan.forecast(pd.DataFrame({"start": hours, "calls": 50}))
    >>> result
    VolumeForecast(start='2027-01-25', end='2027-01-31', volume=8400, method='average')
    >>> result.to_frame().head(1).round()
                  start  volume   low  high
    0  2027-01-25 00:00    50.0  41.0  59.0
    """

    _site: Site = field(default=Site(), compare=False, metadata=NOT_IN_JSON)

    _headline = ("start", "end", "volume", "method")

    @property
    def site(self) -> Site:
        """The words with which reports are written."""
        return self._site

    format: int = FORMAT
    start: str
    end: str
    interval: int
    volume: float
    service_time: float | None
    method: Method
    backtest: Backtest
    volume_sd: float | None
    days: pd.DataFrame
    set_aside: pd.DataFrame
    history: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    intervals: pd.DataFrame
    outlook: Outlook = field(metadata=NOT_IN_JSON)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `intervals`, which a scenario takes as its forecast."""
        return self.intervals.copy()

    def to_html(self) -> str:
        """Return the page that `out` writes as `report.html`."""
        from ..reports.pages.forecast import forecast_page

        return forecast_page(self).html().decode()


def forecast_result(outlook: Outlook, description: str, warnings: Sequence[str]) -> VolumeForecast:
    """Lay out a forecast, which must have some volume, as the public result."""
    selection, times = outlook.selection, outlook.service_time
    table, dates = selection.forecaster.table, outlook.clock.day_labels(outlook.days)
    day_rows = outlook.clock.wall(outlook.starts) // DAY - outlook.days[0]
    holidays = [table.holidays.get(day) for day in outlook.days.tolist()]
    return VolumeForecast(
        start=dates[0],
        end=dates[-1],
        interval=table.interval,
        volume=float(outlook.volume.sum()),
        service_time=None if times is None else float(np.average(times, weights=outlook.volume)),
        method=selection.method,
        backtest=_backtest(selection),
        volume_sd=selection.trial.volume_sd if selection.trial else None,
        days=pd.DataFrame(
            {
                "date": dates,
                "volume": np.bincount(day_rows, outlook.volume).round(3),
                "holiday": pd.Series(holidays, dtype=object),
            }
        ),
        set_aside=_set_aside(table),
        history=description,
        warnings=tuple(warnings),
        units=units_of(timed=True),
        intervals=_interval_table(outlook),
        outlook=outlook,
    )


def open_rows(outlook: Outlook) -> Flags:
    """Flag the intervals with any volume, and any lull of under two hours between them."""
    busy = outlook.starts[outlook.volume > 0]
    before = busy[(np.searchsorted(busy, outlook.starts, "right") - 1).clip(min=0)]
    after = busy[np.searchsorted(busy, outlook.starts).clip(max=len(busy) - 1)]
    return np.asarray(
        (before <= outlook.starts) & (outlook.starts <= after) & (after - before <= 7200)
    )


def _backtest(selection: Selection) -> Backtest:
    chosen, baseline = selection.trial, selection.average
    if chosen is None or baseline is None:
        return Backtest()
    return Backtest(
        days=len(chosen.days),
        wape=chosen.wape,
        wape_daily=chosen.wape_daily,
        baseline_wape=baseline.wape,
        baseline_wape_daily=baseline.wape_daily,
    )


def _set_aside(table: DayTable) -> pd.DataFrame:
    flags = {"closed or missing": table.closed, "freak": table.freak, "partial": table.partial}
    reasons = np.select(list(flags.values()), list(flags), "")
    rows = reasons != ""
    dates = table.days[rows].astype("datetime64[D]").astype(str)
    return pd.DataFrame({"date": dates, "volume": table.totals[rows], "reason": reasons[rows]})


def _interval_table(outlook: Outlook) -> pd.DataFrame:
    rows = open_rows(outlook)
    table = pd.DataFrame({"start": outlook.clock.labels(outlook.starts[rows])})
    for name in ("volume", "low", "high"):
        table[name] = getattr(outlook, name)[rows].round(3)
    if outlook.service_time is not None:
        table["service_time"] = outlook.service_time[rows].round(1)
    return table
