"""Estimates the share who balk in each stage, from the places that arrivals found.

An arrival who finds every server busy either joins at the next free place or leaves at once, so
each stage's share is a binomial proportion. A change point in that share by place is found by
profile likelihood, and tested by a likelihood ratio with Bonferroni's allowance for the search.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, chdtrc, xlogy

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from .exposure import PlaceTally
from .history import Customers
from .patience import SIGNIFICANCE, TAIL, split_gains

_MIN_ARRIVALS = 10  # on each side of a split


@dataclass(frozen=True, eq=False)
class ArrivalTally:
    """The arrivals who found every server busy, by the next free place. Entry 0 is the head."""

    arrivals: Counts
    balked: Counts


@dataclass(frozen=True)
class BalkEstimate:
    """The share of a stage's arrivals who left at once, with its exact 95% interval."""

    arrivals: int
    balked: int
    balk: float
    balk_low: float
    balk_high: float


def tally_arrivals(customers: Customers) -> ArrivalTally:
    """Count those who waited or balked, by how many were waiting when they came."""
    delayed = np.flatnonzero((customers.wait > 0) | customers.balked)
    # Sort, so that the same rows draw the same random numbers in whatever order the file has them.
    delayed = delayed[np.lexsort((customers.wait[delayed], customers.arrival[delayed]))]
    wait = customers.wait[delayed]
    # Arrivals that were rounded to one time are put in a random order.
    offsets = np.random.default_rng(0).random(len(delayed)) * customers.arrival_resolution
    arrival = customers.arrival[delayed] - customers.arrival.min() + offsets
    joins, leaves = np.sort(arrival[wait > 0]), np.sort((arrival + wait)[wait > 0])
    waiting = np.searchsorted(joins, arrival) - np.searchsorted(leaves, arrival, "right")
    arrivals = np.bincount(waiting)
    return ArrivalTally(arrivals, np.bincount(waiting[wait == 0], minlength=len(arrivals)))


def balking_boundary(found: ArrivalTally, waited: PlaceTally) -> int | None:
    """Return the places of a first stage, or None unless balking clearly differs by place.

    The stages also divide patience, so the boundary is the most likely for both together.
    """
    front, total = np.cumsum(found.arrivals), found.arrivals.sum()
    seats = np.flatnonzero(np.minimum(front, total - front) >= _MIN_ARRIVALS) + 1
    if not len(seats):
        return None
    front, front_balked = front[seats - 1], np.cumsum(found.balked)[seats - 1]
    balked = found.balked.sum()
    gains = 2 * (
        _log_likelihood(front_balked, front)
        + _log_likelihood(balked - front_balked, total - front)
        - _log_likelihood(balked, total)
    )
    if chdtrc(1, max(gains.max(), 0)) * len(seats) > SIGNIFICANCE:
        return None
    return int(seats[(gains + split_gains(waited, seats)).argmax()])


def balking_by_stage(found: ArrivalTally, seats: int | None) -> list[BalkEstimate]:
    """Return the estimates for the first `seats` places and the rest, or for one stage."""
    stages = [slice(seats), slice(seats, None)] if seats else [slice(None)]
    return [_share(int(found.balked[at].sum()), int(found.arrivals[at].sum())) for at in stages]


def _share(balked: int, arrivals: int) -> BalkEstimate:
    """Return a binomial proportion with its Clopper-Pearson interval."""
    joined = arrivals - balked
    return BalkEstimate(
        arrivals=arrivals,
        balked=balked,
        balk=balked / max(arrivals, 1),
        balk_low=float(betaincinv(balked, joined + 1, TAIL)) if balked else 0.0,
        balk_high=float(betaincinv(balked + 1, joined, 1 - TAIL)) if joined else 1.0,
    )


def _log_likelihood(balked: Counts, arrivals: Counts) -> Floats:
    """Return the binomial log-likelihood at the most likely share."""
    joined = arrivals - balked
    return np.asarray(xlogy(balked, balked / arrivals) + xlogy(joined, joined / arrivals))
