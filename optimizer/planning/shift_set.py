"""The columns and side constraints of a problem, worked out once for all its searches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ..service.targets import Mask
from .horizon import Indices
from .problem import Problem
from .schedule import Assignment
from .shifts import candidates, shifts_by_interval
from .side_constraints import side_constraints

_MANY_BREAK_STARTS = 3000


class ShiftSet:
    """A problem's candidate shifts, the rules on them, and the shifts that span each interval."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.candidates = candidates(problem)
        self.side_constraints = side_constraints(problem, self.candidates)
        self.covering = shifts_by_interval(self.candidates, len(problem.horizon))

    @cached_property
    def coverable(self) -> Mask:
        """The intervals in which somebody could be on duty, and not on a forced break."""
        possible = np.zeros(len(self.problem.horizon), dtype=bool)
        for shift in self.candidates:
            free = np.ones(len(shift.rows), dtype=bool)
            for window in shift.windows:
                free[window.starts[-1] : window.starts[0] + window.size] = False
            possible[shift.rows[free]] = True
        return possible

    @cached_property
    def is_large(self) -> bool:
        """Whether there are so many breaks that even the LP relaxation takes seconds to solve."""
        windows = (window for shift in self.candidates for window in shift.windows)
        return sum(len(window.starts) for window in windows) > _MANY_BREAK_STARTS

    def index(self, assignment: Assignment) -> int:
        """Return the index of an assignment's shift among the candidates."""
        return self._indices[assignment.rule.name, assignment.length, assignment.start]

    def counts(self, assignments: Sequence[Assignment]) -> Floats:
        """Return the people on each candidate shift."""
        counts = np.zeros(len(self.candidates))
        for assignment in assignments:
            counts[self.index(assignment)] += assignment.people
        return counts

    def take(self, shifts: Indices, rows: Indices, others: Sequence[Assignment]) -> "ShiftSet":
        """Return some candidates, in the sorted `rows` that hold them, as a set of their own.

        Its side constraints leave room for the `others`, which are worked besides.
        """
        part, counts = object.__new__(ShiftSet), self.counts(others)
        part.problem = self.problem.take(rows)
        part.candidates = [
            replace(shift, rows=rows.searchsorted(shift.rows))
            for shift in (self.candidates[index] for index in shifts.tolist())
        ]
        part.side_constraints = [
            replace(
                each,
                row=min(int(rows.searchsorted(each.row)), len(rows) - 1),
                shifts=shifts.searchsorted(each.shifts[inside]),
                weights=each.weights[inside],
                limit=each.limit - float(counts[each.shifts] @ each.weights),
            )
            for each in self.side_constraints
            if (inside := np.isin(each.shifts, shifts)).any()
        ]
        part.covering = shifts_by_interval(part.candidates, len(rows))
        return part

    @cached_property
    def _indices(self) -> dict[tuple[str, int, int], int]:
        starts = self.problem.horizon.starts
        return {
            (shift.rule.name, shift.length, int(starts[shift.rows[0]])): index
            for index, shift in enumerate(self.candidates)
        }
