"""What a plan must keep down, interval by interval: each target's excess, and the priced losses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from ..service.measures import MEASURES, Measure
from ..service.performance import Performance
from ..service.targets import Target
from .evaluation import steady_performance
from .horizon import Horizon, Indices
from .problem import QueueDemand, Scope

_LOST, _WAITING = Measure("p_abandon"), Measure("queue_length")


@dataclass(frozen=True)
class ServiceTerm:
    """A target for a scope or, with no `goal`, the cost of losses."""

    scope: Scope
    target: Target | None

    def amounts(self, demand: QueueDemand, horizon: Horizon, performance: Performance) -> Floats:
        if self.target:
            return performance.excess(self.target)
        prices = {_LOST: demand.prices.abandon, _WAITING: demand.prices.wait}
        rates = (price * performance.totals(measure) for measure, price in prices.items() if price)
        return sum(rates, np.zeros(len(performance.stable))) * horizon.interval

    def unit(self, demand: QueueDemand, rows: Indices) -> float:
        """Roughly what one server changes in one of these intervals, near the target."""
        if self.target is None:
            return 1
        weight, limit = MEASURES[self.target.measure.name].weight, self.target.limit
        if weight == "servers":
            return limit
        arrivals = 1 if weight == "time" else np.asarray(demand.queue.arrival_rate)[rows]
        room = limit if self.target.sign > 0 else 1 - limit
        return float(room * np.mean(arrivals / np.sqrt(demand.load[rows] + 1))) or 1


LOSSES = ServiceTerm("overall", None)


def service_terms(demand: QueueDemand) -> list[ServiceTerm]:
    targets = [
        ServiceTerm(scope, target) for scope, some in demand.targets.items() for target in some
    ]
    return [*targets, LOSSES] if demand.prices else targets


def measures_for(demand: QueueDemand, some: Sequence[ServiceTerm]) -> list[Measure]:
    priced = [_LOST, _WAITING] if demand.prices else []
    return list(dict.fromkeys([*(each.target.measure for each in some if each.target), *priced]))


def scope_rows(horizon: Horizon, scope: Scope) -> Sequence[Indices]:
    """The runs of intervals that a target applies to."""
    if scope == "day":
        return list(horizon.day_rows.values())
    rows = np.arange(len(horizon))
    return [rows] if scope == "overall" else list(rows[:, None])


def steady_amounts(
    demand: QueueDemand, horizon: Horizon, some: Sequence[ServiceTerm], low: Counts, high: Counts
) -> Iterator[list[Floats]]:
    """For each burden, each interval's amounts in steady state with `low` to `high` servers."""
    sizes = high - low + 1
    rows, ends = np.repeat(np.arange(len(low)), sizes), np.cumsum(sizes)
    servers = np.arange(len(rows)) - (ends - sizes - low)[rows]
    performance = steady_performance(demand.take(rows), servers, measures_for(demand, some))
    for term in some:
        amounts = term.amounts(demand, horizon, performance)
        worst = np.abs(amounts[np.isfinite(amounts)]).max(initial=1)
        amounts[amounts == math.inf] = 2 * worst  # unstable
        yield np.split(amounts, ends[:-1])
