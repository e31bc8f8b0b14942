"""What a plan or a check says about named people: who works when, their totals, and the spread."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from ..clock import DAY
from ..planning.horizon import Horizon
from ..planning.schedule import Assignment, Schedule
from ..rostering.roster import Roster
from ..rostering.team import Person, calendar_days, day_of, is_night
from .context import NamedShift, RosteredPerson, StaffedShift, staffed_shifts
from .plan import Delivery, context_of
from .plan_tables import shift_columns


def with_roster(delivery: Delivery, roster: Roster) -> Delivery:
    """Return the delivery with the roster's tables, and with what reports need of its people."""
    horizon = roster.problem.horizon
    people, totals = rostered_people(roster), _people_table(roster)
    return replace(
        delivery,
        idle_pay=roster.idle_pay,
        roster=roster_table(people, horizon),
        people=totals,
        fairness=_fairness_table(totals),
        _context=replace(context_of(delivery), people=people),
    )


def shifts_as_paid(roster: Roster) -> tuple[StaffedShift, ...]:
    """Return the roster's shifts without names, each at the cost of the people who work it."""
    costs: defaultdict[Assignment, float] = defaultdict(float)
    for duty, cost in zip(roster.duties, roster.costs, strict=True):
        costs[duty.shift] += cost
    schedule = roster.schedule
    return tuple(
        replace(shift, cost=round(costs[replace(assignment, people=1)], 6))
        for shift, assignment in zip(staffed_shifts(schedule), schedule.assignments, strict=True)
    )


def rostered_people(roster: Roster) -> tuple[RosteredPerson, ...]:
    """Return each person with their shifts, leave and hours, as reports need them."""
    horizon = roster.problem.horizon
    return tuple(
        RosteredPerson(
            name=person.name,
            shifts=tuple(
                NamedShift(
                    shift=shift,
                    day=day_of(horizon, shift.start),
                    is_night=is_night(horizon, shift.start, shift.length),
                )
                for shift in staffed_shifts(Schedule(roster.problem, shifts))
            ),
            days_of_leave=_days_of_leave(person, horizon),
            hours_by_week=tuple(hours),
        )
        for person, shifts, hours in zip(
            roster.team.people, roster.shifts_by_person, roster.hours_by_week, strict=True
        )
    )


def _days_of_leave(person: Person, horizon: Horizon) -> frozenset[int]:
    """Return the calendar days of the horizon that the person's leave touches."""
    wall = horizon.clock.wall_at
    spans = [(wall(away.start), wall(away.end)) for away in person.leave]
    return frozenset(
        day
        for day in calendar_days(horizon)
        if any(start < (day + 1) * DAY and day * DAY < end for start, end in spans)
    )


def roster_table(people: tuple[RosteredPerson, ...], horizon: Horizon) -> pd.DataFrame:
    """Return a row for each shift of each person, as in roster.csv."""
    names = [person.name for person in people for _ in person.shifts]
    shifts = [named.shift for person in people for named in person.shifts]
    return pd.DataFrame({"name": names, **shift_columns(shifts, horizon.clock)})


def _people_table(roster: Roster) -> pd.DataFrame:
    """Return each person's totals over the horizon, as in people.csv."""
    people, wages = roster.team.people, [0.0] * len(roster.team.people)
    for duty, cost in zip(roster.duties, roster.costs, strict=True):
        wages[duty.person] += cost
    idle = zip(people, roster.idle_hours, strict=True)
    return pd.DataFrame(
        {
            "name": [person.name for person in people],
            "contract": [person.contract.name for person in people],
            "shifts": [len(shifts) for shifts in roster.shifts_by_person],
            "hours": roster.hours,
            "idle_hours": roster.idle_hours,
            "nights": roster.nights,
            "weekends": roster.weekends,
            "wishes": roster.wishes,
            "wishes_granted": roster.wishes_granted,
            "wages": [round(total, 6) for total in wages],
            "idle_pay": [round(person.contract.idle_wage * hours, 6) for person, hours in idle],
        }
    )


def _fairness_table(people: pd.DataFrame) -> pd.DataFrame:
    """Return the fewest and the most nights, weekends and refused wishes within each contract."""
    counts = people.assign(refused_wishes=people["wishes"] - people["wishes_granted"])
    spreads = {
        f"{end}_{name}": (name, end)
        for name in ("nights", "weekends", "refused_wishes")
        for end in ("min", "max")
    }
    contracts = counts.groupby("contract", sort=False, as_index=False)
    return contracts.agg(people=("name", "size"), **spreads)
