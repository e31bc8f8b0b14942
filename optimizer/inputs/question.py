"""Checks a question about one queue, and puts it in one time unit.

A new parameter of `Queue` is read in `QuestionReader.without_demand`, by `duration`, `rate`,
`count` or `share`. Those check it and record it for a sweep, and queues are only copied after that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast, get_args

import numpy as np

from queueplan.models import QueueStage, StagedQueue
from queueplan.models.queue import Floats
from queueplan.models.stationary.decomposition import Method

from .. import formatting
from ..errors import InputError, suggestion
from ..service.capacity import Shrinkage
from ..service.measures import MEASURES, PAPER_MEASURES, Definitions, ServiceLevelOf, target_specs
from ..service.targets import Target
from ..sizing.load import MAX_LOAD
from ..sizing.seats import MAX_PLACES
from ..sizing.staff import MAX_SERVERS
from ..vocabulary import Site
from . import units
from .queue import Queue, Stage, Targets
from .sweep import Sweep

MAX_STAGES = 100
# Calibration can give more than 100%, where staff are undercounted or service times overstated.
MIN_AVAILABILITY, MAX_AVAILABILITY = 0.01, 1.5
MAX_SERVICE_CV = 5
MAX_CONCURRENCY = 100
MAX_PERCENTILE = 0.9999
MAX_SEED = 2**32 - 1
SERVICE_SHAPES = ("gamma", "lognormal")
DEFAULT_REDIAL_AFTER = 600.0  # seconds

_MISMATCHED_SHAPES = "The queue's arrays have shapes that do not broadcast together."
_TWO_STAGE_KEYS = (
    "seats",
    "patience",
    "theta1",
    "balk",
    "standing",
    "standing_patience",
    "theta2",
    "standing_balk",
)


@dataclass(frozen=True)
class CheckedTargets:
    """The targets of a question, and the definitions by which its service is reported."""

    targets: tuple[Target, ...]
    definitions: Definitions

    @property
    def within(self) -> float | None:
        """The threshold of the service level."""
        return self.definitions.within


class QuestionReader:
    """A reader for the parts of one question, which checks that all have units or none do.

    It collects `warnings` about how values were read, and in `sweep` those given as arrays.
    A queue's service rate includes its `availability`, which is kept here for reports to undo.
    """

    def __init__(self, *, finding_seats: bool = False, site: Site | None = None) -> None:
        """Start a question, with no warnings and nothing that varies.

        With `finding_seats`, the queue's number of seats is only a placeholder. Warnings are in the
        words of the `site`.
        """
        self._finding_seats = finding_seats
        self.site = site or Site()
        self.words = self.site.words
        self._quantities: list[units.Quantity] = []
        self.warnings: list[str] = []
        self.sweep = Sweep()
        self.availability: Floats = np.ones(())
        self._balking = False

    @property
    def timed(self) -> bool:
        """Whether the durations and rates read so far have units."""
        return units.have_units(self._quantities)

    def require_units(self) -> None:
        """Raise InputError if anything has no unit, as a forecast's intervals are real times."""
        for quantity in self._quantities:
            if quantity.has_unit is False:
                raise InputError(f"With a forecast, `{quantity.name}` needs a unit, as in 3min.")

    def duration(self, given: object, name: str, column: str | None = None) -> Floats:
        """Read durations, in seconds if they have units. `column` renames them in a sweep."""
        times = self._record(units.duration(given, name))
        self.sweep = self.sweep.including(column or name, given, times)
        return times

    def rate(self, given: object, name: str, column: str | None = None) -> Floats:
        """Read rates, per second if they have units. A sweep shows them per hour."""
        quantity = units.rate(given, name)
        rates = self._record(quantity)
        if rates.ndim:
            shown = _hourly(rates) if quantity.has_unit else rates
            self.sweep = self.sweep.including(column or name, given, shown)
        return rates

    def count(
        self,
        given: object,
        name: str,
        column: str | None = None,
        *,
        most: int,
        endless: bool = False,
    ) -> Floats:
        """Read whole numbers from 0 to `most`, and also `inf` if `endless`."""
        counts = units.count(given, name, most=most, endless=endless)
        self.sweep = self.sweep.including(column or name, given, counts)
        return counts

    def share(self, given: object, name: str, column: str | None = None) -> Floats:
        """Read shares from 0 to 100%."""
        shares = units.shares(given, name)
        self.sweep = self.sweep.including(column or name, given, shares)
        return shares

    def queue(self, queue: Queue, *, finding: str | None = None) -> StagedQueue:
        """Read a queue or an array of them. The parameter named by `finding` is left at 0."""
        if finding == "servers" and queue.servers is not None:
            raise InputError("Leave out `servers`: that is what this finds.")
        arrival_rate, servers = np.zeros(()), np.zeros(())
        if finding != "arrival_rate":
            given = _needed(queue.arrival_rate, "`arrival_rate`, such as 40/h")
            arrival_rate = self.rate(given, "arrival_rate")
        service_rate = _needed(self.service_rate(queue), "`service_time`, such as 3min")
        if finding != "servers":
            given = _needed(queue.servers, "the number of `servers`")
            servers = self.count(given, "servers", most=MAX_SERVERS)
        staged = self.without_demand(queue)
        service_rate = self.available_rate(queue, service_rate)
        return checked(
            replace(staged, arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)
        )

    def without_demand(self, queue: Queue) -> StagedQueue:
        """Read everything but the arrival rate, service rate and servers, which are left at 0.

        Those three may come from a forecast or a search instead; the caller sets them by `replace`.
        """
        stages = self.stages(queue)
        staged = StagedQueue(0, 0, 0, stages, **self._service(queue), **self._redials(queue))
        self._balking = staged.has_balking
        if self._balking and staged.balking_falls:
            self.warnings.append(
                "Fewer balk at the back of this queue than at its front. One more "
                f"{self.words.server}, or a lower load, can then lose more {self.words.customers}, "
                "so check the values around an answer."
            )
        if not staged.is_exponential:
            require_redial_delay(staged)
        return staged

    def one_queue(self, queue: Queue, *, finding: str | None = None) -> StagedQueue:
        """Read a queue as `queue` does, but refuse arrays."""
        staged = self.queue(queue, finding=finding)
        if staged.has_arrays:
            raise InputError("This question takes one value for each setting, not an array.")
        return staged

    def one_rate(self, given: object, name: str) -> float:
        """Read one rate, per second if it has a unit."""
        rate = self.rate(given, name)
        if rate.ndim:
            raise InputError(f"`{name}` must be one rate, such as 20/h.")
        return float(rate)

    def service_rate(self, queue: Queue) -> Floats | None:
        """Read the service rate or the mean service time as a rate, or None if neither is given."""
        rate = self._rate_or_mean_time(queue, "service_rate", "service_time")
        if rate is not None and not rate.all():
            name = "service_time" if queue.service_rate is None else "service_rate"
            raise InputError(f"`{name}` must be above 0 and finite.")
        return rate

    def available_rate(self, queue: Queue, service_rate: Floats) -> Floats:
        """Read the queue's availability, and return the service rate multiplied by it."""
        if queue.availability is None:
            return service_rate
        self.availability = units.factors(
            queue.availability, "availability", least=MIN_AVAILABILITY, most=MAX_AVAILABILITY
        )
        self.sweep = self.sweep.including("availability", queue.availability, self.availability)
        try:
            return service_rate * self.availability
        except ValueError:
            raise InputError(_MISMATCHED_SHAPES) from None

    def stages(self, queue: Queue) -> tuple[QueueStage, ...]:
        """Read the waiting stages, from `stages` or from the seats and the standing room."""
        if queue.stages is None:
            return self._seated_and_standing(queue)
        if both := [key for key in _TWO_STAGE_KEYS if getattr(queue, key) is not None]:
            raise InputError(f"Give `stages` or `{both[0]}`, not both.")
        listed = listed_stages(queue) or [Stage(0)]
        stages = tuple(self._stage(stage, number) for number, stage in enumerate(listed, start=1))
        for number, stage in enumerate(stages[:-1], start=1):
            if np.isinf(stage.places).all():
                raise InputError(
                    f"Stage {number} of `stages` is endless, so nobody reaches the next one: "
                    "give it a number of places."
                )
        return stages

    def targets(self, targets: Targets | None, *, needed: bool = True) -> CheckedTargets:
        """Read the targets and the definitions that they use. If `needed`, there must be one."""
        targets = targets or Targets()
        within = None if targets.within is None else self._one_time(targets.within, "within")
        if targets.service_level is not None and within is None:
            raise InputError("`service_level` needs `within`, such as 20s.")
        definitions = self.definitions(
            within, targets.service_level_of, targets.short_abandon, targets.percentile
        )
        read = tuple(
            Target(measure, self._limit(given, measure.name))
            for key in target_specs()
            if (given := getattr(targets, key)) is not None
            for measure in [definitions.limited_by(key)]
        )
        if needed and not read:
            raise InputError(
                "Give at least one target, such as `max_abandon` or `service_level` with `within`."
            )
        return CheckedTargets(read, definitions)

    def definitions(
        self,
        within: float | Floats | None,
        service_level_of: object = None,
        short_abandon: object = None,
        percentile: object = None,
    ) -> Definitions:
        """Read the settings that define the measures, after the queue and `within` were read."""
        if service_level_of is not None and within is None:
            raise InputError("`service_level_of` needs `within`, such as 20s.")
        of = _choice(service_level_of, "service_level_of", get_args(ServiceLevelOf))
        short = None if short_abandon is None else self._one_time(short_abandon, "short_abandon")
        share = None if percentile is None else units.share(percentile, "percentile")
        if share is not None and not 0 < share <= MAX_PERCENTILE:
            raise InputError(
                f"`percentile` must be above 0 and at most {MAX_PERCENTILE:.2%}, such as 90%."
            )
        return Definitions(
            within=cast("float | None", within),  # an array passes through to the model unchanged
            service_level_of=cast(ServiceLevelOf, of),
            short_abandon=short,
            percentile=share,
            balking=self._balking,
        )

    def thresholds(self, within: object) -> float | Floats | None:
        """Read one threshold for the service level, or an array of them."""
        if within is None:
            return None
        times = self.duration(within, "within")
        if np.isinf(times).any():
            raise InputError("`within` must be a finite duration, such as 20s.")
        if not times.size:
            raise InputError("`within` is an empty array: give at least one duration.")
        return times if times.ndim else float(times)

    def _service(self, queue: Queue) -> dict[str, Any]:
        """Read the fields of `StagedQueue` that describe service, where they are given."""
        read: dict[str, Any] = {}
        if queue.service_cv is not None:
            read["service_cv"] = units.factors(
                queue.service_cv, "service_cv", least=0, most=MAX_SERVICE_CV
            )
        if queue.concurrency is not None:
            read["concurrency"] = units.amounts(
                queue.concurrency, "concurrency", least=1, most=MAX_CONCURRENCY
            )
        for name, values in read.items():
            self.sweep = self.sweep.including(name, getattr(queue, name), values)
        shape = _choice(queue.service_shape, "service_shape", SERVICE_SHAPES)
        return {**read, "service_shape": shape}

    def _redials(self, queue: Queue) -> dict[str, Any]:
        """Read the fields of `StagedQueue` that describe redials, where they are given.

        The default delay means nothing without units. It is then left at 0, which the exact steady
        state never reads, and which `require_redial_delay` keeps from a simulation.
        """
        if queue.redial is None:
            if queue.redial_after is not None:
                raise InputError("`redial_after` needs `redial`, the share who try again.")
            return {}
        redial = self.share(queue.redial, "redial")
        if queue.redial_after is None:
            unitless = any(quantity.has_unit is False for quantity in self._quantities)
            return {"redial": redial, "redial_after": 0.0 if unitless else DEFAULT_REDIAL_AFTER}
        delay = self.duration(queue.redial_after, "redial_after")
        if not (delay.all() and np.isfinite(delay).all()):
            raise InputError("`redial_after` must be above 0 and finite, such as 10min.")
        return {"redial": redial, "redial_after": delay}

    def _balk(self, given: object, name: str, column: str | None = None) -> Floats | float:
        return 0.0 if given is None else self.share(given, name, column)

    def _seated_and_standing(self, queue: Queue) -> tuple[QueueStage, ...]:
        theta1 = self._rate_or_mean_time(queue, "theta1", "patience")
        theta2 = self._rate_or_mean_time(queue, "theta2", "standing_patience")
        seats = self._places(queue.seats, "seats")
        balk = self._balk(queue.balk, "balk")
        standing_balk = self._balk(queue.standing_balk, "standing_balk")
        if np.any(balk) and not (seats.any() or self._finding_seats):
            self.warnings.append(
                "`balk` has no effect without seats: it is only for those who find a seat free."
            )
        seated = QueueStage(places=seats, theta=0.0 if theta1 is None else theta1, balk=balk)
        if queue.standing is None and theta2 is None and queue.standing_balk is None:
            return (seated,)
        standing = self._places(queue.standing, "standing")
        if queue.seats is None and standing.any():
            raise InputError("With endless seats nobody ever stands: give the number of `seats`.")
        if theta2 is None and theta1 is not None and standing.any():
            self.warnings.append(
                "Without `standing_patience`, those who stand are as patient as those who sit."
            )
        if queue.standing_balk is None and np.any(balk) and standing.any():
            self.warnings.append(
                "`balk` is only for those who find a seat free. Without `standing_balk`, everybody "
                "who would have to stand joins the queue."
            )
        return seated, QueueStage(
            places=standing,
            theta=seated.theta if theta2 is None else theta2,
            balk=standing_balk,
        )

    def _stage(self, stage: Stage, number: int) -> QueueStage:
        theta = self._rate_or_mean_time(stage, "theta", "patience", number)
        places = self._places(stage.places, *_names("places", number))
        balk = self._balk(stage.balk, *_names("balk", number))
        return QueueStage(places=places, theta=0.0 if theta is None else theta, balk=balk)

    def _rate_or_mean_time(
        self, source: Queue | Stage, rate_key: str, time_key: str, stage: int | None = None
    ) -> Floats | None:
        """Read a rate that may be given instead as the mean time between its events."""
        rate, time = getattr(source, rate_key), getattr(source, time_key)
        rate_name, rate_column = _names(rate_key, stage)
        time_name, time_column = _names(time_key, stage)
        if time is None:
            return None if rate is None else self.rate(rate, rate_name, rate_column)
        if rate is not None:
            raise InputError(f"Give `{time_name}` or its rate `{rate_name}`, not both.")
        times = self.duration(time, time_name, time_column)
        if not times.all():
            raise InputError(f"`{time_name}` must be above 0.")
        return 1 / times

    def _places(self, given: object, name: str, column: str | None = None) -> Floats:
        places = np.inf if given is None else given
        return self.count(places, name, column, most=MAX_PLACES, endless=True)

    def _limit(self, given: object, name: str) -> float:
        measure = MEASURES[name]
        read = {"share": units.share, "count": units.amount, "duration": self._one_time}
        return read[measure.kind](given, str(measure.target))

    def _one_time(self, given: object, name: str) -> float:
        time = self.duration(given, name)
        if time.ndim or np.isinf(time):
            raise InputError(f"`{name}` must be one finite duration, such as 20s.")
        return float(time)

    def _record(self, quantity: units.Quantity) -> Floats:
        """Return the quantity's values, after checking its units against those read before."""
        self._quantities.append(quantity)
        units.have_units(self._quantities)
        self.warnings += [text for text in quantity.warnings if text not in self.warnings]
        return quantity.value


def listed_stages(queue: Queue) -> Sequence[Stage]:
    """Return the queue's `stages`, after checking that they are a list of `Stage`."""
    stages = () if queue.stages is None else queue.stages
    if not isinstance(stages, Sequence) or not all(isinstance(stage, Stage) for stage in stages):
        raise InputError(f"`stages` must be a list of Stage, not {stages!r}.")
    if len(stages) > MAX_STAGES:
        raise InputError(f"`stages` has more than the limit of {MAX_STAGES} stages.")
    return stages


def checked(queue: StagedQueue) -> StagedQueue:
    """Return the queue, unless its arrays do not fit together or its load is past the limit."""
    try:
        empty = 0 in queue.shape
    except ValueError:
        raise InputError(_MISMATCHED_SHAPES) from None
    if empty:
        raise InputError("One of the queue's arrays is empty.")
    load = float(np.max(np.divide(queue.arrival_rate, queue.service_rate)))
    if load > MAX_LOAD:
        raise InputError(
            f"The load (arrivals times service time, over any availability) is "
            f"{formatting.number(load)} Erlangs, above the limit of {MAX_LOAD:,}: check the units."
        )
    return queue


def read_method(given: str, queue: StagedQueue, targets: Sequence[Target]) -> Method:
    """Return the method's name, after checking that it can judge this queue and these targets."""
    if given not in get_args(Method):
        raise InputError(f"Unknown `method` {given!r}: {suggestion(str(given), get_args(Method))}")
    if given != "exact":
        patient = (np.equal(stage.theta, 0) & np.greater(stage.places, 0) for stage in queue.stages)
        if any(map(np.any, patient)):
            raise InputError(f"`method` {given} needs a finite patience in every stage.")
        others = [target.key for target in targets if target.measure.name not in PAPER_MEASURES]
        if others:
            raise InputError(f"`method` {given} cannot judge `{others[0]}`: use the exact method.")
    return cast(Method, given)


def first_definitions(tables: Sequence[Definitions]) -> Definitions:
    """Return the definitions to report by, where each table of targets has its own.

    The service level is that of the first table with a threshold. There can be only one length of
    a short abandon and one percentile, in whichever tables give them.
    """
    for key in ("short_abandon", "percentile"):
        if len({getattr(table, key) for table in tables} - {None}) > 1:
            raise InputError(f"`{key}` must be the same in every table of targets that gives it.")
    return replace(
        next((table for table in tables if table.within is not None), tables[0]),
        short_abandon=next((t.short_abandon for t in tables if t.short_abandon is not None), None),
        percentile=next((t.percentile for t in tables if t.percentile is not None), None),
    )


def require_redial_delay(queue: StagedQueue) -> None:
    """Raise InputError if a queue that is to be simulated has redials but no delay for them."""
    if np.any(queue.redial) and not np.all(queue.redial_after):
        raise InputError(
            "To simulate `redial` without units, give `redial_after` in the same time unit as the "
            "rest: its default of 10min needs units."
        )


def read_seed(given: object, name: str = "seed") -> int:
    """Read the seed of a simulation's random numbers, which is 0 by default."""
    return 0 if given is None else int(units.count(str(given), name, most=MAX_SEED))


def read_shrinkage(given: object) -> Shrinkage:
    """Read the share of scheduled people who are not serving, which is 0 by default."""
    share = 0.0 if given is None else units.share(given, "shrinkage")
    if share > 0.99:
        raise InputError(f"`shrinkage` of {share:.0%} leaves nobody to serve: give 99% or less.")
    return Shrinkage(share)


def _choice(given: object, name: str, choices: Sequence[str]) -> str:
    """Read one of the names in `choices`, of which the first is the default."""
    text = choices[0] if given is None else str(given).strip().lower()
    if text not in choices:
        raise InputError(f"Unknown `{name}` {given!r}: {suggestion(text, choices)}")
    return text


def _names(key: str, stage: int | None) -> tuple[str, str]:
    """Return a setting's name in messages, and its column in a sweep."""
    return (key, key) if stage is None else (f"stage {key}", f"stage{stage}_{key}")


def _hourly(rates: Floats) -> Floats:
    """Convert rates per second to rates per hour, so that 57/h comes back as exactly 57."""
    hourly = rates * units.HOUR
    rounded = hourly.round(9)
    return np.where(np.abs(hourly - rounded) <= 1e-15 * hourly, rounded, hourly)


_Value = TypeVar("_Value")


def _needed(given: _Value | None, what: str) -> _Value:
    if given is None:
        raise InputError(f"Give {what}.")
    return given
