"""What one server or seat more or less changes: the customers kept, and the service nearby."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..service.evaluator import EXACT, Evaluator
from ..service.simulation import CLEAR, SimulationEvaluator
from ..service.targets import Target

_STEPS = 4  # the numbers of servers on either side of the answer
_RUN = 100_000  # customers, for each of them that is simulated


@dataclass(frozen=True)
class Losses:
    """The customers who are lost in an hour, with the standard error of a simulation."""

    hourly: float
    error: float = 0.0

    @classmethod
    def of(cls, arrivals: float, share: float, error: float) -> "Losses":
        """Return the losses among these hourly arrivals, from their share and its error."""
        return cls(arrivals * share, arrivals * error)

    def kept_by(self, other: "Losses") -> float | None:
        """Return how many fewer the other loses, or None if that is within the simulation's error.

        The runs are taken as independent, which overstates the error on common random numbers.
        """
        kept = self.hourly - other.hourly
        return None if abs(kept) < CLEAR * math.hypot(self.error, other.error) else kept


def service_around(
    queue: StagedQueue, servers: int, targets: Sequence[Target]
) -> tuple[Floats, list[Floats]]:
    """Return numbers of servers around this one, and each target's measure with them.

    A measure is NaN where the queue is unstable.
    """
    step = max(1, round(math.sqrt(servers) / _STEPS))
    counts = servers + step * np.arange(-_STEPS, _STEPS + 1.0)
    counts = counts[counts >= min(servers, 1)]
    evaluator: Evaluator = EXACT
    if not queue.is_exponential:
        times = {float(t) for each in targets for t in each.measure.thresholds}
        evaluator = SimulationEvaluator(0, _RUN * len(counts), tuple(sorted(times)))
    state = evaluator.evaluate(replace(queue, servers=counts))
    return counts, [np.where(state.stable, each.measure.read(state), np.nan) for each in targets]
