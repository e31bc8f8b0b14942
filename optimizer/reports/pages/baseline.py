"""A plan beside what the usual method would have given."""

import math
from collections.abc import Iterator

from ... import formatting
from ...clock import WEEK
from ...errors import InfeasibleError, InputError
from ...planning.baseline import Baseline, erlang_c_baseline
from ...planning.rule_check import broken_rules
from ...results.delivery import achieved
from ...results.plan import Achieved, Plan
from ...results.service import column_of
from ..text.delivery import SCOPES
from ..text.summary import TextTable, sentence
from .page import Note, Section

# The search ends by itself, in about a second for a week. This is only a guard.
_SECONDS_A_WEEK, _MAX_SECONDS = 6, 30
_METHOD = (
    "The usual method sizes each interval with the Erlang C formula, which assumes that nobody "
    "gives up and that the forecast is exact, and then covers those numbers with the same kinds of "
    "shift. It applies every target on waiting or occupancy to each interval, and cannot aim at "
    "losses. Both schedules are judged here in the same way."
)


def baseline_for(plan: Plan) -> Baseline | None:
    """Whoever has pressed Ctrl-C should not wait for it, and its failure must not cost the plan."""
    if plan.stopped == "interrupt":
        return None
    starts = plan._problem.horizon.starts
    seconds = min(_SECONDS_A_WEEK * max(1, int(starts[-1] - starts[0]) / WEEK), _MAX_SECONDS)
    try:
        return erlang_c_baseline(plan._problem, seconds / 4 if plan.stopped else seconds)
    except (InputError, InfeasibleError):
        return None


def baseline_section(plan: Plan, baseline: Baseline) -> Section:
    table = TextTable(["", "This plan", "Usual method"], list(_rows(plan, baseline)))
    assessment = " ".join(_sentences(plan, baseline))
    return Section("Against the usual method", [assessment, table, Note(_METHOD)])


def _sentences(plan: Plan, baseline: Baseline) -> Iterator[str]:
    wages = baseline.schedule.wages
    yield (
        f"Staffing by Erlang C would cost {formatting.money(wages)} in wages, "
        f"{_against(wages, plan.wages)} this plan."
    )
    if (bound := math.floor(baseline.bound)) < math.floor(wages):
        yield (
            f"A longer search for its shifts might lower that, at best to {formatting.money(bound)}, "
            f"{_against(bound, plan.wages)} this plan."
        )
    if plan.losses and math.isfinite(total := wages + baseline.assessment.losses.sum()):
        yield f"With losses counted, it costs {_against(total, plan.cost)} this plan."
    also = " too" * (baseline.assessment.holds == (plan.status != "short"))
    yield f"It would {'meet every' if baseline.assessment.holds else 'miss a'} target{also}."
    if broken := sorted(broken_rules(baseline.schedule)):
        yield f"It does not keep the limit on {formatting.listed(broken)}."


def _against(cost: float, own: float) -> str:
    if not (difference := round(cost - own, 2)):
        return "the same as"
    share = f" ({formatting.percent(abs(difference) / own)})" if own else ""
    return f"{formatting.money(abs(difference))}{share} {'more' if difference > 0 else 'less'} than"


def _rows(plan: Plan, baseline: Baseline) -> Iterator[list[str]]:
    demand, performance, schedule = (
        plan._problem.demand,
        baseline.assessment.performance,
        baseline.schedule,
    )
    assert performance is not None
    yield ["Wages", formatting.money(plan.wages), formatting.money(schedule.wages)]
    if demand.prices:
        losses = (plan.losses, float(baseline.assessment.losses.sum()))
        yield [
            "Losses",
            *("-" if x in (None, math.inf) else formatting.money(x or 0) for x in losses),
        ]
    yield ["Paid hours", formatting.number(plan.paid_hours), formatting.number(schedule.paid_hours)]
    for measure in demand.headline_measures:
        if column_of(measure, plan.within) == measure.name:
            values = (plan.measures[measure.name], performance.aggregate(measure))
            yield [f"{sentence(measure.label())}, overall", *map(measure.show, values)]
    for both in zip(plan.targets, achieved(plan._problem, baseline.assessment), strict=True):
        target = f"{SCOPES[both[0].scope]}: {both[0]._target.describe()}"
        yield [target, *map(_outcome, both)]


def _outcome(target: Achieved) -> str:
    value = target._target.measure.show(target.achieved)
    if target.scope == "overall":
        return f"{'missed' if target.missed else 'met'} ({value})"
    missed = f"missed in {formatting.counted(target.missed, target.scope)}"
    return f"{missed if target.missed else 'met'} (worst {value})"
