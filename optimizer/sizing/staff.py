"""The fewest servers that meet the targets, for any number of queues at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.decomposition import Method
from queueplan.models.queue import Floats, flatten

from ..errors import InfeasibleError
from .goals import Goal, Mask, refuse_perfection

MOST_SERVERS = 100_000_000


@dataclass(frozen=True)
class FewestServers:
    servers: NDArray[np.int64]
    fractional: Floats
    binding: NDArray[np.intp]  # the index of a goal; -1 where none is missed with one fewer


def fewest_servers(
    queue: StagedQueue, goals: Sequence[Goal], method: Method = "exact"
) -> FewestServers:
    """Every measure improves with servers, so a bracket around the answer is exact."""
    shape = queue.shape
    load = flatten(queue.arrival_rate, shape) / flatten(queue.service_rate, shape)
    if load.any():
        refuse_perfection(goals)
    bracket = _Bracket(load, len(goals))
    rows = np.flatnonzero(load > 0)
    probe, stride = _first_guess(load[rows]), 1.0
    while rows.size:
        state = SteadyState(replace(queue.take(rows), servers=probe), method)
        values = np.array([goal.gauge.read(state) for goal in goals])
        met = [goal.met(value) for goal, value in zip(goals, values, strict=True)]
        bracket.record(rows, probe, values, np.all([state.stable, *met], axis=0))
        rows = rows[bracket.enough[rows] - bracket.too_few[rows] > 1]
        probe, stride = bracket.next_probe(rows, stride), stride * 2
    fractional, binding = bracket.crossing(goals)
    return FewestServers(
        bracket.enough.astype(np.int64).reshape(shape),
        fractional.reshape(shape),
        binding.reshape(shape),
    )


def _first_guess(load: Floats) -> Floats:
    return np.ceil(load + 0.5 * np.sqrt(load))


class _Bracket:
    """For each queue, the most servers known to miss and the fewest known to be enough."""

    def __init__(self, load: Floats, goals: int) -> None:
        self.too_few = np.full(len(load), -1.0)
        self.enough = np.where(load > 0, np.inf, 0)
        self._missing, self._meeting = np.zeros((2, goals, len(load)))

    def record(self, rows: NDArray[np.intp], probe: Floats, values: Floats, met: Mask) -> None:
        self.enough[rows[met]], self._meeting[:, rows[met]] = probe[met], values[:, met]
        self.too_few[rows[~met]], self._missing[:, rows[~met]] = probe[~met], values[:, ~met]

    def next_probe(self, rows: NDArray[np.intp], stride: float) -> Floats:
        """Strides away from the first guess until both ends are known, then halves."""
        low, high = self.too_few[rows], self.enough[rows]
        if (low >= MOST_SERVERS).any():
            raise InfeasibleError(f"The targets need more than {MOST_SERVERS:,} servers.")
        downward = np.where(low < 0, np.maximum(high - stride, 0), np.floor((low + high) / 2))
        return np.where(np.isinf(high), low + stride, downward)

    def crossing(self, goals: Sequence[Goal]) -> tuple[Floats, NDArray[np.intp]]:
        """Where the last goal is met, on the line from one server fewer, and which goal it is."""
        steps = np.full(self._missing.shape, -1.0)
        for step, goal, below, above in zip(
            steps, goals, self._missing, self._meeting, strict=True
        ):
            missed = ~goal.met(below) & (self.enough > 0)
            step[missed] = 1
            line = missed & np.isfinite(below)
            step[line] = (below[line] - goal.limit) / (below[line] - above[line])
        last = np.minimum(steps.max(axis=0), 1)
        fractional = np.where(last < 0, self.enough, self.enough - 1 + last)
        return fractional, np.where(last < 0, -1, steps.argmax(axis=0))
