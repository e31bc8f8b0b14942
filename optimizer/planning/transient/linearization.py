"""A separable, convex, piecewise-linear model of the service under carry-over, near one staffing.

For each target and each group of intervals that it applies to, the model is

    the true excess at the point + Σ (f_t(s[t]) - f_t(the point's servers in t)) ≤ -margin

over every interval t whose servers affect that group. The first step of f_t each way is a finite
difference. Beyond it, f_t steepens downwards as the steady-state curve does, and flattens upwards
geometrically, since each further server does less. The priced losses are modelled in the same way.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ...service.simulation import standard_error
from ...service.targets import Mask
from ..evaluation import PlanPerformance
from ..horizon import Horizon, Indices
from ..problem import QueueDemand
from ..search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from ..service_terms import ServiceTerm, scope_rows, service_terms, steady_amounts
from .finite_differences import FiniteDifferences

_MIN_EFFECT = 0.01  # in servers: an interval outside the group that does less is left out
_BREAKPOINTS = np.array([0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 150, 300, 1000, 10**4, 10**7])


@dataclass(frozen=True)
class LinearizationPoint:
    """The servers in each interval, their true performance, and differences taken near them."""

    servers: Counts
    performance: PlanPerformance
    differences: FiniteDifferences


def linearize(
    demand: QueueDemand,
    horizon: Horizon,
    point: LinearizationPoint,
    floor: Counts,
    coverable: Mask,
    margin: float,
) -> CoverageModel:
    """Return the model at this point, for servers of at least `floor` in `coverable` intervals.

    Each constraint is tightened by `margin` servers, and by a simulation's margin for its noise.
    One that holds at the floor is left out.
    """
    terms, centre = service_terms(demand), point.differences.servers
    low = np.minimum(floor, np.maximum(centre - 1, 0))
    constraints, losses = [], []
    for term, steady in zip(
        terms, steady_amounts(demand, horizon, terms, low, centre), strict=True
    ):
        amounts = term.amounts(demand, horizon, point.performance)
        parts = point.performance.batches.parts if point.performance.batches else ()
        by_batch = np.array([term.amounts(demand, horizon, part) for part in parts])
        for rows in scope_rows(horizon, term.scope):
            if not coverable[rows].any() or np.isinf(amounts[rows]).any():
                continue
            scale = term.scale(demand, rows)
            functions = [
                f for f in term_functions(point, term, rows, steady, scale) if coverable[f.row]
            ]
            # The offset makes the sum of the functions equal the true amount at the point.
            offset = amounts[rows].sum() / scale - sum(f.at(point.servers) for f in functions)
            if term.target and demand.sampling:
                error = float(standard_error(by_batch[:, rows].sum(axis=1)))
                offset += demand.sampling.margin_for(1) * error / scale
            constraint = SeparableConstraint(term.name, functions, -offset - margin)
            if term.target is None:
                losses = [replace(f, values=f.values + offset / len(functions)) for f in functions]
            elif constraint.excess(floor) > 0:
                constraints.append(constraint)
    return CoverageModel(floor, constraints, losses)


def term_functions(
    point: LinearizationPoint, term: ServiceTerm, rows: Indices, steady: list[Floats], scale: float
) -> Iterator[PiecewiseLinear]:
    """Yield what each interval's servers do to the term's sum over these rows."""
    inside = set(rows.tolist())
    effects = (column.tolist() for column in point.differences.effects_on(term, rows))
    for row, gain, harm in zip(*effects, strict=True):
        if row in inside or (row >= 0 and max(gain, harm) > _MIN_EFFECT * scale):
            centre, shape = int(point.differences.servers[row]), steady[row] * (row in inside)
            yield _convex_function(row, centre, gain / scale, harm / scale, shape / scale)


def _convex_function(
    row: int, centre: int, gain: float, harm: float, steady: Floats
) -> PiecewiseLinear:
    """Return a function that is 0 at `centre` servers, `harm` just below and `-gain` just above.

    `steady` holds the steady-state amounts up to `centre`, whose curvature it takes below.
    """
    if gain > harm:  # that would not be convex
        gain = harm = (gain + harm) / 2 if centre else gain
    slopes = np.diff(steady[::-1])
    down = np.asarray(harm + np.maximum.accumulate(slopes - slopes[:1]), dtype=np.float64)
    decay = min(gain / harm, 1 - 0.3 / np.sqrt(centre + 1)) if gain > 1e-6 else 0
    up = gain * decay ** np.arange(int(3 * np.sqrt(centre)) + 6, dtype=np.float64)
    up = up[up > max(1e-6, gain / 200)]
    values = np.concatenate([_coarse_totals(down)[::-1], -_coarse_totals(up)[1:]])
    return PiecewiseLinear(row, centre - len(down), values)


def _coarse_totals(steps: Floats) -> Floats:
    """Return running totals from 0, in ever longer straight pieces to keep the programme small."""
    totals = np.append(0, np.cumsum(steps))
    breakpoints = np.unique(np.minimum(_BREAKPOINTS, len(steps)))
    coarse: Floats = np.interp(np.arange(len(totals)), breakpoints, totals[breakpoints])
    return coarse
