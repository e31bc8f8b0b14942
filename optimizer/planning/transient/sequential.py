"""Sequential linearization: linearize the queue, search for shifts, evaluate them, and repeat.

A subproblem calls `stationary_start`, `warm_start`, `optimize` and `drop_redundant`, in that order,
unless it is long enough for `rolling_horizon`, which calls the first three for each week.
Each step offers its schedules to the `Incumbent`, which evaluates them exactly and keeps the best.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...service.capacity import Counts
from ...service.targets import Mask
from ..assessment import Assessment
from ..horizon import Horizon
from ..schedule import Schedule
from ..search.context import SearchContext
from ..search.coverage import CoverageModel
from ..search.greedy import greedy
from ..search.pipeline import APPROXIMATE, IMPROVE, REPAIR, WARM_START, relaxed_servers, search
from ..service_terms import scope_rows
from .closing_cuts import overrun_openings
from .incumbent import Incumbent

_GREEDY_REPAIRS = 5
_FIRST_GREEDY_STEP = (
    0.05  # in standard deviations (√servers); each further step is 3 times as large
)
# These three are relative changes in cost.
_LP_CONVERGED, _MIN_IMPROVEMENT, _CLEARLY_CHEAPER = 0.003, 2e-4, 0.002
_FIXED_WORK = 30  # the Erlangs that would take as long to evaluate as an empty interval does
_DROP_WORK = 20_000  # Erlangs times intervals, in evaluations that find nobody to drop


def stationary_start(incumbent: Incumbent, start: Schedule, context: SearchContext) -> Schedule:
    """Return quick shifts for the steady-state staffing. They may miss under carry-over."""
    coverage = CoverageModel(incumbent.stationary_servers)
    return search(WARM_START, incumbent.shift_set, coverage, start, context).schedule


def warm_start(incumbent: Incumbent, start: Schedule, context: SearchContext) -> None:
    """Find a first incumbent quickly, by one linearization at the steady-state staffing."""
    if coverage := incumbent.linearize(incumbent.stationary_servers):
        found = search(WARM_START, incumbent.shift_set, coverage, start, context)
        if found.is_feasible:
            restore_feasibility(incumbent, found.schedule, context)


def optimize(incumbent: Incumbent, start: Schedule, context: SearchContext) -> CoverageModel | None:
    """Improve the incumbent: first by way of the LP relaxation, and then by local search.

    Rounding the LP solution counts as the first of the `integer_rounds`. A small team that has an
    incumbent skips it. The greedy repair is tried only where the linearized repairs had no fair
    chance: when time ran out, or when there is a backlog at closing, which they model poorly.

    Return the model under which the LP solution was rounded, if it came to that. When no feasible
    plan is found, that model is the one to explain why.
    """
    coverage, schedule, rounds = None, incumbent.schedule, context.params.integer_rounds
    if schedule is None or incumbent.stationary_servers.max() > context.params.small_team:
        rounds -= 1
        if coverage := incumbent.linearize(_converge_relaxation(incumbent, context)):
            found = search(APPROXIMATE, incumbent.shift_set, coverage, start, context)
            schedule = found.schedule if found.is_feasible else schedule
    if schedule:
        restore_feasibility(incumbent, schedule, context)
        _improve(incumbent, schedule, rounds, context)
    if incumbent.schedule is None and (context.budget.stopped or incumbent.closing_cuts):
        greedy_repair(incumbent, incumbent.last_offered or start)
    return coverage


def restore_feasibility(incumbent: Incumbent, schedule: Schedule, context: SearchContext) -> None:
    """Offer a schedule, and while it misses the targets, repair it with an ever larger margin.

    A repair is a small change, so a model anchored at the schedule is nearly exact, even where it
    reuses earlier slopes. It is given up once the wages reach the incumbent's cost.
    """
    for margin in context.params.repair_margins:
        if incumbent.offer(schedule):
            return
        if (coverage := incumbent.linearize(schedule.servers, margin)) is None:
            return
        repaired = search(REPAIR, incumbent.shift_set, coverage, schedule, context)
        if not repaired.is_feasible or repaired.schedule.wages >= incumbent.cost:
            return
        schedule = repaired.schedule
    incumbent.offer(schedule)


def greedy_repair(incumbent: Incumbent, schedule: Schedule) -> None:
    """Add ever more servers where the targets are missed, and cover them greedily.

    It is the last resort, as it needs no linearization: a few dear shifts beat a plan that misses.
    """
    shift_set, problem = incumbent.shift_set, incumbent.shift_set.problem
    for attempt in range(_GREEDY_REPAIRS):
        if incumbent.offer(schedule):
            return
        assessment, servers = incumbent.assess(schedule.servers), schedule.servers
        short = _worst_intervals(assessment, problem.horizon)
        more = np.ceil(_FIRST_GREEDY_STEP * 3**attempt * np.sqrt(servers + 1)).astype(np.int64)
        floor = np.maximum(servers + more * short, incumbent.min_servers)
        # Those still there when an interval ends depend on the staff of the next.
        floor = np.maximum(floor, np.roll(floor * short, 1) * attempt // (_GREEDY_REPAIRS - 1))
        for rows in overrun_openings(problem, servers, assessment.overrun):
            # With the steady-state staffing, no backlog builds up.
            floor[rows] = np.maximum(floor[rows], incumbent.stationary_servers[rows])
        schedule = greedy(shift_set, floor * shift_set.coverable, schedule.assignments)
    incumbent.offer(schedule)


def drop_redundant(incumbent: Incumbent, context: SearchContext) -> None:
    """Remove one person at a time, if an exact evaluation shows that the plan still holds.

    It tries the likeliest removals first, and stops after a number of failures in a row that is
    smaller, the dearer an evaluation is.
    """
    work = (incumbent.demand.load + _FIXED_WORK).sum() * len(
        incumbent.demand.forecast_error.factors
    )
    tries = int(np.clip(_DROP_WORK / work, 3, 40))
    while (best := incumbent.schedule) and (coverage := incumbent.linearize(best.servers)):
        for schedule in islice(_with_one_fewer(best, coverage, incumbent.min_servers), tries):
            if context.budget.must_stop():
                break
            if incumbent.is_hopeless(schedule.servers):
                continue
            if incumbent.offer(schedule) and incumbent.schedule is not best:
                break
        if incumbent.schedule is best:
            return


def sufficient_servers(incumbent: Incumbent, context: SearchContext) -> Counts:
    """Raise the steady-state staffing until the linearized targets hold, whatever the shifts.

    It is the yardstick for a shortfall. A daily target may need fewer servers than this.
    """
    servers = incumbent.stationary_servers
    for margin in context.params.repair_margins:
        coverage = incumbent.linearize(servers, margin)
        if coverage is None or coverage.is_satisfied(servers):
            break
        servers = coverage.marginal_allocation(servers)
    return servers


def _converge_relaxation(incumbent: Incumbent, context: SearchContext) -> Counts:
    """Return servers near the optimum in fractions of people, by successive linear programming.

    A large programme that already has an incumbent is too slow for this, and keeps its servers.
    """
    best, params = incumbent.schedule, context.params
    servers, cost = best.servers if best else incumbent.stationary_servers, math.inf
    for _ in range(0 if best and incumbent.shift_set.is_large else params.relaxed_rounds):
        coverage = incumbent.linearize(servers)
        if not (coverage and (relaxed := relaxed_servers(incumbent.shift_set, coverage, context))):
            break
        previous, (servers, cost) = cost, relaxed
        if abs(cost - previous) <= _LP_CONVERGED / params.effort * abs(cost):
            break
    return servers


def _improve(incumbent: Incumbent, schedule: Schedule, rounds: int, context: SearchContext) -> None:
    """Linearize at the last schedule and run the local search from it, until that stops paying.

    It goes on from a schedule that just misses the targets, as long as that is clearly cheaper.
    """
    for _ in range(rounds):
        previous = incumbent.cost
        if (coverage := incumbent.linearize(schedule.servers)) is None:
            return
        found = search(IMPROVE, incumbent.shift_set, coverage, schedule, context)
        if found.schedule is schedule:
            return
        schedule = found.schedule
        is_feasible = incumbent.offer(schedule)
        restore_feasibility(incumbent, schedule, context)
        has_stalled = incumbent.cost > previous * (1 - _MIN_IMPROVEMENT)
        if has_stalled and (is_feasible or schedule.wages > previous * (1 - _CLEARLY_CHEAPER)):
            return


def _worst_intervals(assessment: Assessment, horizon: Horizon) -> Mask:
    """Flag the intervals that miss, and those that add most to each missed daily target."""
    assert assessment.performance is not None
    worst = ~assessment.met
    for score in assessment.scores:
        excess, groups = (
            assessment.performance.excess(score.target),
            scope_rows(horizon, score.scope),
        )
        for missed in np.flatnonzero(~score.met).tolist():
            rows = groups[missed]
            worst[rows] |= excess[rows] >= excess[rows].max() / 2
    return worst


def _with_one_fewer(
    schedule: Schedule, coverage: CoverageModel, min_servers: Counts
) -> Iterator[Schedule]:
    """Yield the schedule without one person of each assignment, the likeliest to hold first."""
    constraints_of, loss = defaultdict(list), coverage.loss(schedule.servers)
    for number, constraint in enumerate(coverage.constraints):
        for function in constraint.functions:
            constraints_of[function.row].append(number)
    ranked = []
    for index, assignment in enumerate(schedule.assignments):
        person = Schedule(schedule.problem, [replace(assignment, people=1)])
        servers = schedule.problem.shrinkage.servers(schedule.on_duty - person.on_duty)
        if (servers >= min_servers).all():
            rows = np.flatnonzero(person.on_duty).tolist()
            affected = {number for row in rows for number in constraints_of[row]}
            excess = sum(max(0, coverage.constraints[at].excess(servers)) for at in affected)
            ranked.append((excess + (coverage.loss(servers) - loss) / (person.wages or 1), index))
    return (schedule.without_one(index) for _, index in sorted(ranked))
