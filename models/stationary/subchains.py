"""The birth-death subchains of the paper's Section 2.1, solved exactly.

Subchain 0 is the servers alone. Subchain i is stage i: relative to its first state, the state with
k of its places occupied has weight tₖ = Π λᵢ/(bᵢ + jθᵢ) over j = 1 … k. The paper's rᵢ is the last
weight and hᵢ = 1/π - 1 is their sum. Both overflow in overload, so they are kept as logarithms.

A finite stage is summed term by term, or as a geometric series if θ = 0. An unlimited stage is an
incomplete gamma function, with Gauss-Legendre quadrature where that loses accuracy. Every array
here is flat, with one row for each queue.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import (
    NEGLIGIBLE_LOG_RATIO,
    batches_by_width,
    exp_remainder,
    geometric_sums,
    harmonic_sum,
    log_falling_product,
    log_poisson_mass,
    log_ratio,
    log_shifted_product,
    nodes_around_peak,
)
from ..queue import Complexes, Floats, Rows, true_rows
from . import series

# This log weight outweighs every other state, which gives an unstable queue its limiting measures.
_LOG_DIVERGENT = 1e300
# SciPy's incomplete gamma series is cut short above this level, and underflows below this value.
_MAX_GAMMA_LEVEL, _MIN_GAMMA_VALUE = 5e4, 1e-250
# Up to these sizes, adding up the states is faster than a closed form.
_MAX_SUMMED_SERVERS, _MAX_SUMMED_PLACES, _MAX_SUMMED_LOAD = 250, 100, 40


@dataclass(frozen=True)
class Subchain:
    """One stage of an array of queues, as a birth-death chain of its own."""

    arrival_rate: Floats  # λᵢ = λ(1 - βᵢ): the rate of those who do not balk
    base_rate: Floats  # bᵢ: the rate at which the servers and the stages ahead free a place
    theta: Floats  # θᵢ
    places: Floats  # nᵢ

    def take(self, rows: Rows) -> "Subchain":
        """Return the subchains of the given rows."""
        return Subchain(
            self.arrival_rate[rows], self.base_rate[rows], self.theta[rows], self.places[rows]
        )

    def behind(self, places: Floats) -> "Subchain":
        """Return the subchain of what is left of the stage behind its first few places."""
        base_rate = self.base_rate + places * self.theta
        return Subchain(self.arrival_rate, base_rate, self.theta, self.places - places)

    @property
    def rates(self) -> tuple[Floats, Floats, Floats]:
        """The rates λᵢ, bᵢ and θᵢ."""
        return self.arrival_rate, self.base_rate, self.theta

    @property
    def unstable(self) -> NDArray[np.bool_]:
        """Whether the stage grows for ever, being unlimited and overloaded with θ = 0."""
        # The margin keeps a load of exactly s from passing as stable by a rounding error.
        overloaded = self.arrival_rate >= self.base_rate * (1 - 1e-12)
        unstable: NDArray[np.bool_] = np.isinf(self.places) & (self.theta == 0) & overloaded
        return unstable

    @property
    def positive_theta(self) -> Floats:
        """θ, raised from 0 by too little to matter, so that a formula may divide by it."""
        return np.maximum(self.theta, self.base_rate * 1e-100)

    def log_weight(self, occupied: Floats) -> Floats:
        """Return log tₖ, where k is the number of places occupied."""
        theta = self.positive_theta
        return log_falling_product(self.arrival_rate, self.base_rate + theta, theta, occupied)

    def mean_delay_from(self, place: Floats) -> Floats:
        """Return the mean time to cross the stage from a place, for one who is later served."""
        theta = self.positive_theta
        return harmonic_sum(self.base_rate + theta, theta, place)

    def log_delay_transform(self, place: Floats, z: Complexes) -> Complexes:
        """Return the log of the Laplace transform, at z, of the time to cross from a place."""
        theta = self.positive_theta
        return -log_shifted_product(self.base_rate + theta, theta, place, z)

    def significant_places(self) -> tuple[Floats, Floats]:
        """Return the first and last place whose weight is not negligible beside the largest."""
        theta, rate = self.positive_theta, self.arrival_rate
        peak = np.clip(np.floor((rate - self.base_rate) / theta), 1, self.places)
        spread = np.sqrt(2 * NEGLIGIBLE_LOG_RATIO * rate / theta)
        log_rise = np.maximum(log_ratio(rate, self.base_rate + peak * theta), 1e-300)
        log_fall = np.maximum(log_ratio(self.base_rate + (peak + 1) * theta, rate), 1e-300)
        first = peak - np.ceil(np.minimum(NEGLIGIBLE_LOG_RATIO / log_rise, spread))
        last = peak + np.ceil(
            np.minimum(NEGLIGIBLE_LOG_RATIO / log_fall, spread + NEGLIGIBLE_LOG_RATIO)
        )
        return np.maximum(first, 1), np.minimum(last, self.places)


@dataclass(frozen=True)
class SubchainSums:
    """The sums over a stage's states that Proposition 2 needs: log rᵢ, log hᵢ and a mean."""

    log_r: Floats
    log_h: Floats
    mean_occupied: Floats  # Σ k·tₖ / h; with it, (6) and (7) have no terms that cancel

    @classmethod
    def of_no_places(cls, rows: int) -> "SubchainSums":
        """Return the sums of a stage that has no places, for this many queues."""
        return cls(np.zeros(rows), np.full(rows, -np.inf), np.zeros(rows))

    def fill(self, rows: Rows, part: "SubchainSums") -> None:
        """Overwrite the given rows with the sums in `part`."""
        self.log_r[rows] = part.log_r
        self.log_h[rows] = part.log_h
        self.mean_occupied[rows] = part.mean_occupied


def log_idle_weight(load: Floats, servers: Floats) -> Floats:
    """Return log(1/π_s⁰ - 1), from equation (14), for an offered load in Erlangs.

    That is the weight of the states with a free server, relative to state s.
    """
    short = (servers <= _MAX_SUMMED_SERVERS) & (servers == np.floor(servers))
    weight = np.full(len(load), np.nan)
    if np.count_nonzero(short) >= series.MIN_ROWS:
        rows = true_rows(short)
        weight[rows] = np.log(series.idle_weight(load[rows], servers[rows]))
    if (left := np.isnan(weight)).any():
        weight[left] = _log_idle_weight_by_gamma(load[left], servers[left])
    return weight


def _log_idle_weight_by_gamma(load: Floats, servers: Floats) -> Floats:
    poisson_cdf = np.where(servers > 0, special.gammaincc(np.maximum(servers, 1), load), 0.0)
    with np.errstate(divide="ignore"):
        weight: Floats = np.log(poisson_cdf) - log_poisson_mass(servers, load)
    underflowed = (poisson_cdf < _MIN_GAMMA_VALUE) & (servers > 0)
    if underflowed.any():
        # Subchain 0 is itself a stage, with b = 0 and θ = μ.
        ones = np.ones(underflowed.sum())
        chain = Subchain(load[underflowed], 0 * ones, ones, servers[underflowed] - 1)
        log_sum = np.logaddexp(0, exact_sums(chain).log_h)
        weight[underflowed] = log_sum - chain.log_weight(servers[underflowed])
    return weight


def exact_sums(chain: Subchain) -> SubchainSums:
    """Return rᵢ and hᵢ of (15) and (16), with no need for a whole-number staffing level."""
    sums = SubchainSums.of_no_places(len(chain.places))
    finite, geometric, unlimited = _classify(chain)
    if len(finite) >= series.MIN_ROWS:
        _sum_short_stages(chain, sums, finite, unlimited)
        _sum_stages_that_never_fill(chain, sums, finite)
    for rows, solve in (
        (finite, _finite_sums),
        (geometric, _geometric_stage_sums),
        (unlimited, _unlimited_sums),
    ):
        if rows.all():
            return solve(chain)
        if rows.any():
            sums.fill(rows, solve(chain.take(rows)))
    return sums


def _sum_short_stages(
    chain: Subchain, sums: SubchainSums, finite: NDArray[np.bool_], unlimited: NDArray[np.bool_]
) -> None:
    """Fill in the sums of short stages, and clear those rows in the masks of stages to solve."""
    places = chain.places[finite.argmax()]
    short = finite & (chain.places == places)
    is_short = places <= _MAX_SUMMED_PLACES and places % 1 == 0
    if is_short and np.count_nonzero(short) >= series.MIN_ROWS:
        part = chain.take(rows := true_rows(short))
        r, h, occupied = series.finite_sums(*part.rates, int(places))
        sums.fill(rows, SubchainSums(np.log(r), np.log(h), occupied))
        finite[rows] = np.isnan(r + h)
    short = unlimited & (chain.arrival_rate <= _MAX_SUMMED_LOAD * chain.theta)
    if np.count_nonzero(short) >= series.MIN_ROWS:
        part = chain.take(rows := true_rows(short))
        h, occupied = series.unlimited_sums(*part.rates)
        sums.fill(rows, SubchainSums(np.full(len(h), -np.inf), np.log(h), occupied))
        unlimited[rows] = np.isnan(h)


def _sum_stages_that_never_fill(
    chain: Subchain, sums: SubchainSums, finite: NDArray[np.bool_]
) -> None:
    """Fill in the sums of long stages whose end is out of reach, and clear those rows in `finite`.

    Such a stage has the h and the mean of an unlimited one, whose closed form is faster.
    """
    rows = np.flatnonzero(finite & (chain.places > _MAX_SUMMED_PLACES))
    if len(rows) < series.MIN_ROWS:
        return
    last = chain.take(rows).significant_places()[1]
    rows = rows[(last > _MAX_SUMMED_PLACES) & (last < chain.places[rows])]
    part = chain.take(rows)
    sums.fill(rows, replace(_unlimited_sums(part), log_r=part.log_weight(part.places)))
    finite[rows] = False


def mean_delay(chain: Subchain) -> Floats:
    """Return the mean time spent in a stage by those who join in it and are served."""
    delay = np.zeros(len(chain.places))
    finite, geometric, unlimited = _classify(chain)
    if finite.any():
        delay[finite] = _finite_delay(chain.take(finite))
    if geometric.any():
        delay[geometric] = (
            _geometric_stage_sums(chain.take(geometric)).mean_occupied / chain.base_rate[geometric]
        )
    if unlimited.any():
        delay[unlimited] = _unlimited_by_quadrature(*chain.take(unlimited).rates)[2]
    return delay


def share_beyond(chain: Subchain, place: Floats) -> Floats:
    """Return the share of a stable stage's weight that has more than `place` places occupied."""
    # Weights are relative to the first significant place: from the stage's start they are huge.
    skipped = chain.significant_places()[0] - 1
    chain = chain.behind(skipped)
    place = np.clip(place - skipped, 0, chain.places)
    log_tail = chain.log_weight(place) + exact_sums(chain.behind(place)).log_h
    return np.exp(np.minimum(log_tail - exact_sums(chain).log_h, 0))


def _classify(chain: Subchain) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
    """Return masks of the finite, geometric and unlimited stages, each of which has its method.

    A geometric stage is a long or unlimited one in which nobody gives up.
    """
    unlimited = np.isinf(chain.places)
    geometric = (chain.theta == 0) & (chain.places > _MAX_SUMMED_PLACES)
    return ~unlimited & ~geometric & (chain.places > 0), geometric, unlimited & ~geometric


def _finite_sums(chain: Subchain) -> SubchainSums:
    """Return the sums of a finite stage, by adding up its weights.

    The difference of two tails in (15) can lose every digit.
    """
    first, last = chain.significant_places()
    total, mean_occupied = np.empty_like(first), np.empty_like(first)
    for rows, occupied, _, weights in _significant_weights(chain, first, last):
        total[rows] = weights.sum(axis=0)
        mean_occupied[rows] = np.einsum("kr,kr->r", weights, occupied) / total[rows]
    log_h = np.log(total)
    if (skipped := first > 1).any():
        log_h[skipped] += chain.take(skipped).log_weight(first[skipped] - 1)
    return SubchainSums(chain.log_weight(chain.places), log_h, mean_occupied)


def _finite_delay(chain: Subchain) -> Floats:
    """Return `mean_delay` for a finite stage."""
    first, last = chain.significant_places()
    delay = chain.mean_delay_from(first - 1)
    for rows, _, departure_rates, weights in _significant_weights(chain, first, last):
        waits = np.cumsum(1 / departure_rates, axis=0)
        delay[rows] += np.einsum("kr,kr->r", weights, waits) / weights.sum(axis=0)
    return delay


def _significant_weights(
    chain: Subchain, first: Floats, last: Floats
) -> Iterator[tuple[NDArray[np.intp], Floats, Floats, Floats]]:
    """Yield batches of rows with their k, b + kθ and tₖ, for k from `first` to `last`.

    Each array has a column for each queue. The weights are relative to the state before `first`.
    """
    for rows, width in batches_by_width(last - first + 1):
        occupied = first[rows] + np.arange(width)[:, None]
        departure_rates = chain.base_rate[rows] + occupied * chain.theta[rows]
        ratios = chain.arrival_rate[rows] / departure_rates * (occupied <= last[rows])
        yield rows, occupied, departure_rates, np.cumprod(ratios, axis=0, dtype=np.float64)


def _geometric_stage_sums(chain: Subchain) -> SubchainSums:
    """Return the sums of a stage with θ = 0, which are those of Erlang C if it is unlimited."""
    unstable, finite = chain.unstable, np.isfinite(chain.places)
    spare_rate = np.where(unstable | finite, 1, chain.base_rate - chain.arrival_rate)
    sums = SubchainSums(
        np.full(len(spare_rate), -np.inf),
        np.where(unstable, _LOG_DIVERGENT, np.log(chain.arrival_rate / spare_rate)),
        np.where(unstable, np.inf, chain.base_rate / spare_rate),
    )
    if finite.any():
        part = chain.take(finite)
        log_factor = log_ratio(part.arrival_rate, part.base_rate)
        sums.fill(
            finite, SubchainSums(part.places * log_factor, *geometric_sums(log_factor, part.places))
        )
    return sums


def _unlimited_sums(chain: Subchain) -> SubchainSums:
    """Return the sums of an unlimited stage with θ > 0, by the incomplete gamma function.

    This is (15) with r = 0: h = (1 - F_P(sᵢ; Rᵢ)) / f_P(sᵢ; Rᵢ).
    """
    level = chain.base_rate / chain.theta  # sᵢ of Table 1
    load = chain.arrival_rate / chain.theta  # Rᵢ of Table 1
    tail = special.gammainc(np.minimum(level, _MAX_GAMMA_LEVEL) + 1, load)
    accurate = (level < _MAX_GAMMA_LEVEL) & (tail > _MIN_GAMMA_VALUE)
    log_h = np.log(np.where(accurate, tail, 1)) - log_poisson_mass(level, load)
    mean_occupied = (load - level) + load * np.exp(-np.maximum(log_h, -300))  # Appendix B's balance
    accurate &= (mean_occupied * 500 > level - load) & (log_h > -300)  # else the two terms cancel
    if not accurate.all():
        log_h[~accurate], mean_occupied[~accurate], _ = _unlimited_by_quadrature(
            *chain.take(~accurate).rates
        )
    return SubchainSums(np.full(len(level), -np.inf), log_h, mean_occupied)


def _unlimited_by_quadrature(
    arrival_rate: Floats, base_rate: Floats, thetas: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return log h, the mean places occupied and the mean delay of an unlimited stage, for θ > 0.

    h = λ ∫ exp(x(t) - (b + θ)t) dt, with x(t) = λ(1 - e^-θt)/θ. The integrand is the density of
    the delay, and given t the place joined is 1 + Poisson(x). It is log-concave, so fixed nodes
    on either side of its peak are enough.
    """
    log_h, mean_occupied, delay = np.empty((3, len(base_rate)))
    for rows, _ in batches_by_width(np.full(len(log_h), 512.0)):
        rate, theta = arrival_rate[rows], thetas[rows]
        # In units of 1/θ, and measured from the peak.
        level, load = base_rate[rows] / theta + 1, rate / theta
        excess = (rate - base_rate[rows]) / theta - 1
        peak = np.log1p(np.maximum(excess, 0) / level)
        slope, curvature = np.maximum(-excess, 0), np.minimum(load, level)
        half = slope - NEGLIGIBLE_LOG_RATIO / 2
        root = np.sqrt(half**2 + 2 * NEGLIGIBLE_LOG_RATIO * level)
        right = np.where(
            half > 0, 2 * NEGLIGIBLE_LOG_RATIO / (root + np.abs(half)), (root - half) / level
        )
        left = np.log1p(
            NEGLIGIBLE_LOG_RATIO / curvature + np.sqrt(2 * NEGLIGIBLE_LOG_RATIO / curvature)
        )
        points, weights = nodes_around_peak(np.minimum(left, peak), right)
        weights *= np.exp(-slope * points - curvature * exp_remainder(points))
        total, times = weights.sum(axis=0), points + peak
        log_h[rows] = np.log(load * total) + level * exp_remainder(-peak)
        mean_occupied[rows] = 1 - load * np.einsum("kr,kr->r", weights, np.expm1(-times)) / total
        delay[rows] = np.einsum("kr,kr->r", weights, times) / total / theta
    return log_h, mean_occupied, delay
