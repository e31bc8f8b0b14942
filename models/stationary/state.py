"""The measures of a staged queue in steady state."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..caching import cached_property
from ..numerics import log_poisson_mass
from ..queue import Floats, StagedQueue, flatten
from . import wait_reneging, waiting_time
from .decomposition import Method, decompose
from .redials import solve_attempts
from .subchains import share_beyond

_MAX_STATES = 50_000_000


class SteadyState:
    """The long-run measures of a queue, or of each queue in an array.

    Each measure is an array of the queue's shape, computed when it is first read. Shares run from
    0 to 1, and times are in the time unit of the queue's rates. An unstable queue has the measures
    that it tends to, with an infinite length and wait. Where nobody arrives, nobody waits.
    With redials, an arrival is any attempt, whether a customer's first or not.

    Parameters
    ----------
    queue : StagedQueue
        The queue or queues to solve.
    method : {"exact", "poisson", "normal"}, default "exact"
        The paper's Proposition 2, or its approximation by Proposition 3 or 4. Of the measures, an
        approximation gives only `p_queue`, `p_abandon`, `p_answered`, `queue_length` and
        `attempt_rate`.

    Attributes
    ----------
    queue : StagedQueue
        The queue that was solved.
    method : str
        The method that solved it.

    Raises
    ------
    ValueError
        If service times are not exponential, or an approximation is asked for and a stage with
        places has θ = 0. Reading a measure that the method does not give raises it too.

    Examples
    --------
    Two calls a minute, each of 4 minutes, go to 10 agents. Callers wait 5 minutes on average
    before they give up.

    >>> from queueplan.models import QueueStage, StagedQueue, SteadyState
    >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
    >>> print(state.p_abandon.round(3))
    0.048
    >>> print(state.service_level([0, 0.5, 1]).round(2))
    [0.71 0.81 0.87]
    """

    def __init__(self, queue: StagedQueue, method: Method = "exact") -> None:
        if not queue.is_exponential:
            raise ValueError("There is no exact method unless service times are exponential.")
        if method != "exact" and any(
            np.any(np.equal(stage.theta, 0) & np.greater(stage.places, 0)) for stage in queue.stages
        ):
            raise ValueError(f"The {method} method needs θ > 0 in every stage.")
        self.queue, self.method = queue, method
        self._shape = queue.shape
        self._diverges: NDArray[np.bool_] | None = None
        if queue.has_redials:
            attempts, self._diverges = solve_attempts(queue, method)
            queue = replace(queue, arrival_rate=attempts.reshape(self._shape))
        self._solved = decompose(queue, method)

    @cached_property
    def stable(self) -> NDArray[np.bool_]:
        """Whether each queue, and its rate of redials, stays finite in the long run."""
        stable = self._solved.stable | self._solved.no_arrivals
        return (stable if self._diverges is None else stable & ~self._diverges).reshape(self._shape)

    @cached_property
    def attempt_rate(self) -> Floats:
        """The arrivals per unit of time, with redials; inf where those grow without limit."""
        return self._as_measure(self._unless_diverging(self._solved.arrival_rate))

    @property
    def pi_s(self) -> Floats:
        """The probability π_s that every server is busy and nobody waits: equation (4)."""
        return self._as_share(np.exp(self._solved.log_pi_s))

    @property
    def r(self) -> tuple[Floats, ...]:
        """The paper's r₁, r₂, …: the probability of each stage being full over its being empty.

        They are inf where they overflow.
        """
        return self._exponentials([stage.sums.log_r for stage in self._solved.stages])

    @property
    def h(self) -> tuple[Floats, ...]:
        """The paper's h₀ = 1/π_s⁰, then h₁, h₂, …: the sum of each subchain's state weights.

        They are inf where they overflow.
        """
        stages = self._solved.stages
        return self._exponentials([self._solved.log_h0, *(stage.sums.log_h for stage in stages)])

    @cached_property
    def p_queue(self) -> Floats:
        """The share of arrivals who find every server busy: P_Q, equation (5)."""
        return self._as_share(np.where(self._solved.servers > 0, self._p_full_through(0), 1))

    @cached_property
    def p_abandon(self) -> Floats:
        """The share of arrivals who give up, balk or are blocked: P_A, equation (6)."""
        return self._as_measure(self._solved.p_abandon)

    @property
    def p_answered(self) -> Floats:
        """The share of arrivals whose service starts, which in steady state is 1 - P_A."""
        return np.asarray(1 - self.p_abandon)

    @cached_property
    def queue_length(self) -> Floats:
        """The mean number of customers waiting: L, equation (7)."""
        length = np.zeros(len(self._solved.servers))
        for stage in self._solved.stages:
            length += stage.probability * (stage.places_ahead + stage.sums.mean_occupied)
        return self._as_measure(self._unless_diverging(length))

    @cached_property
    def p_renege(self) -> Floats:
        """The share of arrivals who join the queue and then give up."""
        self._require_exact("p_renege")
        return self._as_share(self._solved.p_renege)

    @cached_property
    def p_balk(self) -> Floats:
        """The share of arrivals who find a place free, but leave at once rather than take it."""
        self._require_exact("p_balk")
        return self._as_share(self._solved.p_balk)

    @cached_property
    def p_block(self) -> Floats:
        """The share of arrivals who find every place taken, and are turned away."""
        self._require_exact("p_block")
        return self._as_share(self._solved.p_full)

    @cached_property
    def p_standing(self) -> Floats:
        """The share of arrivals who find every server busy and the first stage full."""
        self._require_exact("p_standing")
        return self._as_share(self._p_full_through(1))

    @cached_property
    def occupancy(self) -> Floats:
        """The share of the places in service that are in use. With none it is 1, its limit."""
        self._require_exact("occupancy")
        solved = self._solved
        work = solved.arrival_rate / solved.service_rate * waiting_time.served_share(solved)
        return self._as_share(np.where(solved.servers > 0, work / np.maximum(solved.servers, 1), 1))

    @cached_property
    def wait_served(self) -> Floats:
        """The mean wait of those who are served, in the queue's time unit; inf with no servers."""
        self._require_exact("wait_served")
        return self._as_measure(self._unless_diverging(waiting_time.mean_wait(self._solved)))

    def service_level(self, within: ArrayLike) -> Floats:
        """Return the share of all arrivals whose service starts within a threshold.

        Parameters
        ----------
        within : float or array_like
            The threshold, in the queue's time unit. An array broadcasts with the queue's shape.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives.

        Raises
        ------
        ValueError
            If the method is not exact, or the shapes do not broadcast.
        """
        self._require_exact("service_level")
        state, within = self._paired_with(within)
        ever = within == np.inf
        level = waiting_time.service_level(state._solved, np.where(ever, 0, within))
        if ever.any():
            level = np.where(ever, state.p_answered.reshape(-1), level)
        return state._as_measure(np.minimum(level, 1), if_no_arrivals=1)

    def p_renege_within(self, within: ArrayLike) -> Floats:
        """Return the share of all arrivals who join the queue and give up within a threshold.

        Parameters
        ----------
        within : float or array_like
            The time since arriving, in the queue's time unit. An array broadcasts with the queue's
            shape.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. Those who balk or are blocked are not in them.

        Raises
        ------
        ValueError
            If the method is not exact, or the shapes do not broadcast.

        Examples
        --------
        >>> from queueplan.models import QueueStage, StagedQueue, SteadyState
        >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
        >>> print(state.p_renege_within([0.5, float("inf")]).round(3))
        [0.023 0.048]
        """
        self._require_exact("p_renege_within")
        state, within = self._paired_with(within)
        ever = within == np.inf
        share = wait_reneging.p_renege_within(state._solved, np.where(ever, 0, within))
        return state._as_share(np.where(ever, state._solved.p_renege, share))

    def wait_cdf(self, within: ArrayLike) -> Floats:
        """Return the share of those served who wait no longer than a threshold.

        Parameters
        ----------
        within : float or array_like
            The threshold, in the queue's time unit. An array broadcasts with the queue's shape.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives, and 0 for any
            finite threshold with no servers or an unstable queue.

        Raises
        ------
        ValueError
            If the method is not exact, or the shapes do not broadcast.

        Examples
        --------
        >>> from queueplan.models import QueueStage, StagedQueue, SteadyState
        >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
        >>> print(state.wait_cdf([0, 1]).round(2))
        [0.74 0.92]
        """
        self._require_exact("wait_cdf")
        state, within = self._paired_with(within)
        ever, stable = within == np.inf, state.stable.reshape(-1)
        share = waiting_time.wait_cdf(state._solved, np.where(ever | ~stable, 0, within)) * stable
        share = np.where(ever | state._solved.no_arrivals, 1, share)
        return np.where(within < 0, 0, share).reshape(state._shape)

    def wait_quantile(self, share: ArrayLike) -> Floats:
        """Return the shortest wait that a share of those served do not exceed.

        Parameters
        ----------
        share : float or array_like
            The share, from 0 to 1. An array broadcasts with the queue's shape.

        Returns
        -------
        numpy.ndarray
            The waits, in the queue's time unit and the broadcast shape. They are 0 where that
            share is served at once, and inf with no servers or an unstable queue.

        Raises
        ------
        ValueError
            If a share is outside 0 to 1, the method is not exact, or the shapes do not broadcast.

        Examples
        --------
        >>> from queueplan.models import QueueStage, StagedQueue, SteadyState
        >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
        >>> print(state.wait_quantile([0.5, 0.9]).round(2))
        [0.   0.85]
        """
        self._require_exact("wait_quantile")
        state, share = self._paired_with(share)
        if not np.all((share >= 0) & (share <= 1)):
            raise ValueError("The share of a quantile must be from 0 to 1.")
        share = np.where(state._solved.no_arrivals, 0, share)
        mean = state.wait_served.reshape(-1)
        wait = waiting_time.wait_quantile(state._solved, share, mean)
        return state._as_measure(state._unless_diverging(wait))

    def p_queue_exceeds(self, waiting: ArrayLike) -> Floats:
        """Return the share of time for which more than a given number of customers are waiting.

        Parameters
        ----------
        waiting : float or array_like
            The number of customers. An array broadcasts with the queue's shape.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape.

        Raises
        ------
        ValueError
            If the method is not exact, or the shapes do not broadcast.

        Examples
        --------
        >>> from queueplan.models import QueueStage, StagedQueue, SteadyState
        >>> state = SteadyState(StagedQueue(2, 1 / 4, 10, (QueueStage(float("inf"), 1 / 5),)))
        >>> print(state.p_queue_exceeds([0, 3]).round(2))
        [0.2  0.04]
        """
        self._require_exact("p_queue_exceeds")
        state, waiting = self._paired_with(waiting)
        share = np.zeros(len(waiting))
        for stage in state._solved.stages:
            place = np.floor(waiting) - stage.places_ahead
            beyond = np.where(place < stage.chain.places, stage.probability, 0)
            if (inside := (beyond > 0) & (place > 0) & ~stage.chain.unstable).any():
                beyond[inside] *= share_beyond(stage.chain.take(inside), place[inside])
            share += beyond
        return np.where(waiting.reshape(state._shape) < 0, 1, state._as_share(share))

    def distribution(self, up_to: int | None = None) -> Floats:
        """Return the probability of each number of customers present, waiting or in service.

        Parameters
        ----------
        up_to : int, optional
            The largest number to list. By default it is the last whose probability is not
            negligible.

        Returns
        -------
        numpy.ndarray
            The probabilities of 0, 1, … `up_to` customers, along a new last axis.

        Raises
        ------
        ValueError
            If the method is not exact, a queue is unstable, or there are too many states to list.
        """
        self._require_exact("the distribution")
        solved = self._solved
        last = self._last_state() if up_to is None else up_to
        if not self.stable.all() or (last + 1) * len(solved.servers) > _MAX_STATES:
            raise ValueError("The queue is unstable, or has too many states to list.")
        state = np.arange(last + 1.0)[:, None]
        load = solved.arrival_rate / solved.service_rate
        log_p = log_poisson_mass(state + 0 * load, load) - log_poisson_mass(solved.servers, load)
        log_p = np.where(state <= solved.servers, log_p + solved.log_pi_s, -np.inf)
        for stage in solved.stages:
            occupied = state - solved.servers - stage.places_ahead
            inside = (occupied >= 1) & (occupied <= stage.chain.places)
            log_weight = stage.chain.log_weight(np.where(inside, occupied, 0))
            log_p = np.where(inside, stage.log_entry + log_weight, log_p)
        return np.where(solved.no_arrivals, state == 0, np.exp(log_p)).T.reshape(*self._shape, -1)

    def _last_state(self) -> int:
        """Return the most customers that any queue holds with more than negligible probability."""
        last = self._solved.servers.copy()
        for stage in self._solved.stages:
            likely = (stage.probability > 0) & ~stage.chain.unstable
            last_place = (
                stage.places_ahead[likely] + stage.chain.take(likely).significant_places()[1]
            )
            last[likely] = self._solved.servers[likely] + last_place
        return int(last.max())

    def _paired_with(self, argument: ArrayLike) -> tuple[SteadyState, Floats]:
        """Return a state and a flat argument that have one element for each other's."""
        if (
            np.ndim(argument)
            and (shape := np.broadcast(self.stable, argument).shape) != self._shape
        ):
            # There are more arguments than queues, so each queue is repeated for its arguments.
            rates = np.broadcast_to(self.queue.arrival_rate, shape)
            return SteadyState(replace(self.queue, arrival_rate=rates)), flatten(argument, shape)
        return self, flatten(argument, self._shape)

    def _unless_diverging(self, values: Floats) -> Floats:
        """Return flat values, with inf where redials grow without limit."""
        return values if self._diverges is None else np.where(self._diverges, np.inf, values)

    def _p_full_through(self, count: int) -> Floats:
        """Return the probability that the servers and the first `count` stages are full."""
        later = self._solved.stages[count:]
        if not later:
            return self._solved.p_full
        return sum((stage.probability for stage in later), np.exp(later[0].log_entry))

    def _require_exact(self, measure: str) -> None:
        if self.method != "exact":
            raise ValueError(f"The {self.method} method does not give {measure}.")

    def _exponentials(self, logs: list[Floats]) -> tuple[Floats, ...]:
        with np.errstate(over="ignore"):
            return tuple(self._as_measure(np.exp(log)) for log in logs)

    def _as_share(self, values: Floats) -> Floats:
        """Return flat values as a measure, capped at 1 against rounding errors."""
        return self._as_measure(np.minimum(values, 1))

    def _as_measure(self, values: Floats, if_no_arrivals: float = 0) -> Floats:
        """Return flat values in the queue's shape, with a fixed value where nobody arrives."""
        return np.where(self._solved.no_arrivals, if_no_arrivals, values).reshape(self._shape)
