"""Turns a solution of the LP relaxation into whole people, by diving or by cumulative rounding.

The heuristics of HiGHS itself end far from the bound on these programmes.
"""

import numpy as np

from queueplan.models.queue import Floats

from ...service.targets import Mask
from ..horizon import Indices
from .milp import ShiftModel
from .solver import Solution, Variables
from .stopping import TimeBudget

_INTEGRAL = 1e-6
_MAX_UNRESTRICTED = 3000  # variables; a dive in a larger programme leaves the unpromising ones out
_MAX_REDUCED_COST = 0.012  # of a shift's cost, for it to be promising


def dive(
    model: ShiftModel, variables: Variables, relaxed: Solution, budget: TimeBudget
) -> Floats | None:
    """Round a few variables up, solve the LP again, and repeat until all are integers.

    Shifts are fixed before breaks. If a batch makes the LP infeasible, its first variable alone is
    rounded up, and failing that down. Return None if neither is feasible, or if time is up.
    """
    assert relaxed.values is not None
    kept = np.flatnonzero(_promising(model, relaxed))
    lp = model.milp.restricted_relaxation(variables, kept)
    lower, upper, values = variables.lower[kept], variables.upper[kept], relaxed.values[kept]
    rows, is_shift = model.start_rows()[kept], np.isin(kept, model.shifts)
    longest = max(len(shift.rows) for shift in model.candidates)
    while True:
        fraction = np.where(rows >= 0, values - np.floor(values + _INTEGRAL), 0)
        fractional = fraction > _INTEGRAL
        if not fractional.any():
            solution = np.zeros(len(variables.costs))
            solution[kept] = values
            return solution
        if (fractional & is_shift).any():
            fractional &= is_shift
        batch = _independent_batch(fraction, fractional, rows, longest)
        for chosen, up in ((batch, True), (batch[:1], True), (batch[:1], False)):
            new_lower, new_upper = lower.copy(), upper.copy()
            (new_lower if up else new_upper)[chosen] = np.floor(values[chosen]) + up
            if (solved := lp.solve(new_lower, new_upper, budget)) is not None:
                lower, upper, values = new_lower, new_upper, solved
                break
        else:
            return None


def round_lp(model: ShiftModel, values: Floats) -> Floats:
    """Round every variable at once, carrying each shift's remainder on to the next candidate.

    It solves no LP, so it is quick, but the result may leave some intervals short.
    """
    rounded = np.zeros(len(values))
    rounded[model.shifts] = _round_cumulatively(values[model.shifts])
    for shift, breaks in zip(model.shifts, model.breaks, strict=True):
        for starts in breaks if rounded[shift] else ():
            scaled = values[starts] * rounded[shift] / values[starts].sum()
            rounded[starts] = _round_cumulatively(scaled)
    return rounded


def _round_cumulatively(values: Floats) -> Floats:
    """Round the running total, which also keeps everybody's breaks in order."""
    rounded: Floats = np.diff(np.floor(np.cumsum(np.maximum(values, 0)) + 0.4999), prepend=0)
    return rounded


def _promising(model: ShiftModel, relaxed: Solution) -> Mask:
    """Flag the variables that are in use, or whose shift and breaks have a small reduced cost."""
    kept = np.ones(len(model.milp.variables.costs), dtype=bool)
    reduced, values = relaxed.reduced_costs, relaxed.values
    if len(kept) > _MAX_UNRESTRICTED and reduced is not None and values is not None:
        for shift, index, breaks in zip(model.candidates, model.shifts, model.breaks, strict=True):
            cheapest = [reduced[starts].min() for starts in breaks]
            slack = _MAX_REDUCED_COST * shift.cost - reduced[index] - sum(cheapest)
            kept[index] = slack >= 0
            for starts, least in zip(breaks, cheapest, strict=True):
                kept[starts] = reduced[starts] - least <= slack
        kept |= values > 0
    return kept


def _independent_batch(fraction: Floats, eligible: Mask, rows: Indices, apart: int) -> Indices:
    """Return the variables nearest to their next integer, whose shifts start `apart` intervals.

    Shifts that overlap could stand in for each other, so rounding both up would overstaff.
    """
    candidates = np.flatnonzero(eligible)
    blocked, batch = np.zeros(rows.max() + 1, dtype=bool), []
    for variable in candidates[np.argsort(-fraction[candidates], kind="stable")]:
        if not blocked[rows[variable]] or fraction[variable] > 0.9:
            batch.append(variable)
            blocked[max(0, rows[variable] - apart) : rows[variable] + apart] = True
    return np.array(batch)
