"""Every number of seats that meets the targets, by branch and bound.

Seats help some measures and hurt others, and the direction can turn, so bisection would be wrong. A
range of seats is split until bounds on the measures prove that all of it passes, or none. The
bounds are those of the exact chain (`SeatRange`), and single numbers of seats are judged by the
question's evaluator.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats
from queueplan.models.stationary.seat_bounds import SeatRange, with_seats

from ..service.evaluator import EXACT, Evaluated, Evaluator
from ..service.measures import PAPER_MEASURES, Measure
from ..service.simulation import steady_stand_in
from ..service.targets import Mask, Target, meets
from .staff import MAX_SERVERS, servers_for

MAX_PLACES = 1_000_000

_Range = tuple[int, int]


@dataclass(frozen=True)
class SeatQuestion:
    """A queue in which the places of the first stage are unknown.

    `total` caps seats and standing room together. `weather` is a range for the second stage's θ,
    all of which must pass: those who stand outside are less patient in bad weather. `tolerance` is
    the relative amount by which the paper's three measures may vary across that range.
    """

    queue: StagedQueue
    targets: tuple[Target, ...]
    total: float = math.inf
    weather: tuple[float, float] | None = None
    tolerance: float | None = None
    weathers: int = 17  # for a measure that turns, whose worst θ may lie inside the range
    evaluator: Evaluator = EXACT

    @property
    def most(self) -> int:
        """The most seats to search."""
        return int(min(self.total, MAX_PLACES))

    @property
    def most_servers(self) -> int:
        """The most servers with which `tolerance` can be met.

        If only those who stand give up, then below capacity each seat cuts losses by the same
        factor in any weather, and brings them no nearer to the tolerance.
        """
        queue, seated = self.queue, self.queue.stages[0]
        if self.tolerance is None or seated.theta or seated.balk or math.isfinite(self.total):
            return MAX_SERVERS
        places = int(np.divide(queue.arrival_rate, queue.service_rate) * (1 + 1e-12))
        return servers_for(queue, places + 1) - 1

    def stand_in(self) -> "SeatQuestion":
        """Return the question about the exact queue that stands in for this one in a search."""
        return replace(self, queue=steady_stand_in(self.queue), evaluator=EXACT)

    def thetas(self) -> Floats:
        """Return the second stage's θ in each weather to try, in increasing order."""
        if self.weather is None:
            return np.zeros(1)
        low, high = self.weather
        turns = any(target.measure.spec.may_turn for target in self.targets)
        if not (
            turns or self.queue.has_redials
        ):  # those who give up come back, and add to the load
            return np.array([low, high])
        return np.append(low, np.geomspace(max(low, high * 1e-4), high, self.weathers)[1:])

    def for_each_weather(self, rows: int) -> StagedQueue:
        """Return the queue repeated `rows` times for each weather, as a flat array."""
        thetas = np.repeat(self.thetas(), rows)
        queue = replace(self.queue, arrival_rate=np.full(len(thetas), self.queue.arrival_rate))
        return queue.with_stage(1, theta=thetas) if self.weather else queue

    def states(self, seats: Floats) -> Evaluated:
        """Evaluate the queue with each number of seats, in the shape (weather, seats)."""
        return self.evaluator.evaluate(self.queues(seats))

    def queues(self, seats: Floats) -> StagedQueue:
        """Return the queue with each number of seats, in the shape (weather, seats)."""
        thetas = self.thetas()[:, None]
        queue = self.queue.with_stage(1, theta=thetas) if self.weather else self.queue
        return with_seats(queue, seats + 0 * thetas, self.total)


def feasible_seats(question: SeatQuestion) -> list[tuple[int, int | None]]:
    """Return the inclusive ranges of seats that pass, in order, with None for no upper end."""
    ranges = merged_ranges(_passing_ranges(question))
    return [(start, None if end == MAX_PLACES else end) for start, end in ranges]


def any_seats(question: SeatQuestion) -> bool:
    """Return whether any number of seats passes, stopping at the first that does."""
    return next(_passing_ranges(question), None) is not None


def split_point(low: Floats, high: Floats) -> Floats:
    """Return the end of each range's lower half.

    It is the geometric middle, since the measures change most at small numbers.
    """
    middle: Floats = np.clip(np.floor(np.sqrt((low + 4) * (high + 4)) - 4), low, high - 1)
    return middle


def rule_of_thumb_seats(queue: StagedQueue, z: float) -> int | None:
    """Return the n₁ that solves the paper's rule c₁₊ ≥ z, or None if the rule does not apply.

    It needs θ₁ above 0, and knows nothing of balking, redials or the shape of service times.
    """
    rate, service_rate, servers, theta = np.array(
        [queue.arrival_rate, queue.service_rate, queue.service_places, queue.stages[0].theta]
    )
    if not theta or queue.has_balking or queue.has_redials or not queue.is_exponential:
        return None
    seats = (rate - servers * service_rate + z * math.sqrt(rate * theta)) / theta
    return max(0, math.ceil(seats - 1e-9))


def _passing_ranges(question: SeatQuestion) -> Iterator[_Range]:
    """Yield the ranges that pass, searching for each subquestion only what is still left."""
    ranges: Iterator[_Range] = iter([(0, question.most)])
    for subquestion in _subquestions(question):
        ranges = _branch_and_bound(subquestion, merged_ranges(ranges))
    return ranges


def _subquestions(question: SeatQuestion) -> Iterator[SeatQuestion]:
    """Split the question into parts that must all pass, the cheapest to evaluate first."""
    turning = tuple(target for target in question.targets if target.measure.spec.may_turn)
    yield replace(
        question, targets=tuple(target for target in question.targets if target not in turning)
    )
    if turning:
        yield replace(question, targets=turning, tolerance=None, weathers=2)
    if turning and question.weather:
        yield replace(question, targets=turning, tolerance=None)


def merged_ranges(pieces: Iterable[_Range]) -> list[_Range]:
    """Sort the ranges, and join those that are adjacent."""
    ranges: list[_Range] = []
    for start, end in sorted(pieces):
        ranges.append((ranges.pop()[0] if ranges and ranges[-1][1] == start - 1 else start, end))
    return ranges


def _branch_and_bound(question: SeatQuestion, ranges: list[_Range]) -> Iterator[_Range]:
    """Yield the parts of the ranges that pass, halving those that the bounds leave undecided."""
    low, high = np.array(ranges, dtype=float).reshape(-1, 2).T
    while low.size:
        surely, perhaps = _classify(question, low, high)
        yield from zip(map(int, low[surely]), map(int, high[surely]), strict=True)
        undecided = perhaps & ~surely
        low, high = low[undecided], high[undecided]
        middle = split_point(low, high)
        low, high = np.append(low, middle + 1), np.append(middle, high)


def _classify(question: SeatQuestion, low: Floats, high: Floats) -> tuple[Mask, Mask]:
    """Return which ranges surely pass throughout, and which perhaps pass somewhere."""
    surely, perhaps = np.zeros((2, len(low)), dtype=bool)
    single = low == high
    if single.any():
        surely[single] = perhaps[single] = _passes(question, low[single])
    if not single.all():
        surely[~single], perhaps[~single] = _classify_by_bounds(
            question, low[~single], high[~single]
        )
    return surely, perhaps


def _passes(question: SeatQuestion, seats: Floats) -> Mask:
    """Return whether each number of seats passes in every weather."""
    state = question.states(seats)
    met: Mask = np.all(meets(state, question.targets), axis=0)
    if question.tolerance is not None:
        for values in (Measure(name).read(state) for name in PAPER_MEASURES):
            met &= values.max(axis=0) <= values.min(axis=0) * (1 + question.tolerance)
    return met


def _classify_by_bounds(question: SeatQuestion, low: Floats, high: Floats) -> tuple[Mask, Mask]:
    """Classify ranges of more than one number by the bounds on their measures."""
    weathers = len(question.thetas())
    queue = question.for_each_weather(len(low))
    ranges = SeatRange(queue, np.tile(low, weathers), np.tile(high, weathers), question.total)
    surely, perhaps = ranges.surely_stable, ranges.perhaps_stable
    for target in question.targets:
        lowest, highest = ranges.lowest(target.measure), ranges.highest(target.measure)
        best, worst = (highest, lowest) if target.sign < 0 else (lowest, highest)
        possible = ~target.beyond_capacity(queue)
        surely, perhaps = (
            surely & possible & target.met(worst),
            perhaps & possible & target.met(best),
        )
    surely, perhaps = (np.all(mask.reshape(weathers, -1), axis=0) for mask in (surely, perhaps))
    if question.tolerance is not None:
        for measure in map(Measure, PAPER_MEASURES):
            least, most = (
                bound(measure).reshape(weathers, -1) for bound in (ranges.lowest, ranges.highest)
            )
            surely &= most.max(axis=0) <= least.min(axis=0) * (1 + question.tolerance)
            perhaps &= least.max(axis=0) <= most.min(axis=0) * (1 + question.tolerance)
    return surely, perhaps
