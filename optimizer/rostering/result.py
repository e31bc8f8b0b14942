"""What a search for a roster ends with."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .. import formatting
from ..planning.schedule import Schedule
from ..planning.search.result import SearchResult
from ..planning.side_constraints import RuleViolation
from ..service.capacity import Counts
from .roster import Roster


@dataclass(frozen=True)
class RosterShortfall:
    """What a roster leaves uncovered, why, and what would mend it."""

    missing: Counts  # the servers in each interval
    open_shifts: Schedule  # the anonymous shifts that would close the gap, as far as any can
    causes: tuple[str, ...]  # a sentence on each thing that keeps the team from covering the need
    # Alternatives, each of which has been rostered: the extra people by the name of their contract.
    hires: tuple[Mapping[str, int], ...]

    @property
    def hours(self) -> float:
        """The server hours that are missing."""
        return int(self.missing.sum()) * self.open_shifts.problem.horizon.interval / 3600

    @property
    def sentences(self) -> list[str]:
        """The whole explanation, in the user's words."""
        horizon, rows = self.open_shifts.problem.horizon, self.missing.nonzero()[0]
        if not rows.size:
            return []
        spans = formatting.listed(horizon.spans(rows), most=4)
        said = [f"The roster is short by {formatting.exact_hours(self.hours)}, on {spans}."]
        demand = self.open_shifts.problem.requirement
        if demand.carry_over or demand.targets["day"] or demand.targets["overall"]:
            said.append("That is against one staffing that meets the targets; others may too.")
        said += self.causes
        if self.hires:
            said.append(f"It would be enough to add {', or '.join(map(_people, self.hires))}.")
        return said


def _people(hires: Mapping[str, int]) -> str:
    groups = [
        f'{formatting.counted(count, "more person", "more people")} on the contract "{name}"'
        for name, count in hires.items()
    ]
    return formatting.listed(groups, most=len(groups))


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
