"""Reads a scenario's range of standing patience, which stands for good and bad weather."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, in_table, located
from ..question import QuestionReader
from ..queue import Queue
from ..unknowns import range_ends
from .scenario import Scenario
from .tables import QueueTable

_STAGE_KEYS = {"standing_patience": "patience", "theta2": "theta"}  # the second stage's own names


def queue_keys(scenario: Scenario) -> dict[str, Any]:
    """Return the keys of a scenario's [queue] as a new dict, with any stages as dicts too."""
    return (scenario._tables.queue or QueueTable()).model_dump(exclude_none=True)


def with_standing_patience(scenario: Scenario, queue: Queue | None) -> Scenario:
    """Return the scenario with the standing patience of `queue`, which may set nothing else."""
    given = {key: value for key, value in vars(queue or Queue()).items() if value is not None}
    if others := [key for key in given if key not in _STAGE_KEYS]:
        raise InputError(
            f"The `scenario` describes the queue: leave out its settings, such as `{others[0]}`. "
            "Only `standing_patience` may be given as well."
        )
    return (
        replace(scenario, queue=_with_patience(queue_keys(scenario), given)) if given else scenario
    )


def split_weather(scenario: Scenario) -> tuple[Scenario, tuple[float, float] | None]:
    """Return the scenario with one standing patience, and the ends of its range of θ, if any."""
    keys = queue_keys(scenario)
    with located(scenario.path), in_table("queue"):
        ends = weather_ends(keys)
        if not ends:
            return scenario, None
        low, high = sorted(map(_standing_theta, ends))
    return replace(scenario, queue=ends[0]), (low, high) if low < high else None


def refuse_weather(table: QueueTable) -> None:
    """Raise if the standing patience is a range, for a command that needs one value."""
    if weather_ends(table.model_dump(exclude_none=True)):
        raise InputError(
            "A range of standing patience, for good and bad weather, is only for seats and "
            "tradeoff. Give one value here, and the range to those commands."
        )


def weather_ends(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return a [queue] table for each end of a range of standing patience, or none."""
    second: Mapping[str, Any] = next(iter(keys.get("stages", ())[1:]), {})
    for key, of_stage in _STAGE_KEYS.items():
        name, given = (of_stage, second[of_stage]) if of_stage in second else (key, keys.get(key))
        if ends := range_ends(given, name):
            return [_with_patience(keys, {key: end}) for end in ends]
    return []


def _with_patience(keys: Mapping[str, Any], given: Mapping[str, object]) -> dict[str, Any]:
    """Return a [queue] table with the given `standing_patience` or `theta2` in place of its own."""
    if not (stages := keys.get("stages")):
        return {**keys, **dict.fromkeys(_STAGE_KEYS), **given}
    if len(stages) < 2:
        raise InputError(
            "`standing_patience` needs a second stage in [queue], for those who stand."
        )
    standing = stages[1] | {name: given.get(key) for key, name in _STAGE_KEYS.items()}
    return {**keys, "stages": [stages[0], standing, *stages[2:]]}


def _standing_theta(keys: Mapping[str, Any]) -> float:
    reader = QuestionReader()
    queue = reader.without_demand(QueueTable.model_validate(keys).as_queue())
    reader.require_units()
    return float(np.asarray(queue.stages[1].theta))
