"""The random arrivals, service times and forecast errors of a simulation.

Each kind of number has a generator of its own, so a longer run starts with the same customers as a
shorter one, and nothing that is drawn here depends on the staff, the seats or the patience.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from ..queue import Floats

_TOP_QUANTILE = 0.999  # where a factor of forecast error is cut off


class Streams:
    """The random numbers of one stretch of a run, which is named by some whole numbers."""

    def __init__(self, *name: int) -> None:
        root = np.random.SeedSequence(name[0], spawn_key=name[1:])
        self.key = root.generate_state(1, np.uint64)[0]
        self._counts, self._times, self._work = map(np.random.default_rng, root.spawn(3))

    def counts(self, means: Floats, observed: bool) -> NDArray[np.int64]:
        """Return the arrivals of each period: Poisson, or else the mean rounded at random."""
        if observed:
            return np.floor(means + self._counts.random(means.shape)).astype(np.int64)
        return self._counts.poisson(means)

    def arrivals(self, counts: NDArray[np.int64]) -> Floats:
        """Return uniformly placed arrivals in order, as a period's index plus a share of it."""
        times = np.repeat(np.arange(float(len(counts))), counts)
        times += self._times.random(len(times))
        times.sort()
        return times

    def work(self, count: int, cv: float, shape: str) -> Floats:
        """Return service times with mean 1."""
        if cv**2 == 0:
            return np.ones(count)
        if shape == "gamma":
            return self._work.gamma(cv**-2, cv**2, count)
        variance = math.log1p(cv**2)
        return np.exp(self._work.normal(-variance / 2, math.sqrt(variance), count))


def long_service(cv: float, shape: str) -> float:
    """Return the length, in mean service times, that 1% of the services under way exceed."""
    if cv**2 == 0:
        return 1
    if shape == "gamma":
        return float(gammaincinv(cv**-2 + 1, 0.99)) * cv**2
    variance = math.log1p(cv**2)
    return math.exp(variance / 2 + float(ndtri(0.99)) * math.sqrt(variance))


def error_factors(sd: float, count: int, *name: int) -> Floats:
    """Return gamma factors with mean 1 in random order, one from each of `count` equal strata."""
    if not sd:
        return np.ones(count)
    generator = np.random.default_rng(np.random.SeedSequence(name[0], spawn_key=name[1:]))
    shares = (generator.permutation(count) + generator.random(count)) / count
    factors: Floats = np.asarray(gammaincinv(sd**-2, shares * _TOP_QUANTILE) * sd**2, dtype=float)
    return np.maximum(factors, 1e-9)  # A very wide distribution can underflow to 0.


def top_factor(sd: float) -> float:
    """Return the largest factor that `error_factors` can give."""
    return float(gammaincinv(sd**-2, _TOP_QUANTILE)) * sd**2 if sd else 1
