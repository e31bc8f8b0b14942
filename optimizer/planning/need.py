"""The need against which a schedule is held: servers that meet every target, free of shift rules.

The need follows the work in hand, with the smallest margin that meets the targets. The work in hand
m is the modified offered load, and the servers are m + β·√m, by the square-root staffing rule. Each
day's β is found by bisection on the true queue. Targets on single intervals give a floor, which is
found interval by interval. All days or intervals are tried in the same evaluation.

This is close to the fewest server-hours, and is no bound on them. The very fewest would be a poor
yardstick: they give up on some intervals, and alternate between many servers and few so that those
who leave finish their customers unpaid.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from queueplan.models.queue import Floats

from ..errors import InputError
from ..service.capacity import Counts
from ..service.targets import Mask
from .assessment import Assessment, assess, worst_intervals
from .horizon import Indices
from .problem import Problem, Scope
from .requirement import minimum_servers, required_servers
from .service_terms import measures_for, scope_rows, service_terms

_LEVELS = 64  # the values of β that are told apart, for each unit of it
_FIRST_LEVEL = 32  # where the search for β starts, and its first step
_INTERVAL_ROUNDS, _MARGIN_ROUNDS = 4, 11  # after which a search only adds servers
_RAISING_ROUNDS = 12
_NO_WORK = 0.01  # in servers
_CUSTOMERS, _NOISE_MARGIN = 30_000, 1.0  # of a simulated trial: for each day, and standard errors


def needed_servers(problem: Problem) -> Counts | None:
    """Return the need of each interval, once `assess` has found that it meets every target.

    Return None if the queue has no targets, or if no servers were found that meet them.
    """
    if not problem.has_queue:
        return minimum_servers(problem)
    if not problem.demand.all_targets:
        return None
    try:
        trial, work = _Judge(_for_trials(problem)), _work_in_hand(problem)
        servers = _for_intervals(trial, work)
        for scope in ("day", "overall"):
            if problem.demand.targets[scope]:
                servers = _with_least_margin(trial, scope, work, servers)
        return _verified(_Judge(problem) if problem.demand.sampling else trial, servers)
    except InputError:  # a trial's queue was past the limits of the method
        return None


class _Judge:
    """Assesses servers against a problem's targets, and remembers its last verdict."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.least = problem, minimum_servers(problem)
        self._measures = measures_for(problem.demand, service_terms(problem.demand))
        self._last: tuple[Counts, Assessment] | None = None

    def assess(self, servers: Counts) -> Assessment:
        """Return the assessment of these servers."""
        if self._last is None or not np.array_equal(self._last[0], servers):
            self._last = servers, assess(self.problem, servers, self.least, self._measures)
        return self._last[1]


def _for_trials(problem: Problem) -> Problem:
    """Return the problem with any simulation cut to one short run, on other random numbers."""
    demand = problem.demand.for_search(_NOISE_MARGIN)
    if not demand.sampling:
        return replace(problem, requirement=demand)
    return problem.with_demand(sampling=replace(demand.sampling, first=_CUSTOMERS).brief())


def _work_in_hand(problem: Problem) -> Floats:
    """Return the mean servers that would be busy in each interval if nobody had to wait.

    Under carry-over it lags behind the arrivals. It ends with the last of them before a closing, if
    servers finish their customers before they leave.
    """
    demand, horizon = problem.demand, problem.horizon
    if not demand.carry_over:
        return demand.load
    load, work = demand.load, np.zeros(len(horizon))
    services = np.broadcast_to(demand.queue.service_rate, load.shape) * horizon.interval
    left, mean_left = np.exp(-services), -np.expm1(-services) / services
    for opening in horizon.openings:
        rows = opening.rows
        if demand.at_shift_end == "finish" and not opening.cyclic:
            rows = rows[: np.flatnonzero(load[rows]).max(initial=-1) + 1]
        busy = load[rows].mean() if opening.cyclic else 0.0
        for row in rows.tolist() * (2 if opening.cyclic else 1):
            work[row] = load[row] + (busy - load[row]) * mean_left[row]
            busy = load[row] + (busy - load[row]) * left[row]
    return np.where((load > 0) | (work > _NO_WORK), work, 0)


def _for_intervals(judge: _Judge, work: Floats) -> Counts:
    """Return servers that just meet the targets on single intervals."""
    problem, demand = judge.problem, judge.problem.demand
    if not demand.targets["interval"]:
        return judge.least if demand.carry_over else required_servers(problem)
    if not (demand.carry_over or demand.sampling):
        return required_servers(problem)
    rates = work * np.multiply(demand.queue.service_rate, demand.queue.concurrency)
    lagged = problem.with_demand(queue=replace(demand.queue, arrival_rate=rates))
    start = np.where(work > 0, required_servers(lagged), judge.least)
    step = np.ceil(0.1 * np.sqrt(work + 1)).astype(np.int64)
    return _least_levels(
        lambda servers: judge.assess(servers).met, judge.least, start, step, _INTERVAL_ROUNDS
    )


def _with_least_margin(judge: _Judge, scope: Scope, work: Floats, floor: Counts) -> Counts:
    """Return at least `floor` servers, with the least β that meets the targets of a scope."""
    groups = scope_rows(judge.problem.horizon, scope)
    group_of = _group_numbers(groups)

    def servers_at(levels: Counts) -> Counts:
        servers = np.floor(work + levels[group_of] / _LEVELS * np.sqrt(work) + 0.5)
        return np.maximum(servers.astype(np.int64), floor)

    def met(levels: Counts) -> Mask:
        assessment = judge.assess(servers_at(levels))
        scores = (score.met for score in assessment.scores if score.scope == scope)
        intervals = np.array([assessment.met[rows].all() for rows in groups])
        return np.asarray(np.all([intervals, *scores], axis=0))

    lowest = np.full(len(groups), -int(_LEVELS * np.sqrt(work.max())) - 1)
    start = step = np.full(len(groups), _FIRST_LEVEL)
    if judge.problem.demand.targets["interval"]:  # the floor may be enough
        start = np.where(met(lowest), lowest, start)
    return servers_at(_least_levels(met, lowest, start, step, _MARGIN_ROUNDS))


def _group_numbers(groups: Sequence[Indices]) -> Indices:
    """Return the number of the group that each interval is in."""
    numbers = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])
    return numbers[np.argsort(np.concatenate(groups))]


def _least_levels(
    met: Callable[[Counts], Mask], lowest: Counts, start: Counts, step: Counts, rounds: int
) -> Counts:
    """Return the least level at which each group is `met`, by bracketing and bisecting all at once.

    The queue carries over from one group to the next, so a level that was met may miss later, and
    its search then goes on upwards. After `rounds` evaluations, no level is lowered.
    """
    levels, low, high = start, lowest, start
    has_missed = has_high = np.zeros(len(start), dtype=bool)
    for number in range(1, rounds + _RAISING_ROUNDS):
        is_met = met(levels)
        step = np.where(~is_met & has_high & (levels >= high), 1, step)
        has_high, has_missed = is_met | (has_high & (levels < high)), has_missed | ~is_met
        low, high = np.where(is_met, low, levels + 1), np.where(is_met, levels, high)
        lower = np.where(has_missed, (low + high) // 2, np.maximum(high - step, low))
        following = np.where(has_high, lower if number < rounds else high, levels + step)
        if np.array_equal(following, levels):
            break
        levels, step = following, step + (step + 1) // 2 * (number > 1)
    return levels


def _verified(judge: _Judge, servers: Counts) -> Counts | None:
    """Return the servers with more wherever they still miss a target, or None if that fails."""
    for attempt in range(_RAISING_ROUNDS):
        if (assessment := judge.assess(servers)).holds:
            return servers
        servers = servers + worst_intervals(assessment, judge.problem.horizon) * (1 + attempt // 2)
    return None
