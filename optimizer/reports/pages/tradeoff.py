"""The page of a trade-off: the cheapest servers and seats, among their neighbours.

Servers against seats: what each pair costs, and which pairs meet the targets.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...results.decisions import Tradeoff
from ...results.measures import per_hour
from ...service.measures import Measure
from ...service.targets import Mask, meets
from ..charts.axes import category_axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, CurveTexts, Line, Points, Texts, stacked
from ..text.decisions import cost_text, tradeoff_measure, tradeoff_summary
from ..text.queue import measures_table
from ..text.settings import QUEUE_ASSUMPTIONS, STEADY, Inputs, queue_inputs
from ..text.summary import sentence
from .page import Block, Bullets, Figure, Note, Page, Section


def tradeoff_page(result: Tradeoff) -> Page:
    summary, timed, question = tradeoff_summary(result), result.units is not None, result._question
    parts, neighbours = summary.tables
    cost = "Cost an hour" if timed else "Cost"
    performance = measures_table(result, {"the choice": result.measures})
    around: list[Block] = [_curve(result, cost), neighbours, Bullets(summary.notes)]
    return Page(
        kind="Cost against service",
        title="The cheapest servers" + (" and seats" if question.prices.seat else ""),
        decision=summary.decision,
        figures=list(_figures(result, cost)),
        warnings=result.warnings,
        sections=[
            Section("What better service costs", around),
            Section("Where the money goes", [_parts(result, cost), parts]),
            Section("Servers against seats", choice_map(result) if question.prices.seat else []),
            Section("Service", [performance]),
        ],
        inputs=[*queue_inputs(question, timed), *_prices(result)],
        assumptions=[*QUEUE_ASSUMPTIONS, STEADY],
    )


def _figures(result: Tradeoff, cost: str) -> Iterator[Figure]:
    yield Figure("Servers", f"{result.servers:,}")
    if result._question.prices.seat:
        yield Figure("Seats", f"{result.seats:,}")
    yield Figure(cost, cost_text(result.cost, result))
    for measure in (Measure("p_abandon"), Measure("wait_served")):
        value = measure.show(result.measures[measure.name], result.units is not None)
        yield Figure(sentence(measure.label()), value)


def _curve(result: Tradeoff, title: str) -> Chart:
    table, measure, timed = result.frontier, tradeoff_measure(result), result.units is not None
    servers, performance, cost = table[["servers", measure.name, "cost"]].to_numpy(float).T
    met, best = table["meets_targets"].to_numpy(), servers == result.servers
    across = measure_axis(measure, performance, timed=timed, steps=8).titled(
        sentence(measure.label())
    )
    up = value_axis(cost)
    up = up.padded(0.05 * (up.high - up.low))
    limits = [
        Line(target.limit, [up.low, up.high], "limit-interval", f"Target: {target.bound(timed)}")
        for target in result._targets
        if target.measure == measure and target.limit <= across.high
    ]
    marks: list[Mark] = [
        *limits,
        Line(performance, cost, "main"),
        Points(performance[met], cost[met], "dot", "Number of servers"),
        Points(performance[~met], cost[~met], "cross", "Misses a target"),
        Points(performance[best], cost[best], "choice", "The cheapest choice"),
        CurveTexts(
            performance, cost, [f"{count:,.0f}" for count in servers], first=int(best.argmax())
        ),
    ]
    return Chart(title, across.padded(0.015 * across.high), up, marks, height=240)


def _parts(result: Tradeoff, title: str) -> Chart:
    table = result.frontier
    parts = {sentence(name): table[f"cost_of_{name}"] for name in result.breakdown}
    at, cost = np.arange(len(table)), table["cost"].to_numpy()
    best, missed = (table["servers"] == result.servers).to_numpy(), ~table["meets_targets"]
    up = value_axis(0, 1.12 * cost)
    above = cost + 0.06 * up.high
    marks: list[Mark] = [
        *stacked(parts),
        Points(at[best], above[best], "choice", "The cheapest choice"),
        Points(at[missed], above[missed], "cross", "Misses a target"),
    ]
    across = category_axis([f"{count:,}" for count in table["servers"]], "Servers")
    return Chart(f"{title}, by part", across, up, marks)


def _prices(result: Tradeoff) -> Inputs:
    prices, timed = result._question.prices, result.units is not None
    rates = {"server": prices.server, "seat": prices.seat, "waiting customer": prices.wait}
    texts = [
        f"{per_hour(price, timed):,.10g}{'/h' if timed else ''} for each {name}"
        for name, price in rates.items()
        if price
    ]
    return [("Costs", "; ".join([*texts, f"{prices.abandon:,.10g} for each lost customer"]))]


_COLUMNS, _ROWS = 11, 9
_NEAR = {"solid": 0.01, "pale": 0.05}


def choice_map(result: Tradeoff) -> list[Block]:
    question, seats = result._question, result.seats or 0
    across = _around(result.servers, _COLUMNS, round(math.sqrt(question.load) / 4))
    up = _around(seats, _ROWS, math.ceil(seats / 5))
    state = question.states(*np.meshgrid(across, up))
    cost = per_hour(1, result.units is not None) * question.cost(state)
    met, chosen = meets(state, question.targets), np.outer(up == seats, across == result.servers)
    dearer = cost / result.cost - 1 if result.cost else np.where(cost > 0, np.inf, 0)
    chart = Chart(
        "Cost above the cheapest choice",
        category_axis([f"{count:,}" for count in across], "Servers"),
        category_axis([f"{count:,}" for count in up], "Seats"),
        list(_marks(dearer, met, chosen)),
        height=28 * _ROWS,
        grid="",
    )
    if question.targets:
        return [chart, Note("Every plain cell meets the targets. One marked × misses a target.")]
    return [chart, Note("No target is set, so any pair will do unless its queue grows for ever.")]


def _around(best: int, count: int, step: int) -> NDArray[np.int64]:
    """Even steps that take in `best`, and stay at 0 or above."""
    step = max(step, 1)
    return best + step * (np.arange(count) - min(count // 2, best // step))


def _marks(dearer: np.ndarray, met: Mask, chosen: Mask) -> Iterator[Mark]:
    def cells(some: Mask, style: str, label: str) -> Boxes:
        y, x = np.nonzero(some)
        return Boxes(x - 0.485, x + 0.485, y - 0.46, y + 0.46, style, label)

    yield cells(chosen, "strong", "Cheapest")
    rest = met & ~chosen
    for style, limit in _NEAR.items():
        yield cells(rest & (dearer <= limit), style, f"Within {limit:.0%}")
        rest = rest & (dearer > limit)
    yield cells(rest, "faint", "Dearer")
    yield cells(~met, "ruled-out", "Ruled out")
    y, x = np.nonzero(~chosen)
    yield Texts(x, y, list(map(_label, dearer[y, x], met[y, x])), style="cell")
    y, x = np.nonzero(chosen)
    yield Texts(x, y, ["cheapest"], style="inverse")


def _label(dearer: float, met: bool) -> str:
    if not met:
        return "×"
    if dearer >= 9.99:
        return ">999%"
    return f"+{max(dearer, 0):.{2 if dearer < 0.01 else 1 if dearer < 1 else 0}%}"
