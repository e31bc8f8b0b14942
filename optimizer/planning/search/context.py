"""What every step of a search is handed: its tuning, its clock, and where to report progress."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from .params import SearchParams
from .stopping import TimeBudget

# It is called with the share of the work done, and the cost of the best plan if that is known.
ProgressCallback = Callable[[float, float | None], None]


class Progress:
    """Tells a callback the cost of the whole plan, while the search works on its subproblems.

    Any thread may report, but only the thread that made this object calls the callback, as a
    user interface usually requires.
    """

    def __init__(self, callback: ProgressCallback | None = None) -> None:
        self._callback, self._thread = callback, threading.get_ident()
        self._current: ContextVar[int] = ContextVar("subproblem", default=0)
        self.start_round(0, [0.0])

    def start_round(self, done: float, costs: Sequence[float]) -> None:
        """Record the share of the work done so far, and what each subproblem's plan costs."""
        self._done, self._costs = done, list(costs)
        self._best, self._finished = [math.inf] * len(costs), [0.0] * len(costs)

    @contextmanager
    def subproblem(self, number: int, work: float) -> Iterator[None]:
        """Put the enclosed reports down to this subproblem, and then count its `work` as done."""
        token = self._current.set(number)
        try:
            yield
            self._finished[number] = work
            if self._best[number] < math.inf:
                self.report(self._best[number])
        finally:
            self._current.reset(token)

    def report(self, cost: float | None) -> None:
        """Report the cost of a plan for the current subproblem; None shows only the share done."""
        number = self._current.get()
        if cost is not None and cost < self._best[number]:
            self._costs[number] = self._best[number] = cost
        if self._callback and threading.get_ident() == self._thread:
            is_known = cost is not None and self._best[number] < math.inf
            done = min(1, self._done + sum(self._finished))
            self._callback(done, sum(self._costs) if is_known else None)


@dataclass(frozen=True)
class SearchContext:
    """The tuning, the clock and the progress report of one search."""

    params: SearchParams
    budget: TimeBudget
    progress: Progress = field(default_factory=Progress)
    shows_cost: bool = True  # False while the objective is not the cost of a subproblem's plan

    def report(self, cost: float) -> None:
        """Report that a plan with this objective value has been found."""
        self.progress.report(cost if self.shows_cost else None)

    def auxiliary(self, effort: float = 1) -> "SearchContext":
        """Return a context for a side search, with this share of the effort and no costs shown."""
        params = replace(self.params, effort=self.params.effort * effort)
        return replace(self, params=params, shows_cost=False)
