"""A frontier in words: what the cost, or the service of fixed servers, is at each step."""

import math
from collections.abc import Iterator

from ... import formatting
from ...results.frontier import Frontier, variation_of
from ...results.plan import Check, Plan, context_of
from ...results.year import year_of
from ...service.measures import Measure
from ...vocabulary import Site
from ..columns import durations, in_one_unit
from .delivery import STEADY_PLAN, plain_reasons
from .queue import definition_notes
from .summary import Summary, TextTable, sentence

Step = tuple[float, Plan | Check]


def frontier_summary(result: Frontier) -> Summary:
    """Return the range of a frontier's costs, and a table of its steps."""
    decision = " ".join(filter(None, [_decision(result), result.levels_off]))
    advice = next((each for plan in result.plans if (each := context_of(plan).advice)), ())
    return Summary(decision, [_step_table(result)], list(_notes(result)), advice)


def steps_of(result: Frontier) -> list[Step]:
    """Return each value with its plan, or with the check of its fixed servers."""
    return list(zip(result.frontier["target"].tolist(), result.plans, strict=True))


def costed_steps(result: Frontier) -> list[Step]:
    """Return the steps whose cost is an answer, which that of a short plan is not."""
    return [
        (value, plan)
        for value, plan in steps_of(result)
        if plan.cost is not None and (isinstance(plan, Check) or plan.status != "short")
    ]


def is_fixed(result: Frontier) -> bool:
    """Return whether the steps have fixed servers, and so were evaluated and not planned."""
    return isinstance(result.plans[0], Check)


def cost_step(before: float, after: float, site: Site) -> str:
    """Return the signed difference between two costs, or nothing if the first is NaN.

    The costs are rounded first, so that the difference agrees with those shown beside it.
    """
    if math.isnan(before):
        return ""
    change = round(after) - round(round(before, 6))
    return "+" * (change > 0) + site.money(change)


def value_labels(result: Frontier) -> list[str]:
    """Return the value of each step for a column or an axis, all in one unit."""
    variation, values = variation_of(result), result.frontier["target"].tolist()
    if variation.target and variation.unit.kind == "duration":
        labels = durations(values)
        if len(set(labels)) == len(labels):
            return labels
    return [variation.show(value) for value in values]


def shown_measures(result: Frontier) -> list[Measure]:
    """Return the measures of service that the steps are shown with."""
    context = context_of(result.plans[0])
    waits = [Measure("wait_served")] * is_fixed(result)
    measures = {measure.name: measure for measure in reversed([*context.headline_measures, *waits])}
    return [each for each in reversed(measures.values()) if each.name in result.frontier]


def _decision(result: Frontier) -> str:
    variation, context = variation_of(result), context_of(result.plans[0])
    costed, site, period = costed_steps(result), context.site, year_of(context.horizon).period
    if not (costed or is_fixed(result)):
        return f"No plan was found that meets the targets, for any value of the {variation.label}."
    steps = costed or steps_of(result)
    (start, first), (end, last) = steps[0], steps[-1]
    low, high = variation.show(start), variation.show(end)
    if len(steps) == 1:
        opening = f"With the {variation.label} at {low}"
    else:
        opening = f"As the {variation.label} goes from {low} to {high}"
    said = []
    if costed:
        costs = [site.money(round(plan.cost or 0)) for _, plan in steps]
        said.append(
            f"the cost for {period} {_movement(costs, (last.cost or 0) - (first.cost or 0))}"
        )
    if is_fixed(result):
        lost = [plan.measures.p_abandon or 0 for _, plan in steps]
        change = _movement([*map(formatting.percent, lost)], lost[-1] - lost[0])
        said.append(f"the share of {site.words.customers} {site.words.lost} {change}")
    verdict = " ".join(_fixed_verdicts(result)) if is_fixed(result) else ""
    return f"{opening}, {', and '.join(said)}. {verdict}".strip()


def _movement(shown: list[str], change: float) -> str:
    if len(set(shown)) == 1:
        return f"{'stays at' if len(shown) > 1 else 'is'} {shown[0]}"
    if shown[0] == shown[-1]:
        return f"starts and ends at {shown[0]}"
    return f"{'rises' if change > 0 else 'falls'} from {shown[0]} to {shown[-1]}"


def _fixed_verdicts(result: Frontier) -> Iterator[str]:
    """Yield where fixed servers meet their targets, and where their cost has a minimum inside."""
    variation, steps = variation_of(result), steps_of(result)
    met = [variation.show(value) for value, plan in steps if plan.status != "short"]
    if result.plans[0].targets:
        where = "every step" if len(met) == len(steps) else formatting.listed(met) or "no step"
        yield f"The targets are met at {where}."
    if costed := costed_steps(result):
        value, cheapest = min(costed, key=lambda step: step[1].cost or 0)
        if value not in (costed[0][0], costed[-1][0]):
            cost = context_of(cheapest).site.money(round(cheapest.cost or 0))
            yield f"The cost is lowest at {variation.show(value)}, where it is {cost}."


def _step_table(result: Frontier) -> TextTable:
    variation, table, context = variation_of(result), result.frontier, context_of(result.plans[0])
    site, year = context.site, year_of(context.horizon)
    costed = dict(costed_steps(result))
    columns = {"Target" if variation.target else _heading(variation.label): value_labels(result)}
    if variation.target:
        columns["Achieved"] = in_one_unit(variation.target.measure, table["achieved"])
    if table["cost"].notna().all():
        pairs = zip(table["cost"], table["step_cost"], strict=True)
        columns["Cost"] = [site.money(round(cost)) for cost in table["cost"]]
        columns["Change"] = [cost_step(cost - step, cost, site) for cost, step in pairs]
        columns["A year"] = [
            site.money(round(year.scale * (plan.cost or 0))) if value in costed else "-"
            for value, plan in steps_of(result)
        ]
    if not is_fixed(result):
        columns["Hours"] = [f"{hours:,.0f}" for hours in table["paid_hours"]]
    for measure in shown_measures(result)[: None if is_fixed(result) else 1]:
        is_lost = measure.name == "p_abandon"
        title = site.words.lost if is_lost else measure.label(words=site.words)
        columns[sentence(title)] = in_one_unit(measure, table[measure.name])
    columns[""] = [_mark(result, value, plan) for value, plan in steps_of(result)]
    return TextTable.of(columns)


def _heading(label: str) -> str:
    """Return a label as a column's title. The decision has given a long one in full."""
    return sentence(label) if len(label) <= 24 else "Value"


def _mark(result: Frontier, value: float, plan: Plan | Check) -> str:
    missed = ["misses" if is_fixed(result) else "short"] * (plan.status == "short")
    return ", ".join(["now"] * (value == result.current) + missed)


def _notes(result: Frontier) -> Iterator[str]:
    variation, context = variation_of(result), context_of(result.plans[0])
    if result.current is not None and result.current not in variation.values:
        today = variation.unit.rounded(result.current, 1)
        yield f"Today the {variation.label} is {variation.show(today)}."
    yield from variation.notes
    if costed_steps(result):
        year = year_of(context.horizon)
        yield f"Change is against the row above. {year.assumption}"
        if is_fixed(result):
            yield f"Costs are those of {formatting.listed(list(fixed_cost_parts(result)))}."
        elif any(plan.losses for plan in result.plans):
            yield "Costs are wages plus losses."
    yield from definition_notes(
        [variation.target.measure] if variation.target else [], words=context.site.words
    )
    if context.has_queue and not context.carry_over:
        yield STEADY_PLAN
    if result.method == "simulation":
        yield "The service at each step comes from a simulation."
    if not is_fixed(result):
        for value, plan in [step for step in steps_of(result) if plain_reasons(step[1])][:1]:
            yield f"Why {variation.show(value)} is short: {' '.join(plain_reasons(plan))}"
    if context.site.words.note:
        yield context.site.words.note
    if result.stopped == "interrupt":
        yield "The search was interrupted."


def fixed_cost_parts(result: Frontier) -> dict[str, list[float]]:
    """Return each step's cost of fixed servers, seats and losses, where any step has one."""
    words = context_of(result.plans[0]).site.words
    checks = [plan for plan in result.plans if isinstance(plan, Check)]
    parts = {
        words.servers: [check.cost_of_servers or 0 for check in checks],
        words.seats: [check.cost_of_seats or 0 for check in checks],
        "losses": [check.losses or 0 for check in checks],
    }
    return {name: costs for name, costs in parts.items() if any(costs)}
