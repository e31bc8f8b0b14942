"""The public function `validate`, which tests the model on a site's own history."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from .. import formatting
from ..errors import InputError
from ..fitting.history import IntervalHistory
from ..fitting.validation import walk_forward
from ..inputs.log import HistorySource, OutcomeValues, history_files, log_options, read_history
from ..reports.files import check_folder, write_files
from ..reports.validation_files import VALIDATION_FILES, validation_files
from ..results.validation import Validation, validation_result
from ..vocabulary import read_site


def validate(
    history: HistorySource,
    *,
    within: str | timedelta | None = None,
    interval: str | timedelta | None = None,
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
    queue: str | None = None,
    where: Mapping[str, object] | str | list[str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    kind: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Validation:
    """Find how far the model can be trusted at a site, by predicting its real days.

    Each day is predicted from its real volumes and staff, with service time, patience and
    availability from earlier days only. Of a very large history, only the latest days are tested:
    about ten million customers, and at least 28 days.

    Parameters
    ----------
    history : str, path, pandas.DataFrame or a list of them
        An interval report or a log of ten open days or more, in files or a folder. It needs dates,
        volumes, service times and staff, and one of abandonment, service level and mean wait.
    within : str or timedelta, optional
        The service level's threshold, such as "20s", for a log or a report that does not state it.
    interval : str or timedelta, optional
        The length of the intervals. By default it is a report's own, or 30 minutes for a log.
    date, arrival, wait, answered, ended, transferred, service, outcome, offered : str, optional
        The columns, where their headers leave doubt, as for `fit`.
    staff_column, agent, id : str, optional
        A report's column of people at work, and a log's columns of agents and of customers.
    abandoned, ignore : str, int or list of them, optional
        The outcomes that mean giving up, and those whose rows are left out, as for `fit`.
    queue, where, sheet, date_order, timezone : optional
        Which rows to read, and how to read their times, as for `fit`.
    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the report is written.
    out : str or path, optional
        A folder for `days.csv`, `report.html` and `summary.json`.
    progress : callable, optional
        Called now and then with the share of the work done, from 0 to 1.

    Returns
    -------
    Validation
        The errors of the model, calibrated and not, beside those of no model at all.

    Raises
    ------
    InputError
        If the history cannot be read, lacks a column, is too short, has too little waiting to
        calibrate on, or has staff that cannot be right.

    Examples
    --------
    Ten made-up days, in which every hour is alike:

    >>> import pandas as pd
    >>> import queueplan
    >>> made_up = pd.DataFrame({"Start": pd.date_range("2027-01-04", periods=240, freq="h")})
    >>> made_up = made_up.assign(Offered=100, Abandoned=8, ASA=15, AHT=180, Agents=7)
    >>> result = queueplan.validate(made_up)
    >>> result.days_tested, round(result.availability, 2)
    (3, 0.86)
    """
    site = read_site(kind=kind)
    options = log_options(
        within=within,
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
        queue=queue,
        where=where,
        sheet=sheet,
        date_order=date_order,
        timezone=timezone,
    )
    if out is not None:
        check_folder(Path(out), VALIDATION_FILES, history_files(history))
    read = read_history(history, options)
    if read.intervals is None:
        raise InputError(read.why_no_arrivals)
    _check_within(read.intervals, options.within)
    result = replace(validation_result(read, walk_forward(read.intervals, progress)), _site=site)
    if out is not None:
        write_files(Path(out), validation_files(result))
    return result


def _check_within(history: IntervalHistory, within: float | None) -> None:
    """Raise if a threshold was given for which the history has no service level."""
    if within is None:
        return
    if history.answered_in_time is None or history.within is None:
        raise InputError("The history has no service level for `within` to apply to: leave it out.")
    if history.within != within:
        raise InputError(
            f"The report counts those answered within {formatting.duration(history.within)}, so "
            f"`within` cannot be {formatting.duration(within)}: leave it out."
        )
