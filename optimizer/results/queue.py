"""The results of `evaluate` and `staff`, and what all results about one queue share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, cast

import numpy as np
from numpy.typing import NDArray

from queueplan.models.queue import Floats

from ..inputs.sweep import Sweep
from ..service.capacity import Counts
from ..service.measures import Definitions
from ..service.targets import Target
from ..vocabulary import Site
from .base import Result
from .measures import NOT_IN_JSON, Measures, Number, measures_in_use

if TYPE_CHECKING:
    from pandas import DataFrame


class _LazyField:
    """A dataclass field that may be given a function, which is called when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, answer: object, value: object) -> None:
        vars(answer)[self._name] = value

    def __get__(self, answer: object, owner: type) -> object:
        if answer is None:
            raise AttributeError(self._name)  # tells `dataclass` that there is no default
        values = vars(answer)
        if callable(values[self._name]):
            values[self._name] = values[self._name]()
        return values[self._name]


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(Result, Generic[Number]):
    """The fields that every result about one queue, or one array of queues, has."""

    measures: Measures[Number]
    method: str = "exact"
    standard_errors: Measures[Number] | None = None
    attempts: Number | None = None
    within: Number | None
    service_level_of: str = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    units: Mapping[str, str] | None
    warnings: tuple[str, ...]
    _targets: tuple[Target, ...] = field(default=(), metadata=NOT_IN_JSON)
    _definitions: Definitions = field(default=Definitions(), compare=False, metadata=NOT_IN_JSON)
    _site: Site = field(default=Site(), compare=False, metadata=NOT_IN_JSON)
    _sweep: Sweep = field(default_factory=Sweep, compare=False, metadata=NOT_IN_JSON)

    @property
    def timed(self) -> bool:
        """Whether the question had units, so that durations are seconds and rates are hourly."""
        return self.units is not None

    @property
    def checked_targets(self) -> tuple[Target, ...]:
        """The targets of the question, in the form that reports describe."""
        return self._targets

    @property
    def definitions(self) -> Definitions:
        """The settings that define the measures, in the form that reports describe."""
        return self._definitions

    @property
    def site(self) -> Site:
        """The words and the currency with which reports are written."""
        return self._site

    def _frame(self, *names: str, exact: Measures[Number] | None = None) -> DataFrame:
        """Return a row for each queue: the inputs that vary, the named fields and the measures."""
        columns = {name: getattr(self, name) for name in names}
        if self.attempts is not None:
            columns["attempts"] = self.attempts
        in_use = measures_in_use(exact or self.measures)
        for prefix, measures in (
            ("", self.measures),
            ("exact_", exact),
            ("se_", self.standard_errors),
        ):
            columns |= {
                prefix + name: value for name, value in (measures or {}).items() if name in in_use
            }
        return self._sweep.frame(
            {name: np.nan if value is None else value for name, value in columns.items()}
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Answer[float | Floats]):
    """The service that a queue gives in steady state, as `evaluate` returns it.

    For many queues or thresholds the values are NumPy arrays, even if the inputs were Series.

    Attributes
    ----------
    measures : Measures
        The service, by `method`.
    servers : int
        The servers at work.
    scheduled : int
        The people given, before any shrinkage.
    exact : Measures or None
        The exact measures, beside those of an approximation or a simulation if there are any.
    stable : bool
        Whether the queue stays finite. It can be False only among many queues.
    method : str
        "exact", "poisson", "normal" or "simulation".
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, evaluate
    >>> queue = Queue(arrival_rate=["100/h", "200/h"], service_time="3min", servers=12)
    >>> evaluate(queue).to_frame()[["arrival_rate", "p_queue"]].round(3)
       arrival_rate  p_queue
    0         100.0    0.006
    1         200.0    0.449
    """

    servers: int | Counts
    scheduled: int | Counts
    exact: Measures[float | Floats] | None
    stable: bool | NDArray[np.bool_]

    _headline = ("servers", "measures.p_abandon", "measures.p_queue", "measures.wait_served")

    def to_frame(self) -> DataFrame:
        """Return a table with one row for each queue and threshold.

        Its columns are the inputs that were given as arrays, in the result's `units`, then
        `servers`, `scheduled`, `stable` and the measures. Beside an approximation, the exact
        measures have the prefix `exact_`. If an input was a Series, the table has its index.
        """
        return self._frame("servers", "scheduled", "stable", exact=self.exact)


@dataclass(frozen=True, kw_only=True, repr=False)
class Staffing(Answer[float | Floats]):
    """The fewest servers that meet the targets, as `staff` returns them.

    For many queues the values are NumPy arrays, even if the inputs were Series. The measures then
    cost more than the search, so they are computed when they are first read.

    Attributes
    ----------
    servers : int
        The fewest servers at work that meet every target.
    fractional : float
        The servers before rounding up, interpolated between whole numbers.
    scheduled : int
        The people to schedule, allowing for shrinkage.
    binding : str or None
        The target that one server fewer would miss by most, or "stability". It is None where no
        server is needed.
    measures : Measures
        The service with `servers`.
    one_fewer : Measures or None
        The service with one server fewer, unless no server is needed.
    exact : Measures or None
        The exact measures, beside those of an approximation or a simulation if there are any.
    too_close_to_call : bool
        Whether a simulation's error leaves it open that one server more or fewer is right.
    method : str
        "exact", "poisson", "normal" or "simulation".
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, Targets, staff
    >>> queue = Queue(arrival_rate="200/h", service_time="3min")
    >>> staff(queue, Targets(service_level="80%", within="20s"), shrinkage="30%")
    Staffing(servers=14, scheduled=20, binding='service_level')
    """

    servers: int | Counts
    fractional: float | Floats
    scheduled: int | Counts
    binding: str | NDArray[np.object_] | None
    within: float | None
    measures: Measures[float | Floats] = cast(Any, _LazyField())  # noqa: RUF009
    one_fewer: Measures[float | Floats] | None = cast(Any, _LazyField())  # noqa: RUF009
    exact: Measures[float | Floats] | None
    too_close_to_call: bool | NDArray[np.bool_] = False

    _headline = ("servers", "scheduled", "binding")

    def to_frame(self) -> DataFrame:
        """Return a table with one row for each queue.

        Its columns are the inputs that were given as arrays, in the result's `units`, then
        `servers`, `fractional`, `scheduled`, `binding` and the measures. Beside an approximation,
        the exact measures have the prefix `exact_`. If an input was a Series, it has that index.
        """
        return self._frame("servers", "fractional", "scheduled", "binding", exact=self.exact)


@dataclass(frozen=True, kw_only=True, repr=False)
class IntervalStaffing(Result):
    """The servers for each interval of a forecast, as `staff` returns them given a `forecast`.

    Each interval is taken on its own, in steady state.

    Attributes
    ----------
    intervals : pandas.DataFrame
        One row for each interval: `start`, `volume`, `service_time` in seconds, the `required`
        servers, their `fractional` number, the people `scheduled`, and the measures. With redials
        it has the `attempts`, and a simulation adds whether each is `too_close_to_call`.
    measures : Measures
        The service over all of the intervals.
    method : str
        "exact" or "simulation".
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    within : float or None
        The threshold of the service level, in seconds.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in seconds.
    forecast : str
        How the forecast was read.
    units : mapping
        Durations are in seconds, and rates are per hour.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Queue, Targets, staff
    >>> calls = pd.DataFrame({"start": ["09:00", "09:30", "10:00"], "calls": [50, 100, 80]})
    >>> targets = Targets(service_level="80%", within="20s")
    >>> staff(Queue(service_time="3min"), targets, forecast=calls).intervals["required"].tolist()
    [8, 14, 11]
    """

    intervals: DataFrame
    measures: Measures
    method: str = "exact"
    standard_errors: Measures | None = None
    within: float | None
    service_level_of: str = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    forecast: str
    units: Mapping[str, str] | None
    warnings: tuple[str, ...]

    _headline = ("forecast", "measures.p_abandon", "measures.wait_served")

    def to_frame(self) -> DataFrame:
        """Return a copy of `intervals`, which has one row for each interval."""
        return self.intervals.copy()
