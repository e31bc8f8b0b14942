"""What else follows from a schedule: busier and quieter days, and work that no shift pays for."""

from dataclasses import dataclass, replace

import numpy as np

from ..service.measures import Measure
from .assessment import Assessment, assess
from .evaluation import server_speeds, solved_openings
from .forecast_error import ForecastError
from .problem import Problem, QueueDemand, Staff

CHANGES = (-0.1, -0.05, 0.0, 0.05, 0.1)


@dataclass(frozen=True)
class Overtime:
    """Expected seconds."""

    longest: float  # from closing until the last customer has gone, at the worst closing
    after_closing: float  # of all servers together
    finishing: float  # by servers who complete a service after their shift


def other_volumes(
    problem: Problem, servers: Staff, least: Staff, assessment: Assessment
) -> dict[float, Assessment]:
    """For each change in the volume, taken as certain. `verdict` is that of the problem itself."""
    demand = problem.demand
    if demand is None:
        return {}

    def at(change: float) -> Assessment:
        if (forecast_error := ForecastError((1 + change,))) == demand.forecast_error:
            return assessment
        changed = replace(problem, demand=replace(demand, forecast_error=forecast_error))
        return assess(changed, servers, least, headline_measures(demand))

    return {change: at(change) for change in CHANGES}


def headline_measures(demand: QueueDemand) -> list[Measure]:
    """The losses, and whatever has a target, a price or a threshold."""
    others = [Measure("queue_length")] if demand.prices else []
    others += [] if demand.within is None else [Measure("service_level", demand.within)]
    return list(
        dict.fromkeys([Measure("p_abandon"), *(g.measure for g in demand.all_targets), *others])
    )


def overtime(problem: Problem, servers: Staff) -> Overtime | None:
    """None in steady state, which knows no closing time."""
    demand = problem.demand
    if demand is None or not demand.carry_over:
        return None
    speeds = [server_speeds(servers[opening.rows]) for opening in problem.horizon.openings]
    seconds = [
        [
            (
                it.after_closing[0],
                it.after_closing[1] * float(speed[-1]),
                float(it.finishing_work @ speed),
            )
            for it, speed in zip(openings, speeds, strict=True)
        ]
        for openings in solved_openings(demand, problem.horizon, servers)
    ]
    until_empty, serving, finishing = np.average(seconds, 0, demand.forecast_error.weights).T
    return Overtime(float(until_empty.max()), float(serving.sum()), float(finishing.sum()))
