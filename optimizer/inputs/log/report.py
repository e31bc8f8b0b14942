"""Interval reports: offered, abandoned and the mean wait, for each row."""

from dataclasses import dataclass, replace

import numpy as np

from ... import formatting
from ...errors import InputError, rename_settings
from ...fitting.week import Arrivals
from ..forecast import ForecastOptions
from ..forecast.reader import forecast_from
from ..forecast.service_time import read_service_times
from ..forecast.source import ForecastSource, ends_with_sum
from ..forecast.vendors import connect_volume, rewrite_nice_dates
from ..tables import Column, Table, parse_numbers
from ..tables.cells import kind_of
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from ..tables.where import fill_merged_cells
from ..timeseries.columns import find_time_columns, single_candidate
from ..timeseries.headers import AVERAGED, HANDLED, OFFERED, QUEUE, HeaderPattern
from ..timeseries.queues import ALL_QUEUES, is_total, queue_columns
from . import names
from .agreement import differ
from .columns import holds_values, is_flag, missing
from .divisions import division_warnings
from .lengths import is_bare
from .options import LogOptions
from .report_checks import checked_service, count_warnings, row_totals, wait_contradiction

_LEAST_PATIENCE = 20  # seconds; less is more likely a wrong unit
_SETTINGS = {
    "time_column": "`arrival`",
    "volume_column": "`offered`",
    "service_time_column": "`service`",
}


@dataclass(frozen=True, eq=False)
class Report:
    offered: float
    abandoned: float
    waited: float | None  # by everybody, in seconds; None if the columns contradict each other
    service_time: float | None
    arrivals: Arrivals | str  # or why the rows make no forecast
    description: str
    warnings: list[str]


def is_report(table: Table, options: LogOptions) -> bool:
    """A log may number its calls and mark those abandoned, but it does not count them."""
    if options.offered or options.outcome:
        return bool(options.offered)
    counts = [one for one in _among(table, names.ABANDONED_COUNT) if _are_counts(one)]
    offered = [one for one in _offered(table) if _are_counts(one) and not is_flag(one)]
    if counts and not all(map(is_flag, counts)):
        return True
    has_mean = any(AVERAGED.search(match_key(column.name)) for column in table.columns)
    return bool(offered and has_mean and not names.OUTCOME.among(table.columns))


def labelled_rows(table: Table, options: LogOptions) -> Table:
    """Return a report's rows, each with the date, queue or site of a merged cell above it."""
    table = fill_merged_cells(_without_bare_total(table), options.where)
    if not options.date_order:
        table = rewrite_nice_dates(table)
    groups = (QUEUE, names.DIVISION, names.DATE)
    columns = tuple(
        column.filled_down() if any(name.fits(column.name) for name in groups) else column
        for column in table.columns
    )
    return replace(table, columns=columns)


def read_report(table: Table, pooled: list[Column], options: LogOptions) -> Report:
    """Read a report. `pooled` are the columns of queues that the user chose to add up."""
    for setting in ("answered", "ended", "transferred", "ignore"):
        if getattr(options, setting):
            raise InputError(
                f"`{setting}` needs a log with one row a customer, not an interval report."
            )
    try:
        table = _without_sums_of_groups(table)
        divisions = division_warnings(table, np.ones(len(table), bool), pooled, options.where)
        report = _read(table, options)
        return replace(report, warnings=[*divisions, *report.warnings])
    except InputError as error:
        raise InputError(rename_settings(str(error), _SETTINGS)) from None


def _without_bare_total(table: Table) -> Table:
    """A last row of sums may have nothing in place of its time or label."""
    labels = [column for column in table.columns if kind_of(column.cell(0)) in ("time", "word")]
    unlabelled = any(not one.cell(-1) and one.where(bool)[:-1].all() for one in labels)
    return table.take(np.arange(len(table) - 1)) if unlabelled and ends_with_sum(table) else table


def _without_sums_of_groups(table: Table) -> Table:
    """Leave out rows such as All sites, which would count every customer twice."""
    for column in table.columns:
        if kind_of(column.cell(0)) == "word":
            sums = column.where(is_total)
            if sums.any() and not sums.all():
                return _without_sums_of_groups(table.take(~sums))
    return table


def _read(table: Table, options: LogOptions) -> Report:
    volumes = _column(table, [options.offered], _offered(table), "the number offered", "offered")
    found = _among(table, names.ABANDONED_COUNT) or _among(table, names.ABANDONED_SHARE)
    losses = _column(table, [*options.abandoned], found, "the number abandoned", "abandoned")
    _refuse_shares(losses)
    offered = np.nan_to_num(parse_numbers(volumes[0]))
    abandoned = np.nansum([parse_numbers(column) for column in losses], axis=0)
    _check_counts(volumes[0], offered, losses[0], abandoned)
    waited, origin, warnings = _total_waits(table, options, offered, abandoned)
    service = read_service_times(table, options.service, offered)
    if service:
        service = checked_service(table, service, offered, chosen=bool(options.service))
    warnings += count_warnings(table, volumes[0], offered, abandoned)
    origins = [
        f"offered from {quoted(volumes[0].name)}",
        f"abandoned from {' + '.join(quoted(column.name) for column in losses)}",
        origin,
        *([f"service time from {service.name}"] if service else []),
    ]
    rows = formatting.counted(len(table), "row")
    return Report(
        float(offered.sum()),
        float(abandoned.sum()),
        waited,
        _weighted(service.seconds, offered - abandoned) if service else None,
        _arrivals(table, volumes[0], options),
        f"Read {table.source} as an interval report: {', '.join(origins)}; {rows}.",
        warnings + (service.warnings if service else []),
    )


def _among(table: Table, name: HeaderPattern) -> list[Column]:
    return [column for column in name.among(table.columns) if holds_values(column)]


def _offered(table: Table) -> list[Column]:
    found = [column for column in _among(table, OFFERED) if not HANDLED.fits(column.name)]
    return connect_volume(table, found)


def _are_counts(column: Column) -> bool:
    return not any(":" in text for text in column.texts[:50])


def _column(
    table: Table, chosen: list[str | None], found: list[Column], meaning: str, setting: str
) -> list[Column]:
    if given := [table.column(name, setting) for name in chosen if name]:
        return given
    if column := single_candidate(found, meaning, setting):
        return [column]
    or_log = ". If each row is a customer, not an interval, name what happened with `outcome`"
    raise missing(table, meaning, f"`{setting}`{or_log * (setting == 'offered')}")


def _refuse_shares(losses: list[Column]) -> None:
    for column in losses:
        if names.ABANDONED_SHARE.fits(column.name):
            raise InputError(
                f"{column.source}: {quoted(column.name)} is a share, but `abandoned` must be a "
                "count: export the number abandoned."
            )


def _check_counts(volumes: Column, offered: Floats, losses: Column, abandoned: Floats) -> None:
    """Only in sum, as a call may be offered in one interval and abandoned in the next."""
    if not offered.any():
        raise InputError(f"{volumes.source}: {quoted(volumes.name)} has no volume.")
    if abandoned.sum() > offered.sum():
        losses.refuse(abandoned > offered, "is more than were offered")


def _total_waits(
    table: Table, options: LogOptions, offered: Floats, abandoned: Floats
) -> tuple[float | None, str, list[str]]:
    """Return the seconds that everybody waited, where that came from, and any warnings."""
    speeds, lost = _among(table, names.ANSWER_SPEED), _among(table, names.MEAN_WAIT_TO_ABANDON)
    overall = [column for column in _among(table, names.MEAN_WAIT) if column not in speeds]
    if not options.wait and len(speeds) == len(lost) == 1:
        total = _total(speeds[0], np.maximum(offered - abandoned, 0)) + _total(lost[0], abandoned)
        both = f"{quoted(speeds[0].name)} and {quoted(lost[0].name)}"
        warnings = [
            f"{quoted(column.name)} does not agree with {both}, which were used: name it with "
            "`wait` if it is the mean wait of all callers."
            for column in overall
            if "all" in match_key(column.name).replace("call", "")
            and differ(_total(column, offered), total, slack=offered.sum())
        ]
        return total, f"waits from {both}", warnings
    if speeds and not (options.wait or overall):
        raise InputError(
            f"{table.source}: {quoted(speeds[0].name)} leaves out those who gave up: add the mean "
            "time to abandon, or name the mean wait of all callers with `wait`."
        )
    (column,) = _column(table, [options.wait], overall, "the mean wait of all callers", "wait")
    total = _total(column, offered)
    if abandoned.any() and not total:
        raise InputError(f"{table.source}: some gave up, but {quoted(column.name)} has no waits.")
    origin = f"wait from {quoted(column.name)}"
    others = [speed for speed in speeds if speed is not column]
    if finding := wait_contradiction(table, column, others, offered, abandoned):
        if options.wait:
            return total, origin, [f"{finding} It was used, since `wait` names it: check it."]
        remedy = "add the mean time to abandon, or name the mean wait of all callers with `wait`"
        return None, origin, [f"{finding} So patience cannot be estimated: {remedy}."]
    warnings = []
    sure = "all" in match_key(column.name).replace("call", "") or (
        options.wait and column not in speeds
    )
    if not sure:
        warnings.append(
            f"{quoted(column.name)} must cover all callers, not just those who were answered."
        )
    if is_bare(column) and total < _LEAST_PATIENCE * abandoned.sum():
        warnings.append(
            f"{quoted(column.name)} was read as seconds, which makes patience very short: if it "
            "is in minutes, add (min) to its header."
        )
    return total, origin, warnings


def _total(column: Column, counts: Floats) -> float:
    seconds = row_totals(column, counts)
    column.refuse(np.isnan(seconds) & (counts > 0), "gives no wait, though the row has callers")
    return float(np.nansum(seconds))


def _weighted(seconds: Floats, served: Floats) -> float | None:
    known = ~np.isnan(seconds) & (served > 0)
    return float(np.average(seconds[known], weights=served[known])) if known.any() else None


def _arrivals(table: Table, volumes: Column, options: LogOptions) -> Arrivals | str:
    """Return the volume by interval, or why there is none, as with daily totals."""
    reading = ForecastOptions(
        time_column=options.arrival or options.date,
        volume_column=volumes.name,
        service_time_column=options.service,
        queue=ALL_QUEUES,  # the rows are chosen already
        date_order=options.date_order,
        timezone=options.timezone,
        interval=options.interval,
    )
    try:
        time = find_time_columns(table, reading.time_column)
        forecast = forecast_from(ForecastSource(table, time, queue_columns(table, time)), reading)
    except InputError as error:
        return rename_settings(str(error), _SETTINGS)
    assert forecast.volume is not None
    clock = forecast.clock
    return Arrivals(clock.wall(forecast.starts), forecast.volume, clock.kind != "daily")
