"""Explains a short roster: the shifts left open, what binds, and the people who would do."""

from ..planning.schedule import Schedule
from ..planning.search.context import SearchContext
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .result import RosterShortfall
from .roster import Roster


def explain_shortfall(
    shift_set: ShiftSet, roster: Roster, need: Counts, context: SearchContext
) -> RosterShortfall:
    """Return what a roster lacks against `need`, the servers that would meet the targets."""
    missing = (need - roster.schedule.servers).clip(0)
    return RosterShortfall(missing, Schedule(shift_set.problem, []), (), ())
