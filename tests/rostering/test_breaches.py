"""The check of a roster against the rules on people."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from queueplan import Scenario
from queueplan.clock import DAY
from queueplan.inputs.scenario.problem import load_problem
from queueplan.rostering.breaches import breaches
from queueplan.rostering.roster import Duty, Roster
from queueplan.rostering.team import Span, calendar_days, day_of, week_of
from support.teams import (
    HOUR,
    alike,
    at,
    contract,
    duty,
    every_day,
    person,
    problem_needing,
    roster_of,
    team_of,
)
from support.tiny_rosters import tiny_roster

SHIFTS = (
    {"name": "eight", "length": "8h", "wage": 20},
    {"name": "four", "length": "4h", "wage": 9},
)
WEEK = problem_needing([1] * 168, *SHIFTS)
CYCLE = problem_needing([1] * 168, *SHIFTS, repeat=True)
FORTNIGHT = problem_needing([1] * 336, *SHIFTS)


def said(problem, team, *shifts):
    """The sentences about one person, who works each (day, hour[, shift])."""
    roster = roster_of(problem, team, *((0, *shift) for shift in shifts))
    return [breach.message for breach in breaches(roster)]


def mornings(*days):
    return [(day, 9) for day in days]


@pytest.mark.parametrize(
    ("problem", "rules", "shifts", "sentence"),
    [
        (
            WEEK,
            {"shifts": ["four"]},
            mornings(0),
            "works Mon 2027-01-25 09:00-17:00, but the contract 'staff' does not have the shift "
            "'eight'",
        ),
        (
            FORTNIGHT,
            {"max_hours": 20},
            mornings(5, 6, 7, 8, 13),
            "works 24 paid hours in the week from Mon 2027-02-01, and may work at most 20",
        ),
        (
            WEEK,
            {"max_shifts": 1},
            mornings(0, 6),
            "works 2 shifts in the week from Mon 2027-01-25, and may work at most 1",
        ),
        (
            WEEK,
            {},
            [(1, 0), (1, 23)],
            "starts 2 shifts on Tue 2027-01-26, at 00:00 and 23:00, and may start only one a day",
        ),
        (
            WEEK,
            {"rest": 11 * HOUR},
            [(0, 22), (1, 5)],
            "works both Mon 2027-01-25 22:00-06:00 and Tue 2027-01-26 05:00-13:00, which overlap "
            "by 1h",
        ),
        (
            CYCLE,
            {"rest": 11 * HOUR},
            [(0, 7), (6, 15)],
            "has 8h of rest between Sun 2027-01-31 15:00-23:00 and Mon 2027-01-25 07:00-15:00 as "
            "the rota repeats, and needs 11h",
        ),
        (
            WEEK,
            {"days_off_in_row": 2},
            mornings(1, 2, 3, 4, 5),
            "has at most 1 day off in a row in the week from Mon 2027-01-25, and needs 2",
        ),
        (
            CYCLE,
            {"max_days_in_row": 3},
            mornings(0, 1, 5, 6),
            "works 4 days in a row, from Sat 2027-01-30 to Tue 2027-01-26, and may work at most 3 "
            "days",
        ),
        (
            CYCLE,
            {"max_days_in_row": 9},
            mornings(*range(7)),
            "works every day as the rota repeats, and may work at most 9 days in a row",
        ),
        (
            WEEK,
            {"start_spread": 2 * HOUR},
            [(0, 22), (3, 1)],
            "has starts from 22:00 to 01:00, which are 3h apart, in the week from Mon 2027-01-25, "
            "and they may be at most 2h apart",
        ),
    ],
)
def test_each_breach_is_a_sentence_with_its_amounts(problem, rules, shifts, sentence):
    assert said(problem, alike(problem, 1, **rules), *shifts) == [f"p0 {sentence}."]


@pytest.mark.parametrize(
    ("problem", "rules", "shifts"),
    [
        (WEEK, {"rest": 11 * HOUR}, [(0, 7), (6, 15)]),
        (WEEK, {"max_days_in_row": 3}, mornings(0, 1, 5, 6)),
        (CYCLE, {"days_off_in_row": 2}, mornings(1, 2, 3, 4, 5)),
        (WEEK, {"start_spread": 2 * HOUR}, [(0, 23), (3, 1)]),
        (FORTNIGHT, {"start_spread": 0}, [(6, 6), (7, 14)]),
        (WEEK, {}, [(0, 16), (1, 0)]),
        (WEEK, {"min_hours": 40}, []),
    ],
)
def test_near_misses_are_no_breach(problem, rules, shifts):
    assert said(problem, alike(problem, 1, **rules), *shifts) == []


def test_previous_shifts_count_for_rest_and_runs_but_not_against_themselves():
    previous = tuple(Span(at(WEEK, day, 15), at(WEEK, day, 23)) for day in range(-4, 0))
    terms = contract(WEEK, max_days_in_row=3, max_shifts=1)
    team = team_of(person(WEEK, "p0", terms, previous=previous), rest=17 * HOUR)
    assert said(WEEK, team, (1, 9)) == []
    assert said(WEEK, team, (0, 9)) == [
        "p0 has 10h of rest between Sun 2027-01-24 15:00-23:00 and Mon 2027-01-25 09:00-17:00, and "
        "needs 17h.",
        "p0 works 5 days in a row, from Thu 2027-01-21 to Mon 2027-01-25, and may work at most 3 "
        "days.",
    ]


def test_a_night_that_wraps_round_touches_leave_on_the_first_day():
    leave = (Span(at(CYCLE, 0), at(CYCLE, 1)),)
    team = team_of(person(CYCLE, "p0", contract(CYCLE), leave=leave, available=every_day(16, 30)))
    assert said(CYCLE, team, (6, 16)) == []
    assert said(CYCLE, team, (6, 23)) == [
        "p0 works Sun 2027-01-31 23:00-07:00, but is not available for all of that time.",
        "p0 works Sun 2027-01-31 23:00-07:00, but is on leave.",
    ]


@pytest.mark.parametrize(("saturday", "rest"), [("2027-03-27", "10h"), ("2027-10-30", "12h")])
def test_rest_is_elapsed_time_and_starts_are_by_the_wall_clock(saturday, rest):
    starts = pd.date_range(saturday, periods=72, freq="1h", tz="Europe/London")
    forecast = {"file": pd.DataFrame({"start": starts, "n": 1}), "required_column": "n"}
    problem = load_problem(Scenario(forecast=forecast, shift=list(SHIFTS))).problem
    [message] = said(problem, alike(problem, 1, rest=13 * HOUR), (0, 14), (1, 9))
    assert f"has {rest} of rest" in message
    assert said(problem, alike(problem, 1, start_spread=0), (0, 9), (1, 9)) == []


def test_hours_that_no_shift_has_are_a_breach():
    longer = replace(duty(WEEK, 0, 0, 9).shift, length=9 * HOUR)
    [breach] = breaches(Roster(WEEK, alike(WEEK, 1), [Duty(0, longer)]))
    assert (breach.rule, breach.person, breach.when) == ("shifts", "p0", "2027-01-25")
    assert "09:00-18:00, which are not hours of the shift 'eight'" in breach.message


def broken_by_counting(case, who, tour):
    """The rules that a tour breaks, from every pair of shifts and every window of days."""
    horizon, terms, days = case.problem.horizon, who.contract, calendar_days(case.problem.horizon)
    own = [Span(shift.start, shift.start + shift.length) for shift in tour]
    others = [*who.previous, *own]
    if horizon.period:
        others += [Span(a - horizon.period, b - horizon.period) for a, b in own]
    gaps = [
        min((span.start - other.end for other in others if other < span), default=np.inf)
        for span in own
    ]
    starts = [day_of(horizon, span.start) for span in (*who.previous, *own)]
    mine = starts[len(who.previous) :]

    def cyclic(first, size):
        run = range(first, first + size)
        return {days[(day - days[0]) % len(days)] for day in run} if horizon.period else set(run)

    found = {
        "shifts": any(shift.rule.name not in terms.shifts for shift in tour),
        "available": not all(who.is_available(horizon, a, b - a) for a, b in own),
        "leave": any(who.is_on_leave(horizon, a, b - a) for a, b in own),
        "overlap": any(gap < 0 for gap in gaps),
        "rest": any(0 <= gap < case.team.rest for gap in gaps),
        "one_shift_a_day": any(starts.count(day) > 1 for day in mine),
        "max_days_in_row": terms.max_days_in_row
        and any(
            cyclic(day - terms.max_days_in_row, terms.max_days_in_row + 1) <= set(starts)
            for day in mine
        ),
    }
    broken = {rule for rule, is_broken in found.items() if is_broken}
    for week, max_hours in enumerate(who.max_hours):
        shifts = [shift for shift in tour if week_of(horizon, shift.start) == week]
        worked = {(day_of(horizon, shift.start) - days[0]) % 7 for shift in shifts}
        times = [horizon.clock.wall_at(shift.start) for shift in shifts]
        off, wraps = terms.days_off_in_row or 0, horizon.period == 7 * DAY
        found = {
            "max_hours": sum(shift.length for shift in shifts) > (max_hours or np.inf) * HOUR,
            "max_shifts": len(shifts) > (terms.max_shifts or np.inf),
            "days_off_in_row": all(
                any((first + day) % 7 in worked for day in range(off))
                for first in range(7 if wraps else 8 - off)
            ),
            "start_spread": times
            and terms.start_spread is not None
            and all(any((b - a) % DAY > terms.start_spread for b in times) for a in times),
        }
        broken |= {rule for rule, is_broken in found.items() if is_broken}
    return broken


WEEKLY = ("max_shifts", "days_off_in_row", "max_days_in_row", "start_spread")
RULES = ("shifts", "available", "leave", "rest", "max_hours", *WEEKLY, "overlap", "one_shift_a_day")


def with_only(case, who, kept):
    """The case for one person, with every rule lifted that can be, except those that are kept."""

    def lifted(**free):
        return {rule: value for rule, value in free.items() if rule not in kept}

    terms = replace(who.contract, **lifted(shifts={"day", "other"}, **dict.fromkeys(WEEKLY)))
    own = lifted(available=None, leave=(), max_hours=(None,) * len(who.max_hours))
    people = (replace(who, contract=terms, **own),)
    return replace(case, team=replace(case.team, people=people, **lifted(rest=0)))


@pytest.mark.parametrize("kept", [*([rule] for rule in RULES), RULES], ids=[*RULES, "all"])
def test_breaking_any_one_rule_is_noticed_and_nothing_else_is(kept):
    rng, seen = np.random.default_rng(16), []
    for whole in map(tiny_roster, range(24)):
        for who, size in product(whole.team.people, [2, 2, 3, 5]):
            case, shifts = with_only(whole, who, kept), whole.shifts
            chosen = rng.integers(len(shifts)) + np.cumsum(rng.integers(1, 4, size))
            tour = [shifts[index] for index in np.unique(chosen % len(shifts))]
            if len({shift.start for shift in tour}) == len(tour):
                seen.append(broken_by_counting(case, case.team.people[0], tour))
                assert {breach.rule for breach in breaches(case.alone(0, tour))} == seen[-1]
    assert set() in seen
    assert set(kept) in seen or set().union(*seen) == set(kept) == set(RULES)


@pytest.mark.parametrize("seed", [1, 2, 7, 9, 11])
def test_the_brute_force_agrees_with_trying_each_roster(seed):
    case = tiny_roster(seed)
    rosters = map(case.roster, product(*map(case.tours, range(len(case.team.people)))))
    assert min((case.shortfall(roster), roster.cost) for roster in rosters) == case.optimum()
