"""Reads each row's demand: a volume and a service time, or a required number of servers."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, doubt
from ..tables import Column, Table, parse_numbers
from ..tables.table import Flags, Floats, quoted
from ..tables.vocabulary import match_key
from ..timeseries import headers
from ..timeseries.columns import TimeColumns, is_mostly, listed_headers, single_candidate
from .service_time import read_service_times
from .source import ForecastOptions
from .vendors import connect_volume


@dataclass(frozen=True)
class RowDemand:
    """The demand in each row, with None for what the file does not give."""

    volume: Floats | None
    service_time: Floats | None  # seconds; NaN where unknown
    required: Floats | None
    empty: Flags  # rows whose volume, or requirement, is left empty
    main: Column  # the requirement's column if there is one, and else the volume's
    columns: list[str]  # phrases that say which columns were read
    warnings: list[str]


def read_demand(table: Table, time: TimeColumns, options: ForecastOptions) -> RowDemand:
    """Find and parse the columns of demand. An empty volume or requirement counts as zero."""
    volumes, warnings = _volume_column(table, time, options)
    requirements = None
    if options.required_column:
        requirements = table.column(options.required_column, "required_column")
    main = requirements or volumes
    assert main is not None  # only a requirement excuses the volume
    volume, required = (
        parse_numbers(column) if column else None for column in (volumes, requirements)
    )
    empty = np.isnan(next(values for values in (required, volume) if values is not None))
    if empty.all():
        raise InputError(f"{table.source}: the column {quoted(main.name)} has no numbers.")
    service = (
        None
        if volume is None
        else read_service_times(
            table,
            options.service_time_column,
            volume,
            options.service_time_unit,
            has_unit_setting=True,
        )
    )
    if options.service_time_unit is not None and service is None:
        raise doubt(
            f"{table.source} has no column that is clearly the service time: name it with "
            "`service_time_column`, or leave out `service_time_unit`.",
            service_time_column=table.headers,
        )
    described = {
        "volume": volumes and not volumes.headings and quoted(volumes.name),
        "service time": service and service.name,
        "required": requirements and quoted(requirements.name),
    }
    return RowDemand(
        None if volume is None else np.nan_to_num(volume),
        service.seconds if service else None,
        None if required is None else np.nan_to_num(required),
        empty,
        main,
        [f"{meaning} from {name}" for meaning, name in described.items() if name],
        warnings + (service.warnings if service else []),
    )


def _volume_column(
    table: Table, time: TimeColumns, options: ForecastOptions
) -> tuple[Column | None, list[str]]:
    """Return the column of volumes, which is optional beside a requirement, and any warnings."""
    if options.volume_column:
        return table.column(options.volume_column, "volume_column"), []
    if not options.required_column:
        return find_volume(table, time)
    # Beside a requirement the volume is only shown, so it is left out rather than asked about.
    requirements = table.column(options.required_column, "required_column")
    found = [
        column
        for column in headers.OFFERED.among(table.columns)
        if column is not requirements and any(column.texts)
    ]
    return (found[0] if len(found) == 1 else None), []


def find_volume(table: Table, time: TimeColumns) -> tuple[Column, list[str]]:
    """Return the column of offered volume or, with a warning, the best substitute for it."""
    handled = headers.HANDLED.among(table.columns)
    offered = [column for column in headers.OFFERED.among(table.columns) if column not in handled]
    unparsed = [column for column in offered if not headers.MAY_BE_LABEL.fits(column.name)]
    offered = [column for column in offered if _has_numbers(column)] or unparsed
    offered = connect_volume(table, offered)
    if volume := single_candidate(offered, "the offered volume", "volume_column"):
        return volume, []
    if offered:
        raise InputError(f"{table.source}: the column {quoted(offered[0].name)} is empty.")
    if volume := single_candidate(handled, "the volume", "volume_column"):
        return volume, [
            f"{quoted(volume.name)} leaves out those who gave up, so the real demand may be "
            "higher: use the offered volume if you have it."
        ]
    taken = {column.name for column in (time.time, time.day, time.end, time.length) if column}
    others = [
        column for column in table.columns if column.name not in taken and _has_numbers(column)
    ]
    others = [
        column
        for column in others
        if not any(pattern.fits(column.name) for pattern in headers.DURATIONS)
    ]
    others = [column for column in others if not headers.SITE.fits(column.name)] or others
    if len(others) == 1 and not headers.NOT_VOLUME.search(match_key(others[0].name)):
        return others[0], [f"Column {quoted(others[0].name)} was taken as the volume."]
    raise doubt(
        f"{table.source} has no column that is clearly the volume among {listed_headers(table)}: "
        "name it with `volume_column`.",
        volume_column=table.headers,
    )


def _has_numbers(column: Column) -> bool:
    return is_mostly(column, "number")
