"""The page of a comparison: today beside each option, and which is best."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ... import formatting
from ...results.options import Option, Options, rows_of
from ...vocabulary import capitalized
from ..charts.axes import Axis, value_axis
from ..charts.chart import HALF, Chart, Mark
from ..charts.marks import Boxes, Texts
from ..text.delivery import date_range, findings, remedies
from ..text.options import (
    amount,
    loss_table,
    method_notes,
    money_table,
    price_advice,
    service_table,
    signed,
)
from ..text.settings import scenario_assumptions, scenario_inputs
from ..text.summary import ADVICE, TextTable
from .page import Block, Bullets, Figure, Gallery, Note, Page, Section

_LABEL_LENGTH = 32  # of an option's name on a chart
_ROW_HEIGHT = 44  # pixels, for a bar and the name above it


def options_page(result: Options) -> Page:
    """Return a page with the recommendation, and each option's change in money and in service."""
    charts = list(_charts(result))
    changes: list[Block] = [Gallery(charts)] if charts else []
    service = [*_shown(loss_table(result)), *_shown(service_table(result))]
    advice = [*price_advice(result), *remedies(result.warnings)]
    return Page(
        kind="Options compared",
        title=result._site.titled(date_range(result._horizon)),
        decision=result._answer,
        figures=list(_figures(result)),
        warnings=findings(result.warnings),
        sections=[
            Section(
                "Each option against today", [*changes, *result._remarks, *map(Note, result.notes)]
            ),
            Section("What it costs", [*_shown(money_table(result)), *_parts(result)]),
            Section("What service it gives", service),
            Section(ADVICE, [Bullets(advice)] if advice else []),
        ],
        inputs=[
            *((each.name, _described(each)) for each in rows_of(result)),
            ("Data", result.forecast),
            *scenario_inputs(result.settings),
        ],
        assumptions=[
            *method_notes(result),
            *scenario_assumptions(result.settings),
        ],
        versions=result.versions,
    )


def _shown(table: TextTable) -> list[Block]:
    return [table] if len(table.header) > 1 else []


def _figures(result: Options) -> Iterator[Figure]:
    """Yield today's figures for a year, and those of the best option if it is another."""
    today, site, words = result.options[0], result._site, result._site.words
    lost = f"{words.customers} {words.lost} a year"
    if today.yearly_cost:
        yield Figure("Today's cost a year", amount(result, today.yearly_cost))
    if today.lost and today.customers:
        share = f"{formatting.percent(today.lost / today.customers)} of all"
        yield Figure(f"Today's {lost}", f"{today.lost * result.horizons_a_year:,.0f}", share)
    for best in (each for each in rows_of(result)[1:] if each.name == result.best):
        if best.yearly_cost_change is not None:
            change = signed(best.yearly_cost_change, site.money)
            yield Figure("Change in cost a year", change, best.name)
        if best.yearly_lost_change:
            change = signed(best.yearly_lost_change, "{:,.0f}".format)
            yield Figure(f"Change in {lost}", change, best.name)


def _charts(result: Options) -> Iterator[Chart]:
    others, site, words = rows_of(result)[1:], result._site, result._site.words
    costs = [each.yearly_cost_change for each in others]
    lost = [each.yearly_lost_change for each in others]
    if any(round(change or 0) for change in costs):
        yield _bars("Change in cost a year", others, costs, site.money)
    if any(round(change or 0) for change in lost):
        title = f"Change in {words.customers} {words.lost} a year"
        yield _bars(title, others, lost, "{:,.11g}".format)


def _bars(
    title: str,
    options: Sequence[Option],
    changes: Sequence[float | None],
    show: Callable[[float], str],
) -> Chart:
    """Return a chart with a bar from zero for each option's change, from top to bottom.

    A name stands above its bar, so that the chart fits a phone.
    """
    values, at = np.array(changes, dtype=float), -np.arange(len(options))
    across, up = value_axis(values, 0, steps=3), Axis(at[-1] - 0.4, 0.3, [])
    across = replace(across, ticks=[(value, show(value)) for value, _ in across.ticks])
    labels = [
        textwrap.fill(each.name, _LABEL_LENGTH, max_lines=1, placeholder="...")
        + (": unknown" if change is None else f": {signed(change, show)}")
        for each, change in zip(options, changes, strict=True)
    ]
    met = np.array([each.meets_targets for each in options])
    bars = [
        Boxes(0, np.where(rows, values, np.nan), at - 0.18, at + 0.18, style, label)
        for rows, style, label in ((met, "part-1", ""), (~met, "part-3", "Misses the targets"))
    ]
    marks: list[Mark] = [*bars, Texts(np.zeros(len(at)), at, labels, lift=17)]
    return Chart(title, across, up, marks, HALF, _ROW_HEIGHT * len(options), grid="x")


def _parts(result: Options) -> list[Block]:
    """Return a table of what each cost is made of, if it has more than one part."""
    rows, words = rows_of(result), result._site.words
    parts = {
        "Wages": "wages",
        "Idle pay": "idle_pay",
        capitalized(f"{words.servers} and {words.seats}"): "fixed_cost",
        "Losses": "losses",
        "The option's own cost": "own_cost",
    }
    columns = {
        title: [amount(result, getattr(each, name)) for each in rows]
        for title, name in parts.items()
        if any(getattr(each, name) for each in rows)
    }
    if len(columns) < 2:
        return []
    table = TextTable.of({"": [each.name for each in rows], **columns}, keep=columns)
    return [f"The cost for {result._year.period} is made up as follows.", table]


def _described(option: Option) -> str:
    """Return what an option changes, and where its servers come from."""
    changes = "; ".join(option._changes_in_words)
    staffing = option.schedule or "The shifts are planned afresh."
    return f"{capitalized(changes)}. {staffing}" if changes else staffing
