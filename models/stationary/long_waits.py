"""The share served in time where thousands of places count, at a cost that hardly grows with them.

A place's probability and its chance of service in time both have closed forms, which change
smoothly from one place to the next. So a few dozen places, whole or not, give the sum over a range.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from numpy.typing import NDArray

from ..queue import Complexes, Floats
from .decomposition import Decomposition
from .subchains import Subchain
from .wait_laplace import allowed_error, invert, matters

_CERTAIN = 33.0  # an event of probability e^-33 does not happen
_SHORT_RANGE = 256
_DEGREE = 48
_EULER_MACLAURIN = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)


def in_time(queue: Decomposition, row: int, within: float) -> float:
    """Σⱼ π(s + j)·P(waitⱼ ≤ t) for one queue."""
    chains = [stage.chain.take(slice(row, row + 1)) for stage in queue.stages]
    slowest = next(chain.base + chain.theta for chain in chains if chain.places > 0)
    return sum(
        float(stage.probability[row]) * _Wait(chains[:index], chains[index], slowest).share(within)
        for index, stage in enumerate(queue.stages)
        if matters(queue, stage)[row]
    )


@dataclass(frozen=True)
class _Wait:
    """The wait of those who join in one stage and are served."""

    ahead: list[Subchain]
    own: Subchain
    slowest: Floats  # d₁

    def share(self, within: float) -> float:
        first, last = (float(end[0]) for end in self.own.window())
        # Weights are measured from the window, because those from the stage's start are huge.
        near = replace(self.own, base=self.own.base + (first - 1) * self.own.theta)
        peak = float(near.log_weight(np.linspace(1, last - first + 1, _DEGREE)).max())
        allowed = allowed_error(sum((chain.places for chain in self.ahead), np.array([last])))

        def weight(place: Floats) -> Floats:
            return np.exp(near.log_weight(place - first + 1) - peak)

        def served(place: Floats) -> Floats:
            return weight(place) * self._chance(place, within, allowed)

        error = float(allowed[0])
        return _smooth_sum(served, first, last, error) / _smooth_sum(weight, first, last, error)

    def _chance(self, place: Floats, within: float, allowed: Floats) -> Floats:
        """P(wait ≤ t). Bernstein's bounds on a sum of exponentials settle most places."""
        mean = sum(chain.delay_from(taken) for chain, taken in self._route(place))
        spread = np.sqrt(sum(_variance_bound(chain, taken) for chain, taken in self._route(place)))
        margin, spare = np.sqrt(2 * _CERTAIN) * spread, within - mean
        chance = np.where(spare > margin + _CERTAIN / self.slowest, 1.0, 0.0)
        doubtful = np.flatnonzero((spare > -margin) & (chance == 0))
        # Nobody is served long before the mean, so the clock may start then: far fewer terms do.
        span = np.minimum(within, np.abs(spare) + margin)[doubtful]

        def transform(rows: NDArray[np.intp], z: Complexes) -> Complexes:
            route = self._route(place[doubtful[rows]])
            passage = sum(chain.log_passage(taken, z) for chain, taken in route)
            shifted: Complexes = np.exp(passage + z * (within - span[rows]))
            return shifted

        chance[doubtful] = invert(transform, span, np.broadcast_to(allowed, span.shape))
        return chance

    def _route(self, place: Floats) -> list[tuple[Subchain, Floats]]:
        """Each stage to cross, with the place that it is entered at."""
        return [*((chain, chain.places) for chain in self.ahead), (self.own, place)]


def _variance_bound(chain: Subchain, place: Floats) -> Floats:
    """At least Σ 1/(b + jθ)² over j = 1 … place, as the integral of a convex function."""
    start = chain.base + chain.theta / 2
    return place / start / (start + place * chain.theta)


def _smooth_sum(term: Callable[[Floats], Floats], first: float, last: float, error: float) -> float:
    """Σ term(k) over k = first … last, halving the range until a polynomial fits within `error`."""
    if last - first < _SHORT_RANGE:
        return float(term(np.arange(first, last + 1)).sum())
    # These points include both ends, so a step near one cannot go unseen.
    points = chebyshev.chebpts2(_DEGREE + 1)
    values = term(first + (last - first) * (points + 1) / 2)
    fit = Chebyshev(np.linalg.solve(chebyshev.chebvander(points, _DEGREE), values), (first, last))
    if np.abs(fit.coef[-4:]).max() > error:
        middle = (first + last) // 2
        return _smooth_sum(term, first, middle, error) + _smooth_sum(term, middle + 1, last, error)
    total = fit.integ()
    for order, factor in enumerate(_EULER_MACLAURIN):
        total += factor * fit.deriv(2 * order + 1)
    start, end = chebyshev.chebval(np.array([-1.0, 1.0]), total.coef)
    return float(end - start + (values[0] + values[-1]) / 2)
