"""Lower bounds on the losses and the misses of a plan whose staff is known only up to some time.

The queue up to a moment does not depend on later staff. So the distribution of the number present
is carried forward through each interval, for many partial plans at once, with one dense matrix
for each number of servers. What has gone wrong by then stays wrong, whatever follows.

Every amount is a count of bad outcomes, and whatever is not followed counts as good: a queue beyond
the states that are kept, or a customer who still waits after the next interval. The amounts are
therefore lower bounds for any queue, even one that more servers can make worse.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats, flatten

from ...service.capacity import Counts
from ...service.targets import Mask, Target
from ..horizon import Indices
from ..problem import Problem
from ..service_terms import scope_rows

_BOUNDED = (
    "p_abandon",
    "p_block",
    "p_queue",
    "p_standing",
    "queue_length",
    "service_level",
    "wait_served",
)
_SLICES = 8  # of the time in which an arrival's deadline falls in the next interval
_ROUNDING = 1e-6  # more than the error of an evaluation, as a share of a measure's weight


class _Sum(NamedTuple):
    """A target on a group of intervals: their amounts may add up to `allowance` at most."""

    target: Target
    rows: Indices
    allowance: float
    is_whole_openings: bool  # then those lost in its time are those of its arrivals who are lost


class PrefixBounds:
    """Carries partial plans through the intervals, and adds up what each has lost or missed.

    A plan's amounts are its priced losses, and then a sum for each target on each group of
    intervals. Amounts above `allowances` prove that it misses a target. `is_complete` says whether
    every target and price is bounded, and `work` counts the intervals that were solved.
    """

    def __init__(self, problem: Problem, coverable: Mask) -> None:
        self._demand, self._horizon = demand, horizon = problem.demand, problem.horizon
        self._queues = demand.forecast_error.queues(demand.queue)
        self._probabilities = np.array(demand.forecast_error.weights)
        self._rates = np.array([flatten(q.arrival_rate, q.shape) for q in self._queues])
        self._service_rates = np.array([flatten(q.service_rate, q.shape) for q in self._queues])
        # A cycle does not start empty, so its first intervals depend on its last.
        self.applies = not any(opening.cyclic for opening in horizon.openings)
        self._sums = [
            self._sum(target, rows)
            for scope, targets in demand.targets.items()
            for target in filter(_is_bounded, targets)
            for rows in scope_rows(horizon, scope)
            if scope != "interval" or coverable[rows].all()
        ]
        self.allowances = np.array([math.inf, *(each.allowance for each in self._sums)])
        self.is_complete = self.applies and all(map(_is_bounded, demand.all_targets))
        load = float((self._rates / self._service_rates).max())
        self.states = math.ceil(load + 5 * math.sqrt(load)) + 10
        self._intervals: dict[tuple[int, int], _Interval] = {}

    @property
    def work(self) -> int:
        """The intervals solved so far, for each number of servers and node of the error."""
        return len(self._intervals) * len(self._queues)

    def empty(self) -> Floats:
        """Return one plan's distribution of an empty queue, at each node of the forecast error."""
        return np.tile(np.eye(1, self.states), (len(self._queues), 1, 1))

    def advance(
        self, present: Floats, rows: tuple[int, int | None], servers: Counts
    ) -> tuple[Floats, Floats]:
        """Return each plan's distribution after an interval, and the amounts that it adds.

        `rows` are the interval and the next one, which is None at closing. `present` has an axis
        for the nodes, the plans and the states. `servers` has each plan's servers in both rows.
        """
        row, following = rows
        after, amounts = np.empty_like(present), np.zeros((len(servers), len(self.allowances)))
        keys = servers @ np.array([servers.max() + 1, 1])
        order = np.argsort(keys, kind="stable")
        for plans in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            counts, before = servers[plans[0]].tolist(), present[:, plans]
            now = self._interval(row, counts[0])
            later = None if following is None else self._interval(following, counts[1])
            change = _Change(now, later, self._demand.at_shift_end == "finish")
            after[:, plans] = self.empty() if later is None else before @ change.present
            amounts[plans] = (before @ self._amounts(row, change)).sum(axis=0)
        return after, amounts

    def _amounts(self, row: int, change: "_Change") -> Floats:
        """Return what an interval adds to each amount, for each node and starting state."""
        amounts = np.zeros((len(self._queues), self.states, len(self.allowances)))
        if prices := self._demand.prices:
            waiting = change.now.mean @ change.now.waiting
            rate = prices.abandon * change.lost_in_time + prices.wait * waiting
            amounts[..., 0] = rate * self._horizon.interval * (1 - _ROUNDING)
        for at, each in enumerate(self._sums, start=1):
            if row in each.rows:
                amounts[..., at] = change.amount(each)
        weighted: Floats = amounts * self._probabilities[:, None, None]
        return weighted

    def _sum(self, target: Target, rows: Indices) -> _Sum:
        arrivals = float(self._probabilities @ self._rates[:, rows].sum(axis=1))
        weight = len(rows) if target.measure.spec.weight == "time" else arrivals
        share = target.limit if target.sign > 0 else 1 - target.limit
        inside = (np.isin(opening.rows, rows) for opening in self._horizon.openings)
        is_whole = all(each.all() or not each.any() for each in inside)
        return _Sum(target, rows, weight * (share + _ROUNDING * (1 + share)), is_whole)

    def _interval(self, row: int, servers: int) -> "_Interval":
        if (row, servers) not in self._intervals:
            queue = replace(self._demand.queue, servers=servers)
            self._intervals[row, servers] = _Interval(
                queue,
                self._rates[:, row, None],
                self._service_rates[:, row, None],
                int(flatten(queue.service_places, queue.shape)[row]),
                self._horizon.interval,
                self.states,
            )
        return self._intervals[row, servers]


def _is_bounded(target: Target) -> bool:
    return target.measure.name in _BOUNDED and target.measure.spec.ratio is None


class _Interval:
    """One interval with its servers, as matrices whose first axis is the node of the error.

    There are two chains. One is the number present. The other follows an arrival who is not yet
    answered: state 0 is lost, state j is place j of the queue, and an answer leaves the chain.
    Amounts are rates over the interval, as the weights of the measures are.
    """

    def __init__(
        self,
        queue: StagedQueue,
        rates: Floats,
        service_rates: Floats,
        servers: int,
        length: float,
        states: int,
    ) -> None:
        self.rates, self.servers, self.length = rates, servers, length
        self.numbers = numbers = np.arange(states)
        self.waiting = np.maximum(numbers - servers, 0)
        ends = np.cumsum([0, *(stage.places for stage in queue.stages)])
        stages = np.searchsorted(ends[1:], numbers, "right")  # of place 1, place 2 and so on
        thetas = [float(np.asarray(stage.theta)) for stage in queue.stages] or [0.0]
        staying = [1 - float(np.asarray(stage.balk)) for stage in queue.stages]
        self.reneging = np.cumsum([0, *np.take(thetas, stages[:-1], mode="clip")])  # by queue
        self.capacity = servers * service_rates
        joining = np.where(numbers < servers, 1, np.take([*staying, 0], stages[self.waiting]))
        self.losing = self.reneging[self.waiting] + rates * (1 - joining)
        self.finding = {
            "p_queue": numbers >= servers,
            "p_standing": numbers >= servers + ends[:2].max(),
            "p_block": numbers >= servers + ends[-1],
        }
        births = rates * joining
        deaths = service_rates * (numbers - self.waiting) + self.reneging[self.waiting]
        self._present = _diagonal(births, 1) + _diagonal(deaths, -1) - _diagonal(births + deaths)
        moving = (self.capacity + np.append(0, self.reneging[:-1])) * (numbers > 0)
        giving_up = np.diff(self.reneging, prepend=0)
        self._followed = _diagonal(moving * (numbers > 1), -1) - _diagonal(moving + giving_up)
        self._followed[:, :, 0] += giving_up
        entering = np.eye(states, k=1 - servers) * (joining * (numbers >= servers))[:, None]
        entering[:, 0] = 1 - joining
        self._entering = entering * rates[..., None] / length
        self.end, time = _coupled(self._present, np.eye(states), 0 * self._present, length)[:2]
        self.mean = time / length
        self._deadlines: dict[float, _Deadline] = {}

    @cached_property
    def arrivals(self) -> tuple[Floats, Floats]:
        """The state of its arrivals at its end, and its moves for those who were there already."""
        return _coupled(self._present, self._entering, self._followed, self.length)[1:]

    @cached_property
    def waits(self) -> tuple[Floats, Floats]:
        """The same as `arrivals`, with a second set of states that are weighted by the wait so far.

        State 0 of that set is the answer, and so collects the waits of those who are served.
        """
        weighted = self._followed.copy()
        weighted[:, :, 0] = self.capacity * (self.numbers == 1)
        ageing = _diagonal(np.ones_like(self.capacity) * (self.numbers > 0))
        both = np.block([[self._followed, ageing], [0 * weighted, weighted]])
        entering = np.concatenate([self._entering, 0 * self._entering], axis=-1)
        return _coupled(self._present, entering, both, self.length)[1:]

    def deadline(self, within: float) -> "_Deadline":
        """Return the parts of a service level whose threshold is within the interval's length."""
        if within not in self._deadlines:
            early = self.length - within
            start, time, _ = _coupled(
                self._present, np.eye(len(self.numbers)), 0 * self._present, early
            )
            step, entered, moves = _coupled(
                self._present, self._entering, self._followed, within / _SLICES
            )
            powers = [np.linalg.matrix_power(moves, count) for count in range(_SLICES + 1)]
            late = []
            for power in powers[-2::-1]:
                late.append(start @ entered @ power)
                start = start @ step
            unanswered = np.sum(powers[1:], axis=-1, keepdims=True)
            missed = time @ self._entering @ unanswered[-1]
            self._deadlines[within] = _Deadline(missed, np.array(late), unanswered)
        return self._deadlines[within]


class _Deadline(NamedTuple):
    """An interval's arrivals against a threshold. The last two have a first axis for the slices."""

    missed: Floats  # those not answered in time, whose deadline falls inside the interval
    late: Floats  # the state at the interval's end of the others, by the slice of their arrival
    unanswered: Floats  # the probability of no answer from each state, within 1, 2, … slices


@dataclass(frozen=True)
class _Change:
    """An interval and the change of staff that ends it. At closing the last servers stay on."""

    now: _Interval
    later: _Interval | None
    finishes: bool

    @property
    def present(self) -> Floats:
        """The moves of the number present, up to the start of the next interval."""
        now, later = self.now, self.later or self.now
        busy = now.numbers - now.waiting
        leaving = np.maximum(busy - later.servers, 0) * self.finishes
        moves: Floats = now.end @ np.eye(len(busy))[now.numbers - leaving]
        return moves

    @cached_property
    def lost_in_time(self) -> Floats:
        """The customers lost during the interval or after its closing, whenever they came."""
        now = self.now
        lost = now.mean @ now.losing[..., None]
        if self.later is None:
            shares = now.reneging / np.maximum(now.capacity + now.reneging, 1e-300)
            lost += now.end @ np.cumsum(shares, axis=1)[:, now.waiting, None] / now.length
        return np.asarray(lost[..., 0])

    def amount(self, of: _Sum) -> Floats:
        """Return what the interval adds to a target's sum, for each node and starting state."""
        now, later, measure = self.now, self.later or self.now, of.target.measure
        if measure.name in now.finding:
            return np.asarray(now.rates * (now.mean @ now.finding[measure.name]))
        if measure.name == "queue_length":
            return np.asarray(now.mean @ now.waiting)
        if measure.name == "p_abandon" and of.is_whole_openings:
            return self.lost_in_time
        if measure.name == "wait_served":
            # The mean is within its limit if it is so with that limit as the wait of those lost.
            size, places = len(now.numbers), self._places
            weighted = places.copy()
            weighted[:, 0] = now.numbers <= max(later.servers - now.servers, 0)
            ends = of.target.limit * later.waits[1][..., :1] + later.waits[1][..., size, None]
            ends = np.concatenate([places @ ends[:, :size], weighted @ ends[:, size:]], axis=1)
            missed = now.waits[0] @ ends
        elif measure.within is not None and measure.within <= now.length:
            # Everybody in a slice is given the deadline of its last arrival.
            deadline, unanswered = now.deadline(measure.within), later.deadline(measure.within)[2]
            missed = deadline.missed + (deadline.late @ (self._places @ unanswered)).sum(axis=0)
        else:  # whoever is lost before any answer counts against both measures
            missed = now.arrivals[0] @ (self._places @ later.arrivals[1][..., :1])
        return np.asarray(missed[..., 0])

    @property
    def _places(self) -> Floats:
        """The moves of a waiting customer as the staff change."""
        advanced = (self.later or self.now).servers - self.now.servers
        size = len(self.now.numbers)
        moves = np.eye(size, k=-max(advanced, 0) if self.finishes else -advanced)
        moves[0], moves[:, 0] = 0, np.arange(size) == 0
        return moves


def _diagonal(rates: Floats, offset: int = 0) -> Floats:
    """Return the matrices in which each state moves by `offset` at its rate."""
    return rates[..., None] * np.eye(rates.shape[-1], k=offset)


def _coupled(
    first: Floats, coupling: Floats, second: Floats, time: float
) -> tuple[Floats, Floats, Floats]:
    """Return the three blocks of exp([[first, coupling], [0, second]]·time), as in Van Loan.

    It scales and squares block by block, which is several times quicker than SciPy's `expm`.
    """
    fastest = max(float(np.abs(first).max()), float(np.abs(second).max())) * time
    squarings = math.ceil(math.log2(1 + fastest)) + 3
    step, upper, lower = time / 2**squarings, np.eye(first.shape[-1]), np.eye(second.shape[-1])
    top, corner, bottom = upper, 0 * coupling, lower
    for order in range(8, 0, -1):
        corner = (first @ corner + coupling @ bottom) * (step / order)
        top = upper + first @ top * (step / order)
        bottom = lower + second @ bottom * (step / order)
    for _ in range(squarings):
        top, corner, bottom = top @ top, top @ corner + corner @ bottom, bottom @ bottom
    return top, corner, bottom
