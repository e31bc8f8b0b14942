"""The page of a trade-off: the cheapest servers and seats, among their neighbours."""

from collections.abc import Iterator

import numpy as np

from ...results.decisions import Tradeoff
from ...results.measures import per_hour
from ...sizing.measures import Gauge
from ..charts.axes import category_axis, gauge_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Line, Points, stacked
from ..charts.texts import CurveTexts
from ..decision_digests import cost_text, tradeoff_digest, tradeoff_gauge
from ..digest import sentence
from ..queue_digests import measures_table
from ..settings import QUEUE_ASSUMPTIONS, STEADY, Inputs, queue_inputs
from .choice_map import choice_map
from .page import Block, Bullets, Figure, Page, Section


def tradeoff_page(result: Tradeoff) -> Page:
    digest, timed, question = tradeoff_digest(result), result.units is not None, result._question
    parts, neighbours = digest.tables
    cost = "Cost an hour" if timed else "Cost"
    service = measures_table(result, {"the choice": result.measures})
    around: list[Block] = [_curve(result, cost), neighbours, Bullets(digest.notes)]
    return Page(
        kind="Cost against service",
        title="The cheapest servers" + (" and seats" if question.prices.seat else ""),
        decision=digest.decision,
        figures=list(_figures(result, cost)),
        warnings=result.warnings,
        sections=[
            Section("What better service costs", around),
            Section("Where the money goes", [_parts(result, cost), parts]),
            Section("Servers against seats", choice_map(result) if question.prices.seat else []),
            Section("Service", [service]),
        ],
        inputs=[*queue_inputs(question, timed), *_prices(result)],
        assumptions=[*QUEUE_ASSUMPTIONS, STEADY],
    )


def _figures(result: Tradeoff, cost: str) -> Iterator[Figure]:
    yield Figure("Servers", f"{result.servers:,}")
    if result._question.prices.seat:
        yield Figure("Seats", f"{result.seats:,}")
    yield Figure(cost, cost_text(result.cost, result))
    for gauge in (Gauge("p_abandon"), Gauge("wait_served")):
        value = gauge.show(result.measures[gauge.name], result.units is not None)
        yield Figure(sentence(gauge.label()), value)


def _curve(result: Tradeoff, title: str) -> Chart:
    table, gauge, timed = result.frontier, tradeoff_gauge(result), result.units is not None
    servers, service, cost = table[["servers", gauge.name, "cost"]].to_numpy(float).T
    met, best = table["meets_targets"].to_numpy(), servers == result.servers
    across = gauge_axis(gauge, service, timed=timed, steps=8).titled(sentence(gauge.label()))
    up = value_axis(cost)
    up = up.padded(0.05 * (up.high - up.low))
    limits = [
        Line(goal.limit, [up.low, up.high], "limit-interval", f"Target: {goal.bound(timed)}")
        for goal in result._goals
        if goal.gauge == gauge and goal.limit <= across.high
    ]
    marks: list[Mark] = [
        *limits,
        Line(service, cost, "main"),
        Points(service[met], cost[met], "dot", "Number of servers"),
        Points(service[~met], cost[~met], "cross", "Misses a target"),
        Points(service[best], cost[best], "choice", "The cheapest choice"),
        CurveTexts(service, cost, [f"{count:,.0f}" for count in servers], first=int(best.argmax())),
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
