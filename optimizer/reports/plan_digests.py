"""Plans, checks and frontiers in words."""

import math
from collections.abc import Iterator

from .. import words
from ..results.plan import Check, Frontier, Plan, ScheduleSeating
from .decision_digests import seat_ranges, standing_and_lost
from .delivery_digests import (
    STEADY_PLAN,
    day_table,
    delivery_notes,
    has_week,
    sensitivity_table,
    target_table,
)
from .digest import Digest, Table
from .queue_digests import losses

_STOPPED = {
    "interrupt": "The search was interrupted.",
    "time_limit": "The time limit ended the search.",
}


def plan_digest(plan: Plan) -> Digest:
    subject = {
        "optimal": "The cheapest plan",
        "feasible": "The plan meets every target and" if _has_aims(plan) else "The best plan found",
        "short": "The targets are not met. The best plan found",
    }[plan.status]
    return _digest(plan, f"{subject} {_costs(plan)}", list(_plan_notes(plan)))


def check_digest(check: Check) -> Digest:
    met = "meets every target" if _has_aims(check) else "has no targets to meet"
    verdict = met if check.meets_targets else "misses its targets"
    costs = "" if check.shifts is None else f" It {_costs(check)}"
    if check.wages is None and check.losses != 0:
        lost = (
            "grow without end"
            if check.losses is None
            else f"cost {words.money(round(check.losses))}"
        )
        costs += f" Its losses {lost}, apart from wages."
    return _digest(check, f"The schedule {verdict}.{costs}", [])


def delivery_digest(result: Plan | Check) -> Digest:
    return plan_digest(result) if isinstance(result, Plan) else check_digest(result)


def frontier_digest(result: Frontier) -> Digest:
    gauge, rows = result._goal.gauge, result.frontier.to_dict("records")
    met = [row for row in rows if row["status"] != "short"]
    scope = {"interval": "in every interval", "day": "on every day", "overall": "overall"}
    what = f"{gauge.label()} {scope[result.vary.partition('.')[0]]}"
    decision = f"No plan was found for any of these targets on {what}."
    if met:
        ends = [f"{words.money(round(r['cost']))} at {gauge.show(r['target'])}" for r in met]
        decision = (
            f"For {what}, a plan costs {words.listed([*dict.fromkeys([ends[0], ends[-1]])])}."
        )
    table = Table(
        ["Target", "Achieved", "Cost", "Step", "Hours", "Lost", ""],
        [
            [
                gauge.show(row["target"]),
                gauge.show(row["achieved"]),
                words.money(round(row["cost"])),
                cost_step(row["cost"] - row["step_cost"], row["cost"]),
                words.number(row["paid_hours"]),
                words.percent(row["p_abandon"]),
                "short" if row["status"] == "short" else "now" * (row["target"] == result.current),
            ]
            for row in rows
        ],
    )
    notes = ["Step is the price of each target over the one above it."]
    if any(plan.losses for plan in result.plans):
        notes.append("Costs are wages plus losses.")
    if (demand := result.plans[0]._problem.demand) and not demand.carry_over:
        notes.append(STEADY_PLAN)
    notes += next((plan.reasons for plan in result.plans if plan.reasons), ())
    if result.stopped == "interrupt":
        notes.append(_STOPPED["interrupt"])
    return Digest(decision, [table], notes)


def cost_step(before: float, after: float) -> str:
    """Between the rounded costs, so that it agrees with those shown beside it."""
    return "" if math.isnan(before) else f"{round(after) - round(round(before, 6)):+,}"


def schedule_seating_digest(result: ScheduleSeating) -> Digest:
    steady = result.steady_state_seats
    notes = [f"These targets are met with {seat_ranges(result.feasible)}."]
    if steady != result.seats:
        needed = "no number would do" if steady is None else f"it would take {steady:,}"
        notes.append(f"If each interval lasted long enough to settle, {needed}.")
    return Digest(
        f"This schedule needs {words.counted(result.seats, 'seat')}. "
        f"Then {standing_and_lost(result.measures)}.",
        [target_table(result.targets)],
        notes,
    )


def _digest(result: Plan | Check, decision: str, notes: list[str]) -> Digest:
    tables = [day_table(result)]
    if result._problem.demand:
        decision += f" {losses(result.measures)}."
        tables += [target_table(result.targets)] if result.targets else []
        tables.append(sensitivity_table(result))
    return Digest(decision, tables, [*result.reasons, *notes, *delivery_notes(result)])


def _costs(result: Plan | Check) -> str:
    assert result.shifts is not None
    shifts = words.counted(int(result.shifts["people"].sum()), "shift")
    fte = f", {words.counted(result.fte or 0, 'full-time equivalent')}" * has_week(result)
    work = f"{shifts}, {words.number(result.paid_hours or 0)} paid hours{fte}."
    if result.wages is None:
        return f"has {work}"
    return f"costs {words.money(result.wages)}{_besides_wages(result.losses)}: {work}"


def _besides_wages(losses: float | None) -> str:
    if losses is None:
        return " in wages, and its losses grow without end"
    return f" in wages and {words.money(round(losses))} in losses" if losses else ""


def _has_aims(result: Plan | Check) -> bool:
    """A scenario may only put prices on losses."""
    return bool(result.targets) or result._problem.demand is None


def _short_status(plan: Plan) -> str:
    """Return the status line, which adds no second shortfall to one that the reasons give."""
    missed = int((~plan.intervals["meets_targets"]).sum())
    where = f" in {words.counted(missed, 'interval')}" if missed else ""
    if plan._has_cure or not plan.shortfall_hours:
        return f"Status: short{where}."
    hours = words.counted(plan.shortfall_hours, "server-hour")
    return f"Status: short{where}{',' * bool(where)} by {hours}."


def _plan_notes(plan: Plan) -> Iterator[str]:
    if plan.status == "optimal":
        yield "Status: optimal. It is proved that no plan costs less."
    elif plan.status == "short":
        yield _short_status(plan)
    elif plan.bound is not None and plan.gap is not None:
        bound, gap = words.money(math.floor(plan.bound)), words.percent(plan.gap)
        yield f"Status: feasible. No plan costs less than {bound}, which is {gap} less."
    else:
        yield "Status: feasible. A cheaper plan is not ruled out."
    if plan.stopped:
        yield _STOPPED[plan.stopped]
    given, combined = plan._problem.shrinkage.share, plan.shrinkage_with_breaks
    if combined is not None and combined > given + 1e-9:
        yield f"Shrinkage is {words.percent(given)}, or {words.percent(combined)} with paid breaks."
