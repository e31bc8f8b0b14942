"""The shifts of a problem and the limits on them, worked out once for all the searches."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from queueplan.models.queue import Floats

from ..service.targets import Mask
from .problem import Problem
from .schedule import Assignment
from .shifts import candidates
from .side_constraints import covering, limits

_MANY_BREAKS = 3000


class ShiftSet:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.candidates = candidates(problem)
        self.side_constraints = limits(problem, self.candidates)
        self.covering = covering(self.candidates, len(problem.horizon))

    @cached_property
    def coverable(self) -> Mask:
        """The intervals in which somebody could be on duty."""
        possible = np.zeros(len(self.problem.horizon), dtype=bool)
        for shift in self.candidates:
            free = np.ones(len(shift.rows), dtype=bool)
            for window in shift.windows:
                free[window.starts[-1] : window.starts[0] + window.size] = False
            possible[shift.rows[free]] = True
        return possible

    @cached_property
    def is_large(self) -> bool:
        """Whether its breaks make a programme that takes seconds to solve even in fractions."""
        windows = (window for shift in self.candidates for window in shift.windows)
        return sum(len(window.starts) for window in windows) > _MANY_BREAKS

    def number(self, assignment: Assignment) -> int:
        """Of the crew's shift among the candidates."""
        return self._numbers[assignment.rule.name, assignment.length, assignment.start]

    def counts(self, assignments: Sequence[Assignment]) -> Floats:
        counts = np.zeros(len(self.candidates))
        for assignment in assignments:
            counts[self.number(assignment)] += assignment.people
        return counts

    @cached_property
    def _numbers(self) -> dict[tuple[str, int, int], int]:
        starts = self.problem.horizon.starts
        return {
            (shift.rule.name, shift.length, int(starts[shift.rows[0]])): number
            for number, shift in enumerate(self.candidates)
        }
