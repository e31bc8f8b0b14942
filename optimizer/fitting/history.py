"""The observations that the estimators start from, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..clock import Moments

Flags = NDArray[np.bool_]

_MIN_VALUES_FOR_RESOLUTION = 50  # fewer may share a factor by chance


@dataclass(frozen=True, eq=False)
class Customers:
    """The records of a log, with one entry for each customer, in any order and in seconds."""

    arrival: Floats
    wait: Floats  # until service began, or until the customer abandoned
    abandoned: Flags
    service: Floats  # NaN where unknown
    waits_usable: bool = True  # False if the log's other columns contradict the waits

    @cached_property
    def arrival_resolution(self) -> float:
        """The seconds to which arrival times were rounded, or 0 if that cannot be told."""
        return resolution_of(self.arrival - self.arrival.min())

    @cached_property
    def wait_resolution(self) -> float:
        """The seconds to which waits were rounded, or 0 if that cannot be told."""
        return resolution_of(self.wait)


@dataclass(frozen=True)
class ReportTotals:
    """The sums over all rows of an interval report, which has no record of single customers."""

    offered: float
    abandoned: float
    total_wait: float | None  # customer-seconds; None if the columns contradict each other
    service_time: float | None  # the mean, in seconds; None if the report has none


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Volume over time, with one entry for each customer of a log or interval of a report."""

    wall: Moments  # seconds on the site's wall clock
    volume: Floats
    has_weekdays: bool = True  # False if the file has only times of day


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """What a log or an interval report says, and how it was read."""

    observations: Customers | ReportTotals
    arrivals: Arrivals | None  # None if the rows give no volume by time of day
    why_no_arrivals: str = ""  # a message for the user, where `arrivals` is None
    dropped: Mapping[str, int]  # the number of rows left out, by reason
    description: str  # one line on which columns were used
    warnings: list[str]


def resolution_of(seconds: Floats) -> float:
    """Return the step to which times were rounded, such as 1 s or 60 s, or 0 if it is unclear."""
    milliseconds = np.round(seconds[seconds > 0] * 1000).astype(np.int64)
    if len(milliseconds) < _MIN_VALUES_FOR_RESOLUTION:
        return 0.0
    step = int(np.gcd.reduce(milliseconds))
    return step / 1000 if step > 1 else 0.0
