"""Says in the user's words why a plan falls short.

A reason names no setting. Advice does, in backticks, and is yielded as an item of its own, so that
reports can put it at their end.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import formatting
from ..clock import DAY
from ..service.targets import Mask
from ..vocabulary import capitalized
from .assessment import Assessment
from .horizon import Horizon, Indices
from .problem import Problem
from .requirement import minimum_servers
from .rule_check import days_below_minimum
from .schedule import Schedule
from .search.result import SearchResult
from .shift_set import ShiftSet
from .side_constraints import MAX_ON_SHIFT, MIN_PER_DAY, Rule, RuleViolation


def reasons(
    shift_set: ShiftSet, result: SearchResult, assessment: Assessment, known: Sequence[str] = ()
) -> Iterator[str]:
    """Yield the sentences that say why a plan misses its targets; none if it meets them.

    Reasons that are `known` come first, and replace those that only say where it misses.
    """
    if assessment.holds:
        return
    yield from known
    problem, coverable = shift_set.problem, shift_set.coverable
    if (uncovered := np.flatnonzero(~assessment.met & ~coverable)).size:
        yield from _no_shift_covers(shift_set, uncovered)
    yield from overruns(problem, assessment, assessment.overrun & coverable)
    missed = ~assessment.met & coverable
    # Several subproblems may blame one rule, and the largest excess covers them all.
    largest = {each.rule: each for each in sorted(result.violations, key=lambda v: v.excess)}
    for violation in largest.values():
        rows = _where_it_binds(violation, result.schedule, missed)
        yield _binding_rule(violation, problem, rows)
        yield _how_to_relax(violation, problem)
    if known:
        return
    failed = (
        "No plan"
        if is_proved_short(shift_set, result)
        else "The search ended before it found a plan that"
    )
    if not largest and missed.any():
        spans = formatting.listed(problem.horizon.spans(np.flatnonzero(missed)), most=4)
        yield (
            f"That also spoils {spans}." if uncovered.size else f"{failed} is enough on {spans}."
        )
    elif not largest and not uncovered.size:
        yield f"{failed} meets every target."


def is_proved_short(shift_set: ShiftSet, result: SearchResult) -> bool:
    """Return whether it is proved that no schedule meets the targets within the rules.

    That is so if no shift covers an interval that needs staff, or if the search proved it. A search
    that judges by simulation keeps a margin, and so proves nothing about the targets themselves.
    """
    problem = shift_set.problem
    if minimum_servers(problem)[~shift_set.coverable].any():
        return True
    is_simulated = problem.has_queue and problem.demand.for_search().sampling
    return result.bound == math.inf and not is_simulated


def describe_rule(rule: Rule, problem: Problem) -> str:
    """Return a rule as the user wrote it, such as `max_per_day` = 3 of the shift "late"."""
    of_shift = f' of the shift "{rule.shift.name}"' if rule.shift else ""
    return f"`{rule.kind.key}` = {_value_text(rule, problem)}{of_shift}"


def _value_text(rule: Rule, problem: Problem) -> str:
    return (formatting.percent if rule.kind.is_share else formatting.money)(rule.value(problem))


def unfilled_minima(schedule: Schedule) -> Iterator[str]:
    """Yield a sentence for each shift on which a team falls below `min_per_day`."""
    problem, clock = schedule.problem, schedule.problem.horizon.clock
    for rule in problem.shifts:
        if days := days_below_minimum(schedule, rule):
            names = formatting.listed([clock.day_name(day) for day in days], most=4)
            when = "" if clock.kind == "daily" else f" on {names}"
            minimum = describe_rule(Rule(MIN_PER_DAY, rule), problem)
            yield f"The roster has too few people for {minimum}{when}."


def overruns(problem: Problem, assessment: Assessment, overrun: Mask) -> Iterator[str]:
    """Yield a sentence on the closings, among those marked, that break `max_after_closing`."""
    if not (
        problem.has_queue and assessment.performance and (rows := np.flatnonzero(overrun)).size
    ):
        return
    longest = assessment.performance.clearing[rows].max()
    wait = (
        f"the last of them waits up to {formatting.duration(longest)} more on average"
        if np.isfinite(longest)
        else "nobody is on duty to serve them"
    )
    spans = formatting.listed(problem.horizon.spans(rows), most=3)
    yield (
        f"{capitalized(problem.site.words.customers)} are still waiting at closing, after {spans}: "
        f"{wait}, and the limit is {formatting.length(problem.demand.max_after_closing)}."
    )
    if np.isfinite(longest):
        yield "To allow a longer wait at closing, raise `max_after_closing` under [model]."


def _no_shift_covers(shift_set: ShiftSet, uncovered: Indices) -> Iterator[str]:
    problem = shift_set.problem
    spans = formatting.listed(problem.horizon.spans(uncovered), most=4)
    on_break = any(shift_set.covering[row].size for row in uncovered)
    yield f"No shift covers {spans}{', other than with a break' if on_break else ''}."
    if _cut_at_midnight(problem.horizon, uncovered):
        yield "The forecast starts or ends in the middle of a night."
        yield "With `repeat` = true in [forecast], the last night covers the first morning."
    yield from _clock_changes(problem, uncovered)


def _where_it_binds(violation: RuleViolation, schedule: Schedule, missed: Mask) -> Indices:
    """Return the intervals that miss or, for the limit on people at once, those that are at it."""
    full = schedule.on_shift == schedule.problem.limits.max_on_shift
    if violation.rule.kind != MAX_ON_SHIFT or not full.any():
        return np.flatnonzero(missed)
    return np.flatnonzero(missed & full if (missed & full).any() else full)


def _binding_rule(violation: RuleViolation, problem: Problem, rows: Indices) -> str:
    together = "" if violation.alone else ", and another rule must give as well"
    about = "" if violation.is_minimal else "about "
    rule = violation.rule
    if rule.kind.limits_wages:
        return f"The budget is {about}{problem.site.money(violation.excess)} short{together}."
    where = f" on {formatting.listed(problem.horizon.spans(rows), most=3)}" if rows.size else ""
    of_shift = f' for the shift "{rule.shift.name}"' if rule.shift else ""
    named = rule.kind.wording.format(_value_text(rule, problem))
    binds = f"The {named}{of_shift} is too {'high' if rule.kind.is_minimum else 'low'}{where}"
    if not violation.has_amount:
        return f"{binds}{together}."
    needed = rule.value(problem) + violation.excess
    return f"{binds}; {about}{formatting.money(needed)} are needed{together}."


def _how_to_relax(violation: RuleViolation, problem: Problem) -> str:
    """Return the advice that names the setting behind a rule that must give."""
    rule = violation.rule
    change = f"{'Lower' if rule.kind.is_minimum else 'Raise'} `{rule.kind.key}`"
    change += f' of the shift "{rule.shift.name}"' if rule.shift else ""
    if violation.has_amount:
        needed = formatting.money(rule.value(problem) + violation.excess)
        change += f" from {_value_text(rule, problem)} to {needed}"
    return f"{change}, or loosen the targets."


def _clock_changes(problem: Problem, uncovered: Indices) -> Iterator[str]:
    """Yield the changes of the clocks that lie within one shift of an uncovered interval."""
    horizon = problem.horizon
    reach = max(length for rule in problem.shifts for length in rule.lengths)
    steps = np.diff(horizon.wall - horizon.starts)
    for row in np.flatnonzero(steps) + 1:
        is_open = horizon.starts[row] - horizon.starts[row - 1] == horizon.interval
        if is_open and (np.abs(horizon.starts[uncovered] - horizon.starts[row]) <= reach).any():
            way, other = ("back", "longer") if steps[row - 1] < 0 else ("forward", "shorter")
            step = formatting.length(abs(int(steps[row - 1])))
            yield (
                f"The clocks go {way} on {horizon.clock.day_name(int(horizon.days[row]))}, and "
                "a shift lasts for the time that is really worked."
            )
            yield f"For the clocks' change, add a [[shift]] whose `length` is {step} {other}."


def _cut_at_midnight(horizon: Horizon, uncovered: Indices) -> bool:
    """Return whether an uncovered interval is at an end of a horizon that runs to midnight."""
    opens, closes = horizon.wall[0] % DAY, (horizon.wall[-1] + horizon.interval) % DAY
    at_an_end = uncovered[0] == 0 or uncovered[-1] == len(horizon) - 1
    return bool(at_an_end and horizon.period is None and opens == closes == 0)
