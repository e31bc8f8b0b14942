"""A plan in words."""

import math
from collections.abc import Iterator

from .. import words
from ..results.plan import Plan
from ..sizing.measures import Gauge
from .digest import Digest, Table
from .queue_digests import losses


def plan_digest(plan: Plan) -> Digest:
    return Digest(_decision(plan), [day_table(plan)], [*plan.reasons, *_notes(plan)])


def _decision(plan: Plan) -> str:
    shifts = words.counted(int(plan.shifts["people"].sum()), "shift")
    subject = {
        "optimal": "The cheapest plan",
        "feasible": "The plan meets every target and",
        "short": "The targets are not met. The best plan found",
    }[plan.status]
    lost = f" in wages and {words.money(round(plan.losses))} in losses" if plan.losses else ""
    decision = (
        f"{subject} costs {words.money(plan.wages)}{lost}: {shifts}, "
        f"{words.number(plan.paid_hours)} paid hours, "
        f"{words.counted(plan.fte, 'full-time equivalent')}."
    )
    return f"{decision} {losses(plan.measures)}." if plan._problem.demand else decision


def _notes(plan: Plan) -> Iterator[str]:
    if plan.status == "optimal":
        yield "Status: optimal. It is proved that no plan costs less."
    elif plan.status == "short":
        missed = words.counted(int((~plan.intervals["meets_targets"]).sum()), "interval")
        hours = words.counted(plan.shortfall_hours, "server-hour")
        yield f"Status: short in {missed}, by {hours}."
    elif plan.bound is not None and plan.gap is not None:
        bound, gap = words.money(math.floor(plan.bound)), words.percent(plan.gap)
        yield f"Status: feasible. No plan costs less than {bound}, which is {gap} less."
    else:
        yield "Status: feasible. A cheaper plan is not ruled out."
    if plan.stopped:
        yield (
            "The search was interrupted."
            if plan.stopped == "interrupt"
            else "The time limit ended the search."
        )
    given, combined = plan._problem.shrinkage.share, plan.shrinkage_with_breaks
    if combined is not None and combined > given + 1e-9:
        yield f"Shrinkage is {words.percent(given)}, or {words.percent(combined)} with paid breaks."


def day_table(plan: Plan) -> Table:
    problem, days = plan._problem, plan.days
    columns = {
        "Day": [problem.timeline.clock.day_name(day) for day in problem.timeline.day_rows],
        "Shifts": [f"{count:,}" for count in days["shifts"]],
        "Hours": [words.number(hours) for hours in days["paid_hours"]],
        "Wages": [words.money(round(cost)) for cost in days["wages"]],
    }
    if problem.demand:
        columns["Volume"] = [words.number(volume) for volume in days["volume"]]
        columns["Lost"] = [words.percent(share) for share in days["p_abandon"]]
        if plan.within is not None:
            header = f"In {words.duration(plan.within)}"
            columns[header] = [words.percent(share) for share in days["service_level"]]
        columns["Wait"] = [Gauge("wait_served").show(wait) for wait in days["wait_served"]]
    if not days["meets_targets"].all():
        columns[""] = ["" if met else "missed" for met in days["meets_targets"]]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))
