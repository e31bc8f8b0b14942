"""The public `Scenario`, which holds a scenario's tables as their user wrote them."""

from __future__ import annotations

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

from ...errors import InputError, check_file_name, in_table, located
from ..queue import Queue, Targets
from .confinement import ConfinedPath, confined_file
from .tables import OptionTable, ReadingTable, ScenarioTables, validated

# Annotations stay unevaluated, so that help(Scenario) shows these short names.
TableDict: TypeAlias = Mapping[str, Any]
ForecastGiven: TypeAlias = str | os.PathLike[str] | pd.DataFrame | TableDict

_MAX_BYTES = 1_000_000
_FILE_KEYS = ("schedule", "forecast", "file", "people", "leave", "previous", "volumes")
_BACKSLASH_ADVICE = (
    "Between double quotes a backslash starts an escape, such as \\t for a tab: write a path with "
    "forward slashes, \"C:/data/calls.csv\", or in single quotes, 'C:\\data\\calls.csv'."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """A shift-planning problem: a forecast, the queue, its targets and the shifts allowed.

    Each argument is the table of that name in a scenario file, as a dict; docs/scenarios.md lists
    every key. Durations are text with a unit, such as ``"4min"``, or timedeltas. Shares are
    ``"5%"`` or ``0.05``. Money is in any one currency.

    To vary a scenario, use `dataclasses.replace` or edit its dicts, which are its own copies of
    those that it was given. It is checked again whenever it is used.

    Parameters
    ----------
    forecast : str, path-like, pandas.DataFrame or dict
        The customers expected in each interval. A dict has the file or DataFrame under ``file``,
        beside keys such as ``from``, ``to``, ``scale`` and ``volume_sd``.
    hours : dict, optional
        Opening hours such as ``"07:00-21:00"``, under ``default`` and ``mon`` to ``sun``. Without
        them, the forecast's own intervals are open.
    queue : Queue or dict, optional
        The service time, waiting places and patience, without an arrival rate. With `servers`,
        they are the same all day, as tables are, and there are no shifts.
    targets : Targets or dict, optional
        The targets under ``interval``, ``day`` and ``overall``. A `Targets` by itself holds for
        every interval.
    model : dict, optional
        ``carry_over`` (true by default), ``at_shift_end``, ``max_after_closing``, ``simulate`` and
        ``seed``.
    staff : dict, optional
        ``shrinkage``, and limits such as ``min_servers``, ``max_on_shift`` (people) and
        ``max_hours_per_week``.
    costs : dict, optional
        ``budget``, pay ``premiums``, and the prices of a lost customer (``abandon``) and of
        waiting (``wait``, such as ``"10/h"``). With fixed servers, the cost of a ``server`` and
        of a ``seat``, such as ``"9/h"`` or ``"60/day"``.
    solver : dict, optional
        ``time_limit`` (60 seconds for each week, by default) and ``gap`` (0.5%).
    shift : sequence of dict, optional
        The kinds of shift. Each has a ``length``, and a ``wage`` for each paid hour or a ``cost``
        for the whole shift. A plan needs at least one.
    roster : dict, optional
        The team to put on the shifts: ``people``, ``leave`` and ``previous``, each a file or a
        DataFrame, and the least ``rest`` between shifts.
    contract : sequence of dict, optional
        The contracts of those people. Each has a ``name``, and limits such as ``min_hours``,
        ``max_hours``, ``max_shifts`` and ``days_off_in_row``.
    site : dict, optional
        How reports are worded: the site's ``name``, its ``kind`` (``"call-centre"``, ``"clinic"``
        or ``"restaurant"``) and its ``currency``, such as ``"EUR"``. With the mean
        ``party_size``, seats are also given as chairs.
    hiring : dict, optional
        What `hiring` needs: today's ``headcount``, monthly ``volumes`` (a file or a DataFrame) or
        a yearly ``growth``, and terms such as ``attrition``, ``training`` and ``max_hires``.
    option : sequence of dict, optional
        The alternatives that `compare` sets beside this scenario. Each has a ``name``, dotted keys
        to ``set`` or a ``schedule``, and perhaps a ``cost`` such as ``"60/day"``.
    path : pathlib.Path, optional
        The file that the scenario came from. Other paths are relative to its folder.

    Raises
    ------
    InputError
        If a key is unknown or missing, or a value is of the wrong kind. The forecast, and the
        values of `queue` and `targets`, are read only when the scenario is used.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import pandas as pd
    >>> from queueplan import Scenario
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["09:00", "10:00"], "volume": [60, 90]}),
    ...     queue={"service_time": "4min", "patience": "3min"},
    ...     targets={"day": {"max_abandon": "5%"}},
    ...     shift=[{"length": "2h", "wage": 20}],
    ... )
    >>> stricter = replace(scenario, targets={"day": {"max_abandon": "2%"}})
    >>> stricter.targets["day"], stricter.shift[0]["wage"]
    ({'max_abandon': '2%'}, 20)
    """

    forecast: ForecastGiven
    hours: TableDict | None = None
    queue: Queue | TableDict | None = None
    targets: Targets | TableDict | None = None
    model: TableDict | None = None
    staff: TableDict | None = None
    costs: TableDict | None = None
    solver: TableDict | None = None
    shift: Sequence[TableDict] | None = None
    roster: TableDict | None = None
    contract: Sequence[TableDict] | None = None
    site: TableDict | None = None
    hiring: TableDict | None = None
    option: Sequence[TableDict] | None = None
    path: Path | None = None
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
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Read a scenario file.

        Parameters
        ----------
        path : str or path-like
            A TOML file, such as one that ``queueplan init`` writes.

        Returns
        -------
        Scenario
            The file's tables. Its forecast is not read yet.

        Raises
        ------
        InputError
            If the file cannot be read, is not TOML, or has a wrong key or value.

        Examples
        --------
        >>> from pathlib import Path
        >>> from queueplan import Scenario
        >>> _ = Path("site.toml").write_text('forecast = { file = "calls.csv" }')
        >>> Scenario.load("site.toml").forecast
        {'file': 'calls.csv'}
        """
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


def forecast_keys(given: ForecastGiven) -> TableDict:
    """Return the [forecast] table, for which a file or DataFrame alone may stand."""
    return given if isinstance(given, Mapping) else {"file": given}


def forecast_source(table: ReadingTable, scenario: Path | None) -> Path | pd.DataFrame:
    """Return the forecast's DataFrame, or its path, which is relative to the `scenario` file."""
    return named_source(table.file, "file", scenario)


def team_sources(scenario: Scenario) -> dict[str, Path | pd.DataFrame]:
    """Return the paths or DataFrames that [roster] names, by their keys."""
    roster = scenario._tables.roster
    with located(scenario.path), in_table("roster"):
        files = roster.files() if roster else {}
        return {key: named_source(given, key, scenario.path) for key, given in files.items()}


def volumes_source(scenario: Scenario) -> Path | pd.DataFrame | None:
    """Return the path or DataFrame of the monthly volumes, if [hiring] has any."""
    hiring = scenario._tables.hiring
    if hiring is None or hiring.volumes is None:
        return None
    with located(scenario.path), in_table("hiring"):
        return named_source(hiring.volumes, "volumes", scenario.path)


def named_source(given: object, key: str, scenario: Path | None) -> Path | pd.DataFrame:
    """Return the DataFrame that a key holds, or its path from the `scenario` file's folder."""
    if isinstance(given, pd.DataFrame):
        return given
    if not isinstance(given, str | os.PathLike) or not str(given).strip():
        what = "the forecast's" if key == "file" else "a file's"
        raise InputError(f"`{key}` must be {what} path, in quotes, not {given!r}.")
    if isinstance(scenario, ConfinedPath):
        return confined_file(scenario.parent, str(given), key)
    folder = scenario.parent if scenario else Path()
    file = folder / os.path.expanduser(given)
    check_file_name(file)
    if re.search(r"[\a\b\t\n\v\f\r\x1b]", str(given)) and not os.path.exists(file):
        raise InputError(
            f"`{key}` is {str(given)!r}, with a tab, line break or the like in it. "
            f"{_BACKSLASH_ADVICE}"
        )
    # A scenario written on Windows should open anywhere.
    return file if os.path.exists(file) else Path(str(file).replace("\\", "/"))


def source_of(scenario: Scenario) -> Path | pd.DataFrame:
    """Return the path or DataFrame of a scenario's forecast."""
    with located(scenario.path):
        return forecast_source(scenario._tables.forecast, scenario.path)


def inputs_of(scenario: Scenario) -> tuple[Path, ...]:
    """Return the files that a scenario is read from, which no output may overwrite."""
    sources = (scenario.path, source_of(scenario), *team_sources(scenario).values())
    others = (volumes_source(scenario), *_option_sources(scenario))
    return tuple(path for path in (*sources, *others) if isinstance(path, Path))


def option_schedule(scenario: Scenario, option: OptionTable) -> Path | pd.DataFrame | None:
    """Return the path or DataFrame of an option's schedule, if it has one."""
    return (
        None
        if option.schedule is None
        else named_source(option.schedule, "schedule", scenario.path)
    )


def _option_sources(scenario: Scenario) -> Iterator[Path | pd.DataFrame]:
    """Yield the files that the options name: their schedules, and any other forecast or team."""
    for number, option in enumerate(scenario._tables.option or ()):
        for key, given in file_keys({**option.set, "schedule": option.schedule}):
            with located(scenario.path), in_table("option", number, name=option.name):
                source = named_source(given, key, scenario.path)
            yield source


def file_keys(keys: TableDict) -> Iterator[tuple[str, object]]:
    """Yield each key that names a file, with its value, among dotted or nested keys."""
    for key, value in keys.items():
        if str(key).rpartition(".")[2] == "where":  # its keys are the user's own columns
            continue
        if isinstance(value, Mapping):
            yield from file_keys(value)
        elif key == "option" and isinstance(value, list):
            yield from (pair for option in value for pair in file_keys({"": option}))
        elif value is not None and (last := str(key).strip().rpartition(".")[2]) in _FILE_KEYS:
            yield last, value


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
    return tomllib.loads(toml_text(raw))


def toml_text(raw: bytes) -> str:
    """Return the text of a scenario file, once it is known to be valid TOML."""
    if len(raw) > _MAX_BYTES:
        raise InputError(f"This is larger than the limit of {_MAX_BYTES:,} bytes for a scenario.")
    text = _decoded(raw).replace("\r\n", "\n").replace("\r", "\n")
    with contextlib.suppress(ValueError, RecursionError):
        tomllib.loads(text)
        return text
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page or an e-mail
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = _toml_advice(str(error), text)
        raise InputError(f"This is not valid TOML: {error}. {advice}") from None
    return text


def _toml_advice(error: str, text: str) -> str:
    """Return the advice that fits the line at which the TOML parser stopped."""
    lines, place = text.rstrip().split("\n"), re.search(r"at line (\d+)", error)
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    return (
        _BACKSLASH_ADVICE if "\\" in line else "Text, shares and durations go in straight quotes."
    )


def _decoded(raw: bytes) -> str:
    """Decode a scenario file.

    TOML is UTF-8, but editors on Windows add a byte order mark, or save UTF-16 or their own code
    page.
    """
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
