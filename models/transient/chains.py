"""The birth-death chains of all intervals as arrays, and their equations for the compiled loops.

The loops allocate nothing. They write one interval's equations at a time into a `Workspace`, where
block `POSITIONS` follows customers through their positions and block `STATES` holds the states.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import inner
from ..queue import Floats
from .chebyshev import MAX_TERMS
from .uniformization import CURRENT, VECTOR_WIDTH, aligned_zeros

# The columns of `Chains.counts` and `Chains.rates`.
SERVERS, SAFE, ADVANCED, NEXT, LOW, HIGH, FIRST, SLOT = range(8)
ARRIVAL, SERVICE, UNIFORMIZATION = range(3)
POSITIONS, STATES = 0, 1
FIRST_POSITION = VECTOR_WIDTH  # the column at which block `POSITIONS` starts
# Constants are passed as int64, or numba would compile a function again for each value.
_int: Any = np.int64


class Chains(NamedTuple):
    """The parameters of each interval's chain, and the states that it is truncated to.

    The columns of `counts` are the places in service, the safe position, the places that the queue
    advances when the interval ends, and the next interval (-1 at closing). Solving fills in the
    rest: the lowest and highest state, and the first column and size of its slot in the results.
    """

    counts: NDArray[np.int64]
    rates: Floats  # [interval, (λ, μ, the largest rate out of a state)]
    reneging: Floats  # the total rate of giving up, by the number waiting
    joining: Floats  # the probability that an arrival stays, by the number waiting
    length: float


class Workspace(NamedTuple):
    """The arguments of `uniformize` and `advance_states`."""

    layout: NDArray[Any]
    coefficients: Floats
    work: Floats
    series: Floats


def workspace(states: int) -> Workspace:
    """Return a workspace for chains with fewer states than this."""
    rows = aligned_zeros(8, (2 * states // VECTOR_WIDTH + 8) * VECTOR_WIDTH)
    layout = np.zeros((2, 3), dtype=np.int64)
    return Workspace(layout, rows[:3], rows[3:], np.empty((2, MAX_TERMS)))


@inner
def reneging(chains: Chains, index: int, state: int) -> float:
    """Return the total rate at which customers give up in a state."""
    waiting = state - chains.counts[index, SERVERS]
    return float(chains.reneging[waiting] if waiting > 0 else 0.0)


@inner
def departure_rate(chains: Chains, index: int, state: int) -> float:
    """Return the total rate at which customers finish or give up in a state."""
    busy = min(state, chains.counts[index, SERVERS])
    return float(chains.rates[index, SERVICE] * busy + chains.reneging[state - busy])


@inner
def admitted(chains: Chains, index: int, state: int) -> float:
    """Return the probability that an arrival finds room and does not balk in a state."""
    waiting = state - chains.counts[index, SERVERS]
    return float(chains.joining[waiting] if waiting >= 0 else 1.0)


@inner
def _lay_out(space: Workspace, block: int, first: int, size: int) -> None:
    """Place a block, with the element before each as its source, and clear its padding."""
    padded = (size + VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH
    space.layout[block, 0], space.layout[block, 1] = first, padded
    space.layout[block, 2] = first - 1
    for column in range(first + size, first + padded):
        space.work[CURRENT, column] = 0.0
        for diagonal in range(3):
            space.coefficients[diagonal, column] = 0.0


@inner
def write_states(chains: Chains, index: int, space: Workspace, first: int) -> None:
    """Write an interval's forward equations, with reflecting edges, from this column on."""
    low, high = chains.counts[index, LOW], chains.counts[index, HIGH]
    _lay_out(space, _int(STATES), first, high - low + 1)
    step, born, deaths = 1 / chains.rates[index, UNIFORMIZATION], 0.0, 0.0
    for state in range(low, high + 1):
        births, dying = 0.0, 0.0
        if state < high:
            births = chains.rates[index, ARRIVAL] * admitted(chains, index, state) * step
            dying = departure_rate(chains, index, state + 1) * step
        column = first + state - low
        space.coefficients[0, column] = max(0.0, 1 - births - deaths)
        space.coefficients[1, column], space.coefficients[2, column] = dying, born
        born, deaths = births, dying


@inner
def write_positions(chains: Chains, index: int, space: Workspace, above: int, rate: float) -> float:
    """Write the forward equations for customers at the positions beyond `above`.

    Return their uniformization rate, which is at least `rate`.
    """
    high = chains.counts[index, HIGH]
    _lay_out(space, _int(POSITIONS), _int(FIRST_POSITION), max(0, high - above))
    rate = max(rate, departure_rate(chains, index, high) + 1e-12)
    step = 1 / rate
    for position in range(above + 1, high + 1):
        column = FIRST_POSITION + position - above - 1
        leaving = departure_rate(chains, index, position) * step
        space.coefficients[0, column] = 1 - leaving
        space.coefficients[1, column] = leaving if position < high else 0.0
        space.coefficients[2, column] = 0.0
    return rate
