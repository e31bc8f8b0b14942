"""What the pages and the workbook of a plan all say at the top."""

from ..results.plan import Check, Plan
from .delivery_digests import horizon

_CUT_SHORT = {
    "time_limit": "The search ran out of time: a longer time_limit may find a better plan.",
    "interrupt": "The search was interrupted, so there may be a better plan.",
}


def heading(result: Plan | Check) -> str:
    """With the queue's name, as each queue of an export has a report of its own."""
    forecast, days = result.settings["forecast"], horizon(result._problem.timeline)
    assert isinstance(forecast, dict)
    return f"{queue}, {days}" if (queue := forecast.get("queue")) else days


def cautions(result: Plan | Check) -> list[str]:
    """The warnings, whose backticks are only for the command line, and a search cut short."""
    texts = [text.replace("`", "") for text in result.warnings]
    if isinstance(result, Plan) and result.stopped and result.status != "optimal":
        texts.append(_CUT_SHORT[result.stopped])
    return texts
