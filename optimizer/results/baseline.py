"""What staffing by Erlang C would cost and deliver, for comparison with a plan."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..clock import WEEK
from ..errors import InfeasibleError, InputError
from ..planning.baseline import erlang_c_baseline
from ..planning.problem import Problem
from ..planning.rule_check import broken_rules
from ..service.measures import Measure
from .delivery import achieved
from .plan import Achieved

# The search ends by itself, in about a second for a week. These limits are only a guard.
_SECONDS_A_WEEK, _MAX_SECONDS = 6, 30


@dataclass(frozen=True, kw_only=True)
class BaselineOutcome:
    """The Erlang C schedule's cost and service, judged by the scenario's own queue and targets."""

    wages: float
    bound: float  # a lower bound on the wages of any shifts that cover what Erlang C asks for
    losses: float  # infinite if a queue with a price on waiting is unstable
    paid_hours: float
    measures: Mapping[Measure, float]  # each headline measure, over the whole horizon
    targets: tuple[Achieved, ...]
    meets_targets: bool
    broken_limits: tuple[str, ...]  # on the whole workforce, which the baseline is not held to


def baseline_outcome(problem: Problem, stopped: str | None) -> BaselineOutcome | None:
    """Search for the Erlang C schedule, and return its outcome, or None if there is none.

    `stopped` is why the plan's own search ended early. Whoever has pressed Ctrl-C should not wait
    for a second search, and one that fails must not cost them the plan.
    """
    if stopped == "interrupt":
        return None
    starts = problem.horizon.starts
    seconds = min(_SECONDS_A_WEEK * max(1, int(starts[-1] - starts[0]) / WEEK), _MAX_SECONDS)
    try:
        baseline = erlang_c_baseline(problem, seconds / 4 if stopped else seconds)
    except (InputError, InfeasibleError):
        return None
    if baseline is None:
        return None
    schedule, assessment = baseline.schedule, baseline.assessment
    assert assessment.performance is not None
    return BaselineOutcome(
        wages=schedule.wages,
        bound=baseline.bound,
        losses=float(assessment.losses.sum()),
        paid_hours=schedule.paid_hours,
        measures={
            measure: assessment.performance.aggregate(measure)
            for measure in problem.requirement.headline_measures
        },
        targets=achieved(problem, assessment),
        meets_targets=assessment.holds,
        broken_limits=tuple(sorted(broken_rules(schedule))),
    )
