"""The result of reading a schedule."""

from dataclasses import dataclass, replace

from ... import formatting
from ...planning.problem import Staff
from ...planning.schedule import Schedule
from ...rostering.roster import Roster


@dataclass(frozen=True, kw_only=True)
class GivenSchedule:
    """The people on duty by a user's schedule, and its `shifts` if it lists whole people's.

    `description` tells the user how the file was read. There is a `roster` if the scenario has a
    team and the file names people. It has their shifts as written, even those that overlap.
    """

    on_duty: Staff  # in each open interval
    shifts: Schedule | None = None
    roster: Roster | None = None
    priced: bool = False  # whether every shift's pay is known
    description: str
    warnings: tuple[str, ...]


def averaged_warning(source: str, interval: int) -> str:
    """Return the warning about staff that changes within the forecast's intervals."""
    return (
        f"{source} changes the staff within intervals of {formatting.length(interval)}, so each "
        "has its mean number of people. This can hide a short gap in cover: set a finer `interval` "
        "in the scenario's [forecast] to see it."
    )


def given_schedule(source: str, schedule: Schedule) -> GivenSchedule:
    """Describe the shifts that were read from `source`."""
    rules = [assignment.rule for assignment in schedule.assignments]
    shifts = sum(assignment.people for assignment in schedule.assignments)
    return GivenSchedule(
        on_duty=schedule.on_duty,
        shifts=schedule,
        priced=all(rule.wage is not None or rule.cost is not None for rule in rules),
        description=f"Read {source}: {formatting.counted(shifts, 'shift')}, "
        f"{formatting.number(schedule.paid_hours)} paid hours.",
        warnings=(),
    )


def given_roster(source: str, roster: Roster) -> GivenSchedule:
    """Describe the named shifts that were read from `source`."""
    priced = all(
        (duty.shift.rule.wage, duty.shift.rule.cost, roster.team.people[duty.person].wage)
        != (None, None, None)
        for duty in roster.duties
    )
    return replace(given_schedule(source, roster.schedule), roster=roster, priced=priced)
