"""Reads the range of one target that a frontier sweeps, such as `day.max_abandon=1%..8%`."""

import re
from dataclasses import dataclass, replace
from typing import cast, get_args

import numpy as np

from ...errors import InputError, suggestion
from ...planning.problem import Scope
from ...service.measures import target_specs
from .. import units
from .scenario import Scenario
from .tables import TargetsTable

MAX_STEPS = 100
_SYNTAX = re.compile(r"\s*(?:targets\.)?(?:(\w+)\.)?([\w-]+)\s*=(.+?)\.\.(.+)")
_SPECS = target_specs()


@dataclass(frozen=True)
class Variation:
    """The limits to try for one target, and its `current` limit. Durations are in seconds."""

    scope: Scope
    key: str
    values: tuple[float, ...]  # from the loosest to the strictest
    current: float | None

    def applied(self, scenario: Scenario, value: float) -> Scenario:
        """Return a copy of the scenario in which the target has this limit."""
        targets = (scenario._tables.targets or TargetsTable()).model_dump()
        is_duration = _SPECS[self.key].kind == "duration"
        targets[self.scope][self.key] = f"{value!r}s" if is_duration else value
        return replace(scenario, targets=targets)


def read_variation(scenario: Scenario, vary: object, steps: object) -> Variation:
    """Parse `vary` into `steps` evenly spaced limits for one of the scenario's targets."""
    if scenario._tables.forecast.required_column:
        raise InputError("A frontier varies a target, and this has only a `required_column`.")
    if not (found := _SYNTAX.fullmatch(str(vary))):
        raise InputError(f"`vary` must look like day.max_abandon=1%..8%, not {vary!r}.")
    key, targets = found[2].replace("-", "_"), (scenario._tables.targets or TargetsTable())
    if key not in _SPECS:
        raise InputError(f"`vary` has the unknown target {key!r}: {suggestion(key, _SPECS)}")
    given = {scope: dict(table).get(key) for scope, table in targets}
    scope = found[1] or _only_scope(key, given)
    if scope not in get_args(Scope):
        raise InputError(f"`vary` has the unknown scope {scope!r}: {suggestion(scope, given)}")
    low, high = sorted(_parse_limit(end.strip(), key, "vary") for end in found.group(3, 4))
    count = int(units.count(units.amount(steps, "steps"), "steps", most=MAX_STEPS))
    if count < 2 or low == high:
        raise InputError("A frontier needs 2 `steps` or more, and two different ends in `vary`.")
    values = [float(f"{value:.12g}") for value in np.linspace(low, high, count)]
    current = None if given[scope] is None else _parse_limit(given[scope], key, key)
    order = values if _SPECS[key].more_is_better else values[::-1]
    return Variation(cast(Scope, scope), key, tuple(order), current)


def _only_scope(key: str, given: dict[str, object]) -> str:
    """Return the one scope in which the scenario sets this target, or raise."""
    scopes = [scope for scope, value in given.items() if value is not None]
    if len(scopes) != 1:
        raise InputError(
            f"`vary` must say which {key}: interval.{key}, day.{key} or overall.{key}."
        )
    return scopes[0]


def _parse_limit(given: object, key: str, name: str) -> float:
    read = {"share": units.share, "count": units.amount, "duration": units.seconds}
    return read[_SPECS[key].kind](given, name)
