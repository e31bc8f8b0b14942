"""The waiting-time distribution for any stages, by numerical inversion of its Laplace transform.

The method is Abate and Whitt's Fourier series with Euler summation. On the Bromwich line every
factor dⱼ/(dⱼ + z) is below 1, so unlike partial fractions this is stable, and unlike
uniformization it is not slowed by rates of very different sizes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import batches_by_width, poisson_upper_bound
from ..queue import Complexes, Floats, Rows
from .decomposition import Decomposition, SolvedStage

_NEGLIGIBLE_SHARE = 1e-14
_DAMPING = 23.0  # the aliasing error is e^-23
_TOLERANCE = 2e-10
_MIN_TERMS = 40
_MAX_CELLS = 1 << 20


@dataclass(frozen=True)
class PatienceGap:
    """The weight e^(-av) - e^(-bv) on a wait that ends a time v before the threshold, for a < b.

    It is how much likelier a customer is to give up in that time at the rate b than at the rate a.
    """

    lower: Floats  # a
    higher: Floats  # b

    def take(self, rows: Rows) -> "PatienceGap":
        """Return the gaps of the given rows."""
        return PatienceGap(self.lower[rows], self.higher[rows])

    def transform(self, z: Complexes) -> Complexes:
        """Return the factor that applies the weight to the transform of a wait's density."""
        return (self.higher - self.lower) / (self.higher + z) * (z / (self.lower + z))


def invert(
    transform: Callable[[NDArray[np.intp], Complexes], Complexes], time: Floats, tolerance: Floats
) -> Floats:
    """Return the values at `time` of distribution functions, given their densities' transforms.

    `transform` takes some of the rows, and z indexed by (point, row). The number of terms doubles
    until two estimates agree within `tolerance`.
    """
    value, pending = np.zeros(len(time)), np.arange(len(time))
    series, terms = np.empty((0, len(time))), _MIN_TERMS
    while pending.size:
        points = _DAMPING / 2 + 1j * np.pi * np.arange(len(series), terms)[:, None]
        z = np.asarray(points / time[pending], dtype=np.complex128)
        series = np.vstack([series, (transform(pending, z) / points).real])
        value[pending] = _euler_weights(terms) @ series
        coarser = _euler_weights(terms * 4 // 5) @ series[: terms * 4 // 5]
        unconverged = np.abs(value[pending] - coarser) > tolerance[pending]
        pending, series, terms = pending[unconverged], series[:, unconverged], terms * 2
    return np.maximum(value, 0)


def allowed_error(places: Floats) -> Floats:
    """Return the tolerance for inverting the wait over this many places.

    Rounding errors, which the damping magnifies, grow with the number of places.
    """
    return _TOLERANCE * np.maximum(1, np.sqrt(places) / 30)


def probability_in_time(
    solved: Decomposition,
    rows: NDArray[np.intp],
    within: Floats,
    depth: Floats,
    gap: PatienceGap | None = None,
) -> Floats:
    """Return Σⱼ π(s + j)·P(waitⱼ ≤ within) over places up to `depth`, weighted by any `gap`."""

    def transform(pending: NDArray[np.intp], z: Complexes) -> Complexes:
        values = np.empty_like(z)
        for batch, cells in batches_by_width(depth[pending] * len(z)):
            values[:, batch] = _transform(
                solved, rows[pending[batch]], z[:, batch], cells // len(z)
            )
        return values if gap is None else values * gap.take(pending).transform(z)

    # The service level has this sum times sμ/λ, which is large in light traffic.
    scale = np.minimum(solved.arrival_rate[rows] / solved.capacity[rows], 1)
    return invert(transform, within, scale * allowed_error(depth))


def affects_service_level(solved: Decomposition, stage: SolvedStage) -> NDArray[np.bool_]:
    """Return whether enough customers are served from a stage to move the service level."""
    return stage.probability * solved.capacity > _NEGLIGIBLE_SHARE * solved.arrival_rate


def deepest_relevant_place(solved: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    """Return the last place that is likely to be joined, and near enough to be served in time."""
    deepest, nearest = np.zeros(len(rows)), np.full(len(rows), np.inf)
    for stage in solved.stages:
        likely = np.flatnonzero(affects_service_level(solved, stage)[rows])
        first, last = stage.chain.take(rows[likely]).significant_places()
        ahead = stage.places_ahead[rows[likely]]
        deepest[likely], nearest[likely] = ahead + last, np.minimum(nearest[likely], ahead + first)
    for _ in range(3):
        # No place up to `deepest` frees faster than it does, so a Poisson count bounds the moves.
        deepest = np.minimum(
            deepest, poisson_upper_bound(_departure_rate(solved, rows, deepest) * within)
        )
    return np.where(nearest > deepest, 0, deepest)


def _departure_rate(solved: Decomposition, rows: NDArray[np.intp], place: Floats) -> Floats:
    """Return dⱼ, the rate at which customers leave the servers and the first j places."""
    rate = solved.capacity[rows]
    for stage in solved.stages:
        occupied = np.clip(place - stage.places_ahead[rows], 0, stage.chain.places[rows])
        rate = rate + occupied * stage.chain.theta[rows]
    return rate


def _transform(
    solved: Decomposition, rows: NDArray[np.intp], z: Complexes, depth: int
) -> Complexes:
    """Return Σⱼ π(s + j) Π dᵢ/(dᵢ + z), with z and the result indexed by (point, row)."""
    place = np.arange(1.0, depth + 1)[:, None]
    departure_rates = _departure_rate(solved, rows, place)
    probability = np.zeros(departure_rates.shape)
    for stage in solved.stages:
        chain, occupied = stage.chain.take(rows), place - stage.places_ahead[rows]
        inside = (occupied >= 1) & (occupied <= chain.places)
        log_probability = stage.log_entry[rows] + chain.log_weight(np.where(inside, occupied, 0))
        probability += np.exp(np.where(inside, log_probability, -np.inf))
    pieces = np.array_split(z, -(-z.size * depth // _MAX_CELLS))
    factors = (departure_rates / (departure_rates + piece[:, None, :]) for piece in pieces)
    return np.vstack(
        [np.einsum("pjr,jr->pr", np.cumprod(factor, axis=1), probability) for factor in factors]
    )


@cache
def _euler_weights(terms: int) -> Floats:
    """Return the alternating series' weights, tapered by binomial averaging of its partial sums."""
    order, index = terms // 2, np.arange(terms)
    taper = special.bdtr(np.minimum(terms - 1 - index, order), order, 0.5)
    weights: Floats = np.exp(_DAMPING / 2) * taper * (-1.0) ** index
    weights[0] /= 2
    return weights
