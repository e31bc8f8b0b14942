"""The command that repairs the rest of a day."""

# A command's docstring is its help, so it is worded for users.
# ruff: noqa: D401

from dataclasses import replace
from typing import Annotated

import queueplan

from ..errors import InputError, Interrupted
from ..inputs.definitions import OUT, WHERE, Group, Option
from .command import CANNOT_MEET, INTERRUPTED, Reply
from .options import Values
from .plan_commands import ACTUALS, ScenarioFile
from .progress import progress_bar

_DAY = Group(
    "The day as it stands",
    (
        Option("schedule", "FILE", "The shifts being worked: a plan's roster.csv or shifts.csv."),
        WHERE,
        Option("now", "TIME", "Such as '2027-01-26 11:00' or 'Tue 11:00'. The past is kept."),
        Option("volume", "CHANGE", "How the whole day differs from its forecast, such as +15%."),
        Option(
            "absent",
            "NAME",
            "Who is off from now. Without names, a count or a shift: '2 early'. May be repeated.",
            repeated=True,
        ),
        Option("overtime", "TIME", "Beyond shift lengths and weekly hours, each. Default: none."),
    ),
)
_SO_FAR = Group(
    "The volume so far, and how to read it",
    (
        replace(ACTUALS.options[0], help="Today's report or log, in place of --volume."),
        *ACTUALS.options[1:],
    ),
)


def replan(
    scenario: ScenarioFile,
    day: Annotated[Values, _DAY],
    so_far: Annotated[Values, _SO_FAR],
    output: Annotated[Values, Group("Answer", (OUT,))],
) -> Reply:
    """The fewest and cheapest changes that put a day back on target.

    Example: queueplan replan call_centre.toml --schedule plan/shifts.csv --now "Tue 11:00"
    """
    from ..reports.text.replan import replan_summary  # brings in pandas

    if "schedule" not in day:
        raise InputError("Give the `schedule` being worked: a plan's roster.csv or shifts.csv.")
    if "now" not in day:
        raise InputError("Say what time it is `now`, such as 'Tue 11:00'.")
    actuals = so_far.pop("actuals", None)
    options = {name.removeprefix("actuals_"): value for name, value in so_far.items()}
    try:
        with progress_bar("Replanning") as progress:
            result = queueplan.replan(
                scenario,
                actuals=actuals,
                actuals_options=options,
                progress=progress,
                **day,
                **output,
            )
        code = CANNOT_MEET if result.status == "short" else 0
    except Interrupted as interrupted:
        result, code = interrupted.result, INTERRUPTED
    read = [result.forecast, result.schedule, *filter(None, [result.actuals])]
    return Reply(result, lambda: replan_summary(result), read, code)
