"""The queue in each interval of a forecast."""

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ...errors import InputError
from ..question import QuestionReader, checked
from ..queue import Queue
from ..units import SMALLEST


def queue_by_interval(
    reader: QuestionReader, queue: Queue, volume: Floats, service_time: Floats | None, interval: int
) -> StagedQueue:
    """The forecast's own service times win over the queue's, wherever they are known."""
    default, stages = reader.service_rate(queue), reader.stages(queue)
    if StagedQueue(0, 0 if default is None else default, 0, stages).has_arrays:
        raise InputError("With a forecast, each setting of the queue is one value, not a list.")
    reader.require_units()
    times = np.full(len(volume), np.nan) if service_time is None else service_time.copy()
    unknown = ~(times >= SMALLEST)
    if default is not None:
        times[unknown] = 1 / default
    elif unknown.all():
        raise InputError("Give `service_time`, such as 4min: the forecast has no column for it.")
    else:
        weights = volume[~unknown] if volume[~unknown].any() else None
        times[unknown] = np.average(times[~unknown], weights=weights)
        if guessed := np.count_nonzero(volume[unknown]):
            reader.warnings.append(
                f"The mean service time is used where the forecast has volume but no service time "
                f"({guessed:,} of its intervals); `service_time` sets another."
            )
    rates = np.where(volume < SMALLEST, 0, volume / interval)
    return checked(StagedQueue(rates, 1 / times, 0, stages))
