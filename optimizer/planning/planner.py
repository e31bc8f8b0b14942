"""From a problem to its cheapest shifts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .. import words
from ..errors import InfeasibleError
from ..sizing.shrinkage import Counts
from .candidates import candidates
from .problem import Problem
from .schedule import Crew, on_duty
from .solver import Programme


@dataclass(frozen=True)
class Outcome:
    crews: tuple[Crew, ...]
    status: Literal["optimal", "feasible", "short"]
    bound: float | None


def cheapest_shifts(problem: Problem, required: Counts) -> Outcome:
    timeline, shifts = problem.timeline, candidates(problem)
    people = problem.shrinkage.people(required)
    covering: list[list[int]] = [[] for _ in range(len(timeline))]
    for number, shift in enumerate(shifts):
        for row in shift.rows:
            covering[row].append(number)
    if bare := [row for row in np.flatnonzero(people) if not covering[row]]:
        raise InfeasibleError(f"No shift covers {words.listed(timeline.spans(np.array(bare)))}.")
    programme = Programme()
    programme.add_variables([shift.cost for shift in shifts])
    for row in np.flatnonzero(people):
        programme.at_least(covering[row], people[row])
    solution = programme.solve()
    crews = tuple(
        Crew(shift.rule, int(timeline.starts[shift.rows[0]]), shift.length, count)
        for shift, count in zip(shifts, map(round, solution.values), strict=True)
        if count
    )
    assert (on_duty(timeline, crews) >= people).all()
    return Outcome(crews, "optimal", solution.bound)
