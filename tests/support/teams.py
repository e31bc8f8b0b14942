"""Small made-up teams, built without files."""

from queueplan.clock import DAY
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.schedule import Assignment
from queueplan.rostering.roster import Duty, Roster
from queueplan.rostering.team import Contract, Person, Span, Team, week_count
from support import DATA
from support.scenarios import needing

HOUR = 3600
CASES = DATA / "rosters"  # shop, ward and centre, each with a scenario.toml


def problem_needing(required, *shifts, start="2027-01-25 00:00", **more):
    """A problem with a fixed need for each hour, from midnight on a Monday."""
    return load_problem(needing(required, *shifts, start=start, **more)).problem


def contract(problem, name="staff", shifts=None, **rules):
    """A contract for every shift of the problem, unless some are named."""
    names = shifts or [rule.name for rule in problem.shifts]
    return Contract(name=name, shifts=frozenset(names), **rules)


def person(problem, name, terms, **own):
    """A person with the hours of the contract `terms` in every week."""
    weeks = week_count(problem.horizon)
    hours = {"min_hours": (terms.min_hours,) * weeks, "max_hours": (terms.max_hours,) * weeks}
    return Person(name=name, contract=terms, **(hours | own))


def team_of(*people, rest=0):
    return Team(people, tuple(dict.fromkeys(each.contract for each in people)), rest)


def alike(problem, count, rest=0, **rules):
    """A team of people on one contract."""
    terms = contract(problem, **rules)
    return team_of(*(person(problem, f"p{n}", terms) for n in range(count)), rest=rest)


def every_day(first_hour, last_hour):
    """An availability. The last hour may be above 24."""
    return tuple(Span(d * DAY + first_hour * HOUR, d * DAY + last_hour * HOUR) for d in range(7))


def at(problem, day, hour=0):
    """The moment of an hour on a day, which counts from the horizon's first."""
    horizon = problem.horizon
    return horizon.clock.moment((int(horizon.days[0]) + day) * DAY + round(hour * HOUR))


def duty(problem, who, day, hour, shift=None, breaks=()):
    """A duty on the named shift, or the first, at its first length."""
    rule = next(rule for rule in problem.shifts if shift in (None, rule.name))
    return Duty(who, Assignment(rule, at(problem, day, hour), rule.lengths[0], breaks, 1))


def roster_of(problem, team, *duties):
    """A roster from tuples of the arguments of `duty`: (person, day, hour[, shift])."""
    return Roster(problem, team, [duty(problem, *each) for each in duties])
