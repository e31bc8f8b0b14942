"""The measures of a staged queue in steady state."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..numerics import log_poisson_mass
from ..queue import Floats, StagedQueue, flatten
from . import waiting_time
from .decomposition import Method, decompose

_MAX_STATES = 50_000_000


class SteadyState:
    """A solved queue. Each measure is an array of the queue's shape, worked out when first read.

    An unstable queue has the measures that it tends to, with an infinite length and wait. Where
    nobody arrives nobody waits. `poisson` and `normal` need θ > 0 in every stage that has places,
    and give only P_Q, P_A and L.
    """

    def __init__(self, queue: StagedQueue, method: Method = "exact") -> None:
        if method != "exact" and any(
            np.any(np.equal(stage.theta, 0) & np.greater(stage.places, 0)) for stage in queue.stages
        ):
            raise ValueError(f"The {method} method needs θ > 0 in every stage.")
        self.queue, self.method = queue, method
        self._shape = queue.shape
        self._parts = decompose(queue, method)

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        unstable = np.zeros_like(self._parts.empty)
        for stage in self._parts.stages:
            unstable |= stage.chain.unstable
        return (~unstable | self._parts.empty).reshape(self._shape)

    @property
    def pi_s(self) -> Floats:
        """π_s, equation (4): every server is busy and nobody waits."""
        return self._share(np.exp(self._parts.log_pi_s))

    @property
    def r(self) -> tuple[Floats, ...]:
        """r₁, r₂, …; inf where they overflow."""
        return self._exponentials([stage.sums.log_r for stage in self._parts.stages])

    @property
    def h(self) -> tuple[Floats, ...]:
        """h₀ = 1/π_s⁰, then h₁, h₂, …; inf where they overflow."""
        stages = self._parts.stages
        return self._exponentials([self._parts.log_h0, *(stage.sums.log_h for stage in stages)])

    @cached_property
    def p_queue(self) -> Floats:
        """P_Q, equation (5)."""
        return self._share(np.where(self._parts.servers > 0, self._beyond(0), 1))

    @cached_property
    def p_abandon(self) -> Floats:
        """P_A, equation (6), as the sum of its two causes: 1 + pH cancels in light traffic."""
        unserved = (self._parts.servers == 0) & self.stable.reshape(-1)
        return self._share(np.where(unserved, 1, self._reneging + self._parts.p_full))

    @property
    def p_answered(self) -> Floats:
        """The share of arrivals whose service starts, which in steady state is 1 - P_A."""
        return np.asarray(1 - self.p_abandon)

    @cached_property
    def queue_length(self) -> Floats:
        """L, equation (7)."""
        length = np.zeros(len(self._parts.servers))
        for stage in self._parts.stages:
            length += stage.probability * (stage.places_ahead + stage.sums.mean_taken)
        return self._shaped(length)

    @cached_property
    def p_renege(self) -> Floats:
        self._need_exact("p_renege")
        return self._share(self._reneging)

    @cached_property
    def p_block(self) -> Floats:
        self._need_exact("p_block")
        return self._share(self._parts.p_full)

    @cached_property
    def p_standing(self) -> Floats:
        self._need_exact("p_standing")
        return self._share(self._beyond(1))

    @cached_property
    def occupancy(self) -> Floats:
        """With no servers it is undefined, and 1 here, its limit."""
        self._need_exact("occupancy")
        parts = self._parts
        work = parts.arrival_rate / parts.service_rate * waiting_time.served_share(parts)
        return self._share(np.where(parts.servers > 0, work / np.maximum(parts.servers, 1), 1))

    @cached_property
    def wait_served(self) -> Floats:
        """With no servers it is undefined, and inf here."""
        self._need_exact("wait_served")
        return self._shaped(waiting_time.mean_wait(self._parts))

    def service_level(self, within: ArrayLike) -> Floats:
        """`within` broadcasts with the queue's shape."""
        self._need_exact("service_level")
        if np.ndim(within) and (shape := np.broadcast(self.stable, within).shape) != self._shape:
            # There are more thresholds than queues, so each queue is repeated for its thresholds.
            rates = np.broadcast_to(self.queue.arrival_rate, shape)
            return SteadyState(replace(self.queue, arrival_rate=rates)).service_level(within)
        level = waiting_time.service_level(self._parts, flatten(within, self._shape))
        return self._shaped(np.minimum(level, 1), if_empty=1)

    def distribution(self, up_to: int | None = None) -> Floats:
        """The probability of 0, 1, … `up_to` customers in the system, along a new last axis.

        By default it runs to the last state that has any probability to speak of.
        """
        self._need_exact("the distribution")
        parts = self._parts
        last = self._last_state() if up_to is None else up_to
        if not self.stable.all() or (last + 1) * len(parts.servers) > _MAX_STATES:
            raise ValueError("The queue is unstable, or has too many states to list.")
        state = np.arange(last + 1.0)[:, None]
        load = parts.arrival_rate / parts.service_rate
        log_p = log_poisson_mass(state + 0 * load, load) - log_poisson_mass(parts.servers, load)
        log_p = np.where(state <= parts.servers, log_p + parts.log_pi_s, -np.inf)
        for stage in parts.stages:
            taken = state - parts.servers - stage.places_ahead
            inside = (taken >= 1) & (taken <= stage.chain.places)
            log_weight = stage.chain.log_weight(np.where(inside, taken, 0))
            log_p = np.where(inside, stage.log_entry + log_weight, log_p)
        return np.where(parts.empty, state == 0, np.exp(log_p)).T.reshape(*self._shape, -1)

    def _last_state(self) -> int:
        last = self._parts.servers.copy()
        for stage in self._parts.stages:
            likely = (stage.probability > 0) & ~stage.chain.unstable
            reach = stage.places_ahead[likely] + stage.chain.take(likely).window()[1]
            last[likely] = self._parts.servers[likely] + reach
        return int(last.max())

    @cached_property
    def _reneging(self) -> Floats:
        rate = np.zeros(len(self._parts.servers))
        for stage in self._parts.stages:
            theta = stage.chain.theta
            own = theta * np.where(theta > 0, stage.sums.mean_taken, 0)
            rate += stage.probability * (stage.reneging_ahead + own)
        return rate / self._parts.arrival_rate

    def _beyond(self, count: int) -> Floats:
        """The probability that the servers and the first `count` stages are full."""
        later = self._parts.stages[count:]
        if not later:
            return self._parts.p_full
        return sum((stage.probability for stage in later), np.exp(later[0].log_entry))

    def _need_exact(self, what: str) -> None:
        if self.method != "exact":
            raise ValueError(f"The {self.method} method does not give {what}.")

    def _exponentials(self, logs: list[Floats]) -> tuple[Floats, ...]:
        with np.errstate(over="ignore"):
            return tuple(self._shaped(np.exp(log)) for log in logs)

    def _share(self, values: Floats) -> Floats:
        return self._shaped(np.minimum(values, 1))

    def _shaped(self, values: Floats, if_empty: float = 0) -> Floats:
        return np.where(self._parts.empty, if_empty, values).reshape(self._shape)
