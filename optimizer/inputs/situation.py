"""Reads how a day is running, for `replan`: the time, the volume so far, and who is absent."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from queueplan.models.queue import Floats, flatten

from .. import formatting
from ..clock import DAY, WEEK, time_of_day, weekday
from ..errors import InputError, suggestion
from ..planning.forecast_error import ForecastError
from ..planning.horizon import Horizon
from ..planning.problem import Problem
from ..planning.work_limit import refuse_heavy_demand
from ..rostering.replanning.situation import Change, Period, Situation, Worked, absence, period_at
from ..rostering.team import Team
from . import units
from .actuals import read_actuals
from .log import HistorySource
from .question import checked
from .scenario.problem import LoadedScenario, read_forecast_error
from .schedule import GivenSchedule
from .tables import Column, parse_timestamps
from .tables.cells import text_of

MAX_OVERTIME = 8 * 3600  # seconds
MAX_VOLUME = 10  # times the forecast
MAX_SHIFTS_LEFT = 5000  # of the day

_CHANGE = re.compile(r"([+-]?)\s*(\d+(?:\.\d*)?|\.\d+)\s*%")
_ABSENTEES = re.compile(r"(?:(\d+)(?:\s+|$))?(.*?)\s*(\d\d?:\d\d)?", re.DOTALL)


@dataclass(frozen=True)
class Volumes:
    """A problem with the day's own volumes, and the `change` to those still to come."""

    problem: Problem
    change: float | None = None
    description: str | None = None  # of the actuals
    warnings: tuple[str, ...] = ()


def read_situation(loaded: LoadedScenario, given: GivenSchedule, now: object) -> Situation:
    """Return the day of `now` as it was planned, from the next start of an interval."""
    horizon = loaded.problem.horizon
    if given.shifts is None:
        raise InputError(
            "`schedule` gives only the number of people on duty, and no shifts or breaks to "
            "change: give a list of shifts, such as a plan's shifts.csv, or use check."
        )
    moment = _moment(now, horizon)
    moment += (int(horizon.starts[0]) - moment) % horizon.interval
    if (period := period_at(horizon, moment, given.shifts.assignments)) is None:
        raise InputError(f"`now` is {now}, and no open interval of that day is still to start.")
    shifts: Counter[Worked] = Counter()
    if given.roster:
        shifts.update(Worked(duty.person, duty.shift) for duty in given.roster.duties)
    else:
        for shift in given.shifts.assignments:
            shifts[Worked(None, replace(shift, people=1))] += shift.people
    if (given.on_duty % 1).any():
        raise InputError(
            f"`schedule` has shifts or breaks that begin or end within intervals of "
            f"{formatting.length(horizon.interval)}, which is the step of every change: set a "
            "finer interval in the scenario's [forecast]."
        )
    if sum(count for each, count in shifts.items() if period.holds(each.shift)) > MAX_SHIFTS_LEFT:
        raise InputError(f"`schedule` is above the limit of {MAX_SHIFTS_LEFT:,} shifts in a day.")
    return Situation(
        problem=loaded.problem,
        period=period,
        team=given.roster.team if given.roster else None,
        shifts=shifts,
        on_duty=given.on_duty.astype(np.int64),
    )


def read_overtime(given: object, horizon: Horizon) -> int:
    """Return the seconds of overtime that each person may work."""
    seconds = 0 if given in (None, 0, "0") else round(units.seconds(given, "overtime"))
    if seconds > MAX_OVERTIME:
        raise InputError(f"`overtime` is above the limit of {formatting.length(MAX_OVERTIME)}.")
    if 0 < seconds < horizon.interval:
        interval = formatting.length(horizon.interval)
        raise InputError(f"`overtime` must be 0, or at least one interval, which is {interval}.")
    return seconds


def stated_volumes(loaded: LoadedScenario, period: Period, volume: object) -> Volumes:
    """Return the problem with the whole day's forecast changed by a share such as +15%."""
    if not loaded.problem.has_queue:
        raise InputError(
            "`volume` needs a scenario with a [queue]: one with a `required_column` states its "
            "staff, so change those in the forecast."
        )
    found = _CHANGE.fullmatch(str(volume).strip())
    if not found or not (found[1] or float(found[2]) == 0):
        raise InputError(
            f"`volume` must be a change with its sign, such as +15% or -10%, not {volume!r}."
        )
    change = float(found[1] + found[2]) / 100
    if not -1 < change <= MAX_VOLUME - 1:
        raise InputError(f"`volume` must be above -100%, and at most {MAX_VOLUME - 1:+.0%}.")
    return Volumes(_with_volumes(loaded, _scaled(loaded.problem, period, 1 + change)), change)


def actual_volumes(
    loaded: LoadedScenario, situation: Situation, source: HistorySource, options: Mapping[str, Any]
) -> Volumes:
    """Return the problem with the day's volumes so far, and their ratio to the forecast after."""
    problem, period = loaded.problem, situation.period
    horizon = problem.horizon
    past = np.flatnonzero((horizon.starts >= period.opens) & (horizon.starts < period.now))
    if not past.size:
        raise InputError("`actuals` give the volume so far, but by `now` the day has not begun.")
    so_far = replace(loaded, problem=problem.take(past))
    actuals = read_actuals(source, options, so_far, situation.on_duty[past])
    observed, blocks = actuals.observed, actuals.observed.blocks
    counted = blocks.rescaled(
        observed.planned_volume, observed.volume / np.bincount(blocks.block_of)
    )
    # A scenario without dates is compared with every day or week of the file. The last is today.
    cycle = {"daily": DAY, "weekly": WEEK}.get(horizon.clock.kind)
    rows = blocks.rows
    if cycle:
        cycles = (blocks.horizon.wall[rows] - horizon.wall[past[0]]) // cycle
        rows = rows[cycles == cycles.max()]
    starts = blocks.horizon.starts[rows] - (cycles.max() * cycle if cycle else 0)
    expected = observed.planned_volume[rows].sum()
    ratio = float(counted[rows].sum() / expected) if expected else math.inf
    if not 0 < ratio <= MAX_VOLUME:
        raise InputError(
            f"The `actuals` have {formatting.counted(counted[rows].sum(), 'customer')} so far, "
            f"against a forecast of {formatting.number(expected)}, which is no guide to the rest "
            "of the day: give `volume` instead."
        )
    volume = _scaled(problem, period, ratio)
    volume[horizon.starts.searchsorted(starts)] = counted[rows]
    warnings = [*actuals.warnings]
    if (missing := np.setdiff1d(past, horizon.starts.searchsorted(starts))).size:
        spans = formatting.listed(horizon.spans(missing), most=3)
        warnings.append(f"The actuals lack {spans}, which is taken to have run like the rest.")
    return Volumes(_with_volumes(loaded, volume), ratio - 1, actuals.description, tuple(warnings))


def with_absences(situation: Situation, absent: Sequence[object]) -> tuple[Situation, list[Change]]:
    """Return the situation with these people off from now on, and the shifts that they lose."""
    period = situation.period
    left = Counter({each: n for each, n in situation.shifts.items() if period.holds(each.shift)})
    if situation.team:
        people = frozenset(_person(str(name), situation.team) for name in absent)
        situation, lost = replace(situation, absent=people), [e for e in left if e.person in people]
    else:
        lost = []
        # A bare count goes last, so that it takes nobody whom another entry describes.
        for entry in sorted((str(each).strip() for each in absent), key=str.isdecimal):
            lost += _absentees(entry, left - Counter(lost), situation)
    changes = [absence(each, period.now) for each in lost]
    return situation.after(changes), changes


def _moment(now: object, horizon: Horizon) -> int:
    """Return the moment that a time such as `11:00`, `Tue 11:00` or `2027-01-26 11:00` names."""
    clock, first = horizon.clock, int(horizon.wall[0])
    example = clock.labels(
        horizon.starts[[len(horizon) // 2 if len(horizon.day_rows) == 1 else 0]]
    )[0][:16]
    cell = np.zeros(1, dtype=np.int64)
    try:
        stamp = parse_timestamps(Column("", "now", cell, cell, [str(now).strip()]))
    except InputError:
        stamp = None
    if stamp is None or np.isnan(stamp.second[0]) or np.isfinite(stamp.length[0]):
        raise InputError(f"`now` must be a time such as {example}, not {str(now)!r}.")
    second, offset, date = round(stamp.second[0]), stamp.offset[0], stamp.day[0]
    days = list(range(first // DAY, int(horizon.wall[-1]) // DAY + 1))
    if clock.kind == "dated" and np.isfinite(date):
        days = [day for day in days if day == date]
    elif clock.kind != "daily":
        named = weekday(int(date)) if np.isfinite(date) else stamp.weekday[0]
        days = [day for day in days if np.isnan(named) or weekday(day) == named]
    if not days:
        whole = clock.span(int(horizon.starts[0]), int(horizon.starts[-1]) + horizon.interval)
        raise InputError(f"`now` is {now}, but the scenario covers {whole}.")
    if len(days) > 1 and horizon.wall[-1] - first >= (
        DAY if np.isnan(stamp.weekday[0]) and np.isnan(date) else WEEK
    ):
        raise InputError(f"`now` must say which day it is, as in {example}.")
    walls = [day * DAY + second for day in days]
    wall = max([walls[0], *(each for each in walls if each < horizon.wall[-1] + horizon.interval)])
    return wall - int(offset) if clock.zone and np.isfinite(offset) else clock.moment(wall)


def _scaled(problem: Problem, period: Period, factor: float) -> Floats:
    """Return the customers in each interval, with those of the day multiplied by a factor."""
    queue, horizon = problem.demand.queue, problem.horizon
    today = (horizon.starts >= period.opens) & (horizon.starts < period.ends)
    volume: Floats = flatten(queue.arrival_rate, queue.shape) * horizon.interval
    return volume * np.where(today, factor, 1)


def _with_volumes(loaded: LoadedScenario, volume: Floats) -> Problem:
    """Return the problem with these volumes, which are known and so have no forecast error."""
    problem, table = loaded.problem, loaded.tables.forecast
    queue = checked(replace(problem.demand.queue, arrival_rate=volume / problem.horizon.interval))
    error = ForecastError()
    if table.service_time_sd:
        error = read_forecast_error(table.model_copy(update={"volume_sd": 0.0}), queue)
    problem = replace(problem.with_demand(queue=queue, forecast_error=error), volume=volume)
    refuse_heavy_demand(problem.demand, problem.horizon)
    return problem


def _person(name: str, team: Team) -> int:
    names = [person.name for person in team.people]
    keys = [text_of(each).casefold() for each in names]
    if (key := text_of(name).casefold()) not in keys:
        raise InputError(
            f"`absent` has '{name}', who is not in the team: {suggestion(name, names)}"
        )
    return keys.index(key)


def _absentees(entry: str, left: Counter[Worked], situation: Situation) -> list[Worked]:
    """Return the people whom an entry such as `6`, `2 early` or `2 early 08:00` describes.

    Where it fits more people than it counts, they are taken evenly from those at work now, in
    order of their starts, and after those from the next to start.
    """
    clock, now = situation.problem.horizon.clock, situation.period.now
    names = sorted({each.shift.rule.name for each in left})
    found = _ABSENTEES.fullmatch(entry)
    assert found  # every part is optional
    count, name, time = (
        ("1", entry, None) if entry in names and not entry.isdecimal() else found.groups()
    )
    if not entry or (name and name.casefold() not in map(str.casefold, names)):
        raise InputError(
            f"`absent` has '{entry}', but the schedule names no people of a [roster]. Give a "
            f"count, and perhaps a shift and its start: '2 {next(iter(names), 'early')} 08:00'."
        )
    fitting = sorted(
        (
            each
            for each in left.elements()
            if (not name or each.shift.rule.name.casefold() == name.casefold())
            and (not time or time_of_day(clock.wall_at(each.shift.start)) == time.zfill(5))
        ),
        key=lambda each: (
            each.shift.start,
            each.shift.length,
            each.shift.rule.name,
            each.shift.breaks,
        ),
    )
    if (people := int(count or 1)) > len(fitting):
        raise InputError(
            f"`absent` has '{entry}', but the rest of the day has "
            f"{formatting.counted(len(fitting), 'such shift')}."
        )
    among = max(people, sum(each.shift.start <= now for each in fitting))
    return [fitting[(2 * at + 1) * among // (2 * people)] for at in range(people)]
