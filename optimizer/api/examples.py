"""Copies an example into a folder: a scenario and its forecast, or a history."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, suggestion
from ..reports.files import check_folder, write_files

EXAMPLES = ("call_centre", "clinic", "restaurant")  # those with a scenario
HISTORY = "history"


@dataclass(frozen=True)
class Example:
    """The paths of the two files that were written. The other two are None."""

    scenario: str | None = None
    forecast: str | None = None
    history: str | None = None
    actuals: str | None = None
    warnings: tuple[str, ...] = ()


def write_example(name: str, folder: Path) -> Example:
    """Write the named example's two files, unless either exists already."""
    from importlib import resources  # slow to import, and only needed here

    if name == HISTORY:
        files = {"history": "made_up_history.csv", "actuals": "made_up_actuals.csv"}
    elif name in EXAMPLES:
        files = {"scenario": f"{name}.toml", "forecast": f"{name}.csv"}
    else:
        raise InputError(f"There is no example '{name}': {suggestion(name, (*EXAMPLES, HISTORY))}")
    names = tuple(files.values())
    check_folder(folder, names, inputs=())
    for path in (folder / file for file in names):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and was left as it is: name another folder.")
    configs = resources.files("queueplan.configs")
    write_files(folder, {file: configs.joinpath(file).read_bytes() for file in names})
    return Example(**{key: str(folder / file) for key, file in files.items()}, warnings=())
