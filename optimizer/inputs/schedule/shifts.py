"""A schedule as a list of shifts, such as the `shifts.csv` of a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ... import formatting
from ...clock import DAY, Moments
from ...errors import InputError
from ...planning.horizon import Horizon, Indices
from ...planning.problem import Problem
from ...planning.rule_check import broken_rules
from ...planning.rules import Break, ShiftRule
from ...planning.schedule import Assignment, Schedule, rows_of
from ..tables import Column, parse_numbers, parse_timestamps
from ..tables.cells import text_of
from ..tables.table import Flags, listed, quoted
from ..tables.where import Where, division_warning
from ..timeseries.columns import TWELVE_HOUR
from .breaks import Pause, off_grid, pauses_of, spans_in
from .columns import ShiftColumns
from .cover import dividing_columns, find_cover
from .overlaps import Stint, counted_once
from .result import GivenSchedule
from .rows import Rows


def read_shifts(rows: Rows, columns: ShiftColumns, problem: Problem, where: Where) -> GivenSchedule:
    """Return the cover that a list gives, without absences and with each person counted once."""
    horizon = problem.horizon
    index, wall, early = rows.on_the_wall(horizon)
    starts = rows.times.starts if rows.share_zone(horizon) else _moments(horizon, wall)
    lengths = _lengths(rows, horizon, index, starts)
    # The last turn of each row gives its length.
    cover = find_cover(rows.table, lengths[-len(rows.table) :], where, problem)
    worked = ~(cover.away | cover.unchosen)
    matters = worked[index] | _interrupts(columns.persons, index, starts, lengths, worked[index])
    index, starts, lengths, early = (
        index[matters],
        starts[matters],
        lengths[matters],
        early[matters],
    )
    _refuse_off_grid(rows, horizon, index, starts, lengths)
    _refuse_nine_to_five(rows, problem, index, lengths)
    inside = _inside(horizon, starts, lengths) & worked[index]
    if not inside.any():
        raise rows.refuse_as_elsewhere(horizon)
    reader = _CrewReader(rows, columns, problem)
    kept = (inside & (rows.people[index] > 0)) | ~worked[index]
    stints = list(map(Stint, *(each[kept].tolist() for each in (index, starts, lengths, early))))
    stints = [reader.with_breaks(stint) if worked[stint.row] else stint for stint in stints]
    stints, overlaps = counted_once(stints, columns.persons, cover, horizon)
    given = (_whole_assignments if rows.are_whole else _fractions)(rows, reader, stints, problem)
    dividing = map(division_warning, dividing_columns(rows.table.take(worked), where))
    outside = int(worked.sum()) - len(set(index[inside]))
    warnings = (*dividing, *cover.warnings, *overlaps, *reader.warnings(given.shifts, outside))
    return replace(given, warnings=warnings)


def _whole_assignments(
    rows: Rows, reader: "_CrewReader", stints: list[Stint], problem: Problem
) -> GivenSchedule:
    """The night before the first day is on duty, but its pay belongs to the days before."""
    schedule, before = (
        Schedule(
            problem, [reader.assignment(stint) for stint in stints if stint.is_early == is_early]
        )
        for is_early in (False, True)
    )
    return replace(as_given(rows.table.source, schedule), on_duty=schedule.on_duty + before.on_duty)


def _fractions(
    rows: Rows, reader: "_CrewReader", stints: list[Stint], problem: Problem
) -> GivenSchedule:
    """Fractions of people are average staffing, so they give cover but no list of shifts."""
    on_duty = np.zeros(len(problem.horizon))
    for stint in stints:
        one = Schedule(problem, [replace(reader.assignment(stint), people=1)])
        on_duty += rows.people[stint.row] * one.on_duty
    return GivenSchedule(
        on_duty=on_duty,
        description=f"Read {rows.table.source}: people on duty from {quoted(rows.people_column)}; "
        f"{formatting.counted(len(rows.table), 'row')}.",
        warnings=(),
    )


def _interrupts(
    persons: Column | None, index: Indices, starts: Moments, lengths: Moments, worked: Flags
) -> Flags:
    """Flag the rows that are not cover, but overlap a shift of the same person."""
    found = np.zeros(len(index), dtype=bool)
    if persons:
        who = persons.rewritten([text.casefold() for text in persons.texts]).codes[index]
        ends = starts + lengths
        for at in np.flatnonzero(~worked):
            found[at] = (
                worked & (who == who[at]) & (starts < ends[at]) & (ends > starts[at])
            ).any()
    return found


def as_given(source: str, schedule: Schedule) -> GivenSchedule:
    assignments = schedule.assignments
    return GivenSchedule(
        on_duty=schedule.on_duty,
        shifts=schedule,
        priced=all(
            assignment.rule.wage is not None or assignment.rule.cost is not None
            for assignment in assignments
        ),
        description=f"Read {source}: {formatting.counted(sum(assignment.people for assignment in assignments), 'shift')}, "
        f"{formatting.number(schedule.paid_hours)} paid hours.",
        warnings=(),
    )


def _moments(horizon: Horizon, wall: Moments) -> Moments:
    if horizon.clock.zone is None:
        return wall
    return np.array([horizon.clock.moment(each) for each in wall.tolist()], dtype=np.int64)


def _inside(horizon: Horizon, starts: Moments, lengths: Moments) -> Flags:
    inside = np.array([rows_of(horizon, *at).size > 0 for at in zip(starts, lengths, strict=True)])
    if horizon.period:  # another week's shifts must not wrap round into this one
        closed = horizon.period - (horizon.starts[-1] + horizon.interval - horizon.starts[0])
        inside &= (starts - horizon.starts[0] + closed // 2) // horizon.period == 0
    return inside


def _lengths(rows: Rows, horizon: Horizon, index: Indices, starts: Moments) -> Moments:
    """From the wall clock, so that a night on which the clocks change has its true length."""
    assert rows.time.end is not None
    end, own = parse_timestamps(rows.time.end, rows.options.date_order), rows.times.clock
    rows.time.end.refuse(np.isnan(end.second) & np.isnan(end.day), "is not a time such as 17:00")
    second, wall = np.nan_to_num(end.second).astype(np.int64), own.wall(rows.times.starts)
    shown = DAY - (wall - second) % DAY
    if own.kind == "weekly":
        named = (end.weekday - (wall + shown) // DAY - 3) % 7
        shown += DAY * np.nan_to_num(named).astype(np.int64)
    if own.kind == "dated":
        shown = np.where(np.isnan(end.day), shown, end.day * DAY + second - wall).astype(np.int64)
    lengths = _moments(horizon, horizon.clock.wall(starts) + shown[index]) - starts
    if rows.share_zone(horizon):
        stated = (end.day * DAY + second - end.offset - rows.times.starts)[index]
        lengths = np.where(np.isnan(stated), lengths, stated)
    bad = (lengths <= 0) | (lengths > 7 * DAY)
    rows.time.end.refuse(np.isin(np.arange(len(shown)), index[bad]), "must be soon after the start")
    return np.asarray(lengths, dtype=np.int64)


def _refuse_off_grid(
    rows: Rows, horizon: Horizon, index: Indices, starts: Moments, lengths: Moments
) -> None:
    for column, moments in ((rows.time.time, starts), (rows.time.end, starts + lengths)):
        off = (moments - horizon.starts[0]) % horizon.interval > 0
        assert column is not None
        column.refuse(np.isin(np.arange(len(column)), index[off]), off_grid(horizon))


def _refuse_nine_to_five(rows: Rows, problem: Problem, index: Indices, lengths: Moments) -> None:
    """Without AM and PM, 9:00 to 5:00 would pass for twenty hours."""
    end = rows.time.end
    assert end is not None
    if all(map(TWELVE_HOUR.fullmatch, [*rows.time.time.texts, *end.texts])):
        usual = [length for rule in problem.shifts for length in rule.lengths]
        odd = (lengths > DAY / 2) & (lengths < DAY) & ~np.isin(lengths, usual)
        doubt = "may be in the afternoon: add AM and PM"
        end.refuse(np.isin(np.arange(len(end)), index[odd]), doubt)


class _CrewReader:
    def __init__(self, rows: Rows, columns: ShiftColumns, problem: Problem) -> None:
        self._rows, self._columns, self._problem = rows, columns, problem
        self._costs = parse_numbers(columns.cost) if columns.cost else rows.people * np.nan
        self._spans = [spans_in(column, problem.horizon) for column in columns.breaks]
        # The closest spelling wins. A plan puts an apostrophe before a name such as =1+1.
        self._rules = {text_of(rule.name).casefold(): rule for rule in problem.shifts}
        self._exact = {mark + rule.name: rule for mark in ("'", "") for rule in problem.shifts}
        self._in_doubt: set[int] = set()
        self._unknown: dict[str, None] = {}
        self._other_breaks = False

    def with_breaks(self, stint: Stint) -> Stint:
        """Return the stint with the breaks that its own row gives."""
        known = self._known(stint.row)
        pauses = self._pauses(stint.row, stint.start, stint.length, known.breaks if known else ())
        return replace(stint, pauses=tuple(pauses))

    def assignment(self, stint: Stint) -> Assignment:
        """Its pay follows the scenario's shift of that name, or else the row's own cost."""
        row, start, length, pauses = stint.row, stint.start, stint.length, stint.pauses
        name = self._columns.name.cell(row) if self._columns.name else ""
        people, cost, known = float(self._rows.people[row]), self._costs[row], self._known(row)
        if name and self._problem.shifts and not known:
            self._unknown[name] = None
        rule = known or ShiftRule(
            name=name or "shift",
            lengths=(length,),
            cost=None if np.isnan(cost) else cost / people,
            final=True,
        )
        if [pause.length for pause in pauses] != [pause.length for pause in rule.breaks]:
            paid = {pause.length: pause.paid for pause in rule.breaks}
            taken = (Break(p.length, None, None, paid.get(p.length, True)) for p in pauses)
            rule = replace(rule, breaks=tuple(taken))
            self._other_breaks |= known is not None
        return Assignment(rule, start, length, tuple(pause.after for pause in pauses), int(people))

    def _known(self, row: int) -> ShiftRule | None:
        name = self._columns.name.cell(row) if self._columns.name else "shift"
        return self._exact.get(name) or self._rules.get(text_of(name).casefold())

    def warnings(self, schedule: Schedule | None, left_out: int) -> Iterator[str]:
        if left_out:
            yield f"{formatting.counted(left_out, 'row')} of shifts outside the open hours: left out."
        if self._unknown:
            yield (
                f"The scenario has no [[shift]] named {listed(list(self._unknown), most=3)}: any "
                "pay is from the list's own costs, and breaks count as paid."
            )
        if unread := self._columns.unread_breaks:
            yield (
                f"Nobody is taken off duty for {listed(unread)}: give breaks as 12:30-13:00, in a "
                "column named breaks."
            )
        if self._in_doubt:
            numbers = formatting.listed([str(number) for number in sorted(self._in_doubt)])
            yield (
                f"A break is at a time that comes twice in its shift (row {numbers}): the first "
                "was taken."
            )
        if schedule is None:
            return
        broken = broken_rules(schedule) | ({"breaks"} if self._other_breaks else set())
        # A given shift may run on past the end of the forecast, and still have its proper length.
        if all(assignment.length in assignment.rule.lengths for assignment in schedule.assignments):
            broken.discard("length")
        if self._problem.shifts and broken:
            rules = formatting.listed([f"`{key}`" for key in sorted(broken)])
            yield f"The shifts do not keep the scenario's rules on {rules}."

    def _pauses(self, row: int, start: int, length: int, usual: Sequence[Break]) -> list[Pause]:
        if not (spans := [span for column in self._spans for span in column[row]]):
            return []
        clock, step = self._problem.horizon.clock, self._problem.horizon.interval
        passed = np.arange(0, length + 1, step)
        shown = clock.wall(start + passed) % DAY
        # A break in the hour that the clocks skip is taken as long after the start as usual.
        pauses = pauses_of(spans, shown, step, usual) or pauses_of(
            spans, (shown[0] + passed) % DAY, step, usual
        )
        column = next(column for column in self._columns.breaks if column.cell(row))
        if pauses is None or sum(pause.length for pause in pauses) >= length:
            raise InputError(f"{column.place(row)} must lie inside the shift, with no overlap.")
        if any(pause.in_doubt for pause in pauses):
            self._in_doubt.add(int(column.rows[row]))
        return pauses
