"""Works out the hours that each week guarantees and allows, after leave and for a part week."""

from collections import defaultdict
from dataclasses import replace

from ...clock import DAY
from ...planning.problem import Problem
from ...planning.shifts import placements
from ...rostering.team import Person, Span, calendar_days, day_of

_WORKING_DAYS = 5  # of a week, where nothing says otherwise


class WeeklyHours:
    """The weeks of a problem, and the shifts that can start on each of their days."""

    def __init__(self, problem: Problem) -> None:
        self._horizon = horizon = problem.horizon
        days = calendar_days(horizon)
        self._weeks = [days[first : first + 7] for first in range(0, len(days), 7)]
        self._shifts: defaultdict[int, list[tuple[str, int, int]]] = defaultdict(list)
        for rule in problem.shifts:
            for length in rule.lengths:
                for rows, _ in placements(horizon, rule, length):
                    start = int(horizon.starts[rows[0]])
                    self._shifts[day_of(horizon, start)].append((rule.name, start, length))
        self._midnights = {day: horizon.clock.moment(day * DAY) for day in [*days, days.stop]}
        self._known: dict[object, list[tuple[int, int]]] = {}
        self.shares = [self._share(week) for week in self._weeks]

    def of(self, person: Person, own_min: float | None, own_max: float | None) -> Person:
        """Return the person with hours for each week, from their own row or else their contract.

        Leave reduces only the contract's hours. A part week reduces the guarantee and not the
        limit, unless it is the whole plan and the guarantee is the person's own.
        """
        contract, least, most = person.contract, [], []
        for week, share in zip(self._weeks, self.shares, strict=True):
            present = 1 - self._share_on_leave(person, week)
            if own_min is None:
                least.append(round(contract.min_hours * share * present, 6))
            else:
                least.append(round(own_min * (share if len(self._weeks) > 1 else 1), 6))
            if own_max is not None or contract.max_hours is None:
                most.append(own_max)
            else:
                most.append(max(least[-1], round(contract.max_hours * present, 6)))
        return replace(person, min_hours=tuple(least), max_hours=tuple(most))

    def has_shift_for(self, person: Person) -> bool:
        """Return whether any shift of the person's contract lies inside their availability."""
        return any(self._open_to(person, day) for week in self._weeks for day in week)

    def _share(self, week: range) -> float:
        """Return a week's open days as a share of those of a whole week."""
        if len(week) == 7:
            return 1.0
        whole = self._open_days(self._weeks[0]) if len(self._weeks) > 1 else _WORKING_DAYS
        return min(1.0, self._open_days(week) / (whole or _WORKING_DAYS))

    def _open_days(self, week: range) -> int:
        return sum(bool(self._shifts[day]) for day in week)

    def _share_on_leave(self, person: Person, week: range) -> float:
        """Return the days that leave takes, as a share of the person's working days in a week.

        Leave takes a day if it touches that day, and every shift that the person could have worked
        on it. So a short appointment takes none, and nor does the eve of a day's leave.
        """
        if not any(self._leave_on(person, day) for day in week):
            return 0.0
        days = [day for day in week if self._open_to(person, day)]
        taken = sum(self._is_taken(person, day) for day in days)
        contract = person.contract
        usual = min(contract.max_shifts or _WORKING_DAYS, 7 - (contract.days_off_in_row or 0))
        return min(1.0, taken / min(usual, len(days))) if taken else 0.0

    def _is_taken(self, person: Person, day: int) -> bool:
        away = replace(person, leave=self._leave_on(person, day))
        return all(away.is_on_leave(self._horizon, *shift) for shift in self._open_to(person, day))

    def _leave_on(self, person: Person, day: int) -> tuple[Span, ...]:
        """Return the person's leave that touches this calendar day."""
        opens, closes = self._midnights[day], self._midnights[day + 1]
        return tuple(away for away in person.leave if away.start < closes and opens < away.end)

    def _open_to(self, person: Person, day: int) -> list[tuple[int, int]]:
        """Return the start and length of each shift that the person could work but for leave."""
        key = (person.contract.shifts, person.available, day)
        if key not in self._known:
            self._known[key] = [
                (start, length)
                for name, start, length in self._shifts[day]
                if name in person.contract.shifts
                and person.is_available(self._horizon, start, length)
            ]
        return self._known[key]
