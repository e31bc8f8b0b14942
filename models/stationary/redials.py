"""The rate of attempts in steady state, when some of those who are lost try again.

Redials are taken to be Poisson, as they are after a long delay. The rate x of all attempts then
solves x = λ + r·x·P_A(x). The difference of the two sides is (1 - r)x + r·(the rate served) - λ,
which rises with x, so there is one root at most. There is none only if r = 1 and λ ≥ sμ.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..numerics import increasing_root
from ..queue import Floats, StagedQueue, flatten
from .decomposition import Method, decompose

# A queue with this many attempts for each customer has the shares that it tends to with more.
_MAX_ATTEMPTS = 1e9
_TOLERANCE = 1e-12


def solve_attempts(queue: StagedQueue, method: Method) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the rate of attempts and where it diverges, in which case it is merely huge.

    Both arrays are flat.
    """
    shape = queue.shape
    first, redial = flatten(queue.arrival_rate, shape), flatten(queue.redial, shape)
    solved = decompose(queue, method)
    once_more = first * (1 + redial * solved.p_abandon)
    limit = first / np.maximum(1 - redial, 1 / _MAX_ATTEMPTS)
    redialling = once_more > first
    # The margin keeps a load of exactly s from passing as stable by a rounding error.
    overloaded = (redial == 1) & (first >= solved.capacity * (1 - 1e-12))
    attempts = np.where(redialling, limit, first)
    rows = np.flatnonzero(redialling & ~overloaded)

    def excess(rate: Floats, pending: NDArray[np.intp]) -> Floats:
        chosen = rows[pending]
        lost = decompose(replace(queue.take(chosen), arrival_rate=rate), method).p_abandon
        return rate * (1 - redial[chosen] * lost) - first[chosen]

    if rows.size:
        guess = first + 4 * (once_more - first)
        attempts[rows] = increasing_root(
            excess, once_more[rows], guess[rows], limit[rows], _TOLERANCE
        )
    return attempts, redialling & (redial == 1) & (attempts == limit)
