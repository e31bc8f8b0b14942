"""Finds the cheapest tours of pools at given prices, which is the pricing of column generation."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..planning.horizon import Indices
from ..planning.shift_set import ShiftSet
from ..service.targets import Mask
from .pools import Pool
from .tour_kernel import price_pools
from .tour_tables import TourTables

_Value = TypeVar("_Value", bound=np.generic)


class Tour(NamedTuple):
    """The shifts that one person works, and what they cost."""

    shifts: tuple[int, ...]  # indices of candidates, in time order; it may be empty
    cost: float  # idle pay, plus the difference that a personal wage makes
    value: float  # `cost` plus the prices of the shifts


class TourPricer:
    """The pricing problems of some pools. Build it once, and ask it at many prices.

    Where a personal wage meets an unpaid break at a change of premium, a tour's cost assumes the
    break that makes it least.
    """

    def __init__(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        self._tables = TourTables(shift_set, pools) if pools else None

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
        tables = self._tables
        if tables is None:
            return []
        pools = np.arange(len(tables.costs)) if among is None else np.array(among, dtype=np.intp)
        added = _by_option(tables, np.asarray(prices, dtype=float), len(pools))
        costs = np.ascontiguousarray(tables.costs[pools] + added)
        if forbidden is not None:
            costs[_by_option(tables, forbidden, len(pools))] = np.inf
        held, possible = np.zeros(costs.shape, dtype=bool), np.ones(len(pools), dtype=bool)
        if forced is not None:
            held = _by_option(tables, forced, len(pools))
            possible = held.sum(axis=1) == forced.sum(axis=-1)
        due = _force(tables, held, costs)
        limits = np.full(len(pools), np.inf if below is None else below, dtype=float)
        chosen = np.full((len(pools), count, len(tables.days)), -1, dtype=np.intp)
        found = np.zeros(len(pools), dtype=np.intp)
        work = tables.workspace()
        price_pools(tables.timeline, tables.rules, work, pools, costs, due, limits, chosen, found)
        rows, numbers = np.nonzero(np.arange(count) < (found * possible)[:, None])
        options = chosen[rows, numbers]
        own = _own_costs(tables, pools[rows], options)
        values = own + _picked(added, rows, options).sum(axis=1)
        shifts = np.append(tables.candidates, -1)[options].tolist()
        tours: list[list[Tour]] = [[] for _ in pools]
        for row, days, cost, value in zip(
            rows.tolist(), shifts, own.tolist(), values.tolist(), strict=True
        ):
            tours[row].append(Tour(tuple([shift for shift in days if shift >= 0]), cost, value))
        return tours

    def cost(self, pool: int, shifts: Sequence[int]) -> float:
        """Return the `Tour.cost` of candidates that are open to a pool, whatever the rules."""
        tables = self._tables
        if tables is None:
            raise IndexError("There are no pools.")
        cost, idle = 0.0, tables.guaranteed[pool].tolist()
        for option in (tables.options_of[at] for at in shifts):
            cost += tables.costs.item(pool, option)
            idle[tables.option_days.item(option) // 7] -= tables.paid.item(option)
        return float(cost + tables.idle_rates[pool] * sum(each for each in idle if each > 0))


def _by_option(tables: TourTables, values: NDArray[_Value], pools: int) -> NDArray[_Value]:
    """Return the values of the candidates for each pool and option."""
    picked = values.take(tables.candidates, axis=-1)
    return np.broadcast_to(picked, (pools, len(tables.candidates)))


def _force(tables: TourTables, held: Mask, costs: Floats) -> Indices:
    """Bar the rivals of the options that are held, and return the next held day from each day."""
    days = len(tables.days)
    counts = np.zeros((len(held), days + 1), dtype=np.intp)
    if held.any():
        rows, options = np.nonzero(held)
        np.add.at(counts, (rows, tables.option_days[options]), 1)
        costs[counts[:, tables.option_days] > held] = np.inf
    due = np.where(counts, np.arange(days + 1), days)
    return np.ascontiguousarray(np.minimum.accumulate(due[:, ::-1], axis=1)[:, ::-1])


def _picked(values: Floats, rows: Indices, options: Indices) -> Floats:
    """Return the value of each tour's option on each day, from its row, or zero on a day off."""
    picked = np.zeros(options.shape)
    tours, days = np.nonzero(options >= 0)
    picked[tours, days] = values[rows[tours], options[tours, days]]
    return picked


def _own_costs(tables: TourTables, pools: Indices, options: Indices) -> Floats:
    """Return the idle pay and wage differences of tours, given their option on each day."""
    paid = np.append(tables.paid, 0)[options]
    weekly = np.add.reduceat(paid, np.arange(0, len(tables.days), 7), axis=1)
    idle = np.maximum(tables.guaranteed[pools] - weekly, 0).sum(axis=1) * tables.idle_rates[pools]
    costs: Floats = idle + _picked(tables.costs, pools, options).sum(axis=1)
    return costs
