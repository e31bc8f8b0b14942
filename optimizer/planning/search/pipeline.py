"""The cheapest shifts for one aim: relax, dive, polish, and then branch and bound.

Effort is counted in steps and never in seconds, so the same input gives the same plan.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..rule_check import broken_rules
from ..schedule import Schedule
from ..shift_set import ShiftSet
from .coverage import CoverageModel
from .diving import dive, rounded
from .milp import Formulation
from .piecewise import add_aim
from .solver import Solution
from .stopping import DEFAULT_GAP, TimeBudget

_ROUNDING = 1e-9
_FEW_VARIABLES = 200
_WORK = 120_000  # the solver's reports times the programme's size: a few seconds
_MAX_TO_BRANCH = 5000
_STEPS_AN_INTERVAL = 130
_EFFORT_IN_DRAFTS, _GAP_IN_DRAFTS = 0.4, 0.05


@dataclass(frozen=True)
class Found:
    """`cost` is wages plus the aim's losses. `bound` is inf if no plan can exist."""

    schedule: Schedule | None = None
    cost: float = math.inf
    bound: float = -math.inf

    def within(self, gap: float) -> bool:
        if self.schedule is None:
            return self.bound == math.inf
        return self.cost - self.bound <= (gap + _ROUNDING) * abs(self.cost) + 1e-6


def drafted(
    shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, control: TimeBudget
) -> Found:
    """A fair plan, quickly. `start` is any plan; it need not keep the aim."""
    search = Search(shift_set, coverage, start, control)
    if not shift_set.is_large and search.relax():
        search.make_whole()
        search.mend()
    if not search.found.within(_GAP_IN_DRAFTS):
        search.polish(_EFFORT_IN_DRAFTS)
    return search.found


def cheapest(
    shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, control: TimeBudget
) -> Found:
    search = Search(shift_set, coverage, start, control)
    if search.relax():
        search.make_whole()
        if search.is_easy:
            search.branch()
        search.polish()
        if not search.is_easy:
            search.branch()
        search.persist()
    return search.found


def relaxed_plan(
    shift_set: ShiftSet, coverage: CoverageModel, control: TimeBudget
) -> tuple[Counts, float] | None:
    """The servers and the cost in fractions of people, with the limits kept as far as can be."""
    model = Formulation(shift_set)
    constant = add_aim(model, coverage)
    relaxed = model.programme.relax(model.elastic_task(model.excess), control)
    if relaxed.values is None:
        return None
    servers = relaxed.values[model.duty] * float(shift_set.problem.shrinkage.kept)
    return servers.round().astype(np.int64), relaxed.bound + constant


class Search:
    def __init__(
        self, shift_set: ShiftSet, coverage: CoverageModel, start: Schedule, control: TimeBudget
    ) -> None:
        self._shift_set, self._coverage, self._control = shift_set, coverage, control
        self.found, self._nearest, self._relaxed = Found(), start, Solution()
        self._plain = not (
            coverage.accounts or any(shift.windows for shift in shift_set.candidates)
        )
        self._steps = int(control.effort * _STEPS_AN_INTERVAL * (len(coverage.floor) + 60))
        self._size = 0  # of the programme, once there is one
        self._offer(start)

    @property
    def is_easy(self) -> bool:
        """Whether branch and bound is likely to prove the optimum at once."""
        return self._plain or self._size <= _FEW_VARIABLES

    def relax(self) -> bool:
        """Solves the programme in fractions, and says whether there is more to do."""
        if self._control.must_stop():
            return False
        self._model = Formulation(self._shift_set)
        self._constant = add_aim(self._model, self._coverage)
        self._task = self._model.programme.task
        self._size = int(self._task.integer.sum()) + len(self._task.costs) // 5
        self._relaxed = self._model.programme.relax(self._task, self._control)
        self._raise_bound(self._relaxed.bound)
        if (values := self._relaxed.values) is None:
            return False
        if np.allclose(values[self._task.integer], values[self._task.integer].round(), 0, 1e-7):
            self._offer_values(values)
        return not self.found.within(0)

    def make_whole(self) -> None:
        assert self._relaxed.values is not None
        people = self._relaxed.values[self._model.shifts]
        if self._shift_set.is_large:
            # A dive would take several times as long as the local search takes to mend this.
            self._offer_values(rounded(self._model, self._relaxed.values))
            self.mend()
            if self.found.schedule:
                return
        # With about one person on each shift in use, the local search alone does better.
        if (
            self.found.schedule is None
            or self.is_easy
            or people.sum() > 1.2 * np.count_nonzero(people > 1e-6)
        ):
            self._offer_values(dive(self._model, self._task, self._relaxed, self._control))

    def polish(self, effort: float = 1) -> None:
        gap = self._control.gap / (2 if self._size <= _MAX_TO_BRANCH else 1)
        if self.found.within(gap) or self._control.must_stop():
            return
        from .local_search import local_search  # brings in numba

        def enough(cost: float) -> bool:
            self._control.found(cost)
            return Found(self._nearest, cost, self.found.bound).within(gap)

        shift_set, coverage, steps = self._shift_set, self._coverage, int(effort * self._steps)
        self._offer(local_search(shift_set, coverage, self._nearest, steps, enough, self._control))

    def mend(self) -> Schedule | None:
        """The first plan that keeps the aim, near the cheapest one that does not."""
        if self._nearest is not self.found.schedule and not self._control.must_stop():
            from .local_search import local_search  # brings in numba

            shift_set, coverage, control = self._shift_set, self._coverage, self._control
            self._offer(
                local_search(
                    shift_set, coverage, self._nearest, self._steps, lambda _: True, control
                )
            )
        return self.found.schedule

    def branch(self) -> None:
        """Tries for a proof, with less work the larger the programme and the more there are."""
        work = _WORK / (self._size * max(1, self._size / 400) * min(self._control.parts, 7))
        work *= self._control.effort
        if self.is_easy:
            self._branch(max(150, 20 * work), 0)
        elif work >= 8:
            self._branch(work, 0)

    def persist(self) -> None:
        """Only a gap that the user has tightened, or the lack of any plan, is worth much time."""
        if self._control.gap < DEFAULT_GAP:
            self._branch(math.inf, self._control.gap)
        elif self.found.schedule is None and self._size <= _MAX_TO_BRANCH:
            self._branch(_WORK * 3 / self._size, self._control.gap)

    def _branch(self, work: float, gap: float) -> None:
        """`work` counts the solver's reports. A plan within the user's gap gets little of it."""
        if self.found.within(gap):
            return

        def enough(done: int, objective: float, bound: float) -> bool:
            cost = objective + self._constant
            self._control.found(cost)
            close = objective - bound <= self._control.gap * abs(cost) < math.inf
            return done >= (work / 12 if close else work)

        start = self._model.values(self.found.schedule.assignments) if self.found.schedule else None
        solution = self._model.programme.solve(
            self._task, self._control, enough, gap=gap, start=start
        )
        self._offer_values(solution.values)
        self._raise_bound(solution.bound)

    def _offer_values(self, values: Floats | None) -> None:
        if values is not None:
            self._offer(Schedule(self._shift_set.problem, self._model.assignments(values)))

    def _offer(self, schedule: Schedule | None) -> None:
        """Every plan is judged from its shift list, whichever search it came from."""
        if schedule is None:
            return
        cost = schedule.wages + self._coverage.loss(schedule.servers)
        holds = self._coverage.holds(schedule.servers) and not broken_rules(schedule)
        if holds and cost < self.found.cost:
            self.found, self._nearest = replace(self.found, schedule=schedule, cost=cost), schedule
            self._control.found(cost)
        elif (
            not holds
            and self._nearest is not schedule
            and (self.found.schedule is None or cost < self.found.cost)
        ):
            self._nearest = schedule

    def _raise_bound(self, bound: float) -> None:
        bound = min(bound + self._constant, self.found.cost)
        self.found = replace(self.found, bound=max(self.found.bound, bound))
