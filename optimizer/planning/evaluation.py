"""Evaluates the queue for the servers in each interval, averaged over the forecast error.

Each node of the error is one evaluation: of every interval on its own in steady state, or of
each opening in turn under carry-over. Where there is no exact method, each node is simulated, with
work in proportion to its probability.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats
from queueplan.models.simulation import MAX_CUSTOMERS

from ..errors import InputError
from ..service.capacity import Shrinkage, server_speeds
from ..service.evaluator import EXACT, CarryOverEvaluator, Evaluator
from ..service.measures import Measure
from ..service.performance import Performance
from ..service.simulation import (
    Batches,
    SimulationEvaluator,
    opening_stand_in,
    standard_error,
    steady_stand_in,
)
from .horizon import Horizon, Indices, Opening
from .problem import QueueDemand, Staff
from .search.parallel import parallel_map
from .work_limit import refuse_heavy_queues


@dataclass(frozen=True)
class PlanPerformance(Performance):
    """The measures of a plan's intervals, and the queue that it leaves at each closing."""

    clearing: Floats  # mean seconds until nobody waits, in each closing interval; 0 elsewhere
    batches: Batches | None = None  # of a simulation
    clearing_errors: Floats | float = 0.0

    def errors(self, measure: Measure, groups: Sequence[Indices] | None = None) -> Floats | float:
        """Return the measure's standard error in each interval or group; 0 if it is exact."""
        if not self.batches:
            return 0.0
        if groups is None:
            return self.batches.errors(measure)
        return np.array([self.batches.aggregate_error(measure, rows) for rows in groups])


@dataclass(frozen=True)
class _Measured:
    """One opening's measures at each node of the forecast error, and its mean `clearing`."""

    by_node: Sequence[Performance]
    clearing: Floats


def servers_of(on_duty: Staff, shrinkage: Shrinkage) -> Staff:
    """Return the servers that the people on duty provide after shrinkage.

    Whole people give whole servers. A fraction is interpolated between its two whole neighbours,
    so that more people never give fewer servers.
    """
    people = np.round(on_duty, 9)
    fewer, more = shrinkage.servers(np.floor(people)), shrinkage.servers(np.ceil(people))
    if not (fraction := people % 1).any():
        return fewer
    servers: Floats = np.round(fewer + fraction * (more - fewer), 9)
    return servers


def evaluate_staffing(
    demand: QueueDemand,
    horizon: Horizon,
    servers: Staff,
    measures: Sequence[Measure],
    imprecision_of: Callable[[PlanPerformance], Floats] | None = None,
) -> PlanPerformance:
    """Return the measures of each interval, with the problem's carry-over and forecast error.

    A simulation goes on, within its limit of work, for as long as `imprecision_of` says that some
    interval's standard errors are more than 1 times what they should be.
    """
    if demand.sampling:
        try:
            return _simulate(demand, horizon, servers, measures, imprecision_of)
        except ValueError as error:  # the simulator's limits of work
            raise InputError(f"This scenario cannot be simulated. {error}") from None
    if not demand.carry_over:
        steady = steady_performance(demand, servers, measures)
        return PlanPerformance(**vars(steady), clearing=np.zeros(len(servers)))
    from queueplan.models.transient.uniformization import TooLarge  # brings in numba

    try:
        pieces = _exactly_measured(demand, horizon, servers, measures)
        return _joined(demand, horizon.openings, servers, pieces)
    except TooLarge:
        raise InputError(
            "This queue is past the limit for carry-over, of about 30,000 Erlangs or a million "
            "events in one interval: check the units of its times, or set `carry_over` = false "
            "in [model]."
        ) from None


def exact_stand_in(demand: QueueDemand, horizon: Horizon) -> QueueDemand:
    """Return a demand that needs no simulation and is close to this one, to guide a search."""
    if not demand.sampling:
        return demand
    queue = demand.queue
    if demand.carry_over:
        rates = np.zeros(len(horizon))
        for opening in horizon.openings:
            part = opening_stand_in(queue.take(opening.rows), horizon.interval, opening.cyclic)
            rates[opening.rows] = part.service_rate
        queue = replace(queue, service_rate=rates, service_cv=1, service_shape="gamma", redial=0)
    return replace(demand, queue=queue, sampling=None)


def time_with_queue_over(
    demand: QueueDemand, horizon: Horizon, servers: Staff, waiting: int
) -> Floats:
    """Return the share of each interval's time for which more than this many are waiting."""
    shares = np.zeros(len(servers))
    for opening, states in solved_openings(demand, horizon, servers):
        for state, probability in zip(states, demand.forecast_error.weights, strict=True):
            shares[opening.rows] += probability * state.p_queue_exceeds(waiting)
    return shares


def until_closing(demand: QueueDemand, opening: Opening, servers: Staff) -> Indices:
    """Return an opening's intervals up to its last with customers or staff; none if it is cyclic.

    A forecast may run on to midnight with zeros, long after the site has really closed.
    """
    active = np.flatnonzero((demand.load[opening.rows] > 0) | (servers[opening.rows] > 0))
    return opening.rows[: 0 if opening.cyclic or not active.size else active[-1] + 1]


def steady_performance(
    demand: QueueDemand, servers: Staff, measures: Sequence[Measure]
) -> Performance:
    """Return the measures of each interval in steady state, with the forecast error.

    If service times are not exponential they are those of the exact stand-in, which only guides.
    """
    performances = [_steady(queue, measures) for queue in _queues(demand, servers)]
    return _expected(performances, demand, servers)


def solved_openings(
    demand: QueueDemand, horizon: Horizon, servers: Staff
) -> Iterator[tuple[Opening, Iterator[Any]]]:
    """Yield each opening with its solution, or first run, at each node of the forecast error."""
    queues = _queues(demand, servers)
    if demand.carry_over and not demand.sampling:
        refuse_heavy_queues(queues, horizon)

    def states(opening: Opening) -> Iterator[Any]:
        for node, queue in enumerate(queues):
            yield _evaluator(demand, horizon, opening, node).evaluate(queue.take(opening.rows))

    return ((opening, states(opening)) for opening in _openings(demand, horizon))


def _openings(demand: QueueDemand, horizon: Horizon) -> Sequence[Opening]:
    """Return the intervals that are evaluated together: in steady state, those of each day."""
    if demand.carry_over:
        return horizon.openings
    return [Opening(rows, cyclic=True) for rows in horizon.day_rows.values()]


def _evaluator(demand: QueueDemand, horizon: Horizon, opening: Opening, node: int) -> Evaluator:
    """Return the method for one opening, at one node of the forecast error."""
    if not (sampling := demand.sampling):
        carry_over = CarryOverEvaluator(horizon.interval, demand.at_shift_end, opening.cyclic)
        return carry_over if demand.carry_over else EXACT
    first, _ = _work(demand, horizon, opening)
    evaluator = SimulationEvaluator(
        seed=sampling.seed,
        customers=math.ceil(first * demand.forecast_error.weights[node]),
        thresholds=tuple(sorted({time for each in demand.measures for time in each.thresholds})),
        interval=horizon.interval if demand.carry_over else None,
        at_shift_end=demand.at_shift_end,
        cyclic=demand.carry_over and opening.cyclic,
        observed=sampling.observed,
    )
    # An opening has the same random numbers in any part of the horizon that holds it.
    start = int(horizon.starts[opening.rows[0]]) % 2**32
    return evaluator.fresh(sampling.stream).fresh(start).fresh(node)


def _work(demand: QueueDemand, horizon: Horizon, opening: Opening) -> tuple[int, int]:
    """Return the customers to simulate for an opening: in its first run, and at most."""
    sampling, share = demand.sampling, len(opening.rows) / len(horizon)
    assert sampling
    days = len(horizon.day_rows) * share
    volume = np.asarray(demand.queue.arrival_rate)[opening.rows].sum() * horizon.interval
    most = min(max(sampling.most * days, sampling.replications * volume), MAX_CUSTOMERS * share)
    return math.ceil(min(sampling.first * days, most)), math.ceil(most)


def _exactly_measured(
    demand: QueueDemand, horizon: Horizon, servers: Staff, measures: Sequence[Measure]
) -> list[_Measured]:
    """Return each opening's measures under carry-over, with openings and nodes on idle cores."""
    queues = _queues(demand, servers)
    refuse_heavy_queues(queues, horizon)

    def at_node(task: tuple[Opening, int]) -> tuple[Performance, Floats]:
        opening, node = task
        queue = queues[node].take(opening.rows)
        state = _evaluator(demand, horizon, opening, node).evaluate(queue)
        return _node_measures(demand, opening, servers, state, measures)

    nodes = iter(parallel_map(at_node, product(horizon.openings, range(len(queues)))))
    return [_gathered(demand, islice(nodes, len(queues))) for _ in horizon.openings]


def _simulate(
    demand: QueueDemand,
    horizon: Horizon,
    servers: Staff,
    measures: Sequence[Measure],
    imprecision_of: Callable[[PlanPerformance], Floats] | None,
) -> PlanPerformance:
    """Simulate every opening, and then go on with those whose standard errors are too large."""
    openings, weights = _openings(demand, horizon), demand.forecast_error.weights
    runs = parallel_map(tuple, (states for _, states in solved_openings(demand, horizon, servers)))
    done, most = np.array([_work(demand, horizon, opening) for opening in openings]).T

    def measured(at: int) -> list[_Measured]:
        """Return an opening's measures in its whole run, and then in each batch."""
        by_batch = zip(*(run.batches for run in runs[at]), strict=True)
        return [
            _measured(demand, openings[at], servers, states, measures)
            for states in (runs[at], *by_batch)
        ]

    pieces = [measured(at) for at in range(len(openings))]
    while True:
        whole, *batches = (
            _joined(demand, openings, servers, each) for each in zip(*pieces, strict=True)
        )
        errors = standard_error([batch.clearing for batch in batches])
        performance = replace(whole, batches=Batches(batches), clearing_errors=errors)
        if imprecision_of is None or (done >= most).all():
            return performance
        by_interval = imprecision_of(performance)
        ratios = np.array([by_interval[opening.rows].max() for opening in openings])
        # Errors fall as the square root of the work, but a verdict may clear on the way.
        growth = np.where(ratios > 1, np.clip(1.2 * np.minimum(ratios, 2) ** 2, 2, 4), 1)
        if not (more := np.minimum(np.ceil(done * growth), most) - done).any():
            return performance
        for at in np.flatnonzero(more).tolist():
            shares = zip(runs[at], weights, strict=True)
            runs[at] = tuple(run.extended(math.ceil(more[at] * share)) for run, share in shares)
            pieces[at] = measured(at)
        done = done + more


def _measured(
    demand: QueueDemand,
    opening: Opening,
    servers: Staff,
    states: Iterable[Any],
    measures: Sequence[Measure],
) -> _Measured:
    """Return one opening's measures, given its state at each node of the forecast error."""
    nodes = (_node_measures(demand, opening, servers, state, measures) for state in states)
    return _gathered(demand, nodes)


def _node_measures(
    demand: QueueDemand, opening: Opening, servers: Staff, state: Any, measures: Sequence[Measure]
) -> tuple[Performance, Floats]:
    """Return one opening's measures and its `clearing`, at one node of the forecast error."""
    clearing = np.zeros(len(opening.rows))
    if (last := len(until_closing(demand, opening, servers)) - 1) >= 0:
        clearing[last] = state.clearing_time(last)
    return Performance.of(state, measures), clearing


def _gathered(demand: QueueDemand, nodes: Iterable[tuple[Performance, Floats]]) -> _Measured:
    """Return one opening's measures, given `_node_measures` for each node."""
    performances, clearings = zip(*nodes, strict=True)
    return _Measured(performances, np.dot(demand.forecast_error.weights, clearings))


def _joined(
    demand: QueueDemand, openings: Sequence[Opening], servers: Staff, pieces: Sequence[_Measured]
) -> PlanPerformance:
    """Return the measures of the whole horizon, given those of each opening."""
    order = np.argsort(np.concatenate([opening.rows for opening in openings]))
    clearing = np.concatenate([piece.clearing for piece in pieces])[order]
    by_node = zip(*(piece.by_node for piece in pieces), strict=True)
    performances = [Performance.joined(parts, order) for parts in by_node]
    return PlanPerformance(**vars(_expected(performances, demand, servers)), clearing=clearing)


def _steady(queue: StagedQueue, measures: Sequence[Measure]) -> Performance:
    if queue.is_exponential:
        return Performance.of(EXACT.evaluate(queue), measures)
    stand_in = steady_stand_in(queue)
    performance = Performance.of(EXACT.evaluate(stand_in), measures)
    stretch = np.divide(queue.service_rate, stand_in.service_rate)  # it has fewer, longer services
    weights = {
        measure: weight if measure.spec.weight in ("time", "servers") else weight * stretch
        for measure, weight in performance.weights.items()
    }
    return replace(performance, weights=weights)


def _expected(
    performances: Sequence[Performance], demand: QueueDemand, servers: Staff
) -> Performance:
    """Average over the forecast error, with occupancy weighted by the true server time."""
    performance = Performance.mixed(performances, demand.forecast_error.weights)
    if not (servers % 1).any():
        return performance
    speeds = speeds_of(demand, servers)
    weights = {
        measure: weight * speeds if measure.spec.weight == "servers" else weight
        for measure, weight in performance.weights.items()
    }
    return replace(performance, weights=weights)


def speeds_of(demand: QueueDemand, servers: Staff) -> Floats:
    """Return the factor on each interval's service rate that stands in for a fraction of staff."""
    return server_speeds(_service_places(demand.queue, servers))


def _service_places(queue: StagedQueue, servers: Staff) -> Floats:
    """Return the places in service, interpolated between whole servers so that they never fall."""
    fewer, more = (replace(queue, servers=to(servers)).service_places for to in (np.floor, np.ceil))
    return np.asarray(fewer + servers % 1 * np.subtract(more, fewer), dtype=float)


def _queues(demand: QueueDemand, servers: Staff) -> list[StagedQueue]:
    """Return the staffed queue for each node of the forecast error."""
    queue = replace(demand.queue, servers=servers)
    if (fractional := servers % 1 > 0).any():
        speeds = speeds_of(demand, servers)
        whole = np.divide(np.round(_service_places(queue, servers) / speeds), queue.concurrency)
        queue = replace(
            queue,
            servers=np.where(fractional, whole, servers),
            service_rate=np.multiply(queue.service_rate, speeds),
        )
    return demand.forecast_error.queues(queue)
