"""What the reports of a plan or a check need to know, beyond the result's public attributes.

Reports get it from `context_of(result)`, and never see the planning problem. It is no part of the
public interface or of the JSON, so it can change freely.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING

import pandas as pd

from queueplan.models.caching import cached_property

from ..planning.horizon import Horizon
from ..planning.problem import Scope
from ..planning.schedule import Schedule
from ..service.capacity import Counts
from ..service.measures import Measure
from ..service.targets import Target
from ..vocabulary import Site

if TYPE_CHECKING:
    from .baseline import BaselineOutcome


@dataclass(frozen=True, kw_only=True)
class StaffedShift:
    """One shift, and the people who work it and take their breaks together.

    Moments and lengths are in seconds, on the horizon's clock.
    """

    name: str
    start: int
    length: int
    break_starts: tuple[int, ...]
    break_lengths: tuple[int, ...]
    day: int  # the horizon's day on which it starts
    people: int
    paid_hours: float  # of all its people
    cost: float  # of all its people

    @property
    def breaks(self) -> list[tuple[int, int]]:
        """The start and the end of each break."""
        pairs = zip(self.break_starts, self.break_lengths, strict=True)
        return [(start, start + length) for start, length in pairs]


@dataclass(frozen=True, kw_only=True)
class NamedShift:
    """One person's shift, with the calendar day under which a rota shows it."""

    shift: StaffedShift
    day: int
    is_night: bool


@dataclass(frozen=True, kw_only=True)
class RosteredPerson:
    """One member of the team, with their shifts in order of time."""

    name: str
    shifts: tuple[NamedShift, ...]
    days_of_leave: frozenset[int]  # also those of which only a part is leave
    hours_by_week: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ReportContext:
    """The facts about a scenario and its schedule that decide what a report shows."""

    horizon: Horizon
    site: Site  # the name, words and currency with which to write
    has_queue: bool  # if not, the servers required were given, and there are no measures
    has_redials: bool
    carry_over: bool  # if not, each interval was judged in steady state
    targets: Mapping[Scope, tuple[Target, ...]]
    measures: tuple[Measure, ...]  # every measure that has a column in the tables
    headline_measures: tuple[Measure, ...]  # those that get a chart, and a row in summaries
    has_prices: bool  # whether lost customers or waiting have a price
    shrinkage: float  # the share of people on duty who are not serving
    shifts: tuple[StaffedShift, ...] | None  # None if only the numbers on duty are known
    find_need: Callable[[], Counts | None]  # the servers against which the schedule is held
    people: tuple[RosteredPerson, ...] = ()  # in the team's order, if there is a roster
    advice: tuple[str, ...] = ()  # those of the result's `reasons` that name a setting
    periods: pd.DataFrame | None = None  # the days by week or month, if there are many
    reasons_give_amount: bool = False  # whether `reasons` says how far a rule must be relaxed
    find_baseline: Callable[[], "BaselineOutcome | None"] | None = None

    @cached_property
    def baseline(self) -> "BaselineOutcome | None":
        """What staffing by Erlang C would give, or None if there is nothing to compare with.

        It takes a search of its own, so it is worked out when a page first asks for it. It is then
        kept, so that every page of one plan is the same.
        """
        return self.find_baseline() if self.find_baseline else None

    def targets_on(self, measure: Measure) -> dict[str, Target]:
        """Return the target on a measure in each scope that has one."""
        return {
            scope: target
            for scope, targets in self.targets.items()
            for target in targets
            if target.measure == measure
        }


def staffed_shifts(schedule: Schedule) -> tuple[StaffedShift, ...]:
    """Return a schedule's assignments, each with its day and its cost."""
    days = schedule.problem.horizon.days[schedule.first_rows].tolist()
    return tuple(
        StaffedShift(
            name=assignment.rule.name,
            start=assignment.start,
            length=assignment.length,
            break_starts=tuple(assignment.start + offset for offset in assignment.breaks),
            break_lengths=tuple(rule.length for rule in assignment.rule.breaks),
            day=day,
            people=assignment.people,
            paid_hours=assignment.paid_hours,
            cost=cost,
        )
        for assignment, day, cost in zip(schedule.assignments, days, schedule.costs, strict=True)
    )


def in_time_order(shifts: Sequence[StaffedShift]) -> list[StaffedShift]:
    """Return shifts in the order in which every table lists them."""
    return sorted(shifts, key=attrgetter("start", "length", "name", "break_starts"))
