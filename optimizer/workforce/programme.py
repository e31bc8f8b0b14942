"""The cheapest whole hires and overtime, as an aggregate planning model with a lead time.

docs/hiring.md states the timing conventions, which `Workforce.staying` and `serving` encode. People
are full-time equivalents, and attrition is its expected value, so only the hires are whole.
"""

import math
from dataclasses import dataclass

import numpy as np

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ..planning.search.solver import Milp
from ..planning.search.stopping import TimeBudget
from ..service.capacity import Counts

MAX_HIRES = 1_000_000  # in a month

_TOLERANCE = 1e-5  # in people; it covers the solver's own
_NEGLIGIBLE = 1e-4  # the share of a hire below which nobody is counted on to be left
_MAX_REPORTS = 20_000  # of HiGHS's progress, which count the work of branch and bound
_LEAST_COST = 1e-6  # of a hire, so that nobody is hired for no reason


@dataclass(frozen=True, kw_only=True)
class Workforce:
    """What each month needs and costs, and the terms on which people come and go."""

    required: Floats  # the people needed in each month
    days: Floats  # each month's length
    pay: Floats  # of one person in each month
    headcount: float
    attrition: float = 0
    training_days: float = 0
    hire_cost: float = 0
    max_hires: int = MAX_HIRES
    max_overtime: float = 0
    overtime_factor: float = 1.5

    @cached_property
    def staying(self) -> Floats:
        """The share of a month's hires (column) who are on the payroll in each month (row)."""
        months = np.arange(len(self.days))
        return np.asarray(np.tril((1.0 - self.attrition) ** np.abs(months[:, None] - months)))

    @cached_property
    def trained(self) -> Floats:
        """The share of each month (row) that lies after the training of a month's hires."""
        ends = np.cumsum(self.days)
        ready = ends - self.days + self.training_days
        return np.asarray(np.clip((ends[:, None] - ready) / self.days[:, None], 0, 1))

    @cached_property
    def serving(self) -> Floats:
        """The share of a month's hires (column) who are serving, on average over each month."""
        shares = self.staying * self.trained
        return np.where(shares < _NEGLIGIBLE, 0, shares)

    @property
    def remaining(self) -> Floats:
        """How many of today's people are left in each month."""
        return self.headcount * self.staying[:, 0]


@dataclass(frozen=True)
class HiringPlan:
    """The hires of each month, and what follows from them, worked out apart from the solver."""

    workforce: Workforce
    hires: Counts
    is_optimal: bool = False

    @property
    def headcount(self) -> Floats:
        """The people on the payroll in each month, in training or not."""
        return self.workforce.remaining + self.workforce.staying @ self.hires

    @property
    def serving(self) -> Floats:
        """The trained people, on average over each month."""
        return self.workforce.remaining + self.workforce.serving @ self.hires

    @property
    def overtime(self) -> Floats:
        """The overtime of each month, in people."""
        lacking = _positive(self.workforce.required - self.serving)
        return np.minimum(lacking, self.workforce.max_overtime * self.serving)

    @property
    def shortfall(self) -> Floats:
        """The people whom each month still lacks after overtime."""
        return _positive(self.workforce.required - self.serving - self.overtime)

    @property
    def costs(self) -> dict[str, Floats]:
        """The three parts of each month's cost."""
        terms = self.workforce
        return {
            "wages": self.headcount * terms.pay,
            "overtime_pay": self.overtime * terms.pay * terms.overtime_factor,
            "hiring_cost": self.hires.astype(float) * terms.hire_cost,
        }


def cheapest_hires(workforce: Workforce, budget: TimeBudget) -> HiringPlan:
    """Return the cheapest hires among those that leave the least shortfall.

    A hire never adds to any month's shortfall, so hiring all that is allowed gives every month its
    least shortfall at once. A month that is short even then fixes the hires that can serve in it,
    and the programme must cover every other month.
    """
    size = len(workforce.required)
    utmost = HiringPlan(workforce, np.full(size, workforce.max_hires))
    short = utmost.shortfall > 0
    fixed = workforce.serving[short].any(axis=0)
    milp, names = Milp(), [str(month + 1) for month in range(size)]
    hires = milp.add_variables(
        [f"hires_{name}" for name in names],
        np.maximum(workforce.hire_cost + workforce.pay @ workforce.staying, _LEAST_COST),
        lower=fixed * workforce.max_hires,
        upper=workforce.max_hires,
        integer=True,
    )
    overtime = milp.add_variables(
        [f"overtime_{name}" for name in names],
        workforce.pay * workforce.overtime_factor,
        integer=False,
    )
    for month in np.flatnonzero(~short).tolist():
        trained, left = (hires, workforce.serving[month]), workforce.remaining[month]
        need = workforce.required[month]
        least = min(need / (1 + workforce.max_overtime), utmost.serving[month])
        milp.add_row(f"cover_{names[month]}", [trained, (overtime[month], 1)], ">=", need - left)
        milp.add_row(f"max_overtime_{names[month]}", [trained], ">=", least - left)
    solution = milp.branch_and_bound(
        milp.variables, budget, lambda done, cost, _: done > _MAX_REPORTS and cost < math.inf, gap=0
    )
    if solution.values is None:  # only if it was cancelled
        raise KeyboardInterrupt
    cost = float(milp.variables.costs @ solution.values)
    is_optimal = cost - solution.bound <= 1e-7 * cost + 1e-6
    return HiringPlan(workforce, solution.values[hires].round().astype(np.int64), is_optimal)


def _positive(people: Floats) -> Floats:
    return np.where(people > _TOLERANCE, people, 0)
