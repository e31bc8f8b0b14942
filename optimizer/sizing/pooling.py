"""The service of many intervals as one figure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from queueplan.models import SteadyState
from queueplan.models.queue import Floats, Rows, flatten

from .goals import Goal, Mask
from .measures import MEASURES, Gauge

if TYPE_CHECKING:
    from queueplan.models import CarryOver


@dataclass(frozen=True)
class Service:
    """The measures of equally long intervals, with what each interval weighs in a day's."""

    values: Mapping[Gauge, Floats]
    weights: Mapping[Gauge, Floats]
    stable: Mask

    @classmethod
    def of(cls, state: "SteadyState | CarryOver", gauges: Iterable[Gauge]) -> "Service":
        values = {gauge: gauge.read(state) for gauge in gauges}
        return cls(values, {gauge: _weights(state, gauge) for gauge in values}, state.stable)

    @classmethod
    def mixed(cls, services: Sequence["Service"], chances: Sequence[float]) -> "Service":
        """What is expected when each has its chance: expected lost over expected arrivals."""
        if len(services) == 1:
            return services[0]
        values, weights = {}, {}
        for gauge, first in services[0].values.items():
            weights[gauge] = np.dot(chances, [each.weights[gauge] for each in services])
            total = np.dot(chances, [each.totals(gauge) for each in services])
            mean = np.divide(total, weights[gauge], out=first.copy(), where=weights[gauge] > 0)
            values[gauge] = np.minimum(mean, 1) if MEASURES[gauge.name].kind == "share" else mean
        return cls(values, weights, np.dot(chances, [each.stable for each in services]) > 0.5)

    @classmethod
    def joined(cls, services: Sequence["Service"], order: Rows) -> "Service":
        """One after another, and then rearranged."""
        gauges = services[0].values
        return cls(
            {g: np.concatenate([each.values[g] for each in services])[order] for g in gauges},
            {g: np.concatenate([each.weights[g] for each in services])[order] for g in gauges},
            np.concatenate([each.stable for each in services])[order],
        )

    def totals(self, gauge: Gauge) -> Floats:
        """Each value times its weight. Nobody's endless wait is none."""
        weights = self.weights[gauge]
        return weights * np.where(weights > 0, self.values[gauge], 0)

    def excess(self, goal: Goal) -> Floats:
        """For each interval. A run of them meets the goal if these add up to 0 or less."""
        return goal.sign * (self.totals(goal.gauge) - goal.limit * self.weights[goal.gauge])

    def pooled(self, gauge: Gauge, rows: Rows = slice(None)) -> float:
        weights, values = self.weights[gauge][rows], self.values[gauge][rows]
        counted = weights > 1e-12 * weights.max(initial=0)
        if not counted.any():
            return float(values.max())
        return float(np.average(values[counted], weights=weights[counted]))

    def meets(self, goals: Iterable[Goal]) -> Mask:
        """Interval by interval."""
        met: Mask = np.all([self.stable, *(g.met(self.values[g.gauge]) for g in goals)], axis=0)
        return met


def _weights(state: "SteadyState | CarryOver", gauge: Gauge) -> Floats:
    queue, weight = state.queue, MEASURES[gauge.name].weight
    if weight == "served":
        served = 1 - state.p_abandon if isinstance(state, SteadyState) else state.p_answered
        return flatten(queue.arrival_rate, queue.shape) * np.where(served > 1e-9, served, 0)
    given = {"arrivals": queue.arrival_rate, "servers": queue.servers, "time": 1}[weight]
    return flatten(given, queue.shape)
