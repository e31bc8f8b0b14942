"""What a queue's parameters alone prove about its measures, without solving it.

The table of measures refers to these functions: the bounds that capacity puts on a share in steady
state, and the reasons why a target could never be missed.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from queueplan.models import QueueStage, StagedQueue
from queueplan.models.queue import Floats

ROUNDING = 1e-12  # the relative error up to which a measure counts as equal to its limit


def most_served(queue: StagedQueue) -> Floats:
    """Return an upper bound on the share served: just under sμ/λ, and at most 1.

    Servers are sometimes idle, so sμ/λ itself is never reached. The bound keeps clear of it by
    more than the rounding that a target forgives. With redials, the attempts are more than
    (λ - r·sμ)/(1 - r), which takes the place of λ.
    """
    capacity = np.multiply(queue.service_places, queue.service_rate)
    redial = np.asarray(queue.redial)
    demand = queue.arrival_rate - redial * capacity
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.where(demand > 0, capacity * (1 - redial) / demand, np.inf)
    share = np.where((redial > 0) & (capacity >= queue.arrival_rate), np.inf, share)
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


def least_gone_within(queue: StagedQueue, within: float) -> Floats:
    """Return a lower bound on the share of those who wait who are gone from the queue in time.

    Even with no servers, they give up at least as fast as in the most patient stage.
    """
    slowest = np.full((), np.inf)
    for stage in queue.stages:
        slowest = np.minimum(slowest, np.where(np.equal(stage.places, 0), np.inf, stage.theta))
    return np.asarray(-np.expm1(-np.where(np.isinf(slowest), 0, slowest) * within))


def loses_nobody(queue: StagedQueue) -> bool:
    """Return whether the queue has no end and nobody balks or gives up."""
    return _loses_only_by_balking(queue) and all(
        np.all(np.equal(stage.balk, 0) | np.equal(stage.places, 0)) for stage in queue.stages
    )


def why_nobody_is_lost(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on abandonment cannot be missed, or None if it can."""
    if loses_nobody(queue):
        return "nobody gives up or is turned away: give a `patience`, or a limit on `seats`"
    return None


def why_no_loss_is_counted(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on abandonment less short abandons cannot be missed, or None if it can."""
    if _loses_only_by_balking(queue):
        return why_nobody_is_lost(queue, limit) or (
            "`short_abandon` leaves out those who balk, and nobody else is lost: give a `patience`"
        )
    return None


def why_nobody_is_blocked(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on blocking cannot be missed, or None if it can."""
    if np.isinf(_total_places(queue)).all():
        return "the queue has no end: limit its places with `seats` and `standing`"
    if _has_closed_stage(queue.stages).all():
        return "everybody balks before the queue is full: put the target on `max_abandon`"
    return None


def why_nobody_stands(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on standing cannot be missed, or None if it can."""
    if queue.stages and np.isinf(queue.stages[0].places).all():
        return "everybody has a seat: give the number of `seats`"
    if _has_closed_stage(queue.stages[:1]).all():
        return "everybody balks rather than take a seat: put the target on `max_abandon`"
    return None


def why_nobody_waits(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on waiting cannot be missed, or None if it can."""
    if not _total_places(queue).any():
        return "there is nowhere to wait: put the target on `max_abandon`"
    if not _usable_places(queue).any():
        return "everybody balks rather than wait: put the target on `max_abandon`"
    return None


def why_queue_is_short(queue: StagedQueue, limit: float) -> str | None:
    """Return why a limit on the mean queue cannot be missed, or None if it can."""
    places = _usable_places(queue)
    if (places <= limit).all():
        return why_nobody_waits(queue, limit) or f"the queue has only {places.max():.0f} places"
    return None


def _least_overflow(queue: StagedQueue, stages: Sequence[QueueStage]) -> Floats:
    """Return a lower bound on the share who find these stages full.

    If nobody balks or gives up in them, whoever finds a place is served, so the overflow includes
    every loss.
    """
    leaving = sum((np.add(stage.theta, stage.balk) for stage in stages), np.zeros(()))
    return np.where(leaving > 0, 0.0, least_lost(queue))


def _loses_only_by_balking(queue: StagedQueue) -> bool:
    """Return whether the queue has no end and nobody in it gives up."""
    return bool(np.isinf(_total_places(queue)).all()) and all(
        np.all(np.equal(stage.theta, 0) | np.equal(stage.places, 0)) for stage in queue.stages
    )


def _has_closed_stage(stages: Sequence[QueueStage]) -> NDArray[np.bool_]:
    """Return where one of the stages has places at which everybody balks, so that none get past."""
    closed = np.zeros((), dtype=bool)
    for stage in stages:
        closed = closed | (np.equal(stage.balk, 1) & np.greater(stage.places, 0))
    return closed


def _usable_places(queue: StagedQueue) -> Floats:
    """Return the number of places ahead of the first one at which everybody balks."""
    usable = (
        np.where(_has_closed_stage(queue.stages[:number]), 0, stage.places)
        for number, stage in enumerate(queue.stages, start=1)
    )
    return sum(usable, np.zeros(()))


def _total_places(queue: StagedQueue) -> Floats:
    return sum((np.asarray(stage.places, dtype=float) for stage in queue.stages), np.zeros(()))
