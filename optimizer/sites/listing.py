"""Expands scenarios, folders of them and forecasts of many queues into a list of sites."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn, TypeAlias

from ..errors import InputError
from ..inputs.forecast.reader import forecast_from
from ..inputs.forecast.source import ForecastSource, open_forecast
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, problem_of
from ..inputs.scenario.scenario import forecast_keys, inputs_of, source_of, team_sources
from ..inputs.team.reader import check_sites
from ..inputs.timeseries.queues import EACH_QUEUE, no_queues
from ..reports.safe_names import safe_names
from .naming import file_names, numbered

ManyGiven: TypeAlias = Sequence[ScenarioGiven] | Mapping[str, ScenarioGiven]


@dataclass(frozen=True)
class Site:
    """One site to plan, with the files that it reads and the name of its output folder.

    It is loaded only when its turn comes, so that few are in memory at once.
    """

    name: str
    load: Callable[[], LoadedScenario]
    inputs: tuple[Path, ...] = ()
    folder: str = ""


def is_many(given: object) -> bool:
    """Return whether this is a list, a dict or a folder of scenarios."""
    if isinstance(given, str | os.PathLike):
        return os.path.isdir(given)
    return isinstance(given, Sequence | Mapping)


def has_every_queue(scenario: Scenario) -> bool:
    """Return whether the scenario asks for a separate plan for each queue of its forecast."""
    return scenario._tables.forecast.queue == EACH_QUEUE


def list_sites(given: ScenarioGiven | ManyGiven) -> list[Site]:
    """Return the sites, with distinct names and folders.

    A scenario that cannot be read becomes a site whose loading fails, so that the others are still
    planned. If it is the only one, its error is raised.
    """
    if isinstance(given, Mapping):
        named = [(str(name), scenario) for name, scenario in given.items()]
    else:
        named = _named_scenarios(
            given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        )
    if not named:
        raise InputError("Give at least one scenario.")
    is_only = len(named) == 1 and not isinstance(given, Mapping) and not _has_folder(given)
    sites, cache = [], _ForecastCache()
    for name, scenario in named:
        try:
            sites += _sites_of(name, as_scenario(scenario), cache, is_only)
        except InputError as error:
            if is_only:
                raise
            sites.append(Site(name, partial(_fail, str(error))))
    names = numbered(site.name for site in sites)
    return [
        replace(site, name=name, folder=folder)
        for site, name, folder in zip(sites, names, safe_names(names), strict=True)
    ]


class _ForecastCache:
    """The forecast file that was opened last.

    Scenarios that follow one another may each name a queue of the same large file.
    """

    def __init__(self) -> None:
        self._last: dict[object, ForecastSource] = {}

    def open(self, scenario: Scenario) -> ForecastSource:
        """Return the scenario's forecast file, which is read only if it differs from the last."""
        file, options = source_of(scenario), scenario._tables.forecast.options()
        key = (file if isinstance(file, Path) else id(file), replace(options, queue=None))
        if key not in self._last:
            self._last.clear()
            self._last[key] = open_forecast(file, options)
        return self._last[key]


def _sites_of(name: str, scenario: Scenario, cache: _ForecastCache, is_only: bool) -> list[Site]:
    """Return a scenario's one site, or a site for each queue if it asks for that."""
    inputs = inputs_of(scenario)
    if not has_every_queue(scenario):
        return [Site(name, lambda: _load(scenario, cache.open(scenario)), inputs)]
    source = cache.open(scenario)
    if not source.names:
        raise no_queues(source.table.source)
    if team := team_sources(scenario):
        check_sites(team["people"], source.names)
    return [
        Site(
            queue if is_only else f"{name} - {queue}",
            partial(_load_queue, scenario, source, queue),
            inputs,
        )
        for queue in source.names
    ]


def _load(scenario: Scenario, source: ForecastSource) -> LoadedScenario:
    return problem_of(scenario, forecast_from(source, scenario._tables.forecast.options()))


def _load_queue(scenario: Scenario, source: ForecastSource, queue: str) -> LoadedScenario:
    if not queue:
        raise InputError(f"{source.table.source}: the first rows name no queue.")
    keys = {**forecast_keys(scenario.forecast), "queue": queue}
    return _load(replace(scenario, forecast=keys), source)


def _fail(message: str) -> NoReturn:
    raise InputError(message)


def _has_folder(given: object) -> bool:
    return any(map(is_many, given if isinstance(given, list | tuple) else [given]))


def _named_scenarios(given: Sequence[ScenarioGiven]) -> list[tuple[str, ScenarioGiven]]:
    """Pair each scenario with a name. A file that is given twice counts once."""
    distinct = {
        os.path.abspath(scenario) if isinstance(scenario, Path) else position: scenario
        for position, scenario in enumerate(_with_folders_expanded(given))
    }
    paths = [
        scenario.path if isinstance(scenario, Scenario) else scenario
        for scenario in distinct.values()
    ]
    names = file_names(path for path in paths if path)
    return [
        (names[path] if path else f"site {number}", scenario)
        for number, (path, scenario) in enumerate(
            zip(paths, distinct.values(), strict=True), start=1
        )
    ]


def _with_folders_expanded(given: Sequence[ScenarioGiven]) -> Iterator[Path | Scenario]:
    for scenario in given:
        if not isinstance(scenario, str | os.PathLike):
            yield as_scenario(scenario)
        elif os.path.isdir(scenario):
            yield from _files_in(Path(scenario))
        else:
            yield Path(scenario)


def _files_in(folder: Path) -> list[Path]:
    """Return a folder's TOML files, except hidden ones, which are editors' copies and the like."""
    files = sorted(file for file in folder.glob("*.[tT][oO][mM][lL]") if file.name[0] != ".")
    if not files:
        raise InputError(f"The folder {folder} has no scenarios: their names end in .toml.")
    return files
