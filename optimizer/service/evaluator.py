"""The interface between a question about a queue and the method that evaluates the queue.

An `Evaluator` turns a queue into an `Evaluated`, from which the measures are read. Searches and
plans are handed an evaluator, so that they need not know whether it solves for the steady state or
follows the queue through time. A new method is one more class with an `evaluate` method.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import AtShiftEnd, Floats
from queueplan.models.stationary.decomposition import Method

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from queueplan.models import CarryOver


class Evaluated(Protocol):
    """A queue whose measures can be read, each as the attribute named in `MEASURES`."""

    @property
    def queue(self) -> StagedQueue:
        """The queue, or array of queues, that was evaluated."""

    @property
    def stable(self) -> "NDArray[np.bool_]":
        """Whether each queue stays finite."""

    @property
    def p_abandon(self) -> Floats:
        """The share of arrivals that are lost."""

    @property
    def p_answered(self) -> Floats:
        """The share of arrivals that are served."""

    @property
    def queue_length(self) -> Floats:
        """The mean number waiting."""

    @property
    def p_block(self) -> Floats:
        """The share of arrivals that find every place taken."""

    @property
    def p_balk(self) -> Floats:
        """The share of arrivals that leave at once rather than wait."""

    @property
    def attempt_rate(self) -> Floats:
        """The arrivals in a unit of time, with redials."""

    def service_level(self, within: float) -> Floats:
        """Return the share of arrivals whose service starts within this time."""

    def p_renege_within(self, within: float, /) -> Floats:
        """Return the share of arrivals that give up within this time, before any answer."""

    def wait_cdf(self, wait: float | Floats, /) -> Floats:
        """Return the share of those served who wait no longer than this."""

    def wait_quantile(self, share: float, /) -> Floats:
        """Return the wait that this share of those served do not exceed."""


class Evaluator(Protocol):
    """A method of working out the measures of a queue."""

    def evaluate(self, queue: StagedQueue) -> Evaluated:
        """Return the measures of the queue, which are computed when they are first read."""


@dataclass(frozen=True)
class SteadyStateEvaluator:
    """Evaluates each queue on its own, as if its load lasted for ever."""

    method: Method = "exact"

    def evaluate(self, queue: StagedQueue) -> SteadyState:
        """Return the stationary measures of each queue in the array."""
        return SteadyState(queue, self.method)


EXACT = SteadyStateEvaluator()


@dataclass(frozen=True)
class CarryOverEvaluator:
    """Evaluates an array of queues as the successive intervals of one opening."""

    interval: float
    at_shift_end: AtShiftEnd
    cyclic: bool

    def evaluate(self, queue: StagedQueue) -> "CarryOver":
        """Return the measures of each interval, with the queue carried over from the one before."""
        from queueplan.models import CarryOver  # brings in numba

        return CarryOver(queue, self.interval, self.at_shift_end, cyclic=self.cyclic)
