"""The measures of many intervals, and their aggregation as weighted means or pooled percentiles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from queueplan.models.queue import Floats, Rows

from .evaluator import Evaluated
from .measures import Measure
from .targets import Mask, Target
from .waits import PooledWaits


@dataclass(frozen=True)
class Performance:
    """The measures of equally long intervals, with each interval's weight in an aggregate."""

    values: Mapping[Measure, Floats]
    weights: Mapping[Measure, Floats]
    stable: Mask
    waits: Mapping[Measure, PooledWaits] = field(default_factory=dict, kw_only=True)  # percentiles

    @classmethod
    def of(cls, state: Evaluated, measures: Iterable[Measure]) -> "Performance":
        """Return the measures of evaluated intervals, as targets are judged on them."""
        values = {measure: measure.read_bounded(state) for measure in measures}
        weights = {measure: measure.weights(state) for measure in values}
        waits = {
            measure: PooledWaits.of(state, measure.percentile, weights[measure], values[measure])
            for measure in values
            if measure.percentile is not None
        }
        return cls(values, weights, state.stable, waits=waits)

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
        waits = {
            measure: PooledWaits.mixed(
                [part.waits[measure] for part in performances], probabilities
            )
            for measure in performances[0].waits
        }
        for measure, pool in waits.items():
            values[measure] = np.where(weights[measure] > 0, pool.by_interval(), values[measure])
        stable = np.dot(probabilities, [part.stable for part in performances]) > 0.5
        return cls(values, weights, stable, waits=waits)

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
            waits={
                measure: PooledWaits.joined([part.waits[measure] for part in performances], order)
                for measure in performances[0].waits
            },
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
        """Return the weighted mean over the rows, or their maximum if none has any weight.

        A percentile is not a mean, but that of the rows' pooled distribution.
        """
        weights, values = self.weights[measure][rows], self.values[measure][rows]
        counted = weights > 1e-12 * weights.max(initial=0)
        if not counted.any():
            return float(values.max())
        if measure in self.waits:
            return self.waits[measure].over(rows)
        return float(np.average(values[counted], weights=weights[counted]))

    def meets(self, targets: Iterable[Target]) -> Mask:
        """Return whether each interval is stable and meets every target."""
        met: Mask = np.all(
            [self.stable, *(target.met(self.values[target.measure]) for target in targets)], axis=0
        )
        return met
