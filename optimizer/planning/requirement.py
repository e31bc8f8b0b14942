"""The servers that each interval needs on its own, in steady state.

If service times are not exponential, they are those of the exact stand-in, and so only close.
"""

from collections.abc import Sequence

import numpy as np

from ..service.capacity import Counts
from ..service.measures import Measure
from ..service.simulation import steady_stand_in
from ..service.targets import Target
from ..sizing.staff import fewest_servers
from .evaluation import steady_performance
from .problem import Problem, QueueDemand, Staff

_ONLY_STABLE = Target(Measure("p_queue"), 1)  # every stable queue meets it


def stated_servers(problem: Problem) -> Staff:
    """Return the servers that the scenario asks for by number, with any fractions."""
    least = np.full(len(problem.horizon), problem.min_servers, dtype=np.int64)
    return np.maximum(problem.requirement.servers, least)


def minimum_servers(problem: Problem) -> Counts:
    """Return the least servers in any plan: those stated, and one wherever customers arrive."""
    least: Counts = np.ceil(stated_servers(problem)).astype(np.int64)
    return np.maximum(problem.requirement.load > 0, least)


def required_servers(problem: Problem) -> Counts:
    """Return the fewest servers that meet the targets on single intervals."""
    return _steady_need(problem, problem.requirement.targets["interval"])


def period_by_period_servers(problem: Problem) -> Counts:
    """Return the fewest servers that meet every target as if it applied to each interval.

    This is the usual stationary independent period-by-period (SIPP) staffing. It is more than a
    daily target needs, and a safe point for a search to start from.
    """
    return _steady_need(problem, problem.requirement.all_targets)


def _steady_need(problem: Problem, targets: Sequence[Target]) -> Counts:
    least = minimum_servers(problem)
    if not problem.has_queue:
        return least
    return np.maximum(_fewest(problem.demand, targets or [_ONLY_STABLE]), least)


def _fewest(demand: QueueDemand, targets: Sequence[Target]) -> Counts:
    """Bisect between the answers for the quietest and the busiest day of the forecast error."""
    extremes = demand.forecast_error.extreme_queues(steady_stand_in(demand.queue))
    answers = np.array([fewest_servers(queue, targets).servers for queue in extremes], np.int64)
    low: Counts = answers.min(axis=0)
    high: Counts = answers.max(axis=0)
    measures = [target.measure for target in targets]
    while (rows := np.flatnonzero(low < high)).size:
        middle = (low[rows] + high[rows]) // 2
        met = steady_performance(demand.take(rows), middle, measures).meets(targets)
        high[rows[met]], low[rows[~met]] = middle[met], middle[~met] + 1
    return high
