"""The cheapest servers and seats together, by branch and bound.

The cost may have local minima. So a box of servers and seats is dropped only when bounds from the
exact chain (`SeatRange`) prove that nothing in it is cheaper than the best found, or meets the
targets. The question's evaluator gives the cost of each candidate.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats, Rows
from queueplan.models.stationary.seat_bounds import SeatRange, with_seats

from ..service.evaluator import EXACT, Evaluated, Evaluator
from ..service.measures import Measure
from ..service.targets import Mask, Target, meets
from .seats import MAX_PLACES, split_point
from .staff import MAX_SERVERS, fewest_servers, servers_for

_ROUNDING = 1e-12  # relative, of a cost
_LOST, _WAITING = Measure("p_abandon"), Measure("queue_length")


@dataclass(frozen=True)
class Prices:
    """The costs: `abandon` for each customer lost, and the others for each unit of time."""

    server: float
    seat: float
    wait: float
    abandon: float


@dataclass(frozen=True)
class TradeoffQuestion:
    """A queue whose servers are to be chosen, and whose seats are too if they have a price."""

    queue: StagedQueue
    targets: tuple[Target, ...]
    prices: Prices
    evaluator: Evaluator = EXACT

    @property
    def load(self) -> float:
        """The offered load, in Erlangs."""
        return float(np.divide(self.queue.arrival_rate, self.queue.service_rate))

    def states(self, servers: ArrayLike, seats: ArrayLike) -> Evaluated:
        """Evaluate the queue with these servers and, if they have a price, these seats."""
        return self.evaluator.evaluate(self.queues(servers, seats))

    def queues(self, servers: ArrayLike, seats: ArrayLike) -> StagedQueue:
        """Return the queue with these servers and, if they have a price, these seats."""
        queue = replace(self.queue, servers=servers)
        return with_seats(queue, seats) if self.prices.seat else queue

    def loss_rate(self, p_abandon: Floats) -> Floats:
        """Return the customers lost for good in a unit of time, given the share of attempts lost.

        Whoever redials is lost only when an attempt fails and is the last. Each customer makes
        1/(1 - r P_A) attempts, of which the share (1 - r) P_A end so.
        """
        rate, redial = np.array([self.queue.arrival_rate, self.queue.redial])
        if redial == 1:
            return np.zeros_like(p_abandon)
        lost: Floats = rate * p_abandon * (1 - redial) / (1 - redial * p_abandon)
        return lost

    def breakdown(self, state: Evaluated) -> dict[str, Floats]:
        """Return each part of the cost for a unit of time."""
        prices, queue, zeros = self.prices, state.queue, np.zeros(state.queue.shape)
        return {
            "servers": zeros + np.multiply(prices.server, queue.servers),
            "seats": zeros + np.multiply(prices.seat, queue.stages[0].places if prices.seat else 0),
            "waiting": prices.wait * state.queue_length if prices.wait else zeros,
            "abandonment": prices.abandon * self.loss_rate(state.p_abandon),
        }

    def cost(self, state: Evaluated) -> Floats:
        """Return the cost for a unit of time, which is inf for an unstable queue."""
        return np.where(state.stable, sum(self.breakdown(state).values()), np.inf)


def cheapest(question: TradeoffQuestion) -> tuple[int, int]:
    """Return the servers and seats of least cost among those that meet the targets."""
    enough = servers_for(question.queue, math.ceil(question.load + math.sqrt(question.load)))
    if question.targets:
        seatless = question.queues(0, 0)
        needed = fewest_servers(seatless, question.targets, question.evaluator).servers
        enough = max(enough, int(needed))
    affordable = float(question.cost(question.states(enough, 0))) // question.prices.server
    most = min(affordable, MAX_SERVERS)
    _, servers, seats = _search(question, np.zeros(1), np.array([max(float(most), enough)]))[:, 0]
    return int(servers), int(seats)


def cheapest_seats(question: TradeoffQuestion, servers: Floats) -> Floats:
    """Return the cheapest seats for each number of servers.

    The targets are dropped where no seats can meet them.
    """
    cost, _, seats = _search(question, servers, servers)
    if (missed := np.isinf(cost)).any():
        seats[missed] = _search(replace(question, targets=()), servers[missed], servers[missed])[2]
    found: Floats = seats
    return found


@dataclass(frozen=True)
class _Boxes:
    """Rectangles of servers and seats still to be searched.

    Several searches run at once, and `owner` is the index of the one that each box belongs to.
    """

    owner: NDArray[np.intp]
    servers: Floats  # (2, boxes): the fewest and the most
    seats: Floats

    def take(self, rows: Rows) -> "_Boxes":
        return _Boxes(self.owner[rows], self.servers[:, rows], self.seats[:, rows])

    @property
    def wide(self) -> Mask:
        """Whether each box has a choice of servers, and of seats, in the shape (2, boxes)."""
        return np.array([low < high for low, high in (self.servers, self.seats)])

    def split(self, servers: Mask, seats: Mask) -> "_Boxes":
        """Halve each box on the sides that the masks select."""
        return self._halved("servers", servers)._halved("seats", np.append(seats, seats[servers]))

    def _halved(self, side: str, rows: Mask) -> "_Boxes":
        low, high = getattr(self, side)
        middle = split_point(low, high) if side == "seats" else (low + high) // 2
        lower, upper = [low, np.where(rows, middle, high)], [middle[rows] + 1, high[rows]]
        both = self.take(np.append(np.arange(len(low)), np.flatnonzero(rows)))
        return replace(both, **{side: np.hstack([lower, upper])})


def _search(question: TradeoffQuestion, fewest: Floats, most: Floats) -> Floats:
    """Return the best cost, servers and seats for each range of servers.

    Ties go to fewer servers, and then to fewer seats.
    """
    seats = np.outer([0, MAX_PLACES if question.prices.seat else 0], np.ones(len(most)))
    boxes = _Boxes(np.arange(len(most)), np.array([fewest, most]), seats)
    best = np.array([np.full(len(most), np.inf), most, np.zeros(len(most))])
    while boxes.owner.size:
        cost = _corner_costs(question, boxes, best[0, boxes.owner])
        tried = np.hstack([best, [cost, boxes.servers[1], boxes.seats[0]]])
        owners = np.append(np.arange(len(most)), boxes.owner)
        order = np.lexsort((*tried[::-1], owners))
        best = tried[:, order[np.unique(owners[order], return_index=True)[1]]]
        if not (wide := np.flatnonzero(boxes.wide.any(axis=0))).size:
            break
        boxes = _refined(question, boxes.take(wide), cost[wide], best[:, boxes.owner[wide]])
    return best


def _refined(question: TradeoffQuestion, boxes: _Boxes, corner: Floats, best: Floats) -> _Boxes:
    """Return the halves of the boxes that may hold something better than `best`."""
    bound, with_most_servers = _least_costs(question, boxes)
    kept = _perhaps_better(boxes, bound, best)
    for target in question.targets:
        if kept.any():
            kept[kept] = _perhaps_met(question, boxes.take(kept), target)
    # Halving a side that adds little to the uncertainty of the cost only multiplies the boxes.
    by_servers = with_most_servers[kept] - bound[kept]
    by_seats = corner[kept] - with_most_servers[kept]
    boxes = boxes.take(kept)
    servers, seats = boxes.wide
    return boxes.split(servers, seats & ~(servers & (4 * by_seats < by_servers)))


def _corner_costs(question: TradeoffQuestion, boxes: _Boxes, to_beat: Floats) -> Floats:
    """Return each box's cost at its most servers and fewest seats.

    It is inf where the corner is cheap enough to win but misses a target.
    """
    corner = question.states(boxes.servers[1], boxes.seats[0])
    cost = question.cost(corner)
    missed = cost <= to_beat
    if missed.any():
        contenders = question.evaluator.evaluate(corner.queue.take(missed))
        missed[missed] = ~meets(contenders, question.targets)
    return np.where(missed, np.inf, cost)


def _perhaps_better(boxes: _Boxes, bound: Floats, best: Floats) -> Mask:
    """Return whether each box may beat the best, given a lower bound on its cost.

    Where a price is too small to show in the total, every box ties, so a tie counts only for a box
    with fewer servers or seats.
    """
    cost, servers, seats = best
    fewest = boxes.servers[0]
    smaller = (fewest < servers) | ((fewest == servers) & (boxes.seats[0] < seats))
    better: Mask = np.where(smaller, bound <= cost, bound < cost * (1 - _ROUNDING))
    return better & np.isfinite(bound)


def _least_costs(question: TradeoffQuestion, boxes: _Boxes) -> tuple[Floats, Floats]:
    """Return lower bounds on the cost in each box, and on its edge with the most servers."""
    prices, (fewest, most) = question.prices, boxes.servers
    # One more server adds at most this rate of service, however its places are rounded.
    capacity = np.ceil(question.queue.concurrency) * np.asarray(question.queue.service_rate)
    with_most = _seat_range(question, boxes, most)
    lost_with_fewest = lost_with_most = question.loss_rate(with_most.lowest(_LOST))
    if (fewest < most).any():
        # One more server saves no more customers than that, which bounds losses from the other end.
        lost_with_fewest = question.loss_rate(_seat_range(question, boxes, fewest).lowest(_LOST))
    servers = np.array(
        [fewest, np.clip(fewest + (lost_with_fewest - lost_with_most) / capacity, fewest, most)]
    )
    losses = np.maximum(lost_with_most, lost_with_fewest - (servers - fewest) * capacity)
    waiting = prices.wait * with_most.lowest(_WAITING) if prices.wait else 0
    seating = np.where(with_most.perhaps_stable, prices.seat * boxes.seats[0], np.inf)
    staffing = seating + prices.server * servers
    # Waiting is bounded by the shortest queue, and by the time that those who give up have waited.
    by_length = staffing + prices.abandon * losses + waiting
    by_losses = staffing + (prices.abandon + prices.wait * _wait_per_loss(question)) * losses
    edge = seating + prices.server * most + prices.abandon * lost_with_most + waiting
    return np.maximum(by_length.min(axis=0), by_losses.min(axis=0)), edge


def _wait_per_loss(question: TradeoffQuestion) -> float:
    """Return a lower bound on the total waiting time for each customer lost.

    It is 1/θ for the greatest θ if nobody balks or is turned away, and otherwise 0.
    """
    if question.queue.has_balking:
        return 0.0
    places, thetas = np.array([(s.places, s.theta) for s in question.queue.stages]).T
    return float(1 / thetas.max()) if np.isinf(places).any() and thetas.any() else 0.0


def _perhaps_met(question: TradeoffQuestion, boxes: _Boxes, target: Target) -> Mask:
    """Return whether each box may meet the target somewhere, judged at its most servers."""
    with_most = _seat_range(question, boxes, boxes.servers[1])
    possible = ~target.beyond_capacity(replace(question.queue, servers=boxes.servers[1]))
    return possible & target.met(
        (with_most.lowest if target.sign > 0 else with_most.highest)(target.measure)
    )


def _seat_range(question: TradeoffQuestion, boxes: _Boxes, servers: Floats) -> SeatRange:
    given = np.full_like(boxes.seats, question.queue.stages[0].places)
    low, high = boxes.seats if question.prices.seat else given
    return SeatRange(replace(question.queue, servers=servers), low, high, math.inf)
