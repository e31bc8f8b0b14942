"""The share served in time for the paper's queue: a short first stage, then a long one.

From place j of the first stage the wait has a negative binomial distribution function,

    Fⱼ(t) = 1 - e^(-d₁t) Σ d₁…dₖ wᵏ/k!  over k < j,  with w = (1 - e^(-θ₁t))/θ₁.

Those who join an endless second stage leave it after a time u at the rate

    g(u) = λ·π(s + n₁)·exp(x - (b₂ + θ₂)u),  with x = λ(1 - e^(-θ₂u))/θ₂,

and ∫ g(u)·Fₙ(t - u) du of them are in time. Both factors are entire functions, so the number of
Gauss-Legendre nodes that the integral needs follows from a bound, not from an estimate.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..numerics import blocks, gauss_legendre, most_events
from ..queue import Floats, Rows
from .decomposition import Decomposition

_ERROR = 1e-11
_MAX_PLACES, _MAX_NODES = 300, 96
_LARGEST_EXPONENT = 500.0
_CELLS = 1 << 14
_ELLIPSES = np.array([[0.45], [0.9], [1.8], [3.0]])  # log ρ of the Bernstein ellipses to try


@dataclass(frozen=True)
class _TwoStages:
    """Rates are per threshold, so that t = 1."""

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
    def base2(self) -> Floats:
        return self.capacity + self.places * self.theta1


def in_time(queue: Decomposition, rows: Rows, within: Floats) -> Floats:
    """Σⱼ π(s + j)·P(waitⱼ ≤ t); NaN for the queues that this method does not suit."""
    two, suits = _as_two_stages(queue, rows, within)
    share = np.full(len(within), np.nan)
    nodes = _nodes_needed(two)
    suited = np.flatnonzero(suits & (nodes <= _MAX_NODES))
    for block, _ in blocks(np.maximum(two.places[suited], 1), 4 * _CELLS):
        chosen = suited[block]
        share[chosen] = _served(two.take(chosen), int(nodes[chosen].max()))
    return share


def _as_two_stages(
    queue: Decomposition, rows: Rows, within: Floats
) -> tuple[_TwoStages, NDArray[np.bool_]]:
    """The queue as far as it counts within the threshold, and whether that is two stages."""
    (places, theta1), (behind, theta2) = _first_two_runs(queue, rows)
    arrival_rate, capacity = queue.arrival_rate[rows] * within, queue.capacity[rows] * within
    # The floor lets one formula serve θ = 0 too.
    theta1, theta2 = np.maximum(theta1 * within, 1e-100), np.maximum(theta2 * within, 1e-100)
    # A run this long is as good as endless, so a long first run is one place and then the rest.
    endless = most_events(arrival_rate)
    long = places > endless
    places, behind = np.where(long, 1, places), np.where(long, np.inf, behind)
    theta2, alone = np.where(long, theta1, theta2), behind == 0
    two = _TwoStages(
        np.exp(queue.log_pi_s[rows]),
        arrival_rate,
        capacity,
        places,
        theta1,
        np.where(alone, 0, arrival_rate),
        theta2,
    )
    suits = (alone | (behind >= endless)) & (places <= _MAX_PLACES)
    suits &= (two.base2 < _LARGEST_EXPONENT) & (queue.log_pi_s[rows] > -_LARGEST_EXPONENT)
    return two, suits


def _first_two_runs(queue: Decomposition, rows: Rows) -> NDArray[np.float64]:
    """The places and θ of the first two runs of places with one θ, however they are staged."""
    runs = np.zeros((2, 2, len(queue.servers[rows])))
    run, previous = np.full(runs.shape[2], -1), np.full(runs.shape[2], -1.0)
    for stage in queue.stages:
        places, theta = stage.chain.places[rows], stage.chain.theta[rows]
        begins = (places > 0) & (theta != previous)
        run, previous = run + begins, np.where(begins, theta, previous)
        for number, (length, rate) in enumerate(runs):
            if (inside := run == number).any():
                length += np.where(inside, places, 0)
                rate[:] = np.where(inside, previous, rate)
    return runs


def _nodes_needed(two: _TwoStages) -> Floats:
    """With m nodes the error is below 2.2·M·ρ^(-2m)/(1 - ρ⁻²), where M bounds g·F on an ellipse.

    Uniformization bounds F there by exp(b₂(|z| - Re z)). On the real line log g is concave, and g
    is at most b₂ + θ₂; off it, g grows by at most exp(λθ₂·e^(-θ₂ Re z)·(Im z)²/2).
    """
    wider, higher = np.cosh(_ELLIPSES) - 1, np.sinh(_ELLIPSES) / 2
    leaving = two.base2 + two.theta2
    growth = wider * (two.base2 + np.abs(two.overflow_rate - leaving) / 2)
    bend = np.exp(np.minimum(wider / 2 * two.theta2, 100)) * (two.overflow_rate * two.theta2)
    growth += bend * (higher**2 / 2) + np.log(1 + leaving)
    growth += np.log(2.2 / _ERROR / -np.expm1(-2 * _ELLIPSES))
    nodes: Floats = np.ceil((growth / (2 * _ELLIPSES)).min(axis=0))
    return np.where(two.overflow_rate > 0, nodes, 0)


def _served(two: _TwoStages, nodes: int) -> Floats:
    place = np.arange(1.0, max(two.places.max(), 1) + 1)[:, None]
    leaving, inside = two.capacity + place * two.theta1, place <= two.places
    # Row k has d₁…dₖ/k!, and π(s + k + 1), which stays at its last value behind the stage.
    coefficients = _products(1.0, leaving[:-1] / place[:-1] * inside[1:])
    chances = _products(two.pi_s, np.where(inside, two.arrival_rate / leaving, 1))[1:]
    ratio = -np.expm1(-two.theta1) / two.theta1
    powers = _products(np.exp(-leaving[0]), np.broadcast_to(ratio, leaving[1:].shape))
    late = _accumulate(np.add, coefficients * powers)
    share: Floats = np.einsum("jr,jr->r", chances * inside, 1 - late)
    if nodes:
        share += chances[-1] * _from_second_stage(two, coefficients, nodes)
    return np.maximum(share, 0)


def _from_second_stage(two: _TwoStages, coefficients: Floats, nodes: int) -> Floats:
    """∫ g(u)·Fₙ(1 - u) du, over π(s + n₁)."""
    points, weights = gauss_legendre(nodes + -nodes % (2 if nodes < 16 else 4))
    total, step = np.zeros(len(two.places)), max(_CELLS // len(two.places), 1)
    first_rate, second_rate = two.capacity + two.theta1, two.base2 + two.theta2
    for start in range(0, len(points), step):
        time = points[start : start + step]
        w = np.expm1((time - 1) * two.theta1) / -two.theta1
        late = np.zeros_like(w)
        for coefficient in coefficients[::-1]:
            late *= w
            late += coefficient
        late *= np.exp((time - 1) * first_rate)
        x = np.expm1(-time * two.theta2) * (two.overflow_rate / -two.theta2)
        total += weights[start : start + step, 0] @ (np.exp(x - time * second_rate) * (1 - late))
    return two.overflow_rate * total


def _products(start: Floats | float, factors: Floats) -> Floats:
    """`start`, and then its running products with the rows of `factors`."""
    return _accumulate(np.multiply, np.vstack([np.full(factors.shape[1], start), factors]))


def _accumulate(operation: np.ufunc, values: Floats) -> Floats:
    """Down the rows, in place. NumPy's own goes column by column, which is slow for many."""
    if values.shape[1] < 200:
        return operation.accumulate(values, axis=0, out=values)
    for above, row in pairwise(values):
        operation(above, row, out=row)
    return values
