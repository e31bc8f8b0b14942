"""A forecast, once read."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...clock import Clock, Moments
from ..tables.table import Floats


@dataclass(frozen=True)
class Forecast:
    """One entry an interval, in time order. Durations are in seconds."""

    clock: Clock
    interval: int
    starts: Moments
    volume: Floats | None
    service_time: Floats | None  # NaN where unknown
    required: Floats | None
    filled: NDArray[np.bool_]  # missing inside a day, and taken as zero
    description: str  # one line on how the file was read
    warnings: tuple[str, ...]
