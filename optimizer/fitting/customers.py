"""What a log says of each customer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

_ENOUGH = 50  # values; fewer may share a factor by chance


@dataclass(frozen=True, eq=False)
class Customers:
    """One entry a customer, in any order. Times are in seconds."""

    arrival: Floats
    wait: Floats
    abandoned: NDArray[np.bool_]
    service: Floats  # NaN where unknown

    @cached_property
    def arrival_tick(self) -> float:
        return tick_of(self.arrival - self.arrival.min())

    @cached_property
    def wait_tick(self) -> float:
        return tick_of(self.wait)


def tick_of(seconds: Floats) -> float:
    """What the times were rounded to, such as 1 s or 60 s; 0 if it cannot be told."""
    milliseconds = np.round(seconds[seconds > 0] * 1000).astype(np.int64)
    tick = int(np.gcd.reduce(milliseconds)) if len(milliseconds) >= _ENOUGH else 0
    return tick / 1000 if tick > 1 else 0.0
