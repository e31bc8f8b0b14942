"""A checked scenario: everything that planning needs, and no files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..sizing.goals import Goal
from ..sizing.measures import Gauge, all_gauges
from ..sizing.shrinkage import Counts, Shrinkage
from .rules import Caps, LossPrices, ShiftRule
from .timeline import Indices, Timeline
from .volumes import Volumes

Scope = Literal["interval", "day", "overall"]
# People or servers in each interval. Only the user's own figures can have fractions.
Staff: TypeAlias = Counts | Floats


@dataclass(frozen=True, kw_only=True)
class Demand:
    """The queue in each interval (its servers are left at 0), and the service that it must give."""

    queue: StagedQueue
    goals: Mapping[Scope, tuple[Goal, ...]]
    within: float | None  # the threshold of the service level that is reported first
    prices: LossPrices
    carry_over: bool
    at_shift_end: Literal["hand-over", "finish"]
    max_after_closing: float  # the mean time that the queue may take to clear at a closing
    volumes: Volumes

    @property
    def all_goals(self) -> list[Goal]:
        return [goal for goals in self.goals.values() for goal in goals]

    @property
    def gauges(self) -> list[Gauge]:
        return list(dict.fromkeys([*all_gauges(self.within), *(g.gauge for g in self.all_goals)]))

    @cached_property
    def load(self) -> Floats:
        load: Floats = np.divide(self.queue.arrival_rate, self.queue.service_rate)
        return load

    def take(self, rows: Indices) -> "Demand":
        return replace(self, queue=self.queue.take(rows))


@dataclass(frozen=True, kw_only=True)
class Problem:
    """It has a `demand`, or else the servers needed are `given`."""

    timeline: Timeline
    volume: Floats | None
    demand: Demand | None
    given: Staff | None
    shifts: tuple[ShiftRule, ...]
    pay_factor: Floats  # the mean premium over each interval
    caps: Caps
    shrinkage: Shrinkage
    min_servers: int

    def take(self, rows: Indices) -> "Problem":
        """The same problem for some of its intervals."""
        return replace(
            self,
            timeline=self.timeline.take(rows),
            volume=None if self.volume is None else self.volume[rows],
            demand=None if self.demand is None else self.demand.take(rows),
            pay_factor=self.pay_factor[rows],
            given=None if self.given is None else self.given[rows],
        )
