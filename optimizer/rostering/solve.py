"""The entry point of rostering: from a problem and a team to their cheapest roster.

It takes the aims in their order. One search finds the least shortfall and then the least cost. The
hours that are paid anyway then go where they improve service most, and the shifts are shared out
fairly. The roster is checked last, by code that shares nothing with the search.
"""

import logging
import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from .. import formatting
from ..errors import InfeasibleError, InputError
from ..planning.problem import Problem
from ..planning.requirement import minimum_servers, period_by_period_servers
from ..planning.search.context import Progress, SearchContext
from ..planning.shift_set import ShiftSet
from ..planning.side_constraints import MIN_PER_DAY
from ..planning.solve import without_unreachable_demand
from ..service.capacity import Counts
from .bounds import guaranteed_pay
from .breaches import breaches
from .fairness import fairer
from .result import RosterResult
from .roster import Roster, broken_limits
from .searches import StationarySearch, TransientSearch
from .shortfall import explain_shortfall
from .spare_hours import spread_over_need, with_best_service, without_budget
from .team import Team
from .weeks import is_long

_log = logging.getLogger(__name__)

_SEARCH_SHARE, _UNLIMITED_SHARE = 0.85, 0.6  # of the time
_SEARCH_PROGRESS, _SERVICE_PROGRESS = 0.8, 0.9  # the shares of the work done after these steps


class _Search(Protocol):
    """A search for the cheapest roster of one kind of problem."""

    def run(self) -> RosterResult:
        """Return the roster that falls least short, and then costs least."""

    def cost(self, roster: Roster) -> float:
        """Return a roster's cost with its losses, or inf if it misses the targets."""

    def has_spare_hours(self, roster: Roster) -> bool:
        """Return whether a roster may pay for hours that the targets do not need."""


def cheapest_roster(shift_set: ShiftSet, team: Team, context: SearchContext) -> RosterResult:
    """Return the cheapest roster found. It always keeps the rules, and may miss the targets."""
    problem = shift_set.problem
    _refuse_small_budget(problem, team)
    budget = problem.limits.budget
    if budget is None or not is_long(unlimited := ShiftSet(without_budget(problem))):
        return _rostered(shift_set, team, context)
    # A budget rules out the quick search by weeks, and seldom binds.
    with context.budget.limited_to(_UNLIMITED_SHARE):
        result = _rostered(unlimited, team, _as_stage(context, 0, _UNLIMITED_SHARE))
    if result.roster.cost > budget + 1e-6:
        return _rostered(shift_set, team, _as_stage(context, _UNLIMITED_SHARE, 1))
    _show(1, result, context)
    return replace(result, roster=replace(result.roster, problem=problem))


def _as_stage(context: SearchContext, begins: float, ends: float) -> SearchContext:
    """Return a context whose progress counts as this stretch of the whole work."""

    def report(done: float, cost: float | None) -> None:
        context.progress.start_round(begins + done * (ends - begins), [0.0])
        context.progress.report(cost)

    return replace(context, progress=Progress(report))


def _rostered(shift_set: ShiftSet, team: Team, context: SearchContext) -> RosterResult:
    """Take the aims in their order, and return the roster with what it lacks."""
    problem, shift_set = shift_set.problem, without_unreachable_demand(shift_set)
    is_transient = problem.needs_linearization and shift_set.candidates
    kind = TransientSearch if is_transient else StationarySearch
    search: _Search = kind(shift_set, team, context)
    with context.budget.limited_to(_SEARCH_SHARE):
        result = search.run()
    _check(result.roster, context)
    _show(_SEARCH_PROGRESS, result, context)
    need = period_by_period_servers(shift_set.problem)
    if shift_set.candidates and (not result.is_feasible or search.has_spare_hours(result.roster)):
        with context.budget.limited_to(0.7):
            result, need = _with_spare_hours_used(shift_set, search, result, context)
    _show(_SERVICE_PROGRESS, result, context)
    roster = fairer(result.roster, context.auxiliary())
    result = _with_roster(result, roster, result.cost + roster.cost - result.roster.cost)
    if not result.is_feasible or not shift_set.coverable[minimum_servers(problem) > 0].all():
        result = _explained(shift_set, result, need, context)
    _check(roster, context)
    _show(1, result, context)
    return replace(result, roster=replace(roster, problem=problem))


def _refuse_small_budget(problem: Problem, team: Team) -> None:
    """Raise if the team's guaranteed hours alone cost more than the budget."""
    budget, least = problem.limits.budget, guaranteed_pay(problem, team)
    if budget is not None and budget < least - 1e-6:
        raise InputError(
            f"`budget` is {formatting.money(budget)}, but the team's guaranteed hours cost at "
            f"least {formatting.money(least)}. Raise it, or lower `min_hours`."
        )


def _with_spare_hours_used(
    shift_set: ShiftSet, search: _Search, result: RosterResult, context: SearchContext
) -> tuple[RosterResult, Counts]:
    """Return the result with better service for no more cost, and staffing that would do."""
    _log.info("Placing the hours that are paid anyway.")
    problem, side = shift_set.problem, context.auxiliary()
    need = period_by_period_servers(problem)

    def consider(roster: Roster) -> RosterResult:
        cost = search.cost(roster)
        return _with_roster(result, roster, cost) if cost <= result.cost + 1e-6 else result

    floor = result.roster.schedule.servers if problem.has_queue else need * shift_set.coverable
    if not problem.has_queue or any(result.roster.idle_hours):
        result = consider(spread_over_need(shift_set, result.roster, floor, side))
    # With prices, the cost has service in it already.
    if problem.requirement.all_targets and not (result.is_feasible and problem.requirement.prices):
        roster, enough = with_best_service(shift_set, result.roster, side)
        result, need = consider(roster), need if enough is None else enough
    return result, need


def _with_roster(result: RosterResult, roster: Roster, cost: float) -> RosterResult:
    if cost == math.inf:
        return replace(result, roster=roster)
    return RosterResult(roster, min(result.bound, cost), round(cost, 6))


def _explained(
    shift_set: ShiftSet, result: RosterResult, need: Counts, context: SearchContext
) -> RosterResult:
    """Return the result with what it lacks, also in the intervals that no shift can cover."""
    _log.info("Explaining the shortfall.")
    roster, coverable = result.roster, shift_set.coverable
    if result.is_feasible:
        need = np.where(coverable, np.minimum(need, roster.schedule.servers), need)
    explanation = explain_shortfall(shift_set, roster, need, context.auxiliary())
    shortfall = int(explanation.missing[coverable].sum())
    return replace(result, shortfall=shortfall, explanation=explanation)


def _check(roster: Roster, context: SearchContext) -> None:
    """Raise unless a roster keeps every rule. Nobody may be handed one that does not.

    A `min_per_day` takes people, as the cover does, so a roster that lacks them is only short.
    """
    if found := breaches(roster):
        raise RuntimeError(f"The search broke `{found[0].rule}` for {found[0].person}.")
    if not (broken := broken_limits(roster) - {MIN_PER_DAY.key}):
        return
    if context.budget.stopped:
        raise InfeasibleError(
            "The search ended before any roster kept the rules: raise `time_limit`."
        )
    rules = formatting.listed([f"`{key}`" for key in sorted(broken)])
    raise InputError(
        f"No roster of this team was found that keeps {rules}, even with the targets missed. "
        "Change that, or the team's hours and availability."
    )


def _show(done: float, result: RosterResult, context: SearchContext) -> None:
    context.progress.start_round(done, [result.roster.cost])
    context.progress.report(result.cost if result.is_feasible else None)
