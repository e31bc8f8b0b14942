"""Forecast error as a quadrature rule: the kinds of day that may come, each with its probability.

A day's volume and its mean service time are multiplied by independent gamma factors with mean 1,
each cut off at its 99.9% quantile. Service depends mostly on their product, the factor on the load,
so that gets a Gauss rule. How a load divides into volume and service time matters far less, and
gets two nodes, one standard deviation either side of the regression of one logarithm on the other.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

_CUT_OFF = 0.999
_GRID = 400
_MAX_NODES = 60


@dataclass(frozen=True)
class ForecastError:
    """The nodes and weights of the rule. The default is a forecast with no error."""

    factors: tuple[float, ...] = (1.0,)  # on the load
    weights: tuple[float, ...] = (1.0,)
    # The part of each factor that is on the service time. If None, all of it is on the volume.
    time_factors: tuple[float, ...] | None = None

    @classmethod
    def expected(cls, volume_sd: float, service_time_sd: float, load: float) -> "ForecastError":
        """Return a rule for expected service, given the standard deviations of the two factors.

        One of them may be 0. A larger `load` needs more nodes, because service then turns more
        sharply with it.
        """
        sd = math.hypot(volume_sd, service_time_sd)
        nodes = min(_MAX_NODES, math.ceil(4 + 6 * sd * math.sqrt(load)))
        if not (volume_sd and service_time_sd):
            rule = _gamma_rule(sd).reduced(nodes)
            return replace(rule, time_factors=rule.factors) if service_time_sd else rule
        return _product_rule(volume_sd, service_time_sd).reduced(nodes, both_sides=True)

    @classmethod
    def at_quantile(
        cls, volume_sd: float, service_time_sd: float, confidence: float
    ) -> "ForecastError":
        """Return a typical day among those with the load that this share of days stays below."""
        share = min(confidence, _CUT_OFF)
        if not (volume_sd and service_time_sd):
            factors = (float(_quantiles(volume_sd or service_time_sd, np.array(share))),)
            return cls(factors, time_factors=factors if service_time_sd else None)
        factor = _product_quantile(volume_sd, service_time_sd, share)
        times, _ = _product_rule(volume_sd, service_time_sd)._regression(np.array([factor]))
        return cls((factor,), time_factors=tuple(times.tolist()))

    def queues(self, queue: StagedQueue) -> list[StagedQueue]:
        """Return the queue as it is on each kind of day."""
        times = self.time_factors or (1.0,) * len(self.factors)
        return [
            replace(
                queue,
                arrival_rate=np.multiply(queue.arrival_rate, factor / time),
                service_rate=queue.service_rate
                if time == 1
                else np.divide(queue.service_rate, time),
            )
            for factor, time in zip(self.factors, times, strict=True)
        ]

    def extreme_queues(self, queue: StagedQueue) -> list[StagedQueue]:
        """Return the queues among which are those that need the fewest and the most servers.

        More arrivals never improve service, but longer service times at the same load improve some
        measures and worsen others. So where service times vary, no kind of day can be left out.
        """
        if self.time_factors not in (None, self.factors):
            return self.queues(queue)
        ends = tuple(sorted({min(self.factors), max(self.factors)}))
        return replace(self, factors=ends, time_factors=self.time_factors and ends).queues(queue)

    def reduced(self, count: int, *, both_sides: bool = False) -> "ForecastError":
        """Return the rule with `count` factors on the load.

        Each gets its typical service time, or with `both_sides` a shorter and a longer one.
        """
        if count >= len(self.factors):
            return self
        factors, weights = self._gauss_rule(count)
        if self.time_factors is None:
            return ForecastError(tuple(factors.tolist()), tuple(weights.tolist()))
        times, residual_sd = self._regression(factors)
        if both_sides:
            factors, weights = np.repeat(factors, 2), np.repeat(weights / 2, 2)
            times = np.outer(times, np.exp([-residual_sd, residual_sd])).ravel()
        mean_volume = np.dot(self.weights, np.divide(self.factors, self.time_factors))
        times *= weights @ (factors / times) / mean_volume  # the line fits only nearly
        return ForecastError(*(tuple(values.tolist()) for values in (factors, weights, times)))

    def _gauss_rule(self, count: int) -> tuple[Floats, Floats]:
        """Return the nodes and weights of the Gauss rule for the load, by Lanczos' method."""
        centred, basis = np.array(self.factors) - 1, [np.sqrt(self.weights)]
        while len(basis) < count:
            vector, known = centred * basis[-1], np.array(basis)
            for _ in range(2):  # once leaves rounding errors that grow
                vector = vector - known.T @ (known @ vector)
            basis.append(vector / np.linalg.norm(vector))
        nodes, vectors = np.linalg.eigh((np.array(basis) * centred) @ np.array(basis).T)
        return nodes + 1, vectors[0] ** 2

    def _regression(self, factors: Floats) -> tuple[Floats, float]:
        """Return the typical factor on service time at these loads, and the spread of its log."""
        assert self.time_factors is not None
        loads, times = np.log(self.factors), np.log(self.time_factors)
        line = np.polynomial.Polynomial.fit(loads, times, 1, w=np.sqrt(self.weights))
        variance = np.dot(self.weights, (times - line(loads)) ** 2)
        return np.exp(line(np.log(factors))), math.sqrt(variance)


def _gamma_rule(sd: float) -> ForecastError:
    """Return a fine rule for one gamma factor."""
    # Near 0 and near the cut-off the quantiles run away, so the grid is dense there.
    points, weights = _legendre_rule()
    factors = _quantiles(sd, _CUT_OFF * (points + 1) / 2)
    return ForecastError(tuple(factors.tolist()), tuple((weights / 2).tolist()))


def _product_rule(volume_sd: float, service_time_sd: float) -> ForecastError:
    """Return a fine rule for both factors, with a node for every pair of their own nodes."""
    volume, time = (_gamma_rule(sd).reduced(_MAX_NODES) for sd in (volume_sd, service_time_sd))
    return ForecastError(
        tuple(np.outer(volume.factors, time.factors).ravel().tolist()),
        tuple(np.outer(volume.weights, time.weights).ravel().tolist()),
        time.factors * len(volume.factors),
    )


def _product_quantile(volume_sd: float, service_time_sd: float, share: float) -> float:
    """Return a quantile of the product of the two factors, neither of them cut off."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    narrow, wide = sorted((volume_sd, service_time_sd))
    points, weights = _legendre_rule()
    others = _quantiles(narrow, (points + 1) / 2)

    def excess(log_factor: float) -> float:
        below = gammainc(wide**-2, math.exp(log_factor) / others / wide**2)
        return float(weights @ below / 2 - share)

    return math.exp(brentq(excess, -100, 10))


@cache
def _legendre_rule() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_GRID)


def _quantiles(sd: float, shares: Floats) -> Floats:
    return np.asarray(gammaincinv(sd**-2, shares) * sd**2, dtype=np.float64)
