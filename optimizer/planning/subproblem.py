"""The search for one part of a problem, in steps: quick drafts, and then the real work."""

from dataclasses import replace
from functools import cached_property

from ..service.capacity import Counts
from .infeasibility import SearchResult, fall_short
from .requirement import ample_servers
from .schedule import Schedule
from .search.coverage import CoverageModel
from .search.pipeline import Found, cheapest, drafted
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .stationary import steady_aim
from .transient.incumbent import Incumbent
from .transient.rolling_horizon import by_weeks, is_long
from .transient.sequential import correct, draft, enough_servers, sketch, trim


class _Steady:
    def __init__(self, start: Schedule, required: Counts, control: TimeBudget) -> None:
        self.shift_set, self._required, self._control = ShiftSet(start.problem), required, control
        self.outcome = (
            SearchResult(start) if self.shift_set.candidates else SearchResult(start, 0, True)
        )
        self._start, self._found = start, Found()
        # A small part on its own would only do the first steps of its search twice.
        self.drafts = [self._draft] if control.parts > 1 or self.shift_set.is_large else []

    def _draft(self) -> None:
        if self._is_open:
            self._keep(drafted(self.shift_set, self._coverage, self._start, self._control))

    def finish(self) -> None:
        if not self._is_open:
            return
        shift_set, start = self.shift_set, self.outcome.schedule
        self._keep(cheapest(shift_set, self._coverage, start, self._control))
        if self._found.schedule is None:
            need = ample_servers(shift_set.problem) * shift_set.coverable
            self.outcome = fall_short(shift_set, self._coverage, need, start, self._control)

    @property
    def _is_open(self) -> bool:
        return not (self.outcome.proved or self._control.must_stop())

    @cached_property
    def _coverage(self) -> CoverageModel:
        return steady_aim(self.shift_set.problem, self._required * self.shift_set.coverable)

    def _keep(self, found: Found) -> None:
        self._found = found = replace(found, bound=max(found.bound, self._found.bound))
        if found.schedule:
            self.outcome = SearchResult(found.schedule, found.bound, found.within(0))


class _CarryingOver:
    def __init__(self, start: Schedule, control: TimeBudget) -> None:
        self.shift_set, self.outcome, self._start = (
            ShiftSet(start.problem),
            SearchResult(start),
            start,
        )
        self._incumbent = Incumbent(self.shift_set, control)
        whole = self.shift_set.candidates and not is_long(start.problem)
        self.drafts = [self._sketch, self._draft] if whole else []

    def _sketch(self) -> None:
        self._start = sketch(self._incumbent, self._start)
        self.outcome = SearchResult(self._start)

    def _draft(self) -> None:
        draft(self._incumbent, self._start)
        self.outcome = SearchResult(self._incumbent.best or self._start)

    def finish(self) -> None:
        incumbent, start = self._incumbent, self._start
        if not self.shift_set.candidates:
            self.outcome = SearchResult(start, 0, proved=True)
        elif is_long(self.shift_set.problem) and (rolled := by_weeks(incumbent)):
            self.outcome = SearchResult(rolled)
        elif (coverage := correct(incumbent, start)) is None or incumbent.best:
            trim(incumbent)
            self.outcome = SearchResult(incumbent.best or start)
        else:
            short = fall_short(
                self.shift_set, coverage, enough_servers(incumbent), start, incumbent.control
            )
            violations = [replace(violation, least=False) for violation in short.violations]
            self.outcome = replace(short, violations=violations)


PartSearch = _Steady | _CarryingOver


def search_for(start: Schedule, required: Counts, control: TimeBudget) -> PartSearch:
    """Its `outcome` is the best so far, which is `start` at first."""
    if start.problem.requirement.carry_over:
        return _CarryingOver(start, control)
    return _Steady(start, required, control)
