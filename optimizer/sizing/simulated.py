"""The searches for servers, seats and the cheapest of both, when a queue must be simulated.

The exact stand-in says where to look, and runs on common random numbers decide between neighbours.
Nothing is proved here: unlike the exact searches, these try only some of the choices.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from queueplan.models import StagedQueue

from ..service.evaluator import EXACT
from ..service.simulation import (
    CLEAR,
    SteadySimulator,
    clearly_met,
    clearly_missed,
    standard_error,
    steady_stand_in,
)
from ..service.targets import Mask, Target
from .seats import SeatQuestion, feasible_seats, merged_ranges
from .staff import FewestServers, fewest_servers
from .tradeoff import TradeoffQuestion, cheapest, cheapest_seats

if TYPE_CHECKING:
    from queueplan.models import Simulation

MAX_SIMULATED_SEATS = 500
# About how many runs each search takes, by which one that would be too long is refused at once.
RUNS_TO_STAFF, RUNS_TO_SEAT, RUNS_TO_TRADE = 5, 20, 40

_SELDOM_FULL = 1e-4  # the share who find no seat, below which more seats change nothing visible
_FIRST_SEATS = 8  # the numbers of seats that are tried across the whole range
_NEAR_CAPACITY = 1.005  # a queue that this factor on its load makes unstable barely ever settles


@dataclass(frozen=True)
class _Screened:
    """Simulates the queues of a search, except those that `round_up_to_capacity` rules out."""

    simulator: SteadySimulator
    targets: Sequence[Target]

    def evaluate(self, queue: StagedQueue) -> "Simulation":
        return self.simulator.evaluate(round_up_to_capacity(queue, self.targets))


def round_up_to_capacity(queue: StagedQueue, targets: Sequence[Target]) -> StagedQueue:
    """Return the queues, with those made unstable that nearly are and miss a target by far.

    The work of a simulation grows as 1/(1 - ρ)², so that one such queue on the way would take a
    search past its limit. Nothing is lost, since the stand-in leaves no doubt about the verdict.
    """
    state = EXACT.evaluate(steady_stand_in(queue))
    nearly = _nearly_unstable(state.queue)
    if not nearly.any():
        return queue
    hopeless = np.zeros_like(nearly)
    for target in targets:
        margin = target.limit
        if target.measure.spec.kind == "share":  # halfway to the worst that a share can be
            margin = (1 - target.limit if target.sign > 0 else target.limit) / 2
        hopeless |= nearly & (target.excess(target.measure.read(state)) > margin)
    if not hopeless.any():
        return queue
    return replace(queue, arrival_rate=np.where(hopeless, _NEAR_CAPACITY, 1) * queue.arrival_rate)


def simulated_servers(
    queue: StagedQueue, targets: Sequence[Target], simulator: SteadySimulator
) -> FewestServers:
    """Return the fewest servers that meet the targets in simulation."""
    guess = fewest_servers(steady_stand_in(queue), targets).servers
    return fewest_servers(queue, targets, _Screened(simulator, targets), guess)


def doubts_about(
    answer: "Simulation", one_fewer: "Simulation", targets: Sequence[Target]
) -> tuple[Mask, Mask]:
    """Return where the servers found may yet miss a target, and where one fewer may be enough."""
    staffed = np.greater(answer.queue.servers, 0)
    return staffed & ~clearly_met(answer, targets), staffed & ~clearly_missed(one_fewer, targets)


def seats_to_simulate(question: SeatQuestion) -> tuple[int, bool]:
    """Return the most seats worth simulating, and whether more would change nothing."""
    seats = np.arange(min(question.most, MAX_SIMULATED_SEATS) + 1.0)
    # Irregular service gives a longer tail than the stand-in has, so the margin is generous.
    seldom = (EXACT.evaluate(question.stand_in().queues(seats)).p_standing < _SELDOM_FULL).all(
        axis=0
    )
    if not seldom.any():
        return int(seats[-1]), seats[-1] == question.most
    return min(int(1.5 * seldom.argmax()) + 2, question.most), True


def simulated_seats(question: SeatQuestion) -> list[tuple[int, int | None]]:
    """Return the ranges of seats that pass in simulation, with None for no upper end.

    Seats are tried across the whole range and beside the stand-in's answer. Wherever the verdict on
    any one target changes, bisection finds the place, so a narrow window between two is not missed.
    """
    most, settled = seats_to_simulate(question)
    guides = [low for low, _ in feasible_seats(replace(question.stand_in(), weathers=2))[:1]]
    spread = (np.geomspace(4, most + 4, _FIRST_SEATS) - 4).round()
    waiting = {int(seats) for seats in (*spread, *guides) if seats <= most}
    verdicts: dict[int, Mask] = {}
    while waiting:
        verdicts |= {seats: _verdicts(question, seats) for seats in waiting}
        tried = sorted(verdicts)
        gaps = list(pairwise(tried))
        waiting = {
            (low + high) // 2
            for low, high in gaps
            if high - low > 1
            and (verdicts[low] != verdicts[high]).any()
            and (verdicts[low] | verdicts[high]).all()
        }
    # A number that was not tried passes if the nearest ones on both sides do.
    ends = [high - 1 if verdicts[high].all() else low for low, high in gaps] + [most]
    ranges = merged_ranges(
        (seats, end) for seats, end in zip(tried, ends, strict=True) if verdicts[seats].all()
    )
    last = most if not settled else None if np.isinf(question.total) else question.most
    return [(low, last if high == most else high) for low, high in ranges]


def simulated_choices(question: TradeoffQuestion) -> tuple[tuple[int, int], dict[int, int]]:
    """Return the cheapest servers and seats in simulation, and the seats found for other servers.

    It is a local search from the stand-in's global minimum, on runs of equal length.
    """
    stand_in = _stand_in(question)
    first_servers, first_seats = cheapest(stand_in)
    least_cost = float(stand_in.cost(stand_in.states(first_servers, first_seats)))

    @cache
    def rank(servers: int, seats: int) -> tuple[float, float]:
        """Return how badly a choice misses the targets, and then its cost."""
        state = question.states(servers, seats)
        if not state.stable:
            return np.inf, -servers
        values = ((target, target.measure.read(state)) for target in question.targets)
        missed = sum(float(t.excess(value)) / t.limit for t, value in values if not t.met(value))
        return missed, float(question.cost(state))

    seats_for: dict[int, int] = {}

    def rank_with_best_seats(servers: int) -> tuple[float, float]:
        if servers < first_servers and _not_worth_simulating(stand_in, servers, least_cost):
            return np.inf, -servers
        if question.prices.seat and servers not in seats_for:
            guess = int(cheapest_seats(stand_in, np.array([float(servers)]))[0])
            seats_for[servers] = _descend(lambda seats: rank(servers, seats), guess)
        return rank(servers, seats_for.setdefault(servers, 0))

    servers = _descend(rank_with_best_seats, first_servers)
    return (servers, seats_for[servers]), seats_for


def may_be_better(question: TradeoffQuestion, rival: "Simulation", best: "Simulation") -> bool:
    """Return whether a rival may meet the targets at no more cost, within the simulation's error.

    The runs have common random numbers, so their costs are compared batch by batch.
    """
    if clearly_missed(rival, question.targets):
        return False
    pairs = zip(rival.batches, best.batches, strict=True)
    extra = [question.cost(theirs) - question.cost(ours) for theirs, ours in pairs]
    return bool(np.mean(extra) < CLEAR * standard_error(extra))


def _nearly_unstable(queue: StagedQueue) -> Mask:
    """Return where an exponential queue is stable, but would not be with slightly more load."""
    busier = replace(queue, arrival_rate=np.multiply(queue.arrival_rate, _NEAR_CAPACITY))
    return EXACT.evaluate(queue).stable & ~EXACT.evaluate(busier).stable


def _not_worth_simulating(stand_in: TradeoffQuestion, servers: int, least_cost: float) -> bool:
    """Return whether these servers are nearly unstable, and clearly miss or cost too much."""
    state = stand_in.states(servers, 0)
    if not _nearly_unstable(state.queue):
        return False
    missed = not EXACT.evaluate(round_up_to_capacity(state.queue, stand_in.targets)).stable
    waiting = float(stand_in.breakdown(state)["waiting"])
    return missed or float(stand_in.cost(state)) - waiting / 2 > least_cost


def _stand_in(question: TradeoffQuestion) -> TradeoffQuestion:
    """Return the question about the exact stand-in, with losses priced at the true arrival rate."""
    queue, prices = steady_stand_in(question.queue), question.prices
    stretch = float(np.divide(question.queue.service_rate, queue.service_rate))
    return TradeoffQuestion(
        queue, question.targets, replace(prices, abandon=prices.abandon * stretch), EXACT
    )


def _verdicts(question: SeatQuestion, seats: int) -> Mask:
    """Return whether the queue is stable, and whether it meets each target, in every weather."""
    state = question.states(np.array([float(seats)]))
    met = (target.met(target.measure.read(state)).all() for target in question.targets)
    return np.array([state.stable.all(), *met])


def _descend(rank: Callable[[int], tuple[float, float]], start: int) -> int:
    """Return a whole number from 0 up that ranks no worse than its neighbours.

    After the first, steps double while they gain, and start again from 1 when they do not.
    """
    best, stride = start, 1
    while True:
        better = next(
            (n for n in (best - stride, best + stride) if n >= 0 and rank(n) < rank(best)), None
        )
        if better is None and stride == 1:
            return best
        stride = 1 if better is None or best == start else 2 * stride
        best = best if better is None else better
