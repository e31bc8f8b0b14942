"""Evaluates a queue whose servers are given, in steady state."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InfeasibleError, InputError
from ..inputs.question import QuestionReader, read_method, read_shrinkage
from ..inputs.queue import One, OneOrMany, Queue, check_kinds
from ..results.measures import loss_warnings, measures_of, plain, units_of
from ..results.queue import Evaluation
from ..service.capacity import Shrinkage
from ..service.evaluator import EXACT, SteadyStateEvaluator


def evaluate(
    queue: Queue, *, within: OneOrMany = None, shrinkage: One = None, method: str = "exact"
) -> Evaluation:
    """Return the service that a queue gives in steady state.

    Parameters
    ----------
    queue : Queue
        The queue, with its `servers`. Any of its parameters may be an array, and the measures
        then are arrays too.
    within : duration or array of durations, optional
        The threshold of the service level, such as "20s". An array broadcasts with the queue's
        arrays, and every measure then has the shape of both together.
    shrinkage : share, optional
        The share of people who are not serving, such as "30%". With it, the queue's `servers` are
        the people scheduled.
    method : {"exact", "poisson", "normal"}
        The exact formulas, or one of the paper's approximations with the exact measures beside it.

    Returns
    -------
    Evaluation
        The measures. If the queue has units, durations are in seconds.

    Raises
    ------
    InputError
        If a value is missing or wrong, or only some values have units.
    InfeasibleError
        If the one queue is unstable. Among many, an unstable queue has an infinite length and wait.

    Examples
    --------
    >>> from queueplan import Queue, evaluate
    >>> queue = Queue(arrival_rate="200/h", service_time="3min", servers=14)
    >>> evaluate(queue)
    Evaluation(servers=14, p_abandon=0, p_queue=0.1741, wait_served=7.836)
    >>> evaluate(queue, within=["20s", "1min"]).measures.service_level.round(3).tolist()
    [0.888, 0.954]
    """
    check_kinds(queue)
    reader = QuestionReader()
    given, shrunk = reader.queue(queue), read_shrinkage(shrinkage)
    people = np.asarray(given.servers, dtype=np.int64)
    servers = shrunk.servers(people)
    staffed = replace(given, servers=np.asarray(servers, dtype=float))
    thresholds = reader.thresholds(within)
    evaluator = SteadyStateEvaluator(read_method(method, staffed, targets=()))
    state = EXACT.evaluate(_for_each_threshold(staffed, thresholds))
    if unstable := np.count_nonzero(~state.stable):
        if not staffed.shape:
            reason = _why_unstable(staffed, shrunk, float(reader.availability))
            raise InfeasibleError(" ".join([reason, *reader.warnings]))
        reader.warnings.append(f"{unstable:,} of the queues are unstable: see `stable`.")
    exact, is_exact = measures_of(state, thresholds), evaluator == EXACT
    return Evaluation(
        servers=plain(servers),
        scheduled=plain(people),
        method=evaluator.method,
        measures=exact if is_exact else measures_of(evaluator.evaluate(state.queue), None),
        exact=None if is_exact else exact,
        stable=plain(state.stable),
        within=thresholds,
        units=units_of(reader.timed),
        warnings=(
            *reader.warnings,
            *shrunk.head_count_warnings(people),
            *loss_warnings(exact, reader.timed),
        ),
        _sweep=reader.sweep,
    )


def _for_each_threshold(queue: StagedQueue, thresholds: float | Floats | None) -> StagedQueue:
    """Broadcast the queue with an array of thresholds, so that all measures have one shape."""
    if not isinstance(thresholds, np.ndarray):
        return queue
    try:
        shape = np.broadcast_shapes(queue.shape, thresholds.shape)
    except ValueError:
        raise InputError(
            f"`within` has the shape {thresholds.shape}, which does not broadcast with the queue's "
            f"{queue.shape}: for every threshold with every queue, give a column such as "
            '[["20s"], ["60s"]].'
        ) from None
    return replace(queue, arrival_rate=np.full(shape, queue.arrival_rate))


def _why_unstable(queue: StagedQueue, shrinkage: Shrinkage, availability: float) -> str:
    """Return the message for one unstable queue, with the fewest servers that would keep up."""
    rate, service_rate, servers = np.array([queue.arrival_rate, queue.service_rate, queue.servers])
    stages = [np.array([stage.places, stage.theta]) for stage in queue.stages]
    endless = next(index for index, stage in enumerate(stages) if np.isinf(stage[0]))
    reneging_rate = sum(stage.prod() for stage in stages[:endless])
    fewest = int((rate - reneging_rate) / service_rate * (1 + 1e-12)) + 1
    people = formatting.counted(int(shrinkage.people(fewest)), "person", "people")
    scheduled = f", or {people} before shrinkage" if shrinkage.share else ""
    load = formatting.number(rate / service_rate * availability)
    if availability != 1:
        load += f" at {formatting.percent(availability)} availability"
    return (
        f"The queue is unstable: {formatting.counted(servers, 'server')} cannot keep up with a "
        f"load of {load}, and nobody at the back gives up. It "
        f"needs at least {formatting.counted(fewest, 'server')}{scheduled}."
    )
