"""The service that a number of servers in each interval gives."""

from dataclasses import replace

from queueplan.models import SteadyState

from ..sizing.pooling import Service
from ..sizing.shrinkage import Counts
from .problem import Demand


def service_of(demand: Demand, servers: Counts) -> Service:
    return Service.of(SteadyState(replace(demand.queue, servers=servers)), demand.gauges)
