"""The waiting-time distribution for a short first stage and a long second, by convolution.

From place j of the first stage the wait has a negative binomial distribution function,

    Fⱼ(t) = 1 - e^(-d₁t) Σ d₁…dₖ wᵏ/k!  over k < j,  with w = (1 - e^(-θ₁t))/θ₁.

Those who join an unlimited second stage leave it after a time u at the rate

    g(u) = λ·π(s + n₁)·exp(x - (b₂ + θ₂)u),  with x = λ(1 - e^(-θ₂u))/θ₂,

and ∫ g(u)·Fₙ(t - u) du of them are in time. Both factors are entire functions, so the number of
Gauss-Legendre nodes that the integral needs follows from a bound, not from an estimate.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..numerics import batches_by_width, gauss_legendre, poisson_upper_bound
from ..queue import Floats, Rows
from .decomposition import Decomposition

_TOLERANCE = 1e-11
_MAX_PLACES, _MAX_NODES = 300, 96
_MAX_EXPONENT = 500.0
_BATCH_CELLS = 1 << 14
_ELLIPSES = np.array([[0.45], [0.9], [1.8], [3.0]])  # log ρ of the Bernstein ellipses to try


@dataclass(frozen=True)
class _TwoStages:
    """An array of two-stage queues, with the threshold as the time unit so that t = 1."""

    pi_s: Floats
    arrival_rate: Floats
    capacity: Floats
    places: Floats
    theta1: Floats
    overflow_rate: Floats  # λ, or 0 where there is no second stage
    theta2: Floats

    def take(self, rows: Rows) -> "_TwoStages":
        return _TwoStages(*(values[rows] for values in vars(self).values()))

    @property
    def base_rate2(self) -> Floats:
        """The rate b₂ at which the servers and a full first stage free a place."""
        return self.capacity + self.places * self.theta1


def probability_in_time(solved: Decomposition, rows: Rows, within: Floats) -> Floats:
    """Return Σⱼ π(s + j)·P(waitⱼ ≤ within), or NaN where this method does not suit the queue."""
    queues, suitable = _as_two_stages(solved, rows, within)
    share = np.full(len(within), np.nan)
    nodes = _nodes_needed(queues)
    suited = np.flatnonzero(suitable & (nodes <= _MAX_NODES))
    for batch, _ in batches_by_width(np.maximum(queues.places[suited], 1), 4 * _BATCH_CELLS):
        chosen = suited[batch]
        share[chosen] = _convolve(queues.take(chosen), int(nodes[chosen].max()))
    return share


def _as_two_stages(
    solved: Decomposition, rows: Rows, within: Floats
) -> tuple[_TwoStages, NDArray[np.bool_]]:
    """Return the queues as two stages, and where that is exact for waits within the threshold."""
    (places, theta1), (places_behind, theta2) = _first_two_runs(solved, rows)
    arrival_rate, capacity = solved.arrival_rate[rows] * within, solved.capacity[rows] * within
    # The floor lets one formula serve θ = 0 too.
    theta1, theta2 = np.maximum(theta1 * within, 1e-100), np.maximum(theta2 * within, 1e-100)
    # A run of more places than can be reached in time is in effect unlimited. A first run that
    # long is treated as one place followed by an unlimited stage.
    reachable = poisson_upper_bound(arrival_rate)
    long_first_run = places > reachable
    places = np.where(long_first_run, 1, places)
    places_behind = np.where(long_first_run, np.inf, places_behind)
    theta2, one_stage = np.where(long_first_run, theta1, theta2), places_behind == 0
    queues = _TwoStages(
        np.exp(solved.log_pi_s[rows]),
        arrival_rate,
        capacity,
        places,
        theta1,
        np.where(one_stage, 0, arrival_rate),
        theta2,
    )
    suitable = (one_stage | (places_behind >= reachable)) & (places <= _MAX_PLACES)
    suitable &= (queues.base_rate2 < _MAX_EXPONENT) & (solved.log_pi_s[rows] > -_MAX_EXPONENT)
    return queues, suitable


def _first_two_runs(solved: Decomposition, rows: Rows) -> NDArray[np.float64]:
    """Return the length and θ of the first two runs of places with equal θ, across stages."""
    runs = np.zeros((2, 2, len(solved.servers[rows])))
    run, previous = np.full(runs.shape[2], -1), np.full(runs.shape[2], -1.0)
    for stage in solved.stages:
        places, theta = stage.chain.places[rows], stage.chain.theta[rows]
        begins = (places > 0) & (theta != previous)
        run, previous = run + begins, np.where(begins, theta, previous)
        for number, (length, rate) in enumerate(runs):
            if (inside := run == number).any():
                length += np.where(inside, places, 0)
                rate[:] = np.where(inside, previous, rate)
    return runs


def _nodes_needed(queues: _TwoStages) -> Floats:
    """Return the number of Gauss-Legendre nodes that keeps the error below the tolerance.

    With m nodes the error is below 2.2·M·ρ^(-2m)/(1 - ρ⁻²), where M bounds g·F on an ellipse.
    Uniformization bounds F there by exp(b₂(|z| - Re z)). On the real line log g is concave, and g
    is at most b₂ + θ₂; off it, g grows by at most exp(λθ₂·e^(-θ₂ Re z)·(Im z)²/2).
    """
    real_excess, half_height = np.cosh(_ELLIPSES) - 1, np.sinh(_ELLIPSES) / 2
    departure_rates = queues.base_rate2 + queues.theta2
    growth = real_excess * (queues.base_rate2 + np.abs(queues.overflow_rate - departure_rates) / 2)
    curvature = np.exp(np.minimum(real_excess / 2 * queues.theta2, 100)) * (
        queues.overflow_rate * queues.theta2
    )
    growth += curvature * (half_height**2 / 2) + np.log(1 + departure_rates)
    growth += np.log(2.2 / _TOLERANCE / -np.expm1(-2 * _ELLIPSES))
    nodes: Floats = np.ceil((growth / (2 * _ELLIPSES)).min(axis=0))
    return np.where(queues.overflow_rate > 0, nodes, 0)


def _convolve(queues: _TwoStages, nodes: int) -> Floats:
    """Return Σ π(s + j)·Fⱼ(1) over the first stage, plus the integral for the second."""
    place = np.arange(1.0, max(queues.places.max(), 1) + 1)[:, None]
    departure_rates, inside = queues.capacity + place * queues.theta1, place <= queues.places
    # Row k has d₁…dₖ/k!, and π(s + k + 1), which stays at its last value behind the stage.
    coefficients = _running_products(1.0, departure_rates[:-1] / place[:-1] * inside[1:])
    probabilities = _running_products(
        queues.pi_s, np.where(inside, queues.arrival_rate / departure_rates, 1)
    )[1:]
    ratio = -np.expm1(-queues.theta1) / queues.theta1
    powers = _running_products(
        np.exp(-departure_rates[0]), np.broadcast_to(ratio, departure_rates[1:].shape)
    )
    late = _accumulate(np.add, coefficients * powers)
    share: Floats = np.einsum("jr,jr->r", probabilities * inside, 1 - late)
    if nodes:
        share += probabilities[-1] * _from_second_stage(queues, coefficients, nodes)
    return np.maximum(share, 0)


def _from_second_stage(queues: _TwoStages, coefficients: Floats, nodes: int) -> Floats:
    """Return ∫ g(u)·Fₙ(1 - u) du, divided by π(s + n₁)."""
    points, weights = gauss_legendre(nodes + -nodes % (2 if nodes < 16 else 4))
    total, step = np.zeros(len(queues.places)), max(_BATCH_CELLS // len(queues.places), 1)
    first_rate, second_rate = queues.capacity + queues.theta1, queues.base_rate2 + queues.theta2
    for start in range(0, len(points), step):
        time = points[start : start + step]
        w = np.expm1((time - 1) * queues.theta1) / -queues.theta1
        late = np.zeros_like(w)
        for coefficient in coefficients[::-1]:
            late *= w
            late += coefficient
        late *= np.exp((time - 1) * first_rate)
        x = np.expm1(-time * queues.theta2) * (queues.overflow_rate / -queues.theta2)
        total += weights[start : start + step, 0] @ (np.exp(x - time * second_rate) * (1 - late))
    return queues.overflow_rate * total


def _running_products(start: Floats | float, factors: Floats) -> Floats:
    """Return `start`, followed by its running products with the rows of `factors`."""
    return _accumulate(np.multiply, np.vstack([np.full(factors.shape[1], start), factors]))


def _accumulate(operation: np.ufunc, values: Floats) -> Floats:
    """Accumulate down the rows, in place.

    NumPy's own `accumulate` goes column by column, which is slow when there are many columns.
    """
    if values.shape[1] < 200:
        return operation.accumulate(values, axis=0, out=values)
    for above, row in pairwise(values):
        operation(above, row, out=row)
    return values
