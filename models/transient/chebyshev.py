"""The forward equations of a birth-death chain, solved by a Chebyshev series (Tal-Ezer's method).

The chain is reversible, so its step matrix P has real eigenvalues from -1 to 1. With a = Λt,

    exp(a(P - 1)) = b(0) + 2 Σ b(k)·T_k(P),    where b(k) = exp(-a)·I_k(a)

and I_k is a Bessel function. That takes about 8√a terms, where uniformization takes more than a.
But the terms have both signs, and grow large if the chain starts far from its steady state. They
are watched, and uniformization takes over before rounding can matter.
"""

import math
from typing import Any

from numpy.typing import NDArray

from ..jit import inner, unsigned
from ..queue import Floats
from .uniformization import CURRENT, INTEGRAL, TINY, uniformize

MAX_TERMS = 4000
_MIN_EVENTS = 20  # below this the series is no shorter
_DEVIATIONS = 8  # the coefficients left out add up to less than 1e-14
_MAX_TERM = 100.0


@inner
def advance_states(
    layout: NDArray[Any],
    coefficients: Floats,
    work: Floats,
    series: Floats,
    rate: float,
    time: float,
) -> None:
    """Do what `uniformize` does, for one block that holds the probabilities of the states.

    `series` is scratch space, with two rows of `MAX_TERMS`.
    """
    events = rate * time
    terms = 2 * (int(_DEVIATIONS * math.sqrt(events)) // 2 + 3)
    if events >= _MIN_EVENTS and terms <= MAX_TERMS:
        _fill_series(series, events, terms)
        if _sum_series(layout[0, 0], layout[0, 1], coefficients, work, series, terms):
            for i in range(layout[0, 0], layout[0, 0] + layout[0, 1]):
                work[CURRENT, i] = work[2, i] if work[2, i] > 0 else 0.0
                work[INTEGRAL, i] = work[INTEGRAL, i] / rate if work[INTEGRAL, i] > 0 else 0.0
            return
    uniformize(layout, coefficients, work, rate, time)


@inner
def _fill_series(series: Floats, events: float, terms: int) -> None:
    """Write the coefficients of the solution and of its integral, by Miller's recurrence.

    The integral of b(k) over a is 2 Σ (j - k)·b(j), over all j above k.
    """
    value, above, tail, integral, step = 1.0, 0.0, 0.0, 0.0, 2 / events
    for k in range(terms - 1, -1, -1):
        integral += 2 * tail
        series[0, k], series[1, k] = value, integral
        tail += value
        value, above = above + k * step * value, value
    scale = 1 / (2 * tail - series[0, 0])
    for k in range(terms):
        series[0, k] *= 2 * scale if k else scale
        series[1, k] *= 2 * scale if k else scale


@inner
def _sum_series(
    first: int, size: int, coefficients: Floats, work: Floats, series: Floats, terms: int
) -> bool:
    """Sum both series into `work[2]` and `work[INTEGRAL]`. Return False if a term is too large."""
    columns, one = range(unsigned(first), unsigned(first + size)), unsigned(1)
    stay, from_next, from_previous = coefficients[0], coefficients[1], coefficients[2]
    even, odd, end, total = work[1], work[4], work[2], work[INTEGRAL]
    for i in columns:
        even[i] = work[CURRENT, i]
        odd[i] = end[i] = total[i] = 0.0
    for k in range(terms):
        if k & 1:
            weight, next_weight = series[0, k - 1], series[0, k]
            integral, next_integral = series[1, k - 1], series[1, k]
            too_large = False
            for i in columns:
                a, b = even[i], odd[i]
                end[i] += weight * a + next_weight * b
                total[i] += integral * a + next_integral * b
                too_large |= abs(b) > _MAX_TERM
            if too_large:
                return False
        now, new = (odd, even) if k & 1 else (even, odd)
        factor = 2.0 if k else 1.0
        for i in columns:
            moved = stay[i] * now[i] + from_next[i] * now[i + one] + from_previous[i] * now[i - one]
            new[i] = factor * moved + (TINY - new[i])
    return True
