"""The staged reneging queue: its parameters, in any one time unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Rows = NDArray[np.intp] | NDArray[np.bool_] | slice


@dataclass(frozen=True)
class QueueStage:
    """`places` waiting places (nᵢ, perhaps inf), where each customer gives up at rate θᵢ."""

    places: ArrayLike
    theta: ArrayLike


@dataclass(frozen=True)
class StagedQueue:
    """Poisson arrivals (λ), s servers of rate μ, and the stages from the head of the queue back.

    Any parameter may be an array; they broadcast together. No stage is Erlang B, one endless stage
    is Erlang A (or C, with θ = 0), and two stages are the paper's model.
    """

    arrival_rate: ArrayLike
    service_rate: ArrayLike
    servers: ArrayLike
    stages: tuple[QueueStage, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        shapes = {np.shape(value) for value in self._parameters()} - {()}
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)

    @property
    def has_arrays(self) -> bool:
        return any(np.ndim(value) for value in self._parameters())

    def take(self, rows: Rows) -> "StagedQueue":
        """Some of the queues, numbered as in a flattened array."""
        shape = self.shape

        def pick(value: ArrayLike) -> ArrayLike:
            return flatten(value, shape)[rows] if np.ndim(value) else value

        return StagedQueue(
            flatten(self.arrival_rate, shape)[rows],
            pick(self.service_rate),
            pick(self.servers),
            tuple(QueueStage(pick(stage.places), pick(stage.theta)) for stage in self.stages),
        )

    def one(self, row: int) -> "StagedQueue":
        """One of the queues, with plain numbers for parameters."""
        rate, service_rate, servers, *rest = (
            float(flatten(value, self.shape)[row]) for value in self._parameters()
        )
        return StagedQueue(
            rate, service_rate, servers, tuple(map(QueueStage, rest[::2], rest[1::2]))
        )

    def with_stage(
        self, index: int, *, places: ArrayLike | None = None, theta: ArrayLike | None = None
    ) -> "StagedQueue":
        old = self.stages[index]
        new = QueueStage(
            old.places if places is None else places, old.theta if theta is None else theta
        )
        return replace(self, stages=(*self.stages[:index], new, *self.stages[index + 1 :]))

    def _parameters(self) -> Iterator[ArrayLike]:
        yield from (self.arrival_rate, self.service_rate, self.servers)
        for stage in self.stages:
            yield from (stage.places, stage.theta)


def where(mask: NDArray[np.bool_]) -> Rows:
    """The rows of a mask, in a form that copies nothing if they are all of them."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def flatten(value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    values = np.asarray(value, dtype=float)
    return (values if values.shape == shape else np.full(shape, values)).reshape(-1)
