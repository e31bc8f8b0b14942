"""Says why no seats, or no patience, meet the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from queueplan.models import SteadyState
from queueplan.models.queue import Floats

from .. import words
from ..errors import InfeasibleError
from .goals import Goal
from .search import fewest
from .staff import MOST_SERVERS


@dataclass(frozen=True)
class Unknown:
    """What was asked for, and a grid over all its values."""

    name: str
    grid: Floats
    states: Callable[[Floats], SteadyState]  # with the shape (weather, values), or (values,)
    possible: Callable[[Sequence[Goal], int], bool]  # whether any value will do, given servers
    most_servers: int = MOST_SERVERS  # fewer where `tolerance` cannot be met with more


def impasse(unknown: Unknown, goals: Sequence[Goal], timed: bool) -> InfeasibleError:
    what, sample = unknown.name, unknown.states(unknown.grid)
    servers = int(np.asarray(sample.queue.servers))
    subsets = (some for size in range(len(goals)) for some in combinations(goals, size))
    culprits = next((some for some in subsets if not unknown.possible(some, servers)), goals)
    staff = f"with {words.counted(servers, 'server')}"
    if not culprits:
        fails = "within `tolerance`" if sample.stable.all(axis=0).any() else "stable"
        reason = f"No {what} keeps the queue {fails} {staff}."
    elif len(culprits) == 1:
        reason = f"No {what} {_limit(culprits[0], unknown, timed)} {staff}."
    else:
        both = words.listed([goal.describe(timed) for goal in culprits])
        reason = f"The targets conflict: no {what} gives {both} together {staff}."
    enough = fewest(lambda count: unknown.possible(goals, count), servers, unknown.most_servers)
    if enough:
        reason += f" The fewest servers that would do are {enough:,}."
    elif unknown.most_servers < MOST_SERVERS:
        reason += " Give a `patience` for the seats, or leave out `tolerance`."
    return InfeasibleError(reason)


def _limit(goal: Goal, unknown: Unknown, timed: bool) -> str:
    """The best that can be had, if it can be put in figures that differ from the target's."""
    least = _least_excess(goal, unknown)
    best = goal.gauge.show(goal.limit + goal.sign * least, timed)
    share = "the share " if goal.gauge.name in ("p_block", "p_standing") else ""
    if (
        not 0 < least < np.inf
        or not best[0].isdigit()
        or best == goal.gauge.show(goal.limit, timed)
    ):
        return f"gives {share}{goal.describe(timed)}"
    return f"gets {share}{goal.gauge.label(timed)} {'below' if goal.sign > 0 else 'above'} {best}"


def _least_excess(goal: Goal, unknown: Unknown) -> float:
    """In the worst weather. A measure that turns is best between two points of the grid."""
    grid = unknown.grid
    for _ in range(3):
        state = unknown.states(grid)
        excess = np.where(state.stable, goal.excess(goal.gauge.read(state)), np.inf)
        worst = np.atleast_2d(excess).max(axis=0)
        best = int(worst.argmin())
        left, middle, right = grid[np.clip([best - 1, best, best + 1], 0, len(grid) - 1)]
        grid = np.union1d(np.linspace(left, middle, 6), np.linspace(middle, right, 6))
    return float(worst.min())
