"""What a search for a roster ends with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..planning.search.result import SearchResult
from ..planning.side_constraints import RuleViolation
from .roster import Roster
from .shortfall import RosterShortfall


@dataclass(frozen=True)
class RosterResult:
    """The best roster that a search found, and a lower bound on the cost of any other.

    There is always a roster, and it keeps every person's rules. As in a `SearchResult`, `cost` is
    inf if it falls short, and `roster.cost` then says what it pays.
    """

    roster: Roster
    bound: float = -math.inf  # on rosters that are not short; inf if it is proved that all are
    cost: float = math.inf  # wages, idle pay and losses
    shortfall: int = 0  # servers, summed over the intervals, against staffing that would do
    violations: Sequence[RuleViolation] = ()  # limits that would leave any team short
    explanation: RosterShortfall | None = None  # of a short roster, from `cheapest_roster`

    def __str__(self) -> str:
        return str(self.anonymous)

    @property
    def is_feasible(self) -> bool:
        """Whether the roster satisfies everything that the search was asked for."""
        return self.cost < math.inf

    @property
    def anonymous(self) -> SearchResult:
        """The same result, with the roster's shifts and no names."""
        return SearchResult(
            self.roster.schedule, self.bound, self.cost, self.violations, self.shortfall
        )
