"""Makes each person count once at a time, and not at all while another row has them away."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ... import formatting
from ...planning.horizon import Horizon
from ..tables import Column
from ..tables.table import Flags, quoted
from .breaks import TakenBreak
from .exclusions import Exclusions
from .vocabulary import is_placeholder, is_unfilled


@dataclass(frozen=True)
class Occurrence:
    """One occurrence of a row of the list, which repeats if it has no date."""

    row: int
    start: int  # a moment, in seconds
    length: int  # seconds
    before_horizon: bool  # it starts before the first day, and is paid there
    breaks: tuple[TakenBreak, ...] = ()

    @property
    def end(self) -> int:
        """The moment at which it ends."""
        return self.start + self.length

    @property
    def edges(self) -> list[int]:
        """The moments at which each stretch of work starts and ends, in order."""
        breaks = [(taken.after, taken.after + taken.length) for taken in self.breaks]
        return [self.start + after for after in (0, *chain(*breaks), self.length)]


def counted_once(
    shifts: list[Occurrence],
    persons: Column | None,
    exclusions: Exclusions,
    horizon: Horizon,
    in_team: Flags,
) -> tuple[list[Occurrence], list[Occurrence], list[str]]:
    """Return the occurrences as time on duty, the same as shifts worked, and any warning.

    As time on duty, each loses the time in which its person works a longer shift, or is away. As a
    shift worked, it keeps its start and end, unless its person is away for all of it.
    """
    by_person: defaultdict[object, list[Occurrence]] = defaultdict(list)
    for number, shift in enumerate(shifts):
        name = persons.cell(shift.row) if persons else ""
        is_known = in_team[shift.row] or not (is_placeholder(name) or is_unfilled(name))
        by_person[name.casefold() if is_known else number].append(shift)
    kept: dict[Occurrence, Occurrence | None] = {}
    whole: dict[Occurrence, Occurrence] = {}
    double_booked: list[Occurrence] = []
    for persons_rows in by_person.values():
        excluded = [
            shift
            for shift in persons_rows
            if exclusions.away[shift.row] or exclusions.unselected[shift.row]
        ]
        worked: list[Occurrence] = []
        step = math.gcd(horizon.interval, *(edge for row in persons_rows for edge in row.edges))
        # With the longest first, an overlap is always at an end of the shift that gives way.
        for shift in sorted(
            (other for other in persons_rows if other not in excluded),
            key=lambda other: -other.length,
        ):
            interrupting = [
                other
                for other in excluded
                if exclusions.away[other.row] or other.length < shift.length
            ]
            busy, away = (_overlapped(shift, by, step) for by in (worked, interrupting))
            if busy.any():
                double_booked.append(shift)
            kept[shift] = _trimmed(shift, busy | away, step)
            if present := _trimmed(shift, away, step):
                whole[shift] = present if present.length == shift.length else shift
            worked.append(shift)
    left = [found for shift in shifts if (found := kept.get(shift))]
    warnings = list(_overlap_warning(double_booked, persons)) if persons else []
    return left, [whole[shift] for shift in shifts if shift in whole], warnings


def _overlapped(shift: Occurrence, others: list[Occurrence], step: int) -> Flags:
    """Flag the intervals of an occurrence that lie within any of the others."""
    moments = np.arange(shift.start, shift.start + shift.length, step)
    overlapped = np.zeros(len(moments), dtype=bool)
    for other in others:
        if other.start < shift.start + shift.length and shift.start < other.start + other.length:
            overlapped |= (moments >= other.start) & (moments < other.start + other.length)
    return overlapped


def _trimmed(shift: Occurrence, overlapped: Flags, step: int) -> Occurrence | None:
    """Return the occurrence without the overlapped intervals, or None if no work is left.

    Time that is lost at either end shortens it; time in the middle becomes a break.
    """
    if not overlapped.any():
        return shift
    idle = overlapped.copy()
    for taken in shift.breaks:
        idle[taken.after // step : (taken.after + taken.length) // step] = True
    if idle.all():
        return None
    first, last = np.flatnonzero(~idle)[[0, -1]].tolist()
    edges = (np.flatnonzero(np.diff(idle[first : last + 1])) + 1).reshape(-1, 2).tolist()
    breaks = tuple(TakenBreak(start * step, (end - start) * step, False) for start, end in edges)
    length = (last + 1 - first) * step
    return replace(shift, start=shift.start + first * step, length=length, breaks=breaks)


def _overlap_warning(double_booked: list[Occurrence], persons: Column) -> Iterator[str]:
    rows = sorted({shift.row for shift in double_booked})
    if places := [f"{quoted(persons.cell(row))} (row {persons.rows[row]})" for row in rows]:
        yield (
            f"Shifts of the same person overlap for {formatting.listed(places, most=3)}: each "
            "person was counted once. If they are different people, give them different names."
        )
