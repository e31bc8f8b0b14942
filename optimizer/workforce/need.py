"""The paid hours that a week needs at each of several volumes, found by planning its shifts."""

import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..planning.assessment import assess
from ..planning.explanation import reasons
from ..planning.problem import Problem
from ..planning.requirement import minimum_servers
from ..planning.search.context import Progress, SearchContext
from ..planning.search.parallel import parallel_map
from ..planning.search.params import SearchParams
from ..planning.search.stopping import TimeBudget
from ..planning.shift_set import ShiftSet
from ..planning.solve import cheapest_shifts
from .months import mean_by_weekday

# Only the hours are wanted. So there is no lower bound, and every team is treated as a small one,
# whose local search goes straight on from its first plan without more LP relaxations.
_BRIEF = SearchParams(effort=0.3, integer_rounds=1, small_team=sys.maxsize, max_bound_work=0)


@dataclass(frozen=True)
class WeeklyNeed:
    """The paid hours and wages of one week's shifts, and why they miss the targets if they do."""

    hours: float
    wages: float
    meets_targets: bool
    reasons: tuple[str, ...]
    timed_out: bool


def weekly_needs(
    problems: Sequence[Problem],
    *,
    gap: float,
    seconds: float,
    cancel: threading.Event,
    progress: Progress,
) -> list[WeeklyNeed]:
    """Return the need of each problem. They must differ only in volume, from quietest to busiest.

    The problems are planned side by side, each within `seconds`. Once `cancel` is set, this raises
    KeyboardInterrupt.
    """
    progress.start_round(0, [0.0] * len(problems))

    def need_of(number: int) -> WeeklyNeed:
        with progress.subproblem(number, 1 / len(problems)):
            context = SearchContext(replace(_BRIEF, gap=gap), TimeBudget(seconds, cancel))
            need = _weekly_need(problems[number], context)
        progress.report(None)
        return need

    return never_falling(parallel_map(need_of, range(len(problems))))


def never_falling(needs: Sequence[WeeklyNeed]) -> list[WeeklyNeed]:
    """Return needs, given from quietest to busiest, of which none is below the one before.

    Shifts that meet the targets in a busier week meet them in a quieter one too, and their search
    may have been luckier. A week that misses its targets needs no less than a quieter one.
    """
    kept = list(needs)
    best: WeeklyNeed | None = None
    for at in reversed(range(len(kept))):
        if best and (best.hours < kept[at].hours or not kept[at].meets_targets):
            kept[at] = best
        elif kept[at].meets_targets:
            best = kept[at]
    for at in range(1, len(kept)):
        if (quieter := kept[at - 1]).hours > kept[at].hours:
            kept[at] = replace(kept[at], hours=quieter.hours, wages=quieter.wages)
    return kept


def _weekly_need(problem: Problem, context: SearchContext) -> WeeklyNeed:
    shift_set = ShiftSet(problem)
    found = cheapest_shifts(shift_set, context)
    if context.budget.stopped == "interrupt":
        raise KeyboardInterrupt
    schedule, measures = found.schedule, problem.requirement.headline_measures
    assessment = assess(problem, schedule.servers, minimum_servers(problem), measures)
    hours, wages = (
        float(mean_by_weekday(problem.horizon, schedule.first_rows, amounts).sum())
        for amounts in ([each.paid_hours for each in schedule.assignments], schedule.costs)
    )
    why = tuple(reasons(shift_set, found, assessment))
    return WeeklyNeed(hours, wages, assessment.holds, why, context.budget.stopped is not None)
