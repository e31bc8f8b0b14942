"""Writes piecewise-linear functions into the integer programme, by the incremental method.

A function of s servers becomes a sum of segments: s ≥ first + Σ segment, and the function's change
from `first` is Σ slope·segment. Where it is convex, the optimum fills the segments in order by
itself. At each point where it is not, a binary variable forces that order.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from queueplan.models.queue import Floats

from ..horizon import Indices
from .coverage import CoverageModel, PiecewiseLinear
from .solver import Milp

# With more binaries than this, each function's convex hull stands in for it. That is a relaxation,
# so the bound stays true, and every schedule is checked against the functions themselves.
_MAX_BINARIES = 400
_COLLINEAR = 1e-9


def add_functions(
    milp: Milp, coverage: CoverageModel, servers: Indices, times: Sequence[str]
) -> None:
    """Add a coverage model's constraints and losses, given the variables of the servers.

    Every function is measured from its value at the floor, so the objective leaves out the losses
    there. `times` names each interval.
    """
    functions = [*coverage.losses, *(f for each in coverage.constraints for f in each.functions)]
    binaries = sum(len(concave_points(_from_floor(f, coverage).values)) for f in functions)

    def add(name: str, function: PiecewiseLinear, weight: float) -> tuple[Indices, Floats]:
        row, function = function.row, _from_floor(function, coverage)
        kinks = concave_points(function.values) if binaries <= _MAX_BINARIES else []
        return _add_segments(milp, f"{name}_{times[row]}", servers[row], function, weight, kinks)

    for constraint in coverage.constraints:
        terms = [add(constraint.name, function, 0) for function in constraint.functions]
        name = f"{constraint.name}_{times[constraint.functions[0].row]}"
        milp.add_row(name, terms, "<=", -constraint.excess(coverage.floor))
    for function in coverage.losses:
        add("losses", function, 1)


def concave_points(values: Floats) -> list[int]:
    """Return the indices at which a sequence is not convex."""
    return list(np.flatnonzero(np.diff(values, 2) < -_COLLINEAR * max(1, np.ptp(values))) + 1)


def lower_hull(values: Floats) -> Indices:
    """Return the vertices of the lower convex hull of a sequence, by Andrew's monotone chain."""
    points, vertices = values.tolist(), [0]
    tolerance = _COLLINEAR * max(1, np.ptp(values))
    for index in range(1, len(points)):
        while len(vertices) > 1:
            left, middle = vertices[-2:]
            chord = points[left] + (points[index] - points[left]) * (middle - left) / (index - left)
            if points[middle] < chord - tolerance:
                break
            vertices.pop()
        vertices.append(index)
    return np.array(vertices)


def _from_floor(function: PiecewiseLinear, coverage: CoverageModel) -> PiecewiseLinear:
    """Return the same function, tabulated from its interval's floor upwards."""
    floor = int(coverage.floor[function.row])
    levels = np.arange(floor, max(floor + 1, function.first + len(function.values)))
    values = function.values.take(levels - function.first, mode="clip")
    return PiecewiseLinear(function.row, floor, values)


def _add_segments(
    milp: Milp, name: str, servers: int, function: PiecewiseLinear, weight: float, kinks: list[int]
) -> tuple[Indices, Floats]:
    """Add one function, with `weight` in the objective, and return its segments and their slopes.

    The `kinks` cut it into pieces, each of which is replaced by its lower convex hull.
    """
    values, pieces = function.values, []
    for first, last in pairwise([0, *kinks, len(values) - 1]):
        vertices = first + lower_hull(values[first : last + 1])
        widths = np.diff(vertices)
        slopes = np.diff(values[vertices]) / widths
        names = [f"{name}_above{count}" for count in (function.first + vertices[:-1]).tolist()]
        segments = milp.add_variables(names, weight * slopes, upper=widths, integer=False)
        pieces.append((segments, widths, slopes))
    for (earlier, earlier_widths, _), (later, later_widths, _) in pairwise(pieces):
        is_full = milp.add_variables([f"{name}_piece_is_full"], upper=1, integer=True)
        for segment, width in zip(earlier, earlier_widths, strict=True):
            milp.add_row(f"fill_first_{name}", [(segment, 1), (is_full, -width)], ">=", 0)
        for segment, width in zip(later, later_widths, strict=True):
            milp.add_row(f"fill_next_{name}", [(segment, 1), (is_full, -width)], "<=", 0)
    segments, _, slopes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    milp.add_row(f"segments_{name}", [(servers, 1), (segments, -1)], ">=", function.first)
    return segments, slopes
