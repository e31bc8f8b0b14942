"""The `fit` command, which starts from a log or an interval report."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import queueplan

from .command import Reply
from .options import FORECAST, OUT, WHERE, Group, Option, Values

_COLUMNS = Group(
    "Columns, where their headers leave doubt",
    (
        Option("date", "NAME", "The date, if the arrival has none."),
        Option("arrival", "NAME", "When each customer joined the queue."),
        Option("wait", "NAME", "How long each waited, whether served or not."),
        Option("answered", "NAME", "In place of the wait: when service began."),
        Option("ended", "NAME", "And when the customer left."),
        Option("transferred", "NAME", "When a transfer freed the server."),
        Option("service", "NAME", "How long service took."),
        Option("outcome", "NAME", "Whether the customer was served or gave up."),
        Option("offered", "NAME", "In an interval report, the number offered."),
    ),
)
_ROWS = Group(
    "Rows",
    (
        Option(
            "abandoned",
            "VALUE",
            "An outcome that means giving up; repeat for several. In an interval report, the "
            "column that counts them.",
            repeated=True,
        ),
        Option("ignore", "VALUE", "An outcome to leave out; repeat for several.", repeated=True),
        Option("queue", "NAME", "Which queue, if the log has several; or all."),
        WHERE,
        *(
            option
            for option in FORECAST.options
            if option.name in ("sheet", "date_order", "timezone")
        ),
    ),
)
_ANSWER = Group(
    "Answer",
    (
        Option("seats", "N", "Fix the places of the first stage.", ("--seats", "--n1")),
        Option("interval", "TIME", "Of the forecast. Default: 30min."),
        OUT,
    ),
)


def fit(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="One row a customer, or an interval report.")
    ],
    columns: Annotated[Values, _COLUMNS],
    rows: Annotated[Values, _ROWS],
    answer: Annotated[Values, _ANSWER],
) -> Reply:
    """Service time, patience, a forecast and a scenario, from a log.

    Example: queueplan fit calls.csv --out my-site
    """
    from ..reports.fit_files import SCENARIO
    from ..reports.text.fit import fit_summary  # brings in pandas

    result = queueplan.fit(log, **columns, **rows, **answer)
    if "out" not in answer:
        hints = [] if result.forecast is None else ["Add --out DIR for a scenario to plan with."]
        return Reply(result, lambda: fit_summary(result, *hints), [result.log])
    scenario = str(Path(answer["out"], SCENARIO))
    summary = fit_summary(result, f"Put your own wages, shifts and targets into {scenario}.")
    command = shlex.join(["queueplan", "plan", scenario])
    return Reply(result, lambda: f"{summary.text()}\nNext: {command}\n", [result.log])
