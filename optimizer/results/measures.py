"""The service that a queue gives, and the units that it is stated in."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.stationary.decomposition import Method

from .. import formatting
from ..service.measures import PAPER_MEASURES, Measure, all_measures

Value = Any  # a float for one queue, an array for many; None where it is undefined

# Field metadata for what only the reports need.
NOT_IN_JSON = {"json": None}


@dataclass(frozen=True, kw_only=True)
class Measures:
    p_abandon: Value = None
    p_renege: Value = None
    p_block: Value = None
    p_queue: Value = None
    p_standing: Value = None
    queue_length: Value = None
    service_level: Value = None
    wait_served: Value = None
    occupancy: Value = None

    def __getitem__(self, name: str) -> Value:
        return getattr(self, name)


def measures_of(state: SteadyState, within: float | None) -> Measures:
    measures = all_measures(within) if state.method == "exact" else map(Measure, PAPER_MEASURES)
    values = {measure.name: plain(measure.read(state)) for measure in measures}
    if not state.queue.shape and np.equal(state.queue.servers, 0):
        values["occupancy"] = None
    return Measures(**values)


def measures_later(queue: StagedQueue, method: Method, within: float | None) -> Any:
    """A function that `Staffing` calls when it is read; by then the caller's arrays may differ."""
    return partial(_solve, deepcopy(queue), method, within)


def _solve(queue: StagedQueue, method: Method, within: float | None) -> Measures:
    return measures_of(SteadyState(queue, method), within)


def loses_most(measures: Measures) -> bool:
    """Return whether more than half of the customers are lost, in every queue that is measured."""
    return measures.p_abandon is not None and bool(np.all(measures.p_abandon > 0.5))


def loss_warnings(measures: Measures, timed: bool) -> list[str]:
    """Warn of an answer that loses most customers, which usually comes of a wrong unit."""
    if not loses_most(measures):
        return []
    advice = (
        "Check that the arrivals and the service time are in the units that you meant."
        if timed
        else "Without units, an `arrival_rate` per hour needs every time in hours too: give each "
        "its unit, as in 24/h and 60min."
    )
    lost = formatting.percent(float(np.min(measures.p_abandon)))
    return [f"Most customers are lost ({lost}). Are the units right? {advice}"]


def plain(values: np.ndarray[Any, Any] | np.generic) -> Value:
    """A Python number in place of an array of no dimensions, and None in place of inf."""
    if np.ndim(values):
        return values
    return values.item() if math.isfinite(values.item()) else None


def per_hour(rate: float, timed: bool) -> float:
    return rate * 3600 if timed else rate


def units_of(timed: bool) -> Mapping[str, str] | None:
    return {"duration": "seconds", "rate": "per hour", "cost": "per hour"} if timed else None
