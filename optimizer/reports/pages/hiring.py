"""The page of a hiring plan: the team against the need in each month, and its cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import formatting
from ...results.hiring import Hiring
from ..charts.axes import Axis, category_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Line, Points, Texts, stacked, steps
from ..text import hiring as text
from ..text.settings import scenario_assumptions, scenario_inputs
from .page import Block, Figure, Note, Page, Section


def hiring_page(result: Hiring) -> Page:
    """Return a page with the hires, the team against the need, and the cost of each month."""
    team: list[Block] = [
        _team_chart(result),
        text.people_table(result),
        Note(text.key_to_columns(result)),
    ]
    return Page(
        kind="Hiring plan",
        title=text.heading(result),
        decision=text.decision(result),
        figures=list(_figures(result)),
        failures=[reason.replace("`", "") for reason in result.reasons],
        failure_title="Months that cannot be covered",
        warnings=[warning.replace("`", "") for warning in result.warnings],
        sections=[
            Section("When to hire", [_hires_chart(result)] if result.hires else []),
            Section("The team against the need", team),
            Section("What it costs", [text.cost_table(result), Note(text.certainty(result))]),
        ],
        inputs=[
            *text.hiring_inputs(result),
            ("Data", result.forecast),
            *scenario_inputs(result.settings),
        ],
        assumptions=[*text.hiring_assumptions(result), *scenario_assumptions(result.settings)],
    )


def _figures(result: Hiring) -> Iterator[Figure]:
    site, months = result._site, result.months
    yearly = f"{site.money(round(result.cost * 12 / len(months)))} a year at this rate"
    period = formatting.counted(len(months), "month")
    yield Figure(f"Cost for {period}", site.money(round(result.cost)), yearly * (len(months) != 12))
    if (volume := months["volume"].sum()) and result.status != "short":
        yield Figure(f"Cost per {site.words.customer}", site.money(round(result.cost / volume, 2)))
    leavers = round(months["leavers"].sum())
    yield Figure("Hires", f"{result.hires:,}", f"about {leavers:,} will leave" * (leavers > 0))
    peak = int(months["required_fte"].argmax())
    yield Figure("Highest need", f"{months['required_fte'].max():,.1f} FTE", result._names[peak])


def _month_axis(result: Hiring) -> Axis:
    """Return the months, by their short names if a year or less makes those clear."""
    names = result._names
    if names[0].startswith("Month"):
        return category_axis([name.split()[1] for name in names], "Month")
    return category_axis([name.split()[0] for name in names] if len(names) <= 12 else names)


def _hires_chart(result: Hiring) -> Chart:
    hires = result.months["hires"].to_numpy()
    at = np.flatnonzero(hires)
    marks: list[Mark] = [
        *stacked({"": hires}),
        Texts(at, hires[at], [f"{n:,}" for n in hires[at]], 9),
    ]
    up = value_axis(0, hires * 1.15, whole=True)
    return Chart("Hires at the start of each month", _month_axis(result), up, marks, height=110)


def _team_chart(result: Hiring) -> Chart:
    keys = ["required_fte", "headcount", "serving_fte", "shortfall_fte"]
    need, employed, trained, lacking = result.months[keys].to_numpy(float).T
    parts = {
        "Trained": trained,
        "Overtime": np.maximum(need - trained - lacking, 0).round(4),
        "In training": (employed - trained).round(4),
    }
    at, met = np.arange(len(need)), result.months["meets_targets"].to_numpy(bool)
    styles = ("solid", "part-3", "part-5")
    marks: list[Mark] = [
        *(replace(box, style=style) for box, style in zip(stacked(parts), styles, strict=True)),
        Line(*steps(at - 0.5, 1, need), "need", "Needed"),
        Points(at[~met], need[~met], "cross", "Not covered"),
    ]
    up = value_axis(0, need, np.sum(list(parts.values()), axis=0))
    return Chart("People, in full-time equivalents", _month_axis(result), up, marks, height=220)
