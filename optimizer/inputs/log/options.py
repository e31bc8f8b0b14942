"""The settings that decide where a log leaves doubt."""

from dataclasses import dataclass

from ..tables.where import Where


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    interval: int  # of the forecast, in seconds
    date: str | None
    arrival: str | None
    wait: str | None
    answered: str | None
    ended: str | None
    transferred: str | None
    service: str | None
    outcome: str | None
    offered: str | None
    abandoned: tuple[str, ...]
    ignore: tuple[str, ...]
    queue: str | None
    where: Where
    sheet: str | None
    date_order: str | None
    timezone: str | None
