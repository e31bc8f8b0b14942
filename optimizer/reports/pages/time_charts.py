"""Charts of volume, staff and service over time.

They go interval by interval, with the same scales on every day, or day by day where there are too
many intervals to see.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import formatting
from ...results.plan import Delivery, context_of
from ...results.service import column_of
from ...service.measures import Measure
from ...service.targets import Target
from ...vocabulary import NEUTRAL, Words
from ..charts.axes import Axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes, Line, Points, steps
from ..text.summary import sentence
from .time_axis import TimeAxis, day_axis

_LIMIT_LABELS = {"interval": "Each interval", "day": "Daily mean", "overall": "Overall mean"}


def volume_charts(result: Delivery, time_axis: TimeAxis) -> Iterator[Chart]:
    """Yield the chart of customers in each interval, unless the forecast has no volumes."""
    if result.volume is not None:
        context, volume = context_of(result), result.intervals["volume"]
        title = volume_title(context.horizon.interval, context.site.words)
        marks = [time_axis.area(volume, "solid")]
        yield Chart(title, time_axis.axis, value_axis(0, volume, steps=3), marks, height=90)


def volume_title(interval: int, words: Words = NEUTRAL) -> str:
    """Return the title of a chart of volume, for intervals of this many seconds."""
    period = "hour" if interval == 3600 else formatting.duration(interval)
    return f"{sentence(words.customers)} per {period}"


def staff_chart(result: Delivery, time_axis: TimeAxis) -> Chart:
    """Return the chart of servers over and under the need, with missed intervals marked."""
    table, context = result.intervals, context_of(result)
    servers, need = table["servers"], table["need"]
    missed, covered = time_axis.of(table["meets_targets"]) == 0, np.fmin(servers, need)
    marks: list[Mark] = [
        time_axis.area(covered, "solid", _serving(result)),
        time_axis.between(covered, servers, "over", "Over the need"),
        time_axis.between(covered, need, "under", "Under the need"),
        time_axis.line(need, "need", "Need"),
        *([time_axis.line(table["on_duty"], "second", "On duty")] if context.shrinkage else []),
        Points(time_axis.middles[missed], time_axis.of(servers)[missed], "cross", "Missed"),
    ]
    axis = value_axis(0, table["on_duty"], need, whole=True)
    return Chart(sentence(context.site.words.servers), time_axis.axis, axis, marks, height=140)


def _serving(result: Delivery) -> str:
    """Return the label of the servers in a legend."""
    context = context_of(result)
    return "After shrinkage" if context.shrinkage else sentence(context.site.words.servers)


def service_charts(result: Delivery, time_axis: TimeAxis) -> Iterator[Chart]:
    """Yield a chart for each headline measure, with its targets and the intervals that miss."""
    context = context_of(result)
    for measure in _charted_measures(result):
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
        yield Chart(
            sentence(measure.label(words=context.site.words)),
            time_axis.axis,
            axis,
            marks,
            height=90,
        )


def _charted_measures(result: Delivery) -> list[Measure]:
    """Return the headline measures, without any that has no target and is always zero."""
    context = context_of(result)
    return [
        measure
        for measure in context.headline_measures
        if context.targets_on(measure)
        or result.intervals[column_of(measure, result.definitions)].any()
    ]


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


def need_note(result: Delivery) -> str:
    """Return a note on what the need is, and on how far the servers are over and under it."""
    context, difference = context_of(result), result.intervals["over_under"]
    words = context.site.words
    if difference.isna().all():
        if any(context.targets.values()):
            return (
                f"No need is shown, as no number of {words.servers} was found to meet the targets."
            )
        return "No need is shown, as there are no targets to meet."
    meaning = (
        f"The need is the number of {words.servers} that would just meet every target, if it could "
        "follow the workload from one interval to the next."
        if context.has_queue
        else f"The need is the number of {words.servers} that the forecast asks for."
    )
    hours = difference * context.horizon.interval / 3600
    needed = result.intervals["need"].sum() * context.horizon.interval / 3600
    total, over, under = map(_hours, (needed, hours[hours > 0].sum(), abs(hours[hours < 0].sum())))
    text = (
        f"{meaning} It comes to {total}. The {words.servers} are {over} over it "
        f"and {under} under it."
    )
    if context.has_queue and result.status != "short" and (hours < 0).any():
        text += f" The targets are still met, because {_why_under_is_enough(result)}."
    return text


def _hours(hours: float) -> str:
    return f"{round(hours, 2):,.10g} hour{'s' * bool(hours != 1)}"


def _why_under_is_enough(result: Delivery) -> str:
    """Return why a schedule meets its targets although it is under the need at times."""
    context, reasons = context_of(result), []
    if context.targets["day"] or context.targets["overall"]:
        period = "day" if context.targets["day"] else "period"
        reasons.append(f"good service at some times makes up for others over the whole {period}")
    if context.carry_over:
        reasons.append("the queue carries over, so the intervals on either side share the work")
    return ", and ".join(reasons) or "the need is simulated, and errs on the safe side"


def daily_charts(result: Delivery) -> Iterator[Chart]:
    """Yield the charts of volume, staff hours and each headline measure, with one value a day."""
    context = context_of(result)
    days = day_axis(context.horizon)
    if result.volume is not None:
        volume = result.days["volume"].to_numpy(float)
        marks = [_columns(volume, "solid")]
        title = f"{sentence(context.site.words.customers)} per day"
        yield Chart(title, days, value_axis(0, volume, steps=3), marks, height=90)
    yield _staff_hours_chart(result, days)
    for measure in _charted_measures(result):
        yield _daily_measure_chart(result, measure, days)


def _columns(heights: np.ndarray, style: str, label: str = "") -> Boxes:
    at, half = np.arange(len(heights)), 0.42 if len(heights) < 100 else 0.5
    return Boxes(at - half, at + half, 0, heights, style, label)


def _staff_hours_chart(result: Delivery, days: Axis) -> Chart:
    """Return the chart of each day's need, with the hours that its intervals are under and over."""
    context, table = context_of(result), result.intervals

    def by_day(values: pd.Series) -> np.ndarray:
        hours = values.groupby(context.horizon.days).sum(min_count=1).to_numpy(float)
        return np.asarray(hours * context.horizon.interval / 3600)

    servers, need, on_duty = (by_day(table[name]) for name in ("servers", "need", "on_duty"))
    at, missed = np.arange(len(servers)), ~result.days["meets_targets"].to_numpy()
    covered = by_day(table[["servers", "need"]].min(axis=1))
    top = np.fmax(need + servers - covered, servers)
    marks: list[Mark] = [
        _columns(covered, "solid", _serving(result)),
        replace(_columns(top, "over", "Over the need"), bottom=need),
        replace(_columns(need, "under", "Under the need"), bottom=covered),
        Line(*steps(at - 0.5, 1, need), "need", "Need"),
        *([Line(*steps(at - 0.5, 1, on_duty), "second", "On duty")] if context.shrinkage else []),
        Points(at[missed], top[missed], "cross", "Missed"),
    ]
    title = f"{sentence(context.site.words.server)} hours per day"
    return Chart(title, days, value_axis(0, on_duty, top), marks, height=140)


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
    return Chart(sentence(measure.label(words=context.site.words)), days, axis, marks, height=90)
