"""How long those who are served have waited.

Who joins at place j is served with probability sμ/dⱼ, after a sum of exponentials with rates
d₁ … dⱼ, where dⱼ = sμ + θ(1) + … + θ(j). So the share of all arrivals who join at j and are served
is (sμ/λ)·π(s + j).
"""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .decomposition import Decomposition, SolvedStage
from .numerics import blocks
from .queue import Floats
from .subchains import exact_sums, mean_delay

_IRRELEVANT = 1e-14  # a stage less likely than this cannot move the service level
_DAMPING = 23.0  # the inversion's aliasing error is e^-23
_TOLERANCE = 2e-10
_CELLS = 1 << 20


def served_share(queue: Decomposition) -> Floats:
    """1 - P_A, without the subtraction."""
    waiting = sum((stage.probability for stage in queue.stages), np.zeros(len(queue.servers)))
    return queue.p_idle + queue.capacity / queue.arrival_rate * waiting


def mean_wait(queue: Decomposition) -> Floats:
    """The mean wait of those served; inf where nobody is, or where the queue is unstable."""
    total, ahead = np.zeros((2, len(queue.servers)))
    for stage in queue.stages:
        chain = stage.chain
        total = total + stage.probability * (ahead + mean_delay(chain))
        ahead = ahead + chain.delay_from(np.where(np.isinf(chain.places), 0, chain.places))
    wait, staffed = np.full(len(total), np.inf), queue.servers > 0
    factor = queue.capacity / queue.arrival_rate
    wait[staffed] = total[staffed] * factor[staffed] / served_share(queue)[staffed]
    return wait


def service_level(queue: Decomposition, within: Floats) -> Floats:
    """The share of all arrivals whose service starts within the threshold."""
    in_time = np.zeros(len(within))
    pending = (within > 0) & (queue.servers > 0)
    for stage in queue.stages:
        pending &= ~stage.chain.unstable
    for stage in queue.stages:
        # Above this size of log h, a ratio of two h's has too few digits.
        alone = pending & (stage.places_ahead == 0) & np.isinf(stage.chain.places)
        alone &= stage.sums.log_h < 1e4
        if alone.any():
            in_time[alone] = _one_endless_stage(stage, alone, within[alone])
            pending &= ~alone
    if queue.stages and pending.any():
        in_time[pending] = _by_inversion(queue, np.flatnonzero(pending), within[pending])
    return queue.p_idle + queue.capacity / queue.arrival_rate * in_time


def _one_endless_stage(stage: SolvedStage, rows: NDArray[np.bool_], within: Floats) -> Floats:
    """Erlang A and C: the wait's tail beyond t is the stage's own sum at the rate λ·e^-θt."""
    chain = stage.chain.take(rows)
    decay = chain.theta * within
    later = replace(chain, arrival_rate=chain.arrival_rate * np.exp(-np.minimum(decay, 100)))
    log_tail = within * (chain.arrival_rate * special.exprel(-decay) - chain.base)
    log_tail += exact_sums(later).log_h - stage.sums.log_h[rows]
    share: Floats = -stage.probability[rows] * np.expm1(np.minimum(log_tail, 0))
    return share


def _by_inversion(queue: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    """Σⱼ π(s + j)·P(waitⱼ ≤ t), by inverting its Laplace transform (Abate and Whitt's method).

    On the Bromwich line every factor dⱼ/(dⱼ + z) is below 1, so unlike partial fractions this is
    stable, and unlike uniformization it does not mind rates of very different sizes. The number of
    terms doubles until two estimates agree.
    """
    depth = _depth(queue, rows, within)
    share, pending, terms = np.zeros(len(rows)), np.flatnonzero(depth > 0), 40
    while pending.size:
        points = (_DAMPING / 2 + 1j * np.pi * np.arange(terms)[:, None]).astype(np.complex128)
        series = np.empty((terms, len(pending)))
        for block, cells in blocks(depth[pending] * terms):
            chosen = pending[block]
            transform = _transform(queue, rows[chosen], points / within[chosen], cells // terms)
            series[:, block] = (transform / points).real
        share[pending] = _euler_weights(terms) @ series
        rougher = _euler_weights(terms * 4 // 5) @ series[: terms * 4 // 5]
        # Rounding errors, which the damping magnifies, grow with the number of places.
        allowed = _TOLERANCE * np.maximum(1, np.sqrt(depth[pending]) / 30)
        pending, terms = pending[np.abs(share[pending] - rougher) > allowed], terms * 2
    return np.maximum(share, 0)


def _depth(queue: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    """The last place that is both likely to be joined and near enough to be served in time."""
    deepest, nearest = np.zeros(len(rows)), np.full(len(rows), np.inf)
    for stage in queue.stages:
        likely = np.flatnonzero(stage.probability[rows] > _IRRELEVANT)
        first, last = stage.chain.take(rows[likely]).window()
        ahead = stage.places_ahead[rows[likely]]
        deepest[likely], nearest[likely] = ahead + last, np.minimum(nearest[likely], ahead + first)
    for _ in range(3):
        # No place up to `deepest` frees faster than it does, so a Poisson count bounds the moves.
        moves = _leaving_rate(queue, rows, deepest) * within
        deepest = np.minimum(deepest, np.ceil(moves + 8 * np.sqrt(moves) + 20))
    return np.where(nearest > deepest, 0, deepest)


def _leaving_rate(queue: Decomposition, rows: NDArray[np.intp], place: Floats) -> Floats:
    """dⱼ."""
    rate = queue.capacity[rows]
    for stage in queue.stages:
        taken = np.clip(place - stage.places_ahead[rows], 0, stage.chain.places[rows])
        rate = rate + taken * stage.chain.theta[rows]
    return rate


def _transform(
    queue: Decomposition, rows: NDArray[np.intp], z: NDArray[np.complex128], depth: int
) -> NDArray[np.complex128]:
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
