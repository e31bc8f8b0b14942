"""A planning problem: a checked scenario, with everything that planning needs and no files.

Times are in seconds and rates are per second. Every array has one entry for each open interval of
the horizon, and an index into such an array is called a row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.caching import cached_property
from queueplan.models.queue import AtShiftEnd, Floats

from ..service.capacity import Counts, Shrinkage
from ..service.measures import Definitions, Measure, all_measures
from ..service.targets import Target
from ..vocabulary import Site
from .fixed_servers import FixedServers
from .forecast_error import ForecastError
from .horizon import Horizon, Indices
from .rules import LossPrices, ShiftRule, WorkforceLimits
from .sampling import SEARCH_MARGIN, Sampling

# What a target applies to: each interval, each day, or the whole horizon.
Scope = Literal["interval", "day", "overall"]
# People or servers in each interval. Only the user's own figures can have fractions.
Staff: TypeAlias = Counts | Floats

NO_TARGETS: Mapping[Scope, tuple[Target, ...]] = MappingProxyType(
    {"interval": (), "day": (), "overall": ()}
)


@dataclass(frozen=True, kw_only=True)
class QueueDemand:
    """A requirement that comes from a queue: its customers, and the service that they must get."""

    queue: StagedQueue  # in each interval, with its servers left at 0
    availability: float = 1.0  # the queue's service rate is already multiplied by it
    targets: Mapping[Scope, tuple[Target, ...]]
    definitions: Definitions  # of the measures that are reported first
    prices: LossPrices
    carry_over: bool  # if not, each interval is in steady state
    at_shift_end: AtShiftEnd
    max_after_closing: float  # the mean time that the queue may take to clear at a closing
    forecast_error: ForecastError
    sampling: Sampling | None = None  # None where the method is exact

    @property
    def within(self) -> float | None:
        """The threshold of the service level that is reported first."""
        return self.definitions.within

    @property
    def servers(self) -> Staff:
        """The servers that are asked for by number, which for a queue is none."""
        return np.zeros(len(self.load), dtype=np.int64)

    @cached_property
    def load(self) -> Floats:
        """The offered load of each interval in servers: Erlangs over availability and concurrency.

        It is that of first attempts.
        """
        erlangs = np.divide(self.queue.arrival_rate, self.queue.service_rate)
        load: Floats = np.divide(erlangs, self.queue.concurrency)
        return load

    @property
    def all_targets(self) -> list[Target]:
        """The targets of every scope."""
        return [target for targets in self.targets.values() for target in targets]

    @property
    def measures(self) -> list[Measure]:
        """Every measure that is reported, with a service level for each threshold in use."""
        targeted = (target.measure for target in self.all_targets)
        return list(dict.fromkeys([*all_measures(self.definitions), *targeted]))

    @property
    def headline_measures(self) -> list[Measure]:
        """The share lost, and every measure that has a target, a price or a setting."""
        measures = [Measure("p_abandon"), *(target.measure for target in self.all_targets)]
        measures += [Measure("queue_length")] if self.prices else []
        measures += [] if self.within is None else [self.definitions.measure("service_level")]
        measures += [each for each in self.measures if each.percentile is not None]
        return list(dict.fromkeys(measures))

    def for_search(self, margin: float = SEARCH_MARGIN) -> "QueueDemand":
        """Return the demand by which a search judges its candidates.

        It is exact where the simulation is only a second opinion, except with redials: the exact
        method assumes a long delay, so its choice could miss the targets in the report.
        """
        if not self.sampling:
            return self
        is_exact = self.sampling.is_second_opinion and not self.queue.has_redials
        return replace(self, sampling=None if is_exact else self.sampling.for_search(margin))

    def brief(self) -> "QueueDemand":
        """Return the demand with any simulation cut to one short run."""
        return replace(self, sampling=self.sampling.brief()) if self.sampling else self

    def take(self, rows: Indices) -> "QueueDemand":
        """Return the demand of some of the intervals."""
        return replace(self, queue=self.queue.take(rows))


@dataclass(frozen=True)
class FixedNeed:
    """A requirement that the user states as a number of servers in each interval.

    It has the same attributes as a `QueueDemand` with no customers, targets or prices, so that
    most code need not ask which of the two it has.
    """

    servers: Staff

    targets: ClassVar = NO_TARGETS
    all_targets: ClassVar[tuple[Target, ...]] = ()
    measures: ClassVar[tuple[Measure, ...]] = ()
    headline_measures: ClassVar[tuple[Measure, ...]] = ()
    within: ClassVar[None] = None
    definitions: ClassVar[Definitions] = Definitions()
    prices: ClassVar = LossPrices()
    carry_over: ClassVar = False
    sampling: ClassVar[None] = None

    @property
    def load(self) -> Floats:
        """The offered load of each interval, which is unknown and so counts as none."""
        return np.zeros(len(self.servers))

    def take(self, rows: Indices) -> "FixedNeed":
        """Return the need of some of the intervals."""
        return FixedNeed(self.servers[rows])


@dataclass(frozen=True, kw_only=True)
class Problem:
    """What must be covered in each interval, and the shifts and limits with which to do it."""

    horizon: Horizon
    volume: Floats | None  # the customers expected, where the forecast has them
    requirement: QueueDemand | FixedNeed
    shifts: tuple[ShiftRule, ...]
    pay_factor: Floats  # the mean premium over each interval
    limits: WorkforceLimits
    shrinkage: Shrinkage
    site: Site = field(default_factory=Site)  # only for the wording of reasons and warnings
    min_servers: int
    fixed_servers: FixedServers | None = None  # in place of shifts

    @property
    def has_queue(self) -> bool:
        """Whether the requirement comes from a queue, so that there is service to evaluate."""
        return isinstance(self.requirement, QueueDemand)

    @property
    def needs_linearization(self) -> bool:
        """Whether a search lacks exact service curves, as under carry-over or simulation."""
        return self.has_queue and bool(self.demand.carry_over or self.demand.for_search().sampling)

    @property
    def demand(self) -> QueueDemand:
        """The requirement, for code that is only ever given a problem with a queue."""
        if not isinstance(self.requirement, QueueDemand):
            raise TypeError("This problem has a fixed need, and no queue.")
        return self.requirement

    def with_demand(self, **changes: object) -> "Problem":
        """Return the problem with these fields of its `QueueDemand` replaced."""
        return replace(self, requirement=replace(self.demand, **changes))  # type: ignore[arg-type]

    def take(self, rows: Indices) -> "Problem":
        """Return the same problem for some of its intervals."""
        return replace(
            self,
            horizon=self.horizon.take(rows),
            volume=None if self.volume is None else self.volume[rows],
            requirement=self.requirement.take(rows),
            pay_factor=self.pay_factor[rows],
        )
