"""Column generation over tours, and a diving heuristic that makes them whole.

A tour is all that one person works. For each group g of interchangeable people, the master
programme adds a variable y[g,k] for each tour k, and these rows, to those of `programme`:

    link        x[j] = Σ y[g,k] over the tours that hold shift j
    own_pay     own_pay = Σ cost[g,k]·y[g,k]
    headcount   Σ_k y[g,k] = the people in group g

People who are in no group keep their tours, which enter the right-hand sides.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ..planning.search.stopping import TimeBudget
from ..service.capacity import Counts
from ..service.targets import Mask
from .pools import pools
from .programme import RosterModel, Shifts
from .tours import TourPricer

_INTEGRAL = 1e-6
_TOLERANCE = 1e-4  # in money
_NEW_COLUMNS = 80  # about as many are sought in each round
_MAX_TOURS = 6  # for one group in each round
_DIVE_ROUNDS = 6  # of pricing, after each step of a dive
_PEOPLE_PER_ROUNDING = 10  # a step of a dive rounds up one tour for so many people without one
_SPARE_COLUMNS = 300
_SMOOTHING = 0.6  # the weight of the prices that gave the best bound (Wentges, 1997)
_SOLVE_WORK = 80  # the simplex iterations that take as long as the rest of a round
_DIVE_GAP = 2e-4  # by which a step of a dive may raise the objective without any pricing


@dataclass(frozen=True)
class Group:
    """People of one pool who all keep the same `held` shifts."""

    pool: int
    people: Sequence[int]
    held: Shifts


class TourMaster:
    """The LP relaxation of the master programme, which `free` sets up for each search.

    `bound` is a lower bound on the objective of any roster that this search could give.
    """

    def __init__(self, model: RosterModel, budget: TimeBudget) -> None:
        self.model, self._budget = model, budget
        self.pools = pools(model.team, model.shift_set)
        self.pricer = TourPricer(model.shift_set, self.pools)
        self.pool_of = {p: number for number, pool in enumerate(self.pools) for p in pool.people}
        self._lp = model.milp.growing_relaxation()
        tied = np.append(model.shifts, model.own_pay)
        self._links = self._lp.add_rows(np.zeros(len(tied)), np.zeros(len(tied)), tied)
        nobody = np.zeros(len(model.team.people))
        self._headcounts = self._lp.add_rows(nobody, nobody)
        self._first = len(model.milp.variables.costs)
        self.columns: list[tuple[int, Shifts]] = []  # each with its group
        self._costs: dict[tuple[int, Shifts], float] = {}  # by pool
        self._values: Floats = np.zeros(0)  # of every variable, at the last optimum
        self._reduced: Floats = np.zeros(0)  # and its reduced cost
        self.work = 0  # so far, in simplex iterations or their like

    def own_pay(self, person: int, tour: Shifts) -> float:
        """Return a person's idle pay on this tour, plus the difference that their wage makes."""
        return self._cost(self.pool_of[person], tour)

    def free(self, tours: Sequence[Shifts], people: Iterable[int], open_shifts: Mask) -> None:
        """Start a search in which these people may take or give up any of the `open_shifts`."""
        model, members = self.model, dict[tuple[int, Shifts], list[int]]()
        for person in people:
            held = tuple(shift for shift in tours[person] if not open_shifts[shift])
            members.setdefault((self.pool_of[person], held), []).append(person)
        self.groups = [Group(pool, group, held) for (pool, held), group in members.items()]
        self._tours, self._open = list(tours), open_shifts
        self._sizes = np.array([len(group.people) for group in self.groups], dtype=float)
        self._forced = np.zeros((len(self.groups), len(open_shifts)), dtype=bool)
        for forced, group in zip(self._forced, self.groups, strict=True):
            forced[list(group.held)] = True

        others = sorted(set(range(len(tours))).difference(*members.values()))
        pay = sum(self.own_pay(person, tours[person]) for person in others)
        self._lp.delete_columns(self._first + np.arange(len(self.columns)))
        self._lp.set_totals(self._links, np.append(model.counts([tours[p] for p in others]), pay))
        self._lp.set_totals(self._headcounts, np.pad(self._sizes, (0, len(tours) - len(members))))
        self._require(model.coverage.floor)
        self.columns, self._fixed, self.bound = [], np.zeros(0), -math.inf
        self._solution: list[tuple[float, tuple[int, Shifts]]] = []
        self._add((number, group.held) for number, group in enumerate(self.groups))

    def offer_current_tours(self) -> None:
        """Add the tours that the free people have now, from which the LP converges sooner."""
        groups = enumerate(self.groups)
        self._add((number, self._tours[p]) for number, group in groups for p in group.people)

    def generate(self, rounds: int, gap: float = 0, cutoff: float = math.inf) -> bool:
        """Add tours until the LP is within `gap` of its Lagrangian bound, or for so many rounds.

        Return False if time is up, or if the bound shows that nothing is as good as `cutoff`.
        """
        if not self._solve():
            return False
        self.bound = self._generate(rounds, gap, cutoff)
        return self._is_solved and self.bound <= cutoff

    def dive(self, cutoff: float = math.inf) -> list[Shifts] | None:
        """Fix the largest tours and generate more, until everybody has one, and return them all.

        Return None if time is up, or once the dive cannot end as low as `cutoff`.
        """
        model, reached = self.model, self._value
        is_stepped = bool(model.problem.shrinkage.share and model.coverage.constraints)
        if is_stepped:
            servers = model.problem.shrinkage.servers(self._values[model.on_duty].round())
            self._require(model.coverage.marginal_allocation(servers))
        while is_stepped or self._round_up():
            is_stepped = False
            if not self._solve():
                return None
            if self._value > min(cutoff, reached + _DIVE_GAP * self._scale(cutoff)):
                bound = self._generate(_DIVE_ROUNDS, _DIVE_GAP, cutoff, reached)
                if bound > cutoff or not self._is_solved:
                    return None
                reached = self._value
        return self.rounded()

    def rounded(self) -> list[Shifts]:
        """Return everybody's tours from the last LP solved, by largest remainders."""
        tours, waiting = list(self._tours), [list(group.people) for group in self.groups]
        claims = [
            (people - taken, column)
            for people, column in self._solution
            for taken in range(math.ceil(people - _INTEGRAL))
        ]
        for _, (group, tour) in sorted(claims, reverse=True):
            if waiting[group]:
                tours[waiting[group].pop(0)] = tour
        return tours

    def restated(self) -> RosterModel:
        """Return the integer programme over the tours so far, for a search that frees everybody."""
        model = RosterModel(self.model.shift_set, self.model.team, self.model.coverage)
        names = [f"pool{group}_tour{number}" for number, (group, _) in enumerate(self.columns)]
        tours, add = model.milp.add_variables(names, integer=True), model.milp.add_row
        holding: list[list[int]] = [[] for _ in model.shifts]
        for variable, (_, tour) in zip(tours.tolist(), self.columns, strict=True):
            for shift in tour:
                holding[shift].append(variable)
        for number, shift in enumerate(model.shifts):
            add(f"link_shift{number}", [(holding[number], 1), (shift, -1)], "==", 0)
        pay = [self._cost(self.groups[group].pool, tour) for group, tour in self.columns]
        add("own_pay", [(tours, pay), (model.own_pay, -1)], "==", 0)
        groups = np.array([group for group, _ in self.columns])
        for number, size in enumerate(self._sizes):
            add(f"headcount_pool{number}", [(tours[groups == number], 1)], "==", size)
        return model

    def _generate(self, rounds: int, gap: float, cutoff: float, aim: float = -math.inf) -> float:
        """Generate tours for the people who have none fixed, and return the best bound.

        It ends within `gap` of that bound or of `aim`, unless the LP is still above `cutoff`.
        """
        bound = -math.inf
        centre: Floats | None = None
        for _ in range(rounds):
            current = self._prices()
            smoothed: list[Floats] = (
                [] if centre is None else [current + _SMOOTHING * (centre - current)]
            )
            for prices in (*smoothed, current):
                found, lagrangian = self._price(prices, current)
                if lagrangian > bound:
                    bound, centre = lagrangian, prices
                if found:
                    break
            enough = min(cutoff, max(bound, aim) + gap * self._scale(cutoff))
            if bound > cutoff or self._value <= enough:
                break
            self._drop_unpromising()
            if not self._add(found) or not self._solve(primal=True):
                break
        return bound

    def _prices(self) -> Floats:
        """Return the price of each shift, that of own pay, and the rest of the dual objective."""
        # The link's dual is arbitrary for a shift that nobody works. With the reduced costs of the
        # shift and its cheapest breaks, it is the true price of one more person.
        prices, reduced = self._duals[self._links], self._reduced.tolist()
        prices[:-1] += self._reduced[self.model.shifts]
        for index, breaks in enumerate(self.model.breaks):
            for starts in breaks:
                prices[index] += min(reduced[starts[0] : starts[-1] + 1])
        worth = self._duals[self._headcounts[: len(self.groups)]]
        return np.append(prices, self._value - self._left() @ worth)

    def _price(self, prices: Floats, current: Floats) -> tuple[list[tuple[int, Shifts]], float]:
        """Return the best tours at `prices` that would gain at the `current` ones, and a bound."""
        left, (weight, bound) = self._left(), prices[-2:]  # the weight is above 1 if a budget binds
        active = np.flatnonzero(left)
        if not active.size:
            return [], self._value
        worth = self._duals[self._headcounts[active]]
        forced = None if self._open.all() else self._forced[active]
        best = self.pricer.best(
            prices[:-2] / weight,
            min(_MAX_TOURS, -(-_NEW_COLUMNS // len(active))),
            among=[self.groups[group].pool for group in active],
            below=worth / weight - _TOLERANCE if prices is current else None,
            forbidden=None if forced is None else ~(self._open | forced),
            forced=forced,
        )
        found, now = [], current.tolist()
        for group, limit, tours in zip(active.tolist(), worth.tolist(), best, strict=True):
            bound += left[group] * (weight * tours[0].value if tours else limit)
            for tour in tours:
                if sum(now[j] for j in tour.shifts) + now[-2] * tour.cost < limit - _TOLERANCE:
                    found.append((group, shifts := tuple(sorted(tour.shifts))))
                    self._costs[self.groups[group].pool, shifts] = tour.cost
        return found, float(bound)

    def _round_up(self) -> bool:
        """Fix the whole part of every tour and round some up; return False if all were whole."""
        values = self._values[self._first :]
        self._fixed = np.floor(values + _INTEGRAL)
        fractions, left = values - self._fixed, self._left()
        if not left.any():
            return False
        batch = 1 + int(left.sum()) // _PEOPLE_PER_ROUNDING
        taken = np.zeros(len(self._open), dtype=bool)
        for column in np.argsort(-fractions, kind="stable")[:batch].tolist():
            group, tour = self.columns[column]
            shifts = [shift for shift in tour if self._open[shift]]
            if left[group] and (fractions[column] > 0.9 or not taken[shifts].any()):
                self._fixed[column] += 1
                left[group] -= 1
                taken[shifts] = True
        columns = self._first + np.arange(len(values))
        self._lp.set_bounds(columns, self._fixed, np.full(len(values), math.inf))
        return True

    def _cost(self, pool: int, tour: Shifts) -> float:
        if (pool, tour) not in self._costs:
            self._costs[pool, tour] = self.pricer.cost(pool, tour)
        return self._costs[pool, tour]

    def _scale(self, cutoff: float) -> float:
        """Return what gaps are measured by: the objective, or the wages once there is a cutoff.

        A first roster that is short thus leaves the small matter of its cost to later searches.
        """
        if cutoff == math.inf:
            return abs(self._value)
        shifts = self.model.shifts
        return float(self._values[shifts] @ self.model.milp.variables.costs[shifts])

    def _left(self) -> Floats:
        """Return the people of each group who have no tour fixed yet."""
        groups = [group for group, _ in self.columns]
        left: Floats = self._sizes - np.bincount(groups, self._fixed, len(self._sizes))
        return left

    def _require(self, servers: Counts) -> None:
        """Ask for whole servers, since shrinkage would round the LP's fractions down."""
        model, shrinkage = self.model, self.model.problem.shrinkage
        if shrinkage.share:
            lower = np.append(servers, shrinkage.people(servers)).astype(float)
            columns = np.append(model.servers, model.needed)
            self._lp.set_bounds(columns, lower, np.full(len(lower), math.inf))

    def _add(self, columns: Iterable[tuple[int, Shifts]]) -> bool:
        """Add those of these tours that are new, and return whether there were any."""
        known = set(self.columns)
        new = [column for column in dict.fromkeys(columns) if column not in known]
        if not new:
            return False
        shape = len(new), 2 + max(len(tour) for _, tour in new)
        rows, coefficients = np.zeros(shape, dtype=np.intp), np.zeros(shape)
        for line, (group, tour) in enumerate(new):
            pay, size = self._cost(self.groups[group].pool, tour), 2 + len(tour)
            rows[line, :size] = self._headcounts[group], self._links[-1], *self._links[list(tour)]
            coefficients[line, :size] = 1, -pay, *[-1] * len(tour)
        self._lp.add_columns(np.zeros(len(new)), rows, coefficients)
        self.columns += new
        self._fixed = np.append(self._fixed, np.zeros(len(new)))
        return True

    def _drop_unpromising(self) -> None:
        """Keep the LP small, by deleting the unused tours with the highest reduced costs."""
        most = _SPARE_COLUMNS + 2 * len(self.groups)
        if len(self.columns) < 2 * most:
            return
        reduced = self._reduced[self._first :]
        is_idle = (self._values[self._first :] < _INTEGRAL) & (reduced > _TOLERANCE)
        is_done = self._left()[[group for group, _ in self.columns]] == 0
        dropped = is_idle & (is_done | (reduced > np.partition(reduced, most)[most]))
        self._lp.delete_columns(self._first + np.flatnonzero(dropped))
        self.columns = [self.columns[column] for column in np.flatnonzero(~dropped)]
        self._fixed = self._fixed[~dropped]
        gone = self._first + np.flatnonzero(dropped)
        self._values, self._reduced = np.delete(self._values, gone), np.delete(self._reduced, gone)

    def _solve(self, *, primal: bool = False) -> bool:
        value, duals = self._lp.solve(self._budget, primal=primal)
        self.work += _SOLVE_WORK + len(self.groups) + self._lp.iterations
        self._is_solved = duals is not None
        if duals is not None:
            self._value, self._duals = value + self.model.constant, duals
            self._values, self._reduced = self._lp.columns()
            people = self._values[self._first :]
            self._solution = [(people[at], self.columns[at]) for at in np.flatnonzero(people > 0)]
        return self._is_solved
