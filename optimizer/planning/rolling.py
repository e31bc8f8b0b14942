"""A long run of intervals with carry-over, planned a week at a time and then mended at the seams.

The work of one search grows faster than its horizon, and with carry-over no bound is lost.
"""

from collections.abc import Iterator

import numpy as np

from ..clock import DAY
from .choices import Choices
from .control import Control
from .correction import correct, mend_seams
from .greedy import greedy
from .requirement import ample_servers
from .schedule import Crew, Schedule
from .timeline import Indices
from .trials import Trials

_FEWEST_DAYS = 11
_EFFORT_IN_WEEKS, _EFFORT_AT_SEAMS = 0.5, 0.2


def by_weeks(trials: Trials) -> Schedule | None:
    """None if the problem is short, has a budget, or has a week for which no plan was found."""
    problem, control = trials.choices.problem, trials.control
    if len(problem.timeline.day_rows) < _FEWEST_DAYS or problem.caps.budget is not None:
        return None
    windows, crews = list(_windows(trials.choices)), list[Crew]()
    with control.sparing(0.8), control.roughly(_EFFORT_IN_WEEKS):
        for number, (week, rows) in enumerate(windows):
            with control.sparing(1 / (1 + 0.7 * (len(windows) - number - 1))):
                if not (found := _plan(Choices(problem.take(rows)), control)):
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


def _plan(choices: Choices, control: Control) -> Schedule | None:
    trials = Trials(choices, control)
    correct(trials, greedy(choices, ample_servers(choices.problem)))
    return trials.best
