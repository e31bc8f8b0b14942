"""The waiting-time distribution for a short first stage and a long second, by convolution.

From place j of the first stage the wait has a negative binomial distribution function,

    Fⱼ(t) = 1 - e^(-d₁t) Σ d₁…dₖ wᵏ/k!  over k < j,  with w = (1 - e^(-θ₁t))/θ₁.

Those who join an unlimited second stage leave it after a time u at the rate

    g(u) = λ·π(s + n₁)·exp(x - (b₂ + θ₂)u),  with x = λ(1 - e^(-θ₂u))/θ₂,

and ∫ g(u)·Fₙ(t - u) du of them are in time. Both factors are entire functions, so the number of
Gauss-Legendre nodes that the integral needs follows from a bound, not from an estimate.

With balking, λ is each stage's own rate. The share who give up in time is a sum and an integral of
the same form: from place j it is Hⱼ(t)/dⱼ, where

    Hⱼ(t) = θ₁(j - sμ·e^(-d₁t) Σ (j - k)/dₖ · d₁…dₖ wᵏ/k!)  over k < j.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..numerics import (
    accumulate,
    batches_by_width,
    gauss_legendre,
    poisson_upper_bound,
    running_products,
)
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
    arrival_rate: Floats  # λ₁
    capacity: Floats
    places: Floats
    theta1: Floats
    overflow_rate: Floats  # λ₂, or 0 where there is no second stage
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
    return np.maximum(_in_batches(_served, queues, suitable, _nodes_needed(queues)), 0)


def reneging_correction(solved: Decomposition, rows: Rows, within: Floats) -> Floats:
    """Return what moving up adds to the rate of giving up in time, or NaN where this is unsuited.

    It is the sum over the heads of stages that `wait_reneging` describes.
    """
    queues, suitable = _as_two_stages(solved, rows, within, every_run=True)
    nodes = _nodes_needed(queues, queues.theta2)
    return _in_batches(_reneged, queues, suitable, nodes) / within


def _in_batches(
    convolve: Callable[[_TwoStages, int], Floats],
    queues: _TwoStages,
    suitable: NDArray[np.bool_],
    nodes: Floats,
) -> Floats:
    """Apply `convolve` to suitable queues of similar length together, and give the rest NaN."""
    values = np.full(len(nodes), np.nan)
    suited = np.flatnonzero(suitable & (nodes <= _MAX_NODES))
    for batch, _ in batches_by_width(np.maximum(queues.places[suited], 1), 4 * _BATCH_CELLS):
        chosen = suited[batch]
        values[chosen] = convolve(queues.take(chosen), int(nodes[chosen].max()))
    return values


def _as_two_stages(
    solved: Decomposition, rows: Rows, within: Floats, *, every_run: bool = False
) -> tuple[_TwoStages, NDArray[np.bool_]]:
    """Return the queues as two stages, and where that is exact for waits within the threshold.

    Places too far back to be served in time are left out, unless `every_run` is set: customers
    give up from those too.
    """
    (first, second), has_third = _first_two_runs(solved, rows)
    (places, theta1, rate1), (places_behind, theta2, rate2) = first, second
    # The floor lets one formula serve θ = 0 too.
    theta1, theta2 = np.maximum(theta1 * within, 1e-100), np.maximum(theta2 * within, 1e-100)
    # A run of more places than can be reached in time is in effect unlimited. A first run that
    # long is treated as one place followed by an unlimited stage.
    reachable = poisson_upper_bound(solved.arrival_rate[rows] * within)
    long_first_run = places > reachable
    if every_run:
        long_first_run &= places_behind == 0
    if long_first_run.any():
        places = np.where(long_first_run, 1, places)
        places_behind = np.where(long_first_run, np.inf, places_behind)
        theta2 = np.where(long_first_run, theta1, theta2)
        rate2 = np.where(long_first_run, rate1, rate2)
    queues = _TwoStages(
        np.exp(solved.log_pi_s[rows]),
        rate1 * within,
        solved.capacity[rows] * within,
        places,
        theta1,
        rate2 * within,
        theta2,
    )
    suitable = ((places_behind == 0) | (places_behind >= reachable)) & (places <= _MAX_PLACES)
    suitable &= (queues.base_rate2 < _MAX_EXPONENT) & (solved.log_pi_s[rows] > -_MAX_EXPONENT)
    return queues, suitable & ~has_third if every_run else suitable


def _first_two_runs(solved: Decomposition, rows: Rows) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the length, θ and λ of the first two runs of like places, and if there is a third.

    A run may span several stages. One that does not exist has zeros.
    """
    runs = np.zeros((2, 3, len(solved.servers[rows])))
    run, (run_theta, run_rate) = np.full(runs.shape[2], -1), np.full((2, runs.shape[2]), -1.0)
    for stage in solved.stages:
        chain = stage.chain
        places, theta, rate = chain.places[rows], chain.theta[rows], chain.arrival_rate[rows]
        begins = (places > 0) & ((theta != run_theta) | (rate != run_rate))
        run += begins
        np.copyto(run_theta, theta, where=begins)
        np.copyto(run_rate, rate, where=begins)
        for number, (length, its_theta, its_rate) in enumerate(runs):
            if (inside := run == number).any():
                np.add(length, places, out=length, where=inside)
                np.copyto(its_theta, run_theta, where=inside)
                np.copyto(its_rate, run_rate, where=inside)
    return runs, run > 1


def _nodes_needed(queues: _TwoStages, decay: Floats | None = None) -> Floats:
    """Return the number of Gauss-Legendre nodes that keeps the error below the tolerance.

    With m nodes the error is below 2.2·M·ρ^(-2m)/(1 - ρ⁻²), where M bounds g·F on an ellipse.
    Uniformization bounds F there by exp(b₂(|z| - Re z)). On the real line log g is concave, and g
    is at most b₂ + θ₂; off it, g grows by at most exp(λθ₂·e^(-θ₂ Re z)·(Im z)²/2). `decay` is
    the rate of any further exponential in the integrand.
    """
    real_excess, half_height = np.cosh(_ELLIPSES) - 1, np.sinh(_ELLIPSES) / 2
    departure_rates = queues.base_rate2 + queues.theta2
    growth = real_excess * (queues.base_rate2 + np.abs(queues.overflow_rate - departure_rates) / 2)
    if decay is not None:
        growth += real_excess * decay / 2 + np.log(3)
    curvature = np.exp(np.minimum(real_excess / 2 * queues.theta2, 100)) * (
        queues.overflow_rate * queues.theta2
    )
    growth += curvature * (half_height**2 / 2) + np.log(1 + departure_rates)
    growth += np.log(2.2 / _TOLERANCE / -np.expm1(-2 * _ELLIPSES))
    nodes: Floats = np.ceil((growth / (2 * _ELLIPSES)).min(axis=0))
    return np.where(queues.overflow_rate > 0, nodes, 0)


@dataclass(frozen=True)
class _FirstStage:
    """The terms of Fⱼ(1), in arrays with a row for each place j = k + 1 of the first stage."""

    inside: NDArray[np.bool_]  # whether the queue has the place
    departure_rates: Floats  # dⱼ
    probabilities: Floats  # π(s + j), which stays at its last value behind the stage
    coefficients: Floats  # d₁…dₖ/k!
    powers: Floats  # e^-d₁·wᵏ

    @classmethod
    def of(cls, queues: _TwoStages) -> "_FirstStage":
        place = np.arange(1.0, max(queues.places.max(), 1) + 1)[:, None]
        rates, inside = queues.capacity + place * queues.theta1, place <= queues.places
        ratio = -np.expm1(-queues.theta1) / queues.theta1
        return cls(
            inside,
            rates,
            running_products(queues.pi_s, np.where(inside, queues.arrival_rate / rates, 1))[1:],
            running_products(1.0, rates[:-1] / place[:-1] * inside[1:]),
            running_products(np.exp(-rates[0]), np.broadcast_to(ratio, rates[1:].shape)),
        )

    def expect(self, values: Floats) -> Floats:
        """Return Σ π(s + j)·valuesⱼ over the places of the stage."""
        total: Floats = np.einsum("jr,jr->r", self.probabilities * self.inside, values)
        return total


def _served(queues: _TwoStages, nodes: int) -> Floats:
    """Return Σ π(s + j)·Fⱼ(1) over the first stage, plus ∫ g(u)·Fₙ(1 - u) du for the second."""
    first = _FirstStage.of(queues)
    share = first.expect(1 - accumulate(np.add, first.coefficients * first.powers))
    integral = np.zeros(len(share))
    for weights, _, flow, late in _second_stage_nodes(queues, first.coefficients, nodes):
        integral += weights @ (flow * (1 - late))
    share += first.probabilities[-1] * (queues.overflow_rate * integral)
    return share


def _reneged(queues: _TwoStages, nodes: int) -> Floats:
    """Return the same sum and integral of Hⱼ, less what it would be if nobody moved up."""
    first = _FirstStage.of(queues)
    ahead = np.arange(len(first.inside))[:, None]  # k
    # sμ/dₖ, of which the first is 1 even with no servers.
    ratios = np.vstack([np.ones(len(queues.places)), queues.capacity / first.departure_rates[:-1]])
    coefficients = first.coefficients * ratios * queues.theta1
    later = accumulate(np.add, accumulate(np.add, coefficients * first.powers))
    unmoved = first.departure_rates * -np.expm1(-queues.theta1)
    rate = first.expect((ahead + 1) * queues.theta1 - later - unmoved)
    scale = first.probabilities[-1] * queues.overflow_rate
    coefficients *= queues.places - ahead
    for weights, left, flow, later in _second_stage_nodes(queues, coefficients, nodes):
        unmoved = queues.base_rate2 * -np.expm1(-left * queues.theta2)
        rate += scale * (weights @ (flow * (queues.places * queues.theta1 - later - unmoved)))
    return rate


def _second_stage_nodes(
    queues: _TwoStages, coefficients: Floats, nodes: int
) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
    """Yield Gauss-Legendre weights, and three values at their nodes u, a few nodes at a time.

    The values are the time left 1 - u, g(u)/g(0), and e^(-d₁(1 - u)) times the polynomial in w
    that has the given coefficients.
    """
    if not nodes:
        return
    points, weights = gauss_legendre(nodes + -nodes % (2 if nodes < 16 else 4))
    step = max(_BATCH_CELLS // len(queues.places), 1)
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
        yield weights[start : start + step, 0], 1 - time, np.exp(x - time * second_rate), late
