"""Finds the rules that keep a plan short, by solving again with one of them loosened.

The best plan when the rules cannot meet the requirement.

What a search ends with, and the best that can be done where no plan meets the targets.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InputError
from ..service.capacity import Counts
from .horizon import Indices
from .problem import Problem
from .rules import ShiftRule
from .schedule import Schedule
from .search.coverage import CoverageModel, PiecewiseLinear
from .search.diving import dive
from .search.milp import Formulation
from .search.piecewise import add_aim
from .search.pipeline import cheapest
from .search.stopping import TimeBudget
from .shift_set import ShiftSet
from .stationary import cheapest_above

Rule = tuple[str, ShiftRule | None]

_WORK = 10_000
_PROVED = 1 + 1e-7


@dataclass(frozen=True)
class RuleViolation:
    """`excess` is how far the rule must give. It may have to give together with others."""

    rule: Rule
    excess: float
    alone: bool
    least: bool  # whether it is proved that no less would do

    @property
    def has_amount(self) -> bool:
        """Return whether `excess` is in the rule's own unit, and so worth telling the user."""
        return self.rule[0] not in ("max_share", "min_per_day")

    def at_most(self, enough: float | None) -> "RuleViolation":
        """The search for the least excess is brief, and a real plan may have needed less."""
        return self if enough is None else replace(self, excess=min(self.excess, enough))


def violations(
    shift_set: ShiftSet, coverage: CoverageModel, control: TimeBudget
) -> list[RuleViolation]:
    if control.must_stop() or not shift_set.side_constraints:
        return []
    model = Formulation(shift_set)
    add_aim(model, coverage)
    found = [violation for rule in model.excess for violation in _loosening(model, [rule], control)]
    if found or len(model.excess) == 1:
        return found
    return _loosening(model, list(model.excess), control)


def name_of(rule: Rule, problem: Problem) -> str:
    key, shift = rule
    value = getattr(shift or problem.limits, key)
    shown = formatting.percent(value) if key == "max_share" else formatting.money(value)
    return f"`{key}` = {shown}" + (f' of the shift "{shift.name}"' if shift else "")


def reason(violation: RuleViolation, problem: Problem, short: Indices) -> str:
    key, shift = violation.rule
    together = "" if violation.alone else ", and another rule must give as well"
    about = "" if violation.least else "about "
    if key == "budget":
        return f"The budget is {about}{formatting.money(violation.excess)} short{together}."
    where = f" on {formatting.listed(problem.horizon.spans(short), most=3)}" if short.size else ""
    binds = f"{name_of(violation.rule, problem)} binds{where}"
    if not violation.has_amount:
        return f"{binds}{together}."
    needed = getattr(shift or problem.limits, key) + violation.excess
    return f"{binds}; {about}{formatting.money(needed)} are needed{together}."


def _loosening(
    model: Formulation, rules: Sequence[Rule], control: TimeBudget
) -> list[RuleViolation]:
    """How far these rules must give, if that is enough."""
    task = model.elastic_task(rules)
    relaxed = model.programme.relax(task, control)
    values = None if relaxed.values is None else dive(model, task, relaxed, control)
    if values is None:
        return []
    bound = relaxed.bound
    if (work := _WORK / task.integer.sum()) >= 8:
        start = model.values(model.assignments(values))
        found = model.programme.solve(
            task, control, lambda done, *_: done >= work, gap=0, start=start
        )
        bound = max(bound, found.bound)
        # The solver may have dropped the start, and stopped at a far worse plan of its own.
        to_beat = max(float(task.costs @ values), bound * _PROVED)
        if found.values is not None and task.costs @ found.values <= to_beat:
            values = found.values
    least = bool(bound / _PROVED <= task.costs @ values <= bound * _PROVED)
    excesses = {rule: round(float(values[model.excess[rule]]), 5) for rule in rules}
    return [RuleViolation(rule, by, len(rules) == 1, least) for rule, by in excesses.items() if by]


# In units of the dearest shift: a missing server outweighs any unevenness, and that any wage.
_MISSING, _UNEVEN = 5000, 10
_STRETCHES = 30


def least_short(
    shift_set: ShiftSet, floor: Counts, start: Schedule, control: TimeBudget
) -> Schedule | None:
    """The least shortfall, spread in proportion to the need, and then the least cost.

    None if no plan at all keeps the limits.
    """
    dearest = max(shift.cost for shift in shift_set.candidates)
    curves = [
        PiecewiseLinear(row, 0, dearest * _penalty(need)) for row, need in enumerate(floor) if need
    ]
    control.quiet = True
    schedule = cheapest(shift_set, CoverageModel(0 * floor, losses=curves), start, control).schedule
    if schedule is None:
        return None
    reached = np.minimum(floor, schedule.servers)
    return cheapest(
        shift_set, cheapest_above(shift_set.problem, reached), schedule, control
    ).schedule


def _penalty(need: int) -> Floats:
    """For 0 servers and up. Straight in stretches, which keeps a large team's programme small."""
    missing, corners = np.arange(need, -1.0, -1), np.linspace(0, need, _STRETCHES + 1).round()
    uneven: Floats = np.interp(missing, corners, corners**2 / need)
    return _MISSING * missing + _UNEVEN * uneven


@dataclass(frozen=True)
class SearchResult:
    schedule: Schedule
    bound: float = -math.inf
    proved: bool = False
    violations: list[RuleViolation] = field(default_factory=list)
    shortfall: int = 0  # servers, summed over the intervals, against staff that would do


def lacking(need: Counts, schedule: Schedule) -> int:
    return int(np.maximum(need - schedule.servers, 0).sum())


def fall_short(
    shift_set: ShiftSet, coverage: CoverageModel, need: Counts, start: Schedule, control: TimeBudget
) -> SearchResult:
    """No plan keeps the aim: this one comes nearest to `need`, which would."""
    problem, blamed = (
        shift_set.problem,
        violations(shift_set, replace(coverage, losses=()), control),
    )
    if schedule := least_short(shift_set, need, start, control):
        return SearchResult(schedule, violations=blamed, shortfall=lacking(need, schedule))
    if clashing := violations(shift_set, CoverageModel(0 * need), control):
        rules = formatting.listed([name_of(violation.rule, problem) for violation in clashing])
        raise InputError(f"The rules contradict each other: no plan keeps all of {rules}.")
    return SearchResult(start)
