"""What a queue's parameters alone prove about its measures, without solving it.

The table of measures refers to these functions: the bounds that capacity puts on a share in steady
state, and the reasons why a target could never be missed.
"""

from collections.abc import Sequence

import numpy as np

from queueplan.models import QueueStage, StagedQueue
from queueplan.models.queue import Floats

ROUNDING = 1e-12  # the relative error up to which a measure counts as equal to its limit


def most_served(queue: StagedQueue) -> Floats:
    """Return an upper bound on the share served: just under sμ/λ, and at most 1.

    Servers are sometimes idle, so sμ/λ itself is never reached. The bound keeps clear of it by
    more than the rounding that a target forgives.
    """
    capacity = np.multiply(queue.servers, queue.service_rate)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.where(np.greater(queue.arrival_rate, 0), capacity / queue.arrival_rate, np.inf)
    return np.clip(share - 2 * ROUNDING, 0, 1)


def least_lost(queue: StagedQueue) -> Floats:
    """Return a lower bound on the share lost."""
    return 1 - most_served(queue)


def least_blocked(queue: StagedQueue) -> Floats:
    """Return a lower bound on the share who find every place taken."""
    return _least_overflow(queue, queue.stages)


def least_standing(queue: StagedQueue) -> Floats:
    """Return a lower bound on the share who find every seat taken."""
    return _least_overflow(queue, queue.stages[:1])


def loses_nobody(queue: StagedQueue) -> bool:
    """Return whether the queue has no end and nobody in it gives up."""
    return bool(np.isinf(_total_places(queue)).all()) and all(
        np.all(np.equal(stage.theta, 0) | np.equal(stage.places, 0)) for stage in queue.stages
    )


def why_nobody_is_lost(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on abandonment cannot be missed, or None if it can."""
    if loses_nobody(queue):
        return "nobody gives up or is turned away: give a `patience`, or a limit on `seats`"
    return None


def why_nobody_is_blocked(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on blocking cannot be missed, or None if it can."""
    if np.isinf(_total_places(queue)).all():
        return "the queue has no end: limit its places with `seats` and `standing`"
    return None


def why_nobody_stands(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on standing cannot be missed, or None if it can."""
    if queue.stages and np.isinf(queue.stages[0].places).all():
        return "everybody has a seat: give the number of `seats`"
    return None


def why_nobody_waits(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on waiting cannot be missed, or None if it can."""
    if not _total_places(queue).any():
        return "there is nowhere to wait: put the target on `max_abandon`"
    return None


def why_queue_is_short(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on the mean queue cannot be missed, or None if it can."""
    places = _total_places(queue)
    if (places <= limit).all():
        return why_nobody_waits(queue, limit) or f"the queue has only {places.max():.0f} places"
    return None


def _least_overflow(queue: StagedQueue, stages: Sequence[QueueStage]) -> Floats:
    """Return a lower bound on the share who find these stages full.

    If nobody gives up in them, whoever gets a place is served, so the overflow includes every loss.
    """
    reneging = sum((np.asarray(stage.theta) for stage in stages), np.zeros(()))
    return np.where(reneging > 0, 0.0, least_lost(queue))


def _total_places(queue: StagedQueue) -> Floats:
    return sum((np.asarray(stage.places, dtype=float) for stage in queue.stages), np.zeros(()))
