"""The sections that show a schedule over time: the whole horizon, and then each day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ... import formatting
from ...planning.horizon import Indices
from ...results.plan import Check, Plan, context_of
from ...results.year import period_unit
from ..charts.chart import Chart
from ..text.costs import fixed_servers
from ..text.delivery import day_table, period_table
from ..text.summary import sentence
from .page import Block, Fold, Gallery, Note, Section
from .shift_chart import shift_charts
from .time_axis import all_days, one_day
from .time_charts import daily_charts, need_note, service_charts, staff_chart, volume_charts

_WEEK, _MONTH = 7, 31  # days
_MAX_DRAWN = 6000  # intervals and shifts together, to keep the page small


def overview(result: Plan | Check) -> Section:
    """Return charts of the whole horizon: by interval for up to a week, and by day beyond that."""
    horizon = context_of(result).horizon
    charts: Sequence[Block]
    if len(horizon.day_rows) == 1:
        charts = _day_charts(result, np.arange(len(horizon)))
    elif len(horizon.day_rows) <= _WEEK:
        week = all_days(horizon)
        staff = staff_chart(result, week)
        charts = _aligned([*volume_charts(result, week), staff, *service_charts(result, week)])
    else:
        charts = _aligned(list(daily_charts(result)))
    servers = sentence(context_of(result).site.words.servers)
    title = "Staff" if fixed_servers(result) is None else servers
    title += " and service" * context_of(result).has_queue
    return Section(title, [*charts, Note(need_note(result))])


def day_by_day(result: Plan | Check) -> Section:
    """Return the table of days, and a fold with charts for each day.

    A long plan has charts only for the days that most deserve a look.
    """
    horizon, table = context_of(result).horizon, day_table(result)
    count = len(horizon.day_rows)
    if count == 1:
        return Section("The day in figures", [table])
    ranked = _days_by_interest(result)
    shifts = context_of(result).shifts or ()
    draw_all = count <= _MONTH and len(horizon) + len(shifts) <= _MAX_DRAWN
    shown = ranked if draw_all else ranked[:_WEEK]
    blocks: list[Block] = [period_table(result)]
    if (unit := period_unit(horizon)) != "day":
        blocks.append(Fold(f"All {count} days", "", [table]))
    if count > _WEEK:
        which = "every day" if draw_all else f"the {_WEEK} busiest days, taking first any that miss"
        blocks.append(
            Note(
                f"There are charts for {which}. Open a day to see it and to have it printed. "
                "plan.xlsx has every interval and shift."
            )
        )
    opened = shown if count <= _WEEK else shown[:1]
    title = f"{unit.title()} by {unit}"
    return Section(title, [*blocks, *_day_folds(result, sorted(shown), opened)])


def _days_by_interest(result: Plan | Check) -> list[int]:
    """Return the days' indices: those that miss first, and the busiest first among equals."""
    horizon = context_of(result).horizon
    busy = result.intervals.groupby(horizon.days)["required" if result.volume is None else "volume"]
    return [int(at) for at in np.lexsort((-busy.sum().to_numpy(), result.days["meets_targets"]))]


def _day_folds(result: Plan | Check, shown: Sequence[int], opened: Sequence[int]) -> Iterator[Fold]:
    horizon = context_of(result).horizon
    days = list(horizon.day_rows.items())
    for at in shown:
        (day, rows), figures = days[at], result.days.iloc[at]
        most = formatting.number(result.intervals["on_duty"].iloc[rows].max())
        parts = [f"up to {most} on duty"] if fixed_servers(result) is None else []
        if "shifts" in figures:
            parts.insert(0, formatting.counted(figures["shifts"], "shift"))
        if context_of(result).has_queue:
            lost, words = formatting.percent(figures["p_abandon"]), context_of(result).site.words
            parts.append(f"{lost} of {words.customers} {words.lost}")
        yield Fold(
            horizon.clock.day_name(day),
            ", ".join(parts),
            _day_charts(result, rows),
            open=at in opened,
            missed=not figures["meets_targets"],
        )


def _day_charts(result: Plan | Check, rows: Indices) -> list[Block]:
    context = context_of(result)
    day = one_day(context.horizon, rows)
    small = [*volume_charts(result, day), *service_charts(result, day)]
    shifts = shift_charts(context.shifts or (), context.horizon, day)
    return [Gallery(small), *_aligned([staff_chart(result, day), *shifts])]


def _aligned(charts: Sequence[Chart]) -> list[Chart]:
    """Return the charts with one left margin, so that their time axes line up."""
    left = max(chart.margin for chart in charts)
    return [replace(chart, left=left) for chart in charts]
