"""Says why no seats, or no patience, meet the targets."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from queueplan.models import SteadyState

from .. import words
from ..errors import InfeasibleError
from .goals import Goal
from .search import fewest
from .staff import MOST_SERVERS


def impasse(
    what: str,
    goals: Sequence[Goal],
    possible: Callable[[Sequence[Goal], int], bool],
    sample: SteadyState,
    timed: bool,
) -> InfeasibleError:
    """`possible` takes goals and servers. `sample` has the shape (weather, values of `what`)."""
    servers = int(np.asarray(sample.queue.servers))
    subsets = (some for size in range(len(goals) + 1) for some in combinations(goals, size))
    culprits = next(some for some in subsets if not possible(some, servers))
    staff = f"with {words.counted(servers, 'server')}"
    if not culprits:
        fails = "within `tolerance`" if sample.stable.all(axis=0).any() else "stable"
        reason = f"No {what} keeps the queue {fails} {staff}."
    elif len(culprits) == 1:
        reason = f"No {what} {_limit(culprits[0], sample, timed)} {staff}."
    else:
        both = words.listed([goal.describe(timed) for goal in culprits])
        reason = f"The targets conflict: no {what} gives {both} together {staff}."
    enough = fewest(lambda count: possible(goals, count), servers, MOST_SERVERS)
    remedy = f" The fewest servers that would do are {enough:,}." if enough else ""
    return InfeasibleError(reason + remedy)


def _limit(goal: Goal, sample: SteadyState, timed: bool) -> str:
    """The best that can be had, if it can be put in figures that differ from the target's."""
    excess = np.where(sample.stable, goal.excess(goal.gauge.read(sample)), np.inf)
    least = float(np.atleast_2d(excess).max(axis=0).min())
    best = goal.gauge.show(goal.limit + goal.sign * least, timed)
    if (
        not 0 < least < np.inf
        or not best[0].isdigit()
        or best == goal.gauge.show(goal.limit, timed)
    ):
        return f"gives {goal.describe(timed)}"
    share = "the share " if goal.gauge.name in ("p_block", "p_standing") else ""
    return f"gets {share}{goal.gauge.label(timed)} {'below' if goal.sign > 0 else 'above'} {best}"
