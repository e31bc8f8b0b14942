"""The highest arrival rate that meets the targets, by a scan of powers of ten and bisection."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..service.evaluator import Evaluator
from ..service.targets import Mask, Target, meets
from .bisection import last_passing

MAX_LOAD = 10_000_000


def highest_rate(queue: StagedQueue, targets: Sequence[Target], evaluator: Evaluator) -> float:
    """Return the highest arrival rate that meets the targets, in the queue's time unit.

    It is inf if no load misses them, and 0 if every load does. A measure may recover in overload,
    if it counts giving up as a success or if balking falls along the queue. The scan is then fine
    around capacity, and the answer is the rate up to which the targets are always met.
    """

    def passes(rates: Floats) -> Mask:
        return meets(evaluator.evaluate(replace(queue, arrival_rate=rates)), targets)

    rates = np.geomspace(1e-30, MAX_LOAD, 38) * np.asarray(queue.service_rate)
    capacity = float(np.multiply(queue.service_places, queue.service_rate))
    may_recover = any(target.measure.spec.counts_giving_up for target in targets)
    if capacity and (may_recover or queue.balking_falls):
        near = np.append(np.geomspace(0.01, 100, 200), np.geomspace(0.8, 1.6, 150))
        rates = np.union1d(rates, np.minimum(capacity * near, rates[-1]))
    met = passes(rates)
    if met.all() or not met[0]:
        return math.inf if met[0] else 0.0
    failed = int(np.argmin(met))
    return last_passing(passes, rates[failed - 1], rates[failed])
