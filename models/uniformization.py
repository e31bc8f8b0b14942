"""Solves the linear differential equations of a queue over a stretch of time, by uniformization.

Every term is positive, so nothing cancels. The terms left out weigh less than 1e-10.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import compiled, inner
from .queue import Floats

MOST_UPDATES = 10**10  # states times events, in one stretch: several seconds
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
        self._layout, self._shares = np.array(layout), np.zeros((3, first))
        for span, block in zip(self._spans, blocks, strict=True):
            self._shares[:, span] = self.pace - block.leaving, block.from_next, block.feed
        self._shares /= self.pace

    def advance(self, start: Sequence[Floats], time: float) -> tuple[list[Floats], list[Floats]]:
        """Each block after `time`, and its integral until then. Blocks not given start at 0."""
        size = self._shares.shape[1]
        if self.pace * time * (size - self._margin + 50) > MOST_UPDATES:
            raise TooLarge
        work = np.zeros((4, size))
        work[:2, : self._margin] = 1
        for span, values in zip(self._spans, start, strict=False):
            work[0, span] = values
        _sweep(self._layout, self._shares, work, max(self.pace * time, _TINY))
        work[3] /= self.pace
        return [work[2, span] for span in self._spans], [work[3, span] for span in self._spans]


@inner
def _event(
    layout: NDArray[Any], shares: Floats, now: Floats, after: Floats, total: Floats, weight: float
) -> None:
    for block in range(len(layout)):
        first, size, source = layout[block, 0], layout[block, 1], layout[block, 2]
        stay, from_next, feed = shares[0, first:], shares[1, first:], shares[2, first:]
        own, other, new, sums = now[first:], now[source:], after[first:], total[first:]
        for i in range(size):
            new[i] = stay[i] * own[i] + from_next[i] * own[i + 1] + feed[i] * other[i] + _TINY
            sums[i] += weight * own[i]


@compiled
def _sweep(layout: NDArray[Any], shares: Floats, work: Floats, mean: float) -> None:
    """`work` has the start, a spare row, and then receives the end and the integral."""
    fewest = max(0, int(mean - _SPREAD * math.sqrt(mean)))
    chance = math.exp(fewest * math.log(mean) - mean - math.lgamma(fewest + 1.0))
    more, end = 1.0, work[2, layout[0, 0] :]
    for events in range(int(mean + _SPREAD * math.sqrt(mean)) + 8):
        now = work[events & 1]
        if events >= fewest:
            used = now[layout[0, 0] :]
            for i in range(len(end)):
                end[i] += chance * used[i]
            more = -math.expm1(-mean) if events == 0 else max(more - chance, 0.0)
            chance *= mean / (events + 1)
        _event(layout, shares, now, work[1 - (events & 1)], work[3], more)
