"""The public function `max_load`, which finds how many customers the servers can take."""

import math
from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue

from ..errors import InfeasibleError, InputError
from ..inputs.question import QuestionReader
from ..inputs.queue import Queue, Targets, check_kinds
from ..results.decisions import MaxLoad
from ..results.measures import loss_warnings, measures_of, per_hour
from ..service.evaluator import EXACT, Evaluator
from ..service.targets import refuse_idle_targets, refuse_perfection
from ..sizing.load import MAX_LOAD, highest_rate
from ..vocabulary import Site, read_site
from .one_queue import attempts_of, require_exact, stated

_NEARLY_ALL = 0.9  # a share lost that shows that the targets ignore losses


def max_load(
    queue: Queue,
    targets: Targets,
    *,
    kind: str | None = None,
    currency: str | None = None,
) -> MaxLoad:
    """Find the highest arrival rate that meets the targets.

    Parameters
    ----------
    queue : Queue
        One queue, with its `servers`. Its `arrival_rate` is needed only for the headroom.
    targets : Targets
        The service to give.

    kind : {"call-centre", "clinic", "restaurant"}, optional
        The trade in whose words the warnings and reports are written.
    currency : str, optional
        The code of the currency in which reports show any money, such as "EUR".

    Returns
    -------
    MaxLoad
        The highest `arrival_rate` per hour, its `headroom` as a share of the queue's own rate, the
        `binding` target and the `measures` at that rate, with times in seconds.

    Raises
    ------
    InputError
        If a setting is missing or invalid, if the targets hold at any load, or if service times
        are not exponential.
    InfeasibleError
        If no arrival rate above 0 meets the targets.

    Examples
    --------
    >>> from queueplan import Queue, Targets, max_load
    >>> calls = Queue(arrival_rate="200/h", service_time="3min", patience="4min", servers=12)
    >>> found = max_load(calls, Targets(max_abandon="5%"))
    >>> round(found.arrival_rate, 1), round(found.headroom, 3)
    (202.4, 0.012)
    """
    check_kinds(queue, targets)
    return _max_load(queue, targets, EXACT, read_site(kind=kind, currency=currency))


def _max_load(queue: Queue, targets: Targets, evaluator: Evaluator, site: Site) -> MaxLoad:
    reader = QuestionReader(site=site)
    staged = reader.one_queue(queue, finding="arrival_rate" if queue.arrival_rate is None else None)
    require_exact(staged, "several values of `arrival_rate`")
    checked = reader.targets(targets)
    refuse_idle_targets(staged, checked.targets)
    refuse_perfection(checked.targets)
    rate = highest_rate(staged, checked.targets, evaluator)
    if math.isinf(rate):
        raise InputError(_why_no_highest(staged, evaluator))
    if not rate:
        raise InfeasibleError(
            f"No arrival rate above 0 meets the targets: add {site.words.a_server}."
        )
    beyond = evaluator.evaluate(replace(staged, arrival_rate=rate * (1 + 1e-7)))
    missed = (
        target.key
        for target in checked.targets
        if not target.met(target.measure.read_bounded(beyond))
    )
    today = float(np.asarray(staged.arrival_rate))
    state = evaluator.evaluate(replace(staged, arrival_rate=rate))
    measures = measures_of(state, checked.definitions)
    return MaxLoad(
        arrival_rate=per_hour(rate, reader.timed),
        headroom=rate / today - 1 if today else None,
        binding=next(missed, "stability"),
        measures=measures,
        attempts=attempts_of(state, reader.timed),
        **stated(checked.definitions, reader),
        warnings=(*reader.warnings, *loss_warnings(measures, reader.timed, reader.words)),
        _targets=checked.targets,
    )


def _why_no_highest(queue: StagedQueue, evaluator: Evaluator) -> str:
    """Explain why the targets hold at every load that was tried."""
    heaviest = replace(queue, arrival_rate=np.multiply(MAX_LOAD, queue.service_rate))
    if evaluator.evaluate(heaviest).p_abandon < _NEARLY_ALL:
        return f"These targets still hold at the limit of {MAX_LOAD:,} Erlangs."
    return (
        "These targets hold at any load, because the extra customers are lost: add a target "
        "on losses, such as `max_abandon`."
    )
