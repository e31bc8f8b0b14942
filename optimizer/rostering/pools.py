"""Groups the people whose rules and pay are identical, so that they share their tours."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from ..clock import FIRST_MONDAY, WEEK
from ..planning.shift_set import ShiftSet
from ..service.targets import Mask
from .team import Person, Team, calendar_days


@dataclass(frozen=True)
class Pool:
    """People who may work exactly the same tours, at the same cost. Their wishes may differ."""

    people: tuple[int, ...]  # indices into the team
    person: Person  # the first of them, who stands for all
    rest: int
    allowed: Mask = field(compare=False)  # the candidates that contract and diary permit


def pools(team: Team, shift_set: ShiftSet) -> list[Pool]:
    """Return the pools of a team, in the order of their first people."""
    times = CandidateTimes(shift_set)
    groups: dict[Hashable, tuple[list[int], Mask]] = {}
    for number, person in enumerate(team.people):
        allowed = times.open_to(person)
        terms = (person.contract, person.min_hours, person.max_hours, person.wage, person.previous)
        groups.setdefault((terms, allowed.tobytes()), ([], allowed))[0].append(number)
    return [
        Pool(tuple(group), team.people[group[0]], team.rest, allowed)
        for group, allowed in groups.values()
    ]


class CandidateTimes:
    """When each candidate shift starts and ends, as arrays."""

    def __init__(self, shift_set: ShiftSet) -> None:
        self._horizon = horizon = shift_set.problem.horizon
        shifts = shift_set.candidates
        rows = np.array([shift.rows[0] for shift in shifts], dtype=np.intp)
        self.starts = horizon.starts[rows]
        self.ends = self.starts + np.array([shift.length for shift in shifts], dtype=np.int64)
        self.wall = horizon.wall[rows]
        days = calendar_days(horizon)
        self.days = days.start + (horizon.days[rows] - days.start) % len(days)
        self._wall_length = horizon.clock.wall(self.ends) - self.wall
        self._names = [shift.rule.name for shift in shifts]
        self._usual: dict[Hashable, Mask] = {}

    def open_to(self, person: Person) -> Mask:
        """Flag the shifts of the person's contract for which `Person.may_work` holds."""
        key = (person.contract.shifts, person.available)
        if key not in self._usual:
            self._usual[key] = self._without_leave(person)
        allowed, period = self._usual[key], self._horizon.period
        for start, end in person.leave:
            allowed = allowed & ((end <= self.starts) | (self.ends <= start))
            if period and end > (first := self._horizon.starts[0]):
                allowed &= self.ends - period <= max(start, first)
        return allowed

    def _without_leave(self, person: Person) -> Mask:
        available: Mask = np.full(len(self.starts), person.available is None)
        for opens, closes in person.available or ():
            after = (self.wall - FIRST_MONDAY - opens) % WEEK
            available |= after + self._wall_length <= closes - opens
        named: Mask = np.array([name in person.contract.shifts for name in self._names], dtype=bool)
        return available & named
