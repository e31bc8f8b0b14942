"""The settings of `fit` that say how to read a log or an interval report."""

from dataclasses import dataclass

from ..tables.where import Where


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The user's choices of columns and rows, each as `fit` describes it."""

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
