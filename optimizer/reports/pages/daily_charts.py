"""Volume, staff and service by the day, where there are too many intervals to see."""

from collections.abc import Iterator

import numpy as np

from ...planning.outlook import headline_gauges
from ...planning.problem import Demand
from ...results.plan import Delivery
from ...results.service import column_of
from ...sizing.measures import Gauge
from ..charts.axes import Axis, gauge_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, Line, Points, steps
from ..digest import sentence
from .interval_charts import goals_on, limit_lines
from .stretch import day_axis


def daily_charts(result: Delivery) -> Iterator[Chart]:
    problem = result._problem
    days = day_axis(problem.timeline)
    if problem.volume is not None:
        volume = result.days["volume"].to_numpy(float)
        marks = [_columns(volume, "solid")]
        yield Chart("Customers per day", days, value_axis(0, volume, steps=3), marks, height=90)
    yield _hours(result, days)
    if problem.demand:
        for gauge in headline_gauges(problem.demand):
            yield _service(result, problem.demand, gauge, days)


def _columns(heights: np.ndarray, style: str, label: str = "") -> Boxes:
    at, half = np.arange(len(heights)), 0.42 if len(heights) < 100 else 0.5
    return Boxes(at - half, at + half, 0, heights, style, label)


def _hours(result: Delivery, days: Axis) -> Chart:
    timeline, shrinks = result._problem.timeline, result._problem.shrinkage.share > 0
    sums = result.intervals.groupby(timeline.days)[["on_duty", "servers", "required"]].sum()
    on_duty, servers, required = sums.to_numpy().T * timeline.interval / 3600
    at, missed = np.arange(len(sums)), ~result.days["meets_targets"].to_numpy()
    marks: list[Mark] = [
        _columns(on_duty, "pale" if shrinks else "solid", "On duty"),
        *([_columns(servers, "solid", "After shrinkage")] if shrinks else []),
        Line(*steps(at - 0.5, 1, required), "need", "Required"),
        Points(at[missed], servers[missed], "cross", "Missed"),
    ]
    return Chart("Staff hours per day", days, value_axis(0, on_duty, required), marks, height=140)


def _service(result: Delivery, demand: Demand, gauge: Gauge, days: Axis) -> Chart:
    """A target on each interval is shown against the day's worst interval."""
    goals, column = goals_on(demand, gauge), column_of(gauge, result.within)
    series = {"day": result.days[column].to_numpy(float)}
    at = np.arange(len(result.days))
    marks: list[Mark] = [*limit_lines(goals, days)]
    if goal := goals.get("interval"):
        badness = (goal.sign * result.intervals[column]).groupby(result._problem.timeline.days)
        series["interval"] = goal.sign * badness.max().to_numpy(float)
        marks.append(Line(at, series["interval"], "second", "Worst interval"))
    marks.append(Line(at, series["day"], "main", "Whole day"))
    misses = [
        (day, series[scope][day])
        for scope, goal in goals.items()
        if scope in series
        for day in np.flatnonzero(~goal.met(series[scope]))
    ]
    marks.append(Points([x for x, _ in misses], [y for _, y in misses], "cross", "Missed"))
    axis = gauge_axis(gauge, *series.values(), [goal.limit for goal in goals.values()], steps=3)
    return Chart(sentence(gauge.label()), days, axis, marks, height=90)
