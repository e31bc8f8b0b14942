"""Turns the relaxation into whole numbers. The solver's own heuristics end far from the bound."""

import numpy as np

from queueplan.models.queue import Floats

from ...service.targets import Mask
from ..horizon import Indices
from .milp import Formulation
from .solver import Solution, Task
from .stopping import TimeBudget

_WHOLE = 1e-6
_FEW_VARIABLES = 3000
_NEAR_PRICE = 0.012  # of a shift's pay: variables with a higher reduced cost are left out


def dive(model: Formulation, task: Task, relaxed: Solution, control: TimeBudget) -> Floats | None:
    """Rounds a few up at a time, and solves again; None if that runs into a dead end."""
    assert relaxed.values is not None
    kept = np.flatnonzero(_worth_keeping(model, task, relaxed))
    relaxation = model.programme.relaxation(task, kept)
    low, high, values = task.low[kept], task.high[kept], relaxed.values[kept]
    rows, shifts = model.first_rows(len(task.costs))[kept], np.isin(kept, model.shifts)
    apart = max(len(shift.rows) for shift in model.candidates)
    while True:
        fraction = np.where(rows >= 0, values - np.floor(values + _WHOLE), 0)
        open_ = fraction > _WHOLE
        if not open_.any():
            whole = np.zeros(len(task.costs))
            whole[kept] = values
            return whole
        chosen = _spread_out(
            fraction, open_ & shifts if (open_ & shifts).any() else open_, rows, apart
        )
        for some, up in ((chosen, True), (chosen[:1], True), (chosen[:1], False)):
            lows, highs = low.copy(), high.copy()
            (lows if up else highs)[some] = np.floor(values[some]) + up
            if (solved := relaxation.solve(lows, highs, control)) is not None:
                low, high, values = lows, highs, solved
                break
        else:
            return None


def rounded(model: Formulation, values: Floats) -> Floats:
    """All at once, each shift's remainder going to the next of its kind. It may leave gaps."""
    whole = np.zeros(len(values))
    whole[model.shifts] = _carried(values[model.shifts])
    for number, breaks in zip(model.shifts, model.breaks, strict=True):
        for starts in breaks if whole[number] else ():
            whole[starts] = _carried(values[starts] * whole[number] / values[starts].sum())
    return whole


def _carried(values: Floats) -> Floats:
    """Rounds the running total, which also keeps everybody's breaks in order."""
    whole: Floats = np.diff(np.floor(np.cumsum(np.maximum(values, 0)) + 0.4999), prepend=0)
    return whole


def _worth_keeping(model: Formulation, task: Task, relaxed: Solution) -> Mask:
    kept = np.ones(len(task.costs), dtype=bool)
    prices, values = relaxed.reduced_costs, relaxed.values
    if len(kept) > _FEW_VARIABLES and prices is not None and values is not None:
        for shift, number, breaks in zip(model.candidates, model.shifts, model.breaks, strict=True):
            least = [prices[starts].min() for starts in breaks]
            room = _NEAR_PRICE * shift.cost - prices[number] - sum(least)
            kept[number] = room >= 0
            for starts, lowest in zip(breaks, least, strict=True):
                kept[starts] = prices[starts] - lowest <= room
        kept |= values > 0
    return kept


def _spread_out(fraction: Floats, open_: Mask, rows: Indices, apart: int) -> Indices:
    """The nearest to their next whole number, but not two that could stand in for each other."""
    candidates = np.flatnonzero(open_)
    taken, chosen = np.zeros(rows.max() + 1, dtype=bool), []
    for variable in candidates[np.argsort(-fraction[candidates], kind="stable")]:
        if not taken[rows[variable]] or fraction[variable] > 0.9:
            chosen.append(variable)
            taken[max(0, rows[variable] - apart) : rows[variable] + apart] = True
    return np.array(chosen)
