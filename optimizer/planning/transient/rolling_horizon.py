"""A long run of intervals with carry-over, planned a week at a time and then mended at the seams.

The work of one search grows faster than its horizon, and with carry-over no bound is lost.
"""

from collections.abc import Iterator

import numpy as np

from ...clock import DAY
from ..horizon import Indices
from ..problem import Problem
from ..schedule import Assignment, Schedule
from ..search.greedy import greedy
from ..shift_set import ShiftSet
from .incumbent import Incumbent
from .sequential import correct, draft, mend_seams, sketch

_MIN_DAYS = 11
_EFFORT_IN_WEEKS, _EFFORT_AT_SEAMS = 0.5, 0.2


def is_long(problem: Problem) -> bool:
    """A budget ties the weeks together."""
    return len(problem.horizon.day_rows) >= _MIN_DAYS and problem.limits.budget is None


def by_weeks(incumbent: Incumbent) -> Schedule | None:
    """None if there is a week for which no plan was found."""
    problem, control = incumbent.shift_set.problem, incumbent.control
    windows, assignments = dict(_windows(incumbent.shift_set)), list[Assignment]()
    weeks = {
        week: Incumbent(ShiftSet(problem.take(rows)), control) for week, rows in windows.items()
    }
    with control.sparing(0.8), control.roughly(_EFFORT_IN_WEEKS):
        starts = {week: sketch(it, greedy(it.shift_set, it.ample)) for week, it in weeks.items()}
        for week, each in weeks.items():
            draft(each, starts[week])
        for number, (week, each) in enumerate(weeks.items(), start=1):
            with control.taking_turns(1, len(weeks) - number):
                correct(each, starts[week], rounds=1)
            if not (found := each.best):
                return None
            starts_in = found.problem.horizon.weeks[found.first_rows]
            assignments += [
                assignment
                for assignment, own in zip(found.assignments, starts_in == week, strict=True)
                if own
            ]
    with control.roughly(_EFFORT_AT_SEAMS):
        mend_seams(incumbent, Schedule(problem, assignments))
    return incumbent.best


def _windows(shift_set: ShiftSet) -> Iterator[tuple[int, Indices]]:
    """Each week, with the shifts that come just before and after it."""
    horizon = shift_set.problem.horizon
    first, last = np.array([shift.rows[[0, -1]] for shift in shift_set.candidates]).T
    margin = max(DAY // 2, *(shift.length for shift in shift_set.candidates))
    for week in np.unique(horizon.weeks[first]).tolist():
        opens, closes = horizon.starts[horizon.weeks == week][[0, -1]]
        near = (horizon.starts[first] >= opens - margin) & (horizon.starts[last] <= closes + margin)
        if (near := near & (first <= last)).any():  # not round the end of a cycle
            yield week, np.arange(first[near].min(), last[near].max() + 1)
