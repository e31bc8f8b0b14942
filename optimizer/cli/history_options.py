"""The argument of every command that reads a history."""

from pathlib import Path
from typing import Annotated

import typer

HistoryFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="HISTORY",
        help="Files or a folder, with one row for each customer or for each interval.",
    ),
]
