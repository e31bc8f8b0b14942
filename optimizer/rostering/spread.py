"""Measures how evenly a roster shares out nights, weekends and refused wishes in each contract."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..planning.horizon import Horizon
from .roster import Roster
from .team import Person, is_night, is_weekend


class Extremes(NamedTuple):
    """The least and the most that any one person has."""

    least: int
    most: int


@dataclass(frozen=True)
class ContractSpread:
    """The spread among the people of one contract."""

    contract: str
    people: int
    nights: Extremes
    weekends: Extremes
    wishes_refused: Extremes


def spreads(roster: Roster, *, with_previous: bool = False) -> list[ContractSpread]:
    """Return the spread of each contract that has people, in the order of the contracts.

    `with_previous` adds the previous period's nights and weekends, as the search for fairness does.
    """
    people, horizon = roster.team.people, roster.problem.horizon
    earlier = [earlier_counts(each, horizon) if with_previous else (0, 0) for each in people]
    counts = (
        [now + before for now, (before, _) in zip(roster.nights, earlier, strict=True)],
        [now + before for now, (_, before) in zip(roster.weekends, earlier, strict=True)],
        [made - got for made, got in zip(roster.wishes, roster.wishes_granted, strict=True)],
    )
    return [
        ContractSpread(contract.name, len(members), *(_extremes(each, members) for each in counts))
        for contract in roster.team.contracts
        if (members := [n for n, each in enumerate(people) if each.contract.name == contract.name])
    ]


def earlier_counts(person: Person, horizon: Horizon) -> tuple[int, int]:
    """Return the nights and the weekend shifts that a person worked before the horizon."""
    return (
        sum(is_night(horizon, start, end - start) for start, end in person.previous),
        sum(is_weekend(horizon, start) for start, _ in person.previous),
    )


def _extremes(counts: Sequence[int], members: Sequence[int]) -> Extremes:
    return Extremes(min(counts[n] for n in members), max(counts[n] for n in members))
