"""An exact programme for a small team, with a binary variable for each person and shift.

The relaxation over tours can use fractions of people, so its bound is weak for a handful of them.
Branch and bound on this programme closes the gap. Its own relaxation is weaker still, so it is of
no use for a large team. `team` defines the rules that its rows state.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..clock import DAY
from ..planning.horizon import Indices
from ..planning.search.solver import Solution
from ..planning.search.stopping import TimeBudget
from ..service.targets import Mask
from .columns import TourMaster
from .programme import Draft, RosterModel
from .roster import Roster
from .team import Person, calendar_days, day_of


class PersonProgramme:
    """The programme of `programme`, with rows that tie its shifts to each person's own."""

    def __init__(self, master: TourMaster) -> None:
        source = master.model
        self.model = model = RosterModel(source.shift_set, source.team, source.coverage)
        self._horizon, self._milp = model.problem.horizon, model.milp
        self._starts = self._horizon.starts[[shift.rows[0] for shift in model.candidates]]
        self._busy = np.array([shift.length + model.team.rest for shift in model.candidates])
        self._hours = np.array([shift.rule.paid_hours(shift.length) for shift in model.candidates])
        self._days = calendar_days(self._horizon)
        self._weeks = (model.days - self._days[0]) // 7
        # The variable of each person and candidate shift, or -1 if they may not work it.
        self._works = np.full((len(model.team.people), len(model.candidates)), -1)
        pay = [term for number in range(len(self._works)) for term in self._add(master, number)]
        self._milp.add_row("own_pay", [*pay, (model.own_pay, -1)], "==", 0)
        for shift, works in zip(model.shifts, self._works.T, strict=True):
            self._milp.add_row("link", [(works[works >= 0], 1), (shift, -1)], "==", 0)

    def solve(
        self,
        best: Draft,
        open_shifts: Mask,
        budget: TimeBudget,
        should_stop: Callable[[int, float, float], bool],
    ) -> tuple[Roster | None, float]:
        """Return the best roster found from `best` by changing the open shifts, and a bound."""
        model, stated, works = self.model, self._milp.variables, self._works
        worked = np.zeros(works.shape)
        for line, tour in zip(worked, best.tours, strict=True):
            line[list(tour)] = 1
        lower, upper, held = stated.lower.copy(), stated.upper.copy(), (works >= 0) & ~open_shifts
        lower[works[held]] = upper[works[held]] = worked[held]
        shifts = best.roster.schedule.assignments
        kept = [shift for shift in shifts if not open_shifts[model.shift_set.index(shift)]]
        for variable, people in model.values(kept).items():
            lower[variable] = people
        if not best.excess.any():
            upper[model.overruns] = 0
        start = model.values(shifts)
        start.update(zip(works[works >= 0].tolist(), worked[works >= 0].tolist(), strict=True))
        variables = replace(stated, lower=lower, upper=upper)
        found = self._milp.branch_and_bound(variables, budget, should_stop, gap=0, start=start)
        return self._roster(found), found.bound + model.constant

    def _roster(self, found: Solution) -> Roster | None:
        if found.values is None:
            return None
        chosen = (self._works >= 0) & (found.values[self._works] > 0.5)
        tours = [tuple(np.flatnonzero(line).tolist()) for line in chosen]
        return self.model.named(tours, self.model.schedule(found.values).assignments)

    def _add(self, master: TourMaster, number: int) -> Iterator[tuple[Indices, Sequence[float]]]:
        """Add one person's variables and rules, and yield the terms of their own pay."""
        person, works = self.model.team.people[number], self._works[number]
        allowed = np.flatnonzero(self._allowed(person))
        works[allowed] = self._binaries(f"person{number}_shift", allowed)
        for day in self._days:
            self._limit("one_a_day", works, self.model.days == day, 1)
        self._add_rest(works)
        self._add_runs(person, works)
        for week, least in enumerate(person.min_hours):
            inside = (works >= 0) & (self._weeks == week)
            self._add_week(person, works, week)
            if least:
                idle = self._milp.add_variables([f"person{number}_idle"], integer=False)
                hours = works[inside], self._hours[inside]
                self._milp.add_row("min_hours", [hours, (idle, 1)], ">=", least)
                yield idle, [person.contract.idle_wage]
        if person.wage is not None:
            guaranteed = np.array(person.min_hours)[self._weeks]
            saved = person.contract.idle_wage * np.minimum(guaranteed, self._hours)
            idle_pay = master.own_pay(number, ())
            yield (
                works[allowed],
                [master.own_pay(number, (j,)) - idle_pay + saved[j] for j in allowed.tolist()],
            )

    def _allowed(self, person: Person) -> Mask:
        """Flag the shifts that a person could work, if they worked no other."""
        horizon, model = self._horizon, self.model
        allowed: Mask = np.array(
            [
                shift.rule.name in person.contract.shifts
                and person.may_work(horizon, start, shift.length)
                for shift, start in zip(model.candidates, self._starts.tolist(), strict=True)
            ]
        )
        for start, end in person.previous:
            is_rested = self._starts >= end + model.team.rest
            allowed &= is_rested & (model.days != day_of(horizon, start))
        allowed &= self._busy <= (horizon.period or np.inf)
        return allowed

    def _add_rest(self, works: Indices) -> None:
        """Allow only one of the shifts that last, with their rest, over the start of any shift."""
        for start in np.unique(self._starts[works >= 0]):
            since = start - self._starts
            since = since % self._horizon.period if self._horizon.period else since
            clique = (since >= 0) & (since < self._busy) & (works >= 0)
            if np.ptp(self.model.days[clique]):
                self._limit("rest", works, clique, 1)

    def _add_runs(self, person: Person, works: Indices) -> None:
        """Put a day off in every run of one more than `max_days_in_row` days."""
        if (most := person.contract.max_days_in_row) is None:
            return
        days, earlier = self._days, {day_of(self._horizon, start) for start, _ in person.previous}
        for last in days:
            run = set(range(last - most, last + 1))
            if self._horizon.period:
                run = {days[(day - days[0]) % len(days)] for day in run}
            inside = np.isin(self.model.days, list(run))
            self._limit("max_days_in_row", works, inside, len(run - earlier) - 1)

    def _add_week(self, person: Person, works: Indices, week: int) -> None:
        contract, inside = person.contract, (works >= 0) & (self._weeks == week)
        if not inside.any():
            return
        if (most := person.max_hours[week]) is not None:
            self._milp.add_row("max_hours", [(works[inside], self._hours[inside])], "<=", most)
        if contract.max_shifts is not None:
            self._limit("max_shifts", works, inside, contract.max_shifts)
        weekdays = (self.model.days - self._days[0]) % 7
        if off := contract.days_off_in_row:
            wraps = self._horizon.period and len(self._days) == 7
            runs = (weekdays - np.arange(7 if wraps else 8 - off)[:, None]) % 7 >= off
            self._choose("days_off", works, inside, runs)
        if contract.start_spread is not None:
            times = self._horizon.clock.wall(self._starts) % DAY
            windows = (times - np.unique(times[inside])[:, None]) % DAY <= contract.start_spread
            self._choose("start_spread", works, inside, windows)

    def _choose(self, name: str, works: Indices, inside: Mask, options: Mask) -> None:
        """Keep the shifts `inside` to those of one of the options, each a line of flags."""
        options = np.unique(options & inside, axis=0)
        chosen = self._binaries(name, range(len(options)))
        self._milp.add_row(name, [(chosen, 1)], "==", 1)
        for day in np.unique(self.model.days[inside]):
            today = inside & (self.model.days == day)
            for allowing in np.unique(options[:, today], axis=1).T:
                alike = today & ~options[~allowing].any(axis=0)
                self._milp.add_row(name, [(works[alike], 1), (chosen[allowing], -1)], "<=", 0)

    def _limit(self, name: str, works: Indices, shifts: Mask, most: int) -> None:
        if len(variables := works[shifts & (works >= 0)]) > most:
            self._milp.add_row(name, [(variables, 1)], "<=", most)

    def _binaries(self, name: str, numbers: Iterable[int]) -> Indices:
        return self._milp.add_variables([f"{name}{n}" for n in numbers], upper=1, integer=True)
