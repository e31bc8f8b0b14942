"""Reads the table that a user gives as demand, and makes it the forecast of their work.

A new table waits outside the work's files until it has been read without fault, so that a bad one
costs nothing. A history stays outside: the work gets the forecast that was made from it.
"""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..api.fit import fit
from ..api.forecast import forecast
from ..errors import InputError
from ..inputs.choices import Choices, forecast_choices, history_choices
from ..inputs.forecast import Forecast, ForecastOptions, read_forecast
from ..inputs.log import log_options
from ..inputs.scenario.demand import scaled
from ..inputs.scenario.tables import ForecastTable, ReadingTable, validated
from ..reports.csv import to_csv
from ..reports.fit_files import duration_text
from ..results.fit import Fit
from ..results.forecast import VolumeForecast
from .workspace import Workspace, free_name, upload_name, value_at

Kind = Literal["forecast", "history"]
Origin = Literal["file", "pasted", "grid", "answers"]  # the form that was sent

FROM_HISTORY = "forecast-from-history.csv"
# The keys of [forecast] that say how its file is read, and those of them that outlive the file.
_READING_KEYS = [*(key for key in ReadingTable.known_keys() if key != "file"), "required_column"]
_LASTING_KEYS = ("scale", "timezone", "required_column")
# What `fit` can fill in, each with the key of [queue] that states the same as a rate.
_ESTIMATES = {"service_time": "service_rate", "patience": "theta1"}


@dataclass(eq=False)
class Source:
    """A table, and the user's `answers` about how to read it.

    These are keys of [forecast], or for a history the arguments of `forecast`. `choices` lists the
    values that they can take, and `error` is why the table could not be read.
    """

    kind: Kind
    path: Path
    origin: Origin
    answers: dict[str, Any]
    choices: Choices = field(default_factory=dict)
    error: InputError | None = None

    def plain(self, message: object) -> str:
        """Return a message with the table's name in place of its path."""
        return str(message).replace(str(self.path), self.path.name)


@dataclass(frozen=True)
class HistoryReading:
    """The coming week, and the estimates or else the error that `fit` gave."""

    source: Source
    coming: VolumeForecast
    estimates: Fit | InputError

    @property
    def csv(self) -> bytes:
        """The forecast's file."""
        return to_csv(self.coming.intervals).encode()


def staged(work: Workspace, name: str, content: bytes) -> Path:
    """Keep a new table in a folder of its own beside the work's files, and return its path."""
    path = work.root / "demand" / secrets.token_hex(8) / upload_name(name)
    try:
        path.parent.mkdir(parents=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot keep {path.name!r}: {error.strerror}.") from None
    return path


def first_answers(work: Workspace, kind: Kind) -> dict[str, Any]:
    """Return the answers with which any new table is read: those that describe the site."""
    keys = _LASTING_KEYS if kind == "forecast" else ("timezone",)
    return {key: value for key, value in reading_keys(work).items() if key in keys}


def present_source(work: Workspace) -> Source | None:
    """Return the forecast that the scenario names, or raise if its file was not uploaded."""
    name = value_at(work.read(), ("forecast", "file"))
    if name is None:
        return None
    return Source("forecast", work.file(str(name)), "answers", reading_keys(work))


def reading_keys(work: Workspace) -> dict[str, Any]:
    """Return the keys of [forecast] that say how its file is read."""
    keys = work.read()
    values = {key: value_at(keys, ("forecast", key)) for key in _READING_KEYS}
    return {key: value for key, value in values.items() if value is not None}


def read_as_forecast(source: Source) -> Forecast | None:
    """Read a table as a plan would, and note its choices. If that fails, note the error."""
    options = ForecastOptions()
    try:
        table = validated(ForecastTable, {"file": source.path, **source.answers})
        options = table.options()
        return scaled(read_forecast(source.path, options), table.scale)
    except InputError as error:
        source.error = error.with_traceback(None)
        return None
    finally:
        source.choices = forecast_choices(source.path, options)


def read_as_history(source: Source, kind: str | None) -> HistoryReading | None:
    """Forecast and fit a history, and note its choices. If the forecast fails, note the error."""
    reading = {key: value for key, value in source.answers.items() if key != "start"}
    try:
        source.choices = source.choices | history_choices(source.path, log_options(**reading))
        coming = forecast(source.path, kind=kind, **source.answers)
    except InputError as error:
        # A log's outcomes are known only from the doubt, and must stay on offer once it is settled.
        source.choices = {key: [*values] for key, values in error.choices.items()} | source.choices
        source.error = error.with_traceback(None)
        return None
    try:
        return HistoryReading(source, coming, fit(source.path, kind=kind, **reading))
    except InputError as error:
        return HistoryReading(source, coming, error.with_traceback(None))


def adopt_forecast(work: Workspace, source: Source) -> None:
    """Make a table that has been read the work's forecast, with its answers as keys."""
    if source.path.is_relative_to(work.folder):
        name = source.path.relative_to(work.folder).as_posix()
    else:
        name = work.add_file(_free_name(work, source.path.name), source.path.read_bytes())
    _set_forecast(work, name, source.answers)


def adopt_history(work: Workspace, reading: HistoryReading) -> None:
    """Make the week that was forecast from a history the work's forecast."""
    name = work.add_file(_free_name(work, FROM_HISTORY), reading.csv)
    kept = {"scale": reading_keys(work).get("scale")}
    _set_forecast(work, name, {**kept, "timezone": reading.source.answers.get("timezone")})


def _set_forecast(work: Workspace, name: str, answers: Mapping[str, object]) -> None:
    """Name the forecast's file, and change those of its reading keys that differ."""
    present = reading_keys(work)
    changed = [key for key in _READING_KEYS if answers.get(key) != present.get(key)]
    work.update({"forecast.file": name} | {f"forecast.{key}": answers.get(key) for key in changed})


def _free_name(work: Workspace, name: str) -> str:
    """Return a name for the forecast that overwrites no file but the present forecast."""
    taken = {*work.files(), *work.named_files()} - {value_at(work.read(), ("forecast", "file"))}
    return free_name(name, taken)


@dataclass(frozen=True)
class Estimate:
    """A key of [queue] that was filled in from a history, and the keys that it `replaced`."""

    key: str
    value: str
    replaced: Mapping[str, object]


def fill_estimates(work: Workspace, estimates: Fit | InputError) -> list[Estimate]:
    """Put the measured service time and patience in [queue], and return what was put there.

    A queue in `stages` has a patience for each, which one estimate cannot replace.
    """
    if isinstance(estimates, InputError):
        return []
    filled, keys = [], work.read()
    for key, rate in _ESTIMATES.items():
        seconds = getattr(estimates, key)
        if seconds is None or (key == "patience" and value_at(keys, ("queue", "stages"))):
            continue
        replaced = {f"queue.{each}": value_at(keys, ("queue", each)) for each in (key, rate)}
        filled.append(Estimate(key, duration_text(seconds), replaced))
        work.update({f"queue.{key}": filled[-1].value, f"queue.{rate}": None})
    return filled


def still_filled(work: Workspace, filled: Sequence[Estimate]) -> list[Estimate]:
    """Return the estimates that the user has not changed since."""
    keys = work.read()
    return [each for each in filled if value_at(keys, ("queue", each.key)) == each.value]
