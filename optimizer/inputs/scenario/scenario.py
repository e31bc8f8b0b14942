"""A scenario as its user wrote it."""

import codecs
import contextlib
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ...errors import InputError, check_file_name, located
from ..queue import Queue, Targets
from .tables import ReadingTable, ScenarioTables, validated

Keys: TypeAlias = Mapping[str, Any]
ForecastGiven: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Keys

_MAX_BYTES = 1_000_000
_BACKSLASH = (
    "Between double quotes a backslash starts an escape, such as \\t for a tab: write a path with "
    "forward slashes, \"C:/data/calls.csv\", or in single quotes, 'C:\\data\\calls.csv'."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """What to plan. Each argument is the table of that name in a scenario file, as a dict.

    `forecast` may also be just the file or DataFrame, `queue` a Queue, and `targets` the Targets
    for every interval. Vary a scenario with `dataclasses.replace`, or edit its dicts, which are its
    own copies of those that it was given.
    """

    forecast: ForecastGiven
    hours: Keys | None = None
    queue: Queue | Keys | None = None
    targets: Targets | Keys | None = None
    model: Keys | None = None
    staff: Keys | None = None
    costs: Keys | None = None
    solver: Keys | None = None
    shift: Sequence[Keys] | None = None
    path: Path | None = None  # the file that it came from; the forecast's is relative to it
    _tables: ScenarioTables = field(init=False, repr=False)

    def __post_init__(self) -> None:
        known = ScenarioTables.known_keys()
        given = {item.name: getattr(self, item.name) for item in fields(self) if item.name in known}
        for name, table in given.items():
            given[name] = _copied(table)
            object.__setattr__(self, name, given[name])
        given["forecast"] = forecast_keys(self.forecast)
        if isinstance(self.targets, Targets):
            given["targets"] = {"interval": self.targets}
        with located(self.path):
            object.__setattr__(self, "_tables", validated(ScenarioTables, given))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Reads a scenario file."""
        file = Path(path)
        with located(file):
            keys = _read_toml(file)
            validated(ScenarioTables, keys)
        return cls(path=file, **keys)


ScenarioGiven: TypeAlias = Scenario | str | os.PathLike[str]


def as_scenario(given: ScenarioGiven) -> Scenario:
    """Load a file, or check a Scenario afresh, since its dicts may have been edited."""
    if not isinstance(given, Scenario | str | os.PathLike):
        raise InputError(f"A scenario must be a path or a Scenario, not a {type(given).__name__}.")
    return replace(given) if isinstance(given, Scenario) else Scenario.load(given)


def forecast_keys(given: ForecastGiven) -> Keys:
    return given if isinstance(given, Mapping) else {"file": given}


def forecast_source(table: ReadingTable, scenario: Path | None) -> Path | pd.DataFrame:
    if isinstance(table.file, pd.DataFrame):
        return table.file
    if not isinstance(table.file, str | os.PathLike) or not str(table.file).strip():
        raise InputError(f"`file` must be the forecast's path, in quotes, not {table.file!r}.")
    folder = scenario.parent if scenario else Path()
    file = folder / os.path.expanduser(table.file)
    check_file_name(file)
    if re.search(r"[\a\b\t\n\v\f\r\x1b]", str(table.file)) and not os.path.exists(file):
        raise InputError(
            f"`file` is {str(table.file)!r}, with a tab, line break or the like in it. {_BACKSLASH}"
        )
    # A scenario written on Windows should open anywhere.
    return file if os.path.exists(file) else Path(str(file).replace("\\", "/"))


def source_of(scenario: Scenario) -> Path | pd.DataFrame:
    with located(scenario.path):
        return forecast_source(scenario._tables.forecast, scenario.path)


def inputs_of(scenario: Scenario) -> tuple[Path, ...]:
    return tuple(path for path in (scenario.path, source_of(scenario)) if isinstance(path, Path))


def _copied(value: object) -> object:
    """Copy nested dicts and lists, but not what they hold, which may be a large DataFrame."""
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_copied, value))
    return list(map(_copied, value)) if isinstance(value, list | Iterator) else value


def _read_toml(file: Path) -> dict[str, Any]:
    check_file_name(file)
    try:
        with file.open("rb") as stream:
            raw = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read this scenario: {error.strerror}.") from None
    except ValueError:
        raise InputError("This cannot be the name of a file.") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"This is larger than the limit of {_MAX_BYTES:,} bytes for a scenario.")
    text = _decoded(raw).replace("\r\n", "\n").replace("\r", "\n")
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:  # text pasted from a web page or an e-mail
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}. {_cure(str(error), text)}") from None


def _cure(error: str, text: str) -> str:
    """Return the advice that fits the line at which the TOML parser stopped."""
    lines, place = text.rstrip().split("\n"), re.search(r"at line (\d+)", error)
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    return _BACKSLASH if "\\" in line else "Text, shares and durations go in straight quotes."


def _decoded(raw: bytes) -> str:
    """TOML is UTF-8, but editors on Windows add a mark, or save UTF-16 or their own code page."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
