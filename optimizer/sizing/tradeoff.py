"""The cheapest servers and seats together, by branch and bound: no local minimum can pass."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queueplan.models import StagedQueue, SteadyState
from queueplan.models.queue import Floats, Rows
from queueplan.models.seat_range import SeatRange, with_seats

from .goals import Goal, Mask, meets
from .seats import MOST_PLACES, split_point
from .staff import MOST_SERVERS, fewest_servers


@dataclass(frozen=True)
class Prices:
    """`abandon` is for each customer, and the others for each unit of time."""

    server: float
    seat: float
    wait: float
    abandon: float


@dataclass(frozen=True)
class TradeoffQuestion:
    """Seats are chosen only if they have a price; otherwise they stay as the queue has them."""

    queue: StagedQueue
    goals: tuple[Goal, ...]
    prices: Prices

    @property
    def load(self) -> float:
        return float(np.divide(self.queue.arrival_rate, self.queue.service_rate))

    def states(self, servers: ArrayLike, seats: ArrayLike) -> SteadyState:
        queue = replace(self.queue, servers=servers)
        return SteadyState(with_seats(queue, seats) if self.prices.seat else queue)

    def breakdown(self, state: SteadyState) -> dict[str, Floats]:
        prices, queue, none = self.prices, state.queue, np.zeros(state.queue.shape)
        return {
            "servers": none + np.multiply(prices.server, queue.servers),
            "seats": none + np.multiply(prices.seat, queue.stages[0].places if prices.seat else 0),
            "waiting": prices.wait * state.queue_length if prices.wait else none,
            "abandonment": prices.abandon * np.multiply(queue.arrival_rate, state.p_abandon),
        }

    def cost(self, state: SteadyState) -> Floats:
        return np.where(state.stable, sum(self.breakdown(state).values()), np.inf)


def cheapest(question: TradeoffQuestion) -> tuple[int, int]:
    """Servers and seats."""
    enough = math.ceil(question.load + math.sqrt(question.load))
    if question.goals:
        needed = fewest_servers(question.states(0, 0).queue, question.goals).servers
        enough = max(enough, int(needed))
    affordable = float(question.cost(question.states(enough, 0))) // question.prices.server
    most = min(affordable, MOST_SERVERS)
    _, servers, seats = _search(question, np.zeros(1), np.array([max(float(most), enough)]))[:, 0]
    return int(servers), int(seats)


def cheapest_seats(question: TradeoffQuestion, servers: Floats) -> Floats:
    """For each number of servers; the targets are dropped where no seats can meet them."""
    cost, _, seats = _search(question, servers, servers)
    if (missed := np.isinf(cost)).any():
        seats[missed] = _search(replace(question, goals=()), servers[missed], servers[missed])[2]
    found: Floats = seats
    return found


@dataclass(frozen=True)
class _Boxes:
    """Rectangles of servers and seats still to be searched, each for one of several questions."""

    owner: NDArray[np.intp]
    servers: Floats  # (2, boxes): the fewest and the most
    seats: Floats

    def take(self, rows: Rows) -> "_Boxes":
        return _Boxes(self.owner[rows], self.servers[:, rows], self.seats[:, rows])

    def split(self, side: str) -> "_Boxes":
        low, high = getattr(self, side)
        wide = np.flatnonzero(low < high)
        middle = split_point(low, high) if side == "seats" else (low + high) // 2
        lower, upper = [low, np.where(low < high, middle, high)], [middle[wide] + 1, high[wide]]
        both = self.take(np.append(np.arange(len(low)), wide))
        return replace(both, **{side: np.hstack([lower, upper])})


def _search(question: TradeoffQuestion, fewest: Floats, most: Floats) -> Floats:
    """The best cost, servers and seats for each range of servers. Ties go to the smaller."""
    seats = np.outer([0, MOST_PLACES if question.prices.seat else 0], np.ones(len(most)))
    boxes = _Boxes(np.arange(len(most)), np.array([fewest, most]), seats)
    best = np.array([np.full(len(most), np.inf), most, np.zeros(len(most))])
    while boxes.owner.size:
        cost = _corner_costs(question, boxes, best[0, boxes.owner])
        tried = np.hstack([best, [cost, boxes.servers[1], boxes.seats[0]]])
        owners = np.append(np.arange(len(most)), boxes.owner)
        order = np.lexsort((*tried[::-1], owners))
        best = tried[:, order[np.unique(owners[order], return_index=True)[1]]]
        boxes = boxes.take((np.diff(boxes.servers, axis=0) + np.diff(boxes.seats, axis=0))[0] > 0)
        if boxes.owner.size:
            boxes = boxes.take(_perhaps_cheaper(question, boxes, best[0, boxes.owner]))
        for goal in question.goals:
            if boxes.owner.size:
                boxes = boxes.take(_perhaps_met(question, boxes, goal))
        boxes = boxes.split("servers").split("seats")
    return best


def _corner_costs(question: TradeoffQuestion, boxes: _Boxes, to_beat: Floats) -> Floats:
    """At the most servers and the fewest seats; inf where that is no better, or misses a target."""
    corner = question.states(boxes.servers[1], boxes.seats[0])
    cost = question.cost(corner)
    wanted = cost <= to_beat
    if wanted.any():
        wanted[wanted] = meets(SteadyState(corner.queue.take(wanted)), question.goals)
    return np.where(wanted, cost, np.inf)


def _perhaps_cheaper(question: TradeoffQuestion, boxes: _Boxes, to_beat: Floats) -> Mask:
    prices, (fewest, most) = question.prices, boxes.servers
    rate, service_rate = np.array([question.queue.arrival_rate, question.queue.service_rate])
    rich = _seat_range(question, boxes, most)
    lost = rate * rich.lowest("p_abandon")
    # One more server saves at most μ customers, so losses are bounded from the lean side too.
    lean = rate * _seat_range(question, boxes, fewest).lowest("p_abandon")
    servers = np.array([fewest, np.clip(fewest + (lean - lost) / service_rate, fewest, most)])
    losses = np.maximum(lost, lean - (servers - fewest) * service_rate)
    bound = (prices.server * servers + prices.abandon * losses).min(axis=0)
    bound += prices.seat * boxes.seats[0]
    if prices.wait:
        bound += prices.wait * rich.lowest("queue_length")
    cheaper: Mask = rich.perhaps_stable & (bound <= to_beat)
    return cheaper


def _perhaps_met(question: TradeoffQuestion, boxes: _Boxes, goal: Goal) -> Mask:
    rich = _seat_range(question, boxes, boxes.servers[1])
    return goal.met((rich.lowest if goal.sign > 0 else rich.highest)(*goal.gauge))


def _seat_range(question: TradeoffQuestion, boxes: _Boxes, servers: Floats) -> SeatRange:
    given = np.full_like(boxes.seats, question.queue.stages[0].places)
    low, high = boxes.seats if question.prices.seat else given
    return SeatRange(replace(question.queue, servers=servers), low, high, math.inf)
