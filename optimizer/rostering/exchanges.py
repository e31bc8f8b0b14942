"""Improves a roster by exchanging duties between people, which leaves its shifts as they are."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..clock import DAY
from ..planning.horizon import Horizon
from ..planning.schedule import Assignment, Schedule
from ..planning.search.context import SearchContext
from . import exchange_kernel as kernel
from .eligibility import eligible
from .roster import Duty, Roster
from .team import Person, calendar_days, day_of, is_night, is_weekend

# The temperatures of each aim in turn, in wishes, squared shifts and hours.
_TEMPERATURES = {
    kernel.REFUSALS: (0.1, 0.3, 0.2, 0.1),
    kernel.UNEVENNESS: (1.0, 0.5, 0.25, 0.02),
    kernel.UNSTEADINESS: (0.5, 0.25, 0.1, 0.02),
}
# The moves at one temperature, for each week.
_MOVES_PER_PERSON, _MOST_MOVES = 4000, 300_000
_REMEMBERED_DAYS = 62


def exchanged(roster: Roster, context: SearchContext) -> Roster:
    """Return the best roster that exchanges reach, which is never worse than this legal one."""
    horizon, people = roster.problem.horizon, len(roster.team.people)
    if people < 2 or not roster.duties or context.budget.must_stop():
        return roster
    shifts = list(dict.fromkeys(duty.shift for duty in roster.duties))
    numbers, days = {shift: n for n, shift in enumerate(shifts)}, calendar_days(horizon)
    best = np.full((people, len(days)), kernel.OFF, dtype=np.int64)
    for duty in roster.duties:
        best[duty.person, day_of(horizon, duty.shift.start) - days[0]] = numbers[duty.shift]
    shift_arrays, team = _shift_arrays(roster, shifts), _team_arrays(roster, shifts)

    weeks, score = team.min_hours.shape[1], np.full(kernel.WAGES + 1, math.inf)
    moves = int(context.params.effort * weeks * min(_MOVES_PER_PERSON * people, _MOST_MOVES))
    seed = np.array([20_240_229], dtype=np.int64)
    for aim, temperatures in _TEMPERATURES.items():
        grid = best.copy()
        for temperature in temperatures:
            if not context.budget.must_stop():
                totals = kernel.Totals.before_any_week(team)
                kernel.anneal(
                    grid, best, score, shift_arrays, team, totals, aim, temperature, moves, seed
                )
    duties = [
        Duty(person, shifts[number])
        for person, row in enumerate(best.tolist())
        for number in row
        if number != kernel.OFF
    ]
    return Roster(roster.problem, roster.team, duties)


def _shift_arrays(roster: Roster, shifts: Sequence[Assignment]) -> kernel.ShiftArrays:
    problem, horizon = roster.problem, roster.problem.horizon
    starts = _whole(shift.start for shift in shifts)
    wall = horizon.clock.wall(starts)
    if horizon.period and horizon.clock.kind != "daily":
        # The last hours of a cycle may belong to its first calendar day.
        starts -= horizon.period * (wall // DAY > calendar_days(horizon)[-1])
    at_one = [replace(s, rule=replace(s.rule, wage=1, cost=None, final=False)) for s in shifts]
    return kernel.ShiftArrays(
        start=starts,
        end=starts + _whole(shift.length for shift in shifts),
        time_of_day=wall % DAY,
        hours=_real(shift.paid_hours for shift in shifts),
        cost=_real(Schedule(problem, shifts).costs),
        weighted_hours=_real(Schedule(problem, at_one).costs),
        is_night=_real(is_night(horizon, shift.start, shift.length) for shift in shifts),
        is_weekend=_real(is_weekend(horizon, shift.start) for shift in shifts),
    )


def _team_arrays(roster: Roster, shifts: Sequence[Assignment]) -> kernel.TeamArrays:
    horizon, people = roster.problem.horizon, roster.team.people
    contracts, days = [person.contract for person in people], calendar_days(horizon)
    _, contract, sizes = np.unique(
        [each.name for each in contracts], return_inverse=True, return_counts=True
    )
    return kernel.TeamArrays(
        may_work=eligible(horizon, roster.team, shifts),
        prefers_off=_real([day in person.prefers_off for day in days] for person in people),
        min_hours=_real(person.min_hours for person in people),
        max_hours=_real([_or(most, math.inf) for most in each.max_hours] for each in people),
        wage=_real(_or(person.wage, -1) for person in people),
        idle_wage=_real(each.idle_wage for each in contracts),
        max_shifts=_whole(_or(each.max_shifts, 7) for each in contracts),
        days_off_in_row=_whole(_or(each.days_off_in_row, 0) for each in contracts),
        max_days_in_row=_whole(_or(each.max_days_in_row, -1) for each in contracts),
        start_spread=_whole(_or(each.start_spread, DAY) for each in contracts),
        earlier_days=_whole(_earlier_days(person, horizon) for person in people),
        earlier_counts=_real((*_earlier_counts(person, horizon), 0) for person in people),
        contract=_whole(contract),
        contract_size=_real(sizes),
        rest=int(roster.team.rest),
        period=int(horizon.period or 0),
        max_wages=float(max(_or(roster.problem.limits.budget, math.inf), roster.wages)),
    )


def _earlier_counts(person: Person, horizon: Horizon) -> tuple[int, int]:
    """Return the nights and the weekend shifts that a person worked before the horizon."""
    return (
        sum(is_night(horizon, start, end - start) for start, end in person.previous),
        sum(is_weekend(horizon, start) for start, _ in person.previous),
    )


def _earlier_days(person: Person, horizon: Horizon) -> int:
    ago = {calendar_days(horizon)[0] - day_of(horizon, start) for start, _ in person.previous}
    return sum(1 << days for days in ago if 0 <= days < _REMEMBERED_DAYS)


def _or(limit: float | None, default: float) -> float:
    return default if limit is None else limit


def _whole(values: Iterable[Any]) -> kernel.Array:
    return np.array(list(values), dtype=np.int64)


def _real(values: Iterable[Any]) -> kernel.Array:
    return np.array(list(values), dtype=np.float64)
