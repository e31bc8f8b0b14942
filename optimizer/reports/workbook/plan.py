"""The workbook of a plan, or of a check."""

import io
import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
from xlsxwriter import Workbook

import queueplan

from ...clock import DAY
from ...results.plan import Check, Plan, context_of, target_of
from ...results.service import column_of
from ..text.delivery import SCOPES, TOO_CLOSE, cautions, delivery_kind, has_week, heading
from ..text.plan import delivery_summary, rounded_bound
from ..text.settings import delivery_inputs
from . import tables
from .actuals import actual_day_columns, write_causes
from .roster import write_roster
from .sheet import DARK, HUNDREDTHS, MIDDLE, MISSED, RED, TENTHS, TIME, WHOLE, Sheet, SheetColumn

_CREATED = datetime(2000, 1, 1)  # so that the same plan gives the same bytes
_WIDTHS = (52, 14, 14, 14, 14)
_CHART_ROWS = 17


def plan_workbook(result: Plan | Check) -> bytes:
    """Return an .xlsx file with the sheets Summary, Days, any Shifts, Intervals and On duty.

    A check with actuals also has Causes and Actual days, and a roster has Rota and People.
    """
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        summary, intervals = Sheet(book, "Summary"), tables.interval_columns(result)
        if isinstance(result, Check) and result.comparison:
            write_causes(Sheet(book, "Causes"), result)
            Sheet(book, "Actual days").filtered(actual_day_columns(result.comparison))
        write_roster(book, result)
        Sheet(book, "Days").filtered(tables.day_columns(result))
        if result.shifts is not None:
            Sheet(book, "Shifts").filtered(tables.shift_columns(result))
        Sheet(book, "Intervals").filtered(intervals)
        _grid(Sheet(book, "On duty"), result)
        _summary(summary, result, intervals)
    return content.getvalue()


def _summary(sheet: Sheet, result: Plan | Check, intervals: Sequence[SheetColumn]) -> None:
    summary = delivery_summary(result)
    sheet.page.hide_gridlines(2)
    sheet.page.set_portrait()
    for at, width in enumerate(_WIDTHS):
        sheet.page.set_column(at, at, width)
    title = f"{delivery_kind(result)}: {heading(result)}"
    sheet.cell(0, 0, title, bold=True, font_size=15, font_color=DARK)
    row = _paragraphs(sheet, 1, [summary.decision], bold=True)
    row = _paragraphs(sheet, row, [*result.reasons, *cautions(result)], font_color=RED) + 1
    if isinstance(result, Check) and result.comparison:
        row = _paragraphs(sheet, row, ["The figures on this sheet are the plan's."])
    for label, value, format_ in _figures(result):
        sheet.cell(row, 0, label)
        sheet.cell(row, 1, value, num_format=format_)
        row += 1
    row = _targets(sheet, row + 1, result)
    _chart(sheet, row, result, intervals)
    notes = [note for note in summary.notes if note not in result.reasons]
    inputs = [f"{name}: {text}" for name, text in delivery_inputs(result)]
    row = _paragraphs(sheet, row + _CHART_ROWS, notes) + 1
    made = f"Made with queueplan {queueplan.__version__}."
    _paragraphs(sheet, row, [*summary.advice, *inputs, made], font_color="#566372")


def _paragraphs(sheet: Sheet, row: int, texts: Sequence[str], **style: object) -> int:
    """Write a paragraph to each row from `row` on, and return the next free row."""
    for at, text in enumerate(texts, start=row):
        sheet.paragraph(at, text, len(_WIDTHS), round(0.9 * sum(_WIDTHS)), **style)
    return row + len(texts)


def _figures(result: Plan | Check) -> Iterator[tuple[str, float, str]]:
    """Return the label, value and number format of each headline figure that is known."""
    figures = [
        ("Cost", result.cost, HUNDREDTHS),
        ("No plan can cost less than", result.bound and rounded_bound(result.bound), HUNDREDTHS),
        ("Wages", result.wages if result.losses or result.idle_pay else None, HUNDREDTHS),
        ("Idle pay", result.idle_pay or None, HUNDREDTHS),
        ("Losses", result.losses or None, HUNDREDTHS),
        ("Paid hours", result.paid_hours, HUNDREDTHS),
        ("Full-time equivalents", result.fte if has_week(result) else None, TENTHS),
        ("Customers", result.volume, WHOLE),
        *(
            (
                tables.measure_title(measure),
                result.measures[measure.name],
                tables.measure_format(measure),
            )
            for measure in context_of(result).headline_measures
            if column_of(measure, result.definitions) == measure.name
        ),
    ]
    return ((label, value, format_) for label, value, format_ in figures if value is not None)


def _targets(sheet: Sheet, top: int, result: Plan | Check) -> int:
    """Write the table of targets from the row `top` on, and return the next free row."""
    if not result.targets:
        return top
    for at, title in enumerate(("Target", "Limit", "Worst", "Times missed", "Result")):
        sheet.header(top, at, title, align="right" if at else "left")
    for row, target in enumerate(result.targets, start=top + 1):
        measure = target_of(target).measure
        sheet.cell(row, 0, f"{tables.measure_title(measure)}, {SCOPES[target.scope].lower()}")
        sheet.cell(row, 1, target.limit, num_format=tables.measure_format(measure))
        sheet.cell(row, 2, target.achieved, num_format=tables.measure_format(measure))
        sheet.cell(row, 3, target.missed, num_format=WHOLE)
        look = {"bold": True, "font_color": RED} if target.missed else {}
        verdict = MISSED if target.missed else TOO_CLOSE if target.too_close else "met"
        sheet.cell(row, 4, verdict, align="right", **look)
    return top + len(result.targets) + 2


def _chart(sheet: Sheet, row: int, result: Plan | Check, intervals: Sequence[SheetColumn]) -> None:
    """Insert a chart of the busiest day's staff, which reads the sheet Intervals."""
    horizon = context_of(result).horizon
    work = result.intervals["required" if result.volume is None else "volume"].to_numpy()
    day, rows = max(horizon.day_rows.items(), key=lambda item: work[item[1]].sum())
    titles = [column.title for column in intervals]

    def cells(title: str) -> list[object]:
        at = titles.index(title)
        return ["Intervals", int(rows[0]) + 1, at, int(rows[-1]) + 1, at]

    def series(title: str) -> dict[str, object]:
        return {"name": title, "categories": cells("Start"), "values": cells(title)}

    chart, line = (sheet.book.add_chart({"type": kind}) for kind in ("column", "line"))
    staff = "After shrinkage" if context_of(result).shrinkage else "On duty"
    chart.add_series({**series(staff), "fill": {"color": MIDDLE}, "gap": 20})
    line.add_series({**series("Required"), "line": {"color": DARK, "width": 2}})
    chart.combine(line)
    busiest = f" on the busiest day, {horizon.clock.day_name(day)}" * (len(horizon.day_rows) > 1)
    chart.set_title({"name": f"Staff{busiest}", "name_font": {"size": 11}})
    slanted = {"rotation": -45}  # or they touch in LibreOffice, which ignores the interval
    times = {"num_format": TIME, "num_font": slanted, "interval_unit": max(1, len(rows) // 12)}
    chart.set_x_axis({**times, "text_axis": True})
    grid = {"visible": True, "line": {"color": "#E6EAEF"}}
    chart.set_y_axis({"min": 0, "num_format": "General", "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 7 * sum(_WIDTHS), "height": 20 * (_CHART_ROWS - 1)})
    sheet.page.insert_chart(row, 0, chart)


def _grid(sheet: Sheet, result: Plan | Check) -> None:
    """Write the people on duty as a heat map of times by days."""
    grid = tables.staff_grid(result)
    days = tables.day_column(context_of(result).horizon.clock, grid.columns)
    times = SheetColumn("Time", (np.asarray(grid.index) % DAY / DAY).tolist(), TIME)
    people = tables.staff_format(result)
    sheet.table([times, *(SheetColumn("", grid[day].tolist(), people) for day in grid)])
    for at, day in enumerate(days.values, start=1):
        sheet.header(0, at, day, align="right", num_format=days.format or "General")
    sheet.page.set_column(1, grid.shape[1], days.width)
    shades = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": MIDDLE}
    sheet.page.conditional_format(1, 1, *grid.shape, shades)
    sheet.page.fit_to_pages(math.ceil(grid.shape[1] / 7), 1)
    sheet.page.repeat_columns(0)
