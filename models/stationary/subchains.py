"""The paper's subchains (Section 2.1), solved exactly.

Subchain 0 is the servers alone. Subchain i is stage i: relative to its first state, the state with
k of its places taken has weight tₖ = Π λ/(bᵢ + jθᵢ) over j = 1 … k. The paper's rᵢ is the last
weight and hᵢ = 1/π - 1 is their sum. Both overflow in overload, so they are kept as logarithms.
Every array here is flat, one row a queue.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import (
    NEGLIGIBLE,
    blocks,
    geometric_sums,
    harmonic_sum,
    log_falling_product,
    log_poisson_mass,
    log_ratio,
    log_shifted_product,
)
from ..queue import Complexes, Floats, Rows
from .integrals import endless_integrals

# Outweighs every other state, which gives an unstable queue its limiting measures.
_LOG_DIVERGENT = 1e300
# SciPy's incomplete gamma series is cut short above this level, and underflows below this value.
_GAMMA_LEVEL, _GAMMA_FLOOR = 5e4, 1e-250
# Up to this many places, adding up the states is faster than the geometric closed form.
_SHORT_PLACES = 100


@dataclass(frozen=True)
class Subchain:
    """One stage, as a birth-death chain of its own."""

    arrival_rate: Floats  # λ
    base: Floats  # bᵢ: the rate at which the servers and the stages ahead free a place
    theta: Floats  # θᵢ
    places: Floats  # nᵢ

    def take(self, rows: Rows) -> "Subchain":
        return Subchain(
            self.arrival_rate[rows], self.base[rows], self.theta[rows], self.places[rows]
        )

    @property
    def rates(self) -> tuple[Floats, Floats, Floats]:
        return self.arrival_rate, self.base, self.theta

    @property
    def unstable(self) -> NDArray[np.bool_]:
        # The margin keeps a load of exactly s from passing as stable by a rounding error.
        overloaded = self.arrival_rate >= self.base * (1 - 1e-12)
        unstable: NDArray[np.bool_] = np.isinf(self.places) & (self.theta == 0) & overloaded
        return unstable

    @property
    def step(self) -> Floats:
        """θ, raised from 0 by too little to matter, so that one formula serves both."""
        return np.maximum(self.theta, self.base * 1e-100)

    def log_weight(self, taken: Floats) -> Floats:
        """log tₖ."""
        step = self.step
        return log_falling_product(self.arrival_rate, self.base + step, step, taken)

    def delay_from(self, place: Floats) -> Floats:
        """The mean time to cross this stage from a place in it, for one who is later served."""
        step = self.step
        return harmonic_sum(self.base + step, step, place)

    def log_passage(self, place: Floats, z: Complexes) -> Complexes:
        """The log of that time's Laplace transform."""
        step = self.step
        return -log_shifted_product(self.base + step, step, place, z)

    def window(self) -> tuple[Floats, Floats]:
        """The first and last place with a weight that matters beside the largest."""
        step, rate = self.step, self.arrival_rate
        peak = np.clip(np.floor((rate - self.base) / step), 1, self.places)
        spread = np.sqrt(2 * NEGLIGIBLE * rate / step)
        rise = np.maximum(log_ratio(rate, self.base + peak * step), 1e-300)
        fall = np.maximum(log_ratio(self.base + (peak + 1) * step, rate), 1e-300)
        first = peak - np.ceil(np.minimum(NEGLIGIBLE / rise, spread))
        last = peak + np.ceil(np.minimum(NEGLIGIBLE / fall, spread + NEGLIGIBLE))
        return np.maximum(first, 1), np.minimum(last, self.places)


@dataclass(frozen=True)
class SubchainSums:
    """What Proposition 2 needs of a stage."""

    log_r: Floats
    log_h: Floats
    mean_taken: Floats  # Σ k·tₖ / h; with it, (6) and (7) have no terms that cancel

    @classmethod
    def of_no_places(cls, rows: int) -> "SubchainSums":
        return cls(np.zeros(rows), np.full(rows, -np.inf), np.zeros(rows))

    def fill(self, rows: Rows, part: "SubchainSums") -> None:
        self.log_r[rows] = part.log_r
        self.log_h[rows] = part.log_h
        self.mean_taken[rows] = part.mean_taken


def log_idle_weight(load: Floats, servers: Floats) -> Floats:
    """log(1/π_s⁰ - 1): the states of subchain 0 with a free server, relative to state s (14)."""
    below = np.where(servers > 0, special.gammaincc(np.maximum(servers, 1), load), 0.0)
    with np.errstate(divide="ignore"):
        weight: Floats = np.log(below) - log_poisson_mass(servers, load)
    lost = (below < _GAMMA_FLOOR) & (servers > 0)
    if lost.any():
        # Subchain 0 is itself a stage, with b = 0 and θ = μ.
        ones = np.ones(lost.sum())
        chain = Subchain(load[lost], 0 * ones, ones, servers[lost] - 1)
        log_sum = np.logaddexp(0, exact_sums(chain).log_h)
        weight[lost] = log_sum - chain.log_weight(servers[lost])
    return weight


def exact_sums(chain: Subchain) -> SubchainSums:
    """rᵢ and hᵢ of (15) and (16), with no need for a whole-number staffing level."""
    sums = SubchainSums.of_no_places(len(chain.places))
    finite, geometric, endless = _kinds(chain)
    for rows, solve in ((finite, _finite), (geometric, _geometric), (endless, _endless)):
        if rows.all():
            return solve(chain)
        if rows.any():
            sums.fill(rows, solve(chain.take(rows)))
    return sums


def mean_delay(chain: Subchain) -> Floats:
    """The mean time spent in a stage by those who join in it and are served."""
    delay = np.zeros(len(chain.places))
    finite, geometric, endless = _kinds(chain)
    if finite.any():
        delay[finite] = _finite_delay(chain.take(finite))
    if geometric.any():
        delay[geometric] = _geometric(chain.take(geometric)).mean_taken / chain.base[geometric]
    if endless.any():
        delay[endless] = endless_integrals(*chain.take(endless).rates)[2]
    return delay


def _kinds(chain: Subchain) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
    """Finite, geometric and endless. A long stage that nobody leaves has a closed form too."""
    endless, geometric = np.isinf(chain.places), (chain.theta == 0) & (chain.places > _SHORT_PLACES)
    return ~endless & ~geometric & (chain.places > 0), geometric, endless & ~geometric


def _finite(chain: Subchain) -> SubchainSums:
    """Adds up the weights: the difference of two tails in (15) can lose every digit."""
    first, last = chain.window()
    total, mean_taken = np.empty_like(first), np.empty_like(first)
    for rows, taken, _, weights in _window_weights(chain, first, last):
        total[rows] = weights.sum(axis=0)
        mean_taken[rows] = np.einsum("kr,kr->r", weights, taken) / total[rows]
    log_h = np.log(total)
    if (skipped := first > 1).any():
        log_h[skipped] += chain.take(skipped).log_weight(first[skipped] - 1)
    return SubchainSums(chain.log_weight(chain.places), log_h, mean_taken)


def _finite_delay(chain: Subchain) -> Floats:
    first, last = chain.window()
    delay = chain.delay_from(first - 1)
    for rows, _, leaving, weights in _window_weights(chain, first, last):
        waits = np.cumsum(1 / leaving, axis=0)
        delay[rows] += np.einsum("kr,kr->r", weights, waits) / weights.sum(axis=0)
    return delay


def _window_weights(
    chain: Subchain, first: Floats, last: Floats
) -> Iterator[tuple[NDArray[np.intp], Floats, Floats, Floats]]:
    """Blocks of rows with k, b + kθ and tₖ (relative to the state before `first`) as columns."""
    for rows, width in blocks(last - first + 1):
        taken = first[rows] + np.arange(width)[:, None]
        leaving = chain.base[rows] + taken * chain.theta[rows]
        ratios = chain.arrival_rate[rows] / leaving * (taken <= last[rows])
        yield rows, taken, leaving, np.cumprod(ratios, axis=0, dtype=np.float64)


def _geometric(chain: Subchain) -> SubchainSums:
    """A stage that nobody leaves; if it is endless, that of Erlang C."""
    unstable, finite = chain.unstable, np.isfinite(chain.places)
    spare = np.where(unstable | finite, 1, chain.base - chain.arrival_rate)
    sums = SubchainSums(
        np.full(len(spare), -np.inf),
        np.where(unstable, _LOG_DIVERGENT, np.log(chain.arrival_rate / spare)),
        np.where(unstable, np.inf, chain.base / spare),
    )
    if finite.any():
        part = chain.take(finite)
        growth = log_ratio(part.arrival_rate, part.base)
        sums.fill(finite, SubchainSums(part.places * growth, *geometric_sums(growth, part.places)))
    return sums


def _endless(chain: Subchain) -> SubchainSums:
    """(15) with r = 0: h = (1 - F_P(sᵢ; Rᵢ)) / f_P(sᵢ; Rᵢ), an incomplete gamma function."""
    level, load = chain.base / chain.theta, chain.arrival_rate / chain.theta  # sᵢ, Rᵢ of Table 1
    tail = special.gammainc(np.minimum(level, _GAMMA_LEVEL) + 1, load)
    trusted = (level < _GAMMA_LEVEL) & (tail > _GAMMA_FLOOR)
    log_h = np.log(np.where(trusted, tail, 1)) - log_poisson_mass(level, load)
    mean_taken = (load - level) + load * np.exp(-np.maximum(log_h, -300))  # Appendix B's balance
    trusted &= (mean_taken * 500 > level - load) & (log_h > -300)  # else the two terms cancel
    if not trusted.all():
        log_h[~trusted], mean_taken[~trusted], _ = endless_integrals(*chain.take(~trusted).rates)
    return SubchainSums(np.full(len(level), -np.inf), log_h, mean_taken)
