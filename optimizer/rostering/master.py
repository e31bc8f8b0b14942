"""The search for the best roster under one coverage model.

1. A greedy roster, or the one to start from, is there to fall back on.
2. Column generation solves the LP relaxation over all tours, which gives the lower bound.
3. A dive makes the tours whole, and then the breaks.
4. A large neighbourhood search frees a day or two for everybody, or more days for a few people,
   and generates tours and dives again.
5. For a small team, branch and bound on a programme with variables for each person seeks a proof.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..planning.rule_check import broken_rules
from ..planning.search.context import SearchContext
from ..planning.search.coverage import CoverageModel
from ..planning.search.params import DEFAULT_GAP
from ..planning.search.stopping import TimeBudget
from ..planning.shift_set import ShiftSet
from ..planning.side_constraints import Rule, RuleViolation
from ..service.targets import Mask
from .columns import TourMaster
from .completion import best_breaks, greedy_breaks, greedy_tours, topped_up, trimmed
from .exact import PersonProgramme
from .programme import Draft, RosterModel, Shifts
from .result import RosterResult
from .roster import Roster
from .team import Team

_log = logging.getLogger(__name__)

_GAP_SHARE = 0.2  # of the user's gap, within which the search ends
_ROOT_ROUNDS, _NEIGHBOURHOOD_ROUNDS = 400, 10
_ROOT_GAP, _NEIGHBOURHOOD_GAP = 2e-5, 1e-4
# The days and the people that each kind of neighbourhood frees, where None is all.
_NEIGHBOURHOODS = ((1, None), (2, None), (None, 3), (3, 16), (None, 6))
_WORK = 100_000  # of the neighbourhoods, in simplex iterations; it takes several seconds
_TOP_UP_PASSES = 3  # as a new shift's break may fall in the gap
_PATIENCE = 160  # neighbourhoods in a row without a gain
_MAX_BRANCH_SIZE = 3000  # people times shifts, plus the starts of breaks
_BRANCH_WORK = 60_000  # HiGHS's progress reports times that size
_ROUNDING = 1e-4


def roster_under(
    shift_set: ShiftSet,
    team: Team,
    coverage: CoverageModel,
    context: SearchContext,
    start: Roster | None = None,
    *,
    days: range | None = None,
) -> RosterResult:
    """Return the roster that falls least short of a coverage model, and then costs least.

    Its shortfall is the servers that it would take for the model to hold. `start` is a roster of
    candidate shifts that keeps every person's rules, and the result is no worse. With `days`, the
    duties of `start` on all other calendar days stay, and the bound is for such rosters alone.
    """
    if not shift_set.candidates:
        return _without_shifts(Roster(shift_set.problem, team, ()), coverage)
    search = _Search(RosterModel(shift_set, team, coverage), context, start, days)
    for step in (search.dive, search.improve_briefly, search.branch_if_small, search.improve):
        if not (search.is_optimal or context.budget.must_stop()):
            began = time.monotonic()
            step()
            _log.info("    %s: %s, %.2f s", step.__name__, search, time.monotonic() - began)
    if len(search.model.coverage.constraints) < len(coverage.constraints):
        return replace(search.result, bound=math.inf, cost=math.inf)
    return search.result


def relaxed_bound(
    shift_set: ShiftSet, coverage: CoverageModel, context: SearchContext, roster: Roster
) -> float:
    """Return the LP's bound on the cost of a roster's team; inf if all its rosters are short."""
    model = RosterModel(shift_set, roster.team, coverage)
    search = _Search(model, context.auxiliary(), roster, None)
    search.relax()
    return search.result.bound


def master_as_text(
    shift_set: ShiftSet, roster: Roster, coverage: CoverageModel, budget: TimeBudget, suffix: str
) -> str:
    """Return the master programme as a file for another solver, in one of the `FILE_FORMATS`.

    Its tours are the roster's own, and those that column generation adds to them. Its optimum is
    therefore at most the roster's cost, plus the penalties if the roster is short.
    """
    master = TourMaster(RosterModel(shift_set, roster.team, coverage), budget)
    tours, is_open = master.model.draft(roster).tours, np.ones(len(shift_set.candidates), bool)
    master.free(tours, range(len(tours)), is_open)
    master.offer_current_tours()
    master.generate(_ROOT_ROUNDS)
    master.offer_current_tours()  # some may have been dropped
    return master.restated().as_text(suffix)


def _without_shifts(roster: Roster, coverage: CoverageModel) -> RosterResult:
    """Return the result where no shift is possible, so that the empty roster is the only one."""
    nobody = 0 * coverage.floor
    holds = coverage.is_satisfied(nobody) and not broken_rules(roster.schedule)
    cost = roster.cost + coverage.loss(nobody) if holds else math.inf
    return RosterResult(roster, cost, cost, int(coverage.marginal_allocation(nobody).sum()))


class _Search:
    """The best roster so far and the bound on the objective, with the steps that improve them."""

    def __init__(
        self, model: RosterModel, context: SearchContext, start: Roster | None, days: range | None
    ) -> None:
        self.model, self._context, self._budget = model, context, context.budget
        self._master = master = TourMaster(model, context.budget)
        self._open = np.isin(model.days, model.days if days is None else days)
        self._dive_work = 0
        self._everybody = range(len(model.team.people))
        self._bound, self._rng = -math.inf, np.random.default_rng(0)
        self._best = model.draft(Roster(model.problem, model.team, start.duties if start else ()))
        self._current = self._best  # from which the neighbourhoods start
        if start is None and days is None:
            tours = trimmed(master, greedy_tours(master), self._open)
            self._consider(model.draft(model.named(tours, greedy_breaks(model, tours))))

    def __str__(self) -> str:
        best = self._best
        gap = best.objective - self._bound
        return f"cost {best.cost:.2f}, {best.missing.sum()} missing, {gap:.2f} above the bound"

    @property
    def result(self) -> RosterResult:
        """The best roster, with what is proved about it."""
        best, bound = self._best, self._bound
        if not (best.missing.any() or best.excess.any()):
            return RosterResult(best.roster, best.cost if self.is_optimal else bound, best.cost)
        excess: dict[Rule, float] = {}
        for each, amount in zip(self.model.shift_set.side_constraints, best.excess, strict=True):
            if amount:
                excess[each.rule] = max(excess.get(each.rule, 0), round(float(amount), 5))
        violations = [
            RuleViolation(*each, alone=False, is_minimal=False) for each in excess.items()
        ]
        bound = math.inf if bound > self._most_cost() else bound
        return RosterResult(best.roster, bound, math.inf, int(best.missing.sum()), violations)

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves that no roster is better."""
        return self._best.objective - self._bound <= _ROUNDING

    @property
    def is_close(self) -> bool:
        """Whether the best roster is so near the bound that no heuristic need go on."""
        allowed = _GAP_SHARE * self._context.params.gap * abs(self._best.cost)
        return self._best.objective - self._bound <= allowed + _ROUNDING

    def relax(self) -> None:
        """Solve the LP relaxation for the bound."""
        master = self._master
        master.free(self._best.tours, self._everybody, self._open)
        master.offer_current_tours()
        with self._budget.limited_to(0.5):
            master.generate(_ROOT_ROUNDS, _ROOT_GAP)
        self._bound = master.bound

    def dive(self) -> None:
        """Solve the LP relaxation, and dive from it."""
        self.relax()
        master = self._master
        if not self.is_optimal:
            tours = master.dive() if master.generate(0) else None
            dived = self._completed(tours or master.rounded(), self._open)
            self._consider(dived)
            # A few gaps are sooner mended than a roster that is far dearer.
            self._current = min(self._best, dived, key=self._mended_cost)
        self._dive_work = master.work

    def improve_briefly(self) -> None:
        """Search the neighbourhoods for as long as gains come easily."""
        self._top_up()
        self.improve(_PATIENCE // 8)
        self._top_up()
        self._current = self._best

    def improve(self, patience: int = _PATIENCE) -> None:
        """Solve small parts of the roster again, until that stops gaining or the work is done.

        The next kind of neighbourhood is the one that has used least work since it last gained.
        """
        master, work = self._master, self._dive_work + _WORK * self._context.params.effort
        spent, failures = np.zeros(len(_NEIGHBOURHOODS)), 0
        while failures < patience and master.work <= work:
            if self.is_close or self._budget.must_stop():
                return
            kind, began, before = int(spent.argmin()), master.work, self._current.rank
            self._solve_again(*_NEIGHBOURHOODS[kind])
            if self._current.rank < before:
                spent[kind], failures = 0, 0
            else:
                spent[kind], failures = spent[kind] + master.work - began, failures + 1

    def branch_if_small(self) -> None:
        """Run branch and bound on a programme for each person, if that may end in a proof."""
        model, params = self.model, self._context.params
        size = len(self._everybody) * self._open.sum() + sum(map(len, chain(*model.breaks)))
        work = _BRANCH_WORK * params.effort / max(size, 1) / (4 if self.is_close else 1)
        if size > _MAX_BRANCH_SIZE or (self.is_close and len(self._everybody) > params.small_team):
            return
        if params.gap < DEFAULT_GAP and not self.is_close:
            work = math.inf

        def should_stop(done: int, objective: float, _: float) -> bool:
            return done >= work or objective + model.constant - self._bound <= _ROUNDING

        programme = PersonProgramme(self._master)
        roster, bound = programme.solve(self._best, self._open, self._budget, should_stop)
        if roster:
            self._consider(model.draft(roster))
        if bound < math.inf:  # or else the duties that are held break a rule
            self._bound = max(self._bound, min(bound, self._best.objective))

    def _top_up(self) -> None:
        """Fill the gaps that a dive leaves when it has fixed everybody who had hours to spare."""
        for _ in range(_TOP_UP_PASSES):
            if not self._current.missing.any() or self._budget.must_stop():
                return
            tours = topped_up(self._master, self._current, self._open)
            if tours == self._current.tours:
                return
            self._consider(self._completed(tours, self._open))

    def _solve_again(self, days: int | None, people: int | None) -> None:
        """Free so many days for so many people, chosen at random, where None is all of them."""
        master, best, all_days = self._master, self._current, self.model.days
        order = self._rng.permutation(np.unique(all_days[self._open])).tolist()
        if best.missing.any():  # one of the days has a gap
            covering = self.model.shift_set.covering[self._rng.choice(best.missing.nonzero()[0])]
            order.sort(key=lambda day: day not in all_days[covering])
        shifts = np.isin(all_days, order[:days])
        master.free(best.tours, self._rng.permutation(self._everybody)[:people].tolist(), shifts)
        if days != 1:  # one day is quick without, and then often finds another roster as good
            master.offer_current_tours()
        cutoff = math.inf if best.excess.any() else best.objective + _ROUNDING
        found = master.generate(_NEIGHBOURHOOD_ROUNDS, _NEIGHBOURHOOD_GAP, cutoff)
        if found and (tours := master.dive(cutoff)) and tours != best.tours:
            self._consider(self._completed(tours, shifts))

    def _completed(self, tours: Sequence[Shifts], shifts: Mask) -> Draft:
        """Return the roster of these tours, with new breaks for the open `shifts`."""
        model, master, index = self.model, self._master, self.model.shift_set.index
        tours = trimmed(master, tours, shifts)
        kept = [duty for duty in self._current.roster.duties if not shifts[index(duty.shift)]]
        placed = best_breaks(master, tours, [duty.shift for duty in kept], self._budget)
        new = [duty for duty in model.named(tours, placed).duties if shifts[index(duty.shift)]]
        return model.draft(Roster(model.problem, model.team, [*kept, *new]))

    def _mended_cost(self, draft: Draft) -> tuple[float, float]:
        """Rank a roster as if two missing servers took one more shift, unless all are short."""
        if self._bound > self._best.cost + self.model.missing_penalty / 2:
            return draft.rank
        return draft.rank[0], draft.cost + self.model.unit * float(draft.missing.sum()) / 2

    def _consider(self, draft: Draft) -> None:
        """Keep a roster that is no worse, so that the search can cross a plateau."""
        if draft.rank <= self._current.rank:
            self._current = draft
        if draft.rank <= self._best.rank:
            self._best = draft
            if not (draft.missing.any() or draft.excess.any()):
                self._context.report(draft.cost)

    def _most_cost(self) -> float:
        """Return a cost that no roster exceeds: a bound above it proves that all are short."""
        model = self.model
        idle = Roster(model.problem, model.team, ()).idle_pay
        wages = model.unit * len(self._everybody) * len(np.unique(model.days))
        return idle + wages + sum(float(loss.values.max()) for loss in model.coverage.losses)
