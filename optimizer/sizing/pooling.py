"""The service of many intervals as one figure."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from queueplan.models import SteadyState
from queueplan.models.queue import Floats, Rows, flatten

from .goals import Goal, Mask
from .measures import MEASURES, Gauge


@dataclass(frozen=True)
class Service:
    """The measures of a run of equally long intervals, one value each."""

    values: Mapping[Gauge, Floats]
    arrivals: Floats
    served: Floats
    servers: Floats
    stable: Mask

    @classmethod
    def of(cls, state: SteadyState, gauges: list[Gauge]) -> "Service":
        queue = state.queue
        arrivals = flatten(queue.arrival_rate, queue.shape)
        return cls(
            {gauge: gauge.read(state) for gauge in gauges},
            arrivals,
            arrivals * (1 - state.p_abandon),
            flatten(queue.servers, queue.shape),
            state.stable,
        )

    def weights(self, gauge: Gauge) -> Floats:
        weight = MEASURES[gauge.name].weight
        weights: Floats = np.ones(len(self.arrivals)) if weight == "time" else getattr(self, weight)
        return weights

    def pooled(self, gauge: Gauge, rows: Rows = slice(None)) -> float:
        weights, values = self.weights(gauge)[rows], self.values[gauge][rows]
        counted = weights > 1e-12 * weights.max(initial=0)
        if not counted.any():
            return 0.0 if gauge.within is None else 1.0
        return float(np.average(values[counted], weights=weights[counted]))

    def meets(self, goals: tuple[Goal, ...]) -> Mask:
        """Interval by interval."""
        met: Mask = np.all([self.stable, *(g.met(self.values[g.gauge]) for g in goals)], axis=0)
        return met
