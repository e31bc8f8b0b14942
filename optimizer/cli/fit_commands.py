"""The command that starts from a log."""

from pathlib import Path
from typing import Annotated

import typer

import queueplan

from .command import Reply


def fit(log: Annotated[Path, typer.Argument(metavar="LOG")]) -> Reply:
    """Service time, patience, a forecast and a scenario, from a log."""
    queueplan.fit(log)
    return Reply(None, str)
