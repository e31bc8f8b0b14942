"""Special functions, quadrature and root-finding, in forms that avoid cancellation and overflow."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .queue import Complexes, Floats

# A term whose log is this far below that of the largest adds nothing to a sum of doubles.
NEGLIGIBLE_LOG_RATIO = 42.0
LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))

_MIN_SERIES_ARGUMENT = 15.0
_BATCH_CELLS = 1 << 17
_MAX_UNSORTED_CELLS = 1 << 13  # padding so few costs less than sorting them by width
_PEAK_NODES = 36

_Numbers = TypeVar("_Numbers", Floats, Complexes)


def log_poisson_mass(level: Floats, mean: Floats) -> Floats:
    """Return the log of the Poisson mass f_P(level; mean), for any real level ≥ 0.

    It uses Loader's saddle-point form, which stays accurate for large arguments.
    """
    x = level + 1
    deviance = x * log_ratio(x, mean) - (x - mean)
    mass: Floats = 0.5 * np.log(x / mean**2) - LOG_ROOT_TWO_PI - deviance - _stirling_error(x)
    return mass


def log_ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Return log(numerator / denominator), accurately even where the two are nearly equal."""
    gap = numerator - denominator
    return np.copysign(np.log1p(np.abs(gap) / np.minimum(numerator, denominator)), gap)


def log_falling_product(numerator: Floats, first: Floats, step: Floats, count: Floats) -> Floats:
    """Return log Π numerator / (first + i·step), over i = 0 … count - 1."""
    x = first / step
    growth = np.log1p(count / x)
    stirling = _stirling_error(x + count) - _stirling_error(x)
    return (
        count * log_ratio(numerator, first + count * step) - ((x - 0.5) * growth - count) - stirling
    )


def log_shifted_product(first: Floats, step: Floats, count: Floats, shift: Complexes) -> Complexes:
    """Return log Π (1 + shift / (first + i·step)) over i = 0 … count - 1, for Re shift ≥ 0."""
    x, z = first / step, shift / step
    end = x + count
    product: Complexes = count * special.log1p(z / end) + z * np.log1p(count / x)
    product += (x + z - 0.5) * special.log1p(-z / (x + z) * (count / end))
    product += _stirling_error(end + z) - _stirling_error(x + z)
    return product - (_stirling_error(end) - _stirling_error(x))


def harmonic_sum(first: Floats, step: Floats, count: Floats) -> Floats:
    """Return Σ 1 / (first + i·step), over i = 0 … count - 1."""
    x = first / step
    return (np.log1p(count / x) + (_digamma_error(x + count) - _digamma_error(x))) / step


def exp_remainder(y: Floats) -> Floats:
    """Return e^-y - 1 + y, by its Taylor series where the terms would cancel."""
    small = np.abs(y) < 0.01
    series = y * y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * (1 / 120 - y * (1 / 720 - y / 5040)))))
    return np.where(small, series, np.expm1(-y) + y)


def geometric_sums(log_factor: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Return log Σ ρᵏ and Σ k·ρᵏ / Σ ρᵏ over k = 1 … count, given log ρ.

    Both stay accurate where ρ is close to 1.
    """

    def mean_offset(y: Floats) -> Floats:
        return exp_remainder(y) / (y * -np.expm1(-y)) - 1  # 1/(eʸ - 1) - 1/y

    decay, rising = np.maximum(np.abs(log_factor), 1e-100), log_factor > 0
    log_largest = np.where(rising, count, 1) * log_factor
    log_sum = log_largest + np.log(np.expm1(-count * decay) / np.expm1(-decay))
    from_largest = mean_offset(decay) - count * mean_offset(count * decay)
    return log_sum, np.where(rising, count - from_largest, 1 + from_largest)


def poisson_upper_bound(mean: Floats) -> Floats:
    """Return a count that a Poisson variable reaches with a probability below 1e-14."""
    bound: Floats = np.ceil(mean + 8 * np.sqrt(mean) + 20)
    return bound


@cache
def gauss_legendre(nodes: int) -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre points and weights on [0, 1], as columns."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points[:, None] + 1) / 2, weights[:, None] / 2


def nodes_around_peak(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre points and weights that cover [-left, 0] and [0, right].

    Both arrays have one column for each element of `left` and `right`.
    """
    points, weights = gauss_legendre(_PEAK_NODES)
    return np.vstack([-left * points, right * points]), np.vstack([left * weights, right * weights])


def batches_by_width(
    widths: Floats, cells: int = _BATCH_CELLS
) -> Iterator[tuple[NDArray[np.intp], int]]:
    """Yield batches of rows of similar width, each with a width that holds all its rows.

    A batch is padded to a rectangle of at most about `cells` elements, to fit the CPU cache.
    """
    if len(widths) and len(widths) * (widest := int(widths.max())) <= _MAX_UNSORTED_CELLS:
        yield np.arange(len(widths)), widest
        return
    classes = np.ceil(2 * np.log2(np.maximum(widths, 12))).astype(np.intp)
    for size in np.flatnonzero(np.bincount(classes)):
        rows = np.flatnonzero(classes == size)
        width = int(widths[rows].max())
        step = max(1, cells // max(width, 1))
        for start in range(0, len(rows), step):
            yield rows[start : start + step], width


def running_products(start: Floats | float, factors: Floats) -> Floats:
    """Return `start`, followed by its running products with the rows of `factors`."""
    return accumulate(np.multiply, np.vstack([np.full(factors.shape[1], start), factors]))


def accumulate(operation: np.ufunc, values: Floats) -> Floats:
    """Accumulate down the rows, in place.

    NumPy's own `accumulate` goes column by column, which is slow when there are many columns.
    """
    if values.shape[1] < 200:
        return operation.accumulate(values, axis=0, out=values)
    for above, row in pairwise(values):
        operation(above, row, out=row)
    return values


def increasing_root(
    function: Callable[[Floats, NDArray[np.intp]], Floats],
    low: Floats,
    guess: Floats,
    limit: Floats,
    tolerance: float,
) -> Floats:
    """Return where each of many increasing functions is 0, or `limit` if it is negative there.

    `function` takes points and the rows that they are for, and is negative at `low`. The positive
    `guess` doubles until it passes the root. The Anderson-Björck method, which is false position
    with the stale end scaled down, then narrows the bracket to a relative `tolerance`.
    """
    rows = np.arange(len(low))
    stale, latest = low.copy(), np.minimum(guess, limit)
    at_stale, at_latest = function(stale, rows), function(latest, rows)
    while (rows := np.flatnonzero((at_latest < 0) & (latest < limit))).size:
        stale[rows], at_stale[rows] = latest[rows], at_latest[rows]
        latest[rows] = np.minimum(2 * latest[rows], limit[rows])
        at_latest[rows] = function(latest[rows], rows)
    latest = np.where(at_stale < 0, latest, stale)
    rows, steps = np.flatnonzero((at_stale < 0) & (at_latest > 0)), 0
    while rows.size:
        steps += 1
        point, before, width = latest[rows], at_latest[rows], stale[rows] - latest[rows]
        # Every fourth step of a slow row bisects, which bounds the work on a function like a step.
        fraction = 0.5 if steps > 8 and steps % 4 == 1 else before / (before - at_stale[rows])
        least = np.minimum(tolerance / 2 * point / np.abs(width), 0.5)
        latest[rows] = point + width * np.clip(fraction, least, 1 - least)
        at_latest[rows] = after = function(latest[rows], rows)
        crossed, scale = (after > 0) != (before > 0), 1 - after / before
        stale[rows] = np.where(crossed, point, stale[rows])
        at_stale[rows] = np.where(crossed, before, at_stale[rows] * np.where(scale > 0, scale, 0.5))
        rows = rows[(np.abs(stale[rows] - latest[rows]) > tolerance * latest[rows]) & (after != 0)]
    return latest


def _stirling_error(x: _Numbers) -> _Numbers:
    """Return log Γ(x) minus Stirling's approximation to it, for Re x ≥ 1."""
    z = 1 / (x * x)
    error = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188)))) / x
    if (too_small := x.real < _MIN_SERIES_ARGUMENT).any():
        too_small &= np.abs(x) < _MIN_SERIES_ARGUMENT
        small = x[too_small]
        stirling = (small - 0.5) * np.log(small) - small + LOG_ROOT_TWO_PI
        error[too_small] = special.loggamma(small) - stirling
    return error


def _digamma_error(x: Floats) -> Floats:
    """Return ψ(x) - log x, for x ≥ 1."""
    z = 1 / (x * x)
    error = -0.5 / x - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    too_small = x < _MIN_SERIES_ARGUMENT
    error[too_small] = special.digamma(x[too_small]) - np.log(x[too_small])
    return error
