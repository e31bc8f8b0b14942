"""The errors that a user can cause, and helpers for writing their messages.

A message puts the name of a setting in backticks (`arrival_rate`), so that each front end can spell
it as its user wrote it (an option, a scenario key or an argument), or show the error beside its
field. Code raises an error with the message alone; `located` and `in_table` add the scenario's file
and table as the error passes through them.
"""

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any

TablePath = tuple[str | int, ...]  # the keys and list indices that lead to a scenario's table


class _UserError(Exception):
    """An error whose message is for the user, with the settings at fault as data."""

    file: Path | None = None
    table: TablePath = ()

    @property
    def settings(self) -> tuple[str, ...]:
        """The settings that the message names, in order and without repeats."""
        return tuple(dict.fromkeys(re.findall(r"`(\w[\w ]*)(?: = \w+)?`", str(self))))


class InputError(_UserError, ValueError):
    """The input is wrong. The message says where, and what to do.

    Attributes
    ----------
    settings : tuple of str
        The arguments or scenario keys that the message names, in its order. They include any
        that it suggests, and a misspelt key as it was given. There may be none.
    table : tuple of str and int
        The keys and list indices (from 0) that lead to the scenario's table at fault, such as
        ``("targets", "day")`` or ``("shift", 1, "breaks", 0)``. Empty if no one table is.
    file : pathlib.Path or None
        The scenario file at fault. None if there is none, or if the fault is in a forecast,
        schedule or log, which the message then names.
    choices : mapping of str to tuple of str
        Where a table that is read leaves doubt, the settings that would settle it, each with
        the values to choose from, such as ``{"date_order": ("dmy", "mdy")}``. Otherwise empty.

    Examples
    --------
    >>> from queueplan import InputError, Scenario
    >>> try:
    ...     Scenario(forecast="calls.csv", shift=[{"wage": 20}])
    ... except InputError as error:
    ...     print(error)
    ...     print(error.table, error.settings)
    [[shift]] 1: `length` is missing.
    ('shift', 0) ('length',)
    """

    choices: Mapping[str, tuple[str, ...]] = MappingProxyType({})


def doubt(message: str, **choices: Iterable[str]) -> InputError:
    """Return an error that the user can settle by choosing a value for one of these settings."""
    error = InputError(message)
    error.choices = {setting: tuple(values) for setting, values in choices.items()}
    return error


class InfeasibleError(_UserError):
    """The targets cannot be met, or the queue is unstable. The message says what would work.

    Attributes
    ----------
    settings : tuple of str
        The arguments or scenario keys that the message names, in its order. There may be none.
    table : tuple of str and int
        The keys that lead to the scenario's table at fault, such as ``("targets", "day")``.
        Empty if no one table is.
    file : pathlib.Path or None
        The scenario file at fault, if there is one.

    Examples
    --------
    >>> from queueplan import InfeasibleError, Queue, Targets, staff
    >>> queue = Queue(arrival_rate="200/h", service_time="3min", patience="2min")
    >>> try:
    ...     staff(queue, Targets(max_abandon="0%"))
    ... except InfeasibleError as error:
    ...     print(error.settings)
    ('max_abandon',)
    """


class Interrupted(KeyboardInterrupt):
    """A KeyboardInterrupt that carries the best `result` found before Ctrl-C."""

    def __init__(self, result: Any) -> None:
        self.result = result


def rename_settings(message: str, names: Mapping[str, str]) -> str:
    """Return the message with each backticked setting replaced by its entry in `names`."""
    return re.sub(r"`(\w+)`", lambda found: names.get(found[1], found[0]), message)


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return the end of a sentence about an unknown name, with the nearest known one or all."""
    names = list(known)
    nearest = difflib.get_close_matches(typed.lower(), names, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(names)}."


def check_file_name(name: str | os.PathLike[str]) -> None:
    """Raise if the system's encoding of file names cannot hold this name."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{os.fspath(name)!r} cannot be the name of a file while names are in "
            f"{error.encoding}: set the environment variable PYTHONUTF8=1, or use another name."
        ) from None


def located(file: Path | None) -> AbstractContextManager[None]:
    """Attribute any error raised in the block to a scenario file, if there is one."""
    return _attributed("file", file, str(file))


def in_table(*path: str | int, name: object = None) -> AbstractContextManager[None]:
    """Attribute any error raised in the block to a scenario's table.

    `path` leads to the table, as in `("shift", 1, "breaks", 0)`; `name` is that shift's name.
    """
    return _attributed("table", path, _table_heading(path, name))


@contextmanager
def _attributed(attribute: str, place: Path | TablePath | None, label: str) -> Iterator[None]:
    """Record the place on any error, and start the message of an InputError with its label."""
    try:
        yield
    except _UserError as error:
        if place:
            setattr(error, attribute, getattr(error, attribute) or place)
            if isinstance(error, InputError):
                error.args = (f"{label}: {error}",)
        raise


def _table_heading(path: TablePath, name: object) -> str:
    """Spell a table's path as its user would look for it, such as `[[shift]] 2 breaks 1`."""
    steps = [str(step + 1) if isinstance(step, int) else step for step in path]
    if len(path) > 1 and path[0] in ("shift", "contract", "option"):
        return " ".join([f"[[{path[0]}]]", f'"{name}"' if name else steps[1], *steps[2:]])
    depth = 2 if path[:1] == ("targets",) else 1
    return " ".join([f"[{'.'.join(steps[:depth])}]", *steps[depth:]])
