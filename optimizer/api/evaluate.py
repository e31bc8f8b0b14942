"""What service does this queue give?"""

from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue, SteadyState

from .. import formatting
from ..errors import InfeasibleError
from ..inputs.question import QuestionReader, read_method, read_shrinkage
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..results.measures import loss_warnings, measures_of, plain, units_of
from ..results.queue import Evaluation
from ..service.capacity import Shrinkage


def evaluate(
    queue: Queue, *, within: One = None, shrinkage: One = None, method: str = "exact"
) -> Evaluation:
    """Return the measures of a queue in steady state; `within` adds the service level.

    With `shrinkage`, the queue's `servers` are the people scheduled, of whom that share is not
    serving. Any parameter of the queue may be an array, and the measures then are. One unstable
    queue raises InfeasibleError; among many, it has an infinite length and wait.
    """
    check_kinds(queue)
    reader = QuestionReader()
    given, shrunk = reader.queue(queue), read_shrinkage(shrinkage)
    people = np.asarray(given.servers, dtype=np.int64)
    servers = shrunk.servers(people)
    staged = replace(given, servers=np.asarray(servers, dtype=float))
    checked = reader.aims(Targets(within=within), needed=False)
    chosen = read_method(method, staged, checked)
    exact = SteadyState(staged)
    if not exact.stable.all():
        if not staged.shape:
            raise InfeasibleError(" ".join([why_unstable(staged, shrunk), *reader.warnings]))
        unstable = np.count_nonzero(~exact.stable)
        reader.warnings.append(f"{unstable:,} of the queues are unstable: see `stable`.")
    measures = measures_of(exact, checked.within)
    return Evaluation(
        servers=plain(servers),
        scheduled=plain(people),
        method=chosen,
        measures=measures if chosen == "exact" else measures_of(SteadyState(staged, chosen), None),
        exact=None if chosen == "exact" else measures,
        stable=plain(exact.stable),
        within=checked.within,
        units=units_of(reader.timed),
        warnings=(
            *reader.warnings,
            *shrunk.head_count_warnings(people),
            *loss_warnings(measures, reader.timed),
        ),
    )


def why_unstable(queue: StagedQueue, shrinkage: Shrinkage) -> str:
    rate, service_rate, servers = np.array([queue.arrival_rate, queue.service_rate, queue.servers])
    stages = [np.array([stage.places, stage.theta]) for stage in queue.stages]
    endless = next(index for index, stage in enumerate(stages) if np.isinf(stage[0]))
    leaving = sum(stage.prod() for stage in stages[:endless])
    fewest = int((rate - leaving) / service_rate * (1 + 1e-12)) + 1
    people = formatting.counted(int(shrinkage.people(fewest)), "person", "people")
    scheduled = f", or {people} before shrinkage" if shrinkage.share else ""
    return (
        f"The queue is unstable: {formatting.counted(servers, 'server')} cannot keep up with a load of "
        f"{formatting.number(rate / service_rate)}, and nobody at the back gives up. It needs at least "
        f"{formatting.counted(fewest, 'server')}{scheduled}."
    )
