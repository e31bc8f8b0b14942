"""Reads today and each [[option]] into a problem with its staffing, before any of them is solved.

Servers come from a schedule, from the scenario's fixed number, or else from a fresh plan. Without
a [[shift]] to plan with, an option keeps today's schedule.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Literal

import numpy as np

from ..errors import InfeasibleError, InputError, in_table, located
from ..planning.fixed_servers import RunningCost
from ..planning.problem import Problem
from .forecast import Forecast, read_forecast
from .scenario import Scenario, with_settings
from .scenario.demand import scaled
from .scenario.hours import open_hours
from .scenario.numeric_keys import describe_change
from .scenario.problem import LoadedScenario, problem_of
from .scenario.scenario import inputs_of, option_schedule, source_of
from .scenario.settings import single_changes
from .scenario.tables import OptionTable
from .schedule import GivenSchedule, read_schedule
from .tables import Source
from .tables.where import Where

TODAY, REPLANNED = "Today", "Today, planned afresh"
MAX_OPTIONS = 30

Staffing = Literal["fixed", "schedule", "plan"]


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """Today or one option, ready to be evaluated. It is planned afresh if nothing is `given`.

    `number` is its place among the [[option]]s, from 0. `shut_out` counts the customers who would
    come while it is closed and another alternative is open.
    """

    name: str
    loaded: LoadedScenario
    forecast: Forecast
    given: GivenSchedule | None
    number: int | None = None
    changes: Mapping[str, object] = field(default_factory=dict)
    changes_in_words: tuple[str, ...] = ()
    cost: RunningCost = field(default_factory=RunningCost)
    shut_out: float = 0.0

    @property
    def problem(self) -> Problem:
        """The problem, with the option's changes."""
        return self.loaded.problem

    @property
    def staffing(self) -> Staffing:
        """Where its servers come from."""
        if self.given is None:
            return "plan"
        return "fixed" if self.problem.fixed_servers else "schedule"


def read_alternatives(
    scenario: Scenario, schedule: Source | None, where: Where, staff_column: str | None
) -> list[Alternative]:
    """Return today and the options, in the order in which to evaluate them.

    If today is a given schedule and an option is planned afresh, today is planned afresh too, as
    the second alternative. Otherwise that option would get the credit for better planning.
    """
    options = _named_options(scenario)
    base = replace(scenario, option=None)
    forecast = read_forecast(source_of(base), base._tables.forecast.options())
    loaded = replace(problem_of(base, forecast), inputs=inputs_of(scenario))

    def todays_staff(loaded: LoadedScenario) -> GivenSchedule:
        return read_schedule(schedule, loaded, where=where, staff_column=staff_column)

    is_planned = loaded.problem.shifts and schedule is None and not where and staff_column is None
    given = None if is_planned else todays_staff(loaded)
    today = Alternative(name=TODAY, loaded=loaded, forecast=forecast, given=given)
    others = []
    for number, option in enumerate(options):
        source = option_schedule(scenario, option)
        with naming_option(scenario, number, option.name):
            other = _changed(today, base, option, number)
            if source is not None:
                other = replace(other, given=read_schedule(source, other.loaded))
            elif not other.problem.shifts:
                other = replace(other, given=todays_staff(other.loaded))
            _refuse_no_change(today, other)
        others.append(other)
    if given and loaded.problem.shifts and any(other.given is None for other in others):
        others.insert(0, replace(today, name=REPLANNED, given=None))
    every = [today, *others]
    return [replace(each, shut_out=_shut_out(each, every)) for each in every]


@contextmanager
def naming_option(scenario: Scenario, number: int | None, name: str) -> Iterator[None]:
    """Attribute any error raised in the block to the scenario's file, and to an option if any."""
    with located(scenario.path):
        if number is None:
            yield
            return
        with in_table("option", number, name=name):
            try:
                yield
            except InputError as error:  # the file is named once, before the option
                error.args = (str(error).removeprefix(f"{scenario.path}: "),)
                raise
            except InfeasibleError as error:  # which `in_table` gives no heading
                error.args = (f'Option "{name}": {error}',)
                raise


def _named_options(scenario: Scenario) -> list[OptionTable]:
    """Return the options, once each is known to have a name of its own."""
    options = scenario._tables.option or []
    with located(scenario.path):
        if not options:
            raise InputError(
                'Add an [[option]] to compare with today, with a `name` such as "One more table" '
                'and `set` = { "queue.servers" = 21 }.'
            )
        if len(options) > MAX_OPTIONS:
            raise InputError(f"There are more [[option]]s than the limit of {MAX_OPTIONS}.")
        taken = {name.casefold(): "the scenario as it stands" for name in (TODAY, REPLANNED)}
        for number, option in enumerate(options):
            if (name := " ".join(option.name.casefold().split())) in taken:
                with in_table("option", number, name=option.name):
                    raise InputError(f"This `name` is already that of {taken[name]}: use another.")
            taken[name] = f"option {number + 1}"
    return options


def _changed(today: Alternative, base: Scenario, option: OptionTable, number: int) -> Alternative:
    """Return the option's own problem, with no staffing yet."""
    changed = with_settings(base, option.set)
    if changed.option or changed._tables.site != base._tables.site:
        raise InputError("`set` cannot change [site] or the options, which all options share.")
    reading, todays = changed._tables.forecast, base._tables.forecast
    is_read = reading.file is todays.file and reading.options() == todays.options()
    forecast = today.forecast if is_read else read_forecast(source_of(changed), reading.options())
    return Alternative(
        name=option.name,
        loaded=problem_of(changed, forecast),
        forecast=forecast,
        given=None,
        number=number,
        changes=dict(_dotted(option.set)),
        changes_in_words=tuple(
            describe_change(setting, _plain(value), today.loaded.site)
            for setting, value in single_changes(base, option.set)
        ),
        cost=option.cost or RunningCost(),
    )


def _dotted(keys: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield each of the nested keys as a dotted one, with a value that JSON can hold."""
    for key, value in keys.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _plain(value)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, int | str) or value.__class__ is float:
        return "inf" if value == float("inf") else value
    return "a table" if hasattr(value, "columns") else str(value)


def _refuse_no_change(today: Alternative, other: Alternative) -> None:
    """Refuse an option that comes to today's very problem, however its values are written."""

    def rules(each: Alternative) -> tuple[object, ...]:
        return each.problem, each.loaded.team, each.loaded.tables.solver

    def staff(each: Alternative) -> tuple[object, ...] | None:
        given = each.given
        return (given.on_duty, given.shifts, given.roster) if given else None

    if is_same(rules(today), rules(other)) and (
        other.given is None or is_same(staff(today), staff(other))
    ):
        raise InputError(
            "This option changes nothing: give `set` a value that differs from the scenario's, "
            "or a `schedule` that differs from today's."
        )


def is_same(one: object, other: object) -> bool:
    """Return whether two values are equal to rounding, through dataclasses and containers."""
    if is_dataclass(one) and type(one) is type(other):
        return all(is_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(is_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(is_same, one, other))
    if isinstance(one, np.ndarray | float | int) and isinstance(other, np.ndarray | float | int):
        return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=1e-12, atol=0)
    return type(one) is type(other) and bool(one == other)


def _shut_out(own: Alternative, every: Sequence[Alternative]) -> float:
    """Return the volume of an alternative's own forecast that only others' hours would take in."""
    forecast = scaled(own.forecast, own.loaded.tables.forecast.scale)
    if forecast.volume is None:
        return 0.0
    is_open = np.zeros(len(forecast.starts), dtype=bool)
    for other in every:
        if (hours := other.loaded.tables.hours) == own.loaded.tables.hours:
            continue
        try:
            is_open |= np.isin(forecast.starts, open_hours(forecast, hours, False).horizon.starts)
        except InputError:  # those hours belong to a forecast with another grid or other days
            continue
    closed = ~np.isin(forecast.starts, own.problem.horizon.starts)
    return float(forecast.volume[is_open & closed].sum())
