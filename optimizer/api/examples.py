"""Copies an example into a folder: a scenario with its forecast and any team, or a history."""

import contextlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError, suggestion
from ..reports.files import check_folder, write_files

EXAMPLES = ("call_centre", "clinic", "restaurant")  # those with a scenario
FIXED_EXAMPLES = ("restaurant",)  # those with options to compare, and no shifts to plan
TEAM_EXAMPLES = ("call_centre_team", "clinic_team")  # the same sites, with named people
HISTORY = "history"


@dataclass(frozen=True)
class Example:
    """The paths of the files that were written. The others are None."""

    scenario: str | None = None
    forecast: str | None = None
    people: str | None = field(default=None, metadata={"optional": True})
    leave: str | None = field(default=None, metadata={"optional": True})
    history: str | None = None
    actuals: str | None = None
    warnings: tuple[str, ...] = ()


def write_example(name: str, folder: Path) -> Example:
    """Write the named example's files, unless any exists already.

    A team shares its site's forecast, so it may join that example while the forecast is unchanged.
    """
    from importlib import resources  # slow to import, and only needed here

    if name == HISTORY:
        files = {"history": "made_up_history.csv", "actuals": "made_up_actuals.csv"}
    elif name in EXAMPLES:
        files = {"scenario": f"{name}.toml", "forecast": f"{name}.csv"}
    elif name in TEAM_EXAMPLES:
        site = name.removesuffix("_team")
        files = {"scenario": f"{name}.toml", "forecast": f"{site}.csv"}
        files |= {"people": f"{site}_people.csv", "leave": f"{site}_leave.csv"}
    else:
        known = (*EXAMPLES, *TEAM_EXAMPLES, HISTORY)
        raise InputError(f"There is no example '{name}': {suggestion(name, known)}")
    configs = resources.files("queueplan.configs")
    contents = {file: configs.joinpath(file).read_bytes() for file in files.values()}
    if name in TEAM_EXAMPLES:
        with contextlib.suppress(OSError):
            if (folder / files["forecast"]).read_bytes() == contents[files["forecast"]]:
                del contents[files["forecast"]]
    check_folder(folder, list(contents), inputs=())
    for path in (folder / file for file in contents):
        if os.path.lexists(path):
            raise InputError(f"{path} exists already, and was left as it is: name another folder.")
    write_files(folder, contents)
    return Example(**{key: str(folder / file) for key, file in files.items()}, warnings=())
