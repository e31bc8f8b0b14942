"""Plans, checks and the seats for a schedule, in words."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ... import formatting
from ...results.plan import (
    Check,
    Plan,
    context_of,
    is_too_close,
    missed_intervals,
)
from .actuals import actuals_summary
from .costs import cost_phrase, scaled_cost, year_for
from .delivery import (
    CUT_SHORT,
    delivery_advice,
    delivery_notes,
    has_week,
    period_table,
    plain_reasons,
    sensitivity_table,
    target_table,
)
from .queue import losses
from .roster import contract_table, roster_notes
from .summary import Summary, sentence


def plan_summary(plan: Plan) -> Summary:
    """Return a plan's cost and status, its days and targets, and notes on it."""
    subject = {
        "optimal": "The cheapest plan",
        "feasible": "The plan meets every target and"
        if _has_targets(plan)
        else "The best plan found",
        "short": "The targets are not met. The best plan found",
    }[plan.status]
    if is_short_of_shifts_only(plan):
        subject = "The targets are met, but some shifts have too few people. The best plan found"
    elif is_too_close(plan):
        subject = "The plan misses no target, though some are too close to call, and"
    return _schedule_summary(plan, f"{subject} {_cost_clause(plan)}", list(_plan_notes(plan)))


def is_short_of_shifts_only(plan: Plan) -> bool:
    """Return whether a roster meets its targets, and is short only of a shift's daily minimum."""
    return (
        plan.status == "short"
        and bool(plan.days["meets_targets"].all())
        and not any(each.missed for each in plan.targets)
    )


def check_summary(check: Check) -> Summary:
    """Return whether a schedule meets its targets, its days and targets, and notes on it.

    With actuals, it is the comparison with what happened, and the schedule's verdict is a note.
    """
    met = "meets every target" if _has_targets(check) else "has no targets to meet"
    met = "is too close to its targets to call" if is_too_close(check) else met
    outcome = met if check.meets_targets else "misses its targets"
    if check.breaches:
        count = formatting.counted(len(check.breaches), "breach", "breaches")
        outcome += f", {'but' if check.meets_targets else 'and'} has {count} of the rules on people"
    elif check.breaches is not None:
        outcome += f", {'and' if check.meets_targets else 'but'} keeps every rule on people"
    subject = "the schedule"
    if check.servers is not None:
        subject = f"with {context_of(check).site.words.n_servers(check.servers)}, the site"
    verdict = f"{subject} {outcome}.{_check_costs(check)}"
    summary = _schedule_summary(check, sentence(verdict), [])
    if check.comparison is None:
        return summary
    compared = actuals_summary(check)
    notes = [*compared.notes, f"On the forecast, {verdict}", *check.reasons]
    return replace(compared, notes=notes)


def _check_costs(check: Check) -> str:
    """Return the sentences on a check's cost, as far as it is known, after a space."""
    if check.servers is not None and check.cost is not None:
        return f" It costs {cost_phrase(check)}."
    costs = "" if check.shifts is None else f" It {_cost_clause(check)}"
    if check.wages is not None or check.losses == 0:
        return costs
    if check.losses is None:
        return f"{costs} Its losses grow without end, apart from wages."
    lost = context_of(check).site.money(round(check.losses))
    return f"{costs} Its losses cost {lost} for {year_for(check).period}, apart from wages."


def delivery_summary(result: Plan | Check) -> Summary:
    """Return the summary of a plan or of a check, whichever this is."""
    return plan_summary(result) if isinstance(result, Plan) else check_summary(result)


def _schedule_summary(result: Plan | Check, decision: str, notes: list[str]) -> Summary:
    words = context_of(result).site.words
    tables, sentences = [period_table(result)], [decision, scaled_cost(result)]
    if context_of(result).has_queue:
        sentences.append(f"{losses(result.measures, words)}.")
        tables += [target_table(result.targets, words)] if result.targets else []
        tables.append(sensitivity_table(result))
    if result.people is not None:
        tables.append(contract_table(result))
    notes = [*plain_reasons(result), *notes, *roster_notes(result), *delivery_notes(result)]
    tables = [table for table in tables if len(table.header) > 1]
    return Summary(" ".join(filter(None, sentences)), tables, notes, [*delivery_advice(result)])


def _cost_clause(result: Plan | Check) -> str:
    """Return the end of a sentence that gives a schedule's cost, shifts and hours."""
    assert result.shifts is not None
    shifts = formatting.counted(int(result.shifts["people"].sum()), "shift")
    fte = f", {formatting.counted(result.fte or 0, 'full-time equivalent')}" * has_week(result)
    if result.people is not None:
        working = int((result.people["shifts"] > 0).sum())
        shifts += f" for {formatting.counted(working, 'person', 'people')}"
    work = f"{shifts}, {formatting.counted(result.paid_hours or 0, 'paid hour')}{fte}."
    if result.wages is None:
        return f"has {work}"
    return f"costs {cost_phrase(result)}: {work}"


def _has_targets(result: Plan | Check) -> bool:
    """Return whether there is anything to meet, as a scenario may only put prices on losses."""
    return bool(result.targets) or not context_of(result).has_queue


def _shortfall(plan: Plan) -> Iterator[str]:
    """Yield where and by how much a plan is short, but no second amount if the reasons give one."""
    missed = missed_intervals(plan)
    parts = [f"in {formatting.counted(missed, 'interval')}"] if missed else []
    if plan.shortfall_hours and not context_of(plan).reasons_give_amount:
        parts.append(f"by {formatting.counted(plan.shortfall_hours, 'hour')} of work")
    if parts:
        yield f"The plan is short {', '.join(parts)}."


def rounded_bound(bound: float) -> float:
    """Round a lower bound down, so that it stays true: to a whole amount, unless it is small."""
    return math.floor(bound) if bound >= 100 else math.floor(bound * 100) / 100


def _plan_notes(plan: Plan) -> Iterator[str]:
    if plan.status == "optimal":
        yield "It is proved that no plan costs less."
    elif plan.status == "short":
        yield from _shortfall(plan)
        aim = "fills those shifts" if is_short_of_shifts_only(plan) else "meets the targets"
        yield (
            f"It is proved that no plan {aim} within these rules."
            if plan.proved_short
            else f"No plan was found that {aim}, but one is not ruled out."
        )
    elif plan.bound is not None and plan.gap is not None:
        bound = context_of(plan).site.money(rounded_bound(plan.bound))
        gap = formatting.percent(plan.gap)
        yield f"No plan can cost less than {bound}. So at most {gap} more could be saved."
    else:
        yield "A cheaper plan is not ruled out."
    if plan.stopped and plan.status != "optimal":
        yield CUT_SHORT[plan.stopped]
    given, combined = context_of(plan).shrinkage, plan.shrinkage_with_breaks
    if combined is not None and combined > given + 1e-9:
        yield (
            f"Shrinkage is {formatting.percent(given)}, or {formatting.percent(combined)} "
            "with paid breaks."
        )
