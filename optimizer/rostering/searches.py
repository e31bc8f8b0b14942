"""The searches for the cheapest roster: in steady state, and under carry-over or by simulation.

In steady state the coverage model is exact, and one search settles it. Otherwise there are three
steps, in which `planning.transient`'s `Incumbent` evaluates every roster and makes the curves:

1. Plan anonymous shifts, and roster those very shifts and their breaks, or else their staffing. If
   that costs about the same, the search ends.
2. Roster under the service curves, linearized at the last staffing, so that the cover can move to
   where the team has people.
3. The curves are only close, so top the staffing up until the true queue meets the targets.
"""

import logging
import math
from dataclasses import replace

import numpy as np

from queueplan.models.caching import cached_property

from ..planning.requirement import required_servers
from ..planning.search.context import Progress, SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.search.result import SearchResult
from ..planning.shift_set import ShiftSet
from ..planning.solve import cheapest_shifts
from ..planning.stationary import stationary_coverage
from ..planning.transient.incumbent import Incumbent
from .bounds import guaranteed_pay, least_wage_ratio
from .master import relaxed_bound, roster_under
from .naming import named_plan
from .reassignment import Reassignment
from .result import RosterResult
from .roster import Roster, broken_limits
from .spare_hours import spread_over_need, without_budget
from .team import Team
from .weeks import is_long, roster_by_weeks

_log = logging.getLogger(__name__)

_ROUNDS = 3  # of rostering under the curves
_TOP_UP_MARGINS = (0.02, 0.1, 0.4, 1.6)  # in servers
_EFFORT = 0.3  # of each search after the first
_NAMING_EFFORT = 0.1
_GAPS, _GAPS_WITH_BREAKS = 0.5, 2  # of the user's gap above the anonymous cost, which is enough
_LARGE_TEAM = 100  # people
_MIN_GAIN = 0.002  # of the cost, for another round
_PLAN_SHARE, _STEP_SHARE, _MASTER_SHARE = 0.6, 0.9, 0.9  # of the time left
_PLAN_PROGRESS = 0.4  # the share of the work done once there is an anonymous plan


class _Search:
    """What both searches have: the plan without people, and a way to roster any horizon."""

    def __init__(self, shift_set: ShiftSet, team: Team, context: SearchContext) -> None:
        self._shift_set, self._team, self._context = shift_set, team, context
        self._ratio = least_wage_ratio(shift_set.problem, team)
        self._has_breaks = any(shift.windows for shift in shift_set.candidates)
        self._is_large = self._has_breaks and len(team.people) >= _LARGE_TEAM

    @cached_property
    def _plan(self) -> SearchResult:
        """The cheapest anonymous plan. Lower personal wages could stretch a budget further."""
        _log.info("Planning the shifts without people.")
        shift_set, context = self._shift_set, self._context
        if self._ratio < 1:
            shift_set = ShiftSet(without_budget(shift_set.problem))
        with context.budget.limited_to(_PLAN_SHARE):
            plan = cheapest_shifts(shift_set, replace(context, progress=Progress()))
        context.progress.start_round(_PLAN_PROGRESS, [0.0])
        context.progress.report(None)
        return plan

    @cached_property
    def _plan_bound(self) -> float:
        """A bound from the anonymous plan's, since every roster is such a plan too."""
        bound = self._plan.bound
        scaled = bound * self._ratio if math.isfinite(bound) else bound
        return max(scaled, guaranteed_pay(self._shift_set.problem, self._team))

    @property
    def _least_cost(self) -> float:
        """An estimate of the least cost, from the anonymous plan's; 0 if that is short."""
        plan = self._plan
        return max(self._plan_bound, plan.cost * self._ratio) if plan.is_feasible else 0

    def _named_plan(self) -> Roster | None:
        """Return the plan's own shifts with people on them, if there are breaks to keep."""
        shift_set, context = self._shift_set, self._context
        if not (self._has_breaks and self._plan.is_feasible):
            return None
        _log.info("Putting people on the shifts of that plan.")
        plan = self._plan.schedule
        with context.budget.limited_to(0.5):
            roster = named_plan(shift_set, self._team, plan, context.auxiliary(_NAMING_EFFORT))
        return self._with_gaps_closed(roster, CoverageModel(plan.servers))

    def _under(
        self, coverage: CoverageModel, start: Roster | None, context: SearchContext
    ) -> RosterResult:
        """Return the best roster found under a model, which is no worse than a feasible `start`.

        A large team with breaks gets only a dive, from nothing. It leaves a few gaps that are
        cheap to close, and the master would rank it below any start that has none.
        """
        if not self._is_large:
            return self._search(coverage, start, context)
        quick = replace(context, params=replace(context.params, effort=0))
        nobody = Roster(self._shift_set.problem, self._team, ())
        found = self._search(coverage, None if is_long(self._shift_set) else nobody, quick)
        if start and not broken_limits(start) and coverage.is_satisfied(start.schedule.servers):
            cost = start.cost + coverage.loss(start.schedule.servers)
            return min(found, RosterResult(start, found.bound, cost), key=lambda each: each.cost)
        return found

    def _search(
        self, coverage: CoverageModel, start: Roster | None, context: SearchContext
    ) -> RosterResult:
        """Roster under a model, and close any gaps that the master may have left needlessly."""
        shift_set, team = self._shift_set, self._team
        with context.budget.limited_to(_MASTER_SHARE):
            if is_long(shift_set):
                guide = start or self._plan.schedule
                found = roster_by_weeks(shift_set, team, coverage, context, guide, self._least_cost)
            else:
                found = roster_under(shift_set, team, coverage, context, start)
        if found.is_feasible or found.violations or found.bound == math.inf:
            return found
        roster = self._with_gaps_closed(found.roster, coverage)
        if not coverage.is_satisfied(servers := roster.schedule.servers):
            return replace(found, roster=roster)
        return RosterResult(roster, found.bound, roster.cost + coverage.loss(servers))

    def _with_gaps_closed(self, roster: Roster, coverage: CoverageModel) -> Roster:
        """Change one person's shifts at a time, which is far quicker than another search."""
        servers = roster.schedule.servers
        enough = coverage.marginal_allocation(servers)
        floor = enough if coverage.constraints else coverage.floor
        return Reassignment(self._shift_set, self._team, self._context).close_gaps(roster, floor)

    def _is_pay_fixed(self, roster: Roster) -> bool:
        """Return whether a guarantee or a minimum may be why some hours are paid."""
        problem = roster.problem
        has_minimum = problem.min_servers > 1 or any(rule.min_per_day for rule in problem.shifts)
        return has_minimum or any(any(person.min_hours) for person in self._team.people)


class StationarySearch(_Search):
    """Rosters a fixed need, or a queue in steady state."""

    def run(self) -> RosterResult:
        """Return the roster that falls least short, and then costs least."""
        start = self._start()
        if start and self._is_near_plan(cost := self.cost(start)):
            return RosterResult(start, min(self._plan_bound, cost), cost)
        result = self._under(self._coverage, start, self._context)
        if not result.is_feasible and self._shift_set.problem.shrinkage.share:
            roster = self._with_hours_freed(result.roster)
            cost = self.cost(roster)
            is_short = cost == math.inf
            result = (
                replace(result, roster=roster)
                if is_short
                else RosterResult(roster, result.bound, cost)
            )
        if is_long(self._shift_set):
            result = replace(result, bound=self._bound_over_weeks(result))
        elif start:
            result = replace(result, bound=max(result.bound, self._plan_bound))
        result = replace(result, bound=min(result.bound, result.cost))
        if not result.is_feasible and self._shift_set.side_constraints:
            bound = max(result.bound, self._plan_bound)
            result = replace(result, bound=bound, violations=self._plan.violations)
        return result

    def cost(self, roster: Roster) -> float:
        """Return a roster's cost with its losses, or inf if it misses the targets."""
        servers, coverage = roster.schedule.servers, self._coverage
        holds = coverage.is_satisfied(servers) and not broken_limits(roster)
        return roster.cost + coverage.loss(servers) if holds else math.inf

    def has_spare_hours(self, roster: Roster) -> bool:
        """Return whether a roster may pay for hours that the targets do not need."""
        return self._is_pay_fixed(roster)

    @cached_property
    def _coverage(self) -> CoverageModel:
        problem = self._shift_set.problem
        return stationary_coverage(problem, required_servers(problem) * self._shift_set.coverable)

    def _start(self) -> Roster | None:
        """Return a roster of the anonymous plan, where that fits the need better than a dive does.

        That is so with breaks, and for a small team under a target for the day or the horizon.
        """
        named = self._named_plan()
        if len(self._team.people) >= _LARGE_TEAM or not self._coverage.constraints:
            return named
        if not self._plan.is_feasible or (named and self._is_near_plan(self.cost(named))):
            return named
        _log.info("Rostering the staffing of that plan.")
        staffing = CoverageModel(self._plan.schedule.servers)
        with self._context.budget.limited_to(0.4):
            return self._under(staffing, named, self._context.auxiliary(_EFFORT)).roster

    def _with_hours_freed(self, roster: Roster) -> Roster:
        """Give a short roster's servers at the least cost, and put the hours saved into its gaps.

        With shrinkage a person may add no whole server, which the relaxation does not see.
        """
        coverage = self._coverage
        if coverage.constraints or coverage.losses or self._context.budget.must_stop():
            return roster
        # This comes first, as one more person may turn such a person's hours into a server.
        roster = spread_over_need(self._shift_set, roster, coverage.floor, self._context)
        given = CoverageModel(np.minimum(roster.schedule.servers, coverage.floor))
        lean = self._under(given, roster, self._context.auxiliary(_EFFORT))
        return self._with_gaps_closed(lean.roster, coverage) if lean.is_feasible else roster

    def _is_near_plan(self, cost: float) -> bool:
        """Return whether a cost is so near the anonymous plan's bound that the search may end."""
        return cost <= self._plan_bound * (1 + _GAPS * self._context.params.gap) + 1e-6

    def _bound_over_weeks(self, result: RosterResult) -> float:
        """Return the plan's bound if it is close, and else that over tours of the whole horizon."""
        bound, context = self._plan_bound, self._context
        if replace(result, bound=bound).anonymous.within(context.params.gap):
            return bound
        with context.budget.optional(context.params.bound_share):
            tours = relaxed_bound(self._shift_set, self._coverage, context, result.roster)
        return max(bound, tours)


class TransientSearch(_Search):
    """Keeps the cheapest roster that truly meets the targets, and the steps that look for one."""

    def __init__(self, shift_set: ShiftSet, team: Team, context: SearchContext) -> None:
        super().__init__(shift_set, team, context)
        self._queue = Incumbent(ShiftSet(without_budget(shift_set.problem)), context.auxiliary())
        self._best: Roster | None = None
        self._cost = math.inf

    def run(self) -> RosterResult:
        """Return the roster that falls least short, and then costs least."""
        plan, bound = self._plan, self._plan_bound
        named = self._named_plan()
        gaps = _GAPS_WITH_BREAKS if named else _GAPS
        enough = self._least_cost * (1 + gaps * self._context.params.gap)
        if named and self._offer(named) and self._cost <= enough:
            return RosterResult(named, min(bound, self._cost), self._cost)
        _log.info("Rostering the staffing of that plan.")
        staffing = CoverageModel(plan.schedule.servers)
        first = latest = self._step(staffing, named, _EFFORT if named else 1).roster
        if not self._offer(first) and plan.is_feasible:
            self._top_up(first)
        for _ in range(_ROUNDS if plan.is_feasible else 0):
            if (before := self._cost) <= enough:
                break
            latest = self._round(self._best or latest)
            if self._cost > before * (1 - _MIN_GAIN):
                break
        if self._best:
            return RosterResult(self._best, min(bound, self._cost), self._cost)
        bound = math.inf if self._is_proved_short(first) else bound
        return RosterResult(first, bound, violations=plan.violations)

    def cost(self, roster: Roster) -> float:
        """Return a roster's cost with its true losses, or inf if it misses the targets."""
        schedule = replace(roster.schedule, problem=self._queue.shift_set.problem)
        if broken_limits(roster) or not self._queue.offer(schedule):
            return math.inf
        return roster.cost + float(self._queue.assess(schedule.servers).losses.sum())

    def has_spare_hours(self, roster: Roster) -> bool:
        """Return whether a roster may pay for hours that the targets do not need."""
        is_dearer = roster.schedule.wages > self._plan.schedule.wages * (1 + _MIN_GAIN)
        return any(roster.idle_hours) or (is_dearer and self._is_pay_fixed(roster))

    def _round(self, start: Roster) -> Roster:
        """Roster under the curves at a roster's staffing, top that up, and return the last try."""
        if (coverage := self._queue.linearize(start.schedule.servers)) is None:
            return start
        _log.info("Rostering under the service curves.")
        found = self._step(coverage, start, _EFFORT)
        return self._top_up(found.roster) if found.is_feasible else found.roster

    def _top_up(self, roster: Roster) -> Roster:
        """Offer a roster, and while it misses the targets, ask for more with ever more margin.

        The staffing may only grow, because the curves are nearly exact for a few more servers.
        """
        for margin in _TOP_UP_MARGINS:
            if self._offer(roster) or roster.cost >= self._cost:
                return roster
            servers = roster.schedule.servers
            if (coverage := self._queue.linearize(servers, margin, any_slopes=True)) is None:
                return roster
            _log.info("Topping up, with a margin of %g servers.", margin)
            if self._is_large:
                roster = self._with_gaps_closed(roster, coverage)
                continue
            # A surplus that the shifts happen to give need not be kept.
            kept = np.minimum(servers, self._queue.stationary_servers + np.ceil(np.sqrt(servers)))
            floor = np.maximum(coverage.floor, kept.astype(np.int64))
            found = self._step(
                CoverageModel(floor, coverage.constraints, coverage.losses), roster, _EFFORT
            )
            if not found.is_feasible:
                found = self._step(coverage, roster, _EFFORT)
            roster = found.roster
            if not found.is_feasible:
                break
        self._offer(roster)
        return roster

    def _is_proved_short(self, roster: Roster) -> bool:
        """Return whether the team cannot even give the servers that every plan must have."""
        least = CoverageModel(self._queue.min_servers)
        if least.is_satisfied(roster.schedule.servers):
            return False
        with self._context.budget.optional(self._context.params.bound_share):
            return relaxed_bound(self._shift_set, least, self._context, roster) == math.inf

    def _step(self, coverage: CoverageModel, start: Roster | None, effort: float) -> RosterResult:
        context = self._context.auxiliary(effort)
        with context.budget.limited_to(_STEP_SHARE):
            return self._under(coverage, start, context)

    def _offer(self, roster: Roster) -> bool:
        """Return whether a roster meets the targets, and keep it if it is also the cheapest."""
        if (cost := self.cost(roster)) < self._cost:
            self._best, self._cost = roster, cost
            self._context.report(cost)
            _log.info("  new roster, evaluated with carry-over: cost %.2f", cost)
        return cost < math.inf
