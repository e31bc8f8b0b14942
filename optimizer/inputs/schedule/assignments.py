"""Matches the rows of a list of shifts to the scenario's shift rules, for breaks and pay."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ... import formatting
from ...clock import DAY
from ...errors import InputError
from ...planning.problem import Problem
from ...planning.rule_check import broken_rules
from ...planning.rules import Break, ShiftRule
from ...planning.schedule import Assignment, Schedule
from ..tables import parse_numbers
from ..tables.cells import text_of
from ..tables.table import listed
from .breaks import TakenBreak, place_breaks, read_break_times, untimed_breaks_warning
from .columns import ShiftColumns
from .overlaps import Occurrence
from .rows import ScheduleRows


class AssignmentBuilder:
    """Turns occurrences of rows into assignments, and collects what to warn of."""

    def __init__(self, rows: ScheduleRows, columns: ShiftColumns, problem: Problem) -> None:
        self._rows, self._columns, self._problem = rows, columns, problem
        self._costs = parse_numbers(columns.cost) if columns.cost else rows.people * np.nan
        self._spans = [read_break_times(column) for column in columns.breaks]
        # The closest spelling wins. A plan puts an apostrophe before a name such as =1+1.
        self._rules = {text_of(rule.name).casefold(): rule for rule in problem.shifts}
        self._exact = {mark + rule.name: rule for mark in ("'", "") for rule in problem.shifts}
        self._ambiguous_rows: set[int] = set()
        self._unknown_names: dict[str, None] = {}
        self._untimed_rules: dict[str, None] = {}
        self._other_breaks = False

    def with_breaks(self, shift: Occurrence) -> Occurrence:
        """Return the occurrence with the breaks that its own row gives."""
        known = self._rule_of(shift.row)
        breaks = self._breaks_of(
            shift.row, shift.start, shift.length, known.breaks if known else ()
        )
        return replace(shift, breaks=tuple(breaks))

    def assignment(self, shift: Occurrence) -> Assignment:
        """Return the assignment, paid by the scenario's shift of its name or its row's cost."""
        return self._paid_as(shift, self._rule_of(shift.row))

    def rostered(self, shift: Occurrence, rule: ShiftRule | None) -> Assignment:
        """Return a named person's assignment to a shift of the scenario, or to none of them.

        Rotas seldom give breaks, and a week of unpaid ones must not pass for too many hours.
        """
        if rule and rule.breaks and not shift.breaks and shift.length >= min(rule.lengths):
            self._untimed_rules[rule.name] = None
            unpaid = sum(pause.length for pause in rule.breaks if not pause.paid)
            rule = replace(rule, breaks=(), untimed_unpaid=unpaid)
        return self._paid_as(shift, rule)

    def named_rule(self, row: int) -> ShiftRule | None:
        """Return the scenario's shift rule whose name is written in a row, if there is one."""
        return self._rule_of(row) if self._columns.name else None

    def _paid_as(self, shift: Occurrence, known: ShiftRule | None) -> Assignment:
        """Return the assignment, paid by the `known` rule or else by its row's cost."""
        row, start, length, breaks = shift.row, shift.start, shift.length, shift.breaks
        name = self._columns.name.cell(row) if self._columns.name else ""
        people, cost = float(self._rows.people[row]), self._costs[row]
        if name and self._problem.shifts and not known:
            self._unknown_names[name] = None
        rule = known or ShiftRule(
            name=name or "shift",
            lengths=(length,),
            cost=None if np.isnan(cost) else cost / people,
            final=True,
        )
        if [taken.length for taken in breaks] != [taken.length for taken in rule.breaks]:
            paid = {taken.length: taken.paid for taken in rule.breaks}
            actual = (
                Break(taken.length, None, None, paid.get(taken.length, True)) for taken in breaks
            )
            rule = replace(rule, breaks=tuple(actual))
            self._other_breaks |= known is not None
        return Assignment(rule, start, length, tuple(taken.after for taken in breaks), int(people))

    def _rule_of(self, row: int) -> ShiftRule | None:
        """Return the scenario's shift rule that a row names, if there is one."""
        name = self._columns.name.cell(row) if self._columns.name else "shift"
        return self._exact.get(name) or self._rules.get(text_of(name).casefold())

    def warnings(self, schedule: Schedule | None, left_out: int) -> Iterator[str]:
        """Warn of the `left_out` rows, of anything guessed, and of rules that are broken."""
        if left_out:
            count = formatting.counted(left_out, "row")
            yield f"{count} of shifts outside the open hours: left out."
        if self._unknown_names:
            names = listed(list(self._unknown_names), most=3)
            yield (
                f"The scenario has no [[shift]] named {names}: any "
                "pay is from the list's own costs, and breaks count as paid."
            )
        if self._untimed_rules:
            yield (
                f"No times are given for the breaks of {listed(list(self._untimed_rules), most=3)}"
                ", so nobody is taken off duty for them, and service will be worse than shown. "
                "The unpaid ones are left out of hours and pay."
            )
        elif unread := self._columns.unread_breaks:
            yield untimed_breaks_warning(unread)
        if self._ambiguous_rows:
            numbers = formatting.listed([str(number) for number in sorted(self._ambiguous_rows)])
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

    def _breaks_of(
        self, row: int, start: int, length: int, rule_breaks: Sequence[Break]
    ) -> list[TakenBreak]:
        """Return a row's breaks, placed in one occurrence; raise if they do not fit in it."""
        if not (spans := [span for column in self._spans for span in column[row]]):
            return []
        clock = self._problem.horizon.clock
        step = math.gcd(self._problem.horizon.interval, start, length, *chain(*spans))
        elapsed = np.arange(0, length + 1, step)
        clock_times = clock.wall(start + elapsed) % DAY
        # A break in the hour that the clocks skip is taken as long after the start as usual.
        breaks = place_breaks(spans, clock_times, step, rule_breaks) or place_breaks(
            spans, (clock_times[0] + elapsed) % DAY, step, rule_breaks
        )
        column = next(column for column in self._columns.breaks if column.cell(row))
        if breaks is None or sum(taken.length for taken in breaks) >= length:
            raise InputError(f"{column.place(row)} must lie inside the shift, with no overlap.")
        if any(taken.ambiguous for taken in breaks):
            self._ambiguous_rows.add(int(column.rows[row]))
        return breaks
