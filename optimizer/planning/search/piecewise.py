"""Puts an aim into the programme, with each curve as a sum of straight segments."""

from itertools import pairwise

import numpy as np

from queueplan.models.queue import Floats

from ..horizon import Indices
from .coverage import CoverageModel, PiecewiseLinear
from .milp import Formulation
from .solver import Programme

# With more bends the wrong way than this, a curve's convex hull stands in for it. The bound stays
# true, and every plan is judged on the curves themselves.
_MAX_BINARIES = 400
_STRAIGHT = 1e-9


def add_aim(model: Formulation, coverage: CoverageModel) -> float:
    """Returns the constant that the objective leaves out."""
    programme, shrinkage = model.programme, model.problem.shrinkage
    for duty, people in zip(model.duty, shrinkage.people(coverage.floor), strict=True):
        programme.set_low(duty, people)
    curves = [
        *coverage.losses,
        *(curve for account in coverage.accounts for curve in account.curves),
    ]
    if not curves:
        return 0
    servers = model.duty
    if shrinkage.share:
        servers = programme.add_variables(np.zeros(len(model.duty)), integer=True)
        for count, duty, floor in zip(servers, model.duty, coverage.floor, strict=True):
            programme.require(
                "<=", 0, (count, shrinkage.kept.denominator), (duty, -shrinkage.kept.numerator)
            )
            programme.set_low(count, floor)
    exact = sum(len(_bends(_from_floor(c, coverage).values)) for c in curves) <= _MAX_BINARIES

    def add(curve: PiecewiseLinear, weight: float) -> tuple[Indices, Floats]:
        return _add_curve(
            programme, servers[curve.row], _from_floor(curve, coverage), weight, exact
        )

    for account in coverage.accounts:
        terms = [add(curve, 0) for curve in account.curves]
        programme.require("<=", -account.excess(coverage.floor), *terms)
    for curve in coverage.losses:
        add(curve, 1)
    return coverage.loss(coverage.floor)


def _from_floor(curve: PiecewiseLinear, coverage: CoverageModel) -> PiecewiseLinear:
    floor = int(coverage.floor[curve.row])
    levels = np.arange(floor, max(floor + 1, curve.first + len(curve.values)))
    return PiecewiseLinear(curve.row, floor, curve.values.take(levels - curve.first, mode="clip"))


def _add_curve(
    programme: Programme, servers: int, curve: PiecewiseLinear, weight: float, exact: bool
) -> tuple[Indices, Floats]:
    """The segments and their slopes. Those of a convex piece fill in order by themselves."""
    values = curve.values
    ends = [0, *(_bends(values) if exact else []), len(values) - 1]
    pieces = []
    for first, last in pairwise(ends):
        corners = first + _lower_hull(values[first : last + 1])
        widths = np.diff(corners)
        slopes = np.diff(values[corners]) / widths
        pieces.append(
            (programme.add_variables(weight * slopes, widths, integer=False), widths, slopes)
        )
    for (before, full, _), (after, room, _) in pairwise(pieces):
        reached = programme.add_variables(0, 1, integer=True)
        for segment, width in zip(before, full, strict=True):
            programme.require(">=", 0, (segment, 1), (reached, -width))
        for segment, width in zip(after, room, strict=True):
            programme.require("<=", 0, (segment, 1), (reached, -width))
    segments, _, slopes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    programme.require(">=", curve.first, (servers, 1), (segments, -1))
    return segments, slopes


def _bends(values: Floats) -> list[int]:
    """The points at which a curve is not convex."""
    return list(np.flatnonzero(np.diff(values, 2) < -_STRAIGHT * max(1, np.ptp(values))) + 1)


def _lower_hull(values: Floats) -> Indices:
    points, corners = values.tolist(), [0]
    slack = _STRAIGHT * max(1, np.ptp(values))
    for index in range(1, len(points)):
        while len(corners) > 1:
            left, middle = corners[-2:]
            chord = points[left] + (points[index] - points[left]) * (middle - left) / (index - left)
            if points[middle] < chord - slack:
                break
            corners.pop()
        corners.append(index)
    return np.array(corners)
