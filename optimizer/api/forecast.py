"""The public function `forecast`, which reads a history, forecasts it and writes the files."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from .. import formatting
from ..clock import DAY, Clock
from ..errors import InputError, doubt
from ..fitting.forecast_warnings import forecast_warnings
from ..fitting.history import History, IntervalHistory
from ..fitting.outlook import outlook
from ..inputs import units
from ..inputs.holidays import read_holidays
from ..inputs.log import HistorySource, OutcomeValues, history_files, log_options, read_history
from ..inputs.tables import Source, files_of
from ..reports.files import check_folder, write_files
from ..reports.forecast_files import FORECAST, FORECAST_FILES, forecast_files, is_dated_forecast
from ..results.forecast import VolumeForecast, forecast_result
from ..vocabulary import read_site

MAX_WEEKS = 53
MAX_DAYS_AHEAD = 731  # from the end of the history to the start of the forecast


def forecast(
    history: HistorySource,
    *,
    start: str | datetime.date | None = None,
    weeks: int | str = 1,
    holidays: Source | None = None,
    interval: str | datetime.timedelta | None = None,
    date: str | None = None,
    arrival: str | None = None,
    wait: str | None = None,
    answered: str | None = None,
    ended: str | None = None,
    transferred: str | None = None,
    service: str | None = None,
    outcome: str | None = None,
    offered: str | None = None,
    id: str | None = None,
    abandoned: OutcomeValues = (),
    ignore: OutcomeValues = (),
    balked: bool = False,
    queue: str | None = None,
    where: Mapping[str, object] | str | list[str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    kind: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> VolumeForecast:
    """Forecast the volume and service time in each interval of the coming weeks.

    The forecast follows the recent level, the weekday, the part of the month and holidays. It is
    tested on the history's last 12 weeks. If the history is shorter than 8 weeks, or a plain
    average did better in that test, the average is used.

    Parameters
    ----------
    history : str, path, pandas.DataFrame or a list of them
        A log, an interval report or bare volumes, as for `fit`. It must have dates. Only its last
        160 weeks are used.
    start : str or datetime.date, optional
        The first date, such as "2027-03-01". By default it is the day after the history, and it
        may be up to two years later. Any history from that date on is not used.
    weeks : int, default 1
        The number of weeks, up to 53.
    holidays : str, path or pandas.DataFrame, optional
        A country's code such as "US", a region's such as "DE-BY", or a table with a column of
        dates and perhaps one of names. The table should list past holidays as well as coming ones.
    interval : str or timedelta, optional
        The length of the intervals, which must be 5 minutes or more and divide an hour. By default
        it is a report's own, or 30 minutes for a log.
    date, arrival, wait, answered, ended, transferred, service, outcome, offered, id : str, optional
        The names of columns whose headers leave doubt, as for `fit`.
    abandoned, ignore : str, int or list of them, optional
        The outcomes that mean giving up, and those whose rows are left out, as for `fit`.
    balked : bool, default False
        Count those in a log who gave up with no wait, as a scenario with balking needs. A report's
        volumes are always taken whole.
    queue : str, optional
        Which queue to use if the data have several, or "all" to add them up.
    where : mapping, str or list of str, optional
        Keeps only the rows with given values, as in ``{"Site": "North"}`` or ``"Site=North"``.
    sheet, date_order, timezone : str, optional
        The sheet of a workbook, the order of day, month and year, and the site's time zone.
    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the report is written.
    out : str or path, optional
        A folder for `forecast.csv`, `report.html` and `summary.json`.

    Returns
    -------
    VolumeForecast
        The forecast with its 80% band, its errors in the backtest, and the days set aside.

    Raises
    ------
    InputError
        If the history cannot be read or has no dates, a setting is unclear or out of range, or
        `out` would overwrite an input, or a `forecast.csv` that `forecast` did not write.

    Examples
    --------
    Three made-up weeks have 50 calls in every hour:

    >>> import pandas as pd
    >>> import queueplan
    >>> hours = pd.date_range("2027-01-04", periods=3 * 7 * 24, freq="h")
    >>> result = queueplan.forecast(pd.DataFrame({"start": hours, "calls": 50}), weeks=2)
    >>> result.start, result.volume, result.backtest.wape
    ('2027-01-25', 16800.0, 0.0)
    """
    site = read_site(kind=kind)
    options = log_options(
        interval=interval,
        date=date,
        arrival=arrival,
        wait=wait,
        answered=answered,
        ended=ended,
        transferred=transferred,
        service=service,
        outcome=outcome,
        offered=offered,
        id=id,
        abandoned=abandoned,
        ignore=ignore,
        balked=balked,
        queue=queue,
        where=where,
        sheet=sheet,
        date_order=date_order,
        timezone=timezone,
    )
    first_day, week_count = None if start is None else _day_number(start), _checked_weeks(weeks)
    if out is not None:
        calendar = () if holidays is None else files_of(holidays)
        check_folder(Path(out), FORECAST_FILES, [*history_files(history), *calendar])
        if os.path.isfile(path := Path(out, FORECAST)) and not is_dated_forecast(path):
            raise InputError(
                f"{path} is the usual week from fit, or a file of your own, and would be "
                "overwritten: use another `out`."
            )
    read = read_history(history, options)
    intervals = _dated_intervals(read, options.interval)
    days = intervals.clock.wall(intervals.starts[intervals.offered > 0]) // DAY
    first_seen, last_seen = int(days.min()), int(days.max())
    if first_day is not None:
        _check_start(first_day, first_seen, last_seen)
    latest = max(first_day or 0, last_seen)
    named_days = {} if holidays is None else read_holidays(holidays, first_seen, latest, date_order)
    expected = outlook(intervals, named_days, first_day, week_count)
    if not expected.volume.any():
        raise InputError("The site seems closed on every day of the forecast: try another `start`.")
    warnings = [*read.warnings, *forecast_warnings(expected)]
    if first_day is not None and first_day <= last_seen:
        warnings.append("`start` is within the history, so only the days before it were used.")
    if read.abandonment == "left out":
        warnings.append(
            "The history counts only those who were served, so the forecast leaves out the demand "
            "that was lost."
        )
    result = replace(forecast_result(expected, read.description, warnings), _site=site)
    if out is not None:
        write_files(Path(out), forecast_files(result))
    return result


def _dated_intervals(history: History, wanted: int | None) -> IntervalHistory:
    """Return a history's intervals, or raise if they cannot give the forecast that is wanted."""
    if (intervals := history.intervals) is None:
        raise doubt(history.why_no_arrivals, **history.arrival_choices)
    if intervals.clock.kind != "dated":
        raise InputError(
            "The history has no dates, so it cannot be forecast: name their column with `date`. "
            "A usual day or week needs no forecast, as a scenario takes it as it is."
        )
    if not (intervals.offered > 0).any():
        raise InputError("The history has no customers, so there is nothing to forecast.")
    length = formatting.length(intervals.interval)
    if DAY % intervals.interval:
        raise InputError(f"The history's intervals of {length} do not divide a day.")
    if wanted not in (None, intervals.interval):
        raise InputError(f"`interval` cannot be shorter than the history's own, which is {length}.")
    return intervals


def _day_number(given: object) -> int:
    """Return `start` in days from 1970-01-01."""
    try:
        moment = datetime.datetime.fromisoformat(str(given).strip())
    except ValueError:
        moment = None
    if moment is None or moment.time() != datetime.time():
        raise InputError(f"`start` must be a date such as 2027-03-01, not '{given}'.")
    return (moment.date() - datetime.date(1970, 1, 1)).days


def _checked_weeks(given: object) -> int:
    if weeks := int(units.count(units.amount(given, "weeks"), "weeks", most=MAX_WEEKS)):
        return weeks
    raise InputError("`weeks` must be 1 or more.")


def _check_start(start: int, first_seen: int, last_seen: int) -> None:
    first, last = Clock().day_labels([first_seen, last_seen])
    if start <= first_seen:
        raise InputError(f"`start` must be after the history's first day, {first}.")
    if start > last_seen + MAX_DAYS_AHEAD:
        raise InputError(
            f"`start` is over two years after the history, which ends on {last}: check its year, "
            "or give a newer history."
        )
