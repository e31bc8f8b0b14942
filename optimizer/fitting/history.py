"""The observations that the estimators start from, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..clock import Clock, Moments

Flags = NDArray[np.bool_]
# Whether those who gave up are recorded, left out of the file, or not told from the others.
Abandonment = Literal["recorded", "left out", "unknown"]

_MIN_VALUES_FOR_RESOLUTION = 50  # fewer may share a factor by chance


@dataclass(frozen=True, eq=False)
class Customers:
    """The records of a log, with one entry for each customer, in any order and in seconds."""

    arrival: Floats
    wait: Floats  # until service began, or until the customer abandoned; NaN where unknown
    abandoned: Flags
    service: Floats  # NaN where unknown
    waits_usable: bool = True  # False if waits are missing, or other columns contradict them

    @cached_property
    def balked(self) -> Flags:
        """Flag those who left at once. The reader keeps them only if it is told that they balk."""
        return np.asarray(self.abandoned & (self.wait == 0))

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
    abandoned: float  # 0 if the report does not say
    total_wait: float | None  # customer-seconds; None if it is missing or contradicted
    abandoned_with_wait: float  # in the rows that `total_wait` covers, which have no empty wait
    service_time: float | None  # the mean, in seconds; None if the report has none


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Volume over time, with one entry for each customer of a log or interval of a report."""

    wall: Moments  # seconds on the site's wall clock
    volume: Floats
    has_weekdays: bool = True  # False if the file has only times of day


@dataclass(frozen=True, kw_only=True, eq=False)
class IntervalHistory:
    """What happened in each interval that a history covers, in time order.

    A field is None if the file has no such column, and NaN in an interval where it is unknown.
    Days that are missing from the file are absent, and a gap inside a day has no customers.
    """

    clock: Clock  # dated, unless the file has only weekdays or times of day
    interval: int  # seconds
    starts: Moments  # `clock.wall` gives the wall clock
    offered: Floats
    abandoned: Floats | None
    answered_in_time: Floats | None
    within: float | None  # the seconds of `answered_in_time`: a report's own, or else the user's
    service_time: Floats | None  # the mean, in seconds
    wait_served: Floats | None  # the mean seconds of those who were answered (ASA)
    wait_all: Floats | None  # the mean seconds of everybody
    staff: Floats | None  # the mean number of people
    staff_basis: Literal["column", "log"] | None  # those of a log are present, so net of breaks


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """What a log or an interval report says, and how it was read."""

    observations: Customers | ReportTotals
    arrivals: Arrivals | None  # None if the rows give no volume by time of day
    intervals: IntervalHistory | None = None  # None where `arrivals` is
    abandonment: Abandonment = "recorded"
    why_no_arrivals: str = ""  # a message for the user, where `arrivals` is None
    # The settings that would mend that, with their values, as in `InputError.choices`.
    arrival_choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    why_no_patience: str = ""  # a message for the user, where those who gave up have no waits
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
