"""The measures of a staged queue whose load and staff change from one interval to the next."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..caching import cached_property
from ..queue import AtShiftEnd, Floats, StagedQueue, flatten
from . import backward
from .forward import WaitingRoom
from .service_level import shares_in_time
from .trajectory import Indices, Trajectory, solve_trajectory

_NEGLIGIBLE_PROBABILITY = 1e-6  # that anybody is left waiting
_NEGLIGIBLE_SHARE = 1e-9  # of arrivals, who are answered
_QUANTILE_TOLERANCE = 1e-7  # relative


class CarryOver:
    """The measures of successive intervals, where the queue carries over from each to the next.

    The queue starts empty, and after closing the last staff serve whoever is left. Each measure is
    an array with a value for each interval, computed when it is first read. Shares run from 0 to 1,
    and times are in the time unit of the queue's rates. Shares and waits are those of the customers
    who arrive in the interval. `queue_length` and `occupancy` are averages over its time.

    Every arrival is first answered, gives up before any answer, is blocked or balks. So
    `p_answered`, `p_renege_within(inf)`, `p_block` and `p_balk` add up to 1. Under `hand-over` a
    customer can be answered, put back in the queue and then give up. That customer counts as
    answered, with the first wait, in `p_answered`, `service_level` and the waits. They also count
    as lost in `p_renege` and `p_abandon`, but never in `p_renege_within`. The share who count in
    both is `p_answered + p_abandon - 1`, and the share whose service ends is `1 - p_abandon`.

    With concurrency, a place in service takes the part of a server. `occupancy` is the share of
    those places in use, and server time is the time in service divided by the concurrency.

    Parameters
    ----------
    queue : StagedQueue
        Its rates and servers are arrays with a value for each interval, or single numbers. Its
        stages hold single numbers.
    interval : float
        The length of each interval, in the queue's time unit.
    at_shift_end : {"hand-over", "finish"}, default "hand-over"
        What busy servers do when the staff drop. Under `hand-over` their customers go back to the
        head of the queue. Under `finish` they complete the service in extra time, which is
        reported as `finishing_work`.
    cyclic : bool, default False
        Whether the intervals repeat for ever, so that the first starts as the last ends.

    Attributes
    ----------
    queue : StagedQueue
        The queue that was solved.

    Raises
    ------
    ValueError
        If `at_shift_end` is neither choice, the queue has redials or service times that are not
        exponential, or the equations would take too long to solve. Reading a measure can raise it
        for the last reason too.

    Examples
    --------
    Three half-hours with a rush in the second, where the time unit is the minute:

    >>> from queueplan.models import CarryOver, QueueStage, StagedQueue
    >>> day = StagedQueue([1, 3, 1], 1 / 4, [6, 10, 6], (QueueStage(float("inf"), 1 / 5),))
    >>> print(CarryOver(day, 30).p_abandon.round(3))
    [0.031 0.182 0.109]
    """

    def __init__(
        self,
        queue: StagedQueue,
        interval: float,
        at_shift_end: AtShiftEnd = "hand-over",
        *,
        cyclic: bool = False,
    ) -> None:
        if at_shift_end not in get_args(AtShiftEnd):
            raise ValueError(f"at_shift_end must be 'hand-over' or 'finish', not {at_shift_end!r}.")
        if not queue.is_exponential:
            raise ValueError(
                "CarryOver needs exponential service times: `service_cv` must be 1 and "
                "`service_shape` 'gamma'. Use Simulation for this queue."
            )
        if queue.has_redials:
            raise ValueError("CarryOver needs `redial` to be 0. Use Simulation for this queue.")
        self.queue = queue
        self._arriving = flatten(queue.arrival_rate, queue.shape) > 0
        self._servers = flatten(queue.service_places, queue.shape)
        self._room = WaitingRoom.of(queue.stages)
        self._trajectory = solve_trajectory(queue, interval, at_shift_end, cyclic)

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether the queue stays finite, which fails only for a cycle that never converges."""
        return np.full(len(self._arriving), self._trajectory is not None)

    @property
    def attempt_rate(self) -> Floats:
        """The arrivals per unit of time, which is the arrival rate, as nobody redials."""
        return flatten(self.queue.arrival_rate, self.queue.shape).copy()

    @cached_property
    def p_queue(self) -> Floats:
        """The share of arrivals who find every server busy."""
        return self._share_finding(0, 1)

    @cached_property
    def p_standing(self) -> Floats:
        """The share of arrivals who find every server busy and the first stage full."""
        return self._share_finding(self._room.seats, float(np.isfinite(self._room.seats)))

    @cached_property
    def p_block(self) -> Floats:
        """The share of arrivals who find every place taken, and are turned away."""
        return self._share_finding(self._room.places, 0)

    @cached_property
    def p_balk(self) -> Floats:
        """The share of arrivals who find a place to wait, but leave at once."""
        if not self.queue.has_balking:
            return np.zeros(len(self._arriving))
        share = self._time_average(
            lambda rows, states: self._room.p_balk(states - self._servers[rows]), 0
        )
        return self._as_share(lambda _: share, self._balking_if_unstable)

    @cached_property
    def p_renege(self) -> Floats:
        """The share of arrivals who give up, or are left waiting at closing with no server."""
        return self._as_share(backward.reneging_share, self._reneging_if_unstable)

    @property
    def p_abandon(self) -> Floats:
        """The share of arrivals who give up, are blocked or balk."""
        return np.minimum(self.p_renege + self.p_block + self.p_balk, 1)

    @cached_property
    def p_answered(self) -> Floats:
        """The share of arrivals whose service starts. Under `hand-over` some give up later."""
        return self._as_share(
            lambda _: 1 - self.p_queue + self._answered_and_wait[0], 1 - self.p_abandon, 1
        )

    @cached_property
    def queue_length(self) -> Floats:
        """The mean number of customers waiting."""
        return self._time_average(
            lambda rows, states: np.maximum(states - self._servers[rows], 0), math.inf
        )

    @cached_property
    def occupancy(self) -> Floats:
        """The share of server time spent serving.

        With no servers it is 1 if anybody arrives, as in steady state.
        """

        def busy(rows: Indices, states: Indices) -> Floats:
            servers, share = self._servers[rows], self._arriving[rows].astype(float)
            np.divide(states, servers, out=share, where=servers > 0)
            return np.where(share < 1, share, 1.0)

        return np.minimum(self._time_average(busy, 1), 1)

    @cached_property
    def wait_served(self) -> Floats:
        """The mean wait until service first starts, in the queue's time unit.

        It is inf where customers arrive but nobody's service starts.
        """
        wait = np.full(len(self._arriving), math.inf)
        if self._trajectory:
            answered = self.p_answered > _NEGLIGIBLE_SHARE
            np.divide(self._answered_and_wait[1], self.p_answered, out=wait, where=answered)
        return np.where(self._arriving, _zero_if_tiny(wait), 0)

    def service_level(self, within: ArrayLike) -> Floats:
        """Return the share of each interval's arrivals whose service first starts in time.

        Parameters
        ----------
        within : float or array_like
            The threshold, in the queue's time unit. An array broadcasts with the intervals, which
            are the last axis.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives.

        Raises
        ------
        ValueError
            If the shapes do not broadcast, or the equations would take too long to solve.
        """
        thresholds = self._for_each_interval(within)

        def in_time(_: Trajectory) -> Floats:
            share = 1 - self.p_queue + self._after_waiting(thresholds, reneging=False)
            endless = thresholds == math.inf
            return np.where(endless, self.p_answered, share) if endless.any() else share

        return self._as_share(in_time, np.zeros(thresholds.shape), 1)

    def p_renege_within(self, within: ArrayLike) -> Floats:
        """Return the share of each interval's arrivals who give up in time, before any answer.

        Whoever is waiting at closing with no server left gives up at that moment.

        Parameters
        ----------
        within : float or array_like
            The time since arrival, in the queue's time unit. An array broadcasts with the
            intervals, which are the last axis.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They leave out those who balk or are blocked.

        Examples
        --------
        >>> from queueplan.models import CarryOver, QueueStage, StagedQueue
        >>> day = StagedQueue([1, 3, 1], 1 / 4, [6, 10, 6], (QueueStage(float("inf"), 1 / 5),))
        >>> print(CarryOver(day, 30).p_renege_within(0.5).round(3))
        [0.013 0.057 0.034]
        """
        thresholds = self._for_each_interval(within)
        endless = thresholds == math.inf

        def in_time(_: Trajectory) -> Floats:
            share = self._after_waiting(thresholds, reneging=True)
            if not endless.any():
                return share
            unanswered = 1 - self.p_answered - self.p_block - self.p_balk
            return np.where(endless, np.minimum(unanswered, self.p_renege), share)

        return self._as_share(in_time, endless * (0 if self._trajectory else self.p_renege))

    def wait_cdf(self, within: ArrayLike) -> Floats:
        """Return the share of those answered whose first answer comes within a time.

        Parameters
        ----------
        within : float or array_like
            The time since arrival, in the queue's time unit. An array broadcasts with the
            intervals, which are the last axis.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives, and 0 where
            customers arrive but nobody is answered.

        Examples
        --------
        >>> from queueplan.models import CarryOver, QueueStage, StagedQueue
        >>> day = StagedQueue([1, 3, 1], 1 / 4, [6, 10, 6], (QueueStage(float("inf"), 1 / 5),))
        >>> print(CarryOver(day, 30).wait_cdf(0.5).round(3))
        [0.915 0.552 0.765]
        """
        in_time = self.service_level(within)
        answered = self.p_answered
        share = np.zeros(in_time.shape)
        np.divide(in_time, answered, out=share, where=answered > _NEGLIGIBLE_SHARE)
        return np.minimum(share, 1)

    def wait_quantile(self, share: ArrayLike) -> Floats:
        """Return the shortest time within which a share of those answered get their first answer.

        A quantile of several intervals is not an average of these. It is a root of their pooled
        `wait_cdf`.

        Parameters
        ----------
        share : float or array_like
            The share, from 0 to 1. An array broadcasts with the intervals, which are the last axis.

        Returns
        -------
        numpy.ndarray
            The waits, in the queue's time unit and the broadcast shape. They are 0 where nobody
            arrives. They are inf where `wait_served` is, and for a share of 1 if anybody waits.

        Raises
        ------
        ValueError
            If a share is outside 0 to 1.

        Examples
        --------
        >>> from queueplan.models import CarryOver, QueueStage, StagedQueue
        >>> day = StagedQueue([1, 3, 1], 1 / 4, [6, 10, 6], (QueueStage(float("inf"), 1 / 5),))
        >>> print(CarryOver(day, 30).wait_quantile(0.9).round(2))
        [0.33 2.32 1.75]
        """
        shares = self._for_each_interval(share)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError("`share` must be from 0 to 1.")
        return _at_finite(self._wait_quantile, shares)

    def p_queue_exceeds(self, waiting: ArrayLike) -> Floats:
        """Return the share of each interval's time for which more than a number are waiting.

        Parameters
        ----------
        waiting : float or array_like
            The number, which leaves out those in service. An array broadcasts with the intervals,
            which are the last axis.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape.

        Examples
        --------
        >>> from queueplan.models import CarryOver, QueueStage, StagedQueue
        >>> day = StagedQueue([1, 3, 1], 1 / 4, [6, 10, 6], (QueueStage(float("inf"), 1 / 5),))
        >>> print(CarryOver(day, 30).p_queue_exceeds(4).round(3))
        [0.003 0.213 0.069]
        """
        numbers = self._for_each_interval(waiting)
        if not self._trajectory:
            return (numbers < math.inf).astype(float)
        shares = np.zeros(numbers.shape)
        for index, solution in enumerate(self._trajectory.solutions):
            lengths = np.maximum(solution.chain.states - solution.chain.interval.servers, 0)
            tail = np.append(np.cumsum(solution.mean[::-1])[::-1], 0)
            shares[..., index] = tail[lengths.searchsorted(numbers[..., index], "right")]
        return np.minimum(_zero_if_tiny(shares), 1)

    @property
    def finishing_work(self) -> Floats:
        """The mean extra server time that `finish` takes as each interval ends."""
        work = np.zeros(len(self._arriving))
        if (trajectory := self._trajectory) and trajectory.at_shift_end == "finish":
            for index, solution in enumerate(trajectory.solutions):
                if (following := trajectory.next_index(index)) is not None:
                    now = solution.chain.interval
                    later = trajectory.solutions[following].chain.interval
                    finishing = np.minimum(solution.chain.states, now.servers) - later.servers
                    work[index] = solution.end @ np.maximum(finishing, 0) / now.service_rate
        return work / self._concurrency

    @cached_property
    def after_closing(self) -> tuple[float, float]:
        """The mean time from closing until the last customer has gone, and the server time used."""
        if not self._trajectory or self._trajectory.cyclic:
            return 0, 0
        solution = self._trajectory.solution(-1)
        interval, states = solution.chain.interval, solution.chain.positions(0)
        if not interval.servers:
            return 0, 0
        times = solution.end_tail[1:] / interval.departure_rate(states)
        in_service = times @ np.minimum(states, interval.servers)
        return float(times.sum()), float(in_service / self._concurrency[-1])

    def clearing_time(self, index: int) -> float:
        """Return the mean time until nobody waits, if arrivals stop when an interval ends.

        Its servers stay on. Without any, the queue clears only by reneging, or never.

        Parameters
        ----------
        index : int
            The interval, counted from 0.

        Returns
        -------
        float
            The time, in the queue's time unit. It is inf if the queue never clears, and 0 for a
            cycle that is not `stable`.
        """
        if not self._trajectory:
            return 0
        solution = self._trajectory.solution(index)
        interval, chain = solution.chain.interval, solution.chain
        at_least = solution.end_tail[interval.servers + 1 :]
        rates = interval.departure_rate(chain.positions(interval.servers))
        if (at_least[rates == 0] > _NEGLIGIBLE_PROBABILITY).any():
            return math.inf
        return float(at_least[rates > 0] @ (1 / rates[rates > 0]))

    @cached_property
    def _answered_and_wait(self) -> tuple[Floats, Floats]:
        assert self._trajectory
        return backward.answered_and_wait(self._trajectory)

    @property
    def _concurrency(self) -> Floats:
        return flatten(self.queue.concurrency, self.queue.shape)

    @property
    def _balking_if_unstable(self) -> float:
        """The share who balk at a queue that grows for ever, which ends in its unlimited stage."""
        return next((float(np.asarray(s.balk)) for s in self.queue.stages if np.isinf(s.places)), 0)

    @property
    def _reneging_if_unstable(self) -> float:
        """The share who give up from a queue that grows for ever.

        Only the finite stages at its head lose customers, and they are always full.
        """
        queue = self.queue
        reneging = sum(
            float(np.multiply(stage.places, stage.theta))
            for stage in queue.stages
            if np.isfinite(stage.places)
        )
        serving = float(np.mean(np.multiply(queue.service_places, queue.service_rate)))
        joining = 1 - self._balking_if_unstable
        return joining * reneging / (reneging + serving) if reneging else 0

    def _for_each_interval(self, values: ArrayLike) -> Floats:
        """Broadcast values with the intervals, which are the last axis."""
        broadcast: Floats = np.asarray(values, dtype=float) + np.zeros(len(self._arriving))
        return broadcast

    def _after_waiting(self, thresholds: Floats, *, reneging: bool) -> Floats:
        """Return the share who wait and are answered, or give up, within each finite threshold."""
        assert self._trajectory
        indices = np.arange(thresholds.size, dtype=np.int64) % thresholds.shape[-1]
        shares = shares_in_time(self._trajectory, indices, thresholds.ravel(), reneging=reneging)
        return shares.reshape(thresholds.shape)

    def _wait_quantile(self, index: int, share: float) -> float:
        """Return a quantile of one interval's waits, by Brent's method."""
        from scipy.optimize import brentq  # slow to load, and seldom needed

        mean, answered = self.wait_served[index], self.p_answered[index]
        if mean in (0, math.inf):
            return float(mean)
        after_waiting = self._answered_and_wait[0][index]
        wanted = after_waiting - (1 - share) * answered
        if wanted <= 0:
            return 0
        if share == 1:
            return math.inf

        @cache
        def excess(within: float) -> float:
            assert self._trajectory
            cell = np.array([index], dtype=np.int64), np.array([within])
            return float(shares_in_time(self._trajectory, *cell, reneging=False)[0] - wanted)

        # Markov's inequality ends the search where the share is too near 1 to be resolved.
        low, high, limit = 0.0, float(mean * answered / after_waiting), mean / (1 - share)
        while excess(high) < 0:
            if high >= limit:
                return float(limit)
            low, high = high, 2 * high
        return float(brentq(excess, low, high, xtol=_QUANTILE_TOLERANCE * high))

    def _share_finding(self, places: float, if_unstable: float) -> Floats:
        """Return the share of arrivals who find every server busy, and this many places taken."""
        share = self._time_average(
            lambda rows, states: (states >= self._servers[rows] + places).astype(float), 0
        )
        return self._as_share(lambda _: share, if_unstable)

    def _time_average(
        self, value: Callable[[Indices, Indices], Floats], if_unstable: float
    ) -> Floats:
        """Return the mean of a function of the interval and the state over each interval's time."""
        if not self._trajectory:
            return np.full(len(self._arriving), float(if_unstable))
        return _zero_if_tiny(self._trajectory.time_average(value))

    def _as_share(
        self,
        compute: Callable[[Trajectory], Floats],
        if_unstable: Floats | float,
        if_no_arrivals: float = 0,
    ) -> Floats:
        """Return a computed share, or the value for an unstable cycle or for no arrivals."""
        share = (
            compute(self._trajectory) if self._trajectory else np.asarray(if_unstable, dtype=float)
        )
        return np.where(self._arriving, np.minimum(_zero_if_tiny(share), 1), if_no_arrivals)


def _at_finite(compute: Callable[[int, float], float], values: Floats) -> Floats:
    """Return `compute(interval, value)` where the intervals are the last axis, and 0 for inf."""
    count = values.shape[-1]
    results = [
        compute(cell % count, value) if value < math.inf else 0
        for cell, value in enumerate(values.ravel().tolist())
    ]
    return np.array(results, dtype=float).reshape(values.shape)


def _zero_if_tiny(values: Floats) -> Floats:
    """Replace by 0 the tiny values that uniformization leaves where nothing can happen."""
    return np.where(values > 1e-100, values, 0)
