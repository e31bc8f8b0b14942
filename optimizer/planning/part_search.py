"""The search for one part of a problem, in steps: quick drafts, and then the real work."""

from dataclasses import replace
from functools import cached_property

from ..sizing.shrinkage import Counts
from .aim import Aim
from .choices import Choices
from .control import Control
from .correction import correct, draft, enough_servers, sketch, trim
from .outcome import Outcome, fall_short
from .requirement import ample_servers
from .rolling import by_weeks, is_long
from .schedule import Schedule
from .search import Found, cheapest, drafted
from .steady_aim import steady_aim
from .trials import Trials


class _Steady:
    def __init__(self, start: Schedule, required: Counts, control: Control) -> None:
        self.choices, self._required, self._control = Choices(start.problem), required, control
        self.outcome = Outcome(start) if self.choices.candidates else Outcome(start, 0, True)
        self._start, self._found = start, Found()
        # A small part on its own would only do the first steps of its search twice.
        self.drafts = [self._draft] if control.parts > 1 or self.choices.is_large else []

    def _draft(self) -> None:
        if self._is_open:
            self._keep(drafted(self.choices, self._aim, self._start, self._control))

    def finish(self) -> None:
        if not self._is_open:
            return
        choices, start = self.choices, self.outcome.schedule
        self._keep(cheapest(choices, self._aim, start, self._control))
        if self._found.schedule is None:
            need = ample_servers(choices.problem) * choices.coverable
            self.outcome = fall_short(choices, self._aim, need, start, self._control)

    @property
    def _is_open(self) -> bool:
        return not (self.outcome.proved or self._control.must_stop())

    @cached_property
    def _aim(self) -> Aim:
        return steady_aim(self.choices.problem, self._required * self.choices.coverable)

    def _keep(self, found: Found) -> None:
        self._found = found = replace(found, bound=max(found.bound, self._found.bound))
        if found.schedule:
            self.outcome = Outcome(found.schedule, found.bound, found.within(0))


class _CarryingOver:
    def __init__(self, start: Schedule, control: Control) -> None:
        self.choices, self.outcome, self._start = Choices(start.problem), Outcome(start), start
        self._trials = Trials(self.choices, control)
        whole = self.choices.candidates and not is_long(start.problem)
        self.drafts = [self._sketch, self._draft] if whole else []

    def _sketch(self) -> None:
        self._start = sketch(self._trials, self._start)
        self.outcome = Outcome(self._start)

    def _draft(self) -> None:
        draft(self._trials, self._start)
        self.outcome = Outcome(self._trials.best or self._start)

    def finish(self) -> None:
        trials, start = self._trials, self._start
        if not self.choices.candidates:
            self.outcome = Outcome(start, 0, proved=True)
        elif is_long(self.choices.problem) and (rolled := by_weeks(trials)):
            self.outcome = Outcome(rolled)
        elif (aim := correct(trials, start)) is None or trials.best:
            trim(trials)
            self.outcome = Outcome(trials.best or start)
        else:
            short = fall_short(self.choices, aim, enough_servers(trials), start, trials.control)
            culprits = [replace(culprit, least=False) for culprit in short.culprits]
            self.outcome = replace(short, culprits=culprits)


PartSearch = _Steady | _CarryingOver


def search_for(start: Schedule, required: Counts, control: Control) -> PartSearch:
    """Its `outcome` is the best so far, which is `start` at first."""
    if start.problem.demand and start.problem.demand.carry_over:
        return _CarryingOver(start, control)
    return _Steady(start, required, control)
