"""Splits a problem into subproblems that share no shift, limit or target.

The work of a search grows faster than its horizon, so seven days are far quicker apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .horizon import Indices
from .problem import Problem
from .shifts import split_shifts
from .side_constraints import WORKFORCE_KINDS


def with_ever_more_limits(problem: Problem) -> Iterator[Problem]:
    """Yield the problem without the limits that tie days together, and then with more of them.

    Such limits often hold by themselves, and without them the problem splits. The last one yielded
    is the problem itself.
    """
    limits = [
        replace(problem.limits, **{k.key: None for k in WORKFORCE_KINDS if k.period in dropped})
        for dropped in (("week", "horizon"), ("horizon",), ())
    ]
    for kept in dict.fromkeys(limits):
        yield replace(problem, limits=kept)


def independent_parts(problem: Problem) -> list[Indices]:
    """Return the intervals of each subproblem: a day, a week, or days that a night joins."""
    horizon = problem.horizon
    periods = {k.period for k in WORKFORCE_KINDS if getattr(problem.limits, k.key) is not None}
    if "horizon" in periods or problem.requirement.targets["overall"]:
        return [np.arange(len(horizon))]
    labels = np.unique(horizon.weeks if "week" in periods else horizon.days, return_inverse=True)[1]
    split = (
        rows
        for rule in problem.shifts
        for length in rule.lengths
        for rows, _ in split_shifts(horizon, rule, length)
    )
    for rows in chain((opening.rows for opening in horizon.openings), split):
        joined = np.unique(labels[rows])
        if len(joined) > 1:
            labels[np.isin(labels, joined)] = joined[0]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
