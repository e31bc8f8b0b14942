"""What the servers in each interval must achieve, in a form that knows nothing of queues.

With s[t] servers in interval t, a `CoverageModel` asks for

    minimise    wages + Σ loss_t(s[t])
    subject to  s[t] ≥ floor[t]             for every interval
                Σ f_t(s[t]) ≤ limit         for every separable constraint

where each loss_t and f_t is piecewise linear. In steady state these functions are exact
(`planning.stationary`). Under carry-over they are a local approximation
(`planning.transient.linearization`).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class PiecewiseLinear:
    """A function of the servers in one interval, given by its value at each whole number.

    `values[0]` is the value with `first` servers. The function is constant beyond both ends.
    """

    row: int
    first: int
    values: Floats

    def at(self, servers: Counts) -> float:
        """Return the function's value, given the servers in every interval."""
        return float(self.values[min(max(servers[self.row] - self.first, 0), len(self.values) - 1)])


@dataclass(frozen=True)
class SeparableConstraint:
    """The constraint that a sum of functions, one for each of some intervals, is at most `limit`.

    It is scaled so that one more server changes the sum by about 1. Margins, tolerances and the
    local search's penalties are therefore in servers, whatever the target's own unit is.
    """

    name: str  # for the row of the integer programme
    functions: Sequence[PiecewiseLinear]
    limit: float = 0

    def excess(self, servers: Counts) -> float:
        """Return by how much these servers violate the constraint; 0 or less if they satisfy it."""
        return sum(function.at(servers) for function in self.functions) - self.limit

    @property
    def least_excess(self) -> float:
        """The excess with unlimited servers. If it is above 0, nothing satisfies the constraint."""
        return float(sum(function.values[-1] for function in self.functions)) - self.limit


@dataclass(frozen=True)
class CoverageModel:
    """The least servers in each interval, the constraints across intervals, and the losses."""

    floor: Counts
    constraints: Sequence[SeparableConstraint] = ()
    losses: Sequence[PiecewiseLinear] = ()  # in money, which is added to the wages

    def is_satisfied(self, servers: Counts) -> bool:
        """Return whether these servers reach the floor and satisfy every constraint."""
        within_limits = all(each.excess(servers) <= _TOLERANCE for each in self.constraints)
        return within_limits and bool((servers >= self.floor).all())

    def loss(self, servers: Counts) -> float:
        """Return the cost of the lost customers and the waiting that these servers leave."""
        return float(np.sum([function.at(servers) for function in self.losses]))

    def marginal_allocation(self, servers: Counts) -> Counts:
        """Add servers one at a time where they help most, until the model holds or none helps."""
        servers = np.maximum(servers, self.floor)
        for constraint in self.constraints:
            while constraint.excess(servers) > 0:
                more = servers + 1
                gain, row = max((f.at(servers) - f.at(more), f.row) for f in constraint.functions)
                if gain <= 0:
                    break
                servers[row] += 1
        return servers
