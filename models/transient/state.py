"""The measures of a staged queue whose load and staff change from one interval to the next."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..queue import Floats, StagedQueue, flatten
from . import backward
from .forward import AtShiftEnd, Interval, Opening, solve_opening
from .service_level import answered_within

_NEGLIGIBLE = 1e-6  # a chance that anybody is left waiting


class CarryOver:
    """One opening, solved. The queue's rates and servers are arrays with a value for each interval.

    It starts empty, and after closing the last staff serve whoever is left; a `cyclic` one starts
    as it ends. Shares and waits are those of the customers who arrive in an interval, and the
    rest are averages over its time. A cycle that never settles is not `stable`.

    When busy servers go, `hand-over` sends their customers back to the head of the queue, and
    `finish` serves them off the books.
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
        self._opening = solve_opening(queue, interval, at_shift_end, cyclic)

    @property
    def stable(self) -> NDArray[np.bool_]:
        return np.full(len(self._arriving), self._opening is not None)

    @cached_property
    def p_queue(self) -> Floats:
        return self._finding(lambda _: 0, 1)

    @cached_property
    def p_standing(self) -> Floats:
        seats = np.asarray(self.queue.stages[0].places) if self.queue.stages else 0
        return self._finding(lambda each: each.line.seats, float(np.isfinite(seats)))

    @cached_property
    def p_block(self) -> Floats:
        return self._finding(lambda each: each.line.places, 0)

    @cached_property
    def p_renege(self) -> Floats:
        return self._share(backward.reneging, self._lost_in_overload)

    @property
    def p_abandon(self) -> Floats:
        return np.minimum(self.p_renege + self.p_block, 1)

    @cached_property
    def p_answered(self) -> Floats:
        """The share whose service starts. Under `hand-over` some of them give up later."""
        return self._share(lambda _: 1 - self.p_queue + self._answers[0], 1 - self.p_abandon, 1)

    @cached_property
    def queue_length(self) -> Floats:
        return self._mean(lambda each, states: np.maximum(states - each.servers, 0), math.inf)

    @cached_property
    def occupancy(self) -> Floats:
        """With no servers it is 1 if anybody arrives, as in steady state."""

        def busy(each: Interval, states: Floats) -> Floats:
            idle = 0 * states + bool(each.arrival_rate)
            return np.minimum(states / each.servers, 1) if each.servers else idle

        return np.minimum(self._mean(busy, 1), 1)

    @cached_property
    def wait_served(self) -> Floats:
        """It is inf where nobody's service starts."""
        wait = np.full(len(self._arriving), math.inf)
        if self._opening:
            np.divide(self._answers[1], self.p_answered, out=wait, where=self.p_answered > 1e-9)
        return np.where(self._arriving, _cleaned(wait), 0)

    def service_level(self, within: ArrayLike) -> Floats:
        """It counts the first answer."""
        thresholds = np.asarray(within, dtype=float) + np.zeros(len(self._arriving))

        def in_time(opening: Opening) -> Floats:
            rows = thresholds.reshape(-1, len(self._arriving))
            after_waiting = np.reshape(
                [answered_within(opening, row) for row in rows], thresholds.shape
            )
            return 1 - self.p_queue + after_waiting

        return self._share(in_time, np.zeros(thresholds.shape), 1)

    @property
    def finishing_work(self) -> Floats:
        """The server time that `finish` spends off the books when each interval ends."""
        work = np.zeros(len(self._arriving))
        if (opening := self._opening) and opening.at_shift_end == "finish":
            for index, course in enumerate(opening.courses):
                if (following := opening.after(index)) is not None:
                    now, later = course.window.interval, opening.courses[following].window.interval
                    kept_on = np.minimum(course.window.states, now.servers) - later.servers
                    work[index] = course.end @ np.maximum(kept_on, 0) / now.service_rate
        return work

    @cached_property
    def after_closing(self) -> tuple[float, float]:
        """The mean time until the last customer has gone, and the server time until then."""
        if not self._opening or self._opening.cyclic:
            return 0, 0
        course = self._opening.courses[-1]
        interval, states = course.window.interval, course.window.positions(0)
        if not interval.servers:
            return 0, 0
        present = np.append(np.zeros(course.window.low), course.end)
        times = np.cumsum(present[::-1])[::-1][1:] / interval.departures(states)
        return float(times.sum()), float(times @ np.minimum(states, interval.servers))

    def clearing_time(self, index: int) -> float:
        """Return the mean time until nobody waits, if arrivals stop when this interval ends.

        Its servers stay on. Without any, the queue clears only by reneging, or never.
        """
        if not self._opening:
            return 0
        course = self._opening.courses[index]
        interval, window = course.window.interval, course.window
        present = np.append(np.zeros(window.low), course.end)
        at_least = np.cumsum(present[::-1])[::-1][interval.servers + 1 :]
        rates = interval.departures(window.positions(interval.servers))
        if (at_least[rates == 0] > _NEGLIGIBLE).any():
            return math.inf
        return float(at_least[rates > 0] @ (1 / rates[rates > 0]))

    @cached_property
    def _answers(self) -> tuple[Floats, Floats]:
        assert self._opening
        return backward.answers(self._opening)

    @property
    def _lost_in_overload(self) -> float:
        """In an endless queue, those in the impatient places still give up."""
        queue = self.queue
        reneging = sum(
            float(np.multiply(stage.places, stage.theta))
            for stage in queue.stages
            if np.isfinite(stage.places)
        )
        serving = float(np.mean(np.multiply(queue.servers, queue.service_rate)))
        return reneging / (reneging + serving) if reneging else 0

    def _finding(self, places: Callable[[Interval], float], if_unstable: float) -> Floats:
        """The share who find every server busy, and this many places taken."""
        share = self._mean(
            lambda each, states: (states >= each.servers + places(each)).astype(float), 0
        )
        return self._share(lambda _: share, if_unstable)

    def _mean(self, value: Callable[[Interval, Floats], Floats], if_unstable: float) -> Floats:
        if not self._opening:
            return np.full(len(self._arriving), float(if_unstable))
        courses = self._opening.courses
        return _cleaned(
            np.array([c.mean @ value(c.window.interval, c.window.states) for c in courses])
        )

    def _share(
        self, solve: Callable[[Opening], Floats], if_unstable: Floats | float, if_empty: float = 0
    ) -> Floats:
        share = solve(self._opening) if self._opening else np.asarray(if_unstable, dtype=float)
        return np.where(self._arriving, np.minimum(_cleaned(share), 1), if_empty)


def _cleaned(values: Floats) -> Floats:
    """Without the dust that the equations leave where nothing can happen."""
    return np.where(values > 1e-100, values, 0)
