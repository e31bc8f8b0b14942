"""The service of many intervals as one figure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats, Rows, flatten

from .evaluator import Evaluated
from .measures import Measure
from .targets import Mask, Target


@dataclass(frozen=True)
class Performance:
    """The measures of equally long intervals, with what each interval weighs in a day's."""

    values: Mapping[Measure, Floats]
    weights: Mapping[Measure, Floats]
    stable: Mask

    @classmethod
    def of(cls, state: Evaluated, measures: Iterable[Measure]) -> "Performance":
        values = {measure: measure.read_bounded(state) for measure in measures}
        return cls(values, {measure: _weights(state, measure) for measure in values}, state.stable)

    @classmethod
    def mixed(
        cls, performances: Sequence["Performance"], chances: Sequence[float]
    ) -> "Performance":
        """What is expected when each has its chance: expected lost over expected arrivals."""
        if len(performances) == 1:
            return performances[0]
        values, weights = {}, {}
        for measure, first in performances[0].values.items():
            weights[measure] = np.dot(chances, [each.weights[measure] for each in performances])
            total = np.dot(chances, [each.totals(measure) for each in performances])
            mean = np.divide(total, weights[measure], out=first.copy(), where=weights[measure] > 0)
            values[measure] = np.minimum(mean, 1) if measure.spec.kind == "share" else mean
        return cls(values, weights, np.dot(chances, [each.stable for each in performances]) > 0.5)

    @classmethod
    def joined(cls, performances: Sequence["Performance"], order: Rows) -> "Performance":
        """One after another, and then rearranged."""
        measures = performances[0].values
        return cls(
            {g: np.concatenate([each.values[g] for each in performances])[order] for g in measures},
            {
                g: np.concatenate([each.weights[g] for each in performances])[order]
                for g in measures
            },
            np.concatenate([each.stable for each in performances])[order],
        )

    def totals(self, measure: Measure) -> Floats:
        """Each value times its weight. Nobody's endless wait is none."""
        weights = self.weights[measure]
        return weights * np.where(weights > 0, self.values[measure], 0)

    def excess(self, target: Target) -> Floats:
        """For each interval. A run of them meets the goal if these add up to 0 or less."""
        return target.sign * (
            self.totals(target.measure) - target.limit * self.weights[target.measure]
        )

    def aggregate(self, measure: Measure, rows: Rows = slice(None)) -> float:
        weights, values = self.weights[measure][rows], self.values[measure][rows]
        counted = weights > 1e-12 * weights.max(initial=0)
        if not counted.any():
            return float(values.max())
        return float(np.average(values[counted], weights=weights[counted]))

    def meets(self, targets: Iterable[Target]) -> Mask:
        """Interval by interval."""
        met: Mask = np.all([self.stable, *(g.met(self.values[g.measure]) for g in targets)], axis=0)
        return met


def _weights(state: Evaluated, measure: Measure) -> Floats:
    queue, weight = state.queue, measure.spec.weight
    if weight == "served":
        served = state.p_answered
        return flatten(queue.arrival_rate, queue.shape) * np.where(served > 1e-9, served, 0)
    given = {"arrivals": queue.arrival_rate, "servers": queue.servers, "time": 1}[weight]
    return flatten(given, queue.shape)
