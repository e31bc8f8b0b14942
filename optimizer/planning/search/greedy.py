"""A greedy covering heuristic. Its plan is dear, but there is then always one to fall back on."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...service.capacity import Counts
from ..horizon import Indices
from ..schedule import Assignment, Schedule
from ..shift_set import ShiftSet


def greedy(shift_set: ShiftSet, floor: Counts, start: Sequence[Assignment] = ()) -> Schedule:
    """Add shifts to `start` until each interval in turn has `floor` servers, within the rules.

    Where the side constraints allow no more shifts, an interval stays short.
    """
    cover, horizon = _PartialCover(shift_set, floor), shift_set.problem.horizon
    for assignment in start:
        index = shift_set.index(assignment)
        breaks = shift_set.candidates[index].break_starts(horizon, assignment)
        cover.add(index, breaks, assignment.people)
    for constraint in shift_set.side_constraints:
        if constraint.rule.kind.is_minimum and not start:
            cover.add_cheapest(constraint.shifts, None, int(-constraint.limit))
    # A limit on several days is spent a fifth at a time, or the first days would use it all up.
    spans_days = any(each.rule.kind.spans_days for each in shift_set.side_constraints)
    # The last pass is repeated, as a shift added for one gap may make room under `max_share`.
    for deferred_share in (*((0.8, 0.6, 0.4, 0.2) if spans_days else ()), 0, 0, 0):
        deferred = (deferred_share * floor).astype(np.int64)
        for row in np.flatnonzero(cover.surplus + deferred < 0):
            missing = -int(cover.surplus[row] + deferred[row])
            cover.add_cheapest(shift_set.covering[row], int(row), missing)
    assignments = [
        shift_set.candidates[index].assignment(horizon, breaks, people)
        for (index, breaks), people in cover.people.items()
    ]
    return Schedule(shift_set.problem, assignments)


class _PartialCover:
    """The shifts chosen so far, each interval's surplus of people, and each rule's slack."""

    def __init__(self, shift_set: ShiftSet, floor: Counts) -> None:
        self.surplus = -shift_set.problem.shrinkage.people(floor)
        self.people: Counter[tuple[int, tuple[int, ...]]] = Counter()  # by shift and break starts
        self._shifts = shift_set.candidates
        self._last_rows = np.array([shift.rows[-1] for shift in self._shifts], dtype=np.intp)
        self._costs = np.array([shift.cost for shift in self._shifts])
        self._slack = [constraint.limit for constraint in shift_set.side_constraints]
        # For each shift, the side constraints that it is in, with its weight there.
        self._weights: list[list[tuple[int, float]]] = [[] for _ in self._shifts]
        for number, each in enumerate(shift_set.side_constraints):
            for shift, weight in zip(each.shifts.tolist(), each.weights.tolist(), strict=True):
                self._weights[shift].append((number, weight))

    def add_cheapest(self, shifts: Indices, row: int | None, wanted: int) -> None:
        """Add `wanted` people on those `shifts` that cost least for each interval from `row` on."""
        if wanted <= 0:
            return
        ahead = 1 if row is None else (self._last_rows[shifts] - row) % len(self.surplus) + 1
        for shift in shifts[np.argsort(self._costs[shifts] / ahead, kind="stable")].tolist():
            allowed = [self._slack[at] / w + 1e-9 for at, w in self._weights[shift] if w > 0]
            people = int(min([wanted, *allowed]))
            if people > 0 and not (wanted := wanted - self._add_staggered(shift, row, people)):
                return

    def add(self, index: int, breaks: tuple[int, ...], people: int) -> None:
        """Add people on one candidate shift, with these break starts."""
        shift = self._shifts[index]
        self.people[index, breaks] += people
        self.surplus[shift.rows] += people
        for start, window in zip(breaks, shift.windows, strict=True):
            self.surplus[shift.rows[start : start + window.size]] -= people
        for constraint, weight in self._weights[index]:
            self._slack[constraint] -= weight * people

    def _add_staggered(self, index: int, row: int | None, people: int) -> int:
        """Add up to this many people on one shift, in groups, and return how many were added.

        If all took their breaks together, the gap would need as many people again, and so on.
        """
        groups = max((len(window.starts) for window in self._shifts[index].windows), default=1)
        size, added = math.ceil(people / groups), 0
        while added < people and (breaks := self._place_breaks(index, row)) is not None:
            self.add(index, breaks, count := min(size, people - added))
            added += count
        return added

    def _place_breaks(self, index: int, row: int | None) -> tuple[int, ...] | None:
        """Put each break where the surplus is largest; return None if one must fall in `row`."""
        shift, starts, free = self._shifts[index], [], 0
        rows, surplus = shift.rows.tolist(), self.surplus[shift.rows].tolist()
        for window in shift.windows:
            allowed = [
                start
                for start in window.starts
                if start >= free and row not in rows[start : start + window.size]
            ]
            if not allowed:
                return None
            starts.append(max(allowed, key=surplus.__getitem__))
            free = starts[-1] + window.size
        return tuple(starts)
