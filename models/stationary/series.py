"""Sums short subchains state by state, which for many queues at once beats the closed forms.

A state costs about a nanosecond a queue, and an incomplete gamma function some hundreds. It
saves up to a quarter of the time to staff a year. Weights are not logarithms here, so a result is
NaN where one of them left the range of a double, and the caller then uses the closed form.
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from ..queue import Floats

# With fewer queues, the loop over states costs more than it saves.
MIN_ROWS = 400

_SMALLEST, _LARGEST = 1e-280, 1e280
_NEGLIGIBLE = 1e-18  # of a sum
_STATES_PER_CHECK = 6


def idle_weight(load: Floats, servers: Floats) -> Floats:
    """Return Σ s(s - 1)…(s - k + 1)/Rᵏ over k = 1 … s, for whole s."""
    weight, total, busy = np.ones(len(load)), np.zeros(len(load)), servers.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        per_load = 1 / load
        while (weight > _NEGLIGIBLE * total).any():
            for _ in range(_STATES_PER_CHECK):
                weight *= busy
                weight *= per_load
                total += weight
                busy -= 1
    return _in_range(total)


def finite_sums(
    arrival_rate: Floats, base: Floats, theta: Floats, places: int
) -> tuple[Floats, Floats, Floats]:
    """Return a finite stage's r, h and mean number of occupied places."""
    with np.errstate(over="ignore", invalid="ignore"):
        last, total, moment = next(
            islice(_partial_sums(arrival_rate, base, theta), places - 1, None)
        )
        return _in_range(last), _in_range(total), moment / total


def unlimited_sums(arrival_rate: Floats, base: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Return an unlimited stage's h and mean occupied places, from somewhat over λ/θ states."""
    states = islice(_partial_sums(arrival_rate, base, theta), 0, None, _STATES_PER_CHECK)
    with np.errstate(over="ignore", invalid="ignore"):
        _, total, moment = next(
            sums for sums in states if not (sums[0] > _NEGLIGIBLE * sums[1]).any()
        )
        return _in_range(total), moment / total


def _partial_sums(
    arrival_rate: Floats, base: Floats, theta: Floats
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield tₖ, Σ tₖ and Σ k·tₖ for k = 1, 2, …, in the same three arrays each time."""
    weight, leaving = np.ones(len(base)), base.copy()
    total, moment, scratch = np.zeros((3, len(base)))
    for occupied in count(1.0):
        leaving += theta
        weight *= np.divide(arrival_rate, leaving, out=scratch)
        total += weight
        moment += np.multiply(weight, occupied, out=scratch)
        yield weight, total, moment


def _in_range(values: Floats) -> Floats:
    return np.where((values > _SMALLEST) & (values < _LARGEST), values, np.nan)
