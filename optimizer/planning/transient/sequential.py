"""The cheapest shifts under carry-over: solve, evaluate, correct the programme, and solve again."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...service.capacity import Counts
from ..schedule import Schedule
from ..search.coverage import CoverageModel
from ..search.greedy import greedy
from ..search.pipeline import Search, drafted, relaxed_plan
from ..service_terms import scope_rows
from .closing_cuts import overrun_openings
from .incumbent import LEAST_MARGIN, Incumbent

_RELAXED_ROUNDS, _ROUNDS = 4, 6
_MARGINS = (LEAST_MARGIN, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6)  # for one repair after another
_RESCUES = 5
_SMALL_TEAM = 12  # servers; the programme in fractions tells little about its plan
_TRIM_WORK = 20_000  # Erlangs times intervals, in evaluations that find nothing to take out


def sketch(incumbent: Incumbent, start: Schedule) -> Schedule:
    """The shifts for every target in every interval in steady state, which may not hold."""
    return (
        drafted(
            incumbent.shift_set, CoverageModel(incumbent.ample), start, incumbent.control
        ).schedule
        or start
    )


def draft(incumbent: Incumbent, start: Schedule) -> None:
    """Leaves a fair plan in `trials`, quickly, unless the rules are tight."""
    coverage = incumbent.aim_at(incumbent.ample)
    if coverage and (
        schedule := drafted(incumbent.shift_set, coverage, start, incumbent.control).schedule
    ):
        _repair(incumbent, schedule)


def correct(incumbent: Incumbent, start: Schedule, rounds: int = _ROUNDS) -> CoverageModel | None:
    """Leaves its best plan in `trials`, and returns the first aim that whole people had to meet."""
    coverage, schedule = None, incumbent.best
    if schedule is None or incumbent.ample.max() > _SMALL_TEAM:
        coverage = incumbent.aim_at(_relaxed_servers(incumbent))
        schedule = (_solved(incumbent, coverage, start) if coverage else None) or schedule
        rounds -= 1
    if schedule:
        _improve(incumbent, schedule, rounds)
    if incumbent.best is None and (incumbent.control.stopped or incumbent.closing_cuts):
        _rescue(incumbent, incumbent.latest or start)
    return coverage


def mend_seams(incumbent: Incumbent, schedule: Schedule) -> None:
    """For a plan that is put together from good ones."""
    _repair(incumbent, schedule)
    if incumbent.best is None:
        _rescue(incumbent, incumbent.latest or schedule)


def enough_servers(incumbent: Incumbent) -> Counts:
    """About the fewest in each interval that would meet the targets, whatever the shifts."""
    servers = incumbent.ample
    for margin in _MARGINS:
        coverage = incumbent.aim_at(servers, margin)
        if coverage is None or coverage.holds(servers):
            break
        servers = coverage.topped_up(servers)
    return servers


def _relaxed_servers(incumbent: Incumbent) -> Counts:
    """Near the optimum in fractions of people, which is quick to find in a small programme."""
    servers, cost = incumbent.best.servers if incumbent.best else incumbent.ample, math.inf
    for _ in range(0 if incumbent.best and incumbent.shift_set.is_large else _RELAXED_ROUNDS):
        coverage = incumbent.aim_at(servers)
        if coverage is None or not (
            relaxed := relaxed_plan(incumbent.shift_set, coverage, incumbent.control)
        ):
            break
        before, (servers, cost) = cost, relaxed
        if abs(cost - before) <= 0.003 / incumbent.control.effort * abs(cost):
            break
    return servers


def _solved(incumbent: Incumbent, coverage: CoverageModel, start: Schedule) -> Schedule | None:
    search = Search(incumbent.shift_set, coverage, start, incumbent.control)
    if search.relax():
        search.make_whole()
        search.polish()
        with incumbent.control.sparing(0.5):  # what it finds may yet need mending
            search.persist()
    return search.found.schedule


def _improve(incumbent: Incumbent, schedule: Schedule, rounds: int) -> None:
    _repair(incumbent, schedule)
    for _ in range(rounds):
        before = incumbent.cost
        if (coverage := incumbent.aim_at(schedule.servers)) is None:
            return
        search = Search(incumbent.shift_set, coverage, schedule, incumbent.control)
        search.polish()
        if search.found.schedule is None or search.found.schedule is schedule:
            return
        schedule = search.found.schedule
        holds = incumbent.offer(schedule)
        _repair(incumbent, schedule)
        if incumbent.cost > before * (1 - 2e-4) and (holds or schedule.wages > before * 0.998):
            return


def _repair(incumbent: Incumbent, schedule: Schedule) -> None:
    """Small changes, for which the curves are nearly exact, with ever more in hand."""
    for margin in _MARGINS:
        if (
            incumbent.offer(schedule)
            or (coverage := incumbent.aim_at(schedule.servers, margin)) is None
        ):
            return
        mended = Search(incumbent.shift_set, coverage, schedule, incumbent.control).mend()
        if mended is None or mended.wages >= incumbent.cost:
            return
        schedule = mended
    incumbent.offer(schedule)


def _rescue(incumbent: Incumbent, schedule: Schedule) -> None:
    """When time is up, a few dear additions beat a plan that misses."""
    horizon = incumbent.shift_set.problem.horizon
    for attempt in range(_RESCUES):
        if incumbent.offer(schedule):
            return
        assessment, servers = incumbent.assessment(schedule.servers), schedule.servers
        wanting = ~assessment.met
        for score in assessment.scores:
            assert assessment.performance is not None
            excess, runs = (
                assessment.performance.excess(score.target),
                scope_rows(horizon, score.scope),
            )
            for at in np.flatnonzero(~score.met).tolist():
                wanting[runs[at]] |= excess[runs[at]] >= excess[runs[at]].max() / 2
        more = np.ceil(0.05 * 3**attempt * np.sqrt(servers + 1)).astype(np.int64)
        floor = np.maximum(servers + more * wanting, incumbent.least)
        # Those still there when an interval ends depend on the staff of the next.
        floor = np.maximum(floor, np.roll(floor * wanting, 1) * attempt // (_RESCUES - 1))
        for rows in overrun_openings(incumbent.shift_set.problem, servers, assessment.overrun):
            floor[rows] = np.maximum(floor[rows], incumbent.ample[rows])  # no backlog builds up
        floor *= incumbent.shift_set.coverable
        schedule = greedy(incumbent.shift_set, floor, schedule.assignments)
    incumbent.offer(schedule)


def trim(incumbent: Incumbent) -> None:
    """Takes out people for as long as the plan holds without them, the likeliest first."""
    work = (incumbent.demand.load + 30).sum() * len(incumbent.demand.forecast_error.factors)
    tries = int(np.clip(_TRIM_WORK / work, 3, 40))
    while (best := incumbent.best) and (coverage := incumbent.aim_at(best.servers)):
        for schedule in islice(_without_one(incumbent, best, coverage), tries):
            if incumbent.control.must_stop() or (
                incumbent.offer(schedule) and incumbent.best is not best
            ):
                break
        if incumbent.best is best:
            return


def _without_one(
    incumbent: Incumbent, schedule: Schedule, coverage: CoverageModel
) -> Iterator[Schedule]:
    """Those that are nearest to keeping the aim come first."""
    accounts, loss = defaultdict(list), coverage.loss(schedule.servers)
    for at, account in enumerate(coverage.accounts):
        for curve in account.curves:
            accounts[curve.row].append(at)

    def ranked() -> Iterator[tuple[float, int]]:
        for number, assignment in enumerate(schedule.assignments):
            one = Schedule(schedule.problem, [replace(assignment, people=1)])
            servers = schedule.problem.shrinkage.servers(schedule.on_duty - one.on_duty)
            if (servers >= incumbent.least).all():
                touched = {
                    at for row in np.flatnonzero(one.on_duty).tolist() for at in accounts[row]
                }
                excess = sum(max(0, coverage.accounts[at].excess(servers)) for at in touched)
                yield excess + (coverage.loss(servers) - loss) / (one.wages or 1), number

    return (schedule.without_one(number) for _, number in sorted(ranked()))
