"""A schedule over time: the whole horizon at a glance, and then each day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ... import words
from ...planning.timeline import Indices
from ...results.plan import Check, Plan
from ..charts.chart import Chart
from ..delivery_digests import day_table
from .daily_charts import daily_charts
from .interval_charts import required_note, service_charts, staff_chart, volume_charts
from .page import Block, Fold, Gallery, Note, Section
from .shift_chart import shift_charts
from .stretch import all_days, one_day

_WEEK, _MONTH = 7, 31
_MOST_DRAWN = 6000  # intervals and crews together, to keep the page small


def overview(result: Plan | Check) -> Section:
    timeline = result._problem.timeline
    charts: Sequence[Block]
    if len(timeline.day_rows) == 1:
        charts = _day_charts(result, np.arange(len(timeline)))
    elif len(timeline.day_rows) <= _WEEK:
        week = all_days(timeline)
        staff = staff_chart(result, week)
        charts = _aligned([*volume_charts(result, week), staff, *service_charts(result, week)])
    else:
        charts = _aligned(list(daily_charts(result)))
    title = "Staff and service" if result._problem.demand else "Staff"
    return Section(title, [*charts, Note(required_note(result))])


def day_by_day(result: Plan | Check) -> Section:
    """A long plan has charts only for the days that most deserve a look."""
    timeline, table = result._problem.timeline, day_table(result)
    count = len(timeline.day_rows)
    if count == 1:
        return Section("The day in figures", [table])
    ranked = _ranked(result)
    crews = len(result._schedule.crews) if result._schedule else 0
    whole = count <= _MONTH and len(timeline) + crews <= _MOST_DRAWN
    shown = ranked if whole else ranked[:_WEEK]
    blocks: list[Block] = [table if count <= _MONTH else Fold(f"All {count} days", "", [table])]
    if count > _WEEK:
        which = "every day" if whole else f"the {_WEEK} busiest days, taking first any that miss"
        blocks.append(
            Note(
                f"There are charts for {which}. Open a day to see it and to have it printed. "
                "plan.xlsx has every interval and shift."
            )
        )
    opened = shown if count <= _WEEK else shown[:1]
    return Section("Day by day", [*blocks, *_days(result, sorted(shown), opened)])


def _ranked(result: Plan | Check) -> list[int]:
    """The days by their number: those that miss first, and the busiest first among equals."""
    timeline = result._problem.timeline
    busy = result.intervals.groupby(timeline.days)[
        "required" if result.volume is None else "volume"
    ]
    return [int(at) for at in np.lexsort((-busy.sum().to_numpy(), result.days["meets_targets"]))]


def _days(result: Plan | Check, shown: Sequence[int], opened: Sequence[int]) -> Iterator[Fold]:
    timeline = result._problem.timeline
    days = list(timeline.day_rows.items())
    for at in shown:
        (day, rows), figures = days[at], result.days.iloc[at]
        parts = [f"up to {words.number(result.intervals['on_duty'].iloc[rows].max())} on duty"]
        if "shifts" in figures:
            parts.insert(0, words.counted(figures["shifts"], "shift"))
        if result._problem.demand:
            parts.append(f"{words.percent(figures['p_abandon'])} of customers lost")
        yield Fold(
            timeline.clock.day_name(day),
            ", ".join(parts),
            _day_charts(result, rows),
            open=at in opened,
            missed=not figures["meets_targets"],
        )


def _day_charts(result: Plan | Check, rows: Indices) -> list[Block]:
    day = one_day(result._problem.timeline, rows)
    small = [*volume_charts(result, day), *service_charts(result, day)]
    shifts = shift_charts(result._schedule, day) if result._schedule else ()
    return [Gallery(small), *_aligned([staff_chart(result, day), *shifts])]


def _aligned(charts: Sequence[Chart]) -> list[Chart]:
    left = max(chart.margin for chart in charts)
    return [replace(chart, left=left) for chart in charts]
