"""The parts of a check's page that compare the plan with what happened."""

from collections.abc import Iterator

import numpy as np

from ...results.actuals import by_period, horizon_of
from ...results.plan import Check, context_of
from ...results.year import period_unit
from ..charts.axes import Axis, category_axis, measure_axis, value_axis
from ..charts.chart import Chart
from ..charts.marks import Boxes, Texts
from ..text.actuals import (
    actual_day_table,
    cause_names,
    cause_table,
    compared_measures,
    comparison_of,
    input_names,
    input_table,
    main_effects,
    main_measure,
    short_label,
)
from ..text.summary import sentence
from .costs import period_axis
from .page import Block, Figure, Gallery, Note, Section

_METHOD = (
    "Each cause is the change that the scenario's model gives when that input is set to what "
    "happened, averaged over every order of changing the three. The causes add up to the "
    "difference. What is unexplained is chance, and whatever the model or the scenario gets wrong."
)


def actuals_figures(check: Check) -> Iterator[Figure]:
    """Yield each actual measure that is known, and the volume, beside their plans."""
    for measure in compared_measures(check):
        planned, actual = (getattr(each, measure.name) for each in (check.planned, check.actual))
        if actual is not None:
            yield Figure(
                short_label(check, measure),
                measure.show(actual),
                f"{measure.show(planned)} planned",
            )
    label, expected, came, _ = input_table(check).rows[0]
    yield Figure(label, came, f"{expected} planned")


def actuals_sections(check: Check) -> list[Section]:
    """Return the sections on the causes and on each day, and the heading of the plan's own."""
    unit = period_unit(horizon_of(comparison_of(check)))
    return [
        Section(
            "Why it differed",
            [*_waterfall(check), cause_table(check), Note(_METHOD), input_table(check)],
        ),
        Section(f"Planned and actual, by {unit}", list(_day_blocks(check))),
        Section("The plan", ["The rest of this page is the schedule's service on the forecast."]),
    ]


def _waterfall(check: Check) -> Iterator[Chart]:
    """Yield a chart that steps from the planned value to the actual one, a cause at a time."""
    measure, effects = main_measure(comparison_of(check)), main_effects(check)
    if not effects:
        return
    levels = getattr(check.planned, measure.name) + np.cumsum([0, *effects.values()])
    last = "Actual" if "unexplained" in effects else "By the model"
    labels = ["Planned", *map(cause_names(check).__getitem__, effects), last]
    places, ends = np.arange(len(labels)), np.array([0, len(labels) - 1])
    low, high = np.sort([levels[:-1], levels[1:]], axis=0)
    column = compared_measures(check).index(measure) + 1
    changes = {row[0]: row[column] for row in cause_table(check).rows}
    texts = [measure.show(levels[0]), *map(changes.__getitem__, labels[1:-1])]
    yield Chart(
        f"{_title(check)}, from planned to actual",
        category_axis(labels),
        measure_axis(measure, 0, levels),
        [
            Boxes(ends - 0.3, ends + 0.3, 0, levels[[0, -1]], "strong"),
            Boxes(places[1:-1] - 0.3, places[1:-1] + 0.3, low, high, "solid"),
            Texts(
                places, np.r_[levels[0], high, levels[-1]], [*texts, measure.show(levels[-1])], 10
            ),
        ],
    )


def _title(check: Check) -> str:
    """Return the name of the main measure, for a chart."""
    words = context_of(check).site.words
    return sentence(main_measure(comparison_of(check)).label(words=words))


def _day_blocks(check: Check) -> Iterator[Block]:
    comparison = comparison_of(check)
    measure, periods = main_measure(comparison), by_period(comparison)
    days = periods if len(periods) else comparison.days
    x_axis, places = period_axis(horizon_of(comparison)), np.arange(len(days))

    def values(name: str) -> list[np.ndarray]:
        return [np.nan_to_num(days[key].to_numpy(float)) for key in (f"{name}_planned", name)]

    def chart(title: str, name: str, y_axis: Axis) -> Chart:
        planned, actual = values(name)
        bars = [
            Boxes(places - 0.35, places, 0, planned, "solid", "Planned"),
            Boxes(places, places + 0.35, 0, actual, "strong", "Actual"),
        ]
        return Chart(title, x_axis, y_axis, bars)

    y_axis = measure_axis(measure, 0, *values(measure.name))
    yield chart(_title(check), measure.name, y_axis)
    yield Gallery(
        [
            chart(title + " (s)" * (name == "service_time"), name, value_axis(0, *values(name)))
            for name, title in input_names(check).items()
            if days[name].notna().any()
        ]
    )
    yield actual_day_table(check)
