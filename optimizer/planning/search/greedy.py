"""A quick, dear plan, so that there is always one when the search is stopped."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...service.capacity import Counts
from ..schedule import Assignment, Schedule
from ..shift_set import ShiftSet


def greedy(shift_set: ShiftSet, floor: Counts, start: Sequence[Assignment] = ()) -> Schedule:
    """Adds to `start`, and fills each gap in turn as far as the limits allow."""
    builder, horizon = _Builder(shift_set, floor), shift_set.problem.horizon
    for assignment in start:
        number = shift_set.number(assignment)
        builder.add(
            number,
            shift_set.candidates[number].break_starts(horizon, assignment),
            assignment.people,
        )
    for limit in shift_set.side_constraints:
        if limit.key == "min_per_day" and not start:
            builder.fill(limit.shifts, None, int(-limit.most))
    # A little at a time, or the first days would use up a limit that the last ones share.
    shared = any(
        limit.key == "budget" or "week" in limit.key for limit in shift_set.side_constraints
    )
    # At the end, a shift that is added for one gap may make room under `max_share`.
    for later in (*((0.8, 0.6, 0.4, 0.2) if shared else ()), 0, 0, 0):
        put_off = (later * floor).astype(np.int64)
        for row in np.flatnonzero(builder.spare + put_off < 0):
            builder.fill(shift_set.covering[row], int(row), -int(builder.spare[row] + put_off[row]))
    assignments = [
        shift_set.candidates[shift].assignment(horizon, breaks, people)
        for (shift, breaks), people in builder.groups.items()
    ]
    return Schedule(shift_set.problem, assignments)


class _Builder:
    def __init__(self, shift_set: ShiftSet, floor: Counts) -> None:
        self.spare = -shift_set.problem.shrinkage.people(floor)
        self.groups: Counter[tuple[int, tuple[int, ...]]] = Counter()
        self._shifts = shift_set.candidates
        self._last = np.array([shift.rows[-1] for shift in self._shifts], dtype=np.intp)
        self._pay = np.array([shift.cost for shift in self._shifts])
        self._room = [limit.most for limit in shift_set.side_constraints]
        self._uses: list[list[tuple[int, float]]] = [[] for _ in self._shifts]
        for number, limit in enumerate(shift_set.side_constraints):
            for shift, weight in zip(limit.shifts.tolist(), limit.weights.tolist(), strict=True):
                self._uses[shift].append((number, weight))

    def fill(self, shifts: np.ndarray, row: int | None, wanted: int) -> None:
        if wanted <= 0:
            return
        ahead = 1 if row is None else (self._last[shifts] - row) % len(self.spare) + 1
        for shift in shifts[np.argsort(self._pay[shifts] / ahead, kind="stable")].tolist():
            room = [self._room[limit] / w + 1e-9 for limit, w in self._uses[shift] if w > 0]
            people = int(min([wanted, *room]))
            if people > 0 and (breaks := self._breaks(shift, row)) is not None:
                self.add(shift, breaks, people)
                if not (wanted := wanted - people):
                    return

    def _breaks(self, number: int, row: int | None) -> tuple[int, ...] | None:
        """Where most people are to spare, and not in the gap that the shift is for."""
        shift, starts, free = self._shifts[number], [], 0
        rows, spare = shift.rows.tolist(), self.spare[shift.rows].tolist()
        for window in shift.windows:
            allowed = [
                s for s in window.starts if s >= free and row not in rows[s : s + window.size]
            ]
            if not allowed:
                return None
            starts.append(max(allowed, key=spare.__getitem__))
            free = starts[-1] + window.size
        return tuple(starts)

    def add(self, number: int, breaks: tuple[int, ...], people: int) -> None:
        shift = self._shifts[number]
        self.groups[number, breaks] += people
        self.spare[shift.rows] += people
        for start, window in zip(breaks, shift.windows, strict=True):
            self.spare[shift.rows[start : start + window.size]] -= people
        for limit, weight in self._uses[number]:
            self._room[limit] -= weight * people
