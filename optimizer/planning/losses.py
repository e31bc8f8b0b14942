"""What lost customers and waiting cost in each interval."""

from dataclasses import replace

import numpy as np

from queueplan.models import SteadyState
from queueplan.models.queue import Floats

from ..sizing.measures import Gauge
from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .aim import Curve
from .problem import Problem

_GAUGES = [Gauge("p_abandon"), Gauge("queue_length")]
_NOTHING = 1e-7


def loss_costs(problem: Problem, service: Service) -> Floats:
    assert problem.demand is not None
    prices, (lost, waiting) = problem.demand.prices, (service.values[gauge] for gauge in _GAUGES)
    rate = prices.abandon * service.arrivals * lost
    return (rate + prices.wait * waiting if prices.wait else rate) * problem.timeline.interval


def loss_curves(problem: Problem, floor: Counts) -> list[Curve]:
    """In steady state, from the floor up to where nothing is lost."""
    if problem.demand is None or not problem.demand.prices:
        return []
    queue = problem.demand.queue
    load = np.divide(queue.arrival_rate, queue.service_rate)
    sizes = np.maximum(np.ceil(load + 7 * np.sqrt(load) + 12).astype(np.int64) - floor, 2)
    rows, ends = np.repeat(np.arange(len(floor)), sizes), np.cumsum(sizes)
    servers = np.arange(len(rows)) - (ends - sizes - floor)[rows]
    state = SteadyState(replace(queue.take(rows), servers=servers))
    costs = loss_costs(problem, Service.of(state, _GAUGES))
    costs = np.minimum(costs, 2 * costs[np.isfinite(costs)].max())  # unstable, in a short plan
    return [
        Curve(row, int(floor[row]), np.append(values[values > _NOTHING], 0))
        for row, values in enumerate(np.split(costs, ends[:-1]))
    ]
