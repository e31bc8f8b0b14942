"""Why a plan falls short."""

from collections.abc import Iterator

import numpy as np

from .. import words
from ..clock import DAY
from ..sizing.goals import Mask
from .blame import Culprit, Rule, reason
from .choices import Choices
from .outcome import Outcome
from .problem import Problem
from .timeline import Indices, Timeline
from .verdict import Verdict


def reasons(choices: Choices, outcome: Outcome, verdict: Verdict) -> Iterator[str]:
    if verdict.holds:
        return
    problem = choices.problem
    missed = ~verdict.met
    if (bare := np.flatnonzero(missed & ~choices.coverable)).size:
        spans = words.listed(problem.timeline.spans(bare), most=4)
        paused = any(choices.covering[row].size for row in bare)
        yield f"No shift covers {spans}{', other than with a break' if paused else ''}."
        if _cut_at_midnight(problem.timeline, bare):
            yield (
                "The forecast starts or ends in the middle of a night: with `repeat` = true in "
                "[forecast], its last night covers its first morning."
            )
        yield from _clock_changes(problem, bare)
    yield from overruns(problem, verdict, verdict.overrun & choices.coverable)
    missed = missed & choices.coverable
    worst: dict[Rule, Culprit] = {}
    for culprit in sorted(outcome.culprits, key=lambda culprit: culprit.excess):
        worst[culprit.rule] = culprit
    for culprit in worst.values():
        full = outcome.schedule.on_shift == problem.caps.max_on_shift
        full = missed & full if (missed & full).any() else full
        rows = full if culprit.rule[0] == "max_on_shift" and full.any() else missed
        yield reason(culprit, problem, np.flatnonzero(rows))
    if not worst and missed.any():
        spans = words.listed(problem.timeline.spans(np.flatnonzero(missed)), most=4)
        yield (
            f"That also spoils {spans}."
            if bare.size
            else f"The search ended before it found a plan that is enough on {spans}."
        )
    elif not worst and not bare.size:
        yield "The search ended before it found a plan that meets every target."


def overruns(problem: Problem, verdict: Verdict, overrun: Mask) -> Iterator[str]:
    """Yield a sentence on the closings, among those marked, that break `max_after_closing`."""
    if not (problem.demand and verdict.service and (rows := np.flatnonzero(overrun)).size):
        return
    longest = verdict.service.clearing[rows].max()
    wait = (
        f"the last of them waits up to {words.duration(longest)} more on average"
        if np.isfinite(longest)
        else "nobody is on duty to serve them"
    )
    yield (
        f"Customers are still waiting at closing, after "
        f"{words.listed(problem.timeline.spans(rows), most=3)}: {wait}, and `max_after_closing` "
        f"is {words.length(problem.demand.max_after_closing)}."
    )


def _clock_changes(problem: Problem, bare: Indices) -> Iterator[str]:
    """Yield the changes of the clocks that lie within one shift of an uncovered interval."""
    timeline = problem.timeline
    reach = max(length for rule in problem.shifts for length in rule.lengths)
    steps = np.diff(timeline.wall - timeline.starts)
    for row in np.flatnonzero(steps) + 1:
        is_open = timeline.starts[row] - timeline.starts[row - 1] == timeline.interval
        if is_open and (np.abs(timeline.starts[bare] - timeline.starts[row]) <= reach).any():
            way, other = ("back", "longer") if steps[row - 1] < 0 else ("forward", "shorter")
            step = words.length(abs(int(steps[row - 1])))
            yield (
                f"The clocks go {way} on {timeline.clock.day_name(int(timeline.days[row]))}, and "
                f"a shift's `length` is the time really worked: add a [[shift]] that is {step} "
                f"{other} for that night."
            )


def _cut_at_midnight(timeline: Timeline, bare: Indices) -> bool:
    opens, closes = timeline.wall[0] % DAY, (timeline.wall[-1] + timeline.interval) % DAY
    at_an_end = bare[0] == 0 or bare[-1] == len(timeline) - 1
    return bool(at_an_end and timeline.period is None and opens == closes == 0)
