"""The settings that say how to read a history, and how a user's values become them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from .. import units
from ..tables.cells import text_of
from ..tables.where import Where, checked_where

OutcomeValues = str | int | Iterable[str | int]

DEFAULT_INTERVAL = 1800  # seconds, in which a log's customers are counted


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The user's choices of columns and rows, each as `fit` describes it."""

    interval: int | None = None  # seconds; by default a report's own
    within: float | None = None  # seconds, for the service level where the file has no threshold
    date: str | None = None
    arrival: str | None = None
    wait: str | None = None
    answered: str | None = None
    ended: str | None = None
    transferred: str | None = None
    service: str | None = None
    outcome: str | None = None
    offered: str | None = None
    staff_column: str | None = None
    agent: str | None = None
    id: str | None = None
    abandoned: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    balked: bool = False  # whether a log keeps those who left at once
    queue: str | None = None
    where: Where = ()
    sheet: str | None = None
    date_order: str | None = None
    timezone: str | None = None


def log_options(
    *,
    interval: object = None,
    within: object = None,
    abandoned: OutcomeValues = (),
    ignore: OutcomeValues = (),
    balked: object = False,
    where: Mapping[str, object] | str | list[str] | None = None,
    **names: Any,
) -> LogOptions:
    """Check the reading options of a public function, as its user gave them.

    `interval` and `within` are durations such as "30min". `names` are the other fields of
    `LogOptions`.
    """
    if not isinstance(balked, bool):
        raise InputError(f"`balked` must be true or false, not {balked!r}.")
    return LogOptions(
        balked=balked,
        interval=None if interval is None else _interval_seconds(interval),
        within=None if within is None else units.seconds(within, "within"),
        abandoned=_outcome_texts(abandoned),
        ignore=_outcome_texts(ignore),
        where=checked_where(where),
        **names,
    )


def _interval_seconds(given: object) -> int:
    seconds = units.seconds(given, "interval")
    if seconds < 300 or seconds % 60 or units.HOUR % seconds:
        raise InputError(f"`interval` must be 5min or more and divide an hour, not {given}.")
    return int(seconds)


def _outcome_texts(given: OutcomeValues) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(text_of, given)) if several else (text_of(given),)  # type: ignore[arg-type]
