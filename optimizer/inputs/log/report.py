"""Reads an interval report, whose rows give the numbers offered and abandoned and a mean wait."""

from dataclasses import replace

import numpy as np

from ... import formatting
from ...errors import InputError, rename_settings
from ...fitting.history import Arrivals, History, ReportTotals
from ..forecast import ForecastOptions
from ..forecast.reader import forecast_from
from ..forecast.service_time import read_service_times
from ..forecast.source import ends_with_sum, source_from_table
from ..forecast.vendors import connect_volume, rewrite_nice_dates
from ..tables import Column, Table, parse_numbers
from ..tables.cells import kind_of
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..tables.where import fill_merged_cells
from ..timeseries.headers import AVERAGED, HANDLED, OFFERED, QUEUE
from ..timeseries.queues import ALL_QUEUES, is_total
from . import names
from .columns import is_flag, report_columns, value_columns
from .divisions import division_warnings
from .options import LogOptions
from .report_checks import checked_service, count_warnings
from .report_waits import total_wait

# The forecast reader's settings, as `fit` calls them.
_SETTING_NAMES = {
    "time_column": "`arrival`",
    "volume_column": "`offered`",
    "service_time_column": "`service`",
}


def is_report(table: Table, options: LogOptions) -> bool:
    """Return whether the table is an interval report, rather than a log of customers.

    A log may number its calls and mark those abandoned, but it does not count them.
    """
    if options.offered or options.outcome:
        return bool(options.offered)
    counts = [
        column for column in value_columns(table, names.ABANDONED_COUNT) if _are_counts(column)
    ]
    offered = [
        column for column in _offered_columns(table) if _are_counts(column) and not is_flag(column)
    ]
    if counts and not all(map(is_flag, counts)):
        return True
    has_mean = any(AVERAGED.search(match_key(column.name)) for column in table.columns)
    return bool(offered and has_mean and not names.OUTCOME.among(table.columns))


def labelled_rows(table: Table, options: LogOptions) -> Table:
    """Return a report's rows, each with the date, queue or site of a merged cell above it."""
    table = fill_merged_cells(_without_unlabelled_total(table), options.where)
    if not options.date_order:
        table = rewrite_nice_dates(table)
    groups = (QUEUE, names.DIVISION, names.DATE)
    columns = tuple(
        column.filled_down() if any(group.fits(column.name) for group in groups) else column
        for column in table.columns
    )
    return replace(table, columns=columns)


def read_report(table: Table, merged_columns: list[Column], options: LogOptions) -> History:
    """Read a report. `merged_columns` name the queues that the user chose to take as one."""
    for setting in ("answered", "ended", "transferred", "ignore"):
        if getattr(options, setting):
            raise InputError(
                f"`{setting}` needs a log with one row a customer, not an interval report."
            )
    try:
        table = _without_subtotals(table)
        divisions = division_warnings(
            table, np.ones(len(table), bool), merged_columns, options.where
        )
        report = _read_totals(table, options)
        return replace(report, warnings=[*divisions, *report.warnings])
    except InputError as error:
        raise InputError(rename_settings(str(error), _SETTING_NAMES)) from None


def _without_unlabelled_total(table: Table) -> Table:
    """Leave out a last row of sums that has nothing in place of its time or label."""
    labels = [column for column in table.columns if kind_of(column.cell(0)) in ("time", "word")]
    unlabelled = any(not column.cell(-1) and column.where(bool)[:-1].all() for column in labels)
    return table.take(np.arange(len(table) - 1)) if unlabelled and ends_with_sum(table) else table


def _without_subtotals(table: Table) -> Table:
    """Leave out rows such as All sites, which would count every customer twice."""
    for column in table.columns:
        if kind_of(column.cell(0)) == "word":
            sums = column.where(is_total)
            if sums.any() and not sums.all():
                return _without_subtotals(table.take(~sums))
    return table


def _read_totals(table: Table, options: LogOptions) -> History:
    (offered_column,) = report_columns(
        table, [options.offered], _offered_columns(table), "the number offered", "offered"
    )
    counts = value_columns(table, names.ABANDONED_COUNT)
    found = counts or value_columns(table, names.ABANDONED_SHARE)
    abandoned_columns = report_columns(
        table, [*options.abandoned], found, "the number abandoned", "abandoned"
    )
    _refuse_shares(abandoned_columns)
    offered = np.nan_to_num(parse_numbers(offered_column))
    abandoned = np.nansum([parse_numbers(column) for column in abandoned_columns], axis=0)
    _check_counts(offered_column, offered, abandoned_columns[0], abandoned)
    waits = total_wait(table, options, offered, abandoned)
    service = read_service_times(table, options.service, offered)
    if service:
        service = checked_service(table, service, offered, chosen=bool(options.service))
    warnings = waits.warnings + count_warnings(table, offered_column, offered, abandoned)
    origins = [
        f"offered from {quoted(offered_column.name)}",
        f"abandoned from {' + '.join(quoted(column.name) for column in abandoned_columns)}",
        waits.description,
        *([f"service time from {service.name}"] if service else []),
    ]
    rows = formatting.counted(len(table), "row")
    arrivals, why_no_arrivals = None, ""
    try:
        arrivals = _arrivals(table, offered_column, options)
    except InputError as error:  # daily totals still give patience and service time
        why_no_arrivals = rename_settings(str(error), _SETTING_NAMES)
    return History(
        observations=ReportTotals(
            offered=float(offered.sum()),
            abandoned=float(abandoned.sum()),
            total_wait=waits.seconds,
            service_time=_weighted_mean(service.seconds, offered - abandoned) if service else None,
        ),
        arrivals=arrivals,
        why_no_arrivals=why_no_arrivals,
        dropped={},
        description=f"Read {table.source} as an interval report: {', '.join(origins)}; {rows}.",
        warnings=warnings + (service.warnings if service else []),
    )


def _offered_columns(table: Table) -> list[Column]:
    found = [column for column in value_columns(table, OFFERED) if not HANDLED.fits(column.name)]
    return connect_volume(table, found)


def _are_counts(column: Column) -> bool:
    return not any(":" in text for text in column.texts[:50])


def _refuse_shares(abandoned_columns: list[Column]) -> None:
    for column in abandoned_columns:
        if names.ABANDONED_SHARE.fits(column.name):
            raise InputError(
                f"{column.source}: {quoted(column.name)} is a share, but `abandoned` must be a "
                "count: export the number abandoned."
            )


def _check_counts(
    offered_column: Column, offered: Floats, abandoned_column: Column, abandoned: Floats
) -> None:
    """Raise if nobody was offered, or more abandoned than were offered.

    Only the sums are compared, as a call may be offered in one interval and abandoned in the next.
    """
    if not offered.any():
        raise InputError(f"{offered_column.source}: {quoted(offered_column.name)} has no volume.")
    if abandoned.sum() > offered.sum():
        abandoned_column.refuse(abandoned > offered, "is more than were offered")


def _weighted_mean(seconds: Floats, served: Floats) -> float | None:
    known = ~np.isnan(seconds) & (served > 0)
    return float(np.average(seconds[known], weights=served[known])) if known.any() else None


def _arrivals(table: Table, offered_column: Column, options: LogOptions) -> Arrivals:
    """Return the volume by interval, or raise if the rows have none, as with daily totals."""
    reading = ForecastOptions(
        time_column=options.arrival or options.date,
        volume_column=offered_column.name,
        service_time_column=options.service,
        queue=ALL_QUEUES,  # the rows are chosen already
        date_order=options.date_order,
        timezone=options.timezone,
        interval=options.interval,
    )
    forecast = forecast_from(source_from_table(table, reading), reading)
    assert forecast.volume is not None
    clock = forecast.clock
    return Arrivals(clock.wall(forecast.starts), forecast.volume, clock.kind != "daily")
