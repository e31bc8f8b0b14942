"""The waiting-time distribution over thousands of places, by Chebyshev interpolation.

A place's probability and the Laplace transform of its wait both have closed forms, which change
smoothly from one place to the next. So a polynomial through a few dozen places, whole or not, gives
the sum over a range by the Euler-Maclaurin formula, at a cost that hardly grows with the range.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from numpy.typing import NDArray

from ..queue import Complexes, Floats
from .decomposition import Decomposition
from .subchains import Subchain
from .wait_laplace import PatienceGap, affects_service_level, allowed_error, invert

_LOG_ODDS_OF_CERTAINTY = 33.0  # an event of probability e^-33 is taken never to happen
_MAX_DIRECT_TERMS = 256
_DEGREE = 48
_EULER_MACLAURIN = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)


def probability_in_time(
    solved: Decomposition, row: int, within: float, gap: PatienceGap | None = None
) -> float:
    """Return Σⱼ π(s + j)·P(waitⱼ ≤ within) for one queue, weighted by any `gap`."""
    chains = [stage.chain.take(slice(row, row + 1)) for stage in solved.stages]
    slowest_rate = next(chain.base_rate + chain.theta for chain in chains if chain.places > 0)
    return sum(
        float(stage.probability[row])
        * _StageWait(chains[:index], chains[index], slowest_rate, gap).conditional_in_time(within)
        for index, stage in enumerate(solved.stages)
        if affects_service_level(solved, stage)[row]
    )


@dataclass(frozen=True)
class _StageWait:
    """The wait of those who join in one stage and are served."""

    ahead: list[Subchain]
    joined: Subchain
    slowest_rate: Floats  # d₁
    gap: PatienceGap | None

    def conditional_in_time(self, within: float) -> float:
        """Return P(wait ≤ within), averaged over the places of the stage that is joined."""
        first, last = (float(end[0]) for end in self.joined.significant_places())
        # Weights are relative to the first significant place: from the stage's start they are huge.
        shifted_chain = self.joined.behind(np.array([first - 1]))
        peak = float(shifted_chain.log_weight(np.linspace(1, last - first + 1, _DEGREE)).max())
        tolerance = allowed_error(sum((chain.places for chain in self.ahead), np.array([last])))

        def weight(place: Floats) -> Floats:
            return np.exp(shifted_chain.log_weight(place - first + 1) - peak)

        def served(place: Floats) -> Floats:
            return weight(place) * self._wait_cdf(place, within, tolerance)

        error = float(tolerance[0])
        return _smooth_sum(served, first, last, error) / _smooth_sum(weight, first, last, error)

    def _wait_cdf(self, place: Floats, within: float, tolerance: Floats) -> Floats:
        """Return P(wait ≤ within) from each place.

        Bernstein's bounds on a sum of exponentials show it to be 0 or 1 for most places. The rest
        need a Laplace inversion, as does a wait that is surely in time but has a weight.
        """
        mean = sum(
            chain.mean_delay_from(occupied) for chain, occupied in self._stages_crossed(place)
        )
        spread = np.sqrt(
            sum(_variance_bound(chain, occupied) for chain, occupied in self._stages_crossed(place))
        )
        margin, slack = np.sqrt(2 * _LOG_ODDS_OF_CERTAINTY) * spread, within - mean
        in_time = slack > margin + _LOG_ODDS_OF_CERTAINTY / self.slowest_rate
        cdf = np.where(in_time & (self.gap is None), 1.0, 0.0)
        undecided = np.flatnonzero((slack > -margin) & (cdf == 0))
        # Nobody is served long before the mean, so the clock may start then: far fewer terms do.
        span = np.minimum(within, np.abs(slack) + margin)[undecided]

        def transform(rows: NDArray[np.intp], z: Complexes) -> Complexes:
            crossed = self._stages_crossed(place[undecided[rows]])
            log_transform = sum(
                chain.log_delay_transform(occupied, z) for chain, occupied in crossed
            )
            shifted: Complexes = np.exp(log_transform + z * (within - span[rows]))
            return shifted if self.gap is None else shifted * self.gap.transform(z)

        cdf[undecided] = invert(transform, span, np.broadcast_to(tolerance, span.shape))
        return cdf

    def _stages_crossed(self, place: Floats) -> list[tuple[Subchain, Floats]]:
        """Return each stage to cross, with the place at which the customer enters it."""
        return [*((chain, chain.places) for chain in self.ahead), (self.joined, place)]


def _variance_bound(chain: Subchain, place: Floats) -> Floats:
    """Return an upper bound on Σ 1/(b + jθ)² over j = 1 … place, the variance of the delay.

    The term is convex in j, so its integral bounds the sum.
    """
    start = chain.base_rate + chain.theta / 2
    return place / start / (start + place * chain.theta)


def _smooth_sum(term: Callable[[Floats], Floats], first: float, last: float, error: float) -> float:
    """Return Σ term(k) over k = first … last, halving the range until a polynomial fits it."""
    if last - first < _MAX_DIRECT_TERMS:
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
