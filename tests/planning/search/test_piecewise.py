"""Piecewise-linear functions in the integer programme, against their definitions."""

import math

import numpy as np
import pytest

from queueplan.planning.search.coverage import CoverageModel, PiecewiseLinear
from queueplan.planning.search.piecewise import add_functions, concave_points, lower_hull
from queueplan.planning.search.solver import Milp
from queueplan.planning.search.stopping import TimeBudget


@pytest.mark.parametrize("seed", range(20))
def test_the_hull_is_the_lowest_chord_over_every_point(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 9, rng.integers(2, 12)).astype(float)
    places, hull = range(len(values)), lower_hull(values)
    lowest = [
        min(
            np.interp(at, [left, right], values[[left, right]])
            for left in places
            for right in places
            if left <= at <= right
        )
        for at in places
    ]
    assert np.interp(places, hull, values[hull]) == pytest.approx(lowest)
    assert (np.diff(np.diff(values[hull]) / np.diff(hull)) > 0).all()


def test_only_concave_points_need_a_binary():
    assert concave_points(np.array([9.0, 5, 2, 1, 1])) == []
    assert concave_points(np.array([9.0, 8, 3, 2, 0])) == [1, 3]


@pytest.mark.parametrize("seed", range(10))
def test_the_programme_finds_the_minimum_of_a_function_that_is_not_convex(seed):
    values = np.sort(np.random.default_rng(seed).uniform(0, 30, 8))[::-1]
    milp, coverage = Milp(), CoverageModel(np.array([1]), losses=[PiecewiseLinear(0, 0, values)])
    servers = milp.add_variables(["servers"], 3, lower=1, integer=True)
    add_functions(milp, coverage, servers, ["noon"])
    found = milp.branch_and_bound(milp.variables, TimeBudget(math.inf), lambda *_: False, gap=0)
    assert found.bound + values[1] == pytest.approx(min((3 * np.arange(8) + values)[1:]))
