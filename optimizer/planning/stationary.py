"""The exact coverage model when each interval is in steady state, independently of the others.

The targets on single intervals become a floor of servers. Each target on a day or on the horizon
becomes a separable constraint, whose functions are tabulated for every useful number of servers.
"""

from collections.abc import Sequence

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from .problem import Problem, QueueDemand
from .search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from .service_terms import LOSSES, ServiceTerm, scope_rows, service_terms, steady_amounts

_NEGLIGIBLE = 1e-7
_MARGIN = 1e-5  # in servers; it covers the solver's tolerance, and the tails that are cut


def stationary_coverage(problem: Problem, floor: Counts) -> CoverageModel:
    """Return the model of all the targets and losses, where `floor` meets the interval targets."""
    terms = service_terms(problem.demand) if problem.has_queue else []
    return _tabulate(problem, floor, [term for term in terms if term.scope != "interval"])


def coverage_without_targets(problem: Problem, floor: Counts) -> CoverageModel:
    """Return the model of only this floor and the priced losses."""
    return _tabulate(problem, floor, [LOSSES] if problem.requirement.prices else [])


def _tabulate(problem: Problem, floor: Counts, terms: Sequence[ServiceTerm]) -> CoverageModel:
    if not terms:
        return CoverageModel(floor)
    demand, horizon = problem.demand, problem.horizon
    top = np.maximum(_most_useful_servers(demand, terms), floor + 1)
    tables = steady_amounts(demand, horizon, terms, floor, top)
    constraints, losses = [], []
    for term, amounts in zip(terms, tables, strict=True):
        for rows in scope_rows(horizon, term.scope):
            scale = term.scale(demand, rows)
            functions = [
                PiecewiseLinear(row, floor[row], _without_flat_tail(amounts[row] / scale))
                for row in rows.tolist()
            ]
            if term.target is None:
                losses = functions
            elif np.any(demand.load[rows]):
                constraints.append(SeparableConstraint(term.name, functions, -_MARGIN))
    return CoverageModel(floor, constraints, losses)


def _most_useful_servers(demand: QueueDemand, terms: Sequence[ServiceTerm]) -> Counts:
    """Return the servers beyond which nobody waits, so that more would change nothing.

    Occupancy is the exception: an idle server in any interval lowers that of the whole day.
    """
    load = demand.load * max(demand.forecast_error.factors)
    targets = [term.target for term in terms if term.target]
    limits = [each.limit for each in targets if each.measure.spec.weight == "servers"]
    idle = min(load.sum(), 2 * load.max()) / min(limits) + 10 if limits else 0
    useful: Counts = np.ceil(np.maximum(load + 7 * np.sqrt(load) + 12, idle)).astype(np.int64)
    return useful


def _without_flat_tail(values: Floats) -> Floats:
    changing = np.flatnonzero(np.abs(values - values[-1]) > _NEGLIGIBLE)
    return np.append(values[: changing[-1] + 1 if changing.size else 0], values[-1])
