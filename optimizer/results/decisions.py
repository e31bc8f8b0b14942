"""Answers about seats, patience, load and cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..service.measures import all_measures
from ..sizing.seats import SeatQuestion
from ..sizing.tradeoff import TradeoffQuestion
from .columns import Columns
from .measures import NOT_IN_JSON, Measures
from .queue import Answer

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_ROWS = 60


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

    @property
    def by_seats(self) -> "DataFrame":
        """The service from no seats to well past the answer, worked out when it is asked for.

        With a range of patience each measure is at its worst, and its `_best` follows it.
        """
        most = min(seats_worth_seeing(self.feasible), self._question.most)
        ends = [end + side for pair in self.feasible for end in pair if end for side in (-1, 0, 1)]
        seats = np.union1d(np.linspace(0, most, _MAX_ROWS).round(), [e for e in ends if e <= most])
        state, columns = self._question.states(seats), {"seats": seats.astype(int)}
        for measure in all_measures(self.within):
            best, worst = np.sort(measure.read(state), axis=0)[
                [-1, 0] if measure.within is not None else [0, -1]
            ]
            columns |= {
                measure.name: worst,
                **({best_column(measure.name): best} if self.weather else {}),
            }
        inside = [(low <= seats) & (high is None or seats <= high) for low, high in self.feasible]
        return Columns({**columns, "meets_targets": np.any(inside, axis=0)}).frame()


def seats_worth_seeing(feasible: Sequence[tuple[int, int | None]]) -> int:
    """Past the answer and the ends of its windows, unless those are so far off as to dwarf it."""
    fewest = feasible[0][0]
    last = max(
        end for pair in feasible for end in pair if end is not None and end <= 10 * fewest + 100
    )
    return max(12, 2 * fewest, last + last // 3 + 2)


def best_column(measure: str) -> str:
    return f"{measure}_best"


def worst_column(measure: str, scope: str) -> str:
    """In the worst interval, or on the worst day."""
    return f"{measure}_worst_{scope}"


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
