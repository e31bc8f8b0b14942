"""A piece of work in the app: a scenario, the files uploaded with it, and what was typed.

Its scenario is a file like any other, so the command line gives the same results from it. The file
is edited as a TOML document, which keeps its comments and the keys that no form shows.
"""

import contextlib
import os
import re
import secrets
import shutil
import threading
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import tomlkit
from flask import abort, current_app
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable, Table

from ..api.examples import write_example
from ..errors import InputError, TablePath
from ..inputs.scenario import Scenario
from ..inputs.scenario.confinement import ConfinedPath, checked_name, confined_file, relative_name
from ..inputs.scenario.scenario import file_keys, inputs_of, toml_text
from ..vocabulary import Site, read_site

MAX_WORKSPACES = 30
MAX_FILES = 100  # in one piece of work
MAX_BYTES = 200_000_000  # of those files together
SCENARIO = "scenario.toml"
_LISTS = ("shift", "contract", "option")  # written as [[shift]], and not on one line


@dataclass(eq=False)
class Workspace:
    """One piece of work. `folder` holds its scenario and files, and `root` has room for results.

    `schedule` names the user's own schedule among the files, if there is one. `drafts` holds what
    was typed on each step, by the step's name, so that a reload or a mistake loses nothing.
    """

    id: str
    root: Path
    schedule: str | None = None
    drafts: dict[str, Any] = field(default_factory=dict)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def folder(self) -> Path:
        """The folder of the scenario and the files that it may name."""
        return self.root / "files"

    @property
    def path(self) -> Path:
        """The scenario file."""
        return self.folder / SCENARIO

    @property
    def site(self) -> Site:
        """The site as far as it is known, whose words label the forms."""
        keys = self.read()
        has_shifts = bool(keys.get("shift")) and value_at(keys, ("queue", "servers")) is None
        site = Site()
        for key in ("name", "kind", "currency"):
            try:
                given = value_at(keys, ("site", key))
                site = replace(site, **{key: getattr(read_site(**{key: given}), key)})
            except InputError:  # the settings step shows the fault
                continue
        return replace(site, has_shifts=has_shifts)

    def text(self) -> str:
        """Return the text of the scenario file."""
        with self.lock:
            return self.path.read_text(encoding="utf-8")

    def write(self, text: str) -> None:
        """Replace the text of the scenario file."""
        with self.lock:
            self.path.write_text(text, encoding="utf-8", newline="\n")

    def load(self, content: bytes) -> None:
        """Replace the scenario by a user's, which must be TOML and name no file elsewhere."""
        text = toml_text(content)
        for key, given in file_keys(tomllib.loads(text)):
            checked_name(str(given), key)
        try:
            document = tomlkit.parse(text)
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"This scenario cannot be edited here: {error}.") from None
        for name in _LISTS:  # a lone [shift] means the same as one [[shift]], which a form can show
            if isinstance(lone := document.get(name), Mapping):
                entries: Any = tomlkit.aot()
                entries.append(lone if isinstance(lone, Table) else dict(lone))
                del document[name]
                document[name] = entries
        self.write(document.as_string())

    def load_example(self, name: str) -> None:
        """Fill new work with the scenario and the files of an example."""
        Path(write_example(name, self.folder).scenario or "").replace(self.path)

    def read(self) -> dict[str, Any]:
        """Return the scenario's tables as plain dicts and lists, unchecked."""
        return tomllib.loads(self.text())

    def update(self, keys: Mapping[Any, object]) -> None:
        """Set each key, given as `forecast.file` or as a path such as `("shift", 0, "wage")`.

        None removes a key or an entry, and the index after a list's last entry adds one. Nothing
        is checked here, so that work may be unfinished.
        """
        with self.lock:
            text = self.text()
            for key, value in keys.items():
                text = _edited(text, tuple(key.split(".")) if isinstance(key, str) else key, value)
            self.write(text)

    def files(self) -> list[str]:
        """Return the names of the uploaded files."""
        found = (path for path in self.folder.rglob("*") if path.is_file() and path != self.path)
        return sorted(path.relative_to(self.folder).as_posix() for path in found)

    def file(self, name: str) -> Path:
        """Return the path of an uploaded file."""
        return confined_file(self.folder, name, "file")

    def add_file(self, name: str, content: bytes) -> str:
        """Store an upload in place of any of that name, and return the safe name that it got."""
        stored = upload_name(name)
        self.store(stored, content)
        return stored

    def store(self, name: str, content: bytes) -> None:
        """Store a file under exactly this name, which may lead through folders."""
        if relative_name(name) != name or name.casefold() == SCENARIO:
            raise InputError(f"{name!r} cannot be the name of an uploaded file: rename it.")
        with self.lock:
            others = [self.folder / other for other in self.files() if other != name]
            size = len(content) + sum(other.stat().st_size for other in others)
            if len(others) >= MAX_FILES or size > MAX_BYTES:
                raise InputError(
                    f"A piece of work holds at most {MAX_FILES} files, of "
                    f"{MAX_BYTES // 10**6} MB together."
                )
            try:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / name).write_bytes(content)
            except OSError as error:
                raise InputError(f"Cannot keep {name!r}: {error.strerror}.") from None

    def named_files(self) -> list[str]:
        """Return the files that the scenario names, whether or not they have been uploaded."""
        given = (value for _, value in file_keys(self.read()) if isinstance(value, str))
        return list(dict.fromkeys(filter(None, map(relative_name, given))))

    def missing_files(self) -> list[str]:
        """Return the files that the scenario names, and that are still to be uploaded."""
        return [name for name in self.named_files() if not (self.folder / name).is_file()]

    def scenario(self) -> Scenario:
        """Return the checked scenario. Neither it nor a copy of it opens any but uploaded files."""
        with self.lock:
            scenario = replace(Scenario.load(self.path), path=ConfinedPath(self.path))
        inputs_of(scenario)
        return scenario

    def plain(self, message: object) -> str:
        """Return a message without the temporary folder, which means nothing to the user."""
        return str(message).replace(f"{self.path}: ", "").replace(f"{self.folder}{os.sep}", "")


class Workspaces:
    """The pieces of work that are open, each in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open: dict[str, Workspace] = {}
        self._lock = threading.Lock()

    def create(self) -> Workspace:
        """Return a new piece of work, whose scenario is empty."""
        with self._lock:
            if len(self._open) >= MAX_WORKSPACES:
                raise InputError(
                    f"At most {MAX_WORKSPACES} pieces of work can be open. Save one that you have "
                    "finished with, and close it."
                )
            name = secrets.token_hex(16)
            work = Workspace(name, self._folder / name)
            work.folder.mkdir(parents=True)
            work.write("")
            self._open[name] = work
        return work

    def get(self, name: str) -> Workspace | None:
        """Return the piece of work with this id, if it is open."""
        return self._open.get(name)

    def all(self) -> list[Workspace]:
        """Return the open pieces of work, oldest first."""
        return list(self._open.values())

    def close(self, work: Workspace) -> None:
        """Forget a piece of work, and delete its files."""
        self._open.pop(work.id, None)
        shutil.rmtree(work.root, ignore_errors=True)


def workspaces() -> Workspaces:
    """Return the running app's pieces of work."""
    store: Workspaces = current_app.extensions["workspaces"]
    return store


def workspace(work_id: str) -> Workspace:
    """Return the piece of work that an address names, or end the request with a 404."""
    return workspaces().get(work_id) or abort(
        404, "This work is no longer open. If you saved it, you can open the saved file again."
    )


def upload_name(given: str) -> str:
    """Return the name under which to keep an upload: its own, unless that is unsafe."""
    name = re.split(r"[/\\]", given)[-1]
    if relative_name(name) == name and name.casefold() != SCENARIO:
        return name
    return "file-" + re.sub(r"[^\w.-]+", "-", name)[-45:].rstrip(".")


def free_name(name: str, taken: Iterable[str]) -> str:
    """Return a file's name, with a number after its stem if it is taken in any letter case."""
    used, given, number = {each.casefold() for each in taken}, PurePosixPath(name), 1
    while name.casefold() in used:
        number += 1
        name = f"{given.stem}-{number}{given.suffix}"
    return name


def value_at(keys: Any, path: TablePath) -> Any:
    """Return the value that a path leads to among nested tables and lists, or None."""
    for step in path:
        if isinstance(step, int):
            keys = keys[step] if isinstance(keys, list) and step < len(keys) else None
        else:
            keys = keys.get(step) if isinstance(keys, Mapping) else None
    return keys


def _edited(text: str, path: TablePath, value: object) -> str:
    """Return TOML with one value changed, once it is known that nothing else has.

    A new table gets a header, as in the examples. Among dotted keys a header would take in the keys
    after it, so there the table is written inline.
    """
    wanted = tomllib.loads(text)
    _set(wanted, path, value, lambda at, is_list: [] if is_list else {})
    for container in (_with_header, _inline):
        with contextlib.suppress(TOMLKitError, ValueError):
            document = tomlkit.parse(text)
            _set(document, path, value, container)
            if _meaning(tomllib.loads(edited := document.as_string())) == _meaning(wanted):
                return edited
    raise InputError(
        f"{'.'.join(map(str, path))} cannot be changed here, because of how the scenario is laid "
        "out. Change it in the scenario's text."
    )


def _meaning(keys: object) -> object:
    """Return what TOML says, less the empty tables that only some layouts can write."""
    if isinstance(keys, dict):
        return {key: inner for key, each in keys.items() if (inner := _meaning(each)) != {}}
    return list(map(_meaning, keys)) if isinstance(keys, list) else repr(keys)


def _set(
    held: Any, path: TablePath, value: object, container: Callable[[TablePath, bool], object]
) -> None:
    """Set or remove one nested value, with any tables and lists on the way to it."""
    if value is None and value_at(held, path) is None:
        return
    for depth, step in enumerate(path[:-1], 1):
        is_list = isinstance(path[depth], int)
        if not isinstance(value_at(held, (step,)), list if is_list else Mapping):
            make = _inline if isinstance(held, InlineTable | Array) else container
            _put(held, step, make(path[:depth], is_list))
        held = held[step]
    if value is None:
        del held[path[-1]]
    else:
        _put(held, path[-1], value)


def _put(held: Any, step: str | int, value: object) -> None:
    if isinstance(step, int) and step >= len(held):
        held.append(value)
    else:
        held[step] = value


def _with_header(path: TablePath, is_list: bool) -> object:
    """Return an empty table or list of tables. Those within an entry are inline all the same."""
    if path[0] in _LISTS and len(path) > 2:
        return _inline(path, is_list)
    return tomlkit.aot() if is_list else tomlkit.table()


def _inline(path: TablePath, is_list: bool) -> object:
    return tomlkit.array() if is_list else tomlkit.inline_table()
