"""The measures of many intervals, and their aggregation as weighted means."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats, Rows, flatten

from .evaluator import Evaluated
from .measures import Measure
from .targets import Mask, Target


@dataclass(frozen=True)
class Performance:
    """The measures of equally long intervals, with each interval's weight in an aggregate."""

    values: Mapping[Measure, Floats]
    weights: Mapping[Measure, Floats]
    stable: Mask

    @classmethod
    def of(cls, state: Evaluated, measures: Iterable[Measure]) -> "Performance":
        """Return the measures of evaluated intervals, as targets are judged on them."""
        values = {measure: measure.read_bounded(state) for measure in measures}
        return cls(values, {measure: _weights(state, measure) for measure in values}, state.stable)

    @classmethod
    def mixed(
        cls, performances: Sequence["Performance"], probabilities: Sequence[float]
    ) -> "Performance":
        """Return the expectation over outcomes that have the given probabilities.

        Each value is a ratio of expectations, such as the expected number lost over the expected
        arrivals.
        """
        if len(performances) == 1:
            return performances[0]
        values, weights = {}, {}
        for measure, first in performances[0].values.items():
            weights[measure] = np.dot(
                probabilities, [part.weights[measure] for part in performances]
            )
            total = np.dot(probabilities, [part.totals(measure) for part in performances])
            mean = np.divide(total, weights[measure], out=first.copy(), where=weights[measure] > 0)
            values[measure] = np.minimum(mean, 1) if measure.spec.kind == "share" else mean
        return cls(
            values, weights, np.dot(probabilities, [part.stable for part in performances]) > 0.5
        )

    @classmethod
    def joined(cls, performances: Sequence["Performance"], order: Rows) -> "Performance":
        """Concatenate the intervals of several performances, and rearrange them by `order`."""
        measures = performances[0].values
        return cls(
            {
                measure: np.concatenate([part.values[measure] for part in performances])[order]
                for measure in measures
            },
            {
                measure: np.concatenate([part.weights[measure] for part in performances])[order]
                for measure in measures
            },
            np.concatenate([part.stable for part in performances])[order],
        )

    def totals(self, measure: Measure) -> Floats:
        """Multiply values by weights, counting an infinite value with zero weight as zero."""
        weights = self.weights[measure]
        return weights * np.where(weights > 0, self.values[measure], 0)

    def excess(self, target: Target) -> Floats:
        """Return each interval's weighted excess over the target's limit.

        A set of intervals meets the target in aggregate if these add up to 0 or less.
        """
        return target.sign * (
            self.totals(target.measure) - target.limit * self.weights[target.measure]
        )

    def aggregate(self, measure: Measure, rows: Rows = slice(None)) -> float:
        """Return the weighted mean over the rows, or their maximum if none has any weight."""
        weights, values = self.weights[measure][rows], self.values[measure][rows]
        counted = weights > 1e-12 * weights.max(initial=0)
        if not counted.any():
            return float(values.max())
        return float(np.average(values[counted], weights=weights[counted]))

    def meets(self, targets: Iterable[Target]) -> Mask:
        """Return whether each interval is stable and meets every target."""
        met: Mask = np.all(
            [self.stable, *(target.met(self.values[target.measure]) for target in targets)], axis=0
        )
        return met


def _weights(state: Evaluated, measure: Measure) -> Floats:
    """Return each interval's weight in an aggregate of the measure."""
    queue, weight = state.queue, measure.spec.weight
    if weight in ("servers", "time"):
        return flatten(queue.servers if weight == "servers" else 1, queue.shape)
    attempts = state.attempt_rate if np.any(queue.redial) else queue.arrival_rate
    if ratio := measure.spec.ratio:
        counted = ratio(state, measure).whole
    elif weight == "served":
        counted = state.p_answered
    else:
        return flatten(attempts, queue.shape)
    return flatten(attempts * np.where(counted > 1e-9, counted, 0), queue.shape)
