"""Evaluates the queue for the servers in each interval, averaged over the forecast error.

Each node of the error is one evaluation: of every interval on its own in steady state, or of
each opening in turn under carry-over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..errors import InputError
from ..service.capacity import Shrinkage, server_speeds
from ..service.evaluator import CarryOverEvaluator, SteadyStateEvaluator
from ..service.measures import Measure
from ..service.performance import Performance
from .horizon import Horizon, Indices, Opening
from .problem import QueueDemand, Staff

if TYPE_CHECKING:
    from queueplan.models import CarryOver


@dataclass(frozen=True)
class PlanPerformance(Performance):
    """The measures of a plan's intervals, and the queue that it leaves at each closing."""

    clearing: Floats  # mean seconds until nobody waits, in each closing interval; 0 elsewhere


def servers_of(on_duty: Staff, shrinkage: Shrinkage) -> Staff:
    """Return the servers that the people on duty provide after shrinkage.

    Whole people give whole servers. A fraction is interpolated between its two whole neighbours,
    so that more people never give fewer servers.
    """
    people = np.round(on_duty, 9)
    fewer, more = shrinkage.servers(np.floor(people)), shrinkage.servers(np.ceil(people))
    if not (fraction := people % 1).any():
        return fewer
    servers: Floats = np.round(fewer + fraction * (more - fewer), 9)
    return servers


def evaluate_staffing(
    demand: QueueDemand, horizon: Horizon, servers: Staff, measures: Sequence[Measure]
) -> PlanPerformance:
    """Return the measures of each interval, with the problem's carry-over and forecast error."""
    if not demand.carry_over:
        steady = steady_performance(demand, servers, measures)
        return PlanPerformance(**vars(steady), clearing=np.zeros(len(servers)))
    from queueplan.models.transient.uniformization import TooLarge  # brings in numba

    order = np.argsort(np.concatenate([opening.rows for opening in horizon.openings]))
    performances, clearing = [], np.zeros(len(servers))
    solved = solved_openings(demand, horizon, servers)
    try:
        for states, probability in zip(solved, demand.forecast_error.weights, strict=True):
            pieces = []
            for opening, state in zip(horizon.openings, states, strict=True):
                pieces.append(Performance.of(state, measures))
                if (rows := until_closing(demand, opening, servers)).size:
                    clearing[rows[-1]] += probability * state.clearing_time(len(rows) - 1)
            performances.append(Performance.joined(pieces, order))
    except TooLarge:
        raise InputError(
            "This queue is past the limit for carry-over, of about 30,000 Erlangs or a million "
            "events in one interval: check the units of its times, or set `carry_over` = false "
            "in [model]."
        ) from None
    return PlanPerformance(**vars(_expected(performances, demand, servers)), clearing=clearing)


def until_closing(demand: QueueDemand, opening: Opening, servers: Staff) -> Indices:
    """Return an opening's intervals up to its last with customers or staff; none if it is cyclic.

    A forecast may run on to midnight with zeros, long after the site has really closed.
    """
    active = np.flatnonzero((demand.load[opening.rows] > 0) | (servers[opening.rows] > 0))
    return opening.rows[: 0 if opening.cyclic or not active.size else active[-1] + 1]


def steady_performance(
    demand: QueueDemand, servers: Staff, measures: Sequence[Measure]
) -> Performance:
    """Return the measures of each interval in steady state, with the forecast error."""
    performances = [
        Performance.of(SteadyStateEvaluator().evaluate(queue), measures)
        for queue in _queues(demand, servers)
    ]
    return _expected(performances, demand, servers)


def solved_openings(
    demand: QueueDemand, horizon: Horizon, servers: Staff
) -> Iterator[Iterator["CarryOver"]]:
    """Yield, for each node of the forecast error, the solution of each opening under carry-over."""
    for queue in _queues(demand, servers):
        yield (
            CarryOverEvaluator(horizon.interval, demand.at_shift_end, opening.cyclic).evaluate(
                queue.take(opening.rows)
            )
            for opening in horizon.openings
        )


def _expected(
    performances: Sequence[Performance], demand: QueueDemand, servers: Staff
) -> Performance:
    """Average over the forecast error, with occupancy weighted by the true server time."""
    performance, speeds = (
        Performance.mixed(performances, demand.forecast_error.weights),
        server_speeds(servers),
    )
    weights = {
        measure: weight * speeds if measure.spec.weight == "servers" else weight
        for measure, weight in performance.weights.items()
    }
    return replace(performance, weights=weights)


def _queues(demand: QueueDemand, servers: Staff) -> list[StagedQueue]:
    """Return the staffed queue for each node of the forecast error."""
    queue, speeds = replace(demand.queue, servers=servers), server_speeds(servers)
    if (speeds != 1).any():
        service_rates = np.multiply(queue.service_rate, speeds)
        queue = replace(queue, servers=np.round(servers / speeds), service_rate=service_rates)
    return demand.forecast_error.queues(queue)
