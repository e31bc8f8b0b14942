"""Special functions in forms that keep their digits where the textbook ones cancel."""

from collections.abc import Iterator
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .queue import Complexes, Floats

# Terms this many powers of e below the largest add nothing to a double.
NEGLIGIBLE = 42.0
LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))

_SERIES_FROM = 15.0
_BLOCK_CELLS = 1 << 17
_FEW_CELLS = 1 << 13  # padding these costs less than sorting them
_PEAK_NODES = 36

_Numbers = TypeVar("_Numbers", Floats, Complexes)


def log_poisson_mass(level: Floats, mean: Floats) -> Floats:
    """log f_P(level; mean), for any real level ≥ 0, in Loader's saddle-point form."""
    x = level + 1
    deviance = x * log_ratio(x, mean) - (x - mean)
    mass: Floats = 0.5 * np.log(x / mean**2) - LOG_ROOT_TWO_PI - deviance - _stirling_error(x)
    return mass


def log_ratio(top: Floats, bottom: Floats) -> Floats:
    """log(top / bottom), exact to rounding also where they are nearly equal."""
    gap = top - bottom
    return np.copysign(np.log1p(np.abs(gap) / np.minimum(top, bottom)), gap)


def log_falling_product(top: Floats, first: Floats, step: Floats, count: Floats) -> Floats:
    """log Π top / (first + i·step), over i = 0 … count - 1."""
    x = first / step
    growth = np.log1p(count / x)
    stirling = _stirling_error(x + count) - _stirling_error(x)
    return count * log_ratio(top, first + count * step) - ((x - 0.5) * growth - count) - stirling


def log_shifted_product(first: Floats, step: Floats, count: Floats, shift: Complexes) -> Complexes:
    """log Π (1 + shift / (first + i·step)), over i = 0 … count - 1, where Re shift ≥ 0."""
    x, z = first / step, shift / step
    end = x + count
    product: Complexes = count * special.log1p(z / end) + z * np.log1p(count / x)
    product += (x + z - 0.5) * special.log1p(-z / (x + z) * (count / end))
    product += _stirling_error(end + z) - _stirling_error(x + z)
    return product - (_stirling_error(end) - _stirling_error(x))


def harmonic_sum(first: Floats, step: Floats, count: Floats) -> Floats:
    """Σ 1 / (first + i·step), over i = 0 … count - 1."""
    x = first / step
    return (np.log1p(count / x) + (_digamma_error(x + count) - _digamma_error(x))) / step


def exp_remainder(y: Floats) -> Floats:
    """e^-y - 1 + y."""
    small = np.abs(y) < 0.01
    series = y * y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * (1 / 120 - y * (1 / 720 - y / 5040)))))
    return np.where(small, series, np.expm1(-y) + y)


def geometric_sums(log_factor: Floats, count: Floats) -> tuple[Floats, Floats]:
    """log Σ ρᵏ and Σ k·ρᵏ / Σ ρᵏ over k = 1 … count, also where ρ is next to 1."""

    def lag(y: Floats) -> Floats:
        return exp_remainder(y) / (y * -np.expm1(-y)) - 1  # 1/(eʸ - 1) - 1/y

    decay, rising = np.maximum(np.abs(log_factor), 1e-100), log_factor > 0
    log_largest = np.where(rising, count, 1) * log_factor
    log_sum = log_largest + np.log(np.expm1(-count * decay) / np.expm1(-decay))
    from_largest = lag(decay) - count * lag(count * decay)
    return log_sum, np.where(rising, count - from_largest, 1 + from_largest)


def most_events(mean: Floats) -> Floats:
    """A count that a Poisson variable reaches with a probability below 1e-14."""
    most: Floats = np.ceil(mean + 8 * np.sqrt(mean) + 20)
    return most


@cache
def gauss_legendre(nodes: int) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], as columns."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points[:, None] + 1) / 2, weights[:, None] / 2


def nodes_around_peak(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [-left, 0] and [0, right], one column a row."""
    points, weights = gauss_legendre(_PEAK_NODES)
    return np.vstack([-left * points, right * points]), np.vstack([left * weights, right * weights])


def blocks(widths: Floats, cells: int = _BLOCK_CELLS) -> Iterator[tuple[NDArray[np.intp], int]]:
    """Rows grouped by similar width, with the widest, in blocks small enough for the cache."""
    if len(widths) and len(widths) * (widest := int(widths.max())) <= _FEW_CELLS:
        yield np.arange(len(widths)), widest
        return
    classes = np.ceil(2 * np.log2(np.maximum(widths, 12))).astype(np.intp)
    for size in np.flatnonzero(np.bincount(classes)):
        rows = np.flatnonzero(classes == size)
        width = int(widths[rows].max())
        step = max(1, cells // max(width, 1))
        for start in range(0, len(rows), step):
            yield rows[start : start + step], width


def _stirling_error(x: _Numbers) -> _Numbers:
    """log Γ(x) less Stirling's approximation, for Re x ≥ 1."""
    z = 1 / (x * x)
    error = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188)))) / x
    if (near := x.real < _SERIES_FROM).any():
        near &= np.abs(x) < _SERIES_FROM
        small = x[near]
        stirling = (small - 0.5) * np.log(small) - small + LOG_ROOT_TWO_PI
        error[near] = special.loggamma(small) - stirling
    return error


def _digamma_error(x: Floats) -> Floats:
    """ψ(x) - log x, for x ≥ 1."""
    z = 1 / (x * x)
    error = -0.5 / x - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    near = x < _SERIES_FROM
    error[near] = special.digamma(x[near]) - np.log(x[near])
    return error
