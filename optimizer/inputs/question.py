"""Checks a question about one queue, and puts it in one time unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar, cast, get_args

import numpy as np

from queueplan.models import QueueStage, StagedQueue
from queueplan.models.queue import Floats
from queueplan.models.stationary.decomposition import Method

from .. import formatting
from ..errors import InputError, suggestion
from ..service.capacity import Shrinkage
from ..service.measures import MEASURES, PAPER_MEASURES, Measure
from ..service.targets import Target
from ..sizing.load import MAX_LOAD
from ..sizing.seats import MAX_PLACES
from ..sizing.staff import MAX_SERVERS
from . import units
from .queue import Queue, Stage, Targets

MAX_STAGES = 100

_TWO_STAGE_KEYS = ("seats", "patience", "theta1", "standing", "standing_patience", "theta2")


@dataclass(frozen=True)
class CheckedTargets:
    """The goals, and the threshold at which the service level is reported."""

    targets: tuple[Target, ...]
    within: float | None


class QuestionReader:
    """Reads the parts of one question, and keeps track of whether they have units."""

    def __init__(self) -> None:
        self._quantities: list[units.Quantity] = []
        self.warnings: list[str] = []

    @property
    def timed(self) -> bool:
        return units.have_units(self._quantities)

    def require_units(self) -> None:
        """A forecast's intervals are real times, so everything else must be."""
        for quantity in self._quantities:
            if quantity.has_unit is False:
                raise InputError(f"With a forecast, `{quantity.name}` needs a unit, as in 3min.")

    def duration(self, given: object, name: str) -> Floats:
        return self._noted(units.duration(given, name))

    def rate(self, given: object, name: str) -> Floats:
        return self._noted(units.rate(given, name))

    def queue(self, queue: Queue, *, finding: str | None = None) -> StagedQueue:
        """`finding` is the parameter that the question is about: it is left at 0."""
        if finding == "servers" and queue.servers is not None:
            raise InputError("Leave out `servers`: that is what this finds.")
        arrival_rate, servers = np.zeros(()), np.zeros(())
        if finding != "arrival_rate":
            given = _needed(queue.arrival_rate, "`arrival_rate`, such as 40/h")
            arrival_rate = self.rate(given, "arrival_rate")
        service_rate = _needed(self.service_rate(queue), "`service_time`, such as 3min")
        if finding != "servers":
            given = _needed(queue.servers, "the number of `servers`")
            servers = units.count(given, "servers", most=MAX_SERVERS)
        return checked(StagedQueue(arrival_rate, service_rate, servers, self.stages(queue)))

    def one_queue(self, queue: Queue, *, finding: str | None = None) -> StagedQueue:
        staged = self.queue(queue, finding=finding)
        if staged.has_arrays:
            raise InputError("This question takes one value for each setting, not an array.")
        return staged

    def one_rate(self, given: object, name: str) -> float:
        rate = self.rate(given, name)
        if rate.ndim:
            raise InputError(f"`{name}` must be one rate, such as 20/h.")
        return float(rate)

    def service_rate(self, queue: Queue) -> Floats | None:
        rate = self._either(queue.service_time, "service_time", queue.service_rate, "service_rate")
        if rate is not None and not rate.all():
            name = "service_time" if queue.service_rate is None else "service_rate"
            raise InputError(f"`{name}` must be above 0 and finite.")
        return rate

    def stages(self, queue: Queue) -> tuple[QueueStage, ...]:
        if queue.stages is None:
            return self._seated_and_standing(queue)
        if both := [key for key in _TWO_STAGE_KEYS if getattr(queue, key) is not None]:
            raise InputError(f"Give `stages` or `{both[0]}`, not both.")
        stages = tuple(self._stage(stage) for stage in listed_stages(queue) or [Stage(0)])
        for number, stage in enumerate(stages[:-1], start=1):
            if np.isinf(stage.places).all():
                raise InputError(
                    f"Stage {number} of `stages` is endless, so nobody reaches the next one: "
                    "give it a number of places."
                )
        return stages

    def aims(self, targets: Targets | None, *, needed: bool = True) -> CheckedTargets:
        targets = targets or Targets()
        within = None if targets.within is None else self._one_time(targets.within, "within")
        if targets.service_level is not None and within is None:
            raise InputError("`service_level` needs `within`, such as 20s.")
        read = tuple(
            Target(
                Measure(name, within if name == "service_level" else None), self._limit(given, name)
            )
            for name, measure in MEASURES.items()
            if measure.target and (given := getattr(targets, measure.target)) is not None
        )
        if needed and not read:
            raise InputError(
                "Give at least one target, such as `max_abandon` or `service_level` with `within`."
            )
        return CheckedTargets(read, within)

    def _seated_and_standing(self, queue: Queue) -> tuple[QueueStage, ...]:
        theta1 = self._either(queue.patience, "patience", queue.theta1, "theta1")
        theta2 = self._either(queue.standing_patience, "standing_patience", queue.theta2, "theta2")
        seated = QueueStage(_places(queue.seats, "seats"), 0.0 if theta1 is None else theta1)
        if queue.standing is None and theta2 is None:
            return (seated,)
        standing = _places(queue.standing, "standing")
        if queue.seats is None and standing.any():
            raise InputError("With endless seats nobody ever stands: give the number of `seats`.")
        if theta2 is None and theta1 is not None and standing.any():
            self.warnings.append(
                "Without `standing_patience`, those who stand are as patient as those who sit."
            )
        return seated, QueueStage(standing, seated.theta if theta2 is None else theta2)

    def _stage(self, stage: Stage) -> QueueStage:
        theta = self._either(stage.patience, "stage patience", stage.theta, "stage theta")
        return QueueStage(_places(stage.places, "stage places"), 0.0 if theta is None else theta)

    def _either(self, time: object, time_name: str, rate: object, rate_name: str) -> Floats | None:
        """A rate that may be given as the mean time between its events."""
        if time is None:
            return None if rate is None else self.rate(rate, rate_name)
        if rate is not None:
            raise InputError(f"Give `{time_name}` or its rate `{rate_name}`, not both.")
        times = self.duration(time, time_name)
        if not times.all():
            raise InputError(f"`{time_name}` must be above 0.")
        return 1 / times

    def _limit(self, given: object, name: str) -> float:
        measure = MEASURES[name]
        read = {"share": units.share, "count": units.amount, "duration": self._one_time}
        return read[measure.kind](given, str(measure.target))

    def _one_time(self, given: object, name: str) -> float:
        time = self.duration(given, name)
        if time.ndim or np.isinf(time):
            raise InputError(f"`{name}` must be one finite duration, such as 20s.")
        return float(time)

    def _noted(self, quantity: units.Quantity) -> Floats:
        self._quantities.append(quantity)
        units.have_units(self._quantities)
        self.warnings += [text for text in quantity.warnings if text not in self.warnings]
        return quantity.value


def listed_stages(queue: Queue) -> Sequence[Stage]:
    stages = () if queue.stages is None else queue.stages
    if not isinstance(stages, Sequence) or not all(isinstance(stage, Stage) for stage in stages):
        raise InputError(f"`stages` must be a list of Stage, not {stages!r}.")
    if len(stages) > MAX_STAGES:
        raise InputError(f"`stages` has more than the limit of {MAX_STAGES} stages.")
    return stages


def checked(queue: StagedQueue) -> StagedQueue:
    """Refuses arrays that do not fit together, and a load past the limit."""
    try:
        empty = 0 in queue.shape
    except ValueError:
        raise InputError("The queue's arrays have shapes that do not broadcast together.") from None
    if empty:
        raise InputError("One of the queue's arrays is empty.")
    load = float(np.max(np.divide(queue.arrival_rate, queue.service_rate)))
    if load > MAX_LOAD:
        raise InputError(
            f"The load (arrivals times service time) is {formatting.number(load)} Erlangs, above the "
            f"limit of {MAX_LOAD:,}: check the units."
        )
    return queue


def read_method(given: str, queue: StagedQueue, aims: CheckedTargets) -> Method:
    if given not in get_args(Method):
        raise InputError(f"Unknown `method` {given!r}: {suggestion(str(given), get_args(Method))}")
    if given != "exact":
        if any(np.any(np.equal(s.theta, 0) & np.greater(s.places, 0)) for s in queue.stages):
            raise InputError(f"`method` {given} needs a finite patience in every stage.")
        if others := [
            target.key for target in aims.targets if target.measure.name not in PAPER_MEASURES
        ]:
            raise InputError(f"`method` {given} cannot judge `{others[0]}`: use the exact method.")
    return cast(Method, given)


def read_shrinkage(given: object) -> Shrinkage:
    share = 0.0 if given is None else units.share(given, "shrinkage")
    if share > 0.99:
        raise InputError(f"`shrinkage` of {share:.0%} leaves nobody to serve: give 99% or less.")
    return Shrinkage(share)


def _places(given: object, name: str) -> Floats:
    return units.count(np.inf if given is None else given, name, most=MAX_PLACES, endless=True)


_Value = TypeVar("_Value")


def _needed(given: _Value | None, what: str) -> _Value:
    if given is None:
        raise InputError(f"Give {what}.")
    return given
