"""Patience by maximum likelihood: the time spent waiting, over the number who gave up."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv, gammaincinv, ndtr, xlogy

from queueplan.models.queue import Floats

from .places import Counts, Places

SIGNIFICANCE = 0.01
_TAIL = 0.025  # on each side of a 95% interval
_RATE_DEVIANCE, _SPLIT_DEVIANCE = 3.84, 7.35  # at 95%; the second is for a change point
_FEWEST = 5  # abandonments that one stage would put on each side of a split
_DRAWS, _MAX_TESTED = 1999, 400


@dataclass(frozen=True)
class Estimate:
    """Mean patience with its 95% interval; `inf` where nobody gave up."""

    abandonments: int
    patience: float
    low: float
    high: float


@dataclass(frozen=True)
class Split:
    """The first `seats` places against the rest."""

    seats: int
    seats_low: int
    seats_high: int
    p_value: float  # of so large a difference, if there were one stage
    first: Estimate
    second: Estimate

    @property
    def supported(self) -> bool:
        return self.p_value <= SIGNIFICANCE


def patience_range(
    exposure: ArrayLike, abandonments: ArrayLike, watched: float, tail: ArrayLike = _TAIL
) -> tuple[Floats, Floats, Floats]:
    """The estimates, and the ends of their exact Poisson intervals, widened for rounded waits."""
    time, count = np.asarray(exposure, dtype=float), np.asarray(abandonments, dtype=float)
    tails = np.asarray(tail, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        high = np.where(count > 0, time / gammaincinv(count, tails), np.inf)
        patience = np.where(count > 0, time / count, np.inf)
    return patience, watched * time / gammainccinv(count + 1, tails), high


def one_stage(exposure: float, abandonments: float, watched: float = 1.0) -> Estimate:
    return Estimate(
        round(abandonments), *map(float, patience_range(exposure, abandonments, watched))
    )


def unknown_patience(abandonments: float) -> Estimate:
    """Return the estimate for data that count those who gave up, but have no usable waits."""
    return Estimate(round(abandonments), math.nan, math.nan, math.nan)


def best_split(places: Places) -> Split | None:
    """By profile likelihood; None if too few gave up for any split to be judged."""
    total = places.abandonments.sum()
    if not total:
        return None
    expected = total * np.cumsum(places.exposure) / places.exposure.sum()
    seats = np.flatnonzero(np.minimum(expected, total - expected) >= _FEWEST) + 1
    return _split(places, seats) if len(seats) else None


def split_at(places: Places, seats: int) -> Split:
    return _split(places, np.array([seats]))


def _split(places: Places, seats: Counts) -> Split:
    time, count = np.cumsum(places.exposure)[seats - 1], np.cumsum(places.abandonments)[seats - 1]
    rest = np.cumsum(places.exposure[::-1])[::-1][seats]
    shares, total = time / (time + rest), int(places.abandonments.sum())
    gains = _gain(count, shares, total)
    behind = gains.max() - gains
    plausible = seats[behind <= _SPLIT_DEVIANCE]
    return Split(
        seats=int(seats[gains.argmax()]),
        seats_low=int(plausible[0]),
        seats_high=int(plausible[-1]),
        p_value=_p_value(count, shares, total),
        first=_profiled(time, count, behind, places.watched),
        second=_profiled(rest, total - count, behind, places.watched),
    )


def _gain(count: Counts, shares: Floats, total: int) -> Floats:
    """Twice the log-likelihood that each split gains over one stage."""
    whole = max(total, 1)
    rest = np.maximum(1 - shares, math.ulp(1))
    gain = 2 * (
        xlogy(count, count / (whole * shares))
        + xlogy(total - count, (total - count) / (whole * rest))
    )
    return np.asarray(gain, dtype=float)


def _p_value(count: Counts, shares: Floats, total: int) -> float:
    """With one stage, abandonments fall on the places in proportion to the time spent there.

    So deal them out that way many times, and search each deal for its best split too.
    """
    step = math.ceil(len(shares) / _MAX_TESTED)
    count, shares = count[::step], shares[::step]
    deals = np.random.default_rng(0).multinomial(total, np.diff(np.r_[0, shares, 1]), _DRAWS)
    by_chance = _gain(deals.cumsum(axis=1)[:, :-1], shares, total).max(axis=1)
    return float(1 + (by_chance >= _gain(count, shares, total).max()).sum()) / (1 + _DRAWS)


def _profiled(time: Floats, count: Counts, behind: Floats, watched: float) -> Estimate:
    """The interval takes in the splits that fit nearly as well, each as far as it is plausible."""
    best, near = behind.argmin(), behind < _RATE_DEVIANCE
    tails = ndtr(-np.sqrt(_RATE_DEVIANCE - behind[near]))
    _, low, high = patience_range(time[near], count[near], watched, tails)
    estimate = one_stage(time[best], count[best])
    return replace(estimate, low=float(low.min()), high=float(high.max()))
