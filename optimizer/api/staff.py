"""How many servers do these targets need?"""

from dataclasses import replace
from typing import TYPE_CHECKING, overload

import numpy as np

from queueplan.models import SteadyState

from .. import formatting
from ..errors import InputError
from ..inputs.question import QuestionReader, read_method, read_shrinkage
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..results.measures import Measures, loss_warnings, measures_later, measures_of, plain, units_of
from ..results.queue import IntervalStaffing, Staffing
from ..service.evaluator import SteadyStateEvaluator
from ..service.targets import meets, refuse_idle_targets
from ..sizing.staff import fewest_servers

if TYPE_CHECKING:
    from ..inputs.scenario import ForecastGiven


@overload
def staff(
    queue: Queue, targets: Targets, *, shrinkage: One = None, method: str = "exact"
) -> Staffing: ...


@overload
def staff(
    queue: Queue, targets: Targets, *, shrinkage: One = None, forecast: "ForecastGiven"
) -> IntervalStaffing: ...


def staff(
    queue: Queue,
    targets: Targets,
    *,
    shrinkage: One = None,
    method: str = "exact",
    forecast: "ForecastGiven | None" = None,
) -> Staffing | IntervalStaffing:
    """The fewest servers that meet every target, and the people to schedule after `shrinkage`.

    Any parameter of the queue may be an array. With `forecast` (a file, a DataFrame, or the keys
    of a scenario's [forecast] as a dict) the answer is a table with a row for each interval.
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
    staged, checked = reader.queue(queue, finding="servers"), reader.aims(targets)
    chosen, shrunk = read_method(method, staged, checked), read_shrinkage(shrinkage)
    refuse_idle_targets(staged, checked.targets)
    found = fewest_servers(staged, checked.targets, SteadyStateEvaluator(chosen))
    servers = found.servers
    staffed = replace(staged, servers=servers)
    fewer = replace(staged, servers=np.maximum(servers - 1, 0))
    exact = None if chosen == "exact" else SteadyState(staffed)

    warnings = [*reader.warnings, *shrunk.warnings(servers)]
    if ((servers == 0) & np.greater(staged.arrival_rate, 0)).any():
        warnings.append("These targets allow serving nobody at all: add `max_abandon`.")
    elif not staged.shape:  # the measures of many queues are worked out only when they are read
        lost = Measures(p_abandon=plain(SteadyState(staffed).p_abandon))
        warnings += loss_warnings(lost, reader.timed)
    if exact and not meets(exact, checked.targets).all():
        needed = fewest_servers(staged, checked.targets).servers
        advice = "" if staged.shape else f", and needs {formatting.counted(int(needed), 'server')}"
        warnings.append(f"By the exact measures this answer misses its targets{advice}.")
    names = np.array([*(target.key for target in checked.targets), "stability", None], dtype=object)
    return Staffing(
        servers=plain(servers),
        fractional=plain(found.fractional),
        scheduled=plain(shrunk.people(servers)),
        binding=names[np.where(found.binding >= 0, found.binding, np.where(servers, -2, -1))],
        measures=measures_later(staffed, chosen, checked.within),
        one_fewer=measures_later(fewer, chosen, checked.within) if servers.any() else None,
        method=chosen,
        exact=measures_of(exact, checked.within) if exact else None,
        within=checked.within,
        units=units_of(reader.timed),
        warnings=tuple(warnings),
        _targets=checked.targets,
    )
