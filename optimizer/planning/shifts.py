"""Enumerates the candidate shifts: every start and length that the shift rules allow.

They are the columns of the integer programme. Break times are not enumerated: each candidate has a
window for each break, and the search chooses a start within it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, weekday
from ..service.targets import Mask
from .horizon import Horizon, Indices, Opening
from .problem import Problem
from .rules import ShiftRule
from .schedule import Assignment


@dataclass(frozen=True)
class BreakWindow:
    """Where a break may start, in intervals from the start of its shift."""

    starts: range
    size: int
    paid: bool


@dataclass(frozen=True)
class BreakLayout:
    """The breaks of a shift, counted in the open intervals that it spans.

    A split shift spends a closed time on a break. A break that does no more has no window.
    """

    windows: tuple[BreakWindow, ...]
    # For each of the rule's breaks: its window, and the intervals to add to a start in that.
    offsets: tuple[tuple[int | None, int], ...]
    paid_while_closed: int = 0  # intervals


@dataclass(frozen=True)
class CandidateShift:
    """One shift that people could work: a rule, a length and a start."""

    rule: ShiftRule
    length: int
    rows: Indices  # the open intervals that it spans, in order
    layout: BreakLayout
    pay: Floats  # for each of those intervals, if all were paid
    cost: float  # of the whole shift, before the refunds for unpaid breaks

    @property
    def windows(self) -> tuple[BreakWindow, ...]:
        """The window of each break that takes people off duty."""
        return self.layout.windows

    def refunds(self, window: BreakWindow) -> Floats:
        """Return the pay that a break saves, for each of its starts; none if it is paid."""
        if window.paid:
            return np.zeros(len(window.starts))
        return np.array([self.pay[start : start + window.size].sum() for start in window.starts])

    def assignment(self, horizon: Horizon, breaks: tuple[int, ...], people: int) -> Assignment:
        """Return the people who work this shift, with a break at these starts in its windows."""
        offsets = tuple(
            (offset + (0 if window is None else breaks[window])) * horizon.interval
            for window, offset in self.layout.offsets
        )
        return Assignment(
            self.rule, int(horizon.starts[self.rows[0]]), self.length, offsets, people
        )

    def break_starts(self, horizon: Horizon, assignment: Assignment) -> tuple[int, ...]:
        """Return where the breaks start in their windows, which is the inverse of `assignment`."""
        return tuple(
            after // horizon.interval - offset
            for after, (window, offset) in zip(assignment.breaks, self.layout.offsets, strict=True)
            if window is not None
        )


def candidates(problem: Problem) -> list[CandidateShift]:
    """Return every shift that the rules allow, with its cost."""
    horizon, found = problem.horizon, []
    for rule in problem.shifts:
        for length in rule.lengths:
            pay = problem.pay_factor * rule.hourly(length) * horizon.interval / 3600
            for rows, layout in placements(horizon, rule, length):
                closed = layout.paid_while_closed * rule.hourly(length) * horizon.interval / 3600
                cost = float(pay[rows].sum()) + closed
                found.append(CandidateShift(rule, length, rows, layout, pay[rows], cost))
    return found


def shifts_by_interval(shifts: Sequence[CandidateShift], intervals: int) -> list[Indices]:
    """Return, for each interval, the indices of the shifts that span it."""
    if not shifts:
        return [np.zeros(0, dtype=np.intp)] * intervals
    rows = np.concatenate([shift.rows for shift in shifts])
    owners = np.repeat(np.arange(len(shifts)), [len(shift.rows) for shift in shifts])
    ends = np.cumsum(np.bincount(rows, minlength=intervals))
    return np.split(owners[np.argsort(rows, kind="stable")], ends[:-1])


def placements(
    horizon: Horizon, rule: ShiftRule, length: int
) -> Iterator[tuple[Indices, BreakLayout]]:
    """Yield the open intervals and the breaks of every shift of this rule and length."""
    windows = break_windows(rule, length, horizon.interval)
    whole = BreakLayout(windows, tuple((number, 0) for number in range(len(windows))))
    for opening in horizon.openings:
        for rows in _spans(horizon, opening, rule, length):
            yield rows, whole
    yield from split_shifts(horizon, rule, length)


def split_shifts(
    horizon: Horizon, rule: ShiftRule, length: int
) -> Iterator[tuple[Indices, BreakLayout]]:
    """Yield the placements that span a closed time, which the earliest possible break takes up."""
    windows = break_windows(rule, length, horizon.interval)
    for rows, closures in _split_spans(horizon, rule, length):
        for taken in combinations(range(len(windows)), len(closures)):
            if layout := _split_layout(windows, dict(zip(taken, closures, strict=True))):
                yield rows, layout
                break


def _spans(horizon: Horizon, opening: Opening, rule: ShiftRule, length: int) -> Iterator[Indices]:
    """Yield the intervals of each shift of this rule and length that lies inside the opening."""
    size = length // horizon.interval
    if size <= len(opening.rows):
        rows = np.tile(opening.rows, 2) if opening.cyclic else opening.rows
        allowed = may_start(rule, horizon.wall[opening.rows], horizon.opened[opening.rows[0]])
        for first in np.flatnonzero(allowed[: len(rows) - size + 1]):
            yield rows[first : first + size]


def _split_spans(
    horizon: Horizon, rule: ShiftRule, length: int
) -> Iterator[tuple[Indices, list[range]]]:
    """Yield the shifts that start and end while open, across closed times no longer than a break.

    Each has its open intervals, and its closed times in intervals from its start.
    """
    interval, count = horizon.interval, len(horizon)
    starts = horizon.starts
    if horizon.period and length <= horizon.period:
        starts = np.append(starts, starts + horizon.period)
    gaps = np.diff(starts) - interval
    longest = max((pause.length for pause in rule.breaks), default=0)
    if not ((gaps > 0) & (gaps <= longest)).any():
        return
    ends = starts[:count] + length - interval
    lasts = np.minimum(np.searchsorted(starts, ends), len(starts) - 1)
    split = (starts[lasts] == ends) & (lasts - np.arange(count) + 1 < length // interval)
    for first in np.flatnonzero(split & may_start(rule, horizon.wall, horizon.opened)).tolist():
        rows = np.arange(first, lasts[first] + 1)
        steps = ((starts[rows] - starts[first]) // interval).tolist()
        yield rows % count, [range(a + 1, b) for a, b in pairwise(steps) if b > a + 1]


def _split_layout(
    windows: tuple[BreakWindow, ...], closures: dict[int, range]
) -> BreakLayout | None:
    """Return the layout in which each of these breaks spans its closed time, if they all can."""
    firsts, lasts = [w.starts[0] for w in windows], [w.starts[-1] for w in windows]
    for at, closed in closures.items():
        firsts[at] = max(firsts[at], closed.stop - windows[at].size)
        lasts[at] = min(lasts[at], closed.start)
    for at in range(1, len(windows)):
        firsts[at] = max(firsts[at], firsts[at - 1] + windows[at - 1].size)
        lasts[-at - 1] = min(lasts[-at - 1], lasts[-at] - windows[-at - 1].size)
    kept: list[BreakWindow] = []
    offsets: list[tuple[int | None, int]] = []
    skipped = paid = 0
    for at, (window, first, last) in enumerate(zip(windows, firsts, lasts, strict=True)):
        if first > last:
            return None
        inside = len(closures.get(at, ()))
        if inside == window.size:
            offsets.append((None, first))
        else:
            offsets.append((len(kept), skipped))
            starts = range(first - skipped, last - skipped + 1)
            kept.append(BreakWindow(starts, window.size - inside, window.paid))
        skipped, paid = skipped + inside, paid + inside * window.paid
    return BreakLayout(tuple(kept), tuple(offsets), paid)


def may_start(rule: ShiftRule, wall: Indices, opening: int | Indices) -> Mask:
    """Flag the wall-clock times at which a shift may start, given when the site opened."""
    allowed, time = np.ones(len(wall), dtype=bool), wall % DAY
    if rule.starts is not None:
        allowed &= np.isin(time, rule.starts)
    if rule.start_every is not None:
        allowed &= (wall - opening) % DAY % rule.start_every == 0
    if rule.weekdays is not None:
        allowed &= [weekday(day) in rule.weekdays for day in (wall // DAY).tolist()]
    earliest = rule.earliest_start or 0
    latest = DAY - 1 if rule.latest_start is None else rule.latest_start
    allowed &= (time - earliest) % DAY <= (latest - earliest) % DAY
    return allowed


def break_windows(rule: ShiftRule, length: int, interval: int) -> tuple[BreakWindow, ...]:
    """Return each break's window, narrowed to leave room for the others; it may be empty.

    A break without a window is neither the first nor the last thing in its shift.
    """
    sizes, size = [pause.length // interval for pause in rule.breaks], length // interval
    firsts, free = [], 0
    for pause, taken in zip(rule.breaks, sizes, strict=True):
        firsts.append(max(free, 1 if pause.earliest is None else -(-pause.earliest // interval)))
        free = firsts[-1] + taken
    windows, end = [], size
    for pause, first, taken in zip(rule.breaks[::-1], firsts[::-1], sizes[::-1], strict=True):
        end = min(
            end - taken, size - 1 - taken if pause.latest is None else pause.latest // interval
        )
        windows.append(BreakWindow(range(first, end + 1), taken, pause.paid))
    return tuple(windows[::-1])
