"""What a search for shifts ends with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..schedule import Schedule
from ..side_constraints import RuleViolation

_ROUNDING = 1e-9


@dataclass(frozen=True)
class SearchResult:
    """The best schedule that a search found, and a lower bound on the cost of any other.

    There is always a schedule to show. If none is feasible, `cost` is inf, and the schedule is the
    one that the search started from, or the one that falls least short.
    """

    schedule: Schedule
    bound: float = -math.inf  # inf if it is proved that nothing is feasible
    cost: float = math.inf  # wages plus losses
    violations: Sequence[RuleViolation] = ()  # the rules that must give for a plan to be feasible
    shortfall: int = 0  # servers, summed over the intervals, against staffing that would do

    def __str__(self) -> str:
        cost = f"cost {self.cost:.2f}" if self.is_feasible else "no feasible plan"
        return f"{cost}, bound {self.bound:.2f}" if math.isfinite(self.bound) else cost

    @property
    def is_feasible(self) -> bool:
        """Whether the schedule satisfies everything that the search was asked for."""
        return self.cost < math.inf

    @property
    def is_optimal(self) -> bool:
        """Whether the schedule is feasible, and the bound proves that none is cheaper."""
        return self.is_feasible and self.within(0)

    def within(self, gap: float) -> bool:
        """Return whether the cost is within this relative gap of the bound, or none is feasible."""
        if not self.is_feasible:
            return self.bound == math.inf
        return self.cost - self.bound <= (gap + _ROUNDING) * abs(self.cost) + 1e-6
