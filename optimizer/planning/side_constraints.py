"""The limits on how many shifts there are, as linear constraints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..clock import weekday
from .horizon import Indices
from .problem import Problem
from .rules import ShiftRule
from .shifts import CandidateShift


@dataclass(frozen=True)
class SideConstraint:
    """Σ weights·people ≤ most, over some candidates. The budget also counts the unpaid breaks."""

    key: str
    rule: ShiftRule | None
    row: int  # the interval that it is about, or the first of its day or week
    shifts: Indices
    weights: Floats
    most: float


def covering(shifts: Sequence[CandidateShift], intervals: int) -> list[Indices]:
    """For each interval, the candidates that span it."""
    if not shifts:
        return [np.zeros(0, dtype=np.intp)] * intervals
    rows = np.concatenate([shift.rows for shift in shifts])
    owners = np.repeat(np.arange(len(shifts)), [len(shift.rows) for shift in shifts])
    ends = np.cumsum(np.bincount(rows, minlength=intervals))
    return np.split(owners[np.argsort(rows, kind="stable")], ends[:-1])


def limits(problem: Problem, shifts: Sequence[CandidateShift]) -> list[SideConstraint]:
    first = np.array([shift.rows[0] for shift in shifts], dtype=np.intp)
    return [*_daily(problem, shifts, first), *_caps(problem, shifts, first)]


def _daily(
    problem: Problem, shifts: Sequence[CandidateShift], first: Indices
) -> Iterator[SideConstraint]:
    horizon = problem.horizon
    names, days = np.array([shift.rule.name for shift in shifts], dtype=str), horizon.days[first]
    for day, rows in horizon.day_rows.items():
        today, row = np.flatnonzero(days == day), int(rows[0])
        for rule in problem.shifts:
            own = names[today] == rule.name
            ones = np.ones(own.sum())
            if rule.min_per_day and weekday(day) in (rule.weekdays or range(7)):
                yield SideConstraint("min_per_day", rule, row, today[own], -ones, -rule.min_per_day)
            if rule.max_per_day is not None:
                yield SideConstraint("max_per_day", rule, row, today[own], ones, rule.max_per_day)
            if rule.max_share is not None:
                yield SideConstraint("max_share", rule, row, today, own - rule.max_share, 0)


def _caps(
    problem: Problem, shifts: Sequence[CandidateShift], first: Indices
) -> Iterator[SideConstraint]:
    caps, weeks = problem.limits, problem.horizon.weeks
    if caps.max_on_shift is not None:
        for row, spanning in enumerate(covering(shifts, len(weeks))):
            yield SideConstraint(
                "max_on_shift", None, row, spanning, np.ones(len(spanning)), caps.max_on_shift
            )
    hours = np.array([shift.rule.paid_hours(shift.length) for shift in shifts])
    for key, weights in (("max_hours_per_week", hours), ("max_shifts_per_week", hours * 0 + 1)):
        if (most := getattr(caps, key)) is not None:
            for week, row in zip(*np.unique(weeks, return_index=True), strict=True):
                inside = np.flatnonzero(weeks[first] == week)
                yield SideConstraint(key, None, int(row), inside, weights[inside], most)
    if caps.budget is not None:
        pay = np.array([shift.cost for shift in shifts])
        yield SideConstraint("budget", None, 0, np.arange(len(shifts)), pay, caps.budget)
