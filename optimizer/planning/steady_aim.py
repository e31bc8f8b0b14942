"""The aim when each interval is on its own, in steady state. Its curves are exact."""

from collections.abc import Sequence

import numpy as np

from queueplan.models.queue import Floats

from ..sizing.shrinkage import Counts
from .aim import Account, Aim, Curve
from .burdens import LOSSES, Burden, burdens, groups, steady_amounts
from .problem import Demand, Problem

_NOTHING = 1e-7
_MARGIN = 1e-5  # covers the solver's tolerance, and the tails that are cut


def steady_aim(problem: Problem, floor: Counts) -> Aim:
    """`floor` stands for the interval targets."""
    some = burdens(problem.demand) if problem.demand else []
    return _aim(problem, floor, [burden for burden in some if burden.scope != "interval"])


def cheapest_above(problem: Problem, floor: Counts) -> Aim:
    """With the priced losses, and no targets."""
    return _aim(problem, floor, [LOSSES] if problem.demand and problem.demand.prices else [])


def _aim(problem: Problem, floor: Counts, some: Sequence[Burden]) -> Aim:
    demand, timeline = problem.demand, problem.timeline
    if demand is None or not some:
        return Aim(floor)
    top = np.maximum(_useful_servers(demand, some), floor + 1)
    accounts, losses = [], []
    for burden, amounts in zip(
        some, steady_amounts(demand, timeline, some, floor, top), strict=True
    ):
        for rows in groups(timeline, burden.scope):
            unit = burden.unit(demand, rows)
            curves = [Curve(row, floor[row], _cut(amounts[row] / unit)) for row in rows.tolist()]
            if burden.goal is None:
                losses = curves
            elif np.any(demand.load[rows]):
                accounts.append(Account(curves, -_MARGIN))
    return Aim(floor, accounts, losses)


def _useful_servers(demand: Demand, some: Sequence[Burden]) -> Counts:
    """With more, nobody waits. An idle server lowers a day's occupancy in any interval, though."""
    load = demand.load * max(demand.volumes.factors)
    limits = [b.goal.limit for b in some if b.goal and b.goal.gauge.name == "occupancy"]
    idle = min(load.sum(), 2 * load.max()) / min(limits) + 10 if limits else 0
    useful: Counts = np.ceil(np.maximum(load + 7 * np.sqrt(load) + 12, idle)).astype(np.int64)
    return useful


def _cut(values: Floats) -> Floats:
    """Without the level tail."""
    changing = np.flatnonzero(np.abs(values - values[-1]) > _NOTHING)
    return np.append(values[: changing[-1] + 1 if changing.size else 0], values[-1])
