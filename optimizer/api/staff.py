"""Finds the fewest servers that meet the targets, for a queue or for a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from queueplan.models import StagedQueue, SteadyState

from ..errors import InputError
from ..inputs.question import CheckedTargets, QuestionReader, read_method, read_shrinkage
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..results.measures import Measures, loss_warnings, measures_later, measures_of, plain
from ..results.queue import IntervalStaffing, Staffing
from ..service.evaluator import EXACT, SteadyStateEvaluator
from ..service.simulation import SteadySimulator
from ..service.targets import Target, meets, refuse_idle_targets
from ..sizing.simulated import RUNS_TO_STAFF, doubts_about, round_up_to_capacity, simulated_servers
from ..sizing.staff import fewest_servers, fewest_servers_by_scan
from ..vocabulary import Words, read_site
from .one_queue import attempts_of, close_call_warnings, errors_of, simulator_for, stated

if TYPE_CHECKING:
    from ..inputs.scenario import ForecastGiven


@overload
def staff(
    queue: Queue,
    targets: Targets,
    *,
    shrinkage: One = None,
    method: str = "exact",
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> Staffing: ...


@overload
def staff(
    queue: Queue,
    targets: Targets,
    *,
    shrinkage: One = None,
    forecast: ForecastGiven,
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> IntervalStaffing: ...


def staff(
    queue: Queue,
    targets: Targets,
    *,
    shrinkage: One = None,
    method: str = "exact",
    forecast: ForecastGiven | None = None,
    simulate: bool = False,
    seed: int | str | None = None,
    kind: str | None = None,
    currency: str | None = None,
) -> Staffing | IntervalStaffing:
    """Return the fewest servers that meet every target, and the people to schedule.

    Parameters
    ----------
    queue : Queue
        The queue, without `servers`. Unless there is a `forecast`, any of its parameters may be
        an array, and the answers then are arrays too.
    targets : Targets
        The service to give. At least one target is needed.
    shrinkage : share, optional
        The share of scheduled people who are not serving, such as "30%".
    method : {"exact", "poisson", "normal"}
        The exact formulas, or one of the paper's approximations.
    forecast : path, DataFrame or dict, optional
        The volume in each interval, in place of the queue's `arrival_rate`. A dict holds the keys
        of a scenario's [forecast]. The queue's durations must then have units.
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
    Staffing or IntervalStaffing
        The servers and their service; with a `forecast`, a table with a row for each interval.

    Raises
    ------
    InputError
        If a value is missing or wrong, a target could never be missed, or a simulation would be
        too long.
    InfeasibleError
        If no number of servers meets the targets.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Queue, Targets, staff
    >>> rates = pd.Series({"north": "100/h", "south": "200/h"})
    >>> targets = Targets(service_level="80%", within="20s")
    >>> result = staff(Queue(arrival_rate=rates, service_time="3min"), targets)
    >>> result.to_frame()[["arrival_rate", "servers"]]
           arrival_rate  servers
    north         100.0        8
    south         200.0       14
    """
    check_kinds(queue, targets)
    reader = QuestionReader(site=read_site(kind=kind, currency=currency))
    if forecast is None:
        return _staff_queue(reader, queue, targets, shrinkage, method, simulate, seed)
    if method != "exact":
        raise InputError("A `forecast` is staffed by the exact method: leave out `method`.")
    from .staff_forecast import staff_forecast  # brings in pandas

    table = staff_forecast(
        reader, queue, targets, read_shrinkage(shrinkage), forecast, simulate, seed
    )
    return replace(
        table, warnings=(*table.warnings, *loss_warnings(table.measures, True, reader.words))
    )


def _staff_queue(
    reader: QuestionReader,
    queue: Queue,
    targets: Targets,
    shrinkage: One,
    method: str,
    simulate: bool,
    seed: object,
) -> Staffing:
    staged, checked = reader.queue(queue, finding="servers"), reader.targets(targets)
    definitions = checked.definitions
    simulator = simulator_for(
        staged,
        checked.targets,
        definitions,
        simulate=simulate,
        seed=seed,
        runs=RUNS_TO_STAFF,
        method=method,
    )
    evaluator = SteadyStateEvaluator(read_method(method, staged, checked.targets))
    shrunk = read_shrinkage(shrinkage)
    refuse_idle_targets(staged, checked.targets)
    if simulator:
        found = simulated_servers(staged, checked.targets, simulator)
    else:
        found = fewest_servers_by_scan(staged, checked.targets, evaluator)
    servers = found.servers
    staffed = replace(staged, servers=servers)
    fewer = replace(staged, servers=np.maximum(servers - 1, 0))
    if simulator:
        service, doubts = _simulated_service(staffed, fewer, checked, simulator, reader)
    else:
        service, doubts = _solved_service(staffed, fewer, checked, evaluator, reader)
    names = np.array([*(target.key for target in checked.targets), "stability", None], dtype=object)
    return Staffing(
        servers=plain(servers),
        fractional=plain(found.fractional),
        scheduled=plain(shrunk.people(servers)),
        binding=names[np.where(found.binding >= 0, found.binding, np.where(servers, -2, -1))],
        **service,
        **stated(definitions, reader),
        warnings=(
            *reader.warnings,
            *shrunk.warnings(servers, reader.words),
            *_loss_warnings(staffed, service["measures"] if simulator else None, reader),
            *doubts,
        ),
        _targets=checked.targets,
        _sweep=reader.sweep,
    )


def _solved_service(
    staffed: StagedQueue,
    fewer: StagedQueue,
    checked: CheckedTargets,
    evaluator: SteadyStateEvaluator,
    reader: QuestionReader,
) -> tuple[dict[str, Any], list[str]]:
    """Return the answer's fields about its service by the formulas, and any warnings about it."""
    definitions, timed = checked.definitions, reader.timed
    exact = None if evaluator == EXACT else EXACT.evaluate(staffed)
    service = {
        "method": evaluator.method,
        "measures": measures_later(staffed, evaluator, definitions),
        "one_fewer": measures_later(fewer, evaluator, definitions)
        if np.any(staffed.servers)
        else None,
        "exact": measures_of(exact, definitions) if exact else None,
        "attempts": attempts_of(EXACT.evaluate(staffed), timed) if staffed.has_redials else None,
    }
    return service, _approximation_warnings(exact, checked.targets, reader.words) if exact else []


def _simulated_service(
    staffed: StagedQueue,
    fewer: StagedQueue,
    checked: CheckedTargets,
    simulator: SteadySimulator,
    reader: QuestionReader,
) -> tuple[dict[str, Any], list[str]]:
    """Return the answer's fields about its service on fresh random numbers, and any warnings."""
    targets, definitions = checked.targets, checked.definitions
    rounded = round_up_to_capacity(fewer, targets)
    run, fewer_run = map(simulator.for_report().evaluate, (staffed, rounded))
    may_miss, may_spare = doubts_about(run, fewer_run, targets)
    exact = EXACT.evaluate(staffed) if staffed.is_exponential else None
    service = {
        "method": "simulation",
        "measures": measures_of(run, definitions),
        "standard_errors": errors_of(run, definitions),
        "one_fewer": measures_of(fewer_run, definitions) if np.any(staffed.servers) else None,
        "exact": measures_of(exact, definitions) if exact else None,
        "attempts": attempts_of(run, reader.timed),
        "too_close_to_call": plain(may_miss | may_spare),
    }
    warnings = close_call_warnings(reader.words.n_servers, staffed.servers, may_miss, may_spare)
    if rounded is not fewer:
        warnings.append(
            f"Where one {reader.words.server} fewer leaves the load within 0.5% of capacity, the "
            "queue settles too slowly to simulate, and is shown as unstable."
        )
    if exact and not staffed.shape:
        needed = int(fewest_servers(staffed, targets).servers)
        if needed != staffed.servers:
            warnings.append(f"The exact answer is {reader.words.n_servers(needed)}.")
    return service, warnings


def _loss_warnings(
    staffed: StagedQueue, simulated: Measures | None, reader: QuestionReader
) -> list[str]:
    """Warn of an answer that serves nobody, or that loses most of one queue's customers."""
    if (np.equal(staffed.servers, 0) & np.greater(staffed.arrival_rate, 0)).any():
        return ["These targets allow serving nobody at all: add `max_abandon`."]
    if staffed.shape:  # the measures of many queues are computed only when they are read
        return []
    lost = simulated or Measures(p_abandon=plain(EXACT.evaluate(staffed).p_abandon))
    return loss_warnings(lost, reader.timed, reader.words)


def _approximation_warnings(
    exact: SteadyState, targets: Sequence[Target], words: Words
) -> list[str]:
    """Warn if the servers that an approximation found miss the targets by the exact measures."""
    if meets(exact, targets).all():
        return []
    advice = ""
    if not exact.queue.shape:
        needed = fewest_servers(exact.queue, targets).servers
        advice = f", and needs {words.n_servers(int(needed))}"
    return [f"By the exact measures this answer misses its targets{advice}."]
