"""The service that a number of servers in each interval gives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from queueplan.models import StagedQueue, SteadyState

from ..errors import InputError
from ..sizing.measures import Gauge
from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .problem import Demand
from .timeline import Timeline

if TYPE_CHECKING:
    from queueplan.models import CarryOver


def service_of(
    demand: Demand, timeline: Timeline, servers: Counts, gauges: Sequence[Gauge]
) -> Service:
    """As the targets are judged: with any carry-over and forecast error."""
    if not demand.carry_over:
        return steady_service(demand, servers, gauges)
    from queueplan.models.uniformization import TooLarge  # brings in numba

    order = np.argsort(np.concatenate([opening.rows for opening in timeline.openings]))
    try:
        services = [
            Service.joined([Service.of(each, gauges) for each in states], order)
            for states in solved_openings(demand, timeline, servers)
        ]
    except TooLarge:
        raise InputError(
            "This queue is past the limit for carry-over, of about 30,000 Erlangs or a million "
            "events in one interval: check the units of its times, or set `carry_over` = false "
            "in [model]."
        ) from None
    return Service.mixed(services, demand.volumes.weights)


def steady_service(demand: Demand, servers: Counts, gauges: Sequence[Gauge]) -> Service:
    services = [Service.of(SteadyState(queue), gauges) for queue in _queues(demand, servers)]
    return Service.mixed(services, demand.volumes.weights)


def solved_openings(
    demand: Demand, timeline: Timeline, servers: Counts
) -> Iterator[Iterator["CarryOver"]]:
    """For each factor of the volume, each opening."""
    from queueplan.models import CarryOver  # brings in numba

    for queue in _queues(demand, servers):
        yield (
            CarryOver(queue.take(it.rows), timeline.interval, demand.at_shift_end, cyclic=it.cyclic)
            for it in timeline.openings
        )


def _queues(demand: Demand, servers: Counts) -> Iterator[StagedQueue]:
    for factor in demand.volumes.factors:
        rates = np.multiply(demand.queue.arrival_rate, factor)
        yield replace(demand.queue, arrival_rate=rates, servers=servers)
