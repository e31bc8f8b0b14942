"""The cheapest shifts under carry-over: solve, evaluate, correct the programme, and solve again."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ..sizing.shrinkage import Counts
from .aim import Aim
from .burdens import groups
from .closing import overrun_openings
from .greedy import greedy
from .schedule import Schedule
from .search import Search, drafted, relaxed_plan
from .trials import LEAST_MARGIN, Trials

_RELAXED_ROUNDS, _ROUNDS = 4, 6
_MARGINS = (LEAST_MARGIN, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6)  # for one repair after another
_RESCUES = 5
_SMALL_TEAM = 12  # servers; the programme in fractions tells little about its plan
_TRIM_WORK = 20_000  # Erlangs times intervals, in evaluations that find nothing to take out


def sketch(trials: Trials, start: Schedule) -> Schedule:
    """The shifts for every target in every interval in steady state, which may not hold."""
    return drafted(trials.choices, Aim(trials.ample), start, trials.control).schedule or start


def draft(trials: Trials, start: Schedule) -> None:
    """Leaves a fair plan in `trials`, quickly, unless the rules are tight."""
    aim = trials.aim_at(trials.ample)
    if aim and (schedule := drafted(trials.choices, aim, start, trials.control).schedule):
        _repair(trials, schedule)


def correct(trials: Trials, start: Schedule, rounds: int = _ROUNDS) -> Aim | None:
    """Leaves its best plan in `trials`, and returns the first aim that whole people had to meet."""
    aim, schedule = None, trials.best
    if schedule is None or trials.ample.max() > _SMALL_TEAM:
        aim = trials.aim_at(_relaxed_servers(trials))
        schedule = (_solved(trials, aim, start) if aim else None) or schedule
        rounds -= 1
    if schedule:
        _improve(trials, schedule, rounds)
    if trials.best is None and (trials.control.stopped or trials.closing_cuts):
        _rescue(trials, trials.latest or start)
    return aim


def mend_seams(trials: Trials, schedule: Schedule) -> None:
    """For a plan that is put together from good ones."""
    _repair(trials, schedule)
    if trials.best is None:
        _rescue(trials, trials.latest or schedule)


def enough_servers(trials: Trials) -> Counts:
    """About the fewest in each interval that would meet the targets, whatever the shifts."""
    servers = trials.ample
    for margin in _MARGINS:
        aim = trials.aim_at(servers, margin)
        if aim is None or aim.holds(servers):
            break
        servers = aim.topped_up(servers)
    return servers


def _relaxed_servers(trials: Trials) -> Counts:
    """Near the optimum in fractions of people, which is quick to find in a small programme."""
    servers, cost = trials.best.servers if trials.best else trials.ample, math.inf
    for _ in range(0 if trials.best and trials.choices.is_large else _RELAXED_ROUNDS):
        aim = trials.aim_at(servers)
        if aim is None or not (relaxed := relaxed_plan(trials.choices, aim, trials.control)):
            break
        before, (servers, cost) = cost, relaxed
        if abs(cost - before) <= 0.003 / trials.control.effort * abs(cost):
            break
    return servers


def _solved(trials: Trials, aim: Aim, start: Schedule) -> Schedule | None:
    search = Search(trials.choices, aim, start, trials.control)
    if search.relax():
        search.make_whole()
        search.polish()
        with trials.control.sparing(0.5):  # what it finds may yet need mending
            search.persist()
    return search.found.schedule


def _improve(trials: Trials, schedule: Schedule, rounds: int) -> None:
    _repair(trials, schedule)
    for _ in range(rounds):
        before = trials.cost
        if (aim := trials.aim_at(schedule.servers)) is None:
            return
        search = Search(trials.choices, aim, schedule, trials.control)
        search.polish()
        if search.found.schedule is None or search.found.schedule is schedule:
            return
        schedule = search.found.schedule
        holds = trials.offer(schedule)
        _repair(trials, schedule)
        if trials.cost > before * (1 - 2e-4) and (holds or schedule.wages > before * 0.998):
            return


def _repair(trials: Trials, schedule: Schedule) -> None:
    """Small changes, for which the curves are nearly exact, with ever more in hand."""
    for margin in _MARGINS:
        if trials.offer(schedule) or (aim := trials.aim_at(schedule.servers, margin)) is None:
            return
        mended = Search(trials.choices, aim, schedule, trials.control).mend()
        if mended is None or mended.wages >= trials.cost:
            return
        schedule = mended
    trials.offer(schedule)


def _rescue(trials: Trials, schedule: Schedule) -> None:
    """When time is up, a few dear additions beat a plan that misses."""
    timeline = trials.choices.problem.timeline
    for attempt in range(_RESCUES):
        if trials.offer(schedule):
            return
        verdict, servers = trials.verdict(schedule.servers), schedule.servers
        wanting = ~verdict.met
        for score in verdict.scores:
            assert verdict.service is not None
            excess, runs = verdict.service.excess(score.goal), groups(timeline, score.scope)
            for at in np.flatnonzero(~score.met).tolist():
                wanting[runs[at]] |= excess[runs[at]] >= excess[runs[at]].max() / 2
        more = np.ceil(0.05 * 3**attempt * np.sqrt(servers + 1)).astype(np.int64)
        floor = np.maximum(servers + more * wanting, trials.least)
        # Those still there when an interval ends depend on the staff of the next.
        floor = np.maximum(floor, np.roll(floor * wanting, 1) * attempt // (_RESCUES - 1))
        for rows in overrun_openings(trials.choices.problem, servers, verdict.overrun):
            floor[rows] = np.maximum(floor[rows], trials.ample[rows])  # no backlog builds up
        floor *= trials.choices.coverable
        schedule = greedy(trials.choices, floor, schedule.crews)
    trials.offer(schedule)


def trim(trials: Trials) -> None:
    """Takes out people for as long as the plan holds without them, the likeliest first."""
    work = (trials.demand.load + 30).sum() * len(trials.demand.volumes.factors)
    tries = int(np.clip(_TRIM_WORK / work, 3, 40))
    while (best := trials.best) and (aim := trials.aim_at(best.servers)):
        for schedule in islice(_without_one(trials, best, aim), tries):
            if trials.control.must_stop() or (trials.offer(schedule) and trials.best is not best):
                break
        if trials.best is best:
            return


def _without_one(trials: Trials, schedule: Schedule, aim: Aim) -> Iterator[Schedule]:
    """Those that are nearest to keeping the aim come first."""
    accounts, loss = defaultdict(list), aim.loss(schedule.servers)
    for at, account in enumerate(aim.accounts):
        for curve in account.curves:
            accounts[curve.row].append(at)

    def ranked() -> Iterator[tuple[float, int]]:
        for number, crew in enumerate(schedule.crews):
            one = Schedule(schedule.problem, [replace(crew, people=1)])
            servers = schedule.problem.shrinkage.servers(schedule.on_duty - one.on_duty)
            if (servers >= trials.least).all():
                touched = {
                    at for row in np.flatnonzero(one.on_duty).tolist() for at in accounts[row]
                }
                excess = sum(max(0, aim.accounts[at].excess(servers)) for at in touched)
                yield excess + (aim.loss(servers) - loss) / (one.wages or 1), number

    return (schedule.without_one(number) for _, number in sorted(ranked()))
