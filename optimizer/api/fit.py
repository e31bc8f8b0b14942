"""The public function `fit`, which reads a history, estimates from it and writes the files."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from ..clock import DAY
from ..errors import InputError, doubt
from ..fitting.days import Holidays
from ..fitting.estimates import estimate
from ..fitting.history import History
from ..inputs import units
from ..inputs.holidays import read_holidays
from ..inputs.log import HistorySource, OutcomeValues, history_files, log_options, read_history
from ..inputs.log.options import DEFAULT_INTERVAL
from ..inputs.tables import Source, files_of
from ..reports.files import check_folder, write_files
from ..reports.fit_files import FIT_FILES, FORECAST, SCENARIO, fit_files, is_as_written
from ..reports.forecast_files import is_dated_forecast
from ..results.fit import Fit, fit_result
from ..sizing.seats import MAX_PLACES
from ..vocabulary import read_site


def fit(
    log: HistorySource,
    *,
    date: str | None = None,
    arrival: str | None = None,
    wait: str | None = None,
    answered: str | None = None,
    ended: str | None = None,
    transferred: str | None = None,
    service: str | None = None,
    outcome: str | None = None,
    offered: str | None = None,
    staff_column: str | None = None,
    agent: str | None = None,
    id: str | None = None,
    abandoned: OutcomeValues = (),
    ignore: OutcomeValues = (),
    balked: bool = False,
    queue: str | None = None,
    where: Mapping[str, object] | str | list[str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    seats: int | str | None = None,
    interval: str | timedelta = "30min",
    holidays: Source | None = None,
    kind: str | None = None,
    currency: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Fit:
    """Estimate service time, patience, a weekly forecast and availability from a site's history.

    It takes whatever the data support, and the rest is None. Availability needs staff or agents.

    Columns are recognised by their headers. The parameters from `date` to `id` name them
    where the headers leave doubt. Durations that are plain numbers are read as seconds, unless
    their header or the log's times show another unit.

    Parameters
    ----------
    log : str, path, pandas.DataFrame or a list of them
        The history: a log with one row for each customer, of which only the arrival times are
        needed, or an interval report, of which only the volumes are. A file is delimited text or
        an Excel workbook, and a folder stands for the files in it.
    date : str, optional
        The column of dates, if the arrival has none.
    arrival : str, optional
        The column of times at which customers joined the queue, or at which intervals start.
    wait : str, optional
        The column of how long each customer waited, whether served or not. In an interval report,
        the mean wait of all callers.
    answered, ended : str, optional
        In place of `wait`, the columns of times at which service began and the customer left.
    transferred : str, optional
        The column of times at which a transfer freed the server.
    service : str, optional
        The column of how long service took.
    outcome : str, optional
        The column that says whether each customer was served or gave up.
    offered : str, optional
        In an interval report, the column of the number offered.
    staff_column : str, optional
        In an interval report, the column of the mean number of people, which may be fractional.
    agent : str, optional
        In a log, the column that says who served each customer. The staff are inferred from it.
    id : str, optional
        In a log, a column whose value the rows of one customer share, as an order's lines do.
    abandoned : str, int or list of them, optional
        The outcomes that mean giving up. In an interval report, the columns that count them.
    ignore : str, int or list of them, optional
        The outcomes whose rows are left out.
    balked : bool, default False
        Count those who gave up with no wait as balking: they are then part of the volume, and each
        stage gets the share who leave at once. By default their rows are left out. It needs a log.
    queue : str, optional
        Which queue to use if the data have several, or "all" if they wait in one line.
    where : mapping, str or list of str, optional
        Keeps only the rows with given values, as in ``{"Site": "North"}`` or ``"Site=North"``.
    sheet : str, optional
        The sheet of a workbook.
    date_order : str, optional
        The order of day, month and year, such as "dmy" or "mdy", where the dates leave doubt.
    timezone : str, optional
        The site's time zone, such as "Europe/London".
    seats : int, optional
        The number of places in the first stage. By default it is estimated, and a second stage is
        used only if the data support one.
    interval : str or timedelta, default "30min"
        The length of the forecast's intervals. It must be 5 minutes or more, and divide an hour.
    holidays : str, path or pandas.DataFrame, optional
        Public holidays, as for `forecast`, so that they do not count as errors in `volume_sd`.
    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the report is written.
    currency : str, optional
        The code of a currency, such as "EUR". It goes into the scenario's [site], with `kind`.
    out : str or path, optional
        A folder for `forecast.csv`, `scenario.toml`, `report.html` and `summary.json`.

    Returns
    -------
    Fit
        The estimates, with durations in seconds, and warnings where they are in doubt.

    Raises
    ------
    InputError
        If the data cannot be read, a column or a setting is unclear, or `out` would overwrite the
        history, a dated forecast, or a scenario that has been edited.

    Examples
    --------
    Five made-up customers waited 150 seconds in all, and one gave up:

    >>> import pandas as pd
    >>> import queueplan
    >>> made_up = pd.DataFrame(
    ...     {
    ...         "Arrival": pd.date_range("2027-01-04 09:00", periods=5, freq="2min"),
    ...         "Wait": [0, 20, 70, 45, 15],
    ...         "Service time": [200, 160, 0, 240, 120],
    ...         "Outcome": ["Answered", "Answered", "Abandoned", "Answered", "Answered"],
    ...     }
    ... )
    >>> result = queueplan.fit(made_up)
    >>> result.service_time, result.patience
    (180.0, 150.0)
    """
    site = read_site(kind=kind, currency=currency)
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
        staff_column=staff_column,
        agent=agent,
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
    fixed_seats = None if seats is None else _checked_seats(seats)
    if out is not None:
        _check_out(Path(out), log, holidays)
    history = read_history(log, options)
    if out is not None and history.arrivals is None:
        raise doubt(history.why_no_arrivals, **history.arrival_choices)
    estimates = estimate(
        history,
        interval=options.interval or DEFAULT_INTERVAL,
        seats=fixed_seats,
        balked=balked,
        holidays={} if holidays is None else _holidays_in(history, holidays, date_order),
    )
    result = replace(fit_result(history, estimates), _site=site)
    if out is not None:
        write_files(Path(out), fit_files(result))
    return result


def _holidays_in(history: History, holidays: Source, date_order: str | None) -> Holidays:
    """Return the holidays of the years that a history covers, or raise if it has no dates."""
    intervals = history.intervals
    if intervals is None or intervals.clock.kind != "dated":
        raise InputError("`holidays` need a history with dates and times of day: leave them out.")
    first, last = (intervals.clock.wall(intervals.starts[[0, -1]]) // DAY).tolist()
    return read_holidays(holidays, first, last, date_order)


def _check_out(folder: Path, log: HistorySource, holidays: Source | None) -> None:
    """Raise if writing would overwrite an input, a dated forecast or an edited scenario."""
    calendar = () if holidays is None else files_of(holidays)
    check_folder(folder, FIT_FILES, [*history_files(log), *calendar])
    if is_dated_forecast(folder / FORECAST):
        raise InputError(
            f"{folder / FORECAST} is a dated forecast, and would be overwritten: use another `out`."
        )
    scenario = folder / SCENARIO
    if os.access(scenario, os.R_OK) and not is_as_written(scenario.read_text("utf-8", "replace")):
        raise InputError(
            f"{scenario} has your own settings, and would be overwritten: use another `out`."
        )


def _checked_seats(given: object) -> int:
    if seats := int(units.count(units.amount(given, "seats"), "seats", most=MAX_PLACES)):
        return seats
    raise InputError("`seats` must be 1 or more; leave it out to have it estimated.")
