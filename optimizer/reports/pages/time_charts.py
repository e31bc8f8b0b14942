"""Charts of volume, staff and service over time.

They go interval by interval, with the same scales on every day, or day by day where there are too
many intervals to see.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ... import formatting
from ...results.plan import Delivery, context_of
from ...results.service import column_of
from ...service.measures import Measure
from ...service.targets import Target
from ..charts.axes import Axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, Line, Points, steps
from ..text.summary import sentence
from .time_axis import TimeAxis, day_axis

_LIMIT_LABELS = {"interval": "Each interval", "day": "Daily mean", "overall": "Overall mean"}


def volume_charts(result: Delivery, time_axis: TimeAxis) -> Iterator[Chart]:
    """Yield the chart of customers in each interval, unless the forecast has no volumes."""
    if result.volume is not None:
        volume, title = (
            result.intervals["volume"],
            volume_title(context_of(result).horizon.interval),
        )
        marks = [time_axis.area(volume, "solid")]
        yield Chart(title, time_axis.axis, value_axis(0, volume, steps=3), marks, height=90)


def volume_title(interval: int) -> str:
    """Return the title of a chart of volume, for intervals of this many seconds."""
    return f"Customers per {'hour' if interval == 3600 else formatting.duration(interval)}"


def staff_chart(result: Delivery, time_axis: TimeAxis) -> Chart:
    """Return the chart of staff against the servers required, with missed intervals marked."""
    table, shrinks = result.intervals, context_of(result).shrinkage > 0
    missed = time_axis.of(table["meets_targets"]) == 0
    marks: list[Mark] = [
        time_axis.area(table["on_duty"], "pale" if shrinks else "solid", "On duty"),
        *([time_axis.area(table["servers"], "solid", "After shrinkage")] if shrinks else []),
        time_axis.line(table["required"], "need", "Required"),
        Points(
            time_axis.middles[missed], time_axis.of(table["servers"])[missed], "cross", "Missed"
        ),
    ]
    axis = value_axis(0, table["on_duty"], table["required"], whole=True)
    return Chart("Staff", time_axis.axis, axis, marks, height=125)


def service_charts(result: Delivery, time_axis: TimeAxis) -> Iterator[Chart]:
    """Yield a chart for each headline measure, with its targets and the intervals that miss."""
    context = context_of(result)
    for measure in context.headline_measures:
        targets = context.targets_on(measure)
        column = result.intervals[column_of(measure, result.definitions)]
        values = time_axis.of(column)
        missed = ~targets["interval"].met(values) if "interval" in targets else np.isinf(values)
        marks: list[Mark] = [
            *limit_lines(targets, time_axis.axis),
            time_axis.line(column, "main"),
            Points(time_axis.middles[missed], values[missed], "cross", "Missed"),
        ]
        axis = measure_axis(measure, column, [target.limit for target in targets.values()], steps=3)
        yield Chart(sentence(measure.label()), time_axis.axis, axis, marks, height=90)


def limit_lines(targets: Mapping[str, Target], across: Axis) -> list[Line]:
    """Return a level line across the chart for the target of each scope."""
    return [
        Line(
            [across.low, across.high],
            target.limit,
            f"limit-{scope}",
            f"{_LIMIT_LABELS[scope]} {target.bound()}",
        )
        for scope, target in targets.items()
    ]


def required_note(result: Delivery) -> str:
    """Return a note on why the staff may lie below the line of those required, or far above it."""
    start = "On duty leaves out those on a break. Required is the number of servers"
    context = context_of(result)
    if not context.has_queue:
        return f"{start} that the forecast asks for."
    if not context.targets["interval"]:
        return (
            f"{start} that merely keeps the site staffed and the queue from growing without end, "
            "as no target is set for single intervals."
        )
    text = f"{start} that an interval would need on its own, for the targets on each interval."
    if not context.is_exponential:
        text += " It is an estimate, as the service times are not exponential."
    if context.carry_over:
        text += " The queue carries over, so an interval can do with fewer, or need more."
    if context.targets["day"] or context.targets["overall"]:
        text += " The other targets can call for more."
    return text


def daily_charts(result: Delivery) -> Iterator[Chart]:
    """Yield the charts of volume, staff hours and each headline measure, with one value a day."""
    context = context_of(result)
    days = day_axis(context.horizon)
    if result.volume is not None:
        volume = result.days["volume"].to_numpy(float)
        marks = [_columns(volume, "solid")]
        yield Chart("Customers per day", days, value_axis(0, volume, steps=3), marks, height=90)
    yield _staff_hours_chart(result, days)
    for measure in context.headline_measures:
        yield _daily_measure_chart(result, measure, days)


def _columns(heights: np.ndarray, style: str, label: str = "") -> Boxes:
    at, half = np.arange(len(heights)), 0.42 if len(heights) < 100 else 0.5
    return Boxes(at - half, at + half, 0, heights, style, label)


def _staff_hours_chart(result: Delivery, days: Axis) -> Chart:
    horizon, shrinks = context_of(result).horizon, context_of(result).shrinkage > 0
    sums = result.intervals.groupby(horizon.days)[["on_duty", "servers", "required"]].sum()
    on_duty, servers, required = sums.to_numpy().T * horizon.interval / 3600
    at, missed = np.arange(len(sums)), ~result.days["meets_targets"].to_numpy()
    marks: list[Mark] = [
        _columns(on_duty, "pale" if shrinks else "solid", "On duty"),
        *([_columns(servers, "solid", "After shrinkage")] if shrinks else []),
        Line(*steps(at - 0.5, 1, required), "need", "Required"),
        Points(at[missed], servers[missed], "cross", "Missed"),
    ]
    return Chart("Staff hours per day", days, value_axis(0, on_duty, required), marks, height=140)


def _daily_measure_chart(result: Delivery, measure: Measure, days: Axis) -> Chart:
    """Return a measure's chart by day, with the worst interval if intervals have a target."""
    context = context_of(result)
    targets, column = context.targets_on(measure), column_of(measure, result.definitions)
    series = {"day": result.days[column].to_numpy(float)}
    at = np.arange(len(result.days))
    marks: list[Mark] = [*limit_lines(targets, days)]
    if target := targets.get("interval"):
        signed = (target.sign * result.intervals[column]).groupby(context.horizon.days)
        series["interval"] = target.sign * signed.max().to_numpy(float)
        marks.append(Line(at, series["interval"], "second", "Worst interval"))
    marks.append(Line(at, series["day"], "main", "Whole day"))
    misses = [
        (day, series[scope][day])
        for scope, target in targets.items()
        if scope in series
        for day in np.flatnonzero(~target.met(series[scope]))
    ]
    marks.append(Points([x for x, _ in misses], [y for _, y in misses], "cross", "Missed"))
    axis = measure_axis(
        measure, *series.values(), [target.limit for target in targets.values()], steps=3
    )
    return Chart(sentence(measure.label()), days, axis, marks, height=90)
