"""How the service responds, with carry-over, to one server more or fewer in each interval.

A change fades within a few service times, so intervals that far apart are changed together, and a
week takes no more evaluations than a day.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..evaluation import evaluate_staffing
from ..horizon import Horizon, Indices, Opening
from ..problem import QueueDemand
from ..search.stopping import TimeBudget
from ..service_terms import ServiceTerm, measures_for, service_terms

_MAX_APART = 14
_VOLUME_NODES = 3


@dataclass(frozen=True)
class FiniteDifferences:
    """Each array has a row for each evaluation, and a column for each interval that is affected."""

    servers: Counts
    causes: Indices  # the interval whose servers changed
    gains: Mapping[ServiceTerm, Floats]  # from one more
    harms: Mapping[ServiceTerm, Floats]  # from one fewer

    def on(self, term: ServiceTerm, rows: Indices) -> tuple[Indices, Floats, Floats]:
        """The intervals that affect these rows, and the gain and the harm to them all together."""
        causes, places = np.unique(self.causes[:, rows].ravel(), return_inverse=True)
        gains, harms = (
            np.maximum(np.bincount(places, changes[term][:, rows].ravel()), 0.0)
            for changes in (self.gains, self.harms)
        )
        return causes, gains, harms

    def still_fits(self, servers: Counts) -> bool:
        """A large team's response hardly changes with a few servers."""
        return bool(np.mean((servers - self.servers) ** 2 / (servers + 1)) < 0.03)


def response(
    demand: QueueDemand, horizon: Horizon, servers: Counts, control: TimeBudget
) -> FiniteDifferences | None:
    """None if the search must stop."""
    demand, some = (
        replace(demand, forecast_error=demand.forecast_error.reduced(_VOLUME_NODES)),
        service_terms(demand),
    )
    before, after = _reach(demand, horizon.interval)
    causes = _causes(horizon, before, after)
    changed = causes == np.arange(len(servers))
    amounts = []
    for trial in (servers, *(servers + changed), *np.maximum(servers - changed, 0)):
        if control.must_stop():
            return None
        performance = evaluate_staffing(demand, horizon, trial, measures_for(demand, some))
        amounts.append([term.amounts(demand, horizon, performance) for term in some])
    table = np.array(amounts).reshape(len(amounts), len(some), len(servers))
    with np.errstate(invalid="ignore"):
        changes = np.nan_to_num(table[1:] - table[0], posinf=0, neginf=0).swapaxes(0, 1)
    more, fewer = np.split(changes, 2, axis=1)
    return FiniteDifferences(
        servers, causes, dict(zip(some, -more, strict=True)), dict(zip(some, fewer, strict=True))
    )


def _reach(demand: QueueDemand, interval: int) -> tuple[int, int]:
    """How many intervals before and after a change feel it."""
    memory = float(np.max(1 / np.asarray(demand.queue.service_rate))) / interval
    if not np.any(demand.queue.stages[-1].theta):
        memory *= 2  # a queue that nobody leaves drains slowly
    before = math.ceil(memory * (2 if demand.at_shift_end == "hand-over" else 1))
    return min(before, _MAX_APART // 3), min(math.ceil(3 * memory), 2 * _MAX_APART // 3)


def _causes(horizon: Horizon, before: int, after: int) -> Indices:
    turns = [_turns(opening, before + after + 1) for opening in horizon.openings]
    causes = np.zeros((max(turn.max() for turn in turns) + 1, len(horizon)), dtype=np.intp)
    for opening, turn in zip(horizon.openings, turns, strict=True):
        count = len(opening.rows)
        for number, row in enumerate(causes):
            changed = np.flatnonzero(turn == number)
            if not changed.size:  # a short opening sits this one out
                row[opening.rows] = -1
                continue
            if opening.cyclic:
                changed = np.concatenate([changed - count, changed, changed + count])
            nearest = changed.take(np.searchsorted(changed, np.arange(count) - after), mode="clip")
            row[opening.rows] = opening.rows[nearest % count]
    return causes


def _turns(opening: Opening, apart: int) -> Indices:
    """In which evaluation each interval is changed."""
    places = np.arange(len(opening.rows))
    if not opening.cyclic:
        return places % apart
    return np.concatenate(
        [run - run[0] for run in np.array_split(places, max(1, len(places) // apart))]
    )
