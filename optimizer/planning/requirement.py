"""The servers that each interval needs on its own, in steady state."""

import numpy as np

from ..sizing.goals import Goal
from ..sizing.measures import Gauge
from ..sizing.shrinkage import Counts
from ..sizing.staff import fewest_servers
from .problem import Problem

_ONLY_STABLE = Goal(Gauge("p_queue"), 1)


def required_servers(problem: Problem) -> Counts:
    """Wherever customers arrive that is at least one, even if the targets would allow none."""
    if problem.demand is None:
        assert problem.given is not None
        return np.maximum(problem.given, problem.min_servers)
    queue = problem.demand.queue
    needed = fewest_servers(queue, problem.demand.interval_goals or [_ONLY_STABLE]).servers
    floor = np.maximum(np.greater(queue.arrival_rate, 0), problem.min_servers)
    return np.maximum(needed, floor).astype(np.int64)
