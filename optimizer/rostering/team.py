"""The people who can be rostered, their contracts, and the terms in which their rules are stated.

Moments and durations are seconds on the horizon's clock, as in `planning`. A limit of None is no
limit. Every part of rostering uses these definitions:

- A **calendar day** is numbered as `wall // DAY`. A shift belongs wholly to the day on which it
  starts (`day_of`), and a person starts at most one shift on a day. A **day off** is a day on which
  none of the person's shifts starts, so days of leave and closed days are days off.
- A **week** is seven calendar days, counted from the horizon's first (`week_of`). The last may
  reach past the horizon, and its days out there are days off. `max_shifts`, `start_spread` and the
  hours apply to each week. Each week holds a run of `days_off_in_row` days off within its own days.
- **Hours** are paid hours: a shift's length less its unpaid breaks. Idle hours are those by which a
  week falls short of the person's `min_hours`. They are paid at `idle_wage`, and break no rule.
- **Rest** is the elapsed time from the end of a shift to the start of the person's next.
- `start_spread` is measured round the clock face, so 23:00 and 01:00 are two hours apart.
- A **night** is a shift with at least three hours between 23:00 and 06:00 (`is_night`). A
  **weekend** shift starts on a Saturday or Sunday (`is_weekend`). Both are counted in shifts.
- A **wish** is one day of the horizon that a person prefers off. It is granted if it is a day off.
- With **repeat** (`horizon.period`), the horizon follows itself: rest, leave and `max_days_in_row`
  wrap from its end to its start. If the cycle is one week, the run of days off may wrap too.
- **Previous** shifts start before the horizon, and never go with repeat. They count towards rest,
  `max_days_in_row`, the one start on a day, and the fair spread of nights and weekends, but not
  towards any week's hours, shifts, days off or start times. Without either, the days outside the
  horizon restrict nothing.
- **Following** shifts start after the horizon, and only a user's own rota has them. They count for
  rest, runs of days and the limits of a last part week, but are not paid.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ..clock import DAY, FIRST_MONDAY, WEEK, weekday
from ..planning.horizon import Horizon
from ..planning.schedule import Assignment

_NIGHT_STARTS, _NIGHT_LENGTH, _LEAST_OF_NIGHT = 23 * 3600, 7 * 3600, 3 * 3600
_SATURDAY = 5


class Span(NamedTuple):
    """The time from `start` up to, but not including, `end`."""

    start: int
    end: int


@dataclass(frozen=True, kw_only=True)
class Contract:
    """The rules that some people share. Its hours are for a whole week without leave."""

    name: str
    shifts: frozenset[str]  # the names of the shift rules that its people may work
    min_hours: float = 0.0
    max_hours: float | None = None
    max_shifts: int | None = None
    days_off_in_row: int | None = None
    max_days_in_row: int | None = None
    start_spread: int | None = None
    idle_wage: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Person:
    """One member of the team.

    `min_hours` and `max_hours` have an entry for each week of the horizon, already reduced for
    leave and part weeks. They replace the contract's.
    """

    name: str
    contract: Contract
    min_hours: tuple[float, ...]
    max_hours: tuple[float | None, ...]
    # Wall-clock seconds from Monday 00:00, with windows that touch joined; None is at any time.
    # A window starts within the week, and may end in the next.
    available: tuple[Span, ...] | None = None
    leave: tuple[Span, ...] = ()  # moments
    prefers_off: frozenset[int] = frozenset()  # calendar days of the horizon
    wage: float | None = None  # for each paid hour of any shift, before premiums
    previous: tuple[Span, ...] = ()  # the moments of earlier shifts, in order
    following: tuple[Assignment, ...] = ()  # in order

    def may_work(self, horizon: Horizon, start: int, length: int) -> bool:
        """Return whether a shift lies wholly inside the availability, and touches no leave."""
        return self.is_available(horizon, start, length) and not self.is_on_leave(
            horizon, start, length
        )

    def is_available(self, horizon: Horizon, start: int, length: int) -> bool:
        """Return whether a shift lies wholly inside one window of the person's availability."""
        if self.available is None:
            return True
        first, last = (horizon.clock.wall_at(moment) for moment in (start, start + length))
        return any(
            (first - FIRST_MONDAY - opens) % WEEK + last - first <= closes - opens
            for opens, closes in self.available
        )

    def is_on_leave(self, horizon: Horizon, start: int, length: int) -> bool:
        """Return whether a shift touches leave, also with a part that wraps round the horizon."""
        spans = [(start, start + length)]
        if horizon.period and start + length > horizon.starts[0] + horizon.period:
            spans.append((int(horizon.starts[0]), start + length - horizon.period))
        return any(a < away.end and away.start < b for a, b in spans for away in self.leave)


@dataclass(frozen=True)
class Team:
    """The people, in the order of their file, and the least rest between two shifts of anybody."""

    people: tuple[Person, ...]
    contracts: tuple[Contract, ...]
    rest: int = 0


def calendar_days(horizon: Horizon) -> range:
    """Return every calendar day from the horizon's first to its last, or those of one cycle."""
    first = int(horizon.days[0])
    if horizon.period:
        return range(first, first + max(1, round(horizon.period / DAY)))
    return range(first, int(horizon.days[-1]) + 1)


def week_count(horizon: Horizon) -> int:
    """Return the number of weeks in the horizon, of which the last may be a part."""
    return -(-len(calendar_days(horizon)) // 7)


def day_of(horizon: Horizon, start: int) -> int:
    """Return the calendar day of a shift that starts at this moment.

    A cycle that begins at Monday 07:00 ends in the early hours of that same Monday.
    """
    if horizon.clock.kind == "daily":
        return 0
    day, days = horizon.clock.wall_at(start) // DAY, calendar_days(horizon)
    return days[(day - days[0]) % len(days)] if horizon.period else day


def week_of(horizon: Horizon, start: int) -> int:
    """Return the week, from 0, of a shift that starts at this moment."""
    return (day_of(horizon, start) - int(horizon.days[0])) // 7


def is_night(horizon: Horizon, start: int, length: int) -> bool:
    """Return whether at least three hours of a shift lie between 23:00 and 06:00."""
    first = (horizon.clock.wall_at(start) - _NIGHT_STARTS) % DAY
    overlaps = (
        min(first + length, night + _NIGHT_LENGTH) - max(first, night) for night in (0, DAY)
    )
    return sum(max(0, overlap) for overlap in overlaps) >= _LEAST_OF_NIGHT


def is_weekend(horizon: Horizon, start: int) -> bool:
    """Return whether a shift starts on a Saturday or Sunday."""
    is_dated = horizon.clock.kind != "daily"
    return is_dated and weekday(horizon.clock.wall_at(start) // DAY) >= _SATURDAY
