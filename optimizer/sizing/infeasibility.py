"""Says why no seats, or no patience, meet the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InfeasibleError
from ..service.evaluator import Evaluated
from ..service.targets import Target
from .bisection import fewest
from .staff import MAX_SERVERS


@dataclass(frozen=True)
class Unknown:
    """What was asked for, and a grid over all its values."""

    name: str
    grid: Floats
    states: Callable[[Floats], Evaluated]  # with the shape (weather, values), or (values,)
    possible: Callable[[Sequence[Target], int], bool]  # whether any value will do, given servers
    most_servers: int = MAX_SERVERS  # fewer where `tolerance` cannot be met with more


def infeasibility_error(
    unknown: Unknown, targets: Sequence[Target], timed: bool
) -> InfeasibleError:
    what, sample = unknown.name, unknown.states(unknown.grid)
    servers = int(np.asarray(sample.queue.servers))
    subsets = (some for size in range(len(targets)) for some in combinations(targets, size))
    culprits = next((some for some in subsets if not unknown.possible(some, servers)), targets)
    staff = f"with {formatting.counted(servers, 'server')}"
    if not culprits:
        fails = "within `tolerance`" if sample.stable.all(axis=0).any() else "stable"
        reason = f"No {what} keeps the queue {fails} {staff}."
    elif len(culprits) == 1:
        reason = f"No {what} {_limit(culprits[0], unknown, timed)} {staff}."
    else:
        both = formatting.listed([target.describe(timed) for target in culprits])
        reason = f"The targets conflict: no {what} gives {both} together {staff}."
    enough = fewest(lambda count: unknown.possible(targets, count), servers, unknown.most_servers)
    if enough:
        reason += f" The fewest servers that would do are {enough:,}."
    elif unknown.most_servers < MAX_SERVERS:
        reason += " Give a `patience` for the seats, or leave out `tolerance`."
    return InfeasibleError(reason)


def _limit(target: Target, unknown: Unknown, timed: bool) -> str:
    """The best that can be had, if it can be put in figures that differ from the target's."""
    least = _least_excess(target, unknown)
    best = target.measure.show(target.limit + target.sign * least, timed)
    share = target.measure.spec.prefix
    if (
        not 0 < least < np.inf
        or not best[0].isdigit()
        or best == target.measure.show(target.limit, timed)
    ):
        return f"gives {share}{target.describe(timed)}"
    return f"gets {share}{target.measure.label(timed)} {'below' if target.sign > 0 else 'above'} {best}"


def _least_excess(target: Target, unknown: Unknown) -> float:
    """In the worst weather. A measure that turns is best between two points of the grid."""
    grid = unknown.grid
    for _ in range(3):
        state = unknown.states(grid)
        excess = np.where(state.stable, target.excess(target.measure.read(state)), np.inf)
        worst = np.atleast_2d(excess).max(axis=0)
        best = int(worst.argmin())
        left, middle, right = grid[np.clip([best - 1, best, best + 1], 0, len(grid) - 1)]
        grid = np.union1d(np.linspace(left, middle, 6), np.linspace(middle, right, 6))
    return float(worst.min())
