"""The commands about one queue: evaluate, staff, seats, patience, max-load and tradeoff."""

# A command's docstring is its help, so it is worded for users.
# ruff: noqa: D400, D401

from typing import Annotated

import queueplan

from ..errors import InputError
from ..inputs.definitions import (
    COSTS,
    DEFINITIONS,
    FORECAST,
    METHOD,
    OUT,
    PARTY_SIZE,
    QUEUE,
    SCHEDULE,
    SEED,
    SHRINKAGE,
    SIMULATE,
    STAFF_COLUMN,
    TARGETS,
    WHERE,
    WORDING,
    Group,
    Option,
)
from ..inputs.queue import Targets
from ..reports.text.decisions import (
    load_summary,
    patience_summary,
    seating_summary,
    tradeoff_summary,
)
from ..reports.text.queue import evaluation_summary, staffing_summary
from .command import Reply
from .options import Values, queue_from
from .progress import progress_bar


def evaluate(
    queue: Annotated[Values, QUEUE],
    answer: Annotated[Values, Group("Answer", (*DEFINITIONS, SHRINKAGE, METHOD, SIMULATE, SEED))],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """What service does this queue give?

    Example: queueplan evaluate --arrival-rate 200/h --service-time 3min --servers 11
    --patience 2min --within 20s
    """
    result = queueplan.evaluate(queue_from(queue), **answer, **wording)
    return Reply(result, lambda: evaluation_summary(result))


def staff(
    queue: Annotated[Values, QUEUE.without("servers")],
    targets: Annotated[Values, TARGETS],
    forecast: Annotated[Values, FORECAST],
    answer: Annotated[Values, Group("Answer", (SHRINKAGE, METHOD, SIMULATE, SEED))],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """The fewest servers that meet the targets.

    Example: queueplan staff --arrival-rate 200/h --service-time 3min --patience 2min
    --service-level 80% --within 20s --max-abandon 5%
    """
    if not forecast:
        result = queueplan.staff(queue_from(queue), Targets(**targets), **answer, **wording)
        return Reply(result, lambda: staffing_summary(result))
    if "file" not in forecast:
        raise InputError(f"`{next(iter(forecast))}` is about a forecast: give one with `file`.")
    from ..reports.csv import to_csv  # brings in pandas

    table = queueplan.staff(
        queue_from(queue), Targets(**targets), forecast=forecast, **answer, **wording
    )
    return Reply(table, lambda: to_csv(table.intervals), [table.forecast])


_Z = Option("z", "N", "The margin of the rule of thumb. Default: 1.")
_SCENARIO = Option("scenario", "FILE", "Its forecast, queue and targets are used.")
_SEATS = (
    Option("total_places", "N", "Keep seats plus standing room at this number."),
    Option("tolerance", "SHARE", "How much service may vary over a range of standing patience."),
    _Z,
    PARTY_SIZE,
    SIMULATE,
    SEED,
    OUT,
)
_SCHEDULE = (
    _SCENARIO,
    SCHEDULE,
    WHERE,
    STAFF_COLUMN,
)
_PATIENCE = (
    Option("stage", "STAGE", "Whose patience: seats (the default) or standing.", ("--for",)),
    Option("observed_abandon", "SHARE", "In place of targets: the losses that you have seen."),
    _Z,
)


def seats(
    queue: Annotated[Values, QUEUE.without("seats")],
    targets: Annotated[Values, TARGETS],
    schedule: Annotated[Values, Group("The real days, in place of one queue", _SCHEDULE)],
    answer: Annotated[Values, Group("Answer", _SEATS)],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """The fewest waiting seats that meet the targets.

    The standing patience may be a range, for good and bad weather.

    Example: queueplan seats --arrival-rate 24/h --service-time 50min --servers 20
    --patience 40min --standing-patience 2min..20min --max-abandon 10%
    """
    if not schedule:
        result = queueplan.seats(queue_from(queue), Targets(**targets), **answer, **wording)
        return Reply(result, lambda: seating_summary(result))
    from ..reports.text.capacity import schedule_seating_summary  # brings in pandas

    given: Values = {"scenario": None, "schedule": None, **schedule}
    others: Values = ({"queue": queue_from(queue)} if queue else {}) | answer | wording
    with progress_bar("Searching"):  # the number of steps is unknown, so the bar only pulses
        seating = queueplan.seats(
            scenario=given.pop("scenario"),
            schedule=given.pop("schedule"),
            targets=Targets(**targets) if targets else None,
            **given,
            **others,
        )
    return Reply(
        seating, lambda: schedule_seating_summary(seating), [seating.forecast, seating.schedule]
    )


def patience(
    queue: Annotated[Values, QUEUE],
    targets: Annotated[Values, TARGETS],
    answer: Annotated[Values, Group("Answer", _PATIENCE)],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """The patience that meets the targets, or explains your losses.

    Example: queueplan patience --arrival-rate 200/h --service-time 3min --servers 12
    --observed-abandon 6%
    """
    result = queueplan.patience(queue_from(queue), Targets(**targets), **answer, **wording)
    return Reply(result, lambda: patience_summary(result))


def max_load(
    queue: Annotated[Values, QUEUE],
    targets: Annotated[Values, TARGETS],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """The highest arrival rate that these servers can take.

    Example: queueplan max-load --service-time 3min --servers 13 --patience 2min --max-abandon 5%
    """
    result = queueplan.max_load(queue_from(queue), Targets(**targets), **wording)
    return Reply(result, lambda: load_summary(result))


def tradeoff(
    queue: Annotated[Values, QUEUE.without("servers")],
    costs: Annotated[Values, Group("Costs", COSTS)],
    targets: Annotated[Values, TARGETS],
    days: Annotated[Values, Group("The real days, in place of one queue", (_SCENARIO,))],
    answer: Annotated[Values, Group("Answer", (PARTY_SIZE, SIMULATE, SEED, OUT))],
    wording: Annotated[Values, WORDING],
) -> Reply:
    """The cheapest servers and seats, counting waits and losses.

    Example: queueplan tradeoff --arrival-rate 24/h --service-time 50min --patience 40min
    --standing-patience 8min --server-cost 9/h --seat-cost 1/h --abandon-cost 35
    """
    given, wanted, options = queue_from(queue), Targets(**targets), costs | answer | wording
    if not days:
        result = queueplan.tradeoff(given, wanted, **options)
        return Reply(result, lambda: tradeoff_summary(result))
    from ..reports.text.capacity import schedule_tradeoff_summary  # brings in pandas

    with progress_bar("Searching") as progress:
        best = queueplan.tradeoff(
            given, wanted, scenario=days["scenario"], progress=progress, **options
        )
    return Reply(best, lambda: schedule_tradeoff_summary(best), [best.forecast])
