"""Refuses a queue whose evaluation under carry-over would take minutes, before any of it is done.

The work of an interval is its events times the states that the queue may pass through. Both are
estimated from the fluid approximation, in which a backlog grows at the rate by which arrivals
exceed the servers' capacity, and shrinks as customers give up.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue

from ..errors import InputError
from .horizon import Horizon
from .problem import QueueDemand

# In events times states. The first is that of opening with 30,000 Erlangs of 4-minute services,
# in quarter hours. The second is summed over the nodes of the forecast error.
_MAX_INTERVAL_WORK, _MAX_DAY_WORK = 7.5e9, 2e11
_SPREAD = 14  # the standard deviations of the number present that the states span


def refuse_heavy_demand(demand: QueueDemand, horizon: Horizon) -> None:
    """Raise InputError if even ample staff would leave too much work for exact carry-over."""
    if demand.carry_over and not demand.sampling:
        ample = np.ceil(demand.load * max(demand.forecast_error.factors))
        queues = demand.forecast_error.queues(replace(demand.queue, servers=ample))
        refuse_heavy_queues(queues, horizon)


def refuse_heavy_queues(queues: Sequence[StagedQueue], horizon: Horizon) -> None:
    """Raise InputError if these queues, one for each node of the forecast error, take too long."""
    # A search asks this of every schedule, and most queues are light even if nobody is ever served.
    volume = max(float(np.max(queue.arrival_rate)) for queue in queues) * horizon.interval
    most = 3 * volume * (3 * volume * len(horizon) + _SPREAD**2)
    if most <= min(_MAX_INTERVAL_WORK, _MAX_DAY_WORK / len(horizon) / len(queues)):
        return
    work, backlog = np.array([list(_fluid_work(queue, horizon)) for queue in queues]).T
    by_day = np.bincount(horizon.days - horizon.days.min(), work.sum(axis=1))
    if work.max() <= _MAX_INTERVAL_WORK and by_day.max() <= _MAX_DAY_WORK:
        return
    causes = "about 30,000 Erlangs or a million events in one interval"
    if len(queues) > 1:
        causes += f", and less with forecast error, which takes {len(queues)} evaluations"
    if backlog.max() >= 1000:
        causes += f". Too few staff add to the work: about {backlog.max():,.0f} would be waiting"
    raise InputError(
        f"This queue is past the limit for carry-over, of {causes}. Check the units of its times, "
        "or set `carry_over` = false in [model]."
    )


def _fluid_work(queue: StagedQueue, horizon: Horizon) -> Iterator[tuple[float, float]]:
    """Yield each interval's work, and the customers who are waiting at its end."""
    table = np.zeros((7, len(horizon)))
    table[0], table[1], table[2] = queue.arrival_rate, queue.service_rate, queue.service_places
    for stage in queue.stages:  # a long queue is mostly in the last one
        table[3], table[4], table[5] = (
            stage.theta,
            1 - np.asarray(stage.balk),
            table[5] + stage.places,
        )
    table[6, [opening.rows[0] for opening in horizon.openings]] = 1
    length, busy, waiting = horizon.interval, 0.0, 0.0
    for arrivals, rate, servers, theta, joining, room, opens in table.T.tolist():
        if opens:
            busy = waiting = 0.0
        was_busy, was_waiting = busy, waiting
        busy = min(servers, busy + (arrivals / rate - busy) * -math.expm1(-rate * length))
        memory = -math.expm1(-theta * length) / theta if theta else length
        growth = arrivals * joining - servers * rate - theta * waiting
        waiting = min(room, max(0, waiting + growth * memory))
        most_busy, most_waiting = max(busy, was_busy), max(waiting, was_waiting)
        events = (arrivals + rate * most_busy + theta * most_waiting) * length
        drift = abs(busy + waiting - was_busy - was_waiting)
        spread = _SPREAD * math.sqrt(most_busy + most_waiting)
        yield events * (drift + spread + most_waiting), waiting
