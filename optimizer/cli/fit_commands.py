"""The `fit` command, which starts from a site's history."""

import shlex
from pathlib import Path
from typing import Annotated

import queueplan

from ..inputs.definitions import (
    BALKED,
    HISTORY_COLUMNS,
    HISTORY_ROWS,
    HOLIDAYS,
    OUT,
    WORDING,
    Group,
    Option,
)
from .command import Reply
from .history_options import HistoryFiles
from .options import Values

_ANSWER = Group(
    "Answer",
    (
        Option("seats", "N", "Fix the places of the first stage.", ("--seats", "--n1")),
        Option("interval", "TIME", "Of the forecast. Default: 30min."),
        HOLIDAYS,
        BALKED,
        OUT,
    ),
)


def fit(
    log: HistoryFiles,
    columns: Annotated[Values, HISTORY_COLUMNS],
    rows: Annotated[Values, HISTORY_ROWS],
    answer: Annotated[Values, _ANSWER],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """Service time, patience, availability and a scenario, from a history.

    Example: queueplan fit calls.csv --out my-site
    """
    from ..reports.fit_files import SCENARIO
    from ..reports.text.fit import fit_summary  # brings in pandas

    result = queueplan.fit(log, **columns, **rows, **answer, **wording)
    if "out" not in answer:
        hints = [] if result.forecast is None else ["Add --out DIR for a scenario to plan with."]
        return Reply(result, lambda: fit_summary(result, *hints), [result.log])
    scenario = str(Path(answer["out"], SCENARIO))
    summary = fit_summary(result, f"Put your own wages, shifts and targets into {scenario}.")
    command = shlex.join(["queueplan", "plan", scenario])
    return Reply(result, lambda: f"{summary.text()}\nNext: {command}\n", [result.log])
