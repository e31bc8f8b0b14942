"""Rosters a long horizon a week at a time, and then mends the joins.

The work of one search grows faster than its horizon, so each is given a window of days. The duties
near the window stay fixed, and keep its people within their rules. Those further away, and an
anonymous plan's shifts for the weeks still to come, count only towards the cover and the limits.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..clock import DAY
from ..planning.horizon import Indices
from ..planning.schedule import Assignment, Schedule
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel, PiecewiseLinear
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .master import roster_under
from .pools import CandidateTimes
from .result import RosterResult
from .roster import Duty, Roster
from .team import Team, calendar_days, day_of, week_count, week_of

_log = logging.getLogger(__name__)

_JOIN_DAYS = 3  # on each side of a join
_JOIN_EFFORT = 0.1
_GAP_SHARE = 0.2  # of the user's gap, within which no join is mended
_WEEKS_SHARE = 0.8  # of the time


def is_long(shift_set: ShiftSet) -> bool:
    """Return whether to roster by weeks. A budget ties the weeks together, and rules that out."""
    problem = shift_set.problem
    is_plain = bool(shift_set.candidates) and problem.limits.budget is None
    return is_plain and len(calendar_days(problem.horizon)) > 7 + _JOIN_DAYS


def roster_by_weeks(
    shift_set: ShiftSet,
    team: Team,
    coverage: CoverageModel,
    context: SearchContext,
    start: Roster | Schedule,
    least_cost: float,
) -> RosterResult:
    """Do as `roster_under`, but a week at a time, and so with no bound.

    `start` is a roster to improve, or an anonymous plan that stands in for the later weeks. The
    joins are left as they are once the cost is close to `least_cost`, which may be an estimate.
    """
    horizon = shift_set.problem.horizon
    days, count = calendar_days(horizon), week_count(horizon)
    roster = start if isinstance(start, Roster) else Roster(shift_set.problem, team, ())
    guide = () if isinstance(start, Roster) else start.assignments
    with context.budget.limited_to(_WEEKS_SHARE):
        for week in range(count):
            if context.budget.must_stop():
                break
            _log.info("  week %d of %d", week + 1, count)
            later = [shift for shift in guide if week_of(horizon, shift.start) > week]
            window = _Window(shift_set, roster, days[7 * week : 7 * week + 7], later)
            with context.budget.fair_share(1, count - week - 1):
                roster = window.solve(coverage, context.auxiliary())
    close = least_cost * (1 + _GAP_SHARE * context.params.gap)
    for join in _joins(shift_set, team):
        if _judged(roster, coverage).cost <= close or context.budget.must_stop():
            break
        _log.info("  the join of two weeks")
        window = _Window(shift_set, roster, join, ())
        roster = window.solve(coverage, context.auxiliary(_JOIN_EFFORT))
    return _judged(roster, coverage)


def _judged(roster: Roster, coverage: CoverageModel) -> RosterResult:
    servers = roster.schedule.servers
    if coverage.is_satisfied(servers):
        return RosterResult(roster, cost=roster.cost + coverage.loss(servers))
    lacking = coverage.marginal_allocation(servers) - servers
    return RosterResult(roster, shortfall=int(lacking.sum()))


def _joins(shift_set: ShiftSet, team: Team) -> Iterator[range]:
    """Yield the days around each join of two weeks that a rule or a shift reaches across.

    The join of a cycle's two ends has only the days after it.
    """
    horizon, times = shift_set.problem.horizon, CandidateTimes(shift_set)
    days = calendar_days(horizon)
    has_runs = any(person.contract.max_days_in_row for person in team.people)
    for first in range(7, len(days), 7):
        before = times.days < days[first]
        free = times.ends[before].max(initial=horizon.starts[0]) + team.rest
        if has_runs or (times.starts[~before] < free).any():
            yield days[first - _JOIN_DAYS : first + _JOIN_DAYS]
    if horizon.period:
        yield days[:_JOIN_DAYS]


class _Window:
    """Some days of a roster as a small problem of their own, in which all else is fixed.

    The `background` shifts, which belong to nobody yet, count towards the cover and the limits.
    """

    def __init__(
        self, shift_set: ShiftSet, roster: Roster, days: range, background: Sequence[Assignment]
    ) -> None:
        self._shift_set, self._roster, self._days = shift_set, roster, days
        self._horizon = horizon = shift_set.problem.horizon
        self._weeks = {(day - calendar_days(horizon)[0]) // 7 for day in days}
        self._times = CandidateTimes(shift_set)
        self._open = np.flatnonzero(np.isin(self._times.days, days))
        self._background = background

    def solve(self, coverage: CoverageModel, context: SearchContext) -> Roster:
        """Return the whole roster, with the best duties found for the window's days."""
        if not self._open.size:
            return self._roster
        whole, near, far = self._shift_set, list[Duty](), list[Duty]()
        for duty in self._roster.duties:
            (near if self._is_near(duty) else far).append(duty)
        outside = [*(duty.shift for duty in far), *self._background]
        shifts = np.union1d(self._open, np.array([whole.index(d.shift) for d in near], np.intp))
        # The horizon's ends stay, so that days and weeks keep their numbers.
        rows = np.union1d(self._rows_of(shifts), [0, len(self._horizon) - 1])
        part, team = whole.take(shifts, rows, outside), self._team()
        model = self._coverage(coverage, rows, outside, [duty.shift for duty in near])
        start = Roster(part.problem, team, near)
        found = roster_under(part, team, model, context, start, days=self._days)
        return replace(self._roster, duties=[*far, *found.roster.duties])

    def _is_near(self, duty: Duty) -> bool:
        """Return whether a duty is in the window's weeks, or may restrict its person in it."""
        horizon, team, shift = self._horizon, self._roster.team, duty.shift
        if week_of(horizon, shift.start) in self._weeks:
            return True
        first, last = self._times.starts[self._open].min(), self._times.ends[self._open].max()
        run = team.people[duty.person].contract.max_days_in_row or 0
        day, turns = day_of(horizon, shift.start), {0, horizon.period or 0, -(horizon.period or 0)}
        return any(
            first - shift.length - team.rest < shift.start + turn < last + team.rest
            or self._days[0] - run <= day + round(turn / DAY) <= self._days[-1] + run
            for turn in turns
        )

    def _rows_of(self, shifts: Indices) -> Indices:
        candidates = self._shift_set.candidates
        return np.unique(np.concatenate([candidates[index].rows for index in shifts.tolist()]))

    def _team(self) -> Team:
        """Return the team with no guaranteed hours outside the window's weeks."""
        people = (
            replace(each, min_hours=tuple(h * (w in self._weeks) for w, h in enumerate(hours)))
            for each in self._roster.team.people
            for hours in [each.min_hours]
        )
        return replace(self._roster.team, people=tuple(people))

    def _coverage(
        self,
        coverage: CoverageModel,
        rows: Indices,
        outside: Sequence[Assignment],
        near: Sequence[Assignment],
    ) -> CoverageModel:
        """Return what the window must add to the shifts outside, in the rows that it can change."""
        problem, shrinkage = self._shift_set.problem, self._shift_set.problem.shrinkage
        given, now = Schedule(problem, outside), Schedule(problem, [*outside, *near]).servers
        is_open = np.isin(np.arange(len(now)), self._rows_of(self._open))
        people = shrinkage.people(coverage.floor) - given.on_duty
        floor: Counts = np.maximum(shrinkage.servers(people - 1) + 1, 0) * is_open
        offsets = given.servers

        def moved(functions: Sequence[PiecewiseLinear]) -> list[PiecewiseLinear]:
            return [
                replace(f, row=int(rows.searchsorted(f.row)), first=f.first - offsets[f.row])
                for f in functions
                if is_open[f.row]
            ]

        constraints = []
        for each in coverage.constraints:
            elsewhere = math.fsum(f.at(now) for f in each.functions if not is_open[f.row])
            part = replace(each, functions=moved(each.functions), limit=each.limit - elsewhere)
            if part.least_excess > 0:  # the other days fall too short to be made up for
                part = replace(part, limit=part.limit + each.excess(now))
            constraints += [part] if part.functions else []
        return CoverageModel(floor[rows], constraints, moved(coverage.losses))
