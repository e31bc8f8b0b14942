"""Gives the rows of a list of shifts to the people of a team, which makes them a roster."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...clock import DAY, Moments
from ...errors import InputError, suggestion
from ...planning.horizon import Horizon
from ...planning.problem import Problem
from ...planning.rules import ShiftRule
from ...rostering.breaches import fits
from ...rostering.roster import Duty, Roster
from ...rostering.team import Person, Span, Team, calendar_days
from ..tables import Column, Table
from ..tables.cells import text_of
from ..tables.table import Flags
from ..tables.vocabulary import fold_text
from .assignments import AssignmentBuilder
from .breaks import TakenBreak
from .columns import person_columns
from .overlaps import Occurrence

_MOST_SUGGESTED = 8  # names to list, if none is close


def with_team_names(table: Table, persons: Column, team: Team) -> Column:
    """Return who each row's person is, spelt as in the team if they are one of it.

    A row may name its person in all its columns together, or in one of them. Case, accents and the
    order of the words count only where they tell two people apart.
    """
    names = [person.name for person in team.people]
    exact = {mark + name: name for mark in ("'", "") for name in names}  # as CSV marks =1+1
    similar = defaultdict(list)
    for name in names:
        similar[_words(name)].append(name)

    def spelt(text: str) -> str | None:
        alike = similar.get(_words(text), [])
        return exact.get(text) or (alike[0] if len(alike) == 1 else None)

    parts = person_columns(table.columns)
    pairs = (first.joined(second, " ") for first, second in pairwise(parts))
    columns = [persons, *pairs, *parts]
    known = {text: spelt(text) for column in columns for text in column.texts}
    found = [
        next(filter(None, (known[column.cell(row)] for column in columns)), persons.cell(row))
        for row in range(len(persons))
    ]
    return replace(persons, codes=np.arange(len(found))).rewritten(found)


def _words(name: str) -> tuple[str, ...]:
    return tuple(sorted(re.findall(r"[^\s,.]+", fold_text(text_of(name)))))


def on_rostered_days(horizon: Horizon, starts: Moments, inside: Flags) -> Flags:
    """Flag the shifts that start on the horizon's days. `inside` flags those that cover some of it.

    A shift at a closed time serves nobody, but is still work for its person.
    """
    if horizon.period:
        after = starts - horizon.starts[0]
        in_cycle: Flags = inside | ((after >= 0) & (after < horizon.period))
        return in_cycle
    if horizon.clock.kind == "daily":
        return inside
    return np.isin(horizon.clock.wall(starts) // DAY, calendar_days(horizon))


def build_roster(
    shifts: Sequence[Occurrence],
    earlier: Sequence[Occurrence],
    persons: Column,
    builder: AssignmentBuilder,
    problem: Problem,
    team: Team,
) -> Roster:
    """Return the roster of these shifts as they are written, even where they overlap.

    The `earlier` shifts, from before the horizon, join their people's previous ones.
    """
    own, before = _by_name(shifts, persons), _by_name(earlier, persons)
    _refuse_strangers(own, persons, team)
    people, duties = [], []
    for number, person in enumerate(team.people):
        spans = [Span(shift.start, shift.end) for shift in before[person.name]]
        people.append(replace(person, previous=tuple(sorted({*person.previous, *spans}))))
        for shift in _joined(own[person.name], problem):
            rule = builder.named_rule(shift.row) or _rule_by_hours(shift, person, problem)
            duties.append(Duty(number, builder.rostered(shift, rule)))
    return Roster(problem, replace(team, people=tuple(people)), duties)


def _by_name(shifts: Sequence[Occurrence], persons: Column) -> dict[str, list[Occurrence]]:
    """Return each person's shifts, in order of time."""
    found = defaultdict(list)
    for shift in sorted(shifts, key=lambda shift: shift.start):
        found[persons.cell(shift.row)].append(shift)
    return found


def _refuse_strangers(shifts: dict[str, list[Occurrence]], persons: Column, team: Team) -> None:
    """Raise for the first row whose person is not in the team."""
    names = [person.name for person in team.people]
    rows = [shift.row for name in shifts.keys() - names for shift in shifts[name]]
    if rows:
        hint = suggestion(persons.cell(min(rows)), names)
        if hint.startswith("use") and len(names) > _MOST_SUGGESTED:
            hint = "add the person to that file, or correct the name."
        raise InputError(f"{persons.place(min(rows))} is not one of the roster's `people`: {hint}")


def _fitting(problem: Problem, start: int, end: int) -> list[ShiftRule]:
    """Return the scenario's shifts that may run between these moments."""
    return [rule for rule in problem.shifts if fits(rule, problem.horizon, start, end - start)]


def _rule_by_hours(shift: Occurrence, person: Person, problem: Problem) -> ShiftRule | None:
    """Return the scenario's shift with these hours, if there is one.

    Of several, it prefers one in the person's contract, then one with the same breaks, and then the
    cheapest.
    """
    return min(
        _fitting(problem, shift.start, shift.end),
        key=lambda rule: (
            rule.name not in person.contract.shifts,
            [pause.length for pause in rule.breaks] != [taken.length for taken in shift.breaks],
            rule.hourly(shift.length) * rule.paid_hours(shift.length),
        ),
        default=None,
    )


def _joined(rows: list[Occurrence], problem: Problem) -> Iterator[Occurrence]:
    """Yield one person's shifts, joining rows that are only parts of one, such as activities."""
    while rows:
        reach = sum(row.start < rows[0].start + DAY for row in rows)
        size = next((n for n in range(reach, 1, -1) if _are_parts(rows[:n], problem)), 1)
        parts, rows = rows[:size], rows[size:]
        edges = [edge - parts[0].start for part in parts for edge in part.edges]
        gaps = zip(edges[1:-1:2], edges[2::2], strict=True)
        breaks = tuple(TakenBreak(start, end - start, False) for start, end in gaps if end > start)
        yield replace(parts[0], length=edges[-1], breaks=breaks)


def _are_parts(rows: list[Occurrence], problem: Problem) -> bool:
    """Return whether rows that are not all shifts make up one, with no more gaps than breaks."""
    gaps = [later.start - row.end for row, later in pairwise(rows)]
    return (
        min(gaps) >= 0
        and any(
            sum(gaps) <= sum(pause.length for pause in rule.breaks)
            for rule in _fitting(problem, rows[0].start, rows[-1].end)
        )
        and not all(_fitting(problem, row.start, row.end) for row in rows)
    )
