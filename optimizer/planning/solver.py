"""All contact with PuLP and HiGHS. It works with PuLP 3 and with PuLP 4."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from .timeline import Indices

_expression = getattr(pulp, "lpSum_vars_coefs", pulp.LpAffineExpression)


@dataclass(frozen=True)
class Solution:
    values: Floats
    objective: float
    bound: float


class Programme:
    """A minimisation whose variables are known by number."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("plan", pulp.LpMinimize)
        self._variables: list[Any] = []
        self._costs: list[float] = []

    def add_variables(self, costs: ArrayLike) -> Indices:
        first = len(self._variables)
        self._costs += np.asarray(costs, dtype=float).tolist()
        self._variables += [
            self._problem.add_variable(f"v{number:09}", 0, None, pulp.LpInteger)
            for number in range(first, len(self._costs))
        ]
        return np.arange(first, len(self._costs))

    def at_least(self, variables: list[int], limit: float) -> None:
        terms = _expression([(self._variables[number], 1.0) for number in variables])
        self._problem += terms >= float(limit)

    def solve(self) -> Solution:
        self._problem += _expression(list(zip(self._variables, self._costs, strict=True)))
        self._problem.solve(pulp.HiGHS(msg=False, gapRel=0))
        highs = self._problem.solverModel
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        info = highs.getInfo()
        values = np.array([variable.varValue for variable in self._variables])
        return Solution(values, info.objective_function_value, info.mip_dual_bound)
