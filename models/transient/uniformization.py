"""Linear differential equations of a Markov chain, solved by uniformization (Jensen's method).

With Λ the largest rate out of any state, the solution at time t is a mixture of the powers of one
step matrix, weighted by the Poisson(Λt) probabilities of each number of events. Every term is
positive, so nothing cancels. The terms left out weigh less than 1e-10. Once the powers stop
changing, the last one stands for all the rest.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, unsigned
from ..queue import Floats

MAX_UPDATES = 10**10  # states times events in one solution, which takes several seconds
# Rows of a workspace. The two between them hold the next iterate and the sum for the end time.
CURRENT, INTEGRAL = 0, 3
_POISSON_DEVIATIONS = 6.5  # standard deviations of the number of events
VECTOR_WIDTH = 8  # blocks are padded to whole vector registers
_NEGLIGIBLE = 1e-13  # the most that all remaining steps may change, for them to be skipped
_STEPS_BETWEEN_CHECKS = 16
TINY = 1e-200  # keeps the far tails clear of denormal numbers, which are very slow


class TooLarge(ValueError):
    """The equations would take too long to solve."""


class EquationBlock(NamedTuple):
    """The coefficients of a vector x of unknowns, with at most three terms in each equation.

        dx[i]/dt = from_next[i]·x[i + 1] + from_source[i]·y[i + offset] - outflow[i]·x[i]

    y is the block numbered `source`: this block or an earlier one. If that is None, y is 1.
    """

    outflow: Floats
    from_next: Floats
    from_source: Floats
    source: int | None = None
    offset: int = 0


class LinearSystem:
    """Blocks of equations, packed side by side into the arrays that `uniformize` works on.

    `coefficients` has the three diagonals of the step matrix as its rows. `layout` has a row for
    each block, with its first column, its padded size and the first column of its source.
    """

    def __init__(self, *blocks: EquationBlock) -> None:
        self.uniformization_rate = max(float(block.outflow.max(initial=1e-12)) for block in blocks)
        longest = max(len(block.outflow) for block in blocks)
        self._margin = (longest // VECTOR_WIDTH + 2) * VECTOR_WIDTH  # these columns hold 1
        self._spans: list[slice] = []
        first, layout = self._margin, []
        for block in blocks:
            self._spans.append(slice(first, first + len(block.outflow)))
            source = 0 if block.source is None else self._spans[block.source].start + block.offset
            size = -(-len(block.outflow) // VECTOR_WIDTH) * VECTOR_WIDTH
            layout.append((first, size, source))
            first += size + VECTOR_WIDTH
        self.layout, self.coefficients = np.array(layout), aligned_zeros(3, first)
        for span, block in zip(self._spans, blocks, strict=True):
            self.coefficients[:, span] = (
                self.uniformization_rate - block.outflow,
                block.from_next,
                block.from_source,
            )
        self.coefficients /= self.uniformization_rate

    def advance(self, start: Sequence[Floats], time: float) -> tuple[list[Floats], list[Floats]]:
        """Return each block's values after `time`, and their integrals until then.

        Blocks that `start` leaves out start at 0. Raise `TooLarge` if it would take too long.
        """
        states = self.coefficients.shape[1] - self._margin
        if self.uniformization_rate * time * (states + 50) > MAX_UPDATES:
            raise TooLarge
        work = self._workspace(start)
        uniformize(self.layout, self.coefficients, work, self.uniformization_rate, time)
        values = [work[CURRENT, span] for span in self._spans]
        return values, [work[INTEGRAL, span] for span in self._spans]

    def _workspace(self, start: Sequence[Floats]) -> Floats:
        """Return the array that `uniformize` works in, with `start` as the blocks' values."""
        work = aligned_zeros(4, self.coefficients.shape[1])
        work[:2, : self._margin] = 1
        for span, values in zip(self._spans, start, strict=False):
            work[CURRENT, span] = values
        return work


def aligned_zeros(rows: int, size: int) -> Floats:
    """Return zeros that start on a cache line, which saves a quarter of the time."""
    buffer = np.zeros(rows * size + VECTOR_WIDTH)
    first = -(buffer.ctypes.data // buffer.itemsize) % VECTOR_WIDTH
    return buffer[first : first + rows * size].reshape(rows, size)


@compiled
def uniformize(
    layout: NDArray[Any],
    coefficients: Floats,
    work: Floats,
    uniformization_rate: float,
    time: float,
) -> None:
    """Advance `work[CURRENT]` by `time`, and put its integral until then in `work[INTEGRAL]`."""
    mean = max(uniformization_rate * time, TINY)
    min_events = max(0, int(mean - _POISSON_DEVIATIONS * math.sqrt(mean)))
    probability = math.exp(min_events * math.log(mean) - mean - math.lgamma(min_events + 1.0))
    columns = range(unsigned(layout[0, 0]), unsigned(layout[-1, 0] + layout[-1, 1]))
    stay = coefficients[0]
    from_next = coefficients[1]
    from_source = coefficients[2]
    end = work[2]
    total = work[INTEGRAL]
    for i in columns:
        end[i] = total[i] = 0
    p_more_events = 1.0  # the probability of more events than have been applied so far
    steps = int(mean + _POISSON_DEVIATIONS * math.sqrt(mean)) + 8
    settled = _NEGLIGIBLE / (steps * (layout[-1, 0] + layout[-1, 1] - layout[0, 0] + 1.0))
    steps_left = mean  # the sum of `p_more_events` over the steps to come
    for events in range(steps):
        now, new = work[events & 1], work[1 - (events & 1)]
        if events >= min_events:
            for i in columns:
                end[i] += probability * now[i]
            p_more_events = (
                -math.expm1(-mean) if events == 0 else max(p_more_events - probability, 0.0)
            )
            probability *= mean / (events + 1)
        for block in range(len(layout)):
            first, source = unsigned(layout[block, 0]), unsigned(layout[block, 2])
            for step in range(unsigned(layout[block, 1])):
                i = first + step
                value, next_value, source_value = now[i], now[i + unsigned(1)], now[source + step]
                new[i] = (
                    stay[i] * value
                    + from_next[i] * next_value
                    + from_source[i] * source_value
                    + TINY
                )
                total[i] += p_more_events * value
        steps_left -= p_more_events
        if events % _STEPS_BETWEEN_CHECKS == _STEPS_BETWEEN_CHECKS - 1:
            is_changing = False
            for i in columns:
                is_changing |= abs(new[i] - now[i]) > settled
            if not is_changing:
                for i in columns:
                    end[i] += p_more_events * new[i]
                    total[i] += max(steps_left, 0.0) * new[i]
                break
    for i in columns:
        work[CURRENT, i], total[i] = end[i], total[i] / uniformization_rate
