"""Servers that are the same in every open interval, as tables are, and what they cost."""

from dataclasses import dataclass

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

    def over(self, horizon: Horizon) -> float:
        """Return what is paid over the whole horizon."""
        days = horizon.day_rows
        if self.period < DAY:
            seconds = float(len(horizon) * horizon.interval)
        elif self.period < WEEK:
            seconds = len(days) * DAY
        else:
            seconds = WEEK * len(days) / len({day % 7 for day in days})
        return self.amount * seconds / self.period


@dataclass(frozen=True)
class FixedServers:
    """The number of servers, and the costs of one server and of one seat."""

    count: int
    server_cost: RunningCost = RunningCost()
    seat_cost: RunningCost = RunningCost()
