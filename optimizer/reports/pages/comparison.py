"""A plan beside what the usual method would have given."""

import math
from collections.abc import Iterator

from ... import words
from ...clock import WEEK
from ...errors import InfeasibleError, InputError
from ...planning.audit import broken_rules
from ...planning.outlook import headline_gauges
from ...planning.usual import UsualPlan, usual_plan
from ...results.delivery import achieved
from ...results.plan import Achieved, Plan
from ...results.service import column_of
from ..delivery_digests import SCOPES
from ..digest import Table, sentence
from .page import Note, Section

# The search ends by itself, in about a second for a week. This is only a guard.
_SECONDS_A_WEEK, _MOST_SECONDS = 6, 30
_METHOD = (
    "The usual method sizes each interval with the Erlang C formula, which assumes that nobody "
    "gives up and that the forecast is exact, and then covers those numbers with the same kinds of "
    "shift. It applies every target on waiting or occupancy to each interval, and cannot aim at "
    "losses. Both schedules are judged here in the same way."
)


def usual_for(plan: Plan) -> UsualPlan | None:
    """Whoever has pressed Ctrl-C should not wait for it, and its failure must not cost the plan."""
    if plan.stopped == "interrupt":
        return None
    starts = plan._problem.timeline.starts
    seconds = min(_SECONDS_A_WEEK * max(1, int(starts[-1] - starts[0]) / WEEK), _MOST_SECONDS)
    try:
        return usual_plan(plan._problem, seconds / 4 if plan.stopped else seconds)
    except (InputError, InfeasibleError):
        return None


def comparison(plan: Plan, usual: UsualPlan) -> Section:
    table = Table(["", "This plan", "Usual method"], list(_rows(plan, usual)))
    verdict = " ".join(_sentences(plan, usual))
    return Section("Against the usual method", [verdict, table, Note(_METHOD)])


def _sentences(plan: Plan, usual: UsualPlan) -> Iterator[str]:
    wages = usual.schedule.wages
    yield (
        f"Staffing by Erlang C would cost {words.money(wages)} in wages, "
        f"{_against(wages, plan.wages)} this plan."
    )
    if (bound := math.floor(usual.bound)) < math.floor(wages):
        yield (
            f"A longer search for its shifts might lower that, at best to {words.money(bound)}, "
            f"{_against(bound, plan.wages)} this plan."
        )
    if plan.losses and math.isfinite(total := wages + usual.verdict.losses.sum()):
        yield f"With losses counted, it costs {_against(total, plan.cost)} this plan."
    also = " too" * (usual.verdict.holds == (plan.status != "short"))
    yield f"It would {'meet every' if usual.verdict.holds else 'miss a'} target{also}."
    if broken := sorted(broken_rules(usual.schedule)):
        yield f"It does not keep the limit on {words.listed(broken)}."


def _against(cost: float, own: float) -> str:
    if not (difference := round(cost - own, 2)):
        return "the same as"
    share = f" ({words.percent(abs(difference) / own)})" if own else ""
    return f"{words.money(abs(difference))}{share} {'more' if difference > 0 else 'less'} than"


def _rows(plan: Plan, usual: UsualPlan) -> Iterator[list[str]]:
    demand, service, schedule = plan._problem.demand, usual.verdict.service, usual.schedule
    assert demand is not None
    assert service is not None
    yield ["Wages", words.money(plan.wages), words.money(schedule.wages)]
    if demand.prices:
        losses = (plan.losses, float(usual.verdict.losses.sum()))
        yield ["Losses", *("-" if x in (None, math.inf) else words.money(x or 0) for x in losses)]
    yield ["Paid hours", words.number(plan.paid_hours), words.number(schedule.paid_hours)]
    for gauge in headline_gauges(demand):
        if column_of(gauge, plan.within) == gauge.name:
            values = (plan.measures[gauge.name], service.pooled(gauge))
            yield [f"{sentence(gauge.label())}, overall", *map(gauge.show, values)]
    for both in zip(plan.targets, achieved(plan._problem, usual.verdict), strict=True):
        target = f"{SCOPES[both[0].scope]}: {both[0]._goal.describe()}"
        yield [target, *map(_outcome, both)]


def _outcome(target: Achieved) -> str:
    value = target._goal.gauge.show(target.achieved)
    if target.scope == "overall":
        return f"{'missed' if target.missed else 'met'} ({value})"
    missed = f"missed in {words.counted(target.missed, target.scope)}"
    return f"{missed if target.missed else 'met'} (worst {value})"
