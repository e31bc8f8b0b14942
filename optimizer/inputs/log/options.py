"""The settings that decide where a log leaves doubt."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    interval: int  # of the forecast, in seconds
    date: str | None
    arrival: str | None
    wait: str | None
    answered: str | None
    ended: str | None
    service: str | None
    outcome: str | None
    offered: str | None
    abandoned: tuple[str, ...]
    ignore: tuple[str, ...]
    queue: str | None
    sheet: str | None
    date_order: str | None
    timezone: str | None
