"""The page of a repaired day."""

from collections.abc import Iterator

import numpy as np

from ... import formatting
from ...results.plan import target_of
from ...results.replan import Replan, replan_context
from ...results.service import column_of
from ..charts.axes import Axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Line
from ..text.delivery import findings, remedies
from ..text.replan import (
    change_table,
    comparison_table,
    day_title,
    decision,
    replan_advice,
    replan_notes,
)
from ..text.settings import scenario_assumptions, scenario_inputs
from ..text.summary import ADVICE, sentence
from .page import Bullets, Figure, Note, Page, Section
from .time_axis import one_day
from .time_charts import limit_lines

_BEFORE = (
    "Before is the schedule as it stood, with the day's own volume and without those who are "
    "absent. Intervals that are past count towards the whole day, but are not judged on their own. "
    "A need is the staff that would just meet the targets, had it followed the workload all day."
)


def replan_page(result: Replan) -> Page:
    """Return the whole report on a repair."""
    notes, advice = list(replan_notes(result)), [*remedies(result.warnings), *replan_advice(result)]
    changes, absences = (
        [change_table(table)] if len(table) else [] for table in (result.changes, result.absences)
    )
    return Page(
        kind="Repaired day",
        title=day_title(result),
        decision=decision(result),
        figures=list(_figures(result)),
        failures=result.reasons,
        warnings=findings(result.warnings),
        sections=[
            Section("Changes", changes),
            Section(
                "Before and after", [comparison_table(result), *_charts(result), Note(_BEFORE)]
            ),
            Section("Absent", absences),
            Section("Worth knowing", [Bullets(notes)] if notes else []),
            Section(ADVICE, [Bullets(advice)] if advice else []),
        ],
        inputs=[
            ("Data", result.forecast),
            ("Schedule", result.schedule),
            *([("Actuals", result.actuals)] if result.actuals else []),
            ("Overtime", formatting.length(result.overtime) if result.overtime else "none"),
            *scenario_inputs(result.settings),
        ],
        assumptions=[
            *scenario_assumptions(result.settings),
            *filter(None, [replan_context(result).site.words.note]),
        ],
    )


def _figures(result: Replan) -> Iterator[Figure]:
    site = replan_context(result).site
    call_ins = int((result.changes["old_start"] == "").sum())
    detail = formatting.counted(call_ins, "call-in") if call_ins else "nobody is called in"
    yield Figure("Changes", f"{len(result.changes):,}", detail)
    if result.extra_cost is not None:
        yield Figure("Extra pay", site.money(result.extra_cost), "for the changes")
    yield Figure("Extra hours", formatting.number(result.extra_hours), "paid")
    for measure, (before, _, after, _) in list(replan_context(result).service.items())[:2]:
        label = sentence(measure.label(words=site.words))
        yield Figure(label, measure.show(after), f"for the day, from {measure.show(before)}")


def _charts(result: Replan) -> Iterator[Chart]:
    """Yield the staff and each headline measure through the day, before and after the changes."""
    context, before, after = replan_context(result), result.before.intervals, result.after.intervals
    day = one_day(context.day, np.arange(len(context.day)))

    def now_line(axis: Axis) -> Line:
        return Line([context.now, context.now], [axis.low, axis.high], "limit-overall", "Now")

    need = context.find_need()
    axis = value_axis(
        before["servers"], after["servers"], 0, 0 if need is None else need, whole=True
    )
    staff: list[Mark] = [
        day.area(after["servers"], "pale", "After"),
        day.line(before["servers"], "second", "Before"),
    ]
    if need is not None:
        staff.append(day.line(need, "need", "Need"))
    words = context.site.words
    yield Chart(sentence(words.servers), day.axis, axis, [*staff, now_line(axis)], height=125)
    for measure in context.service:
        column = column_of(measure, context.definitions)
        targets = {
            each.scope: target_of(each)
            for each in result.after.targets
            if target_of(each).measure == measure
        }
        limits = [target.limit for target in targets.values()]
        axis = measure_axis(measure, before[column], after[column], limits, steps=3)
        lines = [
            day.line(before[column], "second", "Before"),
            day.line(after[column], "main", "After"),
        ]
        marks = [*limit_lines(targets, day.axis), *lines]
        yield Chart(sentence(measure.label(words=words)), day.axis, axis, marks, height=90)
