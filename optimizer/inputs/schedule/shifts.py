"""A schedule as a list of shifts, such as the `shifts.csv` of a plan."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import words
from ...clock import DAY, Moments
from ...planning.audit import broken_rules
from ...planning.problem import Problem
from ...planning.rules import Break, ShiftRule
from ...planning.schedule import Crew, Schedule, rows_of
from ...planning.timeline import Timeline
from ..forecast.names import Name
from ..scenario.problem import Loaded
from ..tables import Column, parse_numbers, parse_stamps
from ..tables.cells import text_of
from .result import GivenSchedule
from .rows import Rows

SHIFT = Name("shift", "name|type")
_BREAKS, _COST = Name("breaks?|lunch"), Name("cost")
_BREAK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))? ?[-\u2013] ?(\d\d?):(\d\d)(?::(\d\d))?")


def read_shifts(rows: Rows, loaded: Loaded) -> GivenSchedule:
    problem, table = loaded.problem, rows.table
    timeline, costs = problem.timeline, _COST.among(table.columns)
    index, starts = rows.placed(timeline)
    lengths = _lengths(rows, timeline, index, starts)
    inside = np.array([rows_of(timeline, *at).size for at in zip(starts, lengths, strict=True)])
    if timeline.period:  # another week's shifts must not wrap round into this one
        inside *= np.abs(starts - timeline.starts.mean()) <= timeline.period / 2
    _refuse_off_grid(rows, timeline, index, starts, lengths)
    if not inside.any():
        raise rows.refuse_as_elsewhere(timeline)
    cost = parse_numbers(costs[0]) if costs else np.full(len(table), np.nan)
    crews = [
        _crew(rows, problem, int(row), int(start), int(length), cost[row])
        for row, start, length, kept in zip(index, starts, lengths, inside, strict=True)
        if kept and rows.people[row]
    ]
    schedule = Schedule(problem, crews)
    people = sum(crew.people for crew in crews)
    return GivenSchedule(
        on_duty=schedule.on_duty,
        shifts=schedule,
        priced=all(crew.rule.wage is not None or crew.rule.cost is not None for crew in crews),
        description=f"Read {table.source}: {words.counted(people, 'shift')}, "
        f"{words.number(schedule.paid_hours)} paid hours.",
        warnings=tuple(_warnings(schedule, len(table) - len(set(index[inside > 0])))),
    )


def _lengths(rows: Rows, timeline: Timeline, index: np.ndarray, starts: Moments) -> Moments:
    """From the wall clock, so that a night on which the clocks change has its true length."""
    assert rows.time.end is not None
    end, own = parse_stamps(rows.time.end, rows.options.date_order), rows.times.clock
    rows.time.end.refuse(np.isnan(end.second) & np.isnan(end.day), "is not a time such as 17:00")
    second, wall = np.nan_to_num(end.second).astype(np.int64), own.wall(rows.times.starts)
    shown = DAY - (wall - second) % DAY
    if own.kind == "weekly":
        named = (end.weekday - (wall + shown) // DAY - 3) % 7
        shown += DAY * np.nan_to_num(named).astype(np.int64)
    if own.kind == "dated":
        shown = np.where(np.isnan(end.day), shown, end.day * DAY + second - wall).astype(np.int64)
    ends = timeline.clock.wall(starts) + shown[index]
    lengths = np.array([timeline.clock.moment(each) for each in ends.tolist()]) - starts
    if own.zone and timeline.clock.zone:
        stated = (end.day * DAY + second - end.offset - rows.times.starts)[index]
        lengths = np.where(np.isnan(stated), lengths, stated)
    bad = (lengths <= 0) | (lengths > 7 * DAY)
    rows.time.end.refuse(np.isin(np.arange(len(shown)), index[bad]), "must be soon after the start")
    return np.asarray(lengths, dtype=np.int64)


def _refuse_off_grid(
    rows: Rows, timeline: Timeline, index: np.ndarray, starts: Moments, lengths: Moments
) -> None:
    for column, moments in ((rows.time.time, starts), (rows.time.end, starts + lengths)):
        off = (moments - timeline.starts[0]) % timeline.interval > 0
        assert column is not None
        column.refuse(np.isin(np.arange(len(column)), index[off]), _off_grid(timeline))


def _off_grid(timeline: Timeline) -> str:
    return (
        f"does not fit the forecast's grid of {words.length(timeline.interval)}: "
        "set a finer `interval` in the scenario's [forecast]"
    )


def _crew(rows: Rows, problem: Problem, row: int, start: int, length: int, cost: float) -> Crew:
    """Its pay follows the scenario's shift of that name, or else the row's own cost."""
    names, people = SHIFT.among(rows.table.columns), int(rows.people[row])
    name = names[0].cell(row) if names else "shift"
    pauses = sorted(
        pause
        for column in _BREAKS.among(rows.table.columns)
        for pause in _pauses(column.take(np.array([row])), problem.timeline, start, length)
    )
    known = (rule for rule in problem.shifts if text_of(rule.name) in (name, name.lstrip("'")))
    rule = next(known, None) or ShiftRule(
        name=name, lengths=(length,), cost=None if np.isnan(cost) else cost / people, final=True
    )
    if [size for _, size in pauses] != [pause.length for pause in rule.breaks]:
        paid = {pause.length: pause.paid for pause in rule.breaks}
        taken = (Break(size, None, None, paid.get(size, True)) for _, size in pauses)
        rule = replace(rule, breaks=tuple(taken))
    return Crew(rule, start, length, tuple(after for after, _ in pauses), people)


def _pauses(cell: Column, timeline: Timeline, start: int, length: int) -> Iterator[tuple[int, int]]:
    """Each break's start, after the shift's, and its length."""
    text = cell.cell(0)
    cell.refuse(bool(_BREAK.sub("", text).strip(" ,;-")), "is not like 10:00-10:15 12:30-13:00")
    step = timeline.interval
    shown, free = timeline.clock.wall(start + np.arange(0, length + 1, step)) % DAY, 0
    for found in _BREAK.findall(text):
        edges: list[int] = []
        for parts in (found[:3], found[3:]):
            second = int(np.dot([int(part or 0) for part in parts], [3600, 60, 1])) % DAY
            cell.refuse((second - shown[0]) % step > 0, _off_grid(timeline))
            later = np.flatnonzero(shown[free + len(edges) :] == second)
            cell.refuse(not later.size, "must be in order, and inside the shift")
            edges.append(free := free + len(edges) + int(later[0]))
        yield edges[0] * step, (edges[1] - edges[0]) * step


def _warnings(schedule: Schedule, left_out: int) -> Iterator[str]:
    if left_out:
        yield f"{words.counted(left_out, 'row')} of shifts outside the open hours: left out."
    if schedule.problem.shifts and (broken := sorted(broken_rules(schedule))):
        rules = words.listed([f"`{key}`" for key in broken])
        yield f"The shifts do not keep the scenario's rules on {rules}."
