"""Predicts the measures of a history's intervals from their real volumes and staff.

Of the intervals that it predicts, it reads nothing but the times, the volumes and the staff. Each
day is solved on its own with carry-over. Where a site works through midnight, the hours before it
are solved too, so that the day starts with the queue that they leave.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from queueplan.models import QueueStage, StagedQueue, SteadyState
from queueplan.models.queue import Floats

from ..clock import DAY, Moments
from ..errors import InputError
from ..service.capacity import server_speeds
from .history import Flags, IntervalHistory
from .service_profile import ServiceTimeProfile

if TYPE_CHECKING:
    from queueplan.models import CarryOver

Outcome = Literal["p_abandon", "service_level", "wait_served"]
Indices = NDArray[np.intp]

_WARM_UP = 2 * 3600  # seconds before midnight, or five service times if that is longer
_INTERVAL_WORK = 250  # setting up an interval takes as long as following this many customers


@dataclass(frozen=True, eq=False)
class SiteModel:
    """The parameters that turn an interval's volume and staff into its measures."""

    service_time: ServiceTimeProfile
    stages: tuple[QueueStage, ...]  # with rates per second
    availability: float = 1.0


@dataclass(frozen=True, eq=False)
class Series:
    """A measure in each interval, with the customers that it is a mean over."""

    values: Floats  # NaN where unknown
    weights: Floats

    @classmethod
    def unknown(cls, weights: Floats) -> "Series":
        """Return a series with no values yet, and its own copy of the weights."""
        return cls(np.full(len(weights), np.nan), np.nan_to_num(weights))

    def fill(self, rows: Flags, source: "Series") -> None:
        """Copy some intervals from another series."""
        self.values[rows], self.weights[rows] = source.values[rows], source.weights[rows]

    @property
    def known(self) -> Flags:
        """Whether each interval has a value, or has no customers to give it one."""
        known: Flags = np.isfinite(self.values) | (self.weights == 0)
        return known

    @property
    def totals(self) -> Floats:
        """The value times the weight in each interval, or 0 where it is unknown."""
        return np.where(np.isfinite(self.values), self.values, 0) * self.weights

    def mean(self, rows: Flags | Indices) -> float:
        """Return the mean over the customers of some intervals, or NaN if there are none."""
        weight = float((self.weights * np.isfinite(self.values))[rows].sum())
        return float(self.totals[rows].sum()) / weight if weight else math.nan


def take(history: IntervalHistory, rows: Flags | Indices) -> IntervalHistory:
    """Return the history of some of the intervals."""
    columns = {field.name: getattr(history, field.name) for field in fields(history)}
    arrays = {name: value for name, value in columns.items() if isinstance(value, np.ndarray)}
    return replace(history, **{name: value[rows] for name, value in arrays.items()})  # type: ignore[arg-type]


def day_numbers(history: IntervalHistory) -> Moments:
    """Return the day on the wall clock in which each interval starts."""
    return history.clock.wall(history.starts) // DAY


def staffed(history: IntervalHistory) -> Flags:
    """Return whether each interval can be predicted, as it has staff and a known volume."""
    if history.staff is None:
        return np.zeros(len(history.starts), dtype=bool)
    return (history.staff > 0) & np.isfinite(history.offered)


def work(history: IntervalHistory) -> Floats:
    """Return roughly how much work each interval is to predict, counted in customers."""
    return np.where(staffed(history), history.offered + _INTERVAL_WORK, 0)


def observed(history: IntervalHistory) -> dict[Outcome, Series]:
    """Return the real value in each interval of every measure that the history has."""
    offered = np.nan_to_num(history.offered)
    divisor = np.where(offered > 0, offered, np.nan)
    found: dict[Outcome, Series] = {}
    if history.abandoned is not None:
        found["p_abandon"] = Series(history.abandoned / divisor, offered)
    if history.answered_in_time is not None and history.within is not None:
        found["service_level"] = Series(history.answered_in_time / divisor, offered)
    if history.wait_served is not None:
        lost = 0 if history.abandoned is None else np.nan_to_num(history.abandoned)
        found["wait_served"] = Series(history.wait_served, np.maximum(offered - lost, 0))
    return found


def predict(
    history: IntervalHistory,
    model: SiteModel,
    measures: Sequence[Outcome],
    rows: Flags | None = None,
) -> dict[Outcome, Series]:
    """Predict the measures of the intervals in `rows`, or of all, with carry-over.

    Other intervals, and those that are not `staffed`, get NaN.
    """
    # These bring in numba.
    from queueplan.models import CarryOver
    from queueplan.models.transient.uniformization import TooLarge

    queue = _queue(history, model)
    found = {measure: Series.unknown(history.offered) for measure in measures}
    warm_up = math.ceil(max(_WARM_UP, 5 * model.service_time.mean) / history.interval)
    for solved, kept in _stretches(history, rows, warm_up):
        try:
            state = CarryOver(queue.take(solved), history.interval)
            for measure, series in found.items():
                values = _values(state, measure, history.within)
                series.values[solved[kept]] = values[kept]
                if measure == "wait_served":
                    series.weights[solved[kept]] *= state.p_answered[kept]
        except TooLarge:
            raise InputError(
                f"The queue on {history.clock.labels(history.starts[solved[:1]])[0]} is too large "
                "to follow through the day: check the units of the service times, and the staff."
            ) from None
    return found


def predict_steady(
    history: IntervalHistory, model: SiteModel, measure: Outcome, rows: Flags
) -> Series:
    """Predict a measure in the `staffed` intervals in `rows`, each in its own steady state."""
    state = SteadyState(_queue(history, model).take(rows))
    series = Series.unknown(history.offered)
    series.values[rows] = _values(state, measure, history.within)
    if measure == "wait_served":
        series.weights[rows] *= state.p_answered
    return series


def _values(state: "SteadyState | CarryOver", measure: Outcome, within: float | None) -> Floats:
    if measure == "service_level":
        assert within is not None
        return state.service_level(within)
    return state.p_abandon if measure == "p_abandon" else state.wait_served


def _queue(history: IntervalHistory, model: SiteModel) -> StagedQueue:
    """Return the queue of each interval, in which a fraction of a person speeds the others up."""
    assert history.staff is not None
    staff: Floats = np.nan_to_num(history.staff).round(9)
    speeds = server_speeds(staff)
    service_times = model.service_time.at(history.clock.wall(history.starts))
    return StagedQueue(
        arrival_rate=history.offered / history.interval,
        service_rate=model.availability * speeds / service_times,
        servers=np.round(staff / speeds),
        stages=model.stages,
    )


def _stretches(
    history: IntervalHistory, rows: Flags | None, warm_up: int
) -> Iterator[tuple[Indices, Flags]]:
    """Yield each run of staffed intervals to solve together, and which of them are wanted.

    A run is one day's part of an opening. If the opening goes on, the run also has `warm_up`
    intervals before that part, and one after it in which those still waiting are served.
    """
    usable = np.flatnonzero(staffed(history))
    days = day_numbers(history)
    wanted = np.ones(len(days), dtype=bool) if rows is None else rows
    gaps = np.flatnonzero(np.diff(history.starts[usable]) != history.interval) + 1
    for opening in np.split(usable, gaps):
        for day in np.unique(days[opening[wanted[opening]]]):
            kept = wanted[opening] & (days[opening] == day)
            first, last = np.flatnonzero(kept)[[0, -1]]
            run = slice(max(0, first - warm_up), last + 2)
            yield opening[run], kept[run]
