"""What a search ends with, and the best that can be done where no plan meets the targets."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import words
from ..errors import InputError
from ..sizing.shrinkage import Counts
from .aim import Aim
from .blame import Culprit, culprits, name_of
from .choices import Choices
from .control import Control
from .schedule import Schedule
from .shortfall import least_short


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    bound: float = -math.inf
    proved: bool = False
    culprits: list[Culprit] = field(default_factory=list)
    lacking: int = 0  # servers, summed over the intervals, against staff that would do


def lacking(need: Counts, schedule: Schedule) -> int:
    return int(np.maximum(need - schedule.servers, 0).sum())


def fall_short(
    choices: Choices, aim: Aim, need: Counts, start: Schedule, control: Control
) -> Outcome:
    """No plan keeps the aim: this one comes nearest to `need`, which would."""
    problem, blamed = choices.problem, culprits(choices, replace(aim, losses=()), control)
    if schedule := least_short(choices, need, start, control):
        return Outcome(schedule, culprits=blamed, lacking=lacking(need, schedule))
    if clashing := culprits(choices, Aim(0 * need), control):
        rules = words.listed([name_of(culprit.rule, problem) for culprit in clashing])
        raise InputError(f"The rules contradict each other: no plan keeps all of {rules}.")
    return Outcome(start)
