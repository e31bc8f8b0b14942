"""The reading of a queue in which the seats, or one stage's patience, are what is asked for."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queueplan.models import StagedQueue

from ..errors import InputError, suggestion
from ..service.targets import Target, limit_losses, refuse_idle_targets
from ..sizing.patience import PatienceQuestion
from ..sizing.seats import MAX_PLACES, SeatQuestion
from . import units
from .question import CheckedTargets, QuestionReader, listed_stages
from .queue import Queue

STAGES = ("seats", "standing")
_PATIENCE_KEYS = (("patience", "theta1"), ("standing_patience", "theta2"))


def without_seats(queue: Queue) -> Queue:
    """Return the queue with 0 seats as a placeholder, or raise if it gives their number."""
    stages = listed_stages(queue)
    if queue.seats is not None or (stages and stages[0].places is not None):
        raise InputError("Leave out `seats` (the first stage's places): that is what this finds.")
    if not stages:
        return replace(queue, seats=0, stages=None)
    return replace(queue, stages=[replace(stages[0], places=0), *stages[1:]])


def seat_question(
    reader: QuestionReader,
    queue: Queue,
    checked: CheckedTargets,
    total_places: object,
    tolerance: object,
) -> SeatQuestion:
    """Return the checked question of how many seats the queue needs."""
    total = math.inf
    if total_places is not None:
        if queue.standing is not None or queue.stages:
            raise InputError(
                "`total_places` sets the standing room: leave out `standing` and `stages`."
            )
        total = float(
            units.count(
                units.amount(total_places, "total_places"), "total_places", most=MAX_PLACES - 1
            )
        )
        queue = replace(queue, standing=total)
    ends = [reader.one_queue(end) for end in _weather_ends(without_seats(queue))]
    weather = None
    if len(ends) > 1:
        low, high = sorted(float(np.asarray(end.stages[1].theta)) for end in ends)
        weather = (low, high) if low < high else None
    question = SeatQuestion(ends[0], checked.targets, total, weather)
    if tolerance is not None:
        question = replace(question, tolerance=units.share(tolerance, "tolerance"))
    _check_seat_question(question)
    return question


def patience_question(reader: QuestionReader, queue: Queue, stage: str) -> PatienceQuestion:
    """Return the checked question of what patience the named stage needs."""
    if stage not in STAGES:
        raise InputError(f"Unknown `stage` {stage!r}: {suggestion(str(stage), STAGES)}")
    index = STAGES.index(stage)
    given = [key for key in _PATIENCE_KEYS[index] if getattr(queue, key) is not None]
    for asked in listed_stages(queue)[index : index + 1]:
        given += ["stages" for value in (asked.patience, asked.theta) if value is not None]
    if given:
        raise InputError(f"Leave the patience for {stage} out of `{given[0]}`: this finds it.")
    if queue.stages is None and stage == "standing":
        queue = replace(queue, theta2=0)
    staged = reader.one_queue(queue)
    places = [float(np.asarray(each.places)) for each in staged.stages]
    if any(places[1:]) and queue.stages is None and queue.standing_patience is queue.theta2 is None:
        raise InputError("With `standing`, give `standing_patience` too.")
    if index >= len(places) or not places[index] or math.inf in places[:index]:
        raise InputError(f"Nobody waits in the {stage} stage, so its patience changes nothing.")
    return PatienceQuestion(staged, index)


def refuse_seatless_answer(queue: StagedQueue, targets: Sequence[Target]) -> None:
    """Raise if having no seats would meet the targets by turning away all who would wait."""
    standing = any(np.any(stage.places) for stage in queue.stages[1:])
    if not standing and not limit_losses(targets):
        raise InputError(
            "With no standing room, having no seats meets these targets by turning away everybody "
            "who would wait: add a target on losses, such as `max_abandon`."
        )


def range_ends(given: object, key: str) -> Sequence[object]:
    """Return the two ends of a range, written `a..b` or given as a pair, or none for one value."""
    ends = given.split("..") if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) < 2:
        return ()
    if len(ends) > 2 or "..." in str(given):  # 2min...20min would end at .20min
        raise InputError(f"`{key}` must be one value or one range, such as 2min..20min.")
    return ends


def _weather_ends(queue: Queue) -> list[Queue]:
    """Return a queue for each end of a range of standing patience, or else the queue alone."""
    for key in _PATIENCE_KEYS[1]:
        if ends := range_ends(getattr(queue, key), key):
            return [Queue(**{**vars(queue), key: end}) for end in ends]
    return [queue]


def _check_seat_question(question: SeatQuestion) -> None:
    """Raise if the tolerance or a target makes no sense for this queue."""
    if question.tolerance is not None and question.weather is None:
        raise InputError("`tolerance` needs a range for `standing_patience`, such as 2min..20min.")
    if question.tolerance is not None and not question.queue.is_exponential:
        raise InputError(
            "`tolerance` needs the exact method: leave it out, or `service_cv` and `service_shape`."
        )
    if question.tolerance == 0:
        raise InputError("`tolerance` must be above 0%.")
    if np.greater(question.queue.servers, question.most_servers):
        raise InputError(
            "`tolerance` needs a `patience` for the seats: where only those who stand give up, "
            "more seats make losses rarer, but no less dependent on the weather."
        )
    refuse_seatless_answer(question.queue, question.targets)
    refuse_idle_targets(question.queues(np.array([0.0, question.most])), question.targets)
