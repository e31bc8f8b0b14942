"""The share served in time for any stages, from the Laplace transform of the wait.

On the Bromwich line every factor dⱼ/(dⱼ + z) is below 1, so unlike partial fractions this is
stable, and unlike uniformization it does not mind rates of very different sizes.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import blocks, most_events
from ..queue import Complexes, Floats
from .decomposition import Decomposition, SolvedStage

_IRRELEVANT = 1e-14
_DAMPING = 23.0  # the aliasing error is e^-23
_TOLERANCE = 2e-10
_FIRST_TERMS = 40
_CELLS = 1 << 20


def invert(
    transform: Callable[[NDArray[np.intp], Complexes], Complexes], time: Floats, allowed: Floats
) -> Floats:
    """Distribution functions at `time`, by Abate and Whitt's method.

    `transform` takes some of the rows and z as (point, row). The number of terms doubles until two
    estimates agree.
    """
    value, pending = np.zeros(len(time)), np.arange(len(time))
    series, terms = np.empty((0, len(time))), _FIRST_TERMS
    while pending.size:
        points = _DAMPING / 2 + 1j * np.pi * np.arange(len(series), terms)[:, None]
        z = np.asarray(points / time[pending], dtype=np.complex128)
        series = np.vstack([series, (transform(pending, z) / points).real])
        value[pending] = _euler_weights(terms) @ series
        rougher = _euler_weights(terms * 4 // 5) @ series[: terms * 4 // 5]
        unsettled = np.abs(value[pending] - rougher) > allowed[pending]
        pending, series, terms = pending[unsettled], series[:, unsettled], terms * 2
    return np.maximum(value, 0)


def allowed_error(places: Floats) -> Floats:
    """Rounding errors, which the damping magnifies, grow with the number of places."""
    return _TOLERANCE * np.maximum(1, np.sqrt(places) / 30)


def in_time(queue: Decomposition, rows: NDArray[np.intp], within: Floats, depth: Floats) -> Floats:
    """Σⱼ π(s + j)·P(waitⱼ ≤ t), over every place up to `depth`."""

    def transform(pending: NDArray[np.intp], z: Complexes) -> Complexes:
        values = np.empty_like(z)
        for block, cells in blocks(depth[pending] * len(z)):
            values[:, block] = _transform(queue, rows[pending[block]], z[:, block], cells // len(z))
        return values

    # The service level has this sum times sμ/λ, which is large in light traffic.
    scale = np.minimum(queue.arrival_rate[rows] / queue.capacity[rows], 1)
    return invert(transform, within, scale * allowed_error(depth))


def matters(queue: Decomposition, stage: SolvedStage) -> NDArray[np.bool_]:
    """Whether enough are served from a stage to move the service level."""
    return stage.probability * queue.capacity > _IRRELEVANT * queue.arrival_rate


def depth_in_time(queue: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    """The last place that is both likely to be joined and near enough to be served in time."""
    deepest, nearest = np.zeros(len(rows)), np.full(len(rows), np.inf)
    for stage in queue.stages:
        likely = np.flatnonzero(matters(queue, stage)[rows])
        first, last = stage.chain.take(rows[likely]).window()
        ahead = stage.places_ahead[rows[likely]]
        deepest[likely], nearest[likely] = ahead + last, np.minimum(nearest[likely], ahead + first)
    for _ in range(3):
        # No place up to `deepest` frees faster than it does, so a Poisson count bounds the moves.
        deepest = np.minimum(deepest, most_events(_leaving_rate(queue, rows, deepest) * within))
    return np.where(nearest > deepest, 0, deepest)


def _leaving_rate(queue: Decomposition, rows: NDArray[np.intp], place: Floats) -> Floats:
    """dⱼ."""
    rate = queue.capacity[rows]
    for stage in queue.stages:
        taken = np.clip(place - stage.places_ahead[rows], 0, stage.chain.places[rows])
        rate = rate + taken * stage.chain.theta[rows]
    return rate


def _transform(queue: Decomposition, rows: NDArray[np.intp], z: Complexes, depth: int) -> Complexes:
    """Σⱼ π(s + j) Π dᵢ/(dᵢ + z), with z and the result as (point, row)."""
    place = np.arange(1.0, depth + 1)[:, None]
    leaving = _leaving_rate(queue, rows, place)
    chance = np.zeros(leaving.shape)
    for stage in queue.stages:
        chain, taken = stage.chain.take(rows), place - stage.places_ahead[rows]
        inside = (taken >= 1) & (taken <= chain.places)
        log_chance = stage.log_entry[rows] + chain.log_weight(np.where(inside, taken, 0))
        chance += np.exp(np.where(inside, log_chance, -np.inf))
    pieces = np.array_split(z, -(-z.size * depth // _CELLS))
    factors = (leaving / (leaving + piece[:, None, :]) for piece in pieces)
    return np.vstack([np.einsum("pjr,jr->pr", np.cumprod(f, axis=1), chance) for f in factors])


@cache
def _euler_weights(terms: int) -> Floats:
    """The alternating series' weights, tapered by binomial averaging of its later partial sums."""
    order, index = terms // 2, np.arange(terms)
    taper = special.bdtr(np.minimum(terms - 1 - index, order), order, 0.5)
    weights: Floats = np.exp(_DAMPING / 2) * taper * (-1.0) ** index
    weights[0] /= 2
    return weights
