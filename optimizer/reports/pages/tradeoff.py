"""The page of a trade-off: the cheapest servers and seats, among their neighbours."""

from collections.abc import Iterator

import numpy as np

from queueplan.models.queue import Floats

from ...results.capacity import ScheduleTradeoff
from ...results.decisions import Tradeoff
from ...results.measures import per_hour
from ...service.measures import Measure
from ...service.targets import Mask
from ..charts.axes import category_axis, measure_axis, money_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, CurveTexts, Line, Points, Texts, stacked
from ..text.capacity import choice_name
from ..text.decisions import (
    cost_part,
    cost_per_customer,
    cost_per_year,
    cost_text,
    service_table,
    tradeoff_measure,
    tradeoff_summary,
)
from ..text.settings import STEADY, Inputs, queue_assumptions, queue_inputs
from ..text.summary import sentence
from .page import Block, Bullets, Figure, Note, Page, Section

# The style of a cell whose cost is at most this share above the cheapest.
_NEAR = {"solid": 0.01, "pale": 0.05}


def tradeoff_page(result: Tradeoff) -> Page:
    """Return the page: cost against service, the parts of the cost, and servers against seats."""
    summary, timed = tradeoff_summary(result), result.timed
    words = result.site.words
    parts, neighbours, *_ = summary.tables
    cost = "Cost an hour" if timed else "Cost"
    service = service_table(result)
    around: list[Block] = [
        cost_against_service(result, cost),
        neighbours,
        Bullets(summary.notes),
    ]
    return Page(
        kind="Cost against service",
        title=f"The cheapest {words.servers}"
        + (f" and {words.seats}" if result.chose_seats else ""),
        decision=summary.decision,
        figures=list(_figures(result, cost)),
        warnings=result.warnings,
        sections=[
            Section("What better service costs", around),
            Section("Where the money goes", [cost_by_part(result, cost), parts]),
            Section(
                sentence(f"{words.servers} against {words.seats}"),
                _cost_map(result) if result.chose_seats else [],
            ),
            Section("Service", [service]),
        ],
        inputs=[*queue_inputs(result), *_prices(result)],
        assumptions=[
            *queue_assumptions(result.question.queue, result.timed, words=result.site.words),
            STEADY,
        ],
    )


def _figures(result: Tradeoff, cost: str) -> Iterator[Figure]:
    words = result.site.words
    yield Figure(sentence(words.servers), f"{result.servers:,}")
    if result.chose_seats:
        yield Figure(sentence(words.seats), f"{result.seats:,}")
    each = cost_per_customer(result)
    yield Figure(cost, cost_text(result.cost, result), f"{each} a {words.customer}" if each else "")
    if year := cost_per_year(result):
        yield Figure("Cost a year", year, "for one such hour a day")
    for measure in (Measure("p_abandon"), Measure("wait_served")):
        value = measure.show(result.measures[measure.name], result.timed)
        yield Figure(sentence(measure.label(words=words)), value)


def cost_against_service(result: Tradeoff | ScheduleTradeoff, title: str) -> Chart:
    """Return a chart of cost against losses or wait, with a point for each number of servers."""
    table, measure, timed = result.frontier, tradeoff_measure(result), result.timed
    servers, values, cost = table[["servers", measure.name, "cost"]].to_numpy(float).T
    met, best = table["meets_targets"].to_numpy(), servers == result.servers
    words = result.site.words
    label = sentence(measure.label(words=words))
    x_axis = measure_axis(measure, values, timed=timed, steps=8).titled(label)
    y_axis = money_axis(result.site, cost)
    y_axis = y_axis.padded(0.05 * (y_axis.high - y_axis.low))
    limits = [
        Line(
            target.limit,
            [y_axis.low, y_axis.high],
            "limit-interval",
            f"Target: {target.bound(timed)}",
        )
        for target in result.checked_targets
        if target.measure == measure and target.limit <= x_axis.high
    ]
    marks: list[Mark] = [
        *limits,
        Line(values, cost, "main"),
        Points(values[met], cost[met], "dot", f"Number of {words.servers}"),
        Points(values[~met], cost[~met], "cross", "Misses a target"),
        Points(values[best], cost[best], "choice", choice_name(result)),
        CurveTexts(values, cost, [f"{count:,.0f}" for count in servers], first=int(best.argmax())),
    ]
    return Chart(title, x_axis.padded(0.015 * x_axis.high), y_axis, marks, height=240)


def cost_by_part(result: Tradeoff | ScheduleTradeoff, title: str) -> Chart:
    """Return a chart with a stacked bar of costs for each number of servers."""
    table, words = result.frontier, result.site.words
    parts = {cost_part(name, words): table[f"cost_of_{name}"] for name in result.breakdown}
    positions, cost = np.arange(len(table)), table["cost"].to_numpy()
    best, missed = (table["servers"] == result.servers).to_numpy(), ~table["meets_targets"]
    y_axis = money_axis(result.site, 0, 1.12 * cost)
    above = cost + 0.06 * y_axis.high
    marks: list[Mark] = [
        *stacked(parts),
        Points(positions[best], above[best], "choice", choice_name(result)),
        Points(positions[missed], above[missed], "cross", "Misses a target"),
    ]
    x_axis = category_axis([f"{count:,}" for count in table["servers"]], sentence(words.servers))
    return Chart(f"{title}, by part", x_axis, y_axis, marks)


def _prices(result: Tradeoff) -> Inputs:
    """Return the line of the page's inputs that lists the prices."""
    prices, timed = result.question.prices, result.timed
    words, shown = result.site.words, result.site.in_currency
    waiting = f"waiting {words.customer}"
    rates = {words.server: prices.server, words.seat: prices.seat, waiting: prices.wait}
    texts = [
        shown(f"{per_hour(price, timed):,.10g}{'/h' if timed else ''} for each {name}")
        for name, price in rates.items()
        if price
    ]
    return [
        (
            "Costs",
            "; ".join([*texts, shown(f"{prices.abandon:,.10g} for each lost {words.customer}")]),
        )
    ]


def _cost_map(result: Tradeoff) -> list[Block]:
    """Return a grid of servers against seats, which shows how much dearer each pair is."""
    grid, words = result.cost_map, result.site.words
    chosen = np.outer(grid.seats == result.seats, grid.servers == result.servers)
    dearer = grid.cost / result.cost - 1 if result.cost else np.where(grid.cost > 0, np.inf, 0)
    chart = Chart(
        "Cost above the cheapest choice",
        category_axis([f"{count:,}" for count in grid.servers], sentence(words.servers)),
        category_axis([f"{count:,}" for count in grid.seats], sentence(words.seats)),
        list(_cell_marks(dearer, grid.meets_targets, chosen)),
        height=28 * len(grid.seats),
        grid="",
    )
    if result.checked_targets:
        return [chart, Note("Every plain cell meets the targets. One marked × misses a target.")]
    return [chart, Note("No target is set, so any pair will do unless its queue grows for ever.")]


def _cell_marks(dearer: Floats, met: Mask, chosen: Mask) -> Iterator[Mark]:
    """Yield the cells of the cost map and their labels. `dearer` is the share of extra cost."""

    def cells(mask: Mask, style: str, label: str) -> Boxes:
        y, x = np.nonzero(mask)
        return Boxes(x - 0.485, x + 0.485, y - 0.46, y + 0.46, style, label)

    yield cells(chosen, "strong", "Cheapest")
    rest = met & ~chosen
    for style, limit in _NEAR.items():
        yield cells(rest & (dearer <= limit), style, f"Within {limit:.0%}")
        rest = rest & (dearer > limit)
    yield cells(rest, "faint", "Dearer")
    yield cells(~met, "ruled-out", "Ruled out")
    y, x = np.nonzero(~chosen)
    yield Texts(x, y, list(map(_cell_label, dearer[y, x], met[y, x])), style="cell")
    y, x = np.nonzero(chosen)
    yield Texts(x, y, ["cheapest"], style="inverse")


def _cell_label(dearer: float, met: bool) -> str:
    if not met:
        return "×"
    if dearer >= 9.99:
        return ">999%"
    return f"+{max(dearer, 0):.{2 if dearer < 0.01 else 1 if dearer < 1 else 0}%}"
