"""Why a plan falls short."""

from collections.abc import Iterator

import numpy as np

from .. import formatting
from ..clock import DAY
from ..service.targets import Mask
from .assessment import Assessment
from .horizon import Horizon, Indices
from .infeasibility import Rule, RuleViolation, SearchResult, reason
from .problem import Problem
from .shift_set import ShiftSet


def reasons(shift_set: ShiftSet, outcome: SearchResult, assessment: Assessment) -> Iterator[str]:
    if assessment.holds:
        return
    problem = shift_set.problem
    missed = ~assessment.met
    if (bare := np.flatnonzero(missed & ~shift_set.coverable)).size:
        spans = formatting.listed(problem.horizon.spans(bare), most=4)
        paused = any(shift_set.covering[row].size for row in bare)
        yield f"No shift covers {spans}{', other than with a break' if paused else ''}."
        if _cut_at_midnight(problem.horizon, bare):
            yield (
                "The forecast starts or ends in the middle of a night: with `repeat` = true in "
                "[forecast], its last night covers its first morning."
            )
        yield from _clock_changes(problem, bare)
    yield from overruns(problem, assessment, assessment.overrun & shift_set.coverable)
    missed = missed & shift_set.coverable
    worst: dict[Rule, RuleViolation] = {}
    for violation in sorted(outcome.violations, key=lambda violation: violation.excess):
        worst[violation.rule] = violation
    for violation in worst.values():
        full = outcome.schedule.on_shift == problem.limits.max_on_shift
        full = missed & full if (missed & full).any() else full
        rows = full if violation.rule[0] == "max_on_shift" and full.any() else missed
        yield reason(violation, problem, np.flatnonzero(rows))
    if not worst and missed.any():
        spans = formatting.listed(problem.horizon.spans(np.flatnonzero(missed)), most=4)
        yield (
            f"That also spoils {spans}."
            if bare.size
            else f"The search ended before it found a plan that is enough on {spans}."
        )
    elif not worst and not bare.size:
        yield "The search ended before it found a plan that meets every target."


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
    yield (
        f"Customers are still waiting at closing, after "
        f"{formatting.listed(problem.horizon.spans(rows), most=3)}: {wait}, and `max_after_closing` "
        f"is {formatting.length(problem.demand.max_after_closing)}."
    )


def _clock_changes(problem: Problem, bare: Indices) -> Iterator[str]:
    """Yield the changes of the clocks that lie within one shift of an uncovered interval."""
    horizon = problem.horizon
    reach = max(length for rule in problem.shifts for length in rule.lengths)
    steps = np.diff(horizon.wall - horizon.starts)
    for row in np.flatnonzero(steps) + 1:
        is_open = horizon.starts[row] - horizon.starts[row - 1] == horizon.interval
        if is_open and (np.abs(horizon.starts[bare] - horizon.starts[row]) <= reach).any():
            way, other = ("back", "longer") if steps[row - 1] < 0 else ("forward", "shorter")
            step = formatting.length(abs(int(steps[row - 1])))
            yield (
                f"The clocks go {way} on {horizon.clock.day_name(int(horizon.days[row]))}, and "
                f"a shift's `length` is the time really worked: add a [[shift]] that is {step} "
                f"{other} for that night."
            )


def _cut_at_midnight(horizon: Horizon, bare: Indices) -> bool:
    opens, closes = horizon.wall[0] % DAY, (horizon.wall[-1] + horizon.interval) % DAY
    at_an_end = bare[0] == 0 or bare[-1] == len(horizon) - 1
    return bool(at_an_end and horizon.period is None and opens == closes == 0)
