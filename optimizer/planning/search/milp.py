"""The integer programme: people on each shift, and on each start of each break (Aykin's model)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..horizon import Indices
from ..rules import ShiftRule
from ..schedule import Assignment
from ..shift_set import ShiftSet
from ..shifts import CandidateShift
from ..side_constraints import SideConstraint
from .solver import Programme, Task


class Formulation:
    """The shift rules. What the people on duty must achieve is added to `programme` by its user."""

    def __init__(self, shift_set: ShiftSet) -> None:
        self.shift_set, self.programme = shift_set, Programme()
        self.problem, self.candidates = shift_set.problem, shift_set.candidates
        add = self.programme.add_variables
        self.duty = add(np.zeros(len(self.problem.horizon)), integer=False)
        self.shifts = add([shift.cost for shift in self.candidates], integer=True)
        self.breaks = [
            self._add_breaks(*pair) for pair in zip(self.candidates, self.shifts, strict=True)
        ]
        # By how much each rule is broken: 0, but when looking for the one to blame.
        rules = list(dict.fromkeys((limit.key, limit.rule) for limit in shift_set.side_constraints))
        self.excess = dict(zip(rules, add(np.zeros(len(rules)), 0, integer=False), strict=True))
        self._add_duty()
        for limit in shift_set.side_constraints:
            self._add_limit(limit, self.excess[limit.key, limit.rule])

    def assignments(self, values: Floats) -> list[Assignment]:
        counts = values.round().astype(np.int64)
        return [
            shift.assignment(self.problem.horizon, starts, people)
            for shift, number, breaks in zip(self.candidates, self.shifts, self.breaks, strict=True)
            if counts[number]
            for starts, people in _patterns(
                shift, counts[number], [counts[each] for each in breaks]
            )
        ]

    def values(self, assignments: Sequence[Assignment]) -> dict[int, float]:
        """What these crews make of the shift and break variables."""
        values = dict.fromkeys(np.concatenate([self.shifts, *chain(*self.breaks)]).tolist(), 0.0)
        for assignment in assignments:
            number = self.shift_set.number(assignment)
            values[self.shifts[number]] += assignment.people
            shift = self.candidates[number]
            taken = shift.break_starts(self.problem.horizon, assignment)
            for start, window, starts in zip(
                taken, shift.windows, self.breaks[number], strict=True
            ):
                values[starts[window.starts.index(start)]] += assignment.people
        return values

    def first_rows(self, variables: int) -> Indices:
        """For each variable, the interval in which its shift starts; -1 if it has no shift."""
        rows = np.full(variables, -1)
        for shift, number, breaks in zip(self.candidates, self.shifts, self.breaks, strict=True):
            rows[np.concatenate([[number], *breaks])] = shift.rows[0]
        return rows

    def elastic_task(self, rules: Iterable[tuple[str, ShiftRule | None]]) -> Task:
        """These rules may be broken, at a price far above any wage."""
        task, dearest = self.programme.task, max(shift.cost for shift in self.candidates)
        for rule in rules:
            task.high[self.excess[rule]] = np.inf
            task.costs[self.excess[rule]] = 10 if rule[0] == "budget" else 100 * dearest
        return task

    def _add_breaks(self, shift: CandidateShift, people: int) -> list[Indices]:
        programme = self.programme
        breaks = [programme.add_variables(-shift.refunds(w), integer=True) for w in shift.windows]
        for starts in breaks:
            programme.require("==", 0, (starts, 1), (people, -1))
        for (one, ones), (other, others) in pairwise(zip(shift.windows, breaks, strict=True)):
            # No more people have begun a break than have finished the one before it.
            for begun, start in enumerate(other.starts, start=1):
                finished = start - one.size - one.starts[0] + 1
                if finished < len(ones):
                    programme.require("<=", 0, (others[:begun], 1), (ones[:finished], -1))
        return breaks

    def _add_duty(self) -> None:
        away: list[list[int]] = [[] for _ in self.duty]
        for shift, breaks in zip(self.candidates, self.breaks, strict=True):
            rows = shift.rows.tolist()
            for window, variables in zip(shift.windows, breaks, strict=True):
                for start, variable in zip(window.starts, variables.tolist(), strict=True):
                    for row in rows[start : start + window.size]:
                        away[row].append(variable)
        for row, present in enumerate(self.shift_set.covering):
            terms = (self.shifts[present], 1), (away[row], -1), (self.duty[row], -1)
            self.programme.require("==", 0, *terms)

    def _add_limit(self, limit: SideConstraint, excess: int) -> None:
        terms = [(self.shifts[limit.shifts], limit.weights)]
        if limit.key == "budget":
            terms += [
                (variables, -shift.refunds(window))
                for shift, breaks in zip(self.candidates, self.breaks, strict=True)
                for window, variables in zip(shift.windows, breaks, strict=True)
                if not window.paid
            ]
        self.programme.require("<=", limit.most, *terms, (excess, -1))


def _patterns(
    shift: CandidateShift, people: int, taking: list[Counts]
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Whoever is first to one break is first to the next, which keeps everybody's in order."""
    totals = [np.cumsum(counts) for counts in taking]
    for low, high in pairwise(np.unique(np.concatenate([[0, people], *totals])).tolist()):
        chosen = (int(np.searchsorted(total, high)) for total in totals)
        yield tuple(w.starts[at] for w, at in zip(shift.windows, chosen, strict=True)), high - low
