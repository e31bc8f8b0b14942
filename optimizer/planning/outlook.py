"""What else follows from a schedule: busier and quieter days, and work that no shift pays for."""

from dataclasses import dataclass, replace

import numpy as np

from ..sizing.measures import Gauge
from .problem import Demand, Problem, Staff
from .service import server_speeds, solved_openings
from .verdict import Verdict, judge
from .volumes import Volumes

CHANGES = (-0.1, -0.05, 0.0, 0.05, 0.1)


@dataclass(frozen=True)
class Overtime:
    """Expected seconds."""

    longest: float  # from closing until the last customer has gone, at the worst closing
    after_closing: float  # of all servers together
    finishing: float  # by servers who complete a service after their shift


def other_volumes(
    problem: Problem, servers: Staff, least: Staff, verdict: Verdict
) -> dict[float, Verdict]:
    """For each change in the volume, taken as certain. `verdict` is that of the problem itself."""
    demand = problem.demand
    if demand is None:
        return {}

    def at(change: float) -> Verdict:
        if (volumes := Volumes((1 + change,))) == demand.volumes:
            return verdict
        changed = replace(problem, demand=replace(demand, volumes=volumes))
        return judge(changed, servers, least, headline_gauges(demand))

    return {change: at(change) for change in CHANGES}


def headline_gauges(demand: Demand) -> list[Gauge]:
    """The losses, and whatever has a target, a price or a threshold."""
    others = [Gauge("queue_length")] if demand.prices else []
    others += [] if demand.within is None else [Gauge("service_level", demand.within)]
    return list(dict.fromkeys([Gauge("p_abandon"), *(g.gauge for g in demand.all_goals), *others]))


def overtime(problem: Problem, servers: Staff) -> Overtime | None:
    """None in steady state, which knows no closing time."""
    demand = problem.demand
    if demand is None or not demand.carry_over:
        return None
    speeds = [server_speeds(servers[opening.rows]) for opening in problem.timeline.openings]
    seconds = [
        [
            (
                it.after_closing[0],
                it.after_closing[1] * float(speed[-1]),
                float(it.finishing_work @ speed),
            )
            for it, speed in zip(openings, speeds, strict=True)
        ]
        for openings in solved_openings(demand, problem.timeline, servers)
    ]
    until_empty, serving, finishing = np.average(seconds, 0, demand.volumes.weights).T
    return Overtime(float(until_empty.max()), float(serving.sum()), float(finishing.sum()))
