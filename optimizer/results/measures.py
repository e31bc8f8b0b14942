"""The service that a queue gives, and the units that it is stated in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import Floats

from .. import formatting
from ..service.evaluator import Evaluated, Evaluator
from ..service.measures import MEASURES, PAPER_MEASURES, Definitions, Measure, all_measures
from ..vocabulary import Words

# The type of a measure's value: a float unless stated, and an array for many queues.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Number = TypeVar("Number", bound=float | Floats, default=float, covariant=True)
else:
    from typing import TypeVar  # which takes a default only from Python 3.13

    Number = TypeVar("Number", covariant=True)

# Field metadata for what only the reports need.
DAYS_A_YEAR = 365
NOT_IN_JSON = {"json": None}


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures(Mapping[str, Number | None], Generic[Number]):
    """The service that a queue gives, as attributes and as a read-only mapping from their names.

    Each value is a float for one queue, and an array for many. Shares lie between 0 and 1. A
    value is None where it is undefined or was not computed; its key is there all the same.

    Attributes
    ----------
    p_abandon : float
        The share of arrivals who are lost: `p_renege` plus `p_block` plus `p_balk`. With redials,
        every share is of all attempts.
    p_abandon_counted : float
        With `short_abandon`, the share who are lost, leaving the short abandons out altogether.
    p_renege : float
        The share of arrivals who give up while waiting.
    p_block : float
        The share of arrivals who find every place taken, and are turned away.
    p_balk : float
        The share of arrivals who leave at once rather than wait.
    p_queue : float
        The share of arrivals who find every server busy.
    p_standing : float
        The share of arrivals who find every seat taken, including those turned away.
    queue_length : float
        The mean number of customers waiting.
    service_level : float
        The share of arrivals whose service starts within the result's `within`, or what its
        `service_level_of` and `short_abandon` define.
    wait_served : float
        The mean wait of those who are served, in seconds if the question had units.
    wait_percentile : float
        With `percentile`, the wait that this share of those served stay under.
    occupancy : float
        The share of the servers' time that is spent serving.

    Examples
    --------
    >>> from queueplan import Queue, evaluate
    >>> measures = evaluate(Queue(arrival_rate=1, service_time=1, servers=2)).measures
    >>> round(measures.p_queue, 3), round(measures["occupancy"], 3)
    (0.333, 0.5)
    >>> [name for name, value in measures.items() if value is None]
    ['p_abandon_counted', 'service_level', 'wait_percentile']
    """

    p_abandon: Number | None = None
    p_abandon_counted: Number | None = None
    p_renege: Number | None = None
    p_block: Number | None = None
    p_balk: Number | None = None
    p_queue: Number | None = None
    p_standing: Number | None = None
    queue_length: Number | None = None
    service_level: Number | None = None
    wait_served: Number | None = None
    wait_percentile: Number | None = None
    occupancy: Number | None = None

    def __getitem__(self, name: str) -> Number | None:
        if name not in _NAMES:
            raise KeyError(name)
        value: Number | None = getattr(self, name)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.keys() == other.keys() and all(
            np.array_equal(np.asarray(value), other[name]) for name, value in self.items()
        )

    def __hash__(self) -> int:
        return hash(tuple(self.values()))


_NAMES = tuple(field.name for field in fields(Measures))


def measures_of(state: Evaluated, definitions: Definitions) -> Measures[Any]:
    """Return every measure that the state's method gives, as floats or as arrays."""
    approximate = isinstance(state, SteadyState) and state.method != "exact"
    measures = map(Measure, PAPER_MEASURES) if approximate else all_measures(definitions)
    values = {measure.name: plain(measure.read(state)) for measure in measures}
    if not approximate and "p_balk" not in values:
        balked = state.p_balk if state.queue.has_balking else np.zeros(state.queue.shape)
        values["p_balk"] = plain(balked)
    if not state.queue.shape and np.equal(state.queue.servers, 0):
        values["occupancy"] = None
    return Measures(**values)


def measures_later(queue: StagedQueue, evaluator: Evaluator, definitions: Definitions) -> Any:
    """Return a function that computes the measures, for a field that is evaluated when first read.

    The queue is copied, because the caller may have changed its arrays by then.
    """
    return partial(_solve, deepcopy(queue), evaluator, definitions)


def _solve(
    queue: StagedQueue, evaluator: Evaluator, definitions: Definitions
) -> Measures[float | Floats]:
    return measures_of(evaluator.evaluate(queue), definitions)


def measures_in_use(measures: Measures[Any]) -> dict[str, Any]:
    """Return the measures that deserve a column: not those whose setting was left out."""
    return {
        name: value
        for name, value in measures.items()
        if not MEASURES[name].parameter
        or (np.any(value) if name == "p_balk" else value is not None)
    }


def loses_most(measures: Measures[float | Floats]) -> bool:
    """Return whether more than half of the customers are lost, in every queue that is measured."""
    return measures.p_abandon is not None and bool(np.all(measures.p_abandon > 0.5))


def loss_warnings(measures: Measures[float | Floats], timed: bool, words: Words) -> list[str]:
    """Warn of an answer that loses most customers, which usually comes of a wrong unit."""
    if measures.p_abandon is None or not loses_most(measures):
        return []
    advice = (
        f"Check that the arrivals and the {words.service_time} are in the units that you meant."
        if timed
        else "Without units, an `arrival_rate` per hour needs every time in hours too: give each "
        "its unit, as in 24/h and 60min."
    )
    lost = formatting.percent(float(np.min(measures.p_abandon)))
    return [f"Most {words.customers} {words.are_lost} ({lost}). Are the units right? {advice}"]


def plain(values: np.ndarray[Any, Any] | np.generic) -> Any:
    """Return an array as it is, and a single value as a Python number, or None if not finite."""
    if np.ndim(values):
        return values
    return values.item() if math.isfinite(values.item()) else None


def scalar(value: float | Floats | None) -> float:
    """Return a measure of one queue as a float, where the caller knows that it is defined."""
    assert value is not None
    return float(value)


def per_hour(rate: float, timed: bool) -> float:
    """Convert a rate per second to one per hour, if the question had units."""
    return rate * 3600 if timed else rate


def units_of(timed: bool) -> Mapping[str, str] | None:
    """Return the units in which a result is stated, or None if the question had none."""
    return {"duration": "seconds", "rate": "per hour", "cost": "per hour"} if timed else None
