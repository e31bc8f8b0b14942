"""The compiled loop of the fairness search: simulated annealing on exchanges of days.

An exchange swaps two people's duties on some days of one week, so it may swap whole tours, a run of
days or one day, and it gives a duty away where the other person is off. A move is one exchange, or
two that share a person. It is kept only if everybody's rules hold at its end.

The aims are lexicographic. One at a time is annealed, while those before it may not worsen.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from queueplan.models.jit import compiled, inner, random_below

from ..clock import DAY

Array = NDArray[Any]
_int: Any = np.int64  # or numba would compile a function again for a constant

OFF = -1
# The entries of a score, of which the first four are the aims in order.
COST, REFUSALS, UNEVENNESS, UNSTEADINESS, WAGES = range(5)
# The figures of one person's week. The first three are shared out evenly.
_NIGHTS, _WEEKENDS, _REFUSED, _WAGES, _IDLE_PAY, _START_SPREAD = range(6)
SHARED, _FIGURES = 3, 6
_TOLERANCE = 1e-6
_WHOLE_WEEK = 127  # a set of days has a bit for each


class ShiftArrays(NamedTuple):
    """The different shifts of a roster."""

    start: Array
    end: Array
    time_of_day: Array
    hours: Array
    cost: Array  # at its rule's wage
    weighted_hours: Array  # its cost at a wage of 1
    is_night: Array
    is_weekend: Array


class TeamArrays(NamedTuple):
    """The people and their rules. A limit that is not set is too wide to matter."""

    may_work: Array  # [person, shift]
    prefers_off: Array  # [person, day]
    min_hours: Array  # [person, week]
    max_hours: Array  # [person, week]
    wage: Array  # negative for the shift's own
    idle_wage: Array
    max_shifts: Array
    days_off_in_row: Array
    max_days_in_row: Array  # negative if there is no limit
    start_spread: Array
    earlier_days: Array  # bit n is set if a previous shift starts n days before the first
    earlier_counts: Array  # [person, shared figure]
    contract: Array
    contract_size: Array  # [contract]
    rest: int
    period: int  # 0 if the horizon does not repeat
    max_wages: float


class Totals(NamedTuple):
    """The running totals that make a move cheap to score."""

    figures: Array  # [person, week, figure]
    by_person: Array  # [person, shared figure]
    by_contract: Array  # [contract, shared figure]
    score: Array
    # The working space of one move.
    moved: Array
    moved_figures: Array
    score_before: Array

    @classmethod
    def before_any_week(cls, team: TeamArrays) -> "Totals":
        """Return the totals of the previous shifts alone."""
        counts, sums = team.earlier_counts.copy(), np.zeros((len(team.contract_size), SHARED))
        np.add.at(sums, team.contract, counts)
        score = np.zeros(WAGES + 1)
        score[UNEVENNESS] = (counts**2).sum() - (sums**2 / team.contract_size[:, None]).sum()
        working = np.zeros(3, dtype=np.int64), np.zeros((3, _FIGURES)), score.copy()
        return cls(np.zeros((*team.min_hours.shape, _FIGURES)), counts, sums, score, *working)


@inner
def _random_days(seed: Array) -> int:
    """Return the whole week, one day, a run of days or any days."""
    kind = random_below(seed, 8)
    if kind == 0:
        return _WHOLE_WEEK
    if kind > 4:
        return 1 + random_below(seed, _WHOLE_WEEK)
    length = 1 if kind < 3 else 2 + random_below(seed, 4)
    run = ((1 << length) - 1) << random_below(seed, 7)
    return (run | run >> 7) & _WHOLE_WEEK


@inner
def _exchange(grid: Array, one: int, other: int, week: int, days: int) -> None:
    for day in range(7 * week, min(7 * week + 7, grid.shape[1])):
        if days >> (day - 7 * week) & 1:
            grid[one, day], grid[other, day] = grid[other, day], grid[one, day]


@inner
def _start_spread(grid: Array, times: Array, person: int, week: int) -> int:
    """Return the narrowest window on the clock face that holds a week's start times."""
    first, stop = 7 * week, min(7 * week + 7, grid.shape[1])
    earliest, latest = DAY, 0
    for day in range(first, stop):
        if grid[person, day] != OFF:
            time = times[grid[person, day]]
            earliest, latest = min(earliest, time), max(latest, time)
    narrowest = max(0, latest - earliest)
    if narrowest > DAY // 2:
        for opening in range(first, stop):
            if grid[person, opening] != OFF:
                width = 0
                for day in range(first, stop):
                    if grid[person, day] != OFF:
                        after = times[grid[person, day]] - times[grid[person, opening]]
                        width = max(width, after + DAY if after < 0 else after)
                narrowest = min(narrowest, width)
    return narrowest


@inner
def _keeps_week_rules(
    grid: Array, shifts: ShiftArrays, team: TeamArrays, person: int, week: int
) -> bool:
    """Return whether a person may work their week's shifts, taken apart from other weeks."""
    hours, count, off = 0.0, 0, _WHOLE_WEEK
    for day in range(7 * week, min(7 * week + 7, grid.shape[1])):
        shift = grid[person, day]
        if shift != OFF:
            if not team.may_work[person, shift]:
                return False
            hours, count, off = hours + shifts.hours[shift], count + 1, off ^ 1 << (day - 7 * week)
    if count > team.max_shifts[person] or hours > team.max_hours[person, week] + _TOLERANCE:
        return False
    if team.period and grid.shape[1] == 7:
        off |= off << 7
    for _ in range(team.days_off_in_row[person] - 1):
        off &= off >> 1
    if team.days_off_in_row[person] and not off:
        return False
    return bool(_start_spread(grid, shifts.time_of_day, person, week) <= team.start_spread[person])


@inner
def _keeps_sequence_rules(
    grid: Array, shifts: ShiftArrays, team: TeamArrays, person: int, week: int
) -> bool:
    """Return whether the rest and the runs of days hold, in a week and across both of its ends."""
    days, limit = grid.shape[1], team.max_days_in_row[person]
    reach = max(limit, team.rest // DAY + 3)
    free, run = -(1 << 62), 0
    for day in range(7 * week - reach, min(7 * week + 7, days) + reach):
        shift, laps = OFF, 0
        if 0 <= day < days:
            shift = grid[person, day]
        elif team.period:
            shift, laps = grid[person, day % days], day // days
        if shift == OFF:
            worked_earlier = -62 < day <= 0 and team.earlier_days[person] >> -day & 1
            run = run + 1 if worked_earlier else 0
            continue
        run += 1
        if 0 <= limit < run or shifts.start[shift] + laps * team.period < free:
            return False
        free = shifts.end[shift] + laps * team.period + team.rest
    return True


@inner
def _measure(
    grid: Array, shifts: ShiftArrays, team: TeamArrays, person: int, week: int, figures: Array
) -> None:
    """Write the figures of a person's week."""
    for figure in range(_FIGURES):
        figures[figure] = 0
    idle, wage = team.min_hours[person, week], team.wage[person]
    for day in range(7 * week, min(7 * week + 7, grid.shape[1])):
        shift = grid[person, day]
        if shift != OFF:
            idle -= shifts.hours[shift]
            figures[_NIGHTS] += shifts.is_night[shift]
            figures[_WEEKENDS] += shifts.is_weekend[shift]
            figures[_REFUSED] += team.prefers_off[person, day]
            figures[_WAGES] += (
                shifts.cost[shift] if wage < 0 else wage * shifts.weighted_hours[shift]
            )
    figures[_IDLE_PAY] = max(0.0, idle) * team.idle_wage[person]
    figures[_START_SPREAD] = _start_spread(grid, shifts.time_of_day, person, week) / 3600


@inner
def _swap_in(totals: Totals, team: TeamArrays, person: int, week: int, figures: Array) -> None:
    """Swap a week's figures with those in the totals, so that a second call undoes the first."""
    score, contract = totals.score, team.contract[person]
    for figure in range(_FIGURES):
        new, old = figures[figure], totals.figures[person, week, figure]
        figures[figure], totals.figures[person, week, figure], change = old, new, new - old
        if not change:
            continue
        if figure < SHARED:
            own, everybody = totals.by_person[person, figure], totals.by_contract[contract, figure]
            mean = (everybody + change / 2) / team.contract_size[contract]
            score[UNEVENNESS] += 2 * change * (own + change / 2 - mean)
            totals.by_person[person, figure] += change
            totals.by_contract[contract, figure] += change
        if figure == _REFUSED:
            score[REFUSALS] += change
        elif figure == _START_SPREAD:
            score[UNSTEADINESS] += change
        elif figure >= _WAGES:
            score[COST] += change
            score[WAGES] += change if figure == _WAGES else 0.0


@inner
def _difference(score: Array, other: Array, aims: int) -> float:
    """Return the difference in the first of these many aims on which two scores differ, or 0."""
    for aim in range(aims):
        if abs(score[aim] - other[aim]) > _TOLERANCE:
            return float(score[aim] - other[aim])
    return 0.0


@compiled
def anneal(
    grid: Array,
    best: Array,
    best_score: Array,
    shifts: ShiftArrays,
    team: TeamArrays,
    totals: Totals,
    aim: int,
    temperature: float,
    moves: int,
    seed: Array,
) -> None:
    """Try moves on `grid`, which holds each person's shift on each day, and keep the `best` seen.

    `totals` must be those before any week. The search ends early once the aim is at 0.
    """
    people, weeks = team.min_hours.shape
    moved, figures = totals.moved, totals.moved_figures
    score, before, every_aim = totals.score, totals.score_before, _int(WAGES)
    for person in range(people):
        for week in range(weeks):
            _measure(grid, shifts, team, person, week, figures[0])
            _swap_in(totals, team, person, week, figures[0])
    is_kept = True
    for _ in range(moves):
        if is_kept and _difference(score, best_score, every_aim) < 0:
            for entry in range(WAGES + 1):
                best_score[entry] = score[entry]
            for person in range(people):
                for day in range(grid.shape[1]):
                    best[person, day] = grid[person, day]
        if best_score[aim] < _TOLERANCE:
            return

        week, one = random_below(seed, weeks), random_below(seed, people)
        if aim == REFUSALS:
            for _ in range(8):  # favours those with a refused wish
                if not totals.figures[one, week, _REFUSED]:
                    one = random_below(seed, people)
        other = (one + 1 + random_below(seed, people - 1)) % people
        third, days, more_days = random_below(seed, people), _random_days(seed), 0
        if third != one and third != other and random_below(seed, 4) == 0:
            more_days = _random_days(seed)
        moved[0], moved[1], moved[2], count = one, other, third, 3 if more_days else 2
        _exchange(grid, one, other, week, days)
        _exchange(grid, other, third, week, more_days)

        is_kept = True
        for at in range(count):
            is_kept = is_kept and _keeps_week_rules(grid, shifts, team, moved[at], week)
        for at in range(count):
            is_kept = is_kept and _keeps_sequence_rules(grid, shifts, team, moved[at], week)
        if is_kept:
            for entry in range(WAGES + 1):
                before[entry] = score[entry]
            for at in range(count):
                _measure(grid, shifts, team, moved[at], week, figures[at])
                _swap_in(totals, team, moved[at], week, figures[at])
            earlier, rise = _difference(score, before, aim), score[aim] - before[aim]
            allowed = -temperature * math.log((1 + random_below(seed, 1 << 20)) / (1 << 20))
            is_kept = score[WAGES] <= team.max_wages + _TOLERANCE and (
                earlier < 0 or (earlier == 0 and rise <= allowed + _TOLERANCE)
            )
            if not is_kept:
                for at in range(count):
                    _swap_in(totals, team, moved[at], week, figures[at])
                for entry in range(WAGES + 1):
                    score[entry] = before[entry]
        if not is_kept:
            _exchange(grid, other, third, week, more_days)
            _exchange(grid, one, other, week, days)
