"""Solves the linear differential equations of a queue over a stretch of time, by uniformization.

Every term is positive, so nothing cancels. The terms left out weigh less than 1e-10.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, unsigned
from ..queue import Floats

MAX_UPDATES = 10**10  # states times events, in one stretch: several seconds
NOW, INTEGRAL = 0, 3  # rows of work; the next state and the end lie between
_SPREAD = 6.5  # standard deviations of the number of events
_LANES = 8  # blocks are padded to whole vector registers
_TINY = 1e-200  # keeps the far tails clear of denormal numbers, which are very slow


class TooLarge(ValueError):
    """The equations would take too long to solve."""


class Block(NamedTuple):
    """dx[i]/dt = from_next[i]·x[i + 1] + feed[i]·y[i + offset] - leaving[i]·x[i].

    y is the block numbered `source`; if that is None, y is 1.
    """

    leaving: Floats
    from_next: Floats
    feed: Floats
    source: int | None = None
    offset: int = 0


class Equations:
    """`layout` has each block's first place, size and source in the rows of `shares`."""

    def __init__(self, *blocks: Block) -> None:
        self.pace = max(float(block.leaving.max(initial=1e-12)) for block in blocks)
        longest = max(len(block.leaving) for block in blocks)
        self._margin = (longest // _LANES + 2) * _LANES  # holds the constant 1
        self._spans: list[slice] = []
        first, layout = self._margin, []
        for block in blocks:
            self._spans.append(slice(first, first + len(block.leaving)))
            source = 0 if block.source is None else self._spans[block.source].start + block.offset
            size = -(-len(block.leaving) // _LANES) * _LANES
            layout.append((first, size, source))
            first += size + _LANES
        self.layout, self.shares = np.array(layout), _aligned(3, first)
        for span, block in zip(self._spans, blocks, strict=True):
            self.shares[:, span] = self.pace - block.leaving, block.from_next, block.feed
        self.shares /= self.pace

    def advance(self, start: Sequence[Floats], time: float) -> tuple[list[Floats], list[Floats]]:
        """Each block after `time`, and its integral until then. Blocks not given start at 0."""
        refuse_too_large(self.pace * time, self.shares.shape[1] - self._margin)
        work = self.work(start)
        sweep(self.layout, self.shares, work, self.pace, time)
        return [work[NOW, at] for at in self._spans], [work[INTEGRAL, at] for at in self._spans]

    def work(self, start: Sequence[Floats] = ()) -> Floats:
        """The rows that `sweep` works in."""
        work = _aligned(4, self.shares.shape[1])
        work[:2, : self._margin] = 1
        for span, values in zip(self._spans, start, strict=False):
            work[NOW, span] = values
        return work


def refuse_too_large(events: float, states: int) -> None:
    if events * (states + 50) > MAX_UPDATES:
        raise TooLarge


def _aligned(rows: int, size: int) -> Floats:
    """Zeros that start on a cache line, which saves a quarter of the time."""
    room = np.zeros(rows * size + _LANES)
    first = -(room.ctypes.data // room.itemsize) % _LANES
    return room[first : first + rows * size].reshape(rows, size)


@compiled
def sweep(layout: NDArray[Any], shares: Floats, work: Floats, pace: float, time: float) -> None:
    """Moves the blocks in `work[NOW]` on by `time`, and fills `work[INTEGRAL]`."""
    mean = max(pace * time, _TINY)
    fewest = max(0, int(mean - _SPREAD * math.sqrt(mean)))
    chance = math.exp(fewest * math.log(mean) - mean - math.lgamma(fewest + 1.0))
    places = range(unsigned(layout[0, 0]), unsigned(layout[-1, 0] + layout[-1, 1]))
    stay, from_next, feed, end, total = shares[0], shares[1], shares[2], work[2], work[INTEGRAL]
    for i in places:
        end[i] = total[i] = 0
    more = 1.0  # the chance of more events than so far
    for events in range(int(mean + _SPREAD * math.sqrt(mean)) + 8):
        now, new = work[events & 1], work[1 - (events & 1)]
        if events >= fewest:
            for i in places:
                end[i] += chance * now[i]
            more = -math.expm1(-mean) if events == 0 else max(more - chance, 0.0)
            chance *= mean / (events + 1)
        for block in range(len(layout)):
            first, source = unsigned(layout[block, 0]), unsigned(layout[block, 2])
            for step in range(unsigned(layout[block, 1])):
                i = first + step
                own, next_one, other = now[i], now[i + unsigned(1)], now[source + step]
                new[i] = stay[i] * own + from_next[i] * next_one + feed[i] * other + _TINY
                total[i] += more * own
    for i in places:
        work[NOW, i], total[i] = end[i], total[i] / pace
