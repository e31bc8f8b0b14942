"""The `forecast` command, which says what volume will come."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import queueplan

from ..inputs.definitions import (
    BALKED,
    HISTORY_COLUMNS,
    HISTORY_ROWS,
    HOLIDAYS,
    KIND,
    OUT,
    Group,
    Option,
)
from .command import Reply
from .history_options import HistoryFiles
from .options import Values

_FORECAST = Group(
    "Forecast",
    (
        Option("start", "DATE", "Such as 2027-03-01. Default: the day after the history."),
        Option("weeks", "N", "How many, up to 53. Default: 1."),
        HOLIDAYS,
        BALKED,
        Option("interval", "TIME", "Default: a report's own, or 30min for a log."),
        KIND,
        OUT,
    ),
)
_COLUMNS = replace(
    HISTORY_COLUMNS,
    options=tuple(o for o in HISTORY_COLUMNS.options if o.name not in ("staff_column", "agent")),
)


def forecast(
    history: HistoryFiles,
    horizon: Annotated[Values, _FORECAST],
    columns: Annotated[Values, _COLUMNS],
    rows: Annotated[Values, HISTORY_ROWS],
) -> Reply:
    """Forecast the coming weeks' volume and service time, from a history.

    Example: queueplan forecast history.csv --holidays US --out next-week
    """
    from ..reports.forecast_files import FORECAST
    from ..reports.text.forecast import forecast_summary  # brings in pandas

    result = queueplan.forecast(history, **horizon, **columns, **rows)
    closing = "Add --out DIR for a forecast to plan with."
    if "out" in horizon:
        closing = f"Give {Path(horizon['out'], FORECAST)} to a scenario as its forecast."
    return Reply(result, lambda: forecast_summary(result, closing), [result.history])
