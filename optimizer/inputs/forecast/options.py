"""The settings that decide where a forecast file leaves doubt."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class ForecastOptions:
    """`interval` is in seconds. `first_day` and `last_day`, both included, are `from` and `to`."""

    time_column: str | None = None
    volume_column: str | None = None
    service_time_column: str | None = None
    required_column: str | None = None
    queue: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    interval: int | None = None
    first_day: date | None = None
    last_day: date | None = None
