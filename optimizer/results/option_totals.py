"""Puts what each option costs and loses on one footing, and says how sure a difference is.

Totals are over today's horizon. Simulated options meet the same customers, batch by batch (common
random numbers), so the standard error of a difference is that of the batches' differences.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ..inputs.options import Alternative, is_same
from ..planning.rules import LossPrices
from ..planning.service_terms import LOSSES
from ..service.simulation import CLEAR, standard_error
from .plan import Check, Plan
from .year import year_of

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Estimate:
    """A total, and its value in each batch of a simulation. An exact one has no batches."""

    value: float
    batches: Floats | float = 0.0

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.batches - other.batches)

    @property
    def error(self) -> float | None:
        """The standard error, or None if the total is exact."""
        return float(standard_error(self.batches)) if np.ndim(self.batches) else None

    @property
    def noise(self) -> float:
        """How far from the truth the value may well be."""
        return CLEAR * (self.error or 0) + _ROUNDING

    @property
    def sign(self) -> int:
        """The sign of the value, or 0 if it cannot be told from zero."""
        return int(np.sign(self.value)) if abs(self.value) > self.noise else 0


@dataclass(frozen=True, kw_only=True)
class Totals:
    """One alternative's money and customers over today's horizon, which is `scale` times its own.

    `wages` are None if they are unknown. `has_cost` is whether its cost can stand beside others.
    """

    alternative: Alternative
    result: Plan | Check
    scale: float
    wages: float | None
    idle_pay: float
    fixed_cost: float
    own_cost: float
    losses: Estimate
    customers: float | None
    lost: Estimate
    has_cost: bool = True

    @property
    def name(self) -> str:
        """The option's name."""
        return self.alternative.name

    @property
    def prices(self) -> LossPrices:
        """The prices of a lost customer and of waiting."""
        return self.alternative.problem.requirement.prices

    @property
    def cost(self) -> Estimate:
        """Everything that is known to be paid or lost."""
        paid = (self.wages or 0) + self.idle_pay + self.fixed_cost + self.own_cost
        return replace(self.losses, value=paid + self.losses.value)

    @property
    def meets_targets(self) -> bool:
        """Whether the service meets the option's own targets."""
        if isinstance(self.result, Check):
            return self.result.meets_targets
        return self.result.status != "short"

    @property
    def is_planned(self) -> bool:
        """Whether its shifts were planned afresh."""
        return isinstance(self.result, Plan)

    @property
    def breaks_rules(self) -> bool:
        """Whether its schedule breaks a rule of somebody's contract."""
        return isinstance(self.result, Check) and bool(self.result.breaches)

    @property
    def slack(self) -> float:
        """How much cheaper a plan's bound lets another plan be, or 0 if there is no bound."""
        if self.result.bound is None or self.result.cost is None:
            return 0.0
        return self.scale * (self.result.cost - self.result.bound)


def totals_of(solved: Sequence[tuple[Alternative, Plan | Check]]) -> list[Totals]:
    """Return the totals of today, which comes first, and of the others."""
    every = [_totals(alternative, result, solved[0][0]) for alternative, result in solved]
    return [replace(each, has_cost=_has_cost(each, every)) for each in every]


def break_even_price(one: Totals, other: Totals) -> float | None:
    """Return the price of a lost customer at which two alternatives cost the same, if any does."""
    saved = other.lost - one.lost
    if not (saved.sign and one.has_cost and other.has_cost):
        return None
    extra = (one.cost - other.cost).value + one.prices.abandon * saved.value
    return extra / saved.value if extra * saved.sign > _ROUNDING else None


def has_same_customers(one: Totals, other: Totals) -> bool:
    """Return whether as many customers come in both, so that their totals can be ranked.

    Where the servers required are given, their hours stand in for the customers.
    """

    def work(each: Totals) -> tuple[float, float]:
        problem = each.alternative.problem
        required = each.scale * problem.requirement.servers.sum() * problem.horizon.interval
        return each.customers or 0, float(required)

    return bool(np.allclose(work(one), work(other), rtol=1e-3))


def _totals(alternative: Alternative, result: Plan | Check, today: Alternative) -> Totals:
    problem, year = alternative.problem, year_of(today.problem.horizon)
    same_days = is_same(alternative.forecast.starts, today.forecast.starts)
    scale = 1.0 if same_days else year_of(problem.horizon).scale / year.scale
    fixed = (result.cost_of_servers, result.cost_of_seats) if isinstance(result, Check) else ()

    def priced(prices: LossPrices) -> Estimate:
        """Return the losses at these prices, with the customers who are shut out."""
        if not (performance := result._performance):
            return Estimate(0.0)
        demand = replace(problem.demand, prices=prices)
        runs = [performance, *(performance.batches.parts if performance.batches else ())]
        sums = np.array([LOSSES.amounts(demand, problem.horizon, run).sum() for run in runs])
        whole, *batches = scale * (sums + prices.abandon * alternative.shut_out)
        return Estimate(float(whole), np.array(batches) if batches else 0.0)

    return Totals(
        alternative=alternative,
        result=result,
        scale=scale,
        wages=None if result.wages is None else scale * result.wages,
        idle_pay=scale * (result.idle_pay or 0),
        fixed_cost=scale * sum(each or 0 for each in fixed),
        own_cost=scale * alternative.cost.over(problem.horizon, scale * year.scale),
        losses=priced(problem.requirement.prices),
        customers=None if result.volume is None else scale * (result.volume + alternative.shut_out),
        lost=priced(LossPrices(1, 0)),
    )


def _has_cost(own: Totals, every: Sequence[Totals]) -> bool:
    """Return whether a cost counts the same things as the others' costs.

    Wages may be left out of all of them, if the option has today's staff or states its own cost.
    """
    if not np.isfinite(own.losses.value):
        return False
    if own.wages is not None:
        return True
    if any(each.wages is not None for each in every):
        return False
    if own.alternative.staffing == "fixed" or own.own_cost:
        return True
    return bool(np.isclose(_staff_hours(own), _staff_hours(every[0])))


def _staff_hours(totals: Totals) -> float:
    assert totals.alternative.given
    on_duty = float(totals.alternative.given.on_duty.sum())
    return totals.scale * on_duty * totals.alternative.problem.horizon.interval / 3600
