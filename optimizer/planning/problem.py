"""A checked scenario: everything that planning needs, and no files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..service.capacity import Counts, Shrinkage
from ..service.measures import Measure, all_measures
from ..service.targets import Target
from .forecast_error import ForecastError
from .horizon import Horizon, Indices
from .rules import LossPrices, ShiftRule, WorkforceLimits

Scope = Literal["interval", "day", "overall"]
# People or servers in each interval. Only the user's own figures can have fractions.
Staff: TypeAlias = Counts | Floats


@dataclass(frozen=True, kw_only=True)
class QueueDemand:
    """The queue in each interval (its servers are left at 0), and the service that it must give."""

    queue: StagedQueue
    targets: Mapping[Scope, tuple[Target, ...]]
    within: float | None  # the threshold of the service level that is reported first
    prices: LossPrices
    carry_over: bool
    at_shift_end: Literal["hand-over", "finish"]
    max_after_closing: float  # the mean time that the queue may take to clear at a closing
    forecast_error: ForecastError

    @property
    def all_targets(self) -> list[Target]:
        return [target for targets in self.targets.values() for target in targets]

    @property
    def measures(self) -> list[Measure]:
        return list(
            dict.fromkeys([*all_measures(self.within), *(g.measure for g in self.all_targets)])
        )

    @cached_property
    def load(self) -> Floats:
        load: Floats = np.divide(self.queue.arrival_rate, self.queue.service_rate)
        return load

    def take(self, rows: Indices) -> "QueueDemand":
        return replace(self, queue=self.queue.take(rows))


@dataclass(frozen=True, kw_only=True)
class Problem:
    """It has a `demand`, or else the servers needed are `given`."""

    horizon: Horizon
    volume: Floats | None
    demand: QueueDemand | None
    given: Staff | None
    shifts: tuple[ShiftRule, ...]
    pay_factor: Floats  # the mean premium over each interval
    caps: WorkforceLimits
    shrinkage: Shrinkage
    min_servers: int

    def take(self, rows: Indices) -> "Problem":
        """The same problem for some of its intervals."""
        return replace(
            self,
            horizon=self.horizon.take(rows),
            volume=None if self.volume is None else self.volume[rows],
            demand=None if self.demand is None else self.demand.take(rows),
            pay_factor=self.pay_factor[rows],
            given=None if self.given is None else self.given[rows],
        )
