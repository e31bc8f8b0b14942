"""Shares a roster's shifts out again, for wishes, fairness and steady start times."""

from ..planning.search.context import SearchContext
from .roster import Roster


def fairer(roster: Roster, context: SearchContext) -> Roster:
    """Return a roster with the same cover and no more cost, which is better for its people."""
    from .exchanges import exchanged  # brings in numba

    return exchanged(roster, context)
