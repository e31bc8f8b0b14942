"""The sites in what the user gave: scenarios, folders of them, and every queue of an export.

Names for sites, and for their folders.
"""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NoReturn, TypeAlias

from ..errors import InputError
from ..inputs.forecast.reader import forecast_from
from ..inputs.forecast.source import ForecastSource, open_forecast
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, problem_of
from ..inputs.scenario.scenario import forecast_keys, inputs_of, source_of
from ..inputs.timeseries.queues import EACH_QUEUE, no_queues

ManyGiven: TypeAlias = Sequence[ScenarioGiven] | Mapping[str, ScenarioGiven]


@dataclass(frozen=True)
class Site:
    """It is loaded only when its turn comes, so that few are in memory at once."""

    name: str
    load: Callable[[], LoadedScenario]
    inputs: tuple[Path, ...] = ()
    folder: str = ""


def is_many(given: object) -> bool:
    if isinstance(given, str | os.PathLike):
        return os.path.isdir(given)
    return isinstance(given, Sequence | Mapping)


def has_every_queue(scenario: Scenario) -> bool:
    return scenario._tables.forecast.queue == EACH_QUEUE


def list_sites(given: ScenarioGiven | ManyGiven) -> list[Site]:
    """A scenario that cannot be read is a site whose loading fails, unless it is the only one."""
    if isinstance(given, Mapping):
        named = [(str(name), scenario) for name, scenario in given.items()]
    else:
        named = _named(
            given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        )
    if not named:
        raise InputError("Give at least one scenario.")
    alone = len(named) == 1 and not isinstance(given, Mapping) and not _has_folder(given)
    sites, exports = [], _LastExport()
    for name, scenario in named:
        try:
            sites += _sites_of(name, as_scenario(scenario), exports, alone)
        except InputError as error:
            if alone:
                raise
            sites.append(Site(name, partial(_fail, str(error))))
    names = numbered(site.name for site in sites)
    return [
        replace(site, name=name, folder=folder)
        for site, name, folder in zip(sites, names, folder_names(names), strict=True)
    ]


class _LastExport:
    """Scenarios that follow one another may each name a queue of the same large file."""

    def __init__(self) -> None:
        self._last: dict[object, ForecastSource] = {}

    def of(self, scenario: Scenario) -> ForecastSource:
        source, options = source_of(scenario), scenario._tables.forecast.options()
        key = (source if isinstance(source, Path) else id(source), replace(options, queue=None))
        if key not in self._last:
            self._last.clear()
            self._last[key] = open_forecast(source, options)
        return self._last[key]


def _sites_of(name: str, scenario: Scenario, exports: _LastExport, alone: bool) -> list[Site]:
    inputs = inputs_of(scenario)
    if not has_every_queue(scenario):
        return [Site(name, lambda: _load(scenario, exports.of(scenario)), inputs)]
    export = exports.of(scenario)
    if not export.names:
        raise no_queues(export.table.source)
    return [
        Site(
            queue if alone else f"{name} - {queue}",
            partial(_load_queue, scenario, export, queue),
            inputs,
        )
        for queue in export.names
    ]


def _load(scenario: Scenario, export: ForecastSource) -> LoadedScenario:
    return problem_of(scenario, forecast_from(export, scenario._tables.forecast.options()))


def _load_queue(scenario: Scenario, export: ForecastSource, queue: str) -> LoadedScenario:
    if not queue:
        raise InputError(f"{export.table.source}: the first rows name no queue.")
    keys = {**forecast_keys(scenario.forecast), "queue": queue}
    return _load(replace(scenario, forecast=keys), export)


def _fail(message: str) -> NoReturn:
    raise InputError(message)


def _has_folder(given: object) -> bool:
    return any(map(is_many, given if isinstance(given, list | tuple) else [given]))


def _named(given: Sequence[ScenarioGiven]) -> list[tuple[str, ScenarioGiven]]:
    """A file that is given twice counts once."""
    distinct = {
        os.path.abspath(one) if isinstance(one, Path) else at: one
        for at, one in enumerate(_unfolded(given))
    }
    paths = [one.path if isinstance(one, Scenario) else one for one in distinct.values()]
    names = file_names(path for path in paths if path)
    return [
        (names[path] if path else f"site {number}", one)
        for number, (path, one) in enumerate(zip(paths, distinct.values(), strict=True), start=1)
    ]


def _unfolded(given: Sequence[ScenarioGiven]) -> Iterator[Path | Scenario]:
    for one in given:
        if not isinstance(one, str | os.PathLike):
            yield as_scenario(one)
        elif os.path.isdir(one):
            yield from _files_in(Path(one))
        else:
            yield Path(one)


def _files_in(folder: Path) -> list[Path]:
    """Hidden files are editors' copies and the like."""
    files = sorted(file for file in folder.glob("*.[tT][oO][mM][lL]") if file.name[0] != ".")
    if not files:
        raise InputError(f"The folder {folder} has no scenarios: their names end in .toml.")
    return files


_LONGEST = 50  # letters, of up to four bytes each
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # Windows keeps these names for itself


def file_names(files: Iterable[Path]) -> dict[Path, str]:
    """Each file's stem, with as much of its path as tells equal stems apart."""
    by_stem: defaultdict[str, list[Path]] = defaultdict(list)
    for file in files:
        by_stem[file.stem].append(file)
    names = {}
    for stem, same in by_stem.items():
        parts = [Path(os.path.abspath(file)).parent.parts for file in same]
        levels = takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))
        shared = len(list(levels))
        for file, own in zip(same, parts, strict=True):
            names[file] = "/".join([*own[shared:], stem])
    return names


def numbered(names: Iterable[str]) -> list[str]:
    """A second `north` becomes `north (2)`."""
    taken: dict[str, None] = {}
    for name in names:
        free, number = name, 1
        while free in taken:
            number += 1
            free = f"{name} ({number})"
        taken[free] = None
    return list(taken)


def folder_names(names: Sequence[str]) -> list[str]:
    """For distinct names, folders that are safe and distinct on any system.

    A name that is safe is kept. Any other is marked with its own hash and not with a number, so
    that its folder stays the same as other sites come and go.
    """
    folders = [name if _is_safe(name) else _marked(name) for name in names]
    uses = Counter(map(_folded, folders))
    return [
        folder if uses[_folded(folder)] == 1 else _marked(name)
        for name, folder in zip(names, folders, strict=True)
    ]


def _is_safe(name: str) -> bool:
    plain = re.fullmatch(r"\w([\w -]*\w)?", name) and unicodedata.is_normalized("NFC", name)
    return bool(plain) and len(name) <= _LONGEST and not _DEVICE.fullmatch(_folded(name))


def _marked(name: str) -> str:
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name)[:_LONGEST])
    mark = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return "-".join([*words, mark])


def _folded(name: str) -> str:
    """Equal for any two names that some file system takes for one."""
    return unicodedata.normalize("NFKD", name.upper().casefold())
