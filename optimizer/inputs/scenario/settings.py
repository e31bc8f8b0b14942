"""Reads and changes a scenario's settings by dotted keys, such as `shift.full.wage`.

A key leads through the tables of the scenario. In a list of tables, such as [[shift]], `stages` or
`breaks`, it picks an entry by its name or by its number from 1, and may skip that if there is only
one entry.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, get_args, get_origin

from ...errors import InputError, suggestion
from ..queue import Targets
from .scenario import Scenario, forecast_keys
from .tables import ScenarioTables, TomlTable


@dataclass(frozen=True)
class Setting:
    """The place of one key in a scenario, and its `value` as written there, or None.

    `path` has keys and list indices from 0, and `entry_name` is that of its shift or contract.
    """

    path: tuple[str | int, ...]
    value: object
    entry_name: str | None


def with_settings(scenario: Scenario, settings: Mapping[str, object]) -> Scenario:
    """Return a copy of the scenario in which each dotted key has its new value.

    Values are written as in a scenario, and None removes a key. A dict given for a table changes
    only the keys that it has, since that is how TOML reads a dotted key without quotes. A list
    replaces the whole list. The copy is validated once, after all the changes.
    """
    tables = _plain_tables(scenario)
    for setting, value in single_changes(scenario, settings):
        table, path = tables, setting.path
        for step in path[:-1]:
            table = table[step] if isinstance(step, int) else table.setdefault(step, {})
        table[path[-1]] = value
    return replace(scenario, **tables)


def single_changes(
    scenario: Scenario, settings: Mapping[str, object]
) -> list[tuple[Setting, object]]:
    """Return each single setting that the dotted keys change, with its new value."""
    tables = _plain_tables(scenario)
    return [change for key, value in settings.items() for change in _changes(tables, key, value)]


def find_setting(scenario: Scenario, key: str) -> Setting:
    """Return the setting that a dotted key names, or raise an InputError with the nearest key."""
    return _find(_plain_tables(scenario), key)[0]


def _changes(tables: dict[Any, Any], key: str, value: object) -> Iterator[tuple[Setting, object]]:
    """Yield each single setting that one dotted key changes, with its new value."""
    setting, is_table = _find(tables, key)
    if is_table and isinstance(value, Mapping):
        for inner, each in value.items():
            yield from _changes(tables, f"{key}.{inner}", each)
    else:
        yield setting, value


def _find(tables: dict[Any, Any], key: str) -> tuple[Setting, bool]:
    """Return the setting at a key, and whether it is a table or a list of tables."""
    model: type[TomlTable] = ScenarioTables
    path: list[str | int] = []
    rest, held, entry_name = str(key).strip(), tables, None
    while True:
        name, _, after = rest.partition(".")
        if name not in model.known_keys():
            raise InputError(f"Unknown key `{key}`: {_nearest(tables, str(key), rest, model)}")
        inner, is_list = _inner_table(model, name)
        path.append(name)
        value, rest = held.get(name), after
        if inner and is_list and rest:
            index, rest = _entry(value or [], rest, inner, key, name)
            path.append(index)
            assert value is not None
            value = value[index]
            entry_name = value.get("name", entry_name)
        if not rest:
            return Setting(tuple(path), value, entry_name), inner is not None
        if inner is None:
            raise InputError(f"Unknown key `{key}`: {name} is one value, and has no keys under it.")
        model, held = inner, value or {}


def _entry(
    entries: list[dict[str, Any]], rest: str, model: type[TomlTable], key: str, kind: str
) -> tuple[int, str]:
    """Return the index of the entry that `rest` starts with, and what is left of `rest`."""
    named = {str(each["name"]): at for at, each in enumerate(entries) if "name" in each}
    labels = {str(at + 1): at for at in range(len(entries))} | named
    for label in sorted(labels, key=len, reverse=True):  # a name may have a dot in it
        for written in (label, f'"{label}"'):
            if f"{rest}.".startswith(f"{written}."):
                return labels[label], rest[len(written) + 1 :]
    if not entries:
        raise InputError(f"`{key}` changes an entry of {kind}, and the scenario has none.")
    first, choices = rest.partition(".")[0], list(named if len(named) == len(entries) else labels)
    if first not in model.known_keys():
        raise InputError(f"`{key}` names no entry of {kind}: {suggestion(first, choices)}")
    if len(entries) > 1:
        example = f"{key.removesuffix(rest)}{choices[0]}.{rest}"
        raise InputError(
            f"`{key}` must say which entry of {kind}, by name or number, as in {example}."
        )
    return 0, rest


def _nearest(tables: dict[Any, Any], key: str, rest: str, model: type[TomlTable]) -> str:
    """Suggest the same key in another table, or else the nearest key in the table reached."""
    last, reached = key.rpartition(".")[2], key.strip().removesuffix(rest)
    if elsewhere := [each for each in _keys(ScenarioTables, tables) if each.endswith(f".{last}")]:
        plural = [f"{reached}{rest}s"] if f"{rest}s" in model.known_keys() else []
        return f"did you mean {' or '.join([*plural, *elsewhere])}?"
    advice = suggestion(rest.partition(".")[0], model.known_keys())
    return advice.replace("did you mean ", f"did you mean {reached}")


def _keys(model: type[TomlTable], held: Mapping[str, Any]) -> Iterator[str]:
    """Yield every dotted key that a table can take, given the entries that its lists have."""
    for name in model.known_keys():
        inner, is_list = _inner_table(model, name)
        if inner is None:
            yield name
        elif is_list:
            for number, entry in enumerate(held.get(name) or [], 1):
                yield from (f"{name}.{entry.get('name', number)}.{k}" for k in _keys(inner, entry))
        else:
            yield from (f"{name}.{key}" for key in _keys(inner, held.get(name) or {}))


def _inner_table(model: type[TomlTable], name: str) -> tuple[type[TomlTable] | None, bool]:
    """Return the model of the table under a key, if any, and whether the key holds a list."""
    field = model.model_fields.get(name)
    pending: list[tuple[object, bool]] = [(field.annotation, False)] if field else []
    for annotation, is_list in pending:
        if isinstance(annotation, type) and issubclass(annotation, TomlTable):
            return annotation, is_list
        pending += [(a, is_list or get_origin(annotation) is list) for a in get_args(annotation)]
    return None, False


def _plain_tables(scenario: Scenario) -> dict[Any, Any]:
    """Return a copy of the scenario's tables as nested dicts and lists, however they were given."""
    tables = {name: getattr(scenario, name) for name in ScenarioTables.known_keys()}
    tables["forecast"] = forecast_keys(scenario.forecast)
    if isinstance(scenario.targets, Targets):
        tables["targets"] = {"interval": scenario.targets}
    return _plain(ScenarioTables, tables)


def _plain(model: type[TomlTable], table: Any) -> dict[Any, Any]:
    if is_dataclass(table):
        table = {field.name: getattr(table, field.name) for field in fields(table)}
    plain = {name: value for name, value in table.items() if value is not None}
    for name, value in plain.items():
        inner, is_list = _inner_table(model, name)
        if inner and is_list:
            entries = [value] if isinstance(value, Mapping) else value
            plain[name] = [_plain(inner, entry) for entry in entries]
        elif inner:
            plain[name] = _plain(inner, value)
    return plain
