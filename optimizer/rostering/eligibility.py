"""Says who could work each shift if they had no other in the horizon."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..planning.horizon import Horizon
from ..planning.schedule import Assignment
from ..service.targets import Mask
from .team import Person, Span, Team, day_of


def eligible(horizon: Horizon, team: Team, shifts: Sequence[Assignment]) -> Mask:
    """Flag, by person and shift, what contract, availability, leave and previous shifts allow."""
    if not (shifts and team.people):
        return np.zeros((len(team.people), len(shifts)), dtype=bool)
    spans, span = np.unique([(s.start, s.length) for s in shifts], axis=0, return_inverse=True)
    starts = np.array([shift.start for shift in shifts])
    days = np.array([day_of(horizon, shift.start) for shift in shifts])

    @cache
    def of_contract(names: frozenset[str]) -> Mask:
        return np.array([shift.rule.name in names for shift in shifts])

    @cache
    def free(available: tuple[Span, ...] | None, leave: tuple[Span, ...]) -> Mask:
        person = replace(team.people[0], available=available, leave=leave)
        flags: Mask = np.array([person.may_work(horizon, *each) for each in spans.tolist()])
        return flags[span.ravel()]

    def allowed(person: Person) -> Mask:
        flags = of_contract(person.contract.shifts) & free(person.available, ())
        for away in person.leave:
            flags &= free(None, (away,))
        for start, end in person.previous[-1:]:
            flags &= (starts >= end + team.rest) & (days != day_of(horizon, start))
        return flags

    return np.array([allowed(person) for person in team.people])
