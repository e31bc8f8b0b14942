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
from ..assessment import worst_intervals
from ..schedule import Schedule
from ..search.context import SearchContext
from ..search.coverage import CoverageModel, SeparableConstraint
from ..search.greedy import greedy
from ..search.params import DEFAULT_GAP
from ..search.pipeline import (
    APPROXIMATE,
    IMPROVE,
    REPAIR,
    WARM_START,
    relaxed_servers,
    search,
)
from ..search.stopping import TimeBudget
from .closing_cuts import overrun_openings
from .incumbent import Incumbent

_TOP_UPS, _TOP_UP_EFFORT = 5, 0.3
_FIRST_TOP_UP = 0.05  # in standard deviations (√servers); each further step is 3 times as large
# The repairs that may reuse any slopes, and those that may also take servers away.
_QUICK_REPAIRS, _FREE_REPAIRS = 2, 5
# These three are relative changes in cost.
_LP_CONVERGED, _MIN_IMPROVEMENT, _CLEARLY_CHEAPER = 0.003, 2e-4, 0.002
_MAX_STALLS = 2  # rounds in a row that find no cheaper feasible plan
# The local search of a large programme: after rounding, and in each later round of a large team.
_LARGE_ROUNDING_EFFORT, _LARGE_TEAM_EFFORT = 0.15, 0.3
_GUARD = 0.1  # in servers
_SETTLED_GAPS = 4  # whole people and breaks cost about this many times the gap
_DROP_WORK = 60_000  # Erlangs times intervals, in evaluations that find nobody to drop


def stationary_start(incumbent: Incumbent, start: Schedule, context: SearchContext) -> Schedule:
    """Return quick shifts for the steady-state staffing. They may miss under carry-over."""
    coverage = CoverageModel(incumbent.stationary_servers)
    return search(WARM_START, incumbent.shift_set, coverage, start, context.auxiliary()).schedule


def warm_start(incumbent: Incumbent, start: Schedule, context: SearchContext) -> None:
    """Find a first incumbent quickly, by one linearization at the steady-state staffing.

    For a large programme even that is slow, and a large team skips it: if its search is stopped,
    `top_up` makes a fair plan of `start`.
    """
    if incumbent.shift_set.is_large and not _is_small_team(incumbent, context):
        return
    if coverage := incumbent.linearize(incumbent.stationary_servers):
        found = search(WARM_START, incumbent.shift_set, coverage, start, context.auxiliary())
        if found.is_feasible:
            incumbent.relaxed_cost = found.bound
            restore_feasibility(incumbent, found.schedule, context)


def optimize(incumbent: Incumbent, start: Schedule, context: SearchContext) -> CoverageModel | None:
    """Improve the incumbent: first by way of the LP relaxation, and then by local search.

    Rounding the LP solution counts as the first of the `integer_rounds`.

    Return the model under which the LP solution was rounded, if it came to that. When no feasible
    plan is found, that model is the one to explain why.
    """
    coverage, schedule, rounds = None, incumbent.schedule, context.params.integer_rounds
    if (servers := _servers_to_round_at(incumbent, start, context)) is not None:
        rounds -= 1
        if coverage := incumbent.linearize(servers):
            # A long local search is better spent under the model anchored at the rounded plan.
            side = context.auxiliary(_LARGE_ROUNDING_EFFORT if incumbent.shift_set.is_large else 1)
            found = search(APPROXIMATE, incumbent.shift_set, coverage, start, side)
            if found.is_feasible:
                schedule, incumbent.relaxed_cost = found.schedule, found.bound
                restore_feasibility(incumbent, schedule, context)
    if schedule:
        _improve(incumbent, schedule, rounds, context)
    if incumbent.schedule is None:
        top_up(incumbent, incumbent.last_offered or start, context)
    return coverage


def restore_feasibility(incumbent: Incumbent, schedule: Schedule, context: SearchContext) -> None:
    """Offer a schedule, and while it misses the targets, repair it with an ever larger margin.

    A repair is a small change, so a model anchored at the schedule is nearly exact, even where it
    reuses earlier slopes. But the model adds up the effects of single intervals, and may overrate
    moving a whole shift. So each repair keeps the constraints that the earlier schedules broke, as
    cutting planes, and the last ones may only add servers. It is given up once the wages reach the
    incumbent's cost.
    """
    cuts: list[SeparableConstraint] = []
    for attempt, margin in enumerate(context.params.repair_margins):
        if incumbent.offer(schedule):
            return
        servers = schedule.servers
        coverage = incumbent.linearize(servers, margin, any_slopes=attempt < _QUICK_REPAIRS)
        if coverage is None:
            return
        floor = np.maximum(coverage.floor, servers * (attempt >= _FREE_REPAIRS))
        constraints = [*_guarded(incumbent, coverage, servers).constraints, *cuts]
        model = replace(coverage, floor=floor, constraints=constraints)
        repaired = search(REPAIR, incumbent.shift_set, model, schedule, context.auxiliary())
        if not repaired.is_feasible or repaired.schedule.wages >= incumbent.cost:
            return
        cuts += cuts_at(servers, coverage)
        schedule = repaired.schedule
    incumbent.offer(schedule)


def cuts_at(servers: Counts, coverage: CoverageModel) -> list[SeparableConstraint]:
    """Return the constraints that these servers break, each relaxed by half of its excess.

    They still rule out these servers, and allow for the model's error further away.
    """
    excesses = ((each, each.excess(servers)) for each in coverage.constraints)
    return [replace(each, limit=each.limit + over / 2) for each, over in excesses if over > 0]


def top_up(incumbent: Incumbent, schedule: Schedule, context: SearchContext) -> None:
    """Ask for ever more servers where the targets are missed, until a schedule meets them.

    It needs no linearization and its work is small, so it goes on even when time is up: a few
    dear shifts beat a plan that misses. Servers that are well above the steady-state staffing are
    free to move, so that most gaps are filled without another person.
    """
    shift_set, problem = incumbent.shift_set, incumbent.shift_set.problem
    untimed = replace(context.auxiliary(_TOP_UP_EFFORT), budget=TimeBudget(math.inf))
    floor = incumbent.min_servers
    for attempt in range(_TOP_UPS):
        if incumbent.offer(schedule):
            return
        assessment, servers = incumbent.assess(schedule.servers), schedule.servers
        short = worst_intervals(assessment, problem.horizon)
        more = np.ceil(_FIRST_TOP_UP * 3**attempt * np.sqrt(servers + 1)).astype(np.int64)
        kept = np.minimum(servers, incumbent.stationary_servers + 1 + attempt)
        floor = np.maximum(floor, np.where(short, servers + more, kept))
        # Those still there when an interval ends depend on the staff of the next.
        floor = np.maximum(floor, np.roll(floor * short, 1) * attempt // (_TOP_UPS - 1))
        for rows in overrun_openings(problem, servers, assessment.overrun):
            # With the steady-state staffing, no backlog builds up.
            floor[rows] = np.maximum(floor[rows], incumbent.stationary_servers[rows])
        floor *= shift_set.coverable
        repaired = search(REPAIR, shift_set, CoverageModel(floor), schedule, untimed)
        if repaired.is_feasible:
            schedule = repaired.schedule
        else:
            schedule = greedy(shift_set, floor, schedule.assignments)
        if np.array_equal(schedule.servers, servers):  # the rules allow no more
            break
    incumbent.offer(schedule)


def drop_redundant(incumbent: Incumbent, context: SearchContext) -> None:
    """Remove one person at a time, if an exact evaluation shows that the plan still holds.

    It tries the likeliest removals first, and stops after a number of failures in a row that is
    smaller, the dearer an evaluation is.
    """
    work = incumbent.work * context.params.subproblems
    tries = int(np.clip(_DROP_WORK / work, 1, 40))
    while best := incumbent.schedule:
        if (coverage := incumbent.linearize(best.servers, any_slopes=True)) is None:
            return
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


def _guarded(incumbent: Incumbent, coverage: CoverageModel, servers: Counts) -> CoverageModel:
    """Return a large programme's model, with the last of each constraint's slack kept unused.

    A local search changes so many intervals of a large plan that, with no such guard, the model's
    small errors would always break some constraint that held before.
    """
    if not incumbent.shift_set.is_large:
        return coverage
    constraints = [
        replace(each, limit=each.limit - min(max(-each.excess(servers), 0), _GUARD))
        for each in coverage.constraints
    ]
    return replace(coverage, constraints=constraints)


def _is_small_team(incumbent: Incumbent, context: SearchContext) -> bool:
    return bool(incumbent.stationary_servers.max() <= context.params.small_team)


def _is_settled(incumbent: Incumbent, predicted: float, context: SearchContext) -> bool:
    """Return whether a large programme's plan cost about as much as its model predicted.

    Another round would then only repeat a long local search under much the same model.
    """
    is_close = abs(incumbent.cost - predicted) <= context.params.gap * predicted
    is_near_relaxation = incumbent.is_within(_SETTLED_GAPS * context.params.gap)
    return incumbent.shift_set.is_large and is_close and is_near_relaxation


def _servers_to_round_at(
    incumbent: Incumbent, start: Schedule, context: SearchContext
) -> Counts | None:
    """Return servers near the optimum in fractions of people, by successive linear programming.

    Return None if the local search can go straight on from the incumbent: for a small team, or if
    the relaxation that the incumbent came from had converged already. A large programme is too
    slow for more than one relaxation, and keeps the servers of its best plan or of `start`.
    """
    best, params = incumbent.schedule, context.params
    if best and _is_small_team(incumbent, context):
        return None
    if incumbent.shift_set.is_large:
        return (best or start).servers
    may_skip = best is not None and not incumbent.is_cheap and params.gap >= DEFAULT_GAP
    servers = best.servers if best else incumbent.stationary_servers
    cost = incumbent.relaxed_cost if may_skip else math.inf
    for number in range(params.relaxed_rounds):
        coverage = incumbent.linearize(servers, any_slopes=may_skip and not number)
        if not (coverage and (relaxed := relaxed_servers(incumbent.shift_set, coverage, context))):
            break
        previous, (servers, cost) = cost, relaxed
        if abs(cost - previous) <= _LP_CONVERGED / params.effort * abs(cost):
            return servers if number else None
    return servers


def _improve(incumbent: Incumbent, schedule: Schedule, rounds: int, context: SearchContext) -> None:
    """Linearize at the last schedule and run the local search from it, until that stops paying.

    It goes on from a schedule that just misses the targets, as long as that is clearly cheaper.
    Where evaluations are dear, it also stops near the cost of the LP relaxation.
    """
    is_cheap, gap = incumbent.is_cheap, context.params.gap
    least_gain = _MIN_IMPROVEMENT if is_cheap else max(_MIN_IMPROVEMENT, gap / 2)
    stalls = 0
    is_large_team = incumbent.shift_set.is_large and not _is_small_team(incumbent, context)
    side = context.auxiliary(_LARGE_TEAM_EFFORT if is_large_team else 1)
    for number in range(rounds):
        previous = incumbent.cost
        if not is_cheap and incumbent.is_within(gap / 2):
            return
        if (coverage := incumbent.linearize(schedule.servers, any_slopes=number < 2)) is None:
            return
        coverage = _guarded(incumbent, coverage, schedule.servers)
        bound = -math.inf if is_cheap else incumbent.relaxed_cost
        found = search(IMPROVE, incumbent.shift_set, coverage, schedule, side, bound)
        if found.schedule is schedule:
            return
        schedule = found.schedule
        is_feasible = incumbent.offer(schedule)
        restore_feasibility(incumbent, schedule, context)
        if _is_settled(incumbent, found.cost, context):
            return
        is_promising = schedule.wages <= incumbent.cost * (1 - _CLEARLY_CHEAPER)
        stalls = stalls + 1 if incumbent.cost > previous * (1 - least_gain) else 0
        if stalls and (is_feasible or not is_promising or stalls >= _MAX_STALLS):
            return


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
