"""What every step of a search is handed: its tuning, its clock, and where to report progress."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from .params import SearchParams
from .stopping import TimeBudget

# It is called with the share of the work done, and the cost of the best plan if that is known.
ProgressCallback = Callable[[float, float | None], None]


class Progress:
    """Tells a callback the cost of the whole plan, while the search works on one subproblem."""

    def __init__(self, callback: ProgressCallback | None = None) -> None:
        self._callback = callback
        self._done, self._other_cost, self._best = 0.0, 0.0, math.inf

    def start_subproblem(self, done: float, other_cost: float) -> None:
        """Record the share of the work done so far, and what the other subproblems' plans cost."""
        self._done, self._other_cost, self._best = done, other_cost, math.inf

    def report(self, cost: float | None) -> None:
        """Report the cost of a plan for the current subproblem; None shows only the share done."""
        self._best = self._best if cost is None else min(self._best, cost)
        if self._callback:
            is_known = cost is not None and self._best < math.inf
            self._callback(self._done, self._other_cost + self._best if is_known else None)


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
