"""The `validate` command, which tests the model on a site's own history."""

from typing import Annotated

import queueplan

from ..inputs.definitions import HISTORY_COLUMNS, HISTORY_ROWS, KIND, OUT, WITHIN, Group, Option
from .command import Reply
from .history_options import HistoryFiles
from .options import Values
from .progress import progress_bar

_ANSWER = Group(
    "Answer",
    (WITHIN, Option("interval", "TIME", "Default: a report's own, or 30min for a log."), KIND, OUT),
)


def validate(
    history: HistoryFiles,
    columns: Annotated[Values, HISTORY_COLUMNS],
    rows: Annotated[Values, HISTORY_ROWS],
    answer: Annotated[Values, _ANSWER],
) -> Reply:
    """How far the model can be trusted, from your own past days.

    Example: queueplan validate history.csv --out trust
    """
    from ..reports.text.validation import validation_summary  # brings in pandas

    with progress_bar("Predicting past days") as update:
        progress = (lambda done: update(done, None)) if update else None
        result = queueplan.validate(history, progress=progress, **columns, **rows, **answer)
    hints = [] if "out" in answer else ["Add --out DIR for a page with every day."]
    if result.within is None:
        hints.append("For a log, or a report's service level with no threshold, add --within 20s.")
    return Reply(result, lambda: validation_summary(result, *hints), [result.log])
