"""A long run of intervals with carry-over, planned a week at a time and then mended at the seams.

The work of one search grows faster than its horizon, and with carry-over no bound is lost.
"""

from collections.abc import Iterator

import numpy as np

from ..clock import DAY
from .choices import Choices
from .correction import correct, draft, mend_seams, sketch
from .greedy import greedy
from .problem import Problem
from .schedule import Crew, Schedule
from .timeline import Indices
from .trials import Trials

_FEWEST_DAYS = 11
_EFFORT_IN_WEEKS, _EFFORT_AT_SEAMS = 0.5, 0.2


def is_long(problem: Problem) -> bool:
    """A budget ties the weeks together."""
    return len(problem.timeline.day_rows) >= _FEWEST_DAYS and problem.caps.budget is None


def by_weeks(trials: Trials) -> Schedule | None:
    """None if there is a week for which no plan was found."""
    problem, control = trials.choices.problem, trials.control
    windows, crews = dict(_windows(trials.choices)), list[Crew]()
    weeks = {week: Trials(Choices(problem.take(rows)), control) for week, rows in windows.items()}
    with control.sparing(0.8), control.roughly(_EFFORT_IN_WEEKS):
        starts = {week: sketch(it, greedy(it.choices, it.ample)) for week, it in weeks.items()}
        for week, each in weeks.items():
            draft(each, starts[week])
        for number, (week, each) in enumerate(weeks.items(), start=1):
            with control.taking_turns(1, len(weeks) - number):
                correct(each, starts[week], rounds=1)
            if not (found := each.best):
                return None
            starts_in = found.problem.timeline.weeks[found.first_rows]
            crews += [crew for crew, own in zip(found.crews, starts_in == week, strict=True) if own]
    with control.roughly(_EFFORT_AT_SEAMS):
        mend_seams(trials, Schedule(problem, crews))
    return trials.best


def _windows(choices: Choices) -> Iterator[tuple[int, Indices]]:
    """Each week, with the shifts that come just before and after it."""
    timeline = choices.problem.timeline
    first, last = np.array([shift.rows[[0, -1]] for shift in choices.candidates]).T
    margin = max(DAY // 2, *(shift.length for shift in choices.candidates))
    for week in np.unique(timeline.weeks[first]).tolist():
        opens, closes = timeline.starts[timeline.weeks == week][[0, -1]]
        near = (timeline.starts[first] >= opens - margin) & (
            timeline.starts[last] <= closes + margin
        )
        if (near := near & (first <= last)).any():  # not round the end of a cycle
            yield week, np.arange(first[near].min(), last[near].max() + 1)
