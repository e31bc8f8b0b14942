"""The rules that limit how many shifts there are, as linear constraints on the candidate shifts.

The searches know a rule only by its `RuleKind` and its rows, so a new linear rule needs no change
in them. `rule_check` checks the same rules again, and shares no code with this module.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from queueplan.models.queue import Floats

from ..clock import weekday
from .horizon import Indices
from .problem import Problem
from .rules import ShiftRule
from .shifts import CandidateShift, shifts_by_interval


@dataclass(frozen=True)
class RuleKind:
    """One kind of limit. `key` is its name in a scenario, and the field that holds its value.

    `wording` names it in a sentence, with a place for its value.
    """

    key: str
    period: Literal["interval", "day", "week", "horizon"]  # what each of its rows covers
    wording: str
    is_minimum: bool = False  # a lower limit, whose row is written with both sides negated
    is_share: bool = False
    limits_wages: bool = False  # then the refunds for unpaid breaks count too

    @property
    def spans_days(self) -> bool:
        """Whether one row ties several days together."""
        return self.period in ("week", "horizon")


MIN_PER_DAY = RuleKind("min_per_day", "day", "minimum of {} a day", is_minimum=True)
MAX_PER_DAY = RuleKind("max_per_day", "day", "limit of {} a day")
MAX_SHARE = RuleKind("max_share", "day", "limit of {} of a day's shifts", is_share=True)
MAX_ON_SHIFT = RuleKind("max_on_shift", "interval", "limit of {} on shift at once")
MAX_HOURS_PER_WEEK = RuleKind("max_hours_per_week", "week", "limit of {} paid hours a week")
MAX_SHIFTS_PER_WEEK = RuleKind("max_shifts_per_week", "week", "limit of {} shifts a week")
BUDGET = RuleKind("budget", "horizon", "budget of {}", limits_wages=True)
# The kinds whose values are in `WorkforceLimits`. Those of the others are in each `ShiftRule`.
WORKFORCE_KINDS = (MAX_ON_SHIFT, MAX_HOURS_PER_WEEK, MAX_SHIFTS_PER_WEEK, BUDGET)


@dataclass(frozen=True)
class Rule:
    """One limit as the user set it, on one kind of shift or on the whole workforce."""

    kind: RuleKind
    shift: ShiftRule | None = None

    def value(self, problem: Problem) -> float:
        """Return the number that the user gave."""
        value: float = getattr(self.shift or problem.limits, self.kind.key)
        return value


@dataclass(frozen=True)
class SideConstraint:
    """One row of a rule: Σ weights·people ≤ limit, over some of the candidate shifts."""

    rule: Rule
    row: int  # the interval that it is about, or the first of its day or week
    shifts: Indices
    weights: Floats
    limit: float


@dataclass(frozen=True)
class RuleViolation:
    """A rule that must give, by `excess`, for the targets to be met."""

    rule: Rule
    excess: float
    alone: bool  # whether relaxing this rule is enough, with no other
    is_minimal: bool  # whether it is proved that no smaller excess would do

    @property
    def has_amount(self) -> bool:
        """Whether `excess` can be added to the rule's value, and so is worth telling the user."""
        return not (self.rule.kind.is_share or self.rule.kind.is_minimum)


def side_constraints(problem: Problem, shifts: Sequence[CandidateShift]) -> list[SideConstraint]:
    """Return the rows of every rule that the problem has. A shift counts where it starts."""
    first = np.array([shift.rows[0] for shift in shifts], dtype=np.intp)
    return [*_daily_rows(problem, shifts, first), *_workforce_rows(problem, shifts, first)]


def _daily_rows(
    problem: Problem, shifts: Sequence[CandidateShift], first: Indices
) -> Iterator[SideConstraint]:
    names = np.array([shift.rule.name for shift in shifts], dtype=str)
    days = problem.horizon.days[first]
    for day, rows in problem.horizon.day_rows.items():
        today, row = np.flatnonzero(days == day), int(rows[0])
        for shift in problem.shifts:
            is_of_kind = names[today] == shift.name
            of_kind, ones = today[is_of_kind], np.ones(is_of_kind.sum())
            if shift.min_per_day and weekday(day) in (shift.weekdays or range(7)):
                rule = Rule(MIN_PER_DAY, shift)
                yield SideConstraint(rule, row, of_kind, -ones, -shift.min_per_day)
            if shift.max_per_day is not None:
                rule = Rule(MAX_PER_DAY, shift)
                yield SideConstraint(rule, row, of_kind, ones, shift.max_per_day)
            if shift.max_share is not None:
                rule = Rule(MAX_SHARE, shift)
                yield SideConstraint(rule, row, today, is_of_kind - shift.max_share, 0)


def _workforce_rows(
    problem: Problem, shifts: Sequence[CandidateShift], first: Indices
) -> Iterator[SideConstraint]:
    limits, weeks = problem.limits, problem.horizon.weeks
    if limits.max_on_shift is not None:
        for row, spanning in enumerate(shifts_by_interval(shifts, len(weeks))):
            ones = np.ones(len(spanning))
            yield SideConstraint(Rule(MAX_ON_SHIFT), row, spanning, ones, limits.max_on_shift)
    hours = np.array([shift.rule.paid_hours(shift.length) for shift in shifts])
    for kind, weights in ((MAX_HOURS_PER_WEEK, hours), (MAX_SHIFTS_PER_WEEK, np.ones(len(shifts)))):
        if (limit := getattr(limits, kind.key)) is not None:
            for week, row in zip(*np.unique(weeks, return_index=True), strict=True):
                inside = np.flatnonzero(weeks[first] == week)
                yield SideConstraint(Rule(kind), int(row), inside, weights[inside], limit)
    if limits.budget is not None:
        costs = np.array([shift.cost for shift in shifts])
        yield SideConstraint(Rule(BUDGET), 0, np.arange(len(shifts)), costs, limits.budget)
