"""Explains a short roster: the shifts left open, what binds, and the people who would do."""

from collections.abc import Mapping
from dataclasses import dataclass

from .. import formatting
from ..planning.schedule import Schedule
from ..planning.search.context import SearchContext
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .roster import Roster


@dataclass(frozen=True)
class Cause:
    """Something that keeps the team from covering the need, under the key of its setting."""

    key: str
    sentence: str


@dataclass(frozen=True)
class RosterShortfall:
    """What a roster leaves uncovered, why, and what would mend it."""

    missing: Counts  # the servers in each interval
    open_shifts: Schedule  # the anonymous shifts that would close the gap, as far as any can
    causes: tuple[Cause, ...]
    # Alternatives, each of which has been rostered: the extra people by the name of their contract.
    hires: tuple[Mapping[str, int], ...]

    @property
    def hours(self) -> float:
        """The server hours that are missing."""
        return int(self.missing.sum()) * self.open_shifts.problem.horizon.interval / 3600

    @property
    def sentences(self) -> list[str]:
        """The whole explanation, in the user's words."""
        short = f"The roster is {formatting.counted(self.hours, 'hour')} short."
        return [short, *(cause.sentence for cause in self.causes)]


def explain_shortfall(
    shift_set: ShiftSet, roster: Roster, need: Counts, context: SearchContext
) -> RosterShortfall:
    """Return what a roster lacks against `need`, the servers that would meet the targets."""
    missing = (need - roster.schedule.servers).clip(0)
    return RosterShortfall(missing, Schedule(shift_set.problem, []), (), ())
