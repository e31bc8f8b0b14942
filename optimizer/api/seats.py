"""How many waiting seats do these targets need?"""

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
from ..sizing.infeasibility import Unknown, infeasibility_error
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
    """The fewest first-stage places that meet the targets, and every range that does.

    `total_places` keeps seats plus standing room fixed. The queue's `standing_patience` or `theta2`
    may be a range, `"2min..20min"`, all of which must pass; `tolerance` then also limits how much
    abandonment, queueing and queue length vary across it. `z` is for the paper's rule of thumb.

    With a `scenario` and a `schedule` in place of the queue, the answer is for the whole forecast.
    The scenario's own seats are set aside, and so are its targets if `targets` are given.
    `where` keeps some rows of the schedule, and `staff_column` names its column of people on duty.

    `out` is a folder for the files.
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
    checked = reader.aims(targets, needed=tolerance is None)
    question = seat_question(reader, queue, checked, total_places, tolerance)
    rule_of_thumb = rule_of_thumb_seats(question.queue, units.amount(z, "z"))
    if question.queue.arrival_rate:
        refuse_perfection(checked.targets)
    feasible = feasible_seats(question)
    if not feasible:
        raise _no_seats(question, reader.timed)
    state = question.states(np.array([float(feasible[0][0])]))
    ends = [
        measures_of(question.evaluator.evaluate(state.queue.one(row)), checked.within)
        for row in (0, -1)
    ]
    measures = _worst(state, checked.within) if question.weather else ends[0]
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
    )


def _worst(state: Evaluated, within: float | None) -> Measures:
    return Measures(
        **{
            measure.name: plain(
                (np.min if measure.spec.more_is_better else np.max)(measure.read(state))
            )
            for measure in all_measures(within)
        }
    )


def _no_seats(question: SeatQuestion, timed: bool) -> InfeasibleError:
    def possible(targets: Sequence[Target], servers: int) -> bool:
        queue = replace(question.queue, servers=servers)
        return any_seats(replace(question, queue=queue, targets=tuple(targets)))

    def states(seats: Floats) -> Evaluated:
        return replace(question, weathers=2).states(seats.round())

    name = "number of seats"
    if question.tolerance is not None and any_seats(replace(question, targets=())):
        name += " within `tolerance`"  # other numbers may well meet the targets
    grid = np.unique(np.minimum(np.geomspace(1, 1e6 + 1, 150).round() - 1, question.most))
    unknown = Unknown(name, grid, states, possible, question.most_servers)
    return infeasibility_error(unknown, question.targets, timed)
