"""The explanation of why no number of seats, or no patience, meets the targets.

It names a smallest set of targets that cannot be met together, found by trying every subset.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InfeasibleError
from ..service.evaluator import Evaluated
from ..service.targets import Target
from ..vocabulary import Words
from .bisection import first_passing
from .staff import MAX_SERVERS


@dataclass(frozen=True)
class SearchSpace:
    """The parameter that was asked for, with a grid that spans all its values."""

    name: str
    grid: Floats
    states: Callable[[Floats], Evaluated]  # with the shape (weather, values), or (values,)
    possible: Callable[[Sequence[Target], int], bool]  # whether any value will do, given servers
    most_servers: int = MAX_SERVERS  # fewer where `tolerance` cannot be met with more


def infeasibility_error(
    space: SearchSpace, targets: Sequence[Target], timed: bool, words: Words
) -> InfeasibleError:
    """Return an error that names the targets at fault and the fewest servers that would do."""
    name, sample = space.name, space.states(space.grid)
    servers = int(np.asarray(sample.queue.servers))
    subsets = (subset for size in range(len(targets)) for subset in combinations(targets, size))
    conflicting = next(
        (subset for subset in subsets if not space.possible(subset, servers)), targets
    )
    staff = f"with {words.n_servers(servers)}"
    if not conflicting:
        fails = "within `tolerance`" if sample.stable.all(axis=0).any() else "stable"
        reason = f"No {name} keeps the queue {fails} {staff}."
    elif len(conflicting) == 1:
        reason = f"No {name} {_best_attainable(conflicting[0], space, timed, words)} {staff}."
    else:
        both = formatting.listed([target.describe(timed, words) for target in conflicting])
        reason = f"The targets conflict: no {name} gives {both} together {staff}."
    enough = first_passing(
        lambda count: space.possible(targets, count), servers, space.most_servers
    )
    if enough:
        reason += f" The fewest {words.servers} that would do are {enough:,}."
    elif space.most_servers < MAX_SERVERS:
        reason += " Give a `patience` for the seats, or leave out `tolerance`."
    return InfeasibleError(reason)


def _best_attainable(target: Target, space: SearchSpace, timed: bool, words: Words) -> str:
    """Describe the best attainable value, or the target if the two would print alike."""
    least = _least_excess(target, space)
    best = target.measure.show(target.limit + target.sign * least, timed)
    noun = target.measure.noun(timed, words)
    if (
        not 0 < least < np.inf
        or not best[0].isdigit()
        or best == target.measure.show(target.limit, timed)
    ):
        return f"gives {noun} {target.bound(timed)}"
    side = "below" if target.sign > 0 else "above"
    return f"gets {noun} {side} {best}"


def _least_excess(target: Target, space: SearchSpace) -> float:
    """Return the least excess over the limit that any value gives, in its worst weather.

    The grid is refined around its best point, since a measure that turns is best between two
    points.
    """
    grid = space.grid
    for _ in range(3):
        state = space.states(grid)
        excess = np.where(state.stable, target.excess(target.measure.read(state)), np.inf)
        worst = np.atleast_2d(excess).max(axis=0)
        best = int(worst.argmin())
        left, middle, right = grid[np.clip([best - 1, best, best + 1], 0, len(grid) - 1)]
        grid = np.union1d(np.linspace(left, middle, 6), np.linspace(middle, right, 6))
    return float(worst.min())
