"""The settings that decide where a forecast file leaves doubt."""

from dataclasses import dataclass
from datetime import date

from ...clock import DAY
from ...errors import InputError
from ..tables.dates import checked_order
from ..tables.where import Where
from .zones import zone_named


@dataclass(frozen=True)
class ForecastOptions:
    """`interval` is in seconds. `first_day` and `last_day`, both included, are `from` and `to`."""

    time_column: str | None = None
    volume_column: str | None = None
    service_time_column: str | None = None
    required_column: str | None = None
    queue: str | None = None
    where: Where = ()
    sheet: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    interval: int | None = None
    first_day: date | None = None
    last_day: date | None = None
    most_intervals: int = 5_000_000


def check_options(options: ForecastOptions) -> None:
    checked_order(options.date_order)
    if options.timezone is not None:
        zone_named(options.timezone)
    if options.interval is not None and (options.interval < 1 or DAY % options.interval):
        raise InputError("`interval` must divide a day evenly, as 15min, 30min and 1h do.")
    if options.first_day and options.last_day and options.first_day > options.last_day:
        raise InputError(f"`from` is {options.first_day}, after `to`, {options.last_day}.")
