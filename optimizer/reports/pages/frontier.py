"""The page of a frontier: the cost and the service at each value of one setting."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ... import formatting
from ...results.frontier import Frontier, variation_of
from ...results.plan import Plan, context_of
from ...results.year import year_of
from ...service.measures import Measure
from ..charts.axes import Axis, category_axis, measure_axis, money_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import CurveTexts, Line, Points
from ..text.delivery import findings, heading, remedies
from ..text.frontier import (
    cost_step,
    costed_steps,
    fixed_cost_parts,
    frontier_summary,
    is_fixed,
    shown_measures,
    steps_of,
    value_labels,
)
from ..text.settings import scenario_assumptions, scenario_inputs
from ..text.summary import ADVICE, sentence
from .costs import cost_chart, cost_parts, shift_costs
from .page import Block, Bullets, Figure, Gallery, Note, Page, Section


def frontier_page(result: Frontier) -> Page:
    """Return a page with the curve of cost against the setting, and what each cost is made of."""
    summary, variation = frontier_summary(result), variation_of(result)
    ends = dict.fromkeys(map(variation.show, result.frontier["target"].iloc[[0, -1]]))
    settings, has_cost = _other_settings(result), result.frontier["cost"].notna().all()
    steps: list[Block] = [*summary.tables, *map(Note, summary.notes), *_gap_notes(result)]
    service = [_service_curve(result, each) for each in shown_measures(result) if is_fixed(result)]
    advice = [*remedies(result.warnings), *summary.advice]
    return Page(
        kind="Cost against service" if variation.target else "What if",
        title=heading(result.plans[0]),
        decision=summary.decision,
        figures=list(_cost_figures(result) if has_cost else _service_figures(result)),
        failures=list(_failures(result)),
        warnings=findings(result.warnings),
        sections=[
            Section("What each step costs", [_cost_curve(result), *steps] if has_cost else []),
            Section("Service", [Gallery(service), *steps * (not has_cost)] if service else []),
            Section("Where the money goes", [_cost_parts_chart(result)] if has_cost else []),
            Section(ADVICE, [Bullets(advice)] if advice else []),
        ],
        inputs=[
            ("Varied", f"{sentence(variation.label)}, {' to '.join(ends)}"),
            ("Data", result.forecast),
            *scenario_inputs(settings),
        ],
        assumptions=list(scenario_assumptions(result.settings)),
        versions=result.versions,
    )


def _other_settings(result: Frontier) -> dict[str, Any]:
    """Return the settings that all the steps share, which are all but the varied one."""
    settings: dict[str, Any] = copy.deepcopy(dict(result.settings))
    table: Any = settings
    *tables, key = variation_of(result).setting.path
    for step in tables:
        table = table[step]
    if key == "servers":  # which must stay, as it decides the words for the other settings
        table[key] = "as varied"
    else:
        table.pop(key, None)
    return settings


def _cost_figures(result: Frontier) -> Iterator[Figure]:
    costed, context = costed_steps(result), context_of(result.plans[0])
    site, year = context.site, year_of(context.horizon)
    for at, (value, plan) in enumerate(costed):
        if value == result.current or at in (0, len(costed) - 1):
            detail = f"for {year.period}{', as today' * (value == result.current)}"
            label = f"Cost at {variation_of(result).show(value)}"
            yield Figure(label, site.money(round(plan.cost or 0)), detail)
    if len(costed) > 1 and (first := costed[0][1].cost) and (last := costed[-1][1].cost) != first:
        last = last or 0
        share = (
            f"{formatting.percent(abs(last - first) / first)} {'more' if last > first else 'less'}"
        )
        yield Figure("The difference", cost_step(first, last, site), share)
        if year.scale != 1:
            yield Figure("Over a year", cost_step(year.scale * first, year.scale * last, site))


def _service_figures(result: Frontier) -> Iterator[Figure]:
    steps, words = steps_of(result), context_of(result.plans[0]).site.words
    for at, (value, plan) in enumerate(steps):
        if value == result.current or at in (0, len(steps) - 1):
            label = (
                f"{sentence(words.customers)} {words.lost} at {variation_of(result).show(value)}"
            )
            lost = formatting.percent(plan.measures.p_abandon or 0)
            yield Figure(label, lost, "as today" * (value == result.current))


def _failures(result: Frontier) -> Iterator[str]:
    """Yield a sentence on the values that have no plan, which the decision and figures omit."""
    short = result.frontier.loc[result.frontier["status"] == "short", "target"]
    if 0 < len(short) < len(result.frontier) and not is_fixed(result):
        values = [variation_of(result).show(value) for value in short]
        yield f"No plan was found for {formatting.listed(values)}."


def _across(result: Frontier) -> Axis:
    """Return an axis that spans the steps, with a tick at each and the first on the left."""
    values = result.frontier["target"].tolist()
    first, last = variation_of(result).values[0], variation_of(result).values[-1]
    ticks = list(zip(values, value_labels(result), strict=True))
    axis = Axis(first, last, ticks, sentence(variation_of(result).label))
    return axis.padded(0.06 * (last - first))


def _curve(result: Frontier, title: str, up: Axis, heights: np.ndarray, texts: list[str]) -> Chart:
    """Return a chart of one figure against the setting, which marks today and what falls short."""
    variation, values = variation_of(result), result.frontier["target"].to_numpy(float)
    met = (result.frontier["status"] != "short").to_numpy()
    joined, now = met | is_fixed(result), values == result.current
    up = up.padded(0.05 * (up.high - up.low))
    marks: list[Mark] = []
    if result.current is not None:
        today = f"Today, {variation.show(variation.unit.rounded(result.current, 1))}"
        if now.any():
            marks.append(Points(values[now], heights[now], "choice", today))
        elif values.min() < result.current < values.max():
            marks.append(Line(result.current, [up.low, up.high], "limit-interval", today))
    marks = [
        Line(values[joined], heights[joined], "main"),
        Points(values[met], heights[met], "dot", "" if met.all() else "Meets the targets"),
        *marks,
        Points(values[~met], heights[~met], "cross", "Misses a target"),
        CurveTexts(values, heights, texts, first=int(now.argmax())),
    ]
    return Chart(title, _across(result), up, marks, height=240)


def _cost_curve(result: Frontier) -> Chart:
    context, cost = context_of(result.plans[0]), result.frontier["cost"].to_numpy(float)
    up, money = money_axis(context.site, cost), context.site.money
    title = f"Cost for {year_of(context.horizon).period}"
    return _curve(result, title, up, cost, [money(round(each)) for each in cost])


def _service_curve(result: Frontier, measure: Measure) -> Chart:
    values = result.frontier[measure.name].to_numpy(float)
    title = sentence(measure.label(words=context_of(result.plans[0]).site.words))
    texts = [measure.show(value) for value in values]
    return _curve(result, title, measure_axis(measure, values), values, texts)


def _cost_parts_chart(result: Frontier) -> Chart:
    short = (result.frontier["status"] == "short") & (not is_fixed(result))
    labels = [text + " (short)" * s for text, s in zip(value_labels(result), short, strict=True)]
    across = category_axis(labels, sentence(variation_of(result).label))
    site = context_of(result.plans[0]).site
    if is_fixed(result):
        parts = {sentence(name): np.array(c) for name, c in fixed_cost_parts(result).items()}
        return cost_chart("Cost by part", across, parts or {"Cost": np.zeros(len(labels))}, site)
    shifts = pd.concat(shift_costs(plan).assign(column=at) for at, plan in enumerate(result.plans))
    parts = cost_parts(shifts, np.array([plan.losses or 0 for plan in result.plans], dtype=float))
    if (idle := np.array([plan.idle_pay or 0 for plan in result.plans])).any():
        losses = parts.pop("Losses")
        parts["Losses and idle pay" if losses.any() else "Idle pay"] = losses + idle
    return cost_chart("Cost by part", across, parts, site)


def _gap_notes(result: Frontier) -> Iterator[Note]:
    """Yield a note if plans are not proved optimal, as a small step in cost then means little."""
    gaps = [p.gap for p in result.plans if isinstance(p, Plan) and p.status == "feasible"]
    if None in gaps:
        yield Note("Cheaper plans are not ruled out, so a small change may be chance.")
    elif gaps:
        most = formatting.percent(max(gap or 0 for gap in gaps))
        yield Note(f"A cheaper plan may exist for a step, by {most} at most.")
