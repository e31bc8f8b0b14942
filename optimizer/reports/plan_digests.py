"""A plan in words."""

from .. import words
from ..results.plan import Plan
from ..sizing.measures import Gauge
from .digest import Digest, Table
from .queue_digests import losses


def plan_digest(plan: Plan) -> Digest:
    shifts = words.counted(int(plan.shifts["people"].sum()), "shift")
    decision = (
        f"The cheapest plan costs {words.money(plan.cost)}: {shifts}, "
        f"{words.number(plan.paid_hours)} paid hours."
    )
    if plan._problem.demand:
        decision += f" {losses(plan.measures)}."
    return Digest(decision, [day_table(plan)], ["Status: optimal (proved)."])


def day_table(plan: Plan) -> Table:
    problem, days = plan._problem, plan.days
    columns = {
        "Day": [problem.timeline.clock.day_name(day) for day in problem.timeline.day_rows],
        "Shifts": [f"{count:,}" for count in days["shifts"]],
        "Hours": [words.number(hours) for hours in days["paid_hours"]],
        "Cost": [words.money(cost) for cost in days["cost"]],
    }
    if problem.demand:
        columns["Volume"] = [words.number(volume) for volume in days["volume"]]
        columns["Lost"] = [words.percent(share) for share in days["p_abandon"]]
        if plan.within is not None:
            header = f"In {words.duration(plan.within)}"
            columns[header] = [words.percent(share) for share in days["service_level"]]
        columns["Wait"] = [Gauge("wait_served").show(wait) for wait in days["wait_served"]]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))
