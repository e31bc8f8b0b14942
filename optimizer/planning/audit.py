"""Checks a list of shifts against the rules, apart from the programme that chose them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..clock import weekday
from .candidates import may_start
from .schedule import Crew, Schedule, rows_of

_ROUNDING = 1e-6


def broken_rules(schedule: Schedule) -> set[str]:
    """The keys of the rules that do not hold."""
    timeline = schedule.problem.timeline
    broken = {*_daily_rules(schedule), *over_caps(schedule)}
    for crew, row in zip(schedule.crews, schedule.first_rows, strict=True):
        # The open time, and the closed time that a split shift spends on its breaks.
        inside = len(rows_of(timeline, crew.start, crew.length)) * timeline.interval
        for start, pause in crew.pauses():
            inside += pause.length - len(rows_of(timeline, start, pause.length)) * timeline.interval
        if crew.people < 1 or crew.length not in crew.rule.lengths or inside != crew.length:
            broken.add("length")
        if not may_start(crew.rule, timeline.wall[row : row + 1], timeline.opened[row]):
            broken.add("starts")
        if not _breaks_hold(crew):
            broken.add("breaks")
    return broken


def _breaks_hold(crew: Crew) -> bool:
    free = 0
    for after, pause in zip(crew.breaks, crew.rule.breaks, strict=True):
        latest = crew.length if pause.latest is None else pause.latest
        if not max(free, pause.earliest or 0) <= after <= latest:
            return False
        free = after + pause.length
    return free <= crew.length


def _daily_rules(schedule: Schedule) -> Iterator[str]:
    timeline = schedule.problem.timeline
    starting: dict[int, Counter[str]] = {day: Counter() for day in timeline.day_rows}
    for crew, day in zip(schedule.crews, timeline.days[schedule.first_rows], strict=True):
        starting[day][crew.rule.name] += crew.people
    for day, counts in starting.items():
        for rule in schedule.problem.shifts:
            count = counts[rule.name]
            if count < rule.min_per_day and weekday(day) in (rule.weekdays or range(7)):
                yield "min_per_day"
            if rule.max_per_day is not None and count > rule.max_per_day:
                yield "max_per_day"
            if rule.max_share is not None and count > rule.max_share * counts.total() + 1e-9:
                yield "max_share"


def over_caps(schedule: Schedule) -> dict[str, float]:
    """The caps on the whole team that do not hold, and by how much."""
    weeks = schedule.problem.timeline.weeks[schedule.first_rows]
    used = {
        "max_on_shift": schedule.on_shift,
        "max_hours_per_week": np.bincount(weeks, [crew.paid_hours for crew in schedule.crews]),
        "max_shifts_per_week": np.bincount(weeks, [crew.people for crew in schedule.crews]),
        "budget": np.array(schedule.wages),
    }
    return {
        key: float(used[key].max() - cap)
        for key, cap in vars(schedule.problem.caps).items()
        if cap is not None and (used[key] > cap + _ROUNDING).any()
    }
