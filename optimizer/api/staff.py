"""Finds the fewest servers that meet the targets, for a queue or for a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, overload

import numpy as np

from queueplan.models import StagedQueue, SteadyState

from .. import formatting
from ..errors import InputError
from ..inputs.question import QuestionReader, read_method, read_shrinkage
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..results.measures import Measures, loss_warnings, measures_later, measures_of, plain, units_of
from ..results.queue import IntervalStaffing, Staffing
from ..service.evaluator import EXACT, SteadyStateEvaluator
from ..service.targets import Target, meets, refuse_idle_targets
from ..sizing.staff import fewest_servers

if TYPE_CHECKING:
    from ..inputs.scenario import ForecastGiven


@overload
def staff(
    queue: Queue, targets: Targets, *, shrinkage: One = None, method: str = "exact"
) -> Staffing: ...


@overload
def staff(
    queue: Queue, targets: Targets, *, shrinkage: One = None, forecast: ForecastGiven
) -> IntervalStaffing: ...


def staff(
    queue: Queue,
    targets: Targets,
    *,
    shrinkage: One = None,
    method: str = "exact",
    forecast: ForecastGiven | None = None,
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

    Returns
    -------
    Staffing or IntervalStaffing
        The servers and their service; with a `forecast`, a table with a row for each interval.

    Raises
    ------
    InputError
        If a value is missing or wrong, or a target could never be missed.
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
    if forecast is None:
        return _staff_queue(queue, targets, shrinkage, method)
    if method != "exact":
        raise InputError("A `forecast` is staffed by the exact method: leave out `method`.")
    from .staff_forecast import staff_forecast  # brings in pandas

    table = staff_forecast(queue, targets, read_shrinkage(shrinkage), forecast)
    return replace(table, warnings=(*table.warnings, *loss_warnings(table.measures, timed=True)))


def _staff_queue(queue: Queue, targets: Targets, shrinkage: One, method: str) -> Staffing:
    reader = QuestionReader()
    staged, checked = reader.queue(queue, finding="servers"), reader.targets(targets)
    evaluator = SteadyStateEvaluator(read_method(method, staged, checked.targets))
    shrunk = read_shrinkage(shrinkage)
    refuse_idle_targets(staged, checked.targets)
    found = fewest_servers(staged, checked.targets, evaluator)
    servers = found.servers
    staffed = replace(staged, servers=servers)
    fewer = replace(staged, servers=np.maximum(servers - 1, 0))
    exact = None if evaluator == EXACT else EXACT.evaluate(staffed)
    names = np.array([*(target.key for target in checked.targets), "stability", None], dtype=object)
    return Staffing(
        servers=plain(servers),
        fractional=plain(found.fractional),
        scheduled=plain(shrunk.people(servers)),
        binding=names[np.where(found.binding >= 0, found.binding, np.where(servers, -2, -1))],
        measures=measures_later(staffed, evaluator, checked.within),
        one_fewer=measures_later(fewer, evaluator, checked.within) if servers.any() else None,
        method=evaluator.method,
        exact=measures_of(exact, checked.within) if exact else None,
        within=checked.within,
        units=units_of(reader.timed),
        warnings=(
            *reader.warnings,
            *shrunk.warnings(servers),
            *_loss_warnings(staffed, reader.timed),
            *(_approximation_warnings(exact, checked.targets) if exact else ()),
        ),
        _targets=checked.targets,
        _sweep=reader.sweep,
    )


def _loss_warnings(staffed: StagedQueue, timed: bool) -> list[str]:
    """Warn of an answer that serves nobody, or that loses most of one queue's customers."""
    if (np.equal(staffed.servers, 0) & np.greater(staffed.arrival_rate, 0)).any():
        return ["These targets allow serving nobody at all: add `max_abandon`."]
    if staffed.shape:  # the measures of many queues are computed only when they are read
        return []
    return loss_warnings(Measures(p_abandon=plain(EXACT.evaluate(staffed).p_abandon)), timed)


def _approximation_warnings(exact: SteadyState, targets: Sequence[Target]) -> list[str]:
    """Warn if the servers that an approximation found miss the targets by the exact measures."""
    if meets(exact, targets).all():
        return []
    advice = ""
    if not exact.queue.shape:
        needed = fewest_servers(exact.queue, targets).servers
        advice = f", and needs {formatting.counted(int(needed), 'server')}"
    return [f"By the exact measures this answer misses its targets{advice}."]
