"""What each row asks for: a volume and a service time, or a number of servers."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..tables import Column, Table, parse_numbers
from ..tables.table import Flags, Floats, quoted
from . import names
from .columns import TimeColumns, find_volume
from .options import ForecastOptions
from .service import read_service


@dataclass(frozen=True)
class Demand:
    """One entry a row; None for what the file does not give."""

    volume: Floats | None
    service_time: Floats | None
    required: Floats | None
    empty: Flags  # rows whose volume, or requirement, is left empty
    main: Column  # the one that `empty` is about
    columns: list[str]  # for the description
    warnings: list[str]


def read_demand(table: Table, time: TimeColumns, options: ForecastOptions) -> Demand:
    volumes, warnings = _volume_column(table, time, options)
    needs = None
    if options.required_column:
        needs = table.column(options.required_column, "required_column")
    main = needs or volumes
    assert main is not None  # only a requirement excuses the volume
    volume, required = (parse_numbers(column) if column else None for column in (volumes, needs))
    empty = np.isnan(next(values for values in (required, volume) if values is not None))
    if empty.all():
        raise InputError(f"{table.source}: the column {quoted(main.name)} has no numbers.")
    service = None if volume is None else read_service(table, options.service_time_column, volume)
    described = {
        "volume": volumes and not volumes.headings and quoted(volumes.name),
        "service time": service and service.name,
        "required": needs and quoted(needs.name),
    }
    return Demand(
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
    if options.volume_column:
        return table.column(options.volume_column, "volume_column"), []
    if not options.required_column:
        return find_volume(table, time)
    # Beside a requirement the volume is only shown, so it is left out rather than asked about.
    needs = table.column(options.required_column, "required_column")
    found = [
        one for one in names.OFFERED.among(table.columns) if one is not needs and any(one.texts)
    ]
    return (found[0] if len(found) == 1 else None), []
