"""Every number of seats that meets the targets.

Seats help some measures and hurt others, and the direction can turn, so this is no bisection.
A range of seats is split until bounds on the measures prove that all of it passes, or none.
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
from ..service.targets import Mask, Target, meets
from .staff import MAX_SERVERS

MAX_PLACES = 1_000_000

_Range = tuple[int, int]


@dataclass(frozen=True)
class SeatQuestion:
    """One queue. `weather` is a range for the second stage's θ, and `total` caps the places."""

    queue: StagedQueue
    targets: tuple[Target, ...]
    total: float = math.inf
    weather: tuple[float, float] | None = None
    tolerance: float | None = None
    weathers: int = 17  # for the service level, whose worst weather may lie inside the range
    evaluator: Evaluator = EXACT

    @property
    def most(self) -> int:
        return int(min(self.total, MAX_PLACES))

    @property
    def most_servers(self) -> int:
        """The most for which the question makes sense.

        If only those who stand give up, then below capacity each seat cuts losses by the same
        factor in any weather, and brings them no nearer to the tolerance.
        """
        if self.tolerance is None or self.queue.stages[0].theta or math.isfinite(self.total):
            return MAX_SERVERS
        return int(np.divide(self.queue.arrival_rate, self.queue.service_rate) * (1 + 1e-12))

    def thetas(self) -> Floats:
        """The weathers to try, from the most patient to the least."""
        if self.weather is None:
            return np.zeros(1)
        low, high = self.weather
        if not any(target.measure.spec.may_turn for target in self.targets):
            return np.array([low, high])
        return np.append(low, np.geomspace(max(low, high * 1e-4), high, self.weathers)[1:])

    def spread(self, rows: int) -> StagedQueue:
        """The queue `rows` times for each weather, as a flat array."""
        thetas = np.repeat(self.thetas(), rows)
        queue = replace(self.queue, arrival_rate=np.full(len(thetas), self.queue.arrival_rate))
        return queue.with_stage(1, theta=thetas) if self.weather else queue

    def states(self, seats: Floats) -> Evaluated:
        """With the shape (weather, seats)."""
        thetas = self.thetas()[:, None]
        queue = self.queue.with_stage(1, theta=thetas) if self.weather else self.queue
        return self.evaluator.evaluate(with_seats(queue, seats + 0 * thetas, self.total))


def feasible_seats(question: SeatQuestion) -> list[tuple[int, int | None]]:
    """The ranges that pass, in order. None is an upper end that is never reached."""
    ranges = _merged(_passing_ranges(question))
    return [(start, None if end == MAX_PLACES else end) for start, end in ranges]


def any_seats(question: SeatQuestion) -> bool:
    return next(_passing_ranges(question), None) is not None


def split_point(low: Floats, high: Floats) -> Floats:
    """The geometric middle, since most of what happens is at small numbers."""
    middle: Floats = np.clip(np.floor(np.sqrt((low + 4) * (high + 4)) - 4), low, high - 1)
    return middle


def rule_of_thumb_seats(queue: StagedQueue, z: float) -> int | None:
    """The paper's c₁₊ ≥ z, solved for n₁."""
    rate, service_rate, servers, theta = np.array(
        [queue.arrival_rate, queue.service_rate, queue.servers, queue.stages[0].theta]
    )
    if not theta:
        return None
    seats = (rate - servers * service_rate + z * math.sqrt(rate * theta)) / theta
    return max(0, math.ceil(seats - 1e-9))


def _passing_ranges(question: SeatQuestion) -> Iterator[_Range]:
    """Each part of the question searches only what the cheaper parts before it have left."""
    ranges: Iterator[_Range] = iter([(0, question.most)])
    for part in _parts(question):
        ranges = _narrowed(part, _merged(ranges))
    return ranges


def _parts(question: SeatQuestion) -> Iterator[SeatQuestion]:
    level = tuple(target for target in question.targets if target.measure.spec.may_turn)
    yield replace(
        question, targets=tuple(target for target in question.targets if target not in level)
    )
    if level:
        yield replace(question, targets=level, tolerance=None, weathers=2)
    if level and question.weather:
        yield replace(question, targets=level, tolerance=None)


def _merged(pieces: Iterable[_Range]) -> list[_Range]:
    ranges: list[_Range] = []
    for start, end in sorted(pieces):
        ranges.append((ranges.pop()[0] if ranges and ranges[-1][1] == start - 1 else start, end))
    return ranges


def _narrowed(question: SeatQuestion, ranges: list[_Range]) -> Iterator[_Range]:
    low, high = np.array(ranges, dtype=float).reshape(-1, 2).T
    while low.size:
        surely, perhaps = _judge(question, low, high)
        yield from zip(map(int, low[surely]), map(int, high[surely]), strict=True)
        doubtful = perhaps & ~surely
        low, high = low[doubtful], high[doubtful]
        middle = split_point(low, high)
        low, high = np.append(low, middle + 1), np.append(middle, high)


def _judge(question: SeatQuestion, low: Floats, high: Floats) -> tuple[Mask, Mask]:
    """Which ranges surely pass throughout, and which perhaps pass somewhere."""
    surely, perhaps = np.zeros((2, len(low)), dtype=bool)
    single = low == high
    if single.any():
        surely[single] = perhaps[single] = _passes(question, low[single])
    if not single.all():
        surely[~single], perhaps[~single] = _judge_ranges(question, low[~single], high[~single])
    return surely, perhaps


def _passes(question: SeatQuestion, seats: Floats) -> Mask:
    state = question.states(seats)
    met: Mask = np.all(meets(state, question.targets), axis=0)
    if question.tolerance is not None:
        for values in (Measure(name).read(state) for name in PAPER_MEASURES):
            met &= values.max(axis=0) <= values.min(axis=0) * (1 + question.tolerance)
    return met


def _judge_ranges(question: SeatQuestion, low: Floats, high: Floats) -> tuple[Mask, Mask]:
    weathers = len(question.thetas())
    queue = question.spread(len(low))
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
