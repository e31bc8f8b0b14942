"""A scenario as its user wrote it."""

import codecs
import contextlib
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ...errors import InputError, located
from ..queue import Queue, Targets
from .tables import ReadingTable, ScenarioTables, validated

Keys: TypeAlias = Mapping[str, Any]
ForecastGiven: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Keys

_MOST_BYTES = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """What to plan. Each argument is the table of that name in a scenario file, as a dict.

    `forecast` may also be just the file or DataFrame, `queue` a Queue, and `targets` the Targets
    for every interval. Vary a scenario with `dataclasses.replace`.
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
    if not isinstance(given, Scenario | str | os.PathLike):
        raise InputError(f"A scenario must be a path or a Scenario, not a {type(given).__name__}.")
    return given if isinstance(given, Scenario) else Scenario.load(given)


def forecast_keys(given: ForecastGiven) -> Keys:
    return given if isinstance(given, Mapping) else {"file": given}


def forecast_source(table: ReadingTable, scenario: Path | None) -> Path | pd.DataFrame:
    if isinstance(table.file, pd.DataFrame):
        return table.file
    if not isinstance(table.file, str | os.PathLike) or not str(table.file).strip():
        raise InputError(f"`file` must be the forecast's path, in quotes, not {table.file!r}.")
    folder = scenario.parent if scenario else Path()
    file = folder / os.path.expanduser(table.file)
    # A scenario written on Windows should open anywhere.
    return file if os.path.exists(file) else Path(str(file).replace("\\", "/"))


def source_of(scenario: Scenario) -> Path | pd.DataFrame:
    with located(scenario.path):
        return forecast_source(scenario._tables.forecast, scenario.path)


def inputs_of(scenario: Scenario) -> tuple[Path, ...]:
    return tuple(path for path in (scenario.path, source_of(scenario)) if isinstance(path, Path))


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as stream:
            raw = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read this scenario: {error.strerror}.") from None
    except ValueError:
        raise InputError("This cannot be the name of a file.") from None
    if len(raw) > _MOST_BYTES:
        raise InputError(f"This is larger than the limit of {_MOST_BYTES:,} bytes for a scenario.")
    text = _decoded(raw).replace("\r\n", "\n").replace("\r", "\n")
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:  # text pasted from a web page or an e-mail
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        hint = "text, shares and durations go in straight quotes, and paths take / for \\"
        raise InputError(f"This is not valid TOML: {error}; {hint}.") from None


def _decoded(raw: bytes) -> str:
    """TOML is UTF-8, but editors on Windows add a mark, or save UTF-16 or their own code page."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
