"""Finds the cheapest tours of pools at given prices, which is the pricing of column generation."""

from collections.abc import Sequence
from typing import NamedTuple

from queueplan.models.queue import Floats

from ..planning.shift_set import ShiftSet
from ..service.targets import Mask
from .pools import Pool


class Tour(NamedTuple):
    """The shifts that one person works, and what they cost."""

    shifts: tuple[int, ...]  # indices of candidates, in time order; it may be empty
    cost: float  # idle pay, plus the difference that a personal wage makes
    value: float  # `cost` plus the prices of the shifts


class TourPricer:
    """The pricing problems of some pools. Build it once, and ask it at many prices."""

    def __init__(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        raise NotImplementedError

    def best(
        self,
        prices: Floats,
        count: int = 1,
        *,
        among: Sequence[int] | None = None,
        below: Floats | None = None,
        forbidden: Mask | None = None,
        forced: Mask | None = None,
    ) -> list[list[Tour]]:
        """Return up to `count` tours for each pool, or for each of the pools `among`, in order.

        The first has exactly the least `value`. A price is ADDED for each shift worked, so a shift
        that is wanted has a negative one. The others are good tours with few shifts in common,
        and have values under the pool's `below`. A list is empty only if no tour keeps the rules.

        `prices`, `forbidden` and `forced` have an entry for each candidate, or a row of them for
        each pool that is priced, which allows personal prices. `below` has one for each such pool.
        """
        raise NotImplementedError

    def cost(self, pool: int, shifts: Sequence[int]) -> float:
        """Return the `Tour.cost` of these candidates for a pool, without checking the rules."""
        raise NotImplementedError
