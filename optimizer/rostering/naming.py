"""Puts people on the very shifts and breaks of an anonymous plan, as far as their rules allow.

Breaks fit a small team's need only after a long local search, which a dive over tours cannot match.
So the plan's shifts are the only candidates here, and their counts take the place of the cover.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..planning.schedule import Assignment, Schedule
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.shift_set import ShiftSet
from ..planning.shifts import CandidateShift
from ..planning.side_constraints import MIN_PER_DAY, Rule, SideConstraint
from .master import roster_under
from .roster import Duty, Roster
from .team import Team


def named_plan(shift_set: ShiftSet, team: Team, plan: Schedule, context: SearchContext) -> Roster:
    """Return the roster that works most of a plan's shifts, and no others."""
    horizon, waiting = shift_set.problem.horizon, defaultdict[int, list[Assignment]](list)
    for shift in plan.assignments:
        waiting[shift_set.index(shift)] += [replace(shift, people=1)] * shift.people
    used = sorted(waiting)
    part = shift_set.take(np.array(used, dtype=np.intp), np.arange(len(horizon)), ())
    part.candidates = [
        _with_breaks_at(shift, shift.break_starts(horizon, waiting[index][0]))
        for shift, index in zip(part.candidates, used, strict=True)
    ]
    part.side_constraints = [
        SideConstraint(Rule(MIN_PER_DAY, shift.rule), int(shift.rows[0]), at, -np.ones(1), -count)
        for shift, at, count in zip(
            part.candidates,
            np.arange(len(used))[:, None],
            (len(waiting[index]) for index in used),
            strict=True,
        )
    ]
    nobody = CoverageModel(np.zeros(len(horizon), dtype=np.int64))
    duties = []
    for duty in roster_under(part, team, nobody, context).roster.duties:
        if shifts := waiting[shift_set.index(duty.shift)]:
            duties.append(Duty(duty.person, shifts.pop()))
    return Roster(shift_set.problem, team, duties)


def _with_breaks_at(shift: CandidateShift, starts: tuple[int, ...]) -> CandidateShift:
    """Return a candidate with no choice of breaks, which keeps the programme small."""
    windows = tuple(
        replace(window, starts=range(start, start + 1))
        for window, start in zip(shift.windows, starts, strict=True)
    )
    return replace(shift, layout=replace(shift.layout, windows=windows))
