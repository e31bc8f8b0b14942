"""The entry point of rostering: from a problem and a team to their cheapest roster."""

from ..planning.requirement import period_by_period_servers
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.shift_set import ShiftSet
from .master import roster_under
from .result import RosterResult
from .team import Team


def cheapest_roster(shift_set: ShiftSet, team: Team, context: SearchContext) -> RosterResult:
    """Return the cheapest roster found. It always keeps the rules, and may miss the targets."""
    need = period_by_period_servers(shift_set.problem) * shift_set.coverable
    return roster_under(shift_set, team, CoverageModel(need), context)
