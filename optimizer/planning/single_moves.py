"""The schedules that differ from a given one by one person, for a search on the true queue."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ..service.capacity import Counts
from .rule_check import broken_rules
from .schedule import Assignment, Schedule
from .search.coverage import CoverageModel
from .shift_set import ShiftSet

_MAX_MOVES = 500  # that are checked against the rules


def shift_patterns(shift_set: ShiftSet) -> Iterator[Assignment]:
    """Yield one person on each candidate shift, with each placing of its breaks."""
    for shift in shift_set.candidates:
        for starts in product(*(window.starts for window in shift.windows)):
            spans = zip(pairwise(starts), shift.windows, strict=False)
            if all(first + window.size <= second for (first, second), window in spans):
                yield shift.assignment(shift_set.problem.horizon, starts, 1)


def single_moves(
    schedule: Schedule, people: Sequence[Schedule], model: CoverageModel, floor: Counts
) -> Iterator[Schedule]:
    """Yield the schedules with one of `people` in another's place or added, best by `model` first.

    All keep the rules and the floor, and no two have the same servers.
    """
    problem, budget = schedule.problem, schedule.problem.limits.budget
    bases = [schedule, *map(schedule.without_one, range(len(schedule.assignments)))]
    on_duty = np.array([person.on_duty for person in people])
    wages = np.array([person.wages for person in people])
    scores = np.zeros((len(bases), len(people)))
    for base, score in zip(bases, scores, strict=True):
        servers = problem.shrinkage.servers(base.on_duty + on_duty)
        for each in model.losses:
            score += each.values.take(servers[:, each.row] - each.first, mode="clip")
        is_too_dear = base.wages + wages > (math.inf if budget is None else budget + 1e-6)
        score[is_too_dear | (servers < floor).any(axis=1)] = math.inf
    seen = {schedule.servers.tobytes()}
    order = np.argsort(scores, axis=None, kind="stable")[: np.isfinite(scores).sum()]
    for place in order[:_MAX_MOVES].tolist():
        base, person = bases[place // len(people)], people[place % len(people)]
        moved = _with_person(base, person.assignments[0])
        key = problem.shrinkage.servers(base.on_duty + person.on_duty).tobytes()
        if key not in seen and not broken_rules(moved):
            seen.add(key)
            yield moved


def _with_person(schedule: Schedule, person: Assignment) -> Schedule:
    """Return the schedule with one more person, who joins any others on the same shift."""
    others = [each for each in schedule.assignments if replace(each, people=1) != person]
    count = sum(each.people for each in schedule.assignments) - sum(each.people for each in others)
    return Schedule(schedule.problem, [*others, replace(person, people=count + 1)])
