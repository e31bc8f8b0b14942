"""What service does this queue give?"""

import numpy as np

from queueplan.models import StagedQueue, SteadyState

from .. import words
from ..errors import InfeasibleError
from ..inputs.question import Reader, read_method
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..results.measures import measures_of, plain, units_of
from ..results.queue import Evaluation


def evaluate(queue: Queue, *, within: One = None, method: str = "exact") -> Evaluation:
    """The measures of a queue in steady state; `within` adds the service level.

    Any parameter of the queue may be an array, and the measures then are. One unstable queue
    raises InfeasibleError; among many, it has an infinite length and wait.
    """
    check_kinds(queue)
    reader = Reader()
    staged = reader.queue(queue)
    aims = reader.aims(Targets(within=within), needed=False)
    chosen = read_method(method, staged, aims)
    exact = SteadyState(staged)
    if not exact.stable.all():
        if not staged.shape:
            raise InfeasibleError(why_unstable(staged))
        unstable = np.count_nonzero(~exact.stable)
        reader.warnings.append(f"{unstable:,} of the queues are unstable: see `stable`.")
    measures = measures_of(exact, aims.within)
    return Evaluation(
        method=chosen,
        measures=measures if chosen == "exact" else measures_of(SteadyState(staged, chosen), None),
        exact=None if chosen == "exact" else measures,
        stable=plain(exact.stable),
        within=aims.within,
        units=units_of(reader.timed),
        warnings=tuple(reader.warnings),
    )


def why_unstable(queue: StagedQueue) -> str:
    rate, service_rate, servers = np.array([queue.arrival_rate, queue.service_rate, queue.servers])
    stages = [np.array([stage.places, stage.theta]) for stage in queue.stages]
    endless = next(index for index, stage in enumerate(stages) if np.isinf(stage[0]))
    leaving = sum(stage.prod() for stage in stages[:endless])
    fewest = int((rate - leaving) / service_rate * (1 + 1e-12)) + 1
    return (
        f"The queue is unstable: {words.counted(servers, 'server')} cannot keep up with a load of "
        f"{words.number(rate / service_rate)}, and nobody at the back gives up. It needs at least "
        f"{words.counted(fewest, 'server')}."
    )
