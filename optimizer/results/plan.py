"""Answers about many intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..planning.schedule import Schedule
from ..service.targets import Target
from .context import ReportContext
from .measures import NOT_IN_JSON, Measures

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Achieved:
    """A target, and the service in the interval or on the day that is `worst` for it."""

    scope: str
    target: str
    limit: float
    within: float | None
    achieved: float | None
    worst: str | None
    missed: int  # intervals or days
    _target: Target = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class WorstInterval:
    start: str
    measure: str
    within: float | None
    value: float | None


@dataclass(frozen=True, kw_only=True)
class AfterClosing:
    """Serving whoever is left at closing. Its cost, at the mean wage, is no part of the plan's."""

    minutes: float  # until the last has gone, at the worst closing
    server_hours: float
    cost: float | None
    waiting_minutes: float | None = 0.0  # until nobody waits, at the worst closing; None if never
    limit_minutes: float | None = None  # `max_after_closing`, which is a limit on that
    missed: int = 0  # closings


@dataclass(frozen=True, kw_only=True, eq=False)
class Delivery:
    """What a schedule delivers: `summary.json` as attributes, and its tables as DataFrames."""

    format: int = FORMAT
    status: str
    losses: float | None
    reasons: tuple[str, ...]
    volume: float | None
    measures: Measures
    within: float | None
    targets: tuple[Achieved, ...]
    worst_interval: WorstInterval | None
    after_closing: AfterClosing | None
    finishing_minutes: float | None
    volume_sd: float | None
    confidence: float | None
    sensitivity: pd.DataFrame = field(repr=False)
    days: pd.DataFrame = field(repr=False)
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None = field(repr=False)
    settings: Mapping[str, object] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    intervals: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)
    _context: ReportContext = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Delivery):
    cost: float  # wages plus losses
    wages: float
    bound: float | None
    gap: float | None
    stopped: str | None
    paid_hours: float
    fte: float
    shrinkage_with_breaks: float | None
    shortfall_hours: float
    shifts: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)
    # So that a frontier can try these shifts against another target.
    _schedule: Schedule = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True, eq=False)
class Check(Delivery):
    """Pay is known only from a list of shifts. Nothing is searched for, so there is no bound."""

    meets_targets: bool
    misses: tuple[str, ...]  # the starts of the intervals that miss
    cost: float | None
    wages: float | None
    paid_hours: float | None
    fte: float | None
    bound: None = None
    gap: None = None
    schedule: str  # how it was read
    shifts: pd.DataFrame | None = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier:
    """`frontier` has a row for each value of the target, from the loosest to the strictest."""

    format: int = FORMAT
    vary: str
    current: float | None  # the scenario's own value
    within: float | None
    frontier: pd.DataFrame = field(repr=False)
    stopped: str | None
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None = field(repr=False)
    settings: Mapping[str, object] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    plans: tuple[Plan, ...] = field(repr=False, metadata=NOT_IN_JSON)
    _target: Target = field(repr=False, metadata=NOT_IN_JSON)  # at any one of its values


@dataclass(frozen=True, kw_only=True, eq=False)
class ScheduleSeating:
    """`steady_state_seats` would be the answer if each interval lasted for ever."""

    seats: int
    feasible: tuple[tuple[int, int | None], ...]
    rule_of_thumb: None = None
    steady_state_seats: int | None
    measures: Measures
    within: float | None
    targets: tuple[Achieved, ...]
    by_seats: pd.DataFrame = field(repr=False)
    forecast: str
    schedule: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None = field(repr=False)
    settings: Mapping[str, object] = field(repr=False)


def context_of(result: Delivery) -> ReportContext:
    """Return what reports need to know of a plan or a check, beyond its public attributes."""
    return result._context


def target_of(result: Achieved | Frontier) -> Target:
    """Return the target that was judged, or that a frontier varies, at any one of its values."""
    return result._target
