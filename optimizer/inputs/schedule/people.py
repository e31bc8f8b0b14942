"""Gives the rows of a list of shifts to the people of a team, which makes them a roster."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...clock import DAY, WEEK, Moments
from ...planning.horizon import Horizon
from ...planning.problem import Problem
from ...planning.rules import ShiftRule
from ...planning.schedule import Assignment
from ...rostering.breaches import fits
from ...rostering.roster import Duty, Roster
from ...rostering.team import Person, Span, Team, calendar_days, week_count
from ..tables import Column, Table
from ..tables.table import Flags
from ..team.names import NameIndex
from ..units import HOUR
from .assignments import AssignmentBuilder
from .breaks import TakenBreak
from .columns import person_columns
from .overlaps import Occurrence


def names_of(team: Team | None) -> NameIndex:
    """Return the names of a team's people, of which there are none without a team."""
    people = team.people if team else ()
    return NameIndex((person.name for person in people), "person of the team")


def with_team_names(table: Table, persons: Column, team: Team) -> Column:
    """Return who each row's person is, spelt as in the team if they are one of it.

    A row may name its person in all its columns together or in some of them, and may put the last
    name first.
    """
    names, parts = names_of(team), person_columns(table.columns)

    def spelt(text: str) -> str | None:
        words = text.replace(",", " ").split()
        turned = (" ".join([*words[at:], *words[:at]]) for at in range(1, len(words)))
        return next(filter(None, map(names.find, [text, *turned])), None)

    columns = [persons, *(first.joined(second, " ") for first, second in pairwise(parts)), *parts]
    known = {text: spelt(text) for column in columns for text in column.texts}
    found = [
        next(filter(None, (known[column.cell(row)] for column in columns)), persons.cell(row))
        for row in range(len(persons))
    ]
    return replace(persons, codes=np.arange(len(found))).rewritten(found)


def placed_as_rostered(
    problem: Problem, starts: Moments, lengths: Moments, is_dated: bool
) -> tuple[Moments, Moments]:
    """Return the starts and lengths, settling what a day and a time of day leave in doubt.

    A time that comes twice as the clocks go back is the second, if only that gives the length of
    one of the scenario's shifts. A cycle from Monday 06:00 has Monday's early hours at its end,
    which matters only if the rows are dated, as others repeat.
    """
    horizon, wall = problem.horizon, problem.horizon.clock.wall
    known = [length for rule in problem.shifts for length in rule.lengths]
    odd, ends = ~np.isin(lengths, known), starts + lengths
    starts_later = odd & (wall(starts + HOUR) == wall(starts)) & np.isin(lengths - HOUR, known)
    ends_later = odd & (wall(ends + HOUR) == wall(ends)) & np.isin(lengths + HOUR, known)
    starts, ends = starts + HOUR * starts_later, ends + HOUR * ends_later
    lengths, days = ends - starts, wall(starts) // DAY
    if horizon.period and is_dated and days.max() < calendar_days(horizon).stop:
        wraps = (days == horizon.days[0]) & (starts < horizon.starts[0])
        starts = starts + (horizon.period or 0) * wraps
    return starts, lengths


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


def following_starts(horizon: Horizon, starts: Moments, is_weekly: bool) -> tuple[Moments, Flags]:
    """Return the starts, and flag those so soon after the horizon that they bear on its rules.

    Rows that repeat every week are moved to the days that complete the horizon's last week.
    """
    days, wall = calendar_days(horizon), horizon.clock.wall(starts)
    if horizon.period or horizon.clock.kind == "daily":
        return starts, np.zeros(len(starts), dtype=bool)
    stop = days.stop + 7
    if is_weekly:
        stop = days.start + 7 * week_count(horizon)
        wall = days.stop * DAY + (wall - days.stop * DAY) % WEEK
        starts = np.array([horizon.clock.moment(each) for each in wall.tolist()], dtype=np.int64)
    return starts, (days.stop <= wall // DAY) & (wall // DAY < stop)


def build_roster(
    shifts: Sequence[Occurrence],
    earlier: Iterable[Occurrence],
    later: Iterable[Occurrence],
    persons: Column,
    builder: AssignmentBuilder,
    problem: Problem,
    team: Team,
) -> Roster:
    """Return the roster of these shifts as they are written, even where they overlap.

    The `earlier` shifts, from before the horizon, join their people's previous ones, and the
    `later` ones become their following ones.
    """
    rows = np.unique([shift.row for shift in shifts]).astype(int)
    names_of(team).of_every_row(persons.take(rows))  # refuses a name that is not in the team
    own, before, after = (_by_name(each, persons) for each in (shifts, earlier, later))

    def assignments(person: Person, found: list[Occurrence]) -> Iterator[Assignment]:
        for shift in _joined(found, problem):
            rule = builder.named_rule(shift.row) or _rule_by_hours(shift, person, problem)
            yield builder.rostered(shift, rule)

    people, duties = [], []
    for number, person in enumerate(team.people):
        spans = [Span(shift.start, shift.end) for shift in before[person.name]]
        previous = tuple(sorted({*person.previous, *spans}))
        following = tuple(assignments(person, after[person.name]))
        people.append(replace(person, previous=previous, following=following))
        duties += [Duty(number, shift) for shift in assignments(person, own[person.name])]
    return Roster(problem, replace(team, people=tuple(people)), duties)


def _by_name(shifts: Iterable[Occurrence], persons: Column) -> dict[str, list[Occurrence]]:
    """Return each person's shifts, in order of time."""
    found = defaultdict(list)
    for shift in sorted(shifts, key=lambda shift: shift.start):
        found[persons.cell(shift.row)].append(shift)
    return found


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
