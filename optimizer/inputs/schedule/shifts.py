"""Reads a schedule that is a list of shifts, such as the `shifts.csv` of a plan."""

from dataclasses import replace

import numpy as np

from ... import formatting
from ...clock import Moments
from ...planning.horizon import Indices
from ...planning.problem import Problem
from ...planning.schedule import Schedule
from ..tables import Column
from ..tables.table import Flags, quoted
from ..tables.where import Where, division_warning
from .assignments import AssignmentBuilder
from .columns import ShiftColumns
from .exclusions import dividing_columns, find_exclusions
from .overlaps import Occurrence, counted_once
from .result import GivenSchedule, given_schedule
from .rows import ScheduleRows
from .shift_times import (
    inside_horizon,
    moments_of,
    refuse_nine_to_five,
    refuse_off_grid,
    shift_lengths,
)


def read_shifts(
    rows: ScheduleRows, columns: ShiftColumns, problem: Problem, where: Where
) -> GivenSchedule:
    """Return the staffing that a list gives, without absences and counting each person once."""
    horizon = problem.horizon
    index, wall, before = rows.occurrences(horizon)
    starts = rows.times.starts if rows.both_have_zones(horizon) else moments_of(horizon, wall)
    lengths = shift_lengths(rows, horizon, index, starts)
    # The last occurrence of each row gives its length.
    exclusions = find_exclusions(rows.table, lengths[-len(rows.table) :], where, problem)
    worked = ~(exclusions.away | exclusions.unselected)
    relevant = worked[index] | _interrupts(columns.persons, index, starts, lengths, worked[index])
    index, before = index[relevant], before[relevant]
    starts, lengths = starts[relevant], lengths[relevant]
    refuse_off_grid(rows, horizon, index, starts, lengths)
    refuse_nine_to_five(rows, problem, index, lengths)
    inside = inside_horizon(horizon, starts, lengths) & worked[index]
    if not inside.any():
        raise rows.outside_horizon_error(horizon)
    builder = AssignmentBuilder(rows, columns, problem)
    kept = (inside & (rows.people[index] > 0)) | ~worked[index]
    shifts = list(
        map(Occurrence, *(values[kept].tolist() for values in (index, starts, lengths, before)))
    )
    shifts = [builder.with_breaks(shift) if worked[shift.row] else shift for shift in shifts]
    shifts, overlaps = counted_once(shifts, columns.persons, exclusions, horizon)
    given = (_whole_assignments if rows.are_whole else _fractional_staffing)(
        rows, builder, shifts, problem
    )
    dividing = map(division_warning, dividing_columns(rows.table.take(worked), where))
    outside = int(worked.sum()) - len(set(index[inside]))
    warnings = (
        *dividing,
        *exclusions.warnings,
        *overlaps,
        *builder.warnings(given.shifts, outside),
    )
    return replace(given, warnings=warnings)


def _whole_assignments(
    rows: ScheduleRows, builder: AssignmentBuilder, shifts: list[Occurrence], problem: Problem
) -> GivenSchedule:
    """Return the staffing and the shifts of a list of whole people.

    A shift from the night before the horizon is on duty, but its pay belongs to the days before.
    """
    schedule, before = (
        Schedule(
            problem,
            [
                builder.assignment(shift)
                for shift in shifts
                if shift.before_horizon == before_horizon
            ],
        )
        for before_horizon in (False, True)
    )
    return replace(
        given_schedule(rows.table.source, schedule), on_duty=schedule.on_duty + before.on_duty
    )


def _fractional_staffing(
    rows: ScheduleRows, builder: AssignmentBuilder, shifts: list[Occurrence], problem: Problem
) -> GivenSchedule:
    """Return only the people on duty, since fractions of people are averages and not shifts."""
    on_duty = np.zeros(len(problem.horizon))
    for shift in shifts:
        one = Schedule(problem, [replace(builder.assignment(shift), people=1)])
        on_duty += rows.people[shift.row] * one.on_duty
    return GivenSchedule(
        on_duty=on_duty,
        description=f"Read {rows.table.source}: people on duty from {quoted(rows.people_column)}; "
        f"{formatting.counted(len(rows.table), 'row')}.",
        warnings=(),
    )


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
