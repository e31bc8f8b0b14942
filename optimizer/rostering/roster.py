"""Who works which shift, with the cost and each person's totals worked out from that alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from queueplan.models.caching import cached_property

from ..planning.problem import Problem
from ..planning.rule_check import broken_rules
from ..planning.schedule import Assignment, Schedule
from ..planning.side_constraints import BUDGET
from .team import Person, Team, day_of, is_night, is_weekend, week_of


@dataclass(frozen=True)
class Duty:
    """One person's shift, with their own break times. `person` indexes the team's people."""

    person: int
    shift: Assignment  # of one person


@dataclass(frozen=True)
class Roster:
    """The duties that a team works in a problem's horizon. They need not keep the rules.

    Each total of the people is a list in the team's order. `team` defines the terms.
    """

    problem: Problem
    team: Team
    duties: Sequence[Duty]

    @cached_property
    def schedule(self) -> Schedule:
        """The same shifts without names, in order of time. Its wages ignore personal wages."""
        counts = Counter(duty.shift for duty in self.duties)
        shifts = sorted(counts, key=lambda s: (s.start, s.rule.name, s.length, s.breaks))
        return Schedule(self.problem, [replace(shift, people=counts[shift]) for shift in shifts])

    @cached_property
    def shifts_by_person(self) -> list[list[Assignment]]:
        """Each person's shifts, in order of time."""
        shifts: list[list[Assignment]] = [[] for _ in self.team.people]
        for duty in sorted(self.duties, key=lambda duty: duty.shift.start):
            shifts[duty.person].append(duty.shift)
        return shifts

    @cached_property
    def costs(self) -> list[float]:
        """The wages of each duty, with personal wages and premiums."""
        paid = [_as_paid(duty.shift, self.team.people[duty.person]) for duty in self.duties]
        return Schedule(self.problem, paid).costs

    @property
    def wages(self) -> float:
        """The wages of all duties, with personal wages and premiums."""
        return round(sum(self.costs), 6)

    @property
    def idle_pay(self) -> float:
        """The pay for guaranteed hours that are not worked, at each contract's `idle_wage`."""
        idle = zip(self.team.people, self.idle_hours, strict=True)
        return round(sum(person.contract.idle_wage * hours for person, hours in idle), 6)

    @property
    def cost(self) -> float:
        """The wages and the idle pay together."""
        return round(self.wages + self.idle_pay, 6)

    @cached_property
    def hours_by_week(self) -> list[list[float]]:
        """Each person's paid hours in each week."""
        hours = [[0.0] * len(person.min_hours) for person in self.team.people]
        for duty in self.duties:
            week = week_of(self.problem.horizon, duty.shift.start)
            if 0 <= week < len(hours[duty.person]):
                hours[duty.person][week] += duty.shift.paid_hours
        return [[round(total, 9) for total in weeks] for weeks in hours]

    @property
    def hours(self) -> list[float]:
        """Each person's paid hours in the whole horizon."""
        return [round(sum(weeks), 9) for weeks in self.hours_by_week]

    @cached_property
    def idle_hours(self) -> list[float]:
        """Each person's guaranteed hours that are not worked, summed over the weeks."""
        return [
            round(sum(max(0.0, a - b) for a, b in zip(person.min_hours, weeks, strict=True)), 9)
            for person, weeks in zip(self.team.people, self.hours_by_week, strict=True)
        ]

    @cached_property
    def nights(self) -> list[int]:
        """Each person's number of night shifts."""
        horizon = self.problem.horizon
        return [
            sum(is_night(horizon, shift.start, shift.length) for shift in shifts)
            for shifts in self.shifts_by_person
        ]

    @cached_property
    def weekends(self) -> list[int]:
        """Each person's number of weekend shifts."""
        horizon = self.problem.horizon
        return [
            sum(is_weekend(horizon, shift.start) for shift in shifts)
            for shifts in self.shifts_by_person
        ]

    @property
    def wishes(self) -> list[int]:
        """The number of days that each person prefers off."""
        return [len(person.prefers_off) for person in self.team.people]

    @cached_property
    def wishes_granted(self) -> list[int]:
        """The number of those days that each person gets off."""
        horizon = self.problem.horizon
        return [
            len(person.prefers_off - {day_of(horizon, shift.start) for shift in shifts})
            for person, shifts in zip(self.team.people, self.shifts_by_person, strict=True)
        ]


def _as_paid(shift: Assignment, person: Person) -> Assignment:
    """Return the shift with the person's own wage, if any, in place of its rule's wage or cost."""
    if person.wage is None:
        return shift
    return replace(shift, rule=replace(shift.rule, wage=person.wage, cost=None, final=False))


def broken_limits(roster: Roster) -> set[str]:
    """Return the keys of the rules on shifts that a roster breaks. A budget is for all its pay."""
    broken, budget = broken_rules(roster.schedule) - {BUDGET.key}, roster.problem.limits.budget
    return broken if budget is None or roster.cost <= budget + 1e-6 else broken | {BUDGET.key}
