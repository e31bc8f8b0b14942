"""What a team's terms of pay say about the least cost of its rosters, whatever the cover."""

from collections.abc import Iterator

from ..planning.problem import Problem
from ..planning.rules import ShiftRule
from .team import Person, Team


def guaranteed_pay(problem: Problem, team: Team) -> float:
    """Return the least that the guaranteed hours cost, whether they are worked or idle."""
    discount, total = float(problem.pay_factor.min(initial=1)), 0.0
    for person in team.people:
        wages = (
            discount * (hourly if person.wage is None else person.wage)
            for _, hourly in _shift_wages(problem, person)
        )
        total += sum(person.min_hours) * min([person.contract.idle_wage, *wages])
    return total


def least_wage_ratio(problem: Problem, team: Team) -> float:
    """Return the lowest share of a shift's usual pay that anybody works it for, at most 1."""
    discount = float(problem.pay_factor.min(initial=1))  # which a `final` cost does not get
    ratios = (
        person.wage * (discount if rule.final else 1) / hourly
        for person in team.people
        for rule, hourly in _shift_wages(problem, person)
        if person.wage is not None and hourly
    )
    return min([1.0, *ratios])


def _shift_wages(problem: Problem, person: Person) -> Iterator[tuple[ShiftRule, float]]:
    """Yield each rule of a person's contract, with its pay for an hour at each of its lengths."""
    for rule in problem.shifts:
        if rule.name in person.contract.shifts:
            yield from ((rule, rule.hourly(length)) for length in rule.lengths)
