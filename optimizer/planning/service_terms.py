"""Writes each target, and the priced losses, as a sum with one term for each interval.

A target on a day is a weighted mean, such as Σ arrivals·lost / Σ arrivals ≤ 3%. Multiplied out, it
is Σ arrivals·(lost - 3%) ≤ 0, which is additive and so suits an integer programme.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from ..service.measures import Measure
from ..service.performance import Performance
from ..service.targets import Target
from .evaluation import steady_performance
from .horizon import Horizon, Indices
from .problem import QueueDemand, Scope

_LOST, _WAITING = Measure("p_abandon"), Measure("queue_length")


@dataclass(frozen=True)
class ServiceTerm:
    """A target for some scope or, with no `target`, the cost of lost customers and of waiting."""

    scope: Scope
    target: Target | None

    @property
    def name(self) -> str:
        """The term's name in the integer programme, such as `day_max_abandon`."""
        return f"{self.scope}_{self.target.key}" if self.target else "losses"

    def amounts(self, demand: QueueDemand, horizon: Horizon, performance: Performance) -> Floats:
        """Return each interval's weighted excess over the target, or its losses in money."""
        if self.target:
            return performance.excess(self.target)
        for_good = 1 - float(np.max(demand.queue.redial))  # of the attempts that are lost
        prices = {_LOST: demand.prices.abandon * for_good, _WAITING: demand.prices.wait}
        rates = (price * performance.totals(measure) for measure, price in prices.items() if price)
        return sum(rates, np.zeros(len(performance.stable))) * horizon.interval

    def scale(self, demand: QueueDemand, rows: Indices) -> float:
        """Return roughly what one server changes the amount by, in one of these intervals.

        Near the target, the square-root staffing rule says that a share moves by its own size
        over √load.
        """
        if self.target is None:
            return 1
        weight, limit = self.target.measure.spec.weight, self.target.limit
        if weight == "servers":
            return limit
        arrivals = 1 if weight == "time" else np.asarray(demand.queue.arrival_rate)[rows]
        allowance = limit if self.target.sign > 0 else 1 - limit
        places = float(np.max(demand.queue.concurrency))  # that one server adds
        spread = np.sqrt(demand.load[rows] * places + 1) / places
        return float(allowance * np.mean(arrivals / spread)) or 1


LOSSES = ServiceTerm("overall", None)


def service_terms(demand: QueueDemand) -> list[ServiceTerm]:
    """Return a term for each target, and one for the losses if they have a price."""
    terms = [
        ServiceTerm(scope, target)
        for scope, targets in demand.targets.items()
        for target in targets
    ]
    return [*terms, LOSSES] if demand.prices else terms


def measures_for(demand: QueueDemand, terms: Sequence[ServiceTerm]) -> list[Measure]:
    """Return the measures that these terms need, so that a search computes no others."""
    priced = [_LOST, _WAITING] if demand.prices else []
    return list(dict.fromkeys([*(term.target.measure for term in terms if term.target), *priced]))


def scope_rows(horizon: Horizon, scope: Scope) -> Sequence[Indices]:
    """Return each group of intervals that a target of this scope applies to."""
    if scope == "day":
        return list(horizon.day_rows.values())
    rows = np.arange(len(horizon))
    return [rows] if scope == "overall" else list(rows[:, None])


def steady_amounts(
    demand: QueueDemand, horizon: Horizon, terms: Sequence[ServiceTerm], low: Counts, high: Counts
) -> Iterator[list[Floats]]:
    """Yield, for each term, every interval's steady-state amounts with `low` to `high` servers."""
    sizes = high - low + 1
    rows, ends = np.repeat(np.arange(len(low)), sizes), np.cumsum(sizes)
    servers = np.arange(len(rows)) - (ends - sizes - low)[rows]
    performance = steady_performance(demand.take(rows), servers, measures_for(demand, terms))
    for term in terms:
        amounts = term.amounts(demand, horizon, performance)
        worst = np.abs(amounts[np.isfinite(amounts)]).max(initial=1)
        amounts[amounts == math.inf] = 2 * worst  # an unstable queue needs a finite value
        yield np.split(amounts, ends[:-1])
