"""The argument and the options of every command that reads a history."""

from pathlib import Path
from typing import Annotated

import typer

from .options import FORECAST, WHERE, Group, Option

HistoryFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="HISTORY",
        help="Files or a folder, with one row for each customer or for each interval.",
    ),
]

BALKED = Option("balked", "", "Count those who gave up with no wait, as put off by the queue.")
HOLIDAYS = Option("holidays", "PLACE|FILE", "A country or region, such as US or DE-BY; or dates.")

# One option for each reading option of `inputs.log.log_options`, under its name.
HISTORY_COLUMNS = Group(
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
        Option("staff_column", "NAME", "In an interval report, the mean number of people."),
        Option("agent", "NAME", "In a log, who served: the staff are worked out from it."),
        Option("id", "NAME", "In a log, what the rows of one customer share, such as an order."),
    ),
)
HISTORY_ROWS = Group(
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
        Option("queue", "NAME", "Which queue, if the data have several; or all."),
        WHERE,
        *(
            option
            for option in FORECAST.options
            if option.name in ("sheet", "date_order", "timezone")
        ),
    ),
)
