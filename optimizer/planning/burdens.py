"""What a plan must keep down, interval by interval: each target's excess, and the priced losses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..sizing.goals import Goal
from ..sizing.measures import MEASURES, Gauge
from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .problem import Demand, Scope
from .service import steady_service
from .timeline import Indices, Timeline

_LOST, _WAITING = Gauge("p_abandon"), Gauge("queue_length")


@dataclass(frozen=True)
class Burden:
    """A target for a scope or, with no `goal`, the cost of losses."""

    scope: Scope
    goal: Goal | None

    def amounts(self, demand: Demand, timeline: Timeline, service: Service) -> Floats:
        if self.goal:
            return service.excess(self.goal)
        prices = {_LOST: demand.prices.abandon, _WAITING: demand.prices.wait}
        rates = (price * service.totals(gauge) for gauge, price in prices.items() if price)
        return sum(rates, np.zeros(len(service.stable))) * timeline.interval

    def unit(self, demand: Demand, rows: Indices) -> float:
        """Roughly what one server changes in one of these intervals, near the target."""
        if self.goal is None:
            return 1
        weight, limit = MEASURES[self.goal.gauge.name].weight, self.goal.limit
        if weight == "servers":
            return limit
        arrivals = 1 if weight == "time" else np.asarray(demand.queue.arrival_rate)[rows]
        room = limit if self.goal.sign > 0 else 1 - limit
        return float(room * np.mean(arrivals / np.sqrt(demand.load[rows] + 1))) or 1


LOSSES = Burden("overall", None)


def burdens(demand: Demand) -> list[Burden]:
    goals = [Burden(scope, goal) for scope, some in demand.goals.items() for goal in some]
    return [*goals, LOSSES] if demand.prices else goals


def gauges_for(demand: Demand, some: Sequence[Burden]) -> list[Gauge]:
    priced = [_LOST, _WAITING] if demand.prices else []
    return list(dict.fromkeys([*(each.goal.gauge for each in some if each.goal), *priced]))


def groups(timeline: Timeline, scope: Scope) -> Sequence[Indices]:
    """The runs of intervals that a target applies to."""
    if scope == "day":
        return list(timeline.day_rows.values())
    rows = np.arange(len(timeline))
    return [rows] if scope == "overall" else list(rows[:, None])


def steady_amounts(
    demand: Demand, timeline: Timeline, some: Sequence[Burden], low: Counts, high: Counts
) -> Iterator[list[Floats]]:
    """For each burden, each interval's amounts in steady state with `low` to `high` servers."""
    sizes = high - low + 1
    rows, ends = np.repeat(np.arange(len(low)), sizes), np.cumsum(sizes)
    servers = np.arange(len(rows)) - (ends - sizes - low)[rows]
    service = steady_service(demand.take(rows), servers, gauges_for(demand, some))
    for burden in some:
        amounts = burden.amounts(demand, timeline, service)
        worst = np.abs(amounts[np.isfinite(amounts)]).max(initial=1)
        amounts[amounts == math.inf] = 2 * worst  # unstable
        yield np.split(amounts, ends[:-1])
