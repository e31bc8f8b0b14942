"""The parameters of a staged reneging queue, and the array types that the models share.

Queues are copied field by field, so a new field of `StagedQueue` or `QueueStage` is carried by
every copy, and broadcasts with the rest if it holds an array, with no change to the methods here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Rows = NDArray[np.intp] | NDArray[np.bool_] | slice
# What a busy server does when staff drop: hand the customer back to the queue, or finish.
AtShiftEnd = Literal["hand-over", "finish"]
ServiceShape = Literal["gamma", "lognormal"]


@dataclass(frozen=True)
class QueueStage:
    """A run of waiting places whose customers all give up at the same rate.

    Parameters
    ----------
    places : float or array_like
        The number of waiting places, the paper's nᵢ. It may be `inf`.
    theta : float or array_like
        The rate θᵢ at which each customer in the stage gives up, per unit of time. It is 1 over
        the mean patience, or 0 if nobody gives up.
    balk : float or array_like, default 0
        The share βᵢ of arrivals who leave at once when the next free place is in this stage.

    Examples
    --------
    Ten seats with a mean patience of 4 minutes, where the time unit is the minute:

    >>> from queueplan.models import QueueStage
    >>> QueueStage(10, 1 / 4)
    QueueStage(places=10, theta=0.25, balk=0)
    """

    places: ArrayLike
    theta: ArrayLike
    balk: ArrayLike = 0


@dataclass(frozen=True)
class StagedQueue:
    """A first-come, first-served queue whose customers' patience depends on their place in it.

    Arrivals are Poisson, patience is exponential, and by default so are service times. An arrival
    who finds every place taken is blocked. With no stage the model is Erlang B. With one unlimited
    stage it is Erlang A, or Erlang C if θ = 0. Two stages are the model of Sasanuma and
    Scheller-Wolf.

    All rates share one time unit of your choice, and no value is checked. Any number may be an
    array: the arrays broadcast together, and the object then stands for an array of queues.

    Parameters
    ----------
    arrival_rate : float or array_like
        Arrivals per unit of time, λ. These are first attempts: redials come on top.
    service_rate : float or array_like
        Services per unit of time by one busy server, μ. It is 1 over the mean service time.
    servers : float or array_like
        The number of servers, s.
    stages : tuple of QueueStage, optional
        The waiting places, from the head of the queue back.
    concurrency : float or array_like, default 1
        The customers whom each server serves at once, as in chat. `service_rate` is then that of
        one customer's service at this concurrency.
    redial : float or array_like, default 0
        The share of those who give up, balk or are blocked who try again.
    redial_after : float or array_like, default 0
        The mean delay before a redial, which is exponential. `SteadyState` takes redials to be
        Poisson, as they are after a long delay, so its measures do not depend on this.
    service_cv : float or array_like, default 1
        The standard deviation of service times over their mean. At 0 they are fixed.
    service_shape : {"gamma", "lognormal"}, default "gamma"
        The distribution of service times. A gamma with a `service_cv` of 1 is exponential.

    Examples
    --------
    >>> from queueplan.models import QueueStage, StagedQueue
    >>> queues = StagedQueue(50, 1, [40, 45, 50], (QueueStage(6, 2), QueueStage(20, 5)))
    >>> queues.shape
    (3,)
    >>> queues.one(1).servers
    45.0
    """

    arrival_rate: ArrayLike
    service_rate: ArrayLike
    servers: ArrayLike
    stages: tuple[QueueStage, ...] = ()
    _: KW_ONLY
    concurrency: ArrayLike = 1
    redial: ArrayLike = 0
    redial_after: ArrayLike = 0
    service_cv: ArrayLike = 1
    service_shape: ServiceShape = "gamma"

    @property
    def service_places(self) -> Floats:
        """The most customers in service at once: `servers` times `concurrency`, rounded down.

        At a concurrency of 1 it is `servers` as given, whole or not.
        """
        servers = np.asarray(self.servers, dtype=float)
        if all_equal(self.concurrency, 1):
            return servers
        # The margin keeps 25 servers at 2.28 from having 56 places by a rounding error.
        places = np.floor(servers * np.asarray(self.concurrency) * (1 + 1e-12))
        return np.where(np.equal(self.concurrency, 1), servers, places)

    @property
    def is_exponential(self) -> bool:
        """Whether service times are exponential in every queue, as the exact methods need."""
        return self.service_shape == "gamma" and all_equal(self.service_cv, 1)

    @property
    def has_balking(self) -> bool:
        """Whether arrivals may balk at some stage of some queue."""
        return not all(all_equal(stage.balk, 0) for stage in self.stages)

    @property
    def balking_falls(self) -> bool:
        """Whether, in some queue, fewer balk at one stage than at a stage ahead of it."""
        ahead: ArrayLike = 0.0
        for stage in self.stages:
            exists = np.greater(stage.places, 0)
            if np.any(exists & np.less(stage.balk, ahead) & np.less(ahead, 1)):
                return True
            ahead = np.where(exists, np.maximum(ahead, stage.balk), ahead)
        return False

    @property
    def has_redials(self) -> bool:
        """Whether those who are lost may try again in some queue."""
        return not all_equal(self.redial, 0)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that the parameters broadcast to, which is `()` for a single queue."""
        shapes = set(map(_shape_of, self._parameters())) - {()}
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)

    @property
    def has_arrays(self) -> bool:
        """Whether any parameter of the queue or of its stages is an array."""
        return any(map(_shape_of, self._parameters()))

    def take(self, rows: Rows) -> StagedQueue:
        """Return some of the queues, as a flat array of queues.

        Parameters
        ----------
        rows : array of int, array of bool or slice
            The queues to keep, numbered as in the flattened array.

        Returns
        -------
        StagedQueue
            Its arrival rate is always an array. Any other single number stays a single number.
        """
        shape = self.shape
        return self._map_parameters(
            lambda value: flatten(value, shape)[rows] if _shape_of(value) else value,
            arrival_rate=flatten(self.arrival_rate, shape)[rows],
        )

    def one(self, row: int) -> StagedQueue:
        """Return one of the queues, with plain floats for its numbers.

        Parameters
        ----------
        row : int
            The queue's index in the flattened array.

        Returns
        -------
        StagedQueue
            A single queue.

        Raises
        ------
        IndexError
            If there is no such row.
        """
        shape = self.shape

        def select(value: Any) -> Any:
            if _shape_of(value):
                return float(flatten(value, shape)[row])
            is_number = hasattr(value, "__float__") and not isinstance(value, bool)
            return float(value) if is_number else value

        return self._map_parameters(
            select, arrival_rate=float(flatten(self.arrival_rate, shape)[row])
        )

    def with_stage(
        self, index: int, *, places: ArrayLike | None = None, theta: ArrayLike | None = None
    ) -> StagedQueue:
        """Return a copy of the queue with one stage changed.

        Parameters
        ----------
        index : int
            The stage to change, where 0 is at the head of the queue.
        places : float or array_like, optional
            Its new number of places.
        theta : float or array_like, optional
            Its new rate of giving up, per unit of time.

        Returns
        -------
        StagedQueue
            The copy. Whatever is not given keeps its value.

        Raises
        ------
        IndexError
            If there is no such stage.
        """
        stages = list(self.stages)
        stage = stages[index]
        stages[index] = replace(
            stage,
            places=stage.places if places is None else places,
            theta=stage.theta if theta is None else theta,
        )
        return replace(self, stages=tuple(stages))

    def _parameters(self) -> Iterator[Any]:
        """Yield the value of every parameter of the queue and of its stages."""
        for owner in (self, *self.stages):
            kind: type = type(owner)
            for name in _parameter_names(kind):
                yield getattr(owner, name)

    def _map_parameters(self, convert: Callable[[Any], Any], **given: Any) -> StagedQueue:
        """Return a copy with the `given` fields, and every other parameter converted."""

        def copy(owner: Any, values: dict[str, Any]) -> Any:
            kind: type = type(owner)
            for name in _parameter_names(kind):
                if name not in values:
                    values[name] = convert(getattr(owner, name))
            return kind(**values)

        given["stages"] = tuple(copy(stage, {}) for stage in self.stages)
        queue: StagedQueue = copy(self, given)
        return queue


@cache
def _parameter_names(kind: type) -> tuple[str, ...]:
    """Return the fields of a queue or stage class that hold parameters: all but `stages`."""
    return tuple(field.name for field in fields(kind) if field.init and field.name != "stages")


def _shape_of(value: Any) -> tuple[int, ...]:
    """Return `np.shape(value)`, without the cost of making an array of a plain number."""
    return () if isinstance(value, (float, int, str)) else np.shape(value)


def all_equal(value: ArrayLike, number: float) -> bool:
    """Return whether a parameter is the given number throughout, quickly for a plain number."""
    return (
        value == number if isinstance(value, (float, int)) else bool(np.equal(value, number).all())
    )


def true_rows(mask: NDArray[np.bool_]) -> Rows:
    """Return an index for the rows where a mask is true, which copies nothing if all of it is."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def flatten(value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Broadcast a value to a shape, and return it as a flat array of floats."""
    values = np.asarray(value, dtype=float)
    return (values if values.shape == shape else np.full(shape, values)).reshape(-1)
