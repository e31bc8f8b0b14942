"""Answers about the service and staff of one queue."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

from ..service.targets import Target
from .measures import NOT_IN_JSON, Measures, Value

if TYPE_CHECKING:
    from pandas import DataFrame


class _WhenRead:
    """A field that may be given a function for its value, which is called when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, answer: object, value: object) -> None:
        vars(answer)[self._name] = value

    def __get__(self, answer: object, owner: type) -> object:
        if answer is None:
            raise AttributeError(self._name)  # tells `dataclass` that there is no default
        held = vars(answer)
        if callable(held[self._name]):
            held[self._name] = held[self._name]()
        return held[self._name]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """`units` is None where the question had none. `within` is the service level's threshold."""

    measures: Measures
    within: float | None
    units: Mapping[str, str] | None
    warnings: tuple[str, ...]
    _targets: tuple[Target, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Answer):
    """`exact` stands beside an approximation. Among many queues, `stable` marks those that are.

    `servers` are those at work, and `scheduled` the people given, before any shrinkage.
    """

    servers: Value
    scheduled: Value
    method: str
    exact: Measures | None
    stable: Value


@dataclass(frozen=True, kw_only=True)
class Staffing(Answer):
    """`binding` is the target that one server fewer would miss by most, or `stability`.

    For many queues the measures cost more than the search, so they are worked out when first read.
    """

    servers: Value
    fractional: Value
    scheduled: Value
    binding: Value
    measures: Measures = cast(Any, _WhenRead())  # noqa: RUF009
    one_fewer: Measures | None = cast(Any, _WhenRead())  # noqa: RUF009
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
