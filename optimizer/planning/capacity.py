"""The cheapest fixed servers and seats over a whole horizon, by branch and bound on a grid.

The cost is not assumed to be convex. A descent finds a good pair, and then every other pair is
either evaluated or ruled out by one of these facts, which follow from coupling the birth-death
chains of two queues:

- With the same seats, fewer servers lose no fewer customers, make them wait no less, and meet no
  target that was missed.
- If nobody is more patient or less put off further back in the queue, then with the same servers
  fewer seats lose no fewer customers in all, and more seats make the queue no shorter.
- Once the seats are never all taken, more of them change nothing but the cost.

A simulation compares short runs on common random numbers, for which these hold only within noise.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..errors import InfeasibleError, InputError
from ..service.measures import Measure
from ..service.performance import Performance
from ..service.simulation import CLEAR, standard_error
from .assessment import Assessment, assess
from .fixed_servers import CapacityPrices
from .problem import Problem
from .seating import MAX_SEATS, STANDING, is_ever_full
from .service_terms import LOSSES
from .weather import in_each_weather, worst_of

MAX_TRIED, MAX_PAIRS = 3_000, 20_000_000
_DOUBLINGS = 8  # of the servers that the busiest interval needs, in search of any that will do
_ROUNDING = 1e-9  # relative, of a cost


class Choice(NamedTuple):
    """A number of servers and of seats. The seats are 0, and unused, if they are not chosen."""

    servers: int
    seats: int


@dataclass(frozen=True)
class Outcome:
    """A choice's service and costs over the horizon, in each weather and at worst."""

    choice: Choice
    by_weather: Sequence[Assessment]
    worst: Assessment
    breakdowns: Sequence[dict[str, float]]  # in each weather
    batch_losses: Floats  # in each batch of a simulation, in the dearest weather

    @property
    def breakdown(self) -> dict[str, float]:
        """The parts of the cost, in the weather in which it is highest."""
        return max(self.breakdowns, key=lambda parts: sum(parts.values()))

    @property
    def cost(self) -> float:
        """The whole cost, in the weather in which it is highest."""
        return sum(self.breakdown.values())

    def may_beat(self, other: "Outcome") -> bool:
        """Return whether this may meet the targets and cost less, within a simulation's error."""
        error = float(standard_error(self.batch_losses - other.batch_losses))
        return self.worst.holds and self.cost - other.cost < CLEAR * error


@dataclass(frozen=True)
class Evaluations:
    """Evaluates choices for a problem with fixed servers, and remembers each outcome."""

    problem: Problem
    weather: tuple[float, float] | None
    prices: CapacityPrices  # seats are chosen only if they have one
    measures: Sequence[Measure]
    known: dict[Choice, Outcome] = field(default_factory=dict)

    def __call__(self, choice: Choice) -> Outcome:
        """Return the outcome of a choice."""
        if choice not in self.known:
            if len(self.known) >= MAX_TRIED:
                raise _too_many_choices(f"{MAX_TRIED:,} choices tried")
            self.known[choice] = self._evaluate(choice)
        return self.known[choice]

    def _evaluate(self, choice: Choice) -> Outcome:
        problem, servers = self.problem, np.full(len(self.problem.horizon), choice.servers)
        if self.prices.seat:
            problem = problem.with_demand(
                queue=problem.demand.queue.with_stage(0, places=choice.seats)
            )
        by_weather = [
            assess(each, servers, 0 * servers, self.measures)
            for each in in_each_weather(problem, self.weather)
        ]
        performances = [each.performance for each in by_weather if each.performance]
        batches = performances[int(np.argmax([each.losses.sum() for each in by_weather]))].batches
        return Outcome(
            choice,
            by_weather,
            worst_of(by_weather),
            [self._breakdown(choice, each) for each in performances],
            np.array(
                [
                    LOSSES.amounts(problem.demand, problem.horizon, part).sum()
                    for part in (batches.parts if batches else ())
                ]
            ),
        )

    def _breakdown(self, choice: Choice, performance: Performance) -> dict[str, float]:
        demand, (server, seat) = self.problem.demand, self.prices

        def losses(**free: float) -> float:
            priced = replace(demand, prices=replace(demand.prices, **free))
            return float(LOSSES.amounts(priced, self.problem.horizon, performance).sum())

        return {
            "servers": choice.servers * server,
            "seats": choice.seats * seat,
            "waiting": losses(abandon=0),
            "abandonment": losses(wait=0),
        }


@dataclass(frozen=True)
class CapacitySearch:
    """Finds cheapest choices. `quick` gives every cost, and `careful` the verdicts on targets.

    They are the same where the method is exact. A quick simulation gives a target the benefit of
    the doubt, so that a longer one is needed only for a choice that would otherwise win.
    """

    quick: Evaluations
    careful: Evaluations

    @classmethod
    def of(
        cls, problem: Problem, weather: tuple[float, float] | None, prices: CapacityPrices
    ) -> "CapacitySearch":
        """Return the search for a problem, on random numbers of its own if it is simulated."""
        demand = problem.demand.for_search(margin=0)
        measures = [*demand.headline_measures, STANDING]
        careful = Evaluations(replace(problem, requirement=demand), weather, prices, measures)
        if not demand.sampling:
            return cls(careful, careful)
        quick = problem.with_demand(sampling=replace(demand.sampling.brief(), margin=None))
        return cls(Evaluations(quick, weather, prices, measures), careful)

    def cheapest(
        self,
        on_progress: Callable[[float, float], None],
        must_stop: Callable[[], bool] = lambda: False,
    ) -> Choice:
        """Return the cheapest choice that meets the targets; in a tie, the one with less.

        `on_progress` gets the share of the numbers of servers that are settled, and the best cost.
        Once `must_stop` is true, the answer is the best choice so far.
        """
        best = self._descent(self._enough(), must_stop)
        if must_stop():
            return best
        cost, (server, seat) = self.quick(best).cost, self.quick.prices
        most_seats = int(min(cost / seat, MAX_SEATS)) if seat else 0
        servers = range(int(cost / server) + 2)
        if len(servers) * (most_seats + 1) > MAX_PAIRS:
            raise _too_many_choices(f"{MAX_PAIRS:,} choices that might be cheapest")
        return (
            self._best_in(_Grid(self.quick, servers, most_seats), best, on_progress, must_stop)
            or best
        )

    def cheapest_seats(self, servers: int, most: int) -> Choice:
        """Return the cheapest choice with these servers and up to `most` seats.

        The targets are dropped if no such choice meets them.
        """
        most = most if self.quick.prices.seat else 0
        row = range(servers, servers + 1)
        if found := self._best_in(
            _Grid(self.quick, row, most), None, lambda *_: None, lambda: False
        ):
            return found
        grid = _Grid(self.quick, row, most, keeps_targets=False)
        costs: dict[Choice, float] = {}
        for choice in grid.candidates(servers, lambda: min(costs.values(), default=math.inf)):
            grid.learn(self.quick(choice))
            costs[choice] = self.quick(choice).cost
        return min(costs, key=self._rank, default=Choice(servers, 0))

    def _rank(self, choice: Choice) -> tuple[float, Choice]:
        return self.quick(choice).cost, choice

    def _beats(self, choice: Choice, best: Choice | None) -> bool:
        """Return whether a choice is cheaper than the best, and meets the targets."""
        if not self.quick(choice).worst.holds or (best and self._rank(choice) >= self._rank(best)):
            return False
        return not self.quick(choice).worst.too_close or self.careful(choice).worst.holds

    def _enough(self) -> Choice:
        """Return some choice that meets the targets."""
        load = float(self.quick.problem.demand.load.max())
        for doubling in range(_DOUBLINGS):
            if self._beats(choice := Choice(math.ceil(load + load**0.5 + 1) << doubling, 0), None):
                return choice
        raise InfeasibleError(f"No number of servers up to {choice.servers:,} meets the targets.")

    def _descent(self, best: Choice, must_stop: Callable[[], bool]) -> Choice:
        """Return a local minimum, by a compass search whose steps halve."""
        step = max(1, math.isqrt(best.servers) // 2)
        while step and not must_stop():
            moves = [(-step, 0), (step, 0)]
            moves += [(0, step), (0, -step)] if self.quick.prices.seat else []
            near = (Choice(best.servers + more, best.seats + seats) for more, seats in moves)
            allowed = (each for each in near if min(each) >= 0 and each.seats <= MAX_SEATS)
            better = next((each for each in allowed if self._beats(each, best)), None)
            best, step = (better, step) if better else (best, step // 2)
        return best

    def _best_in(
        self,
        grid: "_Grid",
        best: Choice | None,
        on_progress: Callable[[float, float], None],
        must_stop: Callable[[], bool],
    ) -> Choice | None:
        """Return the best choice in a grid, from the most servers down, or else `best`."""

        def to_beat() -> float:
            return self.quick(best).cost if best else math.inf

        for done, servers in enumerate(reversed(grid.servers)):
            for choice in grid.candidates(servers, to_beat):
                grid.learn(self.quick(choice))
                best = choice if self._beats(choice, best) else best
                on_progress(done / len(grid.servers), to_beat())
                if must_stop():
                    return best
        return best


class _Grid:
    """What is known of each pair of servers and seats: bounds on its losses, or that it is out."""

    def __init__(
        self, evaluations: Evaluations, servers: range, most_seats: int, keeps_targets: bool = True
    ) -> None:
        problem, weather = evaluations.problem, evaluations.weather
        self.servers, self._prices = servers, evaluations.prices
        shape = (len(servers), most_seats + 1)
        self._lost, self._waiting = np.zeros(shape), np.zeros(shape)
        self._is_out = np.zeros(shape, dtype=bool)
        weathers = in_each_weather(problem, weather)
        self._is_ordered = all(_seats_keep_customers(each.demand.queue) for each in weathers)
        self._misses_spread = keeps_targets and not any(
            target.measure.spec.counts_giving_up for target in problem.demand.all_targets
        )
        for outcome in evaluations.known.values():
            self.learn(outcome)

    def learn(self, outcome: Outcome) -> None:
        """Tighten the bounds on other choices by the outcome of one.

        The bounds are on the cost in the last weather, which is at most that in the dearest.
        """
        row, seats = outcome.choice.servers - self.servers.start, outcome.choice.seats
        fewer_servers, is_full = slice(max(0, row + 1)), is_ever_full(outcome.worst)
        alike = slice(seats, seats + 1 if is_full else None)
        lost_in = slice(alike.stop) if self._is_ordered else alike
        waiting_in = slice(seats, None) if self._is_ordered else alike
        parts = outcome.breakdowns[-1]
        for bounds, cost in (
            (self._lost[fewer_servers, lost_in], parts["abandonment"]),
            (self._waiting[fewer_servers, waiting_in], parts["waiting"]),
        ):
            np.maximum(bounds, cost, out=bounds)
        if not outcome.worst.holds and self._misses_spread:
            self._is_out[fewer_servers, alike] = True
        if not is_full:
            self._is_out[max(0, row) :, seats + 1 :] = True

    def candidates(self, servers: int, to_beat: Callable[[], float]) -> Iterator[Choice]:
        """Yield the choices with these servers that may still win, as the bounds tighten.

        The most seats come first where their losses bound those of all the others.
        """
        row, (server, seat) = servers - self.servers.start, self._prices
        capacity = servers * server + seat * np.arange(self._is_out.shape[1])
        is_new, end = np.ones(len(capacity), dtype=bool), -1 if self._is_ordered else 0
        while True:
            bounds = capacity + self._lost[row] + self._waiting[row]
            may_win = is_new & ~self._is_out[row] & (bounds <= to_beat() * (1 + _ROUNDING))
            if not may_win.any():
                return
            seats = int(np.flatnonzero(may_win)[end])
            is_new[seats], end = False, 0
            yield Choice(servers, seats)


def confirmed(
    report: Evaluations, choice: Choice, rivals_of: Callable[[Choice], list[Choice]]
) -> Choice:
    """Return a simulated search's choice, or a rival that longer runs show to be better."""
    left = {choice}
    while True:
        outcome = report(choice)
        better = [
            rival
            for rival in map(report, set(rivals_of(choice)) - left)
            if rival.worst.holds
            and (not outcome.worst.holds or (rival.cost < outcome.cost and _seems_met(rival)))
        ]
        if not better:
            return choice
        choice = min(better, key=lambda rival: (rival.cost, rival.choice)).choice
        left.add(choice)


def _seems_met(outcome: Outcome) -> bool:
    """Return whether the simulated values meet the targets without any benefit of the doubt."""
    return all(score.target.met(score.values).all() for score in outcome.worst.scores)


def _seats_keep_customers(queue: StagedQueue) -> bool:
    """Return whether one more seat can only raise the chain's births and lower its deaths."""
    return not queue.has_redials and all(
        np.all(np.less_equal(getattr(ahead, name), getattr(behind, name)))
        for (ahead, behind), name in product(pairwise(queue.stages), ("theta", "balk"))
    )


def _too_many_choices(limit: str) -> InputError:
    return InputError(
        f"The search is past its limit of {limit}. Check the units of the costs, or give a seat "
        "no cost, so that only the servers are chosen."
    )
