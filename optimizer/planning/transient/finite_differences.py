"""How the service responds, under carry-over, to one server more or fewer in each interval.

Changing one interval at a time would take two evaluations for each. But a change fades within a few
service times, so the Jacobian is banded, and intervals that are further apart than the band can be
changed in the same evaluation. This is the column grouping of Curtis, Powell and Reid. A week then
takes no more evaluations than a day. A queue that must be simulated gets the differences of its
exact stand-in, which have no noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ...service.capacity import Counts
from ..evaluation import evaluate_staffing, exact_stand_in
from ..horizon import Horizon, Indices, Opening
from ..problem import QueueDemand
from ..search.parallel import parallel_map
from ..search.stopping import TimeBudget
from ..service_terms import ServiceTerm, measures_for, service_terms

_MAX_BANDWIDTH = 14  # intervals
_FORECAST_ERROR_NODES = 3  # slopes need less accuracy than values


@dataclass(frozen=True)
class FiniteDifferences:
    """The one-sided differences of every service term, taken at `servers`.

    Each array has a row for each group of intervals that were changed together, and a column for
    each interval whose service was affected.
    """

    servers: Counts
    causes: Indices  # the changed interval to which the effect is put down; -1 if there is none
    gains: Mapping[ServiceTerm, Floats]  # the fall in the term from one more server
    harms: Mapping[ServiceTerm, Floats]  # its rise from one fewer

    def effects_on(self, term: ServiceTerm, rows: Indices) -> tuple[Indices, Floats, Floats]:
        """Return the intervals that affect these rows, with each one's total gain and harm."""
        causes, places = np.unique(self.causes[:, rows].ravel(), return_inverse=True)
        gains, harms = (
            np.maximum(np.bincount(places, changes[term][:, rows].ravel()), 0.0)
            for changes in (self.gains, self.harms)
        )
        return causes, gains, harms

    def is_valid_at(self, servers: Counts) -> bool:
        """Return whether these servers are near enough to reuse the differences.

        Slopes change on the scale of √servers, so a few servers hardly matter to a large team. No
        interval may be further off than that, or a long horizon would hide it in the average.
        """
        squared_distances = (servers - self.servers) ** 2 / (servers + 1)
        return bool(squared_distances.mean() < 0.03 and squared_distances.max() <= 1)


def finite_differences(
    demand: QueueDemand, horizon: Horizon, servers: Counts, budget: TimeBudget
) -> FiniteDifferences | None:
    """Return the differences at these servers, or None if time is up."""
    terms = service_terms(demand)
    demand = replace(demand, forecast_error=demand.forecast_error.reduced(_FORECAST_ERROR_NODES))
    causes = _causes(horizon, *_bandwidth(demand, horizon.interval))
    demand = exact_stand_in(demand, horizon)
    changed = causes == np.arange(len(servers))

    def amounts_at(trial: Counts) -> list[Floats] | None:
        if budget.must_stop():
            return None
        performance = evaluate_staffing(demand, horizon, trial, measures_for(demand, terms))
        return [term.amounts(demand, horizon, performance) for term in terms]

    trials = (servers, *(servers + changed), *np.maximum(servers - changed, 0))
    amounts = parallel_map(amounts_at, trials)
    if any(each is None for each in amounts):
        return None
    table = _finite(np.array(amounts).reshape(len(amounts), len(terms), len(servers)))
    changes = (table[1:] - table[0]).swapaxes(0, 1)
    more, fewer = np.split(changes, 2, axis=1)
    gains, harms = dict(zip(terms, -more, strict=True)), dict(zip(terms, fewer, strict=True))
    return FiniteDifferences(servers, causes, gains, harms)


def _finite(table: Floats) -> Floats:
    """Replace each infinite amount in [trial, term, interval] by twice the term's largest.

    A server without whom the queue is endless, or nobody is answered, then has a steep slope.
    """
    is_finite = np.isfinite(table)
    worst = np.abs(table).max(axis=(0, 2), keepdims=True, where=is_finite, initial=0)
    return np.where(is_finite, table, 2 * np.where(worst > 0, worst, 1))


def _bandwidth(demand: QueueDemand, interval: int) -> tuple[int, int]:
    """Return how many intervals before and after a change of servers feel it.

    Earlier intervals feel it because their last arrivals are still there when it happens. The
    band is capped to limit the evaluations, so a longer effect is put down to another interval.
    """
    if not demand.carry_over:
        return 0, 0
    memory = float(np.max(1 / np.asarray(demand.queue.service_rate))) / interval
    if not np.any(demand.queue.stages[-1].theta):
        memory *= 2  # a queue that nobody leaves drains slowly
    before = math.ceil(memory * (2 if demand.at_shift_end == "hand-over" else 1))
    return min(before, _MAX_BANDWIDTH // 3), min(math.ceil(3 * memory), 2 * _MAX_BANDWIDTH // 3)


def _causes(horizon: Horizon, before: int, after: int) -> Indices:
    """Return, for each group and each interval, the changed interval whose band it lies in."""
    groups = [_groups(opening, before + after + 1) for opening in horizon.openings]
    causes = np.zeros((max(group.max() for group in groups) + 1, len(horizon)), dtype=np.intp)
    for opening, group in zip(horizon.openings, groups, strict=True):
        count = len(opening.rows)
        for number, row in enumerate(causes):
            changed = np.flatnonzero(group == number)
            if not changed.size:  # a short opening has fewer groups
                row[opening.rows] = -1
                continue
            if opening.cyclic:
                changed = np.concatenate([changed - count, changed, changed + count])
            nearest = changed.take(np.searchsorted(changed, np.arange(count) - after), mode="clip")
            row[opening.rows] = opening.rows[nearest % count]
    return causes


def _groups(opening: Opening, apart: int) -> Indices:
    """Return each interval's group. Those of one group are at least `apart`, also round a cycle."""
    places = np.arange(len(opening.rows))
    if not opening.cyclic:
        return places % apart
    runs = np.array_split(places, max(1, len(places) // apart))
    return np.concatenate([run - run[0] for run in runs])
