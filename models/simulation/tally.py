"""What a simulation counts, for each interval and batch.

A cell is one interval, or one queue in steady state, in one batch. There is one more row of cells
for the time after closing, and one more batch for the warm-up, which no measure reads.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..caching import cached_property
from ..queue import Floats
from .events import COLUMNS, Records

BATCHES = 24
WARM_UP = BATCHES  # the number of the batch that is thrown away
ANSWERED, GAVE_UP = 0, 1  # how a wait ended

Indices = NDArray[np.intp]


def cell_of(rows: Indices, batches: Indices | int) -> Indices:
    """Return the number of the cell of each row in a batch."""
    return rows * (BATCHES + 1) + batches


class Tally:
    """The totals of every cell, with the waits counted up to each threshold.

    Two things are kept only on request, as they take much memory: the time at each queue length up
    to `max_length`, and every wait. `wait_scale` is then a typical time, such as that of a service.
    """

    def __init__(
        self, rows: int, thresholds: Floats, max_length: int = 0, wait_scale: float | None = None
    ) -> None:
        cells = (rows + 1, BATCHES + 1)
        self.thresholds = thresholds
        self.totals = np.zeros((*cells, COLUMNS))
        self.lengths = np.zeros((*cells, max_length))
        self.waits = np.zeros((*cells, 2, len(thresholds)))  # by the first threshold that is met
        self.longest_queue = 0
        self._wait_scale = wait_scale
        self._kept: list[Floats] = []

    def add_waits(self, waits: Records) -> None:
        """Count the waits that the event loop has logged. The last threshold must be infinite."""
        bins = waits["code"] * len(self.thresholds) + self.thresholds.searchsorted(waits["time"])
        np.add.at(self.waits.reshape(-1), bins, 1.0)
        if self._wait_scale:
            self._kept.append(self._sort_key(waits["code"], waits["time"]))

    def count_waits(self, cells: Indices, ending: int, within: Floats) -> Floats:
        """Return how many waits of each cell ended in this way and in time, from the kept waits."""
        codes = 2 * cells + ending
        last = self._sorted.searchsorted(self._sort_key(codes, np.maximum(within, 0)), "right")
        return np.asarray(last - self._sorted.searchsorted(codes.astype(float)), dtype=float)

    def answered_waits(self, cells: Indices) -> Floats:
        """Return the kept waits of those in these cells who were answered after queueing."""
        assert self._wait_scale
        bounds = self._sorted.searchsorted(np.add.outer(2.0 * cells, [0, 1]))
        keys = np.concatenate([self._sorted[first:last] for first, last in bounds])
        return np.asarray(np.tan(2 * (keys % 1)) * self._wait_scale)

    def _sort_key(self, codes: NDArray[Any], times: Floats) -> Floats:
        """Return single numbers that sort by code and then by time, which is quick to search."""
        assert self._wait_scale
        return np.asarray(codes + np.arctan(times / self._wait_scale) / 2)

    @cached_property
    def _sorted(self) -> Floats:
        keys, self._kept = np.concatenate([np.zeros(0), *self._kept]), []
        keys.sort()
        return keys
