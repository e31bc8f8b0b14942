"""What the servers in each interval must achieve, in a form that the searches can use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts


@dataclass(frozen=True)
class PiecewiseLinear:
    """A quantity of one interval, for `first` servers and up. It is level beyond its ends."""

    row: int
    first: int
    values: Floats

    def at(self, servers: Counts) -> float:
        return float(self.values[min(max(servers[self.row] - self.first, 0), len(self.values) - 1)])


@dataclass(frozen=True)
class SeparableConstraint:
    """Curves whose sum must not be above `most`. It is scaled so that 1 is about one server."""

    curves: Sequence[PiecewiseLinear]
    most: float = 0

    def excess(self, servers: Counts) -> float:
        return sum(curve.at(servers) for curve in self.curves) - self.most

    @property
    def least_excess(self) -> float:
        return float(sum(curve.values[-1] for curve in self.curves)) - self.most


@dataclass(frozen=True)
class CoverageModel:
    """At least `floor` servers, every account kept, and the least wages plus `losses`."""

    floor: Counts
    accounts: Sequence[SeparableConstraint] = ()
    losses: Sequence[PiecewiseLinear] = ()

    def holds(self, servers: Counts) -> bool:
        kept = all(account.excess(servers) <= 1e-7 for account in self.accounts)
        return kept and bool((servers >= self.floor).all())

    def topped_up(self, servers: Counts) -> Counts:
        """With servers added where they do most, until every account is kept or none helps."""
        servers = np.maximum(servers, self.floor)
        for account in self.accounts:
            while account.excess(servers) > 0:
                more = servers + 1
                gain, row = max((c.at(servers) - c.at(more), c.row) for c in account.curves)
                if gain <= 0:
                    break
                servers[row] += 1
        return servers

    def loss(self, servers: Counts) -> float:
        return float(np.sum([curve.at(servers) for curve in self.losses]))
