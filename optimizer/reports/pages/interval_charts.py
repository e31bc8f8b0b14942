"""Volume, staff and service, interval by interval. Every day has the same scales."""

from collections.abc import Iterator, Mapping

import numpy as np

from ... import words
from ...planning.outlook import headline_gauges
from ...planning.problem import Demand
from ...results.plan import Delivery
from ...results.service import column_of
from ...sizing.goals import Goal
from ...sizing.measures import Gauge
from ..charts.axes import Axis, gauge_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Line, Points
from ..digest import sentence
from .stretch import Stretch

_LIMITED = {"interval": "Each interval", "day": "Daily mean", "overall": "Overall mean"}


def volume_charts(result: Delivery, stretch: Stretch) -> Iterator[Chart]:
    """None where only the servers required are given."""
    problem = result._problem
    if problem.volume is not None:
        title = volume_title(problem.timeline.interval)
        marks = [stretch.area(problem.volume, "solid")]
        yield Chart(title, stretch.axis, value_axis(0, problem.volume, steps=3), marks, height=90)


def volume_title(interval: int) -> str:
    return f"Customers per {'hour' if interval == 3600 else words.duration(interval)}"


def staff_chart(result: Delivery, stretch: Stretch) -> Chart:
    table, shrinks = result.intervals, result._problem.shrinkage.share > 0
    missed = stretch.of(table["meets_targets"]) == 0
    marks: list[Mark] = [
        stretch.area(table["on_duty"], "pale" if shrinks else "solid", "On duty"),
        *([stretch.area(table["servers"], "solid", "After shrinkage")] if shrinks else []),
        stretch.line(table["required"], "need", "Required"),
        Points(stretch.middles[missed], stretch.of(table["servers"])[missed], "cross", "Missed"),
    ]
    axis = value_axis(0, table["on_duty"], table["required"], whole=True)
    return Chart("Staff", stretch.axis, axis, marks, height=125)


def service_charts(result: Delivery, stretch: Stretch) -> Iterator[Chart]:
    demand = result._problem.demand
    if demand is None:
        return
    for gauge in headline_gauges(demand):
        goals = goals_on(demand, gauge)
        column = result.intervals[column_of(gauge, result.within)]
        values = stretch.of(column)
        missed = ~goals["interval"].met(values) if "interval" in goals else np.isinf(values)
        marks: list[Mark] = [
            *limit_lines(goals, stretch.axis),
            stretch.line(column, "main"),
            Points(stretch.middles[missed], values[missed], "cross", "Missed"),
        ]
        axis = gauge_axis(gauge, column, [goal.limit for goal in goals.values()], steps=3)
        yield Chart(sentence(gauge.label()), stretch.axis, axis, marks, height=90)


def goals_on(demand: Demand, gauge: Gauge) -> dict[str, Goal]:
    return {scope: g for scope, goals in demand.goals.items() for g in goals if g.gauge == gauge}


def limit_lines(goals: Mapping[str, Goal], across: Axis) -> list[Line]:
    return [
        Line(
            [across.low, across.high],
            goal.limit,
            f"limit-{scope}",
            f"{_LIMITED[scope]} {goal.bound()}",
        )
        for scope, goal in goals.items()
    ]


def required_note(result: Delivery) -> str:
    """Why the staff may lie below the line, or far above it."""
    demand = result._problem.demand
    start = "On duty leaves out those on a break. Required is the number of servers"
    if demand is None:
        return f"{start} that the forecast asks for."
    if not demand.goals["interval"]:
        return (
            f"{start} that merely keeps the site staffed and the queue from growing without end, "
            "as no target is set for single intervals."
        )
    text = f"{start} that an interval would need on its own, for the targets on each interval."
    if demand.carry_over:
        text += " The queue carries over, so an interval can do with fewer, or need more."
    if demand.goals["day"] or demand.goals["overall"]:
        text += " The other targets can call for more."
    return text
