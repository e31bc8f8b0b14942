"""What else follows from a schedule: busier and quieter days, and work that no shift pays for."""

from dataclasses import dataclass

import numpy as np

from .assessment import Assessment, assess
from .evaluation import solved_openings, speeds_of
from .forecast_error import ForecastError
from .problem import Problem, Staff
from .search.parallel import parallel_map

CHANGES = (-0.1, -0.05, 0.0, 0.05, 0.1)


@dataclass(frozen=True)
class Overtime:
    """The expected seconds of work that lie outside the shifts."""

    longest: float  # from closing until the last customer has gone, at the worst closing
    after_closing: float  # of all servers together
    finishing: float  # by servers who complete a service after their shift


def other_volumes(
    problem: Problem, servers: Staff, least: Staff, assessment: Assessment
) -> dict[float, Assessment]:
    """Return an assessment for each of the `CHANGES` in the volume, taken as certain.

    `assessment` is that of the problem itself, and is reused where it is the same.
    """
    if not problem.has_queue:
        return {}
    demand = problem.demand

    def at(change: float) -> Assessment:
        if (forecast_error := ForecastError((1 + change,))) == demand.forecast_error:
            return assessment
        changed = problem.with_demand(
            forecast_error=forecast_error, sampling=demand.brief().sampling
        )
        return assess(changed, servers, least, demand.headline_measures)

    return dict(zip(CHANGES, parallel_map(at, CHANGES), strict=True))


def overtime(problem: Problem, servers: Staff) -> Overtime | None:
    """Return the work outside the shifts, or None in steady state, which has no closing time."""
    if not problem.requirement.carry_over:
        return None
    demand = problem.demand.brief()
    speeds = speeds_of(demand, servers)
    seconds = [
        [
            (
                state.after_closing[0],
                state.after_closing[1] * float(speeds[opening.rows[-1]]),
                float(state.finishing_work @ speeds[opening.rows]),
            )
            for state in states
        ]
        for opening, states in solved_openings(demand, problem.horizon, servers)
    ]
    by_node = np.array(seconds).swapaxes(0, 1).copy()
    until_empty, serving, finishing = np.average(by_node, 0, demand.forecast_error.weights).T
    return Overtime(float(until_empty.max()), float(serving.sum()), float(finishing.sum()))
