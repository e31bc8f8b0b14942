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
from ..results.measures import loss_warnings, measures_of, plain
from ..results.queue import Evaluation
from ..service.capacity import Shrinkage
from ..service.evaluator import EXACT, SteadyStateEvaluator
from ..service.simulation import with_exponential_service
from ..sizing.bisection import first_passing
from ..sizing.staff import MAX_SERVERS
from ..vocabulary import Words, read_site
from .one_queue import attempts_of, errors_of, simulator_for, stated


def evaluate(
    queue: Queue,
    *,
    within: OneOrMany = None,
    service_level_of: str | None = None,
    short_abandon: One = None,
    percentile: One = None,
    shrinkage: One = None,
    method: str = "exact",
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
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
    service_level_of : {"offered", "answered", "removed"}, optional
        Who counts in the service level, as in `Targets`.
    short_abandon : duration, optional
        The wait under which giving up is not counted, as in `Targets`.
    percentile : share, optional
        The percentile of the wait to report as `wait_percentile`, such as "90%".
    shrinkage : share, optional
        The share of people who are not serving, such as "30%". With it, the queue's `servers` are
        the people scheduled.
    method : {"exact", "poisson", "normal"}
        The exact formulas, or one of the paper's approximations with the exact measures beside it.
    simulate : bool, default False
        Whether to simulate a queue that has an exact answer, as a second opinion. A queue whose
        service times are not exponential is always simulated.
    seed : int, optional
        The seed of a simulation's random numbers, which is 0 by default.

    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the warnings and reports are written.
    currency : str, optional
        The code of the currency in which reports show any money, such as "EUR".

    Returns
    -------
    Evaluation
        The measures. If the queue has units, durations are in seconds.

    Raises
    ------
    InputError
        If a value is missing or wrong, only some values have units, or a simulation would be too
        long.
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
    reader = QuestionReader(site=read_site(kind=kind, currency=currency))
    given, shrunk = reader.queue(queue), read_shrinkage(shrinkage)
    people = np.asarray(given.servers, dtype=np.int64)
    servers = shrunk.servers(people)
    staffed = replace(given, servers=np.asarray(servers, dtype=float))
    thresholds = reader.thresholds(within)
    definitions = reader.definitions(thresholds, service_level_of, short_abandon, percentile)
    repeated = _for_each_threshold(staffed, thresholds)
    simulator = simulator_for(
        repeated, (), definitions, simulate=simulate, seed=seed, runs=1, method=method
    )
    evaluator = SteadyStateEvaluator(read_method(method, staffed, targets=()))
    # Whether a queue is stable does not depend on the shape of its service times.
    state = EXACT.evaluate(
        repeated if staffed.is_exponential else with_exponential_service(repeated)
    )
    if unstable := np.count_nonzero(~state.stable):
        if not staffed.shape:
            reason = _why_unstable(
                with_exponential_service(staffed), shrunk, float(reader.availability), reader.words
            )
            raise InfeasibleError(" ".join([reason, *reader.warnings]))
        reader.warnings.append(f"{unstable:,} of the queues are unstable: see `stable`.")
    run = simulator.for_report().evaluate(repeated) if simulator else None
    exact = measures_of(state, definitions) if staffed.is_exponential else None
    other = run or (None if evaluator == EXACT else evaluator.evaluate(repeated))
    measures = measures_of(other, definitions) if other else exact
    assert measures is not None
    return Evaluation(
        servers=plain(servers),
        scheduled=plain(people),
        method="simulation" if run else evaluator.method,
        measures=measures,
        standard_errors=errors_of(run, definitions) if run else None,
        attempts=attempts_of(run or state, reader.timed),
        exact=exact if other else None,
        stable=plain(state.stable),
        **stated(definitions, reader),
        warnings=(
            *reader.warnings,
            *shrunk.head_count_warnings(people, reader.words),
            *loss_warnings(exact or measures, reader.timed, reader.words),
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


def _why_unstable(
    queue: StagedQueue, shrinkage: Shrinkage, availability: float, words: Words
) -> str:
    """Return the message for one unstable queue, with the fewest servers that would keep up."""
    rate, service_rate, servers = np.array([queue.arrival_rate, queue.service_rate, queue.servers])

    def is_stable(count: int) -> bool:
        return bool(EXACT.evaluate(replace(queue, servers=count)).stable)

    fewest = first_passing(is_stable, int(servers), MAX_SERVERS) or MAX_SERVERS
    cause = "nobody at the back gives up"
    if np.equal(queue.redial, 1):
        cause = "with a `redial` of 100% everybody who is lost comes back"
    elif queue.has_redials:
        cause += f", while {formatting.percent(float(np.max(queue.redial)))} of the lost `redial`"
    people = formatting.counted(int(shrinkage.people(fewest)), "person", "people")
    scheduled = f", or {people} before shrinkage" if shrinkage.share else ""
    load = formatting.number(rate / service_rate * availability)
    if availability != 1:
        load += f" at {formatting.percent(availability)} availability"
    return (
        f"The queue is unstable: {words.n_servers(servers)} cannot keep up with a "
        f"load of {load}, and {cause}. It "
        f"needs at least {words.n_servers(fewest)}{scheduled}."
    )
