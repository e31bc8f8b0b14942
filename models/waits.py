"""The distribution of the wait of those who are served, for any solved queue."""

from __future__ import annotations

from typing import Protocol

from numpy.typing import ArrayLike

from .queue import Floats


class HasWaits(Protocol):
    """A solved queue that knows the distribution of its waits."""

    def wait_cdf(self, within: ArrayLike, /) -> Floats:
        """Return the share of those served who wait no longer than a threshold."""

    def wait_quantile(self, share: ArrayLike, /) -> Floats:
        """Return the shortest wait that a share of those served do not exceed."""


def wait_cdf(state: HasWaits, t: ArrayLike) -> Floats:
    """Return the share of those served who wait no longer than `t`.

    Parameters
    ----------
    state : SteadyState, CarryOver or Simulation
        The solved queue or queues.
    t : float or array_like
        The wait, in the queue's time unit.

    Returns
    -------
    numpy.ndarray
        The share for each queue or interval. At `t` = 0 it is the share who are served at once.

    Examples
    --------
    >>> from queueplan.models import QueueStage, StagedQueue, SteadyState, wait_cdf
    >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
    >>> print(wait_cdf(state, 1).round(2))
    0.92
    """
    return state.wait_cdf(t)


def wait_quantile(state: HasWaits, q: ArrayLike) -> Floats:
    """Return the shortest wait that a share `q` of those served do not exceed.

    Parameters
    ----------
    state : SteadyState, CarryOver or Simulation
        The solved queue or queues.
    q : float or array_like
        The share, from 0 to 1: 0.9 gives the 90th percentile.

    Returns
    -------
    numpy.ndarray
        The wait for each queue or interval, in the queue's time unit. It is 0 where that share is
        served at once.

    Examples
    --------
    >>> from queueplan.models import QueueStage, StagedQueue, SteadyState, wait_quantile
    >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
    >>> print(wait_quantile(state, 0.9).round(2))
    0.85
    """
    return state.wait_quantile(q)
