"""The pages about seats: each measure against their number, for one queue or a whole schedule."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ... import formatting
from ...results.decisions import Seating, best_column, seats_worth_seeing, worst_column
from ...results.measures import scalar
from ...results.plan import target_of
from ...results.seating import ScheduleSeating
from ...results.service import column_of
from ...service.measures import Definitions, Measure, all_measures
from ..charts.axes import Axis, measure_axis, value_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Band, Boxes, Line, Points
from ..text.capacity import schedule_seating_summary
from ..text.decisions import nowhere_to_stand, seat_ranges, seating_summary, standing_share
from ..text.settings import (
    STEADY,
    Inputs,
    queue_assumptions,
    queue_inputs,
    scenario_assumptions,
    scenario_inputs,
)
from ..text.summary import Summary, sentence
from .page import Bullets, Figure, Gallery, Note, Page, Section
from .time_charts import limit_lines


def seating_charts(result: Seating) -> list[Chart]:
    """Return a chart of each measure against the seats, starting with those that have a target."""
    table = result.by_seats
    x_axis = _seat_axis(table)
    measures = _measures_to_chart(
        table, [target.measure for target in result.checked_targets], result.definitions
    )
    return [
        _chart(result, table, measure, _queue_marks(result, table, measure, x_axis))
        for measure in measures
    ]


def seating_page(result: Seating) -> Page:
    """Return the page for one queue, with a chart of each measure against the seats."""
    summary, charts = seating_summary(result), seating_charts(result)
    servers = result.site.words.n_servers(float(np.max(result.question.queue.servers)))
    weather = "at worst" if result.weather else ""
    return Page(
        kind="Seats",
        title=f"{_title(result)} for {servers}",
        decision=summary.decision,
        figures=_figures(result, weather),
        warnings=result.warnings,
        sections=_sections(result, summary, charts),
        inputs=[*queue_inputs(result), *_tolerance_input(result)],
        assumptions=[
            *queue_assumptions(result.question.queue, result.timed, words=result.site.words),
            STEADY,
        ],
    )


def schedule_seating_page(result: ScheduleSeating) -> Page:
    """Return the page for a whole schedule, with a chart of each measure against the seats."""
    summary, table = schedule_seating_summary(result), result.by_seats
    table = table[table["seats"] <= seats_worth_seeing(result.feasible)]
    x_axis = _seat_axis(table)
    measures = _measures_to_chart(
        table, [target_of(target).measure for target in result.targets], result.definitions
    )
    charts = [
        _chart(result, table, measure, _schedule_marks(result, table, measure, x_axis))
        for measure in measures
    ]
    servers = result.servers
    given = "a whole schedule" if servers is None else result.site.words.n_servers(servers)
    return Page(
        kind="Seats",
        title=result.site.titled(f"{_title(result)} for {given}"),
        decision=summary.decision,
        figures=_figures(result, "overall, at worst" if result.weather else "overall"),
        warnings=result.warnings,
        sections=_sections(result, summary, charts),
        inputs=[
            ("Data", result.forecast),
            *([("Schedule", result.schedule)] if servers is None else []),
            *scenario_inputs({**result.settings, "solver": {}}),
        ],
        assumptions=list(scenario_assumptions(result.settings)),
    )


def _title(result: Seating | ScheduleSeating) -> str:
    seats = result.site.words.seats
    return "Waiting seats" if seats == "seats" else sentence(seats)


def _sections(
    result: Seating | ScheduleSeating, summary: Summary, charts: Sequence[Chart]
) -> list[Section]:
    words = result.site.words
    standing = Note(
        f"{sentence(Measure('p_standing').noun(words=words))} counts everybody who finds every "
        f"{words.seat} taken, also those turned away."
    )
    chosen = f"With {words.n_seats(result.seats)}"
    return [
        Section(f"Service against {words.seats}", [Gallery(charts), standing]),
        Section(chosen, [*summary.tables, Bullets(summary.notes)]),
    ]


def _figures(result: Seating | ScheduleSeating, detail: str) -> list[Figure]:
    """Return the headline figures. `detail` says whether they are overall or at worst."""
    measures, words = result.measures, result.site.words
    lost, waited = (
        sentence(Measure(name).label(words=words)) for name in ("p_abandon", "wait_served")
    )
    wait = Measure("wait_served").show(measures.wait_served, result.units is not None)
    return [
        Figure(
            sentence(words.seats),
            f"{result.seats:,}",
            f"{seat_ranges(result.feasible, words)} will do",
        ),
        *(
            [Figure("Chairs", f"{result.chairs:,}", "a seat holds a party")]
            if result.chairs
            else []
        ),
        Figure(lost, formatting.percent(scalar(measures.p_abandon)), detail),
        _no_seat_figure(result, detail),
        *([] if measures.wait_served is None else [Figure(waited, wait, detail)]),
    ]


def _no_seat_figure(result: Seating | ScheduleSeating, detail: str) -> Figure:
    """Return the headline figure about the customers who find no seat."""
    measures, words = result.measures, result.site.words
    if nowhere_to_stand(measures):
        return Figure("Turned away", formatting.percent(scalar(measures.p_block)), detail)
    if result.weather and measures.p_block:
        # These two worst shares come at different patience, so they cannot be subtracted.
        return Figure(
            f"Find no {words.seat}", formatting.percent(scalar(measures.p_standing)), detail
        )
    return Figure(sentence(words.stand), formatting.percent(standing_share(measures)), detail)


def _measures_to_chart(
    table: pd.DataFrame, targets: Sequence[Measure], definitions: Definitions
) -> list[Measure]:
    """Return the measures with a target, then the others that are known and add something."""
    blocks = "p_block" in table and table["p_block"].any()
    others = [
        measure
        for measure in all_measures(definitions)
        if measure.name in table and (blocks or measure.name not in ("p_renege", "p_block"))
    ]
    return list(dict.fromkeys([*targets, *others]))


def _queue_marks(
    result: Seating, table: pd.DataFrame, measure: Measure, x_axis: Axis
) -> list[Mark]:
    """Return a measure's curve and its target, with a band over any range of patience."""
    seats, worst, timed = table["seats"], table[measure.name], result.units is not None
    marks: list[Mark] = [
        Line(
            [x_axis.low, x_axis.high], target.limit, "limit-interval", sentence(target.bound(timed))
        )
        for target in result.checked_targets
        if target.measure == measure
    ]
    if not result.weather:
        return [*marks, Line(seats, worst, "main")]
    band = Band(seats, table[best_column(measure.name)], worst, "solid", "Good to bad weather")
    return [band, *marks, Line(seats, worst, "main")]


def _schedule_marks(
    result: ScheduleSeating, table: pd.DataFrame, measure: Measure, x_axis: Axis
) -> list[Mark]:
    """Return a measure's overall curve, and its worst interval or day where that has a target."""
    column = column_of(measure, result.definitions)
    targets = {
        each.scope: target_of(each) for each in result.targets if target_of(each).measure == measure
    }
    worst = [
        Line(table["seats"], table[worst_column(column, scope)], style, f"Worst {scope}")
        for scope, style in (("interval", "second"), ("day", "third"))
        if scope in targets
    ]
    overall = Line(table["seats"], table[column], "main", "Overall" if worst else "")
    return [*limit_lines(targets, x_axis), *worst, overall]


def _chart(
    result: Seating | ScheduleSeating, table: pd.DataFrame, measure: Measure, marks: list[Mark]
) -> Chart:
    """Return a chart of the marks, with the feasible seats shaded and the answer marked."""
    timed, words = result.units is not None, result.site.words
    x_axis = _seat_axis(table).titled(sentence(words.seats))
    values = [mark.low if isinstance(mark, Band) else mark.y for mark in _curves(marks)]
    y_axis = measure_axis(measure, *values, timed=timed)
    low, high = np.array([(a, math.inf if b is None else b) for a, b in result.feasible]).T
    window = Boxes(low - 0.5, high + 0.5, y_axis.low, y_axis.high, "window", "Good enough")
    at_answer = table.loc[table["seats"] == result.seats, column_of(measure, result.definitions)]
    answer = Points(result.seats, at_answer, "choice", words.n_seats(result.seats))
    title = sentence(measure.label(timed, words))
    return Chart(title, x_axis, y_axis, [window, *marks, answer], height=130, left=56)


def _curves(marks: list[Mark]) -> Iterator[Line | Band]:
    return (mark for mark in marks if isinstance(mark, Line | Band))


def _seat_axis(table: pd.DataFrame) -> Axis:
    most = int(table["seats"].max())
    ticks = [tick for tick in value_axis(0, most, whole=True, steps=6).ticks if tick[0] <= most]
    return Axis(-0.5, most + 0.5, ticks, "Seats")


def _tolerance_input(result: Seating) -> Inputs:
    if (tolerance := result.question.tolerance) is None:
        return []
    return [
        (
            "Tolerance",
            f"The weather may worsen service by {formatting.percent(tolerance)} of itself",
        )
    ]
