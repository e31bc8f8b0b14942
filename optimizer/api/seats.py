"""The public function `seats`, which finds how many waiting seats the targets need."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, overload

import numpy as np

from queueplan.models.queue import Floats

from ..errors import InfeasibleError, InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import One, Queue, Targets, check_kinds
from ..inputs.unknowns import seat_question
from ..reports.decision_files import SEATS_FILES, seats_files
from ..reports.files import check_folder, write_files
from ..results.decisions import Seating, Weather
from ..results.measures import Measures, loss_warnings, measures_of, plain, units_of
from ..service.evaluator import Evaluated
from ..service.measures import all_measures
from ..service.targets import Target, refuse_perfection
from ..sizing.infeasibility import SearchSpace, infeasibility_error
from ..sizing.seats import SeatQuestion, any_seats, feasible_seats, rule_of_thumb_seats

if TYPE_CHECKING:
    from ..inputs.scenario import ScenarioGiven
    from ..inputs.tables import Source
    from ..results.plan import ScheduleSeating

WhereGiven: TypeAlias = Mapping[str, object] | Sequence[str] | None


@overload
def seats(
    queue: Queue,
    targets: Targets | None = None,
    *,
    total_places: int | str | None = None,
    tolerance: One = None,
    z: float | str = 1,
    out: str | os.PathLike[str] | None = None,
) -> Seating: ...


@overload
def seats(
    *,
    scenario: "ScenarioGiven",
    schedule: "Source",
    where: WhereGiven = None,
    staff_column: str | None = None,
    targets: Targets | None = None,
    total_places: int | str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "ScheduleSeating": ...


def seats(
    queue: Queue | None = None,
    targets: Targets | None = None,
    *,
    total_places: int | str | None = None,
    tolerance: One = None,
    z: float | str = 1,
    scenario: "ScenarioGiven | None" = None,
    schedule: "Source | None" = None,
    where: WhereGiven = None,
    staff_column: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "Seating | ScheduleSeating":
    """Find the fewest waiting seats that meet the targets, and every range of seats that does.

    Seats are the places of the first stage. More of them are not always better: they keep more
    customers, and so lengthen the wait. Give either a `queue`, or a `scenario` and a `schedule`.

    Parameters
    ----------
    queue : Queue, optional
        One queue, with its `servers` and without `seats`. Its `standing_patience` or `theta2` may
        be a range, such as ``"2min..20min"``, all of which must pass.
    targets : Targets, optional
        The service to give. With a `scenario`, they replace the scenario's own targets.
    total_places : int or str, optional
        A fixed total of seats and standing places, so that each seat replaces a standing place.
    tolerance : float or str, optional
        The most by which abandonment, queueing and the mean queue may vary across the range of
        standing patience, as a share of their least values, such as ``"5%"``.
    z : float or str, default 1
        The safety factor in the paper's rule of thumb, which is reported beside the answer.
    scenario : path or mapping, optional
        A scenario, for an answer that holds over its whole forecast. Its own seats are set aside.
    schedule : path or DataFrame, optional
        The staff on duty in that scenario.
    where : mapping or sequence of str, optional
        The rows of the schedule to keep, by the values of its columns.
    staff_column : str, optional
        The schedule's column of people on duty.
    out : path, optional
        A folder in which to write the report and its tables.

    Returns
    -------
    Seating or ScheduleSeating
        The fewest `seats`, the `feasible` ranges and the `measures` with the fewest seats, with
        times in seconds. It is a `ScheduleSeating` for a scenario.

    Raises
    ------
    InputError
        If a setting is missing or invalid, or if a target can never be missed.
    InfeasibleError
        If no number of seats meets the targets. The message says why.

    Examples
    --------
    >>> from queueplan import Queue, Targets, seats
    >>> tables = Queue(
    ...     arrival_rate="24/h",
    ...     service_time="50min",
    ...     servers=20,
    ...     patience="40min",
    ...     standing_patience="5min",
    ... )
    >>> found = seats(tables, Targets(max_abandon="12%"))
    >>> found.seats, found.feasible
    (2, ((2, None),))
    """
    check_kinds(Queue() if queue is None else queue, targets)
    if scenario is None and schedule is None:
        if where is not None or staff_column is not None:
            raise InputError("`where` and `staff_column` are about a `schedule`: give one.")
        if out is not None:
            check_folder(Path(out), SEATS_FILES, inputs=())
        result = _queue_seats(queue or Queue(), targets, total_places, tolerance, z)
        if out is not None:
            write_files(Path(out), seats_files(result))
        return result
    if scenario is None or schedule is None:
        raise InputError("`scenario` and `schedule` go together: give both.")
    if queue is not None or tolerance is not None or z != 1:
        raise InputError(
            "The `scenario` describes the queue: leave out its settings, `tolerance` and `z`."
        )
    from .schedule_seats import schedule_seats  # brings in pandas

    return schedule_seats(
        scenario, schedule, targets, total_places, out, where=where, staff_column=staff_column
    )


def _queue_seats(
    queue: Queue, targets: Targets | None, total_places: object, tolerance: One, z: float | str
) -> Seating:
    reader = QuestionReader()
    checked = reader.targets(targets, needed=tolerance is None)
    question = seat_question(reader, queue, checked, total_places, tolerance)
    rule_of_thumb = rule_of_thumb_seats(question.queue, units.amount(z, "z"))
    if question.queue.arrival_rate:
        refuse_perfection(checked.targets)
    feasible = feasible_seats(question)
    if not feasible:
        raise _no_seats_error(question, reader.timed)
    state = question.states(np.array([float(feasible[0][0])]))
    ends = [
        measures_of(question.evaluator.evaluate(state.queue.one(row)), checked.within)
        for row in (0, -1)
    ]
    measures = _worst_measures(state, checked.within) if question.weather else ends[0]
    return Seating(
        seats=feasible[0][0],
        feasible=tuple(feasible),
        rule_of_thumb=rule_of_thumb,
        weather=Weather(*ends) if question.weather else None,
        measures=measures,
        within=checked.within,
        units=units_of(reader.timed),
        warnings=(*dict.fromkeys(reader.warnings), *loss_warnings(measures, reader.timed)),
        _targets=checked.targets,
        _question=question,
        _availability=float(reader.availability),
    )


def _worst_measures(state: Evaluated, within: float | None) -> Measures:
    """Return each measure's worst value over the weathers."""
    return Measures(
        **{
            measure.name: plain(
                (np.min if measure.spec.more_is_better else np.max)(measure.read(state))
            )
            for measure in all_measures(within)
        }
    )


def _no_seats_error(question: SeatQuestion, timed: bool) -> InfeasibleError:
    def possible(targets: Sequence[Target], servers: int) -> bool:
        queue = replace(question.queue, servers=servers)
        return any_seats(replace(question, queue=queue, targets=tuple(targets)))

    def states(seats: Floats) -> Evaluated:
        return replace(question, weathers=2).states(seats.round())

    name = "number of seats"
    if question.tolerance is not None and any_seats(replace(question, targets=())):
        name += " within `tolerance`"  # other numbers may well meet the targets
    grid = np.unique(np.minimum(np.geomspace(1, 1e6 + 1, 150).round() - 1, question.most))
    unknown = SearchSpace(name, grid, states, possible, question.most_servers)
    return infeasibility_error(unknown, question.targets, timed)
