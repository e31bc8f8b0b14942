"""Builds the page of a validation: predicted against real by day, for each measure."""

from collections.abc import Iterator

import numpy as np

from ...results.validation import SUFFIXES, Validation
from ...service.measures import Measure
from ..charts.axes import category_axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Line, Points
from ..text.validation import (
    PREDICTOR_NAMES,
    error_table,
    error_text,
    measure_name,
    measure_title,
    staff_meant,
    validation_summary,
)
from .page import Block, Bullets, Figure, Gallery, Note, Page, Section

_LINE_STYLES = {"no_model": "limit-interval", "uncalibrated": "second", "calibrated": "main"}
_ASSUMPTIONS = (
    "Each day is predicted from its real volumes and staff. Service time by time of day, patience "
    "and availability come from the weeks before it.",
    "Everybody waits in one line and is served in order of arrival. The queue carries over from "
    "each interval to the next, and a fraction of a person counts as that fraction of capacity.",
)


def validation_page(result: Validation) -> Page:
    """Return the page that `validate` writes as its report."""
    summary = validation_summary(result)
    return Page(
        kind="From your history",
        title="The model against real days",
        decision=summary.decision,
        figures=list(_figures(result)),
        warnings=result.warnings,
        sections=[
            *(
                Section(measure_title(result, measure), list(_measure_blocks(result, measure)))
                for measure in result.real
            ),
            Section("Availability", [_availability_chart(result)]),
            Section("Worth knowing", [Bullets(summary.notes)]),
        ],
        inputs=[("Data", result.log)],
        assumptions=_ASSUMPTIONS,
    )


def _figures(result: Validation) -> Iterator[Figure]:
    for measure in result.real:
        model, plain = (
            error_text(measure, result.errors[predictor][measure]["daily"])
            for predictor in ("calibrated", "no_model")
        )
        yield Figure(
            f"Daily error in {measure_name(result, measure)}", model, f"{plain} with no model"
        )
    yield Figure("Availability", f"{result.availability:.0%}", "in the latest weeks")


def _measure_blocks(result: Validation, measure: str) -> Iterator[Block]:
    """Yield a chart of the days in order, a scatter plot for each predictor, and the errors."""
    real, at = result.days[measure].to_numpy(float), np.arange(result.days_tested)
    predicted = {
        str(predictor): result.days[measure + suffix].to_numpy(float)
        for predictor, suffix in SUFFIXES.items()
    }
    axis = measure_axis(Measure(measure), real, *predicted.values())
    marks: list[Mark] = [
        Line(at, predicted[predictor], style, PREDICTOR_NAMES[predictor])
        for predictor, style in _LINE_STYLES.items()
    ]
    yield Chart(
        "Day by day",
        category_axis(result.days["date"].tolist()),
        axis,
        [*marks, Points(at, real, "dot", "Real")],
    )
    ends = [axis.low, axis.high]
    yield Gallery(
        [
            Chart(
                PREDICTOR_NAMES[predictor],
                axis.titled("Predicted"),
                axis.titled("Real"),
                [Line(ends, ends, "second"), Points(values, real, "dot")],
                grid="xy",
            )
            for predictor, values in predicted.items()
        ]
    )
    yield Note("Each dot is a day. A perfect prediction would put it on the line.")
    yield error_table(result, measure)


def _availability_chart(result: Validation) -> Chart:
    percent = 100 * result.days["availability"].to_numpy(float)
    return Chart(
        f"That each day was predicted with, in percent {staff_meant(result)}",
        category_axis(result.days["date"].tolist()),
        value_axis(percent, 100),
        [Line(np.arange(len(percent)), percent, "main")],
        height=110,
    )
