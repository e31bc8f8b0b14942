"""A range of one target, such as `day.max_abandon=1%..8%`."""

import re
from dataclasses import dataclass, replace
from typing import cast, get_args

import numpy as np

from ...errors import InputError, suggestion
from ...planning.problem import Scope
from ...service.measures import MEASURES
from .. import units
from .scenario import Scenario
from .tables import TargetsTable

MAX_STEPS = 100
_FORM = re.compile(r"\s*(?:targets\.)?(?:(\w+)\.)?([\w-]+)\s*=(.+?)\.\.(.+)")
_KINDS = {measure.target: measure.kind for measure in MEASURES.values() if measure.target}


@dataclass(frozen=True)
class Variation:
    scope: Scope
    key: str
    values: tuple[float, ...]  # from the loosest to the strictest
    current: float | None

    def applied(self, scenario: Scenario, value: float) -> Scenario:
        targets = (scenario._tables.targets or TargetsTable()).model_dump()
        targets[self.scope][self.key] = f"{value!r}s" if _KINDS[self.key] == "duration" else value
        return replace(scenario, targets=targets)


def read_variation(scenario: Scenario, vary: object, steps: object) -> Variation:
    if scenario._tables.forecast.required_column:
        raise InputError("A frontier varies a target, and this has only a `required_column`.")
    if not (found := _FORM.fullmatch(str(vary))):
        raise InputError(f"`vary` must look like day.max_abandon=1%..8%, not {vary!r}.")
    key, targets = found[2].replace("-", "_"), (scenario._tables.targets or TargetsTable())
    if key not in _KINDS:
        raise InputError(f"`vary` has the unknown target {key!r}: {suggestion(key, _KINDS)}")
    given = {scope: dict(table).get(key) for scope, table in targets}
    scope = found[1] or _only_scope(key, given)
    if scope not in get_args(Scope):
        raise InputError(f"`vary` has the unknown scope {scope!r}: {suggestion(scope, given)}")
    low, high = sorted(_value(end.strip(), key, "vary") for end in found.group(3, 4))
    count = int(units.count(units.amount(steps, "steps"), "steps", most=MAX_STEPS))
    if count < 2 or low == high:
        raise InputError("A frontier needs 2 `steps` or more, and two different ends in `vary`.")
    values = [float(f"{value:.12g}") for value in np.linspace(low, high, count)]
    current = None if given[scope] is None else _value(given[scope], key, key)
    order = values if key == "service_level" else values[::-1]
    return Variation(cast(Scope, scope), key, tuple(order), current)


def _only_scope(key: str, given: dict[str, object]) -> str:
    scopes = [scope for scope, value in given.items() if value is not None]
    if len(scopes) != 1:
        raise InputError(
            f"`vary` must say which {key}: interval.{key}, day.{key} or overall.{key}."
        )
    return scopes[0]


def _value(given: object, key: str, name: str) -> float:
    read = {"share": units.share, "count": units.amount, "duration": units.seconds}
    return read[_KINDS[key]](given, name)
