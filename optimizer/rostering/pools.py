"""Groups the people whose rules and pay are identical, so that they share their tours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..planning.schedule import Assignment
from ..planning.shift_set import ShiftSet
from .roster import Duty
from .team import Person, Team


@dataclass(frozen=True)
class Pool:
    """People who may work exactly the same tours, at the same cost. Their wishes may differ."""

    people: tuple[int, ...]  # indices into the team
    person: Person  # the first of them, who stands for all
    rest: int
    days: range | None = None  # the calendar days (`wall // DAY`) on which shifts are chosen
    fixed: tuple[Assignment, ...] = ()  # the duties on other days, which count for every rule


def pools(
    team: Team,
    shift_set: ShiftSet,
    people: Iterable[int] | None = None,
    *,
    days: range | None = None,
    fixed: Sequence[Duty] = (),
) -> list[Pool]:
    """Return the pools of these people, or of the whole team.

    With `days`, tours hold only shifts that start on those calendar days. The `fixed` duties on all
    other days stay as they are, and need not be candidates; those within `days` are ignored.
    For a pool of one person, pass `people=[number]`.
    """
    raise NotImplementedError
