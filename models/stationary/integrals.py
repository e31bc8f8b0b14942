"""The sums of an endless stage as integrals, for where the incomplete gamma function fails."""

import numpy as np

from ..numerics import NEGLIGIBLE, blocks, exp_remainder, nodes_around_peak
from ..queue import Floats


def endless_integrals(
    arrival_rate: Floats, base: Floats, thetas: Floats
) -> tuple[Floats, Floats, Floats]:
    """log h, the mean taken and the mean delay of an endless stage, for any θ > 0.

    h = λ ∫ exp(x(t) - (b + θ)t) dt, with x(t) = λ(1 - e^-θt)/θ. The integrand is the density of
    the delay, and given t the place joined is 1 + Poisson(x). It is log-concave, so fixed nodes
    on either side of its peak are enough.
    """
    log_h, mean_taken, delay = np.empty((3, len(base)))
    for rows, _ in blocks(np.full(len(log_h), 512.0)):
        rate, theta = arrival_rate[rows], thetas[rows]
        # In units of 1/θ, and measured from the peak.
        level, load = base[rows] / theta + 1, rate / theta
        excess = (rate - base[rows]) / theta - 1
        peak = np.log1p(np.maximum(excess, 0) / level)
        slope, curve = np.maximum(-excess, 0), np.minimum(load, level)
        half = slope - NEGLIGIBLE / 2
        root = np.sqrt(half**2 + 2 * NEGLIGIBLE * level)
        right = np.where(half > 0, 2 * NEGLIGIBLE / (root + np.abs(half)), (root - half) / level)
        left = np.log1p(NEGLIGIBLE / curve + np.sqrt(2 * NEGLIGIBLE / curve))
        points, weights = nodes_around_peak(np.minimum(left, peak), right)
        weights *= np.exp(-slope * points - curve * exp_remainder(points))
        total, times = weights.sum(axis=0), points + peak
        log_h[rows] = np.log(load * total) + level * exp_remainder(-peak)
        mean_taken[rows] = 1 - load * np.einsum("kr,kr->r", weights, np.expm1(-times)) / total
        delay[rows] = np.einsum("kr,kr->r", weights, times) / total / theta
    return log_h, mean_taken, delay
