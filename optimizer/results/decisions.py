"""Answers about seats, patience, load and cost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..sizing.seats import SeatQuestion
from ..sizing.tradeoff import TradeoffQuestion
from .columns import Columns
from .measures import NOT_IN_JSON, Measures
from .queue import Answer

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Weather:
    """The service at each end of a range of standing patience."""

    patient: Measures
    impatient: Measures


@dataclass(frozen=True, kw_only=True)
class Seating(Answer):
    """With a range of patience, `measures` holds the worst of each."""

    seats: int
    feasible: tuple[tuple[int, int | None], ...]
    rule_of_thumb: int | None
    weather: Weather | None
    _question: SeatQuestion = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class Patience(Answer):
    """`measures` are at the least patience that will do, or at the most if any less will."""

    stage: str
    theta_min: float
    theta_max: float | None
    patience_min: float | None
    patience_max: float | None
    feasible: tuple[tuple[float, float | None], ...]  # every window of θ
    rule_of_thumb: float | None  # a θ


@dataclass(frozen=True, kw_only=True)
class MaxLoad(Answer):
    """`headroom` is the share by which the given arrival rate could grow."""

    arrival_rate: float
    headroom: float | None
    binding: str


@dataclass(frozen=True)
class Alternative:
    cost: float | None
    measures: Measures


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Answer):
    """`seats_per_server` more seats would cut losses as much as one more server, if any would."""

    servers: int
    seats: int | None  # None if endless
    cost: float
    breakdown: Mapping[str, float]
    one_more_server: Alternative
    one_more_seat: Alternative | None
    seats_per_server: int | None
    _frontier: Columns = field(repr=False, metadata={"json": "frontier"})
    _question: TradeoffQuestion = field(repr=False, metadata=NOT_IN_JSON)

    @property
    def frontier(self) -> "DataFrame":
        """For numbers of servers around the best: the cheapest seats, the cost and the service."""
        return self._frontier.frame()
