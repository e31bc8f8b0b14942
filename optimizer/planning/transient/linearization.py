"""The aim under carry-over, as curves that are exact at one plan and close to right near it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ...service.performance import Performance
from ...service.targets import Mask
from ..horizon import Horizon, Indices
from ..problem import QueueDemand
from ..search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from ..service_terms import ServiceTerm, scope_rows, service_terms, steady_amounts
from .finite_differences import FiniteDifferences

_FAINT = 0.01  # of a server: a neighbour that does less is left out of an interval's account
_CORNERS = np.array([0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 150, 300, 1000, 10**4, 10**7])


@dataclass(frozen=True)
class Anchor:
    """A number of servers for each interval, its true service, and the response near it."""

    servers: Counts
    performance: Performance
    response: FiniteDifferences


def local_aim(
    demand: QueueDemand,
    horizon: Horizon,
    anchor: Anchor,
    floor: Counts,
    staffed: Mask,
    margin: float,
) -> CoverageModel:
    """Nobody can work outside `staffed`. Accounts keep `margin` servers in hand."""
    some, centre = service_terms(demand), anchor.response.servers
    low = np.minimum(floor, np.maximum(centre - 1, 0))
    shapes = steady_amounts(demand, horizon, some, low, centre)
    accounts, losses = [], []
    for term, steady in zip(some, shapes, strict=True):
        amounts = term.amounts(demand, horizon, anchor.performance)
        for rows in scope_rows(horizon, term.scope):
            if not staffed[rows].any() or np.isinf(amounts[rows]).any():
                continue
            unit = term.unit(demand, rows)
            curves = [c for c in _curves(anchor, term, rows, steady, unit) if staffed[c.row]]
            offset = amounts[rows].sum() / unit - SeparableConstraint(curves).excess(anchor.servers)
            if term.target is None:
                losses = [replace(c, values=c.values + offset / len(curves)) for c in curves]
            elif (account := SeparableConstraint(curves, -offset - margin)).excess(floor) > 0:
                accounts.append(account)
    return CoverageModel(floor, accounts, losses)


def _curves(
    anchor: Anchor, term: ServiceTerm, rows: Indices, steady: list[Floats], unit: float
) -> Iterator[PiecewiseLinear]:
    """What each interval's servers do to the burden of these rows."""
    own = set(rows.tolist())
    effects = (column.tolist() for column in anchor.response.on(term, rows))
    for row, gain, harm in zip(*effects, strict=True):
        if row in own or (row >= 0 and max(gain, harm) > _FAINT * unit):
            shape = steady[row] * (row in own) / unit
            yield _curve(row, int(anchor.response.servers[row]), gain / unit, harm / unit, shape)


def _curve(row: int, centre: int, gain: float, harm: float, steady: Floats) -> PiecewiseLinear:
    """Convex, and 0 at `centre`. With fewer servers it steepens as the `steady` curve does."""
    if gain > harm:
        gain = harm = (gain + harm) / 2 if centre else gain
    slopes = np.diff(steady[::-1])
    down = np.asarray(harm + np.maximum.accumulate(slopes - slopes[:1]), dtype=np.float64)
    fading = min(gain / harm, 1 - 0.3 / np.sqrt(centre + 1)) if gain > 1e-6 else 0
    up = gain * fading ** np.arange(int(3 * np.sqrt(centre)) + 6, dtype=np.float64)
    values = np.concatenate([_coarse(down)[::-1], -_coarse(up[up > max(1e-6, gain / 200)])[1:]])
    return PiecewiseLinear(row, centre - len(down), values)


def _coarse(steps: Floats) -> Floats:
    """Running totals from 0, straight in ever longer stretches, which keeps the programme small."""
    totals = np.append(0, np.cumsum(steps))
    corners = np.unique(np.minimum(_CORNERS, len(steps)))
    coarse: Floats = np.interp(np.arange(len(totals)), corners, totals[corners])
    return coarse
