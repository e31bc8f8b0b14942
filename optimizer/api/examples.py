"""Copies an example scenario and its forecast into a folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, suggestion
from ..reports.files import check_folder, write_files

EXAMPLES = ("call_centre", "clinic", "restaurant")


@dataclass(frozen=True)
class Example:
    """The paths of the two files that were written."""

    scenario: str
    forecast: str
    warnings: tuple[str, ...] = ()


def write_example(name: str, folder: Path) -> Example:
    """Write the named example's scenario and forecast, unless either file exists already."""
    from importlib import resources  # slow to import, and only needed here

    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}': {suggestion(name, EXAMPLES)}")
    names = (f"{name}.toml", f"{name}.csv")
    check_folder(folder, names, inputs=())
    for path in (folder / file for file in names):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and was left as it is: name another folder.")
    configs = resources.files("queueplan.configs")
    write_files(folder, {file: configs.joinpath(file).read_bytes() for file in names})
    return Example(str(folder / names[0]), str(folder / names[1]))
