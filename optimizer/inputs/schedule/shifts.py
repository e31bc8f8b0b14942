"""Reads a schedule that is a list of shifts, such as the `shifts.csv` of a plan."""

from dataclasses import replace

import numpy as np

from ... import formatting
from ...clock import Moments
from ...planning.horizon import Horizon, Indices
from ...planning.problem import Problem
from ...planning.schedule import Schedule
from ...rostering.roster import Roster
from ...rostering.team import Team
from ..tables import Column
from ..tables.table import Flags, Floats, quoted
from ..tables.where import Where, division_warning
from .assignments import AssignmentBuilder
from .columns import ShiftColumns
from .exclusions import dividing_columns, find_exclusions
from .opening_hours import OpenEnds
from .overlaps import Occurrence, counted_once
from .people import (
    build_roster,
    following_starts,
    on_rostered_days,
    placed_as_rostered,
    with_team_names,
)
from .result import GivenSchedule, averaged_warning, given_roster, given_schedule
from .rows import ScheduleRows
from .shift_times import (
    inside_horizon,
    moments_of,
    open_rows,
    refuse_nine_to_five,
    shift_lengths,
)


def read_shifts(
    rows: ScheduleRows,
    columns: ShiftColumns,
    problem: Problem,
    team: Team | None,
    where: Where,
    open_ends: OpenEnds,
) -> GivenSchedule:
    """Return the staffing that a list gives, without absences and counting each person once.

    With a `team`, a list that names people also gives their roster.
    """
    horizon, persons = problem.horizon, columns.persons
    index, wall, before = rows.occurrences(horizon)
    starts = rows.times.starts if rows.both_have_zones(horizon) else moments_of(horizon, wall)
    lengths = shift_lengths(rows, horizon, index, starts)
    starts, lengths = open_ends.trimmed(horizon, index, starts, lengths)
    in_team = np.zeros(len(rows.table), dtype=bool)
    if team and persons:
        persons = with_team_names(rows.table, persons, team)
        in_team = persons.where({person.name for person in team.people}.__contains__)
        is_dated = rows.times.clock.kind == horizon.clock.kind == "dated"
        starts, lengths = placed_as_rostered(problem, starts, lengths, is_dated)
    # The last occurrence of each row gives its length.
    exclusions = find_exclusions(rows.table, lengths[-len(rows.table) :], where, problem, in_team)
    worked = ~(exclusions.away | exclusions.unselected)
    relevant = worked[index] | _interrupts(persons, index, starts, lengths, worked[index])
    index, before = index[relevant], before[relevant]
    starts, lengths = starts[relevant], lengths[relevant]
    refuse_nine_to_five(rows, problem, index, lengths)
    inside = inside_horizon(horizon, starts, lengths) & worked[index]
    if not inside.any():
        raise rows.outside_horizon_error(horizon)
    builder = AssignmentBuilder(rows, columns, problem)

    def occurrences(flags: Flags) -> list[Occurrence]:
        fields = (values[flags].tolist() for values in (index, starts, lengths, before))
        return list(map(Occurrence, *fields))

    rostered = on_rostered_days(horizon, starts, inside) & ~before & bool(team and persons)
    inside |= rostered & worked[index]
    shifts = occurrences((inside & (rows.people[index] > 0)) | ~worked[index])
    shifts = [builder.with_breaks(shift) if worked[shift.row] else shift for shift in shifts]
    shifts, whole, overlaps = counted_once(shifts, persons, exclusions, horizon, in_team)
    roster = None
    if team and persons:
        past = worked[index] & ~rostered & ~before & (starts < horizon.starts[0])
        earlier = [] if horizon.period else occurrences(past)
        own_starts = set(starts[rostered].tolist())
        own = [shift for shift in whole if shift.start in own_starts]
        is_weekly = rows.times.clock.kind == "weekly"
        moved, follows = following_starts(horizon, starts, is_weekly)
        follows &= worked[index] & in_team[index] & ~rostered
        later = {
            builder.with_breaks(replace(shift, start=start, before_horizon=False))
            for shift, start in zip(occurrences(follows), moved[follows].tolist(), strict=True)
        }
        roster = build_roster(own, earlier, later, persons, builder, problem, team)
    given = _staffing(rows, builder, shifts, problem, roster)
    dividing = map(division_warning, dividing_columns(rows.table.take(worked), where))
    outside = int(worked.sum()) - len(set(index[inside]))
    warnings = (
        *dividing,
        *exclusions.warnings,
        *overlaps,
        *open_ends.warnings,
        *given.warnings,
        *builder.warnings(given.shifts, outside),
    )
    return replace(given, warnings=warnings)


def _staffing(
    rows: ScheduleRows,
    builder: AssignmentBuilder,
    shifts: list[Occurrence],
    problem: Problem,
    roster: Roster | None,
) -> GivenSchedule:
    """Return the people on duty, and their shifts unless they are fractions, which are averages.

    A shift from the night before the horizon is on duty, but its pay belongs to the days before.
    """
    horizon, source = problem.horizon, rows.table.source
    on_duty = _mean_on_duty(shifts, rows.people, horizon)
    edges = np.array([edge for shift in shifts for edge in shift.edges])
    off_grid = bool(((edges - horizon.starts[0]) % horizon.interval).any())
    warnings = [averaged_warning(source, horizon.interval)] if off_grid else []
    if not rows.are_whole:
        return GivenSchedule(
            on_duty=on_duty,
            description=f"Read {source}: people on duty from {quoted(rows.people_column)}; "
            f"{formatting.counted(len(rows.table), 'row')}.",
            warnings=tuple(warnings),
        )
    if roster:
        given = given_roster(source, roster)
    else:
        paid = [builder.assignment(shift) for shift in shifts if not shift.before_horizon]
        given = given_schedule(source, Schedule(problem, paid))
    if off_grid and given.priced and (problem.pay_factor != 1).any():
        warnings.append("No cost is given, since premiums are paid by whole intervals.")
        given = replace(given, priced=False)
    return replace(
        given, on_duty=on_duty if off_grid else on_duty.astype(np.int64), warnings=tuple(warnings)
    )


def _mean_on_duty(shifts: list[Occurrence], people: Floats, horizon: Horizon) -> Floats:
    """Return the people in each interval, each weighted by the share of it that they work."""
    seconds = np.zeros(len(horizon))
    for shift in shifts:
        for start, end in zip(shift.edges[::2], shift.edges[1::2], strict=True):
            moments, covered = open_rows(horizon, start, end - start)
            worked = np.minimum(moments + horizon.interval, end) - np.maximum(moments, start)
            seconds[covered] += people[shift.row] * worked
    return (seconds / horizon.interval).round(9)


def _interrupts(
    persons: Column | None, index: Indices, starts: Moments, lengths: Moments, worked: Flags
) -> Flags:
    """Flag the excluded occurrences that overlap a worked shift of the same person."""
    found = np.zeros(len(index), dtype=bool)
    if persons:
        person = persons.rewritten([text.casefold() for text in persons.texts]).codes[index]
        ends = starts + lengths
        for position in np.flatnonzero(~worked):
            found[position] = (
                worked
                & (person == person[position])
                & (starts < ends[position])
                & (ends > starts[position])
            ).any()
    return found
