"""Splits a problem into parts that share no shift, limit or target: they are far quicker apart."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .candidates import split_shifts
from .problem import Problem
from .timeline import Indices


def loosened(problem: Problem) -> Iterator[Problem]:
    """The problem without its widest limits, then with them: often they hold by themselves."""
    caps = problem.caps
    weekly = replace(caps, budget=None)
    daily = replace(weekly, max_hours_per_week=None, max_shifts_per_week=None)
    for some in dict.fromkeys([daily, weekly, caps]):
        yield replace(problem, caps=some)


def parts(problem: Problem) -> list[Indices]:
    timeline, caps = problem.timeline, problem.caps
    if caps.budget is not None or (problem.demand and problem.demand.goals["overall"]):
        return [np.arange(len(timeline))]
    by_week = caps.max_hours_per_week is not None or caps.max_shifts_per_week is not None
    labels = np.unique(timeline.weeks if by_week else timeline.days, return_inverse=True)[1]
    split = (
        rows
        for rule in problem.shifts
        for length in rule.lengths
        for rows, _ in split_shifts(timeline, rule, length)
    )
    for rows in chain((opening.rows for opening in timeline.openings), split):
        joined = np.unique(labels[rows])
        if len(joined) > 1:
            labels[np.isin(labels, joined)] = joined[0]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
