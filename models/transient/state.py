"""The measures of a staged queue whose load and staff change from one interval to the next."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..queue import Floats, StagedQueue, flatten
from . import backward
from .forward import IntervalQueue
from .service_level import answered_within
from .trajectory import AtShiftEnd, Trajectory, solve_trajectory

_NEGLIGIBLE_PROBABILITY = 1e-6  # that anybody is left waiting


class CarryOver:
    """The measures of successive intervals, where the queue carries over from each to the next.

    The queue starts empty, and after closing the last staff serve whoever is left. Each measure is
    an array with a value for each interval, computed when it is first read. Shares run from 0 to 1,
    and times are in the time unit of the queue's rates. Shares and waits are those of the customers
    who arrive in the interval. `queue_length` and `occupancy` are averages over its time.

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
        If `at_shift_end` is neither choice, or the equations would take too long to solve.
        Reading a measure can raise it for the second reason too.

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
        self.queue = queue
        self._arriving = flatten(queue.arrival_rate, queue.shape) > 0
        self._trajectory = solve_trajectory(queue, interval, at_shift_end, cyclic)

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether the queue stays finite, which fails only for a cycle that never converges."""
        return np.full(len(self._arriving), self._trajectory is not None)

    @cached_property
    def p_queue(self) -> Floats:
        """The share of arrivals who find every server busy."""
        return self._share_finding(lambda _: 0, 1)

    @cached_property
    def p_standing(self) -> Floats:
        """The share of arrivals who find every server busy and the first stage full."""
        seats = np.asarray(self.queue.stages[0].places) if self.queue.stages else 0
        return self._share_finding(lambda interval: interval.room.seats, float(np.isfinite(seats)))

    @cached_property
    def p_block(self) -> Floats:
        """The share of arrivals who find every place taken, and are turned away."""
        return self._share_finding(lambda interval: interval.room.places, 0)

    @cached_property
    def p_renege(self) -> Floats:
        """The share of arrivals who give up, or are left waiting at closing with no server."""
        return self._as_share(backward.reneging_share, self._reneging_if_unstable)

    @property
    def p_abandon(self) -> Floats:
        """The share of arrivals who give up or are blocked."""
        return np.minimum(self.p_renege + self.p_block, 1)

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
            lambda interval, states: np.maximum(states - interval.servers, 0), math.inf
        )

    @cached_property
    def occupancy(self) -> Floats:
        """The share of server time spent serving.

        With no servers it is 1 if anybody arrives, as in steady state.
        """

        def busy(interval: IntervalQueue, states: Floats) -> Floats:
            no_servers = 0 * states + bool(interval.arrival_rate)
            return np.minimum(states / interval.servers, 1) if interval.servers else no_servers

        return np.minimum(self._time_average(busy, 1), 1)

    @cached_property
    def wait_served(self) -> Floats:
        """The mean wait until service first starts, in the queue's time unit.

        It is inf where customers arrive but nobody's service starts.
        """
        wait = np.full(len(self._arriving), math.inf)
        if self._trajectory:
            np.divide(
                self._answered_and_wait[1], self.p_answered, out=wait, where=self.p_answered > 1e-9
            )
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
        thresholds = np.asarray(within, dtype=float) + np.zeros(len(self._arriving))

        def in_time(trajectory: Trajectory) -> Floats:
            rows = thresholds.reshape(-1, len(self._arriving))
            after_waiting = np.reshape(
                [answered_within(trajectory, row) for row in rows], thresholds.shape
            )
            return 1 - self.p_queue + after_waiting

        return self._as_share(in_time, np.zeros(thresholds.shape), 1)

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
        return work

    @cached_property
    def after_closing(self) -> tuple[float, float]:
        """The mean time from closing until the last customer has gone, and the server time used."""
        if not self._trajectory or self._trajectory.cyclic:
            return 0, 0
        solution = self._trajectory.solutions[-1]
        interval, states = solution.chain.interval, solution.chain.positions(0)
        if not interval.servers:
            return 0, 0
        times = solution.end_tail[1:] / interval.departure_rate(states)
        return float(times.sum()), float(times @ np.minimum(states, interval.servers))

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
        solution = self._trajectory.solutions[index]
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
        serving = float(np.mean(np.multiply(queue.servers, queue.service_rate)))
        return reneging / (reneging + serving) if reneging else 0

    def _share_finding(
        self, places: Callable[[IntervalQueue], float], if_unstable: float
    ) -> Floats:
        """Return the share of arrivals who find every server busy, and this many places taken."""
        share = self._time_average(
            lambda interval, states: (states >= interval.servers + places(interval)).astype(float),
            0,
        )
        return self._as_share(lambda _: share, if_unstable)

    def _time_average(
        self, value: Callable[[IntervalQueue, Floats], Floats], if_unstable: float
    ) -> Floats:
        """Return the mean of a function of the state over each interval's time."""
        if not self._trajectory:
            return np.full(len(self._arriving), float(if_unstable))
        solutions = self._trajectory.solutions
        return _zero_if_tiny(
            np.array(
                [
                    solution.mean @ value(solution.chain.interval, solution.chain.states)
                    for solution in solutions
                ]
            )
        )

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


def _zero_if_tiny(values: Floats) -> Floats:
    """Replace by 0 the tiny values that uniformization leaves where nothing can happen."""
    return np.where(values > 1e-100, values, 0)
