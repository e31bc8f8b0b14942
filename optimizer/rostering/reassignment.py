"""Improves a roster's service at no more cost, by giving one person at a time their best tour.

The method is coordinate descent. With everybody else fixed, one more person on duty in an interval
has a known effect, so the pricing problem of column generation finds that person's best tour. The
cost is a constraint, which is relaxed at a few weights and then checked.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..planning.horizon import Indices
from ..planning.schedule import Assignment, Schedule
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel, PiecewiseLinear
from ..planning.search.stopping import TimeBudget
from ..planning.shift_set import ShiftSet
from ..planning.shifts import CandidateShift
from ..service.capacity import Counts
from ..service.targets import Mask
from .pools import pools
from .roster import Duty, Roster
from .team import Team
from .tours import TourPricer

_PASSES = 4  # over the whole team
_SERVICE_WEIGHTS = (30, 1e-3)  # the largest gain of one server, in that server's wages
_MISSING_WEIGHT = 1000  # the same for a server below the floor
_DUTY_BONUS = 1e-7  # and for any time on duty, so that working beats being idle
_LEAST_NEED = 1e-3  # stands for a need of 0, where spare people go last
_ROUNDING = 1e-6


def in_proportion(need: Counts, floor: Counts, most: int) -> CoverageModel:
    """Return a model whose losses are least where the servers are in proportion to the need.

    A further server gains need / (servers + ½), which is Webster's method of apportionment.
    """
    totals = np.append(0, np.cumsum(1 / (np.arange(most) + 0.5)))
    weights = np.maximum(need, _LEAST_NEED).tolist()
    losses = [PiecewiseLinear(row, 0, -weight * totals) for row, weight in enumerate(weights)]
    return CoverageModel(floor, losses=losses)


@dataclass(frozen=True)
class _Load:
    """What one person's shifts add to a roster."""

    shifts: Sequence[Assignment]
    on_duty: Counts
    usage: Floats  # of each side constraint
    cost: float
    idle_hours: float


class Reassignment:
    """Lowers the losses of coverage models, for one team and its candidate shifts."""

    def __init__(self, shift_set: ShiftSet, team: Team, context: SearchContext) -> None:
        self._shift_set, self._team, self._budget = shift_set, team, context.budget
        self._problem, shifts = shift_set.problem, shift_set.candidates
        groups = pools(team, shift_set)
        self._pricer = TourPricer(shift_set, groups)
        self._pool_of = {person: at for at, pool in enumerate(groups) for person in pool.people}
        self._prices = _ShiftPrices(shifts)
        self._wage = max(shift.cost / len(shift.rows) for shift in shifts) or 1
        limits = [each for each in shift_set.side_constraints if not each.rule.kind.limits_wages]
        self._limits = np.array([each.limit for each in limits])
        self._weights = np.zeros((len(self._limits), len(shifts)))
        for row, each in zip(self._weights, limits, strict=True):
            row[each.shifts] = each.weights

    def improve(self, roster: Roster, model: CoverageModel, max_cost: float) -> Roster:
        """Return a roster that is no worse under the model, for at most `max_cost`.

        The aims are, in order: fewer servers lacking against the floor, lower losses, less cost,
        and fewer idle hours. It keeps the limits, and the constraints that `roster` satisfies.
        """
        return self._descend(roster, model, max_cost, _PASSES, self._budget)

    def close_gaps(self, roster: Roster, floor: Counts) -> Roster:
        """Return a roster nearer to the floor: first at no cost, and then within any budget.

        The last pass is made even when time is up, as a dear roster beats one with empty weeks.
        """
        budget, model = self._problem.limits.budget, CoverageModel(floor)
        if not (self._budget.must_stop() or model.is_satisfied(roster.schedule.servers)):
            roster = self.improve(roster, model, roster.cost)
        if model.is_satisfied(roster.schedule.servers):
            return roster
        max_cost = math.inf if budget is None else budget
        return self._descend(roster, model, max_cost, 1, TimeBudget(math.inf))

    def _descend(
        self, roster: Roster, model: CoverageModel, max_cost: float, passes: int, time: TimeBudget
    ) -> Roster:
        loads = [self._load(*each) for each in enumerate(roster.shifts_by_person)]
        state = _State(self._shift_set, model, loads, self._limits, max_cost)
        for _ in range(passes):
            order = sorted(range(len(loads)), key=lambda person: -loads[person].idle_hours)
            if not sum(self._reassign(person, state) for person in order if not time.must_stop()):
                break
        duties = [Duty(person, shift) for person, load in enumerate(loads) for shift in load.shifts]
        return Roster(self._problem, self._team, duties)

    def _reassign(self, person: int, state: "_State") -> bool:
        """Give one person a better tour if there is one, and return whether there was."""
        return any(
            state.try_load(person, self._load(person, shifts))
            for shifts in self._tours(person, state)
        )

    def _tours(self, person: int, state: "_State") -> Iterator[list[Assignment]]:
        """Yield the person's best shifts and breaks at each weight of the service."""
        gains, is_missing = state.effects_without(person)
        gains = gains / (gains[~is_missing].max(initial=0) or gains.max() or 1)
        slack = state.slack + state.loads[person].usage
        forbidden = (self._weights > np.maximum(slack, 0)[:, None] + _ROUNDING).sum(axis=0) > 0
        for weight in _SERVICE_WEIGHTS if gains.any() else (0,):
            worth = self._wage * (weight * gains + _MISSING_WEIGHT * is_missing + _DUTY_BONUS)
            prices, among = self._prices.at(worth), [self._pool_of[person]]
            for tour in self._pricer.best(prices, among=among, forbidden=forbidden)[0]:
                yield [self._with_breaks(index, worth) for index in tour.shifts]

    def _with_breaks(self, index: int, worth: Floats) -> Assignment:
        """Return one person on a candidate shift, with each break in turn where it costs least."""
        shift, starts, free = self._shift_set.candidates[index], [], 0
        for window in shift.windows:
            _, start = min(
                (worth[shift.rows[start : start + window.size]].sum() - refund, start)
                for start, refund in zip(window.starts, shift.refunds(window), strict=True)
                if start >= free
            )
            starts.append(start)
            free = start + window.size
        return shift.assignment(self._problem.horizon, tuple(starts), 1)

    def _load(self, person: int, shifts: Sequence[Assignment]) -> _Load:
        team = Team((self._team.people[person],), self._team.contracts)
        alone = Roster(self._problem, team, [Duty(0, shift) for shift in shifts])
        usage = self._weights[:, [self._shift_set.index(shift) for shift in shifts]].sum(axis=1)
        on_duty = Schedule(self._problem, shifts).on_duty
        return _Load(shifts, on_duty, usage, alone.cost, alone.idle_hours[0])


class _State:
    """Everybody's loads and their totals, which change only for the better."""

    def __init__(
        self,
        shift_set: ShiftSet,
        model: CoverageModel,
        loads: list[_Load],
        limits: Floats,
        max_cost: float,
    ) -> None:
        self.loads, self._floor = loads, model.floor
        self.slack: Floats = np.maximum(limits - np.sum([x.usage for x in loads], axis=0), 0)
        self._spare_cost = max_cost - sum(load.cost for load in loads)
        self._on_duty: Counts = np.sum([load.on_duty for load in loads], axis=0)
        self._shrinkage = shift_set.problem.shrinkage
        servers = self._shrinkage.servers(self._on_duty)
        self._kept = [each for each in model.constraints if each.excess(servers) <= _ROUNDING]
        self._losses = np.zeros((len(servers), len(loads) + 2))  # by interval and people on duty
        levels = self._shrinkage.servers(np.arange(len(loads) + 2))
        for each in model.losses:
            self._losses[each.row] += each.values.take(levels - each.first, mode="clip")

    def effects_without(self, person: int) -> tuple[Floats, Mask]:
        """Return what a person gains in each interval, and whether its floor needs them."""
        others = self._on_duty - self.loads[person].on_duty
        is_missing = self._shrinkage.servers(others) < self._floor
        return self._losses_at(others) - self._losses_at(others + 1), is_missing

    def try_load(self, person: int, load: _Load) -> bool:
        """Give a person this load if it is allowed and better, and return whether it was."""
        old = self.loads[person]
        on_duty = self._on_duty + load.on_duty - old.on_duty
        slack = self.slack + old.usage - load.usage
        spare_cost = self._spare_cost + old.cost - load.cost
        if min(spare_cost, slack.min(initial=0)) < -_ROUNDING:
            return False
        changes = (
            self._missing(on_duty) - self._missing(self._on_duty),
            round(float((self._losses_at(on_duty) - self._losses_at(self._on_duty)).sum()), 9),
            round(load.cost - old.cost, 6),
            round(load.idle_hours - old.idle_hours, 6),
        )
        servers = self._shrinkage.servers(on_duty)
        if changes >= (0, 0, 0, 0):
            return False
        if any(each.excess(servers) > _ROUNDING for each in self._kept):
            return False
        self.loads[person], self._on_duty = load, on_duty
        self.slack, self._spare_cost = slack, spare_cost
        return True

    def _missing(self, on_duty: Counts) -> int:
        return int(np.maximum(self._floor - self._shrinkage.servers(on_duty), 0).sum())

    def _losses_at(self, on_duty: Counts) -> Floats:
        losses: Floats = self._losses[np.arange(len(on_duty)), on_duty]
        return losses


class _ShiftPrices:
    """Prices every candidate shift at once: its wages, less the worth of its time on duty."""

    def __init__(self, shifts: Sequence[CandidateShift]) -> None:
        self._costs = np.array([shift.cost for shift in shifts])
        self._spans = _Sums([shift.rows for shift in shifts])
        windows = [(at, shift, each) for at, shift in enumerate(shifts) for each in shift.windows]
        self._owners = np.array([at for at, _, _ in windows], dtype=np.intp)
        self._firsts = np.cumsum([0, *(len(each.starts) for _, _, each in windows)])[:-1]
        self._refunds = np.array([x for _, shift, each in windows for x in shift.refunds(each)])
        self._breaks = _Sums(
            [shift.rows[at : at + each.size] for _, shift, each in windows for at in each.starts]
        )

    def at(self, worth: Floats) -> Floats:
        """Return the prices, given what a person is worth in each interval."""
        prices: Floats = self._costs - self._spans.of(worth)
        if self._owners.size:
            cheapest = np.minimum.reduceat(self._breaks.of(worth) - self._refunds, self._firsts)
            np.add.at(prices, self._owners, cheapest)
        return prices


class _Sums:
    """Sums a value of each interval over each of many groups of intervals."""

    def __init__(self, groups: Sequence[Indices]) -> None:
        self._rows = np.concatenate([np.zeros(0, dtype=np.intp), *groups])
        self._firsts = np.cumsum([0, *map(len, groups)])[:-1]

    def of(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self._rows], self._firsts)
