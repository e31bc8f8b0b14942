"""Reads the range that a frontier sweeps, such as `day.max_abandon=1%..8%`, and loads its steps."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import cast, get_args

import numpy as np

from queueplan.models import QueueStage

from ...errors import InputError, suggestion
from ...planning.problem import Problem, Scope
from ...service.measures import Definitions, target_specs
from ...service.targets import Target
from .. import units
from ..forecast import Forecast, read_forecast
from ..question import QuestionReader
from .numeric_keys import Unit, label_of, unit_of
from .problem import LoadedScenario, problem_of
from .scenario import Scenario, source_of
from .settings import Setting, find_setting, with_settings
from .tables import QueueTable, ScenarioTables, TargetsTable

MAX_STEPS = 100
_SYNTAX = re.compile(r"\s*([^=]+?)\s*=(.+?)\.\.(.+)")
_TARGET = re.compile(r"(?:targets\.)?(?:(\w+)\.)?([\w-]+)")
_SPECS = target_specs()
_SCALED_COLUMN = (
    "The forecast has its own service time for each interval. Each step scales them all alike, so "
    "that their average is the value shown."
)


@dataclass(frozen=True, kw_only=True)
class Variation:
    """The values to try for one setting, in its `unit`, and its `current` value in the scenario.

    A target's values run from the loosest to the strictest, and any others upwards. `key` is the
    setting's name in the result, and `target` is the first step's, if a target is varied.
    """

    key: str
    setting: Setting
    unit: Unit
    values: tuple[float, ...]
    current: float | None
    steps: tuple[LoadedScenario, ...]
    target: Target | None
    description: str  # of the forecast
    notes: tuple[str, ...]  # on how the setting was applied

    @property
    def scope(self) -> Scope | None:
        """The scope of the target that is varied, if one is."""
        return cast(Scope, self.setting.path[1]) if self.target else None

    @property
    def label(self) -> str:
        """The setting in plain words, as it stands after "the"."""
        site = self.steps[0].site
        if self.target:
            measure = self.target.measure.noun(words=site.words)
            scope = {"day": "daily ", "overall": "overall "}.get(str(self.scope), "")
            return f"{scope}target for {measure}{'' if scope else ' in every interval'}"
        return label_of(self.setting, site)

    def show(self, value: float) -> str:
        """Return one of the setting's values for people to read."""
        if self.target:
            return self.target.measure.show(value)
        return self.unit.shown(value, self.steps[0].site)


def read_variation(scenario: Scenario, vary: object, steps: object) -> Variation:
    """Parse `vary` into `steps` evenly spaced values, and load and check the scenario of each."""
    if not (found := _SYNTAX.fullmatch(str(vary))):
        raise InputError(
            f"`vary` must look like day.max_abandon=1%..8% or queue.servers=18..24, not {vary!r}."
        )
    key = _full_key(scenario, found[1])
    setting = find_setting(scenario, key)
    is_target = setting.path[0] == "targets" and setting.path[-1] in _SPECS
    unit = unit_of(setting, found[1], found[3].strip())
    ends = sorted(_read_end(unit, end.strip()) for end in found.group(2, 3))
    values = _spaced(ends, steps)
    forecast = read_forecast(source_of(scenario), scenario._tables.forecast.options())
    if not is_target:  # the ends stay as typed, so that one that is off the grid is refused
        inner = (unit.rounded(value, forecast.interval) for value in values[1:-1])
        values = sorted({*ends, *(value for value in inner if ends[0] < value < ends[1])})
    elif not _SPECS[str(setting.path[-1])].more_is_better:
        values.reverse()
    column = _ServiceTimeColumn.overriding(scenario, setting, unit, forecast)
    loaded = []
    for value in values:
        with _at_step(found[1], unit.shown(value, scenario._tables.as_site())):
            step = with_settings(scenario, {key: unit.written(value)})
            loaded.append(problem_of(step, column.scaled_to(value) if column else forecast))
    _refuse_no_effect(found[1], loaded[0], loaded[-1])
    described = loaded[0]
    if key == "forecast.scale":
        described = problem_of(with_settings(scenario, {key: None}), forecast)
    return Variation(
        key=key.removeprefix("targets.") if is_target else found[1],
        setting=setting,
        unit=unit,
        values=tuple(values),
        current=column.current if column else _current(setting, unit),
        steps=tuple(loaded),
        target=_target_at(setting, loaded[0].problem) if is_target else None,
        description=described.description,
        notes=(_SCALED_COLUMN,) if column else (),
    )


def _full_key(scenario: Scenario, typed: str) -> str:
    """Return the whole key, as a target may leave out `targets.`, and its scope if it has one."""
    if typed == "queue.seats" and getattr(scenario._tables.queue, "stages", None):
        return "queue.stages.1.places"
    short = _TARGET.fullmatch(typed)
    if not short or short[1] in ScenarioTables.known_keys():
        return typed
    scope, name = short[1], short[2].replace("-", "_")
    if name not in _SPECS and scope not in get_args(Scope):
        if scope is None and (near := suggestion(name, _SPECS)).startswith("did you mean"):
            with contextlib.suppress(InputError):
                find_setting(scenario, f"queue.{name}")
                return typed  # whose error names the key in full
            raise InputError(f"`vary` has the unknown target {name!r}: {near}")
        return typed
    if scenario._tables.forecast.required_column:
        raise InputError("A frontier varies a target only with a [queue], not a `required_column`.")
    given = {
        each: dict(table).get(name) for each, table in scenario._tables.targets or TargetsTable()
    }
    scope = scope or _only_scope(name, given)
    if scope not in get_args(Scope):
        raise InputError(f"`vary` has the unknown scope {scope!r}: {suggestion(scope, given)}")
    if name not in (known := TargetsTable().day.known_keys()):
        raise InputError(f"`vary` has the unknown target {name!r}: {suggestion(name, known)}")
    return f"targets.{scope}.{name}"


def _only_scope(key: str, given: dict[str, object]) -> str:
    """Return the one scope in which the scenario sets this target, or raise."""
    scopes = [scope for scope, value in given.items() if value is not None]
    if len(scopes) != 1:
        raise InputError(
            f"`vary` must say which {key}: interval.{key}, day.{key} or overall.{key}."
        )
    return scopes[0]


def _read_end(unit: Unit, text: str) -> float:
    value = unit.read(text, "vary")
    if value and not _has_period(unit, text):
        raise InputError("Both ends of `vary` must be for the same period, as in 9/h..12/h.")
    return value


def _has_period(unit: Unit, given: object) -> bool:
    """Return whether a price is for the unit's own period, as a day has only its open hours."""
    return unit.kind != "price" or units.amount_and_period(given, "vary")[1] == unit.period


def _spaced(ends: Sequence[float], steps: object) -> list[float]:
    count = int(units.count(units.amount(steps, "steps"), "steps", most=MAX_STEPS))
    if count < 2 or ends[0] == ends[1]:
        raise InputError("A frontier needs 2 `steps` or more, and two different ends in `vary`.")
    return [float(f"{value:.12g}") for value in np.linspace(ends[0], ends[1], count)]


def _current(setting: Setting, unit: Unit) -> float | None:
    """Return the scenario's own value, or None if it has none that is one number on this scale."""
    name = str(setting.path[-1])
    defaults = {"scale": 1, "availability": 1, "service_cv": 1, "concurrency": 1, "shrinkage": 0}
    given = defaults.get(name) if setting.value is None else setting.value
    with contextlib.suppress(InputError):  # such as several lengths, or endless places
        if given is not None and _has_period(unit, given):
            return float(f"{unit.read(given, name):.12g}")
    return None


def _target_at(setting: Setting, problem: Problem) -> Target:
    _, scope, key = setting.path
    return next(each for each in problem.demand.targets[cast(Scope, scope)] if each.key == key)


@contextlib.contextmanager
def _at_step(key: str, value: str) -> Iterator[None]:
    """Add the step at which it arose to any error in the block."""
    try:
        yield
    except InputError as error:
        error.args = (f"{error} This is with {key} at {value}.",)
        raise


@dataclass(frozen=True)
class _ServiceTimeColumn:
    """A forecast's own service times, which override the queue's and so must vary in its place.

    They are all scaled by one factor, so that their mean over the customers is the step's value.
    """

    forecast: Forecast  # with its gaps filled by the scenario's service time, if it has one
    mean: float  # in seconds
    unit: Unit

    @classmethod
    def overriding(
        cls, scenario: Scenario, setting: Setting, unit: Unit, forecast: Forecast
    ) -> "_ServiceTimeColumn | None":
        """Return the column, if there is one and the setting is the service time or its rate."""
        is_service = setting.path in (("queue", "service_time"), ("queue", "service_rate"))
        if not is_service or (times := forecast.service_time) is None:
            return None
        if not (known := times >= units.SMALLEST).any():
            return None
        problem = problem_of(scenario, forecast).problem
        if not problem.has_queue or problem.volume is None or not problem.volume.any():
            return None
        queue = (scenario._tables.queue or QueueTable()).as_queue()
        if (rate := QuestionReader().service_rate(queue)) is not None:
            forecast = replace(forecast, service_time=np.where(known, times, 1 / rate))
        used = np.divide(problem.demand.availability, problem.demand.queue.service_rate)
        return cls(forecast, float(np.average(used, weights=problem.volume)), unit)

    @property
    def current(self) -> float:
        """The mean, in the setting's unit."""
        return float(f"{self._converted(self.mean):.6g}")

    def scaled_to(self, value: float) -> Forecast:
        """Return the forecast whose mean service time, or the rate of that, is `value`."""
        assert self.forecast.service_time is not None
        factor = self._converted(value) / self.mean if value else 1  # 0 is refused on loading
        return replace(self.forecast, service_time=self.forecast.service_time * factor)

    def _converted(self, value: float) -> float:
        """Convert seconds to the setting's unit, or back."""
        return self.unit.period / value if self.unit.kind == "rate" else value


def _refuse_no_effect(key: str, first: LoadedScenario, last: LoadedScenario) -> None:
    """Raise if the two ends of the range are the same problem, so that the line would be flat."""
    if _same(*((_what_counts(each.problem), each.team) for each in (first, last))):
        why = (
            "the servers are fixed, so only they, the customers and the prices matter"
            if first.problem.fixed_servers
            and key.startswith(("targets", "model", *get_args(Scope)))
            else "nothing that decides the cost or the service depends on it"
        )
        raise InputError(f"`vary` has {key}, which has no effect in this scenario: {why}.")


def _what_counts(problem: Problem) -> object:
    """Return the parts of a problem that can change its cost or its service."""
    rest = {name: value for name, value in vars(problem).items() if name != "horizon"}
    if not problem.has_queue:
        return rest
    demand = problem.demand
    stages = tuple(stage for stage in demand.queue.stages if np.any(stage.places))
    has_delay = demand.carry_over or demand.sampling
    delay = demand.queue.redial_after if has_delay and demand.queue.has_redials else 0.0
    closes = not all(opening.cyclic for opening in problem.horizon.openings)
    is_planned = not problem.fixed_servers
    rest["stages"] = stages
    rest["requirement"] = replace(
        demand,
        queue=replace(demand.queue, stages=(QueueStage(0, 0),), redial_after=delay),
        targets=demand.targets if is_planned else {},
        definitions=Definitions(),  # a target's own measure has those that matter
        max_after_closing=demand.max_after_closing * (closes and is_planned),
    )
    return rest


def _same(one: object, other: object) -> bool:
    """Return whether two nests of dataclasses, collections and arrays are equal."""
    if is_dataclass(one) and type(one) is type(other):
        return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _same(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(np.array_equal(one, other))  # type: ignore[arg-type]
