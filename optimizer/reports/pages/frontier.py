"""The page of a frontier: what each step of one target costs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import formatting
from ...results.plan import Frontier, target_of
from ..charts.axes import category_axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import CurveTexts, Line, Points
from ..text.delivery import SCOPES, heading
from ..text.plan import cost_step, frontier_summary
from ..text.settings import scenario_assumptions, scenario_inputs
from ..text.summary import sentence
from .costs import cost_chart, cost_parts, shift_costs
from .page import Block, Figure, Note, Page, Section


def frontier_page(result: Frontier) -> Page:
    """Return a page with the curve of cost against the target, and what each cost is made of."""
    summary, (scope, _, key) = frontier_summary(result), result.vary.partition(".")
    measure = target_of(result).measure
    target = f"{sentence(measure.label())} target, {SCOPES[scope].lower()}"
    ends = dict.fromkeys(map(measure.show, result.frontier["target"].iloc[[0, -1]]))
    settings = dict(result.settings)
    targets = settings["targets"]
    assert isinstance(targets, dict)
    settings["targets"] = {**targets, scope: {**targets[scope], key: " to ".join(ends)}}
    steps: list[Block] = [*summary.tables, *map(Note, summary.notes), *_gap_notes(result)]
    return Page(
        kind="Cost against service",
        title=heading(result.plans[0]),
        decision=summary.decision,
        figures=list(_figures(result)),
        failures=list(_failures(result)),
        warnings=result.warnings,
        sections=[
            Section("What each step costs", [_cost_curve(result, target), *steps]),
            Section("Where the money goes", [_cost_parts_chart(result, target)]),
        ],
        inputs=[("Data", result.forecast), *scenario_inputs(settings)],
        assumptions=list(scenario_assumptions(settings)),
        versions=result.versions,
    )


def _figures(result: Frontier) -> Iterator[Figure]:
    met = result.frontier[result.frontier["status"] != "short"].to_dict("records")
    for row in met:
        now = row["target"] == result.current
        if now or row is met[0] or row is met[-1]:
            label = f"Cost at {target_of(result).measure.show(row['target'])}"
            yield Figure(label, formatting.money(round(row["cost"])), "today's target" * now)
    if len(met) > 1 and met[0]["cost"]:
        more = met[-1]["cost"] - met[0]["cost"]
        share = f"{formatting.percent(more / met[0]['cost'])} more"
        yield Figure("The difference", cost_step(met[0]["cost"], met[-1]["cost"]), share)


def _failures(result: Frontier) -> Iterator[str]:
    """Yield a sentence on the targets that have no plan, which the decision and figures omit."""
    short = result.frontier.loc[result.frontier["status"] == "short", "target"]
    if 0 < len(short) < len(result.frontier):
        limits = [target_of(result).measure.show(limit) for limit in short]
        yield f"No plan was found for {formatting.listed(limits)}."


def _cost_curve(result: Frontier, title: str) -> Chart:
    target, cost = result.frontier[["target", "cost"]].to_numpy(float).T
    met, measure = (result.frontier["status"] != "short").to_numpy(), target_of(result).measure
    current = np.nan if result.current is None else result.current
    across, up = measure_axis(measure, target, current, steps=8).titled(title), value_axis(cost)
    if target_of(result).sign > 0:  # stricter is to the right, as in the other chart
        across = replace(across, low=across.high, high=across.low)
    across = across.padded(0.02 * (across.high - across.low))
    up = up.padded(0.05 * (up.high - up.low))
    now, today = target == current, f"Today's target, {measure.show(result.current)}"
    marks: list[Mark] = [
        Line(np.nan if now.any() else current, [up.low, up.high], "limit-interval", today),
        Line(target[met], cost[met], "main"),
        Points(target[met], cost[met], "dot", "A plan that meets its target"),
        Points(target[now], cost[now], "choice", today),
        Points(target[~met], cost[~met], "cross", "Falls short"),
        CurveTexts(
            target, cost, [formatting.money(round(c)) for c in cost], first=int(now.argmax())
        ),
    ]
    return Chart("Cost against the target", across, up, marks, height=240)


def _cost_parts_chart(result: Frontier, title: str) -> Chart:
    shifts = pd.concat(shift_costs(plan).assign(column=at) for at, plan in enumerate(result.plans))
    losses = np.array([plan.losses or 0 for plan in result.plans], dtype=float)
    labels = [
        target_of(result).measure.show(row["target"]) + " (short)" * (row["status"] == "short")
        for row in result.frontier.to_dict("records")
    ]
    return cost_chart("Cost by part", category_axis(labels, title), cost_parts(shifts, losses))


def _gap_notes(result: Frontier) -> Iterator[Note]:
    """Yield a note if plans are not proved optimal, as a small step in cost then means little."""
    gaps = [plan.gap for plan in result.plans if plan.status == "feasible"]
    if None in gaps:
        yield Note("Cheaper plans are not ruled out, so a small step may be chance.")
    elif gaps:
        most = formatting.percent(max(gap or 0 for gap in gaps))
        yield Note(f"A cheaper plan may exist for a target, by {most} at most.")
