"""One queue and its targets, as their user describes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeAlias

from numpy.typing import ArrayLike

from ..errors import InputError

Given: TypeAlias = ArrayLike | timedelta | Sequence[timedelta] | None
One: TypeAlias = str | float | timedelta | None


@dataclass(frozen=True)
class Stage:
    """Waiting places in which customers share one mean `patience`, or its rate `theta`.

    Without `places` the stage is endless, and without a patience nobody gives up in it.
    """

    places: Given = None
    patience: Given = None
    theta: Given = None


@dataclass(frozen=True, kw_only=True)
class Queue:
    """Customers, servers and the places where people wait.

    Times and rates all have units (`"40/h"`, `"3min"`, a timedelta), or are all bare numbers.
    `seats` (endless by default) and `standing` are the first and second stage of the queue;
    `stages` gives any number in their place. `service_rate`, `theta1` and `theta2` are rates that
    stand in for `service_time`, `patience` and `standing_patience`.
    """

    arrival_rate: Given = None
    service_time: Given = None
    service_rate: Given = None
    servers: Given = None
    seats: Given = None
    patience: Given = None
    theta1: Given = None
    standing: Given = None
    standing_patience: Given = None
    theta2: Given = None
    stages: Sequence[Stage] | None = None


@dataclass(frozen=True, kw_only=True)
class Targets:
    """The service to give, in any combination. A share is `"5%"` or `0.05`."""

    max_abandon: One = None
    max_block: One = None
    max_queueing: One = None
    max_standing: One = None
    max_mean_queue: One = None
    service_level: One = None
    within: One = None
    max_mean_wait: One = None
    max_occupancy: One = None


def check_kinds(queue: object, targets: object = None) -> None:
    for given, kind in ((queue, Queue), (Targets() if targets is None else targets, Targets)):
        if not isinstance(given, kind):
            name = kind.__name__
            raise InputError(f"`{name.lower()}` must be a {name}, not a {type(given).__name__}.")
