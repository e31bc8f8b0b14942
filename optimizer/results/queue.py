"""Answers about the service and staff of one queue."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..sizing.goals import Goal
from .measures import NOT_IN_JSON, Measures, Value

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class Answer:
    """`units` is None where the question had none. `within` is the service level's threshold."""

    measures: Measures
    within: float | None
    units: Mapping[str, str] | None
    warnings: tuple[str, ...]
    _goals: tuple[Goal, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Answer):
    """`exact` stands beside an approximation. Among many queues, `stable` marks those that are."""

    method: str
    exact: Measures | None
    stable: Value


@dataclass(frozen=True, kw_only=True)
class Staffing(Answer):
    """`binding` is the target that one server fewer would miss by most, or `stability`."""

    servers: Value
    fractional: Value
    scheduled: Value
    binding: Value
    one_fewer: Measures | None
    method: str
    exact: Measures | None


@dataclass(frozen=True, kw_only=True)
class IntervalStaffing:
    """The staff for each interval of a forecast; `forecast` says how that was read."""

    intervals: "DataFrame"
    measures: Measures
    within: float | None
    forecast: str
    units: Mapping[str, str] | None
    warnings: tuple[str, ...]
