"""Makes each person count once at a time, and not at all while another row has them away."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import formatting
from ...planning.horizon import Horizon
from ..tables import Column
from ..tables.table import Flags, quoted
from .breaks import Pause
from .cover import Cover
from .vocabulary import is_anybody, is_unfilled


@dataclass(frozen=True)
class Stint:
    """One occurrence of a row of the list, which repeats if it has no date."""

    row: int
    start: int
    length: int
    is_early: bool  # it starts before the first day, and is paid there
    pauses: tuple[Pause, ...] = ()


def counted_once(
    stints: list[Stint], persons: Column | None, cover: Cover, horizon: Horizon
) -> tuple[list[Stint], list[str]]:
    """Return the stints that are cover, less the time that other rows claim, and any warning."""
    by_person: defaultdict[object, list[Stint]] = defaultdict(list)
    for number, stint in enumerate(stints):
        name = persons.cell(stint.row) if persons else ""
        is_known = not (is_anybody(name) or is_unfilled(name))
        by_person[name.casefold() if is_known else number].append(stint)
    kept: dict[Stint, Stint | None] = {}
    doubled: list[Stint] = []
    for own in by_person.values():
        aside = [stint for stint in own if cover.away[stint.row] or cover.unchosen[stint.row]]
        worked: list[Stint] = []
        # With the longest first, an overlap is always at an end of the stint that gives way.
        for stint in sorted((s for s in own if s not in aside), key=lambda s: -s.length):
            interrupting = [s for s in aside if cover.away[s.row] or s.length < stint.length]
            busy, away = (_claimed(stint, by, horizon.interval) for by in (worked, interrupting))
            if busy.any():
                doubled.append(stint)
            kept[stint] = _without(stint, busy | away, horizon.interval)
            worked.append(stint)
    left = [found for stint in stints if (found := kept.get(stint))]
    return left, list(_overlap_warning(doubled, persons)) if persons else []


def _claimed(stint: Stint, others: list[Stint], step: int) -> Flags:
    """Flag the intervals of a stint that lie within any of the others."""
    moments = np.arange(stint.start, stint.start + stint.length, step)
    claimed = np.zeros(len(moments), dtype=bool)
    for other in others:
        if other.start < stint.start + stint.length and stint.start < other.start + other.length:
            claimed |= (moments >= other.start) & (moments < other.start + other.length)
    return claimed


def _without(stint: Stint, claimed: Flags, step: int) -> Stint | None:
    """Claimed time at either end shortens the stint; in the middle it becomes a break."""
    if not claimed.any():
        return stint
    idle = claimed.copy()
    for pause in stint.pauses:
        idle[pause.after // step : (pause.after + pause.length) // step] = True
    if idle.all():
        return None
    first, last = np.flatnonzero(~idle)[[0, -1]].tolist()
    edges = (np.flatnonzero(np.diff(idle[first : last + 1])) + 1).reshape(-1, 2).tolist()
    pauses = tuple(Pause(start * step, (end - start) * step, False) for start, end in edges)
    length = (last + 1 - first) * step
    return replace(stint, start=stint.start + first * step, length=length, pauses=pauses)


def _overlap_warning(doubled: list[Stint], persons: Column) -> Iterator[str]:
    rows = sorted({stint.row for stint in doubled})
    if places := [f"{quoted(persons.cell(row))} (row {persons.rows[row]})" for row in rows]:
        yield (
            f"Shifts of the same person overlap for {formatting.listed(places, most=3)}: each person "
            "was counted once. If they are different people, give them different names."
        )
