"""A day as it stands at one moment: what is past, who works what, and what has been changed."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queueplan.models.caching import cached_property

from ...clock import DAY, Moments
from ...planning.horizon import Horizon, Indices
from ...planning.problem import Problem
from ...planning.schedule import Assignment, Schedule
from ...service.capacity import Counts
from ..roster import Duty, Roster
from ..team import Team


class Worked(NamedTuple):
    """One person's shift. `person` indexes the team's people, and is None without a team."""

    person: int | None
    shift: Assignment


class Change(NamedTuple):
    """What one person works in place of a shift. A call-in has no `old`, and a day off no `new`."""

    person: int | None
    old: Assignment | None
    new: Assignment | None


@dataclass(frozen=True)
class Period:
    """The moments that bound the day under repair.

    The day's shifts are those that start before `closes`. It `ends` with the last of them, which
    at a site that never closes is on the next morning.
    """

    opens: int
    now: int  # on the grid of intervals
    closes: int
    ends: int

    def holds(self, shift: Assignment) -> bool:
        """Return whether a shift is under way, or is still to start on this day."""
        return shift.start < self.closes and shift.start + shift.length > self.now


@dataclass(frozen=True, kw_only=True)
class Situation:
    """A whole horizon's shifts, and the people on duty, of which only a `period` may change."""

    problem: Problem  # with the day's own volumes
    period: Period
    team: Team | None
    shifts: Mapping[Worked, int]  # the people who work each
    on_duty: Counts  # with those of shifts that began before the horizon
    absent: frozenset[int] = frozenset()  # people of the team

    @cached_property
    def remaining(self) -> Indices:
        """The intervals from now until the day ends."""
        starts = self.problem.horizon.starts
        return np.flatnonzero((starts >= self.period.now) & (starts < self.period.ends))

    @cached_property
    def schedule(self) -> Schedule:
        """The shifts without names."""
        if self.roster:
            return self.roster.schedule
        shifts = [replace(each.shift, people=count) for each, count in self.shifts.items()]
        return Schedule(self.problem, shifts)

    @cached_property
    def roster(self) -> Roster | None:
        """The shifts with their people, if there is a team."""
        duties = [Duty(person, shift) for person, shift in self.shifts if person is not None]
        return Roster(self.problem, self.team, duties) if self.team else None

    def cover(self, shift: Assignment | None) -> Counts:
        """Return 1 for each remaining interval in which a shift is on duty, and otherwise 0."""
        starts = self._remaining_starts
        on_duty = np.zeros(len(starts), dtype=np.int64)
        if shift:
            on_duty[slice(*starts.searchsorted((shift.start, shift.start + shift.length)))] = 1
            for start, pause in shift.pauses():
                on_duty[slice(*starts.searchsorted((start, start + pause.length)))] = 0
        return on_duty

    def after(self, changes: Iterable[Change]) -> "Situation":
        """Return the situation with these changes made."""
        shifts, on_duty = Counter(self.shifts), self.on_duty.copy()
        for person, old, new in changes:
            on_duty[self.remaining] += self.cover(new) - self.cover(old)
            for shift, step in ((old, -1), (new, 1)):
                if shift:
                    shifts[Worked(person, shift)] += step
        return replace(self, shifts=+shifts, on_duty=on_duty)

    @cached_property
    def _remaining_starts(self) -> Moments:
        return self.problem.horizon.starts[self.remaining]


def working_days(horizon: Horizon) -> Moments:
    """Return each interval's day, where an opening of under 24 hours stays on the day it began."""
    days = horizon.days.copy()
    closings = np.flatnonzero(np.diff(horizon.starts) != horizon.interval) + 1
    for rows in np.split(np.arange(len(horizon)), closings):
        if len(rows) * horizon.interval < DAY:
            days[rows] = days[rows[0]]
    return days


def period_at(horizon: Horizon, now: int, shifts: Iterable[Assignment]) -> Period | None:
    """Return the day of a moment on the grid, or None if no open interval of that day is left."""
    if now > horizon.starts[-1]:
        return None
    days, row = working_days(horizon), int(horizon.starts.searchsorted(now))
    if horizon.clock.kind != "daily" and days[row] > horizon.clock.wall_at(now) // DAY:
        return None
    starts = horizon.starts[days == days[row]]
    closes = int(starts[-1]) + horizon.interval
    ends = max([closes, *(each.start + each.length for each in shifts if each.start < closes)])
    return Period(
        int(starts[0]), now, closes, min(ends, int(horizon.starts[-1]) + horizon.interval)
    )


def absence(worked: Worked, now: int) -> Change:
    """Return the change by which somebody is off from now on, and keeps what they have worked."""
    person, shift = worked
    if shift.start >= now:
        return Change(person, shift, None)
    taken = tuple(
        replace(pause, length=min(pause.length, now - start))
        for start, pause in shift.pauses()
        if start < now
    )
    rule = replace(shift.rule, breaks=taken, untimed_unpaid=0)
    part = Assignment(rule, shift.start, now - shift.start, shift.breaks[: len(taken)], 1)
    return Change(person, shift, paid_in_proportion(part, shift))


def paid_in_proportion(shift: Assignment, planned: Assignment) -> Assignment:
    """Scale the cost that a schedule's own row gave to a `planned` shift, to the hours of this."""
    if not (shift.rule.final and shift.rule.cost) or shift.paid_hours == planned.paid_hours:
        return shift
    cost = shift.rule.cost * shift.paid_hours / planned.paid_hours
    return replace(shift, rule=replace(shift.rule, cost=cost))
