"""Servers that are the same in every open interval, as tables are, and what they cost."""

from dataclasses import dataclass
from typing import NamedTuple

from ..clock import DAY, WEEK
from .horizon import Horizon


@dataclass(frozen=True)
class RunningCost:
    """An `amount` that is paid for each `period` of seconds. It is false if it is nothing.

    A cost for less than a day is paid while the site is open, one for a day on each day that it
    opens, and a longer one, such as a rent, whether it is open or not.
    """

    amount: float = 0.0
    period: float = 3600.0

    def __bool__(self) -> bool:
        return bool(self.amount)

    @property
    def yearly(self) -> float:
        """What a cost for a week or longer comes to in a year, of 52 weeks or 12 months."""
        return self.amount * (365.25 * DAY if self.period % WEEK else 52 * WEEK) / self.period

    def over(self, horizon: Horizon, per_year: float) -> float:
        """Return what is paid over a horizon, of which there are `per_year` in a year."""
        if self.period >= WEEK:
            return self.yearly / per_year
        is_hourly = self.period < DAY
        seconds = len(horizon) * horizon.interval if is_hourly else len(horizon.day_rows) * DAY
        return self.amount * seconds / self.period


class CapacityPrices(NamedTuple):
    """What one server and one seat cost over a whole horizon."""

    server: float
    seat: float


@dataclass(frozen=True)
class FixedServers:
    """The number of servers, and the costs of one server and of one seat."""

    count: int
    server_cost: RunningCost = RunningCost()
    seat_cost: RunningCost = RunningCost()

    def prices(self, horizon: Horizon, per_year: float) -> CapacityPrices:
        """Return the two costs over a horizon, of which there are `per_year` in a year."""
        return CapacityPrices(
            self.server_cost.over(horizon, per_year), self.seat_cost.over(horizon, per_year)
        )
