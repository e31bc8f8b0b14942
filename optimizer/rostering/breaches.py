"""Checks a roster against the rules on people, independently of the solver that chose it.

It works from each person's list of shifts alone, in the terms that `team` defines, so it serves for
a rota made by hand as well as for a plan. Rules on the shifts themselves, such as their breaks and
the limits on the whole workforce, are checked by `planning.rule_check`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from .. import formatting
from ..clock import DAY, time_of_day
from ..planning.horizon import Horizon
from ..planning.problem import Problem
from ..planning.rules import ShiftRule
from ..planning.schedule import Assignment, rows_of
from ..planning.shifts import may_start
from .roster import Roster
from .team import Person, Span, calendar_days, day_of

_ROUNDING = 1e-6  # hours


@dataclass(frozen=True)
class Breach:
    """One rule that one person's shifts break.

    Attributes
    ----------
    rule : str
        The scenario's key for the rule, such as "rest" or "max_hours", or else "overlap" or
        "one_shift_a_day".
    person : str
        The person's name.
    when : str
        The day of the breach, as in `2027-01-25` or `Mon`. For a week, it is the first day.
    message : str
        The breach as a sentence, with its amounts.
    """

    rule: str
    person: str
    when: str
    message: str


class _Fault(NamedTuple):
    """A breach whose sentence still lacks its subject."""

    rule: str
    day: int
    predicate: str


def breaches(roster: Roster) -> list[Breach]:
    """Return every breach of the rules on people, in the team's order and then by day."""
    problem, found = roster.problem, []
    for person, shifts in zip(roster.team.people, roster.shifts_by_person, strict=True):
        with_next = [*shifts, *person.following[:1]] if shifts else []
        faults = [
            *_shift_faults(problem, person, shifts),
            *_rest_faults(problem.horizon, person, with_next, roster.team.rest),
            *_day_faults(problem.horizon, person, shifts),
            *_week_faults(problem.horizon, person, [*shifts, *person.following]),
        ]
        for rule, day, predicate in sorted(faults, key=lambda fault: fault.day):
            when = problem.horizon.clock.day_labels([day])[0]
            found.append(Breach(rule, person.name, when, f"{person.name} {predicate}."))
    return found


def fits(rule: ShiftRule, horizon: Horizon, start: int, length: int) -> bool:
    """Return whether a shift has a length and a start that the rule allows.

    On a night when the clocks change, the length may also be that which the wall clock shows.
    """
    first, last = map(horizon.clock.wall_at, (start, start + length))
    if length not in rule.lengths and last - first not in rule.lengths:
        return False
    row = min(int(np.searchsorted(horizon.starts, start)), len(horizon) - 1)
    return bool(may_start(rule, np.array([first]), horizon.opened[row])[0])


def _shift_faults(
    problem: Problem, person: Person, shifts: Sequence[Assignment]
) -> Iterator[_Fault]:
    """Yield the shifts that the person may not work at all."""
    horizon, rules = problem.horizon, {rule.name: rule for rule in problem.shifts}
    for shift in shifts:
        name, times = shift.rule.name, (horizon, shift.start, shift.length)
        reasons = {}
        if name not in rules:
            reasons["shifts"] = "which fits no [[shift]] of the scenario"
        elif not fits(rules[name], *times):
            reasons["shifts"] = f"which are not hours of the shift '{name}'"
        elif _is_closed(*times):
            reasons["shifts"] = "when the site is closed"
        elif name not in person.contract.shifts:
            contract = person.contract.name
            reasons["shifts"] = f"but the contract '{contract}' does not have the shift '{name}'"
        if not person.is_available(*times):
            reasons["available"] = "but is not available for all of that time"
        if person.is_on_leave(*times):
            reasons["leave"] = "but is on leave"
        for rule, reason in reasons.items():
            hours = horizon.clock.span(shift.start, shift.start + shift.length)
            yield _Fault(rule, day_of(horizon, shift.start), f"works {hours}, {reason}")


def _is_closed(horizon: Horizon, start: int, length: int) -> bool:
    """Return whether a shift covers no open time at all."""
    first = start - (start - int(horizon.starts[0])) % horizon.interval
    return not rows_of(horizon, first, start + length - first).size


def _rest_faults(
    horizon: Horizon, person: Person, shifts: Sequence[Assignment], rest: int
) -> Iterator[_Fault]:
    """Yield the shifts that start too soon after an earlier one ends, or before it does."""
    spans = [Span(shift.start, shift.start + shift.length) for shift in shifts]
    earlier = list(person.previous)
    if horizon.period:
        earlier = [Span(start - horizon.period, end - horizon.period) for start, end in spans]
    last = max(earlier, key=lambda span: span.end, default=None)
    for span in spans:
        if last is not None and span.start - last.end < rest:
            wrapped = (horizon.period or 0) if last in earlier else 0
            first = horizon.clock.span(last.start + wrapped, last.end + wrapped)
            both = f"{first} and {horizon.clock.span(*span)}"
            both += " as the rota repeats" if wrapped else ""
            day = day_of(horizon, span.start)
            if span.start < last.end:
                shared = formatting.length(min(last.end, span.end) - span.start)
                yield _Fault("overlap", day, f"works both {both}, which overlap by {shared}")
            else:
                had, least = map(formatting.length, (span.start - last.end, rest))
                yield _Fault("rest", day, f"has {had} of rest between {both}, and needs {least}")
        if last is None or span.end > last.end:
            last = span


def _day_faults(horizon: Horizon, person: Person, shifts: Sequence[Assignment]) -> Iterator[_Fault]:
    """Yield the days with several starts, and the runs of working days that are too long."""
    own = {day_of(horizon, shift.start) for shift in shifts}
    starts = defaultdict(list)
    later = [shift.start for shift in (*shifts, *person.following)]
    for start in [span.start for span in person.previous] + later:
        starts[day_of(horizon, start)].append(horizon.clock.wall_at(start))
    for day in own:
        if len(starts[day]) > 1:
            times = formatting.listed([time_of_day(wall) for wall in starts[day]])
            count = f"{len(starts[day])} shifts on {_day_name(horizon, day)}, at {times}"
            yield _Fault("one_shift_a_day", day, f"starts {count}, and may start only one a day")
    if (most := person.contract.max_days_in_row) is None:
        return
    limit, days = f"and may work at most {formatting.counted(most, 'day')}", calendar_days(horizon)
    if horizon.period and own.issuperset(days):
        yield _Fault(
            "max_days_in_row", days[0], f"works every day as the rota repeats, {limit} in a row"
        )
        return
    for run in _runs(starts, days if horizon.period else None):
        if len(run) > most and own.intersection(run):
            first, last = (_day_name(horizon, day) for day in (run[0], run[-1]))
            day = next((day for day in run[most:] if day in own), run[most])
            worked = f"{len(run)} days in a row, from {first} to {last}"
            yield _Fault("max_days_in_row", day, f"works {worked}, {limit}")


def _week_faults(
    horizon: Horizon, person: Person, shifts: Sequence[Assignment]
) -> Iterator[_Fault]:
    """Yield the weeks with too much work, no run of days off, or unsteady starts."""
    days, contract = calendar_days(horizon), person.contract
    for number, max_hours in enumerate(person.max_hours):
        week = range(days[0] + 7 * number, days[0] + 7 * number + 7)
        worked = [shift for shift in shifts if day_of(horizon, shift.start) in week]
        faults: dict[str, tuple[str, str]] = {}  # what the person does, and the limit
        hours = sum(shift.paid_hours for shift in worked)
        if max_hours is not None and hours > max_hours + _ROUNDING:
            faults["max_hours"] = (
                f"works {round(hours, 2):g} paid hours",
                f"may work at most {round(max_hours, 2):g}",
            )
        if contract.max_shifts is not None and len(worked) > contract.max_shifts:
            faults["max_shifts"] = (
                f"works {formatting.counted(len(worked), 'shift')}",
                f"may work at most {contract.max_shifts}",
            )
        if contract.days_off_in_row:
            off = set(week) - {day_of(horizon, shift.start) for shift in worked}
            wraps = horizon.period and len(days) == 7
            longest = max(map(len, _runs(off, week if wraps else None)), default=0)
            if longest < contract.days_off_in_row:
                had = f"at most {formatting.counted(longest, 'day')} off in a row"
                faults["days_off_in_row"] = (
                    f"has {had if longest else 'no day off'}",
                    f"needs {contract.days_off_in_row}{'' if longest else ' in a row'}",
                )
        if contract.start_spread is not None and worked:
            first, width = _start_window(horizon, worked)
            if width > contract.start_spread:
                times = f"from {time_of_day(first)} to {time_of_day(first + width)}"
                faults["start_spread"] = (
                    f"has starts {times}, which are {formatting.length(width)} apart,",
                    f"they may be at most {formatting.length(contract.start_spread)} apart",
                )
        for rule, (done, limit) in faults.items():
            yield _Fault(rule, week[0], f"{done} in {_week_name(horizon, week)}, and {limit}")


def _runs(days: Iterable[int], cycle: range | None) -> list[list[int]]:
    """Return the runs of consecutive days. In a cycle, the last day is followed by the first."""
    grouped = groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0])
    runs = [[day for _, day in run] for _, run in grouped]
    if cycle and len(runs) > 1 and (runs[0][0], runs[-1][-1]) == (cycle[0], cycle[-1]):
        return [*runs[1:-1], runs[-1] + runs[0]]
    return runs


def _start_window(horizon: Horizon, shifts: Sequence[Assignment]) -> tuple[int, int]:
    """Return the start and width of the narrowest arc of the clock face that has all the starts."""
    times = sorted(horizon.clock.wall_at(shift.start) % DAY for shift in shifts)
    gap, after = max((b - a, b) for a, b in pairwise([*times, times[0] + DAY]))
    return after % DAY, DAY - gap


def _day_name(horizon: Horizon, day: int) -> str:
    return "the day" if horizon.clock.kind == "daily" else horizon.clock.day_name(day)


def _week_name(horizon: Horizon, week: range) -> str:
    is_dated = horizon.clock.kind == "dated"
    return f"the week from {horizon.clock.day_name(week[0])}" if is_dated else "the week"
