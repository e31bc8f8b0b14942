"""Seeded tiny teams under all the rules on people, and their best rosters by brute force.

The brute force lists every tour of each person that `breaches` accepts, and tries every way to
combine them. It shares no code with the solver. The people are made up, and the need is stated.

    case = tiny_roster(seed)
    case.problem, case.team     # what a solver takes, with ShiftSet(case.problem)
    case.shifts                 # every shift that could be worked, as an Assignment of one person
    case.tours(person)          # each tour that keeps the rules, as a tuple of those shifts
    case.roster(tours)          # the Roster with one tour for each person
    case.optimum()              # the least shortfall in server-intervals, and its least cost
    case.shortfall(roster)
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from queueplan import Scenario
from queueplan.clock import DAY, weekday
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.problem import FixedNeed, Problem
from queueplan.planning.schedule import Assignment, Schedule
from queueplan.rostering.breaches import breaches
from queueplan.rostering.roster import Duty, Roster
from queueplan.rostering.team import Contract, Person, Span, Team, calendar_days, week_count

HOUR = 3600


@dataclass(frozen=True, eq=False)
class TinyRoster:
    """A problem of hourly intervals and shifts without breaks, and two or three people."""

    problem: Problem
    team: Team

    @cached_property
    def shifts(self):
        """Every shift that starts at one of its rule's times, and ends within the horizon."""
        horizon = self.problem.horizon
        end = np.inf if horizon.period else horizon.starts[-1] + HOUR
        return [
            Assignment(rule, start, length, (), 1)
            for start, wall in zip(horizon.starts.tolist(), horizon.wall.tolist(), strict=True)
            for rule in self.problem.shifts
            for length in rule.lengths
            if wall % DAY in rule.starts and start + length <= end
            if weekday(wall // DAY) in (rule.weekdays or range(7))
        ]

    def roster(self, tours):
        """Return the roster in which each person works the tour at their place in the list."""
        duties = [Duty(person, shift) for person, tour in enumerate(tours) for shift in tour]
        return Roster(self.problem, self.team, duties)

    def alone(self, person, tour):
        """Return the roster of a team that has only this person, who works this tour."""
        team = replace(self.team, people=(self.team.people[person],))
        return Roster(self.problem, team, [Duty(0, shift) for shift in tour])

    @cache  # noqa: B019
    def tours(self, person):
        """Return the person's tours, from the empty one. More shifts never mend a breach."""
        tours = [()]
        for shift in self.shifts:
            if not breaches(self.alone(person, (shift,))):
                longer = ((*tour, shift) for tour in tours)
                tours += [tour for tour in longer if not breaches(self.alone(person, tour))]
        return tours

    def shortfall(self, roster):
        """Return the server-intervals that a roster lacks."""
        return int(np.maximum(self.problem.requirement.servers - roster.schedule.on_duty, 0).sum())

    @cache  # noqa: B019
    def optimum(self):
        """Return the least shortfall of any roster, and the least cost at that shortfall."""
        need = self.problem.requirement.servers
        cheapest = {_unary(need): 0.0}  # by what is still lacking
        for person in range(len(self.team.people)):
            covers = {}
            for tour in self.tours(person):
                roster = self.alone(person, tour)
                cover = _unary(np.minimum(roster.schedule.on_duty, need))
                covers[cover] = min(covers.get(cover, np.inf), roster.cost)
            before, cheapest = cheapest, {}
            for cover, cost in covers.items():
                mask = cover * 0xFF
                for lacking, spent in before.items():
                    left = lacking & ~mask | (lacking & mask & cover * 0xFE) >> 1
                    cheapest[left] = min(cheapest.get(left, np.inf), spent + cost)
        shortfall, cost = min((left.bit_count(), cost) for left, cost in cheapest.items())
        return shortfall, round(cost, 6)


def _unary(counts):
    """Pack small counts into one integer: a byte for each, with that many of its low bits set."""
    return int.from_bytes(bytes(2 ** int(count) - 1 for count in counts))


@cache
def tiny_roster(seed):
    """Return a case of three to ten days. Some repeat, cross a clock change or follow on."""
    rng = np.random.default_rng([16, seed])
    problem = _problem(rng)
    contracts = tuple(_contract(rng, name, problem) for name in ("full", "part"))
    people = [
        _person(rng, f"Person {number}", _pick(rng, *contracts), problem)
        for number in range(1, _pick(rng, 3, 4))
    ]
    if rng.random() < 0.3:
        people[-1] = replace(people[0], name=people[-1].name)
    case = TinyRoster(problem, Team(tuple(people), contracts, _pick(rng, 0, 8, 11, 16, 30) * HOUR))
    wanted = [case.shifts[at] for at in rng.integers(len(case.shifts), size=rng.integers(3, 8))]
    need = np.minimum(Schedule(problem, wanted).on_duty, 3)
    return replace(case, problem=replace(problem, requirement=FixedNeed(need)))


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _problem(rng):
    repeat = bool(rng.random() < 0.35)
    days = _pick(rng, 7, 7, 7, 3) if repeat else _pick(rng, 4, 6, 7, 7, 9, 10)
    # In London the clocks change on 28 March and 31 October 2027.
    first = "2027-01-25" if repeat else _pick(rng, "2027-01-27", "2027-03-25", "2027-10-28")
    zone = None if first < "2027-03" else "Europe/London"
    first += _pick(rng, " 00:00", " 00:00", " 06:00")
    starts = pd.date_range(first, periods=24 * days, freq="1h", tz=zone)
    names = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    shifts = [
        {"name": "day", "length": "8h", "wage": 20, "starts": [_pick(rng, "06:00", "09:00")]},
        {
            "name": "other",
            "length": _pick(rng, "4h", "8h", "12h", ["4h", "10h"] if days < 7 else "6h"),
            "wage": _pick(rng, 18, 23),
            "starts": [_pick(rng, "02:00", "10:00", "14:00", "22:00", "23:00")],
        },
    ]
    if days > 7:
        for shift in shifts:
            shift["days"] = [names[day] for day in sorted(rng.choice(7, 4, replace=False))]
    forecast = {"file": pd.DataFrame({"start": starts, "required": 1}), "repeat": repeat}
    forecast |= {"required_column": "required"} | ({"timezone": zone} if zone else {})
    costs = _pick(rng, {}, {"premiums": [{"days": ["sat", "sun"], "factor": 1.5}]})
    return load_problem(Scenario(forecast=forecast, shift=shifts, costs=costs)).problem


def _contract(rng, name, problem):
    least = _pick(rng, 0, 0, 10, 16, 24)
    return Contract(
        name=name,
        shifts=frozenset(_pick(rng, *[("day", "other")] * 4, ("day",), ("other",))),
        min_hours=least,
        max_hours=_pick(rng, None, max(least, 16), 24, 30),
        max_shifts=_pick(rng, None, 2, 3, 4),
        days_off_in_row=_pick(rng, None, 2, 3, 4),
        max_days_in_row=_pick(rng, None, 1, 2, 3),
        start_spread=_pick(rng, None, None, 0, 4 * HOUR, 8 * HOUR),
        idle_wage=_pick(rng, 0, *(rule.wage for rule in problem.shifts), 30),
    )


def _person(rng, name, contract, problem):
    horizon = problem.horizon
    first, days, weeks = int(horizon.starts[0]), calendar_days(horizon), week_count(horizon)
    away = first + int(rng.integers(len(horizon) // 6)) * 6 * HOUR
    opens, closes = _pick(rng, (6, 18), (9, 24), (14, 34), (0, 17))
    windows = tuple(
        Span(day * DAY + opens * HOUR, day * DAY + closes * HOUR) for day in range(_pick(rng, 5, 7))
    )
    last = first - _pick(rng, 2, 5, 10, 20) * HOUR
    previous = tuple(
        Span(last - back * DAY, last - back * DAY + 8 * HOUR)
        for back in reversed(range(_pick(rng, 0, 1, 2, 3)))
    )
    share = _pick(rng, 1, 1, 1, 0.8)  # as after leave
    return Person(
        name=name,
        contract=contract,
        min_hours=(contract.min_hours * share, *[contract.min_hours / 2] * (weeks - 1)),
        max_hours=(contract.max_hours and contract.max_hours * share,) * weeks,
        available=_pick(rng, None, None, windows),
        leave=_pick(rng, (), (Span(away, away + _pick(rng, 3, 24) * HOUR),)),
        prefers_off=frozenset(_pick(rng, (), (_pick(rng, *days),))),
        wage=_pick(rng, None, None, 17, 26),
        previous=() if horizon.period else previous,
    )
