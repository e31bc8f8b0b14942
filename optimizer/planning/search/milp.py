"""The integer programme that chooses shifts: set covering with Aykin's implicit breaks.

Aykin (1996) gives each start of each break a variable, in place of a variable for each combination
of breaks, which keeps the programme small. For intervals t, candidate shifts j and their breaks k:

    x[j]        the people on shift j                                   integer
    b[j,k,u]    of those, the people who start break k at time u        integer
    d[t]        the people on duty in interval t
    s[t]        the servers in interval t, after shrinkage              integer

    minimise    Σ cost[j]·x[j] - Σ refund[j,k,u]·b[j,k,u] + Σ loss_t(s[t])

    on_duty     d[t] = Σ x[j] over the shifts that span t - Σ b[j,k,u] over the breaks that span t
    take_break  Σ_u b[j,k,u] = x[j]
    break_order no more people have begun break k + 1 than have finished break k, at any time
    shrinkage   s[t] ≤ (1 - shrinkage)·d[t]
    (a bound)   s[t] ≥ floor[t]
    (targets)   Σ f_t(s[t]) ≤ limit, for each separable constraint of the coverage model
    (rules)     Σ weight[j]·x[j] - excess[rule] ≤ limit, for each side constraint

A refund is the pay that an unpaid break saves. `piecewise` turns loss_t and f_t into linear terms.
Each excess is fixed at 0, except while `planning.infeasibility` asks which rule must give.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..horizon import Indices
from ..schedule import Assignment, Schedule
from ..shift_set import ShiftSet
from ..shifts import CandidateShift
from ..side_constraints import Rule, SideConstraint
from .coverage import CoverageModel
from .piecewise import add_functions
from .solver import Milp, Variables, identifier


class ShiftModel:
    """The integer programme for some candidate shifts and a coverage model.

    `on_duty`, `shifts`, `breaks` and `excess` hold the indices of the variables d, x, b and excess.
    `constant` is the part of the losses that the objective leaves out.
    """

    def __init__(self, shift_set: ShiftSet, coverage: CoverageModel) -> None:
        self.shift_set, self.milp = shift_set, Milp()
        self.problem, self.candidates = shift_set.problem, shift_set.candidates
        horizon, add = self.problem.horizon, self.milp.add_variables
        self.times = [identifier(label) for label in horizon.clock.labels(horizon.starts)]

        people = self.problem.shrinkage.people(coverage.floor)
        self.on_duty = add([f"on_duty_{t}" for t in self.times], lower=people, integer=False)
        names = self._shift_names()
        self.shifts = add(names, [shift.cost for shift in self.candidates], integer=True)
        self.breaks = list(map(self._add_breaks, names, self.candidates, self.shifts))
        rules = list(dict.fromkeys(each.rule for each in shift_set.side_constraints))
        excess = add([f"excess_{_rule_name(rule)}" for rule in rules], upper=0, integer=False)
        self.excess: dict[Rule, int] = dict(zip(rules, excess.tolist(), strict=True))

        self._add_on_duty_rows()
        self._add_side_constraints()
        if coverage.constraints or coverage.losses:
            add_functions(self.milp, coverage, self._add_servers(coverage.floor), self.times)
        self.constant = coverage.loss(coverage.floor)

    def as_text(self, suffix: str) -> str:
        """Return the programme as a file for another solver, whose optimum is the plan's cost.

        The file formats differ on a constant in the objective, so it becomes a variable fixed at 1.
        """
        if self.constant:
            self.milp.add_variables(["constant"], self.constant, 1, 1, integer=False)
        return self.milp.as_text(suffix)

    def schedule(self, values: Floats) -> Schedule:
        """Return the schedule that an integer solution stands for."""
        counts = values.round().astype(np.int64)
        assignments = [
            shift.assignment(self.problem.horizon, starts, people)
            for shift, index, breaks in zip(self.candidates, self.shifts, self.breaks, strict=True)
            if counts[index]
            for starts, people in _break_patterns(shift, counts[index], [counts[b] for b in breaks])
        ]
        return Schedule(self.problem, assignments)

    def values(self, assignments: Sequence[Assignment]) -> dict[int, float]:
        """Return the value of each shift and break variable in a schedule, as a starting point."""
        values = dict.fromkeys(np.concatenate([self.shifts, *chain(*self.breaks)]).tolist(), 0.0)
        for assignment in assignments:
            index = self.shift_set.index(assignment)
            shift = self.candidates[index]
            values[self.shifts[index]] += assignment.people
            starts = shift.break_starts(self.problem.horizon, assignment)
            for start, window, breaks in zip(
                starts, shift.windows, self.breaks[index], strict=True
            ):
                values[breaks[window.starts.index(start)]] += assignment.people
        return values

    def start_rows(self) -> Indices:
        """Return, for each variable, the interval in which its shift starts; -1 if it has none."""
        rows = np.full(len(self.milp.variables.costs), -1)
        for shift, index, breaks in zip(self.candidates, self.shifts, self.breaks, strict=True):
            rows[np.concatenate([[index], *breaks])] = shift.rows[0]
        return rows

    def elastic(self, rules: Iterable[Rule]) -> Variables:
        """Return the variables with these rules made elastic: breakable, at a high penalty."""
        stated, dearest = self.milp.variables, max(shift.cost for shift in self.candidates)
        costs, upper = stated.costs.copy(), stated.upper.copy()
        for rule in rules:
            upper[self.excess[rule]] = np.inf
            costs[self.excess[rule]] = 10 if rule.kind.limits_wages else 100 * dearest
        return replace(stated, costs=costs, upper=upper)

    def _shift_names(self) -> list[str]:
        rules = {rule.name: identifier(rule.name) for rule in self.problem.shifts}
        return [
            f"{rules[shift.rule.name]}_{shift.length // 60}min_{self.times[shift.rows[0]]}"
            for shift in self.candidates
        ]

    def _add_breaks(self, name: str, shift: CandidateShift, people: int) -> list[Indices]:
        """Add a shift's break variables and their rows, and return the variables of each break."""
        milp, breaks = self.milp, []
        for number, window in enumerate(shift.windows, start=1):
            names = [f"{name}_break{number}_at{start}" for start in window.starts]
            breaks.append(milp.add_variables(names, -shift.refunds(window), integer=True))
        for number, starts in enumerate(breaks, start=1):
            milp.add_row(f"take_break{number}_{name}", [(starts, 1), (people, -1)], "==", 0)
        for (earlier, firsts), (later, seconds) in pairwise(
            zip(shift.windows, breaks, strict=True)
        ):
            for begun, start in enumerate(later.starts, start=1):
                finished = start - earlier.size - earlier.starts[0] + 1
                if finished < len(firsts):
                    terms = [(seconds[:begun], 1), (firsts[:finished], -1)]
                    milp.add_row(f"break_order_{name}", terms, "<=", 0)
        return breaks

    def _add_on_duty_rows(self) -> None:
        for time, terms in zip(self.times, self._on_duty_terms(), strict=True):
            self.milp.add_row(f"on_duty_{time}", terms, "==", 0)

    def _on_duty_terms(self) -> Iterator[Sequence[tuple[ArrayLike, int]]]:
        """Yield, for each interval, the terms of the row that defines its people on duty."""
        on_break: list[list[int]] = [[] for _ in self.on_duty]
        for shift, breaks in zip(self.candidates, self.breaks, strict=True):
            rows = shift.rows.tolist()
            for window, variables in zip(shift.windows, breaks, strict=True):
                for start, variable in zip(window.starts, variables.tolist(), strict=True):
                    for row in rows[start : start + window.size]:
                        on_break[row].append(variable)
        for row, spanning in enumerate(self.shift_set.covering):
            yield (self.shifts[spanning], 1), (on_break[row], -1), (self.on_duty[row], -1)

    def _add_side_constraints(self) -> None:
        for constraint in self.shift_set.side_constraints:
            self._add_side_constraint(constraint, [(self.excess[constraint.rule], -1)])

    def _add_side_constraint(
        self, constraint: SideConstraint, others: Sequence[tuple[int, float]]
    ) -> None:
        """Add one row of a rule, which also has these other variables with their coefficients."""
        terms = [(self.shifts[constraint.shifts], constraint.weights)]
        if constraint.rule.kind.limits_wages:
            terms += [
                (variables, -shift.refunds(window))
                for shift, breaks in zip(self.candidates, self.breaks, strict=True)
                for window, variables in zip(shift.windows, breaks, strict=True)
                if not window.paid
            ]
        name = f"{_rule_name(constraint.rule)}_{self.times[constraint.row]}"
        self.milp.add_row(name, [*terms, *others], "<=", constraint.limit)

    def _add_servers(self, floor: Counts) -> Indices:
        """Return the variables s. Without shrinkage they are the people on duty."""
        if not self.problem.shrinkage.share:
            return self.on_duty
        names, kept = [f"servers_{time}" for time in self.times], self.problem.shrinkage.kept
        servers = self.milp.add_variables(names, lower=floor, integer=True)
        for time, count, people in zip(self.times, servers, self.on_duty, strict=True):
            terms = (count, kept.denominator), (people, -kept.numerator)
            self.milp.add_row(f"shrinkage_{time}", terms, "<=", 0)
        return servers


def _rule_name(rule: Rule) -> str:
    return f"{rule.kind.key}_{identifier(rule.shift.name)}" if rule.shift else rule.kind.key


def _break_patterns(
    shift: CandidateShift, people: int, starting: list[Counts]
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Yield each combination of break starts with its people, from the counts at each start.

    Whoever is first to one break is first to the next, which keeps everybody's breaks in order.
    """
    totals = [np.cumsum(counts) for counts in starting]
    for low, high in pairwise(np.unique(np.concatenate([[0, people], *totals])).tolist()):
        chosen = (int(np.searchsorted(total, high)) for total in totals)
        starts = tuple(window.starts[at] for window, at in zip(shift.windows, chosen, strict=True))
        yield starts, high - low
