"""The pooled distribution of the wait, over several intervals or outcomes of the forecast error.

Percentiles cannot be averaged. The pooled distribution is the mixture of the intervals' own,
weighted by the number served, and a percentile is a root of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from queueplan.models import SteadyState
from queueplan.models.queue import Floats, Rows

from .evaluator import Evaluated

_TOLERANCE = 1e-9  # of a root, relative to the longest wait that brackets it
_MOST_STEPS = 60


@dataclass(frozen=True)
class _Part:
    """One evaluation, with the pool's row, the weight and the percentile of each of its queues."""

    state: Evaluated
    rows: NDArray[np.intp]
    served: Floats
    percentiles: Floats

    def only(self, kept: NDArray[np.bool_]) -> "_Part":
        """Return the part with weight in the kept queues alone, and without the rest if it can."""
        if not isinstance(self.state, SteadyState):
            return replace(self, served=self.served * kept)
        state = SteadyState(self.state.queue.take(kept))
        return _Part(state, self.rows[kept], self.served[kept], self.percentiles[kept])

    def served_within(self, waits: Floats) -> Floats:
        """Return the weight of those who are served within each queue's wait."""
        asked = np.where(self.served > 0, waits, 0).reshape(self.state.queue.shape)
        return self.served * np.ravel(self.state.wait_cdf(asked))


@dataclass(frozen=True)
class PooledWaits:
    """The waits of those served in `count` intervals, for finding the percentile at `share`."""

    share: float
    count: int
    parts: tuple[_Part, ...]

    @classmethod
    def of(
        cls, state: Evaluated, share: float, served: Floats, percentiles: Floats
    ) -> "PooledWaits":
        """Return the waits of one evaluation, given its weights and its own percentiles."""
        part = _Part(state, np.arange(len(served)), served, np.ravel(percentiles))
        return cls(share, len(served), (part,))

    @classmethod
    def mixed(cls, pools: Sequence["PooledWaits"], probabilities: Sequence[float]) -> "PooledWaits":
        """Return the waits over outcomes that have the given probabilities."""
        parts = (
            replace(part, served=probability * part.served)
            for pool, probability in zip(pools, probabilities, strict=True)
            for part in pool.parts
        )
        return replace(pools[0], parts=tuple(parts))

    @classmethod
    def joined(cls, pools: Sequence["PooledWaits"], order: Rows) -> "PooledWaits":
        """Concatenate the intervals of several pools, and rearrange them by `order`."""
        *starts, count = np.cumsum([0, *(pool.count for pool in pools)]).tolist()
        new_rows = np.argsort(np.arange(count)[order])
        parts = (
            replace(part, rows=new_rows[start + part.rows])
            for pool, start in zip(pools, starts, strict=True)
            for part in pool.parts
        )
        return cls(pools[0].share, count, tuple(parts))

    def by_interval(self) -> Floats:
        """Return each interval's percentile, which is NaN where nobody is served."""
        return self._percentiles(np.arange(self.count), self.count)

    def over(self, rows: Rows) -> float:
        """Return the percentile of all who are served in these intervals."""
        groups = np.full(self.count, -1)
        groups[rows] = 0
        return float(self._percentiles(groups, 1)[0])

    def _percentiles(self, groups: NDArray[np.intp], size: int) -> Floats:
        """Return the percentile of each of `size` groups. A row in the group -1 is left out."""
        parts = [
            part.only(kept)
            for part in self.parts
            if (kept := (groups[part.rows] >= 0) & (part.served > 0)).any()
        ]
        # The root lies between the members' own percentiles. An endless wait is never reached.
        low, high, total = np.full(size, np.inf), np.zeros(size), np.zeros(size)
        for part in parts:
            counted = part.served > 0
            group, own = groups[part.rows[counted]], part.percentiles[counted]
            np.minimum.at(low, group, own)
            np.maximum.at(high, group, own)
            np.add.at(total, group, part.served[counted])

        def surplus(waits: Floats) -> Floats:
            within = np.zeros(size)
            for part in parts:
                group = groups[part.rows]
                np.add.at(within, group, part.served_within(waits[group]))
            return within / np.where(total > 0, total, 1) - self.share

        known = np.isfinite(low)
        roots = _first_roots(surplus, np.where(known, low, 0), np.where(known, high, 0))
        return np.where(known, roots, np.where(total > 0, np.inf, np.nan))


def _first_roots(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Return where each element of a rising function first reaches 0, by the Illinois method.

    Every step evaluates all of the elements, as a state cannot be asked about only some of its own.
    """
    if (low >= high).all():
        return high
    high, reached = _finite_ends(rising, low, high)
    below, above = rising(low), rising(high)
    roots, last = np.where(below >= 0, low, high), np.zeros(len(low))
    open_ = (below < 0) & (above > 0)
    for _ in range(_MOST_STEPS):
        if not open_.any():
            break
        step = below / np.where(open_, below - above, 1)
        roots = np.where(open_, low + step * (high - low), roots)
        value = rising(roots)
        side = np.where(value < 0, -1.0, 1.0)
        damping = np.where(side == last, 0.5, 1)
        low, below = np.where(side < 0, roots, low), np.where(side < 0, value, below * damping)
        high, above = np.where(side > 0, roots, high), np.where(side > 0, value, above * damping)
        open_ &= (np.abs(value) > _TOLERANCE) & (high - low > _TOLERANCE * high)
        last = side
    return np.where(reached, roots, np.inf)


def _finite_ends(
    rising: Callable[[Floats], Floats], low: Floats, high: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return finite upper ends in place of infinite ones, and whether each has a root below it."""
    short = np.isinf(high)
    high = np.where(short, np.maximum(low, 1e-3), high)
    for _ in range(_MOST_STEPS // 4):
        if not short.any():
            break
        high = np.where(short, 8 * high, high)
        short &= rising(high) < 0
    return high, ~short
