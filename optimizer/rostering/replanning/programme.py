"""The integer programme that gives each person at most one alternative, under a coverage model.

It is made elastic by *lacking* people, who stand in any remaining interval for staff that no change
can provide. It minimizes first the people lacking, and then the price of the changes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...planning.horizon import Indices
from ...planning.requirement import minimum_servers
from ...planning.schedule import Schedule, rows_of
from ...planning.search.context import SearchContext
from ...planning.search.coverage import CoverageModel
from ...planning.search.piecewise import add_functions
from ...planning.search.solver import Milp, Variables
from ...planning.shifts import BreakLayout, CandidateShift
from ...planning.side_constraints import side_constraints
from ...service.capacity import Counts, Shrinkage
from .alternatives import Choice
from .situation import Change, Situation

_BRANCH_WORK = 30_000  # progress reports of branch and bound, times its variables
# The alternatives with the least reduced costs go on to the dive, and to branch and bound.
_DIVING_COLUMNS, _KEPT_COLUMNS = 2000, 200
_LACKING_PRICE = 20  # times that of the dearest alternative
_PATIENCE = 10  # times its usual work, for a branch and bound that has found nothing yet
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Selection:
    """The people who take each alternative, and those who are lacking in each interval."""

    counts: Counts
    lacking: Counts
    price: float

    @property
    def rank(self) -> tuple[int, float]:
        """The key by which the better of two selections is the lesser."""
        return int(self.lacking.sum()), round(self.price, 6)


class Programme:
    """The columns of everybody's alternatives, which are the same under every coverage model."""

    def __init__(self, situation: Situation, choices: Sequence[Choice]) -> None:
        self._situation, self._choices = situation, choices
        self._shifts = [each.shift for choice in choices for each in choice.alternatives]
        self._owners = np.repeat(np.arange(len(choices)), [len(c.alternatives) for c in choices])
        self.prices = np.array([each.price for choice in choices for each in choice.alternatives])
        shape = (-1, len(situation.remaining))
        covers = np.array([situation.cover(shift) for shift in self._shifts], np.int64)
        planned = np.array([situation.cover(choice.planned) for choice in choices], np.int64)
        self._gains = covers.reshape(shape) - planned.reshape(shape)[self._owners]
        self._on_duty = situation.on_duty[situation.remaining]
        # A shortage is never eased by leaving an interval with nobody.
        needed = np.minimum(minimum_servers(situation.problem)[situation.remaining], 1)
        self._least = np.minimum(self._on_duty, situation.problem.shrinkage.people(needed))
        self._limits = list(self._limit_rows()) if choices else []

    @property
    def unchanged(self) -> Selection:
        """The selection that changes nothing."""
        return Selection(np.zeros(len(self.prices), np.int64), np.zeros_like(self._on_duty), 0.0)

    def servers(self, selection: Selection) -> Counts:
        """Return the servers in the remaining intervals, with those of the people lacking."""
        people = self._on_duty + selection.counts @ self._gains + selection.lacking
        return self._situation.problem.shrinkage.servers(people)

    def real_servers(self, selection: Selection) -> Counts:
        """Return the servers in the remaining intervals, without those of the people lacking."""
        return self.servers(replace(selection, lacking=self.unchanged.lacking))

    def lacking(self, selection: Selection, servers: Counts) -> Counts:
        """Return the further people that a selection needs in order to provide these servers."""
        on_duty = self._on_duty + selection.counts @ self._gains
        more: Counts = np.maximum(self._situation.problem.shrinkage.people(servers) - on_duty, 0)
        return more

    def changes(self, selection: Selection) -> list[Change]:
        """Return a change for each person who takes an alternative."""
        people = [iter(choice.people) for choice in self._choices]
        columns = np.repeat(np.arange(len(self.prices)), selection.counts)
        return [
            Change(next(people[owner]), self._choices[owner].planned, self._shifts[column])
            for column, owner in zip(columns, self._owners[columns], strict=True)
        ]

    def lighter(
        self, selection: Selection, column: int, coverage: CoverageModel, tolerance: float
    ) -> Iterator[Selection]:
        """Yield the selection with one change undone, and then replaced, the cheapest first.

        Each keeps the limits, and exceeds the model's constraints by at most `tolerance`. Those
        that replace the change do not exceed them at all.
        """
        counts = selection.counts.copy()
        counts[column] -= 1
        taken = np.bincount(self._owners, counts, len(self._choices))
        is_free = taken < [len(choice.people) for choice in self._choices]
        others = np.flatnonzero(is_free[self._owners] & (self.prices < self.prices[column]))
        others = others[np.argsort(self.prices[others], kind="stable")]
        # The first trial has no alternative in the place of the change.
        gains = np.vstack([np.zeros_like(self._on_duty), self._gains[others]])
        on_duty = self._on_duty + counts @ self._gains + gains
        servers = self._situation.problem.shrinkage.servers(on_duty + selection.lacking)
        fits = np.all((on_duty >= self._least) & (servers >= coverage.floor), axis=1)
        for weights, room in self._limits:
            fits &= weights @ counts + np.append(0, weights[others]) <= room + _ROUNDING
        trials = np.flatnonzero(fits)
        for constraint in coverage.constraints:
            total = sum(
                f.values.take(servers[trials, f.row] - f.first, mode="clip")
                for f in constraint.functions
            )
            trials = trials[total <= constraint.limit + tolerance * (trials == 0)]
        for trial in trials.tolist():
            chosen = counts.copy()
            if trial:
                chosen[others[trial - 1]] += 1
            yield Selection(chosen, selection.lacking, float(self.prices @ chosen))

    def solve(self, coverage: CoverageModel, context: SearchContext) -> Selection | None:
        """Return the best selection found under a model of the remaining intervals, if any."""
        model = self._stated(coverage)
        stated = model.milp.variables

        def lacking_at_most(people: float) -> Variables:
            upper = stated.upper.copy()
            upper[model.total] = people
            return replace(stated, upper=upper)

        if (values := model.search(lacking_at_most(0), context)) is None:
            costs = stated.costs.copy()
            costs[model.total] = _LACKING_PRICE * self.prices.max(initial=1)
            if (values := model.search(replace(stated, costs=costs), context)) is None:
                return None
            if people := round(values[model.total]):
                cheaper = model.search(lacking_at_most(people), context, values)
                values = values if cheaper is None else cheaper
        counts, lacking = (
            values[v].round().astype(np.int64) for v in (model.columns, model.lacking)
        )
        return Selection(counts, lacking, float(self.prices @ counts))

    def _stated(self, coverage: CoverageModel) -> "_Model":
        milp, shrinkage = Milp(), self._situation.problem.shrinkage
        add, times = milp.add_variables, [str(row) for row in range(len(self._on_duty))]
        sizes = np.array([len(choice.people) for choice in self._choices], np.int64)
        names, floor = ["alternative"] * len(self.prices), coverage.floor
        columns = add(names, self.prices, upper=sizes[self._owners], integer=True)
        lacking = add([f"lacking_{t}" for t in times], integer=True)
        (total,) = add(["lacking"], integer=False).tolist()
        on_duty = add([f"on_duty_{t}" for t in times], lower=self._least, integer=False)
        people = add([f"people_{t}" for t in times], lower=shrinkage.people(floor), integer=False)
        servers = add([f"servers_{t}" for t in times], lower=floor, integer=True)
        milp.add_row("lacking", [(lacking, 1), (total, -1)], "==", 0)
        for number, size in enumerate(sizes):
            milp.add_row("one_each", [(columns[self._owners == number], 1)], "<=", size)
        kept = shrinkage.kept
        for t, gains in enumerate(self._gains.T):
            terms = [(on_duty[t], 1), (columns[gains != 0], -gains[gains != 0])]
            milp.add_row("on_duty", terms, "==", self._on_duty[t])
            milp.add_row("people", [([on_duty[t], lacking[t]], 1), (people[t], -1)], "==", 0)
            terms = [(servers[t], kept.denominator), (people[t], -kept.numerator)]
            milp.add_row("servers", terms, "<=", 0)
        for weights, room in self._limits:
            milp.add_row("limit", [(columns[weights != 0], weights[weights != 0])], "<=", room)
        add_functions(milp, coverage, servers, times)
        return _Model(milp, shrinkage, columns, lacking, total, people, servers)

    def _limit_rows(self) -> Iterator[tuple[Floats, float]]:
        """Yield what each alternative adds under a limit of the scenario, and the room left.

        A limit that is broken already has no room, and so is broken no further.
        """
        problem, worked = self._situation.problem, self._situation.schedule.assignments
        planned = [choice.planned for choice in self._choices if choice.planned]
        shifts = [*self._shifts, *planned, *(replace(shift, people=1) for shift in worked)]
        nothing, layout = np.zeros(0), BreakLayout((), ())
        candidates = [
            CandidateShift(
                s.rule, s.length, rows_of(problem.horizon, s.start, s.length), layout, nothing, cost
            )
            for s, cost in zip(shifts, Schedule(problem, shifts).costs, strict=True)
        ]
        has_shift = np.array([choice.planned is not None for choice in self._choices])
        for constraint in side_constraints(problem, candidates):
            weights = np.zeros(len(shifts))
            weights[constraint.shifts] = constraint.weights
            new, old, used = np.split(weights, np.cumsum([len(self._shifts), len(planned)]))
            freed = np.zeros(len(self._choices))
            freed[has_shift] = old
            if (added := new - freed[self._owners]).max() > 0:
                room = constraint.limit - float(used @ [each.people for each in worked])
                yield added, max(0.0, room)


@dataclass(frozen=True)
class _Model:
    """A stated programme, with the indices of its variables. `total` sums those `lacking`."""

    milp: Milp
    shrinkage: Shrinkage
    columns: Indices
    lacking: Indices
    total: int
    people: Indices  # on duty or lacking
    servers: Indices

    def search(
        self, variables: Variables, context: SearchContext, start: Floats | None = None
    ) -> Floats | None:
        """Solve the relaxation, dive, and then branch and bound on the promising columns."""
        relaxed = self.milp.solve_relaxation(variables, context.budget)
        if relaxed.values is None or relaxed.reduced_costs is None:
            return None
        order = self.columns[np.argsort(relaxed.reduced_costs[self.columns], kind="stable")]
        unlikely = order[_DIVING_COLUMNS:][relaxed.values[order[_DIVING_COLUMNS:]] < _ROUNDING]
        dived = self._dive(
            variables, np.setdiff1d(np.arange(len(variables.costs)), unlikely), context
        )
        starts = [each for each in (start, dived) if each is not None]
        start = min(starts, key=lambda values: variables.costs @ values, default=None)
        used = relaxed.values + sum(starts)
        dropped, upper = order[_KEPT_COLUMNS:], variables.upper.copy()
        upper[dropped[used[dropped] < _ROUNDING]] = 0
        work = _BRANCH_WORK / np.count_nonzero(upper)

        def should_stop(reports: int, best: float, _: float) -> bool:
            return bool(reports > work * (1 if best < math.inf else _PATIENCE))

        whole = np.concatenate([self.columns, self.lacking, self.servers]).tolist()
        found = self.milp.branch_and_bound(
            replace(variables, upper=upper),
            context.budget,
            should_stop,
            gap=context.params.gap,
            start=None if start is None else {at: round(start[at]) for at in whole},
        )
        results = [each for each in (found.values, start) if each is not None]
        return min(results, key=lambda values: variables.costs @ values, default=None)

    def _dive(self, variables: Variables, kept: Indices, context: SearchContext) -> Floats | None:
        """Fix the servers, a few at a time, and then round up the alternatives."""
        lp = self.milp.restricted_relaxation(variables, kept)
        lower, upper = variables.lower.copy(), variables.upper.copy()

        def solved() -> Floats | None:
            lower[self.people] = self.shrinkage.people(lower[self.servers])
            if (found := lp.solve(lower[kept], upper[kept], context.budget)) is None:
                return None
            return np.bincount(kept, found, len(lower)).astype(float)

        values = solved()
        for group in (self.servers, np.concatenate([self.columns, self.lacking])):
            while values is not None:
                parts = (values[group] + _ROUNDING) % 1
                if not (count := np.count_nonzero(parts > 2 * _ROUNDING)):
                    break
                step = -(-count // 4) if group is self.servers else 1
                chosen = group[np.argsort(-parts, kind="stable")[:step]]
                before, below = lower[chosen], np.floor(values[chosen])
                lower[chosen] = below + 1
                if group is self.servers:  # or the fractions that shrinkage leaves would creep up
                    upper[chosen] = lower[chosen]
                if (values := solved()) is None:
                    lower[chosen], upper[chosen] = before, below
                    values = solved()
            if values is None:
                return None
            lower[self.servers] = upper[self.servers] = values[self.servers].round()
            values = solved()
        return values
