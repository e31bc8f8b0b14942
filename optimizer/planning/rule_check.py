"""Checks a list of shifts against the rules, independently of the solver that chose them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..clock import weekday
from .rules import ShiftRule
from .schedule import Assignment, Schedule, rows_of
from .shifts import may_start

_ROUNDING = 1e-6


def broken_rules(schedule: Schedule) -> set[str]:
    """Return the scenario keys of the rules that a schedule breaks."""
    horizon = schedule.problem.horizon
    broken = {*_broken_daily_rules(schedule), *exceeded_limits(schedule)}
    for assignment, row in zip(schedule.assignments, schedule.first_rows, strict=True):
        # The open time, and the closed time that a split shift spends on its breaks.
        inside = len(rows_of(horizon, assignment.start, assignment.length)) * horizon.interval
        for start, pause in assignment.pauses():
            inside += pause.length - len(rows_of(horizon, start, pause.length)) * horizon.interval
        if (
            assignment.people < 1
            or assignment.length not in assignment.rule.lengths
            or inside != assignment.length
        ):
            broken.add("length")
        if not may_start(assignment.rule, horizon.wall[row : row + 1], horizon.opened[row]):
            broken.add("starts")
        if not _breaks_hold(assignment):
            broken.add("breaks")
    return broken


def _breaks_hold(assignment: Assignment) -> bool:
    """Return whether the breaks are in their windows, in order, and inside the shift."""
    free = 0
    for after, pause in zip(assignment.breaks, assignment.rule.breaks, strict=True):
        latest = assignment.length if pause.latest is None else pause.latest
        if not max(free, pause.earliest or 0) <= after <= latest:
            return False
        free = after + pause.length
    return free <= assignment.length


def days_below_minimum(schedule: Schedule, rule: ShiftRule) -> list[int]:
    """Return the days on which fewer people start a shift than its `min_per_day`."""
    return [
        day
        for day, counts in _starts_by_day(schedule).items()
        if counts[rule.name] < rule.min_per_day and weekday(day) in (rule.weekdays or range(7))
    ]


def _starts_by_day(schedule: Schedule) -> dict[int, Counter[str]]:
    """Return the people who start on each day, by the name of their shift."""
    horizon = schedule.problem.horizon
    starting: dict[int, Counter[str]] = {day: Counter() for day in horizon.day_rows}
    for assignment, day in zip(
        schedule.assignments, horizon.days[schedule.first_rows], strict=True
    ):
        starting[day][assignment.rule.name] += assignment.people
    return starting


def _broken_daily_rules(schedule: Schedule) -> Iterator[str]:
    rules = schedule.problem.shifts
    if any(days_below_minimum(schedule, rule) for rule in rules if rule.min_per_day):
        yield "min_per_day"
    for counts in _starts_by_day(schedule).values():
        for rule in rules:
            count = counts[rule.name]
            if rule.max_per_day is not None and count > rule.max_per_day:
                yield "max_per_day"
            if rule.max_share is not None and count > rule.max_share * counts.total() + 1e-9:
                yield "max_share"


def exceeded_limits(schedule: Schedule) -> dict[str, float]:
    """Return the limits on the whole workforce that a schedule exceeds, and by how much."""
    weeks = schedule.problem.horizon.weeks[schedule.first_rows]
    used = {
        "max_on_shift": schedule.on_shift,
        "max_hours_per_week": np.bincount(
            weeks, [assignment.paid_hours for assignment in schedule.assignments]
        ),
        "max_shifts_per_week": np.bincount(
            weeks, [assignment.people for assignment in schedule.assignments]
        ),
        "budget": np.array(schedule.wages),
    }
    return {
        key: float(used[key].max() - limit)
        for key, limit in vars(schedule.problem.limits).items()
        if limit is not None and (used[key] > limit + _ROUNDING).any()
    }
