"""Reads an interval report: the number offered in each row, and whatever else it has."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import formatting
from ...errors import InputError, doubt, rename_settings
from ...fitting.history import Arrivals, History, ReportTotals
from ..forecast import ForecastOptions
from ..forecast.demand import find_volume
from ..forecast.reader import gap_warning, refuse_log, timed_rows
from ..forecast.service_time import read_service_times
from ..forecast.source import ends_with_sum, source_from_table
from ..forecast.vendors import rewrite_nice_dates
from ..tables import Column, Table, parse_numbers
from ..tables.cells import kind_of
from ..tables.table import Floats, quoted
from ..tables.where import fill_merged_cells
from ..timeseries.columns import find_time_columns
from ..timeseries.headers import HANDLED, QUEUE
from ..timeseries.queues import ALL_QUEUES, is_total
from . import names
from .columns import report_columns, value_columns
from .divisions import division_warnings
from .intervals import ReportRows, ReportTimes, ratio, report_intervals
from .layout import offered_columns
from .options import DEFAULT_INTERVAL, LogOptions
from .report_checks import checked_service, count_warnings
from .report_measures import read_abandoned, read_answered_in_time, read_staff
from .report_waits import total_wait

# The forecast reader's settings, as `fit` calls them.
_SETTING_NAMES = {
    "time_column": "`arrival`",
    "volume_column": "`offered`",
    "service_time_column": "`service`",
}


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
    for setting in ("answered", "ended", "transferred", "ignore", "agent", "id"):
        if getattr(options, setting):
            raise InputError(
                f"`{setting}` needs a log with one row a customer, not an interval report."
            )
    try:
        table = _without_subtotals(table)
        divisions = division_warnings(
            table, np.ones(len(table), bool), merged_columns, options.where
        )
        report = _read_history(table, options)
        return replace(report, warnings=[*divisions, *report.warnings])
    except InputError as error:
        raise _renamed(error) from None


def _renamed(error: InputError) -> InputError:
    """Return an error of the forecast reader, with its settings as `fit` calls them."""
    choices = {_SETTING_NAMES.get(key, key).strip("`"): each for key, each in error.choices.items()}
    return doubt(rename_settings(str(error), _SETTING_NAMES), **choices)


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


def _read_history(table: Table, options: LogOptions) -> History:
    times, no_times = None, InputError("")
    try:
        table, times = _with_times(table, options)
    except InputError as error:  # daily totals still give patience and service time
        no_times = _renamed(error)
    offered_column, warnings = _offered_column(table, options)
    rows, origins, row_warnings, why_no_patience = _read_rows(table, offered_column, options)
    if times is None and rows.abandoned is None and rows.service_time is None:
        raise no_times
    size = formatting.counted(len(table), "row")
    history = History(
        observations=_totals(rows),
        arrivals=None,
        abandonment="unknown" if rows.abandoned is None else "recorded",
        why_no_arrivals=str(no_times),
        arrival_choices=no_times.choices,
        why_no_patience=why_no_patience,
        dropped={},
        description=f"Read {table.source} as an interval report: {', '.join(origins)}; {size}.",
        warnings=warnings + row_warnings,
    )
    if times is None:
        return history
    clock, grid = times.clock, times.regrouped(rows.offered, options.interval or DEFAULT_INTERVAL)
    return replace(
        history,
        arrivals=Arrivals(clock.wall(grid.starts), grid.volume, clock.kind != "daily"),
        intervals=report_intervals(rows, times, options.interval),
        warnings=[*history.warnings, *_time_warnings(rows, times)],
    )


def _with_times(table: Table, options: LogOptions) -> tuple[Table, ReportTimes]:
    """Return the rows and their times, or raise if they are not intervals within a day."""
    reading = ForecastOptions(
        time_column=options.arrival or options.date,
        date_order=options.date_order,
        timezone=options.timezone,
        interval=options.interval,
    )
    source = source_from_table(table, reading)
    selection = source.select(ALL_QUEUES)  # the rows are chosen already
    time = source.time
    if selection.table is not table:
        time = find_time_columns(selection.table, reading.time_column)
    try:
        rows, step, _ = timed_rows(selection, time, reading)
    except InputError:
        refuse_log(time.time, options.date_order)
        raise
    lengths = rows.lengths.astype(np.int64)
    return selection.table, ReportTimes(rows.clock, rows.starts, lengths, step)


def _offered_column(table: Table, options: LogOptions) -> tuple[Column, list[str]]:
    """Return the column of volumes, with a warning if it only stands in for the number offered."""
    found = offered_columns(table)
    if found or options.offered:
        return report_columns(table, [options.offered], found, "the number offered", "offered")[
            0
        ], []
    lost = [table.column(name, "abandoned") for name in options.abandoned]
    lost = lost or value_columns(table, names.ABANDONED_COUNT)
    handled = value_columns(table, HANDLED)
    if lost and len(handled) == 1:
        return _summed([*handled, *lost]), []
    others = replace(table, columns=tuple(each for each in table.columns if each not in lost))
    return find_volume(others, find_time_columns(table, options.arrival or options.date))


def _summed(counts: list[Column]) -> Column:
    """Return a column of each row's sum, such as of those served and those who gave up."""
    codes, sums = pd.factorize(np.nansum([parse_numbers(column) for column in counts], axis=0))
    return replace(
        counts[0],
        name=" + ".join(column.name for column in counts),
        codes=codes,
        texts=[f"{total:.10g}" for total in sums],
        decimal_mark=".",
    )


def _read_rows(
    table: Table, offered_column: Column, options: LogOptions
) -> tuple[ReportRows, list[str], list[str], str]:
    """Return the rows, phrases that name the columns used, warnings, and why waits are lacking."""
    cells = parse_numbers(offered_column)
    offered = np.nan_to_num(cells)
    if not offered.any():
        raise InputError(f"{offered_column.source}: {quoted(offered_column.name)} has no volume.")
    abandoned = read_abandoned(table, options, offered_column, offered)
    waits = total_wait(table, options, offered, abandoned.values)
    service = read_service_times(table, options.service, offered)
    if service:
        service = checked_service(table, service, offered, chosen=bool(options.service))
    in_time, within = read_answered_in_time(table, offered, options.within)
    staff = read_staff(table, options.staff_column)
    served = offered if abandoned.values is None else offered - abandoned.values
    rows = ReportRows(
        offered=offered,
        abandoned=abandoned.values,
        answered_in_time=in_time.values,
        within=within,
        service_time=service.seconds if service else None,
        wait_served=None if waits.of_served is None else ratio(waits.of_served, served),
        wait_all=None if waits.seconds is None else ratio(waits.seconds, offered),
        staff=staff.values,
    )
    origins = [
        f"offered from {quoted(offered_column.name)}",
        abandoned.description,
        waits.description,
        f"service time from {service.name}" if service else "",
        in_time.description,
        staff.description,
    ]
    warnings = [*abandoned.warnings, *waits.warnings]
    if abandoned.values is not None and not HANDLED.fits(offered_column.name):
        warnings += count_warnings(table, offered_column, offered, abandoned.values)
    if np.isnan(cells).any() and not offered_column.headings:
        empty = np.isnan(cells)
        more = f", as were {empty.sum() - 1:,} more" if empty.sum() > 1 else ""
        warnings.append(f"{offered_column.place(int(empty.argmax()))} was taken as zero{more}.")
    warnings += [*(service.warnings if service else []), *staff.warnings]
    return rows, list(filter(None, origins)), warnings, waits.why_no_patience


def _totals(rows: ReportRows) -> ReportTotals:
    waited = None if rows.wait_all is None else float(np.nansum(rows.wait_all * rows.offered))
    if rows.abandoned is not None and not rows.abandoned.any():
        waited = waited or 0.0  # nobody gave up, however long they waited
    abandoned = np.zeros_like(rows.offered) if rows.abandoned is None else rows.abandoned
    untimed = False if rows.wait_all is None else np.isnan(rows.wait_all) & (rows.offered > 0)
    return ReportTotals(
        offered=float(rows.offered.sum()),
        abandoned=float(abandoned.sum()),
        abandoned_with_wait=float(np.where(untimed, 0, abandoned).sum()),
        total_wait=None if rows.abandoned is None else waited,
        service_time=_weighted_mean(rows.service_time, rows.served),
    )


def _weighted_mean(seconds: Floats | None, served: Floats) -> float | None:
    if seconds is None:
        return None
    known = ~np.isnan(seconds) & (served > 0)
    return float(np.average(seconds[known], weights=served[known])) if known.any() else None


def _time_warnings(rows: ReportRows, times: ReportTimes) -> list[str]:
    """Warn of gaps inside a day, and of staff who may have been counted once for each queue."""
    warnings = gap_warning(times.segments(rows.offered), times.clock, times.step)
    if rows.staff is not None and len(np.unique(times.starts)) < 0.9 * len(times.starts):
        warnings.append(
            "The staff of the queues were added up: if the same people are listed under several, "
            "the availability is too low."
        )
    return warnings
