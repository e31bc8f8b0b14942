"""Splits the difference between planned and actual service among its causes, by Shapley values.

The scenario's model is run with every subset of the three inputs (volume, service time and staff)
set to what happened, and the others as planned. An input's effect is its mean marginal effect over
all orders of changing them, so that the effects add up and no order is favoured. What the model
still misses with every input as it happened is unexplained.

A plan and a history are compared in blocks: spans of time that are made of whole intervals of both.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from queueplan.models.queue import Floats, flatten

from ..service.measures import Measure
from ..service.performance import Performance
from ..service.targets import Mask
from .evaluation import evaluate_staffing
from .forecast_error import ForecastError
from .horizon import Horizon, Indices
from .problem import QueueDemand, Staff

INPUTS = ("volume", "service_time", "staffing")
CAUSES = (*INPUTS, "unexplained")

_MAX_SHRINKING = 2  # standard deviations, so that a real surge is kept
_BATCH = 2 * 3600  # seconds, after which a queue's luck is taken to be independent
_MIN_BATCHES = 8


@dataclass(frozen=True)
class Blocks:
    """The blocks that are compared. `rows` are the horizon's intervals that lie in one."""

    horizon: Horizon
    rows: Indices
    block_of: Indices  # for each of `rows`, numbered from 0

    @property
    def firsts(self) -> Indices:
        """The first interval of each block."""
        return self.rows[np.unique(self.block_of, return_index=True)[1]]

    def sum(self, values: Staff) -> Floats:
        """Return each block's sum, given a value for every interval of the horizon."""
        return np.asarray(np.bincount(self.block_of, values[self.rows]), dtype=float)

    def mean(self, values: Staff) -> Floats:
        """Return each block's mean, given a value for every interval of the horizon."""
        return self.sum(values) / np.bincount(self.block_of)

    def rescaled(self, planned: Staff, means: Floats) -> Floats:
        """Return the planned values, scaled within each block to its mean unless that is NaN."""
        before, after = self.mean(planned)[self.block_of], means[self.block_of]
        shape = np.divide(planned[self.rows], before, out=np.ones(len(before)), where=before > 0)
        values = planned.astype(float)
        values[self.rows] = np.where(np.isnan(after), planned[self.rows], shape * after)
        return values


@dataclass(frozen=True, kw_only=True)
class Observed:
    """What happened in each block, with NaN where it is unknown, and the plan for those times."""

    demand: QueueDemand
    planned_servers: Staff
    blocks: Blocks
    volume: Floats
    served: Floats  # the volume less those known to be lost
    service_time: Floats | None
    servers: Floats | None
    outcomes: Mapping[Measure, Floats]

    @property
    def planned_volume(self) -> Floats:
        """The customers expected in each interval."""
        queue = self.demand.queue
        return flatten(queue.arrival_rate, queue.shape) * self.blocks.horizon.interval

    @property
    def planned_service_time(self) -> Floats:
        """The mean service time that was expected in each interval."""
        queue = self.demand.queue
        return self.demand.availability / flatten(queue.service_rate, queue.shape)

    def input_levels(self, among: Mask | None = None) -> dict[str, tuple[float, float | None]]:
        """Return the planned and actual volume, mean service time and server-hours.

        They are of all blocks or those `among`. An input that is unknown in some blocks leaves
        them out on both sides, and its actual value is None if that leaves none.
        """
        blocks = self.blocks
        chosen = np.ones(len(self.volume), dtype=bool) if among is None else among
        hours = np.bincount(blocks.block_of) * blocks.horizon.interval / 3600
        expected = blocks.sum(self.planned_volume)
        work = blocks.sum(self.planned_volume * self.planned_service_time)

        def known(values: Floats | None) -> tuple[Mask, Floats | None]:
            found = np.zeros_like(chosen) if values is None else chosen & np.isfinite(values)
            return (found, values[found]) if values is not None and found.any() else (chosen, None)

        (timed, times), (staffed, servers) = known(self.service_time), known(self.servers)
        return {
            "volume": (float(expected[chosen].sum()), float(self.volume[chosen].sum())),
            "service_time": (
                float(work[timed].sum() / (expected[timed].sum() or math.nan)),
                None if times is None else float(np.average(times, weights=self.served[timed])),
            ),
            "server_hours": (
                float((blocks.mean(self.planned_servers) * hours)[staffed].sum()),
                None if servers is None else float(servers @ hours[staffed]),
            ),
        }

    def weights(self, measure: Measure) -> Floats:
        """Return the customers over whom each block's actual measure is a mean."""
        return self.served if measure.spec.weight == "served" else self.volume


@dataclass(frozen=True)
class Split:
    """One measure's planned and actual values, and the part of their difference from each cause."""

    planned: float
    actual: float | None
    effects: Mapping[str, float]  # only of the causes that can be told


@dataclass(frozen=True)
class Attribution:
    """The model's service for each subset of the inputs that is set to what happened."""

    observed: Observed
    performances: Mapping[frozenset[str], Performance]

    def split(self, measure: Measure, among: Mask | None = None) -> Split | None:
        """Return the split over all blocks or those `among`, or None if they have no customers.

        Blocks whose outcome is unknown are left out. There are no effects if the model's queue
        grows without end.
        """
        observed, blocks = self.observed, self.observed.blocks
        chosen = np.ones(len(observed.volume), dtype=bool) if among is None else among
        actual = None
        if (values := observed.outcomes.get(measure)) is not None:
            weights = observed.weights(measure)
            chosen = chosen & (np.isfinite(values) | (weights == 0))
            if not (counted := chosen & (weights > 0)).any():
                return None
            actual = float(np.average(values[counted], weights=weights[counted]))
        rows = blocks.rows[chosen[blocks.block_of]]
        worth = {
            inputs: performance.aggregate(measure, rows)
            for inputs, performance in self.performances.items()
        }
        planned = worth[frozenset()]
        stable = all(each.stable[rows].all() for each in self.performances.values())
        if not (stable and all(map(math.isfinite, worth.values()))):
            return Split(planned, actual, {})
        effects = shapley_values(worth)
        if actual is not None:
            effects["unexplained"] = actual - planned - sum(effects.values())
        return Split(planned, actual, effects)

    def chance(self, measure: Measure) -> float | None:
        """Return the half-width of a 95% interval for the unexplained part, by batch means.

        It is None if the measure was not observed, or over too few hours.
        """
        observed, blocks = self.observed, self.observed.blocks
        if (values := observed.outcomes.get(measure)) is None:
            return None
        model, weights = (
            self.performances[max(self.performances, key=len)],
            observed.weights(measure),
        )
        expected, modelled = blocks.sum(model.totals(measure)), blocks.sum(model.weights[measure])
        known = np.isfinite(values) & np.isfinite(expected) & (weights > 0) & (modelled > 0)
        times = blocks.horizon.wall[blocks.firsts[known]]
        batches = np.unique(times // _BATCH, return_inverse=True)[1]
        if (count := batches.max(initial=0) + 1) < _MIN_BATCHES:
            return None
        errors, weights = values[known] - expected[known] / modelled[known], weights[known]
        totals = np.bincount(batches, weights * (errors - np.average(errors, weights=weights)))
        error = math.sqrt((totals**2).sum() * count / (count - 1)) / weights.sum()
        return float(stdtrit(count - 1, 0.975) * error)


def attribute(
    observed: Observed,
    measures: Sequence[Measure],
    errors: Mapping[str, ForecastError],
    progress: Callable[[float, None], None] | None = None,
) -> Attribution:
    """Run the model for every subset of the inputs that were observed.

    An input that is set to what happened has no forecast error left, so `errors` has the error of
    "volume" alone and of "service_time" alone. `progress` is told the share of the runs done.
    """
    demand, blocks = observed.demand, observed.blocks
    actual = _actual_inputs(observed)
    subsets = [frozenset(s) for size in range(len(actual) + 1) for s in combinations(actual, size)]
    performances: dict[frozenset[str], Performance] = {}
    for subset in subsets:
        queue, error = demand.queue, ForecastError()
        if "volume" in subset:
            queue = replace(queue, arrival_rate=actual["volume"] / blocks.horizon.interval)
        if "service_time" in subset:
            queue = replace(queue, service_rate=demand.availability / actual["service_time"])
        if uncertain := errors.keys() - subset:
            error = errors[uncertain.pop()] if len(uncertain) == 1 else demand.forecast_error
        servers = actual["staffing"] if "staffing" in subset else observed.planned_servers
        changed = replace(demand, queue=queue, forecast_error=error)
        performances[subset] = evaluate_staffing(changed, blocks.horizon, servers, measures)
        if progress:
            progress(len(performances) / len(subsets), None)
    return Attribution(observed, performances)


def shapley_values(worth: Mapping[frozenset[str], float]) -> dict[str, float]:
    """Return each input's mean marginal effect, given the worth of every subset of the inputs."""
    inputs = max(worth, key=len)
    return {
        name: sum(
            (worth[subset | {name}] - value) / math.comb(len(inputs) - 1, len(subset))
            for subset, value in worth.items()
            if name not in subset
        )
        / len(inputs)
        for name in INPUTS
        if name in inputs
    }


def _actual_inputs(observed: Observed) -> dict[str, Floats]:
    """Return each observed input for every interval. It stays as planned where it is unknown."""
    blocks, volume = observed.blocks, observed.planned_volume
    days = np.unique(blocks.horizon.days[blocks.firsts], return_inverse=True)[1]
    counts = _without_chance(observed.volume, blocks.sum(volume), None, days)
    actual = {"volume": blocks.rescaled(volume, counts / np.bincount(blocks.block_of))}
    if observed.service_time is not None:
        planned, times = observed.planned_service_time, np.full(len(counts), np.nan)
        known = (observed.service_time > 0) & (observed.served > 0)
        served = observed.served[known]
        work, expected = served * observed.service_time[known], served * blocks.mean(planned)[known]
        times[known] = _without_chance(work, expected, served, days[known]) / served
        actual["service_time"] = blocks.rescaled(planned, times)
    if observed.servers is not None:
        actual["staffing"] = blocks.rescaled(observed.planned_servers, observed.servers).round(9)
    return actual


def _without_chance(totals: Floats, planned: Floats, terms: Floats | None, days: Indices) -> Floats:
    """Shrink each block's total towards the plan's shape for its day, keeping each day's total.

    The model adds chance of its own, so raw counts would have it twice, and a perfect forecast
    would be blamed. This is a constrained empirical Bayes estimate with limited translation. A
    total is a Poisson count, or else the sum of so many exponential `terms`. Noise is taken to be
    no more than successive differences show, so that smooth departures are kept whole.
    """

    def with_daily_totals(values: Floats) -> Floats:
        wanted, given = np.bincount(days, totals)[days], np.bincount(days, values)[days]
        return np.asarray(np.divide(values * wanted, given, out=totals.copy(), where=given > 0))

    expected = with_daily_totals(planned)
    if (usable := expected > 0).sum() < 2:
        return totals
    sd = np.sqrt(expected) if terms is None else expected / np.sqrt(terms)
    scores = (totals - expected)[usable] / sd[usable]
    noise = min(1, np.mean(np.diff(scores) ** 2) / 2)
    kept = math.sqrt(1 - noise / spread) if (spread := np.mean(scores**2)) > noise else 0
    shrunk = totals.copy()
    shrunk[usable] -= sd[usable] * np.clip((1 - kept) * scores, -_MAX_SHRINKING, _MAX_SHRINKING)
    return with_daily_totals(shrunk)
