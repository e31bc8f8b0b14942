"""The command that compares options."""

from typing import Annotated

import queueplan

from ..errors import Interrupted
from ..inputs.definitions import OUT, SCHEDULE, STAFF_COLUMN, WHERE, Group
from .command import CANNOT_MEET, INTERRUPTED, Reply
from .options import Values
from .plan_commands import ScenarioFile
from .progress import progress_bar


def compare(
    scenario: ScenarioFile,
    schedule: Annotated[Values, Group("Today's schedule", (SCHEDULE, WHERE, STAFF_COLUMN))],
    output: Annotated[Values, Group("Answer", (OUT,))],
) -> Reply:
    """Today beside each of the scenario's options, and which is best.

    Example: queueplan compare restaurant.toml --out options
    """
    from ..reports.text.options import options_summary  # brings in pandas
    from ..results.options import rows_of

    try:
        with progress_bar("Comparing") as progress:
            result = queueplan.compare(scenario, progress=progress, **schedule, **output)
        code = 0 if any(each.meets_targets for each in rows_of(result)) else CANNOT_MEET
    except Interrupted as interrupted:
        result, code = interrupted.result, INTERRUPTED
    read = dict.fromkeys(e.schedule or "" for e in result.options if e.staffing == "schedule")
    return Reply(result, lambda: options_summary(result), [result.forecast, *read], code)
