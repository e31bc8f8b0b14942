"""Commands about the service and staff of one queue."""

from typing import Annotated

import queueplan

from ..errors import InputError
from ..inputs.queue import Targets
from ..reports.queue_digests import evaluation_digest, staffing_digest
from .command import Reply
from .options import FORECAST, METHOD, QUEUE, TARGETS, WITHIN, Group, Option, Values, queue_from

_SHRINKAGE = Option("shrinkage", "SHARE", "Paid time that is not spent serving, such as 30%.")


def evaluate(
    queue: Annotated[Values, QUEUE],
    answer: Annotated[Values, Group("Answer", (WITHIN, _SHRINKAGE, METHOD))],
) -> Reply:
    """What service does this queue give?

    Example: queueplan evaluate --arrival-rate 200/h --service-time 3min --servers 11
    --patience 2min --within 20s
    """
    result = queueplan.evaluate(queue_from(queue), **answer)
    return Reply(result, lambda: evaluation_digest(result))


def staff(
    queue: Annotated[Values, QUEUE.without("servers")],
    targets: Annotated[Values, TARGETS],
    forecast: Annotated[Values, FORECAST],
    answer: Annotated[Values, Group("Answer", (_SHRINKAGE, METHOD))],
) -> Reply:
    """The fewest servers that meet the targets.

    Example: queueplan staff --arrival-rate 200/h --service-time 3min --patience 2min
    --service-level 80% --within 20s --max-abandon 5%
    """
    if not forecast:
        result = queueplan.staff(queue_from(queue), Targets(**targets), **answer)
        return Reply(result, lambda: staffing_digest(result))
    if "file" not in forecast:
        raise InputError(f"`{next(iter(forecast))}` is about a forecast: give one with `file`.")
    from ..reports.csv import to_csv  # brings in pandas

    table = queueplan.staff(queue_from(queue), Targets(**targets), forecast=forecast, **answer)
    return Reply(table, lambda: to_csv(table.intervals), [table.forecast])
