"""The paper's Poisson (Proposition 3) and normal (Proposition 4) forms of the subchains."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..numerics import LOG_ROOT_TWO_PI, NEGLIGIBLE_LOG_RATIO, nodes_around_peak
from ..queue import Floats
from .subchains import Subchain, SubchainSums, exact_sums


def poisson_sums(chain: Subchain) -> SubchainSums:
    """Return (15) and (16), with the staffing level sᵢ = bᵢ/θᵢ rounded to the nearest integer."""
    level = chain.base_rate / chain.theta
    rounded = np.floor(level + 0.5)
    sums = exact_sums(replace(chain, base_rate=rounded * chain.theta))
    # Proposition 2 keeps the unrounded bᵢ in the bracket of (7).
    return replace(sums, mean_occupied=sums.mean_occupied + (rounded - level))


def normal_log_h0(load: Floats, servers: Floats) -> Floats:
    """Return log h̃ = log(√R / h(-c - Δ)) of equation (14), for an offered load R in Erlangs."""
    x = (servers + 0.5 - load) / np.sqrt(load)
    lower = np.log(special.erfcx(-np.minimum(x, 0) / np.sqrt(2)) / 2)
    upper = special.log_ndtr(x) + x * x / 2
    log_h0: Floats = np.where(x < 0, lower, upper) + LOG_ROOT_TWO_PI + 0.5 * np.log(load)
    return log_h0


def normal_sums(chain: Subchain) -> SubchainSums:
    """Return r̃ᵢ and h̃ᵢ of (15) and (16).

    h̃ᵢ/√Rᵢ is the area under φ from cᵢ + Δᵢ to cᵢ₊ + Δᵢ, over φ(cᵢ + Δᵢ). Integrating that directly
    avoids the difference of two hazard terms, which loses every digit in overload.
    """
    root_load = np.sqrt(chain.arrival_rate / chain.theta)  # √Rᵢ
    start = ((chain.base_rate - chain.arrival_rate) / chain.theta + 0.5) / root_load  # cᵢ + Δᵢ
    width = chain.places / root_load
    peak = np.clip(-start, 0, width)
    slope = start + peak
    half_range = (
        2 * NEGLIGIBLE_LOG_RATIO / (np.abs(slope) + np.sqrt(slope**2 + 2 * NEGLIGIBLE_LOG_RATIO))
    )
    points, weights = nodes_around_peak(
        np.minimum(half_range, peak), np.minimum(half_range, width - peak)
    )
    weights *= np.exp(-points * (slope + points / 2))
    area = weights.sum(axis=0)
    with np.errstate(divide="ignore"):
        log_h = np.log(root_load * area) - peak * (start + peak / 2)
    offset = (weights * points).sum(axis=0) / np.where(area > 0, area, 1)
    return SubchainSums(-width * (start + width / 2), log_h, root_load * (peak + offset) + 0.5)
