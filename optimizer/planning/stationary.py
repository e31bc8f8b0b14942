"""The aim when each interval is on its own, in steady state. Its curves are exact."""

from collections.abc import Sequence

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from .problem import Problem, QueueDemand
from .search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from .service_terms import LOSSES, ServiceTerm, scope_rows, service_terms, steady_amounts

_NOTHING = 1e-7
_MARGIN = 1e-5  # covers the solver's tolerance, and the tails that are cut


def steady_aim(problem: Problem, floor: Counts) -> CoverageModel:
    """`floor` stands for the interval targets."""
    some = service_terms(problem.demand) if problem.has_queue else []
    return _coverage(problem, floor, [term for term in some if term.scope != "interval"])


def cheapest_above(problem: Problem, floor: Counts) -> CoverageModel:
    """With the priced losses, and no targets."""
    return _coverage(problem, floor, [LOSSES] if problem.requirement.prices else [])


def _coverage(problem: Problem, floor: Counts, some: Sequence[ServiceTerm]) -> CoverageModel:
    if not some:
        return CoverageModel(floor)
    demand, horizon = problem.demand, problem.horizon
    top = np.maximum(_useful_servers(demand, some), floor + 1)
    accounts, losses = [], []
    for term, amounts in zip(some, steady_amounts(demand, horizon, some, floor, top), strict=True):
        for rows in scope_rows(horizon, term.scope):
            unit = term.unit(demand, rows)
            curves = [
                PiecewiseLinear(row, floor[row], _cut(amounts[row] / unit)) for row in rows.tolist()
            ]
            if term.target is None:
                losses = curves
            elif np.any(demand.load[rows]):
                accounts.append(SeparableConstraint(curves, -_MARGIN))
    return CoverageModel(floor, accounts, losses)


def _useful_servers(demand: QueueDemand, some: Sequence[ServiceTerm]) -> Counts:
    """With more, nobody waits. An idle server lowers a day's occupancy in any interval, though."""
    load = demand.load * max(demand.forecast_error.factors)
    limits = [b.target.limit for b in some if b.target and b.target.measure.name == "occupancy"]
    idle = min(load.sum(), 2 * load.max()) / min(limits) + 10 if limits else 0
    useful: Counts = np.ceil(np.maximum(load + 7 * np.sqrt(load) + 12, idle)).astype(np.int64)
    return useful


def _cut(values: Floats) -> Floats:
    """Without the level tail."""
    changing = np.flatnonzero(np.abs(values - values[-1]) > _NOTHING)
    return np.append(values[: changing[-1] + 1 if changing.size else 0], values[-1])
